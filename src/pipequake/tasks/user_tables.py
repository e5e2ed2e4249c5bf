"""Reads the curves and unit tables that a user gives with --table."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pipequake.damage.sizes import DEFAULT_TABLES, SizeTable
from pipequake.errors import InputError, suggestion
from pipequake.files.columns import read_named
from pipequake.files.reader import read_table
from pipequake.files.records import Dialect, Records
from pipequake.notes import Notes, assumption
from pipequake.quantities.curves import Curve
from pipequake.quantities.vocabulary import QUANTITIES, Quantity

_PROBABILITY = Quantity("probability", "the probability of liquefaction, 0 to 1", "fraction", plausible=(0, 1))
_SHARE = Quantity("share", "a share from 0 to 1", "fraction", plausible=(0, 1))
_FAILURES = Quantity("failures_per_km", "failures per km of ground that moves", plausible=(0, 10_000))
_THICKNESS = Quantity("thickness", "", "m", plausible=(0, 100))
_PIPE_TYPE = ("material", "joint")

# x, y, the parameter of a family of curves, and the classes that may key the rows.
CURVES = {
    "probability_curve": (QUANTITIES["pga"], _PROBABILITY, QUANTITIES["magnitude"], ("susceptibility",)),
    "extent_curve": (_PROBABILITY, _SHARE, _THICKNESS, ()),
    "failure_curve": (QUANTITIES["pgd"], _FAILURES, None, _PIPE_TYPE),
    "replacement_curve": (QUANTITIES["pgd"], _SHARE, None, _PIPE_TYPE),
}


def _read_curve(name: str, records: Records) -> Curve:
    across, up, family, classes = CURVES[name]
    x, y = read_named(records, across), read_named(records, up)
    parameter = np.full(len(x), np.nan) if family is None else read_named(records, family, required=False)
    keys = {key: read_named(records, QUANTITIES[key], required=False) for key in classes}
    gaps = np.isnan(x + y) | (np.isnan(parameter) & ~np.isnan(parameter).all())
    if gaps.any() or not len(x):
        raise InputError(f"{records.name} has no rows, or an empty cell ({records.rows(gaps)}). Fill in every point.")
    if len(np.unique(np.column_stack([x, np.nan_to_num(parameter), *keys.values()]), axis=0)) < len(x):
        raise InputError(f"{records.name} gives two values at one {across.name}. Keep one for each curve.")
    return Curve(records.name, x, y, parameter, keys)


def _read_sizes(name: str, records: Records) -> SizeTable:
    sizes = read_named(records, QUANTITIES["diameter"])
    amounts = {
        key: read_named(records, Quantity(key, "one value for each size"), f"{key}_cost", f"{key}_hours")
        for key in DEFAULT_TABLES[name].columns
    }
    gaps = np.isnan(sum(amounts.values(), sizes))
    if gaps.any() or len(np.unique(sizes)) < max(len(sizes), 1):
        raise InputError(f"{records.name} needs one whole row for each diameter. Fill it in, or remove the repeats.")
    order = np.argsort(sizes)
    says = f"{name} is from {records.name}: each row serves diameters up to its own, and the last any larger."
    return SizeTable(
        assumption("costs.own_table", says),
        tuple(sizes[order]),
        {key: tuple(column[order]) for key, column in amounts.items()},
    )


def read_tables(files: Mapping[str, Any], notes: Notes, dialect: Dialect) -> dict[str, Any]:
    tables: dict[str, Any] = dict(DEFAULT_TABLES)
    for name, file in files.items():
        if name not in CURVES and name not in DEFAULT_TABLES:
            raise InputError(f"--table {name} is not known. {suggestion(name, [*CURVES, *DEFAULT_TABLES])}")
        tables[name] = (_read_curve if name in CURVES else _read_sizes)(name, read_table(file, notes, dialect))
    return tables
