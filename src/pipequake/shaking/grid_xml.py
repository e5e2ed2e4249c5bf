"""ShakeMap's grid.xml and uncertainty.xml, versions 3 and 4."""

import io
import warnings
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from pipequake.arrays import Floats
from pipequake.errors import InputError
from pipequake.files import limits
from pipequake.files.markup import read_xml
from pipequake.files.rasters import Raster, in_memory
from pipequake.notes import Notes
from pipequake.quantities import units

# The quantity of each field, and ShakeMap's own unit, which holds where a file leaves its units empty.
_MOTIONS = {"PGV": ("pgv", "cm/s", "cm/s"), "PGA": ("pga", "%g", "g")}
_PLAIN = {
    "MMI": "mmi",
    "STDPGV": "pgv_sigma",
    "STDPGA": "pga_sigma",
    "GMPE_INTER_STDPGV": "pgv_tau",
    "GMPE_INTER_STDPGA": "pga_tau",
}
_AGAIN = "Download it again."


@dataclass(frozen=True)
class GridFile:
    rasters: dict[str, Raster]
    event: dict[str, str]
    is_scenario: bool


def is_grid(path: Path) -> bool:
    with path.open("rb") as file:
        return b"shakemap_grid" in file.read(20_000).replace(b"\0", b"")


def read_grid(path: Path, notes: Notes) -> GridFile:
    try:
        root = ElementTree.fromstring(read_xml(path, path.name, Notes())[0])
    except ElementTree.ParseError as error:
        raise InputError(f"{path.name} is damaged or cut short ({error}). {_AGAIN}") from error
    specification, data, event = (root.find(f"{{*}}{tag}") for tag in ("grid_specification", "grid_data", "event"))
    if specification is None or data is None:
        raise InputError(f"{path.name} is not a ShakeMap grid. Give the product's grid.xml.")
    try:
        columns, rows = int(specification.attrib["nlon"]), int(specification.attrib["nlat"])
        west, east, south, north = (
            float(specification.attrib[k]) for k in ("lon_min", "lon_max", "lat_min", "lat_max")
        )
        fields = {
            field.attrib["name"].strip().upper(): (int(field.attrib["index"]) - 1, field.get("units", "").strip())
            for field in root.findall("{*}grid_field")
        }
    except (KeyError, ValueError) as error:
        raise InputError(f"{path.name} has a damaged header, at {error}. {_AGAIN}") from error
    if columns * rows > limits.GRID_NODES:
        raise InputError(f"{path.name} has {columns * rows:,} nodes; the limit is {limits.GRID_NODES:,}. Clip the map.")
    east += 360 if east < west else 0
    if not (min(columns, rows) >= 2 and -360 <= west < east <= 540 and -90 <= south < north <= 90):
        raise InputError(f"{path.name} has impossible bounds or fewer than two nodes a side. {_AGAIN}")

    table = _numbers(path.name, "".join(data.itertext()))
    positions = sorted(position for position, _ in fields.values())
    if len(table) != columns * rows or positions != list(range(table.shape[1])):
        raise InputError(
            f"{path.name} promises {columns * rows:,} rows of {len(fields)} values, "
            f"and holds {len(table):,} rows of {table.shape[1]}. {_AGAIN}"
        )
    # Version 4 rounds the spacing that it prints, so it is taken from the bounds.
    dx, dy = (east - west) / (columns - 1), (north - south) / (rows - 1)
    if "LON" in fields and "LAT" in fields:
        with np.errstate(invalid="ignore"):
            column = np.rint(((table[:, fields["LON"][0]] - west + dx / 2) % 360 - dx / 2) / dx)
            node = np.rint((north - table[:, fields["LAT"][0]]) / dy) * columns + column
        order = np.argsort(node, kind="stable")
        if not np.array_equal(node[order], np.arange(len(node))):
            raise InputError(f"{path.name}: its coordinates do not match the grid in its header. {_AGAIN}")
        table = table[order]

    for measure in _MOTIONS:
        names = f"STD{measure}", f"GMPE_INTER_STD{measure}", f"GMPE_INTRA_STD{measure}"
        if all(name in fields for name in names):
            whole, between, within = (fields[name][0] for name in names)
            if (table[:, whole] <= 1.02 * table[:, within]).all():  # the other two are the model's, before any station
                table[:, between] = 0
                notes.assume(
                    "shaking.no_between_event",
                    f"{path.name} has no sigma above its within-event part, so stations have fixed the level of the "
                    "event, and the between-event part is 0.",
                )

    rasters = {}
    for field, (position, unit) in fields.items():
        name, scale = _PLAIN.get(field), 1.0
        if field in _MOTIONS:
            name, usual, ours = _MOTIONS[field]
            if not unit:
                text = f"{path.name} gives no unit for {field}; ShakeMap's usual {usual} is taken."
                notes.assume("shaking.usual_unit", text)
            if (known := units.unit_named(unit or usual, ours)) is None:
                raise InputError(f"{path.name} gives {field} in '{unit}', which is not a unit that ShakeMap uses.")
            scale = units.conversion(known, ours)
        if name is not None:
            cells = (table[:, position] * scale).reshape(rows, columns)
            rasters[name] = in_memory(path.name, cells, (dx, 0, west - dx / 2, 0, -dy, north + dy / 2))
    is_scenario = root.get("shakemap_event_type", "").upper() == "SCENARIO"
    return GridFile(rasters, dict(event.attrib) if event is not None else {}, is_scenario)


def _numbers(name: str, text: str) -> Floats:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # an empty grid is reported by its size
            return np.loadtxt(io.StringIO(text), ndmin=2)
    except ValueError as error:
        raise InputError(f"{name} has a damaged line of data ({str(error)[:120]}). {_AGAIN}") from error
