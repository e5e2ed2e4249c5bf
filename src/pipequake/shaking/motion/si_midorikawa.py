"""Si and Midorikawa (1999): crustal, interface and in-slab earthquakes in Japan."""

from functools import partial

import numpy as np

from pipequake.models.record import Checked, Range
from pipequake.quantities.units import GAL_PER_G, amount
from pipequake.shaking.motion.record import GroundMotionModel, Motion, Scene, Setting

# The term d for PGA and for PGV.
_SETTINGS = {Setting.CRUSTAL: (0.0, 0.0), Setting.INTERFACE: (0.01, -0.02), Setting.IN_SLAB: (0.22, 0.12)}


def predict(measure: str, scene: Scene, d: tuple[float, float]) -> Motion:
    m, x = np.minimum(scene.magnitude, 8.3), scene.distance
    if measure == "pga":
        log = 0.50 * m + 0.0043 * scene.depth + d[0] + 0.61 - np.log10(x + 0.0055 * 10 ** (0.5 * m)) - 0.003 * x
        return Motion(10**log / GAL_PER_G, 0.27 * np.log(10))
    log = 0.58 * m + 0.0038 * scene.depth + d[1] - 1.29 - np.log10(x + 0.0028 * 10 ** (0.5 * m)) - 0.002 * x
    return Motion(10**log * (600 / scene.vs30) ** 0.852, 0.23 * np.log(10))


MODELS = [
    GroundMotionModel(
        id="si-midorikawa" if setting is Setting.CRUSTAL else f"si-midorikawa-{setting.value}",
        citation="Si and Midorikawa (1999). Journal of Structural and Construction Engineering, AIJ, 523, 63–70.",
        checked=Checked.TWO_TRANSCRIPTIONS,
        predict=partial(predict, d=d),
        distance="rupture",
        component="larger",
        valid={"magnitude": Range(5.8, 8.3, recalled=True), "vs30": Range(100, 1500, recalled=True)},
        reference_vs30=600,
        remark=f"Vs30 scales its PGV by ({amount(600, 'm/s')} / Vs30)^0.852, and leaves its PGA alone. Its sigma for "
        "PGV is unverified.",
        setting=setting,
        takes_depth=True,
    )
    for setting, d in _SETTINGS.items()
]
