"""A model's arithmetic, kept as named factors so that the result and its explanation are one calculation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import reduce
from operator import mul
from typing import Any

import numpy as np

from pipequake.arrays import Array, Codes, Floats, Integers, Mask, missing
from pipequake.notes import Note, assumption
from pipequake.quantities.classes import NO_NUMBER, Classes, Material

UNKNOWN_MATERIAL = np.array(Material.UNKNOWN, dtype=np.int8)


class Cause(Enum):
    """The kind of ground failure that a factor stands for."""

    LIQUEFACTION = auto()
    LANDSLIDE = auto()
    FAULT = auto()
    UNSPECIFIED = auto()
    UNMAPPED = auto()  # the model's data held failed ground, but nothing says that this ground fails
    SOFT_SOIL = auto()  # the method counts it as ground failure, but no displacement stands for it

    @property
    def label(self) -> str:
        return "implied" if self in (Cause.UNMAPPED, Cause.SOFT_SOIL) else self.name.lower()


@dataclass(frozen=True)
class Factor:
    name: str
    value: Floats
    source: str
    remarks: Sequence[Note] = ()
    cause: Cause | None = None
    observed: Mask | bool = False
    """Where it is the user's own for the quantity `name`, and so holds all the repairs on such ground."""


@dataclass(frozen=True)
class Index:
    """A method's own index and its class, reported for each pipe."""

    name: str
    value: Floats
    class_name: str
    classes: type[Classes]
    edges: tuple[float, ...]

    def classify(self, value: Floats) -> Codes:
        # Products of table values land on the edges exactly, but for floating-point noise.
        return np.where(np.isnan(value), -1, np.digitize(value + 1e-9, self.edges)).astype(np.int8)


@dataclass(frozen=True)
class Working:
    factors: Sequence[Factor]
    remarks: Sequence[Note] = ()
    index: Index | None = None

    @property
    def product(self) -> Floats:
        return product(self.factors)

    @property
    def all_remarks(self) -> list[Note]:
        return [*self.remarks, *(remark for factor in self.factors for remark in factor.remarks)]


def product(factors: Sequence[Factor]) -> Floats:
    # Uniform factors first: they cost one multiplication, not one for each piece.
    return reduce(mul, sorted((factor.value for factor in factors), key=np.size), np.array(1.0))


@dataclass(frozen=True)
class Row:
    """One entry of a factor table, with what the user must be told when it is used."""

    value: float
    remark: Note | None = None


def look_up(name: str, source: str, rows: Sequence[Row], index: Integers, override: Floats = NO_NUMBER) -> Factor:
    """The factor in row `index`, or the user's own where one is given."""
    value = np.array([row.value for row in rows]).take(index)
    given = ~np.isnan(override)
    used = np.flatnonzero(np.bincount(np.ravel(index), minlength=len(rows))).tolist()
    remarks = [replace(remark, where=(index == i) & ~given) for i in used if (remark := rows[i].remark)]
    if given.any():
        value, source = np.where(given, override, value), f"your own value where given, else {source}"
    return Factor(name, value, source, remarks)


def known(material: Codes) -> Codes:
    """The material, with cast iron standing in for an unknown one."""
    unknown = missing(material) | (material == Material.UNKNOWN.value)
    return np.where(unknown, np.int8(Material.CAST_IRON), material)


@dataclass(frozen=True)
class MaterialTable:
    """Factors by material: those that a source prints, and our stand-ins for the materials that it lacks."""

    name: str
    source: str
    printed: Mapping[Material, float]
    judged: Mapping[Material, float]
    override: str = ""
    cautions: Mapping[Material, str] = field(default_factory=dict)

    def row(self, material: Material) -> Row:
        if material in self.printed:
            doubt = self.cautions.get(material)
            return Row(self.printed[material], assumption("materials.provisional_factor", doubt) if doubt else None)
        value = self.judged[material]
        text = f"{self.source} has no row for {material.label}: {self.name} = {value:g} is pipequake's judgement."
        mend = f"Change it with --set {self.override}:{material.label}=VALUE." if self.override else ""
        return Row(value, assumption("materials.judged_factor", text, mend))

    def factor(self, material: Codes, override: Floats = NO_NUMBER) -> Factor:
        rows = [self.row(member) for member in Material if member is not Material.UNKNOWN]
        return look_up(self.name, self.source, rows, known(material), override)


def by_class(values: Mapping[Any, float], codes: Codes) -> Floats:
    """The factor of each class, and 1 where the class is not known."""
    return np.array([*(values[member] for member in sorted(values)), 1.0]).take(codes)


def by_band(values: Sequence[float], edges: Sequence[float], measure: Floats, edge_goes_up: bool = False) -> Floats:
    """The factor of each band between `edges`, and 1 where the measure is not known."""
    band = sum((measure >= edge if edge_goes_up else measure > edge).view(np.int8) for edge in edges)
    return np.array([*values, 1.0]).take(np.where(np.isnan(measure), len(values), band))


def or_one(value: Floats) -> Floats:
    return np.where(np.isnan(value), 1.0, value)


def reference(model: str, name: str, values: Array, taken: str) -> Note:
    """Says that a quantity is not known and that the method's reference case stands in."""
    text = f"{model}: no {name} is known, so it takes {taken}."
    return assumption("models.reference_case", text, where=missing(values), subject=(model.lower(), name))


def stand_ins(model: str, material: Codes, like: Mapping[Material, Material]) -> tuple[Codes, list[Note]]:
    """Each material, or the one whose curve we give it where a model has none of its own."""
    text = "{} has no curve for {}: taking that of {} is pipequake's judgement."
    remarks = [
        assumption("materials.stand_in", text.format(model, a.label, b.label), where=material == a.value)
        for a, b in like.items()
    ]
    return np.array([like.get(member, member) for member in Material], dtype=np.int8).take(known(material)), remarks
