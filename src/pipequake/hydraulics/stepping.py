"""Follows a network through the hours of a recovery, with its tanks, pumps and controls running."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from pipequake.arrays import Floats, Integers, Mask
from pipequake.hydraulics.engine import HOUR
from pipequake.hydraulics.moment import Moment
from pipequake.hydraulics.openings import Settings
from pipequake.hydraulics.solver import Solver
from pipequake.hydraulics.splitting import Layout
from pipequake.hydraulics.state import State, UnsolvedError

_MOST_STEPS_AN_HOUR = 1000


@dataclass(frozen=True)
class Change:
    """How the damage stands from some hour on."""

    unrepaired: Mask
    shut_off: Mask | bool
    """By link."""
    stopped: Mask
    tank_heads: Floats
    """Of the tanks that fail or come back in that hour, and else NaN."""

    @classmethod
    def at_first(cls, layout: Layout) -> "Change":
        unmoved = np.full(layout.network.tanks.count, np.nan)
        return cls(np.ones(len(layout.damages), bool), False, layout.damages.stops.at_first, unmoved)


Work = Callable[[int], Change | None]
"""From the hour. None if nothing has changed."""


@dataclass(frozen=True)
class Watch:
    """What is recorded beside the totals."""

    nodes: Integers
    groups: Floats | None = None
    """By group and junction: how much of its supply counts."""
    each_hour: Callable[[int, State, Moment, Change], None] | None = None

    def row(self, state: State, settings: Settings) -> Floats:
        totals = state.delivered.sum(), state.requested.sum(), state.lost
        by_group = () if self.groups is None else np.einsum("gj,j->g", self.groups, state.delivered)
        return np.concatenate([totals, settings.is_dry(state.pressure[self.nodes]), by_group])


@dataclass(frozen=True)
class Trace:
    """By step of the engine. Flows are in m³/s."""

    start: Floats
    length: Floats
    """These two are in solved hours."""
    delivered: Floats
    requested: Floats
    lost: Floats
    dry: Floats
    by_group: Floats
    """These two are by step and watched node, or group."""
    unbalanced_hours: float
    """In which the engine did not balance."""

    @classmethod
    def of(cls, watch: Watch, rows: list[Floats], seconds: list[int], unbalanced_hours: float = 0.0) -> "Trace":
        """From each step's `Watch.row`, and its length."""
        table, start = np.array(rows), np.cumsum(seconds) - seconds
        # Copies, because sums over a view round otherwise than those over what a worker sends back.
        delivered, requested, lost = table[:, :3].T.copy()
        dry, by_group = (own.copy() for own in np.hsplit(table[:, 3:], [len(watch.nodes)]))
        return cls(start / HOUR, np.array(seconds) / HOUR, delivered, requested, lost, dry, by_group, unbalanced_hours)

    def by_hour(self, values: Floats) -> Floats:
        return np.bincount(self.start.astype(int), values * self.length)


def advance(solver: Solver, seconds: int, longest: int) -> Iterator[tuple[State, int]]:
    """Takes the engine on by so many seconds. Gives each step's state and length. Raises UnsolvedError."""
    engine, tanks = solver.engine, solver.network.tanks
    for _ in range(_MOST_STEPS_AN_HOUR * (1 + seconds // HOUR)):
        if seconds <= 0:
            return
        state, moment = solver.solve(), solver.moment
        engine.settimeparam(engine.en.HYDSTEP, min(seconds, longest))
        seconds -= (step := engine.nextH())
        if not state.is_the_engines:
            tanks.start_at(tanks.after(moment.head, solver.layout.into_tanks(moment.flow), step))
        yield state, step
    raise UnsolvedError


def follow(solver: Solver, hours: int, work: Work, watch: Watch) -> Trace:
    """Raises UnsolvedError."""
    rows, steps, unbalanced, change = [], [], 0, Change.at_first(solver.layout)
    for hour in range(hours):
        if changed := work(hour):
            change = changed
            solver.set_damage(change.unrepaired, change.shut_off, change.stopped)
            solver.network.tanks.move_to(change.tank_heads)
        for state, step in advance(solver, HOUR, HOUR):
            rows.append(watch.row(state, solver.network.settings))
            steps.append(step)
            unbalanced += step * (not state.is_the_engines)
        if watch.each_hour:
            watch.each_hour(hour, state, solver.moment, change)
    return Trace.of(watch, rows, steps, unbalanced / HOUR)
