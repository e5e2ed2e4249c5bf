"""Breaks at fault crossings. They follow each rupture's own place, and so cannot come from the tables."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pipequake import progress
from pipequake.arrays import Array
from pipequake.damage.assessment import Assessment
from pipequake.damage.crossings import MAPPED
from pipequake.damage.exposure import Batch
from pipequake.damage.states import Response, Shaken, Sigmas
from pipequake.damage.tree import Member
from pipequake.ground.faults import NEAR_M, Faults
from pipequake.quantities.resolver import arguments
from pipequake.shaking import reach
from pipequake.shaking.ruptures import OWN_RUPTURE
from pipequake.shaking.shots import Shot

_NEAR_ENOUGH_KM = 60.0  # for a plane to surface near the pipes
_OF_FAULTS = {"fault_crossings", "fault_offset", "near_fault", "displacement_hazard"}


def are_apart(members: Sequence[Member]) -> bool:
    """Whether breaks at faults only add. A model with a factor for a fault mixes them with its other repairs."""
    return not any(
        member.model.shaking and _OF_FAULTS.intersection(arguments(member.model.shaking)) for member in members
    )


def moving_shots(shots: Sequence[Shot], least_km: Array, batches: Sequence[Batch], faults: Faults | None) -> list[int]:
    """Those that may move a fault beside some pipe."""
    places = [np.zeros((0, 2))]
    for batch in (batch for batch in batches if batch.quantities.supply.has(MAPPED)):
        own = np.column_stack([batch.pieces.lon, batch.pieces.lat])
        is_near = ~faults.belt(NEAR_M).sample(*own.T)[1] if faults else np.zeros(len(own), bool)
        places.append(own[is_near | (batch.quantities[MAPPED] > 0)])
    at_faults = np.unique(np.concatenate(places).round(4), axis=0)

    def moves(shot: Shot) -> bool:
        return bool(
            reach.reaches(shot.rupture, *at_faults.T).any() if shot.rupture else shot.distance <= reach.REACH_KM
        )

    return [
        number
        for number in np.flatnonzero(least_km < _NEAR_ENOUGH_KM).tolist()
        if len(at_faults) and moves(shots[number])
    ]


def values_of(shot: Shot, motions: Mapping[str, float]) -> dict[str, Array]:
    """What a resolver needs to know of it. The shaking only tells whether it is strong enough to move a fault."""
    place = {OWN_RUPTURE: shot.rupture} if shot.rupture else {"distance": shot.distance}
    known = {**motions, "magnitude": shot.quake.magnitude, "mechanism": shot.quake.mechanism_code, **place}
    return {name: np.array(value) for name, value in known.items()}


@dataclass(frozen=True)
class FaultBreaks:
    by_shot: Mapping[int, Mapping[str, Array]]
    """The values of each shot that may move a fault."""

    def responses(self, found: Assessment, sigmas: Sigmas) -> Iterator[tuple[int, Shaken, Response]]:
        rows = np.flatnonzero(found.columns["fault_crossings"] > 0) if self.by_shot else np.zeros(0, int)
        if not len(rows):
            return
        batch, kinds = found.exposure.batch(rows), [["at_faults"]] * len(found.weighted)
        for shot, values in progress.track(self.by_shot.items(), len(self.by_shot), "Faults"):
            shaken = Shaken(batch, np.zeros(len(batch.pieces), int), found.weighted, sigmas, values)
            yield shot, shaken, next(shaken.responses({}, np.zeros(1, int), kinds))
