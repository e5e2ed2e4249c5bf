"""Where the network crosses faults, found from geometry alone: rows, their order and their ends do not matter.

A passage is one run of pipe through the ground beside the traces. It meets them at contacts: where it touches one, or
lies along one. Contacts of a passage that are near each other are one crossing. The distances are our judgement.
"""

from dataclasses import dataclass

import numpy as np
import shapely

from pipequake.arrays import Array, Floats, Integers, Mask, expand
from pipequake.damage import runs
from pipequake.damage.exposure import Batch, Exposure
from pipequake.ground.faults import Faults
from pipequake.inventory.pipes import Inventory
from pipequake.maps.zones import Zones
from pipequake.models.ala_2001 import HARMLESS_OFFSET_M
from pipequake.notes import Notes
from pipequake.quantities.resolver import Supply
from pipequake.quantities.units import amount

HALF_WIDTH_M = 25.0
_TOUCHES_M = runs.GAP_M / 2  # so that a trace cannot slip through a gap between two rows
_ALONG_M, _ALONG_FOR_M = 5.0, 25.0
_ON_ONE_TRACE_M, _ACROSS_STRANDS_M = 50.0, 200.0
_STEP_M, _STEPS_TO_A_CONTACT = 2.5, 4
RULE = (
    f"Traces within {amount(2 * HALF_WIDTH_M, 'm')} of each other are one fault, with the largest offset. A run of "
    "pipe crosses "
    f"it once if it touches it, or lies within {amount(_ALONG_M, 'm')} of it for {amount(_ALONG_FOR_M, 'm')}. "
    "Those figures are pipequake's judgement."
)


@dataclass(frozen=True)
class Contacts:
    piece: Integers
    along: Floats
    """From 0 to 1 on the piece."""
    edge: Integers
    """Of a trace."""


@dataclass(frozen=True)
class Passages:
    """Positions are those of `Pieces.spans`."""

    start: Floats
    end: Floats
    passage: Integers
    """These three are by piece, in order."""
    km: Floats
    along_km: Floats
    """These two are by passage: its length, and how much of that lies on a trace."""
    position: Floats
    lon: Floats
    lat: Floats
    offset: Floats
    in_passage: Integers
    crossing: Integers
    """These are by contact, the worst first."""

    def worst_of(self, moving: Mask) -> Integers:
        """For each crossing, its worst contact among those that move."""
        contacts = np.flatnonzero(moving)
        return contacts[np.unique(self.crossing[contacts], return_index=True)[1]]

    def passage_at(self, position: Floats) -> Integers:
        """-1 outside every passage."""
        piece = np.searchsorted(self.start, position) - 1
        return np.where(position < np.append(self.end, -1)[piece], np.append(self.passage, -1)[piece], -1)


def _pieces_in(zone: Zones, inventory: Inventory) -> Floats:
    """A row each for the pipe, the span's two ends, and the start and the step in degrees."""

    def inside(batch: Batch) -> Floats:
        pieces, own = batch.pieces, batch.pieces.segments
        kept = ~zone.sample(pieces.lon, pieces.lat)[1] & (batch.km > 1e-9)
        return np.array([column[kept] for column in (pieces.pipe, *pieces.spans, own.x, own.y, own.dx, own.dy)])

    bare = Exposure(inventory, Supply({}), Notes(), more_cutters=(zone,))
    return np.concatenate(list(bare.each_batch(inside, "Finding faults")), axis=1)


def _touching(pieces: Array, traces: shapely.STRtree) -> Contacts:
    piece, trace = traces.query(pieces, "dwithin", _TOUCHES_M)
    place = shapely.get_point(shapely.shortest_line(pieces[piece], traces.geometries[trace]), 0)
    return Contacts(piece, shapely.line_locate_point(pieces[piece], place, normalized=True), trace)


