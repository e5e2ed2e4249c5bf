"""Beside failures, Ballantyne reports length exposed, length to replace, and strain in welded steel."""

from typing import Any

import numpy as np

from pipequake.arrays import Array, Floats
from pipequake.damage.exposure import Batch
from pipequake.errors import InputError
from pipequake.ground.displacements import LIQUEFACTION, SLIDING
from pipequake.ground.physics import block_strain
from pipequake.models.ballantyne_pgd import is_welded_steel
from pipequake.models.working import known, or_one
from pipequake.quantities.classes import Joint, Material
from pipequake.quantities.resolver import arguments
from pipequake.quantities.units import M_PER_INCH
from pipequake.quantities.vocabulary import ways_to_give

_EDGES_INCHES = (1, 5, 10, 20, 40)
RANGES = ("0 to 1 in", "1 to 5 in", "5 to 10 in", "10 to 20 in", "20 to 40 in", "over 40 in")
_JOINTS = ("unknown", *Joint.labels())
_SOILS = {
    "clay": ("undrained_strength", "adhesion"),
    "sand": ("cover_depth", "soil_unit_weight", "friction_angle", "interface_friction"),
}


def exposure_sums(batch: Batch, km: Floats, per_km: Floats) -> tuple[dict[tuple[str, ...], float], dict[str, Array]]:
    """Sums by pipe type and range of displacement, and per-pipe columns."""
    q = batch.quantities
    own = np.nan_to_num(q["pgd"] * or_one(q["ballantyne_pgd_factor"])), LIQUEFACTION.share_of(q)
    slide = np.nan_to_num(q["landslide_pgd"]), SLIDING.share_of(q)
    slides = slide[0] ** 0.319 * slide[1] > own[0] ** 0.319 * own[1]
    pgd, share = (np.broadcast_to(np.where(slides, b, a), km.shape) for a, b in zip(own, slide, strict=True))
    moved = km * ((pgd > 0) & (share > 0))
    amounts = {"length_km": moved, "exposed_km": moved * share, "failures": moved * np.nan_to_num(per_km)}
    columns = {}
    if curve := q.supply.tables.get("replacement_curve"):
        q.supply.used.add("replacement_curve")
        replaced = curve(pgd, material=known(q["material"]), joint=q["joint"])
        text = f"{curve.name} has no rows for some pipe, which has no length to replace."
        q.warn("ground.replacement_curve_gap", text, where=np.isnan(replaced) & (moved > 0))
        q.record(curve.beyond(pgd))
        amounts["replace_km"] = moved * share * np.nan_to_num(replaced)
        columns["replace_m"] = batch.pieces.sum_by_pipe(amounts["replace_km"]) * 1000
    else:
        text = "ballantyne gives a length to replace only with your own curve: --table replacement_curve=FILE."
        q.assume("models.no_replacement_curve", text, where=moved > 0)
    material = np.where(q["material"] < 0, Material.UNKNOWN, q["material"])
    shape = (len(Material), len(_JOINTS), len(RANGES))
    band = np.digitize(pgd / M_PER_INCH - 1e-9, _EDGES_INCHES)
    group = np.ravel_multi_index(np.broadcast_arrays(material, q["joint"] + 1, band), shape)
    sums: dict[tuple[str, ...], float] = {}
    for name, amount in amounts.items():
        totals = np.bincount(group, amount)
        for index in np.flatnonzero(np.bincount(group, moved)):
            m, j, r = np.unravel_index(index, shape)
            sums["exposure", Material(int(m)).label, _JOINTS[j], RANGES[r], name] = float(totals[index])
    return sums, columns


def exposure_table(sums: dict[tuple[str, ...], float]) -> list[dict[str, Any]]:
    rows: dict[tuple[str, ...], dict[str, Any]] = {}
    for key, amount in sums.items():
        if key[0] == "exposure":
            rows.setdefault(key[1:4], dict(zip(("material", "joint", "pgd_range"), key[1:4], strict=True)))[key[4]] = (
                amount
            )
    return [rows[key] for key in sorted(rows, key=lambda key: (key[:2], RANGES.index(key[2])))]


def steel_strain(batch: Batch) -> Floats:
    """The peak strain of each welded steel pipe, once the user gives the length of the sliding block."""
    q, supply = batch.quantities, batch.quantities.supply
    soil = _SOILS["clay" if supply.has("undrained_strength") else "sand"]
    for name in ("pgd", "diameter", "wall_thickness", "steel_grade", *soil):
        if not supply.has(name):
            raise InputError(f"The strain check for welded steel needs {name}. Use {ways_to_give(name)}")
    welded = is_welded_steel(q["material"], q["joint"])
    strain = block_strain.peak_strain(**{name: q[name] for name in arguments(block_strain.peak_strain)})
    text = "steel_strain is for a block sliding along the pipe. It adds no repairs: hold it against the welds."
    q.assume("ground.steel_strain", text, where=welded)
    text = "The strain check lacks an input for some welded steel."
    q.warn("ground.strain_lacks_input", text, where=welded & np.isnan(strain))
    return np.fmax.reduceat(np.broadcast_to(np.where(welded, strain, np.nan), len(batch.pieces)), batch.pieces.starts)
