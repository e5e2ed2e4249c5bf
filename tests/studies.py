"""Draws whole synthetic studies from a seed: a network, an earthquake, any hazards and any models."""

import itertools
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely

import pipequake as pq
from support import in_degrees, lines, traces, zones

MATERIALS = ["cast_iron", "ductile_iron", "asbestos_cement", "steel", "pvc", "polyethylene", "concrete", "unknown"]
HAZARDS = ("susceptibility", "pgd", "landslide_category", "landslide_pgd", "fault_crossings")
PUBLISHED = [name for name, model in pq.models.catalogue().items() if model.shaking]
# Their published curves fall somewhere as the shaking rises.
FALLING = {"pineda-pgv", "pineda-pgv2-pga", "bellagamba"}
_FILES = itertools.count()


@dataclass(frozen=True)
class Study:
    pipes: object
    models: dict
    shaking: dict
    """Options that give the earthquake."""
    ground: dict
    layers: dict

    def but(self, **changes):
        return replace(self, **changes)

    @property
    def options(self):
        values = self.ground | self.shaking.get("values", {})
        return self.shaking | {"models": self.models, "layers": self.layers, "values": values}

    def repairs(self):
        return pq.assess(self.pipes, **self.options).repairs

    def mean(self):
        return pq.simulate(self.pipes, samples=1, **self.options).repairs


def network(rng):
    routes = np.cumsum(rng.uniform(-400, 400, (6, 4, 2)), axis=1) + rng.uniform(-300, 300, (6, 1, 2))
    materials = ["cast_iron", *rng.choice(MATERIALS, 5)]
    return lines(*routes, material=materials, diameter_mm=rng.choice([100, 150, 300, 600], 6), id=list("ABCDEF"))


def fitted(rng, folder):
    """A real fit to synthetic counts. Its reference may be the worst class, so that the others are under 1."""
    by = ["material", "susceptibility", "pgd", "landslide_category"]
    survey = pd.DataFrame({"length_km": rng.uniform(5, 30, 40), "pgv": rng.uniform(10, 90, 40), "diameter_mm": 150})
    survey["material"], survey["pgd"] = rng.choice(MATERIALS[:3], 40), rng.choice([0, 0.2], 40)
    survey["susceptibility"] = rng.choice(["none", "moderate", "high"], 40)
    survey["landslide_category"] = rng.choice(["none", "IX"], 40)
    chosen = [name for name in by if rng.random() < 0.5] or ["susceptibility"]
    worse = {
        "material": survey["material"].map(dict(zip(MATERIALS, (1, 0.2, 1.3), strict=False))),
        "susceptibility": survey["susceptibility"].map({"none": 1, "moderate": 3, "high": 9}),
        "pgd": np.where(survey["pgd"] > 0, 4, 1),
        "landslide_category": np.where(survey["landslide_category"] == "none", 1, 4),
    }
    factor = np.prod([worse[name] for name in chosen], axis=0)
    survey["n"] = rng.poisson(0.02 * survey["pgv"] * survey["length_km"] * factor)
    reference = {"susceptibility": rng.choice(["none", "high"])} if "susceptibility" in chosen else {}
    out = folder / f"fit-{next(_FILES)}"
    pq.calibrate(survey, observed="n", by=chosen, curve="pgv", reference=reference).save(out, report=False)
    return str(out / "model.toml")


def trace(rng, shift=0):
    return [(x + shift, y) for x, y in zip(rng.uniform(-200, 200, 3), (-9000, 0, 9000), strict=True)]


def hazard(name, rng, folder, shift=0, zero=False):
    """A layer over the network, or `shift` metres east of it."""
    path = folder / f"{name}-{next(_FILES)}.gpkg"
    if name == "fault_crossings":
        return traces(path, trace(rng, shift), trace(rng, shift), offset_m=rng.choice([0.01, 0.2, 2], 2) * (not zero))
    shapes = shapely.buffer(
        shapely.points(np.add(rng.uniform(-500, 500, (3, 2)), (shift, 0))), rng.uniform(100, 500, 3)
    )
    classes = {"susceptibility": ["low", "moderate", "very_high"], "landslide_category": ["V", "VIII", "X"]}
    if name in classes:
        return zones(path, shapes, **{name: ["none"] * 3 if zero else rng.choice(classes[name], 3)})
    return zones(path, shapes, **{name: rng.choice([0.002, 0.05, 1], 3) * (not zero)})


def earthquake(rng, folder):
    magnitude, mechanism = rng.uniform(6, 7.4), rng.choice(["strike_slip", "reverse", "normal"])
    kind = rng.choice(["values", "trace", "hypocentre"], p=[0.5, 0.35, 0.15])
    if kind == "values":
        return {
            "values": {"pgv": (pgv := rng.uniform(10, 120)), "pga": pgv / rng.uniform(90, 160), "magnitude": magnitude}
        }
    quake = {"magnitude": magnitude, "mechanism": mechanism}
    if kind == "trace":
        rupture = traces(folder / f"rupture-{next(_FILES)}.gpkg", trace(rng, rng.choice([0, 0, 6000])))
        return {"earthquake": quake, "rupture": rupture}
    lon, lat = in_degrees(*rng.uniform(-4000, 4000, 2))
    return {"earthquake": quake | {"lon": lon, "lat": lat, "mechanism": "strike_slip", "magnitude": 6.6}}


def draw(seed, folder, without=()):
    """The study, and the generator for any further draws. `without` names hazards and models to leave out."""
    rng = np.random.default_rng(seed)
    names = list(rng.choice([name for name in PUBLISHED if name not in without], rng.integers(1, 4), replace=False))
    if rng.random() < 0.3:
        names[0] = fitted(rng, folder)
    if len(names) > 1 and rng.random() < 0.2:
        names.append(rng.choice(["ballantyne", "eidinger-pgd"]))
    layers = {name: hazard(name, rng, folder) for name in HAZARDS if rng.random() < 0.4 and name not in without}
    models = {str(name): rng.uniform(0.2, 1) for name in names}
    return Study(network(rng), models, earthquake(rng, folder), {"vs30": rng.choice([200, 500, 900])}, layers), rng
