"""Fault traces and their offsets."""

import numpy as np
import pyarrow as pa
import shapely

from pipequake.arrays import Array, Floats
from pipequake.files import geometry
from pipequake.files.addresses import Address
from pipequake.files.columns import read_strictly, warn_if_not_metres
from pipequake.files.records import Records
from pipequake.geodesy import metres_per_degree
from pipequake.maps.layers import read_features
from pipequake.maps.zones import Zones, shapes_in_degrees
from pipequake.notes import Notes
from pipequake.quantities import headers
from pipequake.quantities.vocabulary import QUANTITIES

NEAR_M = 50.0


class Faults:
    def __init__(self, address: Address, unit: str | None, centre: tuple[float, float], notes: Notes) -> None:
        """`centre` is the longitude and latitude of the network."""
        records, field = read_features(address, "line", notes)
        self.name, self._centre = records.name, centre
        self.metres_per_degree = np.array(metres_per_degree(centre[1]))
        lines, row = shapes_in_degrees(records, shapely.GeometryType.LINESTRING, centre[0])
        self.lines = shapely.segmentize(lines, 0.01)
        if {"slip_type", "dip_dir"} <= set(records.headers):
            text = f"{self.name} looks like GEM's regional map of faults, whose traces can be off by a kilometre."
            notes.warn("faults.regional_map", text, "To say which pipes cross a fault, use a local map.")
        named = [h for name in ("fault_offset", "offset") for h in headers.named(name, records.headers, "m")]
        field = field or next(iter(named), None)
        self.has_offsets = field is not None
        self.offsets: Floats = np.full(len(lines), np.nan)
        if field is not None:
            self.offsets = read_strictly(records, field, QUANTITIES["fault_offset"], unit)[row]
            if (unit := unit or headers.split_unit(field, "m")[1]) is None:
                place = f"{self.name}, field '{field}',"
                warn_if_not_metres(
                    QUANTITIES["fault_offset"], np.where(self.offsets > 10, self.offsets, 0), place, notes
                )
            text = f"fault_offset is read from {self.name}, field '{field}' ({unit or 'm'})."
            notes.assume("files.offset_field", text)

    @property
    def in_metres(self) -> Array:
        return shapely.transform(self.lines, lambda xy: xy * self.metres_per_degree)

    def belt(self, half_width_m: float) -> Zones:
        """The ground near a trace. Its value is the largest offset there, and infinite where one is not known."""
        belts = shapely.buffer(self.in_metres, half_width_m, quad_segs=4)
        belts = shapely.transform(belts, lambda xy: xy / self.metres_per_degree)
        offsets = np.where(np.isnan(self.offsets), np.inf, self.offsets)
        return Zones(Records(self.name, pa.table({}), geometry.as_wkb(belts)), offsets, self._centre[0])
