"""Warns of shaking that is possible, but far likelier to be a slip of the unit or of a sign."""

from collections.abc import Mapping

import numpy as np

from pipequake import geodesy
from pipequake.arrays import Array
from pipequake.quantities.units import amount
from pipequake.quantities.values import parse_value
from pipequake.quantities.vocabulary import QUANTITIES
from pipequake.study.hazards import Hazards

# PGV over PGA is mostly 50 to 150 cm/s for each g. No record has passed about 4 g, and few 2.5.
_FAINT_PGV, _LEAST_PGV_PER_G, _STRONG_PGA, _RARE_PGA = 3.0, 15.0, 0.1, 2.5
_FAR_KM, _BEYOND_MODELS_KM, _NEAR_KM = 1000.0, 300.0, 150.0


def _largest(found: Array) -> float:
    return float(np.nanmax(found, initial=0))


def _given(hazards: Hazards, name: str) -> Mapping[str, float]:
    """The largest value of each source that the user gave. A scenario works in our own units."""
    typed = {key: text for key, text in hazards.options.values.items() if key.partition(":")[0] == name}
    found = {f"--set {key}={text}": float(parse_value(QUANTITIES[name], text)) for key, text in typed.items()}
    if (layer := hazards.layers.get(name)) is not None:
        found[layer.name] = _largest(layer.values)
    column = hazards.inventory.columns.get(name)
    if column is not None and any(
        source.label == f"column '{column.header}'" for source in hazards.sources.get(name, ())
    ):
        found[f"the column '{column.header}'"] = _largest(column.values)
    return found


def doubt_shaking(hazards: Hazards) -> None:
    options, notes = hazards.options, hazards.notes
    pgv, pga = _given(hazards, "pgv"), _given(hazards, "pga")
    strongest_pga = max(pga.values(), default=0)
    for source, largest in pgv.items():
        is_typed_with_unit = source.startswith("--set") and source.endswith("s")
        is_stated = (
            is_typed_with_unit
            or "pgv" in options.units
            or (options.shaking is not None and not source.startswith("--set"))
        )
        is_at_odds = strongest_pga > _STRONG_PGA and largest < _LEAST_PGV_PER_G * strongest_pga
        if largest > 0 and (is_at_odds or (largest < _FAINT_PGV and not is_stated)):
            beside = f" beside a pga of {strongest_pga:.2g} g" if is_at_odds else ", which does almost no damage"
            text = f"By {source}, pgv is at most {largest:.3g} cm/s{beside}. That looks like m/s."
            mend = "Give --unit pgv=m/s, or --unit pgv=cm/s if it is so slight."
            if source.startswith("--set"):
                mend = f"Write the unit, as in {largest:g}m/s or {largest:g}cm/s."
            mend = mend if options.shaking is None else "Check its unit."
            notes.caution("shaking.maybe_m_per_s", text, mend, rival_units=("pgv", "cm/s", "m/s"))
    for source, largest in pga.items():
        if largest > _RARE_PGA and "pga" not in options.units and options.shaking is None:
            text = f"By {source}, pga reaches {largest:.3g} g, which has seldom been recorded. That looks like m/s2."
            mend = "If so, give --unit pga=m/s2, or write the unit after it."
            notes.caution("shaking.maybe_m_per_s2", text, mend, rival_units=("pga", "g", "m/s2"))


def doubt_place(hazards: Hazards) -> None:
    network, quake = hazards.inventory.place, hazards.quake
    if network is None or hazards.ruptures is None:
        return
    surface = hazards.ruptures.surfaces[0]
    if surface.distance(np.array([network.lon]), np.array([network.lat]), horizontal=True)[0] <= _BEYOND_MODELS_KM:
        return
    what, lon, lat = "The rupture", surface.lon, surface.lat
    if hazards.options.rupture is None and quake.lon is not None and quake.lat is not None:
        what, lon, lat = "The epicentre", quake.lon, quake.lat

    def away(x: float, y: float) -> float:
        return float(np.hypot(*geodesy.km_from(network.lon, network.lat, np.array(x), np.array(y))))

    slips = {(-lon, lat): "the sign of its longitude", (lon, -lat): "the sign of its latitude"}
    slips |= {(-lon, -lat): "the signs of its coordinates", (lat, lon): "the order of its longitude and latitude"}
    likely = [(x, y) for x, y in slips if abs(y) <= 90 and away(x, y) < _NEAR_KM]
    if (km := away(lon, lat)) > (_BEYOND_MODELS_KM if likely else _FAR_KM):
        text = f"{what} is about {amount(float(f'{km:.2g}'), 'km', ',.0f')} away from the pipes."
        mend = "Check the sign and the order of its longitude and latitude: west and south are negative."
        if likely:
            mend = "Check {}: lon={:g},lat={:g} would be beside them.".format(slips[likely[0]], *likely[0])
        hazards.notes.caution("rupture.far_away", text, mend)
