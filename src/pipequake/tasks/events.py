"""An event set: earthquakes with annual rates, each of which is a few options of its own."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pipequake.arrays import Floats
from pipequake.errors import InputError, listing
from pipequake.files.addresses import locate
from pipequake.files.layouts import Heading, Layout, text_column
from pipequake.files.records import Records
from pipequake.files.user_tables import UserTable
from pipequake.notes import Notes
from pipequake.quantities.vocabulary import GROUPS, QUANTITIES, Quantity
from pipequake.tasks import hazard_maps
from pipequake.tasks.inputs import dialect_of
from pipequake.tasks.options import Inputs

_NUMBERS = {"magnitude": "", "lon": "", "lat": "", "depth": "km", "strike": "", "dip": ""}
_MOTIONS = ("pgv", "pga", "mmi")
_OTHER_NAMES = {"magnitude": ("mw", "mag"), "depth": ("focal depth",)}
# An earthquake changes nothing of the pipes: its `year` or `length` is its own.
_OWN_QUANTITIES = [
    q for q in QUANTITIES.values() if not q.classes and q not in GROUPS["Pipe"] and q.name not in _NUMBERS
]
_EVENTS = Layout(
    [
        Heading(Quantity("annual_rate", "", plausible=(0, 1000)), ("rate", "rate per year", "annual frequency")),
        Heading(Quantity("return_period", "", "years", plausible=(1e-3, 1e9)), ("recurrence interval",)),
        text_column("name", "", "event name"),
        text_column("id", "", "event id"),
        text_column("shaking", "", "shakemap"),
        text_column("dip_direction", "", "dip dir"),
        *map(text_column, ("event", "rupture", "gmm", "mechanism")),
        text_column("note", "", "notes", "description", "remarks", "comment", "comments", "year", "date"),
        *(
            Heading(Quantity(n, "", unit, plausible=(-360, 700)), _OTHER_NAMES.get(n, ()))
            for n, unit in _NUMBERS.items()
        ),
        *map(Heading, _OWN_QUANTITIES),
    ],
    is_closed=True,
)
_LINES = {"fault_crossings", "fault_offset"}  # their layer places the faults, whatever an event says of the offset
_FILE = re.compile(r"\.[A-Za-z]\w{1,7}(#|$)")


@dataclass(frozen=True)
class Event:
    name: str
    annual_rate: float
    options: Any
    own: Collection[str] = ()
    """The quantities that its row gives."""
    blank: Collection[str] = ()
    """Those that only other rows give."""
    return_period: float | None = None

    @property
    def files(self) -> list[tuple[str, str]]:
        layers = [("layers", file) for name, file in self.options.get("layers", {}).items() if name in self.own]
        return [(name, self.options[name]) for name in ("shaking", "rupture") if name in self.options] + layers

    @contextmanager
    def named_in_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            own = " For this event alone, give it in a column of the events." if "Use --set" in str(error) else ""
            message = f"{str(error).rstrip('.')}.{own}" if own else error
            raise InputError(f"Event '{self.name}': {message}") from error


@dataclass(frozen=True)
class _Map:
    file: str
    unit: str | None


def _cells(table: UserTable, heading: Heading) -> list[Any]:
    """With None for an empty one. A quantity's cell may name a file, which is then the event's own layer."""
    name, texts = heading.quantity.name, table.texts(heading.quantity.name).tolist()
    if heading.is_text:
        return [text or None for text in texts]
    is_map = np.array([heading.quantity in _OWN_QUANTITIES and bool(_FILE.search(text)) for text in texts])
    cells: list[Any] = [None if np.isnan(number) else number for number in table.numbers(name, is_map).tolist()]
    for row in np.flatnonzero(is_map).tolist():
        cells[row] = _Map(texts[row], table.unit(name))
    return cells


def _rates(records: Records, columns: Mapping[str, list[Any]], are_maps: bool, notes: Notes) -> Floats:
    stated, period = (np.array(columns.get(k, [None] * len(records)), float) for k in ("annual_rate", "return_period"))
    rate = np.where(np.isnan(stated), 1 / period, stated)
    records.refuse(np.isnan(rate), "give the event an annual_rate, or a return_period in years.")
    if (differ := np.abs(stated * period - 1) > 0.05).any():  # either may be rounded
        raise InputError(
            f"{records.name}, {records.rows(differ)}: annual_rate is not 1 / return_period. Keep the right one."
        )
    if are_maps and not np.isnan(period).all():
        records.refuse(np.isnan(period), "give every hazard map a return_period, or none.")
        notes.assume(
            "events.rates_of_maps",
            "Each hazard map counts at the rate of exceeding it, less that of the next rarer map.",
        )
        return hazard_maps.own_rates(1 / period, records.name)
    if are_maps:
        hazard_maps.warn_if_exceedances(rate, notes)
    if (often := rate >= 1).any():
        notes.warn(
            "events.every_year",
            f"{records.name}, {records.rows(often)}: the event comes every year, or more often.",
            "Once in 475 years is a return_period of 475, or an annual_rate of 0.0021.",
        )
    notes.assume(
        "events.rates_add_up",
        "Each rate is that of the event itself, not of exceeding its shaking, so the events add up.",
    )
    return rate


def read_events(common: Any, notes: Notes) -> list[Event]:
    """The events of the option `events`, each with the other options; none without it."""
    source, are_maps = common.get("events"), common.get("hazard_maps", False)
    if source is None:
        if are_maps:
            raise InputError("--hazard-maps says what the rows of --events are. Add --events FILE")
        return []
    clash = [f"--{name}" for name in ("shaking", "earthquake", "rupture") if name in common]
    clash += [f"--set {name}" for name in _MOTIONS if name in common.get("values", {})]
    clash += [f"--layer {name}" for name in _MOTIONS if name in common.get("layers", {})]
    clash += [f"--column {name}" for name in _MOTIONS if common.get("columns", {}).get(name, "none") != "none"]
    if clash:
        raise InputError(f"--events and {clash[0]} both give the earthquake. Keep one.")
    table = UserTable(source, _EVENTS, notes, dialect_of(common))
    records = table.records
    if not len(records):
        raise InputError(f"{records.name} has no events. Give a row for each earthquake.")
    folder = Path() if hasattr(source, "columns") else locate(source).path.parent
    columns, events = {name: _cells(table, _EVENTS[name]) for name in table if name != "note"}, []
    rates = _rates(records, columns, are_maps, notes)
    rows = [{name: cells[i] for name, cells in columns.items() if cells[i] is not None} for i in range(len(records))]
    for number, row in enumerate(rows):
        try:
            if are_maps and not {"shaking", *_MOTIONS} & row.keys():
                raise InputError("a hazard map needs its pgv, pga or mmi, as a number or a file.")
            options = _options(row, common, folder)
        except InputError as error:
            raise InputError(f"{records.name}, {records.rows(np.arange(len(records)) == number)}: {error}") from error
        name = str(row.get("name") or row.get("event") or row.get("id") or number + 1)
        own = row.keys() & QUANTITIES.keys()
        events.append(Event(name, float(rates[number]), options, own, columns.keys() - row, row.get("return_period")))
    for option, flag in (("values", "--set"), ("layers", "--layer")):
        given = {key.partition(":")[0] for key in common.get(option, {})} & QUANTITIES.keys() - {"magnitude"}
        if both := sorted(given & _outranked(columns)):
            notes.warn(
                "events.outrank_options",
                f"{records.name} gives {listing(both)}, so {flag} does only for an event whose cell is empty.",
            )
    if not are_maps:
        shaken = [bool(row.keys() & {"shaking", *_MOTIONS}) for row in rows]
        bare = [{} if row.keys() & {"rupture", "lon"} else row for row in rows]
        levels = [next((row[m] for m in _MOTIONS if isinstance(row.get(m), float)), np.nan) for row in bare]
        hazard_maps.warn_if_unmarked([event.name for event in events], rates, shaken, np.array(levels), notes)
    if twice := [name for name, count in Counter(event.name for event in events).items() if count > 1]:
        notes.warn(
            "events.repeated_names",
            f"{records.name} has more than one event called {listing(twice, 3)}. Each is counted.",
        )
    notes.assume(
        "events.own_shaking", "Each event gives its own shaking, so no pgv, pga or mmi column of the pipes is used."
    )
    return events


def _outranked(own: Collection[str]) -> set[str]:
    """What gives way to an event's own quantities. A pgd would otherwise come before its pgd_max."""
    return {*own, *(["pgd"] if "pgd_max" in own else [])}


