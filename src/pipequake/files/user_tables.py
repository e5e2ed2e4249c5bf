"""The one reader of the tables that a user writes. Each kind declares its columns in a `Layout`."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipequake.arrays import Array, Floats, Mask, missing
from pipequake.errors import InputError, listing, suggestion
from pipequake.files.columns import Column, read_column, say_readings
from pipequake.files.layouts import Heading, Layout, Need
from pipequake.files.reader import read_table
from pipequake.files.records import Dialect, Records
from pipequake.notes import Notes
from pipequake.quantities import diameters, units, values
from pipequake.quantities.numerals import CURRENCY


class UserTable:
    """A column is read when it is asked for, so one that nothing uses need not make sense."""

    def __init__(self, source: Any, layout: Layout, notes: Notes, dialect: Dialect) -> None:
        self.records, self._layout, self._notes = read_table(source, notes, dialect, layout), layout, notes
        self.name, self.refuse = self.records.name, self.records.refuse
        self._found = layout.match(self.records.headers)
        self._undeclared = [h for h in self.records.headers if not any(h in own for own in self._found.values())]
        names = [heading.quantity.name for heading in layout.headings]
        if layout.is_closed and (unknown := self._undeclared):
            raise InputError(
                f"{self.name} has a column '{unknown[0]}' that is not known. {suggestion(unknown[0], names)}"
            )
        for heading in layout.headings:
            if heading.need is not Need.NOTHING:
                self.require(heading.quantity.name)
            if heading.quantity.name in self:
                self._check_unit(heading)
        if unread := list(filter(layout.could_matter, self._undeclared)):
            absent = listing((name for name in names if name not in self), 12)
            mend = f"If one holds any of these, give it that name: {absent}." if absent else ""
            notes.warn(
                "files.columns_not_read", f"In {self.name}, these columns are not read: {listing(unread)}.", mend
            )

    def _check_unit(self, heading: Heading) -> None:
        """A unit that is not understood is never passed over in silence."""
        quantity = heading.quantity
        header = self._found[quantity.name][0]
        try:
            heading.unit_in(header)
        except ValueError as error:
            text = f"{self.name}, column '{header}': '{error}' does not fit as its unit"
            if not (quantity.unit or heading.is_money or "%" in header):
                self._notes.warn("files.unit_passed_over", f"{text}, and its numbers are read as they stand.")
                return
            known = listing(dict.fromkeys(units.spellings(quantity.unit).values()))
            mend = (
                f"Give it in one of these: {known}."
                if quantity.unit
                else "Write the numbers out in full, with no unit."
            )
            if self._layout.is_closed or heading.need is not Need.NOTHING:
                raise InputError(f"{text}. {mend}") from None
            self._notes.warn("files.unknown_unit", f"{text}, so it is not read.", mend)
            del self._found[quantity.name]

    def __len__(self) -> int:
        return len(self.records)

    def __contains__(self, name: object) -> bool:
        return name in self._found

    def __iter__(self) -> Iterator[str]:
        """The declared columns that it has, in its own order."""
        return iter(sorted(self._found, key=lambda name: self.records.headers.index(self._found[name][0])))

    def keep(self, rows: Mask) -> None:
        """The others are as if they were not there, and these keep their numbers."""
        records, kept = self.records, pa.array(rows)
        self.records = replace(
            records,
            table=records.table.filter(kept),
            wkb=None if records.wkb is None else records.wkb.filter(kept),
            lines=np.flatnonzero(rows) + 1 if records.lines is None else records.lines[rows],
            labels={header: own.filter(kept) for header, own in records.labels.items()},
        )
        self.refuse = self.records.refuse

    def require(self, name: str) -> None:
        if name not in self:
            quantity = self._layout[name].quantity
            unit = f", with its unit in brackets, such as ({quantity.unit})" if quantity.unit_shown else ""
            found = listing(self.records.headers)
            raise InputError(f"{self.name} needs a column '{name}'{unit}: {quantity.meaning}. It has {found}.")

    def header(self, name: str) -> str:
        first, *rivals = self._found[name]
        rivals += [header for header in self._undeclared if header.casefold() == f"{first}_2".casefold()]
        if rivals:
            text = f"In {self.name}, '{first}' and '{rivals[0]}' both give {name}."
            if self._layout.is_closed or self._layout[name].fits:
                raise InputError(f"{text} Keep one.")
            self._notes.warn("files.two_columns", f"{text} The first is read.", "Keep one.")
        return first

    def texts(self, name: str) -> Array:
        """Empty where a cell is, or the whole column."""
        if name not in self:
            return np.full(len(self), "")
        texts, index = values.distinct(self.records.table[self.header(name)])
        return np.char.strip(texts)[index]

    def unit(self, name: str) -> str | None:
        return self._layout[name].unit_in(self.header(name)) if self._layout[name].quantity.unit else None

    def column(
        self, name: str, codes: Mapping[str, str] | None = None, skipped: Mask | None = None, unit: str | None = None
    ) -> Column:
        """In the quantity's own unit. Cells that make no sense have no value, nor have those that are `skipped`."""
        quantity, records = self._layout[name].quantity, self.records
        if name not in self:
            return Column("", np.full(len(self), quantity.nothing), None, np.zeros(len(self), bool))
        header = self.header(name)
        if self._layout[name].is_money and values.is_text(cells := records.table[header]):
            cells = pc.utf8_trim_whitespace(pc.replace_substring_regex(cells, CURRENCY, ""))
            records = replace(records.with_column(header, cells), marks={",": False, **records.marks})
            if records.marks.get(".") and pc.any(pc.match_substring_regex(cells, r"^[1-9]\d{0,2}\.\d{3}$")).as_py():
                text = f"In {self.name}, an amount such as 2.500 is read as two and a half."
                self._notes.caution("files.point_in_money", text, "If it is thousands, write 2500.")
        if skipped is not None and skipped.any():
            records = records.with_column(header, pa.array(self.texts(name), pa.string(), mask=skipped))
        if (rewrite := self._layout[name].rewrite) and values.is_text(records.table[header]):
            records = self._rewritten(records, header, rewrite)
        infer = partial(self._diameter_unit, header) if name == "diameter" else None
        column = read_column(records, header, quantity, unit or self.unit(name), codes, infer_unit=infer)
        if column.unit is None and quantity.unit.startswith("per_") and column.has_bare_numbers:
            mend = f"Call it {quantity.column} or {quantity.name}_per_ft."
            raise InputError(f"{self.name}, column '{header}' does not say per what length. {mend}")
        say_readings(records, column, quantity, codes, self._notes)
        one_percent = units.conversion("%", quantity.unit) if (column.unit or quantity.unit) == "%" else 0
        if 0 < np.nanmax(column.values, initial=0) <= one_percent:
            text = f"{self.name}, column '{header}' is read in percent, but none of its values is over 1."
            self._notes.warn("files.small_percentages", text, "A sheet stores 80% as 0.8: write such cells as 80.")
        if column.unit is None and quantity.unit_shown and column.has_bare_numbers:
            text = f"{self.name}: the column '{header}' names no unit, so {name} is taken in "
            if quantity.unit == "m":  # feet are as usual
                self._notes.warn("files.no_unit", f"{text}metres (m).", f"If it is in feet, call it {header}_ft.")
            else:
                self._notes.assume("files.no_unit", f"{text}{quantity.unit}.")
        elif header.casefold() != quantity.column.casefold():
            unit = f" ({read_in})" if (read_in := column.read_in(quantity)) else ""
            self._notes.assume("files.column", f"{self.name}: {name} is read from the column '{header}'{unit}.")
        return column

    def _rewritten(self, records: Records, header: str, rewrite: Callable[[str], str | None]) -> Records:
        texts, index = values.distinct(records.table[header])
        meant = {text: found for text in texts if (found := rewrite(text)) is not None}
        if meant:
            pairs = listing(f"'{text}' as {found}" for text, found in meant.items())
            self._notes.assume("files.rewritten", f"{self.name}, column '{header}': pipequake reads {pairs}.")
        return records.with_column(
            header, pa.array([meant.get(text, text) or None for text in texts], pa.string()).take(index)
        )

    def _diameter_unit(self, header: str, sizes: Floats) -> str | None:
        """A table's last row often stands for every larger size, with a round number that no pipe has."""
        if not len(sizes):
            return None
        unit = diameters.unit_of(sizes) or diameters.unit_of(sizes[sizes < sizes.max()])
        if unit is None and np.median(sizes) < 75:
            raise InputError(
                f"{self.name}, column '{header}': the sizes {listing(f'{size:g}' for size in np.unique(sizes))} could "
                f"be in inches or millimetres. Call the column {header}_in or {header}_mm."
            )
        return unit

    def numbers(self, name: str, skipped: Mask | None = None, unit: str | None = None) -> Array:
        """Or class codes. A cell that makes no sense is refused."""
        heading, column = self._layout[name], self.column(name, skipped=skipped, unit=unit)
        quantity = heading.quantity
        if column.complaint:
            mend = "Mend the cell" + ", or name the column's unit in brackets after its name" * bool(quantity.unit)
            mend = f"Write one of {', '.join(quantity.classes.labels())}" if quantity.classes else mend
            raise InputError(f"{column.complaint} {mend}.")
        if heading.need is Need.EVERY_CELL:
            self.refuse(missing(column.values), f"'{column.header}' is empty. Fill it in.")
        return column.values

    __getitem__ = numbers

    def refuse_repeats(self, keys: Array, problem: str) -> None:
        """`keys` has a number for each row, or a row of them."""
        _, key, counts = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
        self.refuse(counts[key.ravel()] > 1, problem)
