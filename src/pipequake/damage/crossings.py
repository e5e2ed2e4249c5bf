"""The fault crossings that an earthquake moves, as sources of quantities.

A crossing lies on one piece, where it is one chance of failure: `crossings_per_km`. The pipe that it speaks for is its
passage, or all of the pipe where only a count is given: `passing_crossings`, and the same per km. `passing_share` is
how much of that pipe is beside the fault, and `passage` numbers it.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
import shapely

from pipequake import geodesy
from pipequake.arrays import Array, Floats, Integers, Mask, expand
from pipequake.damage.passages import HALF_WIDTH_M, Passages
from pipequake.damage.pieces import LONGEST_PIECE_M
from pipequake.ground.faults import Faults
from pipequake.maps.zones import Zones
from pipequake.models.ala_2001 import HARMLESS_OFFSET_M
from pipequake.quantities.resolver import Resolver, Source, Supply
from pipequake.quantities.units import amount
from pipequake.shaking import reach
from pipequake.shaking.rupture import Rupture
from pipequake.shaking.ruptures import Ruptures
from pipequake.shaking.scenario import VARIED

MAPPED = "mapped_crossings"
"""Each pipe's crossings, whether or not they move."""
STILL = "faults_stay_still"
"""Where there is no rupture to go by, and the caller knows that no fault moves."""
UNCOUNTED = "uncounted_crossings"
"""Pipes that cross the rupture's own trace, where no faults are given."""
_OF_MOVING_FAULTS = (
    "reached_passing", "reached_here", "near_fault", "crossings_per_km", "passing_crossings",
    "passing_crossings_per_km", "fault_crossings",
)  # fmt: skip
_NEAR_MISS_KM, _LONG_RUN_KM = 10.0, 0.1
Reader = Callable[[Resolver], Array]


def _by_pipe(q: Resolver, amounts: Array) -> Floats:
    """For each piece, the sum over its pipe."""
    row = q.sites.pipe - q.sites.pipe[0]
    return np.bincount(row, np.broadcast_to(amounts, len(row)))[row]


def _pieces_at(q: Resolver, positions: Floats) -> tuple[Integers, Mask]:
    """The piece at each position that is in this batch, and which those are."""
    here = np.isin(positions.astype(int), q.sites.pipe)
    return np.searchsorted(q.sites.spans[0], positions[here], "right") - 1, here


@dataclass(frozen=True)
class CountedCrossings:
    """A count for each pipe. Their places are not known, so they are spaced evenly."""

    ruptures: Ruptures | None

    def reached(self, q: Resolver) -> Floats:
        count = q[MAPPED]
        unknown = "fault_crossings is not known for some pipes, which get no breaks at faults."
        q.warn("faults.unknown_crossings", unknown, where=np.isnan(count))
        if self.ruptures is None:
            return count
        lon = np.where(count > 0, q.sites.lon, np.nan)
        reached = _by_pipe(q, reach.reaches(self.ruptures.chosen(q), lon, q.sites.lat)) > 0
        _say_unreached(q, self.ruptures, (count > 0) & ~reached)
        return count * reached

    def here(self, q: Resolver) -> Floats:
        first = np.flatnonzero(np.diff(q.sites.pipe, prepend=-1))
        count = np.nan_to_num(np.broadcast_to(q["reached_passing"], len(q.sites.pipe))[first])
        trials = np.ceil(count).astype(int)
        pipe, rank = expand(trials)
        piece, _ = _pieces_at(q, q.sites.pipe[first[pipe]] + (rank + 0.5) / trials[pipe])
        return np.bincount(piece, count[pipe] / trials[pipe], len(q.sites.pipe))

    def readers(self) -> dict[str, Reader]:
        return {
            "reached_passing": self.reached,
            "reached_here": self.here,
            "passage": lambda q: np.where(q[MAPPED] > 0, q.sites.pipe, np.nan),
            "passing_km": lambda q: _by_pipe(q, q.sites.length) / 1000,
            "passing_share": lambda q: np.fmin(2 * HALF_WIDTH_M / 1000 * q[MAPPED] / np.fmax(q["passing_km"], 1e-9), 1),
        }


