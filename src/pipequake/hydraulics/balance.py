"""Finds where a damaged network runs part full, which the engine cannot.

Water enters a junction only if it arrives with the head to reach that junction's sill, which is its own height. It
leaves with whatever head the network beyond needs. So a junction has two levels: water arrives at `sill + pressure`,
and leaves at `sill + pressure - fall`, where one of `pressure` and `fall` is zero. A junction with a fall is a passing
crest. In the same way each one-way arc either flows or has head to spare, and each tap is dry, part fed or full.

Trying those cases by turns never settles on a real network. This is an interior-point method instead: each such pair
has a small product, the `blur`, and Newton's method follows the answer while the blur shrinks towards zero.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import SuperLU, splu

from pipequake.arrays import Floats, Integers, Mask

Law = Callable[[Floats], tuple[Floats, Floats]]
"""From each arc's flow: the head that it loses, and the slope of that."""

_FIRST_BLUR = 0.3
_FIRST_SHARE = 0.5  # of its usual flow, which each arc has beyond its first guess
_MOST_GROWTH = 3  # of a flow in one step; from near zero it would overshoot, and come back only by halves
_ALL_WRONG_M = 20.0  # a flow whose loss is this far from what was expected is wholly unsettled
_LEAST_TOTAL = 1e-4  # m³/s
# The matrix dominates by columns, so it needs no pivoting; and it is too sparse to gain from blocks.
_FACTORING = {"diag_pivot_thresh": 0, "relax": 1, "panel_size": 1, "options": {"SymmetricMode": True, "Equil": False}}


@dataclass(frozen=True)
class Precision:
    blur: float
    """In metres for an arc that carries its usual flow, and in square metres for a junction."""
    unsettled: float
    """The water that does not yet add up, as a share of all that leaves the network."""


@dataclass(frozen=True)
class _Gait:
    shrink: float
    """Each step leaves at least this share of the blur."""
    tie: float
    """The blur stays above this many times the unsettled share. Too little, too soon, and a few nodes flap for ever."""
    kept: float
    """A step leaves at least this share of each flow, pressure and spare head, none of which may reach zero."""
    steps: int


_GAITS = (_Gait(0.25, 0.003, 0.07, 45), _Gait(0.6, 0.01, 0.3, 150))


@dataclass(frozen=True)
class Circuit:
    """Nodes joined by one-way arcs. The last node is the open air, at a level of 0."""

    level: Floats
    """By node: the sill of one that is free, and the head of any other."""
    free: Integers
    """The nodes to solve for, in an order of elimination that keeps the matrix sparse."""
    is_ceiling: Mask
    """There the level is no sill, but the most head with which water may leave, as through a reducing valve."""
    inflow: Floats
    head: Floats
    """A first guess, by node."""
    start: Integers
    end: Integers
    law: Law
    flow: Floats
    """A first guess, by arc."""
    usual: Floats
    """A flow of the right size for each arc."""
    most: Floats
    """The greatest flows of the last so many arcs."""
    scale: float
    """Errors are judged against the water that leaves the network, up to this much."""


@dataclass(frozen=True)
class Balanced:
    flow: Floats
    head: Floats
    """With which water leaves each node."""
    fall: Floats
    response: Callable[[Floats], Floats]
    """Given the worth of a metre of head at each node: the worth of 1 m³/s more that enters there."""


def elimination_order(start: Integers, end: Integers, count: int) -> Integers:
    nodes, ones = np.arange(count), np.ones(len(start))
    entries = np.r_[-ones, -ones, np.full(count, 2.0 * len(start) + 1)]
    matrix = csc_array(
        (entries, (np.r_[start, end, nodes].astype(np.int32), np.r_[end, start, nodes].astype(np.int32)))
    )
    return np.argsort(splu(matrix, "MMD_AT_PLUS_A", **_FACTORING).perm_c)


