"""Small synthetic networks, and the closed forms that their answers come from."""

import os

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


def plain(path, hours=0):
    """By EPANET alone, at each whole hour: the junctions' deliveries in L/s, and their pressures. The model is in LPS."""
    from epanet_plus import EpanetAPI
    from epanet_plus import EpanetConstants as En

    engine = EpanetAPI(use_project=True, ignore_error_codes=list(range(1, 7)))  # those are warnings
    engine.createproject()
    engine.open(str(path), os.devnull, "")
    if engine.getdemandmodel()[0] != En.EN_PDA:
        engine.setdemandmodel(En.EN_PDA, 0, 14, 0.5)
    engine.setoption(En.EN_EMITBACKFLOW, 0)
    engine.settimeparam(En.EN_DURATION, hours * 3600)
    junctions, found = engine.getcount(En.EN_NODECOUNT) - engine.getcount(En.EN_TANKCOUNT), []
    engine.openH(), engine.initH(0)
    while len(found) <= hours:
        if engine.runH() % 3600 == 0:
            found.append([engine.getnodevalues(code)[:junctions] for code in (En.EN_DEMANDFLOW, En.EN_PRESSURE)])
        engine.nextH()
    engine.deleteproject()
    return np.array(found).transpose(1, 0, 2)


def damage(*rows):
    return pd.DataFrame(list(rows), columns=["pipe", "kind", "position"])


def solved(path, *rows, **options):
    return pq.service(path, damage=damage(*rows), **({"no_restoration": "crews" not in options} | options))


def by_hazus(path, *rows, **options):
    """A recovery that is easy to work by hand: all damage is known, a leak takes 4 hours and a break 8, on its own pipe."""
    return solved(path, *rows, **({"pace": "hazus"} | ({} if "valves" in options else {"valve_spacing": 0}) | options))


def orifice(diameter_mm, share, head):
    """Torricelli, in m³ a day."""
    return 0.6 * share * np.pi / 4 * (diameter_mm / 1000) ** 2 * np.sqrt(2 * 9.80665 * head) * 86400


def friction(flow, length, diameter_mm):
    """Hazen and Williams, for m³/s and C = 130."""
    return 10.667 * length * flow**1.852 / 130**1.852 / (diameter_mm / 1000) ** 4.871
