"""Fits rate = base × curve(shaking) × factors to observed repairs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from pipequake.arrays import Floats
from pipequake.calibration.cells import Cells, Grouping, deviance, dispersion
from pipequake.errors import InputError, listing
from pipequake.models.local import FORMS, MEASURE_UNITS, Shape
from pipequake.quantities.units import GAL_PER_G

PRIOR_SD = 2.0
"""Of ln(factor). Wide enough to leave a class with data alone, while one with no repairs stays above zero."""
ZERO_RATE = 0.01  # what stands for a rate of 0 in Isoyama's logarithms; inferred from his results
CONFIDENCE = 0.95
# Isoyama searched up to 30 cm/s and 300 cm/s², in coarser steps.
_THRESHOLDS = {"pgv": np.arange(31.0), "pga": np.arange(31) * 10 / GAL_PER_G, "pgv2_pga": np.arange(31) / 10}


@dataclass(frozen=True)
class Recipe:
    groupings: Mapping[str, Grouping]
    method: str = "poisson"
    measure: str | None = None
    form: str = "power"
    threshold: float | None = None

    @property
    def terms(self) -> list[tuple[str, int]]:
        """Each class that has a factor of its own."""
        return [(name, i) for name, g in self.groupings.items() for i in range(len(g.labels)) if i != g.reference]

    def design(self, cells: Cells) -> Floats:
        return np.column_stack([np.ones(len(cells)), *(cells.levels[name] == i for name, i in self.terms)])


@dataclass(frozen=True)
class Solution:
    """At one shape of curve. The logarithms are the base rate's, the factors', and for a power its exponent."""

    logs: Floats
    information: Floats
    misfit: float
    shape: Shape | None


@dataclass(frozen=True)
class Fit:
    recipe: Recipe
    best: Solution
    others: list[Solution] = field(default_factory=list)
    """At each threshold that was tried."""

    def rates(self, cells: Cells) -> Floats:
        shape, design = self.best.shape, self.recipe.design(cells)
        return np.exp(design @ self.best.logs[: design.shape[1]]) * (
            shape(cells.means[shape.measure]) if shape else 1.0
        )


def check_separable(recipe: Recipe, cells: Cells) -> None:
    distinct = cells.merged(cells.groups())
    design = recipe.design(distinct)
    if np.linalg.matrix_rank(design) < design.shape[1]:
        null = np.linalg.svd(design.T @ design)[2][-1]
        terms = [term for term, weight in zip(recipe.terms, null[1:], strict=True) if abs(weight) > 1e-6]
        tied = [f"{name} = {recipe.groupings[name].labels[i]}" for name, i in terms]
        raise InputError(
            f"The data cannot separate these classes, which always go together: {listing(tied)}. "
            "Leave one factor out of --by."
        )
    if recipe.measure is not None:
        x = cells.means[recipe.measure]
        spread = cells.merged(cells.groups(np.round(np.log(np.maximum(x, 1e-9)), 2)))
        design = np.column_stack(
            [recipe.design(spread), np.round(np.log(np.maximum(spread.means[recipe.measure], 1e-9)), 2)]
        )
        if np.linalg.matrix_rank(design) < design.shape[1]:
            raise InputError(
                f"{recipe.measure} does not vary within the classes, so the data cannot separate a curve. "
                "Leave out --curve."
            )


def _prior(recipe: Recipe, count: int) -> Floats:
    """The precision of each logarithm: none for the base rate, and next to none for an exponent."""
    return np.r_[0.0, np.full(len(recipe.terms), PRIOR_SD**-2), np.full(count - len(recipe.terms) - 1, 1e-4)]


def _poisson(design: Floats, exposure: Floats, repairs: Floats, prior: Floats) -> tuple[Floats, Floats, float]:
    """Newton's method on the penalised likelihood, halving any step that does not help."""

    def misfit(logs: Floats) -> float:
        with np.errstate(over="ignore", invalid="ignore"):
            return float(
                np.nan_to_num(deviance(repairs, exposure * np.exp(design @ logs)), nan=np.inf) + prior @ logs**2
            )

    logs = np.r_[np.log(repairs.sum() / exposure.sum()), np.zeros(design.shape[1] - 1)]
    current = misfit(logs)
    for _ in range(100):
        expected = exposure * np.exp(design @ logs)
        information = design.T @ (design * expected[:, None])
        step = np.linalg.lstsq(information + np.diag(prior), design.T @ (repairs - expected) - prior * logs)[0]
        while np.abs(step).max() > 1e-10 and not (trial := misfit(logs + step)) <= current + 1e-9:
            step /= 2
        if np.abs(step).max() <= 1e-10:
            break
        logs, current = logs + step, trial
    return logs, information, current


def _least_squares(design: Floats, km: Floats, repairs: Floats) -> tuple[Floats, Floats, float]:
    """Isoyama's: on ln(rate), weighted by length."""
    observed, root = np.log(np.where(repairs > 0, repairs / km, ZERO_RATE)), np.sqrt(km)
    logs = np.linalg.lstsq(design * root[:, None], observed * root)[0]
    return logs, design.T @ (design * km[:, None]), float(km @ (observed - design @ logs) ** 2)


def _solve(recipe: Recipe, design: Floats, exposure: Floats, repairs: Floats) -> tuple[Floats, Floats, float]:
    if recipe.method == "log-wls":
        return _least_squares(design, exposure, repairs)
    return _poisson(design, exposure, repairs, _prior(recipe, design.shape[1]))


