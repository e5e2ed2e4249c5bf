"""The options that commands share. An option means the same in every command."""

import math
import os
import re
from typing import Annotated, Any, Literal

from pipequake.errors import InputError
from pipequake.options.declaration import Options, option, options
from pipequake.options.defaults import DEFAULT_MODELS, KM_A_CREW
from pipequake.options.kinds import (
    PLAIN,
    File,
    Files,
    Keyed,
    Kind,
    Meanings,
    Pairs,
    PathChange,
    Paths,
    Table,
    as_list,
    is_frame,
    split_names,
    texts,
)

MOTIONS = ("pgv", "pga", "mmi", "jma")
_FIRST_MODEL = re.compile(r"((?:[\w-]+|.+?\.toml)(?::[\d.]+)?), *(\D.*)", re.IGNORECASE)


def _change_model_files(choices: tuple[str, ...], change: PathChange) -> tuple[str, ...]:
    files = [re.fullmatch(r"(.+\.toml)(:[^:]*)?", choice, re.IGNORECASE) for choice in choices]
    return tuple(change(file[1]) + (file[2] or "") if file else own for file, own in zip(files, choices, strict=True))


def _models(value: Any) -> tuple[str, ...]:
    """Commas part the choices, but one may also stand in a file's path."""
    choices = []
    for rest in texts(":")(value):
        while not os.path.exists(rest) and (first := _FIRST_MODEL.fullmatch(rest)):  # noqa: PTH110 (never raises)
            choices.append(first[1])
            rest = first[2]
        choices.append(rest)
    return tuple(choices)


Models = Annotated[
    tuple[str, ...], Kind("a name, a list, or a dict of weights", _models, "MODEL", as_list, _change_model_files)
]
Gmms = Annotated[
    tuple[str, ...],
    Kind("a name, a list, or a dict of weights", lambda value: split_names(texts(":")(value)), "MODEL", as_list),
]
Crs = Annotated[Any, Kind("anything that pyproj reads", lambda value: value, "CRS")]


@options("The earthquake")
class ShakingOptions(Options):
    shaking: File | None = option(None, "A USGS ShakeMap: grid.xml, a zip or a folder.")
    earthquake: Keyed | None = option(
        None,
        "A scenario: magnitude, lon and lat; also setting (crustal, interface or in_slab), depth and top (km), "
        "mechanism, strike, dip and dip_direction.",
        placeholder="magnitude=M,lon=X,lat=Y",
    )
    rupture: File | None = option(
        None, "The fault that ruptures: a file of lines, FILE#NAME for one of many, or a ShakeMap rupture.json."
    )
    gmm: Gmms = option(
        (),
        "The scenario's ground-motion model, or MODEL:WEIGHT for each of several; docs/scenarios.md lists them.",
        otherwise="bssa14 in the crust, and Parker and Kuehn equally in a subduction zone",
    )


@options("Quantities and models")
class QuantityOptions(Options):
    values: Pairs = option({}, "One value everywhere, as in pgv=50 (cm/s) or diameter=6in.", flags="--set")
    layers: Files = option(
        {}, "A raster, polygons or points that give a quantity. FILE#FIELD names the field.", flags="--layer"
    )
    models: Models = option(
        (),
        "A model, MODEL:WEIGHT, or all. Commas part several.",
        otherwise=", ".join(DEFAULT_MODELS),
        flags="-m --model",
    )
    tables: Files = option(
        {},
        "Your own repair_cost (for simulate), repair_time (assess, service), replacement_cost (plan) or "
        "ground-failure curve.",
        flags="--table",
    )


@options("Ground failure")
class GroundOptions(Options):
    liquefaction: Literal["hazus", "zhu-2017", "zhu-2017-coastal", "boulanger-idriss", "youd-noble", "liao"] | None = (
        option(None, "The method; the last three are for boreholes.", otherwise="the one that your data allow")
    )
    spread: Literal["hazus", "lsi", "youd-2002", "bartlett-youd-1992"] | None = option(
        None, "The method for lateral spread.", otherwise="hazus"
    )
    landslide: Literal["hazus", "jibson-2007"] | None = option(
        None, "The method.", otherwise="the one that your data allow"
    )
    offset: Literal["wells-coppersmith", "hazus"] | None = option(None, "Take a fault's offset from the magnitude.")
    boreholes: Table | None = option(None, "SPT logs, one row for each sample.")
    borehole_zones: File | None = option(None, "Polygons, each of which takes the boreholes in it.")
    borehole_reach: float = option(
        500, "With no zones, how far the nearest borehole counts.", unit="m", above=0, most=math.inf
    )


