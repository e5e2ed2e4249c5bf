"""T. O'Rourke and co-workers: distribution mains in the Northridge and Christchurch earthquakes."""

import numpy as np

from pipequake.arrays import Codes, Floats
from pipequake.models.record import Checked, RepairModel
from pipequake.models.working import UNKNOWN_MATERIAL, Factor, Working, stand_ins
from pipequake.notes import assumption
from pipequake.quantities.classes import NO_NUMBER
from pipequake.quantities.classes import Material as M
from pipequake.quantities.units import amount

_LIKE = {M.GALVANIZED_STEEL: M.CAST_IRON, M.CONCRETE: M.ASBESTOS_CEMENT, M.CLAY: M.ASBESTOS_CEMENT}
_FLEXIBLE = (M.SEISMIC_DUCTILE_IRON, M.STEEL, M.PVC, M.POLYETHYLENE, M.COPPER)
_LARGER_OVER_GEOMETRIC_MEAN = 1.1


def northridge(pgv: Floats, material: Codes = UNKNOWN_MATERIAL, diameter: Floats = NO_NUMBER) -> Working:
    like, remarks = stand_ins("orourke-jeon", material, _LIKE | dict.fromkeys(_FLEXIBLE, M.DUCTILE_IRON))
    cm = np.nan_to_num(diameter, nan=150) / 10
    rate = np.select(
        [like == M.CAST_IRON.value, like == M.DUCTILE_IRON.value],
        [0.050 * (pgv / cm**1.138) ** 0.865, 0.004 * (pgv / cm**0.468) ** 1.378],
        np.exp(-11.01) * pgv**2.26,
    )
    text = f"orourke-jeon: the diameter enters in cm, which is unverified; an unknown one is {amount(150, 'mm')}."
    remarks.append(assumption("models.orourke_jeon_diameter", text))
    return Working([Factor("rate", rate, "O'Rourke and Jeon, by material and scaled velocity")], remarks)


def christchurch(pgv: Floats, material: Codes = UNKNOWN_MATERIAL) -> Working:
    others = dict.fromkeys([M.DUCTILE_IRON, *_FLEXIBLE], M.CAST_IRON)
    like, remarks = stand_ins("orourke-christchurch", material, _LIKE | others)
    mean = pgv / _LARGER_OVER_GEOMETRIC_MEAN
    rate = np.where(like == M.CAST_IRON.value, 10**-4.52 * mean**2.38, 10**-5.00 * mean**2.83)
    return Working([Factor("rate", rate, "O'Rourke et al., on the geometric mean: PGV / 1.1")], remarks)


OROURKE_JEON = RepairModel(
    id="orourke-jeon",
    title="O'Rourke and Jeon, Northridge 1994",
    citation="O'Rourke, T. D. and Jeon, S.-S. (1999), as tabulated in the CLiP lifeline fragility database.",
    checked=Checked.ONE_TRANSCRIPTION,
    native_units="PGV in cm/s, diameter in cm, repairs per km",
    shaking=northridge,
)
OROURKE_CHRISTCHURCH = RepairModel(
    id="orourke-christchurch",
    title="O'Rourke et al., Christchurch",
    citation="O'Rourke, T. D. et al. (2012, 2014).",
    checked=Checked.UNVERIFIED,
    native_units="geometric-mean PGV in cm/s, repairs per km",
    shaking=christchurch,
)
