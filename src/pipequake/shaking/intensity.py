"""Mercalli intensity to and from peak ground motion (Worden and others 2012), and PGV from JMA intensity."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from pipequake.arrays import Floats
from pipequake.notes import assumption, warning
from pipequake.quantities.resolver import Derivation, Derived
from pipequake.quantities.units import GAL_PER_G

# MMI = a + b·log10(motion) on a low and a high branch, which meet at the given log10(motion).
_PGV = (3.78, 1.47), (2.89, 3.16), 0.53
_PGA = (1.78, 1.55), (-1.60, 3.70), 1.57
MMI_PER_LN_PGV = _PGV[1][1] / np.log(10)
_JMA = 2.002, 2.603, -0.213  # I = a + b·x + c·x², with x = log10(PGV)
_CLASS_7 = 6.75


def _intensity(motion: Floats, low: tuple[float, float], high: tuple[float, float], knee: float) -> Floats:
    x = np.log10(np.maximum(motion, 1e-9))
    return np.clip(np.where(x <= knee, low[0] + low[1] * x, high[0] + high[1] * x), 1, 10)


def mmi_from_pgv(pgv: Floats) -> Floats:
    return _intensity(pgv, *_PGV)


def mmi_from_pga(pga: Floats) -> Floats:
    return _intensity(pga * GAL_PER_G, *_PGA)


def _motion(mmi: Floats, low: tuple[float, float], high: tuple[float, float], knee: float) -> Floats:
    on_low_branch = (mmi - low[0]) / low[1]
    return 10 ** np.where(on_low_branch <= knee, on_low_branch, (mmi - high[0]) / high[1])


def pgv_from_mmi(mmi: Floats) -> Floats:
    return _motion(mmi, *_PGV)


def _pga_from_pgv(pgv: Floats) -> Floats:
    """The intensity is not held at X here, which would cap the PGA."""
    x = np.log10(np.maximum(pgv, 1e-9))
    mmi = np.maximum(*(start + slope * x for start, slope in _PGV[:2]))
    return _motion(mmi, *_PGA) / GAL_PER_G


PGA_FOR_FACILITIES = Derivation(
    "pga",
    _pga_from_pgv,
    "shaking.pga_from_pgv",
    "PGA is derived from PGV through intensity, by Worden et al. (2012), fitted in California.",
    "This is rough: give pga if you can.",
    warning=True,
)
"""It is only for where nothing at all gives a PGA."""


def ln_motion_at(measure: str, mmi: float) -> float:
    """Of "pgv" or "pga", for an intensity that does damage."""
    start, slope = (_PGV if measure == "pgv" else _PGA)[1]
    return float((mmi - start) / slope * np.log(10) - np.log(1 if measure == "pgv" else GAL_PER_G))


def pgv_from_pga(pga: Floats) -> Floats:
    return np.where(pga == 0, 0.0, pgv_from_mmi(mmi_from_pga(pga)))


def _pgv_from_jma(jma: Floats) -> Derived:
    a, b, c = _JMA
    x = (np.sqrt(b**2 + 4 * c * (np.where(jma == 7, _CLASS_7, jma) - a)) - b) / (2 * c)
    top = f"JMA 7 is read as the class, which has no upper end. Taking it as {_CLASS_7:g} is pipequake's judgement."
    low = "The relation of PGV to JMA intensity is for 4 and up (an unverified limit)."
    middle = "A class of JMA intensity takes its middle, so 6+ is 6.25. The limits of the classes are unverified."
    remarks = [
        warning("shaking.jma_7", top, "Give the measured intensity if you can.", where=jma == 7),
        warning("shaking.jma_out_of_range", low, where=jma < 3.5),
        assumption("shaking.jma_class", middle, where=np.isin(jma, (4.75, 5.25, 5.75, 6.25))),
    ]
    return Derived(10**x, remarks)


def _mmi_from_jma(jma: Floats, pgv: Floats) -> Floats:
    return np.where(np.isnan(jma), np.nan, mmi_from_pgv(pgv))


def derivations() -> Iterator[Derivation]:
    by, rule = "by Worden et al. (2012), fitted in California", partial(Derivation, from_supplied=True)
    says = "PGV is derived from JMA intensity by Fujimoto and Midorikawa (2005), from a second-hand copy."
    yield rule("pgv", _pgv_from_jma, "shaking.pgv_from_jma", says)
    yield rule("pgv", pgv_from_mmi, "shaking.pgv_from_mmi", f"PGV is derived from MMI {by}.")
    says, mend = f"PGV is derived from PGA through intensity, {by}.", "This is rough: give pgv if you can."
    yield rule("pgv", pgv_from_pga, "shaking.pgv_from_pga", says, mend, warning=True)
    yield rule("mmi", mmi_from_pgv, "shaking.mmi_from_pgv", f"MMI is derived from PGV {by}.")
    yield Derivation("mmi", _mmi_from_jma, "shaking.mmi_from_pgv", f"MMI is derived from PGV {by}.")
    yield rule("mmi", mmi_from_pga, "shaking.mmi_from_pga", f"MMI is derived from PGA {by}.")
