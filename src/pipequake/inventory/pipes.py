"""A pipe file, understood: ids, quantities, status and place."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipequake.arrays import Mask
from pipequake.errors import InputError, how_many, listing
from pipequake.files import vectors
from pipequake.files.addresses import locate
from pipequake.files.columns import Column
from pipequake.files.layouts import ATTRIBUTES, PIPES
from pipequake.files.reader import read_table
from pipequake.files.records import Records
from pipequake.inventory import attributes, epanet, placement, status
from pipequake.inventory.placement import Place
from pipequake.inventory.reading import Reading, read_columns
from pipequake.notes import Note, Notes, assumption, warning
from pipequake.options.kinds import is_frame
from pipequake.quantities import headers

ROLES = ("id", "status", "wkt", *placement.ENDS)
"""Columns that are not quantities, but that --column can name."""


@dataclass(frozen=True)
class Inventory:
    records: Records
    id_header: str | None
    ids: pa.ChunkedArray
    columns: Mapping[str, Column]
    place: Place | None
    own_lengths: bool
    """Whether the length column outranks the geometry."""
    abandoned: Mask
    flags: list[Note]
    """What to say of some rows, once their length is known."""
    network: epanet.Network | None = None

    def __len__(self) -> int:
        return len(self.records)


def read_inventory(source: Any, reading: Reading, notes: Notes) -> Inventory:
    network = None
    if not is_frame(source) and (path := locate(source).path).suffix.lower() == ".inp":
        network = epanet.read_network(path, notes, reading.dialect.encoding)
        records = epanet.pipe_records(network, notes)
    else:
        records = read_table(source, notes, reading.dialect, PIPES)
    if not len(records):
        raise InputError(f"{records.name} has no pipes. Check that the export holds rows.")

    id_header = _id_header(records, reading)
    if reading.attributes is not None:
        records = attributes.join(
            records, id_header, read_table(reading.attributes, notes, reading.dialect, ATTRIBUTES), notes
        )
    ignored = {role for role, header in reading.columns.items() if header == "none" and header not in records.headers}
    named = {role: header for role, header in reading.columns.items() if role not in ignored}
    chosen = {role: headers.header_called(header, records.headers, records.name) for role, header in named.items()}
    if network is not None:
        own = {role: headers.named(role, records.headers[:5], "m") for role in ("length", "diameter")}
        chosen = {role: found[0] for role, found in own.items() if found} | chosen
    records = placement.with_geometry(records, chosen)

    flags: list[Note] = []
    columns = read_columns(records, chosen, reading, notes, flags)
    own_lengths = "length" in chosen
    crs = None if reading.crs is None else vectors.parse_crs(reading.crs)
    drawn_for = columns["length"].values if network is not None and "length" in columns else None
    records, place = placement.place_records(records, crs, reading.swap_axes, drawn_for, notes)
    if place is None and "length" not in columns and "length" not in reading.overridden:
        raise InputError(
            f"{records.name} has neither geometry nor a length column (it has {listing(records.headers)}). "
            "Name the column with --column length=COLUMN, or the geometry with --column wkt=COLUMN"
        )
    if "length" in columns and columns["length"].unit is None and (place is None or own_lengths):
        header = columns["length"].header
        text = f"The column '{header}' names no unit, and is taken as metres."
        notes.assume("pipes.length_unit", text, "If it is not, give --unit length=ft")

    abandoned, said = np.zeros(len(records), bool), ""
    if "status" not in ignored:
        abandoned, said = status.out_of_service(records, chosen.get("status"), reading.codes.get("status", {}), notes)
    left_out = f"{how_many(abandoned.sum(), 'pipe is', 'pipes are')} out of service and left out ({said})."
    flags.append(assumption("pipes.out_of_service", left_out, where=abandoned))
    if abandoned.all():
        raise InputError(
            f"Every pipe in {records.name} is out of service ({said}). See --code status:THEIRS=in_service"
        )
    ids = _ids(records, id_header, notes, flags)
    return Inventory(records, id_header, ids, columns, place, own_lengths, abandoned, flags, network)


def _id_header(records: Records, reading: Reading) -> str | None:
    if "id" in reading.columns:
        return headers.header_called(reading.columns["id"], records.headers, records.name)
    filled = [h for h in headers.named("id", records.headers) if records.table[h].null_count <= len(records) / 2]
    return filled[0] if filled else "Name" if "Name" in records.headers else None


def _ids(records: Records, header: str | None, notes: Notes, flags: list[Note]) -> pa.ChunkedArray:
    if header is None:
        text = f"{records.name} has no id column, so pipes are numbered from 1."
        notes.assume("pipes.numbered", text, "See --column id=COLUMN.")
        return pa.chunked_array([pa.array(np.arange(1, len(records) + 1)).cast(pa.large_string())])
    ids = attributes.ids_of(records, header)
    cells = records.table[header] if pa.types.is_integer(records.table[header].type) else ids
    # Ranking finds repeats with far less memory than a hash table of every id would.
    rank = pc.rank(cells, tiebreaker="min").to_numpy().view(np.int64)
    repeated = (np.bincount(rank) > 1)[rank] & pc.is_valid(ids).to_numpy()
    if repeated.any():
        example = f"'{records.cell(header, repeated)}'; {records.rows(repeated)}"
        text = f"Some ids in column '{header}' repeat ({example}). Every row is counted."
        flags.append(warning("pipes.repeated_ids", text, where=repeated))
    return ids