@dataclass(frozen=True)
class MappedCrossings:
    faults: Faults
    passages: Passages
    belt: Zones
    ruptures: Ruptures | None
    _worst: dict[int, Integers] = field(default_factory=dict)

    def _reaches(self, q: Resolver, lon: Floats, lat: Floats) -> Mask:
        if self.ruptures is None:
            return np.isfinite(lon)
        return reach.reaches(self.ruptures.chosen(q), lon, lat, self.faults.lines)

    def _moving(self, q: Resolver) -> Integers:
        """A contact for each crossing that the rupture reaches."""
        key = 0 if self.ruptures is None else id(self.ruptures.chosen(q))
        if key not in self._worst:
            self._worst[key] = self.passages.worst_of(self._reaches(q, self.passages.lon, self.passages.lat))
        return self._worst[key]

    def _count(self, q: Resolver, contacts: Integers) -> Floats:
        piece, _ = _pieces_at(q, self.passages.position[contacts])
        return np.bincount(piece, minlength=len(q.sites.pipe)).astype(float)

    def _on_pieces(self, q: Resolver, by_passage: Floats, outside: float) -> Floats:
        return np.append(by_passage, outside)[self.passages.passage_at(np.add(*q.sites.spans) / 2)]

    def _passing(self, q: Resolver, contacts: Integers) -> Floats:
        return self._on_pieces(q, np.bincount(self.passages.in_passage[contacts], minlength=len(self.passages.km)), 0.0)

    @property
    def _all(self) -> Integers:
        return self.passages.worst_of(np.ones(len(self.passages.crossing), bool))

    def passing(self, q: Resolver) -> Floats:
        count = self._passing(q, self._moving(q))
        if self.ruptures is not None:
            _say_unreached(q, self.ruptures, count < self._passing(q, self._all))
        if self.ruptures is not None and (rupture := self.ruptures.chosen(q)).is_drawn:
            moving = self._moving(q)
            aside = moving[reach.is_aside(rupture, self.passages.lon[moving], self.passages.lat[moving])]
            text = "Some faults that move lie beside the rupture's trace, and not on it."
            mend = "To move one mapped fault alone, copy its own line to the --rupture."
            q.warn("faults.beside_trace", text, mend, where=self._passing(q, aside) > 0)
        text = "Some pipe runs along a fault. Each such run counts as one crossing, though it may fail in many places."
        runs_along = self._on_pieces(q, self.passages.along_km, 0) > _LONG_RUN_KM
        q.warn("faults.pipe_along_fault", text, where=(count > 0) & runs_along)
        return count

    def offset(self, q: Resolver) -> Floats:
        """At a crossing its own; in a passage its largest; and elsewhere near a trace, that trace's."""
        contacts, passages = self._moving(q), self.passages
        by_passage = np.full(len(passages.km), np.nan)
        np.fmax.at(by_passage, passages.in_passage[contacts], passages.offset[contacts])
        nearby = self.belt.sample(q.sites.lon, q.sites.lat)[0]
        found = np.where(self._passing(q, contacts) > 0, self._on_pieces(q, by_passage, np.nan), nearby)
        piece, here = _pieces_at(q, passages.position[contacts])
        found[piece] = passages.offset[contacts][here]
        return np.where(np.isinf(found), np.nan, found)

    def near(self, q: Resolver) -> Floats:
        outside = self.belt.sample(q.sites.lon, q.sites.lat)[1]
        reached = self._reaches(q, np.where(outside, np.nan, q.sites.lon), q.sites.lat)
        return 1.0 * (reached & _moves(q, reached, self.ruptures))

    def readers(self) -> dict[str, Reader]:
        return {
            MAPPED: lambda q: _by_pipe(q, self._count(q, self._all)),
            "reached_passing": self.passing,
            "reached_here": lambda q: self._count(q, self._moving(q)),
            "passing_km": lambda q: self._on_pieces(q, self.passages.km, 0.0),
            "passage": lambda q: self._on_pieces(q, np.arange(len(self.passages.km)), np.nan),
            "passing_share": lambda _: np.array(1.0),
            "near_fault": self.near,
        }

    def offset_source(self) -> Source:
        return Source(self.faults.name, self.offset, follows=VARIED)


