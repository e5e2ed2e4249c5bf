"""The days that the repairs take at the pace of real recoveries."""

from collections.abc import Mapping

import numpy as np

from pipequake.damage.assessment import Assessment
from pipequake.damage.spread import Spread
from pipequake.hydraulics import empirical
from pipequake.options.defaults import KM_A_CREW
from pipequake.output import ranges
from pipequake.quantities.units import amount, nominal_size


def days_to_restore(found: Assessment, spread: Spread, crews: int) -> dict[str, float]:
    text = (
        f"Days to restore are at {empirical.LIKELY_PACE:g} repair for each crew-day, after up to "
        f"{empirical.SURVEY_DAYS:g} days of survey. The low end is few repairs at {empirical.FAST_PACE:g} (Tokyo's "
        f"estimate), and the high end many at {empirical.SLOW_PACE:g} (Wajima, 2024). A repair on a main from "
        f"{amount(empirical.TRUNK_FROM_MM, 'mm')} up counts as {empirical.TRUNK_WORK:g}. Waiting for sources, power "
        "or service lines is not in it."
    )
    found.notes.assume("service.pace", text)
    is_trunk = nominal_size(found.columns["diameter_mm"]) >= empirical.TRUNK_FROM_MM
    trunk_share = np.nansum(found.repairs[is_trunk]) / found.total if found.total else 0.0
    return empirical.days_to_restore(spread.repairs, spread.percentiles, crews, trunk_share)


def crews_for(found: Assessment, given: int | None) -> int:
    if given is not None:
        return given
    crews = empirical.usual_crews(found.assessed_km)
    text = f"There are {crews:,} crews, a guess of one for each {amount(KM_A_CREW, 'km')}, and at least two."
    found.notes.assume("service.crews", text, "Give your own number with --crews.")
    return crews


def words(days: Mapping[str, float], crews: int) -> str:
    usual = "under a day" if days["likely"] < 1 else f"about {ranges.counted(days['likely'], 'days')}"
    spread = f" (from {ranges.span(days['low'], days['high'])})" * (days["high"] >= 1)
    return (
        f"With {crews:,} crew{'s' * (crews > 1)}, finding and mending the damage takes {usual} at the median{spread}. "
        "Real recoveries were more often slower than quicker."
    )
