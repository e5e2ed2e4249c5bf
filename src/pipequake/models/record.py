"""What is known about a model: its terms, its source, its range and how far it was verified."""

import math
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from pipequake.arrays import Array, Floats, Mask
from pipequake.errors import InputError, suggestion
from pipequake.models.working import Working, or_one
from pipequake.notes import Note, in_units, warning
from pipequake.quantities.classes import NO_NUMBER
from pipequake.quantities.resolver import arguments
from pipequake.quantities.units import amount, nominal_size
from pipequake.quantities.vocabulary import QUANTITIES

Term = Callable[..., Working]


class Checked(Enum):
    AGAINST_PAPER = "checked against the paper"
    TWO_TRANSCRIPTIONS = "checked against two independent transcriptions, not the original"
    ONE_TRANSCRIPTION = "checked against one transcription, not the original"
    YOUR_OWN = "your own"
    UNVERIFIED = "unverified: taken from memory"


@dataclass(frozen=True)
class Range:
    low: float = -math.inf
    high: float = math.inf
    recalled: bool = False

    def excludes(self, name: str, values: Floats) -> Mask:
        values = nominal_size(values) if name == "diameter" else values
        return (values < self.low) | (values > self.high)

    def describe(self, name: str) -> str:
        unit = QUANTITIES[name].unit_shown
        if math.isinf(self.low):
            span = f"up to {amount(self.high, unit)}"
        elif math.isinf(self.high):
            span = f"from {amount(self.low, unit)}"
        else:
            span = amount(self.low, unit, up_to=self.high)
        return f"{name} {span}" + (", an unverified limit" if self.recalled else "")


def _ranges(valid: Mapping[str, Range]) -> str:
    return "; ".join(limit.describe(name) for name, limit in valid.items())


def describe_ranges(valid: Mapping[str, Range]) -> str:
    return in_units(_ranges(valid))


def out_of_range(code: str, model: str, valid: Mapping[str, Range], values_of: Callable[[str], Floats]) -> Note:
    outside: Mask | bool = False
    for name, limit in valid.items():
        outside = outside | limit.excludes(name, values_of(name))
    return warning(code, f"{model} is used outside its range ({_ranges(valid)}).", where=outside)


@dataclass(frozen=True)
class Scatter:
    """The standard deviation of ln(rate), and where that figure is from."""

    sigma: float
    basis: str


