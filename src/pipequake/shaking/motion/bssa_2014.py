"""Boore, Stewart, Seyhan and Atkinson (2014): shallow crustal earthquakes."""

from dataclasses import replace
from functools import partial

import numpy as np

from pipequake.arrays import Floats
from pipequake.models.record import Checked, Range
from pipequake.shaking.motion.record import GroundMotionModel, Motion, Scene

_E = {
    "pga": {None: 0.4473, "strike_slip": 0.4856, "normal": 0.2459, "reverse": 0.4539},
    "pgv": {None: 5.037, "strike_slip": 5.078, "normal": 4.849, "reverse": 5.033},
}
# e4, e5, e6, Mh
_SOURCE = {"pga": (1.431, 0.05053, -0.1662, 5.5), "pgv": (1.073, -0.1536, 0.2252, 6.2)}
# c1, c2, c3, h
_PATH = {"pga": (-1.134, 0.1917, -0.008088, 4.5), "pgv": (-1.243, 0.1489, -0.00344, 5.3)}
# c, Vc, f4, f5
_SITE = {"pga": (-0.6, 1500, -0.15, -0.00701), "pgv": (-0.84, 1300, -0.10, -0.00844)}
# R1, R2, dphiR, dphiV, phi1, phi2, tau1, tau2
_SIGMA = {
    "pga": (110, 270, 0.100, 0.07, 0.695, 0.495, 0.398, 0.348),
    "pgv": (105, 272, 0.082, 0.08, 0.644, 0.552, 0.401, 0.346),
}
_DC3 = {"china-turkey": {"pga": 0.0028576, "pgv": 0.004345}, "italy-japan": {"pga": -0.00255, "pgv": -0.00033}}


def _ln_rock(measure: str, scene: Scene, region: str | None) -> Floats:
    e4, e5, e6, hinge = _SOURCE[measure]
    c1, c2, c3, h = _PATH[measure]
    excess, r = scene.magnitude - hinge, np.hypot(scene.distance, h)
    source = _E[measure][scene.mechanism] + np.where(excess <= 0, e4 * excess + e5 * excess**2, e6 * excess)
    return (
        source
        + (c1 + c2 * (scene.magnitude - 4.5)) * np.log(r)
        + (c3 + (_DC3[region][measure] if region else 0)) * (r - 1)
    )


def predict(measure: str, scene: Scene, region: str | None = None) -> Motion:
    c, vc, f4, f5 = _SITE[measure]
    f2 = f4 * (np.exp(f5 * (np.minimum(scene.vs30, 760) - 360)) - np.exp(f5 * 400))
    rock_pga = np.exp(_ln_rock("pga", scene, region))
    site = c * np.log(np.minimum(scene.vs30, vc) / 760) + f2 * np.log((rock_pga + 0.1) / 0.1)

    r1, r2, dphi_r, dphi_v, phi1, phi2, tau1, tau2 = _SIGMA[measure]
    tau = np.interp(scene.magnitude, (4.5, 5.5), (tau1, tau2))
    phi = np.interp(scene.magnitude, (4.5, 5.5), (phi1, phi2))
    phi = phi + dphi_r * np.log(np.clip(scene.distance, r1, r2) / r1) / np.log(r2 / r1)
    phi = phi - dphi_v * np.log(300 / np.clip(scene.vs30, 225, 300)) / np.log(300 / 225)
    return Motion(np.exp(_ln_rock(measure, scene, region) + site), np.hypot(tau, phi), tau)


_GLOBAL = GroundMotionModel(
    id="bssa14",
    citation="Boore, Stewart, Seyhan and Atkinson (2014). Earthquake Spectra 30(3), 1057–1085.",
    checked=Checked.TWO_TRANSCRIPTIONS,
    predict=predict,
    distance="horizontal",
    component="RotD50",
    valid={"magnitude": Range(3, 8.5), "distance": Range(high=300), "vs30": Range(150, 1500)},
    reference_vs30=760,
)
MODELS = [
    _GLOBAL,
    *(replace(_GLOBAL, id=f"bssa14-{r}", predict=partial(predict, region=r), version_of=_GLOBAL.id) for r in _DC3),
]
