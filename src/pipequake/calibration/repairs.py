"""Observed repairs: how many each row stands for, and points to snap."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from pipequake import geodesy
from pipequake.arrays import Floats, Integers, Mask
from pipequake.damage.exposure import Batch
from pipequake.files import geometry
from pipequake.files.columns import read_strictly
from pipequake.files.layouts import Heading, Layout, text_column
from pipequake.files.records import Records
from pipequake.files.user_tables import UserTable
from pipequake.inventory.pipes import Inventory
from pipequake.maps.points import PLACE, coordinates
from pipequake.maps.segments import BoxIndex
from pipequake.notes import Notes
from pipequake.quantities import headers
from pipequake.quantities.classes import Material
from pipequake.quantities.units import nominal_size
from pipequake.quantities.vocabulary import QUANTITIES, Quantity

TIE_M = 5.0
COUNT = Quantity("count", "the number of repairs", plausible=(0, 1e6))
_LIKE_A_COUNT = r"(leak|break|repair|failure|burst)s|(\b|_)cou(nt)?(\b|_)|qty|quantity|freq|numpoints"
_LIKE_A_COUNT += "|^(leak|break|total|number|n)$"
_HOW_MANY = {"n", "no", "nb", "num", "number", "of", "total", "count"}


def _counter(name: str, plurals: set[str], singulars: set[str]) -> Heading:
    """As in "number of leaks" or "leak count". "Leak number" is rather a name for one."""

    def fits(header: str) -> bool:
        tokens = set(headers.name_tokens(header))
        subject = tokens - _HOW_MANY
        return (len(subject) == 1 and subject <= plurals) or ("count" in tokens and subject <= singulars)

    return Heading(replace(COUNT, name=name), fits=fits)


REPAIRS = Layout(
    [
        _counter("count", {"repairs", "observed", "failures"}, {"repair", "failure"}),
        _counter("breaks", {"breaks"}, {"break"}),
        _counter("leaks", {"leaks"}, {"leak", "break"}),
        text_column("id"),
        Heading(QUANTITIES["material"]),
        Heading(QUANTITIES["diameter"]),
        *PLACE,
    ],
    "point",
    could_matter=re.compile(_LIKE_A_COUNT, re.IGNORECASE).search,
)


def counts_in(records: Records, header: str, notes: Notes) -> Floats:
    counts = read_strictly(records, header, COUNT)
    if (broken := counts % 1 > 0).any():
        notes.warn(
            "calibration.fractional_count",
            f"{records.name}, {records.rows(broken)}: '{header}' is not a whole number. "
            "It is taken as a count of repairs, not as a rate.",
        )
    return counts


def count_headers(table: UserTable) -> list[str]:
    """The column that counts each row's repairs, or those of its leaks and breaks."""
    return [table.header(name) for name in (["count"] if "count" in table else ["leaks", "breaks"]) if name in table]


def counts_of(table: UserTable, notes: Notes) -> Floats:
    """Each row is one repair, unless it has a count."""
    records = table.records
    if not (found := count_headers(table)):
        text = f"Each row of {records.name} is one repair, as it has no column 'count'."
        notes.assume("calibration.row_is_repair", text)
        return np.ones(len(records))
    columns = np.array([counts_in(records, header, notes) for header in found])
    records.refuse(np.isnan(columns).all(axis=0), f"'{found[0]}' is empty. Fill in the count.")
    text = f"The repairs in {records.name} are counted by {' plus '.join(map(repr, found))}."
    notes.assume("calibration.count_column", text)
    return np.nansum(columns, axis=0)


@dataclass(frozen=True)
class Points:
    lon: Floats
    lat: Floats
    material: Integers
    size: Floats
    reach_m: float

    def candidates(self, batch: Batch) -> tuple[Integers, Integers, Floats, Integers]:
        """For each piece within reach of a point: the point, the piece, the metres, and how many attributes differ."""
        placed, segments, q = np.flatnonzero(np.isfinite(self.lon + self.lat)), batch.pieces.segments, batch.quantities
        east, north = geodesy.metres_per_degree(self.lat)
        wide, tall = (self.reach_m / metres[placed] for metres in (east, north))
        boxes = self.lon[placed] - wide, self.lat[placed] - tall, self.lon[placed] + wide, self.lat[placed] + tall
        piece, point = BoxIndex(boxes).overlaps(segments.boxes)
        point = placed[point]
        x, y = (self.lon[point] - segments.x[piece]) * east[point], (self.lat[point] - segments.y[piece]) * north[point]
        dx, dy = segments.dx[piece] * east[point], segments.dy[piece] * north[point]
        along = np.clip((x * dx + y * dy) / np.maximum(dx * dx + dy * dy, 1e-12), 0, 1)
        metres = np.hypot(x - along * dx, y - along * dy)
        material, size = (
            np.broadcast_to(v, len(batch.pieces))[piece] for v in (q["material"], nominal_size(q["diameter"]))
        )
        differs = ((self.material[point] >= 0) & (material != self.material[point])) * 1 + (
            np.abs(size - self.size[point]) > 1
        )
        near: Mask = (metres <= self.reach_m) & (batch.km[piece] > 0)
        return point[near], piece[near], metres[near], differs[near]

    def snapped(self, point: Integers, piece: Integers, metres: Floats, differs: Integers) -> Integers:
        """Each point's piece, or -1. Among those about as near as the nearest, the best match wins."""
        nearest = np.full(len(self.lon), np.inf)
        np.minimum.at(nearest, point, metres)
        order = np.lexsort((metres, differs, metres > nearest[point] + TIE_M))[::-1]
        found = np.full(len(self.lon), -1)
        found[point[order]] = piece[order]
        return found


def _has_points(records: Records) -> bool:
    """Lines and polygons say which pipes were repaired, but not where."""
    import shapely

    if records.wkb is None:
        return True
    shapes = geometry.shapes(records.wkb)
    if (shapely.get_dimensions(shapes) > 0).any():
        return False
    text = "one feature holds several points. Split it in your GIS (multipart to singleparts)."
    records.refuse(shapely.get_num_geometries(shapes) > 1, text)
    return True


def _warn_of_twins(records: Records, places: Floats, notes: Notes) -> None:
    twin = np.isfinite(places[:, 0] + places[:, 1])
    twin[np.unique(np.nan_to_num(places), axis=0, return_index=True)[1]] = False
    if twin.any():
        text = f"{records.name}, {records.rows(twin)}: the place is exactly that of an earlier repair."
        notes.warn("calibration.same_place", text, "Each is counted, so remove any that were entered twice.")


def points_of(
    table: UserTable, inventory: Inventory, reach_m: float, codes: Mapping[str, Mapping[str, str]], notes: Notes
) -> Points | None:
    """None for a list with no coordinates."""
    if inventory.place is None or not _has_points(table.records):
        return None
    if (places := coordinates(table, inventory.records.crs)) is None:
        return None
    _warn_of_twins(table.records, places, notes)
    material, size = table.column("material", codes.get("material")).values, table.column("diameter").values
    lat = np.where(np.abs(places[:, 1]) < 89, places[:, 1], np.nan)
    material = np.where(material == Material.UNKNOWN, -1, material)
    return Points(geometry.near(places[:, 0], inventory.place.lon), lat, material, nominal_size(size), reach_m)
