"""The report of a grid of scenarios."""

from typing import Any

import numpy as np

from pipequake.models.mexico_city import EQUATION_7_FROM, EQUATION_9_FROM
from pipequake.output.colours import SERIES
from pipequake.output.report import charts
from pipequake.output.report.parts import Chart, Display, Page, Section, Table
from pipequake.output.wording import about, number


def _chart(
    title: str, grid: list[dict[str, Any]], repairs: list[float], fits: dict[str, Any] | None, display: Display
) -> Chart:
    traces = []
    for i, km in enumerate(dict.fromkeys(entry["distance_km"] for entry in grid)):
        colour = SERIES[i % len(SERIES)]
        x, y = zip(
            *((e["magnitude"], r) for e, r in zip(grid, repairs, strict=True) if e["distance_km"] == km), strict=True
        )
        traces.append(charts.line(display.km(km), x, y, colour, mode="lines+markers", connectgaps=True))
        if fits and (seven := fits["equation_7"]):
            m = np.linspace(EQUATION_7_FROM, max(x), 20)
            traces.append(
                charts.line(
                    "eq. 7",
                    m,
                    seven["c"] * np.exp(seven["b"] * m + seven["d"] * km),
                    colour,
                    "dot",
                    1,
                    showlegend=False,
                )
            )
        for nine in (fit for fit in (fits["equation_9"] if fits else []) if fit["distance_km"] == km):
            m = np.linspace(EQUATION_9_FROM, max(x), 20)
            traces.append(
                charts.line("eq. 9", m, nine["a"] * np.exp(nine["b"] * m), colour, "dash", 1, showlegend=False)
            )
    fitted = fits and (fits["equation_7"] or fits["equation_9"])
    caption = "Dotted: the fit of eq. 7. Dashed: eq. 9." if fitted else ""
    if fits and (seven := fits["equation_7"]) and seven["r2"] < 0.9:
        caption += f" Eq. 7 fits poorly here (R² {seven['r2']:.2f}): use the table."
    top = max((value for value in repairs if value), default=1) * 1.1
    return Chart(title, charts.figure(traces, "magnitude", {"title": "repairs", "range": [0, top]}, 360), caption)


def page(summary: dict[str, Any], display: Display) -> Page:
    grid, fits, models = summary["grid"], summary["fits"], summary["models"]
    least, most = (pick(grid, key=lambda entry: entry["repairs"]) for pick in (min, max))

    def case(entry: dict[str, Any]) -> str:
        scenario = f"Magnitude {entry['magnitude']:g} at {display.km(entry['distance_km'])}"
        return f"{scenario}, with {about(entry['repairs'])} repairs."

    distances = list(dict.fromkeys(entry["distance_km"] for entry in grid))
    rows = [
        [f"{grid[i]['magnitude']:g}", *(number(e["repairs"]) for e in grid[i : i + len(distances)])]
        for i in range(0, len(grid), len(distances))
    ]
    equations = [
        [f"eq. 9 at {display.km(f['distance_km'])}", f"{f['a']:.4g} exp({f['b']:.4g} M)", f"{f['r2']:.3f}"]
        for f in fits["equation_9"]
    ]
    if seven := fits["equation_7"]:
        equations.insert(
            0,
            [
                "eq. 7, R in km",
                f"{seven['c']:.4g} exp({seven['b']:.4g} M) exp({seven['d']:.4g} R)",
                f"{seven['r2']:.3f}",
            ],
        )
    main: list[Chart | Table] = [
        _chart("Repairs against magnitude", grid, [entry["repairs"] for entry in grid], fits, display),
        Table("Expected repairs", ["Magnitude", *map(display.km, distances)], rows),
    ]
    if equations:
        main.append(Table("Pineda and Ordaz's forms, fitted to this grid", ["Fit", "Repairs", "R²"], equations, left=2))
    each = [
        _chart(name, grid, [e["models"][name] for e in grid], m["fits"], display)
        for name, m in models.items()
        if len(models) > 1
    ]
    each += [
        _chart(f"{name}, as published for Mexico City", grid, [e["published"][name] for e in grid], None, display)
        for name in grid[0].get("published", ())
    ]
    return Page(
        f"From {number(least['repairs'], 2)} to {number(most['repairs'], 2)} repairs on "
        f"{display.km(summary['length_km'] - summary['unassessed_km'])} of pipe",
        [
            ("The worst scenario?", case(most)),
            ("The mildest?", case(least)),
            (
                "How sure is that?",
                "Each is for the median shaking. A real earthquake can do several times more or less.",
            ),
        ],
        sections=[
            Section(f"{len(grid)} scenarios", main),
            *([Section("The models side by side", each)] if each else []),
        ],
    )
