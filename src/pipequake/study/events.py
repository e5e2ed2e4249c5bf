"""An event set: earthquakes with annual rates, each of which is a few options of its own."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from pipequake.arrays import Floats
from pipequake.errors import InputError, listing
from pipequake.files.addresses import NAMES_A_FILE, locate, path_from
from pipequake.files.layouts import Heading, Layout, text_column
from pipequake.files.records import Records
from pipequake.files.user_tables import UserTable
from pipequake.notes import Notes
from pipequake.options.kinds import is_frame
from pipequake.quantities.vocabulary import GROUPS, QUANTITIES, LackingError, Quantity
from pipequake.shaking.earthquake import parse_earthquake
from pipequake.shaking.motion import gmm_named
from pipequake.shaking.motion.record import Setting
from pipequake.study import hazard_maps
from pipequake.study.inputs import dialect_of
from pipequake.study.options import MOTIONS, EventOptions, Inputs
from pipequake.study.return_periods import ANNUAL_RATE, RETURN_PERIOD
from pipequake.weights import split_weight

_NUMBERS = {"magnitude": "", "lon": "", "lat": "", "depth": "km", "top": "km", "strike": "", "dip": ""}
_OF_THE_SOURCE = [Quantity(name, "", unit, plausible=(-360, 700)) for name, unit in _NUMBERS.items()]
_OTHER_NAMES = {"magnitude": ("mw", "mag"), "depth": ("focal depth",)}
# An earthquake changes nothing of the pipes: its `year` or `length` is its own.
_NUMERIC = [quantity for quantity in QUANTITIES.values() if not quantity.classes and quantity not in GROUPS["Pipe"]]
_OWN_QUANTITIES = [quantity for quantity in _NUMERIC if quantity.name not in _NUMBERS]


_EVENTS = Layout(
    [
        ANNUAL_RATE,
        RETURN_PERIOD,
        text_column("name", "", "event name", "scenario"),
        text_column("id", "", "event id"),
        text_column("shaking", "", "shakemap"),
        text_column("dip_direction", "", "dip dir"),
        *map(text_column, ("event", "rupture", "gmm", "mechanism", "setting")),
        text_column("note", "", "notes", "description", "remarks", "comment", "comments", "source", "year", "date"),
        *(Heading(quantity, _OTHER_NAMES.get(quantity.name, ())) for quantity in _OF_THE_SOURCE),
        *map(Heading, _OWN_QUANTITIES),
    ],
    is_closed=True,
)
_LINES = {"fault_crossings", "fault_offset"}  # their layer places the faults, whatever an event says of the offset


@dataclass(frozen=True)
class Event:
    name: str
    annual_rate: float
    options: Inputs
    own: Collection[str] = ()
    """The quantities that its row gives."""
    blank: Collection[str] = ()
    """Those that only other rows give."""
    return_period: float | None = None

    @property
    def files(self) -> list[tuple[str, str]]:
        files = [("shaking", self.options.shaking), ("rupture", self.options.rupture)]
        files += [("layers", file) for name, file in self.options.layers.items() if name in self.own]
        return [(option, file) for option, file in files if file]

    @contextmanager
    def named_in_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            mend = ". For this event alone, give it in a column of the events." * isinstance(error, LackingError)
            raise InputError(f"Event '{self.name}': {error}{mend}") from error


@dataclass(frozen=True)
class _Map:
    file: str
    unit: str | None


def _cells(table: UserTable, heading: Heading) -> list[Any]:
    """With None for an empty one. A quantity's cell may name a file, which is then the event's own layer."""
    name, texts = heading.quantity.name, table.texts(heading.quantity.name).tolist()
    if heading.is_text:
        return [text or None for text in texts]
    is_map = np.array([heading.quantity in _OWN_QUANTITIES and bool(NAMES_A_FILE.search(text)) for text in texts])
    cells: list[Any] = [None if np.isnan(number) else number for number in table.numbers(name, is_map).tolist()]
    for row in np.flatnonzero(is_map).tolist():
        cells[row] = _Map(texts[row], table.unit(name))
    return cells


def _rates(records: Records, columns: Mapping[str, list[Any]], are_maps: bool, notes: Notes) -> Floats:
    stated, period = (np.array(columns.get(k, [None] * len(records)), float) for k in ("annual_rate", "return_period"))
    rate = np.where(np.isnan(stated), 1 / period, stated)
    records.refuse(np.isnan(rate), "give the event an annual_rate, or a return_period in years.")
    differ = np.abs(stated * period - 1) > 0.05  # either may be rounded
    records.refuse(differ, "annual_rate is not 1 / return_period. Keep the right one.")
    if are_maps and not np.isnan(period).all():
        records.refuse(np.isnan(period), "give every hazard map a return_period, or none.")
        text = "Each hazard map counts at the rate of exceeding it, less that of the next rarer map."
        notes.assume("events.rates_of_maps", text)
        return hazard_maps.own_rates(1 / period, records.name)
    if are_maps:
        hazard_maps.warn_if_exceedances(rate, notes)
    if (often := rate >= 1).any():
        text = f"{records.name}, {records.rows(often)}: the event comes every year, or more often."
        mend = "Once in 475 years is a return_period of 475, or an annual_rate of 0.0021."
        notes.warn("events.every_year", text, mend)
    text = "Each rate is that of the event itself, not of exceeding its shaking, so the events add up."
    notes.assume("events.rates_add_up", text)
    return rate


def read_events(common: EventOptions, notes: Notes) -> list[Event]:
    """The events of the option `events`, each with the other options."""
    if not len(table := UserTable(common.events, _EVENTS, notes, dialect_of(common))):
        raise InputError(f"{table.name} has no events. Give a row for each earthquake.")
    folder = Path() if is_frame(common.events) else locate(str(common.events)).path.parent
    columns = {name: _cells(table, _EVENTS[name]) for name in table if name != "note"}
    rates = _rates(table.records, columns, common.hazard_maps, notes)
    rows = [{name: cells[i] for name, cells in columns.items() if cells[i] is not None} for i in range(len(table))]
    events = []
    for number, row in enumerate(rows):
        try:
            options = _options(row, common, folder)
        except InputError as error:
            table.refuse(np.arange(len(table)) == number, str(error))
        name = str(row.get("name") or row.get("event") or row.get("id") or number + 1)
        own = row.keys() & QUANTITIES.keys()
        events.append(Event(name, float(rates[number]), options, own, columns.keys() - row, row.get("return_period")))
    for flag, keys in (("--set", common.values), ("--layer", common.layers)):
        given = {key.partition(":")[0] for key in keys} & QUANTITIES.keys() - {"magnitude"}
        if both := sorted(given & _outranked(columns)):
            text = f"{table.name} gives {listing(both)}, so {flag} does only for an event whose cell is empty."
            notes.warn("events.outrank_options", text)
    names = [event.name for event in events]
    if not common.hazard_maps:
        shaken = [bool(row.keys() & {"shaking", *MOTIONS}) for row in rows]
        hazard_maps.warn_if_unmarked(names, rates, shaken, np.array([_bare_level(row) for row in rows]), notes)
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        text = f"{table.name} has more than one event called {listing(twice, 3)}. Each is counted."
        notes.warn("events.repeated_names", text)
    text = "Each event gives its own shaking, so no pgv, pga or mmi column of the pipes is used."
    notes.assume("events.own_shaking", text)
    return events


def _bare_level(row: Mapping[str, Any]) -> float:
    """An event's shaking, if that is one number and the event has no place."""
    levels = [row[measure] for measure in MOTIONS if isinstance(row.get(measure), float)]
    return levels[0] if levels and not row.keys() & {"rupture", "lon"} else np.nan


