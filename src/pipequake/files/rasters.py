"""Rasters, read a window at a time."""

import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pipequake.arrays import Floats
from pipequake.errors import InputError, listing
from pipequake.files import limits, offline
from pipequake.files.geometry import crs_of

if TYPE_CHECKING:
    from pyproj import CRS

_TIFF = rb"II[*+]\0|MM\0[*+]"
# Each of GDAL's drivers that may be used, with its endings and how its content begins.
_DRIVERS = {
    "GTiff": (".tif .tiff .grd .img", _TIFF),
    "netCDF": (".nc .grd", rb"CDF[\1\2\5]|\x89HDF"),
    "AAIGrid": (".asc .grd", rb"\s*(ncols|nrows|[xy]llc|cellsize)"),
    "GSAG": (".grd", rb"DSAA"),
    "GSBG": (".grd", rb"DSBB"),
    "GS7BG": (".grd", rb"DSRB"),
    "HFA": (".img", rb"EHFA_HEADER_TAG"),
    "RRASTER": (".grd", rb"\s*\[general\]"),
    "XYZ": (".asc", rb'\s*[-\d"x]'),
    "ENVI": (".img", rb""),
    "EHdr": (".flt .bil", rb""),
    "AIG": (".adf", rb""),
}
RASTERS = {ending for endings, _ in _DRIVERS.values() for ending in endings.split()}


@dataclass(frozen=True)
class Raster:
    name: str
    shape: tuple[int, int]
    transform: tuple[float, float, float, float, float, float]
    """x = a·column + b·row + c and y = d·column + e·row + f, from the corner of the first cell."""
    crs: "CRS | None"
    """None stands for degrees."""
    read: Callable[[slice, slice], Floats]
    """The values of some rows and columns, with NaN for no data."""
    unit: str | None = None
    declares_no_data: bool = True
    title: str = ""
    """The band's description."""
    holds_bytes: bool = False

    def whole(self) -> Floats:
        return self.read(slice(0, self.shape[0]), slice(0, self.shape[1]))


def in_memory(name: str, values: Floats, transform: tuple[float, float, float, float, float, float]) -> Raster:
    return Raster(name, (values.shape[0], values.shape[1]), transform, None, lambda rows, cols: values[rows, cols])


def _driver(path: Path) -> str:
    """The one driver that may read it. Those of formats with a separate header check the content themselves."""
    ending = path.suffix.lower()
    with path.open("rb") as file:
        head = file.read(64)
    headers = (path.with_suffix(".hdr"), path.with_name(path.name + ".hdr")) if ending in (".bil", ".flt") else ()
    if any(header.is_file() and header.read_bytes().startswith(b"ENVI") for header in headers):
        return "ENVI"
    for driver, (endings, signature) in _DRIVERS.items():
        if ending in endings.split() and re.match(signature, head, re.IGNORECASE):
            return driver
    raise InputError(f"{path.name} is not a raster of the kind that its ending says. Export it again as a GeoTIFF.")


def _check_side_files(path: Path) -> None:
    """GDAL opens a raster's mask and overviews with whichever driver fits their content."""
    owners = [path, path.absolute().parent] if path.suffix.lower() == ".adf" else [path]
    for owner in owners:
        names = {(stem + ending).lower() for stem in (owner.name, owner.stem) for ending in (".msk", ".ovr", ".aux")}
        for side in (entry for entry in owner.parent.iterdir() if entry.name.lower() in names and entry.is_file()):
            with side.open("rb") as file:
                if not re.match(_TIFF + rb"|EHFA_HEADER_TAG\0", file.read(16)):
                    raise InputError(f"{side.name} is not a mask or an overview. Move it away from {path.name}.")


@contextmanager
def _opened(path: Path, variable: str | None = None) -> Iterator[Any]:
    import rasterio

    driver, address = _driver(path), path.absolute()
    _check_side_files(path)
    offline.fetch_no_grids()
    # The second lets plain x and y variables place a netCDF grid.
    settings = offline.GDAL_OPTIONS | {"GDAL_NETCDF_IGNORE_XY_AXIS_NAME_CHECKS": "YES"}
    try:
        with rasterio.Env(**settings), warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            with rasterio.open(f'NETCDF:"{address}":{variable}' if variable else address, driver=driver) as dataset:
                if dataset.tags(ns="OVERVIEWS"):
                    raise InputError(f"{path.name} links to another file. Export it again as a GeoTIFF.")
                for (rows, columns), kind in zip(dataset.block_shapes, dataset.dtypes, strict=True):
                    if rows * columns * np.dtype(kind.replace("_int16", "64")).itemsize > limits.RASTER_BLOCK_BYTES:
                        raise InputError(f"{path.name} is stored in blocks of over 1 GiB. Export it with tiles.")
                yield dataset
    except rasterio.errors.RasterioError as error:
        raise InputError(f"{path.name} cannot be read as a raster ({error}). Export it again as a GeoTIFF.") from error


