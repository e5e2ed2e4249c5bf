"""Vector GIS files, read to Arrow with their geometry left as WKB."""

import html
import json
import re
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import pyarrow as pa
from pyproj import CRS
from pyproj.exceptions import CRSError

from pipequake.errors import InputError, listing, suggestion
from pipequake.files.records import Dialect, Records, Shape, tidy
from pipequake.files.text import check_encoding, legacy_encoding, read_text
from pipequake.notes import Notes

PARQUET = (".parquet", ".geoparquet")
_JSON = (".geojson", ".json")
VECTORS = (".gpkg", ".shp", ".gdb", ".kml", ".kmz", ".fgb", ".gml", ".sqlite", ".mif", ".dxf", *_JSON, *PARQUET)
# A .dbf names its code page in one byte, but programs write none, or a western one, whatever the text.
_NO_REAL_LANGUAGE = (0, 1, 2, 3, 0x57, 0x58, 0x59)
_TYPE_WORDS = {"line": ("Line", "Curve"), "polygon": ("Polygon", "Surface"), "point": ("Point",), "any": ("",)}


def parse_crs(text: Any) -> CRS:
    try:
        return CRS.from_user_input(text)
    except CRSError:
        raise InputError(
            f"'{listing([text])}' is not a known coordinate system. Give one like --crs EPSG:2229"
        ) from None


def refuse_entities(name: str, xml: str) -> None:
    if "<!ENTITY" in xml or "<!DOCTYPE" in xml:
        raise InputError(
            f"{name} declares XML entities, which are not allowed. Use the file as it was first published."
        )


def from_frame(frame: Any, name: str = "the table") -> Records:
    """A pandas or GeoPandas frame."""
    geometry = getattr(frame, "active_geometry_name", None)
    if frame.index.name is not None and frame.index.name not in frame.columns:
        frame = frame.reset_index()
    columns = {}
    for header, cells in frame.items():
        if header != geometry:
            try:
                columns[str(header)] = pa.array(cells, from_pandas=True)
            except (pa.ArrowException, TypeError):
                columns[str(header)] = pa.array(cells.map(str, na_action="ignore").astype(object), from_pandas=True)
    if geometry is None:
        return Records(name, tidy(pa.table(columns)))
    wkb = pa.chunked_array([pa.array(frame.geometry.to_wkb().to_numpy(), pa.large_binary(), from_pandas=True)])
    return Records(name, tidy(pa.table(columns)), wkb, frame.crs)


def read_parquet(path: Path) -> Records:
    import pyarrow.parquet as pq

    try:
        table = pq.ParquetFile(path).read()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{path.name} cannot be read as Parquet ({error}). Export it again.") from error
    geo = json.loads((table.schema.metadata or {}).get(b"geo", b"null"))
    if not geo:
        return Records(path.name, tidy(table))
    column = geo["primary_column"]
    about = geo["columns"][column]
    if about["encoding"].upper() != "WKB":
        import geopandas

        return from_frame(geopandas.read_parquet(path), path.name)
    crs = about.get("crs", "OGC:CRS84")
    helpers = [name for name in ("bbox", "__index_level_0__") if name in table.column_names]
    return Records(
        path.name, tidy(table.drop_columns([column, *helpers])), _binary(table[column]), crs and parse_crs(crs)
    )


def _binary(column: pa.ChunkedArray) -> pa.ChunkedArray:
    if isinstance(column.type, pa.BaseExtensionType):
        return pa.chunked_array([chunk.storage for chunk in column.chunks], column.type.storage_type)
    return column


def _source(path: Path, notes: Notes, dialect: Dialect) -> tuple[Path | bytes, str | None]:
    """What to hand to GDAL, and the encoding that it needs to be told."""
    suffix = path.suffix.lower()
    if suffix in _JSON:
        return read_text(path, notes, dialect.encoding).strip().encode(), None
    if suffix in (".kml", ".gml"):
        refuse_entities(path.name, read_text(path, Notes()))
    if suffix != ".shp":
        return path, None
    beside = {entry.suffix.lower(): entry for entry in path.parent.iterdir() if entry.stem == path.stem}
    for needed in (".shx", ".dbf"):
        if needed not in beside:
            raise InputError(f"{path.name} has no {path.stem}{needed} beside it. Copy all of the shapefile's parts.")
    if dialect.encoding or ".cpg" in beside:
        return path, dialect.encoding and check_encoding(dialect.encoding)
    dbf = beside[".dbf"].read_bytes()
    header_end = int.from_bytes(dbf[8:10], "little")
    text = b" ".join([*(dbf[i : i + 11].split(b"\0")[0] for i in range(32, header_end - 1, 32)), dbf[header_end:]])
    if len(text.decode(errors="ignore").encode()) >= len(text) - len(re.findall(rb"[\x80-\xff]", text)) // 20:
        return path, "utf-8"
    if len(dbf) > 29 and dbf[29] not in _NO_REAL_LANGUAGE:
        return path, None  # GDAL reads the code page from that byte
    encoding = legacy_encoding(text)
    said = f"{path.name} has no .cpg file, and is read as {encoding} text."
    notes.assume("files.shapefile_encoding", said, "If names look wrong, give --encoding.")
    return path, encoding


