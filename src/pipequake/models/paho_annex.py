"""PAHO/WHO, Annex 3: breaks by Mercalli intensity and a seismic hazard factor, from Limón 1991."""

import numpy as np

from pipequake.arrays import Codes, Floats
from pipequake.models.record import Checked, Range, RepairModel
from pipequake.models.working import (
    UNKNOWN_MATERIAL,
    Cause,
    Factor,
    Index,
    MaterialTable,
    Working,
    by_band,
    by_class,
    reference,
)
from pipequake.notes import assumption
from pipequake.quantities.classes import NO_CLASS, NO_NUMBER, Condition, Hazard, SoilProfile
from pipequake.quantities.classes import Material as M
from pipequake.quantities.units import nominal_size

_FSPT = {SoilProfile.ROCKY: 1.0, SoilProfile.HARD: 1.5, SoilProfile.SOFT: 2.0}  # Table A3.1
_FPSL = _FPDS = {Hazard.LOW: 1.0, Hazard.MODERATE: 1.5, Hazard.HIGH: 2.0}  # Tables A3.2 and A3.3
_SHF_EDGES = (2.0, 4.0)
# Table A3.4, faults per km:    VI      VII    VIII  IX    X
_BELOW_SHF_2 = np.array([0.0015, 0.015, 0.15, 0.35, 0.75])
_FROM_SHF_2 = np.array([0.01, 0.09, 0.55, 4.00, 30.0])
_MATERIALS = MaterialTable(
    "material",
    "PAHO Table A3.5",
    printed={M.STEEL: 0.25, M.CAST_IRON: 1.0, M.PVC: 1.5, M.ASBESTOS_CEMENT: 2.6, M.CONCRETE: 2.6},
    judged=dict.fromkeys([M.DUCTILE_IRON, M.SEISMIC_DUCTILE_IRON, M.POLYETHYLENE, M.COPPER], 0.25)
    | {M.GALVANIZED_STEEL: 1.0, M.CLAY: 2.6},
    override="paho_material_factor",
)
_CONDITION = {Condition.GOOD: 1.0, Condition.AVERAGE: 1.25, Condition.POOR: 1.5}  # step 5
_DIAMETER, _DIAMETER_EDGES = (1.5, 1.25, 1.0), (75, 200)  # step 6


def _increase(name: str, step: int, bound: Floats, chosen: Floats) -> Factor:
    """The annex gives only an upper bound, and leaves the figure to the engineer."""
    unset = np.isnan(chosen)
    text = f"PAHO's increase for {name} is taken at its upper bound."
    mend = f"Change it with --set paho_{name}_factor=VALUE."
    remark = assumption("models.paho_upper_bound", text, mend, where=unset & (bound > 1))
    source = f"PAHO step {step}, upper bound" if unset.all() else "your own value where given"
    return Factor(name, np.where(unset, bound, chosen), source, [remark])


def breaks(
    mmi: Floats,
    material: Codes = UNKNOWN_MATERIAL,
    diameter: Floats = NO_NUMBER,
    condition: Codes = NO_CLASS,
    soil_profile: Codes = NO_CLASS,
    liquefaction_hazard: Codes = NO_CLASS,
    displacement_hazard: Codes = NO_CLASS,
    shf: Floats = NO_NUMBER,
    paho_material_factor: Floats = NO_NUMBER,
    paho_condition_factor: Floats = NO_NUMBER,
    paho_diameter_factor: Floats = NO_NUMBER,
    near_fault: Floats = NO_NUMBER,
) -> Working:
    from_classes, soil = np.isnan(shf), by_class(_FSPT, soil_profile)
    classes = soil * by_class(_FPSL, liquefaction_hazard) * by_class(_FPDS, displacement_hazard)
    shf = np.where(from_classes, classes, shf)

    row = np.floor(np.nan_to_num(mmi) + 0.5 + 1e-9).astype(int) - 6
    basic = np.where(row >= 0, _BELOW_SHF_2.take(row, mode="clip"), np.where(np.isnan(mmi), np.nan, 0.0))
    # The step to the second row is put down to the first cause that would bring it about alone.
    jumps = shf >= _SHF_EDGES[0]
    by_soil = from_classes & (soil >= _SHF_EDGES[0])
    by_fault = from_classes & ~by_soil & (near_fault > 0) & (displacement_hazard == Hazard.HIGH.value)
    steps = {
        "soft soil": (by_soil, Cause.SOFT_SOIL),
        "fault": (by_fault, Cause.FAULT),
        "hazard": (jumps & ~by_soil & ~by_fault, Cause.UNSPECIFIED),
    }
    ratio = (_FROM_SHF_2 / _BELOW_SHF_2).take(row, mode="clip")
    deformation = [
        Factor(name, np.where(where, ratio, 1.0), "PAHO Table A3.4: SHF ≥ 2 over SHF < 2", cause=cause)
        for name, (where, cause) in steps.items()
        if name == "hazard" or where.any()
    ]
    size = by_band(_DIAMETER, _DIAMETER_EDGES, nominal_size(diameter))
    ground = {"soil_profile": soil_profile, "liquefaction_hazard": liquefaction_hazard}
    ground["displacement_hazard"] = displacement_hazard
    return Working(
        [
            Factor("basic index", basic, "PAHO Table A3.4, SHF < 2, at the nearest whole intensity"),
            *deformation,
            _MATERIALS.factor(material, paho_material_factor),
            _increase("condition", 5, by_class(_CONDITION, condition), paho_condition_factor),
            _increase("diameter", 6, size, paho_diameter_factor),
        ],
        [
            *(reference("PAHO", name, np.where(from_classes, codes, 0), "factor 1") for name, codes in ground.items()),
            reference("PAHO", "condition", np.where(np.isnan(paho_condition_factor), condition, 0), "good"),
        ],
        Index("shf", shf, "hazard_class", Hazard, _SHF_EDGES),
    )


PAHO = RepairModel(
    id="paho",
    title="PAHO/WHO, Limón 1991",
    citation="PAHO/WHO. Annex 3: Method for estimating damage in pipes as a consequence of intense earthquakes; "
    "after the 1996 case study of the Limón earthquake of 22 April 1991.",
    checked=Checked.AGAINST_PAPER,
    native_units="Mercalli intensity, faults per km",
    shaking=breaks,
    valid={"mmi": Range(high=10)},
)
