"""Mexico: coastal earthquakes at the CU station in Mexico City, and in-slab earthquakes on rock."""

import numpy as np

from pipequake.arrays import Floats
from pipequake.models.record import Checked, Range
from pipequake.quantities.units import GAL_PER_G, amount
from pipequake.shaking.motion.record import GroundMotionModel, Motion, Scene, Setting

_PER_UNIT = {"pga": 1 / GAL_PER_G, "pgv": 1.0}
_LN10 = np.log(10)


def singh(measure: str, scene: Scene) -> Motion:
    a, b, c, sigma = {"pga": (0.429, -2.979, 5.396, 0.15), "pgv": (0.348, -2.439, 4.052, 0.16)}[measure]
    log = a * scene.magnitude + b * np.log10(np.maximum(scene.distance, 1)) + c
    return Motion(10**log * _PER_UNIT[measure], sigma * _LN10)


def _saturated(scene: Scene) -> Floats:
    return np.hypot(scene.distance, 0.0075 * 10 ** (0.507 * scene.magnitude))


def garcia(measure: str, scene: Scene) -> Motion:
    c1, c2, c3, c5, sigma, tau = {
        "pga": (-0.23170, 0.58726, -0.00394, 0.00767, 0.285, 0.101),
        "pgv": (-2.35950, 0.70759, -0.00235, 0.00436, 0.257, 0.095),
    }[measure]
    r = _saturated(scene)
    log = c1 + c2 * scene.magnitude + c3 * r - np.log10(r) + c5 * scene.depth
    return Motion(10**log * _PER_UNIT[measure], sigma * _LN10, tau * _LN10)


def jaimes(measure: str, scene: Scene) -> Motion:
    c1, c2, c4, c5, sigma = {
        "pga": (0.1571, 1.3581, -0.0084, 0.0268, 0.70),
        "pgv": (-5.0446, 1.6401, -0.0054, 0.0135, 0.60),
    }[measure]
    r = _saturated(scene)
    ln = c1 + c2 * scene.magnitude - np.log(r) + c4 * r + c5 * (np.minimum(scene.depth, 75) - 50)
    return Motion(np.exp(ln) * _PER_UNIT[measure], sigma)


MODELS = [
    GroundMotionModel(
        id="singh-cu",
        citation="Singh, Mena and Castro. Prediction of peak, horizontal ground motion parameters in Mexico City from "
        "coastal earthquakes. Geofísica Internacional.",
        checked=Checked.ONE_TRANSCRIPTION,
        predict=singh,
        distance="rupture",
        component="as published",
        valid={"magnitude": Range(5.6, 8.1), "distance": Range(282, 466)},
        reference_vs30=None,
        remark="It is for the hill zone; the lake zone averages pga_site_factor 3.0 and pgv_site_factor 4.3. Its "
        "magnitude is Ms and its distance is to the rupture; yours are taken as given.",
        setting=Setting.INTERFACE,
    ),
    *(
        GroundMotionModel(
            id=name,
            citation=citation,
            checked=Checked.ONE_TRANSCRIPTION,
            predict=predict,
            distance="in-slab",
            component="geometric mean",
            valid={"magnitude": Range(low=5), "distance": Range(high=400)},
            reference_vs30=None,
            remark=f"It is for rock, and for earthquakes {amount(35, 'km', up_to=138)} deep.",
            setting=Setting.IN_SLAB,
            takes_depth=True,
        )
        for name, predict, citation in (
            ("garcia-2005", garcia, "García, Singh, Herráiz, Ordaz and Pacheco (2005). BSSA 95(6), 2272–2282."),
            ("jaimes-2020", jaimes, "Jaimes and García-Soto (2020). Earthquake Spectra 36(3)."),
        )
    ),
]
