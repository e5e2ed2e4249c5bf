"""Accounts for every row's length, and holds a length column against the geometry."""

import numpy as np

from pipequake.arrays import Floats
from pipequake.errors import how_many
from pipequake.inventory.pipes import Inventory
from pipequake.notes import Notes
from pipequake.quantities import units

_SHORTEST_NETWORK_M, _SHORTEST_USUAL_PIPE_M, _LONGEST_NETWORK_M = 100.0, 3.0, 2e8


def _doubt_the_unit(inventory: Inventory, length_m: Floats, notes: Notes) -> None:
    if (column := inventory.columns.get("length")) is None or not len(length_m):
        return
    total, usual = float(length_m.sum()), float(np.median(length_m))
    shortest = _SHORTEST_NETWORK_M * (1 if column.unit or not column.has_bare_numbers else 10)
    if total < shortest or usual < _SHORTEST_USUAL_PIPE_M or total > _LONGEST_NETWORK_M:
        whole = units.amount(total, "m", ".3g") if total < 999 else units.amount(total / 1000, "km", ",.0f")
        text = (
            f"By the column '{column.header}', the whole network is {whole} long, and a usual pipe "
            f"{units.amount(float(f'{usual:.2g}'), 'm')}."
        )
        mend = f"If the column is in another unit, name it, as in --unit length={'m' if total > 1e7 else 'km'}."
        rivals = ("length", column.unit or "m", "m" if total > 1e7 else "km")
        notes.caution("pipes.implausible_length", text, mend, rival_units=rivals)


def review(inventory: Inventory, length_m: Floats, drawn_m: Floats, notes: Notes) -> None:
    records = inventory.records
    for flag in inventory.flags:
        if np.any(flag.where):
            notes.record(flag.measured(float(np.nansum(length_m[flag.where])) / 1000))
    in_service = ~inventory.abandoned
    if (none := np.isnan(length_m) & in_service).any():
        some = how_many(none.sum(), "row has", "rows have")
        text = f"{some} neither a line nor a length, and so no results ({records.rows(none)})."
        notes.warn("pipes.no_line_or_length", text, "Give each a line or a length.")
    if (zero := (length_m == 0) & in_service).any():
        some = how_many(zero.sum(), "pipe has", "pipes have")
        notes.assume("pipes.zero_length", f"{some} no length, and so no repairs ({records.rows(zero)}).")
    if inventory.place is None or inventory.own_lengths:
        _doubt_the_unit(inventory, length_m[in_service & (length_m > 0)], notes)
    if inventory.place is None or (column := inventory.columns.get("length")) is None:
        return
    if (undrawn := (drawn_m == 0) & (length_m > 0) & in_service).any() and not inventory.own_lengths:
        some = how_many(undrawn.sum(), "row with no line takes its", "rows with no line take their")
        text = f"{some} length from '{column.header}' ({records.rows(undrawn)})."
        notes.warn("pipes.length_from_column", text, km=length_m[undrawn].sum() / 1000)
    both = (drawn_m > 0) & (column.values > 0)
    if not both.any():
        return
    ratio = column.values[both].sum() / drawn_m[both].sum(dtype=float)
    if inventory.own_lengths:
        say = notes.assume if 0.8 < ratio < 1.25 else notes.warn
        text = f"Lengths come from '{column.header}', which adds up to {ratio:.3g} times the length of the geometry."
        say("pipes.own_lengths", text)
        return
    lead = f"Lengths are measured on the geometry, and not taken from '{column.header}'"
    for unit in ("m",) if column.unit else ("m", "ft", "km", "mi"):
        if abs(ratio * units.conversion(unit, "m") - 1) < 0.05:
            notes.assume("pipes.length_agrees", f"{lead}, which agrees with it in {column.unit or unit}.")
            return
    text = f"{lead}, which adds up to {ratio:.3g} times as much."
    notes.warn("pipes.length_differs", text, "To use it, give --column and --unit for length.")
