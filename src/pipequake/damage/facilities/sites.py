"""Facilities under one earthquake's sources of shaking and ground failure, and the chance of each state there."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipequake.arrays import Floats
from pipequake.damage.facilities.fragility import Aftermaths, Case, Fragility
from pipequake.damage.pieces import Pieces
from pipequake.ground.displacements import LIQUEFACTION, SLIDING
from pipequake.ground.physics.spreading import SETTLEMENT
from pipequake.inventory.facilities.reading import Facilities
from pipequake.maps.segments import Segments
from pipequake.models import facility_curves
from pipequake.quantities.classes import Susceptibility
from pipequake.quantities.resolver import Resolver, Supply
from pipequake.shaking.variants import WHICH, Variants

_NONE = np.zeros(1)


@dataclass(frozen=True)
class Loads:
    """What the earthquake does at each facility, which is the last axis. Displacements are in metres."""

    pga: Floats
    pgd: Floats
    settlement: Floats
    liquefies: Floats
    slide: Floats
    slides: Floats
    """This and `liquefies` are chances."""


@dataclass(frozen=True)
class Sites:
    facilities: Facilities
    fragility: Fragility
    aftermaths: Aftermaths
    settlement: Floats
    """Where the user gives it."""
    is_placed: bool
    supply: Supply
    variants: Variants

    def __len__(self) -> int:
        return len(self.facilities)

    @cached_property
    def quantities(self) -> Resolver:
        """Each facility is a piece of no length."""
        lon, lat = self.facilities.places.T if self.is_placed else np.full((2, len(self)), np.nan)
        return Resolver(
            self.supply, Pieces(np.arange(len(self)), np.zeros(len(self)), Segments(lon, lat, 0 * lon, 0 * lat))
        )

    def over_variants(self) -> Iterator[tuple[float, Resolver]]:
        """Each rupture and ground-motion model that has a weight, in the sampler's order."""
        if self.supply.sources.keys().isdisjoint(WHICH):
            yield 1.0, self.quantities
            return
        for number, weight in enumerate(self.variants.weights):
            if weight:
                yield weight, self.quantities.varied(self.variants.values(number)) if number else self.quantities

    def _settlement(self, q: Resolver, pgd: Floats) -> Floats:
        """A given displacement may all be settlement. Of a derived one, only as much as Hazus gives its class is."""
        susceptibility = q["susceptibility"]
        usual = SETTLEMENT[np.where(susceptibility > 0, susceptibility, Susceptibility.HIGH)]
        is_given = LIQUEFACTION.is_given(q)
        q.warn(
            "facilities.pgd_as_settlement",
            "A pgd that you give is taken as settlement, which does more harm than as much lateral spread.",
            "If it is spread, give the column settlement.",
            where=is_given & (pgd > 0) & np.isnan(self.settlement) & ~self.fragility.by_displacement,
        )
        return np.where(
            np.isnan(self.settlement), np.where(is_given, pgd, np.minimum(pgd, usual)), self.settlement * (pgd > 0)
        )

    def loads(self, q: Resolver) -> Loads:
        moved = {
            movement: (np.nan_to_num(q[movement.displacement]), np.nan_to_num(movement.share_of(q)))
            if q.supply.has(movement.displacement)
            else (_NONE, _NONE)
            for movement in (LIQUEFACTION, SLIDING)
        }
        pgd, liquefies = moved[LIQUEFACTION]
        text = "A settlement counts only where your other data make the ground liquefy, and some of those do not."
        q.warn(
            "facilities.settlement_not_used",
            text,
            "Give them a pgd too.",
            where=(self.settlement > 0) & (pgd * liquefies == 0),
        )
        settlement = self._settlement(q, pgd) if pgd.any() else _NONE
        return Loads(q["pga"] + np.zeros(len(self)), pgd, settlement, liquefies, *moved[SLIDING])

    def by_cause(self, q: Resolver, cases: Sequence[Case]) -> tuple[Floats, Floats, Floats]:
        """The chance of each state or worse by its own curve, by liquefaction and by landslide.

        They are by case, any axes of the quantities, facility and state. A buried tank's curve is its liquefaction's.
        """
        loads, fragility = self.loads(q), self.fragility
        is_buried, liquefies = fragility.by_displacement[:, None], loads.liquefies[..., None]
        load = np.where(fragility.by_displacement, loads.pgd + 0 * loads.pga, loads.pga)[..., None]
        by_curve = [facility_curves.lognormal(load, fragility.medians[case], fragility.betas[case]) for case in cases]
        return (
            np.where(is_buried, liquefies, 1) * facility_curves.in_order(np.array(by_curve)),
            ~is_buried * liquefies * facility_curves.by_liquefaction(loads.pgd, loads.settlement),
            loads.slides[..., None] * facility_curves.by_landslide(loads.slide),
        )

    def reached(self, q: Resolver) -> Floats:
        """The three causes act independently."""
        by_curve, by_liquefaction, by_landslide = self.by_cause(q, list(Case))
        return 1 - (1 - by_curve) * ((1 - by_liquefaction) * (1 - by_landslide))

    def reached_under(self, q: Resolver, values: Mapping[str, Floats]) -> Floats:
        """With `values` by level and facility. Boreholes take one level at a time."""
        if not self._follows_pga:
            return self.reached(q.varied(values, quiet=True))
        count = max(len(own) for own in values.values() if own.ndim)
        by_level = (
            {name: np.broadcast_to(own, (count, len(self)))[i] if own.ndim else own for name, own in values.items()}
            for i in range(count)
        )
        return np.stack([self.reached(q.varied(own, quiet=True)) for own in by_level], axis=1)

    @property
    def _follows_pga(self) -> bool:
        return any("pga" in source.follows for sources in self.supply.sources.values() for source in sources)

    @cached_property
    def at_median(self) -> Floats:
        """By case, facility and state."""
        return sum((weight * self.reached(q) for weight, q in self.over_variants()), np.array(0.0))
