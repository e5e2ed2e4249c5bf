"""Distances from points on the ground to many four-sided pieces of rupture at once. Positions are in km."""

import numpy as np

from pipequake.arrays import Floats, Integers

_ENTRIES_AT_ONCE = 60_000
_SQUARE_WITHIN_KM = 0.02


def _along(axis: Floats, origin: Floats, east: Floats, north: Floats) -> Floats:
    """By quad and point: the scalar product of `axis` with the step from `origin` to the point."""
    return axis[:, :1] * east + axis[:, 1:2] * north - (axis * origin).sum(axis=1, keepdims=True)


def _unit(steps: Floats) -> tuple[Floats, Floats]:
    length = np.linalg.norm(steps, axis=1, keepdims=True)
    return steps / np.maximum(length, 1e-12), length


def _squared_to(corner: Floats, east: Floats, north: Floats) -> Floats:
    return (east - corner[:, :1]) ** 2 + (north - corner[:, 1:2]) ** 2 + corner[:, 2:] ** 2


def _saved_along(start: Floats, end: Floats, east: Floats, north: Floats) -> Floats:
    """How much less the squared distance is to the nearest point of an edge than to its start."""
    axis, length = _unit(end - start)
    reach = _along(axis, start, east, north)
    nearest = np.clip(reach, 0, length)
    return nearest * (2 * reach - nearest)


def _squared_to_rectangles(quads: Floats, east: Floats, north: Floats) -> Floats:
    saved = (_saved_along(quads[:, 0], quads[:, other], east, north) for other in (1, 3))
    return _squared_to(quads[:, 0], east, north) - sum(saved)


def _squared_to_triangles(corners: Floats, east: Floats, north: Floats) -> Floats:
    normal, area = _unit(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))
    nearest, over = np.array(np.inf), area > 1e-9
    for start, end in ((corners[:, i - 1], corners[:, i]) for i in range(3)):
        nearest = np.minimum(nearest, _squared_to(start, east, north) - _saved_along(start, end, east, north))
        over = over & (_along(np.cross(normal, end - start), start, east, north) >= 0)
    return np.where(over, _along(normal, corners[:, 0], east, north) ** 2, nearest)


def _squared_to_any(quads: Floats, east: Floats, north: Floats) -> Floats:
    return np.minimum(*(_squared_to_triangles(quads[:, half], east, north) for half in ([0, 1, 2], [0, 2, 3])))


def _are_rectangles(quads: Floats) -> bool:
    along, down = quads[:, 1] - quads[:, 0], quads[:, 3] - quads[:, 0]
    skew = np.abs((_unit(along)[0] * down).sum(axis=1))
    gap = np.abs(quads[:, 1] + down - quads[:, 2])
    return bool(max(skew.max(), gap.max()) < _SQUARE_WITHIN_KM)


def to_quads(quads: Floats, starts: Integers, east: Floats, north: Floats) -> Floats:
    """By rupture and point. Each rupture's quads begin at its place in `starts`."""
    squared = _squared_to_rectangles if _are_rectangles(quads) else _squared_to_any
    found, step = np.empty((len(starts), len(east))), max(_ENTRIES_AT_ONCE // len(quads), 64)
    for part in (slice(first, first + step) for first in range(0, len(east), step)):
        each = squared(quads, east[part], north[part])
        found[:, part] = each if len(starts) == len(quads) else np.minimum.reduceat(each, starts)
    return np.sqrt(np.maximum(found, 0))
