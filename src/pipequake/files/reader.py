"""Opens any table or vector file by its ending."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from pipequake.errors import InputError, listing, suggestion
from pipequake.files import archives, drivers, frames, sheets, tables, unread, vectors
from pipequake.files.addresses import locate
from pipequake.files.layouts import Layout
from pipequake.files.records import Dialect, Records
from pipequake.notes import Notes
from pipequake.options.kinds import is_frame
from pipequake.quantities import numerals

GIS_FILES = (*drivers.ENDINGS, *frames.PARQUET)
_TABLES = (*sheets.ENDINGS, *tables.DELIMITED)


def read_records(path: Path, layer: str | None, layout: Layout, notes: Notes, dialect: Dialect) -> Records:
    """`layer` names a layer, a sheet or a file in an archive; without it `layout` helps to choose."""
    suffix = path.suffix.lower()
    if path.is_dir() and suffix != ".gdb":
        return _from_folder(path, path.resolve().name, layer, layout, notes, dialect)
    if suffix == ".zip":
        with archives.unpacked(path) as folder:
            return _from_folder(folder, path.name, layer, layout, notes, dialect)
    unread.refuse_if_known(path)
    if suffix in sheets.ENDINGS:
        return _if_whole(sheets.read_sheet(path, layer, layout, notes, dialect), notes)
    if suffix in tables.DELIMITED and not (suffix == ".tab" and path.read_bytes()[:6].lower() == b"!table"):
        return _if_whole(tables.read_delimited(path, layout, notes, dialect), notes)
    if suffix in frames.PARQUET:
        records = frames.read_parquet(path, notes)
    elif suffix in (*drivers.ENDINGS, ".tab"):
        records = vectors.read_vector(path, layer, layout.shape, notes, dialect)
    else:
        endings = ".gpkg, .shp, .zip, .gdb, .geojson, .parquet, .kml, .csv, .xlsx, .inp"
        raise InputError(f"{path.name} is not a format that pipequake reads. Save it as one of {endings}.")
    tables.check_width(path.name, len(records.headers))
    if dialect.decimal:
        return replace(records, marks=numerals.COMMA if dialect.decimal == "," else numerals.POINT)
    return records


def _if_whole(records: Records, notes: Notes) -> Records:
    if records.lines is not None and len(records):
        tables.doubt_the_last_line(records.name, int(records.lines[-1]), notes)
    return records


def _from_folder(folder: Path, name: str, layer: str | None, layout: Layout, notes: Notes, dialect: Dialect) -> Records:
    def readable(results: bool) -> list[Path]:
        entries = archives.contents(folder, results=results)
        of_gis = [entry for entry in entries if entry.suffix.lower() in GIS_FILES]
        return of_gis or [entry for entry in entries if entry.suffix.lower() in _TABLES]

    def called(entries: list[Path]) -> list[Path]:
        return [entry for entry in entries if layer in (entry.stem, entry.name, entry.relative_to(folder).as_posix())]

    found = readable(results=False)  # earlier results are read only where they are named
    if layer is not None and (named := called(found) or called(readable(results=True))):
        found, layer = named, None
    if not found:
        raise InputError(f"{name} holds no GIS file or table. Name the file itself.")
    if len(found) > 1:
        stems = [entry.stem for entry in found]
        if len(set(stems)) < len(stems):
            stems = [entry.relative_to(folder).as_posix() for entry in found]
        if layer is not None:
            raise InputError(f"{name} has no '{layer}'. {suggestion(layer, stems)}")
        raise InputError(f"{name} holds several files ({listing(stems)}). Name one, as in {name}#{stems[0]}")
    return read_records(found[0], layer, layout, notes, dialect)


def read_table(source: Any, notes: Notes, dialect: Dialect, layout: Layout) -> Records:
    """A file's address, or a pandas or GeoPandas frame."""
    if is_frame(source):
        return frames.from_frame(source)
    address = locate(source)
    return read_records(address.path, "#".join(address.parts) or None, layout, notes, dialect)
