"""The days that the repairs take at the pace of real recoveries."""

from collections.abc import Mapping

import numpy as np

from pipequake.damage.assessment import Assessment
from pipequake.damage.spread import Spread
from pipequake.hydraulics import empirical
from pipequake.hydraulics.empirical import Workforce
from pipequake.notes import Notes
from pipequake.options.defaults import KM_A_CREW
from pipequake.output import ranges
from pipequake.quantities.units import amount
from pipequake.study.options import CrewOptions


def days_to_restore(found: Assessment, spread: Spread, workforce: Workforce) -> dict[str, float]:
    text = (
        f"Days to restore are at {empirical.LIKELY_PACE:g} repair for each crew-day, after up to "
        f"{empirical.SURVEY_DAYS:g} days of survey. The low end is few repairs at {empirical.FAST_PACE:g} (Tokyo's "
        f"estimate), and the high end many at {empirical.SLOW_PACE:g} (Wajima, 2024). A repair on a main from "
        f"{amount(empirical.TRUNK_FROM_MM, 'mm')} up counts as {empirical.TRUNK_WORK:g}. Waiting for sources or "
        f"power is not in it{'' if workforce.service_lines else ', nor are service lines'}."
    )
    found.notes.assume("service.pace", text)
    is_trunk = empirical.is_trunk(found.columns["diameter_mm"])
    trunk_share = np.nansum(found.repairs[is_trunk]) / found.total if found.total else 0.0
    return empirical.days_to_restore(spread.repairs, spread.percentiles, workforce, trunk_share)


def workforce_of(options: CrewOptions, km: float, notes: Notes) -> Workforce:
    crews = options.crews or empirical.usual_crews(km)
    if options.crews is None:
        text = f"There are {crews:,} crews, a guess of one for each {amount(KM_A_CREW, 'km')}, and at least two."
        notes.assume("service.crews", text, "Give your own number with --crews, and any who come later with --aid.")
    if options.aid:
        arrivals = ", ".join(f"{more:,} after {day:g} day{'s' * (day != 1)}" for day, more in options.arrivals)
        notes.assume("service.aid", f"More crews join the first {crews:,}, and stay to the end: {arrivals}.")
    if options.service_lines:
        notes.assume(
            "service.service_lines",
            f"Each repair on a main brings {options.service_lines:g} on service lines. One takes "
            f"{empirical.LINE_WORK:g} of the time of a small main's, which is a judgement. They cost time, not water.",
        )
    return Workforce(crews, options.arrivals, options.service_lines)


def crews_words(crews: int, aid: int) -> str:
    return f"{crews:,} crew{'s' * (crews > 1)}" + f" and {aid:,} more later" * (aid > 0)


def days_words(days: Mapping[str, float]) -> str:
    usual = "under a day" if days["likely"] < 1 else f"about {ranges.counted(days['likely'], 'days')}"
    return f"{usual} at the median" + f" (from {ranges.span(days['low'], days['high'])})" * (days["high"] >= 1)
