"""The total of a sample, as far as it follows from the few numbers that all pipes share.

That is cheap to work out for thousands of draws at once. It serves to size the sources of uncertainty, and to pick
samples that span the range evenly.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from pipequake.arrays import Floats, Integers
from pipequake.damage import lattice
from pipequake.damage.terms import WIDEST_RESIDUAL, Levels, Term
from pipequake.shaking.fields import PAIR_CORRELATION, pair

_MEANS = np.linspace(-WIDEST_RESIDUAL, WIDEST_RESIDUAL, 73)
_TYPICAL_FROM = 20


@dataclass(frozen=True)
class Sizes:
    """How much each source varies. The first three are shares of the source's own spread."""

    model: float = 0.0
    between_event: float = 0.0
    within_event: float = 0.0
    draws_rupture: bool = False
    common: float = 0.0
    ground: float = 0.0
    """These two are sigmas of factors: on all repairs, and on those from ground failure."""
    record: float = 0.0
    """What fault crossings take in place of `common`, as they do not follow the shaking."""
    centring: tuple[float, float] = (1.0, 1.0)
    """Factors on the repairs from shaking, and on those from ground failure."""
    level_shift: float = 0.0

    def event_terms(self, standard: Floats) -> Floats:
        return self.between_event * standard + self.level_shift

    def times(self, factor: float) -> "Sizes":
        return replace(self, centring=(factor * self.centring[0], factor * self.centring[1]))

    def factor_at_faults(self, shared: "Shared") -> Floats:
        return np.exp(self.record * shared.common + self.ground * shared.ground)

    def factor(self, on_ground: bool, shared: "Shared") -> Floats:
        return self.centring[on_ground] * np.exp(self.common * shared.common + on_ground * self.ground * shared.ground)

    def mean_factor(self, on_ground: bool) -> float:
        return self.centring[on_ground] * float(np.exp((self.common**2 + on_ground * self.ground**2) / 2))


class Shared(NamedTuple):
    """What all pipes share, for one sample or along the last axis for many. The floats are standard normal."""

    common: Floats
    ground: Floats
    branch: Integers
    rupture: Integers
    event: Floats
    field: Floats
    """These two are by measure (PGV, PGA). `field` is the within-event residual's mean over the network."""

    def at(self, index: int | Integers) -> "Shared":
        return Shared(*(values[..., index] for values in self))


@dataclass(frozen=True)
class TermOutline:
    totals: Floats
    """By rupture and level. The last row is the mean over the ruptures."""
    event_load: Floats
    within_load: Floats
    """By measure: what a standard normal number of each kind adds to the term's residual."""
    field_load: float
    """The correlation of the term's own ground with the field's mean."""
    on_ground: bool

    @classmethod
    def of(cls, term: Term, weights: Floats, event_share: Floats, field_loads: Floats) -> Self:
        """`weights` are those of its cells in its total."""
        share = event_share[:, term.cells] @ weights
        totals = np.vstack([term.by_rupture @ term.totals.T, term.totals.sum(axis=1)])
        event, within = np.array(term.leads) * [share, np.sqrt(np.maximum(1 - share**2, 0))]
        return cls(totals, event, within, float(field_loads[term.cells] @ weights), term.is_mapped_ground)

    def within_sd(self, sizes: Sizes) -> float:
        return sizes.within_event * float(np.sqrt(self.within_load @ PAIR_CORRELATION @ self.within_load))

    def chances(self, levels: Levels, sizes: Sizes) -> Floats:
        """Of each level, knowing nothing of the sample."""
        between = sizes.between_event * np.sqrt(self.event_load @ PAIR_CORRELATION @ self.event_load)
        return levels.chances(
            sizes.level_shift * self.event_load.sum(), float(np.hypot(between, self.within_sd(sizes)))
        )

    def mean(self, levels: Levels, sizes: Sizes) -> float:
        return sizes.mean_factor(self.on_ground) * float(self.chances(levels, sizes) @ self.totals[-1])

    def given_event(self, levels: Levels, sizes: Sizes, event: Floats, rupture: int) -> float:
        mean = self.event_load @ sizes.event_terms(event)
        return float(levels.chances(mean, self.within_sd(sizes)) @ self.totals[rupture])

    def given(self, levels: Levels, sizes: Sizes, shared: Shared) -> Floats:
        mean = self.event_load @ sizes.event_terms(shared.event)
        mean += sizes.within_event * self.field_load * self.within_load @ shared.field
        rest = self.within_sd(sizes) * np.sqrt(max(1 - self.field_load**2, 0))
        table = np.einsum("rl,ml->rm", self.totals, levels.chances(_MEANS, rest))
        place = np.clip((mean - _MEANS[0]) / (_MEANS[1] - _MEANS[0]), 0, len(_MEANS) - 1.000001)
        below, rupture = place.astype(int), shared.rupture if sizes.draws_rupture else -1
        return table[rupture, below] + (place - below) * (table[rupture, below + 1] - table[rupture, below])


@dataclass(frozen=True)
class Outline:
    weights: Floats
    terms: Sequence[Sequence[TermOutline]]
    """These two are by branch."""
    levels: Levels
    rupture_weights: Floats

    def draws(self, rng: np.random.Generator | None = None) -> Shared:
        common, event_v, branch, field_v, ground, rupture, event_a, field_a = lattice.ranks(8, rng)
        normal = lattice.normal
        return Shared(
            normal(common),
            normal(ground),
            lattice.choice(branch, self.weights),
            lattice.choice(rupture, self.rupture_weights),
            pair(normal(event_v), normal(event_a)),
            pair(normal(field_v), normal(field_a)),
        )

    def share(self, branch: int, drawn: Integers, sizes: Sizes) -> Floats:
        """A branch's weight in a sample. Where the draw of a model is cut down, the others keep some of theirs."""
        return sizes.model * (drawn == branch) + (1 - sizes.model) * self.weights[branch]

    def totals(self, sizes: Sizes, shared: Shared) -> Floats:
        """The mean of the Poisson count. Fault crossings are not in it."""
        found = np.zeros(len(shared.common))
        factors = [sizes.factor(on_ground, shared) for on_ground in (False, True)]
        for branch, terms in enumerate(self.terms):
            own = sum(term.given(self.levels, sizes, shared) * factors[term.on_ground] for term in terms)
            found += self.share(branch, shared.branch, sizes) * own
        return found

    def mean(self, sizes: Sizes) -> float:
        return sum(
            weight * term.mean(self.levels, sizes)
            for weight, terms in zip(self.weights, self.terms, strict=True)
            for term in terms
        )

    def stratified(self, sizes: Sizes, count: int, rng: np.random.Generator, is_all: bool) -> Shared:
        """Ranks many draws by their totals, and takes one at random from each of `count` equal groups.

        The worst group holds much of the mean. From enough samples up it gives its most typical draw, unless these
        are not all of the samples: further blocks are there to reach further into the tail.
        """
        shared = self.draws(rng)
        totals = self.totals(sizes, shared)
        ranked = np.argsort(totals, kind="stable")
        taken = ranked[((np.arange(count) + rng.random(count)) * len(ranked) / count).astype(int)]
        worst = ranked[len(ranked) * (count - 1) // count :]
        if is_all and count >= _TYPICAL_FROM and np.ptp(totals[worst]):
            taken[-1] = worst[np.abs(totals[worst] - totals[worst].mean()).argmin()]
        return shared.at(rng.permutation(taken))
