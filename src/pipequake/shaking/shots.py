"""The median shaking of many earthquakes at many nodes. It holds arrays only, and so can go to any worker.

A shot is one way in which an event may go: one of its ruptures, under one of its ground-motion models.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from itertools import groupby
from typing import Protocol

import numpy as np

from pipequake import geodesy
from pipequake.arrays import Floats, Integers
from pipequake.shaking import scenario
from pipequake.shaking.distances import to_quads
from pipequake.shaking.earthquake import Earthquake
from pipequake.shaking.motion import GMMS
from pipequake.shaking.motion.record import USUAL_SIGMAS, GroundMotionModel, Scene
from pipequake.shaking.rupture import Rupture

_LONGEST_RUN = 1500  # shots, or quads


class Run(Protocol):
    """Shots that are worked out together."""

    @property
    def shots(self) -> Integers: ...
    @property
    def tau(self) -> float: ...
    def at(self, nodes: slice, measures: Collection[str]) -> dict[str, Floats]:
        """Each measure, by shot and node."""


@dataclass(frozen=True)
class Given:
    """Shaking that is given: for each node, or one value for all."""

    shots: Integers
    motions: Mapping[str, Floats]
    tau: float = 0.0

    def at(self, nodes: slice, measures: Collection[str]) -> dict[str, Floats]:
        return {name: self.motions[name][:, nodes].astype(float) for name in measures}


def given_runs(motions: Mapping[str, Floats], tau: float = 0.0) -> list[Run]:
    count = len(next(iter(motions.values())))
    spans = [slice(first, min(first + _LONGEST_RUN, count)) for first in range(0, count, _LONGEST_RUN)]
    return [Given(np.arange(count)[span], {name: own[span] for name, own in motions.items()}, tau) for span in spans]


@dataclass(frozen=True)
class Ground:
    """By node. Places are in km from the network's own."""

    east: Floats
    north: Floats
    vs30: Floats
    pgv_site_factor: Floats
    pga_site_factor: Floats
    back_arc_distance: Floats

    def take(self, nodes: slice | Integers) -> "Ground":
        return Ground(*(getattr(self, own.name)[nodes] for own in fields(self)))


@dataclass(frozen=True)
class Shot:
    model: GroundMotionModel
    quake: Earthquake
    rupture: Rupture | None
    distance: float = np.nan
    """For every pipe, where there is no rupture."""


@dataclass(frozen=True)
class Scenarios:
    """Shots of one model and one mechanism."""

    shots: Integers
    gmm: str
    mechanism: str | None
    tau: float
    sources: Floats
    """The magnitude, depth, top and any one distance, each by shot."""
    quads: Floats | None
    starts: Integers
    ground: Ground

    @property
    def pga_sigma(self) -> float:
        scene = Scene(self.sources[0].mean(), np.array(50.0), np.array(400.0), 20.0, None)
        return float(GMMS[self.gmm].predict("pga", scene).sigma)

    def distances(self, east: Floats, north: Floats) -> Floats:
        if self.quads is None:
            return self.sources[3, :, None] + np.zeros(len(east))
        return to_quads(self.quads, self.starts, east, north)

    def medians(self, distance: Floats, ground: Ground, measures: Collection[str]) -> dict[str, Floats]:
        model, (magnitude, depth, top, _), found = GMMS[self.gmm], self.sources[:, :, None], {}
        for measure in measures:
            vs30, factor = scenario.on_its_ground(model, ground.vs30, getattr(ground, f"{measure}_site_factor"))
            scene = Scene(
                magnitude, distance, vs30, depth, self.mechanism, top, np.nan_to_num(ground.back_arc_distance)
            )
            found[measure] = model.predict(measure, scene).median * factor
        return found

    def at(self, nodes: slice, measures: Collection[str]) -> dict[str, Floats]:
        ground = self.ground.take(nodes)
        return self.medians(self.distances(ground.east, ground.north), ground, measures)


def _surface(shot: Shot) -> Rupture | None:
    """What the model measures its distance to."""
    quake = shot.quake
    if shot.rupture and scenario.is_a_point(shot.model, quake) and quake.lon is not None and quake.lat is not None:
        return Rupture(quake.lon, quake.lat, np.tile([0, 0, quake.focal_depth], (1, 4, 1)))
    return shot.rupture


def _seen_from(network: tuple[float, float], ruptures: Sequence[Rupture], is_flat: bool) -> Floats:
    """Their quads on the network's map, moved and turned whole, so that a rectangle stays one."""
    lon, lat = np.array([(own.lon, own.lat) for own in ruptures]).T
    there = np.dot([1, 1j], geodesy.km_from(*network, lon, lat))
    here = np.dot([1, 1j], geodesy.km_from(lon, lat, np.array(network[0]), np.array(network[1])))
    turn = np.where(np.abs(here) > 1, np.exp(1j * (np.angle(there) - np.angle(-here))), 1)
    quads, owner = (
        np.concatenate([own.quads for own in ruptures]),
        np.repeat(np.arange(len(lon)), [len(own.quads) for own in ruptures]),
    )
    places = (quads[..., 0] + 1j * quads[..., 1] - here[owner, None]) * turn[owner, None]
    return np.stack([places.real, places.imag, quads[..., 2] * (not is_flat)], axis=-1)


def _taus(shots: Sequence[Shot]) -> Floats:
    """Of ln PGV. A model that gives none takes the usual share of its sigma."""
    found = {}
    for model, magnitude in {(shot.model.id, shot.quake.magnitude) for shot in shots}:
        motion = GMMS[model].predict("pgv", Scene(np.array(magnitude), np.array(50.0), np.array(400.0), 20.0, None))
        usual, usual_tau = USUAL_SIGMAS["pgv"]
        found[model, magnitude] = float(motion.sigma * usual_tau / usual if np.isnan(motion.tau) else motion.tau)
    return np.array([found[shot.model.id, shot.quake.magnitude] for shot in shots])


def scenario_runs(shots: Sequence[Shot], ground: Ground, network: tuple[float, float]) -> Iterator[Scenarios]:
    taus, surfaces = _taus(shots), list(map(_surface, shots))
    sizes = [len(own.quads) if own else 0 for own in surfaces]
    keys = [
        (s.model.id, str(s.quake.mechanism), round(tau / 0.02), min(size, 2))
        for s, tau, size in zip(shots, taus, sizes, strict=True)
    ]
    for _, group in groupby(sorted(range(len(shots)), key=keys.__getitem__), keys.__getitem__):
        alike = np.array(list(group))
        part = np.cumsum([max(sizes[number], 1) for number in alike]) // _LONGEST_RUN
        for numbers in np.split(alike, np.flatnonzero(np.diff(part)) + 1):
            own, ruptures = [shots[i] for i in numbers], [found for i in numbers if (found := surfaces[i])]
            model, mechanism = own[0].model, own[0].quake.mechanism
            tops = [scenario.top_of(s.quake, s.rupture) if model.takes_top else 0 for s in own]
            sources = [
                (s.quake.magnitude, s.quake.focal_depth, top, s.distance) for s, top in zip(own, tops, strict=True)
            ]
            quads = _seen_from(network, ruptures, model.distance == "horizontal") if ruptures else None
            starts = np.cumsum([0, *(sizes[i] for i in numbers[:-1])])
            yield Scenarios(
                numbers, model.id, mechanism, float(taus[alike].mean()), np.array(sources).T, quads, starts, ground
            )
