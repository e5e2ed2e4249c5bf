"""Points: the places of a table's rows, and the pieces of pipe that each one speaks for."""

from typing import TYPE_CHECKING

import numpy as np
import shapely

from pipequake import geodesy
from pipequake.arrays import Floats, Integers, expand
from pipequake.errors import InputError
from pipequake.files import geometry
from pipequake.files.layouts import Heading
from pipequake.files.user_tables import UserTable
from pipequake.maps.zones import Zones
from pipequake.quantities.resolver import Sites
from pipequake.quantities.vocabulary import Quantity

if TYPE_CHECKING:
    from pyproj import CRS

Pairs = tuple[Integers, Integers]
"""Pieces, and a point for each."""

PLACE = (
    *(Heading(Quantity(name, "in degrees", plausible=(-360, 360))) for name in ("lon", "lat")),
    *(Heading(Quantity(name, "in the pipes' system", plausible=(-1e9, 1e9)), (f"point {name}",)) for name in "xy"),
)


def coordinates(table: UserTable, crs: "CRS | None") -> Floats | None:
    """Longitude and latitude of each row, or None if it has none. Columns x and y are in `crs`."""
    records = table.records
    if records.wkb is not None:
        points = shapely.centroid(geometry.shapes(records.wkb))
        points[shapely.is_empty(points)] = None
        x, y, crs = shapely.get_x(points), shapely.get_y(points), records.crs or crs
    elif np.isnan(table["lon"]).all():
        x, y = table["x"], table["y"]
    else:
        x, y, crs = table["lon"], table["lat"], None
    if np.isnan(x).all():
        return None
    lon, lat = geometry.to_degrees(crs, x, y)
    if not (np.abs(lat) <= 90).any():
        raise InputError(
            f"{records.name} has no usable coordinates. Give lon and lat, or x and y in the pipes' system."
        )
    return np.column_stack([lon, lat])


class Catchments:
    """A piece takes the points in its own zone or, with no zones, the nearest one within reach."""

    def __init__(self, places: Floats, zones: Zones | None, reach_m: float) -> None:
        from scipy.spatial import KDTree

        self._places, self._zones, self._reach_km = places, zones, reach_m / 1000
        self._tree = KDTree(self._in_km(*places.T))

    def _in_km(self, lon: Floats, lat: Floats) -> Floats:
        origin_lon, origin_lat = self._places[0]
        return np.nan_to_num(np.column_stack(geodesy.km_from(origin_lon, origin_lat, lon, lat)), nan=1e9)

    def pairs(self, sites: Sites) -> Pairs:
        if self._zones is None:
            nearest = self._tree.query(self._in_km(sites.lon, sites.lat), distance_upper_bound=self._reach_km)[1]
            piece = np.flatnonzero(nearest < len(self._places))
            return piece, nearest[piece]
        lon, lat = self._places.T
        # What lies in no zone takes a number that matches nothing.
        zone_of_point = np.nan_to_num(self._zones.sample(geometry.near(lon, self._zones.bounds[0]), lat)[0], nan=-2)
        zone_of_piece = np.nan_to_num(self._zones.sample(sites.lon, sites.lat, sites.length)[0], nan=-1)
        order = np.argsort(zone_of_point)
        start, stop = (np.searchsorted(zone_of_point[order], zone_of_piece, side) for side in ("left", "right"))
        piece, rank = expand(stop - start)
        return piece, order[start[piece] + rank]
