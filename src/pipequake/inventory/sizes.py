"""Reads the diameters, and doubts their unit."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pyarrow as pa

from pipequake.arrays import Floats
from pipequake.errors import InputError, listing
from pipequake.files.columns import Column, read_column
from pipequake.files.records import Records
from pipequake.inventory.sample import Sample
from pipequake.notes import Note, Notes, warning
from pipequake.quantities import diameters, headers, units
from pipequake.quantities.vocabulary import QUANTITIES

_DIAMETER = QUANTITIES["diameter"]
NOT_SIZES = "If the column holds keys or anything else but sizes, give --column diameter=none."


def read_diameter(
    records: Records, header: str, unit: str | None, codes: Mapping[str, str], notes: Notes, flags: list[Note]
) -> Column:
    """`unit` is the user's."""
    inferred = []

    def infer(sizes: Floats) -> str | None:
        found = diameters.unit_of(sizes)
        if len(sizes) and found is None:
            raise InputError(
                f"{records.origin(header).name}, column '{header}': the sizes "
                f"{listing(f'{size:g}' for size in np.unique(sizes))} could be in inches, centimetres or millimetres. "
                f'Give --unit diameter=in, cm or mm, or mark the inches, as in 6". {NOT_SIZES}'
            )
        inferred.append(len(sizes))
        return found

    named = headers.split_unit(header, "mm")[1]
    if unit and named and named != unit:
        as_named = read_column(records, header, _DIAMETER, codes=codes)
        if diameters.unit_of(as_named.values[as_named.values > 0] / units.conversion(named, "mm")) == named:
            text = f"--unit diameter={unit} is not applied to '{header}', whose name and sizes both say {named}."
            notes.warn("pipes.unit_not_applied", text, f"If it is in {unit}, rename the column.")
            return as_named
    column = read_column(records, header, _DIAMETER, unit, codes, infer_unit=infer)
    is_inferred, sizes = any(inferred), column.values[column.values > 0]
    is_bare = unit is None and column.unit == "mm" and (is_inferred or len(np.unique(sizes[:1000])) > 2)
    if is_bare and diameters.could_be_centimetres(sizes):
        text = (
            f"The sizes in '{header}' are read as mm. They run from {sizes.min():g} to {sizes.max():g}, which is small "
            "for mains, so they may be in cm."
        )
        mend = "Give --unit diameter=cm or mm." if is_inferred else "If they are, rename the column."
        notes.caution("pipes.maybe_centimetres", text, mend, rival_units=("diameter", "mm", "cm"))
    elif is_inferred and column.unit == "in" and diameters.could_be_round_centimetres(sizes / 25.4):
        text = f"The sizes in '{header}' are read as inches, but they would be as usual in cm."
        notes.caution(
            "pipes.maybe_centimetres", text, "Give --unit diameter=in or cm.", rival_units=("diameter", "in", "cm")
        )
    elif (
        not (unit or is_inferred) and column.unit == "in" and diameters.unit_of((sizes[:9999] / 25.4).round(3)) == "mm"
    ):
        text = f"The sizes in '{header}' are read as inches, by its name, but they look like mm."
        notes.caution(
            "pipes.maybe_millimetres",
            text,
            "If they are, give --unit diameter=mm.",
            rival_units=("diameter", "in", "mm"),
        )
    elif is_inferred:
        said = "inches" if column.unit == "in" else column.unit
        notes.assume("pipes.diameter_unit", f"The column '{header}' names no unit; its sizes can only be in {said}.")
    if column.unit == "mm" and (odd := diameters.strays(column.values)).any():
        said = f"'{records.cell(header, odd)}' in '{header}' is read as mm; it may be inches ({records.rows(odd)})."
        flags.append(warning("pipes.maybe_inches", said, "If so, mark the inches, as in 12in.", where=odd))
    return column


def sizes_beside_materials(
    sample: Sample, material: Column, unit: str | None, notes: Notes, flags: list[Note]
) -> Column | None:
    """From texts such as `PVC 110`, where most of the materials have a size."""
    records, header = sample.records, material.header
    texts, index = sample.distinct(header)
    has_size = np.array([diameters.is_made(diameters.size_in(text)) for text in texts])
    if sample.share(has_size[index], np.array([bool(text) for text in texts])[index]) < 0.7:
        return None
    texts, index = sample.every(header)
    sizes = pa.array(list(map(diameters.size_in, texts)), pa.string()).take(pa.array(index, mask=material.rejected))
    try:
        column = read_diameter(records.with_column(header, sizes), header, unit, {}, notes, flags)
    except InputError:
        return None
    text = f"No column is named as a diameter, so it is read from the numbers in '{header}'."
    notes.warn("pipes.diameter_from_material", text, "If they are not sizes, give --column diameter=none.")
    return replace(column, complaint="")
