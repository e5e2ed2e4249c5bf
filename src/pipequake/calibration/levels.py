"""Bayes's rule for how far off the models are, for several causes whose repairs are only seen added together.

A cause's level is the logarithm of its true mean repairs on the inspected pipes, over what the tree expects there.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipequake.arrays import Floats, weighted_median

_STEPS = {1: 2401, 2: 240, 3: 48}  # along each axis, by the number of causes
_WIDEST, _NEGLIGIBLE, _ZOOMS = 7.0, 1e-9, 3
_LEAST_SHARE = 1e-3  # of a cause's mean rate, so that one repair where none is expected rules nothing out
_MOST_KINDS = 150
_MOST_BY_MODELS = 0.5  # of the error's variance


@dataclass(frozen=True)
class Prior:
    """One cause under each member: its weight, and its expected repairs on the inspected pipes."""

    weights: Floats
    expected: Floats
    sigma: float
    """Of the factor on whichever member holds."""
    shift: float
    """The logarithm of that factor's median."""

    @property
    def blend(self) -> float:
        return float(self.weights @ self.expected)

    @property
    def centres(self) -> Floats:
        """Each member's median level."""
        with np.errstate(divide="ignore"):
            return np.log(self.expected / self.blend) + self.shift

    def span(self) -> tuple[float, float]:
        centres, reach = self.centres[self.expected > 0], _WIDEST * max(self.sigma, 0.01)
        return centres.min() - reach, centres.max() + reach

    def chances(self, levels: Floats) -> Floats:
        """By member and level. The first level stands for no repairs at all, for a member that expects none."""
        step = levels[2] - levels[1]
        sigma = max(self.sigma, step)
        density = np.exp(-(((levels[1:] - self.centres[:, None]) / sigma) ** 2) / 2) / (sigma * np.sqrt(2 * np.pi))
        return self.weights[:, None] * np.column_stack([self.expected == 0, density * step])


def inside_the_error(weights: Floats, totals: Floats, sigma: float) -> tuple[float, float, float]:
    """Fits the choice of a member inside an error of `sigma`, around the tree's total as the median.

    Returns the share of its own rates that each member keeps, the rest being the tree's; and the sigma and the shift
    of the factor that makes up the remainder.
    """
    from scipy.special import ndtr

    if not (blend := weights @ totals):
        return 1.0, sigma, 0.0
    for kept in np.linspace(1, 0, 101):
        logs = np.log(np.maximum(kept * totals / blend + 1 - kept, 1e-300))
        if (variance := weights @ (logs - weights @ logs) ** 2) <= _MOST_BY_MODELS * sigma**2:
            break
    rest, levels = np.sqrt(max(sigma**2 - variance, 0)), np.linspace(logs.min() - 0.01, logs.max() + 0.01, 201)
    below = weights @ ndtr((levels - logs[:, None]) / max(rest, 0.01))
    return float(kept), float(rest), -float(np.interp(0.5, below, levels))


@dataclass(frozen=True)
class Posterior:
    levels: Sequence[Floats]
    """Of each cause."""
    chance: Floats
    """With an axis for each cause."""

    def marginal(self, cause: int) -> Floats:
        return self.chance.sum(axis=tuple(axis for axis in range(self.chance.ndim) if axis != cause))

    def median_factor(self, cause: int) -> float:
        return weighted_median(np.exp(self.levels[cause]), self.marginal(cause))

    def mean_factor(self, cause: int) -> float:
        return float(self.marginal(cause) @ np.exp(self.levels[cause]))


def _kinds(expected: Floats, repairs: Floats) -> tuple[Floats, Floats]:
    """The cells with repairs, pooled by their mix of causes: each pool's mix, and its repairs."""
    mix = expected[:, repairs > 0] / expected[:, repairs > 0].sum(axis=0)
    repairs, logs = repairs[repairs > 0], np.log(np.maximum(mix, 1e-30))
    for width in 0.02 * 2.0 ** np.arange(12):
        kinds, kind = np.unique(np.rint(logs / width), axis=1, return_inverse=True)
        if kinds.shape[1] <= _MOST_KINDS:
            break
    pooled = np.bincount(kind.ravel(), repairs)
    return np.array([np.bincount(kind.ravel(), own * repairs) for own in mix]) / pooled, pooled


def posterior(priors: Sequence[Prior], expected: Floats, km: Floats, repairs: Floats, dispersion: float) -> Posterior:
    """`expected` is the tree's, by cause and cell. The grid closes in on where the chance lies."""
    totals, spans = expected.sum(axis=1), [prior.span() for prior in priors]
    unexplained = expected.sum(axis=0) == 0
    floor = np.outer(totals, km / km.sum()) * unexplained * np.r_[1, np.full(len(priors) - 1, _LEAST_SHARE)][:, None]
    mixes, counts = _kinds(expected + floor, repairs) if repairs.any() else (np.zeros((len(priors), 0)), np.zeros(0))
    for _ in range(_ZOOMS):
        levels = [np.r_[-np.inf, np.linspace(*span, _STEPS[len(priors)])] for span in spans]
        factors = np.ix_(*map(np.exp, levels))
        ln_likelihood: Any = -sum(total * factor for total, factor in zip(totals, factors, strict=True))
        for mix, count in zip(mixes.T, counts, strict=True):
            mean = sum(share * factor for share, factor in zip(mix, factors, strict=True) if share)
            ln_likelihood = ln_likelihood + count * np.log(np.maximum(mean, 1e-300))
        with np.errstate(divide="ignore"):
            ln_priors = [np.log(prior.chances(own).sum(axis=0)) for prior, own in zip(priors, levels, strict=True)]
        ln_chance: Floats = ln_likelihood / dispersion + sum(np.ix_(*ln_priors))
        chance = np.exp(ln_chance - ln_chance.max())
        found = Posterior(levels, chance / chance.sum())
        spans = [_narrowed(own[1:], found.marginal(cause)[1:]) for cause, own in enumerate(levels)]
    return found


def _narrowed(levels: Floats, chance: Floats) -> tuple[float, float]:
    likely = np.flatnonzero(chance >= _NEGLIGIBLE * chance.max())
    return levels[max(likely[0] - 2, 0)], levels[min(likely[-1] + 2, len(levels) - 1)]
