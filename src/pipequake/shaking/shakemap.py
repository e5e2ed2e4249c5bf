"""A USGS ShakeMap product, as a file, a zip or a folder: grids, rasters or polygons."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from pipequake import geodesy
from pipequake.arrays import Floats
from pipequake.errors import InputError, listing
from pipequake.files import archives, limits, rasters, unread
from pipequake.files.columns import read_strictly
from pipequake.files.layouts import Layout
from pipequake.files.markup import parse_json
from pipequake.files.reader import read_records
from pipequake.files.records import Dialect
from pipequake.files.text import read_text
from pipequake.maps.grids import Grid
from pipequake.maps.layers import Layer
from pipequake.maps.zones import Zones
from pipequake.notes import Notes, in_units
from pipequake.quantities import values
from pipequake.quantities.vocabulary import QUANTITIES
from pipequake.shaking import grid_xml
from pipequake.shaking.earthquake import shakemap_rupture
from pipequake.shaking.rupture import Rupture

_MOTIONS = ("pgv", "pga", "mmi")
_POLYGON_FILES = {"pgv.shp": "pgv", "pga.shp": "pga", "mi.shp": "mmi", "mmi.shp": "mmi"}
_RUPTURE = "rupture.json"
_SAME_EVENT_KM, _SAME_EVENT_MAGNITUDE = 50.0, 0.5
_RASTER_FILE = re.compile(r"(pgv|pga|mmi|mi)(_mean|_std)?\.(flt|bil)")


@dataclass
class ShakeMap:
    name: str
    layers: dict[str, Layer] = field(default_factory=dict)
    magnitude: float | None = None
    epicentre: tuple[float, float] | None = None
    rupture: Rupture | None = None
    is_scenario: bool = False

    @property
    def has_motion(self) -> bool:
        return any(name in self.layers for name in _MOTIONS)


def product_files(path: Path) -> list[Path]:
    """The files that are read for `path`: a folder's contents, or a file and its companions."""
    if path.is_dir():
        return archives.contents(path)
    name, beside = path.name.lower(), sorted(entry for entry in path.parent.iterdir() if entry.is_file())
    if name in _POLYGON_FILES:
        return [p for p in beside if p.name.lower() in (*_POLYGON_FILES, "info.json", _RUPTURE, "event.xml")]
    if _RASTER_FILE.fullmatch(name.replace(".hdr", ".flt")):
        return [p for p in beside if _RASTER_FILE.fullmatch(p.name.lower()) or p.name.lower() == _RUPTURE]
    companions: tuple[str, ...] = ("uncertainty.xml", "uncertainty.xml.zip") if name.startswith("grid.") else ()
    companions += (_RUPTURE,) if name.startswith(("grid.", "raster.", "shape.")) else ()
    return [path, *(p for p in beside if p.name.lower() in companions)]


def read_shakemap(path: Path, centre: float, notes: Notes) -> ShakeMap:
    """Of several products, the grid is preferred, then the rasters, then the polygons."""
    shakemap = ShakeMap(path.resolve().name)
    with ExitStack() as stack:
        files = product_files(path)
        for archive in [file for file in files if file.suffix.lower() == ".zip"]:
            if archive == path or re.search(r"grid|uncertainty|raster|shape", archive.name.lower()):
                files += archives.contents(stack.enter_context(archives.unpacked(archive)))
        _add_grids(shakemap, files, notes)
        if not shakemap.has_motion:
            _add_rasters(shakemap, files, notes)
        if not shakemap.has_motion:
            _add_polygons(shakemap, files, centre, notes)
        if not shakemap.has_motion:
            for file in files:
                if file == path or file.name.lower().startswith("cont_"):
                    unread.refuse_if_known(file)
            raise InputError(
                f"{shakemap.name} holds no ShakeMap of PGV, PGA or MMI: expected grid.xml, raster.zip, shape.zip, "
                "or a folder of their files. For a raster, polygons or points of your own, use --layer pgv=FILE"
            )
        files = _add_rupture(shakemap, files, notes)
        shakemap.magnitude = shakemap.magnitude or next(_recorded_magnitudes(files), None)
        shakemap.is_scenario |= any(_says_scenario(file) for file in files if file.name.lower() == "info.json")
    return shakemap


