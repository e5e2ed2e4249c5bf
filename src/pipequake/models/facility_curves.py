"""Fragility curves of tanks, pump stations, wells, treatment plants and substations, with what each state costs."""

from dataclasses import dataclass
from enum import auto
from typing import Any

import numpy as np

from pipequake.arrays import Floats
from pipequake.models.record import Checked
from pipequake.quantities.classes import Classes
from pipequake.quantities.units import M_PER_INCH


class FacilityKind(Classes):
    TANK = auto()
    PUMP_STATION = auto()
    WELL = auto()
    TREATMENT_PLANT = auto()
    SUBSTATION = auto()


class State(Classes):
    NONE = auto()
    SLIGHT = auto()
    MODERATE = auto()
    EXTENSIVE = auto()
    COMPLETE = auto()


STATES = State.labels()[1:]
Four = tuple[float, float, float, float]
"""One for each state of damage, from slight to complete."""
_TANK, _PUMPS, _WELL, _PLANT, _SUBSTATION = FacilityKind

# By kind: repair cost over replacement cost, and the mean and the standard deviation of the days of repair.
DAMAGE_RATIOS: dict[FacilityKind, Four] = {
    _TANK: (0.20, 0.40, 0.80, 1.0),
    _PUMPS: (0.05, 0.38, 0.80, 1.0),
    _WELL: (0.05, 0.38, 0.80, 1.0),
    _PLANT: (0.08, 0.40, 0.77, 1.0),
    _SUBSTATION: (0.05, 0.11, 0.55, 1.0),
}
REPAIR_DAYS: dict[FacilityKind, tuple[Four, Four]] = {
    _TANK: ((1.2, 3.1, 93, 155), (0.4, 2.7, 85, 120)),
    _PUMPS: ((0.9, 3.1, 13.5, 35), (0.3, 2.7, 10, 18)),
    _WELL: ((0.8, 1.5, 10.5, 26), (0.2, 1.2, 7.5, 14)),
    _PLANT: ((0.9, 1.9, 32, 95), (0.3, 1.2, 31, 65)),
    _SUBSTATION: ((1, 3, 7, 30), (0.5, 1.5, 3.5, 15)),
}
# The median in inches and the beta of failing by each movement of the ground.
_SPREAD, _SETTLEMENT, _LANDSLIDE = (60, 1.2), (10, 1.2), (10, 0.5)
_OF_LIQUEFACTION = np.array([1, 1, 1, 0.2])  # a fifth of those that fail are complete, and the rest extensive


def lognormal(load: Floats, median: Floats | float, beta: Floats | float) -> Floats:
    from scipy.special import ndtr

    with np.errstate(divide="ignore"):
        return ndtr(np.log(load / median) / beta)


def in_order(chances: Floats) -> Floats:
    """Curves with unequal betas cross. No state is then less likely to be reached than a worse one."""
    return np.maximum.accumulate(chances[..., ::-1], axis=-1)[..., ::-1]


def by_liquefaction(spread: Floats, settlement: Floats) -> Floats:
    """The chance of each state or worse, along a new last axis, where the ground does liquefy. Both are in metres."""
    fails = np.maximum(lognormal(spread / M_PER_INCH, *_SPREAD), lognormal(settlement / M_PER_INCH, *_SETTLEMENT))
    return fails[..., None] * _OF_LIQUEFACTION


def by_landslide(displacement: Floats) -> Floats:
    """Any that fails is a complete loss."""
    return lognormal(displacement / M_PER_INCH, *_LANDSLIDE)[..., None]


@dataclass(frozen=True)
class FacilityCurve:
    id: str
    kind: FacilityKind
    medians: Four
    betas: Four
    sizes: tuple[str, ...] = ()
    anchored: bool | None = None
    construction: str = ""
    """These three say which facilities it is for. One that is empty does not matter."""
    measure: str = "pga"
    """In g; or "pgd", in metres."""
    citation: str = "FEMA. Hazus Earthquake Model Technical Manual."
    checked: Checked = Checked.TWO_TRANSCRIPTIONS

    def __call__(self, load: Floats | float) -> Floats:
        """The chance of each state or worse, along a new last axis."""
        return in_order(lognormal(np.asarray(load, float)[..., None], np.array(self.medians), np.array(self.betas)))

    def describe(self) -> dict[str, Any]:
        """The record in words, for the catalogue."""
        said = [self.kind.label.replace("_", " "), self.construction, " or ".join(self.sizes)]
        said += [] if self.anchored is None else ["anchored" if self.anchored else "unanchored"]
        once = "its damage ratios and repair times" if self.kind is _SUBSTATION else "its damage ratios"
        return {
            "title": ", ".join(filter(None, said)).capitalize(),
            "citation": self.citation,
            "checked": f"{self.checked.value}; {once} against one; with no hindcast",
            "needs": [self.measure],
            "states": STATES,
            f"medians_{'g' if self.measure == 'pga' else 'm'}": list(self.medians),
            "betas": list(self.betas),
            "damage_ratios": list(DAMAGE_RATIOS[self.kind]),
            "repair_days": list(REPAIR_DAYS[self.kind][0]),
            "repair_days_sd": list(REPAIR_DAYS[self.kind][1]),
        }


