"""Pineda and Ordaz (2003, 2007): segmented trunk mains in the soft clay of Mexico City."""

from dataclasses import replace

import numpy as np

from pipequake.arrays import Floats
from pipequake.models.record import Checked, Range, RepairModel
from pipequake.models.working import Factor, Working
from pipequake.notes import assumption
from pipequake.quantities.units import GAL_PER_G

_TRUNK_MAINS = Range(20 * 25, 72 * 25)
_SETTING = assumption(
    "models.pineda_setting",
    "Pineda and Ordaz's curves were fitted to trunk mains on soft clay, with all materials together.",
)


def reach(pgv: Floats, pga: Floats) -> Floats:
    """PGV²/PGA in cm, from PGV in cm/s and PGA in g. It is 0 where the ground is still."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(pgv == 0, 0.0, pgv**2 / np.where(pga == 0, np.nan, pga * GAL_PER_G))


def from_velocity(pgv: Floats) -> Working:
    from scipy.special import ndtr

    rate = np.select(
        [pgv < 5.35, pgv < 95],
        [0.0, 0.1172 + 0.7281 * ndtr((pgv - 51.8964) / 19.7811)],
        0.00137 * pgv + 0.70458,
    )
    return Working([Factor("rate", rate, "Pineda and Ordaz eq. 5")], [_SETTING])


def from_reach(pgv: Floats, pga: Floats) -> Working:
    cm = reach(pgv, pga)
    rate = np.select([cm < 1.8, cm < 8.72], [0.0, 0.122], 0.032 * cm - 0.157)
    return Working([Factor("rate", rate, "Pineda and Ordaz eq. 8, on PGV²/PGA in cm")], [_SETTING])


PINEDA_PGV = RepairModel(
    id="pineda-pgv",
    title="Pineda and Ordaz, Mexico City, by PGV",
    citation="Pineda, O. and Ordaz, M. (2003, 2007), as set out in their chapter on seismic damage estimation for "
    "Mexico City's water system (2012), eq. 5 and 8.",
    checked=Checked.AGAINST_PAPER,
    native_units="PGV in cm/s, repairs per km",
    shaking=from_velocity,
    valid={"diameter": _TRUNK_MAINS, "pgv": Range(high=95)},
)
PINEDA_PGV2_PGA = replace(
    PINEDA_PGV,
    id="pineda-pgv2-pga",
    title="Pineda and Ordaz, Mexico City, by PGV²/PGA",
    native_units="PGV²/PGA in cm, repairs per km",
    shaking=from_reach,
    valid={"diameter": _TRUNK_MAINS},
)
