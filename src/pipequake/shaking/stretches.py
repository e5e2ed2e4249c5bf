"""The stretch of a long fault that one earthquake breaks."""

import numpy as np
import shapely
from shapely.ops import substring

from pipequake import geodesy
from pipequake.arrays import Array


def stretch_near(lines: Array, lon: float, lat: float, length_km: float) -> tuple[Array, float]:
    """The lines within half that length of their nearest point to a place, as drawn; and the km of them all."""
    km_per_degree = np.array(geodesy.metres_per_degree(lat)) / 1000
    flat = shapely.transform(lines, lambda xy: xy * km_per_degree)
    if (whole_km := float(shapely.length(flat).sum())) <= length_km:
        return lines, whole_km
    place = shapely.points(np.array([lon, lat]) * km_per_degree)
    middle = shapely.get_point(shapely.shortest_line(flat[shapely.distance(flat, place).argmin()], place), 0)
    parts = []
    for line in flat[shapely.distance(flat, middle) < length_km / 2]:
        start = np.clip(line.project(middle) - length_km / 2, 0, max(line.length - length_km, 0))
        parts.append(substring(line, start, start + length_km))
    return shapely.transform(np.array(parts), lambda xy: xy / km_per_degree), whole_km
