"""Builders of small inputs, and independent calculations that the tests share."""

import re
import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import rasterio
import shapely

import pipequake as pq

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"
GEOD = pyproj.Geod(ellps="WGS84")
# Metres east and north of a point in Los Angeles, true to a part in a million over a few kilometres.
LOCAL = "+proj=tmerc +lat_0=34 +lon_0=-118.4 +k=1 +ellps=WGS84 +datum=WGS84 +units=m"


def cli(*arguments, cwd=None, status=0):
    done = subprocess.run(
        [sys.executable, "-X", "utf8", "-m", "pipequake", *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        cwd=cwd,
        check=False,
    )
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == status, done.stderr
    return done


def lines(*routes, crs=LOCAL, **columns):
    columns = {"material": "cast_iron", "diameter_mm": 150} | columns
    return gpd.GeoDataFrame(
        columns, index=range(len(routes)), geometry=[shapely.LineString(r) for r in routes], crs=crs
    )


def rows(**columns):
    columns = {"material": "cast_iron", "diameter_mm": 150, "length_km": 1.0} | columns
    count = max(len(value) if isinstance(value, list | np.ndarray) else 1 for value in columns.values())
    return pd.DataFrame(columns, index=range(count))


def repairs(model, **columns):
    """Repairs on 1 km of 150 mm cast iron, but for what `columns` say."""
    return pq.assess(rows(**columns), models=model).repairs


def zones(path, shapes, crs=LOCAL, **columns):
    gpd.GeoDataFrame(columns, geometry=list(shapes), crs=crs).to_file(path)
    return path


def raster(path, cells, west, north, size, crs=LOCAL, nodata=None):
    cells = np.asarray(cells, dtype="float64")
    transform = rasterio.Affine(size, 0, west, 0, -size, north)
    with rasterio.open(
        path, "w", "GTiff", cells.shape[1], cells.shape[0], 1, crs, transform, "float64", nodata
    ) as file:
        file.write(cells, 1)
    return path


def grid_xml(path, lons, lats, units=None, **fields):
    """A ShakeMap grid whose fields are functions of longitude and latitude."""
    lon, lat = (a.ravel() for a in np.meshgrid(lons, lats[::-1]))
    columns = {"LON": lon, "LAT": lat} | {name: f(lon, lat) + 0 * lon for name, f in fields.items()}
    units = {"PGV": "cm/s", "PGA": "%g"} | (units or {})
    east = lons[-1] - 360 * (lons[-1] > 180)
    head = (
        '<?xml version="1.0" encoding="UTF-8"?>\n<shakemap_grid xmlns="http://earthquake.usgs.gov/eqcenter/shakemap">\n'
        f'<event magnitude="6.5" />\n<grid_specification lon_min="{lons[0]}" lon_max="{east}" lat_min="{lats[0]}" '
        f'lat_max="{lats[-1]}" nlon="{len(lons)}" nlat="{len(lats)}" />\n'
    )
    head += "".join(
        f'<grid_field index="{i}" name="{n}" units="{units.get(n, "")}" />\n' for i, n in enumerate(columns, 1)
    )
    body = "\n".join(" ".join(f"{v:.6f}" for v in row) for row in zip(*columns.values(), strict=True))
    path.write_text(f"{head}<grid_data>\n{body}\n</grid_data>\n</shakemap_grid>\n", encoding="utf-8")
    return path


def geodesic_km(frame):
    return np.array([GEOD.geometry_length(line) if line else 0.0 for line in frame.to_crs(4326).geometry]) / 1000


def said(result, *phrases, kind=None):
    """The assumptions and warnings that hold every phrase."""
    texts = result.summary[kind] if kind else result.summary["assumptions"] + result.summary["warnings"]
    return [text for text in texts if all(phrase in text for phrase in phrases)]


def notes_of(result, code):
    """The text and mend of each note with that code."""
    return [f"{note['text']} {note['mend'] or ''}" for note in result.summary["notes"] if note["code"] == code]


def at_50(pipes, **options):
    """A dict is a table of pipes."""
    values = {"pgv": 50} | options.pop("values", {})
    return pq.assess(pd.DataFrame(pipes) if isinstance(pipes, dict) else pipes, values=values, **options)


def kilometres(result):
    return {name: round(group["length_km"], 3) for name, group in result.summary["by_material"].items()}


def mains(**columns):
    """One line of 1 km for each row, with only these columns."""
    count = max(len(cells) for cells in columns.values() if isinstance(cells, list))
    routes = [shapely.LineString([(0, 100 * row), (1000, 100 * row)]) for row in range(count)]
    return gpd.GeoDataFrame(columns, index=range(count), geometry=routes, crs=LOCAL)


def note_codes():
    """Every code in the source, under the topics that the manual lists."""
    listed = (ROOT / "docs/formats.md").read_text("utf-8").partition("| `topic` |")[2].partition("\n")[0]
    source = " ".join(path.read_text("utf-8") for path in (ROOT / "src").rglob("*.py"))
    topics = "|".join(re.findall(r"`(\w+)`", listed))
    return set(re.findall(rf'"((?:{topics})\.(?!(?:csv|gpkg|json|toml|\w*\.)")\w+)"', source))


# The published equations, written out again from the papers for 150 mm cast iron, per km.
def ala(pgv):
    return 0.00187 * (pgv / 2.54) / 0.3048


def ala_ground(pgd):
    return 1.06 * (pgd / 0.0254) ** 0.319 / 0.3048


def hazus(pgv):
    return 0.0001 * pgv**2.25


def hazus_ground(pgd):
    return (pgd / 0.0254) ** 0.56


def isoyama(pgv):
    return 3.11e-3 * np.maximum(pgv - 15, 0) ** 1.3


def default_tree(pgv):
    return (ala(pgv) + hazus(pgv) + isoyama(pgv)) / 3


# The root mean square of ln(observed / predicted), which tests/commands/validate works out from the record's files.
RECORD = {"default": 1.1543, "ala": 1.4855, "hazus": 1.4590}


def mean_over_median(model="default"):
    return np.exp(RECORD[model] ** 2 / 2)


def default_ground(pgd):
    """Isoyama borrows ALA's."""
    return (2 * ala_ground(pgd) + hazus_ground(pgd)) / 3


def totals(result):
    return {name: member["repairs"] for name, member in result.summary["models"].items()}


def traces(path, *routes, **columns):
    return zones(path, map(shapely.LineString, routes), **columns)


def beside_headline(result):
    return repr(result).partition("\n\n")[0]


def in_degrees(x, y):
    """Longitude and latitude of a point of LOCAL."""
    return pyproj.Transformer.from_crs(LOCAL, 4326, always_xy=True).transform(x, y)


# Twenty synthetic streets of 1.5 km, and a fault that crosses them all.
STREETS = lines(*[[(-750, y), (750, y)] for y in range(0, 2000, 100)])
TRACE = [(-23, -1200), (-23, 3200)]
