"""The methods' own ground classes from common layers. The limits here are pipequake's judgement."""

from collections.abc import Iterator

import numpy as np

from pipequake.arrays import Codes, Floats
from pipequake.ground import landform_rules, paho_classes, terrain
from pipequake.ground.displacements import is_under
from pipequake.ground.liquefaction_limits import is_dry
from pipequake.models.halfaya_blida import PL_EDGES
from pipequake.notes import either
from pipequake.quantities.classes import NO_NUMBER, Answer, LandslideRisk
from pipequake.quantities.resolver import Derivation
from pipequake.quantities.units import M_PER_FOOT, M_PER_INCH, amount

# For each susceptibility from none to very high, then for an unknown one.
_THREE_CLASSES = np.array([0, 0, 0, 1, 2, 2, -1], dtype=np.int8)
_LEAST_SLIDING_SHARE = 0.01  # that of Hazus's mildest category


def _ground_type(vs30: Floats) -> Codes:
    return np.where(np.isnan(vs30), -1, (vs30 < 180) * 1 + (vs30 <= 360) + (vs30 <= 760) + (vs30 <= 1500))


def _liquefaction_hazard(susceptibility: Codes) -> Codes:
    return _THREE_CLASSES[susceptibility]


def _liquefaction_potential(susceptibility: Codes) -> Floats:
    return np.array([0, *PL_EDGES, np.nan])[_THREE_CLASSES[susceptibility]]


def _landslide_risk(landslide_pgd: Floats, landslide_share: Floats = NO_NUMBER) -> Codes:
    """A class multiplies the rate many times, so a slide of next to nothing must not bring it."""
    slides = ~is_under(landslide_pgd, M_PER_INCH) & ~is_under(landslide_share, _LEAST_SLIDING_SHARE)
    risks = [-1, LandslideRisk.AVERAGE, LandslideRisk.IMPORTANT]
    return np.select([np.isnan(landslide_pgd), slides & (landslide_share < 1), slides], risks, LandslideRisk.NONE)


def _stiff_soil(water_depth: Floats, deposit_depth: Floats = NO_NUMBER, wet_by_log: Floats = NO_NUMBER) -> Codes:
    return np.where(is_dry(water_depth, deposit_depth) & ~(wet_by_log > 0), Answer.YES, -1)


def derivations() -> Iterator[Derivation]:
    says = "Soil above the water table cannot liquefy, and so is stiff_soil."
    yield Derivation("stiff_soil", _stiff_soil, "ground.stiff_soil", says)
    at = {speed: either(f"{speed}", f"{round(speed / M_PER_FOOT, -1):,.0f}") for speed in (360, 760, 1500)}
    says = f"ground_type is derived from vs30: very_soft below {amount(180, 'm/s')}, soft to {at[360]}, "
    says += f"weathered_rock to {at[760]}, moderate_rock to {at[1500]}, then hard_rock."
    yield Derivation("ground_type", _ground_type, "ground.ground_type", says)
    says = "liquefaction_hazard is derived from susceptibility: low up to low, moderate at moderate, then high."
    yield Derivation("liquefaction_hazard", _liquefaction_hazard, "liquefaction.hazard_class", says)
    says = "liquefaction_potential is derived from susceptibility: PL 0 up to low, 5 at moderate, then 15."
    yield Derivation("liquefaction_potential", _liquefaction_potential, "liquefaction.potential_from_class", says)
    says = "landslide_risk is derived: important where all of the ground slides an inch or more, "
    says += "and average where 1% of it or more does."
    yield Derivation("landslide_risk", _landslide_risk, "landslides.risk_class", says)
    yield from (*paho_classes.derivations(), *landform_rules.derivations(), terrain.VS30_FROM_SLOPE)
