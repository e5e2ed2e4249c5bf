"""Paths as users give them, with an optional #LAYER or #FIELD."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from pipequake.errors import InputError, listing, suggestion

PathLike = str | os.PathLike[str]
NAMES_A_FILE = re.compile(r"\.[A-Za-z]\w{1,7}(#|$)")
"""Tells a cell that names a file from one that holds a number."""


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
        if name and os.path.exists(path := base / os.path.expanduser(name)):  # noqa: PTH110, PTH111 (never raise)
            return Address(path, tuple(pieces[end:]))
    if len(whole := os.fspath(text)) > 2 and whole[0] == whole[-1] and whole[0] in "'\"":  # cmd.exe leaves ' in place
        return locate(whole[1:-1], base)
    starts = [base / "#".join(pieces[:end]) for end in range(1, len(pieces) + 1)]
    path = max(starts, key=lambda own: len(own.parts) * os.path.isdir(own.parent))  # noqa: PTH112 (a folder may hold a #)
    if re.search("[\b\t\n\f\r]", pieces[0]):
        raise InputError(
            f"There is no file {path}. Between double quotes, a backslash changes the letter after it. "
            "Write the path with / in place of each backslash."
        )
    beside = [entry.name for entry in path.parent.iterdir()] if os.path.isdir(path.parent) else []  # noqa: PTH112
    hint = suggestion(path.name, beside)
    raise InputError(f"There is no file {path}. {hint if hint.startswith('Did') else 'Check its name and folder.'}")


def path_from(folder: Path, text: str) -> str:
    """An address that stands in a file of that folder, which may have been written on Windows."""
    with suppress(InputError):
        return str(locate(text, folder))
    path, mark, parts = text.partition("#")  # a field's own name may hold a backslash
    with suppress(InputError):
        return str(locate(_in_its_own_case(folder, path.replace("\\", "/")) + mark + parts, folder))
    return str(locate(text.replace("\\", "/"), folder))


def _in_its_own_case(folder: Path, path: str) -> str:
    """Windows and macOS find a file whatever the case of its letters."""
    found = Path()
    for part in Path(path).parts:
        if not os.path.exists(folder / found / part) and os.path.isdir(folder / found):  # noqa: PTH110, PTH112
            alike = [entry.name for entry in (folder / found).iterdir() if entry.name.casefold() == part.casefold()]
            part = alike[0] if len(alike) == 1 else part
        found /= part
    return str(found)
