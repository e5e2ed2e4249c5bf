"""Isoyama, Ishida, Yune and Shirozu (2000): distribution mains in the 1995 Kobe earthquake."""

from dataclasses import replace

import numpy as np

from pipequake.arrays import Codes, Floats
from pipequake.models.record import Checked, Range, RepairModel
from pipequake.models.working import (
    UNKNOWN_MATERIAL,
    Cause,
    Factor,
    MaterialTable,
    Working,
    by_band,
    by_class,
    reference,
)
from pipequake.notes import assumption, either, warning
from pipequake.quantities.classes import NO_CLASS, NO_NUMBER, AccelerationCurve, Answer, DuctileCurve
from pipequake.quantities.classes import Liquefaction as L
from pipequake.quantities.classes import Material as M
from pipequake.quantities.classes import Topography as T
from pipequake.quantities.units import GAL_PER_G, amount, nominal_size

_SOURCE = "Isoyama Table 3"
_PROVISIONAL = "Isoyama's factor for {} is provisional: the study had too little of such pipe."

MATERIALS = MaterialTable(
    "Cp",
    _SOURCE,
    printed={M.DUCTILE_IRON: 0.3, M.CAST_IRON: 1.0, M.PVC: 1.0, M.STEEL: 0.3, M.ASBESTOS_CEMENT: 1.2},
    judged=dict.fromkeys([M.SEISMIC_DUCTILE_IRON, M.COPPER, M.POLYETHYLENE], 0.3)
    | {M.GALVANIZED_STEEL: 1.0, M.CONCRETE: 1.2, M.CLAY: 1.2},
    override="isoyama_material_factor",
    cautions={material: _PROVISIONAL.format(material.label) for material in (M.STEEL, M.ASBESTOS_CEMENT)},
)
_AS_DUCTILE_IRON = np.array([member in (M.DUCTILE_IRON, M.SEISMIC_DUCTILE_IRON, M.COPPER) for member in M])
# The paper's classes are 75, 100-150, 200-450 and 500 and over; the edges lie midway in the gaps.
_DIAMETER, _DIAMETER_EDGES = (1.6, 1.0, 0.8, 0.5), (87.5, 175, 475)
_TOPOGRAPHY = {T.DISTURBED_HILL: 1.1, T.TERRACE: 1.5, T.NARROW_VALLEY: 3.2, T.ALLUVIAL: 1.0, T.STIFF_ALLUVIAL: 0.4}
_LIQUEFACTION = {L.NONE: 1.0, L.PARTIAL: 2.0, L.TOTAL: 2.4}
_LIQUEFIED_SHARE = (0.0, 0.5, 1.0)


def _material(
    cast_iron: Factor, ductile_iron: Factor, material: Codes, curve: Codes, override: Floats
) -> tuple[Factor, Factor]:
    """The standard rate and Cp. Ductile iron has a curve of its own, which takes no further factor."""
    ductile = _AS_DUCTILE_IRON.take(material) & np.isnan(override)
    own_curve = ductile & (curve != DuctileCurve.SCALED.value)
    cp = MATERIALS.factor(material, override)
    remarks = [replace(remark, where=remark.where & ~own_curve) for remark in cp.remarks]
    for like in (M.SEISMIC_DUCTILE_IRON, M.COPPER):
        text = f"Isoyama has no curve for {like.label}: taking ductile iron's is pipequake's judgement."
        mend = f"Change it with --set isoyama_material_factor:{like.label}=VALUE."
        is_like = own_curve & (material == like.value)
        remarks.append(assumption("materials.isoyama_ductile_curve", text, mend, where=is_like))
    source = ductile_iron.source if own_curve.all() else cast_iron.source
    return (
        Factor("standard rate", np.where(own_curve, ductile_iron.value, cast_iron.value), source),
        replace(cp, value=np.where(own_curve, 1.0, cp.value), remarks=remarks),
    )


def _corrected(
    standard: tuple[Factor, Factor],
    material: Codes,
    diameter: Floats,
    topography: Codes,
    liquefaction: Codes,
    share: Floats,
    landfill: Codes,
) -> Working:
    """Eq. 1, with the factors of Table 3."""
    size = nominal_size(diameter)
    cl = by_class(_LIQUEFACTION, liquefaction)
    by_share = (liquefaction < 0) & ~np.isnan(share)
    if by_share.any():
        cl = np.where(by_share, np.interp(share, _LIQUEFIED_SHARE, list(_LIQUEFACTION.values())), cl)
    text = "Isoyama's liquefaction factor is interpolated on the share of the area."
    interpolated = assumption("models.isoyama_interpolated", text, where=by_share & (cl > 1))
    large = _PROVISIONAL.format(f"{amount(500, 'mm')} and over")
    is_seismic = material == M.SEISMIC_DUCTILE_IRON.value
    left_out = "Isoyama's study leaves out {}; its factors may not hold there."
    return Working(
        [
            *standard,
            Factor("Cd", by_band(_DIAMETER, _DIAMETER_EDGES, size), _SOURCE),
            Factor("Cg", by_class(_TOPOGRAPHY, topography), _SOURCE),
            Factor("Cl", cl, _SOURCE, [interpolated], cause=Cause.LIQUEFACTION),
        ],
        [
            reference("Isoyama", "topography", topography, "an alluvial plain (factor 1)"),
            assumption("models.isoyama_large_pipe", large, where=size > _DIAMETER_EDGES[-1]),
            warning("materials.isoyama_left_out", left_out.format("earthquake-proof joints"), where=is_seismic),
            warning("models.isoyama_landfill", left_out.format("coastal landfill"), where=landfill == Answer.YES.value),
        ],
    )


