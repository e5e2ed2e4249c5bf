"""Opens a raster or polygon file as the source of one quantity."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import pyarrow as pa

from pipequake.arrays import Array, Floats, Mask, missing
from pipequake.errors import InputError, listing
from pipequake.files import rasters, vectors
from pipequake.files.addresses import Address
from pipequake.files.columns import read_strictly, warn_if_not_metres
from pipequake.files.layouts import Layout
from pipequake.files.rasters import Raster
from pipequake.files.reader import read_records
from pipequake.files.records import Dialect, Records, Shape
from pipequake.maps.grids import Grid
from pipequake.maps.zones import Zones
from pipequake.notes import Notes
from pipequake.quantities import headers, units, values
from pipequake.quantities.classes import Answer
from pipequake.quantities.resolver import Resolver, Source
from pipequake.quantities.vocabulary import Kind, Quantity

Layer = Grid | Zones

_LARGEST_LN_PGV = 6.4
_WORSE_WHEN_SMALLER = ("vs30", "water_depth", "distance", "critical_acceleration")


def open_layer(
    quantity: Quantity, address: Address, unit: str | None, codes: Mapping[str, str], centre: float, notes: Notes
) -> Layer:
    if address.path.suffix.lower() in rasters.RASTERS:
        raster = rasters.open_raster(address.path, address.parts[-1] if address.parts else None)
        smooth = quantity.kind is not Kind.HAZARD and quantity.classes is None
        return Grid(_as_quantity(raster, quantity, unit, codes, notes), smooth)
    records, field = read_features(address, "polygon", notes)
    if field is None and quantity.classes is Answer and not headers.named(quantity.name, records.headers):
        found = np.full(len(records), Answer.YES, dtype=np.int8)
    else:
        field = field or _only_field(records, quantity, codes)
        found = read_strictly(records, field, quantity, unit, codes)
        if quantity.unit == "m" and quantity.kind is Kind.HAZARD and not (unit or headers.split_unit(field, "m")[1]):
            warn_if_not_metres(quantity, found, f"{records.name}, field '{field}',", notes)
        unit = unit or headers.split_unit(field, quantity.unit)[1] or quantity.unit_shown
        text = f"{quantity.name} is read from {records.name}, field '{field}'{f', in {unit}' if unit else ''}."
        notes.assume("files.zone_field", text)
    return Zones(records, found, centre, smallest=quantity.name in _WORSE_WHEN_SMALLER)


def read_features(address: Address, shape: Shape, notes: Notes) -> tuple[Records, str | None]:
    """The features of FILE, FILE#FIELD, FILE#LAYER or FILE#LAYER#FIELD, and the field if one is named."""
    layer, field = (None, None, *address.parts)[-2:]
    if layer is None and field is not None:
        names = vectors.layer_names(address.path)
        if len(names) > 1 and field in names:
            layer, field = field, None
    records = read_records(address.path, layer, Layout(shape=shape), notes, Dialect())
    return records, field and headers.header_called(field, records.headers, records.name)


def _only_field(records: Records, quantity: Quantity, codes: Mapping[str, str]) -> str:
    fields = headers.named(quantity.name, records.headers, quantity.unit)
    if not fields:
        fields = [header for header in records.headers if not headers.named("id", [header])]
        if not quantity.classes:  # any field of numbers would pass, so its name must say what it is
            telling = {*quantity.name.split("_"), "value", "paramvalue", "displacement"} - {"ground"}
            fields = [f for f in fields if telling & {*headers.name_tokens(f), headers.split_unit(f, quantity.unit)[0]}]
        elif len(fields) > 1:
            parsed = {field: values.parse_cells(quantity, records.table[field], codes=codes) for field in fields}
            fields = [f for f, p in parsed.items() if not p.unreadable.any() and (p.values >= 0).any()]
    if len(fields) != 1:
        raise InputError(
            f"{records.name} has no one field that is plainly {quantity.name} (it has {listing(records.headers)}). "
            f"Name it, as in --layer {quantity.name}={records.name}#FIELD"
        )
    return fields[0]


