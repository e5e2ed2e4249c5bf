"""Reads one column of a file as a quantity, in the right unit, and explains what it cannot read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from pipequake.arrays import Array, Floats, Mask
from pipequake.errors import InputError
from pipequake.files.records import Records
from pipequake.notes import Notes
from pipequake.quantities import headers, units, values
from pipequake.quantities.numerals import DoubtfulMarkError
from pipequake.quantities.vocabulary import Quantity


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

    @property
    def refusal(self) -> str:
        return f"{self.complaint} {self.mend}"


def read_column(
    records: Records,
    header: str,
    quantity: Quantity,
    unit: str | None = None,
    codes: Mapping[str, str] | None = None,
    language: str = "en",
    infer_unit: Callable[[Floats], str | None] | None = None,
) -> Column:
    try:
        parsed = values.parse_cells(quantity, records.table[header], records.marks_of(header), codes, language)
    except DoubtfulMarkError as doubt:
        raise InputError(
            f"{records.name}, column '{header}': {doubt} could hold a decimal mark or a thousands mark. "
            "Write it without one, or name the decimal mark of every file with --decimal point or --decimal comma."
        ) from None
    found, bare = parsed.values, ~parsed.carried_unit
    if quantity.name == "diameter":  # 0 is how exports say "not known"
        found = np.where(found == 0, np.nan, found)
    if quantity.unit:
        unit = unit or headers.split_unit(header, quantity.unit)[1]
        if unit is None and infer_unit is not None:
            unit = infer_unit(found[bare & (found > 0)])
        if unit is not None and unit != quantity.unit:
            found = np.where(bare, found * units.conversion(unit, quantity.unit), found)
    impossible = values.implausible(quantity, found)
    rejected = parsed.unreadable | impossible
    if not rejected.any():
        return Column(header, found, unit, rejected)

    worst = parsed.unreadable if parsed.unreadable.any() else impossible
    cell = records.cell(header, worst)
    place = f"{records.place(worst, header)}, column '{header}': '{cell}'"
    mend = "Mend the cell, or empty it."
    if quantity.classes:
        why, choices = f"is not a {quantity.name}", ", ".join(quantity.classes.labels())
        mend = f'Give its meaning with --code "{quantity.name}:{cell}=CLASS" ({choices}).'
    elif parsed.unreadable.any():
        why = f"cannot be read as {quantity.name}"
    elif found[worst][0] < 0:
        why = f"is negative, which {quantity.name} cannot be"
    else:
        why = f"is outside {values.plausible_range(quantity)}"
        mend = f"If the column is in another unit, give --unit {quantity.name}=UNIT." if quantity.unit else "Mend it."
    return Column(header, np.where(rejected, quantity.nothing, found), unit, rejected, f"{place} {why}.", mend)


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
        notes.warn("files.displacement_unit", text, f"If it is in another unit, give --unit {quantity.name}=in or cm.")
