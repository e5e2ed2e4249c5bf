"""The report and the printed words of a validation."""

from typing import Any

import numpy as np

from pipequake.damage.error import WIDEST
from pipequake.damage.hindcasts import NO_REPAIRS
from pipequake.options.defaults import DEFAULT_MODELS
from pipequake.output import colours, ranges, wording
from pipequake.output.report import charts
from pipequake.output.report.parts import Chart, Display, Page, Section, Table
from pipequake.output.wording import number, percent

DEFAULT = "default tree"
LIMITS = (
    "The cases are model-compiled, and rough. Most join a count from the press to a length from another source and "
    "year. Grade B has measured shaking and a sourced count and length, and grade C is rougher.",
    "No case has a sourced mix of materials or a map of ground failure, though the counts hold repairs from ground "
    "failure. So they show our error on rough inputs, and cannot show how much good data would narrow it.",
    "They are totals. They say nothing of which pipes, districts or materials fare worst.",
    "Damaging earthquakes are reported more often than harmless ones, which may be part of the bias.",
    "Kobe and Northridge were used by the models' authors. No case is from Europe, Africa or South America.",
    "So few cases can set the width of a range. They cannot rank the models, or support a fitted curve.",
)
_NINE_IN_TEN, _TWO_IN_THREE = 1.645, 0.994


def _observed(case: dict[str, Any]) -> str:
    return f"{case['observed']:,g}" if case["observed"] else f"0 (at most {case['observed_at_most']:g})"


def _yes(held: bool | None) -> str:
    return {True: "yes", False: "no", None: "–"}[held]


def cases_table(summary: dict[str, Any]) -> Table:
    header = ["Earthquake", "Place", "Grade", "Shaking", "Count", "km", "Observed", "Predicted", "5 to 95%", "Held"]
    rows = [
        [
            *(case[key] for key in ("earthquake", "place", "grade", "shaking", "count")),
            f"{case['length_km']:,.0f}",
            _observed(case),
            ranges.middle(case["predicted"]),
            ranges.nine_in_ten(case["percentiles"]),
            _yes(case["held"]),
        ]
        for case in summary["cases"]
    ]
    caption = "Each range is from the other earthquakes alone. Where only a rate is known, the length may be nominal."
    return Table("Every case", header, rows, caption, left=5, is_wide=True)


def models_table(summary: dict[str, Any]) -> Table:
    header = ["Model", "Predicted / observed", "Sigma", "Sigma in use", "Cases", "Earthquakes", "Gave none in"]
    rows = [
        [name, number(own["bias"], 2), f"{own['sigma']:.2f}", f"{own['sigma_in_use']:.2f}"]
        + [str(own[key]) for key in ("cases", "earthquakes", "missed")]
        for name, own in summary["scores"].items()
    ]
    caption = "A model that is judged on fewer cases than the default tree takes at least that tree's sigma."
    caption += f" None takes over {WIDEST:g}."
    return Table("Each model", header, rows, caption, is_wide=True)


def _days(entry: dict[str, Any]) -> str:
    least, most = entry["days_at_least"], entry["days_at_most"]
    return f"over {least:g}" if most is None else " to ".join(dict.fromkeys([f"{least:g}", f"{most:g}"]))


def recoveries_table(summary: dict[str, Any]) -> Table:
    header = ["Earthquake", "Place", "Days", "Quick", "Middle", "Slow", "From our repairs", "Low to high", "Held"]
    rows = []
    for entry in summary["recoveries"]:
        days = entry["days_to_restore"]
        ours = [ranges.middle(days["likely"]), ranges.span(days["low"], days["high"])] if days else ["–", "–"]
        shares = percent(entry["peak_share"]), percent(entry["outage_at_observed"])
        known = entry["earthquake"], entry["place"], _days(entry), *map(ranges.middle, entry["days_by_pace"].values())
        rows.append([*known, *ours, _yes(entry["held"]), *shares])
    caption = "With the usual crews, and no trunk mains. The three paces and Kawakami's share are at the real repairs."
    return Table("Days to restore", [*header, "Without water", "By Kawakami"], rows, caption, left=2, is_wide=True)


