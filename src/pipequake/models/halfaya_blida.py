"""Halfaya, Bensaïbi and Davenne: a vulnerability index and curves for cast iron pipe, applied to Blida."""

import numpy as np

from pipequake.arrays import Codes, Floats
from pipequake.models import isoyama_kobe
from pipequake.models.record import Checked, RepairModel
from pipequake.models.working import (
    UNKNOWN_MATERIAL,
    Cause,
    Factor,
    Index,
    MaterialTable,
    Working,
    by_band,
    by_class,
    product,
    reference,
)
from pipequake.quantities.classes import NO_CLASS, NO_NUMBER, LandslideRisk, Material, Vulnerability
from pipequake.quantities.classes import GroundType as G
from pipequake.quantities.units import nominal_size

_SOURCE = "Halfaya Table 1"
_CM_CAST_IRON = 1.1
_CM = MaterialTable(
    "Cm",
    "Halfaya eq. 3",
    printed={Material.CAST_IRON: _CM_CAST_IRON},
    judged={
        material: _CM_CAST_IRON * cp
        for material, cp in {**isoyama_kobe.MATERIALS.printed, **isoyama_kobe.MATERIALS.judged}.items()
    },
    override="halfaya_material_factor",
)
_CD, _CD_EDGES = (1.6, 1.0, 0.9, 0.7, 0.5, 0.4), (75, 150, 250, 450, 1000)
_CF, _CF_EDGES = (1.0, 2.0, 2.4), (1, 2)
_CS = {LandslideRisk.NONE: 1.0, LandslideRisk.AVERAGE: 2.0, LandslideRisk.IMPORTANT: 2.4}
_CG = {G.VERY_SOFT: 4.7, G.SOFT: 2.9, G.WEATHERED_ROCK: 2.0, G.MODERATE_ROCK: 1.0, G.HARD_ROCK: 0.5}
_CL, PL_EDGES = (1.0, 2.0, 2.4), (5, 15)
_CI, _CI_EDGES = (1.0, 2.1, 2.4, 3.0, 3.5), (8, 9, 10, 11)
_CLASS_EDGES = (5.0, 12.0)  # Table 2


def failures(
    pgv: Floats,
    mmi: Floats = NO_NUMBER,
    material: Codes = UNKNOWN_MATERIAL,
    diameter: Floats = NO_NUMBER,
    ground_type: Codes = NO_CLASS,
    landslide_risk: Codes = NO_CLASS,
    liquefaction_potential: Floats = NO_NUMBER,
    fault_crossings: Floats = NO_NUMBER,
    halfaya_material_factor: Floats = NO_NUMBER,
) -> Working:
    """Eq. 6. The intensity factor Ci enters the index only, so that shaking is not counted twice."""
    factors = [
        _CM.factor(material, halfaya_material_factor),
        Factor("Cd", by_band(_CD, _CD_EDGES, nominal_size(diameter)), _SOURCE),
        Factor("Cg", by_class(_CG, ground_type), _SOURCE),
        Factor("Cf", by_band(_CF, _CF_EDGES, fault_crossings, edge_goes_up=True), _SOURCE, cause=Cause.FAULT),
        Factor("Cs", by_class(_CS, landslide_risk), _SOURCE, cause=Cause.LANDSLIDE),
        Factor(
            "Cl", by_band(_CL, PL_EDGES, liquefaction_potential, edge_goes_up=True), _SOURCE, cause=Cause.LIQUEFACTION
        ),
    ]
    # Interpolating a map that is exactly 9 everywhere can give 8.999...
    ci = np.where(np.isnan(mmi), np.nan, by_band(_CI, _CI_EDGES, mmi + 1e-9, edge_goes_up=True))
    standard = Factor("standard rate", 2.24e-3 * np.maximum(pgv - 20, 0) ** 1.51, "eq. 5: 2.24e-3 × (PGV − 20)^1.51")
    return Working(
        [standard, *factors],
        [
            reference("Halfaya", "ground_type", ground_type, "moderate_rock (factor 1)"),
            reference("Halfaya", "landslide_risk", landslide_risk, "factor 1"),
            reference("Halfaya", "liquefaction_potential", liquefaction_potential, "factor 1"),
            reference("Halfaya", "fault_crossings", fault_crossings, "factor 1"),
        ],
        Index("vulnerability_index", product(factors) * ci, "vulnerability_class", Vulnerability, _CLASS_EDGES),
    )


HALFAYA = RepairModel(
    id="halfaya",
    title="Halfaya, vulnerability index, Blida",
    citation="Halfaya, F. Z., Bensaïbi, M. and Davenne, L. Seismic vulnerability curves of cast iron buried pipelines.",
    checked=Checked.AGAINST_PAPER,
    native_units="PGV in cm/s, failures per km",
    shaking=failures,
)
