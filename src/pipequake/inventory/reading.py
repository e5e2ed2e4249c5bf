"""Reads the pipe file's columns as quantities."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipequake.arrays import Floats
from pipequake.errors import InputError, listing
from pipequake.files.addresses import PathLike
from pipequake.files.columns import Column, read_column, warn_if_not_metres
from pipequake.files.records import Dialect, Records
from pipequake.inventory.recognition import Recogniser
from pipequake.notes import Note, Notes, assumption, warning
from pipequake.quantities import diameters, headers, materials, values, words
from pipequake.quantities.vocabulary import QUANTITIES, Kind

# A model can do without these, so a cell that makes no sense is flagged and taken as unknown. Any other stops the run.
LENIENT = ("length", "material", "diameter", "year", "joint", "condition", "corrosive")


@dataclass(frozen=True)
class Reading:
    """What the user says about how to read the pipe file."""

    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    codes: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    crs: Any = None
    swap_axes: bool = False
    attributes: PathLike | None = None
    dialect: Dialect = field(default_factory=Dialect)
    overridden: Collection[str] = ()
    """Quantities that another source gives everywhere, so that their columns need not make sense."""
    needs_material: bool = True


def read_columns(
    records: Records, chosen: Mapping[str, str], reading: Reading, notes: Notes, flags: list[Note]
) -> dict[str, Column]:
    recogniser = Recogniser(records, reading.codes, notes)
    columns: dict[str, Column] = {}
    for name, quantity in QUANTITIES.items():
        if name in reading.columns and name not in chosen:  # --column NAME=none
            continue
        if name in reading.overridden:
            for header in [chosen[name]] if name in chosen else headers.named(name, records.headers, quantity.unit):
                text = f"The column '{header}' is not used, because {name} is given another way."
                notes.assume("pipes.column_overridden", text)
            continue
        header = chosen.get(name) or recogniser.column_for(name)  # type: ignore[assignment]
        if header is None or (name not in chosen and header in chosen.values() and name != "joint"):
            continue
        unit = values.unit_option(quantity, reading.units[name]) if name in reading.units else None
        if codes := reading.codes.get(name):
            present = set(map(values.code_key, values.distinct(records.table[header])[0]))
            if idle := [code for code in codes if values.code_key(code) not in present]:
                text = f"--code {name}: the column '{header}' holds no {listing(map(repr, idle))}."
                notes.warn("pipes.idle_code", text, "Check its spelling.")
        if name == "material":
            columns[name] = _read_material(recogniser, header, flags)
            continue
        infer = (lambda sizes, h=header: _diameter_unit(records, h, sizes, notes)) if name == "diameter" else None
        source = records if unit else _with_unit_column(records, header, quantity.unit, notes)
        column = read_column(source, header, quantity, unit, codes, infer_unit=infer)
        column = column if source is records else replace(column, unit=quantity.unit)
        if name == "diameter" and column.unit == "mm" and (odd := diameters.strays(column.values)).any():
            said = f"'{records.cell(header, odd)}' in '{header}' is read as mm; it may be inches ({records.rows(odd)})."
            flags.append(warning("pipes.maybe_inches", said, "If so, mark the inches, as in 12in.", where=odd))
        if quantity.unit == "m" and quantity.kind is Kind.HAZARD and column.unit is None:
            warn_if_not_metres(quantity, column.values, f"The column '{header}'", notes)
        if column.complaint:
            needed = name == "length" and (name in chosen or records.wkb is None)
            if needed or (name == "diameter" and column.rejected.mean() > 0.5):
                raise InputError(column.refusal)
        if column.complaint and name in LENIENT:
            text = f"{column.complaint} It is taken as unknown."
            flags.append(warning("pipes.unreadable_cells", text, column.mend, where=column.rejected))
        columns[name] = column

    if "material" in columns and "joint" not in reading.overridden:
        _add_folded_joints(records, columns, flags)
    elif reading.needs_material and "material" not in reading.overridden and "material" not in columns:
        coded = recogniser.coded_columns([column.header for column in columns.values()])
        hint = f" {listing(map(repr, coded))} might hold it as codes." if coded else ""
        mend = "Name one with --column material=COLUMN and --code material:THEIRS=OURS"
        if records.name.lower().endswith(".inp") and reading.attributes is None:
            mend = "Join a table of them by id with --attributes FILE"
        text = f"{records.name} has no column of materials.{hint}"
        notes.warn("pipes.no_materials", text, f"{mend}, or give --set material=cast_iron")
    read = [
        f"{name} from '{c.header}'"
        + (f" ({u})" if (u := c.unit or QUANTITIES[name].unit_shown) and (c.unit or name != "length") else "")
        for name, c in columns.items()
    ]
    if read:
        notes.assume("pipes.columns_read", f"Read from {records.name}: {', '.join(read)}.")
    return columns


def _with_unit_column(records: Records, header: str, unit: str, notes: Notes) -> Records:
    """Where another column, such as DIAM_UNITS, gives each row's unit, it is put after the row's value."""
    for other in records.headers if unit else []:
        stem = re.sub(r"(units?|uom|unite|unidad)$", "", words.compact(other))
        if len(stem) >= 3 and stem != words.compact(other) and stem in words.compact(header) and other != header:
            notes.assume("pipes.unit_column", f"The unit of the column '{header}' is read from '{other}'.")
            parts = values.as_text(records.table[header]), values.as_text(records.table[other]).fill_null("")
            joined = pc.binary_join_element_wise(*parts, pa.scalar(" ", pa.large_string()))
            return records.with_column(header, joined)
    return records


def _diameter_unit(records: Records, header: str, sizes: Floats, notes: Notes) -> str | None:
    if not len(sizes):
        return None
    if (unit := diameters.unit_of(sizes)) is None:
        raise InputError(
            f"{records.name}, column '{header}': the sizes {listing(f'{s:g}' for s in np.unique(sizes))} could be in "
            'inches or millimetres. Give --unit diameter=in or --unit diameter=mm, or mark the inches, as in 6".'
        )
    text = f"The column '{header}' names no unit; its sizes can only be in {'inches' if unit == 'in' else unit}."
    notes.assume("pipes.diameter_unit", text)
    return unit


def _read_material(recogniser: Recogniser, header: str, flags: list[Note]) -> Column:
    records, codes = recogniser.records, recogniser.codes.get("material", {})
    language = recogniser.language(header)
    column = read_column(records, header, QUANTITIES["material"], codes=codes, language=language)
    texts, index = values.distinct(records.table[header])
    coded = {values.code_key(code) for code in codes}
    for i, text in enumerate(texts):
        meanings = materials.meanings_by_language(text)
        if language not in meanings or values.code_key(text) in coded:
            continue
        if not meanings[language]:
            raise InputError(
                f"{records.name}, column '{header}': '{text}' stands for different materials in different countries. "
                f"Say which, as in --code material:{text}={next(iter(meanings.values()))}"
            )
        if language == "fr":
            said = f"The file is in French, so '{text}' is read as {meanings[language]}."
            mend = "--code can change that."
            flags.append(assumption("pipes.french_code", said, mend, where=index == i))
    if column.rejected.any():
        counts = np.bincount(index[column.rejected])
        unread = [texts[i] for i in np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]]
        said = (
            f"The materials {listing(map(repr, unread))} in column '{header}' are not recognised "
            f"({records.place(column.rejected, header)})."
        )
        mend = f'Give their meaning, as in --code "material:{listing(unread[:1])}=pvc".'
        flags.append(warning("pipes.unrecognised_material", said, mend, where=column.rejected))
    return column


def _add_folded_joints(records: Records, columns: dict[str, Column], flags: list[Note]) -> None:
    """Names such as TJCI or "riveted steel" give the joint too."""
    material = columns["material"]
    texts, index = values.distinct(records.table[material.header])
    joints = np.array([-1 if (joint := materials.joint_in(text)) is None else joint for text in texts], dtype=np.int8)
    if joints.max() < 0:
        return
    folded = np.where(material.rejected, np.int8(-1), joints[index])
    given = columns.get("joint") or Column(material.header, np.full_like(folded, -1), None, np.zeros(len(folded), bool))
    columns["joint"] = replace(given, values=np.where(given.values < 0, folded, given.values))
    said = f"The joint is read from the name of the material, as in '{records.cell(material.header, folded >= 0)}'."
    flags.append(assumption("pipes.joint_from_material", said, where=(given.values < 0) & (folded >= 0)))