def _curve(name: str, kind: FacilityKind, row: str, **facts: Any) -> FacilityCurve:
    """`row` has each state's median/beta. The words of `name` give the size and the anchoring."""
    medians, betas = zip(*(map(float, pair.split("/")) for pair in row.split()), strict=True)
    words = name.split("-")
    anchored = True if "anchored" in words else False if "unanchored" in words else None
    sizes = tuple(size for size in ("small", "medium", "large") if size in words)
    facts = {"sizes": sizes, "anchored": anchored, "medians": medians, "betas": betas} | facts
    return FacilityCurve(name, kind, **facts)


def _tank(construction: str, ending: str, row: str, **facts: Any) -> FacilityCurve:
    return _curve(f"hazus-tank-{construction}{ending}", _TANK, row, construction=construction, **facts)


def _substation(voltage: str, ending: str, row: str) -> FacilityCurve:
    size = {"low": "small", "high": "large"}.get(voltage, voltage)
    return _curve(f"hazus-substation-{voltage}-{ending}", _SUBSTATION, row, sizes=(size,))


_BURIED_M = tuple(round(inches * M_PER_INCH, 4) for inches in (2, 4, 8, 12))
HAZUS = (
    _curve("hazus-plant-small-anchored", _PLANT, "0.25/0.50 0.38/0.50 0.53/0.60 0.83/0.60"),
    _curve("hazus-plant-small-unanchored", _PLANT, "0.16/0.40 0.27/0.40 0.53/0.60 0.83/0.60"),
    _curve("hazus-plant-medium-anchored", _PLANT, "0.37/0.40 0.52/0.40 0.73/0.50 1.28/0.50"),
    _curve("hazus-plant-medium-unanchored", _PLANT, "0.20/0.40 0.35/0.40 0.75/0.50 1.28/0.50"),
    _curve("hazus-plant-large-anchored", _PLANT, "0.44/0.40 0.58/0.40 0.87/0.45 1.57/0.45"),
    _curve("hazus-plant-large-unanchored", _PLANT, "0.22/0.40 0.35/0.40 0.87/0.45 1.57/0.45"),
    _curve("hazus-pumps-small-anchored", _PUMPS, "0.15/0.70 0.36/0.65 0.66/0.65 1.50/0.80"),
    _curve("hazus-pumps-small-unanchored", _PUMPS, "0.13/0.60 0.28/0.50 0.66/0.65 1.50/0.80"),
    _curve("hazus-pumps-medium-large-anchored", _PUMPS, "0.15/0.75 0.36/0.65 0.77/0.65 1.50/0.80"),
    _curve("hazus-pumps-medium-large-unanchored", _PUMPS, "0.13/0.60 0.28/0.50 0.77/0.65 1.50/0.80"),
    _curve("hazus-well", _WELL, "0.15/0.75 0.36/0.65 0.72/0.65 1.50/0.80"),
    _tank("concrete", "-anchored", "0.25/0.55 0.52/0.70 0.95/0.60 1.64/0.70"),
    _tank("concrete", "-unanchored", "0.18/0.60 0.42/0.70 0.70/0.55 1.04/0.60"),
    _tank("steel", "-anchored", "0.30/0.60 0.70/0.60 1.25/0.65 1.60/0.60"),
    _tank("steel", "-unanchored", "0.15/0.70 0.35/0.75 0.68/0.75 0.95/0.70"),
    _tank("elevated", "", "0.18/0.50 0.55/0.50 1.15/0.60 1.50/0.60"),
    _tank("wood", "", "0.15/0.60 0.40/0.60 0.70/0.70 0.90/0.70"),
    _tank("buried", "", "2/0.50 4/0.50 8/0.50 12/0.50", medians=_BURIED_M, measure="pgd"),
    _substation("low", "anchored", "0.15/0.70 0.29/0.55 0.45/0.45 0.90/0.45"),
    _substation("low", "unanchored", "0.13/0.65 0.26/0.50 0.34/0.40 0.74/0.40"),
    _substation("medium", "anchored", "0.15/0.60 0.25/0.50 0.35/0.40 0.70/0.40"),
    _substation("medium", "unanchored", "0.10/0.60 0.20/0.50 0.30/0.40 0.50/0.40"),
    _substation("high", "anchored", "0.11/0.50 0.15/0.45 0.20/0.35 0.47/0.40"),
    _substation("high", "unanchored", "0.09/0.50 0.13/0.40 0.17/0.35 0.38/0.35"),
)
_BY_ALA = {
    "construction": "steel",
    "citation": "American Lifelines Alliance (2001). Seismic Fragility Formulations for Water Systems, Part 1.",
}
# Fitted to the damage of real tanks that were at least half full.
ALA_TANKS = (
    _curve("ala-tank-steel-anchored", _TANK, "0.71/0.80 2.36/0.80 3.72/0.80 4.26/0.80", **_BY_ALA),
    _curve("ala-tank-steel-unanchored", _TANK, "0.15/0.12 0.62/0.80 1.06/0.80 1.13/0.10", **_BY_ALA),
)
FACILITY_CURVES = {curve.id: curve for curve in (*HAZUS, *ALA_TANKS)}
