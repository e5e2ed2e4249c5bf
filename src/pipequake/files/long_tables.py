"""Tables of millions of rows, as programs write them, read a block at a time."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipequake.errors import InputError
from pipequake.files import tables
from pipequake.files.addresses import Address
from pipequake.files.layouts import Layout
from pipequake.files.reader import read_records
from pipequake.files.records import Dialect, Records
from pipequake.notes import Notes

LONG_BYTES = 4_000_000
_FIRST_LINES = 200


def head_of(path: Path, size: int = 20_000) -> str:
    """Enough of a text file's start to tell what it is, in any encoding that keeps ASCII. Empty for other files."""
    if path.suffix.lower() not in tables.DELIMITED or not path.is_file():
        return ""
    with path.open("rb") as file:
        return file.read(size).replace(b"\0", b"").decode("ascii", "ignore").replace("\r", "\n")


def _first_rows(path: Path, layout: Layout, notes: Notes, dialect: Dialect) -> Records:
    with tempfile.TemporaryDirectory(prefix="pipequake-") as folder, path.open("rb") as file:
        (start := Path(folder) / path.name).write_bytes(b"".join(islice(file, _FIRST_LINES)))
        return tables.read_delimited(start, layout, notes, dialect)


def blocks_of(address: Address, layout: Layout, notes: Notes, dialect: Dialect) -> Iterator[Records]:
    """A long table must be plain CSV. One that a person may have edited is short, and is read as any other is."""
    path = address.path
    if path.suffix.lower() not in tables.DELIMITED or path.stat().st_size < LONG_BYTES:
        yield read_records(path, "#".join(address.parts) or None, layout, notes, dialect)
        return
    from pyarrow import csv

    first = _first_rows(path, layout, notes, dialect)
    line = int(first.lines[0]) if first.lines is not None and len(first) else 1
    reading = csv.ReadOptions(skip_rows=line - 1, column_names=first.headers, block_size=LONG_BYTES, use_threads=False)
    as_text = csv.ConvertOptions(column_types=dict.fromkeys(first.headers, pa.string()), strings_can_be_null=True)
    try:
        with csv.open_csv(path, reading, convert_options=as_text) as stream:
            for block in stream:
                table = pa.table([pc.ascii_trim_whitespace(cells) for cells in block.columns], first.headers)
                yield replace(first, table=table, lines=np.arange(line, line + len(block)))
                line += len(block)
    except pa.ArrowInvalid as error:
        raise InputError(
            f"{path.name}, at row {line:,} or soon after: {str(error)[:150]}. So long a file must be plain CSV, with "
            "commas and in UTF-8. Export it again."
        ) from None
    tables.doubt_the_last_line(path.name, line - 1, notes)
