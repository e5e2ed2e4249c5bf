"""Many samples of damage, reduced to distributions."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pipequake.arrays import Floats, Integers
from pipequake.damage.sampling import SOURCES, Sampler
from pipequake.parallel import Runner

RETURN_PERIODS = (50, 100, 250, 475, 1000, 2475)
_BATCH = 50


@dataclass(frozen=True)
class Samples:
    expectations: Floats
    """By sample and source."""
    breaks: Floats
    cost: Floats
    struck: Integers
    """For each pipe: in how many samples it had a leak, a break, and either."""
    facilities: Floats
    """By sample: how many are out, and the cost of their damage."""

    @property
    def repairs(self) -> Floats:
        return self.expectations[:, -1]


@dataclass(frozen=True)
class Counting:
    sampler: Sampler
    unit_costs: Floats
    """By kind (leak, break) and pipe."""

    def __call__(self, batch: range) -> Samples:
        pipes, rows = self.unit_costs.shape[1], []
        struck = np.zeros((3, pipes), np.min_scalar_type(len(batch)))  # small, as a worker sends it back
        for number in batch:
            damage = self.sampler.draw(number)
            pipe, kind = self.sampler.pipe[damage.piece], damage.is_break.astype(int)
            place = kind * pipes + pipe
            struck.ravel()[place] += 1  # an index that repeats adds only once
            struck[2][pipe] += 1
            stages, breaks = damage.expectations, damage.count @ kind
            cost = (damage.count * self.unit_costs.take(place)).sum()
            if "poisson" in self.sampler.without:
                stages[-1], breaks = stages[-2], damage.expected_breaks
                cost = np.dot([stages[-1] - breaks, breaks], self.mean_costs)
            drawn = damage.facilities
            rows.append(
                (*stages, breaks, cost, *((np.count_nonzero(drawn.days_out), drawn.cost.sum()) if drawn else (0, 0)))
            )
        table = np.array(rows)
        return Samples(table[:, :-4], table[:, -4], table[:, -3], struck, table[:, -2:])

    @cached_property
    def mean_costs(self) -> Floats:
        """Of a leak and of a break, weighted by where they are expected."""
        expected = expected_by_pipe(self.sampler)
        return (expected * self.unit_costs).sum(axis=1) / np.maximum(expected.sum(axis=1), 1e-300)


def expected_by_pipe(sampler: Sampler) -> Floats:
    """By kind and pipe."""
    return np.array([np.bincount(sampler.pipe, repairs) for repairs in sampler.expected()])


def simulate(sampler: Sampler, unit_costs: Floats, count: int, runner: Runner) -> Samples:
    parts, struck = [], np.zeros((3, unit_costs.shape[1]), int)
    for part in runner.map(Counting(sampler, unit_costs), count, _BATCH, "Sampling"):
        parts.append((part.expectations, part.breaks, part.cost, part.facilities))
        struck += part.struck
    expectations, breaks, cost, facilities = map(np.concatenate, zip(*parts, strict=True))
    return Samples(expectations, breaks, cost, struck, facilities)


def sampling_error(values: Floats) -> float:
    """As if the samples were independent. They are stratified, so the true error is mostly far less."""
    return float(values.std(ddof=1) / np.sqrt(len(values))) if len(values) > 1 else np.nan


def variance_shares(samples: Samples, mean: float) -> dict[str, float]:
    """Each source's mean squared change to the expected total. The changes are uncorrelated, so these add up."""
    squares = (np.diff(samples.expectations, axis=1, prepend=mean) ** 2).mean(axis=0)
    squares[squares < 1e-10 * mean**2] = 0  # rounding in the tables
    return dict(zip(SOURCES, squares / max(squares.sum(), 1e-300), strict=True))


def exceedance(values: Floats, rates: Floats) -> tuple[Floats, Floats]:
    """Sorted values, and how often a year each is reached or passed. Each sample stands for its own rate."""
    order = np.argsort(values, kind="stable")
    return values[order], np.cumsum(rates[order][::-1])[::-1]


def at_return_periods(rates: Floats, **values: Floats) -> list[dict[str, Any]]:
    """The largest value that is reached at least once in each period, on average."""
    curves = {name: exceedance(own, rates) for name, own in values.items()}
    return [
        {"years": years, **{name: x[often >= (1 - 1e-9) / years].max(initial=0) for name, (x, often) in curves.items()}}
        for years in RETURN_PERIODS
    ]
