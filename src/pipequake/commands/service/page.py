"""The report of a study of service."""

from typing import Any

import numpy as np

from pipequake.commands.service import summary as service
from pipequake.commands.service.summary import Service
from pipequake.output.report import charts, maps
from pipequake.output.report.maps import Field
from pipequake.output.report.parts import Chart, Display, Page, Section, Table
from pipequake.output.wording import count, number, percent


def _recovery(found: Service) -> Chart:
    day, mean, low, high = (
        column.tolist()
        for column in (found.curve["day"], *(100 * found.curve[key] for key in ("service", "service_5", "service_95")))
    )
    assert found.restoration is not None
    followed = len(found.restoration.recoveries)
    band = "nine samples in ten" if followed >= 10 else f"the {followed} samples followed"
    traces = [charts.band(band, day, low, high)] * (low != high)
    figure = charts.figure(
        [*traces, charts.line("mean", day, mean, charts.INK, width=2.5)],
        "days after the earthquake",
        {"title": "% of usual supply", "range": [0, 102]},
    )
    return Chart(
        "The recovery of service",
        figure,
        "Service can fall before it rises, as tanks drain, and it dips when demand peaks.",
    )


def page(found: Service, summary: dict[str, Any], display: Display) -> Page:
    nodes, (unit, size), sampled = found.nodes, display.short, summary["samples"] > 1
    answers = [("How sure is that?", service.spread_words(summary))] * sampled
    dry = nodes["demand_l_s"] @ nodes["p_no_service"] / nodes["demand_l_s"].sum()
    answers.append(
        ("Who is dry?", f"Customers with {percent(dry)} of the demand get less than half of what they ask for.")
    )
    blocks: list[Chart | Table] = []
    if summary["restoration"]:
        answers.append(("For how long?", service.recovery_words(summary["restoration"])))
        blocks.append(_recovery(found))
    if sampled:
        served = 100 * np.nanpercentile(found.after.served, np.arange(101))
        trace = charts.line("", served, np.arange(100, -1, -1), charts.ACCENT, width=3)
        blocks.append(
            Chart(
                "Service just after the earthquake",
                charts.figure([trace], "% of demand served", "% chance of at least so much"),
            )
        )
    if summary["critical"]:
        blocks.append(Table("Critical customers", *service.critical_table(summary, display), left=2))
    tiles = [
        (percent(summary["served_intact"]), "served with no damage"),
        (count(summary["leaks"], 2), "leaks"),
        (count(summary["breaks"], 2), "breaks"),
        (number(summary["water_lost_m3_per_day"] / display.daily_flow[1], 2), f"{display.daily_flow[0]} lost at first"),
    ]
    at_nodes = [
        Field("Chance of no service, %", 100 * nodes["p_no_service"], "Who is dry", edges=(10, 25, 50, 75, 90)),
        Field(
            f"Pressure lost, {unit}",
            np.maximum(nodes["pressure_intact_m"] - nodes["pressure_m"], 0) / size,
            "Pressure lost",
        ),
        Field(f"Mean pressure, {unit}", nodes["pressure_m"] / size),
        Field(f"Demand, {display.demand[0]}", nodes["demand_l_s"] / display.demand[1]),
    ]
    rate = Field(f"Repairs per {display.length[0]}", found.pipes["repairs_per_km"] * display.length[1], "Repair rate")
    points = "Junction", found.system.junction_ids, found.node_xy, at_nodes
    return Page(
        f"{percent(summary['served']).capitalize()} of demand is served just after the earthquake",
        answers,
        tiles,
        maps.of_pipes(found.exposure, display, [rate], found.pipes, points=points),
        [Section("Service and recovery", blocks)] * bool(blocks),
    )