def _variable(path: Path, parts: Sequence[str]) -> tuple[str | None, str | None]:
    """Of a netCDF file with several variables, the one that is named; and the band."""
    if _driver(path) != "netCDF":
        return None, parts[-1] if parts else None
    with _opened(path) as dataset:
        several = [] if dataset.count else dataset.subdatasets
        names = [address.rpartition(":")[2] for address in several]
        own = dataset.count and dataset.tags(1).get("NETCDF_VARNAME")
    if not names:
        return None, next((part for part in parts[::-1] if part != own), None)
    if not parts or parts[0] not in names:
        raise InputError(f"{path.name} has several variables ({listing(names)}). Name one, as in {path.name}#NAME")
    return parts[0], parts[-1] if parts[1:] else None


def _has_x_first(path: Path, dataset: Any, by_its_bounds: bool) -> bool:
    """GDAL takes a variable's last dimension for x, whatever its name. Only the classic format shows us the names."""
    from scipy.io import netcdf_file

    with suppress(TypeError, ValueError, LookupError), netcdf_file(path, mmap=True) as file:
        last = file.variables[dataset.tags(1)["NETCDF_VARNAME"]].dimensions[-1]
        return last.lower() in ("y", "lat", "latitude", "northing")
    return by_its_bounds and (dataset.crs is None or dataset.crs.is_geographic)


def open_raster(path: Path, parts: Sequence[str] = ()) -> Raster:
    """`parts` name a band, a variable, or a variable and its band."""
    variable, band = _variable(path, parts)
    with _opened(path, variable) as dataset:
        names = {str(i): i for i in dataset.indexes} | {d: i for i, d in enumerate(dataset.descriptions, 1) if d}
        if (band is None and dataset.count != 1) or (band or "1") not in names:
            raise InputError(f"{path.name} has {dataset.count} bands. Name one, as in {path.name}#1")
        index = names[band or "1"]
        if dataset.transform.is_identity or not dataset.transform.determinant:
            raise InputError(f"{path.name} does not say where its cells lie. Export it as a GeoTIFF from your GIS.")
        a, b, c, d, e, f = transform = dataset.transform[:6]
        wide, tall = max(map(abs, dataset.bounds[::2])), max(map(abs, dataset.bounds[1::2]))
        if dataset.driver == "netCDF" and _has_x_first(path, dataset, wide <= 91 < tall <= 361):
            transform, wide, tall = (d, e, f, a, b, c), tall, wide
        if dataset.crs is None and not (wide <= 361 and tall <= 91):
            raise InputError(f"{path.name} has no coordinate system, and is not in degrees. Assign it one in your GIS.")
        scale, offset = dataset.scales[index - 1], dataset.offsets[index - 1]

        def read(rows: slice, cols: slice) -> Floats:
            with _opened(path, variable) as again:
                cells = again.read(index, window=((rows.start, rows.stop), (cols.start, cols.stop)), masked=True)
            values = cells.astype(float).filled(np.nan)
            # Some files use these for no data without saying so.
            return np.where((values == -9999) | (np.abs(values) > 1e30), np.nan, values * scale + offset)

        crs = crs_of(path.name, dataset.crs.to_wkt()) if dataset.crs else None
        tags = {key.lower(): value for key, value in (dataset.tags() | dataset.tags(index)).items()}
        unit, declared = dataset.units[index - 1] or tags.get("units") or tags.get("unit"), dataset.nodata is not None
        if crs is not None and crs.is_compound and unit == crs.axis_info[-1].unit_name:
            unit = None  # GDAL gives the unit of the vertical datum
        title, is_bytes = dataset.descriptions[index - 1] or "", dataset.dtypes[index - 1] == "uint8" and scale == 1
        return Raster(path.name, dataset.shape, transform, crs, read, unit, declared, title, is_bytes)