def _outranked(own: Collection[str]) -> set[str]:
    """What gives way to an event's own quantities. A pgd would otherwise come before its pgd_max."""
    return {*own, *(["pgd"] if "pgd_max" in own else [])}


def _options(row: Mapping[str, Any], common: EventOptions, folder: Path) -> Inputs:
    """The common options, with what one row gives in their place."""
    if common.hazard_maps and not {"shaking", *MOTIONS} & row.keys():
        raise InputError("a hazard map needs its pgv, pga or mmi, as a number or a file.")
    if not {"shaking", "rupture", "magnitude", "lon", "distance", *MOTIONS} & row.keys():
        raise InputError("the event has no shaking. Give it shaking, pgv, or a magnitude with a place.")
    own = {name: value for name, value in row.items() if name in QUANTITIES and name not in _NUMBERS}
    maps = {name: value for name, value in own.items() if isinstance(value, _Map)}
    outranked = _outranked(own)
    dropped = (outranked - _LINES) & common.layers.keys()
    values = {key: value for key, value in common.values.items() if key.partition(":")[0] not in outranked}
    layers = {name: file for name, file in common.layers.items() if name not in dropped}
    units = {name: unit for name, unit in common.units.items() if name not in dropped - maps.keys()}
    changes = {
        "values": values | {name: value for name, value in own.items() if name not in maps},
        "layers": layers | {name: path_from(folder, own_map.file) for name, own_map in maps.items()},
        "units": units | {name: own_map.unit for name, own_map in maps.items() if own_map.unit},
        "columns": {**common.columns, **dict.fromkeys(MOTIONS, "none")},
        "earthquake": {name: row[name] for name in (*_NUMBERS, "mechanism", "setting", "dip_direction") if name in row}
        or None,
        "gmm": row.get("gmm"),
        **{name: path_from(folder, row[name]) for name in ("shaking", "rupture") if name in row},
    }
    # A --gmm is for the scenarios among the events.
    return replace(common, gmm=() if "shaking" in row else _of_its_setting(common.gmm, row)).updated(changes)


def _of_its_setting(choices: tuple[str, ...], row: Mapping[str, Any]) -> tuple[str, ...]:
    """A set may mix settings, and --gmm may then list models for each."""
    settings = [gmm_named(split_weight(choice, "--gmm")[0]).setting for choice in choices]
    own = parse_earthquake({"setting": row["setting"]}).setting if "setting" in row else None
    if own is None and len(set(settings)) < 2:
        return choices
    return tuple(choice for choice, its in zip(choices, settings, strict=True) if its is (own or Setting.CRUSTAL))
