"""The models against the record of real earthquakes, worked out afresh."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import pyarrow as pa

from pipequake.arrays import Floats
from pipequake.commands.validate import page
from pipequake.commands.validate.options import ValidateOptions
from pipequake.commands.validate.predictions import predictions
from pipequake.damage import error, hindcasts
from pipequake.damage.spread import Parts, Spread
from pipequake.damage.tree import model_named
from pipequake.errors import InputError
from pipequake.hydraulics import empirical
from pipequake.models.ala_2001 import ALA
from pipequake.notes import Notes
from pipequake.options.defaults import DEFAULT_MODELS, KM_A_CREW
from pipequake.output.findings import Findings, Sheet

_WORDS = ("case", "earthquake", "place", "grade", "shaking", "count", "source")
_NUMBERS = ("magnitude", "length_km", "observed", "observed_at_most")
_ANY_CREWS = 100  # with the usual number of crews, the days depend only on the rate


def _number(text: str) -> float | None:
    return float(text) if text else None


def _percentiles(repairs: float, sigma: float) -> dict[str, float]:
    return Spread(error.Error(sigma, None, ALA.ground_scatter), Parts.known(repairs)).percentiles


def _cases(predicted: Floats, by_model: Mapping[str, Floats]) -> list[dict[str, Any]]:
    """Each case's range is from the other earthquakes alone."""
    found = []
    for case, repairs in zip(hindcasts.table("cases"), predicted, strict=True):
        if np.isfinite(repairs):
            others = hindcasts.earthquakes() != case["earthquake"]
            at = _percentiles(repairs, error.sigma_of(predicted, by_model, others))
            entry = {key: case[key] for key in _WORDS} | {key: _number(case[key]) for key in _NUMBERS}
            observed = float(case["observed"])
            held = at["5"] <= float(case["observed_at_most"] or observed) and observed <= at["95"]
            found.append(entry | {"predicted": repairs, "percentiles": at, "held": held})
    return found


def _recoveries(cases: list[dict[str, Any]]) -> list[dict[str, Any]]:
    found, by_name = [], {case["case"]: case for case in cases}
    for row in hindcasts.table("recoveries"):
        entry: dict[str, Any] = {key: row[key] for key in ("earthquake", "place", "source")}
        entry |= {key: _number(row[key]) for key in ("days_at_least", "days_at_most", "peak_share")}
        case = by_name.get(row["case"])
        if not (case or row["rate_per_km"]):
            continue
        rate = _number(row["rate_per_km"]) or (case["observed"] / case["length_km"] if case else 0.0)
        entry["outage_at_observed"] = empirical.kawakami_outage(rate)
        repairs = rate * KM_A_CREW * _ANY_CREWS
        entry["days_by_pace"] = {
            name: empirical.days_of_work(repairs, empirical.Workforce(_ANY_CREWS), pace)
            for name, pace in empirical.PACES.items()
        }
        entry["days_to_restore"] = entry["held"] = None
        if case:
            crews = empirical.Workforce(empirical.usual_crews(case["length_km"]))
            days = entry["days_to_restore"] = empirical.days_to_restore(case["predicted"], case["percentiles"], crews)
            entry["held"] = days["low"] <= (entry["days_at_most"] or np.inf) and entry["days_at_least"] <= days["high"]
        found.append(entry)
    return found


def run(options: ValidateOptions) -> Findings:
    names = DEFAULT_MODELS if options.model is None else (model_named(options.model).id,)
    by_model = predictions()
    if names[0] not in by_model:
        raise InputError(f"The record cannot run {names[0]}, as its cases give only shaking. Choose another model.")
    trees = {page.DEFAULT: hindcasts.of_tree(error.DEFAULT_WEIGHTS, by_model), **by_model}
    shown = page.DEFAULT if options.model is None else names[0]
    scores = {
        name: asdict(hindcasts.score(own)) | {"sigma_in_use": error.sigma_of(own, by_model)}
        for name, own in trees.items()
    }
    cases = _cases(trees[shown], by_model)
    figures = {"model": shown, "held": sum(case["held"] for case in cases), "cases": cases, "scores": scores}
    figures["recoveries"] = _recoveries(cases)
    flat = [{**case, **{f"percentile_{key}": at for key, at in case["percentiles"].items()}} for case in cases]
    sheet = Sheet(pa.Table.from_pylist(flat).drop_columns("percentiles"))
    notes = Notes()
    for limit in page.LIMITS:
        notes.assume("range.record", limit)
    for name in names:
        notes.cite(model_named(name).citation)
    return Findings(figures, notes, {"cases": sheet}, page.text, page.page)
