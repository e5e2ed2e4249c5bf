"""Who finds, shuts off and mends what, and when."""

import heapq
from dataclasses import dataclass

import numpy as np

from pipequake.arrays import Floats
from pipequake.hydraulics.damages import Damages
from pipequake.hydraulics.empirical import Workforce
from pipequake.hydraulics.orders import largest_first, most_water_first
from pipequake.hydraulics.segments import Segments
from pipequake.hydraulics.system import System

# The time to find a break that spouts, and any damage in a dry pipe, beside that for a leak under pressure.
BREAK_SEARCH, DRY_SEARCH = 0.25, 2.0


@dataclass(frozen=True)
class Schedule:
    """In hours from the earthquake."""

    shut: Floats
    mended: Floats
    """These two are by damage. Only a break is shut off."""
    finished: float
    """With the service lines too."""


@dataclass(frozen=True)
class Crews:
    workforce: Workforce
    hours_a_day: float
    isolation_hours: float
    order: str
    repair_hours: Floats
    """By kind (leak, break) and pipe."""
    line_hours: float
    """On service lines, after each repair on a main."""
    survey_hours: float
    """Finding the damage takes as long as mending it, up to so much for each crew. With none, all is known."""
    segments: Segments

    def schedule(self, system: System, damages: Damages) -> Schedule:
        """A free crew shuts off a break that pressure has reached, or else takes the next repair that it has reached.

        If there is none, it takes the next in a dry pipe, which is slower to find.
        """
        work = self.repair_hours[damages.is_break.astype(int), damages.pipe]
        queue = largest_first(system, damages) if self.order == "largest" else most_water_first(system, damages, work)
        search = min(work.mean(), self.survey_hours * self.workforce.crews / len(work)) if len(work) else 0.0
        jobs = _Jobs(self.segments, damages, queue, system.diameter_mm[damages.pipe], is_known=not self.survey_hours)
        arrivals = [(0.0, self.workforce.crews), *self.workforce.aid]
        free = sorted(self._worked(24 * day) for day, crews in arrivals for _ in range(min(crews, 2 * len(work))))
        shut: dict[int, float] = {}
        mended, finished = np.zeros(len(work)), 0.0
        while jobs.left:
            now = free[0]
            damage, has_pressure = jobs.next(now)
            segment, is_break = jobs.segment[damage], damages.is_break[damage]
            finding = search * (DRY_SEARCH if not has_pressure else BREAK_SEARCH if is_break else 1)
            if is_break and segment not in shut:
                shut[segment] = done = now + finding + self.isolation_hours
                jobs.shut_off(segment)
            else:
                mended[damage] = (max(now, shut[segment]) if is_break else now + finding) + work[damage]
                jobs.mend(damage, mended[damage])
                done = mended[damage] + self.line_hours
            finished = max(finished, done)
            heapq.heapreplace(free, done)
        when_shut = np.where(damages.is_break, [shut.get(segment, np.nan) for segment in jobs.segment], np.nan)
        return Schedule(self._clock(when_shut), self._clock(mended), float(self._clock(np.array(finished))))

    def _worked(self, hours: float) -> float:
        return hours // 24 * self.hours_a_day + min(hours % 24, self.hours_a_day)

    def _clock(self, worked: Floats) -> Floats:
        """The first shift starts at the earthquake."""
        nights = np.maximum(np.ceil(worked / self.hours_a_day - 1e-9) - 1, 0)
        return worked + nights * (24 - self.hours_a_day)


class _Jobs:
    """The damage that is left, and how far pressure has come. It stops at each segment that still has a break."""

    def __init__(self, segments: Segments, damages: Damages, queue: Floats, size: Floats, is_known: bool) -> None:
        self._segments, self._is_break, self._size = segments, damages.is_break.tolist(), size.tolist()
        self.segment: list[int] = segments.of_pipe[damages.pipe].tolist()
        self._queue, self._rank = queue.tolist(), np.argsort(queue).tolist()
        self.left, self._first_left = set(range(len(damages))), 0
        self._in: dict[int, list[int]] = {}
        for damage, segment in enumerate(self.segment):
            self._in.setdefault(segment, []).append(damage)
        self._broken = np.bincount(segments.of_pipe[damages.pipe], damages.is_break, len(segments.metres)).tolist()
        self._reached, self._is_shut = set[int](), set[int]()
        self._spouting: list[tuple[float, int]] = []
        self._findable: list[int] = []
        self._mending: list[tuple[float, int]] = []
        self._is_known = is_known
        self._reach(list(self._in) if is_known else segments.sources.tolist())

    def _reach(self, segments: list[int]) -> None:
        """Pressure comes to these segments, and on through any that are whole."""
        goes_on = not self._is_known
        while segments:
            if (segment := segments.pop()) in self._reached:
                continue
            self._reached.add(segment)
            for damage in self._in.get(segment, []):
                if self._is_break[damage]:
                    heapq.heappush(self._spouting, (-self._size[damage], damage))
                elif not (goes_on and self._broken[segment]):
                    heapq.heappush(self._findable, self._rank[damage])
            if goes_on and not self._broken[segment]:
                segments += self._segments.fed_by(segment)

    def next(self, now: float) -> tuple[int, bool]:
        """A damage, and whether it needs no search in a dry pipe."""
        while self._mending and self._mending[0][0] <= now:
            self._broken[segment := heapq.heappop(self._mending)[1]] -= 1
            if not self._broken[segment] and segment in self._reached and not self._is_known:
                self._reached.remove(segment)
                self._reach([segment])
        while self._spouting:
            if self.segment[damage := heapq.heappop(self._spouting)[1]] not in self._is_shut:
                return damage, True
        while self._findable:
            if (damage := self._queue[heapq.heappop(self._findable)]) in self.left:
                return damage, True
        while self._queue[self._first_left] not in self.left:
            self._first_left += 1
        return self._queue[self._first_left], False

    def shut_off(self, segment: int) -> None:
        self._is_shut.add(segment)
        for damage in self._in[segment]:
            if self._is_break[damage]:
                heapq.heappush(self._findable, self._rank[damage])

    def mend(self, damage: int, done: float) -> None:
        self.left.remove(damage)
        if self._is_break[damage]:
            heapq.heappush(self._mending, (done, self.segment[damage]))
