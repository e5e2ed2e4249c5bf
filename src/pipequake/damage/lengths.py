"""Accounts for every row's length, and holds a length column against the geometry."""

import numpy as np

from pipequake.arrays import Floats
from pipequake.errors import how_many
from pipequake.inventory.pipes import Inventory
from pipequake.notes import Notes
from pipequake.quantities import units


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