def _lying_along(start: Floats, end: Floats, traces: shapely.STRtree, offsets: Floats) -> tuple[Contacts, Floats]:
    """Every few metres beside a trace, a contact with the worst; and the metres of each piece that are so near."""
    length = np.hypot(*(end - start).T)
    counts = np.ceil(length / _STEP_M).astype(int)
    piece, rank = expand(counts)
    along = (rank + 0.5) / counts[piece]
    point, trace = traces.query(
        shapely.points(start[piece] + along[:, None] * (end - start)[piece]), "dwithin", _ALONG_M
    )
    metres = np.bincount(piece[np.unique(point)], minlength=len(start)) * length / counts
    stretch = np.cumsum(rank % _STEPS_TO_A_CONTACT == 0)
    order = np.argsort(-_severity(offsets[trace]), kind="stable")
    worst = order[np.unique(stretch[point[order]], return_index=True)[1]]
    return Contacts(piece[point[worst]], along[point[worst]], trace[worst]), metres


def _crossings(place: Floats, passage: Integers, line: Integers) -> Integers:
    """The crossing of each contact. A pipe that leaves a trace and comes back to it crosses again, but one that goes
    on to the next strand does not."""
    from scipy.sparse import coo_array

    if not len(place):
        return np.zeros(0, int)
    pairs = runs.close_pairs(place, _ACROSS_STRANDS_M)
    pairs = pairs[passage[pairs[:, 0]] == passage[pairs[:, 1]]]
    is_close = np.hypot(*(place[pairs[:, 0]] - place[pairs[:, 1]]).T) <= _ON_ONE_TRACE_M
    group = runs.linked(len(place), pairs[is_close])
    meets = coo_array((np.ones(len(place)), (group, line))).tocsr()
    apart = np.unique(group[pairs[~is_close]], axis=0)
    same_trace = (meets[apart[:, 0]] * meets[apart[:, 1]]).sum(axis=1) > 0
    return runs.linked(group.max() + 1, apart[~same_trace])[group]


def _severity(offset: Floats) -> Floats:
    """An offset that is not known outranks one that is known to be harmless."""
    return np.nan_to_num(offset, nan=HARMLESS_OFFSET_M)


def find_passages(faults: Faults, zone: Zones, inventory: Inventory) -> Passages:
    pipe, span_start, span_end, x, y, dx, dy = _pieces_in(zone, inventory)
    if not len(pipe):
        none, no_number = np.zeros(0), np.zeros(0, int)
        return Passages(none, none, no_number, none, none, none, none, none, none, no_number, no_number)
    start, end = np.column_stack([x, y]) * faults.metres_per_degree, np.column_stack([x + dx, y + dy])
    end = end * faults.metres_per_degree
    passage = runs.runs(pipe, start, end)

    # Edge by edge, or the index would offer all of a long trace for every piece.
    xy, line = shapely.get_coordinates(faults.in_metres, return_index=True)
    first = np.flatnonzero(line[1:] == line[:-1])
    edges = shapely.STRtree(shapely.linestrings(np.stack([xy[first], xy[first + 1]], axis=1)))
    offsets = faults.offsets[line[first]]
    touching = _touching(shapely.linestrings(np.stack([start, end], axis=1)), edges)
    beside, along_m = _lying_along(start, end, edges, offsets)
    along_m = np.bincount(passage, along_m)
    counted = along_m[passage[beside.piece]] >= _ALONG_FOR_M
    piece, along, edge = (
        np.r_[touches, lies[counted]]
        for touches, lies in zip(vars(touching).values(), vars(beside).values(), strict=True)
    )

    lon, lat = x[piece] + along * dx[piece], y[piece] + along * dy[piece]
    crossing = _crossings(np.column_stack([lon, lat]) * faults.metres_per_degree, passage[piece], line[first][edge])
    offset = offsets[edge]
    # Ties go to a true touch, and then by place, never by row.
    only_beside = np.arange(len(piece)) >= len(touching.piece)
    order = np.lexsort(((y + dy / 2)[piece], (x + dx / 2)[piece], only_beside, -_severity(offset)))
    position = span_start[piece] + np.clip(along, 0.001, 0.999) * (span_end - span_start)[piece]
    by_contact = (column[order] for column in (position, lon, lat, offset, passage[piece], crossing))
    km = np.bincount(passage, np.hypot(*(end - start).T)) / 1000
    return Passages(span_start, span_end, passage, km, along_m / 1000, *by_contact)