class _Matrix:
    """How the water that leaves each free node changes with their heads. Its pattern is found once."""

    def __init__(self, circuit: Circuit) -> None:
        self.size = size = len(circuit.free)
        place = np.full(len(circuit.level), -1)
        place[circuit.free] = np.arange(size)
        start, end = place[circuit.start], place[circuit.end]
        self._inner = np.flatnonzero((start >= 0) & (end >= 0))
        start, end = start[self._inner], end[self._inner]
        keys = np.concatenate([end * size + start, start * size + end, np.arange(size) * (size + 1)])
        cells, self._cell = np.unique(keys, return_inverse=True)
        first = np.searchsorted(cells, np.arange(size + 1) * size).astype(np.int32)
        self._matrix = csc_array((np.zeros(len(cells)), (cells % size).astype(np.int32), first), shape=(size, size))
        self._circuit = circuit

    def factors(self, by_start: Floats, by_end: Floats) -> SuperLU:
        """By arc: the flow gained for each metre at its start, and lost for each at its end."""
        circuit, nodes = self._circuit, len(self._circuit.level)
        own = np.bincount(circuit.start, by_start, nodes) + np.bincount(circuit.end, by_end, nodes)
        entries = np.concatenate(
            [-by_end[self._inner], -by_start[self._inner], own[circuit.free] * (1 + 1e-13) + 1e-18]
        )
        self._matrix.data = np.bincount(self._cell, entries)
        return splu(self._matrix, "NATURAL", **_FACTORING)


def _pressure_and_fall(above: Floats, blur: float) -> tuple[Floats, Floats]:
    """Two positive numbers whose difference is `above`, and whose product is `blur`."""
    larger = (np.abs(above) + np.sqrt(above * above + 4 * blur)) / 2
    pressure = np.where(above > 0, larger, blur / larger)
    return pressure, blur / pressure


