"""Follows a network through the hours of a recovery, with its tanks, pumps and controls running."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from pipequake.arrays import Floats, Integers, Mask
from pipequake.hydraulics.engine import HOUR
from pipequake.hydraulics.openings import Settings
from pipequake.hydraulics.solver import Solver
from pipequake.hydraulics.state import State, UnsolvedError

Work = Callable[[int], tuple[Mask, Mask] | None]
"""From the hour: the damages that are not yet mended, and the links that are shut off. None if nothing has changed."""
_MOST_STEPS_AN_HOUR = 1000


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
    """By step and watched node."""
    unbalanced_hours: float
    """In which the engine did not balance."""

    @classmethod
    def of(cls, rows: list[Floats], seconds: list[int], unbalanced_hours: float = 0.0) -> "Trace":
        """From each step's `row`, and its length."""
        table, start = np.array(rows), np.cumsum(seconds) - seconds
        # Copies, because sums over a view round otherwise than those over what a worker sends back.
        delivered, requested, lost = table[:, :3].T.copy()
        return cls(
            start / HOUR, np.array(seconds) / HOUR, delivered, requested, lost, table[:, 3:].copy(), unbalanced_hours
        )

    @staticmethod
    def row(state: State, settings: Settings, watched: Integers) -> Floats:
        totals = state.delivered.sum(), state.requested.sum(), state.lost
        return np.concatenate([totals, settings.is_dry(state.pressure[watched])])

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


def follow(solver: Solver, hours: int, work: Work, watched: Integers) -> Trace:
    """Raises UnsolvedError."""
    rows, steps, unbalanced = [], [], 0
    for hour in range(hours):
        if changed := work(hour):
            solver.set_damage(*changed)
        for state, step in advance(solver, HOUR, HOUR):
            rows.append(Trace.row(state, solver.network.settings, watched))
            steps.append(step)
            unbalanced += step * (not state.is_the_engines)
    return Trace.of(rows, steps, unbalanced / HOUR)
