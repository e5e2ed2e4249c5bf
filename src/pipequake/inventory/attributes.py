"""Joins a table of attributes to the pipes by id."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipequake.errors import InputError, how_many, listing
from pipequake.files.records import Records, unique_names
from pipequake.notes import Notes
from pipequake.quantities import headers, values


def ids_of(records: Records, header: str) -> pa.ChunkedArray:
    cells = records.table[header]
    return pc.utf8_trim_whitespace(values.as_text(cells)) if values.is_text(cells) else values.as_text(cells)


def best_key(table: Records, ids: pa.ChunkedArray, id_header: str | None) -> str:
    """The column of `table` that holds the pipes' ids: the one of the same name, or else the only one that fits."""
    known = ids.combine_chunks()
    matches = {h: pc.sum(pc.is_in(ids_of(table, h), known, skip_nulls=True)).as_py() or 0 for h in table.headers}
    named = [
        h for h in table.headers if headers.named("id", [h]) or {"id", "pipe", "ref"} & set(headers.name_tokens(h))
    ]
    candidates = named or table.headers[:1]
    best = [h for h in candidates if matches[h] == max(map(matches.__getitem__, candidates))]
    if same := [h for h in best if h.casefold() == str(id_header).casefold()]:
        return same[0]
    if matches[best[0]] and any(not ids_of(table, h).equals(ids_of(table, best[0])) for h in best[1:]):
        raise InputError(
            f"In {table.name}, {listing(best)} could be the pipe's id. Name the right one '{id_header or 'id'}'."
        )
    return best[0]


def join(records: Records, id_header: str | None, extra: Records, notes: Notes) -> Records:
    if id_header is None:
        raise InputError(f"{records.name} has no id column to join {extra.name} by. Name it with --column id=COLUMN")
    ids = ids_of(records, id_header)
    key = best_key(extra, ids, id_header)
    keys = ids_of(extra, key).combine_chunks()
    counts = pc.value_counts(keys.drop_null())
    if repeated := counts.filter(pc.greater(counts.field("counts"), 1)).field("values").to_pylist():
        twice = pc.is_in(keys, pa.array(repeated, keys.type)).to_numpy(zero_copy_only=False)
        extra.refuse(twice, f"there are several rows for the id {listing(repeated, 3)}. Keep one row for each pipe.")
    row = pc.index_in(ids, keys, skip_nulls=True)
    if row.null_count == len(row):
        raise InputError(
            f"No id in {extra.name} (column '{key}': {listing(keys[:3].to_pylist())}) matches one in {records.name} "
            f"(column '{id_header}': {listing(ids[:3].to_pylist())}). Name the pipes' id with --column id=COLUMN"
        )
    if row.null_count:
        unmatched = ids.filter(pc.is_null(row)).to_pylist()
        text = f"{how_many(len(unmatched), 'pipe has', 'pipes have')} no row in {extra.name}: {listing(unmatched, 3)}."
        notes.warn("pipes.no_attributes", text, "Add their rows.")
    if unused := len(keys) - len(np.unique(row.drop_null().to_numpy())):
        text = f"In {extra.name}, {how_many(unused, 'row matches', 'rows match')} no pipe."
        notes.warn("pipes.unmatched_attributes", text)
    text = f"{extra.name} is joined by its column '{key}' to the pipes' '{id_header}'."
    notes.assume("pipes.attributes_joined", text)
    return _with_columns(records, id_header, replace(extra, table=extra.table.drop_columns([key])), row)


def _with_columns(records: Records, id_header: str, extra: Records, row: pa.ChunkedArray) -> Records:
    """`row` is each pipe's row of `extra`. She gave that table to use it, so its columns keep their names."""
    theirs = {name.casefold() for name in extra.headers}
    own = [f"{name}_input" if name.casefold() in theirs and name != id_header else name for name in records.headers]
    names = unique_names([*own, *extra.headers])
    lines = np.arange(1, len(extra) + 1) if extra.lines is None else extra.lines
    marks = extra.marks if records.wkb is not None else records.marks
    columns, joined = list(records.table.columns), {}
    for name, header in zip(names[len(own) :], extra.headers, strict=True):
        cells = extra.table[header].take(row)
        lines_read = np.where(pc.is_valid(cells).to_numpy(), lines[row.fill_null(0).to_numpy()], 0)
        twins = [other for other in records.headers if other.casefold() == header.casefold()]
        if twins:  # where the table is silent, the pipe file's own value stays
            cells = pc.coalesce(values.as_text(cells), values.as_text(records.table[twins[0]]))
        columns.append(cells)
        joined[name] = Records(extra.name, pa.table({}), lines=lines_read, marks=marks if twins else extra.marks)
    return replace(records, table=pa.Table.from_arrays(columns, names), marks=marks, joined=joined)
