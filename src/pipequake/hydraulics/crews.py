"""Who mends what, and when."""

import heapq
from dataclasses import dataclass

import numpy as np

from pipequake.arrays import Floats
from pipequake.hydraulics.aftermath import System
from pipequake.hydraulics.damages import Damages
from pipequake.hydraulics.openings import orifice_flow

ORDERS = {"largest": "the largest pipes first", "hydraulic": "the most water for an hour's work first"}


@dataclass(frozen=True)
class Crews:
    count: int
    hours_a_day: float
    isolation_hours: float
    order: str
    repair_hours: Floats
    """By kind (leak, break) and pipe."""

    def schedule(self, system: System, damages: Damages) -> tuple[Floats, Floats]:
        """For each damage, the hours from the earthquake until its pipe is shut off, if ever, and until it is mended.

        Every broken pipe is shut off first, from the largest down. Each free crew then takes the next repair.
        """
        size, work = system.diameter_mm[damages.pipe], self.repair_hours[damages.is_break.astype(int), damages.pipe]
        broken = np.unique(damages.pipe[damages.is_break])
        free, shut, mended = [0.0] * min(self.count, 2 * len(damages) + 1), {}, np.zeros(len(damages))
        for pipe in broken[np.argsort(-system.diameter_mm[broken], kind="stable")].tolist():
            shut[pipe] = free[0] + self.isolation_hours
            heapq.heapreplace(free, shut[pipe])
        if self.order == "largest":
            queue = np.lexsort((~damages.is_break, -size))
        else:  # once shut off, a break loses nothing, and mending it brings back what the pipe carried
            leak = orifice_flow(
                system.settings.leak_area * np.pi / 4 * (size / 1000) ** 2, system.pressure[damages.pipe]
            )
            carried = system.carried[damages.pipe] / np.maximum(
                np.bincount(damages.pipe, damages.is_break)[damages.pipe], 1
            )
            queue = np.argsort(-np.where(damages.is_break, carried, leak) / np.maximum(work, 1e-6), kind="stable")
        for damage in queue.tolist():
            mended[damage] = max(free[0], shut.get(damages.pipe[damage], 0)) + work[damage]
            heapq.heapreplace(free, mended[damage])
        return self._clock(np.array([shut.get(pipe, np.nan) for pipe in damages.pipe.tolist()])), self._clock(mended)

    def _clock(self, worked: Floats) -> Floats:
        """The first shift starts at the earthquake."""
        nights = np.maximum(np.ceil(worked / self.hours_a_day - 1e-9) - 1, 0)
        return worked + nights * (24 - self.hours_a_day)
