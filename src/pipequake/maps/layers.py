"""Opens a raster, polygons or points as the source of one quantity."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import shapely

from pipequake.arrays import Array, Floats, Mask, missing
from pipequake.errors import InputError, listing
from pipequake.files import geometry, rasters, vectors
from pipequake.files.addresses import Address
from pipequake.files.columns import read_column, read_strictly, say_readings, warn_if_not_metres, with_unit_column
from pipequake.files.layouts import Layout
from pipequake.files.rasters import Raster
from pipequake.files.reader import read_records
from pipequake.files.records import Dialect, Records, Shape
from pipequake.maps import japan, point_grids
from pipequake.maps.cells import as_quantity, doubt_the_scale, zero_is_no_data
from pipequake.maps.fields import answer_field, field_for, warn_if_of_another_measure
from pipequake.maps.grids import Grid
from pipequake.maps.nearness import Nearness
from pipequake.maps.point_grids import Scatter
from pipequake.maps.points import PLACE
from pipequake.maps.zones import Zones
from pipequake.notes import Notes
from pipequake.quantities import headers, values
from pipequake.quantities.classes import Answer, LandslideCategory
from pipequake.quantities.resolver import Resolver, Source
from pipequake.quantities.vocabulary import Kind, Quantity

if TYPE_CHECKING:
    from pyproj import CRS

Layer = Grid | Zones | Scatter | Nearness

_WORSE_WHEN_SMALLER = ("vs30", "water_depth", "distance", "critical_acceleration")
_TO_A_FEATURE = ("river_distance", "fault_distance", "coast_distance", "water_distance")


def open_layer(
    quantity: Quantity,
    address: Address,
    unit: str | None,
    codes: Mapping[str, str],
    network: tuple[float, float, "CRS"],
    notes: Notes,
    dialect: Dialect,
) -> Layer:
    """`network` is the pipes' longitude and latitude, and their coordinate system, in which any columns x and y are."""
    smooth, (centre, lat, crs) = quantity.kind is not Kind.HAZARD and quantity.classes is None, network
    if address.path.suffix.lower() in rasters.RASTERS:
        raster = rasters.open_raster(address.path, address.parts)
        chosen = [part for part in address.parts if not part.isdigit()]
        warn_if_of_another_measure(chosen[0] if chosen else address.path.stem, quantity, notes)
        raster = raster if unit else japan.decoded(raster, quantity, notes)
        return Grid(as_quantity(raster, quantity, unit, codes, notes), smooth)
    if japan.has_mesh_codes(address.path):
        raster, codes = japan.read_mesh(address, quantity, codes, (centre, lat), notes, dialect)
        return Grid(as_quantity(raster, quantity, unit, codes, notes), smooth and quantity.name != "vs30")
    records, field = read_features(address, "any" if quantity.name in _TO_A_FEATURE else "polygon", notes, dialect)
    if field is None and (kind := _features_to_measure_from(records, quantity)):
        notes.assume("files.distance_to_features", f"{quantity.name} is the distance to the nearest of {records.name}.")
        return Nearness(records, kind, centre)
    coded = set(map(values.code_key, codes))
    records = records.decoded(lambda _, pairs: [c if values.code_key(c) in coded else label or c for c, label in pairs])
    points = _points(records, crs)
    if sum(bool(re.fullmatch(r"(poe-)?[\d.]+(e-?\d+)?", header.lower())) for header in records.headers) > 3:
        raise InputError(
            f"{records.name} holds hazard curves: the chance of each level of shaking, and not the shaking. "
            "Give it to --hazard."
        )
    field = field or (
        answer_field(records, quantity) if quantity.classes is Answer else field_for(records, quantity, codes, notes)
    )
    if field is None:
        found = np.full(len(records), Answer.YES, dtype=np.int8)
    else:
        found = _read_field(records, field, quantity, unit, codes, notes)
    if points is None:
        return Zones(records, found, centre, smallest=quantity.name in _WORSE_WHEN_SMALLER)
    has_no_value = missing(found) | ((found == 0) & zero_is_no_data(found, quantity, records.name, notes))
    mapped = point_grids.map_of(records.name, *points, np.where(has_no_value, np.nan, found), centre, notes)
    return Grid(mapped, smooth) if isinstance(mapped, Raster) else mapped


def _features_to_measure_from(records: Records, quantity: Quantity) -> shapely.GeometryType | None:
    """Lines are the rivers or faults themselves, and so are polygons with no field of distances."""
    if quantity.name not in _TO_A_FEATURE or records.wkb is None:
        return None
    kinds = {kind for kind, _ in geometry.kinds(records.wkb)}
    if kinds & {2, 5}:
        return shapely.GeometryType.LINESTRING
    has_distances = any(re.search("(?i)dist(?!rict)|value|buff|km", header) for header in records.headers)
    return shapely.GeometryType.POLYGON if kinds & {3, 6} and not has_distances else None


