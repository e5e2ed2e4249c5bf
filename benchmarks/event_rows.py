"""Event sets at their real size: beside one `assess`, and beside a tenth as many events."""

import subprocess
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
from measuring import Command, Row, pipequake
from synthetic import Inputs

PIPES = 100_000
_TOWN, _CITY = (-123.0, 39.75), (-118.5, 34.15)


def _count(inputs: Inputs, events: int) -> int:
    return 25 if inputs.quick else events


def _catalogue(inputs: Inputs, events: int, middle: tuple[float, float], has_strike: bool) -> Path:
    """Synthetic crustal earthquakes of magnitude 5 to 7.8 within about 200 km, the larger ones the rarer."""
    rng, count, path = np.random.default_rng(0), _count(inputs, events), inputs.folder / f"events-{events}-{middle}.csv"
    magnitude, (lon, lat) = rng.uniform(5, 7.8, count), (middle + rng.uniform(-2, 2, (count, 2))).T
    table = {"annual_rate": 10 ** (5 - magnitude) / count, "magnitude": magnitude, "lon": lon, "lat": lat}
    pd.DataFrame(table | ({"strike": rng.uniform(0, 360, count)} if has_strike else {})).to_csv(path, index=False)
    return path


def _vs30(inputs: Inputs) -> Path:
    """Synthetic, on cells of 30 arc-seconds."""
    row, column = np.mgrid[:240, :240]
    cells = 380 * np.exp(
        0.4 * np.sin(row / 7) * np.cos(column / 11) + np.random.default_rng(0).normal(0, 0.1, row.shape)
    )
    transform = rasterio.Affine(1 / 120, 0, _CITY[0] - 1, 0, -1 / 120, _CITY[1] + 1)
    with rasterio.open(
        path := inputs.folder / "vs30.tif", "w", "GTiff", 240, 240, 1, 4326, transform, "float64"
    ) as file:
        file.write(cells, 1)
    return path


def _fields(inputs: Inputs, events: int) -> Path:
    """Synthetic, in OpenQuake's layout: every event at each of 900 sites."""
    import pyarrow as pa
    from pyarrow import csv

    (folder := inputs.folder / f"fields-{events}").mkdir(exist_ok=True)
    rng, count = np.random.default_rng(0), _count(inputs, events)
    lon, lat = (own.ravel() for own in np.meshgrid(*(np.linspace(-0.42, 0.42, 30) + middle for middle in _CITY)))
    pd.DataFrame({"site_id": range(len(lon)), "lon": lon, "lat": lat}).to_csv(folder / "sites.csv", index=False)
    pgv = np.exp(rng.normal(0.5, 1, (count, 1)) + rng.normal(0, 0.5, (count, len(lon)))).clip(0, 500).astype("f4")
    event, site = np.divmod(np.arange(pgv.size), len(lon))
    csv.write_csv(pa.table({"event_id": event, "gmv_PGV": pgv.ravel(), "site_id": site}), folder / "gmf-data.csv")
    return folder


def _town(inputs: Inputs) -> tuple[Command, Command]:
    subprocess.run(pipequake("demo", "-o", town := inputs.folder / "town"), check=True, capture_output=True)
    mains, events = town / "inputs/mains.gpkg", _catalogue(inputs, 1000, _TOWN, has_strike=False)
    ground = "--layer", f"vs30={town}/inputs/vs30.tif", "--layer", f"susceptibility={town}/inputs/liquefaction.gpkg"
    shakemap = "--shaking", town / "inputs/grid.xml"
    return pipequake("simulate", mains, "--events", events, *ground), pipequake("assess", mains, *shakemap, *ground)


def _city(inputs: Inputs, *more: object) -> Command:
    return pipequake("simulate", inputs.pipes(PIPES), *more, "-o", inputs.output, "--format", "parquet", "--no-report")


def _scenarios(inputs: Inputs, events: int, *more: object) -> Command:
    return _city(inputs, "--events", _catalogue(inputs, events, _CITY, True), "--layer", f"vs30={_vs30(inputs)}", *more)


def _tenfold(liquefies: bool, inputs: Inputs) -> tuple[Command, Command]:
    ground = ("--layer", f"susceptibility={inputs.liquefaction(10_000)}") * liquefies
    return _scenarios(inputs, 10_000, *ground), _scenarios(inputs, 1000, *ground)


def _workers(inputs: Inputs) -> tuple[Command, Command]:
    return _scenarios(inputs, 10_000, "--workers", 2), _scenarios(inputs, 10_000)


def _tenfold_fields(inputs: Inputs) -> tuple[Command, Command]:
    def command(folder: Path) -> Command:
        files = "--events", folder / "gmf-data.csv", "--events-with", folder / "sites.csv"
        return _city(inputs, *files, "--catalogue-years", 10_000)

    return command(_fields(inputs, 10_000)), command(_fields(inputs, 1000))


ROWS = (
    Row("events", "1,000 scenarios with no strike on the demo town, with liquefaction", "one `assess`", _town, 20),
    Row("events-large", "10,000 scenarios on 100,000 pipes", "1,000 of them", partial(_tenfold, False), 10, 2, 1),
    Row(
        "events-ground",
        "the same with 10,000 liquefaction polygons",
        "1,000 of them",
        partial(_tenfold, True),
        10,
        2,
        1,
    ),
    Row("events-workers", "`events-large` on two workers", "one worker", _workers, 1, 2, 1),
    Row("events-fields", "10,000 fields at 900 sites on 100,000 pipes", "1,000 of them", _tenfold_fields, 10, 2, 1),
)
