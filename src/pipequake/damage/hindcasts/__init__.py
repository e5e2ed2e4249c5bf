"""The record: what the models gave for real earthquakes, and so how far off they are.

The tables are model-compiled from public sources, which each row names. `predictions.csv` is derived from the others
by benchmarks/validation.py.
"""

import csv
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np

from pipequake.arrays import Floats, Mask

NO_REPAIRS = 0.1
"""Under this a model says that nothing breaks, and no factor can describe its miss."""

Table = list[dict[str, str]]


@cache
def table(name: str) -> Table:
    return list(csv.DictReader(files(__name__).joinpath(f"{name}.csv").read_text(encoding="utf-8").splitlines()))


def column(name: str, header: str) -> Floats:
    return np.array([float(row[header] or "nan") for row in table(name)])


def earthquakes() -> np.ndarray:
    return np.array([case["earthquake"] for case in table("cases")])


@cache
def shipped() -> dict[str, Floats]:
    """Each model's repairs in each case, and NaN where the case lacks its input."""
    return {model: column("predictions", model) for model in table("predictions")[0] if model != "case"}


def of_tree(weights: Mapping[str, float], by_model: Mapping[str, Floats]) -> Floats:
    return np.sum([weight * by_model[model] for model, weight in weights.items()], axis=0)


@dataclass(frozen=True)
class Score:
    sigma: float
    """The root mean square of ln(observed / predicted), and so with the bias in it."""
    bias: float
    """Predicted over observed, as a geometric mean."""
    cases: int
    earthquakes: int
    missed: int
    """Cases with repairs, for which it gave none."""


def score(predicted: Floats, among: Mask | bool = True) -> Score:
    """Each earthquake counts once, however many places it has. A count of zero has no logarithm, and is left out."""
    observed = column("cases", "observed")
    damaged = (observed > 0) & among
    used = damaged & (predicted >= NO_REPAIRS)
    _, earthquake, places = np.unique(earthquakes()[used], return_inverse=True, return_counts=True)
    weights, misses = 1 / places[earthquake] / len(places), np.log(observed[used] / predicted[used])
    missed = int((damaged & (predicted < NO_REPAIRS)).sum())
    return Score(
        float(np.sqrt(weights @ misses**2)), float(np.exp(-weights @ misses)), len(misses), len(places), missed
    )