@options("Reading the files")
class ReadingOptions(Options):
    pipes: Table = option(
        None,
        "The pipe file: GeoPackage, shapefile, geodatabase, GeoJSON, GeoParquet, KML, CSV, a workbook or an EPANET "
        ".inp. FILE#LAYER picks a layer or sheet.",
        flags="pipes",
        placeholder="PIPES",
    )
    columns: Pairs = option(
        {},
        "The column that holds a quantity, the id, the status or the contents.",
        flags="--column",
        placeholder="NAME=COLUMN",
    )
    units: Pairs = option(
        {},
        "The unit of a column or layer, as in length=ft.",
        flags="--unit",
        placeholder="NAME=UNIT",
        hint="The report's units go to .save(FOLDER, units='us'), or in a study file under [output].",
    )
    codes: Meanings = option({}, "What a local code means, as in material:FD=ductile_iron.", flags="--code")
    attributes: Table | None = option(None, "A table to join to the pipes by id.")
    crs: Crs | None = option(None, "The pipes' coordinate system, as in EPSG:2229.", otherwise="the file's own")
    swap_axes: bool = option(False, "The pipes have latitude or northing first.")
    encoding: str | None = option(None, "The encoding of text, as in cp1252.", otherwise="found from the file")
    decimal: Literal["point", "comma"] | None = option(None, "The decimal mark, where numbers leave it in doubt.")
    strict: bool = option(False, "Stop at an unknown material or an unassessed pipe.")


@options("")
class Inputs(ShakingOptions, QuantityOptions, GroundOptions, ReadingOptions):
    """What is known of the pipes, the earthquake and the ground."""

    def check(self) -> None:
        if self.pipes is None:
            raise InputError('Nothing names the pipes. In a study file, add above any [section]: pipes = "mains.gpkg"')

    @classmethod
    def hint_for(cls, name: str) -> str:
        from pipequake.quantities.vocabulary import QUANTITIES

        if name in QUANTITIES:
            return f"It is a quantity, and so goes in `values`, `layers` or `columns`, under the key '{name}'."
        if name in Delivery.declared():
            return "That is for the result: give it to .save(FOLDER, ...), or in a study file under [output]."
        return super().hint_for(name)


def split_period(text: str) -> tuple[float | None, str]:
    """From FILE or YEARS=FILE."""
    found = re.fullmatch(r"\s*([1-9][\d,]*(?:\.\d+)?)\s*=\s*(.+)", text)
    return (float(found[1].replace(",", "")), found[2]) if found else (None, text)


def _change_hazard_files(given: Any, change: PathChange) -> Any:
    if is_frame(given):
        return given
    return tuple(f"{years:.10g}={change(file)}" if years else change(file) for years, file in map(split_period, given))


def _hazard_files(value: Any) -> Any:
    return value if is_frame(value) else texts("=")(value)


HazardPaths = Annotated[
    Any, Kind("a path, a list, a dict by years, or a DataFrame", _hazard_files, "FILE", as_list, _change_hazard_files)
]


