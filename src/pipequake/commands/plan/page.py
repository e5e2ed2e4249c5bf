"""The report of a plan."""

from typing import Any

import numpy as np

from pipequake.commands.plan import summary as plan
from pipequake.commands.plan.summary import Plan
from pipequake.output import colours
from pipequake.output.report import charts, maps
from pipequake.output.report.maps import Field
from pipequake.output.report.parts import Chart, Display, Page, Section, Table, words
from pipequake.output.wording import number, percent
from pipequake.quantities.classes import Material

_LISTED = 15


def _curve(made: Plan, summary: dict[str, Any], display: Display) -> Chart:
    size = display.length[1] if made.budget.is_length else 1
    shown = made.curve["budget"] <= 4.001 * summary["budget"]
    traces = [
        charts.line(
            words(name),
            made.curve["budget"][shown] / size,
            values[shown],
            charts.ACCENT if name == "plan" else None,
            width=3.5 if name == "plan" else 1.8,
        )
        for name, values in made.curve.items()
        if name != "budget"
    ]
    axis = f"budget, {display.lengths}" if made.budget.is_length else "budget"
    figure = charts.figure(
        traces, axis, plan.benefit_name(summary), 360, shapes=[charts.upright(summary["budget"] / size)]
    )
    caption = " These are the estimates that the plan was chosen by, and flatter it." * bool(summary["service"])
    return Chart("Benefit against budget", figure, "The dotted line is your budget." + caption)


def _first(made: Plan, display: Display) -> Table:
    columns, ids = made.columns, made.found.exposure.inventory.ids
    rows = [
        [
            ids[row].as_py() or "",
            words(Material.labels()[columns["material"][row]]),
            number(columns["length_m"][row] / display.short[1]),
            number(made.cost[row]),
            number(columns["repairs_avoided"][row], 2),
        ]
        for row in np.ma.argsort(columns["rank"], kind="stable")[: min(_LISTED, made.programme.chosen.sum())].tolist()
    ]
    return Table(
        "The first pipes",
        ["Pipe", "Material", f"Length, {display.short[0]}", "Cost", "Repairs avoided"],
        rows,
        left=2,
        links_to_map=True,
    )


def page(made: Plan, summary: dict[str, Any], display: Display) -> Page:
    columns, years, rules = made.columns, len(summary["years"]), summary["rules"]
    gains = (
        {name: p["unserved_avoided"] for name, p in summary["service"]["plans"].items()}
        if summary["service"]
        else {name: r["benefit"] for name, r in ({"plan": summary} | rules).items()}
    )
    rival = max(rules, key=gains.__getitem__)
    agreed = (columns["models_choosing"][made.programme.chosen] == len(summary["models"])).mean()
    answers = [("What does it cost?", plan.cost_words(summary))]
    if gains["plan"] > 0:
        answers.append(
            (
                "Is it better than a simple rule?",
                (
                    f"The best of them, {words(rival)}, "
                    f"gives {percent(gains[rival] / gains['plan'])} of this plan's benefit for the same budget."
                ),
            )
        )
    if len(summary["models"]) > 1:
        answers.append(
            (
                "How sure is that?",
                f"{percent(agreed).capitalize()} of these pipes would be chosen by every model alone.",
            )
        )
    phase = np.ceil(made.programme.year * min(years, 5) / years).astype(int)
    spans = [np.unique(made.programme.year[phase == n]) for n in range(1, min(years, 5) + 1)]
    labels = (
        [" to ".join(dict.fromkeys([f"year {s[0]}", f"year {s[-1]}"])) if len(s) else "" for s in spans]
        if years > 1
        else ["replace"]
    )
    fields = [
        Field(
            "Programme",
            phase,
            "Programme",
            ["keep", *labels],
            (colours.RAMP[0], *colours.RAMP[:0:-1][(years == 1) * 2 :]),
        ),
        Field(f"Repairs per {display.length[0]} today", columns["repairs_per_km"] * display.length[1], "Repair rate"),
        Field(
            "Models that choose it", columns["models_choosing"], "Agreement", edges=range(1, len(summary["models"]) + 1)
        ),
        Field("Cost", made.cost, adds_up=True),
        Field("Repairs avoided if replaced", columns["repairs_avoided"], adds_up=True),
    ]
    tables = [
        Table(title, [name.capitalize() for name in header], rows, left=1 + (header[0] == "model"))
        for title, (header, rows) in plan.tables(summary, display).items()
    ]
    tiles = [
        (f"{number(summary['before'][key], 2)} → {number(summary['after'][key], 2)}", key)
        for key in ("repairs", "breaks")
    ]
    return Page(
        plan.headline(summary, display.km(summary["replaced_km"])),
        answers,
        [*tiles, (percent(summary["replaced_km"] / summary["length_km"]), "of the network")],
        maps.of_pipes(made.found.exposure, display, fields, columns),
        [Section("The programme", [_curve(made, summary, display), _first(made, display), *tables])],
    )
