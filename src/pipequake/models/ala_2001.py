"""American Lifelines Alliance (2001): backbone curves for shaking and displacement, with factors K1 and K2."""

import itertools
from functools import cache

import numpy as np

from pipequake.arrays import Codes, Floats, Integers
from pipequake.models.record import Checked, Range, RepairModel, Scatter
from pipequake.models.working import UNKNOWN_MATERIAL, Factor, Row, Working, known, look_up
from pipequake.notes import Note, assumption, warning
from pipequake.quantities.classes import NO_CLASS, NO_NUMBER, Answer, Joint, Material
from pipequake.quantities.units import CM_PER_INCH, KM_PER_1000_FT, M_PER_INCH, nominal_size

M, J = Material, Joint
SMALL, LARGE = "under 16 in", "16 in and over"
_LARGE_FROM_DN = 400
HARMLESS_OFFSET_M = M_PER_INCH * (1 - 1e-6)  # under one inch, with room for rounding; recalled

# Table 4-5, by material, joint and size.
_K1 = {
    (M.CAST_IRON, J.CEMENT, SMALL): 1.0,
    (M.CAST_IRON, J.RUBBER_GASKET, SMALL): 0.8,
    (M.STEEL, J.WELDED, SMALL): 0.6,
    (M.STEEL, J.WELDED, LARGE): 0.15,
    (M.STEEL, J.RUBBER_GASKET, SMALL): 0.7,
    (M.STEEL, J.SCREWED, SMALL): 1.3,
    (M.STEEL, J.RIVETED, SMALL): 1.3,
    (M.GALVANIZED_STEEL, J.SCREWED, SMALL): 1.3,
    (M.ASBESTOS_CEMENT, J.RUBBER_GASKET, SMALL): 0.5,
    (M.ASBESTOS_CEMENT, J.CEMENT, SMALL): 1.0,
    (M.CONCRETE, J.WELDED, LARGE): 0.7,
    (M.CONCRETE, J.CEMENT, LARGE): 1.0,
    (M.CONCRETE, J.RUBBER_GASKET, LARGE): 0.8,
    (M.PVC, J.RUBBER_GASKET, SMALL): 0.5,
    (M.DUCTILE_IRON, J.RUBBER_GASKET, SMALL): 0.5,
}
_K1_BY_CORROSIVE_SOIL = {
    (M.CAST_IRON, J.CEMENT, SMALL): {Answer.YES: 1.4, Answer.NO: 0.7},
    (M.STEEL, J.WELDED, SMALL): {Answer.YES: 0.9, Answer.NO: 0.3},
}
# Table 4-6, by material and joint. Its row for welded steel is for large pipe only.
_K2 = {
    (M.CAST_IRON, J.CEMENT): 1.0,
    (M.CAST_IRON, J.RUBBER_GASKET): 0.8,
    (M.CAST_IRON, J.RESTRAINED): 0.7,
    (M.STEEL, J.WELDED): 0.15,
    (M.STEEL, J.RUBBER_GASKET): 0.7,
    (M.ASBESTOS_CEMENT, J.RUBBER_GASKET): 0.8,
    (M.ASBESTOS_CEMENT, J.CEMENT): 1.0,
    (M.CONCRETE, J.WELDED): 0.6,
    (M.CONCRETE, J.CEMENT): 1.0,
    (M.CONCRETE, J.RUBBER_GASKET): 0.7,
    (M.PVC, J.RUBBER_GASKET): 0.8,
    (M.DUCTILE_IRON, J.RUBBER_GASKET): 0.5,
}

# From here on, pipequake's judgement for what the tables leave out.
_USUAL_JOINT = {
    M.CAST_IRON: J.CEMENT,
    M.ASBESTOS_CEMENT: J.CEMENT,
    M.DUCTILE_IRON: J.RUBBER_GASKET,
    M.PVC: J.RUBBER_GASKET,
    M.CONCRETE: J.RUBBER_GASKET,
    M.STEEL: J.WELDED,
    M.GALVANIZED_STEEL: J.SCREWED,
}
_LIKE_MATERIAL = {M.COPPER: M.DUCTILE_IRON, M.CLAY: M.ASBESTOS_CEMENT}
_LIKE_JOINT = {
    (M.STEEL, J.GAS_WELDED): J.RIVETED,
    (M.STEEL, J.CEMENT): J.RIVETED,
    (M.STEEL, J.RESTRAINED): J.RUBBER_GASKET,
    (M.CAST_IRON, J.RESTRAINED): J.RUBBER_GASKET,
}
_CONTINUOUS_PIPE = 0.15  # polyethylene and earthquake-resistant iron, as large welded steel
_K2_SMALL_WELDED_STEEL = 0.7
_K2_OTHER_STEEL = 1.0


def _k1(material: Material, joint: Joint, size: str, soil: Answer | None) -> tuple[float, bool]:
    """K1, and whether the table prints it."""
    like = _LIKE_MATERIAL.get(material, material)
    joints = (joint, _LIKE_JOINT.get((like, joint), joint), _USUAL_JOINT[like])
    row = next(row for row in itertools.product([like], joints, (size, SMALL, LARGE)) if row in _K1)
    by_soil = _K1_BY_CORROSIVE_SOIL.get(row)
    return by_soil[soil] if by_soil and soil is not None else _K1[row], row == (material, joint, size)