def from_velocity(
    pgv: Floats,
    material: Codes = UNKNOWN_MATERIAL,
    diameter: Floats = NO_NUMBER,
    topography: Codes = NO_CLASS,
    liquefaction: Codes = NO_CLASS,
    ground_failure_share: Floats = NO_NUMBER,
    landfill: Codes = NO_CLASS,
    isoyama_ductile_curve: Codes = NO_CLASS,
    isoyama_material_factor: Floats = NO_NUMBER,
) -> Working:
    excess = np.maximum(pgv - 15, 0)
    sound = isoyama_ductile_curve == DuctileCurve.SOUND_ALLUVIUM.value
    cast = Factor("cast iron", 3.11e-3 * excess**1.30, "eq. 7: 3.11e-3 × (PGV − 15)^1.30")
    equation = "eq. 8: 7.03e-6" if sound.all() else "eq. 8': 2.03e-5"
    ductile = Factor("ductile", np.where(sound, 7.03e-6, 2.03e-5) * excess**2.19, f"{equation} × (PGV − 15)^2.19")
    standard = _material(cast, ductile, material, isoyama_ductile_curve, isoyama_material_factor)
    return _corrected(standard, material, diameter, topography, liquefaction, ground_failure_share, landfill)


def from_acceleration(
    pga: Floats,
    material: Codes = UNKNOWN_MATERIAL,
    diameter: Floats = NO_NUMBER,
    topography: Codes = NO_CLASS,
    liquefaction: Codes = NO_CLASS,
    ground_failure_share: Floats = NO_NUMBER,
    landfill: Codes = NO_CLASS,
    isoyama_ductile_curve: Codes = NO_CLASS,
    isoyama_pga_curve: Codes = NO_CLASS,
    isoyama_material_factor: Floats = NO_NUMBER,
) -> Working:
    gal = pga * GAL_PER_G
    excess = np.maximum(gal - 100, 0)
    older = isoyama_pga_curve == AccelerationCurve.SAN_FERNANDO.value
    sound = isoyama_ductile_curve == DuctileCurve.SOUND_ALLUVIUM.value
    cast = Factor(
        "cast iron",
        np.where(older, 1.698e-16 * gal**6.06, 2.88e-6 * excess**1.97),
        "eq. 2: 1.698e-16 × (PGA in cm/s²)^6.06" if older.all() else "eq. 5: 2.88e-6 × (PGA in cm/s² − 100)^1.97",
    )
    equation = "eq. 6: 4.58e-7" if sound.all() else "eq. 6': 1.32e-6"
    ductile = Factor(
        "ductile", np.where(sound, 4.58e-7, 1.32e-6) * excess**1.93, f"{equation} × (PGA in cm/s² − 100)^1.93"
    )
    # Eq. 2 has no companion for ductile iron.
    curve = np.where(older, np.int8(DuctileCurve.SCALED), isoyama_ductile_curve)
    standard = _material(cast, ductile, material, curve, isoyama_material_factor)
    working = _corrected(standard, material, diameter, topography, liquefaction, ground_failure_share, landfill)
    text = f"Isoyama found eq. 2 far too high from {either('400 cm/s²', '0.41 g')} on."
    too_high = warning("models.isoyama_too_high", text, where=older & (gal >= 400))
    return replace(working, remarks=[*working.remarks, too_high])


ISOYAMA_PGV = RepairModel(
    id="isoyama-pgv",
    title="Isoyama, Kobe 1995, by PGV",
    citation="Isoyama, R., Ishida, E., Yune, K. and Shirozu, T. (2000). Seismic damage estimation procedure for "
    "water supply pipelines.",
    checked=Checked.AGAINST_PAPER,
    native_units="PGV in cm/s, failures per km",
    shaking=from_velocity,
    valid={"diameter": Range(low=75)},
)
ISOYAMA_PGA = replace(
    ISOYAMA_PGV,
    id="isoyama-pga",
    title="Isoyama, Kobe 1995, by PGA",
    native_units="PGA in cm/s², failures per km",
    shaking=from_acceleration,
)