def _add_rupture(shakemap: ShakeMap, files: list[Path], notes: Notes) -> list[Path]:
    """Returns the files without any rupture that is another event's."""
    found = [file for file in files if file.name.lower() == _RUPTURE]
    try:
        _one_each(shakemap, found)
        record = shakemap_rupture(found[0]) if found else None
    except InputError:  # the shaking does not need it
        text = f"The {_RUPTURE} of {shakemap.name} cannot be read as one rupture, and is not used."
        notes.warn("rupture.unreadable", text, "Give a trace with --rupture FILE.")
        return files
    if record is None:
        return files
    quake, surface = record
    differs = abs((quake.magnitude or np.nan) - (shakemap.magnitude or np.nan)) > _SAME_EVENT_MAGNITUDE
    if shakemap.epicentre and quake.lon is not None:
        apart = np.hypot(*geodesy.km_from(*shakemap.epicentre, np.array(quake.lon), np.array(quake.lat)))
        differs |= bool(apart > _SAME_EVENT_KM)
    if differs:
        text = f"{found[0].name} belongs to another event than {shakemap.name}, and is not used."
        notes.warn("rupture.of_another_event", text)
        return [file for file in files if file not in found]
    shakemap.rupture = surface
    return files


def _add(shakemap: ShakeMap, name: str, raster: rasters.Raster) -> None:
    cells = raster.whole()
    # Version 3 writes -1 for a sigma that it does not know.
    cells = np.where(cells < 0, np.nan, cells) if name not in _MOTIONS else cells
    cells = np.maximum(cells, 1, where=cells >= 0, out=cells.copy()) if name == "mmi" else cells
    if (wrong := values.implausible(QUANTITIES[name], cells)).any():
        raise InputError(
            f"{raster.name} holds {name} of {in_units(QUANTITIES[name].in_note(cells[wrong][0]))}, which cannot be "
            "right. "
            "Use the ShakeMap's files as they were published, under their own names."
        )
    shakemap.layers[name] = Grid(rasters.in_memory(raster.name, cells, raster.transform), smooth=True)


def _one_each(shakemap: ShakeMap, files: list[Path]) -> None:
    """Refuse a folder that mixes events. A zip beside its own unpacked files is one event."""
    seen: dict[str, Path] = {}
    for file in files:
        if seen.setdefault(file.name.lower(), file).read_bytes() != file.read_bytes():
            raise InputError(f"{shakemap.name} holds more than one {file.name}. Name the folder of one ShakeMap.")


def _add_grids(shakemap: ShakeMap, files: list[Path], notes: Notes) -> None:
    grids = [file for file in files if file.suffix.lower() == ".xml" and grid_xml.is_grid(file)]
    grids = [file for file in grids if file.name.lower() in ("grid.xml", "uncertainty.xml")] or grids
    _one_each(shakemap, grids)
    # The uncertainty file comes last, as its sigmas outrank the grid's.
    by_name = {file.name: file for file in sorted(grids, key=lambda file: "uncertainty" in file.name.lower())}
    read = {name: grid_xml.read_grid(file, notes) for name, file in by_name.items()}
    if len(maps := [name for name, grid in read.items() if set(grid.rasters) & set(_MOTIONS)]) > 1:
        raise InputError(f"{shakemap.name} holds several grids ({listing(maps)}). Name the one to use.")
    for name, grid in read.items():
        if maps and grid.event.get("event_id") != read[maps[0]].event.get("event_id"):
            text = f"{name} belongs to another event than {maps[0]}, and is not used."
            notes.warn("shaking.file_of_another_event", text)
            continue
        if name.lower().startswith("rock_grid"):
            text = f"{name} is the shaking on rock, which soil amplifies."
            notes.warn("shaking.rock_grid", text, "Use the event's grid.xml.")
        if re.search(r"rotd|_mean|average|random", name.lower()) and name in maps:
            text = f"{name} is not named as the larger horizontal component, which the models take."
            notes.warn("shaking.other_component", text, "Use grid.xml.")
        for quantity, raster in grid.rasters.items():
            _add(shakemap, quantity, raster)
        shakemap.magnitude = shakemap.magnitude or _magnitude(grid.event.get("magnitude"))
        shakemap.is_scenario |= grid.is_scenario
        with suppress(KeyError, ValueError):
            shakemap.epicentre = float(grid.event["lon"]), float(grid.event["lat"])


