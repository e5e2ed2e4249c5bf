"""The rupture's surface, and distances to it. Positions are km east, north and down from a nearby point."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from pipequake import geodesy
from pipequake.arrays import Array, Floats
from pipequake.shaking.distances import to_quads
from pipequake.shaking.motion.record import Setting

# Wells and Coppersmith (1994): log10(km) = a + b·M, for subsurface length and for width.
_SIZE = {
    "strike_slip": ((-2.57, 0.62), (-0.76, 0.27)),
    "reverse": ((-2.42, 0.58), (-1.61, 0.41)),
    "normal": ((-1.88, 0.50), (-1.14, 0.35)),
    None: ((-2.44, 0.59), (-1.01, 0.32)),
}
_SUBDUCTION_SIZE: dict[Setting | None, tuple[tuple[float, float], ...]] = {
    Setting.INTERFACE: ((-2.412, 0.583), (-0.880, 0.366)),
    Setting.IN_SLAB: ((-3.225 / 2, 0.89 / 2),) * 2,  # the side of a square of their area
}
SIZED_BY = {
    Setting.CRUSTAL: "by Wells and Coppersmith (1994)",
    Setting.INTERFACE: "by Thingbaijam and others (2017)",
    Setting.IN_SLAB: "by the area of Strasser and others (2010)",
}
# As Kaklamanos, Baise and Boore (2011) advise where only the mechanism is known.
USUAL_DIP = {"strike_slip": 90.0, "reverse": 40.0, "normal": 50.0, None: 90.0}
USUAL_INTERFACE_DIP = 15.0  # our judgement
# A rupture offsets no fault at the surface if its top is deeper than either of these. They are our judgement.
BURIED_KM, BURIED_BY_HEIGHT = 6.0, 2 / 3


def size_km(magnitude: float, mechanism: str | None, setting: Setting | None) -> tuple[float, float]:
    """Length and width."""
    length, width = (10 ** (a + b * magnitude) for a, b in _SUBDUCTION_SIZE.get(setting) or _SIZE[mechanism])
    return length, width


@dataclass(frozen=True)
class Rupture:
    lon: float
    lat: float
    quads: Floats
    """Four corners each, in order around the edge."""
    is_drawn: bool = False
    """Its top edge is a trace that the user drew, and no model's rough plane."""

    def distance(self, lon: Floats, lat: Floats, horizontal: bool) -> Floats:
        """To the rupture itself, or with `horizontal` to the ground above it (the Joyner-Boore distance)."""
        east, north = geodesy.km_from(self.lon, self.lat, lon, lat)
        return to_quads(self.quads * (1, 1, not horizontal), np.zeros(1, int), east, north)[0]

    @property
    def top_km(self) -> float:
        return float(self.quads[:, :, 2].min())

    @cached_property
    def outcrop(self) -> shapely.Geometry:
        """Where it can break the ground, in km: from above each shallow top edge to where its plane would surface."""
        deepest = min(BURIED_KM, BURIED_BY_HEIGHT * np.ptp(self.quads[..., 2]))
        quads = self.quads[self.quads[:, :2, 2].min(axis=1) <= deepest]
        top, down = quads[:, :2], quads[:, [3, 2]] - quads[:, :2]
        surfacing = top - down * (top[..., 2:] / np.maximum(down[..., 2:], 0.1))
        corners = np.concatenate([top, surfacing], axis=1)[..., :2]
        return shapely.geometrycollections(shapely.convex_hull(shapely.multipoints(corners)) if len(quads) else [])

    def on_map(self, shapes: Array) -> Array:
        """Shapes in degrees, on the map of `outcrop`."""
        return shapely.transform(shapes, lambda xy: np.column_stack(geodesy.km_from(self.lon, self.lat, *xy.T)))


def _down_dip(strike: Floats, dip: float) -> Floats:
    """A unit step down the plane, which dips to the right of its strike."""
    east, north = strike[:2] / max(np.hypot(*strike[:2]), 1e-12)
    return np.array([north * np.cos(np.radians(dip)), -east * np.cos(np.radians(dip)), np.sin(np.radians(dip))])


def around_hypocentre(
    lon: float, lat: float, depth: float, size: tuple[float, float], strike: float, dip: float
) -> Rupture:
    """A rectangle centred on the hypocentre, slid down as far as keeps it below the ground."""
    along = np.array([np.sin(np.radians(strike)), np.cos(np.radians(strike)), 0])
    down = _down_dip(along, dip)
    top = np.array([0, 0, depth]) - down * min(size[1] / 2, depth / down[2])
    start, end = top - along * size[0] / 2, top + along * size[0] / 2
    return Rupture(lon, lat, np.array([[start, end, end + down * size[1], start + down * size[1]]]))


def _local(lines: list[Floats]) -> tuple[float, float, Callable[[Floats], Floats]]:
    lon, lat = lines[0][len(lines[0]) // 2, :2]
    return lon, lat, lambda line: np.column_stack([*geodesy.km_from(lon, lat, line[:, 0], line[:, 1]), line[:, 2]])


def strike_of(traces: list[Floats]) -> float:
    """The mean bearing of lines of longitude, latitude and depth, in the sense in which the first is drawn."""
    _, _, to_km = _local(traces)
    east, north, _ = np.array([to_km(trace[[-1]])[0] - to_km(trace[[0]])[0] for trace in traces]).T
    steps = north + 1j * east
    # Strands may be drawn in either direction, and doubling the angles makes the two alike.
    axis = np.sqrt((steps**2 / np.maximum(np.abs(steps), 1e-12)).sum())
    along = np.where((steps * axis.conjugate()).real < 0, -1, 1)
    return float(np.degrees(np.angle(along[0] * (along @ steps))) % 360)


def below_traces(traces: list[Floats], width: float, strike: float, dip: float, slid: float = 0) -> Rupture:
    """Planes that hang from lines of longitude, latitude and depth, and dip to the right of `strike`.

    They begin `slid` km down the dip from the lines.
    """
    lon, lat, to_km = _local(traces)
    down = _down_dip(np.array([np.sin(np.radians(strike)), np.cos(np.radians(strike)), 0]), dip)
    tops, drop = [to_km(trace) + down * slid for trace in traces], down * width
    quads = [np.stack([top[:-1], top[1:], top[1:] + drop, top[:-1] + drop], axis=1) for top in tops]
    return Rupture(lon, lat, np.concatenate(quads), is_drawn=True)


def from_outlines(outlines: list[Floats]) -> Rupture:
    """ShakeMap's form: along the top edge, back along the bottom edge, and closed."""
    lon, lat, to_km = _local(outlines)
    quads = []
    for outline in map(to_km, outlines):
        half = len(outline) // 2
        top, bottom = outline[:half], outline[half : 2 * half][::-1]
        quads.append(np.stack([top[:-1], top[1:], bottom[1:], bottom[:-1]], axis=1))
    return Rupture(lon, lat, np.concatenate(quads))
