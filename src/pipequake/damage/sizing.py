"""Sizes the sources of uncertainty, so that together they give the range of `assess` and no more.

The record's error already holds the choice of a model and the error of a map of shaking. So those two are drawn inside
it, and one factor that all pipes share makes up the rest.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from pipequake.arrays import Floats
from pipequake.damage.outline import Outline, Shared, Sizes
from pipequake.damage.spread import PERCENTILES, Spread

SIZED_SOURCES = frozenset({"model", "between_event", "within_event", "model_scatter"})
_KEPT = [tenths / 10 for tenths in range(10, 0, -1)]
_COMMON = 0.5, 1.25  # the least and the most of the record's sigma that the common factor takes
_TOLERANCE, _MOST_RAISED = 0.08, 2.0
_NEGLIGIBLE = 0.01  # of the 84th percentile


def _with_common_factor(outline: Outline, sizes: Sizes, spread: Spread, shared: Shared) -> tuple[Sizes, Floats]:
    """The factor that gives the mean and the median of the spread, and the totals under it."""
    others, mean, sigma = outline.totals(sizes, shared), outline.mean(sizes), spread.error.sigma
    wanted, wanted_mean = np.median(spread.rates), spread.mean_rate
    least, most = np.array(_COMMON) * sigma
    for _ in range(5):
        centring = wanted_mean / mean / np.exp(sigma**2 / 2) if mean and wanted_mean else 1.0
        totals = centring * others * np.exp(sigma * shared.common)
        found, median = replace(sizes, common=float(sigma)).times(float(centring)), np.median(totals)
        if median and wanted:  # a lognormal factor parts the mean from the median by exp(σ² / 2)
            sigma = np.sqrt(np.clip(sigma**2 + 2 * np.log(median / wanted), least**2, most**2))
    return found, totals


def _fitted(outline: Outline, spread: Spread, shared: Shared) -> Sizes:
    """Keeps as much of the models' and the map's own spread as leaves every percentile close to its mark."""
    wanted, error = np.percentile(spread.rates, PERCENTILES), spread.error

    def keeping(kept: float) -> tuple[Sizes, Floats]:
        sizes = Sizes(
            model=kept,
            between_event=1.0 if spread.has_level else kept,
            within_event=kept,
            draws_rupture=True,
            ground=error.ground.sigma,
            record=error.sigma,
            centring=spread.centring,
            level_shift=spread.level_shift,
        )
        sizes, totals = _with_common_factor(outline, sizes, spread, shared)
        misses = np.abs(np.percentile(totals, PERCENTILES) - wanted)
        return sizes, misses / np.maximum(wanted, max(_NEGLIGIBLE * wanted[3], 1e-300))

    # A scenario has two measures of shaking here and one in the spread. What that alone misses is no reason to shrink.
    least, unavoidable = keeping(0.0)
    allowed = np.maximum(_TOLERANCE, unavoidable * (1 + _TOLERANCE) + _TOLERANCE / 2)
    return next((sizes for sizes, misses in map(keeping, _KEPT) if (misses <= allowed).all()), least)


def sizes_for(outline: Outline, spread: Spread, without: Collection[str]) -> tuple[Sizes, float]:
    """The sizes, and the share of their own spread that the models and the map keep.

    A source that is switched off leaves the others as they were, and the samples are centred again.
    """
    if SIZED_SOURCES.issubset(without):
        return Sizes(), 1.0
    shared = outline.draws()
    whole = sizes = _fitted(outline, spread, shared)
    off = {
        "model": {"model": 0.0},
        "between_event": {"between_event": 0.0, "draws_rupture": False, "level_shift": 0.0},
        "within_event": {"within_event": 0.0},
        "model_scatter": {"common": 0.0, "ground": 0.0, "record": 0.0, "level_shift": 0.0},
    }
    for source in off.keys() & without:
        sizes = replace(sizes, **off[source], centring=(1.0, 1.0))  # type: ignore[arg-type]
    if sizes is whole or not (sizes.common or sizes.within_event):
        return sizes, whole.model
    # With no factor to smooth it, the draw of a model or a rupture has no steady median, and is centred by its weights.
    smooth = sizes if sizes.common else replace(sizes, model=0.0, draws_rupture=False)
    median, wanted = float(np.median(outline.totals(smooth, shared))), spread.parts.counted
    return sizes.times(min(wanted / median, _MOST_RAISED) if median and wanted else 1.0), whole.model
