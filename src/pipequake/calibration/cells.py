"""Exposure and repairs, in the cells on which models are fitted and scored."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from pipequake.arrays import Array, Floats, Integers, Mask


@dataclass(frozen=True)
class Grouping:
    """The classes of one factor."""

    labels: list[str]
    reference: int
    edges: tuple[float, ...] | None = None
    """For a number: the edges between its bands, which are the first labels."""


@dataclass(frozen=True)
class Cells:
    km: Floats
    repairs: Floats
    levels: Mapping[str, Integers] = field(default_factory=dict)
    means: Mapping[str, Floats] = field(default_factory=dict)
    """Measures of shaking, and `east` and `north` in km, weighted by length."""
    predicted: Mapping[str, Floats] = field(default_factory=dict)
    parts: Mapping[str, Floats] = field(default_factory=dict)
    """For an update: the predictions by cause, and the fault crossings."""

    def __len__(self) -> int:
        return len(self.km)

    def where(self, chosen: Mask | Integers) -> "Cells":
        def part(columns: Mapping[str, Array]) -> dict[str, Array]:
            return {name: column[chosen] for name, column in columns.items()}

        return Cells(
            self.km[chosen], self.repairs[chosen], *map(part, (self.levels, self.means, self.predicted, self.parts))
        )

    def merged(self, group: Integers) -> "Cells":
        """One cell for each group from 0 up. It takes the class that has most of its length."""
        km = np.bincount(group, self.km)

        def commonest(level: Integers) -> Integers:
            pairs, index = np.unique(group * (level.max() + 1) + level, return_inverse=True)
            order = np.argsort(np.bincount(index, self.km), kind="stable")
            found = np.zeros(len(km), int)
            owner, value = np.divmod(pairs[order], level.max() + 1)
            found[owner] = value
            return found

        with np.errstate(invalid="ignore"):
            means = {name: np.bincount(group, values * self.km) / km for name, values in self.means.items()}
        return replace(
            self,
            km=km,
            repairs=np.bincount(group, self.repairs),
            levels={name: commonest(level) for name, level in self.levels.items()},
            means=means,
            predicted={name: np.bincount(group, values) for name, values in self.predicted.items()},
            parts={name: np.bincount(group, values) for name, values in self.parts.items()},
        )

    def groups(self, *keys: Array) -> Integers:
        """Numbers the cells that agree in every class and key."""
        group = np.zeros(len(self), int)
        for key in (*self.levels.values(), *keys):
            rank = np.unique(key, return_inverse=True)[1]
            group = np.unique(group * (rank.max() + 1) + rank, return_inverse=True)[1]
        return group

    def blocks(self, count: int) -> Integers:
        """About `count` blocks of space with equal length of pipe; with no geometry, runs of rows."""

        def slices(key: Array, weight: Floats, parts: int) -> Integers:
            order = np.argsort(key, kind="stable")
            found = np.empty(len(key), int)
            found[order] = (np.cumsum(weight[order]) - weight[order] / 2) / weight.sum() * parts
            return found

        if "east" not in self.means:
            return np.arange(len(self)) * min(count, len(self)) // len(self)
        side = max(round(count**0.5), 1)
        strip = slices(self.means["east"], self.km, side)
        found = strip * side
        for number in np.unique(strip):
            found[strip == number] += slices(self.means["north"][strip == number], self.km[strip == number], side)
        return np.unique(found, return_inverse=True)[1]


def deviance(observed: Floats, expected: Floats) -> float:
    from scipy.special import xlogy

    return float(2 * (xlogy(observed, observed) - xlogy(observed, expected) - observed + expected).sum())


def dispersion(cells: Cells, expected: Floats, parameters: int) -> tuple[float, int]:
    """Pearson's ratio of variance to mean, and its degrees of freedom.

    Single pipes have too few repairs to show it, and neighbours fail together, so sparse cells are pooled into blocks.
    """
    observed = cells.repairs
    if "east" in cells.means or observed.sum() < 2 * len(cells):
        block = cells.blocks(int(np.clip(observed.sum() / 5, parameters + 10, 100 + parameters)))
        observed, expected = np.bincount(block, observed), np.bincount(block, expected)
    freedom = int((expected > 0).sum()) - parameters
    if freedom < 1:
        return 1.0, 10**6
    return float(((observed - expected)[expected > 0] ** 2 / expected[expected > 0]).sum() / freedom), freedom
