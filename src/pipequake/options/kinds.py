"""The types that an option can have, and how each is read from Python, a study file or the command line."""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from numbers import Number
from typing import Annotated, Any

from pipequake.errors import InputError

PathChange = Callable[[str], str]
_ANSWERS = dict.fromkeys(("true", "yes", "on", "1", "t", "y"), True) | dict.fromkeys(
    ("false", "no", "off", "0", "f", "n"), False
)


@dataclass(frozen=True)
class Kind:
    wants: str
    read: Callable[[Any], Any]
    """Raises TypeError or ValueError for what does not fit."""
    placeholder: str = "NAME"
    gather: Callable[[str, list[str]], Any] | None = None
    """For a flag that may be repeated: one value, from the flag and each of its words."""
    with_paths: Callable[[Any, PathChange], Any] = lambda value, _: value


def _switch(value: Any) -> bool:
    if (word := str(value).lower()) not in _ANSWERS:
        raise ValueError(value)
    return _ANSWERS[word]


def _number(value: Any) -> float:
    if str(value) in ("True", "False"):
        raise TypeError(value)
    # 10,000 is ten thousand anywhere, but 1,125 may be a little over one.
    is_grouped = isinstance(value, str) and re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", value.strip())
    return float(value.replace(",", "") if is_grouped and (value.count(",") > 1 or value.endswith("00")) else value)


def _whole(value: Any) -> int:
    if not (number := _number(value)).is_integer():
        raise ValueError(value)
    return int(value) if str(value).isdigit() else int(number)  # a long seed keeps every digit


def _text(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | Number | os.PathLike):
        raise TypeError(value)
    return os.fspath(value) if isinstance(value, os.PathLike) else str(value)


def _path(value: Any) -> str:
    return str(os.fspath(value))


def is_frame(value: Any) -> bool:
    return hasattr(value, "columns")


def _each(read: Callable[[Any], Any]) -> Callable[[Any], tuple]:
    """Takes one value as well as several."""

    def read_all(value: Any) -> tuple:
        is_several = isinstance(value, Iterable) and not isinstance(value, str | Mapping)
        return tuple(map(read, value if is_several else [value]))

    return read_all


def texts(joiner: str) -> Callable[[Any], tuple[str, ...]]:
    """Also takes a dict, whose every key is joined to its value."""
    return lambda value: _each(_text)(
        [f"{key}{joiner}{item}" for key, item in value.items()] if isinstance(value, Mapping) else value
    )


def split_names(value: Any) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name.strip() for item in _each(_text)(value) for name in item.split(",")))


def _by_name(read: Callable[[Any], Any]) -> Callable[[Any], Mapping[str, Any]]:
    def read_all(value: Any) -> Mapping[str, Any]:
        if not isinstance(value, Mapping):
            raise TypeError(value)
        return {str(name): read(item) for name, item in value.items()}

    return read_all


def _settings(value: Any) -> Mapping[str, str]:
    if isinstance(value, str):
        parts = [item.partition("=") for item in value.split(",") if item.strip()]
        value = {name.strip(): setting.strip() for name, _, setting in parts}
    return _by_name(str)(value)


def as_list(_: str, words: list[str]) -> list[str]:
    return words


def _as_pairs(flag: str, words: list[str]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for word in words:
        name, equals, value = (part.strip() for part in word.partition("="))
        if not (name and equals and value):
            raise InputError(f"{flag} {word}: write it as {flag} NAME=VALUE, with no spaces around the sign.")
        if pairs.setdefault(name, value) != value:
            raise InputError(f"{flag} gives {name} twice, as {pairs[name]} and {value}. Keep one.")
    return pairs


def _as_codes(flag: str, words: list[str]) -> dict[str, dict[str, str]]:
    codes: dict[str, dict[str, str]] = {}
    for word in words:
        name, colon, rest = word.partition(":")
        theirs, equals, ours = rest.rpartition("=")
        if not (colon and equals):
            raise InputError(f"{flag} {word}: write it as NAME:THEIRS=OURS, as in {flag} material:FD=ductile_iron")
        codes.setdefault(name.strip(), {})[theirs] = ours
    return codes


def _table(value: Any) -> Any:
    return value if is_frame(value) else _path(value)


def _change_path(value: Any, change: PathChange) -> Any:
    return value if is_frame(value) else change(value)


def _change_paths(files: Mapping[str, str], change: PathChange) -> dict[str, str]:
    return {name: change(path) for name, path in files.items()}


PLAIN = {
    bool: Kind("True or False", _switch, ""),
    int: Kind("a whole number", _whole, "N"),
    float: Kind("a number", _number, "NUMBER"),
    str: Kind("text", _text),
}
NAMES = Kind("a name, or a list of names", split_names, "NAMES", as_list)
_DICT = "a dict, as in {'name': value}"

File = Annotated[str, Kind("the path of a file", _path, "FILE", with_paths=_change_path)]
Table = Annotated[Any, Kind("the path of a file, or a DataFrame", _table, "FILE", with_paths=_change_path)]
Files = Annotated[Mapping[str, str], Kind("a dict of paths", _by_name(_path), "NAME=FILE", _as_pairs, _change_paths)]
Paths = Annotated[
    tuple[str, ...],
    Kind("a path, or a list", _each(_path), "FILE", as_list, lambda own, change: tuple(map(change, own))),
]
Texts = Annotated[tuple[str, ...], Kind("text, or a list", texts("="), "NAME", as_list)]
Names = Annotated[tuple[str, ...], NAMES]
Series = Annotated[tuple[str, ...], Kind("text, or a list of numbers", split_names, "FROM:TO:STEP")]
Wholes = Annotated[tuple[int, ...], Kind("a whole number, or a list of them", _each(_whole), "N", as_list)]
Pairs = Annotated[Mapping[str, str], Kind(_DICT, _by_name(str), "NAME=VALUE", _as_pairs)]
Keyed = Annotated[Mapping[str, str], Kind(f"text, or {_DICT}", _settings)]
Meanings = Annotated[
    Mapping[str, Mapping[str, str]],
    Kind("a dict, as in {'material': {'FD': 'ductile_iron'}}", _by_name(_by_name(str)), "NAME:THEIRS=OURS", _as_codes),
]
