"""Carries what SPT logs show to the pipes: from the nearest borehole, or from those in the same zone."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipequake.arrays import Floats
from pipequake.errors import InputError
from pipequake.ground.liquefaction_limits import small_magnitude
from pipequake.ground.physics import triggering
from pipequake.ground.physics.triggering import Soil
from pipequake.ground.spt_logs import Logs
from pipequake.maps.points import Catchments, Pairs
from pipequake.maps.zones import Zones
from pipequake.quantities.resolver import Resolver, Source
from pipequake.quantities.units import M_PER_FOOT, amount


def mlr_inputs(logs: Logs) -> dict[str, Floats]:
    """For each borehole: the thickness of saturated granular soil with (N1)60 under 15, and its mean grading."""
    thickness = (logs.bottom - logs.top) * (logs.can_liquefy & (logs.soil.n1_60 < 15))
    t15 = np.bincount(logs.hole, thickness)

    def mean(cells: Floats) -> Floats:
        return np.bincount(logs.hole, np.where(thickness > 0, cells * thickness, 0)) / np.where(t15 > 0, t15, np.nan)

    return {"t15": t15, "f15": mean(logs.soil.fines), "d50": mean(logs.d50)}


def loosest_deposit(logs: Logs) -> dict[str, Floats]:
    """For each borehole, the layer that governs Ballantyne's class: the loosest above 25 ft, or else the loosest."""
    rank = logs.soil.n1_60 + 1000 * ((logs.top >= 25 * M_PER_FOOT) | (logs.soil.n1_60 >= 12)) + 2000 * ~logs.can_liquefy
    order = np.lexsort((rank, logs.hole))
    layer = order[np.diff(logs.hole[order], prepend=-1) > 0]
    count = np.where(logs.can_liquefy[layer], logs.soil.n1_60[layer], 100.0)  # no such layer: far too dense
    return {"blow_count": count, "deposit_depth": np.maximum(logs.top[layer], logs.water_depth)}


@dataclass(frozen=True)
class Boreholes:
    logs: Logs
    zones: Zones | None
    """Their values number the zones."""
    reach_m: float
    probability: Callable[[Soil, Floats, Floats], Floats]

    def __post_init__(self) -> None:
        if self.logs.places is None and (len(self.logs.ids) > 1 or self.zones):
            raise InputError(f"{self.logs.name} does not say where its boreholes are. Add the columns lon and lat.")

    @property
    def rule(self) -> str:
        if self.zones is not None:
            return f"the mean of the boreholes in its zone of {self.zones.name}"
        if self.logs.places is None:
            return "the one log, which has no place"
        return f"the nearest borehole within {amount(self.reach_m, 'm')}"

    @cached_property
    def _catchments(self) -> Catchments | None:
        return None if self.logs.places is None else Catchments(self.logs.places, self.zones, self.reach_m)

    def _pairs(self, q: Resolver) -> Pairs:
        """Each piece with each borehole that speaks for it."""
        count = len(q.sites.pipe)
        return self._catchments.pairs(q.sites) if self._catchments else (np.arange(count), np.zeros(count, int))

    def _source(self, by_pair: Callable[[Resolver, Pairs], Floats]) -> Source:
        def read(q: Resolver) -> Floats:
            pairs, count = self._pairs(q), len(q.sites.pipe)
            found = by_pair(q, pairs)
            piece, found = pairs[0][~np.isnan(found)], found[~np.isnan(found)]
            text = f"No borehole in {self.logs.name} speaks for some pipes."
            mend = "Give each zone a borehole." if self.zones else "Add logs, or widen --borehole-reach."
            q.warn("ground.no_borehole", text, mend, where=np.bincount(pairs[0], minlength=count) == 0)
            with np.errstate(invalid="ignore"):
                return np.bincount(piece, found, count) / np.bincount(piece, minlength=count)

        return Source(self.logs.name, read)

    def _over_layers(self, q: Resolver, pairs: Pairs, want_probability: bool) -> Floats:
        """Iwasaki's PL, or the probability in the layer most likely to liquefy."""
        logs, (piece, hole) = self.logs, pairs
        pga, magnitude = (np.broadcast_to(q[name], len(q.sites.pipe))[piece] for name in ("pga", "magnitude"))
        layers = np.flatnonzero(logs.can_liquefy)
        counts = np.bincount(logs.hole[layers], minlength=len(logs.ids))
        firsts, found = np.cumsum(counts) - counts, 0 * (pga + magnitude)
        for rank in range(counts.max()):
            has = np.flatnonzero(counts[hole] > rank)
            layer = layers[firsts[hole[has]] + rank]
            soil = Soil(*(column[layer] for column in vars(logs.soil).values()))
            if want_probability:
                found[has] = np.maximum(found[has], self.probability(soil, pga[has], magnitude[has]))
            else:
                shortfall = np.maximum(1 - triggering.factor_of_safety(soil, pga[has], magnitude[has]), 0)
                found[has] += shortfall * triggering.iwasaki_weight(logs.top[layer], logs.bottom[layer])
        return found

    def sources(self) -> dict[str, Source]:
        fixed = {"water_depth": self.logs.water_depth, **mlr_inputs(self.logs), **loosest_deposit(self.logs)}
        fixed["wet_by_log"] = np.bincount(self.logs.hole, self.logs.can_liquefy)
        if np.isnan(self.logs.d50).all():
            del fixed["d50"]

        def look_up(cells: Floats) -> Source:
            return self._source(lambda _, pairs: cells[pairs[1]])

        def potential(q: Resolver, pairs: Pairs) -> Floats:
            found = self._over_layers(q, pairs, False)
            q.record(small_magnitude(q["magnitude"], np.bincount(pairs[0], found > 0, len(q.sites.pipe)) > 0))
            return found

        return {name: look_up(cells) for name, cells in fixed.items()} | {
            "liquefaction_potential": self._source(potential),
            "liquefaction_probability": self._source(lambda q, pairs: self._over_layers(q, pairs, True)),
        }
