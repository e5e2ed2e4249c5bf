"""Rows of a table or features of a map, held in Arrow whatever file they came from."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipequake.arrays import Array, Integers, Mask
from pipequake.errors import InputError, listing
from pipequake.quantities.headers import split_unit, unit_in_brackets
from pipequake.quantities.numerals import NO_EVIDENCE, Marks
from pipequake.quantities.values import distinct

if TYPE_CHECKING:
    from pyproj import CRS

Shape = Literal["line", "polygon", "point", "any"]


@dataclass(frozen=True)
class Dialect:
    """What the user says about how her files are written."""

    encoding: str | None = None
    decimal: str | None = None


@dataclass(frozen=True)
class Records:
    name: str
    table: pa.Table
    wkb: pa.ChunkedArray | None = None
    crs: "CRS | None" = None
    lines: Integers | None = None
    """The row of the sheet or text file that each record came from."""
    marks: Marks = field(default_factory=lambda: NO_EVIDENCE)
    joined: Mapping[str, "Records"] = field(default_factory=dict)
    """For a column from another file: that file's name and marks, and its row for each record, or 0."""
    labels: Mapping[str, pa.ChunkedArray] = field(default_factory=dict)
    """For a column of codes: what each row's means by the file's own domain, or null."""
    aliases: Mapping[str, str] = field(default_factory=dict)
    """The longer name that a GIS shows for a column."""

    def __len__(self) -> int:
        return len(self.wkb) if self.wkb is not None else self.table.num_rows

    @property
    def headers(self) -> list[str]:
        return self.table.column_names

    def rows(self, where: Mask, most: int = 3) -> str:
        """Names the first few rows, as the user would find them."""
        found = np.flatnonzero(where)
        numbers = found[:most] + 1 if self.lines is None else self.lines[found[:most]]
        more = f" and {len(found) - most:,} more" if len(found) > most else ""
        return f"{'feature' if self.lines is None else 'row'}{'s' * (len(found) > 1)} {listing(numbers, most)}{more}"

    def place(self, where: Mask, header: str = "") -> str:
        """The file and the rows, which for a joined column are those of the file that it came from."""
        other = self.joined.get(header)
        if other is not None and other.lines is not None and other.lines[np.argmax(where)]:
            return other.place(where & (other.lines > 0))
        return f"{self.name}, {self.rows(where)}"

    def refuse(self, where: Array | np.bool_, problem: str) -> None:
        """Stops if any row has the problem."""
        if where.any():
            raise InputError(f"{self.place(np.atleast_1d(where))}: {problem}")

    def origin(self, header: str) -> "Records":
        """The file that a column came from."""
        return self.joined.get(header, self)

    def unit_of(self, header: str, like: str) -> str | None:
        """The unit in a column's name, or else in brackets at the end of its alias."""
        alias = self.origin(header).aliases.get(header, "")
        return split_unit(header, like)[1] or unit_in_brackets(alias, like)

    def marks_of(self, header: str) -> Marks:
        return self.origin(header).marks

    def with_column(self, header: str, cells: pa.Array) -> "Records":
        return replace(self, table=self.table.set_column(self.headers.index(header), header, cells))

    def decoded(self, spell: Callable[[str, list[tuple[str, str]]], list[str]]) -> "Records":
        """`spell` is given a header and each distinct code with its label, and gives the text to read for each."""
        records = replace(self, labels={})
        for header in (header for header in self.labels if header in self.headers):
            (codes, code), (labels, label) = distinct(self.table[header]), distinct(self.labels[header])
            pairs, index = np.unique(code.astype(np.int64) * len(labels) + label, return_inverse=True)
            texts = spell(header, [(codes[pair // len(labels)], labels[pair % len(labels)]) for pair in pairs.tolist()])
            records = records.with_column(header, pa.array([t or None for t in texts], pa.large_string()).take(index))
        return records

    def cell(self, header: str, where: Mask) -> str:
        """The first value of a column among some rows."""
        return listing([self.table[header][int(np.argmax(where))].as_py()])


def unique_names(names: Iterable[str]) -> list[str]:
    """Names that differ by more than case, as a GeoPackage needs."""
    taken: dict[str, str] = {}
    for position, given in enumerate(names, start=1):
        stem = name = given or f"column_{position}"
        copy = 1
        while name.casefold() in taken:
            copy += 1
            name = f"{stem}_{copy}"
        taken[name.casefold()] = name
    return list(taken.values())


def _spelled_out(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """GDAL gives some domains as dictionaries, and leaves as it is a code that the domain lacks."""
    if not (cells.num_chunks and pa.types.is_string(cells.type.value_type)):
        return cells.cast(cells.type.value_type)
    chunks = []
    for chunk in cells.chunks:
        codes = chunk.indices.cast(pa.int64())
        listed = pc.and_(pc.greater_equal(codes, 0), pc.less(codes, len(chunk.dictionary)))
        chunks.append(pc.coalesce(chunk.dictionary.take(pc.if_else(listed, codes, None)), codes.cast(pa.string())))
    return pa.chunked_array(chunks)


def tidy(table: pa.Table) -> pa.Table:
    """The table with distinct names and no dictionary or view columns."""
    columns = [_spelled_out(c) if pa.types.is_dictionary(c.type) else c for c in table.columns]
    columns = [c.cast(pa.large_string()) if c.type == pa.string_view() else c for c in columns]
    return pa.Table.from_arrays(columns, unique_names(name.strip() for name in table.column_names))
