"""During a response: what the repairs found so far say of the pipes not yet inspected, cause by cause."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import permutations
from typing import Any

import numpy as np

from pipequake.arrays import Array, Floats, Integers, Mask
from pipequake.calibration import levels
from pipequake.calibration.cells import Cells, dispersion
from pipequake.calibration.crossings import Trials
from pipequake.damage.error import Error
from pipequake.damage.rates import Rates
from pipequake.damage.spread import PERCENTILES, Spread, around
from pipequake.damage.tree import Member
from pipequake.errors import InputError
from pipequake.ground.displacements import LIQUEFACTION, SLIDING
from pipequake.quantities.resolver import Resolver

# The causes of `assess` that share one factor. What a model only implies lies wherever the ground shakes.
_SPREAD_OVER = {
    "shaking": ("implied",),
    "ground_movement": ("liquefaction", "unspecified"),
    "landslide": ("landslide",),
}
_AT_FAULTS, _CROSSINGS = "fault", "crossings"
_MOVED_BY = {"ground_movement": LIQUEFACTION, "landslide": SLIDING}
_SEVERAL, _MUCH_MILDER = 3, 5
_DRAWS = 16_384
_MIDDLE = 35, 65  # percentiles


@dataclass(frozen=True)
class Update:
    remaining: Floats
    """Each cell's part of the median, and NaN in those inspected."""
    mean: float
    percentiles: dict[str, float]
    weights: dict[str, float]
    dispersion: float
    by_cause: dict[str, dict[str, float]]
    updated: list[str]
    """The causes that there is evidence on."""
    from_milder_ground: list[str]
    """Those whose evidence is from ground that fails far less than that which remains."""
    kept: float
    """The least share of their own spread that the models keep in any cause."""


def parts(members: Sequence[Member], rates: Sequence[Rates], q: Resolver) -> dict[str, Floats]:
    """The rates that an update needs, for `Cells.parts`."""
    found: dict[str, Any] = {
        _AT_FAULTS: sum(member.weight * rate.at_faults for member, rate in zip(members, rates, strict=True))
    }
    found[_CROSSINGS] = q["crossings_per_km"] if np.any(found[_AT_FAULTS]) else np.array(0.0)
    for member, rate in zip(members, rates, strict=True):
        by_cause = {cause: sum(rate.ground.get(own, 0.0) for own in owns) for cause, owns in _SPREAD_OVER.items()}
        by_cause["shaking"] = by_cause["shaking"] + rate.shaking
        # A method's own factor for a fault is a rate along the pipe, and no single chance.
        by_cause["ground_movement"] = by_cause["ground_movement"] + rate.folded_by_cause.get("fault", 0.0)
        found |= {f"{cause} {member.model.id}": own for cause, own in by_cause.items() if member.weight}
    for cause, movement in _MOVED_BY.items():
        found[f"{cause} outranked"] = found[f"{cause} outranked by"] = 0.0
        for member, rate in zip(members, rates, strict=True):
            hidden = rate.each_alone.get(movement, 0.0) - rate.by_movement.get(movement, 0.0)
            found[f"{cause} outranked"] += member.weight * hidden
            found[f"{cause} outranked by"] += member.weight * rate.moving * (hidden > 0)
    return {key: np.asarray(rate, float) for key, rate in found.items()}


@dataclass(frozen=True)
class _Cause:
    prior: levels.Prior
    seen: Floats
    """The tree's expected repairs in each inspected cell that tells of it."""
    unseen: Floats
    """By member, in each of the other cells."""
    kept: float

    def by_member(self, level: Floats, chance: Floats) -> tuple[Floats, Floats]:
        """By member and level: the posterior chance, and the factor on the member's own rates."""
        prior = self.prior.chances(level)
        has_level = self.prior.expected[:, None] > 0
        factor = np.exp(level) * self.prior.blend / np.where(has_level, self.prior.expected[:, None], 1.0)
        untaught = np.exp(self.prior.shift)
        return chance * prior / np.maximum(prior.sum(axis=0), 1e-300), np.where(has_level, factor, untaught)


