"""The study file: a run's options, and a record of the inputs that it read."""

import hashlib
import os
import tomllib
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

import pipequake
from pipequake.damage.tree import split_weight
from pipequake.errors import InputError
from pipequake.files import archives
from pipequake.files.addresses import Address, locate
from pipequake.files.text import read_text
from pipequake.notes import Notes
from pipequake.output.findings import FORMAT
from pipequake.shaking.shakemap import product_files
from pipequake.tasks.options import several

NAME = "study.toml"
_FILE_OPTIONS = (
    "pipes",
    "shaking",
    "attributes",
    "rupture",
    "boreholes",
    "borehole_zones",
    "repairs",
    "inspected_area",
    "events",
    "damage",
)
_FILE_TABLES = ("layers", "tables")
_COMPANIONS = (".shp", ".shx", ".dbf", ".prj", ".cpg", ".flt", ".hdr")


@dataclass(frozen=True)
class Study:
    command: str
    options: Mapping[str, Any]
    """With `pipes` among them. Paths are absolute."""
    output: Mapping[str, Any] = field(default_factory=dict)
    more_inputs: Sequence[tuple[str, str]] = ()
    """Files that an input names, each with the option that it stands for."""

    @classmethod
    def of(
        cls, command: str, pipes: Any, options: Mapping[str, Any], more_inputs: Sequence[tuple[str, str]] = ()
    ) -> "Study":
        def absolute(_: str, text: str) -> str:
            return _absolute(locate(text))

        # Where a run is carried out does not change its result, and a stored address would be dialled again.
        kept = {name: value for name, value in options.items() if name not in ("workers", "scheduler")}
        return cls(
            command,
            with_paths({"pipes": pipes, **kept}, absolute),
            {},
            [(o, absolute(o, text)) for o, text in more_inputs],
        )

    def files(self) -> list[Path]:
        """Every file that the run read."""
        found: list[Path] = []

        def collect(option: str, text: str) -> str:
            with suppress(InputError):  # it may have been moved since
                path = locate(text).path
                for file in product_files(path) if option == "shaking" or path.is_dir() else [path]:
                    found.extend(archives.contents(file) if file.is_dir() else _with_companions(file))
            return text

        with_paths(self.options, collect)
        for option, text in self.more_inputs:
            collect(option, text)
        return list(dict.fromkeys(found))

    def text(self, folder: Path, written: list[str], inputs: list[Path]) -> str:
        options = with_paths(self.options, lambda _, text: _relative(text, folder))
        hashes = {_relative(str(file), folder): digest(file) for file in inputs}
        record = {"version": pipequake.__version__, "files": written, "sha256": hashes}
        content = {"format": FORMAT, "command": self.command, **options, "output": self.output, "record": record}
        lead = "# Repeat this run with: pipequake run study.toml -o FOLDER\n# Paths are relative to this file.\n"
        return lead + tomli_w.dumps(_storable(content))

    def described(self) -> list[tuple[str, str]]:
        """The options for a reader, the pipes first. Files go by their names: a folder's may be private."""
        found = []
        for name, value in with_paths(self.options, lambda _, text: Path(text).name).items():
            value = "a table in memory" if name in self.frames() else _storable(value)
            for key, item in value.items() if isinstance(value, dict) else [("", value)]:
                found.append(
                    (f"{name} {key}".strip(), ", ".join(map(str, item)) if isinstance(item, list) else str(item))
                )
        return found

    def frames(self) -> dict[str, Any]:
        """The inputs that were tables in memory, by option."""
        return {
            name: value for name, value in self.options.items() if name in _FILE_OPTIONS and hasattr(value, "columns")
        }

    def with_options(self, **options: Any) -> "Study":
        return replace(self, options={**self.options, **options})


def _with_companions(file: Path) -> list[Path]:
    if file.suffix.lower() not in _COMPANIONS:
        return [file]
    return sorted(p for p in file.parent.iterdir() if p.stem == file.stem and p.suffix.lower() in _COMPANIONS)


def digest(file: Path) -> str:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _absolute(address: Address) -> str:
    return "#".join([str(address.path.resolve()), *address.parts])


def _relative(text: str, folder: Path) -> str:
    try:
        return os.path.relpath(text, folder.resolve()).replace(os.sep, "/")
    except ValueError:  # on another drive
        return text.replace(os.sep, "/")


def with_paths(options: Mapping[str, Any], change: Callable[[str, str], str]) -> dict[str, Any]:
    """The options with every path passed through `change`, which is also told the option's name."""

    def model(choice: str) -> str:
        name, weight = split_weight(choice)
        return (
            change("models", name) + ("" if weight is None else f":{weight}")
            if name.lower().endswith(".toml")
            else choice
        )

    changed = dict(options)
    for name, value in options.items():
        if name in _FILE_OPTIONS and isinstance(value, str | os.PathLike):
            changed[name] = change(name, os.fspath(value))
        elif name in _FILE_TABLES:
            changed[name] = {key: change(name, os.fspath(path)) for key, path in value.items()}
        elif name == "models":
            changed[name] = [model(choice) for choice in several(value)]
    return changed


def _storable(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _storable(item) for key, item in value.items() if item is not None and _storable(item) != {}}
    if isinstance(value, list | tuple | np.ndarray):
        return [_storable(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return value if isinstance(value, str | int | float) else str(value)


def read_toml(path: Path) -> dict[str, Any]:
    try:
        content = tomllib.loads(read_text(path, Notes()).replace("\xa0", " "))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{path.name} is not valid TOML: {error}. "
            "Put text in straight quotes, decimals with a point, and paths with / or in 'single quotes'."
        ) from error
    if (found := content.pop("format", FORMAT)) not in (FORMAT, str(FORMAT)):
        raise InputError(
            f"{path.name} has format {found!r}, and this version reads format {FORMAT}. Upgrade pipequake."
        )
    return content


def earlier_files(folder: Path) -> list[str]:
    """The files that an earlier run wrote into this folder."""
    if not (folder / NAME).is_file():
        return []
    try:
        names = read_toml(folder / NAME)["record"]["files"]
        return [name for name in names if Path(name).name == name]
    except (InputError, KeyError, TypeError):
        raise InputError(
            f"{folder / NAME} was not written by pipequake, and would be overwritten. Choose another folder with -o."
        ) from None