def _read_field(
    records: Records, field: str, quantity: Quantity, unit: str | None, codes: Mapping[str, str], notes: Notes
) -> Array:
    source = records if unit else with_unit_column(records, field, quantity, notes)
    column = read_column(source, field, quantity, unit, codes)
    column = column if source is records else replace(column, unit=quantity.unit)
    if column.complaint:
        other = f" If another field holds it, name that: {records.name}#FIELD." * (len(records.headers) > 1)
        raise InputError(column.refusal + other * bool(column.rejected.all()))
    warn_if_of_another_measure(field, quantity, notes)
    if quantity.classes is LandslideCategory and not codes:
        doubt_the_scale(column.values, field, notes)
    say_readings(records, column, quantity, codes, notes)
    if quantity.unit == "m" and quantity.kind is Kind.HAZARD and not column.unit:
        warn_if_not_metres(quantity, column.values, f"{records.name}, field '{field}',", notes)
    unit = column.read_in(quantity) if source is records else ""
    text = f"{quantity.name} is read from {records.name}, field '{field}'{f', in {unit}' if unit else ''}."
    notes.assume("files.zone_field", text)
    return column.values


def _points(records: Records, crs: "CRS") -> tuple[Floats, Floats, "CRS | None"] | None:
    """The coordinates of a layer of points or of a table, and their system. None for polygons."""
    if records.wkb is None:
        found = Layout(PLACE).match(records.headers)
        for axes, own in ((PLACE[:2], None), (PLACE[2:], crs)):
            if all(axis.quantity.name in found for axis in axes):
                # A mark that the file leaves in doubt, as in -118.450, is the decimal one.
                points = replace(records, marks={".": True, ",": True, **records.marks})
                x, y = (read_strictly(points, found[axis.quantity.name][0], axis.quantity) for axis in axes)
                is_degrees = not (np.abs(x) > 360).any() and not (np.abs(y) > 90).any()
                return _on_earth(records.name, x, y, None if is_degrees else own)
        raise InputError(
            f"{records.name} has no geometry, and no columns lon and lat (it has {listing(records.headers)}). "
            "A layer is a raster, polygons or points. To join a table to the pipes by id, use --attributes."
        )
    kinds = {kind for kind, _ in geometry.kinds(records.wkb)}
    if kinds and kinds <= {2, 5}:
        raise InputError(
            f"{records.name} holds lines, such as contours, which give no value between them. "
            "Give the raster, the polygons or the points that they were drawn from."
        )
    if not kinds or kinds - {1, 4}:
        return None
    points = shapely.centroid(geometry.shapes(records.wkb))
    points[shapely.is_empty(points)] = None
    return _on_earth(records.name, shapely.get_x(points), shapely.get_y(points), records.crs)


def _on_earth(name: str, x: Floats, y: Floats, crs: "CRS | None") -> tuple[Floats, Floats, "CRS | None"]:
    lon, lat = geometry.to_degrees(crs, x, y)
    if (np.abs(lat) > 90).any() or (np.abs(lon) > 360).any():
        raise InputError(f"The points of {name} are not longitude and latitude. Give them so, or assign their system.")
    return x, y, crs


def read_features(
    address: Address, shape: Shape, notes: Notes, dialect: Dialect | None = None
) -> tuple[Records, str | None]:
    """The features of FILE, FILE#FIELD, FILE#LAYER or FILE#LAYER#FIELD, and the field if one is named."""
    layer, field = (None, None, *address.parts)[-2:]
    if layer is None and field is not None:
        names = vectors.layer_names(address.path)
        if len(names) > 1 and field in names:
            layer, field = field, None
    records = read_records(address.path, layer, Layout(PLACE, shape), notes, dialect or Dialect())
    return records, field and headers.header_called(field, records.headers, records.name)


def layer_source(quantity: Quantity, layer: Layer, leaves_room: Callable[[str, Resolver], Mask]) -> Source:
    """`leaves_room` says where a hazard may still be derived outside the polygons."""

    def read(resolver: Resolver) -> Array:
        sites = resolver.sites
        at = sites.lon, sites.lat
        found, outside = layer.sample(*at, sites.length) if isinstance(layer, Zones) else layer.sample(*at)
        if quantity.classes and found.dtype.kind == "f":
            found = np.nan_to_num(found, nan=-1).astype(np.int8)
        gaps = missing(found)
        if quantity.kind is Kind.HAZARD:
            absent = f"Outside the polygons of {layer.name}, {quantity.name} is {quantity.in_note(0)}."
            unknown = f"{layer.name} has no value under some pipes, so it gives no {quantity.name} there."
            elsewhere = f"Outside the polygons of {layer.name}, {quantity.name} comes from your other ground data."
            is_last = resolver.supply.sources[quantity.name][-1].label == layer.name
            room = outside & (leaves_room(quantity.name, resolver) if is_last else True)
            resolver.assume("ground.absent_outside_zones", absent, where=outside & ~room)
            resolver.warn("ground.derived_outside_zones", elsewhere, where=room)
            resolver.warn("ground.gap_in_layer", unknown, "Fill the gaps in your GIS.", where=gaps & ~outside)
            return np.where(outside & ~room, found.dtype.type(0), found)
        if quantity.kind is Kind.PROPERTY:
            text = f"{layer.name} does not cover some pipes, so it gives them no {quantity.name}."
            resolver.assume("files.layer_does_not_cover", text, where=gaps)
        return found

    return Source(layer.name, read, final=quantity.kind is Kind.SHAKING)
