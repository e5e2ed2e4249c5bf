"""Reads a table or a layer of facilities."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pipequake import geodesy
from pipequake.arrays import Array, Floats, Integers, Mask
from pipequake.errors import InputError, code_flag, listing, suggestion
from pipequake.files import geometry
from pipequake.files.records import Dialect
from pipequake.files.user_tables import UserTable
from pipequake.inventory.facilities import words as facility_words
from pipequake.inventory.facilities.elements import Element, Elements
from pipequake.inventory.facilities.layout import IN_WORDS, layout
from pipequake.inventory.facilities.words import Traits
from pipequake.inventory.pipes import Inventory
from pipequake.inventory.status import status_of
from pipequake.maps.points import coordinates
from pipequake.models.facility_curves import FacilityKind, State
from pipequake.notes import Notes
from pipequake.quantities import values, words
from pipequake.quantities.classes import Answer
from pipequake.quantities.units import amount

_FAR_KM, _TOO_FAR_KM = 150.0, 1000.0


@dataclass(frozen=True)
class Facilities:
    table: UserTable
    ids: list[str]
    traits: Sequence[Traits]
    kind: Integers
    places: Floats
    """In degrees or, beside a schematic model, as that is drawn. NaN where it is not known."""
    elements: Sequence[tuple[Element, ...]]
    substation: Integers
    """The row of the one that feeds each, or -1."""

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def standby_hours(self) -> Floats:
        return np.fmax(self.table["standby"], 24 * self.table["standby_days"])

    def named(self, where: Mask) -> str:
        """As the user would find them."""
        return f"{self.table.records.place(where)} ({listing(np.array(self.ids)[where].tolist(), 3)})"

    def states(self, column: str) -> Integers:
        """A column of states of damage, with -1 for an empty cell."""
        texts = self.table.texts(column)
        codes = {word: code for code, word in enumerate(State.labels())} | {"": -1, "never": len(State)}
        found = np.array([codes.get(text.lower(), -2) for text in texts.tolist()])
        if (wrong := found == -2).any():
            self.table.refuse(
                wrong, f"'{texts[wrong][0]}' is no {column}. {suggestion(texts[wrong][0], State.labels())}"
            )
        return found


def _cells(table: UserTable, name: str, codes: Mapping[str, Mapping[str, str]]) -> list[str]:
    """With the user's own codes put into words, and else with those of the file's domains."""
    own = {values.code_key(theirs): ours for theirs, ours in codes.get(name, {}).items()}
    texts = labels = table.texts(name).tolist()
    if name in table and (domain := table.records.labels.get(table.header(name))) is not None:
        labels = [label or text for label, text in zip(domain.to_pylist(), texts, strict=True)]
    return [own.get(values.code_key(text), label) for text, label in zip(texts, labels, strict=True)]


def _refuse_unread(table: UserTable, name: str, texts: Sequence[str], unread: Mask, choices: Sequence[str]) -> None:
    if unread.any():
        first = texts[int(unread.argmax())]
        mend = (
            f"Write one of {', '.join(choices)}"
            + f", or give its meaning, as in {code_flag(name, first, name.upper())}" * bool(first)
        )
        problem = f"'{first}' cannot be read as a facility's {name}" if first else f"the {name} is empty"
        table.refuse(unread & (np.array(texts) == first), f"{problem}. {mend}")


def _anchored(text: str) -> bool | None:
    answer = values.class_of(Answer, text)
    return facility_words.anchoring_in(text) if answer is None else answer == Answer.YES


def _traits(table: UserTable, codes: Mapping[str, Mapping[str, str]], notes: Notes) -> list[Traits]:
    """Its own columns outrank what the kind says. A size that cannot be read is an unknown one."""
    kinds, sizes, anchors, builds = (_cells(table, name, codes) for name in IN_WORDS)
    traits = list(map(facility_words.traits_in, kinds))
    _refuse_unread(table, "kind", kinds, np.array([own.kind is None for own in traits]), FacilityKind.labels())
    anchored = [None if words.is_blank(text) and text.lower() != "none" else _anchored(text) for text in anchors]
    is_unread = [own is None and not words.is_blank(text) for own, text in zip(anchored, anchors, strict=True)]
    _refuse_unread(table, "anchored", anchors, np.array(is_unread), ("yes", "no"))
    is_tank = [own.kind is FacilityKind.TANK for own in traits]
    built = [facility_words.construction_in(text) * own for text, own in zip(builds, is_tank, strict=True)]
    is_unread = [
        own and not (found or words.is_blank(text)) for own, found, text in zip(is_tank, built, builds, strict=True)
    ]
    _refuse_unread(table, "construction", builds, np.array(is_unread), facility_words.CONSTRUCTIONS)
    for text, found in dict(zip(builds, built, strict=True)).items():
        if found and words.compact(text) != found:
            say = notes.warn if len(words.tokens(text)) > 2 else notes.assume
            say("facilities.construction_in_words", f"In {table.name}, the construction '{text}' is read as {found}.")
    header = table.header("size") if "size" in table else ""
    sized = [
        facility_words.size_in(text, own.kind or FacilityKind.TANK, header, table.records.marks)
        for text, own in zip(sizes, traits, strict=True)
    ]
    if (no_size := np.array([own is None for own in sized])).any():
        text = f"{table.records.place(no_size)}: the size '{sizes[int(no_size.argmax())]}' cannot be read."
        notes.warn("facilities.size_not_read", text, "Write small, medium or large, or a unit, as in 12 mgd or 115 kV.")
    for text, own in dict(zip(kinds, traits, strict=True)).items():
        if own.kind is not None and words.compact(text) != words.compact(own.kind.label):
            anchoring = {True: "anchored", False: "unanchored", None: ""}[own.anchored]
            said = (
                f"In {table.name}, '{text}' is read as: "
                f"{', '.join(filter(None, (own.kind.label, own.size, own.construction, anchoring)))}."
            )
            if own.doubt:
                notes.warn("facilities.doubtful_kind", f"{said} Check that, as {own.doubt}.")
            else:
                notes.assume("facilities.kind_in_words", said)
    return [
        replace(
            own,
            size=size or own.size,
            anchored=next(
                (said for said in (anchor, facility_words.anchoring_in(build)) if said is not None), own.anchored
            ),
            construction=own.construction
            if own.construction in ("elevated", "buried")
            else construction or own.construction,
        )
        for own, size, anchor, construction, build in zip(traits, sized, anchored, built, builds, strict=True)
    ]


def _ids(table: UserTable, notes: Notes) -> list[str]:
    if not (column := next((name for name in ("id", "name") if name in table), None)):
        notes.assume("facilities.numbered", f"{table.name} has no id column, so its facilities are numbered from 1.")
        return [str(row + 1) for row in range(len(table))]
    ids = table.texts(column)
    table.refuse(ids == "", f"the {column} is empty. Fill it in.")
    table.refuse_repeats(ids, f"they have the same {column}. Give each facility its own.")
    return ids.tolist()


def _by_row(table: UserTable, read: Callable[[int], Any]) -> list[Any]:
    found = []
    for row in range(len(table)):
        try:
            found.append(read(row))
        except InputError as error:
            table.refuse(np.arange(len(table)) == row, str(error))
    return found


def _substations(table: UserTable, ids: list[str], kind: Integers) -> Integers:
    rows = {ids[row].casefold(): row for row in np.flatnonzero(kind == FacilityKind.SUBSTATION).tolist()}
    texts = table.texts("substation").tolist()

    def read(row: int) -> int:
        if texts[row].casefold() not in rows:
            if words.is_blank(texts[row]) or texts[row].lower() == "none":
                return -1
            hint = suggestion(texts[row], [ids[own] for own in rows.values()]) if rows else "Give it a row of its own."
            raise InputError(f"no substation has the id '{texts[row]}'. {hint}")
        if kind[row] in (FacilityKind.TANK, FacilityKind.SUBSTATION):
            raise InputError(f"a {FacilityKind(kind[row]).label} is not fed by a substation here. Empty that cell.")
        return rows[texts[row].casefold()]

    return np.array(_by_row(table, read), int)


def _places(table: UserTable, drawn: Floats, pipes: Inventory, notes: Notes) -> Floats:
    """Their own, or else those of their elements, which are `drawn` in the pipes' system."""
    given = np.column_stack([table["x"], table["y"]]) if table.records.wkb is None else np.nan * drawn
    if (network := pipes.place) is None:
        return np.where(np.isnan(given), drawn, given)
    is_in_degrees = np.isfinite(given).any() and not (np.abs(given) > (360, 90)).any()
    own = coordinates(table, None if is_in_degrees else pipes.records.crs)
    places = np.column_stack(geometry.to_degrees(network.crs, *drawn.T))
    places = places if own is None else np.where(np.isnan(own.sum(axis=1, keepdims=True)), places, own)
    places = np.where(np.isfinite(places.sum(axis=1, keepdims=True)), places, np.nan)
    mend = "Check the order, the signs and the system of its coordinates."
    table.refuse(np.abs(places[:, 1]) > 90, f"that is no place. {mend}")
    places[:, 0] = geometry.near(places[:, 0], network.lon)
    km = np.hypot(*geodesy.km_from(network.lon, network.lat, *places.T))
    table.refuse(km > _TOO_FAR_KM, f"the facility is over {_TOO_FAR_KM:,.0f} km from the pipes. {mend}")
    if (km > _FAR_KM).any():
        text = f"{table.records.place(km > _FAR_KM)}: the facility is over {amount(_FAR_KM, 'km')} from the pipes."
        notes.caution("facilities.far_away", text, mend)
    return places


