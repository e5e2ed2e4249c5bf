"""A raster's cells as a quantity: their unit, their classes, and what stands for no data."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pyarrow as pa

from pipequake.arrays import Array, Floats
from pipequake.errors import InputError, listing
from pipequake.files.columns import warn_if_not_metres
from pipequake.files.rasters import Raster
from pipequake.notes import Notes
from pipequake.quantities import headers, units, values, words
from pipequake.quantities.classes import LandslideCategory
from pipequake.quantities.vocabulary import Kind, Quantity

_LARGEST_LN_PGV = 6.4
_AROUND_A_UNIT = re.compile(r"^(pg[avd]|vs30|fraction of)|(bg[ls]|below ground.*|-force)$", re.IGNORECASE)


def as_quantity(raster: Raster, quantity: Quantity, unit: str | None, codes: Mapping[str, str], notes: Notes) -> Raster:
    """The raster with its cells converted, and checked as they are read."""
    stem = raster.name.rpartition(".")[0]
    if quantity.unit:
        said = _AROUND_A_UNIT.sub("", raster.unit or "")
        declared = units.unit_named(said, quantity.unit) if said else None
        says_nothing = words.compact(said) in ("", "1", "none", "unknown", "z")  # z is GMT's default
        if quantity.unit_shown and not (unit or declared or says_nothing):
            text = f"{raster.name} says that it is in '{raster.unit}', which is no known unit of {quantity.name}."
            notes.caution(
                "files.unknown_raster_unit", text, f"If it is the right map, give --unit {quantity.name}=UNIT."
            )
        in_title = headers.unit_in_brackets(raster.title, quantity.unit)
        unit = unit or declared or in_title or headers.split_unit(stem, quantity.unit)[1]
    if unit is None and quantity.unit == "m" and quantity.kind is Kind.HAZARD:
        warn_if_not_metres(quantity, _corner(raster, 1000), raster.name, notes)
    if unit is None and quantity.name in ("pgv", "pga"):
        raster = _without_logarithms(raster, quantity, notes)
    if unit is None and quantity.name == "ground_slope":
        text = (
            f"{raster.name} names no unit, and is taken in percent. A GIS gives slopes in degrees unless told not to."
        )
        notes.caution("files.slope_unit", text, "Give --unit ground_slope=deg, or --unit ground_slope=%.")
    unit = unit or quantity.unit
    text = f"{quantity.name} is read from {raster.name}{f', in {unit}' if quantity.unit_shown else ''}."
    notes.assume("files.raster", text)
    may_hide_gaps = not raster.declares_no_data and (quantity.name == "vs30" or quantity.kind is Kind.SHAKING)
    has_hidden_gaps = may_hide_gaps and zero_is_no_data(_corner(raster), quantity, raster.name, notes)
    if quantity.classes is LandslideCategory and not codes:
        doubt_the_scale(_corner(raster, 1000), stem, notes)

    def read(rows: slice, columns: slice) -> Floats:
        cells = raster.read(rows, columns)
        if has_hidden_gaps:
            cells = np.where(cells == 0, np.nan, cells)
        if quantity.classes:
            return _classes(raster.name, cells, quantity, codes)
        converted = units.converted(cells, unit, quantity.unit)
        if (wrong := values.implausible(quantity, converted)).any():
            raise InputError(
                f"{raster.name} holds {cells[wrong][0]:g}, "
                f"and {quantity.name} runs from {values.plausible_range(quantity)}. If the raster is in "
                "another unit, "
                f"give --unit {quantity.name}=UNIT; if that value means no data, declare it so in your GIS."
            )
        return converted

    return replace(raster, read=read)


def _corner(raster: Raster, side: int = 4000) -> Floats:
    return raster.read(slice(0, min(raster.shape[0], side)), slice(0, min(raster.shape[1], side)))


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


def zero_is_no_data(cells: Floats, quantity: Quantity, name: str, notes: Notes) -> bool:
    """True shaking fades out; it does not drop from strong to nothing between neighbouring cells."""
    positive = cells[cells > 0]
    if not (len(positive) and (cells == 0).any()):
        return False
    if quantity.name == "vs30" or (quantity.kind is Kind.SHAKING and positive.min() > 0.1 * np.median(positive)):
        text = f"{name} holds 0 beside much larger values; those cells are taken as having no data."
        notes.warn("files.zero_is_no_data", text, "If 0 is a true value, declare another as no data in your GIS.")
        return True
    return False


def doubt_the_scale(categories: Array, name: str, notes: Notes) -> None:
    if 0 < np.nanmax(categories, initial=0) <= LandslideCategory.V and "category" not in name.lower():
        text = f"'{name}' is read on Hazus's scale of I to X, but it stops at V or below, as most other scales do."
        mend = "If it is another, give each class its category, as in --code landslide_category:5=X."
        notes.caution("files.landslide_scale", text, mend)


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
