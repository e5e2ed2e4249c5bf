"""The data of the interactive map, which assets/map.js draws."""

import base64
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from pipequake import geodesy
from pipequake.arrays import Array, Floats, Integers
from pipequake.damage.exposure import BATCH_PIPES, Exposure
from pipequake.files import geometry
from pipequake.files.geometry import Lines
from pipequake.maps.zones import Zones
from pipequake.output import colours
from pipequake.output.report.parts import Display, Unit, words
from pipequake.quantities.classes import Material
from pipequake.quantities.vocabulary import QUANTITIES, Kind

MOST_PIPES = 80_000
_MOST_VERTICES = 350_000
_MOST_ZONE_VERTICES = 100_000
_CELLS_ACROSS = 160
_MERCATOR_RADIUS = 6378137.0
_TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"


@dataclass(frozen=True)
class Field:
    """A value for each feature. It is listed when one is picked, and with a `switch` it can colour the map."""

    label: str
    values: Array
    switch: str = ""
    classes: Sequence[str] | None = None
    palette: tuple[str, ...] = colours.RAMP
    edges: Sequence[float] | None = None
    adds_up: bool = False


def rate(label: str, per_km: Floats, display: Display, switch: str = "Repair rate") -> Field:
    return Field(f"{label} per {display.length.name}", per_km * display.length.size, switch)


def measure(label: str, values: Floats, unit: Unit, **more: Any) -> Field:
    return Field(f"{label}, {unit.name}", values / unit.size, **more)


def _packed(values: Array, dtype: str) -> str:
    return base64.b64encode(np.ascontiguousarray(values, dtype=dtype).tobytes()).decode()


def _mercator(lon: Floats, lat: Floats) -> Floats:
    """Web Mercator metres, with y downwards as on a screen."""
    return _MERCATOR_RADIUS * np.column_stack([np.radians(lon), -np.arcsinh(np.tan(np.radians(np.clip(lat, -85, 85))))])


def _drawn(exposure: Exposure, rows: range) -> Lines:
    wkb = exposure.inventory.records.wkb
    assert wkb is not None
    if exposure.inventory.place is None:
        return geometry.lines_of(wkb[rows.start : rows.stop])
    return exposure.lines(np.arange(rows.start, rows.stop))


def middles(exposure: Exposure) -> Floats | None:
    """The mean of each pipe's vertices: in degrees, or in a schematic's own units."""
    if exposure.inventory.records.wkb is None:
        return None
    count = len(exposure.inventory)
    found = np.full((count, 2), np.nan)
    for start in range(0, count, BATCH_PIPES):
        rows = range(start, min(start + BATCH_PIPES, count))
        lines = _drawn(exposure, rows)
        owner = np.repeat(lines.part_owner, lines.part_sizes)
        vertices = np.bincount(owner, minlength=len(rows))
        with np.errstate(invalid="ignore"):
            for axis, values in enumerate((lines.x, lines.y)):
                found[start : rows.stop, axis] = np.bincount(owner, values, len(rows)) / vertices
    return found


def _simplified(shapes: Array, most: int, span: float) -> Array:
    tolerance = span / 200_000
    while shapely.get_num_coordinates(shapes).sum() > most and tolerance < span / 100:
        shapes, tolerance = shapely.simplify(shapes, tolerance, preserve_topology=False), tolerance * 3
    return shapes


def _describe(field: Field, values: Array) -> dict[str, Any]:
    described: dict[str, Any] = {"label": field.label, "switch": field.switch, "values": _packed(values, "<f4")}
    if field.classes is not None:
        names = [words(name) for name in field.classes]
        present = set(np.unique(values).tolist())
        legend = [[name, field.palette[i % len(field.palette)], i in present] for i, name in enumerate(names)]
        steps, is_ordered = list(range(1, len(names))), field.palette is not colours.SERIES
        return described | {"classes": names, "edges": steps, "legend": legend, "ordered": is_ordered}
    edges = colours.class_edges(values) if field.edges is None else list(field.edges)
    labels = colours.class_labels(edges) if edges else [f"{np.nanmax(values, initial=0):.3g}"]
    shades = colours.shades(field.palette, len(labels)) if np.nanmax(values, initial=0) else field.palette[:1]
    legend = [[label, colour, True] for label, colour in zip(labels, shades, strict=False)]
    return described | {"edges": edges, "legend": legend, "ordered": True}


