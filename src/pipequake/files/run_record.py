"""The record, in a folder's study.toml, of the files that pipequake wrote there."""

import hashlib
import re
from functools import lru_cache
from pathlib import Path

from pipequake.files.markup import parse_toml
from pipequake.files.text import read_text
from pipequake.notes import Notes

STUDY, MODEL = "study.toml", "model.toml"
# Each command's tables and files, beside those that every command writes.
_WRITTEN_BY = {
    "assess": ("facilities", ""),
    "check": ("facilities", ""),
    "simulate": ("samples|facilities", ""),
    "service": ("nodes|samples|recovery|facilities|targets", r"|(damaged|sample-\d+)\.inp"),
    "plan": ("programme|jobs|curve|facilities", r"|board\.xlsx"),
    "scenarios": ("scenarios", ""),
    "calibrate": ("unmatched_repairs", ""),
    "validate": ("cases", ""),
}
_WORTH_REMEMBERING_BYTES = 10**7
_OWN_HASH = re.compile(r'(?m)^"study\.toml" = "\w*"\n?')


def is_own_name(name: str, command: str | None = None) -> bool:
    """Whether that command, or with None any, gives the name. A fitted model stays in the record of later runs."""
    return any(
        re.fullmatch(
            rf"(pipes|{tables or 'pipes'})\.(csv|gpkg|parquet|geojson|xlsx)|input-[a-z_]+\.parquet"
            rf"|summary\.json|report\.html|study\.toml|model\.toml{files}",
            name,
        )
        for tables, files in (_WRITTEN_BY.values() if command is None else [_WRITTEN_BY.get(command, ("", ""))])
    )


def digest(file: Path) -> str:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def study_digest(text: str) -> str:
    """A study file holds its own hash, which is that of all its other lines."""
    return hashlib.sha256(_OWN_HASH.sub("", text).encode(errors="replace")).hexdigest()


def listed(folder: Path) -> dict[str, str | None]:
    """Each file's hash as it was written. Version 0.1.0 stored none.

    Anyone may have written the record, so only names that pipequake gives count.
    """
    try:
        study = parse_toml(STUDY, read_text(folder / STUDY, Notes()))
        hashes = {**dict.fromkeys(study["record"]["files"]), **study["record"].get("written", {})}
        command = str(study.get("command", "assess"))
        own = {name: stored for name, stored in hashes.items() if is_own_name(name, None if stored else command)}
        return own if STUDY in own else {}
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def is_unchanged(file: Path, stored: str) -> bool:
    if file.name == STUDY:
        return stored == study_digest(read_text(file, Notes()))
    now = file.stat()
    if now.st_size < _WORTH_REMEMBERING_BYTES:
        return stored == digest(file)
    return stored == _remembered_digest(file, now.st_ino, now.st_size, now.st_mtime_ns, now.st_ctime_ns)


@lru_cache(maxsize=16)
def _remembered_digest(file: Path, *_state: int) -> str:
    """A folder is checked before the work and again after it."""
    return digest(file)
