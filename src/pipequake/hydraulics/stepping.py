"""Follows a network through the hours of a recovery, with its tanks, pumps and controls running."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from pipequake.arrays import Floats, Integers, Mask
from pipequake.hydraulics.engine import HOUR
from pipequake.hydraulics.openings import Settings
from pipequake.hydraulics.solver import Solver
from pipequake.hydraulics.state import State, UnsolvedError

Work = Callable[[int], tuple[Mask, Mask] | None]
"""From the hour: the damages that are not yet mended, and the links that are shut off. None if nothing has changed."""
_MOST_HELD = 0.05  # of the time, over which a step that does not balance may keep the state before it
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
    held_hours: float

    @classmethod
    def of(cls, rows: list[Floats], seconds: list[int], held_hours: float = 0.0) -> "Trace":
        """From each step's `row`, and its length."""
        table, start = np.array(rows), np.cumsum(seconds) - seconds
        # Copies, because sums over a view round otherwise than those over what a worker sends back.
        delivered, requested, lost = table[:, :3].T.copy()
        return cls(start / HOUR, np.array(seconds) / HOUR, delivered, requested, lost, table[:, 3:].copy(), held_hours)

    @staticmethod
    def row(state: State, settings: Settings, watched: Integers) -> Floats:
        totals = state.delivered.sum(), state.requested.sum(), state.lost
        return np.concatenate([totals, settings.is_dry(state.pressure[watched])])

    def by_hour(self, values: Floats) -> Floats:
        return np.bincount(self.start.astype(int), values * self.length)


def advance(solver: Solver, seconds: int, longest: int, solve: Callable[[], object]) -> list[int]:
    """Takes the engine on by so many seconds, with a solve before each step. Gives the lengths of the steps."""
    engine, steps = solver.engine, list[int]()
    most_steps = _MOST_STEPS_AN_HOUR * (1 + seconds // HOUR)
    while seconds > 0:
        if len(steps) > most_steps:
            raise UnsolvedError
        solve()
        engine.settimeparam(engine.en.HYDSTEP, min(seconds, longest))
        steps.append(engine.nextH())
        seconds -= steps[-1]
    return steps


def follow(solver: Solver, hours: int, work: Work, watched: Integers) -> Trace:
    """Raises UnsolvedError."""
    rows: list[Floats] = []
    is_held: list[bool] = []
    steps: list[int] = []

    def solve() -> None:
        is_held.append(True)
        with suppress(UnsolvedError):
            rows.append(Trace.row(solver.solve(), solver.network.settings, watched))
            is_held[-1] = False
        if not rows:
            raise UnsolvedError
        rows.extend(rows[-1:] * is_held[-1])

    held = 0.0
    for hour in range(hours):
        if changed := work(hour):
            solver.set_damage(*changed)
        solver.network.pumps.restart()
        steps += (own := advance(solver, HOUR, HOUR, solve))
        if (held := held + np.dot(own, is_held[-len(own) :]) / HOUR) > _MOST_HELD * hours:
            raise UnsolvedError
    return Trace.of(rows, steps, held)
