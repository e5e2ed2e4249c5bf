"""A scenario earthquake: what the user says of it, and what a ShakeMap records."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from pipequake.errors import InputError, suggestion
from pipequake.files.markup import parse_json
from pipequake.files.text import read_text
from pipequake.notes import Notes
from pipequake.quantities.classes import MECHANISMS
from pipequake.quantities.numerals import degrees, number_of
from pipequake.quantities.words import compact
from pipequake.shaking import compass
from pipequake.shaking.motion.record import Setting
from pipequake.shaking.rupture import Rupture, from_outlines

_RANGES = {
    "magnitude": (3, 10),
    "lon": (-180, 360),
    "lat": (-90, 90),
    "depth": (0, 700),
    "top": (0, 700),
    "strike": (0, 360),
    "dip": (1, 90),
    "dip_direction": (0, 360),
}
_SETTINGS = {setting.key: setting for setting in Setting} | dict.fromkeys(("slab", "intraslab"), Setting.IN_SLAB)
_USUAL_DEPTH_KM, _USUAL_INTERFACE_DEPTH_KM = 10.0, 20.0  # our judgement


@dataclass(frozen=True)
class Earthquake:
    magnitude: float | None = None
    lon: float | None = None
    lat: float | None = None
    depth: float | None = None
    strike: float | None = None
    dip: float | None = None
    dip_direction: float | None = None
    mechanism: str | None = None
    setting: Setting | None = None
    top: float | None = None
    """The depth of the rupture's top edge."""

    @property
    def focal_depth(self) -> float:
        usual = _USUAL_INTERFACE_DEPTH_KM if self.setting is Setting.INTERFACE else _USUAL_DEPTH_KM
        return usual if self.depth is None else self.depth

    @property
    def mechanism_code(self) -> float:
        """As the resolver holds it."""
        return np.nan if self.mechanism is None else float(MECHANISMS.index(self.mechanism))

    def over(self, recorded: "Earthquake") -> "Earthquake":
        """With what a record says wherever this says nothing."""
        return replace(recorded, **{name: value for name, value in vars(self).items() if value is not None})


def _number(name: str, value: Any) -> float:
    """As people type it, such as M7.2, 12km, 45° or 118.5W. Raises ValueError."""
    with suppress(TypeError, ValueError):
        return float(value)
    text = str(value).strip().lower().replace("°", "")
    if name in ("lon", "lat"):
        return degrees(text, "ew" if name == "lon" else "ns")
    return number_of(re.sub("^mw?", "", text) if name == "magnitude" else text, "km" * (name in ("depth", "top")))[0]


def mechanism_of(rake: float) -> str:
    angle = (rake + 180) % 360 - 180
    return "strike_slip" if not 30 < abs(angle) < 150 else "reverse" if angle > 0 else "normal"


def _word(name: str, value: Any) -> str | Setting:
    meanings: Mapping[str, str | Setting] = _SETTINGS if name == "setting" else {own: own for own in MECHANISMS}
    for word, meaning in meanings.items():
        if compact(word) == compact(str(value)):
            return meaning
    raise InputError(f"--earthquake: '{value}' is not a {name}. {suggestion(str(value), list(meanings)[:3])}")


def parse_earthquake(given: Mapping[str, Any]) -> Earthquake:
    example = "as in --earthquake magnitude=7,lon=-118.5,lat=34.2"
    found: dict[str, Any] = {}
    for name, value in given.items():
        if name in ("mechanism", "setting"):
            found[name] = _word(name, value)
            continue
        if name not in _RANGES:
            raise InputError(f"--earthquake has no '{name}'. {suggestion(name, [*_RANGES, 'mechanism', 'setting'])}")
        try:
            found[name] = _number(name, value)
        except (TypeError, ValueError):
            found[name] = compass.bearing_of(str(value)) if name == "dip_direction" else np.nan
        if not _RANGES[name][0] <= found[name] <= _RANGES[name][1]:
            raise InputError(
                "--earthquake: {} = '{}' should be from {} to {}, {}".format(name, value, *_RANGES[name], example)
            )
    if ("lon" in found) != ("lat" in found):
        raise InputError(f"--earthquake needs both lon and lat, {example}")
    return Earthquake(**found)


def shakemap_rupture(path: Path) -> tuple[Earthquake, Rupture | None] | None:
    """What a ShakeMap's rupture.json records, and its surface unless it is a point; None for any other file."""
    if path.suffix.lower() not in (".json", ".geojson"):
        return None
    try:
        content = parse_json(path.name, read_text(path, Notes()))
        shapes = [feature["geometry"] for feature in content["features"]]
        about = content["metadata"]
        if any(shape["type"] not in ("MultiPolygon", "Point") for shape in shapes):
            return None
    except (ValueError, KeyError, TypeError):
        return None
    try:
        recorded = {
            ours: about[k]
            for ours, k in (("magnitude", "mag"), ("lon", "lon"), ("lat", "lat"), ("depth", "depth"))
            if k in about
        }
        if mechanism := {"SS": "strike_slip", "RS": "reverse", "NM": "normal"}.get(about.get("mech")):
            recorded["mechanism"] = mechanism
        polygons = [polygon for shape in shapes if shape["type"] == "MultiPolygon" for polygon in shape["coordinates"]]
        outlines = [np.array(ring, dtype=float) for polygon in polygons for ring in polygon]
        if any(
            ring.shape[1:] != (3,) or len(ring) < 5 or len(ring) % 2 == 0 or not np.isfinite(ring).all()
            for ring in outlines
        ):
            raise ValueError
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(f"{path.name} is not a whole ShakeMap rupture. Download it again, or give a trace.") from None
    if isinstance(depth := recorded.get("depth"), int | float):  # catalogues put some shallow events above sea level
        recorded["depth"] = max(depth, 0)
    return parse_earthquake(recorded), from_outlines(outlines) if outlines else None
