"""Scores models on repairs that they were not fitted to, and suggests weights."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pipequake.arrays import Floats
from pipequake.calibration.cells import Cells, deviance
from pipequake.calibration.fitting import Recipe, fit
from pipequake.errors import InputError
from pipequake.models.local import MEASURES
from pipequake.notes import Notes

FITTED = "fitted"
FOLDS = 5
FLOOR = 0.01
"""No prediction is scored below this share of the mean rate, or one stray repair would sink a model."""


def held_out(recipe: Recipe, cells: Cells) -> Floats | None:
    """Each cell's repairs as predicted from the other folds; None where the data are too few to split."""
    if "east" in cells.means:
        block = cells.blocks(FOLDS**2)
        fold = (block + 2 * (block // FOLDS)) % FOLDS  # so that a fold's blocks are not neighbours
    else:
        fold = np.random.default_rng(0).permutation(len(cells)) % FOLDS
    predicted = np.zeros(len(cells))
    for number in np.unique(fold):
        if not cells.repairs[fold != number].any():
            return None
        unseen = cells.where(fold == number)
        predicted[fold == number] = fit(recipe, cells.where(fold != number)).rates(unseen) * unseen.km
    return predicted if np.isfinite(predicted).all() else None


def _floored(cells: Cells, predicted: Floats) -> Floats:
    return np.maximum(predicted, FLOOR * cells.km * cells.repairs.sum() / cells.km.sum())


def score(cells: Cells, predicted: Floats) -> dict[str, float]:
    total = float(predicted.sum())
    misfit = deviance(cells.repairs, _floored(cells, predicted))
    return {"predicted": total, "ratio": total / cells.repairs.sum(), "deviance": misfit}


def suggested_weights(cells: Cells, predictions: Mapping[str, Floats]) -> dict[str, float]:
    """The weighted mean with the least deviance, to the nearest hundredth."""
    from scipy.optimize import minimize

    table = np.column_stack([_floored(cells, predicted) for predicted in predictions.values()])
    struck = cells.repairs > 0
    observed = cells.repairs.sum()
    totals, table, repairs = table.sum(axis=0) / observed, table[struck], cells.repairs[struck] / observed

    def misfit(weights: Floats) -> tuple[float, Floats]:
        mean = np.maximum(table @ weights, 1e-300)
        return totals @ weights - repairs @ np.log(mean), totals - (repairs / mean) @ table

    count, whole = len(predictions), {"type": "eq", "fun": lambda weights: weights.sum() - 1}
    even, bounds = np.full(count, 1 / count), [(0, 1)] * count
    best = minimize(misfit, even, jac=True, bounds=bounds, constraints=whole, options={"ftol": 1e-10, "maxiter": 500})
    weights = best.x.round(2)
    weights[weights.argmax()] += 1 - weights.sum()
    return {name: round(float(weight), 2) for name, weight in zip(predictions, weights, strict=True) if weight > 0}


def rank(recipe: Recipe, cells: Cells, ground_moves: bool, notes: Notes) -> dict[str, Any]:
    """The models and the measures of shaking, the best first, and the weights that they suggest."""
    predictions, measures = dict(cells.predicted), []
    for measure in [name for name in MEASURES if name in cells.means] if recipe.measure else [None]:
        own = measure == recipe.measure
        try:
            unseen = held_out(replace(recipe, measure=measure, threshold=recipe.threshold if own else None), cells)
        except InputError:
            unseen = None
        if unseen is not None:
            measures.append({"measure": measure, "deviance": score(cells, unseen)["deviance"]})
            predictions |= {FITTED: unseen} if own else {}
    unit = "blocks of space" if "east" in cells.means else "rows"
    text = "The repairs are too few to hold any out, so the fitted model has no score."
    if FITTED in predictions:
        text = f"The fitted model is scored on held-out {unit}, in {FOLDS} folds, and the others as they stand. "
        text += f"No prediction is scored below {FLOOR:.0%} of the mean rate."
    notes.assume("calibration.scoring", text)
    scores = [{"model": name, **score(cells, predicted)} for name, predicted in predictions.items()]
    if ground_moves:
        text = "The fitted model already holds the repairs from ground failure."
        mend = "Use it alone: in a tree it may borrow ALA's terms and count them twice, so it has no suggested weight."
        notes.warn("calibration.holds_ground_failure", text, mend)
        predictions.pop(FITTED, None)
    return {
        "ranking": sorted(scores, key=lambda entry: entry["deviance"]),
        "measures": sorted(measures, key=lambda entry: entry["deviance"]) if recipe.measure else [],
        "suggested_weights": suggested_weights(cells, predictions) if len(predictions) > 1 else {},
    }
