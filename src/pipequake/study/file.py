"""The study file: a run's options, and a record of the inputs that it read."""

import hashlib
import os
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from pipequake.errors import InputError
from pipequake.files import archives
from pipequake.files.addresses import locate
from pipequake.files.text import read_text
from pipequake.notes import Notes
from pipequake.options.declaration import Options
from pipequake.options.kinds import is_frame
from pipequake.output.findings import FORMAT
from pipequake.shaking.shakemap import product_files
from pipequake.study.options import Output
from pipequake.version import __version__

NAME = "study.toml"
_COMPANIONS = (".shp", ".shx", ".dbf", ".prj", ".cpg", ".flt", ".hdr")


@dataclass(frozen=True)
class Study:
    command: str
    options: Options
    """Its paths are absolute."""
    more_inputs: Sequence[tuple[str, str]] = ()
    output: Output = field(default_factory=Output)

    @classmethod
    def of(cls, command: str, options: Options, more_inputs: Sequence[tuple[str, str]]) -> "Study":
        return cls(
            command, options.with_paths(_absolute), [(name, _absolute(name, text)) for name, text in more_inputs]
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

        self.options.with_paths(collect)
        for option, text in self.more_inputs:
            collect(option, text)
        return list(dict.fromkeys(found))

    def text(self, folder: Path, written: list[str], inputs: list[Path]) -> str:
        options = self.options.with_paths(lambda _, text: _relative(text, folder)).recorded()
        hashes = {_relative(str(file), folder): digest(file) for file in inputs}
        record = {"version": __version__, "files": written, "sha256": hashes}
        sections = {"output": self.output.recorded(), "record": record}
        content = {"format": FORMAT, "command": self.command, **options, **sections}
        lead = "# Repeat this run with: pipequake run study.toml -o FOLDER\n# Paths are relative to this file.\n"
        return lead + tomli_w.dumps(_storable(content))

    def described(self) -> list[tuple[str, str]]:
        """The options for a reader, the pipes first. Files go by their names: a folder's may be private."""
        found = []
        for name, value in self.options.with_paths(lambda _, text: Path(text).name).recorded().items():
            value = "a table in memory" if is_frame(value) else _storable(value)
            for key, item in value.items() if isinstance(value, dict) else [("", value)]:
                words = ", ".join(map(str, item)) if isinstance(item, list) else str(item)
                found.append((f"{name} {key}".strip(), words))
        return found

    def frames(self) -> dict[str, Any]:
        """The inputs that were tables in memory, by option."""
        return {name: value for name, value in self.options.recorded().items() if is_frame(value)}


def _with_companions(file: Path) -> list[Path]:
    if file.suffix.lower() not in _COMPANIONS:
        return [file]
    return sorted(p for p in file.parent.iterdir() if p.stem == file.stem and p.suffix.lower() in _COMPANIONS)


def digest(file: Path) -> str:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _absolute(_: str, text: str) -> str:
    address = locate(text)
    return str(replace(address, path=address.path.resolve()))


def _relative(text: str, folder: Path) -> str:
    try:
        return os.path.relpath(text, folder.resolve()).replace(os.sep, "/")
    except ValueError:  # on another drive
        return text.replace(os.sep, "/")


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
