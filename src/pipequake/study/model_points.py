"""The [points.MEASURE] sections of a model file."""

from typing import Any

import numpy as np

from pipequake.errors import InputError, suggestion
from pipequake.models.point_curves import EVERY_OTHER, MEASURES, PointCurves, Points
from pipequake.quantities import units, values
from pipequake.quantities.classes import Material
from pipequake.quantities.vocabulary import QUANTITIES, Quantity

_SETTINGS = ("unit", "per", "between")
_HIGHEST_RATE = 1e4


def _points(listed: Any, quantity: Quantity, scales: tuple[float, float], where: str) -> Points:
    def is_pair(point: Any) -> bool:
        return isinstance(point, list) and len(point) == 2 and all(type(own) in (int, float) for own in point)

    if not (isinstance(listed, list) and 2 <= len(listed) <= 1000 and all(map(is_pair, listed))):
        raise InputError(f"{where} should list two or more pairs of level and rate, as in [[10, 0.05], [40, 0.2]].")
    points = np.array(listed, float) * scales
    (levels, rates), rises = points.T, np.diff(points, axis=0, prepend=-np.inf)
    for is_wrong, problem in (
        (~((rates >= 0) & (rates < _HIGHEST_RATE)), "has no possible rate. Give one from 0 up"),
        (
            ~np.isfinite(levels) | values.implausible(quantity, levels),
            f"is outside {values.plausible_range(quantity)}. Put the level first"
            + ', or name its unit, as in unit = "%g"' * (quantity.name == "pga"),
        ),
        ((levels == 0) & (rates > 0), "has repairs with no earthquake. Leave it out"),
        (rises[:, 0] <= 0, "is at no higher level than the one before. List them from the weakest up"),
        (rises[:, 1] < 0, "has a lower rate than the one before. Check both"),
    ):
        if is_wrong.any():
            raise InputError(f"{where}: the point {listed[int(is_wrong.argmax())]} {problem}.")
    return [(level, rate) for level, rate in points.tolist()]


def _scales(section: dict[str, Any], quantity: Quantity, where: str) -> tuple[float, float]:
    """What brings its levels and its rates to our units."""
    try:
        unit = values.unit_option(quantity, str(section["unit"])) if "unit" in section else quantity.unit
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    if (per := units.unit_named(f"per_{section.get('per', 'km')}".replace(",", ""), "per_km")) is None:
        raise InputError(f'{where}: per is "km", "mile" or "1000 ft".')
    return units.conversion(unit, quantity.unit), units.conversion(per, "per_km")


def read_points(sections: dict[str, Any], model_id: str, file: str) -> dict[str, PointCurves]:
    found = {}
    for measure, section in sections.items():
        where = f"{file}, [points.{measure}]"
        if measure not in MEASURES or not isinstance(section, dict):
            raise InputError(f"{where} should be a section for one measure. {suggestion(measure, MEASURES)}")
        if section.get("between", "log") not in ("log", "linear"):
            raise InputError(f'{where}: between is "log" or "linear".')
        keys, choices = [key for key in section if key not in _SETTINGS], [*Material.labels()[:-1], EVERY_OTHER]
        if unknown := [key for key in keys if key not in choices]:
            raise InputError(f"{where} has no '{unknown[0]}'. {suggestion(unknown[0], [*choices, *_SETTINGS])}")
        if not keys:
            raise InputError(f"{where} has no points. Add a line such as all = [[10, 0.05], [40, 0.2]]")
        scales = _scales(section, QUANTITIES[measure], where)
        by_material = {key: _points(section[key], QUANTITIES[measure], scales, f"{where}: {key}") for key in keys}
        found[measure] = PointCurves(model_id, measure, by_material, section.get("between") == "linear")
    return found
