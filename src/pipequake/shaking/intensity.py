"""Mercalli intensity to and from peak ground motion: Worden, Gerstenberger, Rhoades and Wald (2012)."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from pipequake.arrays import Floats
from pipequake.quantities.resolver import Derivation
from pipequake.quantities.units import GAL_PER_G

# MMI = a + b·log10(motion) on a low and a high branch, which meet at the given log10(motion).
_PGV = (3.78, 1.47), (2.89, 3.16), 0.53
_PGA = (1.78, 1.55), (-1.60, 3.70), 1.57
MMI_PER_LN_PGV = _PGV[1][1] / np.log(10)


def _intensity(motion: Floats, low: tuple[float, float], high: tuple[float, float], knee: float) -> Floats:
    x = np.log10(np.maximum(motion, 1e-9))
    return np.clip(np.where(x <= knee, low[0] + low[1] * x, high[0] + high[1] * x), 1, 10)


def mmi_from_pgv(pgv: Floats) -> Floats:
    return _intensity(pgv, *_PGV)


def mmi_from_pga(pga: Floats) -> Floats:
    return _intensity(pga * GAL_PER_G, *_PGA)


def pgv_from_mmi(mmi: Floats) -> Floats:
    low, high, knee = _PGV
    on_low_branch = (mmi - low[0]) / low[1]
    return 10 ** np.where(on_low_branch <= knee, on_low_branch, (mmi - high[0]) / high[1])


def pgv_from_pga(pga: Floats) -> Floats:
    return np.where(pga == 0, 0.0, pgv_from_mmi(mmi_from_pga(pga)))


def derivations() -> Iterator[Derivation]:
    by, rule = "by Worden et al. (2012), fitted in California", partial(Derivation, from_supplied=True)
    yield rule("pgv", pgv_from_mmi, "shaking.pgv_from_mmi", f"PGV is derived from MMI {by}.")
    says, mend = f"PGV is derived from PGA through intensity, {by}.", "This is rough: give pgv if you can."
    yield rule("pgv", pgv_from_pga, "shaking.pgv_from_pga", says, mend, warning=True)
    yield rule("mmi", mmi_from_pgv, "shaking.mmi_from_pgv", f"MMI is derived from PGV {by}.")
    yield rule("mmi", mmi_from_pga, "shaking.mmi_from_pga", f"MMI is derived from PGA {by}.")