def _choose_layers(path: Path, found: list[tuple[str, str | None]], layer: str | None, shape: Shape) -> list[str]:
    names = [name for name, _ in found]
    if layer is not None:
        if layer not in names:
            raise InputError(f"{path.name} has no layer '{layer}'. {suggestion(layer, names)}")
        return [layer]
    # The folders of a KML file are parts of one drawing.
    if len(found) == 1 or path.suffix.lower() in (".kml", ".kmz"):
        return names
    fitting = [name for name, kind in found if kind and any(w in kind for w in ("Unknown", *_TYPE_WORDS[shape]))]
    if len(fitting) != 1:
        choices = fitting or names or ["LAYER"]
        raise InputError(f"{path.name} has several layers ({listing(choices)}). Name one, as in {path.name}#LAYER")
    return fitting


def layer_names(path: Path) -> list[str]:
    import pyogrio

    if path.suffix.lower() in (*PARQUET, *_JSON) or path.suffix.lower() not in VECTORS:
        return []
    try:
        return [name for name, _ in pyogrio.list_layers(path)]
    except RuntimeError:
        return []


def read_vector(path: Path, layer: str | None, shape: Shape, notes: Notes, dialect: Dialect) -> Records:
    import pyogrio

    source, encoding = _source(path, notes, dialect)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL's remarks on dropped M values and renumbered ids
            found = [(name, kind) for name, kind in pyogrio.list_layers(source)]
            chosen = _choose_layers(path, found, layer, shape)
            parts = [_read_layer(source, name if len(found) > 1 else None, encoding) for name in chosen]
            table = pa.concat_tables([table for table, _, _ in parts], promote_options="permissive")
    except InputError:
        raise
    except (RuntimeError, ValueError, OSError, pa.ArrowException) as error:
        reason = re.sub(r"'?/vsimem/[^\s:]+", path.name, str(error).split(";")[0]).rstrip(".")
        raise InputError(f"{path.name} cannot be read as a GIS file: {reason[:200]}. Export it again.") from error
    if layer is None and len(chosen) < sum(kind is not None for _, kind in found):
        text = f"{path.name}: the layer '{chosen[0]}' is read."
        notes.assume("files.layer", text, f"Name another with {path.name}#LAYER.")
    if path.suffix.lower() in (".kml", ".kmz"):
        table = _kml_attributes(table)
    _, wkb, crs = parts[0]
    if isinstance(source, bytes) and wkb is not None:
        _count_features(path.name, source, len(wkb))
    if wkb is not None and len(parts) > 1:
        wkb = pa.chunked_array([chunk for _, part, _ in parts if part for chunk in part.chunks], wkb.type)
    undefined = crs is None or "undefined" in crs[:60].lower()
    return Records(path.name, tidy(table), wkb, None if undefined else parse_crs(crs))


def _count_features(name: str, content: bytes, read: int) -> None:
    """GDAL passes over a GeoJSON feature that is not well formed, and says nothing."""
    if content.count(b'"geometry"') > read:
        with suppress(json.JSONDecodeError, KeyError, TypeError):
            if (held := len(json.loads(content)["features"])) > read:
                raise InputError(
                    f'{name} has {held:,} features, of which {held - read:,} lack "type": "Feature". Export it again.'
                )


def _read_layer(source: Path | bytes, layer: str | None, encoding: str | None) -> tuple[pa.Table, Any, str | None]:
    import pyogrio.raw

    # A database's own row ids are the ids that its users see.
    keyed = isinstance(source, Path) and source.suffix.lower() in (".gpkg", ".gdb", ".sqlite")
    about, table = pyogrio.raw.read_arrow(source, layer=layer, encoding=encoding, return_fids=keyed)
    column = about["geometry_name"] or "wkb_geometry"
    if column not in table.column_names:
        return table, None, None
    wkb = _binary(table[column])
    if _has_curves(wkb):  # this slower way turns arcs into short straight lines
        wkb = pa.chunked_array([pa.array(pyogrio.raw.read(source, layer=layer, columns=[])[2], pa.binary())])
    table.validate(full=True)
    return table.drop_columns([column]), wkb, about["crs"]


def _has_curves(wkb: pa.ChunkedArray) -> bool:
    import pyarrow.compute as pc

    heads = pc.unique(pc.binary_slice(wkb, 0, 5)).drop_null().to_pylist()
    return any((int.from_bytes(h[1:], "little" if h[:1] == b"\1" else "big") & 0xFFFF) % 1000 > 7 for h in heads)


def _kml_attributes(table: pa.Table) -> pa.Table:
    """Drop the drawing's own fields, and unfold the HTML table in which GIS exports hide the attributes."""
    drawing = ("timestamp", "begin", "end", "altitudeMode", "tessellate", "extrude", "visibility", "drawOrder", "icon")
    table = table.select([n for n in table.column_names if n not in drawing and table[n].null_count < len(table)])
    described = next((name for name in table.column_names if name.lower() == "description"), None)
    if described is None:
        return table
    pair = re.compile(r"<t[dh][^>]*>([^<]+)</t[dh]>\s*<td[^>]*>([^<]*)</td>", re.IGNORECASE)
    rows = [dict(pair.findall(text or "")) for text in table[described].to_pylist()]
    for name in dict.fromkeys(name for row in rows for name in row):
        cells = [html.unescape(row.get(name, "")).strip() or None for row in rows]
        table = table.append_column(html.unescape(name), pa.array(cells, pa.string()))
    return table.drop_columns([described]) if any(rows) else table
