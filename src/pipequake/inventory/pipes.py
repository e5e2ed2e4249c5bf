"""A pipe file, understood: ids, quantities, status and place."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipequake.arrays import Mask
from pipequake.errors import InputError, listing
from pipequake.files import geometry
from pipequake.files.addresses import locate
from pipequake.files.columns import Column
from pipequake.files.layouts import ATTRIBUTES, PIPES
from pipequake.files.reader import read_table
from pipequake.files.records import Records
from pipequake.inventory import attributes, epanet, placement
from pipequake.inventory.left_out import LeftOut
from pipequake.inventory.meanings import spelled_out
from pipequake.inventory.placement import Place
from pipequake.inventory.reading import Reading, read_columns
from pipequake.inventory.sample import Sample
from pipequake.notes import Note, Notes, warning
from pipequake.options.kinds import is_frame
from pipequake.quantities import headers, values

ROLES = ("id", "status", "contents", "wkt", *placement.ENDS)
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
    """Every row that is left out."""
    other_network: Mask
    """Those of them that are not water mains."""
    understood: Records
    """The same rows, with the meaning of each code where the file gives one."""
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
    understood = spelled_out(records, reading, id_header, notes)
    if reading.attributes is not None:
        extra = read_table(reading.attributes, notes, reading.dialect, ATTRIBUTES)
        is_plain, meant = understood is records and not extra.labels, spelled_out(extra, reading, id_header, notes)
        records = attributes.join(records, id_header, extra, notes)
        understood = records if is_plain else attributes.join(understood, id_header, meant, Notes())
    ignored = {role for role, header in reading.columns.items() if header == "none" and header not in records.headers}
    named = {role: header for role, header in reading.columns.items() if role not in ignored}
    chosen = {role: headers.header_called(header, understood.headers, records.name) for role, header in named.items()}
    if network is not None:
        own = {role: headers.named(role, records.headers[:5], "m") for role in ("length", "diameter")}
        chosen = {role: found[0] for role, found in own.items() if found} | chosen
    crs = None if reading.crs is None else geometry.parse_crs(reading.crs)
    before, records = records.headers, placement.with_geometry(records, chosen, crs)
    dropped = [header for header in before if header not in records.headers]
    understood = replace(understood, table=understood.table.drop_columns(dropped), wkb=records.wkb)

    flags: list[Note] = []
    sample = Sample(understood)
    columns = read_columns(sample, chosen, reading, notes, flags)
    own_lengths = "length" in chosen
    drawn_for = columns["length"].values if network is not None and "length" in columns else None
    records, place = placement.place_records(records, crs, reading.swap_axes, drawn_for, notes)
    if place is None and "length" not in columns and "length" not in reading.overridden:
        raise InputError(
            f"{records.name} has neither geometry nor a length column (it has {listing(records.headers)}). "
            "Name the column with --column length=COLUMN, or the geometry with --column wkt=COLUMN"
        )
    if "length" in columns and columns["length"].unit is None and (place is None or own_lengths):
        text = f"The column '{columns['length'].header}' names no unit, and is taken as metres."
        rivals = ("length", "m", "ft")
        if "diameter" in columns and columns["diameter"].unit == "in":
            text += " The sizes are in inches, so it may well be in feet."
            notes.caution("pipes.length_unit", text, "Give --unit length=ft or --unit length=m.", rival_units=rivals)
        else:
            notes.assume("pipes.length_unit", text, "If it is not, give --unit length=ft", rival_units=rivals)

    out = LeftOut(sample, reading.codes, flags).find(chosen, ignored, notes)
    ids = _ids(records, id_header, notes, flags)
    return Inventory(
        records, id_header, ids, columns, place, own_lengths, out.any, out.rows["contents"], understood, flags, network
    )


def _id_header(records: Records, reading: Reading) -> str | None:
    if "id" in reading.columns:
        return headers.header_called(reading.columns["id"], records.headers, records.name)

    def tells_apart(header: str) -> bool:
        cells = records.table[header]
        spellings = (len(values.distinct(part.drop_null())[0]) - 1 for part in (cells[:100], cells))
        return cells.null_count <= len(records) / 2 and (len(records) == 1 or any(count > 1 for count in spellings))

    named = [*headers.named("id", records.headers), *({"Name"} & set(records.headers))]
    return next(filter(tells_apart, named), named[0] if named and reading.attributes is not None else None)


def _ids(records: Records, header: str | None, notes: Notes, flags: list[Note]) -> pa.ChunkedArray:
    if header is None:
        text = f"{records.name} has no id column, so pipes are numbered from 1."
        notes.assume("pipes.numbered", text, "See --column id=COLUMN.")
        return pa.chunked_array([pa.array(np.arange(1, len(records) + 1)).cast(pa.large_string())])
    ids = attributes.ids_of(records, header)
    cells = records.table[header] if pa.types.is_integer(records.table[header].type) else ids
    if not cells.null_count and pc.all(pc.less(cells[:-1], cells[1:]), min_count=0).as_py():
        return ids
    # Ranking finds repeats with far less memory than a hash table of every id would.
    rank = pc.rank(cells, tiebreaker="min").to_numpy().view(np.int64)
    repeated = (np.bincount(rank) > 1)[rank] & pc.is_valid(ids).to_numpy()
    if repeated.any():
        example = f"'{records.cell(header, repeated)}'; {records.rows(repeated)}"
        text = f"Some ids in column '{header}' repeat ({example}). Every row is counted."
        flags.append(warning("pipes.repeated_ids", text, where=repeated))
    return ids
