"""A scenario earthquake: what the user says of it, and its rupture."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from pipequake.errors import InputError, suggestion
from pipequake.files.addresses import Address
from pipequake.files.text import read_text
from pipequake.ground.layers import read_features
from pipequake.ground.zones import shapes_in_degrees
from pipequake.notes import Notes
from pipequake.quantities.words import compact
from pipequake.shaking import rupture as surfaces
from pipequake.shaking.rupture import Rupture

_RANGES = {
    "magnitude": (3, 10),
    "lon": (-180, 360),
    "lat": (-90, 90),
    "depth": (0, 700),
    "strike": (0, 360),
    "dip": (1, 90),
}
_MECHANISMS = ("strike_slip", "reverse", "normal")
_USUAL_DEPTH_KM = 10.0
_TRACE_TOLERANCE_DEGREES = 0.0002


@dataclass(frozen=True)
class Earthquake:
    magnitude: float | None = None
    lon: float | None = None
    lat: float | None = None
    depth: float | None = None
    strike: float | None = None
    dip: float | None = None
    mechanism: str | None = None
    rupture: Rupture | None = None

    @property
    def focal_depth(self) -> float:
        return _USUAL_DEPTH_KM if self.depth is None else self.depth


def parse_earthquake(given: str | Mapping[str, Any]) -> Earthquake:
    example = "as in --earthquake magnitude=7,lon=-118.5,lat=34.2"
    if isinstance(given, str):
        items = [item.partition("=") for item in given.split(",") if item.strip()]
        given = {name.strip(): value.strip() for name, _, value in items}
    found: dict[str, Any] = {}
    for name, value in given.items():
        if name == "mechanism":
            found[name] = next((m for m in _MECHANISMS if compact(m) == compact(str(value))), None)
            if found[name] is None:
                raise InputError(f"--earthquake: '{value}' is not a mechanism. {suggestion(str(value), _MECHANISMS)}")
            continue
        if name not in _RANGES:
            raise InputError(f"--earthquake has no '{name}'. {suggestion(name, [*_RANGES, 'mechanism'])}")
        try:
            found[name] = float(value)
        except (TypeError, ValueError):
            found[name] = np.nan
        if not _RANGES[name][0] <= found[name] <= _RANGES[name][1]:
            raise InputError(
                "--earthquake: {} = '{}' should be from {} to {}, {}".format(name, value, *_RANGES[name], example)
            )
    if ("lon" in found) != ("lat" in found):
        raise InputError(f"--earthquake needs both lon and lat, {example}")
    return Earthquake(**found)


def with_rupture(quake: Earthquake, address: Address | None, centre: float, notes: Notes) -> Earthquake:
    """The earthquake with its rupture: from a file, or else sized from the magnitude."""
    if address is not None and (recorded := _shakemap_rupture(quake, address)) is not None:
        if recorded.rupture is not None:
            notes.assume(f"The rupture is the surface in {address.path.name}.")
            return recorded
        quake, address = recorded, None
    if address is None and (quake.lon is None or quake.lat is None):
        return quake
    if quake.magnitude is None:
        raise InputError("The rupture is sized from the magnitude. Give it, as in --earthquake magnitude=7")
    length, width = surfaces.size_km(quake.magnitude, quake.mechanism)
    dip, sized = quake.dip or 90.0, "by Wells and Coppersmith (1994)"
    attitude = "vertical" if dip == 90 else f"dipping {dip:g}° to the right of its strike"
    if address is not None:
        records, _ = read_features(address, "line", notes)
        lines, _ = shapes_in_degrees(records, shapely.GeometryType.LINESTRING, centre)
        traces = [shapely.get_coordinates(line) for line in shapely.simplify(lines, _TRACE_TOLERANCE_DEGREES)]
        notes.assume(
            f"All of the trace in {records.name} ruptures, from the surface: {attitude}, {width:.0f} km wide {sized}. "
            "Breaks where pipes cross it count only with --layer fault_crossings=FILE."
        )
        return replace(quake, rupture=surfaces.below_traces([np.pad(t, ((0, 0), (0, 1))) for t in traces], width, dip))
    assert quake.lon is not None and quake.lat is not None
    strike = "Distances are averaged over every strike" if quake.strike is None else f"Its strike is {quake.strike:g}°"
    notes.assume(
        f"With no --rupture, the rupture is {length:.0f} km long and {width:.0f} km wide {sized}, {attitude}, "
        f"and centred on a hypocentre {quake.focal_depth:g} km deep. {strike}."
    )
    surface = surfaces.around_hypocentre(quake.lon, quake.lat, quake.focal_depth, (length, width), quake.strike, dip)
    return replace(quake, rupture=surface)


def _shakemap_rupture(quake: Earthquake, address: Address) -> Earthquake | None:
    """What a ShakeMap rupture.json adds to the user's own words; None for any other file."""
    if address.path.suffix.lower() not in (".json", ".geojson"):
        return None
    try:
        content = json.loads(read_text(address.path, Notes()))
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
        raise InputError(
            f"{address.path.name} is not a whole ShakeMap rupture. Download it again, or give a trace."
        ) from None
    own = {name: value for name, value in vars(quake).items() if value is not None}
    return replace(parse_earthquake(recorded | own), rupture=surfaces.from_outlines(outlines) if outlines else None)
