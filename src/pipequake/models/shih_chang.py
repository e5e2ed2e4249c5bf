"""Shih and Chang (2006): glued PVC pipe in the 1999 Chi-Chi earthquake."""

from dataclasses import replace

from pipequake.arrays import Codes, Floats
from pipequake.models.record import Checked, Range, RepairModel
from pipequake.models.working import UNKNOWN_MATERIAL, Factor, Working
from pipequake.notes import warning
from pipequake.quantities.classes import Material
from pipequake.quantities.units import GAL_PER_G


def _for_pvc(rate: Floats, source: str, material: Codes) -> Working:
    text = "Shih and Chang's curves are for glued PVC, and are used for other pipe too."
    others = warning("materials.shih_chang_pvc", text, where=material != Material.PVC.value)
    return Working([Factor("rate", rate, source)], [others])


def from_velocity(pgv: Floats, material: Codes = UNKNOWN_MATERIAL) -> Working:
    return _for_pvc(10**-5.3 * pgv**2.55, "log RR = 2.55 log PGV − 5.3", material)


def from_acceleration(pga: Floats, material: Codes = UNKNOWN_MATERIAL) -> Working:
    return _for_pvc(10**-4.7 * (pga * GAL_PER_G) ** 1.66, "log RR = 1.66 log (PGA in cm/s²) − 4.7", material)


SHIH_CHANG_PGV = RepairModel(
    id="shih-chang-pgv",
    title="Shih and Chang, Chi-Chi 1999, by PGV",
    citation="Shih, B.-J. and Chang, C.-H. (2006). Natural Hazards 37, 71–85; as tabulated by Nirandjan et al. (2024).",
    checked=Checked.ONE_TRANSCRIPTION,
    native_units="PGV in cm/s or PGA in cm/s², repairs per km",
    shaking=from_velocity,
    valid={"diameter": Range(25, 500)},
)
SHIH_CHANG_PGA = replace(
    SHIH_CHANG_PGV, id="shih-chang-pga", title="Shih and Chang, Chi-Chi 1999, by PGA", shaking=from_acceleration
)
