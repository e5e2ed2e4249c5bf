"""Bellagamba et al. (2019): Christchurch, as in the first author's code."""

import numpy as np

from pipequake.arrays import Codes, Floats
from pipequake.models.record import Checked, Range, RepairModel, Scatter
from pipequake.models.working import UNKNOWN_MATERIAL, Cause, Factor, Working
from pipequake.notes import assumption
from pipequake.quantities.classes import NO_CLASS, NO_NUMBER, Answer
from pipequake.quantities.classes import Material as M
from pipequake.quantities.units import amount

# Terms of ln(rate): a·v + b for the pipe; c·CRR^d + f for soft soil; a·v + b for the pipe in stiff soil.
_ROWS = {
    "nothing": (0, 0, 0.768, -0.39171, -1.7596, 0, 0),
    "ductile": (-0.00432, -0.60307, 0.003276, -1.8135, -0.31004, -0.015343, 0.34844),
    "brittle": (-0.00188, 0.62432, 2.8137, -0.19617, -4.2073, -0.00097842, 0.5698),
    "asbestos": (-0.0021376, -0.20502, 100, -0.010436, -102.08, -0.015963, 0.72007),
    "galvanised": (-0.0029659, 1.0154, 2.0873, -0.20744, -3.2429, 0.031606, -1.5604),
    "cast iron": (-0.0029659, -0.10103, 44.735, -0.02664, -47.587, 0.0072716, -1.2467),
    "PVC": (0.0018528, -0.82253, 0.027486, -1.4215, -0.77332, -0.0016, -0.13763),
    "MDPE80": (0.010287, -1.2456, 0.00755, -1.581, -0.098026, 0.026604, -2.6439),
    "HDPE": (-0.00053097, 0.40391, 0.00050064, -2.2504, -0.27052, -0.0015983, 0.74376),
}
_KNOWN = {
    M.CAST_IRON: ("brittle", "cast iron"),
    M.GALVANIZED_STEEL: ("brittle", "galvanised"),
    M.ASBESTOS_CEMENT: ("brittle", "asbestos"),
    M.CONCRETE: ("brittle",),
    M.CLAY: ("brittle",),
    M.PVC: ("ductile", "PVC"),
    M.POLYETHYLENE: ("ductile", "HDPE"),
    M.UNKNOWN: ("nothing",),
}


def _terms(names: tuple[str, ...]) -> Floats:
    """The pipe's terms add up, class then material; the soil's term is that of the most specific row."""
    rows = np.array([_ROWS[name] for name in names])
    return np.r_[rows[:, :2].sum(axis=0), rows[-1, 2:5], rows[:, 5:].sum(axis=0)]


_BY_MATERIAL = np.array([_terms(("ductile", "MDPE80")), *(_terms(_KNOWN.get(m, ("ductile",))) for m in M)])


def repairs(
    pgv: Floats,
    material: Codes = UNKNOWN_MATERIAL,
    diameter: Floats = NO_NUMBER,
    crr: Floats = NO_NUMBER,
    stiff_soil: Codes = NO_CLASS,
) -> Working:
    plastic = material == M.POLYETHYLENE.value
    row = np.where(plastic & (diameter < 75), 0, np.where(material < 0, M.UNKNOWN, material) + 1)
    a, b, c, d, f, stiff_a, stiff_b = np.moveaxis(_BY_MATERIAL[row], -1, 0)
    v = np.clip(pgv, 1e-3, 150)
    stiff = 0.0141 * v - 1.4703 + stiff_a * v + stiff_b
    terms = np.where(stiff_soil == Answer.YES.value, stiff, a * v + b + np.nan_to_num(c * crr**d + f))
    # Its data include liquefied ground, so what it adds over stiff soil counts as ground failure.
    firm = np.minimum(terms, stiff)
    excess, mapped = np.exp(terms - firm), ~np.isnan(crr)
    grade = f"polyethylene is MDPE80 under {amount(75, 'mm')} and otherwise HDPE, by pipequake's judgement."
    remarks = [assumption("materials.bellagamba_polyethylene", f"bellagamba: {grade}", where=plastic)]
    unknown = "bellagamba has its own curve for an unknown material."
    remarks.append(assumption("materials.bellagamba_unknown", unknown, where=row == M.UNKNOWN + 1))
    return Working(
        [
            Factor("backbone", np.exp(-75.179 * v**-0.90607 + 1.9981), "ln RR = −75.179 PGV^−0.90607 + 1.9981"),
            Factor("pipe", np.exp(firm), "Bellagamba's terms, at most those of stiff soil"),
            Factor("soil", np.where(mapped, excess, 1.0), "the excess over stiff soil", cause=Cause.LIQUEFACTION),
            Factor("unknown soil", np.where(mapped, 1.0, excess), "the same, with no crr", cause=Cause.UNMAPPED),
        ],
        remarks,
    )


BELLAGAMBA = RepairModel(
    id="bellagamba",
    title="Bellagamba et al., Christchurch",
    citation="Bellagamba, X. et al. (2019), with the coefficients of the first author's code of 2018.",
    checked=Checked.ONE_TRANSCRIPTION,
    native_units="PGV in cm/s, repairs per km",
    shaking=repairs,
    valid={"pgv": Range(high=150)},
    predicts="median",
    scatter=Scatter(1.2924, "the author's figure with nothing known of pipe or soil"),
)