def _by_cell(field: Field, cell: Integers, rows: Integers, weight: Floats) -> Array:
    values = field.values[rows]
    if field.classes is not None:  # the class with the most length
        lengths = np.stack([np.bincount(cell, weight * (values == code)) for code in range(len(field.classes))])
        return np.where(lengths.any(axis=0), lengths.argmax(axis=0), -1)
    if field.adds_up:
        return np.bincount(cell, np.nan_to_num(values))
    with np.errstate(invalid="ignore"):
        return np.bincount(cell, np.nan_to_num(values) * weight) / np.bincount(cell, ~np.isnan(values) * weight)


class Canvas:
    """Projects the pipes once; anything else is then placed on the same drawing."""

    def __init__(self, exposure: Exposure, display: Display, centres: Floats) -> None:
        self.exposure, self.display, self.place = exposure, display, exposure.inventory.place
        self.centres = self._flat(centres)
        self.origin = np.nanmedian(self.centres, axis=0)
        extent = np.nanmax(self.centres, axis=0) - np.nanmin(self.centres, axis=0)
        self.span = max(float(extent.max()), 1000.0 if self.place else 1e-3)

    def _flat(self, xy: Floats) -> Floats:
        return _mercator(xy[:, 0], xy[:, 1]) if self.place else xy * (1, -1)

    def _paths(self, shapes: Array) -> dict[str, str]:
        xy = shapely.get_coordinates(shapes)
        return {"xy": _packed(xy - self.origin, "<f4"), "sizes": _packed(shapely.get_num_coordinates(shapes), "<u4")}

    def _layer(self, kind: str, noun: str, shapes: Array, owner: Integers, ids: list[str]) -> dict[str, Any]:
        """`owner` is the feature that each shape belongs to."""
        return self._paths(shapes) | {"kind": kind, "noun": noun, "owner": _packed(owner, "<u4"), "ids": ids}

    def pipes(self, fields: Sequence[Field], length_m: Floats) -> dict[str, Any]:
        inventory = self.exposure.inventory
        if len(inventory) > MOST_PIPES:
            return self._cells(fields, length_m)
        lines = _drawn(self.exposure, range(len(inventory)))
        part = np.repeat(np.arange(len(lines.part_sizes)), lines.part_sizes)
        parts = shapely.linestrings(self._flat(np.column_stack([lines.x, lines.y])), indices=part)
        shapes, ids = _simplified(parts, _MOST_VERTICES, self.span), inventory.ids.fill_null("").to_pylist()
        described = [_describe(field, field.values) for field in fields]
        return self._layer("lines", "Pipe", shapes, lines.part_owner, ids) | {"fields": described}

    def points(self, noun: str, ids: list[str], xy: Floats, fields: Sequence[Field]) -> dict[str, Any]:
        """`xy` is in the pipes' own coordinates."""
        placed = np.flatnonzero(np.isfinite(xy).all(axis=1))
        x, y = xy[placed].T
        if self.place:
            x, y = geometry.to_degrees(self.place.crs, x, y)
            x = geometry.near(x, self.place.lon)
        shapes = shapely.points(self._flat(np.column_stack([x, y])))
        described = [_describe(field, field.values) for field in fields]
        return self._layer("points", noun, shapes, placed, ids) | {"fields": described}

    def _cells(self, fields: Sequence[Field], length_m: Floats) -> dict[str, Any]:
        rows = np.flatnonzero(np.isfinite(self.centres[:, 0]) & ~self.exposure.inventory.abandoned)
        size, corner = self.span / _CELLS_ACROSS, np.nanmin(self.centres, axis=0)
        column, row = ((self.centres[rows] - corner) // size).astype(int).T
        keys, cell = np.unique(row * (_CELLS_ACROSS + 1) + column, return_inverse=True)
        xy = corner + size * (np.column_stack(np.divmod(keys, _CELLS_ACROSS + 1))[:, ::-1] + 0.5)
        weight = np.nan_to_num(length_m[rows])
        side = f", each about {self.display.km(size * self._true_scale / 1000)} across" if self.place else ""
        ids = [f"of {count:,} pipes" for count in np.bincount(cell)]
        return self._layer("cells", "Cell", shapely.points(xy), np.arange(len(keys)), ids) | {
            "size": size,
            "fields": [_describe(field, _by_cell(field, cell, rows, weight)) for field in fields],
            "notice": f"There are too many pipes to draw one by one, so they are aggregated into cells{side}.",
        }

    @property
    def _true_scale(self) -> float:
        return float(geodesy.metres_per_degree(self.place.lat)[0] / np.radians(_MERCATOR_RADIUS)) if self.place else 0.0

    def _overlays(self) -> list[dict[str, Any]]:
        """Hazard zones and faults, clipped to the surroundings of the pipes."""
        low, high = np.nanmin(self.centres, axis=0) - self.span * 0.6, np.nanmax(self.centres, axis=0) + self.span * 0.6

        def visible(shapes: Array) -> Array:
            flat = shapely.transform(shapes, self._flat)
            is_near = shapely.intersects(shapely.envelope(flat), shapely.box(*low, *high))
            return _simplified(flat[is_near], _MOST_ZONE_VERTICES, self.span)

        found, seen = [], set()
        for name, layer in self.exposure.layers.items():
            if isinstance(layer, Zones) and QUANTITIES[name].kind is Kind.HAZARD and layer.name not in seen:
                seen.add(layer.name)
                polygons = geometry.single_parts(visible(layer.polygons[layer.values > 0]))[0]
                rings = shapely.get_rings(shapely.orient_polygons(polygons))
                if 0 < shapely.get_num_coordinates(rings).sum() <= 2 * _MOST_ZONE_VERTICES:
                    label = f"Ground-failure zones ({layer.name})"
                    found.append(self._paths(rings) | {"kind": "zones", "label": label})
        if self.exposure.faults is not None and len(faults := visible(self.exposure.faults.lines)):
            found.append(self._paths(faults) | {"kind": "faults", "label": "Faults"})
        return found

    def payload(self, *layers: dict[str, Any]) -> dict[str, Any]:
        return {
            "layers": layers,
            "overlays": self._overlays(),
            "origin": self.origin.tolist(),
            "metres": self._true_scale,
            "us": self.display.units == "us",
            "tiles": _TILES if self.display.basemap and self.place else None,
            "noValue": colours.NO_VALUE,
        }


def of_pipes(
    exposure: Exposure,
    display: Display,
    fields: Sequence[Field],
    columns: Mapping[str, Array],
    centres: Floats | None = None,
    points: tuple[str, list[str], Floats, Sequence[Field]] | None = None,
) -> dict[str, Any] | None:
    """The map of the pipes, with `fields` and then their own description. `points` are drawn over them, and first."""
    if (centres := middles(exposure) if centres is None else centres) is None:
        return None
    own = [
        Field("Material", columns["material"], "Material", Material.labels(), colours.SERIES),
        measure("Diameter", columns["diameter_mm"], display.diameter),
        measure("Length", columns["length_m"], display.short, adds_up=True),
    ]
    canvas = Canvas(exposure, display, centres)
    assessed_m = columns["length_m"] - columns.get("unassessed_m", 0)  # what a cell's rates are weighted by
    return canvas.payload(*([canvas.points(*points)] if points else []), canvas.pipes([*fields, *own], assessed_m))


def with_marks(drawn: dict[str, Any], noun: str, ids: list[str], xy: Floats, fields: Sequence[Field]) -> dict[str, Any]:
    """The map, with a few places that always show. `xy` is in degrees, or in a schematic's own units."""
    if not len(placed := np.flatnonzero(np.isfinite(xy[:, 0]))):
        return drawn
    flat = _mercator(*xy[placed].T) if drawn["metres"] else xy[placed] * (1, -1)
    layer = {"kind": "points", "marks": True, "noun": noun, "ids": ids, "owner": _packed(placed, "<u4")}
    layer |= {"xy": _packed(flat - drawn["origin"], "<f4"), "sizes": _packed(np.ones(len(placed)), "<u4")}
    layer["fields"] = [_describe(field, field.values) for field in fields]
    return drawn | {"layers": [*drawn["layers"], layer]}
