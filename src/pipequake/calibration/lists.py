"""Repairs as a list: which pipe each row names."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipequake.arrays import Floats, Integers
from pipequake.errors import InputError, listing
from pipequake.files.records import Records
from pipequake.inventory.attributes import ids_of
from pipequake.inventory.pipes import Inventory
from pipequake.notes import Notes
from pipequake.quantities import headers, words

_PIPE_WORDS = {"pipe", "main", "wat", "water", "asset", "facility", "link", "segment", "troncon", "tramo", "tuberia"}
_ID_WORDS = {"id", "no", "number", "ref", "name"}
_ROW_IDS = {"id", "fid", "gid", "objectid", "ident", "identifiant", "codigo"}
"""Names that a repair's own number may bear as well as a pipe's."""
_MEND = "Name the column of pipe ids 'pipe_id'."


def _rows_in(ids: pa.ChunkedArray, inventory: Inventory) -> Integers:
    known = inventory.ids.combine_chunks()
    whole = pc.replace_substring_regex(ids, r"^(\d+)\.0+$", r"\1")  # some exports write 101 as 101.0
    return pc.coalesce(*(pc.index_in(own, known, skip_nulls=True) for own in (ids, whole))).fill_null(-1).to_numpy()


def _names_a_pipe(header: str, id_header: str) -> bool:
    tokens = set(headers.name_tokens(header))
    if tokens & _PIPE_WORDS and tokens <= _PIPE_WORDS | _ID_WORDS:
        return True
    listed = header.casefold() == id_header.casefold() or bool(headers.named("id", [header]))
    return listed and words.compact(header) not in _ROW_IDS


def _key(records: Records, inventory: Inventory, counted: bool) -> str:
    """The column of pipe ids. Any column of small numbers matches some pipes, so matching alone proves nothing."""
    ids = {header: ids_of(records, header) for header in records.headers}
    matches = {header: int((_rows_in(own, inventory) >= 0).sum()) for header, own in ids.items()}
    candidates = [header for header in ids if _names_a_pipe(header, str(inventory.id_header))]
    if not candidates:  # an id with a letter in it matches by no accident
        matched = {header: own.filter(_rows_in(own, inventory) >= 0) for header, own in ids.items()}
        candidates = [h for h, own in matched.items() if pc.any(pc.match_substring_regex(own, r"[^\d.]")).as_py()]
    if not candidates:
        candidates = records.headers if len(ids) == 1 else [h for h in ids if words.compact(h) in _ROW_IDS]
        running = [str(number + 1) for number in range(len(records))]
        if len(ids) > 1 and not counted and len(running) > 1:
            candidates = [header for header in candidates if ids[header].to_pylist() != running]
    if not candidates:
        raise InputError(f"In {records.name}, no column is clearly the pipe's id ({listing(ids)}). {_MEND}")
    best = max(candidates, key=matches.__getitem__)
    rivals = [h for h in candidates if matches[h] == matches[best] and not ids[h].equals(ids[best])]
    if rivals and matches[best]:
        raise InputError(f"In {records.name}, {listing([best, *rivals])} could each be the pipe's id. Keep one.")
    return best


def listed_pipes(records: Records, inventory: Inventory, counted: bool, notes: Notes) -> Integers:
    """The first pipe with the id that each row names, or -1."""
    if not len(records):
        return np.zeros(0, int)
    pipes = inventory.records.name
    if inventory.id_header is None:
        raise InputError(f"{pipes} has no id column to match {records.name} by. Name it with --column id=COLUMN")
    if (_rows_in(pa.chunked_array([records.headers], inventory.ids.type), inventory) >= 0).any():
        raise InputError(f"The first row of {records.name} holds a pipe's id. Add a row of names above it. {_MEND}")
    key = _key(records, inventory, counted)
    ids = ids_of(records, key)
    if ((rows := _rows_in(ids, inventory)) < 0).all():
        raise InputError(
            f"No id in {records.name} (column '{key}': {listing(ids[:3].to_pylist())}) matches one in {pipes} (column "
            f"'{inventory.id_header}': {listing(inventory.ids[:3].to_pylist())}). {_MEND}"
        )
    text = f"{records.name} is matched by its column '{key}' to the pipes' '{inventory.id_header}'."
    notes.assume("calibration.matched_by_id", text)
    return rows


def shared_by_length(counts: Floats, km: Floats, inventory: Inventory, notes: Notes) -> Floats:
    """Where several rows of the pipe file bear one id, its repairs may be on any of them."""
    first = _rows_in(inventory.ids, inventory)
    first = np.where(first < 0, np.arange(len(first)), first)
    whole = np.bincount(first, km)[first]
    shared = (np.bincount(first)[first] > 1) & (counts[first] > 0) & (whole > 0)
    if shared.any():
        notes.warn(
            "calibration.shared_id",
            f"Repairs name an id that several pipes bear ({inventory.records.rows(shared)}), "
            "and are shared among those by length.",
        )
    return np.where(shared, counts[first] * km / np.where(shared, whole, 1), counts)