def _as_quantity(
    raster: Raster, quantity: Quantity, unit: str | None, codes: Mapping[str, str], notes: Notes
) -> Raster:
    """The raster with its cells converted, and checked as they are read."""
    stem = raster.name.rpartition(".")[0]
    if quantity.unit:
        declared = raster.unit and units.unit_named(raster.unit, quantity.unit)
        unit = unit or declared or headers.split_unit(stem, quantity.unit)[1]
    if unit is None and quantity.name in ("pgv", "pga"):
        raster = _without_logarithms(raster, quantity, notes)
    unit = unit or quantity.unit
    text = f"{quantity.name} is read from {raster.name}{f', in {unit}' if quantity.unit_shown else ''}."
    notes.assume("files.raster", text)
    scale = units.conversion(unit, quantity.unit) if unit else 1.0
    zero_is_no_data = not raster.declares_no_data and _zero_is_no_data(raster, quantity)
    if zero_is_no_data:
        text = f"{raster.name} holds 0 beside much larger values; those cells are taken as having no data."
        notes.warn("files.zero_is_no_data", text, "If 0 is a true value, declare another as no data in your GIS.")

    def read(rows: slice, columns: slice) -> Floats:
        cells = raster.read(rows, columns)
        if zero_is_no_data:
            cells = np.where(cells == 0, np.nan, cells)
        if quantity.classes:
            return _classes(raster.name, cells, quantity, codes)
        if (wrong := values.implausible(quantity, cells * scale)).any():
            raise InputError(
                f"{raster.name} holds {cells[wrong][0]:g}, "
                f"and {quantity.name} runs from {values.plausible_range(quantity)}. If the raster is in "
                "another unit, "
                f"give --unit {quantity.name}=UNIT; if that value means no data, declare it so in your GIS."
            )
        return cells * scale

    return replace(raster, read=read)


def _corner(raster: Raster) -> Floats:
    return raster.read(slice(0, min(raster.shape[0], 4000)), slice(0, min(raster.shape[1], 4000)))


def _without_logarithms(raster: Raster, quantity: Quantity, notes: Notes) -> Raster:
    """ShakeMap 4's rasters hold logarithms, and still do when they have been clipped and saved as GeoTIFF."""
    cells = _corner(raster)
    could_be = (cells < 0).any() if quantity.name == "pga" else not (cells > _LARGEST_LN_PGV).any()
    if could_be and f"{quantity.name}_mean" in raster.name.lower():
        text = f"{raster.name} is named as ShakeMap 4 names logarithms, and is read as such."
        notes.warn("files.logarithms", text, "If not, give --unit.")
        return replace(raster, read=lambda rows, columns: np.exp(raster.read(rows, columns)), declares_no_data=True)
    if could_be:
        raise InputError(
            f"The values in {raster.name} are small enough to be logarithms, or in another unit. Give --unit "
            f"{quantity.name}={quantity.unit} or the true unit; for logarithms, name the file {quantity.name}_mean."
        )
    return raster


def _zero_is_no_data(raster: Raster, quantity: Quantity) -> bool:
    """True shaking fades out; it does not drop from strong to nothing between neighbouring cells."""
    if quantity.name != "vs30" and quantity.kind is not Kind.SHAKING:
        return False
    cells = _corner(raster)
    positive = cells[cells > 0]
    sudden = len(positive) > 0 and (quantity.name == "vs30" or positive.min() > 0.1 * np.median(positive))
    return bool(sudden and (cells == 0).any())


def _classes(name: str, cells: Floats, quantity: Quantity, codes: Mapping[str, str]) -> Floats:
    found, index = np.unique(cells, return_inverse=True)
    parsed = values.parse_cells(quantity, pa.chunked_array([pa.array(found, from_pandas=True)]), codes=codes)
    if parsed.unreadable.any():
        unknown = [f"{value:g}" for value in found[parsed.unreadable]]
        raise InputError(
            f"{name} holds the codes {listing(unknown)}. "
            f"Give the meaning of each, as in --code {quantity.name}:{unknown[0]}={quantity.example}"
        )
    return np.where(parsed.values < 0, np.nan, parsed.values)[index].reshape(cells.shape)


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
