"""Small synthetic networks, and the closed forms that their answers come from."""

import numpy as np
import pandas as pd

import pipequake as pq


def inp(path, junctions, pipes, head=50, more="", units="LPS", headloss="H-W"):
    """Junctions are (id, elevation, demand); pipes are (id, from, to, length, diameter). The source is R."""
    roughness = {"H-W": 130, "D-W": 0.1, "C-M": 0.011}[headloss]
    lines = ["[JUNCTIONS]", *(" ".join(map(str, row)) for row in junctions), f"[RESERVOIRS]\nR {head}\n[PIPES]"]
    lines += [" ".join(map(str, (*row, roughness))) for row in pipes]
    path.write_text("\n".join([*lines, more, f"[OPTIONS]\nUNITS {units}\nHEADLOSS {headloss}\n[END]\n"]), "utf-8")
    return path


def with_a_well(path):
    """Low pressure shuts the only pipe from a well, whose fixed inflow then has nowhere to go."""
    pipes = [("1", "R", "A", 1000, 150), ("2", "W", "A", 0.1, 300)]
    return inp(path, [("A", 0, 10), ("W", 0, -5)], pipes, more="[CONTROLS]\nLINK 2 CLOSED IF NODE A BELOW 30")


def damage(*rows):
    return pd.DataFrame(list(rows), columns=["pipe", "kind", "position"])


def solved(path, *rows, **options):
    return pq.service(path, damage=damage(*rows), **({"no_restoration": "crews" not in options} | options))


def orifice(diameter_mm, share, head):
    """Torricelli, in m³ a day."""
    return 0.6 * share * np.pi / 4 * (diameter_mm / 1000) ** 2 * np.sqrt(2 * 9.80665 * head) * 86400


def friction(flow, length, diameter_mm):
    """Hazen and Williams, for m³/s and C = 130."""
    return 10.667 * length * flow**1.852 / 130**1.852 / (diameter_mm / 1000) ** 4.871
