"""Reads SPT logs: one row for each sample, in a table or a file of points."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pipequake.arrays import Array, Floats, Integers, Mask
from pipequake.errors import InputError, listing
from pipequake.files.columns import read_named
from pipequake.files.points import coordinates
from pipequake.files.records import Records
from pipequake.ground.physics import triggering
from pipequake.ground.physics.triggering import Soil
from pipequake.notes import Notes
from pipequake.quantities import headers, values, words
from pipequake.quantities.classes import Answer
from pipequake.quantities.vocabulary import QUANTITIES, Quantity

_DEPTH = Quantity("depth", "the depth of each sample", "m", plausible=(0.01, 300))
_MEASURED = Quantity("n", "the measured blow count, or n1_60 for the corrected one", plausible=(0, 300))
_FINES = Quantity("fines", "the fines content in percent", "%", plausible=(0, 100))
_WEIGHT = Quantity("unit_weight", "the soil's unit weight in kN/m3", "kN/m3", plausible=(10, 26))
_ENERGY = Quantity("energy", "the hammer's energy ratio", "%", plausible=(20, 120))
_EXCLUDE = Quantity("exclude", "", classes=Answer)
# The last of these words in a description is its main soil: "silty clay" is a clay, and "clayey sand" a sand.
_COHESIVE = ("cl", "ch", "mh", "ol", "oh", "pt", "clay", "peat", "rock", "argile", "tourbe", "arcilla", "turba", "粘土")
_GRANULAR = (
    "sp",
    "sw",
    "sm",
    "sc",
    "gp",
    "gw",
    "gm",
    "gc",
    "ml",
    "sand",
    "gravel",
    "silt",
    "fill",
    "sable",
    "arena",
    "砂",
)


@dataclass(frozen=True)
class Logs:
    """Samples in order of borehole and depth. Each stands for the layer that reaches halfway to its neighbours."""

    name: str
    hole: Integers
    soil: Soil
    top: Floats
    bottom: Floats
    """Of the layer's saturated part."""
    can_liquefy: Mask
    d50: Floats
    ids: list[str]
    water_depth: Floats
    places: Array | None
    """Longitude and latitude of each borehole."""


def read_logs(records: Records, water_depth: float, crs: Any, notes: Notes) -> Logs:
    """`water_depth` serves where the log gives none, and `crs` for columns x and y."""
    named = headers.named("borehole", records.headers)
    ids, hole = values.distinct(records.table[named[0]]) if named else (["1"], np.zeros(len(records), int))
    # A log sheet names its borehole on the first row only.
    hole = hole[np.maximum.accumulate(np.where(np.array(ids)[hole] != "", np.arange(len(hole)), 0))]
    used, hole = np.unique(hole, return_inverse=True)
    depth = read_named(records, _DEPTH)
    corrected = read_named(records, Quantity("n1_60", "", plausible=(0, 300)), required=False)
    measured = read_named(records, _MEASURED, required=bool(np.isnan(corrected).all()))
    fines, weight = read_named(records, _FINES), read_named(records, _WEIGHT)
    excluded = read_named(records, _EXCLUDE, required=False) == Answer.YES
    for header in headers.named("soil_type", records.headers)[:1]:
        texts, index = values.distinct(records.table[header])
        main = [
            next((w for w in reversed(words.tokens(text.split(" with ")[0])) if w in _COHESIVE + _GRANULAR), None)
            for text in texts
        ]
        excluded |= np.array([word in _COHESIVE for word in main])[index]
        if unclear := [text for text, word in zip(texts, main, strict=True) if text and word is None]:
            notes.warn(
                "liquefaction.unknown_soil",
                f"{records.name}: {listing(unclear)} is taken as soil that can liquefy.",
                "If not, add a column `exclude`.",
            )
    gaps = {"depth": np.isnan(depth), "unit weight": np.isnan(weight), "fines content": np.isnan(fines) & ~excluded}
    gaps["blow count"] = np.isnan(measured) & np.isnan(corrected) & ~excluded
    for what, gap in gaps.items():
        if gap.any():
            raise InputError(f"{records.name}, {records.rows(gap)}: the {what} is missing. Fill it in.")

    def per_hole(cells: Floats) -> Floats:
        found = np.full(len(used), np.nan)
        np.fmax.at(found, hole, cells)
        return found

    water = per_hole(read_named(records, QUANTITIES["water_depth"], required=False))
    water = np.where(np.isnan(water), water_depth, water)
    if np.isnan(water).any():
        raise InputError(
            f"{records.name} does not give the water table. Add a column water_depth_m, or --set water_depth=2"
        )
    places = coordinates(records, crs)
    places = None if places is None else np.column_stack([per_hole(axis) for axis in places.T])
    if places is not None and not (np.abs(places[:, 1]) <= 90).all():
        raise InputError(
            f"{records.name}: a borehole has no usable place. Give lon and lat, or x and y in the pipes' system."
        )
    energy, d50 = read_named(records, _ENERGY, required=False), read_named(records, QUANTITIES["d50"], required=False)
    if (np.isnan(energy) & np.isnan(corrected)).any():
        notes.assume(
            "liquefaction.hammer_energy",
            f"{records.name}: blow counts are taken at 60% energy, with a standard sampler and borehole.",
        )

    order = np.lexsort((depth, hole))
    hole, depth, weight = hole[order], depth[order], weight[order]
    first, last = np.diff(hole, prepend=-1) > 0, np.diff(hole, append=len(used)) > 0
    above = np.where(first, 0, np.roll(depth, 1))
    if (depth == above).any():
        raise InputError(f"{records.name} has two samples at one depth. Name each log in a column 'borehole'.")
    top = np.where(first, 0, (above + depth) / 2)
    bottom = np.where(last, depth + (depth - above) / 2, np.roll(top, -1))
    over = np.cumsum(weight * (bottom - top)) - weight * (bottom - top)
    total = over - over[first][hole] + weight * (depth - top)
    effective = total - triggering.WATER_KN_M3 * np.maximum(depth - water[hole], 0)
    n1_60 = triggering.corrected_count(measured[order], depth, effective, np.nan_to_num(energy[order], nan=60))
    n1_60 = np.nan_to_num(np.where(np.isnan(corrected[order]), n1_60, corrected[order]))
    soil = Soil(depth, n1_60, np.nan_to_num(fines[order]), total, effective)
    top = np.clip(water[hole], top, bottom)
    can_liquefy = ~excluded[order] & (bottom > top) & (top < triggering.DEEPEST_M)
    return Logs(records.name, hole, soil, top, bottom, can_liquefy, d50[order], [ids[i] for i in used], water, places)
