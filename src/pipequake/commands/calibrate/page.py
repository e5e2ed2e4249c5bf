"""The report of a calibration."""

from typing import Any

import numpy as np

from pipequake.calibration.cells import Cells
from pipequake.calibration.fitting import Fit
from pipequake.calibration.ranking import FITTED
from pipequake.commands.calibrate import summary as calibration
from pipequake.damage.exposure import Exposure
from pipequake.models.local import MEASURE_UNITS
from pipequake.output.report import charts, maps
from pipequake.output.report.maps import Field
from pipequake.output.report.parts import Chart, Display, Page, Section, Table, words
from pipequake.output.wording import number


def _agreement(fit: Fit, cells: Cells) -> Chart:
    by_place = "east" in cells.means
    group = cells.blocks(100) if by_place or len(cells) > 300 else np.arange(len(cells))
    observed, fitted = np.bincount(group, cells.repairs), np.bincount(group, fit.rates(cells) * cells.km)
    ends = [0, max(observed.max(), fitted.max())]
    traces = [
        charts.guide("perfect", ends, ends, charts.MUTED, "dot", 2),
        charts.dots("", fitted, observed, opacity=0.7),
    ]
    figure = charts.figure(traces, "fitted repairs", "observed repairs", 360)
    caption = f"Each dot is {'a block of the network' if by_place else 'a row, or a run of rows'}."
    return Chart("Observed against predicted", figure, caption)


def _curve(fit: Fit, cells: Cells, display: Display) -> list[Chart]:
    if (shape := fit.best.shape) is None:
        return []
    x, base, design = cells.means[shape.measure], np.exp(fit.best.logs[0]), fit.recipe.design(cells)
    deciles = np.quantile(x, np.linspace(0.1, 0.9, 9))
    band = np.unique(np.digitize(x, deciles), return_inverse=True)[1]
    # The length of reference pipe that would have had as many repairs.
    equivalent_km = cells.km * np.exp(design @ fit.best.logs[: design.shape[1]]) / base
    length, counts = np.bincount(band, equivalent_km) / display.length.size, np.bincount(band, cells.repairs)
    middles = np.bincount(band, x * cells.km) / np.bincount(band, cells.km)
    unit, size = display.velocity if shape.measure == "pgv" else (MEASURE_UNITS[shape.measure], 1.0)
    steps = np.linspace(0, x.max() * 1.05, 200)
    error = {"array": (np.sqrt(counts) / length).tolist(), "thickness": 1}
    fitted = charts.line("fitted", steps / size, base * shape(steps) * display.length.size, charts.ACCENT)
    observed = charts.dots("observed", middles / size, counts / length, error_y=error)
    figure = charts.figure([fitted, observed], f"{shape.measure}, {unit}", f"repairs per {display.length.name}", 360)
    caption = "For the reference classes. Bars are one Poisson standard error."
    return [Chart("The fitted curve over the data", figure, caption)]


def _factors(summary: dict[str, Any], name: str, display: Display) -> list[Chart | Table]:
    entries, factors = summary["classes"][name], np.array(list(summary["factors"][name].values()))
    low, high = np.array([entry["interval"] for entry in entries.values()], dtype=float).T
    above, below = np.nan_to_num([high - factors, factors - low]).tolist()
    trace = charts.dots(
        "", factors, range(len(factors)), error_x={"array": above, "arrayminus": below, "symmetric": False}
    )
    labels = [f"({words(label)})" if entry["thin"] else words(label) for label, entry in entries.items()]
    axes = {"title": "factor", "type": "log"}, charts.labelled_rows(labels)
    figure = charts.figure([trace], *axes, 90 + 30 * len(labels), shapes=[charts.upright(1)])
    chart = Chart(f"Factors for {name}", figure, "With 95% intervals. A class in brackets has few data.")
    header = ["Class", "Factor", "95% interval", display.lengths, "Observed", "Fitted"]
    rows = list(calibration.factor_rows(summary, name, display.length.size))
    return [chart, Table(f"Classes of {name}", header, rows)]


def _ranking(summary: dict[str, Any]) -> Section:
    header = ["Model", "Predicted / observed", "Deviance", "Suggested weight"]
    tables = [Table("Models", header, list(calibration.ranking_rows(summary)), "A lower deviance is better.")]
    if len(summary["measures"]) > 1:
        tables.append(Table("Measures of shaking", ["Measure", "Deviance"], calibration.measure_rows(summary)))
    return Section("Ranking, on repairs that each had not seen", tables)


def _map(exposure: Exposure, columns: dict[str, Any], display: Display) -> dict[str, Any] | None:
    named = {"repairs_remaining": "Still to find", "fitted": "Fitted"}
    with np.errstate(invalid="ignore", divide="ignore"):
        rates = {label: columns[key] / (columns["length_m"] / 1000) for key, label in named.items() if key in columns}
    fields = [maps.rate(f"{label},", rate, display, label) for label, rate in rates.items()]
    fields.append(Field("Observed repairs", columns["observed"], "Observed", edges=[1, 2], adds_up=True))
    return maps.of_pipes(exposure, display, fields, columns)


def page(
    fitted: tuple[Fit, Cells] | None,
    exposure: Exposure,
    columns: dict[str, Any],
    summary: dict[str, Any],
    display: Display,
) -> Page:
    headline, answers, sections = f"A model fitted to {summary['observed']:g} observed repairs", {}, []
    if update := summary.get("update"):
        headline, answers = calibration.update_headline(update), calibration.update_answers(summary, display)
    if fitted is not None:
        answers["What is the model?"] = (
            f"{calibration.equation(summary)}. It gives {number(summary['fitted'])} repairs."
        )
        sections.append(Section("The fit", [_agreement(*fitted), *_curve(*fitted, display)]))
        if blocks := [block for name in summary["factors"] for block in _factors(summary, name, display)]:
            sections.append(Section("Factors", blocks))
        if len(summary["ranking"]) > 1:
            best = next(entry for entry in summary["ranking"] if entry["model"] != FITTED)
            said = f"{best['model']}, which predicts {number(best['ratio'], 2)} times what was observed."
            answers["Which other model does best?"] = said
            sections.append(_ranking(summary))
        limit = "It describes one earthquake on one network. Another may differ by several times."
        answers["How far does it carry?"] = limit
    return Page(headline, answers, map=_map(exposure, columns, display), sections=sections)
