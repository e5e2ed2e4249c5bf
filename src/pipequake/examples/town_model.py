"""The synthetic town as an EPANET model: a works that pumps in from the south, and a tank on the hill."""

import numpy as np
import shapely

from pipequake.arrays import Floats
from pipequake.examples.streets import CENTRE, Streets, elevation

_L_S_A_JUNCTION = 0.22
_ROUGHNESS = {"CI": 100, "AC": 130, "DI": 125, "Steel": 120, "PVC": 145, "HDPE": 145}
_REST = """[CURVES]
works 600 62
[PATTERNS]
1 1.0 1.2 1.1 1.0 1.0 1.1 1.3 1.1 0.7 0.5 0.7 1.3
[CONTROLS]
LINK pump CLOSED IF NODE tank ABOVE 7.8
LINK pump OPEN IF NODE tank BELOW 6
[TIMES]
DURATION 48:00
PATTERN TIMESTEP 2:00
[OPTIONS]
UNITS LPS
HEADLOSS H-W
[END]
"""


def works_and_tank(town: Streets) -> list[tuple[int, Floats]]:
    """For each: the node of the streets that it joins, and its place."""
    on_trunk = np.unique(town.ends[town.table["diameter_mm"] == 400])
    nodes = [on_trunk[np.hypot(*(town.nodes[on_trunk] - place).T).argmin()] for place in ((300, -1900), (-1300, 1700))]
    return [(node, town.nodes[node] + CENTRE + 40) for node in nodes]


def inp(town: Streets) -> str:
    """The pipes have the ids of mains.gpkg. The pump and the tank's valve join them, so there are no others."""
    used, ends = np.unique(town.ends, return_inverse=True)
    xy, ends, table = town.nodes[used], ends.reshape(-1, 2) + 1, town.table
    (inlet, works), (hill, tank) = ((np.searchsorted(used, node) + 1, place) for node, place in works_and_tank(town))
    length, roughness = shapely.length(town.routes), table["material"].map(_ROUGHNESS)
    pipes = zip(table["pipe_id"], *ends.T, length, table["diameter_mm"], roughness, strict=True)
    bends = shapely.get_coordinates(town.routes).reshape(len(table), -1, 2)[:, 1:-1]
    lines = [
        "[TITLE]\nA synthetic town\n[JUNCTIONS]",
        *(f"J{n} {height:.1f} {_L_S_A_JUNCTION}" for n, height in enumerate(elevation(xy), 1)),
        "[RESERVOIRS]\nworks 20\n[TANKS]\ntank 66 6 0 8 45 0\n[PIPES]",
        *("{} J{} J{} {:.1f} {} {}".format(*pipe) for pipe in pipes),
        f"[PUMPS]\npump works J{inlet} HEAD works\n[VALVES]\noutlet tank J{hill} 500 TCV 5\n[COORDINATES]",
        *(f"J{n} {x:.2f} {y:.2f}" for n, (x, y) in enumerate(xy + CENTRE, 1)),
        "works {:.2f} {:.2f}\ntank {:.2f} {:.2f}\n[VERTICES]".format(*works, *tank),
        *(f"{pipe} {x:.2f} {y:.2f}" for pipe, points in zip(table["pipe_id"], bends, strict=True) for x, y in points),
    ]
    return "\n".join([*lines, _REST])
