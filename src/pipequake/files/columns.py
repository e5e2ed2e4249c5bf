"""Reads one column of a file as a quantity, in the right unit, and explains what it cannot read."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipequake.arrays import Array, Floats, Mask, missing
from pipequake.errors import InputError, code_flag, listing
from pipequake.files.records import Records
from pipequake.notes import Notes
from pipequake.quantities import class_words, headers, landforms, numerals, units, values, words
from pipequake.quantities.class_words import Reading, Rule
from pipequake.quantities.classes import Susceptibility
from pipequake.quantities.numerals import DoubtfulMarkError, Marks
from pipequake.quantities.vocabulary import Kind, Quantity

_MOST_CLASSES = 40


@dataclass(frozen=True)
class Column:
    header: str
    values: Array
    unit: str | None
    """The unit that the user, the header or the values gave; None where the quantity's own is taken."""
    rejected: Mask
    """Cells that are unreadable or implausible. They have no value."""
    complaint: str = ""
    mend: str = ""
    has_bare_numbers: bool = True
    """Whether any cell gives a number without its own unit."""
    doubtful: str = ""
    """A number whose mark could be read in two ways, of which only one made sense."""

    @property
    def refusal(self) -> str:
        return f"{self.complaint} {self.mend}"

    def read_in(self, quantity: Quantity) -> str:
        """The unit to name in a note."""
        if quantity.unit_shown and not self.has_bare_numbers and not missing(self.values).all():
            return "the unit of each value"
        return self.unit or quantity.unit_shown


def _is_of_jshis(header: str, quantity: Quantity) -> bool:
    """Bare numbers are J-SHIS's landforms only under its own name for them."""
    return quantity.name in ("landform", "topography") and words.compact(header) == "jcode"


def read_column(
    records: Records,
    header: str,
    quantity: Quantity,
    unit: str | None = None,
    codes: Mapping[str, str] | None = None,
    infer_unit: Callable[[Floats], str | None] | None = None,
) -> Column:
    """A number such as 1.200, whose mark the file leaves in doubt, is read if only one reading can be right."""
    if _is_of_jshis(header, quantity):
        codes = {**landforms.JSHIS_CODES, **(codes or {})}
    read = partial(_read, records, header, quantity, unit, codes, infer_unit)
    try:
        return read(records.marks_of(header))
    except DoubtfulMarkError as error:
        doubt = str(error)
    readings = []
    for marks in (numerals.POINT, numerals.COMMA):
        with suppress(InputError):
            readings += [column for column in [read(marks)] if not column.complaint]
    if not readings or not np.allclose(readings[0].values, readings[-1].values, equal_nan=True):
        raise InputError(
            f"{records.origin(header).name}, column '{header}': {doubt} could hold a decimal mark or a "
            "thousands mark. Write it without one, or name the decimal mark of every file with --decimal point or "
            "--decimal comma."
        )
    return replace(readings[0], doubtful=doubt)


