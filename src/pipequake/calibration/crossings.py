"""During a response: what the inspected fault crossings say of the others. Each fails once, or not at all."""

from dataclasses import dataclass

import numpy as np

from pipequake.arrays import Floats, Integers, expand, weighted_median
from pipequake.damage.odds import STEP_CHANCES, STEPS, under_factor


@dataclass(frozen=True)
class Trials:
    """Cells that hold crossings."""

    cell: Integers
    count: Integers
    chances: Floats
    """By cell, and by step of the one error that they all share. At the middle step they are the tree's."""

    @classmethod
    def of(cls, crossings: Floats, expected: Floats, sigma: float) -> "Trials":
        cell = np.flatnonzero(expected > 0)
        count = np.maximum(np.ceil(crossings[cell] - 1e-6), 1).astype(int)
        return cls(cell, count, under_factor(np.minimum(expected[cell] / count, 1)[:, None], np.exp(sigma * STEPS)))

    def evidence(self, repairs: Floats, otherwise: Floats) -> tuple[Floats, Floats]:
        """The chance of each step, and how many of each cell's repairs were at its crossings.

        `otherwise` is the mean of each cell's repairs from all other causes.
        """
        from scipy import stats

        if not len(self.cell):
            return STEP_CHANCES, np.zeros(0)
        repairs = np.rint(repairs[self.cell]).astype(int)
        own, failed = expand(np.minimum(self.count, repairs) + 1)
        ln_rest = stats.poisson.logpmf(repairs[own] - failed, np.maximum(otherwise[self.cell], 1e-9)[own])
        first = np.flatnonzero(failed == 0)
        rest = np.exp(ln_rest - np.maximum.reduceat(ln_rest, first)[own])
        ways = stats.binom.pmf(failed[:, None], self.count[own, None], self.chances[own]) * rest[:, None]
        likelihood = np.maximum(np.add.reduceat(ways, first), 1e-300)
        ln_chance = np.log(STEP_CHANCES) + np.log(likelihood).sum(axis=0)
        chance = np.exp(ln_chance - ln_chance.max())
        chance /= chance.sum()
        return chance, (np.add.reduceat(ways * failed[:, None], first) / likelihood) @ chance

    def at_median(self, steps: Floats) -> Floats:
        """Each cell's failures at the median of the steps, whose chances are given."""
        place = weighted_median(np.arange(len(steps)), steps)
        return self.count * (self.chances @ np.maximum(1 - np.abs(np.arange(len(steps)) - place), 0))

    def draw(self, steps: Integers, rng: np.random.Generator) -> Integers:
        """The failures in all, at each of `steps`."""
        chances, kind = np.unique(self.chances.round(6), axis=0, return_inverse=True)
        counts = np.bincount(kind.ravel(), self.count, len(chances)).astype(int)
        return rng.binomial(counts[:, None], chances[:, steps]).sum(axis=0)
