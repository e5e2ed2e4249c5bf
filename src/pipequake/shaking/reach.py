"""Which mapped faults a rupture moves. Every figure here is pipequake's judgement."""

import numpy as np
import shapely

from pipequake.arrays import Array, Floats, Mask
from pipequake.quantities.units import amount
from pipequake.shaking.rupture import BURIED_KM, Rupture

REACH_KM = 2.0  # a rupture's plane, or a trace from another map, is no nearer than this to the truth
_SAME_TRACE_KM, _STRANDS_KM = 0.03, 0.1
RULE = (
    f"A mapped fault moves only within {amount(REACH_KM, 'km')} of where the rupture breaks the ground, or within "
    f"{amount(1000 * _STRANDS_KM, 'm')} where the rupture is itself one of the mapped traces. A rupture whose top is "
    "over "
    f"{amount(BURIED_KM, 'km')} down, or two thirds of its own height, moves none. Those figures are pipequake's "
    "judgement."
)


def reaches(rupture: Rupture, lon: Floats, lat: Floats, traces: Array | None = None) -> Mask:
    """Whether it moves a fault at each point. `traces` are the mapped faults, in degrees."""
    reached, placed = np.zeros(len(lon), bool), np.flatnonzero(np.isfinite(lon))
    if rupture.outcrop.is_empty or not len(placed):
        return reached
    points = rupture.on_map(shapely.points(lon[placed], lat[placed]))
    parts = shapely.get_parts(rupture.outcrop)
    point, part = shapely.STRtree(parts).query_nearest(points, max_distance=REACH_KM, all_matches=False)
    reached[placed[point]] = True
    if rupture.is_drawn and traces is not None:
        # Where the user took the rupture from her own map, she has said which of its faults it is.
        to_rupture = shapely.shortest_line(points[point], parts[part])
        beside = np.flatnonzero(shapely.length(to_rupture) > _STRANDS_KM)
        mapped = shapely.STRtree(rupture.on_map(traces))
        on_a_trace, _ = mapped.query(shapely.get_point(to_rupture[beside], 1), "dwithin", _SAME_TRACE_KM)
        reached[placed[point[beside[on_a_trace]]]] = False
    return reached


def is_aside(rupture: Rupture, lon: Floats, lat: Floats) -> Mask:
    """Whether each point is too far from the rupture's outcrop to be on a strand of it."""
    return shapely.distance(rupture.on_map(shapely.points(lon, lat)), rupture.outcrop) > _STRANDS_KM