def uncounted_source(rupture: Rupture) -> Source:
    """1 on one piece of each pipe that crosses where a drawn rupture breaks the ground."""
    tops = rupture.quads[rupture.quads[:, 0, 2] == 0][:, :2, :2]

    def read(q: Resolver) -> Floats:
        trace, own = shapely.multilinestrings(tops), q.sites.segments
        middles = geodesy.km_from(rupture.lon, rupture.lat, q.sites.lon, q.sites.lat)
        near = np.flatnonzero(shapely.contains_xy(trace.buffer(LONGEST_PIECE_M / 1000), *middles))
        ends = np.array([[own.x[near], own.y[near]], [(own.x + own.dx)[near], (own.y + own.dy)[near]]])
        crossing = near[shapely.intersects(rupture.on_map(shapely.linestrings(ends.transpose(2, 0, 1))), trace)]
        first = np.unique(q.sites.pipe[crossing], return_index=True)[1]
        return np.bincount(crossing[first], minlength=len(q.sites.pipe)).astype(float)

    return Source("the rupture", read, final=True)


def _say_unreached(q: Resolver, ruptures: Ruptures, still: Mask) -> None:
    near, pieces = np.zeros(len(still), bool), np.flatnonzero(still)
    near[pieces] = ruptures.chosen(q).distance(q.sites.lon[pieces], q.sites.lat[pieces], True) < _NEAR_MISS_KM
    text = "Some pipes cross a fault that the rupture does not reach, and have no breaks there."
    q.assume("faults.not_reached", text, where=still & ~near)
    text = (
        f"Some pipes cross a fault within {amount(_NEAR_MISS_KM, 'km')} of the rupture that it does not reach, and "
        "have no breaks there."
    )
    mend = "If that fault breaks too, give its trace as the --rupture."
    q.warn("faults.nearly_reached", text, mend, where=near)


def _moves(q: Resolver, crossed: Mask, ruptures: Ruptures | None) -> Mask:
    """Whether a fault moves enough to count. With no rupture on the map, only its distance can tell."""
    q.supply.used.add("fault_crossings")
    harmless = q["fault_offset"] < HARMLESS_OFFSET_M
    text = "An offset under one inch breaks nothing. That limit is ALA's, and unverified."
    q.assume("faults.harmless_offset", text, where=harmless & crossed)
    if ruptures is not None or "distance" not in q.supply.sources:
        return ~harmless & ~(q[STILL] > 0)
    far = _by_pipe(q, ~(q["distance"] > reach.REACH_KM)) == 0
    text = (
        f"Where the distance to the rupture is over {amount(reach.REACH_KM, 'km')}, it moves no fault that the pipe "
        "crosses."
    )
    q.warn("faults.too_distant", text, where=far & crossed)
    return ~harmless & ~far


def at_rest(supply: Supply) -> dict[str, Array]:
    """The values of an earthquake that moves no fault."""
    names = (*_OF_MOVING_FAULTS, STILL, "fault_offset") if supply.has(MAPPED) else ()
    return {name: np.array(0.0) for name in names if supply.has(name)}


def sources_of(crossings: CountedCrossings | MappedCrossings, label: str) -> Mapping[str, Source]:
    def moving(q: Resolver, name: str) -> Floats:
        return q[name] * _moves(q, q["reached_passing"] > 0, crossings.ruptures)

    def over(count: Floats, km: Floats) -> Floats:
        return np.nan_to_num(count) / np.where(km > 0, km, np.inf)

    readers = crossings.readers() | {
        "crossings_per_km": lambda q: over(moving(q, "reached_here"), q.sites.length / 1000),
        "passing_crossings": lambda q: moving(q, "reached_passing"),
        "passing_crossings_per_km": lambda q: over(q["passing_crossings"], q["passing_km"]),
        # Adding nothing times the count keeps an unknown one unknown.
        "fault_crossings": lambda q: _by_pipe(q, moving(q, "reached_here")) + 0 * q["reached_passing"],
    }
    fixed = (MAPPED, "passage", "passing_km", "passing_share")
    return {name: Source(label, read, True, () if name in fixed else VARIED) for name, read in readers.items()}
