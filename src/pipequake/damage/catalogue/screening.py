"""Finds the events that are too far away to matter, and the most that each could shake any pipe."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pipequake.arrays import Floats, Integers, Mask
from pipequake.shaking.shots import Ground, Scenarios

NEAREST_KM, STRONGEST_PGV = 50.0, 2.0
_SHARE_OF_SHAKING = 0.002


@dataclass(frozen=True)
class Reach:
    """By shot."""

    least_km: Floats
    most: dict[str, Floats]
    """The median PGV and PGA at that distance, on the ground that shakes most."""
    usual_pgv: Floats

    @classmethod
    def of(cls, runs: Sequence[Scenarios], count: int) -> "Reach":
        ground = runs[0].ground
        middle = [np.array([own.min() + own.max()]) / 2 for own in (ground.east, ground.north)]
        radius = np.hypot(ground.east - middle[0], ground.north - middle[1]).max()
        kinds = _kinds_of(ground)
        least_km, most, usual = np.zeros(count), {name: np.zeros(count) for name in ("pgv", "pga")}, np.zeros(count)
        for run in runs:
            distance = run.distances(*middle)
            least_km[run.shots] = np.maximum(distance[:, 0] - radius, 0)
            for name, own in run.medians(least_km[run.shots, None], kinds, most).items():
                most[name][run.shots] = own.max(axis=1)
            usual[run.shots] = run.medians(distance, kinds, ["pgv"])["pgv"].min(axis=1)
        return cls(least_km, most, usual)

    def too_far(self, event: Integers, rates: Floats) -> Mask:
        """By shot. The weakest events go, until they hold a small share of the yearly sum of PGV.

        Repairs rise at least about as fast as PGV does, so their share of the repairs is no larger.
        """
        strongest, nearest = np.zeros(event.max() + 1), np.full(event.max() + 1, np.inf)
        np.maximum.at(strongest, event, self.most["pgv"])
        np.minimum.at(nearest, event, self.least_km)
        order = np.argsort(strongest, kind="stable")
        order = order[((nearest > NEAREST_KM) & (strongest < STRONGEST_PGV))[order]]
        is_slight = (
            np.cumsum(np.bincount(event, rates * self.most["pgv"])[order]) < _SHARE_OF_SHAKING * rates @ self.usual_pgv
        )
        return np.isin(event, order[is_slight])


def _kinds_of(ground: Ground) -> Ground:
    """A few nodes that span the ground: those at the ends and the quartiles of each of its properties."""
    properties = ground.vs30, ground.pgv_site_factor, ground.pga_site_factor, ground.back_arc_distance
    nodes = []
    for own in properties:
        known, order = np.isfinite(own).sum(), np.argsort(own)
        nodes += [*order[(np.linspace(0, 1, 5) * max(known - 1, 0)).astype(int)], order[-1]]
    return ground.take(np.unique(nodes))