@options("Hazard curves and maps")
class HazardOptions(Inputs):
    hazard: HazardPaths = option(
        (), "Hazard curves or maps: OpenQuake's, USGS's, New Zealand's, a table of level and rate, or YEARS=RASTER."
    )
    return_period: float | None = option(None, "Take the hazard's map for this period.", unit="years", above=0)
    hazard_measure: str | None = option(
        None, "pgv, pga, sa(1.0) or sa(0.5).", otherwise="what the file or its name says", placeholder="MEASURE"
    )
    hazard_values: Literal["rates", "probabilities"] | None = option(None, "What a file that does not say holds.")
    investigation_time: float | None = option(
        None, "The time that its probabilities are for.", otherwise="what the file says", unit="years", above=0
    )
    hazard_component: Literal["larger", "geometric-mean", "rotd50"] | None = option(
        None, "The horizontal component of the curves, maps or fields.", otherwise="larger, with a warning"
    )

    @property
    def has_hazard(self) -> bool:
        return is_frame(self.hazard) or bool(self.hazard)

    @property
    def takes_whole_curve(self) -> bool:
        return self.has_hazard and self.return_period is None

    def other_shaking(self, *names: str) -> list[str]:
        """The flags that give an earthquake, with those of `names`."""
        flags = self.among("shaking", "rupture", *names)
        flags += [f"--set {name}" for name in MOTIONS if name in self.values]
        flags += [f"--layer {name}" for name in MOTIONS if name in self.layers]
        return flags + [f"--column {name}" for name in MOTIONS if self.columns.get(name, "none") != "none"]

    def require_return_period(self) -> None:
        if self.takes_whole_curve:
            raise InputError("This takes one map of --hazard. Add --return-period 475, or use `simulate` for them all.")

    def check(self) -> None:
        of_fields = ("hazard_measure", "hazard_component") * (getattr(self, "events", None) is not None)
        its_own = {*HazardOptions.declared().keys() - Inputs.declared().keys()} - {"hazard", *of_fields}
        if not self.has_hazard and (idle := self.among(*its_own)):
            raise InputError(f"{idle[0]} speaks of a hazard file. Add --hazard FILE, or leave it out.")
        clash = self.other_shaking("gmm", *["earthquake"] * bool({*(self.earthquake or ())} - {"magnitude"}))
        if self.has_hazard and clash:
            raise InputError(f"--hazard and {clash[0]} both give the shaking. Keep one.")
        if self.hazard_values == "rates" and self.investigation_time:
            raise InputError("--investigation-time is for probabilities, and annual rates need none. Keep one.")


@options("The earthquake")
class EventOptions(HazardOptions):
    events: Table | None = option(
        None, "A table of scenarios or ShakeMaps with annual rates, or OpenQuake's fields or ruptures."
    )
    events_with: Paths = option(
        (), "OpenQuake's site mesh, events, ruptures or realisations.", otherwise="those of the same run beside it"
    )
    catalogue_years: float | None = option(
        None, "The years that OpenQuake's events span, over all realisations.", otherwise="what its files say", above=0
    )
    hazard_maps: bool = option(False, "The events are hazard maps, which hold the scatter of shaking.")

    @property
    def is_annual(self) -> bool:
        return self.events is not None or self.takes_whole_curve

    def check(self) -> None:
        if self.events is None and (idle := self.among("hazard_maps", "events_with", "catalogue_years")):
            raise InputError(f"{idle[0]} says what the rows of --events are. Add --events FILE")
        clash = self.other_shaking("earthquake") + ["--hazard"] * self.has_hazard
        if self.events is not None and clash:
            raise InputError(f"--events and {clash[0]} both give the earthquake. Keep one.")


@options("Facilities")
class FacilityOptions(Options):
    facilities: Table | None = option(
        None, "Tanks, pump stations, wells, treatment plants and substations, as points or a table."
    )
    out_from: Pairs = option(
        {},
        "The state of damage from which a kind of facility stops working, as in tank=moderate.",
        otherwise="extensive for a tank, and moderate for the rest",
        placeholder="KIND=STATE",
    )

    @property
    def facility_table(self) -> str:
        """The name of the table that a command then writes, or nothing."""
        return "" if self.facilities is None else " facilities"

    def check(self) -> None:
        if self.facilities is None and self.out_from:
            raise InputError("--out-from speaks of facilities. Add --facilities FILE, or leave it out.")


