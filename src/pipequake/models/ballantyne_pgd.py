"""Ballantyne: failures = areal extent × length × failure rate at the mean displacement (his eq. 3)."""

from dataclasses import replace

import numpy as np

from pipequake.arrays import Codes, Floats, Mask
from pipequake.models import ala_2001
from pipequake.models.record import Checked, RepairModel
from pipequake.models.working import UNKNOWN_MATERIAL, Factor, Working, known, or_one
from pipequake.notes import assumption, warning
from pipequake.quantities.classes import NO_CLASS, NO_NUMBER, Joint, Material
from pipequake.quantities.curves import Curve


def is_welded_steel(material: Codes, joint: Codes) -> Mask:
    return (material == Material.STEEL.value) & np.isin(joint, [-1, Joint.WELDED, Joint.GAS_WELDED])


def _row(material: Codes, curve: Curve) -> Codes:
    """Earthquake-resistant iron with no rows of its own is no worse than plain ductile iron."""
    listed, material = curve.keys["material"], known(material)
    if Material.SEISMIC_DUCTILE_IRON in listed or Material.DUCTILE_IRON not in listed:
        return material
    return np.where(material == Material.SEISMIC_DUCTILE_IRON.value, np.int8(Material.DUCTILE_IRON), material)


def failures(
    pgd: Floats,
    material: Codes = UNKNOWN_MATERIAL,
    diameter: Floats = NO_NUMBER,
    joint: Codes = NO_CLASS,
    ala_k2: Floats = NO_NUMBER,
    failure_curve: Curve | None = None,
    ballantyne_pgd_factor: Floats = NO_NUMBER,
    pattern_correction: Floats = NO_NUMBER,
    orientation_correction: Floats = NO_NUMBER,
    corrosion_correction: Floats = NO_NUMBER,
    connections_correction: Floats = NO_NUMBER,
    wall_correction: Floats = NO_NUMBER,
) -> Working:
    """F_K with his five further corrections. The areal extent P_AE is applied as `ground_failure_share`."""
    mean = pgd * or_one(ballantyne_pgd_factor)
    stand_in = ala_2001.displacement(mean, material, diameter, joint, ala_k2)
    own = (
        NO_NUMBER if failure_curve is None else failure_curve(mean, material=_row(material, failure_curve), joint=joint)
    )
    lacking = np.isnan(own)
    text = "ballantyne: his failure curve (Figure 3) is not available, so ALA's stands in."
    mend = "See --table failure_curve."
    remarks = [assumption("models.ballantyne_curve", text, mend), *stand_in.all_remarks]
    remarks = [replace(remark, where=remark.where & lacking) for remark in remarks]
    curve = [replace(factor, remarks=()) for factor in stand_in.factors]
    if not np.isnan(ballantyne_pgd_factor).all():
        curve[0] = replace(curve[0], source=f"{curve[0].source}, on pgd × ballantyne_pgd_factor")
    if failure_curve is not None:
        rate = np.where(lacking, stand_in.product, own * (mean > 0))
        gap = f"{failure_curve.name} has no rows for some pipe, which takes ALA's curve. The two may not compare."
        like = f"{failure_curve.name} has no rows for seismic_ductile_iron, which takes those of ductile_iron."
        is_lent = _row(material, failure_curve) != known(material)
        remarks.append(warning("ground.failure_curve_gap", gap, where=lacking))
        remarks.append(assumption("materials.failure_curve_stand_in", like, where=is_lent))
        curve = [
            Factor("F_K", rate, f"{failure_curve.name}, or ALA's where that has no row", [failure_curve.beyond(mean)])
        ]
    corrections = {
        "pattern": pattern_correction,
        "orientation": orientation_correction,
        "corrosion": corrosion_correction,
        "connections": connections_correction,
        "wall": np.where(is_welded_steel(material, joint), wall_correction, np.nan),
    }
    source = "your own correction, 1 if not given"
    return Working(
        [*curve, *(Factor(name, or_one(value), source) for name, value in corrections.items())],
        remarks,
    )


BALLANTYNE = RepairModel(
    id="ballantyne",
    title="Ballantyne, permanent ground deformation",
    citation="Ballantyne, D. Changing needs for hazard information for pipeline loss estimation.",
    checked=Checked.AGAINST_PAPER,
    native_units="PGD in inches, failures per km",
    displacement=failures,
    predicts=ala_2001.ALA.predicts,
    displacement_scatter=ala_2001.ALA.displacement_scatter,
)
