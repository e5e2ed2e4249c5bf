"""Synthetic inputs around Los Angeles, the same on every run. Each is written when a row first asks for it."""

import json
import shutil
from dataclasses import dataclass
from pathlib import Path

import geopandas
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import shapely
from pyproj import CRS

UTM = CRS("EPSG:32611")
_CORNER, _SIDE_M = (325_000, 3_745_000), 70_000
_EDGES, _ROW_GROUP = 3, 1_000_000
_MATERIALS = ("cast iron", "ductile iron", "asbestos cement", "pvc", "steel")
_QUICK_SHARE = 1000


@dataclass(frozen=True)
class Inputs:
    folder: Path
    data: Path | None = None
    quick: bool = False
    wntr: str | None = None
    first_release: Path | None = None

    def size(self, full: int) -> int:
        return max(full // _QUICK_SHARE, 2) if self.quick else full

    @property
    def output(self) -> Path:
        """Where a command may write a file or a folder."""
        return self.folder / "output" / "results"

    def clear_output(self) -> None:
        shutil.rmtree(self.output.parent, ignore_errors=True)
        self.output.parent.mkdir()

    def pipes(self, count: int) -> Path:
        if not (path := self.folder / f"pipes-{count}.parquet").exists():
            write_pipes(path, self.size(count))
        return path

    def liquefaction(self, count: int) -> Path:
        if not (path := self.folder / f"liquefaction-{count}.parquet").exists():
            write_liquefaction(path, self.size(count))
        return path

    def shakemap(self) -> Path:
        if not (
            path := self.data / "shakemaps" / "northridge-1994" if self.data else self.folder / "shakemap"
        ).exists():
            write_shakemap(path)
        return path


def _pipes(rows: range, rng: np.random.Generator) -> pa.Table:
    count = len(rows)
    heading = rng.uniform(0, 2 * np.pi, (count, 1)) + rng.normal(0, 0.4, (count, _EDGES))
    steps = rng.uniform(30, 70, (count, _EDGES, 1)) * np.stack([np.cos(heading), np.sin(heading)], axis=-1)
    vertices = np.concatenate([_CORNER + rng.uniform(0, _SIDE_M, (count, 1, 2)), steps], axis=1).cumsum(axis=1)
    return pa.table(
        {
            "id": np.arange(rows.start, rows.stop) + 1,
            "material": pa.array(_MATERIALS).take(rng.integers(len(_MATERIALS), size=count)),
            "diameter_mm": rng.choice([100, 150, 200, 250, 300, 400, 600], count),
            "year": rng.integers(1920, 1994, count),
            "geometry": pa.array(shapely.to_wkb(shapely.linestrings(vertices)), pa.binary()),
        }
    )


def write_pipes(path: Path, count: int) -> None:
    """GeoParquet of pipes about 150 m long with two bends, in no spatial order, and in a projected system."""
    rng = np.random.default_rng(0)
    about = {"encoding": "WKB", "geometry_types": ["LineString"], "crs": UTM.to_json_dict()}
    geo = {"version": "1.0.0", "primary_column": "geometry", "columns": {"geometry": about}}
    with pq.ParquetWriter(path, _pipes(range(1), rng).schema.with_metadata({"geo": json.dumps(geo)})) as writer:
        for start in range(0, count, _ROW_GROUP):
            writer.write_table(_pipes(range(start, min(start + _ROW_GROUP, count)), rng))


def write_liquefaction(path: Path, count: int, corners: int = 24) -> None:
    """Ragged polygons of susceptibility that do not overlap, and cover about a third of the pipes' square."""
    rng, across = np.random.default_rng(1), int(np.ceil(np.sqrt(count)))
    spacing = _SIDE_M / across
    centres = _CORNER + (np.column_stack(np.divmod(np.arange(count), across)) + 0.5) * spacing
    angle = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    radius = spacing * rng.uniform(0.25, 0.42, (count, corners, 1))
    polygons = shapely.polygons(centres[:, None] + radius * np.column_stack([np.cos(angle), np.sin(angle)]))
    classes = {"susceptibility": rng.choice(["low", "moderate", "high", "very_high"], count)}
    geopandas.GeoDataFrame(classes, geometry=polygons, crs=UTM).to_parquet(path)


def write_shakemap(folder: Path, rows: int = 422, columns: int = 511) -> None:
    """Rasters of the size and layout of Northridge's, with shaking that falls away from its epicentre."""
    west, north, step = -122.6, 37.7, 1 / 60
    lon, lat = np.meshgrid(west + step * np.arange(columns), north - step * np.arange(rows))
    decay = -np.log1p(np.hypot((lon + 118.54) * 92, (lat - 34.21) * 111) ** 2 / 150) * 0.7
    sigma = np.full_like(decay, 0.4)
    grids = {"pgv_mean": np.log(80) + decay, "pga_mean": np.log(0.7) + decay, "mmi_mean": 8.7 + 1.3 * decay}
    header = {"BYTEORDER": "LSBFIRST", "LAYOUT": "BIL", "NROWS": rows, "NCOLS": columns, "NBITS": 32}
    header |= {"PIXELTYPE": "FLOAT", "ULXMAP": west, "ULYMAP": north, "XDIM": step, "YDIM": step}
    folder.mkdir()
    for name, cells in (grids | {"pgv_std": sigma, "pga_std": sigma}).items():
        cells.astype("<f4").tofile(folder / f"{name}.flt")
        (folder / f"{name}.hdr").write_text("".join(f"{k} {v}\n" for k, v in header.items()), encoding="ascii")