@options("Sampling")
class SamplingOptions(Options):
    samples: int = option(200, "How many earthquakes to sample.", least=1, most=10_000_000)
    seed: int = option(0, "The same seed gives the same numbers, on any number of workers.", least=0)
    # Where a run is carried out does not change its result, and a stored address would be dialled again.
    workers: int = option(1, "Local processes to use.", least=1, recorded=False)
    scheduler: str | None = option(None, "Run on this Dask cluster.", placeholder="ADDRESS", recorded=False)
    without: tuple[Literal["model", "between-event", "within-event", "model-scatter", "patches", "poisson"], ...] = (
        option((), "Sources of uncertainty to switch off.")
    )
    no_scatter: bool = option(False, "Switch off all but the Poisson draw.")
    # Jayaram and Baker (2009) at 1 s, which stands for PGV; PGA's lies between 8.5 and 40.7.
    correlation_range: float = option(25.7, "How far shaking is correlated.", unit="km", least=0.1, most=1000)

    def check(self) -> None:
        if self.scheduler is not None and self.workers > 1:
            raise InputError("--workers and --scheduler both say where to run. Keep one.")


@options("Restoration")
class CrewOptions(Options):
    crews: int | None = option(
        None, "Repair crews.", otherwise=f"one for each {KM_A_CREW} km, and at least two", least=1
    )
    aid: Pairs = option({}, "More crews, who arrive so many days after the earthquake.", placeholder="DAY=CREWS")
    service_lines: float = option(
        0, "Faults on service lines for each repair on a main, as more work. Kumamoto had 5.", least=0, most=1000
    )

    @property
    def arrivals(self) -> tuple[tuple[float, int], ...]:
        return tuple(sorted((float(day), int(crews)) for day, crews in self.aid.items()))

    def check(self) -> None:
        for day, crews in self.aid.items():
            if not (re.fullmatch(r"\d{1,4}(\.\d+)?", day) and re.fullmatch(r"[1-9]\d{0,5}", crews)):
                raise InputError(f"--aid {day}={crews}: write the day and then a number of crews, as in --aid 3=20.")


def _clock_time(value: Any) -> float:
    hours, colon, minutes = str(value).partition(":")
    if colon and not re.fullmatch(r"[0-5]\d", minutes):
        raise ValueError(value)
    return int(hours) + int(minutes) / 60 if colon else PLAIN[float].read(value)


@options("Hydraulics")
class HydraulicOptions(Options):
    hour: Annotated[float, Kind("a time of day, such as 7 or 17:30", _clock_time, "TIME")] | None = option(
        None, "The earthquake's time on the model's clock.", otherwise="the model's start", least=0, most=24
    )
    no_supply_pressure: float | None = option(
        None, "A tap gives nothing at this pressure.", otherwise="the model's own, or 0", unit="m", least=0, most=200
    )
    full_supply_pressure: float | None = option(
        None,
        "A tap gives all that is asked at this pressure.",
        otherwise="the model's own, or 14",
        unit="m",
        least=0.5,
        most=200,
    )
    leak_area: float = option(0.03, "A leak's opening, as a share of the bore.", above=0, most=1)
    break_area: float = option(1, "The opening on each side of a break, as a share of the bore.", above=0, most=1)
    exact: bool = option(False, "Take no short cut on a large network or in a long recovery. It is far slower.")


@options("Results")
class Output(Options):
    """A study file keeps these under [output], and `Result.save` takes them."""

    formats: tuple[Literal["gpkg", "csv", "parquet", "geojson", "xlsx"], ...] = option(
        (), "The formats of the tables.", otherwise="csv, and gpkg where there is a map", flags="--format"
    )
    report: bool = option(True, "Leave out report.html (in Python, report=False).", flags="--no-report")
    units: Literal["si", "us"] = option(
        "si", "The units of the report and the notes.", hint="For the unit of a column, use --unit."
    )
    basemap: bool = option(False, "Put streets under the report's map. Opening it then tells a map server the place.")

    def endings(self, is_a_map: bool) -> tuple[str, ...]:
        return self.formats or (("csv", "gpkg") if is_a_map else ("csv",))


@options("Results")
class Delivery(Output):
    """What only the command line needs."""

    out: File | None = option(
        None,
        "The folder for the results. Without it they are only printed.",
        flags="-o --out",
        placeholder="DIR",
        recorded=False,
    )
    force: bool = option(
        False, "Overwrite files in that folder that pipequake did not write, or that were edited.", recorded=False
    )
    as_json: bool = option(False, "Print summary.json and nothing else.", flags="--json", recorded=False)

    def check(self) -> None:
        if self.formats and self.out is None:
            raise InputError("--format needs a folder to write to. Add -o FOLDER")
