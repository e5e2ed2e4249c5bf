"""Paths as users give them, with an optional #LAYER or #FIELD."""

import os
from dataclasses import dataclass
from pathlib import Path

from pipequake.errors import InputError, listing, suggestion

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Address:
    path: Path
    parts: tuple[str, ...] = ()

    def __str__(self) -> str:
        return "#".join([str(self.path), *self.parts])


def locate(text: PathLike, base: Path = Path()) -> Address:
    """Split FILE#A#B. A file's own name may hold a # too."""
    if not isinstance(text, str | os.PathLike):
        raise InputError(f"{listing([repr(text)])} is not the path of a file. Give one, such as 'mains.gpkg'.")
    pieces = os.fspath(text).split("#")
    for end in range(len(pieces), 0, -1):
        name = "#".join(pieces[:end])
        if name and os.path.exists(path := base / Path(name).expanduser()):  # noqa: PTH110 (never raises)
            return Address(path, tuple(pieces[end:]))
    path = base / pieces[0]
    beside = [entry.name for entry in path.parent.iterdir()] if os.path.isdir(path.parent) else []  # noqa: PTH112
    hint = suggestion(path.name, beside)
    raise InputError(f"There is no file {path}. {hint if hint.startswith('Did') else 'Check its name and folder.'}")


def path_from(folder: Path, text: str) -> str:
    """An address that stands in a file of that folder, which may have been written on Windows."""
    return str(locate(text.replace("\\", "/"), folder))
