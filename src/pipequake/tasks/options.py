"""The options that every task shares, under the names that Python and study files use."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, Literal, get_args, get_origin

import numpy as np
from typing_extensions import TypedDict

from pipequake.errors import InputError, listing, suggestion
from pipequake.files.addresses import PathLike
from pipequake.quantities.vocabulary import QUANTITIES

Value = str | float | bool

# The flags whose name in Python is another.
_FLAGS = {"set": "values", "layer": "layers", "column": "columns", "unit": "units", "code": "codes", "model": "models"}


class Inputs(TypedDict, total=False):
    """What is known of the pipes, the earthquake and the ground."""

    shaking: PathLike
    earthquake: str | Mapping[str, Value]
    rupture: PathLike
    gmm: str
    liquefaction: str
    spread: str
    landslide: str
    offset: str
    boreholes: Any
    borehole_zones: PathLike
    borehole_reach: float
    tables: Mapping[str, PathLike]
    values: Mapping[str, Value]
    layers: Mapping[str, PathLike]
    columns: Mapping[str, str]
    units: Mapping[str, str]
    codes: Mapping[str, Mapping[str, Value]]
    attributes: Any
    crs: Any
    swap_axes: bool
    encoding: str
    decimal: Literal["point", "comma"]
    models: Sequence[PathLike] | Mapping[str, float] | str
    strict: bool


class AssessOptions(Inputs, total=False):
    group_by: Sequence[str] | str
    serviceability: bool


class Output(TypedDict, total=False):
    formats: Sequence[str]
    report: bool
    units: Literal["si", "us"]
    basemap: bool


def check_names(options: Mapping[str, Any], kind: Any, where: str, also: Sequence[str] = ()) -> None:
    for name in options:
        if name not in kind.__annotations__:
            hint = suggestion(_FLAGS.get(name, name), [*kind.__annotations__, *also])
            if name in QUANTITIES:
                hint = f"It is a quantity, and so goes in `values`, `layers` or `columns`, under the key '{name}'."
            raise InputError(f"{where} has no option '{name}'. {hint}")


def accept(options: Mapping[str, Any], kind: Any, where: str) -> Any:
    """The options without those that are None, once every name and type is known to fit `kind`."""
    if (of_save := sorted({"out", "formats", "report", "basemap"} & options.keys())) or options.get("units") in (
        "si",
        "us",
    ):
        raise InputError(f"{(of_save or ['units'])[0]} is for the result, as in {where}(...).save(FOLDER, units='us').")
    check_names(options, kind, where)
    return {
        name: _fitted(name, value, kind.__annotations__[name]) for name, value in options.items() if value is not None
    }


def _fitted(name: str, value: Any, wanted: Any) -> Any:
    """Only the plain types are checked here. An option that takes several kinds of value checks its own."""
    is_flag = isinstance(value, bool | np.bool_)
    is_number = isinstance(value, Real) and not is_flag
    if wanted is int and is_number and float(value).is_integer():
        return int(value)
    if wanted == Sequence[int]:
        return [_fitted(name, item, int) for item in (value if np.ndim(value) else [value])]
    if get_origin(wanted) is Mapping and isinstance(value, Mapping):
        return {key: _fitted(f"{name}[{key!r}]", item, get_args(wanted)[1]) for key, item in value.items()}
    fits, what = {
        int: (False, "a whole number"),
        float: (is_number, "a number"),
        bool: (is_flag, "True or False"),
        Mapping: (False, "a dict, as in {'name': value}"),
    }.get(get_origin(wanted) or wanted, (True, ""))
    if not fits:
        raise InputError(f"{name} should be {what}, and not {listing([repr(value)])}.")
    return value


def several(value: Any) -> list[str]:
    """One name, names, or names with weights, as a list."""
    if isinstance(value, Mapping):
        return [f"{name}:{weight}" for name, weight in value.items()]
    return [str(item) for item in value] if isinstance(value, list | tuple) else [str(value)]


def codes_of(options: Inputs) -> dict[str, dict[str, str]]:
    return {name: {str(k): str(v) for k, v in pairs.items()} for name, pairs in options.get("codes", {}).items()}


def listed(value: Any) -> list[str]:
    """Names that may also be joined by commas."""
    return list(dict.fromkeys(name.strip() for item in several(value) for name in item.split(",")))
