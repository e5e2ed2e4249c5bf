"""Sadashiva et al. (2021): Christchurch, by intensity and susceptibility to liquefaction."""

import numpy as np

from pipequake.arrays import Codes, Floats
from pipequake.models.record import Checked, RepairModel
from pipequake.models.working import UNKNOWN_MATERIAL, Cause, Factor, Working, known, reference
from pipequake.notes import assumption
from pipequake.quantities.classes import NO_CLASS, NO_NUMBER, Susceptibility
from pipequake.quantities.classes import Material as M
from pipequake.quantities.units import amount

_NON_DUCTILE = (M.CAST_IRON, M.GALVANIZED_STEEL, M.ASBESTOS_CEMENT, M.CONCRETE, M.CLAY)
_SUB_MAIN_BELOW_MM = 75


def repairs(
    mmi: Floats, material: Codes = UNKNOWN_MATERIAL, diameter: Floats = NO_NUMBER, susceptibility: Codes = NO_CLASS
) -> Working:
    brittle, small = np.isin(known(material), _NON_DUCTILE), diameter < _SUB_MAIN_BELOW_MM
    brittle_main = 8e-11 * mmi**10.116
    low = np.select(
        [small & (material == M.GALVANIZED_STEEL.value), small & brittle, small, brittle],
        [2e-9 * mmi**9.441, 7.75e-9 * mmi**8.339, 3e-9 * mmi**8.339, brittle_main],
        3.1e-11 * mmi**10.116,
    )
    moderate, high = susceptibility == Susceptibility.MODERATE.value, susceptibility >= Susceptibility.HIGH.value
    own_row = moderate & small & ~brittle
    ground = np.select(
        [own_row, moderate, high],
        [2e-9 * mmi**8.966 / low, 6e-6 * mmi**5.688 / brittle_main, 2e-10 * mmi**10.773 / brittle_main],
        1.0,
    )
    scaled = (moderate | high) & ~own_row & (small | ~brittle)
    remarks = [reference("sadashiva", "susceptibility", susceptibility, "none to low")]
    text = f"sadashiva: pipe under {amount(_SUB_MAIN_BELOW_MM, 'mm')} is a sub-main, by pipequake's judgement."
    remarks.append(assumption("models.sadashiva_sub_main", text, where=small))
    text = "sadashiva has no curve for some pipe on liquefiable ground: it rises as non-ductile mains do."
    remarks.append(assumption("materials.sadashiva_no_curve", text, where=scaled))
    return Working(
        [
            Factor("rate", low, "Sadashiva: a × MMI^b on ground of low susceptibility"),
            Factor("ground", ground, "the curve for this susceptibility over that one", cause=Cause.LIQUEFACTION),
        ],
        remarks,
    )


SADASHIVA = RepairModel(
    id="sadashiva",
    title="Sadashiva et al., Christchurch",
    citation="Sadashiva et al. (2021), NZGS Symposium, as tabulated by Nirandjan et al. (2024).",
    checked=Checked.ONE_TRANSCRIPTION,
    native_units="Mercalli intensity, repairs per km",
    shaking=repairs,
)
