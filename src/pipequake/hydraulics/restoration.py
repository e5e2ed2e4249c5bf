"""Service hour by hour while the crews work."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pipequake.arrays import Floats, Mask
from pipequake.hydraulics.blame import Causes, Inquiry
from pipequake.hydraulics.crews import Crews, Schedule
from pipequake.hydraulics.damages import INTACT, Damages
from pipequake.hydraulics.engine import HOUR
from pipequake.hydraulics.network import opened
from pipequake.hydraulics.quick import follow_quickly
from pipequake.hydraulics.sills import Suction
from pipequake.hydraulics.solver import LEAST_DOUBT, solving
from pipequake.hydraulics.splitting import split
from pipequake.hydraulics.state import UnsolvedError
from pipequake.hydraulics.stepping import Change, Trace, Watch, follow
from pipequake.hydraulics.stops import Stops
from pipequake.hydraulics.system import System
from pipequake.hydraulics.troubles import IntactError
from pipequake.parallel import Runner

FIRST_HOURS, _SETTLING_HOURS = 24, 24
"""These are always followed one by one: after the earthquake, and after the last repair."""
_MOST_HOURS, _FEWEST_HOURS, _PIPE_HOURS = 1000, 72, 250_000
_MORE_DAYS_FOR_STOPS = 10
_PASSES, _ROUNDING = 3, 1e-6
_LARGE_FROM_PIPES = 1000
_MORE_DOUBT = 0.02
_LONGEST_HOURS = 9000  # that the engine's clock allows
_AS_LOW = 0.005  # a share of service this near the lowest counts as it


@dataclass(frozen=True)
class Detail:
    """How closely a recovery is followed."""

    most_hours: int
    """Of repairs after the first hours. In a longer recovery each solved hour stands for several."""
    most_doubt: float
    is_quick: bool = False
    first_hours: int = FIRST_HOURS
    """Followed one by one. They last until the model's last timed control, which would otherwise act late."""

    @classmethod
    def of(cls, system: System, is_exact: bool) -> "Detail":
        if is_exact:
            return cls(_LONGEST_HOURS, LEAST_DOUBT)
        pipes = len(system.carried)
        hours = int(np.clip(_PIPE_HOURS // pipes, _FEWEST_HOURS, _MOST_HOURS))
        doubt = _MORE_DOUBT if pipes >= _LARGE_FROM_PIPES else LEAST_DOUBT
        first = int(np.clip(system.last_timer // HOUR + 1, FIRST_HOURS, _LONGEST_HOURS - _MOST_HOURS))
        return cls(hours, doubt, system.could_be_quick and not system.has_rules, first)

    @property
    def hours_between_inquiries(self) -> int:
        return 1 if self.most_hours == _LONGEST_HOURS else 16 if self.is_quick else 3

    def _lengthening(self, last_repair: float, last_stop: float) -> Floats:
        """Facilities can be out for a year. The steps then grow by solved days, each of which has every hour once."""
        wanted = np.ceil(max(last_repair - self.first_hours, 0) / 24) + _MORE_DAYS_FOR_STOPS
        days = self.most_hours // 24 if self.most_hours == _LONGEST_HOURS else int(min(self.most_hours // 24, wanted))
        hours = [1.0] * self.first_hours
        for left in range(min(days, (_LONGEST_HOURS - self.first_hours) // 24), 0, -1):
            if (now := sum(hours)) < last_stop:
                stride = np.ceil(now * ((last_stop / now) ** (1 / left) - 1) / 24 - (left > 1) / 2) or 1.0
                hours += [stride] * int(min(np.ceil((last_stop - now) / stride), 24))
        return np.array(hours + [1.0] * _SETTLING_HOURS)

    def hours(self, last_repair: float, last_stop: float = 0) -> Floats:
        """How long each solved hour lasts."""
        if last_stop > max(last_repair, self.first_hours):
            return self._lengthening(last_repair, last_stop)
        last_repair = max(last_repair, last_stop)
        later = max(last_repair - self.first_hours, 0)
        stride = max(int(np.ceil(later / self.most_hours)), 1)
        stride += stride > 1 and stride % 2 == 0  # so that it keeps no step with the day
        first = min(int(np.ceil(last_repair - 1e-9)), self.first_hours)
        return np.repeat([1.0, stride, 1.0], [first, int(np.ceil(later / stride - 1e-9)), _SETTLING_HOURS])


@dataclass(frozen=True)
class Recovery:
    hours: Floats
    """How long each solved hour lasts."""
    last_repair: float
    trace: Trace
    stops: Stops
    causes: Causes

    @cached_property
    def edges(self) -> Floats:
        return np.r_[0, np.cumsum(self.hours)]

    def total(self, values: Floats) -> float:
        """Of something by step: its sum over the real hours."""
        return float(self.trace.by_hour(values) @ self.hours)


@dataclass(frozen=True)
class _Job:
    system: System
    damages: Callable[[int], Damages]
    crews: Crews
    watch: Watch
    detail: Detail
    samples: list[tuple[int, Schedule, Floats]]

    def __call__(self, batch: range) -> Recovery | None:
        (number, schedule, hours), system, segments = self.samples[batch.start], self.system, self.crews.segments
        damages = self.damages(number)
        # Work takes effect on the next hour. In a long step, that is the step that holds most of it.
        by, stops, solved = np.cumsum(hours) - (hours + 1) / 2 + 1e-9, damages.stops, np.arange(len(hours))
        shut, mended, start, end = (
            np.searchsorted(by, times)
            for times in (np.nan_to_num(schedule.shut, nan=np.inf), schedule.mended, stops.start, stops.end)
        )
        changes = set(np.concatenate([shut, mended, start, end]).tolist())
        stopped = (start <= solved[:, None]) & (solved[:, None] < end)
        with opened(system.model, system.settings) as network:
            layout = split(network, damages, system.runs_backwards)

            def is_emptied(hour: int) -> Mask:
                return stops.nodes(stopped[hour] & stops.empties & (hour >= 0), len(network.node_ids))[
                    network.junctions :
                ]

            def work(hour: int) -> Change | None:
                if hour not in changes:
                    return None
                shut_off = segments.of_pipe[damages.pipe[(mended > hour) & (shut <= hour)]]
                # A repaired tank is filled and tested before it is opened to the network.
                heads = np.where(is_emptied(hour), -np.inf, system.moment.head[network.junctions :])
                heads[is_emptied(hour) == is_emptied(hour - 1)] = np.nan
                return Change(mended > hour, segments.links_of(layout, shut_off), stopped[hour], heads)

            inquiry = Inquiry(system, layout, self.detail.hours_between_inquiries)
            watch = replace(self.watch, each_hour=inquiry)
            try:
                if self.detail.is_quick:
                    trace, _ = follow_quickly(system, layout, len(hours), work, watch)
                else:
                    with solving(layout, system.moment, system.design, self.detail.most_doubt) as solver:
                        trace = follow(solver, len(hours), work, watch)
            except UnsolvedError:
                return None
        causes = Causes(len(mended) - np.searchsorted(np.sort(mended), solved, "right"), stopped, inquiry.found)
        return Recovery(hours, schedule.finished, trace, stops, causes)


@dataclass(frozen=True)
class Restoration:
    recoveries: list[Recovery]
    failed: dict[int, float]
    """The samples that could not be followed to the end, each with the hours of its recovery."""
    intact: Trace
    design: Suction

    @cached_property
    def _intact_by_hour(self) -> tuple[Floats, Floats]:
        return self.intact.by_hour(self.intact.delivered), self.intact.by_hour(self.intact.requested)

    @property
    def least_intact(self) -> float:
        """The share of demand that the undamaged network serves in its worst hour."""
        delivered, requested = self._intact_by_hour
        return float((delivered[requested > 1e-9] / requested[requested > 1e-9]).min(initial=1))

    def service(self, recovery: Recovery, group: int | None = None) -> Floats:
        """In each solved hour, as a share of what the undamaged network delivers then: in all, or to one group."""
        delivered, usual = (
            trace.by_hour(trace.delivered if group is None else trace.by_group[:, group])
            for trace in (recovery.trace, self.intact)
        )
        return _share(delivered, usual[: len(delivered)])

    def days_to(self, level: float, group: int | None = None) -> Floats:
        """By sample: when service reaches `level` for good. Empty if it has not, a day after the last repair."""
        days = []
        for recovery in self.recoveries:
            short = self.service(recovery, group) < level - _ROUNDING
            days.append(np.nan if short[-1] else recovery.edges[1:][short].max(initial=0) / 24)
        return np.array(days)

    def days_lost(self) -> Floats:
        """By sample: the area above the recovery curve."""
        return np.array([(1 - self.service(recovery)) @ recovery.hours / 24 for recovery in self.recoveries])

    def days_lost_by_facility(self, count: int) -> Floats:
        """The mean over the samples."""
        (delivered, requested), days = self._intact_by_hour, np.zeros(count)
        for own in filter(lambda recovery: len(recovery.stops), self.recoveries):
            short = own.causes.shared_out(1 - self.service(own), _share(delivered, requested))
            days += np.bincount(own.stops.facility, own.hours @ short / 24, count)
        return days / len(self.recoveries)

    def bounds_of_days_lost(self) -> tuple[float, float]:
        """The mean, if those that failed lost nothing, and everything."""
        solved, count = self.days_lost().sum(), len(self.recoveries) + len(self.failed)
        return solved / count, (solved + sum(self.failed.values()) / 24) / count

    def curves(self) -> tuple[Floats, Floats]:
        """Days, and each sample's service on them. The first day has every hour."""
        longest = max(recovery.edges[-1] for recovery in self.recoveries)
        hours = np.r_[np.arange(FIRST_HOURS), np.arange(FIRST_HOURS, longest, np.ceil(longest / 2000))]
        return hours / 24, np.array([_at(hours, r.edges[:-1], self.service(r)) for r in self.recoveries])

    def low_point(self) -> tuple[float, float]:
        """The lowest of the mean curve, and the days until service is first about so low, to the engine's step."""
        days, service = self.curves()
        mean = service.mean(axis=0)
        lowest, hour = mean.min(), 24 * days[np.argmax(mean <= mean.min() + _AS_LOW)]
        by_step = [self._by_step(recovery) for recovery in self.recoveries]
        times = np.unique(np.concatenate([[hour], *(own[(own > hour - 1) & (own < hour + 1)] for own, _ in by_step)]))
        is_low = np.mean([_at(times, *own) for own in by_step], axis=0) <= lowest + _AS_LOW
        return float(lowest), float(times[is_low][0] if is_low.any() else hour) / 24

    def _by_step(self, recovery: Recovery) -> tuple[Floats, Floats]:
        """The real hour at which each step starts, and its service."""
        trace, (delivered, requested) = recovery.trace, self._intact_by_hour
        usual = trace.requested * (delivered / np.maximum(requested, 1e-12))[trace.start.astype(int)]
        return np.interp(trace.start, np.arange(len(recovery.edges)), recovery.edges), _share(trace.delivered, usual)


def _share(delivered: Floats, usual: Floats) -> Floats:
    """A time with no demand is as the last that had some."""
    asked = np.maximum.accumulate(np.where(usual > 1e-9, np.arange(len(usual)), 0))
    return np.minimum(delivered / np.maximum(usual, 1e-9), 1)[asked]


def _at(times: Floats, starts: Floats, values: Floats) -> Floats:
    return values[np.searchsorted(starts, times, "right") - 1]


def typical(work: Floats, count: int, parts: Floats | None = None) -> list[int]:
    """Samples that span the range: ranked by their work and cut into equal groups, the nearest to each group's mean.

    Damage has so long a tail that a few samples taken at random would usually miss it. Where the work has `parts`, by
    sample and part, each group then gives the sample that brings every part's mean nearest to that of all the samples.
    """
    ranked = np.argsort(work, kind="stable")
    groups = [ranked[group * len(work) // count : (group + 1) * len(work) // count] for group in range(count)]
    taken = [int(group[np.abs(work[group] - work[group].mean()).argmin()]) for group in groups]
    if parts is not None:
        parts = np.column_stack([parts, work])
        for place in [*reversed(range(count))] * _PASSES:
            wanted = count * parts.mean(axis=0) - parts[taken].sum(axis=0) + parts[taken[place]]
            taken[place] = int(groups[place][((parts[groups[place]] - wanted) ** 2).sum(axis=1).argmin()])
    return taken


def _undamaged(system: System, hours: int, detail: Detail, watch: Watch) -> tuple[Trace, Suction]:
    """Its run, and what it does by suction at any hour. Raises IntactError."""
    with opened(system.model, system.settings) as network:
        layout = split(network, INTACT, system.runs_backwards)
        if detail.is_quick:
            return follow_quickly(system, layout, hours, lambda _: None, watch)
        with solving(layout, system.moment, system.design, detail.most_doubt) as solver:
            try:
                return follow(solver, hours, lambda _: None, watch), solver.design
            except UnsolvedError:
                raise IntactError(solver) from None


def restore(
    system: System,
    damages: Callable[[int], Damages],
    crews: Crews,
    watch: Watch,
    numbers: list[int],
    runner: Runner,
    detail: Detail,
) -> Restoration:
    """Raises IntactError, or UnsolvedError if no sample can be followed to the end."""
    samples = []
    for number in numbers:
        schedule = crews.schedule(system, drawn := damages(number))
        samples.append((number, schedule, detail.hours(schedule.mended.max(initial=0), drawn.stops.end.max(initial=0))))
    hours = [own for *_, own in samples]
    intact, design = _undamaged(system, max(map(len, hours)), detail, watch)
    if (design.too_deep & ~system.design.too_deep).any():  # the samples have those as crests from their first hour
        intact, design = _undamaged(replace(system, design=design), max(map(len, hours)), detail, watch)
    system = replace(system, design=design)
    followed = list(runner.map(_Job(system, damages, crews, watch, detail, samples), len(numbers), 1, "Restoring"))
    if not (solved := [found for found in followed if found]):
        raise UnsolvedError
    failed = {number: own.sum() for number, own, found in zip(numbers, hours, followed, strict=True) if not found}
    return Restoration(solved, failed, intact, design)
