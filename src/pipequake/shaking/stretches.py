"""The stretch of a long fault that one earthquake breaks."""

import numpy as np
import shapely
from shapely.ops import substring

from pipequake import geodesy
from pipequake.arrays import Array
from pipequake.shaking.earthquake import Earthquake
from pipequake.shaking.motion.record import Setting

LOWEST_INTERFACE_KM = 50.0  # our judgement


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


def across(lines: Array, lon: float, lat: float, strike: float) -> float:
    """The km from the nearest of the lines to a place, to the right of `strike`."""
    km_per_degree = np.array(geodesy.metres_per_degree(lat)) / 1000
    flat = shapely.transform(shapely.multilinestrings(lines), lambda xy: (xy - (lon, lat)) * km_per_degree)
    east, north = -shapely.get_coordinates(shapely.shortest_line(flat, shapely.Point(0, 0)))[0]
    return float(east * np.cos(np.radians(strike)) - north * np.sin(np.radians(strike)))


def down_the_dip(quake: Earthquake, top: float, bottom: float | None, dip: float, width: float, away: float) -> float:
    """The km from a fault's trace to the top of its rupture. `away` is from there to the epicentre, or else the pipes.

    An interface is far wider than most of its ruptures, which are centred. In the crust a rupture begins at the top,
    unless its hypocentre would then lie below it.
    """
    sine, cosine = np.sin(np.radians(dip)), np.cos(np.radians(dip))
    if quake.setting is not Setting.INTERFACE:
        slid, lowest = (quake.depth or 0) / sine - width, bottom or np.inf
    else:
        middle = away * cosine if quake.lon is None else away / cosine
        slid = (middle if quake.depth is None else quake.depth / sine) - width / 2
        lowest = bottom or max(LOWEST_INTERFACE_KM, quake.depth or 0)
    return max(min(slid, lowest / sine - width), top / sine)