def _k2(material: Material, joint: Joint, size: str, soil: Answer | None) -> tuple[float, bool]:
    """K2, and whether the table prints it."""
    like = _LIKE_MATERIAL.get(material, material)
    joints = (joint, _LIKE_JOINT.get((like, joint), joint), _USUAL_JOINT[like])
    if like is M.GALVANIZED_STEEL or (like is M.STEEL and joints[1] in (J.SCREWED, J.RIVETED)):
        return _K2_OTHER_STEEL, False
    row = next(row for row in itertools.product([like], joints) if row in _K2)
    if row == (M.STEEL, J.WELDED) and size == SMALL:
        return _K2_SMALL_WELDED_STEEL, False
    return _K2[row], row == (material, joint)


@cache
def _rows(name: str) -> list[Row]:
    """The factor for every case, in the order that `_case` counts them."""
    rows = []
    materials = [material for material in M if material is not M.UNKNOWN]
    for material, given, size, soil in itertools.product(materials, [None, *J], (SMALL, LARGE), [None, *Answer]):
        if material in (M.POLYETHYLENE, M.SEISMIC_DUCTILE_IRON):
            value, printed, case = _CONTINUOUS_PIPE, False, material.label
        else:
            joint = _USUAL_JOINT[_LIKE_MATERIAL.get(material, material)] if given is None else given
            value, printed = (_k1 if name == "K1" else _k2)(material, joint, size, soil)
            case = material.label if material in _LIKE_MATERIAL else f"{material.label}, {joint.label} joints, {size}"
        text = f"ALA has no row for {case}: {name} = {value:g} is pipequake's judgement."
        mend = f"Change it with --set ala_{name.lower()}:{material.label}=VALUE."
        rows.append(Row(value, None if printed else assumption("materials.ala_judged_factor", text, mend)))
    return rows


def _case(material: Codes, joint: Codes, diameter: Floats, corrosive: Codes) -> Integers:
    large = nominal_size(diameter) >= _LARGE_FROM_DN
    return ((known(material).astype(np.int16) * (len(J) + 1) + joint + 1) * 2 + large) * 3 + corrosive + 1


def _usual_joints(joint: Codes) -> Note:
    text = (
        "With no joint given, ALA takes cement joints for cast iron and asbestos cement, gaskets for ductile iron, "
        "PVC and concrete, welds for steel and screwed joints for galvanized steel."
    )
    return assumption("materials.ala_usual_joint", text, where=joint < 0)


def shaking(
    pgv: Floats,
    material: Codes = UNKNOWN_MATERIAL,
    diameter: Floats = NO_NUMBER,
    joint: Codes = NO_CLASS,
    corrosive: Codes = NO_CLASS,
    ala_k1: Floats = NO_NUMBER,
) -> Working:
    backbone = pgv * (0.00187 / CM_PER_INCH / KM_PER_1000_FT)
    k1 = look_up("K1", "ALA Table 4-5", _rows("K1"), _case(material, joint, diameter, corrosive), ala_k1)
    return Working([Factor("backbone", backbone, "0.00187 × PGV in in/s, per 1000 ft"), k1], [_usual_joints(joint)])


def displacement(
    pgd: Floats,
    material: Codes = UNKNOWN_MATERIAL,
    diameter: Floats = NO_NUMBER,
    joint: Codes = NO_CLASS,
    ala_k2: Floats = NO_NUMBER,
) -> Working:
    backbone = 1.06 * (pgd / M_PER_INCH) ** 0.319 / KM_PER_1000_FT
    k2 = look_up("K2", "ALA Table 4-6", _rows("K2"), _case(material, joint, diameter, NO_CLASS), ala_k2)
    source = "ALA: 1.06 × (PGD in inches)^0.319, per 1000 ft"
    return Working([Factor("backbone", backbone, source), k2], [_usual_joints(joint)])


def crossing(
    fault_offset: Floats,
    material: Codes = UNKNOWN_MATERIAL,
    joint: Codes = NO_CLASS,
    welded_fault_rule: Codes = NO_CLASS,
) -> Working:
    inches = np.where(fault_offset < HARMLESS_OFFSET_M, 0.0, fault_offset / M_PER_INCH)
    steps = inches.round(4)  # so that a foot is 12 inches in whatever unit it came
    segmented = np.select([steps == 0, steps <= 12, steps <= 24], [0.0, 0.5, 0.75], 0.95)
    welded = (material == M.STEEL.value) & ((joint < 0) | (joint == J.WELDED.value))
    continuous = welded & (welded_fault_rule == Answer.YES.value)
    chance = np.where(continuous, np.minimum(0.95, 0.70 * inches / 60), segmented)
    rule = "0.70 × offset / 60 in, at most 0.95" if continuous.all() else "0.5 from 1 to 12 in, 0.75 to 24, then 0.95"
    transcribed = "At a fault, pipe fails by ALA's rule for segmented pipe, as one transcription gives it."
    recalled = "ALA's rule for welded steel at a fault is unverified: taken from memory."
    remarks = [assumption("models.ala_segmented_rule", transcribed, where=~continuous)]
    remarks.append(warning("models.ala_welded_rule", recalled, where=continuous))
    return Working([Factor("chance of failure", chance, f"ALA, by offset: {rule}")], remarks)


ALA = RepairModel(
    id="ala",
    title="American Lifelines Alliance 2001",
    citation="American Lifelines Alliance (2001). Seismic Fragility Formulations for Water Systems, Part 1.",
    checked=Checked.TWO_TRANSCRIPTIONS,
    native_units="PGV in in/s, PGD in inches, repairs per 1000 ft",
    shaking=shaking,
    displacement=displacement,
    crossing=crossing,
    valid={"pgv": Range(high=50 * CM_PER_INCH, recalled=True)},
    predicts="median",
    scatter=Scatter(1.15, "ALA's figure, which its plotted percentiles bear out"),
    displacement_scatter=Scatter(0.74, "ALA's figure, unverified"),
)