def _leave_out_by_status(table: UserTable, notes: Notes) -> None:
    texts = np.array(_cells(table, "status", {}))
    if (is_gone := np.array([status_of(text) == "abandoned" for text in texts.tolist()])).any():
        said = listing(map(repr, dict.fromkeys(texts[is_gone].tolist())))
        table.refuse(
            is_gone & is_gone.all(), f"by their status ({said}), none is in service. Mend that, or drop the column."
        )
        notes.warn("facilities.out_of_service", f"{table.records.place(is_gone)}: left out by their status ({said}).")
        table.keep(~is_gone)


def read_facilities(
    source: Any,
    pipes: Inventory,
    columns: Mapping[str, str],
    codes: Mapping[str, Mapping[str, str]],
    notes: Notes,
    dialect: Dialect,
) -> Facilities:
    table = UserTable(source, layout({name: columns[name] for name in IN_WORDS if name in columns}), notes, dialect)
    if not len(table):
        raise InputError(f"{table.name} has no facilities. Fill it in, or leave out --facilities.")
    _leave_out_by_status(table, notes)
    ids, traits = _ids(table, notes), _traits(table, codes, notes)
    kind: Array = np.array([own.kind for own in traits], int)
    elements: list[tuple[Element, ...]] = [()] * len(table)
    drawn = np.full((len(table), 2), np.nan)
    if pipes.network is not None:
        model, texts = Elements(pipes.network), table.texts("element").tolist()
        elements = _by_row(table, lambda row: model.named(texts[row], FacilityKind(kind[row])))
        drawn = np.array(list(map(model.place, elements)))
    places = _places(table, drawn, pipes, notes)
    return Facilities(table, ids, traits, kind, places, elements, _substations(table, ids, kind))
