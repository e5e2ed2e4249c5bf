"""Who mends what, and when."""

import heapq
from dataclasses import dataclass

import numpy as np

from pipequake.arrays import Floats
from pipequake.hydraulics.aftermath import System
from pipequake.hydraulics.damages import Damages
from pipequake.hydraulics.orders import largest_first, most_water_first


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
        work = self.repair_hours[damages.is_break.astype(int), damages.pipe]
        broken = np.unique(damages.pipe[damages.is_break])
        free, shut, mended = [0.0] * min(self.count, 2 * len(damages) + 1), {}, np.zeros(len(damages))
        for pipe in broken[np.argsort(-system.diameter_mm[broken], kind="stable")].tolist():
            shut[pipe] = free[0] + self.isolation_hours
            heapq.heapreplace(free, shut[pipe])
        queue = largest_first(system, damages) if self.order == "largest" else most_water_first(system, damages, work)
        for damage in queue.tolist():
            mended[damage] = max(free[0], shut.get(damages.pipe[damage], 0)) + work[damage]
            heapq.heapreplace(free, mended[damage])
        return self._clock(np.array([shut.get(pipe, np.nan) for pipe in damages.pipe.tolist()])), self._clock(mended)

    def _clock(self, worked: Floats) -> Floats:
        """The first shift starts at the earthquake."""
        nights = np.maximum(np.ceil(worked / self.hours_a_day - 1e-9) - 1, 0)
        return worked + nights * (24 - self.hours_a_day)
