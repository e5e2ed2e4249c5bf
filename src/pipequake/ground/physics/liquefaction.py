"""How likely the ground is to liquefy, and over what share of its area."""

import numpy as np

from pipequake.arrays import Codes, Floats, Mask
from pipequake.quantities.classes import Susceptibility
from pipequake.quantities.units import M_PER_FOOT

# Hazus, by susceptibility from none to very high. The last entry is for an unknown class.
_SLOPE = np.array([0, 4.16, 5.57, 6.67, 7.67, 9.09, np.nan])
_INTERCEPT = np.array([0, 1.08, 1.18, 1.00, 0.92, 0.82, np.nan])
MAP_UNIT_SHARE = np.array([0, 0.02, 0.05, 0.10, 0.20, 0.25, np.nan])
HAZUS_WATER_DEPTH_M = 5 * M_PER_FOOT
SHALLOW_WATER_M = 12 * M_PER_FOOT  # Ballantyne's criterion

# The guards with which the USGS applies Zhu's models (Allstadt et al. 2022).
ZHU_FROM_PGA = 0.1
_ZHU_MOST_PGV, _ZHU_MOST_PRECIPITATION = 150.0, 2500.0
_ZHU_STEEPEST_PERCENT = 100 * np.tan(np.radians(5))


def hazus_probability(susceptibility: Codes, pga: Floats, magnitude: Floats, water_depth: Floats) -> Floats:
    """Before the share of the map unit. The corrections can take it a little over 1, as in Hazus."""
    k_m = 0.0027 * magnitude**3 - 0.0267 * magnitude**2 - 0.2055 * magnitude + 2.9188
    k_w = 0.022 * water_depth / M_PER_FOOT + 0.93
    return np.clip(_SLOPE[susceptibility] * pga - _INTERCEPT[susceptibility], 0, 1) / (k_m * k_w)


def ballantyne_class(water_depth: Floats, blow_count: Floats, deposit_depth: Floats) -> Codes:
    """High by his three criteria. He gives none for medium: we take two of them, in soil that can liquefy."""
    met = (water_depth < SHALLOW_WATER_M) * 1 + (blow_count < 12) * 1 + (deposit_depth < 25 * M_PER_FOOT) * 1
    unknown = np.isnan(water_depth + blow_count + deposit_depth)
    classes = [-1, Susceptibility.HIGH, Susceptibility.MODERATE]
    return np.select([unknown, met == 3, (met == 2) & (blow_count < 30)], classes, Susceptibility.NONE).astype(np.int8)


def _zhu_share(x: Floats, a: float, b: float, c: float) -> Floats:
    return a / (1 + b * np.exp(-c / (1 + np.exp(-x)))) ** 2 / 100


def zhu_general(
    pgv: Floats, vs30: Floats, precipitation: Floats, water_distance: Floats, water_depth: Floats
) -> Floats:
    """Zhu, Baise and Thompson (2017): the share of the area, before any guard."""
    x = 8.801 + 0.334 * np.log(np.maximum(pgv, 1e-9)) - 1.918 * np.log(vs30) + 0.0005408 * precipitation
    return _zhu_share(x - 0.2054 * water_distance - 0.0333 * water_depth, 49.15, 42.40, 9.165)


def zhu_coastal(
    pgv: Floats, vs30: Floats, precipitation: Floats, coast_distance: Floats, river_distance: Floats
) -> Floats:
    x = 12.435 + 0.301 * np.log(np.maximum(pgv, 1e-9)) - 2.615 * np.log(vs30) + 0.0005556 * precipitation
    x = (
        x
        - 0.0287 * np.sqrt(coast_distance)
        + 0.0666 * river_distance
        - 0.0369 * river_distance * np.sqrt(coast_distance)
    )
    return _zhu_share(x, 42.08, 62.59, 11.43)


def zhu_inputs(pgv: Floats, precipitation: Floats, magnitude: Floats) -> tuple[Floats, Floats]:
    """PGV and precipitation as the USGS gives them to Zhu's models: capped, and PGV scaled by a known magnitude."""
    scale = np.where(np.isnan(magnitude), 1.0, 1 / (1 + np.exp(-2 * (magnitude - 6))))
    return np.minimum(pgv, _ZHU_MOST_PGV) * scale, np.minimum(precipitation, _ZHU_MOST_PRECIPITATION)


def zhu_excludes(pgv: Floats, pga: Floats, vs30: Floats, slope_percent: Floats) -> Mask:
    """Where nothing liquefies: by the authors' own two limits, and the two that the USGS adds."""
    return (pgv < 3) | (vs30 > 620) | (pga < ZHU_FROM_PGA) | (slope_percent > _ZHU_STEEPEST_PERCENT)
