"""Which ground fails: whole squares of it, each with its share as the chance."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pipequake.arrays import Floats, Integers

PATCH_M = 200.0


@dataclass(frozen=True)
class Patches:
    count: int
    number: Integers
    runs: Floats
    """These two are by piece. One with no place is a run of patches, with a number of its own."""

    @classmethod
    def under(cls, east_km: Floats, north_km: Floats, km: Floats, moving: Integers) -> Self:
        """`moving` are the pieces whose ground can fail."""
        squares = np.floor(east_km * 1000 / PATCH_M) * 1e6 + np.floor(north_km * 1000 / PATCH_M)
        number = np.zeros(len(km), int)
        kinds, number[moving] = np.unique(squares[moving], return_inverse=True, equal_nan=False)
        return cls(len(kinds), number, np.where(np.isnan(squares), np.maximum(np.ceil(km * 1000 / PATCH_M), 1), 1))

    def draw(self, rng: np.random.Generator) -> Floats:
        """Evenly spaced, in a random order. How much ground fails is in the range already, so this only says which."""
        return (rng.permutation(self.count) + rng.random()) / self.count

    def failed_over_share(self, pieces: Integers, shares: Floats, draws: Floats) -> Floats:
        """Its mean is 1."""
        expected = self.runs[pieces] * np.clip(shares.astype(float), 1e-12, 1)
        return np.floor(expected + draws[self.number[pieces]]) / expected
