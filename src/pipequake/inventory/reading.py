"""Reads the pipe file's columns as quantities."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from pipequake.errors import InputError, listing
from pipequake.files.addresses import PathLike
from pipequake.files.columns import Column, read_column, say_readings, warn_if_not_metres, with_unit_column
from pipequake.files.records import Dialect
from pipequake.inventory import material, sizes
from pipequake.inventory.recognition import Recogniser
from pipequake.inventory.sample import Sample
from pipequake.notes import Note, Notes, warning
from pipequake.quantities import headers, materials, values
from pipequake.quantities.vocabulary import QUANTITIES, Kind, Quantity

# A model can do without these, so a cell that makes no sense is flagged and taken as unknown. Any other stops the run.
LENIENT = ("length", "material", "diameter", "year", "joint", "condition", "corrosive")
_SHARE_A_COLUMN = {"material": {"diameter", "status", "contents"}, "diameter": {"material"}}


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
    given_elsewhere: Collection[str] = ()
    """Those that a layer or a value gives for some pipes."""
    needs_material: bool = True


def read_columns(
    sample: Sample, chosen: Mapping[str, str], reading: Reading, notes: Notes, flags: list[Note]
) -> dict[str, Column]:
    records, recogniser = sample.records, Recogniser(sample, reading.codes, notes)
    columns: dict[str, Column] = {}
    set_aside = reading.columns.keys() - chosen.keys()  # --column NAME=none
    for name, quantity in QUANTITIES.items():
        if name in set_aside or (name == "elevation" and name not in chosen):  # a pipe's own level gives no slope
            continue
        if name in reading.overridden:
            for header in [chosen[name]] if name in chosen else headers.named(name, records.headers, quantity.unit):
                text = f"The column '{header}' is not used, because {name} is given another way."
                notes.assume("pipes.column_overridden", text)
            continue
        header = chosen.get(name) or recogniser.column_for(name)  # type: ignore[assignment]
        takers = {role for role, own in chosen.items() if own == header} - _SHARE_A_COLUMN.get(name, set())
        if header is not None and (name in chosen or name == "joint" or not takers):
            columns[name] = _read(sample, header, quantity, reading, notes, flags, is_chosen=name in chosen)

    _warn_of_unknown_units(records.headers, {*columns, *set_aside, *reading.overridden}, notes)
    lacking = {"material", "diameter"} - columns.keys() - {*reading.overridden, *reading.given_elsewhere}
    if "material" in columns and "joint" not in reading.overridden:
        material.add_folded_joints(sample, columns, flags)
    if "material" in columns and "diameter" in lacking - set_aside:
        unit = _unit_given(QUANTITIES["diameter"], reading)
        if found := sizes.sizes_beside_materials(sample, columns["material"], unit, notes, flags):
            columns["diameter"] = found
    if reading.needs_material and "material" in lacking:
        _warn_of_no_materials(recogniser, columns, reading)
    if reading.needs_material and "diameter" in lacking - set_aside - columns.keys():
        mend = "Name one with --column diameter=COLUMN, or give --set diameter=150."
        notes.warn("pipes.no_diameters", f"{records.name} has no column of diameters.", mend)
    read = [
        f"{name} from '{c.header}'"
        + (f" ({u})" if (u := c.read_in(QUANTITIES[name])) and (c.unit or name != "length") else "")
        for name, c in columns.items()
    ]
    if read:
        notes.assume("pipes.columns_read", f"Read from {records.name}: {', '.join(read)}.")
    return columns


def _unit_given(quantity: Quantity, reading: Reading) -> str | None:
    return values.unit_option(quantity, reading.units[quantity.name]) if quantity.name in reading.units else None


def _read(
    sample: Sample,
    header: str,
    quantity: Quantity,
    reading: Reading,
    notes: Notes,
    flags: list[Note],
    is_chosen: bool,
) -> Column:
    name, unit, codes = quantity.name, _unit_given(quantity, reading), reading.codes.get(quantity.name, {})
    records = sample.records
    if codes:
        texts = sample.every(header)[0]
        present = set(map(values.code_key, [*texts, *map(materials.code_in, texts if name == "material" else ())]))
        if idle := [code for code in codes if values.code_key(code) not in present]:
            text = f"--code {name}: the column '{header}' holds no {listing(map(repr, idle))}."
            notes.warn("pipes.idle_code", text, "Check its spelling.")
    if name == "material":
        return material.read_material(sample, header, codes, flags)
    source = records if unit else with_unit_column(records, header, quantity, notes)
    if name == "diameter":
        column = sizes.read_diameter(source, header, unit, codes, notes, flags)
    else:
        column = read_column(source, header, quantity, unit, codes)
    column = column if source is records else replace(column, unit=quantity.unit)
    say_readings(records, column, quantity, codes, notes)
    if quantity.unit == "m" and quantity.kind is Kind.HAZARD and column.unit is None:
        warn_if_not_metres(quantity, column.values, f"The column '{header}'", notes)
    if column.complaint and name == "length" and (is_chosen or records.wkb is None):
        raise InputError(column.refusal)
    if column.complaint and name == "diameter" and column.rejected.mean() > 0.5:
        raise InputError(f"{column.refusal} {sizes.NOT_SIZES}")
    if column.complaint and name in LENIENT:
        text = f"{column.complaint} It is taken as unknown."
        flags.append(warning("pipes.unreadable_cells", text, column.mend, where=column.rejected))
    return column


def _warn_of_unknown_units(names: list[str], settled: set[str], notes: Notes) -> None:
    """Such a column has a quantity's very name, and is passed over only for what follows that in brackets."""
    for header in filter(headers.in_brackets, names):
        name = "_".join(headers.name_tokens(re.split(r"[(\[]", header)[0]))
        if name in QUANTITIES.keys() - settled - {"elevation"} and QUANTITIES[name].unit:
            text = f"The column '{header}' is not read, as its unit is not known."
            notes.warn("pipes.unknown_unit", text, f'Give --column "{name}={header}" and --unit {name}=UNIT.')


def _warn_of_no_materials(recogniser: Recogniser, columns: Mapping[str, Column], reading: Reading) -> None:
    name, coded = recogniser.records.name, recogniser.coded_columns([column.header for column in columns.values()])
    hint = f" {listing(map(repr, coded))} might hold it as codes." if coded else ""
    mend = "Name one with --column material=COLUMN and --code material:THEIRS=OURS"
    if name.lower().endswith(".inp") and reading.attributes is None:
        mend = "Join a table of them by id with --attributes FILE"
    text = f"{name} has no column of materials.{hint}"
    recogniser.notes.warn("pipes.no_materials", text, f"{mend}, or give --set material=cast_iron")
