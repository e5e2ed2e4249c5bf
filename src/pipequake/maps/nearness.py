"""Lines or polygons, such as rivers, that give the distance to themselves."""

import numpy as np
import shapely

from pipequake import geodesy
from pipequake.arrays import Floats, Integers, Mask
from pipequake.files.records import Records
from pipequake.maps.segments import Segments
from pipequake.maps.zones import shapes_in_degrees


class Nearness:
    """Its values are in km."""

    def __init__(self, records: Records, kind: shapely.GeometryType, centre: float) -> None:
        shapes = shapes_in_degrees(records, kind, centre)[0]
        self.name, self.values, self._shapes = records.name, np.zeros(0), shapes
        self.bounds = tuple(shapely.total_bounds(shapes))

    def cuts(self, _: Segments) -> tuple[Integers, Floats]:
        return np.zeros(0, int), np.zeros(0)

    def sample(self, lon: Floats, lat: Floats) -> tuple[Floats, Mask]:
        found, placed = np.full(len(lon), np.nan), np.flatnonzero(np.isfinite(lon))
        if len(placed):
            km = np.array(geodesy.metres_per_degree(float(np.median(lat[placed])))) / 1000
            tree = shapely.STRtree(shapely.transform(self._shapes, lambda xy: xy * km))
            points = shapely.points(lon[placed] * km[0], lat[placed] * km[1])
            found[placed] = tree.query_nearest(points, return_distance=True, all_matches=False)[1]
        return found, np.zeros(len(lon), bool)