def _power(recipe: Recipe, cells: Cells, design: Floats, threshold: float) -> Solution:
    x = cells.means[str(recipe.measure)]
    above = x > threshold
    logs, information, misfit = _solve(
        recipe, np.column_stack([design[above], np.log(x[above] - threshold)]), cells.km[above], cells.repairs[above]
    )
    return Solution(
        logs, information, misfit, Shape(str(recipe.measure), "power", threshold, {"exponent": float(logs[-1])})
    )


def _pineda(recipe: Recipe, cells: Cells, threshold: float) -> Solution:
    """A search over the shape's own parameters, with the factors solved at each step."""
    from scipy.optimize import minimize

    x, group = cells.means[str(recipe.measure)], cells.groups()
    classes = cells.merged(group)
    design, scale = recipe.design(classes), float(np.average(x, weights=cells.repairs))

    def solution(logs: Floats) -> Solution:
        parameters = dict(zip(FORMS[recipe.form], np.exp(np.clip(logs, -12, 12)).tolist(), strict=True))
        shape = Shape(str(recipe.measure), recipe.form, threshold, parameters)
        exposure = cells.km * shape(x)
        pooled = np.bincount(group, exposure)
        fitted, information, _ = _solve(recipe, design, pooled, classes.repairs)
        misfit = (
            deviance(cells.repairs, exposure * np.exp(design @ fitted)[group]) + _prior(recipe, len(fitted)) @ fitted**2
        )
        return Solution(fitted, information, float(misfit), shape)

    starts = [(0.1, scale, scale / 3)] if recipe.form == "normal" else [(scale * k, 2 / scale) for k in (0.4, 0.8, 1.2)]
    search = partial(minimize, method="Nelder-Mead", options={"xatol": 1e-3, "fatol": 1e-3})
    found = [search(lambda logs: solution(logs).misfit, np.log(start)) for start in starts]
    return solution(min(found, key=lambda result: result.fun).x)


def pooled(recipe: Recipe, cells: Cells) -> Cells:
    """The fewest cells that say the same. Logarithms of rates need broad bands of shaking, or most would be zero."""
    if recipe.measure is None:
        return cells.merged(cells.groups())
    x = cells.means[recipe.measure]
    if recipe.method == "log-wls" and len(np.unique(x)) > 20:
        return cells.merged(cells.groups(np.digitize(x, np.quantile(x, np.linspace(0.1, 0.9, 9)))))
    return cells.merged(cells.groups(np.round(np.log(np.maximum(x, 1e-9)) * 200)))


def fit(recipe: Recipe, cells: Cells) -> Fit:
    cells = pooled(recipe, cells)
    design = recipe.design(cells)
    if recipe.measure is None:
        return Fit(recipe, Solution(*_solve(recipe, design, cells.km, cells.repairs), None))
    # Least squares must compare thresholds on the same cells; the likelihood only needs every repair above them.
    x = cells.means[recipe.measure]
    lowest = x[(cells.repairs > 0) | ((recipe.method == "log-wls") & (x > 0))].min()
    tried = _THRESHOLDS[recipe.measure] if recipe.threshold is None else np.array([recipe.threshold])
    if not len(tried := tried[tried < lowest]):
        what = "repairs" if cells.repairs[x == lowest].any() else "pipes, which log-wls cannot leave out,"
        mend = "Check the shaking there, and empty any 0 that means unknown"
        mend = "Lower --threshold, or check the shaking there" if lowest else mend
        raise InputError(
            f"There are {what} at a {recipe.measure} of {lowest:.3g} {MEASURE_UNITS[recipe.measure]}, "
            f"where the curve would be 0. {mend}."
        )
    if recipe.form != "power":
        return Fit(recipe, _pineda(recipe, cells, float(tried[-1])))
    solutions = [_power(recipe, cells, design, threshold) for threshold in tried.tolist()]
    return Fit(recipe, min(solutions, key=lambda solution: solution.misfit), solutions)


@dataclass(frozen=True)
class Intervals:
    low: Floats
    high: Floats
    """Of the logarithms."""
    dispersion: float
    thresholds: list[float]
    """Those that the data do not rule out."""


def intervals(found: Fit, cells: Cells) -> Intervals:
    """From the profile over thresholds, so that the search for one widens the others' intervals."""
    from scipy.special import stdtrit

    recipe, best = found.recipe, found.best
    ratio, freedom = dispersion(cells, found.rates(cells) * cells.km, len(best.logs))
    scale, prior = max(ratio, 1.0), _prior(recipe, len(best.logs))
    if recipe.method == "log-wls":
        freedom = len(pooled(recipe, cells)) - len(best.logs)
        scale, prior = max(best.misfit / freedom, 1e-12) if freedom > 0 else np.nan, 0 * prior
    if np.isnan(scale):
        return Intervals(best.logs * np.nan, best.logs * np.nan, ratio, [])
    allowed = stdtrit(freedom, (1 + CONFIDENCE) / 2) ** 2
    lows, highs, thresholds = [], [], []
    for solution in found.others or [best]:
        if (room := allowed - (solution.misfit - best.misfit) / scale) >= 0:
            reach = np.sqrt(
                room * np.diag(np.linalg.pinv(solution.information / scale + np.diag(prior), hermitian=True))
            )
            lows.append(solution.logs - reach)
            highs.append(solution.logs + reach)
            thresholds += [solution.shape.threshold] if solution.shape else []
    return Intervals(np.min(lows, axis=0), np.max(highs, axis=0), ratio, thresholds)
