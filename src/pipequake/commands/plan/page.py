"""The report of a plan."""

from dataclasses import replace
from typing import Any

import numpy as np

from pipequake.arrays import Integers
from pipequake.commands.plan import board
from pipequake.commands.plan import summary as plan
from pipequake.commands.plan.made import Plan
from pipequake.output import colours
from pipequake.output.report import charts, maps
from pipequake.output.report.maps import Field
from pipequake.output.report.parts import Chart, Display, Page, Section, Table, words
from pipequake.output.wording import number, percent
from pipequake.quantities.classes import Material

_LISTED = 15


def _curve(made: Plan, summary: dict[str, Any], display: Display) -> Chart:
    size, curves = display.length.size if made.budget.is_length else 1, dict(made.curve)
    budgets, traces = curves.pop("budget"), []
    shown = budgets <= 4.001 * summary["budget"]
    for name, values in curves.items():
        colour, width = (charts.ACCENT, 3.5) if name == "plan" else ("", 1.8)
        traces.append(charts.line(words(name), budgets[shown] / size, values[shown], colour, width=width))
    axes = f"budget, {display.lengths}" if made.budget.is_length else "budget", plan.benefit_name(summary)
    figure = charts.figure(traces, *axes, 360, shapes=[charts.upright(summary["budget"] / size)])
    caption = " These are the estimates that the plan was chosen by, and flatter it." if summary["service"] else ""
    return Chart("Benefit against budget", figure, "The dotted line is your budget." + caption)


def _first(made: Plan, display: Display) -> Table:
    columns, ids, rows = made.columns, made.found.exposure.inventory.ids, []
    for i in np.ma.argsort(columns["rank"], kind="stable")[: min(_LISTED, columns["replace"].sum())].tolist():
        material, length = words(Material(columns["material"][i]).label), columns["length_m"][i] / display.short.size
        figures = [number(length), number(made.cost[i]), number(columns["repairs_avoided"][i], 2)]
        rows.append([ids[i].as_py() or "", material, *figures])
    header = ["Pipe", "Material", f"Length, {display.short.name}", "Cost", "Repairs avoided"]
    return Table("The first pipes", header, rows, left=2, links_to_map=True)


def _phases(year: Integers, years: int) -> Field:
    """The years of the programme, in at most five groups."""
    count, labels = min(years, 5), ["keep"]
    phase = np.ceil(year * count / years).astype(int)
    for own in (np.unique(year[phase == n]) for n in range(1, count + 1)):
        ends = dict.fromkeys(f"year {end}" for end in (*own[:1], *own[-1:]))
        labels.append(" to ".join(ends) if years > 1 else "replace")
    darkest_first = colours.RAMP[:0:-1] if years > 1 else colours.RAMP[3:0:-1]
    return Field("Programme", phase, "Programme", labels, (colours.RAMP[0], *darkest_first))


def _answers(made: Plan, summary: dict[str, Any]) -> dict[str, str]:
    answers = {"How sure is that?": plan.range_words(summary), "What does it cost?": plan.cost_words(summary)}
    answers |= {"Does it pay?": plan.pay_words(summary)} if summary["annual"] else {}
    gains = {name: totals["benefit"] for name, totals in ({"plan": summary} | summary["rules"]).items()}
    if summary["service"]:
        gains = {name: checked["unserved_avoided"] for name, checked in summary["service"]["plans"].items()}
    if gains["plan"] > 0:
        rival = max(summary["rules"], key=gains.__getitem__)
        share = percent(gains[rival] / gains["plan"])
        said = f"The best of them, {words(rival)}, gives {share} of this plan's benefit for the same budget."
        answers["Is it better than a simple rule?"] = said + " The rules choose only pipes." * bool(
            summary.get("anchored")
        )
    if (models := len(summary["models"])) > 1 and summary["replaced_pipes"]:
        agreed = percent((made.columns["models_choosing"][made.columns["replace"]] == models).mean())
        answers["Do the models agree?"] = f"{agreed.capitalize()} of these pipes would be chosen by every model alone."
    return answers


def page(made: Plan, summary: dict[str, Any], display: Display) -> Page:
    columns, unit, before, after = made.columns, display.length, summary["before"], summary["after"]
    models = len(summary["models"])
    fields = [
        _phases(made.programme.year[made.pipes], len(summary["years"])),
        Field(f"Repairs per {unit.name} today", columns["repairs_per_km"] * unit.size, "Repair rate"),
        Field("Models that choose it", columns["models_choosing"], "Agreement", edges=range(1, models + 1)),
        Field("Cost", columns["cost"], adds_up=True),
        Field("Repairs avoided if replaced", columns["repairs_avoided"], adds_up=True),
    ]
    tables = [replace(own, header=[name.capitalize() for name in own.header]) for own in plan.tables(summary, display)]
    tiles = {f"median {key}": f"{number(before[key], 2)} → {number(after[key], 2)}" for key in before}
    tiles["of the network"] = percent(summary["replaced_km"] / summary["length_km"])
    headline = plan.headline(summary, display.km(summary["replaced_km"]))
    drawn = maps.of_pipes(made.found.exposure, display, fields, columns)
    section = Section(
        "The programme",
        [_curve(made, summary, display), *[_first(made, display)] * bool(summary["replaced_pipes"]), *tables],
    )
    return Page(
        headline,
        _answers(made, summary),
        tiles,
        drawn,
        [section],
        front=board.section(summary, made.job_table, display),
    )
