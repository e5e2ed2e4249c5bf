"""Eidinger (1995, 1998). The displacement term and the backbone of shaking are confirmed; K1 is recalled."""

from dataclasses import replace

import numpy as np

from pipequake.arrays import Codes, Floats
from pipequake.models.record import Checked, RepairModel
from pipequake.models.working import UNKNOWN_MATERIAL, Factor, Working, stand_ins
from pipequake.notes import Note, assumption
from pipequake.quantities.classes import NO_CLASS, NO_NUMBER, Joint
from pipequake.quantities.classes import Material as M
from pipequake.quantities.units import CM_PER_INCH, KM_PER_1000_FT, M_PER_INCH, nominal_size

_LIKE = {M.GALVANIZED_STEEL: M.CAST_IRON, M.CLAY: M.ASBESTOS_CEMENT} | dict.fromkeys(
    [M.SEISMIC_DUCTILE_IRON, M.POLYETHYLENE, M.COPPER], M.DUCTILE_IRON
)


def _rows(material: Codes, joint: Codes) -> tuple[Codes, list[Note]]:
    """The material whose rows a pipe takes. His steel is arc-welded or gasketed, and other steel is much weaker."""
    like, remarks = stand_ins("eidinger", material, _LIKE)
    weak = (like == M.STEEL.value) & np.isin(joint, [Joint.RIVETED, Joint.SCREWED, Joint.GAS_WELDED, Joint.CEMENT])
    text = "eidinger has no row for steel with riveted, screwed, gas-welded or cement joints: "
    text += "taking that of cast iron is pipequake's judgement."
    remarks.append(assumption("materials.eidinger_weak_steel", text, where=weak))
    text = "With no joint given, eidinger takes welds for steel, gaskets for ductile iron and PVC, and else cement."
    remarks.append(assumption("materials.eidinger_usual_joint", text, where=joint < 0))
    return np.where(weak, np.int8(M.CAST_IRON), like), remarks


def _by_pipe(like: Codes, joint: Codes, *factors: Floats | float) -> Floats:
    """In the order of his table. With no joint given: cement, but welds for steel."""
    gasket = (joint == Joint.RUBBER_GASKET.value) | (joint == Joint.RESTRAINED.value)
    iron, steel, asbestos, concrete = (like == m.value for m in (M.CAST_IRON, M.STEEL, M.ASBESTOS_CEMENT, M.CONCRETE))
    rows = [iron & ~gasket, iron, steel & ~gasket, steel, asbestos & gasket, asbestos]
    rows += [concrete & (joint == Joint.WELDED.value), concrete, like == M.PVC.value]
    return np.select(rows, factors[:-1], factors[-1])


def shaking(
    pgv: Floats,
    material: Codes = UNKNOWN_MATERIAL,
    diameter: Floats = NO_NUMBER,
    joint: Codes = NO_CLASS,
    corrosive: Codes = NO_CLASS,
) -> Working:
    like, remarks = _rows(material, joint)
    large = nominal_size(diameter) >= 400
    iron, steel = np.array([0.5, 1.1, 0.8])[corrosive], np.array([0.3, 0.8, 0.5])[corrosive]  # no, yes, unknown
    k1 = _by_pipe(
        like, joint, iron, 0.5, np.where(large, 0.15, steel), 0.7, 0.5, np.where(large, 2.0, 1.0), 1.0, 2.0, 0.5, 0.3
    )
    backbone = 0.00032 * (pgv / CM_PER_INCH) ** 1.98 / KM_PER_1000_FT
    return Working(
        [Factor("backbone", backbone, "0.00032 × (PGV in in/s)^1.98, per 1000 ft"), Factor("K1", k1, "Eidinger")],
        remarks,
    )


def displacement(pgd: Floats, material: Codes = UNKNOWN_MATERIAL, joint: Codes = NO_CLASS) -> Working:
    like, remarks = _rows(material, joint)
    k2 = _by_pipe(like, joint, 1.0, 0.7, 0.15, 0.7, 0.8, 1.0, 0.8, 1.0, 0.8, 0.3)
    backbone = 1.03 * (pgd / M_PER_INCH) ** 0.53 / KM_PER_1000_FT
    return Working(
        [Factor("backbone", backbone, "1.03 × (PGD in inches)^0.53, per 1000 ft"), Factor("K2", k2, "Eidinger")],
        remarks,
    )


EIDINGER = RepairModel(
    id="eidinger",
    title="Eidinger, Loma Prieta 1989",
    citation="Eidinger, J. (1998). Water distribution system. USGS Professional Paper 1552-A, A63–A78.",
    checked=Checked.UNVERIFIED,
    also_checked="that holds only for its K1 factors, as two copies confirm its backbone",
    native_units="PGV in in/s, PGD in inches, repairs per 1000 ft",
    shaking=shaking,
    displacement=displacement,
)
EIDINGER_PGD = replace(
    EIDINGER,
    id="eidinger-pgd",
    title="Eidinger, displacement only",
    checked=Checked.ONE_TRANSCRIPTION,
    shaking=None,
    also_checked="",
)
