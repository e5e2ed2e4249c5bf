"""`assess` beside GeoPandas, and beside itself at a tenth of the size."""

from measuring import Command, Row, pipequake, python
from synthetic import Inputs

MILLION = 1_000_000

_COPY = "import sys, geopandas; geopandas.read_parquet(sys.argv[1]).to_parquet(sys.argv[2])"
# An intersection is the cheapest overlay: it does not even keep the pipe that lies outside the polygons.
_OVERLAY = """
import sys, geopandas
pipes, zones = map(geopandas.read_parquet, sys.argv[1:3])
pipes.overlay(zones, how="intersection").to_parquet(sys.argv[3])
"""


def _assess(inputs: Inputs, count: int, *more: str) -> Command:
    output = "-o", inputs.output, "--format", "parquet", "--no-report"
    return pipequake("assess", inputs.pipes(count), "--shaking", inputs.shakemap(), *more, *output)


def _million(inputs: Inputs) -> tuple[Command, Command]:
    return _assess(inputs, MILLION), python(_COPY, inputs.pipes(MILLION), inputs.output)


def _polygons(inputs: Inputs) -> tuple[Command, Command]:
    zones = inputs.liquefaction(10_000)
    job = _assess(inputs, MILLION, "--layer", f"susceptibility={zones}", "--set", "magnitude=6.7")
    return job, python(_OVERLAY, inputs.pipes(MILLION), zones, inputs.output)


def _ten_million(inputs: Inputs) -> tuple[Command, Command]:
    return _assess(inputs, 10 * MILLION), _assess(inputs, MILLION)


ROWS = (
    Row("assess", "`assess`, 1,000,000 pipes", "GeoPandas reading and writing them", _million, 1.2, gigabytes=2),
    Row("polygons", "the same with 10,000 liquefaction polygons", "GeoPandas overlaying them too", _polygons, 1),
    Row("ten-million", "`assess`, 10,000,000 pipes", "the million", _ten_million, 11, gigabytes=4, repeats=2),
)
