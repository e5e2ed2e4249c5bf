"""Zip archives, unpacked into a temporary folder within stated limits."""

import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pipequake.errors import InputError
from pipequake.files import limits


def check_size(path: Path) -> None:
    """Refuse an archive, or a zipped workbook, that is damaged or unpacks to too much."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, UnicodeDecodeError) as error:
        raise InputError(f"{path.name} is damaged or cut short ({error}). Download or save it again.") from error
    size = sum(member.file_size for member in members)
    if size > limits.UNPACKED_BYTES or len(members) > limits.ARCHIVE_MEMBERS:
        raise InputError(
            f"{path.name} unpacks to {size / 2**30:,.1f} GiB in {len(members):,} files; "
            f"the limits are {limits.UNPACKED_BYTES // 2**30} GiB and {limits.ARCHIVE_MEMBERS:,} files. "
            "Unpack it yourself and name the file that you need."
        )


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    check_size(path)
    with tempfile.TemporaryDirectory(prefix="pipequake-", ignore_cleanup_errors=True) as folder:
        try:
            with zipfile.ZipFile(path) as archive:
                archive.extractall(folder)
        except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
            raise InputError(
                f"{path.name} cannot be unpacked ({error}). Unpack it yourself and name the file."
            ) from error
        yield Path(folder)


def contents(folder: Path, depth: int = 4) -> list[Path]:
    """The files and geodatabases in a folder and those just below it, without hidden ones."""
    found = []
    for entry in sorted(folder.iterdir()):
        if entry.name.startswith((".", "__MACOSX", "~$")):
            continue
        if entry.is_dir() and entry.suffix.lower() != ".gdb":
            found += contents(entry, depth - 1) if depth > 1 else []
        else:
            found.append(entry)
    return found