def _read(
    records: Records,
    header: str,
    quantity: Quantity,
    unit: str | None,
    codes: Mapping[str, str] | None,
    infer_unit: Callable[[Floats], str | None] | None,
    marks: Marks,
) -> Column:
    parsed = values.parse_cells(quantity, records.table[header], marks, codes)
    found, bare = parsed.values, ~parsed.carried_unit
    if quantity.name == "diameter":  # 0 is how exports say "not known"
        found = np.where(found == 0, np.nan, found)
    if quantity.unit:
        unit = unit or records.unit_of(header, quantity.unit)
        if unit is None and infer_unit is not None:
            unit = infer_unit(found[bare & (found > 0)])
        if unit is not None and unit != quantity.unit:
            found = np.where(bare, units.converted(found, unit, quantity.unit), found)
    impossible = values.implausible(quantity, found)
    rejected = parsed.unreadable | impossible
    if not rejected.any():
        return Column(header, found, unit, rejected, has_bare_numbers=bool((bare & ~missing(found)).any()))

    worst = parsed.unreadable if parsed.unreadable.any() else impossible
    cell = records.cell(header, worst)
    texts, index = values.distinct(records.table[header])
    unread = [texts[i] for i in np.unique(index[parsed.unreadable])]
    shown = listing(map(repr, unread), _MOST_CLASSES, 200) if 1 < len(unread) <= _MOST_CLASSES else f"'{cell}'"
    place = f"{records.place(worst, header)}, column '{header}': {shown}"
    mend = "Mend the cell, or empty it."
    if quantity.classes:
        why, choices = f"cannot be read as {quantity.name}", ", ".join(quantity.classes.labels())
        mend = f"Give the meaning of each, as in {code_flag(quantity.name, unread[0], 'CLASS')} ({choices})."
        if quantity.name.startswith("liquefaction") and any(class_words.read(Susceptibility, text) for text in unread):
            mend += " If this is a map of what could liquefy, give it as susceptibility instead."
        if loose := _loose_readings(texts, quantity, codes):
            mend += f" Unless you say otherwise, {_as_read(loose, quantity)}."
    elif parsed.unreadable.any():
        why = f"cannot be read as {quantity.name}"
        if len(unread) <= _MOST_CLASSES and quantity.kind is not Kind.PROPERTY:
            shown_unit = unit or quantity.unit_shown
            mend = f"Mend each, or give its value, as in {code_flag(quantity.name, unread[0], 'NUMBER' + shown_unit)}."
    elif found[worst][0] < 0:
        why = f"is negative, which {quantity.name} cannot be"
    else:
        why = f"is outside {values.plausible_range(quantity)}"
        mend = f"If the column is in another unit, give --unit {quantity.name}=UNIT." if quantity.unit else "Mend it."
    return Column(header, np.where(rejected, quantity.nothing, found), unit, rejected, f"{place} {why}.", mend)


def _loose_readings(texts: list[str], quantity: Quantity, codes: Mapping[str, str] | None) -> dict[str, Reading]:
    """Those that are more than a spelling of their class."""
    if quantity.classes is None:
        return {}
    coded = set(map(values.code_key, codes or {}))
    found = {text: class_words.read(quantity.classes, text) for text in texts if values.code_key(text) not in coded}
    return {text: reading for text, reading in found.items() if reading and reading.rule is not Rule.SPELLING}


def _as_read(readings: Mapping[str, Reading], quantity: Quantity) -> str:
    pairs = (f"'{text}' is {quantity.in_note(reading.code)}" for text, reading in readings.items())
    return listing(pairs, _MOST_CLASSES, 200)


