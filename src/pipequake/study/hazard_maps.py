"""Hazard maps given as events. A map is no earthquake: it has a return period, and holds the scatter of shaking."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from pipequake.arrays import Floats
from pipequake.damage.simulation import RETURN_PERIODS
from pipequake.errors import InputError
from pipequake.notes import Notes

_ROUNDING = 0.02
_NAMED_AS_A_MAP = re.compile(
    r"\d\W*(years?|yrs?|y)(\b|_)|\d\s*%\W*in|\b(rp|poe)\W*\d|return|hazard|exceed", re.IGNORECASE
)
_USUAL_PERIODS = np.array([72, 224, 475, 975, 2475, 4975])  # of 50%, 20%, 10%, 5%, 2% and 1% in 50 years
_ROUND_PERIODS = np.r_[_USUAL_PERIODS, np.outer([10, 100, 1000], [1, 1.5, 2, 2.5, 3, 4, 5, 7.5, 10]).ravel()]


def own_rates(exceeded: Floats, file: str) -> Floats:
    """From the rates of exceeding each map, the rate of shaking between it and the next rarer one."""
    if len(np.unique(exceeded)) < len(exceeded):
        raise InputError(f"{file} has two hazard maps with one return_period. Keep one for each.")
    order = np.argsort(exceeded)
    rates = np.empty(len(exceeded))
    rates[order] = np.diff(exceeded[order], prepend=0)
    return rates


def warn_if_exceedances(rates: Floats, notes: Notes) -> None:
    """Rates of exceeding are one over a round number of years. The differences between them seldom are."""

    def fit(own: Floats, periods: Floats) -> bool:
        return bool((np.abs(own[:, None] * periods - 1).min(axis=1) < _ROUNDING).all())

    summed = np.cumsum(np.sort(rates))
    if any(fit(rates, periods) and not fit(summed, periods) for periods in (_USUAL_PERIODS, _ROUND_PERIODS)):
        text = (
            "The maps' annual rates look like rates of exceeding them, which overlap. They are added up as given, so "
            "the results are likely too high."
        )
        notes.caution("events.rates_of_exceeding", text, "If so, give each map its return_period instead.")


def warn_if_unmarked(
    names: Sequence[str], rates: Floats, gives_motion: Sequence[bool], levels: Floats, notes: Notes
) -> None:
    """`gives_motion` marks rows that give their shaking, and `levels` is that, if it is a number and has no place."""
    rows = np.flatnonzero(gives_motion)
    by_rarity = rows[np.argsort(-rates[rows], kind="stable")]
    periods = 1 / np.maximum(np.r_[rates[rows], np.cumsum(rates[by_rarity][::-1])], 1e-30)
    named = any(_NAMED_AS_A_MAP.search(names[row]) for row in rows.tolist())
    usual = (np.abs(periods[:, None] / _USUAL_PERIODS - 1) < _ROUNDING).any()
    rises = len(rows) > 1 and (np.diff(levels[by_rarity]) > 0).all()
    if named or usual or rises:
        text = (
            "Some events look like hazard maps. Such maps already hold the scatter of shaking, and it is added again "
            "here, which can double the yearly figures."
        )
        notes.caution("events.look_like_maps", text, "If they are maps, add --hazard-maps.")


def periods_of(rates: Sequence[float], per_km: Sequence[float], stated: Sequence[float | None]) -> Floats:
    """Each map's return period: as stated, or else from its rate and those of the maps that are worse per km."""
    order = np.lexsort((np.array(rates), np.negative(per_km)))
    exceeded = np.empty(len(rates))
    exceeded[order] = np.cumsum(np.array(rates)[order])
    with np.errstate(divide="ignore"):
        return np.array([own or 1 / rate for own, rate in zip(stated, exceeded, strict=True)])


def at_return_periods(periods: Floats, notes: Notes, **by_map: Sequence[float]) -> list[dict[str, Any]]:
    """Each map's own figure, and between maps a power of the period. Beyond them nothing is known."""
    order = np.argsort(periods)
    periods, by_period = periods[order], {name: np.array(values)[order] for name, values in by_map.items()}
    shown = ", ".join(f"{period:,.0f}" for period in periods)
    notes.assume(
        "events.hazard_maps",
        f"The events are hazard maps, of {shown} years. They hold the scatter of shaking, so none is added. "
        "The repairs at a return period are those of `assess` under that map.",
    )
    text = (
        f"Shaking weaker than the {periods[0]:,.0f}-year map is left out of the yearly figures, and shaking between "
        "two maps counts as the weaker, so they are too low."
    )
    notes.warn("events.maps_too_few", text, "More maps, and commoner ones, would mend that.")
    if (np.diff(by_period["repairs"]) < 0).any():
        text = "A rarer hazard map gives fewer repairs than a commoner one."
        notes.caution("events.rarer_map_milder", text, "Check their return periods.")
    own = [
        round(p) for p in periods[np.isfinite(periods)] if np.abs(np.divide(RETURN_PERIODS, p) - 1).min() > _ROUNDING
    ]
    return [
        {"years": years, **{name: _at(years, periods, values) for name, values in by_period.items()}}
        for years in sorted({*RETURN_PERIODS, *own})
    ]


def _at(years: float, periods: Floats, values: Floats) -> float | None:
    apart = np.abs(years / periods - 1)
    if apart.min() <= _ROUNDING:
        return values[apart.argmin()]
    if not periods[0] < years < periods[-1]:
        return None
    above = np.searchsorted(periods, years)
    (sooner, later), (low, high) = periods[above - 1 : above + 1], values[above - 1 : above + 1]
    share = np.log(years / sooner) / np.log(later / sooner)
    return low ** (1 - share) * high**share if low > 0 else share * high