def _add_rasters(shakemap: ShakeMap, files: list[Path], notes: Notes) -> None:
    found = {file: match for file in files if (match := _RASTER_FILE.fullmatch(file.name.lower()))}
    _one_each(shakemap, list(found))
    for file, match in found.items():
        name, kind = "mmi" if match[1] == "mi" else match[1], match[2]
        if (name, kind) == ("mmi", "_std"):
            continue
        raster = rasters.open_raster(file)
        if raster.shape[0] * raster.shape[1] > limits.GRID_NODES:
            raise InputError(f"{file.name} has over {limits.GRID_NODES:,} cells. Clip the map.")
        if not _is_whole(file, raster):
            raise InputError(f"{file.name} is shorter than its header says. Download it again.")
        cells = raster.whole()
        if kind != "_std" and name != "mmi":
            # Version 4 adds _mean to the name and stores logarithms; version 3 stores cm/s and percent of g.
            logarithms = kind == "_mean" or np.nanmin(cells) < 0
            with np.errstate(over="ignore"):
                cells = np.exp(cells) if logarithms else cells / (100 if name == "pga" else 1)
            held = "natural logarithms, as in version 4" if logarithms else "cm/s and percent of g, as in version 3"
            notes.assume("shaking.rasters", f"The ShakeMap rasters of {shakemap.name} are read as {held}.")
        name = f"{name}_sigma" if kind == "_std" else name
        _add(shakemap, name, rasters.in_memory(file.name, cells, raster.transform))


def _is_whole(file: Path, raster: rasters.Raster) -> bool:
    return file.stat().st_size >= raster.shape[0] * raster.shape[1] * 4


def _add_polygons(shakemap: ShakeMap, files: list[Path], centre: float, notes: Notes) -> None:
    found = [file for file in files if file.name.lower() in _POLYGON_FILES]
    _one_each(shakemap, found)
    for file in found:
        name = _POLYGON_FILES[file.name.lower()]
        records = read_records(file, None, Layout(shape="polygon"), notes, Dialect())
        header = next((h for h in records.headers if h.upper() in ("PARAMVALUE", "VALUE")), None)
        if header is None:
            raise InputError(f"{file.name} has no VALUE or PARAMVALUE field. Use --layer {name}={file.name}#FIELD")
        bands = read_strictly(records, header, QUANTITIES[name])
        if shakemap.name.lower().startswith("hazus.") or (name == "pgv" and _in_steps_of_four(bands)):
            raise InputError(
                f"{shakemap.name} seems to be ShakeMap's product for Hazus, whose PGV is in inches a second and whose "
                "values are scaled down. Use the event's grid.xml, raster.zip or shape.zip."
            )
        shakemap.layers[name] = Zones(records, bands, centre)
        text = "The ShakeMap's polygons give shaking in bands (PGV in cm/s, PGA in g). Its grid.xml is finer."
        notes.assume("shaking.bands", text)


def _in_steps_of_four(bands: Floats) -> bool:
    """The manual gives PGV bands of 2 cm/s in shape.zip, and of 4 in/s in hazus.zip. The lowest band is narrower."""
    steps = np.diff(np.unique(bands[bands > 2]))
    return len(steps) > 1 and bool(np.allclose(steps, 4))


def _magnitude(value: object) -> float | None:
    with suppress(TypeError, ValueError):
        if 1 <= (magnitude := float(value)) <= 10:  # type: ignore[arg-type]
            return magnitude
    return None


def _event_information(file: Path) -> Any:
    return parse_json(file.name, read_text(file, Notes()))["input"]["event_information"]


def _says_scenario(file: Path) -> bool:
    with suppress(ValueError, KeyError, TypeError):
        return str(_event_information(file)["event_type"]).upper() == "SCENARIO"
    return False


def _recorded_magnitudes(files: list[Path]) -> Iterator[float]:
    for file in files:
        name, found = file.name.lower(), None
        with suppress(ValueError, KeyError, TypeError):
            if name == "info.json":
                found = _event_information(file)["magnitude"]
            elif name == _RUPTURE:
                found = parse_json(name, read_text(file, Notes()))["metadata"]["mag"]
            elif name == "event.xml" and (match := re.search(r'\bmag="([\d.]+)"', read_text(file, Notes()))):
                found = match[1]
        if (magnitude := _magnitude(found)) is not None:
            yield magnitude