def _sigma_of(cause: str, spread: Spread) -> float:
    """That of the cause's own part in the range of `assess`."""
    if cause == "shaking":
        return math.hypot(spread.error.sigma, spread.level_sigma("shaking"))
    return math.hypot(spread.error.on_ground, spread.level_sigma("ground"))


def _causes(
    cells: Cells, inspected: Mask, telling: Mask, members: Sequence[Member], spread: Spread
) -> dict[str, _Cause]:
    weights, found = np.array([member.weight for member in members]), {}
    for name in _SPREAD_OVER:
        expected = np.array([cells.parts[f"{name} {member.model.id}"] for member in members])
        kept, sigma, shift = levels.inside_the_error(weights, expected.sum(axis=1), _sigma_of(name, spread))
        expected = kept * expected + (1 - kept) * (weights @ expected)
        prior = levels.Prior(weights, expected[:, telling].sum(axis=1), sigma, shift)
        if expected.any() or cells.parts.get(f"{name} outranked", np.zeros(0)).any():
            found[name] = _Cause(prior, weights @ (expected * telling)[:, inspected], expected[:, ~inspected], kept)
    return found


def _infer(
    seen: Cells, telling: Mask, elsewhere_before: Floats, causes: Sequence[_Cause], crossings: Trials
) -> tuple[levels.Posterior | None, Floats, float]:
    """The levels of the causes that were inspected, the chance of each step at the faults, and the dispersion.

    A repair on a pipe that crosses a fault may be the crossing's or not, so the two are worked out in turn.
    """
    expected = np.array([cause.seen for cause in causes]).reshape(len(causes), len(seen))
    factors, ratio, posterior = np.ones(len(causes)), 1.0, None
    for turn in range(3):
        fitted = factors @ expected
        steps, failed = crossings.evidence(seen.repairs, np.where(telling, fitted, elsewhere_before))
        if not causes:
            break
        elsewhere = np.maximum(seen.repairs - np.bincount(crossings.cell, failed, len(seen)), 0)
        rest = Cells(seen.km, elsewhere, means=seen.means).where(telling)
        if turn and (found := rest.repairs.sum()) >= 10:
            ratio = max(dispersion(rest, fitted[telling] * found / max(fitted.sum(), 1e-300), len(causes))[0], 1.0)
        priors = [cause.prior for cause in causes]
        posterior = levels.posterior(priors, expected[:, telling], rest.km, rest.repairs, ratio)
        factors = np.array([posterior.mean_factor(number) for number in range(len(causes))])
    return posterior, steps, ratio


def _stratified(chance: Floats, rng: np.random.Generator) -> Integers:
    """Evenly spaced draws of a position in `chance`, in a random order."""
    running = np.cumsum(chance)
    return rng.permutation(np.searchsorted(running, running[-1] * (np.arange(_DRAWS) + 0.5) / _DRAWS))


def _scatter(sigma: Floats | float, rng: np.random.Generator) -> Floats:
    """Evenly spaced draws of a lognormal factor whose median is 1, in a random order."""
    from scipy.special import ndtri

    return np.exp(sigma * rng.permutation(ndtri((np.arange(_DRAWS) + 0.5) / _DRAWS)))


def _draw_means(cause: _Cause, chances: Floats, factors: Floats, level: Integers, rng: np.random.Generator) -> Floats:
    """The cause's mean repairs on the uninspected pipes, at each level drawn."""
    running = np.cumsum(chances[:, level], axis=0)
    member = (running < rng.random(_DRAWS) * running[-1]).sum(axis=0)
    # A member that expects nothing on the inspected pipes has learnt nothing, and keeps its scatter.
    sigma = np.where(cause.prior.expected > 0, 0.0, cause.prior.sigma)[member]
    return cause.unseen.sum(axis=1)[member] * factors[member, level] * _scatter(sigma, rng)


def _in_step_with(others: Floats, draws: Array) -> Array:
    """The draws, in the order of rank of `others`."""
    return np.sort(draws)[np.argsort(np.argsort(others, kind="stable"))] if np.ptp(others) else draws


