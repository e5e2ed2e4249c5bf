"""Writes a table in each of the formats."""

import json
import shutil
import tempfile
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipequake.errors import InputError
from pipequake.files import drivers, geometry, offline
from pipequake.files.records import tidy, unique_names
from pipequake.files.tables import FORMULA_START
from pipequake.output.findings import Sheet
from pipequake.output.qgis_style import add_style
from pipequake.quantities import values

_PLAIN_NUMBER = r"^-?(0|[1-9]\d{0,14})(\.\d*[1-9]|\.0)?$"
_SHEET_ROWS = 1_048_575
_ROW_GROUP = 500_000
_TYPE_NAMES = ("Unknown", "Point", "LineString", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon")


def _flat(table: pa.Table) -> pa.Table:
    """Columns of numbers, dates and text only. Text that is all plain numbers becomes numbers, but ids stay text."""
    columns = []
    for name, cells in zip(table.column_names, tidy(table).columns, strict=True):
        is_plain = any(test(cells.type) for test in (pa.types.is_boolean, pa.types.is_date, pa.types.is_timestamp))
        if not (is_plain or values.is_numeric(cells)):
            cells = values.as_text(cells)
            if "id" not in name.lower() and "node" not in name and _all_numbers(cells[:100]) and _all_numbers(cells):
                cells = cells.cast(pa.float64() if pc.any(pc.match_substring(cells, ".")).as_py() else pa.int64())
        columns.append(cells)
    return pa.Table.from_arrays(columns, table.column_names)


def _all_numbers(cells: pa.ChunkedArray) -> bool:
    return bool(pc.all(pc.match_substring_regex(cells, _PLAIN_NUMBER)).as_py())


def _defused(cells: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(cells, FORMULA_START, r"'\1", max_replacements=1)


def write_csv(sheet: Sheet, path: Path) -> None:
    import pyarrow.csv

    table = _flat(sheet.table)
    columns = [_defused(cells) if values.is_text(cells) else cells for cells in table.columns]
    with path.open("wb") as file:
        pyarrow.csv.write_csv(pa.Table.from_arrays(columns, _defused(pa.array(table.column_names)).to_pylist()), file)


def _write_page(book: Any, title: str, table: pa.Table, first_width: int) -> None:
    page = book.add_worksheet(title)
    page.add_write_handler(str, type(page).write_string)  # so that no text is taken for a formula
    page.set_column(0, 0, first_width)
    page.set_column(1, table.num_columns, 16)
    page.freeze_panes(1, 1)
    page.autofilter(0, 0, table.num_rows, table.num_columns - 1)
    page.write_row(0, 0, table.column_names, book.add_format({"bold": True}))
    batches = (zip(*(c.to_pylist() for c in batch.columns), strict=True) for batch in table.to_batches(10_000))
    for line, row in enumerate((row for batch in batches for row in batch), start=1):
        for column, cell in enumerate(row):
            page.write(line, column, cell)


def write_workbook(tables: Mapping[str, pa.Table], path: Path, first_width: int = 64) -> None:
    """A sheet for each title."""
    import xlsxwriter

    options = {"constant_memory": True, "tmpdir": path.parent, "nan_inf_to_errors": True}
    options |= {"remove_timezone": True, "default_date_format": "yyyy-mm-dd"}
    try:
        with xlsxwriter.Workbook(path, options) as book:
            for title, table in tables.items():
                _write_page(book, title, table, first_width)
    except xlsxwriter.exceptions.FileCreateError as error:
        raise OSError(str(error)) from error


def write_xlsx(sheet: Sheet, path: Path) -> None:
    table = _flat(sheet.table)
    if table.num_rows > _SHEET_ROWS:
        raise InputError(f"A sheet holds {_SHEET_ROWS:,} rows, and there are {table.num_rows:,}. Use another --format.")
    write_workbook({path.stem: table}, path, first_width=16)


def write_parquet(sheet: Sheet, path: Path) -> None:
    import pyarrow.parquet as pq

    table = sheet.table
    if sheet.wkb is not None:
        about: dict[str, object] = {
            "encoding": "WKB",
            "geometry_types": [],
            "crs": sheet.crs and sheet.crs.to_json_dict(),
        }
        geo = {"version": "1.0.0", "primary_column": "geometry", "columns": {"geometry": about}}
        table = table.append_column("geometry", sheet.wkb).replace_schema_metadata({"geo": json.dumps(geo)})
    # Computed numbers neither repeat nor compress, and trying costs more than writing them.
    dense = {f.name for f in table.schema if pa.types.is_floating(f.type) and f.name != "diameter_mm"} | {"geometry"}
    light = [name for name in table.column_names if name not in dense]
    nested = any(pa.types.is_nested(field.type) for field in table.schema)
    pq.write_table(
        table,
        path,
        row_group_size=_ROW_GROUP,
        use_dictionary=[name for name in light if name != "id"],
        compression="snappy" if nested else dict.fromkeys(dense, "none") | dict.fromkeys(light, "snappy"),
        write_statistics=False,
        store_schema=True,
    )


def _one_kind(wkb: pa.ChunkedArray) -> tuple[pa.ChunkedArray, str]:
    """A GIS opens a layer best when all of its features are of one declared kind."""
    import shapely

    found = geometry.kinds(wkb)
    kinds, suffix = {kind for kind, _ in found}, " Z" * any(z for _, z in found)
    if kinds == {2, 5}:
        shapes = geometry.shapes(wkb)
        single = np.flatnonzero(shapely.get_type_id(shapes) == shapely.GeometryType.LINESTRING)
        shapes[single] = shapely.multilinestrings(shapes[single], indices=np.arange(len(single)))
        return geometry.as_wkb(shapes), "MultiLineString" + suffix
    return wkb, _TYPE_NAMES[min(kinds)] + suffix if len(kinds) == 1 and min(kinds) < 7 else "Unknown"


def _write_with_gdal(sheet: Sheet, path: Path, driver: str, options: dict[str, str]) -> None:
    import pyogrio

    table = _flat(sheet.table)
    # Older GIS programs warn of any later version.
    settings: dict[str, object] = {"dataset_options": {"VERSION": "1.2"}} if driver == "GPKG" else {}
    if sheet.wkb is not None:
        wkb, kind = _one_kind(sheet.wkb)
        table = table.append_column("geom", wkb)
        settings |= {"geometry_name": "geom", "geometry_type": kind, "crs": sheet.crs and sheet.crs.to_wkt()}
    try:
        with warnings.catch_warnings(), offline.vector_gdal(), tempfile.TemporaryDirectory() as folder:
            warnings.simplefilter("ignore")  # a schematic drawing has no coordinate system
            target = path.absolute() if drivers.is_plain(path) else Path(folder, path.name)
            pyogrio.write_arrow(table, target, layer=path.stem, driver=driver, layer_options=options, **settings)
            if not drivers.is_plain(path):
                shutil.copyfile(target, path)
    except RuntimeError as error:
        raise OSError(str(error)) from error


def write_gpkg(sheet: Sheet, path: Path) -> None:
    _write_with_gdal(sheet, path, "GPKG", {"FID": unique_names([*sheet.table.column_names, "fid"])[-1]})
    if sheet.wkb is not None and sheet.coloured_by in sheet.table.column_names:
        add_style(path, path.stem, sheet.coloured_by, sheet.table[sheet.coloured_by].cast(pa.float64()).to_numpy())


def write_geojson(sheet: Sheet, path: Path) -> None:
    options = {"RFC7946": "YES", "COORDINATE_PRECISION": "9"} if sheet.crs else {}
    if sheet.wkb is not None and geometry.transformer(sheet.crs):  # the PROJ inside GDAL might go online for a grid
        sheet = replace(sheet, wkb=geometry.in_degrees(sheet.wkb, sheet.crs), crs=geometry.parse_crs("OGC:CRS84"))
    _write_with_gdal(sheet, path, "GeoJSON", options)
    with path.open("rb") as file:  # this driver does not report a full disk
        file.seek(max(path.stat().st_size - 16, 0))
        if not b"".join(file.read().split()).endswith(b"]}"):
            raise OSError("the file was cut short")


WRITERS: dict[str, Callable[[Sheet, Path], None]] = {
    "csv": write_csv,
    "gpkg": write_gpkg,
    "parquet": write_parquet,
    "geojson": write_geojson,
    "xlsx": write_xlsx,
}
