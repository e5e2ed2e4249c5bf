"""The report of a simulation."""

from typing import Any

import numpy as np

from pipequake.arrays import Floats
from pipequake.commands.simulate import summary as simulation
from pipequake.damage.exposure import Exposure
from pipequake.damage.simulation import Samples
from pipequake.output.colours import SERIES
from pipequake.output.report import charts, maps
from pipequake.output.report.maps import Field
from pipequake.output.report.parts import Chart, Display, Page, Section, Table, words
from pipequake.output.wording import about, count, illustrative, number, percent


def _distribution(repairs: Floats, mean: float) -> Chart:
    top = max(np.percentile(repairs, 97), 5)
    width = max(np.ceil(top / 40), 1)
    counts, edges = np.histogram(repairs, np.arange(0, top + 2 * width, width) - 0.5)
    trace = {
        "type": "bar",
        "x": (edges[:-1] + width / 2).tolist(),
        "y": (100 * counts / len(repairs)).tolist(),
        "marker": {"color": SERIES[0]},
    }
    figure = charts.figure([trace], "repairs", "% of samples", shapes=[charts.upright(mean)], bargap=0.08)
    beyond = 1 - counts.sum() / len(repairs)
    return Chart(
        "The distribution of repairs",
        figure,
        "The dotted line is the mean." + (f" {percent(beyond)} of the samples lie beyond the chart." if beyond else ""),
    )


def _thinned(x: Floats, often: Floats) -> tuple[Floats, Floats]:
    """At most a few hundred points of a falling curve, with all of its rare end."""
    x, first = np.unique(x, return_index=True)
    kept = np.unique(len(x) - np.geomspace(1, len(x), 400).astype(int))
    return x[kept], often[first][kept]


def _by_material(summary: dict[str, Any], key: str, axis: str) -> Chart:
    ranked = sorted(
        (entry for entry in summary["by_material"].items() if entry[1][key]), key=lambda entry: -entry[1][key]
    )
    return Chart("By material", charts.bars({words(name): entry[key] for name, entry in ranked}, axis))


def page(
    exposure: Exposure, columns: dict[str, Any], samples: Samples, summary: dict[str, Any], display: Display
) -> Page:
    spread, shares = summary["percentiles"], summary["variance_shares"]
    largest = max(shares, key=shares.get)
    answers = [
        (
            "How sure is that?",
            (
                f"Nine times in ten there are {count(spread['5'], 2)} to {count(spread['95'], 2)} repairs, "
                f"and half of the time no more than {count(spread['50'], 2)}."
            ),
        ),
        (
            "What is least known?",
            f"{simulation.SOURCE_NAMES[largest].capitalize()}, which gives {percent(shares[largest])} of the variance.",
        ),
    ]
    if summary["repairs_exact"] > 1.02 * summary["repairs_at_median"]:
        at_median = number(summary["repairs_at_median"], 2)
        answers.append(
            (
                "Why is the mean so high?",
                f"The median shaking gives {at_median}. Bad cases add far more than mild ones take away.",
            )
        )
    tiles = [
        (count(spread["50"], 2), "median"),
        (f"{count(spread['16'], 2)} to {count(spread['84'], 2)}", "two times in three"),
    ]
    tiles += [
        (number(summary["breaks"], 2), "mean breaks"),
        (number(summary["cost"], 2), f"mean cost{illustrative(summary)}"),
    ]
    x, often = _thinned(np.sort(samples.repairs), 100 - 100 * np.arange(len(samples.repairs)) / len(samples.repairs))
    exceedance = charts.figure(
        [charts.line("", x[x > 0], often[x > 0], charts.ACCENT, width=3)],
        {"title": "repairs", "type": "log"},
        "% chance of at least so many",
    )
    named = {simulation.SOURCE_NAMES[source]: 100 * share for source, share in shares.items() if share}
    rows = [[f"{key}%", count(value), number(summary["cost_percentiles"][key])] for key, value in spread.items()]
    blocks: list[Chart | Table] = [
        _distribution(samples.repairs, summary["repairs"]),
        Chart("The exceedance curve", exceedance),
        Chart(
            "Where the uncertainty comes from",
            charts.bars(named, "% of the variance"),
            "What two sources do together counts under the later one. A few extreme samples sway these shares.",
        ),
        Table(
            "Percentiles",
            ["Percentile", "Repairs", f"Cost{illustrative(summary)}"],
            rows,
            (
                f"From {summary['samples']:,} samples, whose own mean is {number(summary['repairs_sampled'])} "
                f"± {number(summary['sampling_error'], 2)}. The means in this report are exact."
            ),
        ),
        _by_material(summary, "repairs", "mean repairs"),
    ]
    fields = [
        Field(f"Mean repairs per {display.length[0]}", columns["repairs_per_km"] * display.length[1], "Repair rate"),
        Field("Chance of a leak, %", 100 * columns["p_leak"], "Leaks"),
        Field("Chance of a break, %", 100 * columns["p_break"], "Breaks"),
    ]
    headline = (
        f"On average {about(summary['repairs'])} repairs on "
        f"{display.km(summary['length_km'] - summary['unassessed_km'])} of pipe"
    )
    return Page(
        headline,
        answers,
        tiles,
        maps.of_pipes(exposure, display, fields, columns),
        [Section("The range of outcomes", blocks)],
    )


def annual_page(
    exposure: Exposure, columns: dict[str, Any], curve: tuple[Floats, Floats], summary: dict[str, Any], display: Display
) -> Page:
    known = [entry for entry in summary["return_periods"] if entry["repairs"] is not None]
    first, rare = summary["events"][0], min(known, key=lambda entry: abs(entry["years"] - 475))
    x, often = _thinned(*curve)
    shown = (x > 0) & (often > 0)
    figure = charts.figure(
        [charts.line("", 1 / often[shown], x[shown], charts.ACCENT, width=3)],
        {"title": "return period, years", "type": "log", "dtick": 1},
        {"title": "repairs", "type": "log"},
    )
    blocks: list[Chart | Table] = [
        Chart("The exceedance curve", figure),
        Table(
            "Return periods", ["Once in", "Repairs", f"Cost{illustrative(summary)}"], simulation.period_rows(summary)
        ),
        Table(
            "The events that contribute most",
            ["Event", "Annual rate", "Mean repairs", "Share"],
            simulation.event_rows(summary),
        ),
        _by_material(summary, "annual_repairs", "repairs a year"),
    ]
    answers = [
        (
            "How bad can it get?",
            f"Once in {rare['years']:,} years, on average, there are {count(rare['repairs'], 2)} repairs or more.",
        ),
        (
            "Which event matters most?",
            (
                f"{first['name']}, "
                f"with {percent(first['annual_repairs'] / (summary['annual_repairs'] or 1))} of the repairs."
            ),
        ),
        ("What does it cost?", f"{number(summary['annual_cost'], 2)} a year{illustrative(summary)}."),
    ]
    fields = [
        Field(
            f"Repairs a year per {display.length[0]}",
            columns["annual_repairs_per_km"] * display.length[1],
            "Repair rate",
        ),
        Field("Cost a year", columns["annual_cost"], adds_up=True),
    ]
    headline = f"On average {number(summary['annual_repairs'], 2)} earthquake repairs a year"
    return Page(
        headline,
        answers,
        map=maps.of_pipes(exposure, display, fields, columns),
        sections=[Section("Annual risk", blocks)],
    )
