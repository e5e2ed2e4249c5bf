"""Japan's national files: J-SHIS's tables by mesh code, and QuiQuake's coded rasters on the same cells."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from pipequake.arrays import Floats, Integers
from pipequake.errors import InputError, listing
from pipequake.files.addresses import Address
from pipequake.files.columns import read_strictly
from pipequake.files.layouts import Layout, text_column
from pipequake.files.long_tables import blocks_of, head_of
from pipequake.files.rasters import Raster
from pipequake.files.records import Dialect, Records
from pipequake.notes import Notes
from pipequake.quantities import headers, landforms, values
from pipequake.quantities.units import GAL_PER_G
from pipequake.quantities.vocabulary import Quantity

_EAST, _NORTH = 11.25 / 3600, 7.5 / 3600  # a cell, in degrees
_FIELDS = {"vs30": "AVS", "landform": "JCODE", "topography": "JCODE", "jma": "AVE_SI"}
_LAYOUT = Layout([text_column("code", "", "mesh code", "mesh"), *map(text_column, ("jcode", "avs", "arv", "ave_si"))])
_AROUND_DEGREES = 2.0
# Of a QuiQuake pixel: the logarithm of the motion, or the intensity itself, is a × the code + b.
_CODED = {"pgv": (0.011677, -0.710647), "pga": (0.011858, 0.289172), "jma": (0.025692, 0.474308)}
_WATER = 255


def has_mesh_codes(path: Path) -> bool:
    found = re.search(r'(?im)^(.*[,;\t])?[#" ]*(mesh.?)?code[" ]*([,;\t].*)?$\s+.*\b\d{8,10}N?\b', head_of(path))
    return found is not None and not re.search(r"(?i)\b(lon|x\b)", found[0])


def _cells(records: Records, header: str) -> tuple[Integers, Integers, int]:
    """Each code's column and row from 100°E and the equator, and how many of the smallest cells they are wide."""
    codes = pc.replace_substring_regex(values.as_text(records.table[header]).fill_null(""), r"(N|\.0)$", "")
    digits = len(codes[0].as_py())
    pattern = r"^\d{4}[0-7]{2}\d\d" + "[1-4]" * (digits - 8) + "$"
    is_wrong = ~pc.match_substring_regex(codes, pattern).to_numpy() | (digits > 10)
    records.refuse(is_wrong, "that is no mesh code of 8 to 10 digits like the first. Download the file again.")
    number = codes.cast("int64").to_numpy()

    def digit(place: int) -> Integers:
        return number // 10 ** (digits - 1 - place) % 10

    row = ((digit(0) * 10 + digit(1)) * 8 + digit(4)) * 10 + digit(6)
    column = ((digit(2) * 10 + digit(3)) * 8 + digit(5)) * 10 + digit(7)
    for place in range(8, digits):
        row, column = 2 * row + (digit(place) - 1) // 2, 2 * column + (digit(place) - 1) % 2
    return column, row, 2 ** (10 - digits)


def _field(records: Records, quantity: Quantity, named: str | None, notes: Notes) -> str:
    if (wanted := named or _FIELDS.get(quantity.name)) is None:
        raise InputError(
            f"{records.name} gives vs30, landform or jma by itself. For {quantity.name}, name one of its fields "
            f"({listing(records.headers)}), as in {records.name}#FIELD."
        )
    field = headers.header_called(wanted, records.headers, records.name)
    if field.upper() == "ARV":
        text = "ARV multiplies the PGV on ground of 400 m/s, and every model here has stiffer ground or none."
        notes.caution("files.amplification_of_400", text, "Give the same file as --layer vs30=FILE instead.")
    if field.upper() == "JCODE":
        notes.assume("files.jshis_codes", landforms.JSHIS_JUDGEMENT)
    return field


def read_mesh(
    address: Address,
    quantity: Quantity,
    codes: Mapping[str, str],
    network: tuple[float, float],
    notes: Notes,
    dialect: Dialect,
) -> tuple[Raster, Mapping[str, str]]:
    """The cells around the network, and what their codes mean."""
    parts, field, size = [], "", 1
    for records in filter(len, blocks_of(address, _LAYOUT, notes, dialect)):
        field = field or _field(records, quantity, address.parts[-1] if address.parts else None, notes)
        column, row, size = _cells(records, _LAYOUT.match(records.headers)["code"][0])
        away = np.maximum(np.abs(100 + column * size * _EAST - network[0]), np.abs(row * size * _NORTH - network[1]))
        if len(near := np.flatnonzero(away < _AROUND_DEGREES)):
            own = replace(
                records, table=records.table.take(near), lines=None if records.lines is None else records.lines[near]
            )
            parts.append((column[near], row[near], read_strictly(own, field, Quantity(field, "", plausible=(-9, 1e5)))))
    if not parts:
        raise InputError(
            f"No cell of {address.path.name} is near the pipes, which are at longitude {network[0]:.2f}, latitude "
            f"{network[1]:.2f}. Give the file of their own mesh, or check --crs."
        )
    column, row, found = map(np.concatenate, zip(*parts, strict=True))
    cells = np.full((np.ptp(row) + 1, np.ptp(column) + 1), np.nan)
    cells[row.max() - row, column - column.min()] = np.where((found == 0) & (quantity.name == "vs30"), np.nan, found)
    west, north = 100 + column.min() * size * _EAST, (row.max() + 1) * size * _NORTH
    transform = size * _EAST, 0, west, 0, -size * _NORTH, north
    text = f"{address.path.name} is placed by its mesh codes, on the world datum, and its field {field} is read."
    notes.assume("files.mesh_codes", text)
    raster = Raster(address.path.name, cells.shape, transform, None, lambda rows, columns: cells[rows, columns])
    return raster, {**landforms.JSHIS_CODES, **codes} if field.upper() == "JCODE" else codes


def decoded(raster: Raster, quantity: Quantity, notes: Notes) -> Raster:
    """A raster of bytes on Japan's mesh holds QuiQuake's codes, which would pass for the motion itself."""
    a, _, west, _, e, north = raster.transform
    is_in_japan = (raster.crs is None or raster.crs.is_geographic) and 120 < west < 155 and 20 < north < 47
    if not (raster.holds_bytes and is_in_japan and quantity.name in _CODED):
        return raster
    if quantity.name == "jma" and not (raster.read(*(slice(0, size) for size in raster.shape)) % _WATER > 8).any():
        return raster
    if not np.allclose((a, -e), (_EAST, _NORTH), rtol=0.01):
        mend = f", or say that these are no codes with --unit {quantity.name}={quantity.unit}" * bool(quantity.unit)
        raise InputError(
            f"{raster.name} holds bytes, as QuiQuake's rasters do, but not on their cells. Give its own file{mend}."
        )
    slope, start = _CODED[quantity.name]

    def read(rows: slice, columns: slice) -> Floats:
        codes = raster.read(rows, columns)
        level = np.where(codes == _WATER, np.nan, slope * codes + start)
        return level if quantity.name == "jma" else 10**level / (GAL_PER_G if quantity.name == "pga" else 1)

    text = f"{raster.name} holds bytes on Japan's mesh, and is read as QuiQuake's codes of {quantity.name}."
    mend = f"If they are the values themselves, give --unit {quantity.name}={quantity.unit}." * bool(quantity.unit)
    notes.warn("files.quiquake_codes", text, mend)
    return replace(raster, read=read, unit=quantity.unit or None, declares_no_data=True)
