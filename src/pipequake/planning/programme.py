"""A programme of work from each pipe's benefit and cost, and the programmes that simple rules would give."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipequake.arrays import Floats, Integers, Mask
from pipequake.planning import knapsack


@dataclass(frozen=True)
class Programme:
    rank: Integers
    """By pipe: from 1, and 0 for one that is not chosen. The pipes of a job share a rank."""
    year: Integers
    gap: float
    """The most, as a share, by which the benefit can fall short of the best possible."""

    @property
    def chosen(self) -> Mask:
        return self.rank > 0


@dataclass(frozen=True)
class Jobs:
    """Pipes that are replaced together. Every argument and result is by pipe, and a facility counts as one."""

    job: Integers
    """-1 for a pipe that may not be replaced."""
    spend: Floats
    """In the budget's unit."""
    included: Mask

    def _sum(self, amount: Floats | Mask) -> Floats:
        return np.bincount(self.job + 1, np.nan_to_num(amount))[1:]

    def _spread(self, by_job: Floats | Integers | Mask) -> Integers:
        return np.r_[0, by_job][self.job + 1].astype(int)

    @cached_property
    def _cost(self) -> Floats:
        return self._sum(self.spend)

    @cached_property
    def _forced(self) -> Mask:
        return self._sum(self.included) > 0

    @property
    def committed(self) -> float:
        return math.fsum(self._cost[self._forced])

    def cheapest(self, benefit: Floats) -> float:
        """Of the jobs with any benefit."""
        return float(self._cost[self._sum(benefit) > 0].min(initial=np.inf))

    def where_positive(self, amount: Floats) -> Mask:
        """The jobs over which it adds up to more than 0."""
        return self._spread(self._sum(amount) > 0) > 0

    def _forced_first(self, order: Integers) -> Integers:
        return order[np.argsort(~self._forced[order], kind="stable")]

    def best(self, benefit: Floats, budgets: Sequence[float]) -> Programme:
        """The best for the whole budget, done in order of worth. What a year leaves unspent carries over."""
        gain, forced = self._sum(benefit), self._forced
        choice = knapsack.choose(gain * ~forced, self._cost, math.fsum(budgets) - self.committed)
        order = self.order_by_worth(benefit)
        order = order[(choice.chosen | forced)[order]]
        rank, year = np.zeros((2, len(gain)), int)
        rank[order] = np.arange(len(order)) + 1
        year[order] = np.searchsorted(np.cumsum(budgets)[:-1], np.cumsum(self._cost[order])) + 1
        short = max(choice.bound - gain[choice.chosen].sum(), 0)
        return Programme(self._spread(rank), self._spread(year), short / (short + abs(gain[order].sum()) or 1))

    def tied(self, benefit: Floats, budget: float) -> Mask:
        """Every job that ties with the last that the budget reaches in order of worth."""
        worth, order = self._sum(benefit) / np.maximum(self._cost, 1e-300), self.order_by_worth(benefit)
        reached = order[(np.cumsum(self._cost[order]) <= budget) & ~self._forced[order]]
        tied = (worth > 0) & (np.abs(worth / max(worth[reached].min(initial=np.inf), 1e-300) - 1) < 1e-6)
        return self._spread(tied) > 0

    def order_by_worth(self, benefit: Floats) -> Integers:
        return self._forced_first(knapsack.by_worth(self._sum(benefit), self._cost))

    def order_by_rule(self, urgency: Floats, length: Floats) -> Integers:
        """Jobs by their mean urgency. Ties fall at random, but always alike, and an unknown urgency comes last."""
        known = self._sum(length * np.isfinite(urgency))
        mean = np.divide(self._sum(urgency * length), known, out=np.full(len(known), -np.inf), where=known > 0)
        shuffled = np.random.default_rng(0).permutation(len(known))
        return self._forced_first(shuffled[np.argsort(-mean[shuffled].astype(np.float32), kind="stable")])

    def follow(self, order: Integers, budget: float) -> Mask:
        return self._spread(knapsack.fill(order, self._cost, budget)) > 0

    def curve(self, order: Integers, benefit: Floats, budgets: Floats) -> Floats:
        return np.interp(
            budgets, np.r_[0, np.cumsum(self._cost[order])], np.r_[0, np.cumsum(self._sum(benefit)[order])]
        )
