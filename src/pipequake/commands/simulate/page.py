"""The report of a simulation."""

from typing import Any

import numpy as np

from pipequake.arrays import Floats
from pipequake.commands.simulate import summary as simulation
from pipequake.damage.exposure import Exposure
from pipequake.damage.simulation import Samples
from pipequake.output import ranges
from pipequake.output.colours import SERIES
from pipequake.output.report import charts, maps
from pipequake.output.report.maps import Field
from pipequake.output.report.parts import Chart, Display, Page, Section, Table, words
from pipequake.output.wording import count, illustrative, number, percent

Columns = dict[str, Floats]
_RAREST_SHOWN = 1e-6  # a year


def _distribution(repairs: Floats, mean: float) -> Chart:
    top = max(np.percentile(repairs, 97), 5)
    width = max(np.ceil(top / 40), 1)
    counts, edges = np.histogram(repairs, np.arange(0, top + 2 * width, width) - 0.5)
    trace = {"type": "bar", "x": (edges[:-1] + width / 2).tolist(), "y": (100 * counts / len(repairs)).tolist()}
    trace["marker"] = {"color": SERIES[0]}
    figure = charts.figure([trace], "repairs", "% of samples", shapes=[charts.upright(mean)], bargap=0.08)
    caption = "The dotted line is the mean."
    if beyond := 1 - counts.sum() / len(repairs):
        caption += f" {percent(beyond)} of the samples lie beyond the chart."
    return Chart("The distribution of repairs", figure, caption)


def _thinned(x: Floats, often: Floats) -> tuple[Floats, Floats]:
    """At most a few hundred points of a falling curve, with all of its rare end."""
    x, first = np.unique(x, return_index=True)
    kept = np.unique(len(x) - np.geomspace(1, len(x), 400).astype(int))
    return x[kept], often[first][kept]


def _by_material(summary: dict[str, Any], key: str, axis: str) -> Chart:
    amounts = {words(name): entry[key] for name, entry in summary["by_material"].items() if entry[key]}
    return Chart("By material", charts.bars(dict(sorted(amounts.items(), key=lambda entry: -entry[1])), axis))


def _outcomes(summary: dict[str, Any], repairs: Floats) -> list[Chart | Table]:
    x, often = _thinned(np.sort(repairs), 100 - 100 * np.arange(len(repairs)) / len(repairs))
    curve = charts.line("", x[x > 0], often[x > 0], charts.ACCENT, width=3)
    exceedance = charts.figure([curve], {"title": "repairs", "type": "log"}, "% chance of at least so many")
    shares = {name: 100 * share for name, share in simulation.named_shares(summary).items()}
    joint = "What two sources do together counts under the later one. Some may be shrunk, to fit our error."
    mean = number(summary["repairs_sampled"])
    basis = f"From {summary['samples']:,} samples, whose own mean is {mean}. The means in this report are exact."
    header = ["Percentile", "Repairs", f"Cost{illustrative(summary)}"]
    return [
        _distribution(repairs, summary["repairs"]),
        Chart("The exceedance curve", exceedance),
        Chart("Where the uncertainty comes from", charts.bars(shares, "% of the variance"), joint),
        Table("Percentiles", header, simulation.percentile_rows(summary), basis),
        _by_material(summary, "repairs", "mean repairs"),
        *charts.of_gmms(summary),
    ]


def page(exposure: Exposure, columns: Columns, samples: Samples, summary: dict[str, Any], display: Display) -> Page:
    at, length = summary["percentiles"], display.km(summary["length_km"] - summary["unassessed_km"])
    answers = {
        "How sure is that?": simulation.sureness(summary, length),
        "Does it agree with assess?": ranges.of_assess(summary["assess"]),
        "What is the mean?": simulation.mean_words(summary),
    }
    tiles = {"nine times in ten": ranges.nine_in_ten(at), "mean repairs": ranges.middle(summary["repairs"])}
    tiles |= {
        "mean breaks": number(summary["breaks"], 2),
        f"mean cost{illustrative(summary)}": number(summary["cost"], 2),
    }
    fields = [
        maps.rate("Mean repairs", columns["repairs_per_km"], display),
        Field("Chance of a leak, %", 100 * columns["p_leak"], "Leaks"),
        Field("Chance of a break, %", 100 * columns["p_break"], "Breaks"),
    ]
    headline = ranges.headline(at["50"], at)
    section = Section("The range of outcomes", _outcomes(summary, samples.repairs))
    return Page(headline, answers, tiles, maps.of_pipes(exposure, display, fields, columns), [section])


def _how_bad(summary: dict[str, Any]) -> str:
    if not (known := [entry for entry in summary["return_periods"] if entry["repairs"] is not None]):
        return "The hazard does not tell, as it reaches none of the usual return periods."
    rare = min(known, key=lambda entry: abs(entry["years"] - 475))
    if not summary["hazard_maps"]:
        return f"Once in {rare['years']:,} years, on average, there are {count(rare['repairs'], 2)} repairs or more."
    said = f"Under the {rare['years']:,}-year map the median is {count(rare['repairs'], 2)} repairs."
    return f"{said} With our error, so many come more often than that."


def annual_page(
    exposure: Exposure, columns: Columns, curve: tuple[Floats, Floats], summary: dict[str, Any], display: Display
) -> Page:
    x, often = _thinned(*curve) if len(curve[0]) else curve
    shown = (x > 0) & (often > _RAREST_SHOWN)
    axes = {"title": "return period, years", "type": "log", "dtick": 1}, {"title": "repairs", "type": "log"}
    figure = charts.figure([charts.line("", 1 / often[shown], x[shown], charts.ACCENT, width=3)], *axes)
    blocks: list[Chart | Table] = [
        Chart("Repairs under each map" if summary["hazard_maps"] else "The exceedance curve", figure),
        Table(
            "Return periods",
            [name.capitalize() for name in simulation.period_header(summary)],
            simulation.period_rows(summary),
        ),
    ]
    answers = {
        "Is that the mean or the median?": simulation.annual_median_words(summary),
        "How bad can it get?": _how_bad(summary),
    }
    if "events" in summary:
        events, header = (
            simulation.event_rows(summary),
            ["Event", "Annual rate", "Median repairs", "Mean repairs", "Share"],
        )
        blocks.append(Table("The events that contribute most", header, events))
        answers["Which event matters most?"] = f"{events[0][0]}, with {events[0][-1]} of the repairs."
    if rows := simulation.gmm_rows(summary):
        blocks.append(Table("Under each ground-motion model", ["Model", "Repairs a year, at the median"], rows))
    blocks.append(_by_material(summary, "annual_repairs", "repairs a year"))
    answers["What does it cost?"] = f"{number(summary['annual_cost'], 2)} a year{illustrative(summary)}."
    rate = maps.rate("Repairs a year", columns["annual_repairs_per_km"], display)
    drawn = maps.of_pipes(
        exposure, display, [rate, Field("Cost a year", columns["annual_cost"], adds_up=True)], columns
    )
    headline = f"On average {number(summary['annual_repairs'], 2)} earthquake repairs a year"
    return Page(headline, answers, map=drawn, sections=[Section("Annual risk", blocks)])
