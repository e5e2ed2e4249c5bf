"""Parker, Stewart, Boore, Atkinson and Hassani (2020): subduction earthquakes. Each pair is for PGV and for PGA."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pipequake.arrays import Floats
from pipequake.models.record import Checked, Range
from pipequake.shaking.motion.record import PAIRED, GroundMotionModel, Motion, Pair, Scene, Setting

# c1, c4, c5, c6. For an interface's PGV, c6 is 1.336 in the authors' table. OpenQuake has 1.844, from an earlier
# supplement, which nearly doubles the PGV of a magnitude 9.
_SOURCE = {
    Setting.INTERFACE: ((-1.661, 1.336, -0.039, 1.336), (-1.662, 1.246, -0.021, 1.128)),
    Setting.IN_SLAB: ((-2.422, 1.84, -0.05, 0.8), (-2.543, 1.84, -0.05, 0.4)),
}
_DEPTH = ((0.2693, 0.0252), (0.3004, 0.0314))  # d, m
_SITE = ((850, -0.31763), (1350, -0.44169))  # V2, f4
_F5 = -0.0052
_SCATTER = ((0.477, 0.348, 0.288, -0.179), (0.48, 0.396, 0.565, -0.18))  # tau, P1, P2, PV

# The Valley of Mexico's terms: fVM, s1, s2; f2 between each two of the edges; and for each km in the back-arc.
_VALLEY_SITE = ((0.6105, -0.9889, -0.7682), (-0.2107, -0.1911, -1.2318))
_VALLEY_EDGES = (60, 90, 140, 250)
_VALLEY_F2 = ((-0.4377, -0.2664, -0.1812, -0.1764, -0.2297), (-0.6768, -0.6046, -0.4918, -0.4117, -0.2659))
_BACK_ARC = {Setting.INTERFACE: (-0.0039, -0.00496), Setting.IN_SLAB: (0.0, -0.00153)}


@dataclass(frozen=True)
class Terms:
    c0: Pair
    mc: float
    a0: Pair


@dataclass(frozen=True)
class Region:
    interface: Terms
    in_slab: Terms
    s2: Pair
    s1: Pair | None = None
    """Where it is not s2."""


def _region(like: Region, interface: tuple[Pair, float], in_slab: tuple[Pair, float]) -> Region:
    """With the path and site terms of a neighbour, and its own c0 and Mc."""
    return replace(like, interface=Terms(*interface, like.interface.a0), in_slab=Terms(*in_slab, like.in_slab.a0))


_GLOBAL = Region(
    Terms((8.097, 4.082), 7.9, (-0.00395, -0.00657)), Terms((13.194, 9.907), 7.6, (-0.0019, -0.00255)), (-0.601, -0.498)
)
_ALASKA = Region(
    Terms((9.283796, 4.458796), 8.6, (-0.00404, -0.00541)),
    Terms((12.79, 9.404), 7.2, (-0.00238, -0.00227)),
    (-1.031, -0.785),
)
_CENTRAL_AMERICA = Region(
    Terms((7.0469, 2.8759), 7.4, (-0.00153, -0.00387)), Terms((12.81, 9.58), 7.4, (-0.00192, -0.00238)), _GLOBAL.s2
)
_JAPAN = Region(
    Terms((8.772126, 5.373126), 8.5, (-0.00239, -0.00862)),
    Terms((13.248, 10.145), 7.65, (-0.00215, -0.00335)),
    (-0.738, -0.586),
)
_SOUTH_AMERICA = Region(
    Terms((8.528671, 5.064671), 8.5, (-0.000311, -0.00397)),
    Terms((12.754, 9.254), 7.3, (-0.00192, -0.00238)),
    (-0.681, -0.333),
)
_REGIONS = {
    "alaska": _ALASKA,
    "aleutians": _region(_ALASKA, ((8.374796, 3.652796), 8.0), ((13.6, 9.912), 7.98)),
    "cascadia": Region(
        Terms((7.728, 3.856), 7.7, _GLOBAL.interface.a0),
        Terms((12.874, 9.6), 7.2, (-0.00109, -0.00354)),
        (-0.671, -0.572),
    ),
    "central-america-north": _CENTRAL_AMERICA,
    "central-america-south": replace(_CENTRAL_AMERICA, in_slab=replace(_CENTRAL_AMERICA.in_slab, mc=7.6)),
    "japan-pacific": _JAPAN,
    "japan-philippine": _region(_JAPAN, ((7.579126, 4.309126), 7.7), (_JAPAN.in_slab.c0, 7.55)),
    "south-america-north": _SOUTH_AMERICA,
    "south-america-south": _region(_SOUTH_AMERICA, ((8.679671, 5.198671), 8.6), ((12.927, 9.991), 7.25)),
    "taiwan": Region(
        Terms((7.559846, 3.032846), 7.1, (-0.00514, -0.00787)),
        Terms((13.516, 10.071), 7.7, (-0.00366, -0.00362)),
        (-0.59, -0.44),
        s1=(-0.454, -0.44),
    ),
}


def _ln_rock(which: int, scene: Scene, setting: Setting, region: Region) -> Floats:
    terms = region.interface if setting is Setting.INTERFACE else region.in_slab
    c1, c4, c5, c6 = _SOURCE[setting][which]
    excess = scene.magnitude - terms.mc
    source = terms.c0[which] + np.where(excess <= 0, c4 * excess + c5 * excess**2, c6 * excess)
    if setting is Setting.INTERFACE:
        h = 10 ** (-0.82 + 0.252 * scene.magnitude)
    else:
        h = 35 * (35 / 3.12) ** (np.minimum(excess, 0) / (terms.mc - 4))
        d, m = _DEPTH[which]
        source = source + d + m * (np.clip(scene.depth, 20, 67) - 67)
    r = np.sqrt(scene.distance**2 + h**2)
    source = source - 0.05 * scene.magnitude * np.log(1 + h**2)
    return source + (c1 + 0.1 * scene.magnitude) * np.log(r) + terms.a0[which] * r


def _motion(which: int, scene: Scene, ln_median: Floats) -> Motion:
    def lowness(x: Floats) -> Floats:
        return np.log(500 / np.clip(x, 200, 500)) / np.log(2.5)

    tau, p1, p2, pv = _SCATTER[which]
    nearness = lowness(scene.distance)
    return Motion(np.exp(ln_median), np.sqrt(tau**2 + p2 + (p1 - p2 + pv * lowness(scene.vs30)) * nearness), tau)


def predict(measure: str, scene: Scene, setting: Setting, region: Region) -> Motion:
    which, vs30 = PAIRED.index(measure), scene.vs30
    (v2, f4), s1, s2 = _SITE[which], (region.s1 or region.s2)[which], region.s2[which]
    linear = s1 * np.log(np.minimum(vs30, 270) / 270) + s2 * np.log(np.clip(vs30, 270, v2) / 760)
    rock_pga = np.exp(_ln_rock(1, scene, setting, region))
    f2 = f4 * (np.exp(_F5 * (np.minimum(vs30, 760) - 200)) - np.exp(560 * _F5))
    return _motion(which, scene, _ln_rock(which, scene, setting, region) + linear + f2 * np.log1p(rock_pga / 0.05))


def in_the_valley(measure: str, scene: Scene, setting: Setting) -> Motion:
    which, vs30 = PAIRED.index(measure), scene.vs30

    def ln_rock(of: int) -> Floats:
        behind = np.minimum(scene.back_arc, scene.distance)
        return _ln_rock(of, scene, setting, _CENTRAL_AMERICA) + _BACK_ARC[setting][of] * behind

    constant, s1, s2 = _VALLEY_SITE[which]
    linear = constant + s1 * np.log(np.minimum(vs30, 120) / 120) + s2 * np.log(np.maximum(vs30, 120) / 760)
    f2 = np.take(_VALLEY_F2[which], np.digitize(vs30, _VALLEY_EDGES))
    return _motion(which, scene, ln_rock(which) + linear + f2 * np.log1p(np.exp(ln_rock(1)) / 0.01))


def _versions(setting: Setting, magnitude: Range, distance: Range, deepest: float) -> list[GroundMotionModel]:
    worldwide = GroundMotionModel(
        id=f"parker-2020-{setting.value}",
        citation="Parker, Stewart, Boore, Atkinson and Hassani (2020). NGA-Subduction global ground-motion models "
        "with regional adjustment factors. PEER Report 2020/03.",
        checked=Checked.TWO_TRANSCRIPTIONS,
        predict=partial(predict, setting=setting, region=_GLOBAL),
        distance="rupture",
        component="RotD50",
        valid={"magnitude": magnitude, "distance": distance, "vs30": Range(150, 2000)},
        reference_vs30=760,
        remark="It is for sites between the trench and the volcanoes. Its terms for deep basins are left out.",
        setting=setting,
        takes_depth=setting is Setting.IN_SLAB,
        deepest_km=deepest,
    )
    valley = replace(
        worldwide,
        id=f"{worldwide.id}-valley-of-mexico",
        citation="Contreras and others (2025): terms for the Valley of Mexico, added to Parker and others (2020).",
        checked=Checked.ONE_TRANSCRIPTION,
        predict=partial(in_the_valley, setting=setting),
        valid={**worldwide.valid, "vs30": Range(40, 760)},
        remark="It is for the Valley of Mexico alone. Its sigma is the global one, and its term for the depth of the "
        "lake deposits is left out.",
        is_of_the_valley=True,
    )
    regional = [
        replace(worldwide, id=f"{worldwide.id}-{name}", predict=partial(predict, setting=setting, region=region))
        for name, region in _REGIONS.items()
    ]
    return [worldwide, *(replace(model, version_of=worldwide.id) for model in regional), valley]


MODELS = [
    *_versions(Setting.INTERFACE, Range(4.5, 9.5), Range(20, 1000), 40),
    *_versions(Setting.IN_SLAB, Range(4.5, 8.5), Range(35, 1000), 200),
]
