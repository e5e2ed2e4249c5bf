"""Rules of thumb for outage, for a utility with no hydraulic model."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from pipequake.arrays import Floats, Mask
from pipequake.options.defaults import KM_A_CREW
from pipequake.quantities.units import nominal_size

SHIFT_HOURS = 16.0
# Repairs on mains per crew-day. The fast pace is that of Tokyo's damage estimate, and the slow one a crew's log from
# Wajima in 2024. The likely one is their geometric mean.
FAST_PACE, LIKELY_PACE, SLOW_PACE = 2.0, 1.0, 0.54
PACES = {"quick": FAST_PACE, "middle": LIKELY_PACE, "slow": SLOW_PACE}
SURVEY_DAYS = 3.0
LINE_WORK = 0.25  # times that of a small main, for a fault on a service line; a judgement
TRUNK_WORK = 4.0  # times that of a small main; Tokyo's crews mend 0.5 a day in place of 2
TRUNK_FROM_MM = 500.0
# How far Kawakami's curve may be too high, and too low. The second is Sendai's in 2011.
OUTAGE_TOO_HIGH, OUTAGE_TOO_LOW = 10.0, 3.6
_POWER = 1.17


def kawakami_outage(repairs_per_km: float) -> float:
    """The share of customers with no water on the day after (Kawakami 1996)."""
    return repairs_per_km**_POWER / (repairs_per_km**_POWER + 0.307)


def outage_range(few_per_km: float, many_per_km: float) -> dict[str, float]:
    """The curve's own error, on top of that of the repairs. The low end is in odds: a wreck is dry anywhere."""
    low = kawakami_outage(few_per_km / OUTAGE_TOO_HIGH ** (1 / _POWER))
    return {"low": low, "high": min(kawakami_outage(many_per_km) * OUTAGE_TOO_LOW, 1.0)}


def hazus_serviceability(breaks_per_km: float) -> float:
    """The median of 0.1 and the dispersion of 0.85 are confirmed; the form is recalled, and so unverified."""
    return math.erfc(math.log(breaks_per_km / 0.1) / 0.85 / math.sqrt(2)) / 2 if breaks_per_km > 0 else 1.0


def crew_days(leaks_and_breaks: Floats, hours: Floats) -> float:
    return float((leaks_and_breaks * hours).sum() / SHIFT_HOURS)


def is_trunk(diameter_mm: Floats) -> Mask:
    return nominal_size(diameter_mm) >= TRUNK_FROM_MM


def usual_crews(km: float) -> int:
    return max(round(km / KM_A_CREW), 2)


@dataclass(frozen=True)
class Workforce:
    crews: int
    aid: tuple[tuple[float, int], ...] = ()
    """Days after the earthquake, in order, each with the crews that arrive then."""
    service_lines: float = 0.0
    """Faults on them, for each repair on a main."""

    @property
    def aid_crews(self) -> int:
        return sum(crews for _, crews in self.aid)

    def days_for(self, crew_days: float) -> float:
        days, crews = crew_days / self.crews, self.crews
        for day, more in self.aid:
            days = min(days, day + (days - day) * crews / (crews + more))
            crews += more
        return days


def days_of_work(repairs: float, workforce: Workforce, pace: float, trunk_share: float = 0.0) -> float:
    """Two crews cannot share a repair. Finding the damage takes as long as mending it, up to the days of survey."""
    on_mains = (1 + (TRUNK_WORK - 1) * trunk_share) / pace

    def with_search(repairs: float, crews: int) -> float:
        lines = workforce.service_lines * LINE_WORK / pace
        return repairs * (on_mains + lines) + min(repairs * on_mains, SURVEY_DAYS * crews)

    return max(workforce.days_for(with_search(repairs, workforce.crews)), with_search(min(repairs, 1), 1))


def days_to_restore(
    repairs: float, percentiles: Mapping[str, float], workforce: Workforce, trunk_share: float = 0.0
) -> dict[str, float]:
    """From few repairs at a fast pace to many at a slow one."""
    cases = {
        "low": (min(percentiles["16"], repairs), FAST_PACE),
        "likely": (repairs, LIKELY_PACE),
        "high": (max(percentiles["84"], repairs), SLOW_PACE),
    }
    return {name: days_of_work(count, workforce, pace, trunk_share) for name, (count, pace) in cases.items()}
