"""The report of a calibration."""

from typing import Any

import numpy as np

from pipequake.calibration.cells import Cells
from pipequake.calibration.fitting import Fit
from pipequake.calibration.ranking import FITTED
from pipequake.commands.calibrate import summary as calibration
from pipequake.damage.exposure import Exposure
from pipequake.models.local import MEASURE_UNITS
from pipequake.output import colours
from pipequake.output.report import charts, maps
from pipequake.output.report.maps import Field
from pipequake.output.report.parts import Chart, Display, Page, Section, Table, words
from pipequake.output.wording import about, number


def _agreement(fit: Fit, cells: Cells) -> Chart:
    by_place = "east" in cells.means
    group = cells.blocks(100) if by_place or len(cells) > 300 else np.arange(len(cells))
    observed, fitted = np.bincount(group, cells.repairs), np.bincount(group, fit.rates(cells) * cells.km)
    top = max(observed.max(), fitted.max())
    traces = [
        charts.line("perfect", [0, top], [0, top], charts.MUTED, "dot", showlegend=False),
        charts.dots("", fitted, observed, opacity=0.7),
    ]
    caption = f"Each dot is {'a block of the network' if by_place else 'a row, or a run of rows'}."
    return Chart(
        "Observed against predicted", charts.figure(traces, "fitted repairs", "observed repairs", 360), caption
    )


def _curve(fit: Fit, cells: Cells, display: Display) -> list[Chart]:
    if (shape := fit.best.shape) is None:
        return []
    x, base = cells.means[shape.measure], np.exp(fit.best.logs[0])
    band = np.unique(np.digitize(x, np.quantile(x, np.linspace(0.1, 0.9, 9))), return_inverse=True)[1]
    # The length of reference pipe that would have had as many repairs.
    design = fit.recipe.design(cells)
    equivalent = (
        np.bincount(band, cells.km * np.exp(design @ fit.best.logs[: design.shape[1]]) / base) / display.length[1]
    )
    counts, middles = np.bincount(band, cells.repairs), np.bincount(band, x * cells.km) / np.bincount(band, cells.km)
    unit, size = display.velocity if shape.measure == "pgv" else (MEASURE_UNITS[shape.measure], 1.0)
    steps, error = (
        np.linspace(0, x.max() * 1.05, 200),
        {"array": (np.sqrt(counts) / equivalent).tolist(), "thickness": 1},
    )
    traces = [
        charts.line("fitted", steps / size, base * shape(steps) * display.length[1], charts.ACCENT),
        charts.dots("observed", middles / size, counts / equivalent, error_y=error),
    ]
    figure = charts.figure(traces, f"{shape.measure}, {unit}", f"repairs per {display.length[0]}", 360)
    return [
        Chart(
            "The fitted curve over the data", figure, "For the reference classes. Bars are one Poisson standard error."
        )
    ]


def _factors(summary: dict[str, Any], name: str) -> Chart:
    entries, factors = summary["classes"][name], np.array(list(summary["factors"][name].values()))
    low, high = np.array([entry["interval"] for entry in entries.values()], dtype=float).T
    error = {
        "array": np.nan_to_num(high - factors).tolist(),
        "arrayminus": np.nan_to_num(factors - low).tolist(),
        "symmetric": False,
    }
    labels = [f"({words(label)})" if entry["thin"] else words(label) for label, entry in entries.items()]
    trace, axis = charts.dots("", factors, range(len(factors)), error_x=error), {"title": "factor", "type": "log"}
    figure = charts.figure(
        [trace], axis, charts.labelled_rows(labels), 90 + 30 * len(labels), shapes=[charts.upright(1)]
    )
    return Chart(f"Factors for {name}", figure, "With 95% intervals. A class in brackets has few data.")


def _map(exposure: Exposure, columns: dict[str, Any], display: Display) -> dict[str, Any] | None:
    with np.errstate(invalid="ignore", divide="ignore"):
        length = columns["length_m"] / 1000 / display.length[1]
        named = {"repairs_remaining": "Still to find", "fitted": "Fitted"}
        fields = [
            Field(f"{label}, per {display.length[0]}", columns[key] / length, label)
            for key, label in named.items()
            if key in columns
        ]
    fields.append(
        Field("Observed repairs", columns["observed"], "Observed", palette=colours.RAMP, edges=[1, 2], adds_up=True)
    )
    return maps.of_pipes(exposure, display, fields, columns)


def page(
    fitted: tuple[Fit, Cells] | None,
    exposure: Exposure,
    columns: dict[str, Any],
    summary: dict[str, Any],
    display: Display,
) -> Page:
    headline, answers, sections = f"A model fitted to {summary['observed']:g} observed repairs", [], []
    if update := summary.get("update"):
        headline = (
            f"Expect {about(update['remaining'])} more repairs on the "
            f"{display.km(update['remaining_km'])} not yet inspected"
        )
        found = (
            f"{update['found']:g} on {display.km(update['inspected_km'])}, "
            f"where the models expected {number(update['expected'], 2)}."
        )
        answers += [
            ("How sure is that?", f"Nine times in ten, {calibration.span(update['remaining_interval'])}."),
            ("What was found?", found),
        ]
    if fitted is not None:
        answers.append(
            ("What is the model?", f"{calibration.equation(summary)}. It gives {number(summary['fitted'])} repairs.")
        )
        sections.append(Section("The fit", [_agreement(*fitted), *_curve(*fitted, display)]))
        header = ["Class", "Factor", "95% interval", display.lengths, "Observed", "Fitted"]
        blocks: list[Chart | Table] = []
        for name in summary["factors"]:
            blocks += [
                _factors(summary, name),
                Table(f"Classes of {name}", header, calibration.factor_rows(summary, name, display.length[1])),
            ]
        sections += [Section("Factors", blocks)] if blocks else []
        if len(summary["ranking"]) > 1:
            best = next(entry for entry in summary["ranking"] if entry["model"] != FITTED)
            answers.append(
                (
                    "Which other model does best?",
                    f"{best['model']}, which predicts {number(best['ratio'], 2)} times what was observed.",
                )
            )
            tables = [
                Table(
                    "Models",
                    ["Model", "Predicted / observed", "Deviance", "Suggested weight"],
                    calibration.ranking_rows(summary),
                    "A lower deviance is better.",
                )
            ]
            if len(summary["measures"]) > 1:
                tables.append(
                    Table(
                        "Measures of shaking",
                        ["Measure", "Deviance"],
                        [[e["measure"], f"{e['deviance']:,.0f}"] for e in summary["measures"]],
                    )
                )
            sections.append(Section("Ranking, on repairs that each had not seen", tables))
        answers.append(
            (
                "How far does it carry?",
                "It describes one earthquake on one network. Another may differ by several times.",
            )
        )
    return Page(headline, answers, map=_map(exposure, columns, display), sections=sections)