@dataclass(frozen=True)
class RepairModel:
    """A published model. Its terms take quantities by name, and those with a default are optional."""

    id: str
    title: str
    citation: str
    checked: Checked
    native_units: str
    shaking: Term | None = None
    """Repairs per km from wave passage, with any ground-failure factors that the method folds in."""
    displacement: Term | None = None
    """Repairs per km of ground that moves by `pgd`."""
    crossing: Term | None = None
    """The chance of a failure at one fault crossing."""
    valid: Mapping[str, Range] = field(default_factory=dict)
    predicts: Literal["mean", "median"] = "mean"
    scatter: Scatter | None = None
    displacement_scatter: Scatter | None = None
    also_checked: str = ""
    """What more is known than `checked` says, for better or worse."""

    def __post_init__(self) -> None:
        """Gives each model a docstring of its own, for `help`."""
        lines = [f"{self.title}. Call it with numbers or arrays, by name; it returns repairs per km, as published.", ""]
        for quantity in map(QUANTITIES.__getitem__, self._per_km):
            kind = ", ".join(quantity.classes.labels()) if quantity.classes else quantity.unit or "a number"
            lines += [
                f"{quantity.name} : {kind}" + " (required)" * (quantity.name in self.needs),
                f"    {quantity.meaning}",
            ]
        facts = {"Paper": self.citation, "Its own units": self.native_units, "Range": describe_ranges(self.valid)}
        lines += ["", *(f"{label}: {fact}" for label, fact in facts.items() if fact), f"It is {self.verification}."]
        object.__setattr__(self, "__doc__", "\n".join(lines))

    def __repr__(self) -> str:
        return f"<repair-rate model {self.id}>"

    @property
    def verification(self) -> str:
        """How far it was verified, in words."""
        return "; ".join(filter(None, (self.checked.value, self.also_checked)))

    @property
    def shaking_scatter(self) -> Scatter:
        """The shaking term's own scatter, or else ALA's."""
        return self.scatter or Scatter(1.15, "assumed from ALA")

    @property
    def ground_scatter(self) -> Scatter:
        """The displacement term's own scatter, or else ALA's."""
        return self.displacement_scatter or Scatter(0.74, "assumed from ALA, unverified")

    @property
    def scatter_note(self) -> str:
        """Both scatters in words, for the assumptions."""
        shaking, ground = self.shaking_scatter, self.ground_scatter
        for_shaking = f"{shaking.sigma:g} for shaking ({shaking.basis}) and " * (self.shaking is not None)
        return (
            f"{self.id} has a sigma in ln(rate) of {for_shaking}{ground.sigma:g} for ground failure ({ground.basis})."
        )

    @property
    def needs(self) -> list[str]:
        """The quantities without which it cannot run."""
        term = self.shaking or self.displacement
        return [name for name, required in arguments(term).items() if required] if term else []

    @property
    def takes(self) -> list[str]:
        """Every quantity that it uses."""
        names = [name for term in (self.shaking, self.displacement, self.crossing) if term for name in arguments(term)]
        share = ["ground_failure_share"] if self.displacement else []
        return [name for name in dict.fromkeys([*names, *share]) if name in QUANTITIES]

    @property
    def _per_km(self) -> list[str]:
        """What its repairs per km depend on. A crossing is counted apart from those."""
        return replace(self, crossing=None).takes if self.crossing else self.takes

    def describe(self) -> dict[str, Any]:
        """The record in words, for the catalogue."""
        scatters = {"shaking": self.scatter, "displacement": self.displacement_scatter}
        return {
            "title": self.title,
            "citation": self.citation,
            "checked": self.verification,
            "needs": self.needs,
            "also_takes": [name for name in self.takes if name not in self.needs],
            "native_units": self.native_units,
            "valid_range": describe_ranges(self.valid),
            "predicts": self.predicts,
            "scatter": [f"{term}: sigma {s.sigma:g} in ln(rate) ({s.basis})" for term, s in scatters.items() if s],
        }

    def __call__(self, **quantities: ArrayLike) -> Floats:
        """Repairs per km as published, from quantities in pipequake's units. Classes are given by name."""
        for name in quantities:
            if name not in (*self.takes, *self.valid) or name.startswith("fault_offset"):
                raise InputError(f"{self.id} does not take '{name}'. {suggestion(name, self._per_km)}")
        if lacking := [name for name in self.needs if name not in quantities]:
            raise InputError(f"{self.id} needs {' and '.join(lacking)}.")
        if self.checked is Checked.UNVERIFIED:
            warnings.warn(f"{self.id} is {self.verification}", stacklevel=2)
        given = {name: _as_array(name, value) for name, value in quantities.items()}
        if any(limit.excludes(name, given[name]).any() for name, limit in self.valid.items() if name in given):
            warnings.warn(f"{self.id} is used outside its range ({describe_ranges(self.valid)})", stacklevel=2)

        def rate(term: Term) -> Floats:
            return term(**{name: given[name] for name in arguments(term) if name in given}).product

        total = rate(self.shaking) if self.shaking else np.array(0.0)
        if self.displacement and "pgd" in given:
            total = total + or_one(given.get("ground_failure_share", NO_NUMBER)) * rate(self.displacement)
        return total


def _as_array(name: str, value: Any) -> Array:
    quantity = QUANTITIES[name]
    if quantity.classes is None:
        numbers = np.asarray(value, dtype=float)
        if np.any(numbers < 0):
            raise InputError(f"{name} cannot be negative.")
        return numbers
    labels = quantity.classes.labels()
    words, index = np.unique(np.asarray(value, dtype=str), return_inverse=True)
    for word in words:
        if word not in labels:
            raise InputError(f"'{word}' is not a {name}. {suggestion(word, labels)}")
    return np.array([labels.index(word) for word in words], dtype=np.int8)[index].reshape(np.shape(value))
