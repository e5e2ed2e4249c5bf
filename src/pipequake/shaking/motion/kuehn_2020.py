"""Kuehn, Bozorgnia, Campbell and Gregor (2020), as revised in September 2021. Each pair is for PGV and for PGA."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pipequake.arrays import Floats
from pipequake.models.record import Checked, Range
from pipequake.shaking.motion.record import PAIRED, GroundMotionModel, Motion, Pair, Scene, Setting

# c2, c4, c9, zb
_SOURCE = {
    Setting.INTERFACE: ((-2.217436, 1.014483, 0.016151, 42.566095), (-2.460896, 0.952187, 0.025481, 46.816058)),
    Setting.IN_SLAB: ((-2.669506, 1.307578, 0.015521, 66.640934), (-2.438099, 1.105012, 0.022385, 64.158747)),
}
_REFERENCE_DEPTH = {Setting.INTERFACE: 15, Setting.IN_SLAB: 50}
# c3, c5, n1, n2
_PATH = ((0.127884, 0.123716, 0.936379, 0.210943), (0.103931, 0.128151, 0.894589, 0.198851))
_SITE = ((400, -1.955), (865, -1.186))  # k1, k2
_SCATTER = ((0.511486, 0.450985), (0.595755, 0.488745))  # phi, tau
_C, _N, _ROCK = 1.88, 1.18, 1100.0


@dataclass(frozen=True)
class Region:
    interface_c1: Pair
    in_slab_c1: Pair
    c6: Pair
    c7: Pair
    breaks: Pair
    """Mb, on the interface and in the slab."""


_CENTRAL_AMERICA = (6.411284, 3.696421), (9.408429, 5.041801), (-0.000983, -0.001379), (1.851774, 1.147447)
_JAPAN = (6.505276, 4.008987), (9.561717, 5.360941), (-0.001961, -0.002812), (1.539524, 0.869726)
_NEW_ZEALAND = (6.460452, 3.943338), (9.442427, 4.822427), (-0.00055, -0.001984), (1.786085, 1.005783)
_SOUTH_AMERICA = (6.439995, 4.05121), (9.366311, 5.079649), (-0.001124, -0.002095), (2.098709, 1.131304)
_GLOBAL = Region((6.433543, 3.715307), (9.435733, 4.78908), (-0.001348, -0.002635), (1.687675, 0.887679), (7.9, 7.6))
_REGIONS = {
    "cascadia": Region(
        (6.433418, 3.600305), (9.441571, 4.48616), (-0.00131, -0.003789), (1.558877, 0.662527), (8.0, 7.2)
    ),
    "central-america-north": Region(*_CENTRAL_AMERICA, (7.4, 7.4)),
    "central-america-south": Region(*_CENTRAL_AMERICA, (7.5, 7.6)),
    "japan-pacific": Region(*_JAPAN, (8.5, 7.6)),
    "japan-philippine": Region(*_JAPAN, (7.7, 7.6)),
    "new-zealand-north": Region(*_NEW_ZEALAND, (8.3, 7.6)),
    "new-zealand-south": Region(*_NEW_ZEALAND, (8.0, 7.6)),
    "south-america-north": Region(*_SOUTH_AMERICA, (8.5, 7.3)),
    "south-america-south": Region(*_SOUTH_AMERICA, (8.6, 7.2)),
}


def _hinge(x: Floats | float, knee: float, start: float, slopes: Pair, width: float) -> Floats:
    """Two straight lines that meet smoothly at the knee. The first is 0 at `start`."""
    return slopes[0] * (x - start) + (slopes[1] - slopes[0]) * width * np.logaddexp(0, (x - knee) / width)


def _without_site(which: int, scene: Scene, setting: Setting, region: Region) -> Floats:
    is_slab = setting is Setting.IN_SLAB
    (c2, c4, c9, zb), (c3, c5, n1, n2) = _SOURCE[setting][which], _PATH[which]
    c1 = (region.in_slab_c1 if is_slab else region.interface_c1)[which]
    source = c1 + _hinge(scene.magnitude, region.breaks[is_slab], 6, (c4, c5), 0.1)
    source = source + _hinge(scene.top, zb, _REFERENCE_DEPTH[setting], (c9, 0), 1)
    saturated = scene.distance + 10 ** (n1 + n2 * (scene.magnitude - 6))
    return source + (c2 + c3 * scene.magnitude) * np.log(saturated) + region.c6[which] * scene.distance


def predict(measure: str, scene: Scene, setting: Setting, region: Region) -> Motion:
    def stiff(of: int, vs30: Floats | float) -> Floats:
        return (region.c7[of] + _N * _SITE[of][1]) * np.log(vs30 / _SITE[of][0])

    which = PAIRED.index(measure)
    (k1, k2), (phi, tau) = _SITE[which], _SCATTER[which]
    v, rock_pga = scene.vs30 / k1, np.exp(_without_site(1, scene, setting, region) + stiff(1, _ROCK))
    soft = region.c7[which] * np.log(v) + k2 * np.log((rock_pga + _C * v**_N) / (rock_pga + _C))
    site = np.where(v >= 1, stiff(which, scene.vs30), soft)
    return Motion(np.exp(_without_site(which, scene, setting, region) + site), np.hypot(phi, tau), tau)


def _versions(setting: Setting, magnitude: Range) -> list[GroundMotionModel]:
    worldwide = GroundMotionModel(
        id=f"kuehn-2020-{setting.value}",
        citation="Kuehn, Bozorgnia, Campbell and Gregor (2020). Partially non-ergodic ground-motion model for "
        "subduction regions using the NGA-Subduction database. PEER Report 2020/04; coefficients of September 2021.",
        checked=Checked.TWO_TRANSCRIPTIONS,
        predict=partial(predict, setting=setting, region=_GLOBAL),
        distance="rupture",
        component="RotD50",
        valid={"magnitude": magnitude, "distance": Range(10, 1000, True), "vs30": Range(150, 1500, True)},
        reference_vs30=760,
        remark="It is for paths between the trench and the volcanoes. Its terms for deep basins are left out.",
        setting=setting,
        takes_top=True,
    )
    regional = [
        replace(worldwide, id=f"{worldwide.id}-{name}", predict=partial(predict, setting=setting, region=region))
        for name, region in _REGIONS.items()
    ]
    return [worldwide, *(replace(model, version_of=worldwide.id) for model in regional)]


MODELS = [*_versions(Setting.INTERFACE, Range(5, 9.5, True)), *_versions(Setting.IN_SLAB, Range(5, 8.5, True))]
