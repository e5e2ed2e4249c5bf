"""Hazus: O'Rourke and Ayala (1993) for shaking, Honegger and Eguchi (1992) for ground failure."""

import numpy as np

from pipequake.arrays import Codes, Floats
from pipequake.models.record import Checked, Range, RepairModel
from pipequake.models.working import UNKNOWN_MATERIAL, Factor, MaterialTable, Working
from pipequake.notes import assumption
from pipequake.quantities.classes import NO_CLASS, NO_NUMBER, Joint
from pipequake.quantities.classes import Material as M
from pipequake.quantities.units import M_PER_INCH

LEAK_SHARE_OF_SHAKING = 0.8
LEAK_SHARE_OF_GROUND_FAILURE = 0.2

_BRITTLE, _DUCTILE = 1.0, 0.3
_ARC_WELDED_FROM = 1935
_CLASSES = MaterialTable(
    "pipe class",
    "Hazus",
    printed=dict.fromkeys([M.CAST_IRON, M.ASBESTOS_CEMENT, M.CONCRETE], _BRITTLE)
    | dict.fromkeys([M.DUCTILE_IRON, M.PVC, M.STEEL], _DUCTILE),
    judged=dict.fromkeys([M.GALVANIZED_STEEL, M.CLAY], _BRITTLE)
    | dict.fromkeys([M.SEISMIC_DUCTILE_IRON, M.POLYETHYLENE, M.COPPER], _DUCTILE),
    override="hazus_factor",
)


def pipe_class(material: Codes, joint: Codes, year: Floats, override: Floats = NO_NUMBER) -> Factor:
    listed = _CLASSES.factor(material, override)
    steel = (material == M.STEEL.value) & np.isnan(override)
    brittle = steel & ((year < _ARC_WELDED_FROM) | (joint == Joint.GAS_WELDED.value))
    text = "Hazus: steel with no year is taken as ductile (laid from 1935), which is pipequake's judgement."
    mend = "Give `year`, or --set hazus_factor:steel=1 for brittle."
    undated = assumption("materials.hazus_steel", text, mend, where=steel & np.isnan(year) & ~brittle)
    source = f"{listed.source}: brittle 1, ductile 0.3"
    return Factor(listed.name, np.where(brittle, _BRITTLE, listed.value), source, [*listed.remarks, undated])


def shaking(
    pgv: Floats,
    material: Codes = UNKNOWN_MATERIAL,
    joint: Codes = NO_CLASS,
    year: Floats = NO_NUMBER,
    hazus_factor: Floats = NO_NUMBER,
) -> Working:
    curve = Factor("brittle rate", 0.0001 * pgv**2.25, "O'Rourke and Ayala: 0.0001 × PGV^2.25")
    return Working([curve, pipe_class(material, joint, year, hazus_factor)])


def displacement(
    pgd: Floats,
    material: Codes = UNKNOWN_MATERIAL,
    joint: Codes = NO_CLASS,
    year: Floats = NO_NUMBER,
    hazus_factor: Floats = NO_NUMBER,
) -> Working:
    curve = Factor("brittle rate", (pgd / M_PER_INCH) ** 0.56, "Honegger and Eguchi: (PGD in inches)^0.56")
    return Working([curve, pipe_class(material, joint, year, hazus_factor)])


HAZUS = RepairModel(
    id="hazus",
    title="Hazus (FEMA)",
    citation="FEMA. Hazus Earthquake Model Technical Manual; after O'Rourke and Ayala (1993) and Honegger and "
    "Eguchi (1992).",
    checked=Checked.TWO_TRANSCRIPTIONS,
    native_units="PGV in cm/s, PGD in inches, repairs per km",
    shaking=shaking,
    displacement=displacement,
    valid={"pgv": Range(high=55, recalled=True)},
)