def sources_table(summary: dict[str, Any]) -> Table:
    rows = [[f"{case['earthquake']}, {case['place']}", case["source"]] for case in summary["cases"]]
    rows += [[f"{own['earthquake']}, {own['place']}: days", own["source"]] for own in summary["recoveries"]]
    return Table("Sources", ["Case", "Source"], rows, left=2, is_wide=True)


def _plot(summary: dict[str, Any]) -> Chart:
    sigma, ends = summary["scores"][summary["model"]]["sigma_in_use"], np.array([NO_REPAIRS, 1e5])
    traces = [
        charts.band(name, ends.tolist(), (ends * np.exp(-z * sigma)).tolist(), (ends * np.exp(z * sigma)).tolist())
        for name, z in (("nine times in ten", _NINE_IN_TEN), ("two times in three", _TWO_IN_THREE))
    ]
    traces[1]["fillcolor"] = "rgba(0,114,178,0.35)"
    traces.append(charts.guide("equal", ends, ends, charts.INK, "dot"))
    kinds = {"grade B": (colours.SERIES[1], "square"), "grade C": (charts.INK, "circle")}
    kinds["none seen: at most"] = (charts.ACCENT, "triangle-down")
    for name, (colour, symbol) in kinds.items():
        own = [
            c for c in summary["cases"] if name == (f"grade {c['grade']}" if c["observed"] else "none seen: at most")
        ]
        x, y = [max(c["predicted"], NO_REPAIRS) for c in own], [c["observed"] or c["observed_at_most"] for c in own]
        traces.append(charts.dots(name, x, y, colour, text=[f"{c['place']}, {c['earthquake']}" for c in own]))
        traces[-1]["marker"] |= {"symbol": symbol, "size": 10}
    least = min(max(case["predicted"], NO_REPAIRS) for case in summary["cases"])
    axis = {"type": "log", "dtick": 1, "range": [min(np.log10(least) - 0.1, 0), 4.3]}
    figure = charts.figure(traces, axis | {"title": "predicted repairs"}, axis | {"title": "observed repairs"}, 480)
    caption = "The bands are the error on all cases. The count adds to it where repairs are few."
    return Chart("Observed against predicted", figure, caption)


def _answers(summary: dict[str, Any]) -> tuple[str, dict[str, str]]:
    score, name = summary["scores"][summary["model"]], summary["model"]
    subject = f"the default models ({', '.join(DEFAULT_MODELS)}, averaged)" if name == DEFAULT else name
    factor, missed = number(np.exp(score["sigma_in_use"]), 2), score["missed"]
    headline = f"Two times in three, the estimate is within a factor of about {factor} of the real count"
    if missed:
        headline = f"{name} gave no repairs in {missed} of {missed + score['cases']} cases that had some"
    earthquakes = len({case["earthquake"] for case in summary["cases"]})
    return headline, {
        "How far off?": f"On {score['cases']} counts, {subject} gave {number(score['bias'], 2)} times the repairs "
        f"observed, with a sigma of {score['sigma']:.2f}. That is the root mean square of ln(observed / predicted), "
        "with the bias in it. Each earthquake counts once. Cases with none seen or none predicted are left out.",
        "Does the range hold?": f"With each of {earthquakes} earthquakes left out in turn, the 5 to 95% range holds "
        f"{summary['held']} of {len(summary['cases'])} counts.",
    }


def page(summary: dict[str, Any], _: Display) -> Page:
    sections = [
        Section("Repairs", [_plot(summary), cases_table(summary), models_table(summary)]),
        Section("Recovery", [recoveries_table(summary)]),
        Section("Where the figures are from", [sources_table(summary)]),
    ]
    return Page(*_answers(summary), sections=sections)


def text(summary: dict[str, Any]) -> str:
    headline, answers = _answers(summary)
    tables = [make(summary) for make in (cases_table, models_table, recoveries_table)]
    printed = [wording.table([name.lower() for name in own.header], own.rows, own.left) for own in tables]
    return "\n\n".join(["\n".join([f"{headline}.", *answers.values()]), *printed])
