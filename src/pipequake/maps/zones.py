"""Polygons that give a quantity."""

import threading
from typing import TYPE_CHECKING

import numpy as np
import shapely

from pipequake.arrays import Array, Floats, Integers, Mask
from pipequake.errors import InputError
from pipequake.files import geometry
from pipequake.files.records import Records
from pipequake.maps.segments import BoxIndex, EdgeIndex, Segments

if TYPE_CHECKING:
    from pyproj import CRS

_ASIDE = (2.7e-6, 3.9e-6)  # degrees east and north: about 50 cm, at an angle that streets seldom take
_ASIDE_FROM_M = 50.0


def shapes_in_degrees(records: Records, kind: shapely.GeometryType, centre: float) -> tuple[Array, Integers]:
    """The single shapes of one kind near the meridian `centre`, and the row of each."""
    parts, row = geometry.single_parts(geometry.shapes(records.wkb)) if records.wkb else (np.array([]), np.array([]))
    wanted = (shapely.get_type_id(parts) == kind) & ~shapely.is_empty(parts) if len(parts) else np.zeros(0, bool)
    if not wanted.any():
        raise InputError(f"{records.name} holds no {kind.name.lower()} features. Check the file and the layer.")
    parts, row, crs = parts[wanted], row[wanted], records.crs
    west, south, east, north = shapely.total_bounds(parts)
    if crs is not None and crs.is_projected:
        # An edge that is straight on the map bends in degrees.
        step = 500 / crs.axis_info[0].unit_conversion_factor
        parts = _with_short_edges(parts, max(step, (east - west + north - south) / 20_000))
    elif not (max(abs(west), abs(east)) <= 361 and max(abs(south), abs(north)) <= 90.5):
        raise InputError(
            f"{records.name} has no usable coordinate system: its coordinates ({west:.9g}, {south:.9g}) are not "
            "longitude then latitude. Assign it the right one in your GIS, or swap its axes there."
        )
    return _near(parts, crs, centre, records.name), row


def _with_short_edges(parts: Array, step: float) -> Array:
    """Ring by ring, because segmenting a whole polygon also repairs it, and may drop a part."""
    if shapely.get_type_id(parts[0]) != shapely.GeometryType.POLYGON:
        return shapely.segmentize(parts, step)
    rings, owner = shapely.get_rings(parts, return_index=True)
    return shapely.polygons(shapely.segmentize(rings, step), indices=owner)


def _near(parts: Array, crs: "CRS | None", centre: float, name: str) -> Array:
    xy, owner = shapely.get_coordinates(parts, return_index=True)
    lon, lat = geometry.to_degrees(crs, xy[:, 0], xy[:, 1])
    if not np.isfinite(lon + lat).all():
        raise InputError(f"{name} has coordinates that do not fit its coordinate system. Assign the right one.")
    first = np.searchsorted(owner, np.arange(len(parts)))
    west, east = np.minimum.reduceat(lon, first), np.maximum.reduceat(lon, first)
    # A shape that jumps at the antimeridian is joined up, unless it truly spans the globe.
    jumps = ((east - west > 180) & (np.maximum.reduceat(np.abs(geometry.near(lon, 180) - 180), first) < 60))[owner]
    jumps &= (east - west < 360)[owner]
    turns = np.rint(((west + east) / 2 - centre) / 360)[owner]
    lon = np.where(jumps, geometry.near(lon, centre), lon - 360 * turns)
    return shapely.set_coordinates(parts.copy(), np.column_stack([lon, lat]))


def edges_of(lines: Array) -> tuple[Segments, Integers]:
    xy, owner = shapely.get_coordinates(lines, return_index=True)
    start = np.flatnonzero(owner[1:] == owner[:-1])
    step = xy[start + 1] - xy[start]
    return Segments(xy[start, 0], xy[start, 1], step[:, 0], step[:, 1]), owner[start]


class Zones:
    """Where polygons overlap, the largest value governs, or with `smallest` the least."""

    def __init__(self, records: Records, values: Array, centre: float, smallest: bool = False) -> None:
        self.name = records.name
        polygons, row = shapes_in_degrees(records, shapely.GeometryType.POLYGON, centre)
        order = np.argsort(np.nan_to_num(values[row] * (-1.0 if smallest else 1.0), nan=-np.inf), kind="stable")
        self.polygons, self.values, self._row = polygons[order], values[row][order], row[order]
        self.by_row, self._rank = values, np.arange(len(order))
        self._boxes = BoxIndex(tuple(shapely.bounds(self.polygons).T))
        self._edges = EdgeIndex(edges_of(shapely.segmentize(shapely.get_rings(self.polygons), 0.01))[0])
        self._lock = threading.Lock()  # a prepared polygon builds its index on first use
        shapely.prepare(self.polygons)
        self.was_asked = self.was_met = False

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        return tuple(shapely.total_bounds(self.polygons))

    def govern_by(self, severity: Floats) -> None:
        """From now on, of overlapping polygons the row with the greatest `severity` governs; of equals, the later."""
        self._rank = np.argsort(np.lexsort((self._row, severity[self._row])))

    def cuts(self, segments: Segments) -> tuple[Integers, Floats]:
        return self._edges.crossings(segments)[:2]

    def sample(self, lon: Floats, lat: Floats, length: Floats | float = 0.0) -> tuple[Array, Mask]:
        """The value at each point, and whether the point is outside every polygon.

        A piece of pipe on an edge is inside, however rounding falls: its middle is tried a little to either side, by
        too small a share of its `length` to reach the edge at which it was cut.
        """
        x, y = (step * np.minimum(length / _ASIDE_FROM_M, 1) for step in _ASIDE)
        west, south, east, north = box = lon - x, lat - y, lon + x, lat + y
        point, polygon = self._boxes.overlaps(box)
        with self._lock:
            inside = shapely.intersects_xy(self.polygons[polygon], east[point], north[point])
            again = point[~inside]
            inside[~inside] = shapely.intersects_xy(self.polygons[polygon[~inside]], west[again], south[again])
            self.was_asked, self.was_met = True, self.was_met or bool(inside.any())
        governing = np.full(len(lon), -1)
        np.maximum.at(governing, point[inside], self._rank[polygon[inside]])
        nothing = np.array([np.nan if self.values.dtype.kind == "f" else -1], self.values.dtype)
        by_rank = np.append(self.values, nothing)
        by_rank[self._rank] = self.values
        return by_rank.take(governing), (governing < 0) & ~np.isnan(lon)
