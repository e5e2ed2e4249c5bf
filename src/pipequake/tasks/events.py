"""An event set: earthquakes with annual rates, each of which is a few options of its own."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pipequake.arrays import Floats
from pipequake.errors import InputError, listing, suggestion
from pipequake.files.addresses import locate
from pipequake.files.columns import read_strictly
from pipequake.files.reader import read_table
from pipequake.files.records import Records
from pipequake.notes import Note, Notes
from pipequake.quantities import headers, values, words
from pipequake.quantities.vocabulary import GROUPS, QUANTITIES, Quantity
from pipequake.tasks.inputs import UNUSED_INPUT, dialect_of
from pipequake.tasks.options import Inputs

_NUMBERS = {"magnitude": "", "lon": "", "lat": "", "depth": "km", "strike": "", "dip": ""}
_MOTIONS = ("pgv", "pga", "mmi")
# An earthquake changes nothing of the pipes: its `year` or `length` is its own.
_NUMERIC = {name: q for name, q in QUANTITIES.items() if not q.classes and q not in GROUPS["Pipe"]}
_NUMERIC |= {name: Quantity(name, "", unit, plausible=(-360, 700)) for name, unit in _NUMBERS.items()}
_NUMERIC |= {
    "annual_rate": Quantity("annual_rate", "", plausible=(0, 1000)),
    "return_period": Quantity("return_period", "", plausible=(1e-3, 1e9)),
}
_TEXTS = ("name", "id", "event", "shaking", "rupture", "gmm", "mechanism")
_REMARKS = ("note", "notes", "description", "remarks", "comment", "comments", "year", "date")
_SPELLINGS = dict.fromkeys(("rate", "rateperyear", "annualfrequency"), "annual_rate")
_SPELLINGS |= {f"returnperiod{unit}": "return_period" for unit in ("years", "year", "yr", "yrs")}
_SPELLINGS |= {"mw": "magnitude", "mag": "magnitude", "eventname": "name", "eventid": "id", "shakemap": "shaking"}


@dataclass(frozen=True)
class Event:
    name: str
    annual_rate: float
    options: Any

    @property
    def files(self) -> list[tuple[str, str]]:
        return [(name, self.options[name]) for name in ("shaking", "rupture") if name in self.options]

    @contextmanager
    def named_in_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f"Event '{self.name}': {error}") from error


def _meaning(header: str, file: str) -> str | None:
    """None for a column of remarks."""
    if (word := words.compact(header)) in _REMARKS:
        return None
    if word in _TEXTS or word in _SPELLINGS:
        return _SPELLINGS.get(word, word)
    for name, quantity in _NUMERIC.items():
        if headers.named(name, [header], quantity.unit):
            return name
    known = ["annual_rate", "return_period", *_TEXTS, *_NUMBERS, *_MOTIONS, "note"]
    raise InputError(f"{file} has a column '{header}' that is not known. {suggestion(header, known)}")


def _columns(records: Records) -> dict[str, list[Any]]:
    """By meaning, with None for an empty cell."""
    columns: dict[str, list[Any]] = {}
    taken: dict[str, str] = {}
    for header in records.headers:
        if (name := _meaning(header, records.name)) is None:
            continue
        if taken.setdefault(name, header) != header:
            raise InputError(f"In {records.name}, '{taken[name]}' and '{header}' both give {name}. Keep one.")
        if name in _NUMERIC:
            columns[name] = [
                None if np.isnan(v) else v for v in read_strictly(records, header, _NUMERIC[name]).tolist()
            ]
        else:
            columns[name] = [(text or "").strip() or None for text in values.as_text(records.table[header]).to_pylist()]
    return columns


def _rates(records: Records, columns: Mapping[str, list[Any]], notes: Notes) -> Floats:
    stated, period = (np.array(columns.get(k, [None] * len(records)), float) for k in ("annual_rate", "return_period"))
    rate = np.where(np.isnan(stated), 1 / period, stated)
    if (lacking := np.isnan(rate)).any():
        raise InputError(
            f"{records.name}, {records.rows(lacking)}: give the event an annual_rate, or a return_period in years."
        )
    if (differ := np.abs(stated * period - 1) > 0.05).any():  # either may be rounded
        raise InputError(
            f"{records.name}, {records.rows(differ)}: annual_rate is not 1 / return_period. Keep the right one."
        )
    if (often := rate >= 1).any():
        notes.warn(
            f"{records.name}, {records.rows(often)}: the event comes every year, or more often. "
            "Once in 475 years is a return_period of 475, or an annual_rate of 0.0021."
        )
    notes.assume("Each rate is that of the event itself, not of exceeding its shaking, so the events add up.")
    return rate


def read_events(source: Any, common: Inputs, notes: Notes) -> list[Event]:
    clash = [f"--{name}" for name in ("shaking", "earthquake", "rupture") if name in common]
    clash += [f"--set {name}" for name in _MOTIONS if name in common.get("values", {})]
    clash += [f"--layer {name}" for name in _MOTIONS if name in common.get("layers", {})]
    clash += [f"--column {name}" for name in _MOTIONS if common.get("columns", {}).get(name, "none") != "none"]
    if clash:
        raise InputError(f"--events and {clash[0]} both give the earthquake. Keep one.")
    records = read_table(source, notes, dialect_of(common))
    if not len(records):
        raise InputError(f"{records.name} has no events. Give a row for each earthquake.")
    folder = Path() if hasattr(source, "columns") else locate(source).path.parent
    columns, events = _columns(records), []
    for number, rate in enumerate(_rates(records, columns, notes).tolist()):
        row = {name: cells[number] for name, cells in columns.items() if cells[number] is not None}
        try:
            events.append(_event(row, number, rate, common, folder))
        except InputError as error:
            raise InputError(f"{records.name}, {records.rows(np.arange(len(records)) == number)}: {error}") from error
    if twice := [name for name, count in Counter(event.name for event in events).items() if count > 1]:
        notes.warn(f"{records.name} has more than one event called {listing(twice, 3)}. Each is counted.")
    notes.assume("Each event gives its own shaking, so no pgv, pga or mmi column of the pipes is used.")
    return events


def _event(row: Mapping[str, Any], number: int, rate: float, common: Inputs, folder: Path) -> Event:
    if not {"shaking", "rupture", "magnitude", "lon", "distance", *_MOTIONS} & row.keys():
        raise InputError("the event has no shaking. Give it shaking, pgv, or a magnitude with a place.")
    options: dict[str, Any] = {name: value for name, value in common.items() if name in Inputs.__annotations__}
    options["columns"] = {**options.get("columns", {}), **dict.fromkeys(_MOTIONS, "none")}
    for name in {"shaking", "rupture"} & row.keys():
        address = locate(row[name].replace("\\", "/"), folder)
        options[name] = "#".join([str(address.path), *address.parts])
    if quake := {name: row[name] for name in (*_NUMBERS, "mechanism") if name in row}:
        options["earthquake"] = quake
    if "gmm" in row:
        options["gmm"] = row["gmm"]
    elif "shaking" in row:  # a --gmm is for the scenarios among the events
        options.pop("gmm", None)
    own = {name: value for name, value in row.items() if name in QUANTITIES and name not in _NUMBERS}
    options["values"] = {**options.get("values", {}), **own}
    return Event(str(row.get("name") or row.get("event") or row.get("id") or number + 1), rate, options)


def attributed(events: Sequence[Event], notes: Sequence[Notes]) -> Notes:
    """Each event's notes as one set, in which a note that holds for only some of the events names them."""
    merged, named = Notes(), Notes()
    holders: defaultdict[str, list[str]] = defaultdict(list)
    for event, own in zip(events, notes, strict=True):
        merged.merge(own)
        for note in own:
            holders[note.text].append(f"'{event.name}'")
    for note in merged:
        if len(names := holders[note.text]) == len(events):
            named.add(note)
        elif not note.text.startswith(UNUSED_INPUT):  # another event does
            named.add(Note(f"Event{'s' * (len(names) > 1)} {listing(names, 3)}: {note.text}", note.warning, note.km))
    named.citations = merged.citations
    return named
