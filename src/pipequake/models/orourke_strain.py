"""M. O'Rourke: segmented pipe by ground strain, which is PGV over the wave's velocity. Recalled."""

from dataclasses import replace

import numpy as np

from pipequake.arrays import Floats
from pipequake.models.record import Checked, RepairModel
from pipequake.models.working import Factor, Working
from pipequake.notes import assumption
from pipequake.quantities.classes import NO_NUMBER
from pipequake.quantities.units import amount


def _by_strain(a: float, b: float, pgv: Floats, wave_velocity: Floats, usual: float, wave: str) -> Working:
    strain = pgv / 100 / np.nan_to_num(wave_velocity, nan=usual)
    text = f"No wave_velocity is given, so ground strain is for {wave} at {amount(usual, 'm/s')}."
    remark = assumption("models.wave_velocity", text, where=np.isnan(wave_velocity))
    return Working([Factor("rate", a * strain**b, f"{a:g} × (PGV / wave velocity)^{b:g}")], [remark])


def with_deyoe(pgv: Floats, wave_velocity: Floats = NO_NUMBER) -> Working:
    return _by_strain(513, 0.89, pgv, wave_velocity, 500, "Rayleigh waves")


def revised(pgv: Floats, wave_velocity: Floats = NO_NUMBER) -> Working:
    return _by_strain(1905, 1.12, pgv, wave_velocity, 1000, "shear waves")


OROURKE_DEYOE = RepairModel(
    id="orourke-deyoe",
    title="O'Rourke and Deyoe, ground strain",
    citation="O'Rourke, M. and Deyoe, E. (2004). Earthquake Spectra 20(4).",
    checked=Checked.UNVERIFIED,
    native_units="strain, repairs per km",
    shaking=with_deyoe,
)
OROURKE_2009 = replace(
    OROURKE_DEYOE,
    id="orourke-2009",
    title="O'Rourke 2009, ground strain",
    citation="O'Rourke, M. (2009).",
    shaking=revised,
)
