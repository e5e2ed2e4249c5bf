"""Points that fill many dimensions evenly, to integrate by with no random noise: a Korobov lattice."""

from collections.abc import Callable
from functools import cache
from statistics import NormalDist

import numpy as np

from pipequake.arrays import Floats, Integers

POINTS = 8191
_GENERATOR = 1527  # found by search, for the evenest first eight dimensions
_FEW = 30  # counts with a smaller mean are worked out exactly


@cache
def _normal_scores() -> Floats:
    return np.array(list(map(NormalDist().inv_cdf, uniform(np.arange(POINTS)).tolist())))


def ranks(dimensions: int, rng: np.random.Generator | None = None) -> Integers:
    """By dimension and point. With `rng` the lattice is shifted, so that each point alone is a random one."""
    steps = np.array([pow(_GENERATOR, power, POINTS) for power in range(dimensions)])
    shifts = np.arange(dimensions) * POINTS // dimensions if rng is None else rng.integers(POINTS, size=dimensions)
    return (np.outer(steps, np.arange(POINTS)) + shifts[:, None]) % POINTS


def uniform(rank: Integers) -> Floats:
    return (rank + 0.5) / POINTS


def normal(rank: Integers) -> Floats:
    return _normal_scores()[rank]


def choice(rank: Integers, weights: Floats) -> Integers:
    return np.minimum(np.searchsorted(np.cumsum(weights), uniform(rank)), len(weights) - 1)


def _inverted(rank: Integers, chance: Floats, ratio: Callable[[int], Floats]) -> Floats:
    """A count from its `chance` of being 0, and the ratio of the chance of k + 1 to that of k."""
    left, counts = uniform(rank) - chance, np.zeros(len(rank))
    for count in range(3 * _FEW):
        if not (more := left > 0).any():
            break
        counts += more
        chance = chance * ratio(count)
        left -= chance
    return counts


def poisson(rank: Integers, mean: Floats) -> Floats:
    """Large counts are by the Cornish-Fisher expansion."""
    z, few = normal(rank), mean < _FEW
    counts, small = np.rint(mean + np.sqrt(mean) * z + (z**2 - 1) / 6), mean[few]
    counts[few] = _inverted(rank[few], np.exp(-small), lambda count: small / (count + 1))
    return counts


def binomial(rank: Integers, trials: Floats, chance: Floats) -> Floats:
    rarer = np.minimum(chance, 1 - chance)
    mean = trials * rarer
    counts, few = np.rint(mean + np.sqrt(mean * (1 - rarer)) * normal(rank)), mean < _FEW
    n, p = trials[few], rarer[few]
    counts[few] = _inverted(rank[few], (1 - p) ** n, lambda count: (n - count) / (count + 1) * p / (1 - p))
    return np.where(chance > 0.5, trials - counts, counts)