def _options(row: Mapping[str, Any], common: Inputs, folder: Path) -> dict[str, Any]:
    def beside_the_events(file: str) -> str:
        address = locate(file.replace("\\", "/"), folder)
        return "#".join([str(address.path), *address.parts])

    if not {"shaking", "rupture", "magnitude", "lon", "distance", *_MOTIONS} & row.keys():
        raise InputError("the event has no shaking. Give it shaking, pgv, or a magnitude with a place.")
    options: dict[str, Any] = {name: value for name, value in common.items() if name in Inputs.__annotations__}
    options["columns"] = {**options.get("columns", {}), **dict.fromkeys(_MOTIONS, "none")}
    options |= {name: beside_the_events(row[name]) for name in ("shaking", "rupture") if name in row}
    if quake := {name: row[name] for name in (*_NUMBERS, "mechanism", "dip_direction") if name in row}:
        options["earthquake"] = quake
    if "gmm" in row:
        options["gmm"] = row["gmm"]
    elif "shaking" in row:  # a --gmm is for the scenarios among the events
        options.pop("gmm", None)
    own = {name: value for name, value in row.items() if name in QUANTITIES and name not in _NUMBERS}
    maps = {name: value for name, value in own.items() if isinstance(value, _Map)}
    outranked = _outranked(own)
    options["values"] = {k: v for k, v in options.get("values", {}).items() if k.partition(":")[0] not in outranked}
    options["values"] |= {name: value for name, value in own.items() if name not in maps}
    dropped = (outranked - _LINES) & options.get("layers", {}).keys()
    options["layers"] = {name: file for name, file in options.get("layers", {}).items() if name not in dropped}
    options["layers"] |= {name: beside_the_events(own_map.file) for name, own_map in maps.items()}
    options["units"] = {name: u for name, u in options.get("units", {}).items() if name not in dropped - maps.keys()}
    options["units"] |= {name: m.unit for name, m in maps.items() if m.unit}
    return options
