"""The report of a grid of scenarios."""

from typing import Any

import numpy as np

from pipequake.commands.scenarios.summary import Grid, distances_of, equation, rows_of, sureness
from pipequake.models.mexico_city import EQUATION_7_FROM, EQUATION_9_FROM
from pipequake.output.colours import SERIES
from pipequake.output.report import charts
from pipequake.output.report.parts import Chart, Display, Page, Section, Table
from pipequake.output.wording import about, number


def _chart(title: str, grid: Grid, repairs: list[float], fits: dict[str, Any], display: Display) -> Chart:
    seven, nines, traces = fits.get("equation_7"), fits.get("equation_9", []), []
    distances = distances_of(grid)
    for i, km in enumerate(distances):
        colour, at_this_distance = SERIES[i % len(SERIES)], slice(i, None, len(distances))
        x, y = [entry["magnitude"] for entry in grid[at_this_distance]], repairs[at_this_distance]
        traces.append(charts.line(display.km(km), x, y, colour, mode="lines+markers", connectgaps=True))
        if seven:
            m = np.linspace(EQUATION_7_FROM, max(x), 20)
            traces.append(
                charts.guide("eq. 7", m, seven["c"] * np.exp(seven["b"] * m + seven["d"] * km), colour, "dot")
            )
        for nine in (fit for fit in nines if fit["distance_km"] == km):
            m = np.linspace(EQUATION_9_FROM, max(x), 20)
            traces.append(charts.guide("eq. 9", m, nine["a"] * np.exp(nine["b"] * m), colour, "dash"))
    caption = "Dotted: the fit of eq. 7. Dashed: eq. 9." if seven or nines else ""
    if seven and seven["r2"] < 0.9:
        caption += f" Eq. 7 fits poorly here (R² {seven['r2']:.2f}): use the table."
    top = max(filter(None, repairs), default=1) * 1.1
    return Chart(title, charts.figure(traces, "magnitude", {"title": "repairs", "range": [0, top]}, 360), caption)


def _case(entry: dict[str, Any], display: Display) -> str:
    scenario = f"Magnitude {entry['magnitude']:g} at {display.km(entry['distance_km'])}"
    return f"{scenario}, with {about(entry['repairs'])} repairs."


def page(summary: dict[str, Any], display: Display) -> Page:
    grid, fits, models = summary["grid"], summary["fits"], summary["models"]
    repairs = [entry["repairs"] for entry in grid]
    header, rows = ["Magnitude", *map(display.km, distances_of(grid))], rows_of(grid, map(number, repairs))
    main: list[Chart | Table] = [_chart("Repairs against magnitude", grid, repairs, fits, display)]
    main.append(Table("Expected repairs", header, rows))
    named = {"eq. 7, R in km": fits["equation_7"]}
    named |= {f"eq. 9 at {display.km(fit['distance_km'])}": fit for fit in fits["equation_9"]}
    if equations := [[name, equation(fit), f"{fit['r2']:.3f}"] for name, fit in named.items() if fit]:
        main.append(Table("Pineda and Ordaz's forms, fitted to this grid", ["Fit", "Repairs", "R²"], equations, left=2))
    each = []
    for name, model in models.items() if len(models) > 1 else ():
        each.append(_chart(name, grid, [entry["models"][name] for entry in grid], model["fits"], display))
    for name in grid[0].get("gmms", ()):
        each.append(_chart(f"Under {name}", grid, [entry["gmms"][name] for entry in grid], {}, display))
    for name in grid[0].get("published", ()):
        published = [entry["published"][name] for entry in grid]
        each.append(_chart(f"{name}, as published for Mexico City", grid, published, {}, display))
    sections = [Section(f"{len(grid)} scenarios", main), *([Section("The models side by side", each)] if each else [])]
    answers = {
        "The worst scenario?": _case(grid[np.argmax(repairs)], display),
        "The mildest?": _case(grid[np.argmin(repairs)], display),
        "How sure is that?": sureness(summary),
    }
    length = display.km(summary["length_km"] - summary["unassessed_km"])
    headline = f"From {number(min(repairs), 2)} to {number(max(repairs), 2)} repairs on {length} of pipe"
    return Page(headline, answers, sections=sections)
