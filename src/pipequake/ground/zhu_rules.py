"""The share that liquefies by Zhu's two models, as the USGS applies them."""

import numpy as np

from pipequake.arrays import Floats, Mask
from pipequake.ground.liquefaction_limits import dry_remark, is_dry, small_magnitude
from pipequake.ground.physics import liquefaction
from pipequake.notes import assumption, warning
from pipequake.quantities.classes import NO_NUMBER
from pipequake.quantities.resolver import Derived


def _guarded(
    share: Floats, pgv: Floats, vs30: Floats, pga: Floats, magnitude: Floats, slope: Floats, dry: Mask
) -> Derived:
    excluded = liquefaction.zhu_excludes(pgv, pga, vs30, slope)
    share = np.where(excluded | dry, 0.0, share)
    remarks = []
    for name, values in (("pga", pga), ("magnitude", magnitude)):
        text = f"No {name} is known, so Zhu's model runs without the USGS's guard for it, and may be too high."
        remarks.append(
            warning("liquefaction.zhu_unguarded", text, f"Give {name}.", where=np.isnan(values) & (share > 0))
        )
    flat = "No ground_slope is known, so Zhu's model takes the ground as under 5°."
    remarks.append(assumption("liquefaction.zhu_slope", flat, where=np.isnan(slope)))
    return Derived(share, [*remarks, dry_remark(dry & ~excluded), small_magnitude(magnitude, share > 0)])


def general(
    pgv: Floats,
    vs30: Floats,
    precipitation: Floats,
    water_distance: Floats,
    water_depth: Floats,
    pga: Floats = NO_NUMBER,
    magnitude: Floats = NO_NUMBER,
    ground_slope: Floats = NO_NUMBER,
    deposit_depth: Floats = NO_NUMBER,
) -> Derived:
    velocity, rain = liquefaction.zhu_inputs(pgv, precipitation, magnitude)
    share = liquefaction.zhu_general(velocity, vs30, rain, water_distance, water_depth)
    return _guarded(share, pgv, vs30, pga, magnitude, ground_slope, is_dry(water_depth, deposit_depth))


def coastal(
    pgv: Floats,
    vs30: Floats,
    precipitation: Floats,
    coast_distance: Floats,
    river_distance: Floats,
    water_depth: Floats = NO_NUMBER,
    pga: Floats = NO_NUMBER,
    magnitude: Floats = NO_NUMBER,
    ground_slope: Floats = NO_NUMBER,
    deposit_depth: Floats = NO_NUMBER,
) -> Derived:
    velocity, rain = liquefaction.zhu_inputs(pgv, precipitation, magnitude)
    share = liquefaction.zhu_coastal(velocity, vs30, rain, coast_distance, river_distance)
    return _guarded(share, pgv, vs30, pga, magnitude, ground_slope, is_dry(water_depth, deposit_depth))