def say_readings(
    records: Records, column: Column, quantity: Quantity, codes: Mapping[str, str] | None, notes: Notes
) -> None:
    """States how a doubtful mark was read, and classes from ranges and phrases."""
    header = column.header
    lead = f"In {records.origin(header).name}, column '{header}',"
    if _is_of_jshis(header, quantity):
        notes.assume("files.jshis_codes", landforms.JSHIS_JUDGEMENT)
    if column.doubtful:
        text = f"{lead} the mark in {column.doubtful} is read in the only way that gives a possible {quantity.name}."
        notes.assume("files.mark_by_range", text, "--decimal settles it.")
    said = headers.in_brackets(header)
    if said and quantity.unit_shown and column.unit is None and column.has_bare_numbers and "(" not in quantity.name:
        text = f"{lead} '{said}' is no known unit of {quantity.name}, so the numbers are taken in {quantity.unit}."
        notes.caution("files.unknown_unit_in_name", text, f"If they are not, give --unit {quantity.name}=UNIT.")
    bare = [meaning for meaning in (codes or {}).values() if meaning.strip()[-1:].isdigit() and meaning.strip("0.")]
    if bare and quantity.unit_shown and quantity.name != "diameter" and column.unit not in (None, quantity.unit):
        text = f"{lead} the numbers are in {column.unit}, but the {bare[0]} of your --code is taken in {quantity.unit}."
        notes.caution("files.code_in_another_unit", text, f"Write its unit, as in {bare[0]}{column.unit}.")
    if not values.is_text(records.table[header]) or not (quantity.classes or quantity.name == "mmi"):
        return
    texts = values.distinct(records.table[header])[0]
    loose, mend = _loose_readings(texts, quantity, codes), f'To change one, give --code "{quantity.name}:THEIRS=OURS".'
    for rule in dict.fromkeys(reading.rule for reading in loose.values()):
        own = {text: reading for text, reading in loose.items() if reading.rule is rule}
        said = f"{lead} {_as_read(own, quantity)}: {rule.value}."
        if rule is Rule.RANGE:
            notes.warn("files.range_of_classes", said, mend)
        else:
            notes.assume("files.class_in_words", said, mend)
    if peat := [text for text in loose if "peat" in text.lower()]:
        text = f"{lead} '{peat[0]}' does not liquefy, but it can settle and spread, which is left out."
        notes.warn("files.peat", text, mend)
    if quantity.name == "mmi" and (
        spans := [text for text in texts if re.search(r"[\dIVX] ?(-|–|to) ?[\dIVX]+\b", text)]
    ):
        notes.assume("files.range_of_intensity", f"{lead} a range such as '{spans[0]}' takes its middle.", mend)


def _gives_units_of(records: Records, other: str, header: str, quantity: Quantity) -> bool:
    """As DIAM_UNITS does by its name. One that is only called Unit does if its units suit."""
    stem = re.sub(r"(units?|uom|unite|unidad)$", "", words.compact(other))
    if len(stem) >= 3 and stem != words.compact(other) and stem in words.compact(header):
        return True
    if not headers.named("unit", [other]) or headers.split_unit(header, quantity.unit)[1]:
        return False
    found = {units.unit_named(text, quantity.unit) for text in values.distinct(records.table[other])[0] if text}
    suitable = {"diameter": {"mm", "cm", "in"}, "length": {"m", "ft", "km", "mi", "yd"}}.get(quantity.name)
    # Beside pipes, a column of feet speaks of their length, and not of a displacement.
    is_of_pipes = bool(
        headers.named("length", records.headers, "m") or headers.named("diameter", records.headers, "mm")
    )
    return bool(found and None not in found and (found <= suitable if suitable else not is_of_pipes))


def with_unit_column(records: Records, header: str, quantity: Quantity, notes: Notes) -> Records:
    """Where another column gives each row's unit, it is put after the row's value."""
    for other in records.headers if quantity.unit else []:
        if other != header and _gives_units_of(records, other, header, quantity):
            notes.assume("pipes.unit_column", f"The unit of the column '{header}' is read from '{other}'.")
            parts = values.as_text(records.table[header]), values.as_text(records.table[other]).fill_null("")
            joined = pc.binary_join_element_wise(*parts, pa.scalar(" ", pa.large_string()))
            return records.with_column(header, joined)
    return records


def read_strictly(
    records: Records, header: str, quantity: Quantity, unit: str | None = None, codes: Mapping[str, str] | None = None
) -> Array:
    column = read_column(records, header, quantity, unit, codes)
    if column.complaint:
        raise InputError(column.refusal)
    return column.values


def warn_if_not_metres(quantity: Quantity, metres: Floats, place: str, notes: Notes) -> None:
    """A displacement with no stated unit is in metres, but maps are as often in inches or centimetres."""
    if (metres > 3).any():
        text = f"{place} names no unit, and as metres its {quantity.name} reaches {np.nanmax(metres):g} m."
        mend = f"If it is in another unit, give --unit {quantity.name}=in or cm."
        notes.warn("files.displacement_unit", text, mend, rival_units=(quantity.name, "m", "in", "cm"))
