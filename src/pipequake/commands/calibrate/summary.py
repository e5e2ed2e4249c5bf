"""The summary, the model and the printed words of a calibration."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from pipequake.calibration import fitting
from pipequake.calibration.cells import Cells
from pipequake.calibration.fitting import Fit
from pipequake.calibration.observations import Observed
from pipequake.calibration.ranking import FITTED
from pipequake.calibration.updating import Update
from pipequake.damage.cautions import HIGHEST_RATE
from pipequake.damage.error import shrunk
from pipequake.damage.tree import Member
from pipequake.errors import InputError, listing
from pipequake.models.local import MEASURE_UNITS, MEASURES, Bands, LocalModel, Shape
from pipequake.models.record import Range
from pipequake.notes import Notes
from pipequake.output import ranges, wording
from pipequake.output.report.parts import Display
from pipequake.output.wording import number
from pipequake.quantities.units import rate_amount

_THIN_BELOW_REPAIRS, _THIN_BELOW_SHARE = 5, 0.01


def _by_class(fit: Fit, logs: Any) -> dict[str, dict[str, float]]:
    found = {name: dict.fromkeys(grouping.labels, 1.0) for name, grouping in fit.recipe.groupings.items()}
    for (name, i), log in zip(fit.recipe.terms, logs[1:], strict=False):
        found[name][fit.recipe.groupings[name].labels[i]] = float(np.exp(min(log, 700)))
    return found


def check_exponent(fit: Fit) -> None:
    shape = fit.best.shape
    if shape and not 0 < shape.parameters.get("exponent", 1) <= 20:
        raise InputError(
            f"Repairs do not rise steadily with {shape.measure} here: the exponent would be "
            f"{shape.parameters['exponent']:.2g}. Add the factor that hides it to --by, or leave out --curve."
        )


def local_model(fit: Fit, cells: Cells, subject: str) -> LocalModel:
    recipe, shape, factors = fit.recipe, fit.best.shape, _by_class(fit, fit.best.logs)
    bands = {}
    for name, grouping in recipe.groupings.items():
        known = tuple(factor for label, factor in factors[name].items() if label != "unknown")
        if grouping.edges is not None and known:
            bands[name] = Bands(grouping.edges, known, factors[name].get("unknown"))
    # Below the weakest shaking that was seen, the curve is as much a guess as above the strongest.
    valid = {
        name: Range(float(f"{x.min() * 0.95:.3g}"), float(f"{x.max() * 1.05:.3g}"))
        for name in MEASURES.get(str(recipe.measure), ())
        if (x := cells.means.get(name)) is not None
    }
    source = (
        f"fitted by {recipe.method} to {cells.repairs.sum():g} repairs on {number(cells.km.sum())} km in {subject}."
    )
    by_class = {name: table for name, table in factors.items() if recipe.groupings[name].edges is None}
    model = LocalModel(FITTED, float(np.exp(fit.best.logs[0])), source, shape, by_class, bands, valid)
    return model if recipe.method == "poisson" else replace(model, predicts="median")


def fit_figures(fit: Fit, cells: Cells, notes: Notes) -> dict[str, Any]:
    recipe, spans, expected = fit.recipe, fitting.intervals(fit, cells), fit.rates(cells) * cells.km
    lows, highs = _by_class(fit, spans.low), _by_class(fit, spans.high)
    classes: dict[str, dict[str, Any]] = {}
    for name, grouping in recipe.groupings.items():
        summed = partial(np.bincount, cells.levels[name], minlength=len(grouping.labels))
        km, observed, fitted = summed(cells.km), summed(cells.repairs), summed(expected)
        thin = (observed < _THIN_BELOW_REPAIRS) | (km < _THIN_BELOW_SHARE * km.sum())
        classes[name] = {
            label: {
                "interval": [lows[name][label], highs[name][label]],
                "length_km": km[i],
                "observed": observed[i],
                "fitted": fitted[i],
                "thin": thin[i],
                "reference": i == grouping.reference,
            }
            for i, label in enumerate(grouping.labels)
        }
        if thin.any():
            few = listing(np.array(grouping.labels)[thin])
            said = (
                f"These classes of {name} have under 5 repairs or 1% of the length, so their factors are provisional: "
                f"{few}."
            )
            notes.warn("calibration.thin_classes", said, km=km[thin].sum())
    if recipe.method == "poisson":
        notes.assume(
            "calibration.prior",
            f"Factors are shrunk towards 1 by a normal prior with a standard deviation of {fitting.PRIOR_SD:g} in ln. "
            f"Intervals are 95%, widened for a dispersion of {max(spans.dispersion, 1):.2g}.",
        )
    else:
        said = f"log-wls takes a rate of 0 as {fitting.ZERO_RATE:g}, and its total need not be that observed."
        notes.assume("calibration.log_wls", said)
    pooled = fitting.pooled(recipe, cells)
    with np.errstate(invalid="ignore", divide="ignore"):
        correlation = np.corrcoef(pooled.repairs, fit.rates(pooled) * pooled.km)[0, 1] if len(pooled) > 2 else None
    return {
        "method": recipe.method,
        "fitted": expected.sum(),
        "base_rate": np.exp(fit.best.logs[0]),
        "base_rate_interval": np.exp(np.minimum([spans.low[0], spans.high[0]], 700)),
        "factors": _by_class(fit, fit.best.logs),
        "classes": classes,
        "dispersion": spans.dispersion,
        "correlation": correlation,
        "curve": fit.best.shape and _curve_figures(fit.best.shape, spans),
    }


def _curve_figures(shape: Shape, spans: fitting.Intervals) -> dict[str, Any]:
    curve: dict[str, Any] = {"measure": shape.measure, "form": shape.form, "equation": str(shape)}
    curve |= {"threshold": shape.threshold, **shape.parameters}
    if shape.form == "power" and spans.thresholds:
        curve["exponent_interval"] = [spans.low[-1], spans.high[-1]]
        curve["threshold_interval"] = [min(spans.thresholds), max(spans.thresholds)]
    return curve


def update_figures(observed: Observed, update: Update, members: Sequence[Member], notes: Notes) -> dict[str, Any]:
    cells, seen = observed.cells, observed.inspected
    prior = np.sum([member.weight * cells.predicted[member.model.id] for member in members], axis=0)
    notes.assume(
        "calibration.update",
        "The update takes the inspected pipes as fully known, and the models as off by one factor for each cause. "
        "Before any evidence, each cause has the median and the error that it has in `assess`. If the worst streets "
        "were inspected first, the update is too high.",
    )
    if update.kept < 1:
        notes.record(shrunk(update.kept))
    for cause, own in update.by_cause.items():
        if own["remaining_before"] and cause not in update.updated:
            said = f"There is no separate evidence on the cause {cause}, so its rates are not updated."
            notes.warn("calibration.cause_not_updated", said)
        elif cause in update.from_milder_ground:
            notes.caution(
                "calibration.milder_ground",
                f"The evidence on {cause} is from ground that fails far less than that which remains, and may not "
                "hold there.",
                "Inspect some of the worst ground before you rely on it.",
                figures=f"It takes that cause from {number(own['remaining_before'])} repairs to "
                f"{number(own['remaining'])}.",
            )
    if np.nansum(update.remaining) > HIGHEST_RATE * cells.km[~seen].sum() + cells.parts["crossings"][~seen].sum():
        said = f"The update gives over {rate_amount(HIGHEST_RATE)}, which is beyond anything observed."
        mend = "Check the counts, and that the inspected pipes are like the rest."
        notes.caution("calibration.beyond_experience", said, mend)
    if seen.all():
        said = "Every pipe counts as inspected, so none remains."
        notes.warn("calibration.all_inspected", said, "Check --inspected or --inspected-area.")
    if early := cells.repairs[~seen].sum():
        say = notes.caution if early > np.nansum(update.remaining) else notes.warn
        said = (
            f"{early:g} repairs are on pipes not yet inspected, and are not used. `remaining` is for all repairs on "
            "those pipes, these included."
        )
        say("calibration.repairs_not_inspected", said, "To use them, mark their pipes as inspected.")
    return {
        "inspected_km": cells.km[seen].sum(),
        "found": cells.repairs[seen].sum(),
        "expected": prior[seen].sum(),
        "remaining_km": cells.km[~seen].sum(),
        "remaining_before": prior[~seen].sum(),
        "remaining": np.nansum(update.remaining),
        "remaining_mean": update.mean,
        "remaining_percentiles": update.percentiles,
        "remaining_interval": [update.percentiles["5"], update.percentiles["95"]],
        "by_cause": update.by_cause,
        "weights": update.weights,
        "dispersion": update.dispersion,
    }


def span(interval: Sequence[float | None]) -> str:
    return f"{number(interval[0], 2)} to {number(interval[1], 2)}"


def equation(summary: dict[str, Any]) -> str:
    curve = summary["curve"]
    terms = [f"{summary['base_rate']:.4g}", *([curve["equation"]] if curve else []), *summary["factors"]]
    unit = f", with {curve['measure']} in {MEASURE_UNITS[curve['measure']]}" if curve else ""
    return f"Repairs per km = {' × '.join(terms)}{unit}"


def factor_rows(summary: dict[str, Any], name: str, km_size: float = 1.0) -> Iterator[list[str]]:
    for label, entry in summary["classes"][name].items():
        factor = number(summary["factors"][name][label])
        interval = "reference" if entry["reference"] else span(entry["interval"])
        counts = [number(entry["length_km"] / km_size), f"{entry['observed']:g}", number(entry["fitted"])]
        yield [label, f"({factor})" if entry["thin"] else factor, interval, *counts]


def ranking_rows(summary: dict[str, Any]) -> Iterator[list[str]]:
    weights = summary["suggested_weights"]
    for entry in summary["ranking"]:
        weight = f"{weights.get(entry['model'], 0):.2f}" if weights else "–"
        yield [entry["model"], number(entry["ratio"], 2), f"{entry['deviance']:,.0f}", weight]


def measure_rows(summary: dict[str, Any]) -> list[list[str]]:
    return [[entry["measure"], f"{entry['deviance']:,.0f}"] for entry in summary["measures"]]


def update_headline(update: dict[str, Any]) -> str:
    return ranges.headline(update["remaining"], update["remaining_percentiles"], "more repairs")


def update_answers(summary: dict[str, Any], display: Display) -> dict[str, str]:
    update = summary["update"]
    left, seen = display.km(update["remaining_km"]), display.km(update["inspected_km"])
    expected, in_all = map(ranges.middle, (update["expected"], update["found"] + update["remaining"]))
    meaning = ranges.meaning(update["remaining_percentiles"])
    return {
        "How sure is that?": f"{meaning} It is for the {left} not yet inspected.",
        "What was found?": f"{update['found']:g} were found on {seen}, where the models expected {expected}.",
        "And in all?": f"That makes about {in_all} in all. {ranges.of_assess(summary['assess'])}",
    }


def text(summary: dict[str, Any]) -> str:
    parts = []
    if update := summary.get("update"):
        parts.append("\n".join([f"{update_headline(update)}.", *update_answers(summary, Display()).values()]))
    if "base_rate" not in summary:
        return parts[0]
    lead = f"{summary['observed']:g} repairs observed; the {summary['method']} fit gives {number(summary['fitted'])}."
    parts.append(f"{lead}\n{equation(summary)}")
    if (curve := summary["curve"]) and "exponent_interval" in curve:
        exponent, threshold = span(curve["exponent_interval"]), span(curve["threshold_interval"])
        parts[-1] += f"\n95% intervals: exponent {exponent}, threshold {threshold}."
    header = ["factor", "95% interval", "km", "observed", "fitted"]
    parts += [wording.table([name, *header], factor_rows(summary, name)) for name in summary["factors"]]
    if len(summary["measures"]) > 1:
        parts.append(wording.table(["measure", "held-out deviance"], measure_rows(summary)))
    if summary["ranking"]:
        header = ["model", "predicted / observed", "deviance", "suggested weight"]
        parts.append(wording.table(header, ranking_rows(summary)))
    if weights := summary["suggested_weights"]:
        flags = [f"-m {'model.toml' if name == FITTED else name}:{weight:g}" for name, weight in weights.items()]
        parts.append(f"Suggested tree: {' '.join(flags)}")
    return "\n\n".join(parts)
