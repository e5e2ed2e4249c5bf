"""Japan Water Research Center (2011, 2013). Recalled."""

import numpy as np

from pipequake.arrays import Codes, Floats
from pipequake.models.record import Checked, Range, RepairModel
from pipequake.models.working import UNKNOWN_MATERIAL, Cause, Factor, Working, by_band, by_class, reference, stand_ins
from pipequake.notes import assumption
from pipequake.quantities.classes import NO_CLASS, NO_NUMBER, Joint
from pipequake.quantities.classes import Landform as L
from pipequake.quantities.classes import Material as M
from pipequake.quantities.units import nominal_size

_LIKE = {M.CONCRETE: M.CAST_IRON, M.CLAY: M.ASBESTOS_CEMENT, M.COPPER: M.DUCTILE_IRON, M.POLYETHYLENE: M.STEEL}
# The classes are 50-80, 100-150, 200-250, 300-450 and 500-900 mm; the edges lie midway in the gaps.
_CD, _CD_EDGES = (2.0, 1.0, 0.4, 0.2, 0.1), (90, 175, 275, 475)
_CG = (
    dict.fromkeys(L, 1.0)
    | dict.fromkeys((L.HILL, L.MOUNTAIN, L.FOOTSLOPE, L.CUT_SLOPE), 0.4)
    | {L.TERRACE: 0.8}
    | dict.fromkeys((L.LEVEE_OR_DUNE, L.NATURAL_LEVEE, L.DUNE, L.SAND_BAR, L.FORMER_RIVER_BED), 2.5)
    | dict.fromkeys((L.RECLAIMED, L.FORMER_POND), 5.0)
)
_LIQUEFIED = 5.5


def repairs(
    pgv: Floats,
    material: Codes = UNKNOWN_MATERIAL,
    diameter: Floats = NO_NUMBER,
    joint: Codes = NO_CLASS,
    landform: Codes = NO_CLASS,
    liquefaction: Codes = NO_CLASS,
) -> Working:
    like, remarks = stand_ins("jwrc", material, _LIKE)
    ductile = like == M.DUCTILE_IRON.value
    cases = {
        0.0: (like == M.SEISMIC_DUCTILE_IRON.value) | (ductile & (joint == Joint.RESTRAINED.value)),
        1.0: ductile,
        0.8: (like == M.PVC.value) & (joint == Joint.RUBBER_GASKET.value),
        0.5: (like == M.STEEL.value) & np.isin(joint, [-1, Joint.WELDED, Joint.FUSED]),
        7.5: like == M.ASBESTOS_CEMENT.value,
    }
    standard, cg = 9.92e-3 * np.maximum(pgv - 15, 0) ** 1.14, by_class(_CG, landform)
    liquefied = np.where((liquefaction > 0) & (pgv > 15), _LIQUEFIED / np.maximum(standard * cg, 1e-30), 1.0)
    text = "jwrc: ductile iron takes the type A joint, and PVC the solvent joint unless it is gasketed."
    joints = assumption("materials.jwrc_joints", text)
    return Working(
        [
            Factor("standard rate", standard, "9.92e-3 × (PGV − 15)^1.14"),
            Factor("Cp", np.select(list(cases.values()), list(cases), 2.5), "JWRC"),
            Factor("Cd", by_band(_CD, _CD_EDGES, nominal_size(diameter)), "JWRC"),
            Factor("Cg", cg, "JWRC"),
            Factor("liquefied", liquefied, "5.5 in place of Cg × the standard rate", cause=Cause.LIQUEFACTION),
        ],
        [*remarks, joints, reference("jwrc", "landform", landform, "a plain (factor 1)")],
    )


JWRC = RepairModel(
    id="jwrc",
    title="Japan Water Research Center",
    citation="Japan Water Research Center (2011, 2013).",
    checked=Checked.UNVERIFIED,
    native_units="PGV in cm/s, repairs per km",
    shaking=repairs,
    valid={"pgv": Range(high=120, recalled=True), "diameter": Range(50, 900, recalled=True)},
)
