"""Options that mean the same in every command, and their passage to the Python functions."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from pipequake.errors import InputError

Command = Callable[..., None]
Group = dict[str, Any]

Pipes = Annotated[
    str,
    typer.Argument(
        metavar="PIPES",
        help="The pipe file: GeoPackage, shapefile, geodatabase, GeoJSON, GeoParquet, KML, CSV, a workbook or an "
        "EPANET .inp. FILE#LAYER picks a layer or sheet.",
        show_default=False,
    ),
]


def option(kind: Any, *flags: str, metavar: str | None = None, help: str, panel: str | None = None) -> Any:
    info = typer.Option(
        *flags, metavar="" if kind is bool else metavar, help=help, rich_help_panel=panel, show_default=False
    )
    return Annotated[kind if kind is bool else kind | None, info]


def group(panel: str, **options: tuple[Any, str, str | None, str]) -> Group:
    return {
        name: option(kind, *flags.split(), metavar=metavar, help=text, panel=panel)
        for name, (kind, flags, metavar, text) in options.items()
    }


SHAKING = group(
    "The earthquake",
    shaking=(str, "--shaking", "PATH", "A USGS ShakeMap: grid.xml, a zip or a folder."),
    earthquake=(
        str,
        "--earthquake",
        "magnitude=M,lon=X,lat=Y",
        "A scenario. Also depth, mechanism, strike, dip and dip_direction.",
    ),
    rupture=(str, "--rupture", "FILE", "The fault that ruptures: a file of lines, or a ShakeMap rupture.json."),
    gmm=(str, "--gmm", "NAME", "The scenario's ground-motion model. Default: bssa14."),
)
MODELS = group(
    "Quantities and models",
    values=(list[str], "--set", "NAME=VALUE", "One value everywhere, as in pgv=50 (cm/s) or diameter=6in."),
    layers=(
        list[str],
        "--layer",
        "NAME=FILE",
        "A raster or polygons that give a quantity. FILE#FIELD names the field.",
    ),
    models=(list[str], "-m --model", "MODEL", "A model, MODEL:WEIGHT, or all. Default: ala, hazus and isoyama-pgv."),
    tables=(
        list[str],
        "--table",
        "NAME=FILE",
        "Your own repair_cost, repair_time, replacement_cost or a ground-failure curve.",
    ),
)
GROUND = group(
    "Ground failure",
    liquefaction=(
        str,
        "--liquefaction",
        "METHOD",
        "hazus, zhu-2017, zhu-2017-coastal; for boreholes, boulanger-idriss, youd-noble or liao.",
    ),
    spread=(str, "--spread", "METHOD", "Lateral spread: hazus, lsi, youd-2002 or bartlett-youd-1992."),
    landslide=(str, "--landslide", "METHOD", "hazus or jibson-2007."),
    offset=(str, "--offset", "METHOD", "Fault offset from the magnitude: wells-coppersmith or hazus."),
    boreholes=(str, "--boreholes", "FILE", "SPT logs, one row for each sample."),
    borehole_zones=(str, "--borehole-zones", "FILE", "Polygons, each of which takes the boreholes in it."),
    borehole_reach=(
        float,
        "--borehole-reach",
        "METRES",
        "Otherwise, how far the nearest borehole counts. Default: 500.",
    ),
)
READING = group(
    "Reading the files",
    columns=(list[str], "--column", "NAME=COLUMN", "The column that holds a quantity, the id or the status."),
    units=(list[str], "--unit", "NAME=UNIT", "The unit of a column or layer, as in length=ft."),
    codes=(list[str], "--code", "NAME:THEIRS=OURS", "What a local code means, as in material:FD=ductile_iron."),
    attributes=(str, "--attributes", "FILE", "A table to join to the pipes by id."),
    crs=(str, "--crs", "CRS", "The pipes' coordinate system, as in EPSG:2229."),
    swap_axes=(bool, "--swap-axes", None, "The pipes have latitude or northing first."),
    encoding=(str, "--encoding", "NAME", "The encoding of text, as in cp1252."),
    decimal=(str, "--decimal", "point|comma", "The decimal mark, where numbers leave it in doubt."),
    strict=(bool, "--strict", None, "Stop at an unknown material or an unassessed pipe."),
)
INPUTS = SHAKING | MODELS | GROUND | READING
EVENTS = group(
    "The earthquake",
    events=(str, "--events", "FILE", "A table of scenarios or ShakeMaps, with annual rates."),
    hazard_maps=(bool, "--hazard-maps", None, "The events are hazard maps, which hold the scatter of shaking."),
)
SAMPLING = group(
    "Sampling",
    samples=(int, "--samples", "N", "How many earthquakes to sample. Default: 1,000 in simulate, else 200."),
    seed=(int, "--seed", "N", "The same seed gives the same numbers, on any number of workers. Default: 0."),
    workers=(int, "--workers", "N", "Local processes to use. Default: 1."),
    scheduler=(str, "--scheduler", "ADDRESS", "Run on this Dask cluster."),
    without=(
        list[str],
        "--without",
        "SOURCE",
        "Switch off model, between-event, within-event, model-scatter, patches or poisson.",
    ),
    no_scatter=(bool, "--no-scatter", None, "Switch off all but the Poisson draw."),
    correlation_range=(float, "--correlation-range", "KM", "How far shaking is correlated. Default: 25.7."),
)
HYDRAULICS = group(
    "Hydraulics",
    no_supply_pressure=(float, "--no-supply-pressure", "METRES", "A tap gives nothing at this pressure. Default: 0."),
    full_supply_pressure=(float, "--full-supply-pressure", "METRES", "And all that is asked at this. Default: 14."),
    leak_area=(float, "--leak-area", "SHARE", "A leak's opening, as a share of the bore. Default: 0.03."),
    break_area=(float, "--break-area", "SHARE", "The opening on each side of a break. Default: 1."),
)
OUTPUT = group(
    "Results",
    out=(Path, "-o --out", "DIR", "The folder for the results. Without it they are only printed."),
    formats=(list[str], "--format", "LIST", "Tables as gpkg, csv, parquet, geojson or xlsx. Default: csv,gpkg."),
    no_report=(bool, "--no-report", None, "Leave out report.html."),
    report_units=(str, "--units", "si|us", "The units of the report. For those of an input, see --unit."),
    basemap=(
        bool,
        "--basemap",
        None,
        "Put streets under the report's map. Opening it then tells a map server the place.",
    ),
    as_json=(bool, "--json", None, "Print summary.json and nothing else."),
)

_PAIRS = {
    "reference": "--reference",
    "values": "--set",
    "layers": "--layer",
    "columns": "--column",
    "units": "--unit",
    "tables": "--table",
}


def takes(*groups: Group) -> Callable[[Command], Command]:
    """Gives a command the options of `groups`, which arrive in its **keywords."""

    def extend(command: Command) -> Command:
        own = [p for p in inspect.signature(command).parameters.values() if p.kind is not p.VAR_KEYWORD]
        shared = [
            inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                default=False if kind.__origin__ is bool else None,
                annotation=kind,
            )
            for group in groups
            for name, kind in group.items()
        ]
        command.__signature__ = inspect.Signature([*own, *shared])  # type: ignore[attr-defined]
        command.__annotations__ = {p.name: p.annotation for p in [*own, *shared]}
        return command

    return extend


def pairs(flag: str, items: list[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for item in items:
        name, equals, value = (part.strip() for part in item.partition("="))
        if not (name and equals and value):
            raise InputError(f"{flag} {item}: write it as {flag} NAME=VALUE, with no spaces around the sign.")
        if found.setdefault(name, value) != value:
            raise InputError(f"{flag} gives {name} twice, as {found[name]} and {value}. Keep one.")
    return found


def keywords(given: dict[str, Any]) -> dict[str, Any]:
    """The options that were given, as the Python functions take them."""
    options = {k: v for k, v in given.items() if k not in OUTPUT and v is not None and v is not False and v != []}
    for name, flag in _PAIRS.items():
        if name in options:
            options[name] = pairs(flag, options[name])
    if "codes" in options:
        codes: dict[str, dict[str, str]] = {}
        for item in options["codes"]:
            name, colon, rest = item.partition(":")
            theirs, equals, ours = rest.rpartition("=")
            if not (colon and equals):
                raise InputError(f"--code {item}: write it as NAME:THEIRS=OURS, as in --code material:FD=ductile_iron")
            codes.setdefault(name.strip(), {})[theirs] = ours
        options["codes"] = codes
    return options