def _with_shared_error(draws: Sequence[Floats], evidence: float, error: Error, rng: np.random.Generator) -> Floats:
    """The sum of the causes' draws. What the evidence leaves of the record's error is still shared among them.

    `evidence` is a count of repairs. Each cause keeps its own distribution.
    """
    if len(draws) < 2 or not error.sigma:
        return sum(draws, np.zeros(_DRAWS))
    shared = error.sigma / error.on_ground / (1 + error.sigma**2 * evidence)
    common = np.log(_scatter(1.0, rng))
    orders = [np.sqrt(1 - shared) * _in_step_with(own, common) + np.sqrt(shared) * common for own in draws]
    return np.sum([_in_step_with(order, own) for order, own in zip(orders, draws, strict=True)], axis=0)


def _percentiles(means: Floats, at_faults: Integers, ratio: float) -> dict[str, float]:
    from scipy import stats

    means = np.maximum(means, 1e-12)
    counts = stats.nbinom(means / (ratio - 1), 1 / ratio) if ratio > 1.001 else stats.poisson(means)

    def quantile(share: float) -> float:
        low, high = -1, int(means.max() * 2 + at_faults.max() + 100 * ratio)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if counts.cdf(middle - at_faults).mean() >= share else (middle, high)
        return high

    return {str(percent): quantile(percent / 100) for percent in PERCENTILES}


def _unmasked(unseen: Cells, factors: Mapping[str, float]) -> dict[str, Floats]:
    """Of a spread and a slide the larger counts. What each adds in a cell where the update makes it the larger."""
    added = {}
    for cause, other in permutations(_MOVED_BY):
        if cause in factors and other in factors:
            own, governing = unseen.parts[f"{cause} outranked"], unseen.parts[f"{cause} outranked by"]
            added[cause] = np.maximum(factors[cause] * own - factors[other] * governing, 0)
    return added


def _is_milder(expected: Floats, km: Floats, telling: Mask, remaining: Mask) -> bool:
    """Compares the rates where the repairs lie, so that firm ground on either side does not count."""
    seen, unseen = (expected[own] @ (expected / km)[own] / (expected[own].sum() or 1) for own in (telling, remaining))
    return bool(_MUCH_MILDER * seen < unseen)


def update(
    cells: Cells, inspected: Mask, members: Sequence[Member], spread: Spread, passage: Floats | None = None
) -> Update:
    """A repair anywhere in a crossing's `passage` may be the crossing's, so its inspected cells are taken as one."""
    if passage is None:
        return _update(cells, inspected, members, spread)
    pooled = inspected & np.isin(passage, passage[inspected & (cells.parts[_AT_FAULTS] > 0)])
    key = np.where(pooled, len(cells) + passage, np.arange(len(cells)))
    _, first, group = np.unique(key, return_index=True, return_inverse=True)
    found = _update(cells.merged(group), inspected[first], members, spread)
    return replace(found, remaining=found.remaining[group])


def _medians(draws: Mapping[str, Floats]) -> dict[str, float]:
    """Each cause's, as `assess` adds them. Where only their sum was seen, they are raised to the middle of that."""
    medians = {name: float(np.median(own)) for name, own in draws.items()}
    if not (total := sum(medians.values())):
        return medians
    wanted = np.clip(total, *np.percentile(np.sum(list(draws.values()), axis=0), _MIDDLE))
    return {name: median * wanted / total for name, median in medians.items()}