class _Path:
    """The unknowns on their way to the answer."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit, self.matrix, self.blur = circuit, _Matrix(circuit), _FIRST_BLUR
        self.is_free = np.zeros(len(circuit.level))
        self.is_free[circuit.free] = 1
        self.capped = slice(len(circuit.flow) - len(circuit.most), None)
        self.flow = circuit.flow + _FIRST_SHARE * circuit.usual
        self.flow[self.capped] = np.minimum(self.flow[self.capped], 0.9 * circuit.most)
        self._move_nodes(np.clip(circuit.head - circuit.level, -20, 2000) * self.is_free)
        self._law = circuit.law(self.flow)
        gap = self._gap(self._law[0])
        self.lacking = np.maximum(gap, 0) + self.blur * circuit.usual / self.flow
        """By arc: the head that it lacks to flow more. `spare` is what a full one has beyond its need."""
        self.spare = np.maximum(-gap[self.capped], 0) + self.blur * circuit.usual[self.capped] / self._room()

    def _room(self) -> Floats:
        return self.circuit.most - self.flow[self.capped]

    def _move_nodes(self, above: Floats) -> None:
        self.above = above
        self.pressure, self.fall = (part * self.is_free for part in _pressure_and_fall(above, self.blur))

    def levels(self) -> tuple[Floats, Floats]:
        """At which water arrives at each node, and leaves it."""
        level, is_ceiling = self.circuit.level, self.circuit.is_ceiling
        return level + self.pressure - self.fall * is_ceiling, level + self.pressure * ~is_ceiling - self.fall

    def _gap(self, loss: Floats) -> Floats:
        arriving, leaving = self.levels()
        return loss - leaving[self.circuit.start] + arriving[self.circuit.end]

    def _surplus(self, flow: Floats) -> Floats:
        circuit, nodes = self.circuit, len(self.is_free)
        gained = np.bincount(circuit.end, flow, nodes) - np.bincount(circuit.start, flow, nodes) + circuit.inflow
        return gained[circuit.free]

    def _unsettled(self, expected_loss: Floats) -> float:
        """The water that does not add up, or whose loss is not as the last step expected, as a share of all."""
        self._law = self.circuit.law(self.flow)
        leaving = max(min(self.flow @ (1 - self.is_free)[self.circuit.end], self.circuit.scale), _LEAST_TOTAL)
        off_the_law = self.flow @ np.minimum(np.abs(self._law[0] - expected_loss) / _ALL_WRONG_M, 1)
        return float((np.abs(self._surplus(self.flow)).sum() + off_the_law) / leaving)

    def step(self, kept: float) -> None:
        """One whole step of Newton's towards the answer at the present blur.

        Whatever it would take below zero is held above it. To shorten the step for all takes ten times as many.
        """
        circuit, flow, capped, room = self.circuit, self.flow, self.capped, self._room()
        start, end, is_ceiling = circuit.start, circuit.end, circuit.is_ceiling
        loss, slope = self._law
        lacking, spare = self.blur * circuit.usual / flow, self.blur * circuit.usual[capped] / room  # as they should be
        stiffness, drive = slope + self.lacking / flow, lacking - self._gap(loss)
        stiffness[capped] += self.spare / room
        drive[capped] -= spare
        # The pressure and the fall both change by `shift`, and then share the change of head between them.
        total = self.pressure + self.fall + (1 - self.is_free)
        shift, wet = (self.blur * self.is_free - self.pressure * self.fall) / total, self.pressure / total
        drive -= np.where(is_ceiling, 0, shift)[end] + (shift * is_ceiling)[start]
        by_start = (self.is_free - wet * is_ceiling)[start] / stiffness
        by_end = np.where(is_ceiling, self.is_free, wet)[end] / stiffness
        more, rise = drive / stiffness, np.zeros(len(total))
        self.factors = self.matrix.factors(by_start, by_end)
        rise[circuit.free] = self.factors.solve(self._surplus(flow + more))
        more += by_start * rise[start] - by_end * rise[end]
        more_lacking = lacking - self.lacking * (1 + more / flow)
        more_spare = spare - self.spare * (1 - more[capped] / room)
        more_pressure = shift + wet * rise

        pairs = (flow, more), (self.lacking, more_lacking), (self.spare, more_spare)
        of_nodes = (self.pressure, more_pressure), (self.fall, more_pressure - rise)
        self.flow, self.lacking, self.spare, pressure, fall = (
            np.maximum(now + change, kept * now) for now, change in pairs + of_nodes
        )
        self.flow = np.minimum(self.flow, _MOST_GROWTH * flow + circuit.usual)
        self.flow[capped] = np.minimum(self.flow[capped], circuit.most - kept * room)
        self._move_nodes(pressure - fall)
        self.unsettled = self._unsettled(loss + slope * (self.flow - flow))


def _followed(circuit: Circuit, precision: Precision, gait: _Gait) -> _Path | None:
    path = _Path(circuit)
    for _ in range(gait.steps):
        path.step(gait.kept)
        if not np.isfinite(path.unsettled):
            break
        if path.blur < 2 * precision.blur and path.unsettled < precision.unsettled:
            return path
        path.blur = min(max(gait.shrink * path.blur, gait.tie * path.unsettled, precision.blur), path.blur)
    return None


def balance(circuit: Circuit, precision: Precision) -> Balanced | None:
    """None if it does not settle. Arcs must lead both to and from every free node."""
    if not len(circuit.start):
        return Balanced(circuit.flow, circuit.level, np.zeros(len(circuit.level)), np.zeros_like)
    if (path := next(filter(None, (_followed(circuit, precision, gait) for gait in _GAITS)), None)) is None:
        return None

    def response(worth: Floats) -> Floats:
        found = np.zeros(len(worth))
        found[circuit.free] = path.factors.solve(worth[circuit.free], "T")
        return found

    return Balanced(path.flow, circuit.level + path.above, path.fall, response)
