"""The rupture's surface, and distances to it. Positions are km east, north and down from a nearby point."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from pipequake import geodesy
from pipequake.arrays import Array, Floats

# Wells and Coppersmith (1994): log10(km) = a + b·M, for subsurface length and for width.
_SIZE = {
    "strike_slip": ((-2.57, 0.62), (-0.76, 0.27)),
    "reverse": ((-2.42, 0.58), (-1.61, 0.41)),
    "normal": ((-1.88, 0.50), (-1.14, 0.35)),
    None: ((-2.44, 0.59), (-1.01, 0.32)),
}
# As Kaklamanos, Baise and Boore (2011) advise where only the mechanism is known.
USUAL_DIP = {"strike_slip": 90.0, "reverse": 40.0, "normal": 50.0, None: 90.0}
# A rupture offsets no fault at the surface if its top is deeper than either of these. They are our judgement.
BURIED_KM, BURIED_BY_HEIGHT = 6.0, 2 / 3


def size_km(magnitude: float, mechanism: str | None) -> tuple[float, float]:
    """Length and width."""
    length, width = (10 ** (a + b * magnitude) for a, b in _SIZE[mechanism])
    return length, width


def _to_edge(points: Floats, a: Floats, b: Floats) -> Floats:
    step = b - a
    along = np.clip((points - a) @ step / max(step @ step, 1e-18), 0, 1)
    return np.linalg.norm(points - a - along[:, None] * step, axis=1)


def _to_triangle(points: Floats, corners: Floats) -> Floats:
    sides = list(zip(corners, np.roll(corners, -1, axis=0), strict=True))
    nearest = np.minimum.reduce([_to_edge(points, a, b) for a, b in sides])
    normal = np.cross(corners[1] - corners[0], corners[2] - corners[0])
    if (area := np.linalg.norm(normal)) < 1e-9:
        return nearest
    over = np.logical_and.reduce([(points - a) @ np.cross(normal, b - a) >= 0 for a, b in sides])
    return np.where(over, np.abs((points - corners[0]) @ normal) / area, nearest)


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
        points = np.column_stack([*geodesy.km_from(self.lon, self.lat, lon, lat), np.zeros(len(lon))])
        nearest = np.full(len(lon), np.inf)
        for quad in self.quads * (1, 1, not horizontal):
            for corners in (quad[:3], quad[[0, 2, 3]]):
                nearest = np.minimum(nearest, _to_triangle(points, corners))
        return nearest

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


def below_traces(traces: list[Floats], width: float, strike: float, dip: float) -> Rupture:
    """Planes that hang from lines of longitude, latitude and depth, and dip to the right of `strike`."""
    lon, lat, to_km = _local(traces)
    drop = _down_dip(np.array([np.sin(np.radians(strike)), np.cos(np.radians(strike)), 0]), dip) * width
    quads = [np.stack([top[:-1], top[1:], top[1:] + drop, top[:-1] + drop], axis=1) for top in map(to_km, traces)]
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