def _update(cells: Cells, inspected: Mask, members: Sequence[Member], spread: Spread) -> Update:
    """Bayes's rule on each cause: on which model holds for it, and on one factor that the whole network shares."""
    members, rng = [member for member in members if member.weight], np.random.default_rng(0)
    before: dict[str, Any] = {
        name: sum(m.weight * cells.parts[f"{name} {m.model.id}"] for m in members) for name in _SPREAD_OVER
    }
    elsewhere = np.sum(list(before.values()), axis=0)
    # A rupture can bring several repairs to one pipe, so where it is the main cause they say nothing of the others.
    telling = inspected & (np.minimum(cells.parts[_AT_FAULTS], _SEVERAL) <= elsewhere)
    seen, unseen = cells.where(inspected), cells.where(~inspected)
    causes = _causes(cells, inspected, telling, members, spread)
    informed = [name for name, cause in causes.items() if cause.prior.blend > 0]
    sigma = spread.error.on_ground
    looked_at, others = (Trials.of(own.parts[_CROSSINGS], own.parts[_AT_FAULTS], sigma) for own in (seen, unseen))
    if not informed and not len(looked_at.cell):
        raise InputError(
            "The models expect no repairs in the inspected area, so it says nothing of the rest. Check the shaking."
        )
    with_evidence = [causes[name] for name in informed]
    posterior, steps, ratio = _infer(seen, telling[inspected], elsewhere[inspected], with_evidence, looked_at)
    drawn: Mapping[str, Integers] = {}
    if posterior is not None:
        places = np.unravel_index(_stratified(posterior.chance.ravel(), rng), posterior.chance.shape)
        drawn = dict(zip(informed, places, strict=True))

    remaining = {name: before[name][~inspected] for name in causes}
    draws, weights, overall = {}, {}, dict.fromkeys(causes, 1.0)
    for number, name in enumerate(informed):
        assert posterior is not None
        chances, factors = causes[name].by_member(posterior.levels[number], posterior.marginal(number))
        remaining[name], weights[name] = (chances * factors).sum(axis=1) @ causes[name].unseen, chances.sum(axis=1)
        draws[name] = _draw_means(causes[name], chances, factors, drawn[name], rng)
        overall[name] = posterior.median_factor(number)
    for name, median in _medians(draws).items():
        remaining[name] = remaining[name] * median / (remaining[name].sum() or 1)
    evidence = max(sum(causes[name].prior.blend for name in informed), seen.repairs.sum())
    means = _with_shared_error(list(draws.values()), evidence, spread.error, rng)
    # With nothing learnt of a cause, it goes up and down with the others.
    for cause in (cause for name, cause in causes.items() if name not in informed):
        factors = np.full((len(members), 1), np.exp(cause.prior.shift))
        means += _in_step_with(
            means, _draw_means(cause, cause.prior.weights[:, None], factors, np.zeros(_DRAWS, int), rng)
        )
    for name, added in _unmasked(unseen, overall).items():
        remaining[name] = remaining[name] + added
        means += added.sum() * _scatter(_sigma_of(name, spread), rng)
    if (onset := spread.beyond_the_median).any():  # no cell expects any, so the evidence cannot weigh it
        means += _in_step_with(means, rng.choice(onset, _DRAWS) * unseen.km.sum() / cells.km.sum())
    if cells.parts[_AT_FAULTS].any():
        before[_AT_FAULTS] = cells.parts[_AT_FAULTS]
        remaining[_AT_FAULTS] = np.bincount(others.cell, others.at_median(steps), len(unseen))

    by_cell = np.full(len(cells), np.nan)
    by_cell[~inspected] = np.sum(list(remaining.values()), axis=0)
    shown = weights[informed[0]] if informed else [member.weight for member in members]
    by_cause = {name: {"expected": np.sum(before[name], where=inspected)} for name in remaining}
    for name, own in remaining.items():
        by_cause[name] |= {"remaining_before": np.sum(before[name], where=~inspected), "remaining": own.sum()}
    step = _stratified(steps, rng)
    at_faults = others.draw(step if len(looked_at.cell) else _in_step_with(means, step), rng)
    percentiles = around(np.nansum(by_cell), _percentiles(means, at_faults, ratio))
    by_model = {member.model.id: float(weight) for member, weight in zip(members, shown, strict=True)}
    updated = [*informed, *([_AT_FAULTS] if len(looked_at.cell) else [])]
    milder = [
        name for name in informed if name in _MOVED_BY and _is_milder(before[name], cells.km, telling, ~inspected)
    ]
    kept = min((cause.kept for cause in causes.values()), default=1.0)
    mean = float(np.mean(means + at_faults))
    return Update(by_cell, mean, percentiles, by_model, ratio, by_cause, updated, milder, kept)
