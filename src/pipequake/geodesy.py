"""Distances on the WGS 84 ellipsoid."""

import numpy as np

from pipequake.arrays import Floats

_RADIUS, _ECCENTRICITY_SQUARED = 6378137.0, 6.69437999014e-3
# Local radii are within a millionth of the geodesic up to this length, and many times faster.
_SHORT_M = 10_000


def metres_per_degree(lat: Floats | float) -> tuple[Floats, Floats]:
    """East and north."""
    cos = np.cos(np.radians(lat))
    w = 1 - _ECCENTRICITY_SQUARED + _ECCENTRICITY_SQUARED * cos * cos
    across = np.radians(_RADIUS) / np.sqrt(w)
    return across * cos, across * (1 - _ECCENTRICITY_SQUARED) / w


def edge_lengths(lon: Floats, lat: Floats, dlon: Floats, dlat: Floats) -> Floats:
    """Metres from each point to that point plus its step."""
    east, north = metres_per_degree(lat + dlat / 2)
    length = np.sqrt((east * dlon) ** 2 + (north * dlat) ** 2)
    long = np.flatnonzero(length > _SHORT_M)
    if len(long):
        from pyproj import Geod

        long = np.append(long, long[0])  # pyproj takes an array of one for a scalar
        ends = lon[long] + dlon[long], lat[long] + dlat[long]
        length[long] = Geod(ellps="WGS84").inv(lon[long], lat[long], *ends)[2]
    return length


def _from_centre(lon: Floats | float, lat: Floats | float) -> tuple[Floats, Floats, Floats]:
    sin, cos = np.sin(np.radians(lat)), np.cos(np.radians(lat))
    across = _RADIUS / 1000 / np.sqrt(1 - _ECCENTRICITY_SQUARED * sin * sin)
    return (
        across * cos * np.cos(np.radians(lon)),
        across * cos * np.sin(np.radians(lon)),
        across * (1 - _ECCENTRICITY_SQUARED) * sin,
    )


def km_from(lon0: Floats | float, lat0: Floats | float, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
    """East and north of a point, on a map that keeps distances and bearings from that point."""
    x, east, z = (a - b for a, b in zip(_from_centre(lon - lon0, lat), _from_centre(0.0, lat0), strict=True))
    north = z * np.cos(np.radians(lat0)) - x * np.sin(np.radians(lat0))
    diameter = 2 * 6371.0
    arc = diameter * np.arcsin(np.minimum(np.sqrt(x * x + east * east + z * z) / diameter, 1))
    stretch = arc / np.maximum(np.hypot(east, north), 1e-12)
    return east * stretch, north * stretch
