"""Some of the pipes, weighted to stand for all, so that a total can be worked out again at little cost."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pipequake.arrays import Floats, Integers
from pipequake.damage.assessment import Assessment, assessed_km
from pipequake.damage.exposure import Batch
from pipequake.damage.rates import rates_of
from pipequake.damage.tree import Member
from pipequake.quantities.classes import Material
from pipequake.quantities.resolver import Resolver, Supply

_SAMPLE, _LEAST_SAMPLE = 8_000, 500
_ALL_UP_TO = 2.5  # times the sample


def _chances(found: Assessment, size: float) -> Floats:
    """A pipe's chance grows with its share of the repairs, of the length, of what moves and of what is unknown."""
    columns = found.columns
    length = np.nan_to_num(columns["length_m"])
    unknown = (columns["material"] == Material.UNKNOWN, np.isnan(columns["diameter_mm"]))
    moving = (columns[name] > 0 for name in ("pgd_m", "landslide_pgd_m") if name in columns)
    amounts = [np.nan_to_num(found.repairs), length, *(length * own for own in (*unknown, *moving) if own.any())]
    shares = [amount / total for amount in amounts if (total := amount.sum())]
    return np.minimum(size * np.mean(shares, axis=0), 1)


@dataclass(frozen=True)
class Probe:
    """Nothing that it works out is said, or counts as a use of an input."""

    found: Assessment

    @property
    def _size(self) -> float:
        """Each pipe is worked out under every rupture, so with many of those there are fewer pipes."""
        return max(_SAMPLE / np.count_nonzero(self.found.exposure.variants.weights), _LEAST_SAMPLE)

    @property
    def is_a_sample(self) -> bool:
        return len(self.found.exposure.inventory) > _ALL_UP_TO * self._size

    @cached_property
    def _taken(self) -> tuple[Integers, Floats]:
        """The rows, and how many pipes each stands for."""
        count = len(self.found.exposure.inventory)
        chances = _chances(self.found, self._size) if self.is_a_sample else np.ones(count)
        rows = np.flatnonzero(np.random.default_rng(0).random(count) < chances)
        return rows, 1 / chances[rows]

    def _cut(self, supply: Supply) -> Batch:
        return replace(self.found.exposure, supply=replace(supply, used=set(supply.used))).batch(self._taken[0])

    @cached_property
    def batch(self) -> Batch:
        return self._cut(self.found.exposure.supply)

    def weights(self, batch: Batch) -> Floats:
        """By piece."""
        return batch.pieces.spread(self._taken[1])

    def _sum(self, batch: Batch, members: Sequence[Member]) -> float:
        def under_rupture(own: Batch) -> float:
            rates = [rates_of(member, own.quantities) for member in members]
            km = assessed_km(own, members, rates) * self.weights(own)
            return sum(m.weight * float(np.nansum(rate.total * km)) for m, rate in zip(members, rates, strict=True))

        weights = [weight for weight in batch.rupture_weights if weight]
        totals = replace(batch, rupture_weights=weights).over_ruptures(under_rupture)
        return sum(weight * total for weight, total in totals)

    @cached_property
    def _correction(self) -> float:
        """What brings a sample's own total to that of all the pipes."""
        own = self._sum(self.batch, self.found.weighted) if self.is_a_sample else 0.0
        return self.found.total / own if own else 1.0

    def total(self, supply: Supply | None = None, members: Sequence[Member] | None = None) -> float:
        """The repairs on all of the pipes, with other inputs or other models."""
        batch, given = self.batch, self.found.exposure.supply
        if supply is not None and supply.sources.get("length") != given.sources.get("length"):
            batch = self._cut(supply)
        elif supply is not None:
            batch = replace(batch, quantities=Resolver(replace(supply, used=set(supply.used)), batch.pieces))
        return self._correction * self._sum(batch, members or self.found.weighted)
