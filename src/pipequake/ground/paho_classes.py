"""PAHO's soil profile and displacement hazard, from the criteria of the annex's Tables A3.1 and A3.3."""

from collections.abc import Iterator

import numpy as np

from pipequake.arrays import Codes, Floats
from pipequake.ground.faults import NEAR_M
from pipequake.notes import assumption, either
from pipequake.quantities.classes import NO_CLASS, NO_NUMBER, Answer, Hazard, SoilProfile
from pipequake.quantities.resolver import Derivation, Derived
from pipequake.quantities.units import M_PER_FOOT, amount

_ROCKY_FROM, _SOFT_BELOW = 750, 360  # m/s; the second is our judgement
_HARD_UNDER_M, _SOFT_OVER_M = 5, 10
_STEEP, _SLOPING = 25, 10  # %; the annex says only "low slopes" of the second
_IN_OR_NEAR_KM, _CLOSE_KM = NEAR_M / 1000, 0.5  # the annex gives no distance
_BY_FILL = np.array([Hazard.LOW, Hazard.LOW, Hazard.MODERATE, Hazard.HIGH, -1], np.int8)


def _profile_by_depth(soft_soil_depth: Floats, vs30: Floats = NO_NUMBER) -> Derived:
    is_shallow = soft_soil_depth < _HARD_UNDER_M
    kinds = [np.isnan(soft_soil_depth), is_shallow & (vs30 > _ROCKY_FROM), is_shallow]
    text = (
        f"PAHO has no class for soft soil {amount(_HARD_UNDER_M, 'm', up_to=_SOFT_OVER_M)} deep: taking it as soft is "
        "pipequake's judgement."
    )
    between = assumption("ground.soil_between_classes", text, where=~is_shallow & (soft_soil_depth <= _SOFT_OVER_M))
    return Derived(np.select(kinds, [-1, SoilProfile.ROCKY, SoilProfile.HARD], SoilProfile.SOFT), [between])


def _profile_by_vs30(vs30: Floats) -> Codes:
    return np.where(np.isnan(vs30), -1, (vs30 < _SOFT_BELOW) * 1 + (vs30 <= _ROCKY_FROM))


def _displacement_hazard(
    near_fault: Floats = NO_NUMBER,
    landslide_risk: Codes = NO_CLASS,
    ground_slope: Floats = NO_NUMBER,
    terrain_slope: Floats = NO_NUMBER,
    ground_fill: Codes = NO_CLASS,
    river_distance: Floats = NO_NUMBER,
    fault_distance: Floats = NO_NUMBER,
) -> Derived:
    slope, away = np.where(np.isnan(ground_slope), terrain_slope, ground_slope), np.fmin(river_distance, fault_distance)
    by_slope = np.where(np.isnan(slope), -1, (slope > _SLOPING) * 1 + (slope > _STEEP))
    by_nearness = np.where(np.isnan(away), -1, (away <= _CLOSE_KM) * 1 + (away <= _IN_OR_NEAR_KM))
    by_fault = np.where(np.isnan(near_fault), -1, np.where(near_fault == Answer.YES, Hazard.HIGH, Hazard.LOW))
    near, close = amount(1000 * _IN_OR_NEAR_KM, "m"), amount(1000 * _CLOSE_KM, "m")
    criteria = {
        f"high within {near} of a fault that moves": by_fault,
        "as the landslide_risk": landslide_risk,
        f"high on slopes over {_STEEP}%, and by pipequake's judgement moderate over {_SLOPING}%": by_slope,
        "low on well-compacted fill, moderate on compacted fill and high on loose fill": _BY_FILL[ground_fill],
        f"by pipequake's judgement high within {near} of a river or fault, and moderate within {close}": by_nearness,
    }
    said = [
        assumption("ground.displacement_criterion", f"displacement_hazard is {rule}.", where=own >= 0)
        for rule, own in criteria.items()
    ]
    return Derived(np.maximum.reduce(np.broadcast_arrays(*criteria.values())), said)


def derivations() -> Iterator[Derivation]:
    says = (
        f"soil_profile is derived from soft_soil_depth, by PAHO's Table A3.1: hard under {amount(_HARD_UNDER_M, 'm')}"
    )
    says += f", or rocky if vs30 is also over {amount(_ROCKY_FROM, 'm/s')}, and else soft."
    yield Derivation("soil_profile", _profile_by_depth, "ground.soil_profile_by_depth", says)
    rocky = either(f"{_ROCKY_FROM}", f"{round(_ROCKY_FROM / M_PER_FOOT, -1):,.0f}")
    says = f"soil_profile is derived from vs30: soft below {amount(_SOFT_BELOW, 'm/s')}, hard to {rocky}, then rocky."
    yield Derivation("soil_profile", _profile_by_vs30, "ground.soil_profile", says)
    says = "displacement_hazard is derived, as the worst of the criteria that are known."
    yield Derivation("displacement_hazard", _displacement_hazard, "ground.displacement_hazard", says)
