"""The ways in which one earthquake may go: each rupture that it could be, under each ground-motion model."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipequake.arrays import Array, Floats
from pipequake.shaking.gmm_tree import WHICH_GMM
from pipequake.shaking.ruptures import WHICH_RUPTURE

WHICH = (WHICH_RUPTURE, WHICH_GMM)


@dataclass(frozen=True)
class Variants:
    of_ruptures: Sequence[float] = (1.0,)
    of_gmms: Sequence[float] = (1.0,)
    """Their weights."""

    @cached_property
    def pairs(self) -> list[tuple[int, int]]:
        """A rupture and a model. Those of weight 0 come last."""
        ruptures, gmms = self.of_ruptures, self.of_gmms
        pairs = [(r, g) for r in range(len(ruptures)) for g in range(len(gmms)) if ruptures[r] or gmms[g]]
        return sorted(pairs, key=lambda pair: not ruptures[pair[0]] * gmms[pair[1]])

    @cached_property
    def weights(self) -> list[float]:
        return [self.of_ruptures[rupture] * self.of_gmms[gmm] for rupture, gmm in self.pairs]

    def values(self, number: int) -> dict[str, Array]:
        return {name: np.array(float(place)) for name, place in zip(WHICH, self.pairs[number], strict=True)}

    def apart(self, totals: Floats) -> tuple[Floats, Floats]:
        """From the total of each variant: that of each rupture over the models, and of each model over the ruptures."""
        table = np.zeros((len(self.of_ruptures), len(self.of_gmms)))
        table[*np.transpose(self.pairs)] = totals
        return table @ self.of_gmms, self.of_ruptures @ table
