"""Where straight segments cross, found on arrays with no geometry object for each segment."""

from dataclasses import dataclass

import numpy as np

from pipequake.arrays import Floats, Integers, expand

Boxes = tuple[Floats, Floats, Floats, Floats]
"""West, south, east and north."""

_SMALLEST_CELL_DEGREES = 0.002
_ROW = 2**32


@dataclass(frozen=True)
class Segments:
    """Straight segments in degrees: a start and a step."""

    x: Floats
    y: Floats
    dx: Floats
    dy: Floats

    @property
    def boxes(self) -> Boxes:
        x2, y2 = self.x + self.dx, self.y + self.dy
        return np.minimum(self.x, x2), np.minimum(self.y, y2), np.maximum(self.x, x2), np.maximum(self.y, y2)


class BoxIndex:
    """Boxes filed under the cells of a grid that they touch."""

    def __init__(self, boxes: Boxes) -> None:
        self._boxes = west, south, east, north = boxes
        self._cell = _SMALLEST_CELL_DEGREES
        while (((east - west) / self._cell + 1) * ((north - south) / self._cell + 1)).sum() > 4 * len(west) + 1e6:
            self._cell *= 2
        owner, keys = self._cells(boxes)
        order = np.argsort(keys, kind="stable")
        self._owner = owner[order]
        self._keys, self._starts, self._counts = np.unique(keys[order], return_index=True, return_counts=True)

    def _index(self, degrees: Floats) -> Integers:
        return np.floor(degrees / self._cell).astype(np.int64)

    def _cells(self, boxes: Boxes) -> tuple[Integers, Integers]:
        west, south, east, north = map(self._index, boxes)
        width = east - west + 1
        owner, rank = expand(width * (north - south + 1))
        row, column = np.divmod(rank, width[owner])
        return owner, (south[owner] + row) * _ROW + west[owner] + column

    def overlaps(self, boxes: Boxes) -> tuple[Integers, Integers]:
        """Each overlapping pair once: the position in `boxes`, and in the index."""
        if not len(self._keys):
            return np.zeros(0, int), np.zeros(0, int)
        west, south, east, north = self._boxes
        close = (boxes[2] >= west.min()) & (boxes[0] <= east.max()) & (boxes[3] >= south.min())
        nearby = np.flatnonzero(close & (boxes[1] <= north.max()))
        asker, keys = self._cells((boxes[0][nearby], boxes[1][nearby], boxes[2][nearby], boxes[3][nearby]))
        slot = np.minimum(np.searchsorted(self._keys, keys), len(self._keys) - 1)
        hits = np.flatnonzero(self._keys[slot] == keys)
        hit, rank = expand(self._counts[slot[hits]])
        hit = hits[hit]
        i, j = nearby[asker[hit]], self._owner[self._starts[slot[hit]] + rank]
        left = np.maximum(boxes[0][i], west[j])
        keep = np.flatnonzero(left <= np.minimum(boxes[2][i], east[j]))
        i, j, left, hit = i[keep], j[keep], left[keep], hit[keep]
        bottom = np.maximum(boxes[1][i], south[j])
        # A pair may share several cells; it counts in the one that holds the corner of its overlap.
        once = self._index(bottom) * _ROW + self._index(left) == keys[hit]
        keep = np.flatnonzero(once & (bottom <= np.minimum(boxes[3][i], north[j])))
        return i[keep], j[keep]


class EdgeIndex:
    def __init__(self, edges: Segments) -> None:
        self.edges = edges
        self._index = BoxIndex(edges.boxes)

    def crossings(self, segments: Segments) -> tuple[Integers, Floats, Integers]:
        """For each crossing: the segment, how far along it from 0 to 1, and the edge."""
        i, j = self._index.overlaps(segments.boxes)
        edges = self.edges
        gap_x, gap_y = edges.x[j] - segments.x[i], edges.y[j] - segments.y[i]
        turn = segments.dx[i] * edges.dy[j] - segments.dy[i] * edges.dx[j]
        with np.errstate(divide="ignore", invalid="ignore"):
            along = (gap_x * edges.dy[j] - gap_y * edges.dx[j]) / turn
            across = (gap_x * segments.dy[i] - gap_y * segments.dx[i]) / turn
        met = (np.abs(along - 0.5) <= 0.5 + 1e-7) & (np.abs(across - 0.5) <= 0.5 + 1e-7)
        return i[met], np.clip(along[met], 0, 1), j[met]
