"""The report of a study of service."""

from typing import Any

import numpy as np

from pipequake.commands.service import facilities, targets
from pipequake.commands.service import summary as service
from pipequake.commands.service.summary import Service
from pipequake.output.report import charts, maps
from pipequake.output.report.maps import Field
from pipequake.output.report.parts import Chart, Display, Page, Section, Table
from pipequake.output.wording import count, number, percent


def _recovery(found: Service) -> Chart:
    assert found.restoration is not None
    day, followed = found.curve["day"].tolist(), len(found.restoration.recoveries)
    mean, low, high = ((100 * found.curve[key]).tolist() for key in ("service", "service_5", "service_95"))
    band = "nine samples in ten" if followed >= 10 else f"the {followed} samples followed"
    traces = [charts.band(band, day, low, high)] if low != high else []
    traces.append(charts.line("mean", day, mean, charts.INK, width=2.5))
    figure = charts.figure(traces, "days after the earthquake", {"title": "% of usual supply", "range": [0, 102]})
    caption = "Service can fall before it rises, as tanks drain, and it dips when demand peaks."
    return Chart("The recovery of service", figure, caption)


def _map(found: Service, display: Display) -> dict[str, Any] | None:
    nodes = found.nodes
    lost = np.maximum(nodes["pressure_intact_m"] - nodes["pressure_m"], 0)
    at_nodes = [
        Field("Chance of no service, %", 100 * nodes["p_no_service"], "Who is dry", edges=(10, 25, 50, 75, 90)),
        maps.measure("Pressure lost", lost, display.short, switch="Pressure lost"),
        maps.measure("Mean pressure", nodes["pressure_m"], display.short),
        maps.measure("Demand", nodes["demand_l_s"], display.demand),
    ]
    rate = maps.rate("Repairs", found.pipes["repairs_per_km"], display)
    points = "Junction", found.system.junction_ids, found.node_xy, at_nodes
    return maps.of_pipes(found.exposure, display, [rate], found.pipes, points=points)


def page(found: Service, summary: dict[str, Any], display: Display) -> Page:
    demand, sampled = found.nodes["demand_l_s"], summary["samples"] > 1
    headline = f"{percent(summary['served']).capitalize()} of demand is served just after the earthquake"
    answers = {"How sure is that?": service.spread_words(summary)} if sampled else {}
    if summary["restoration"]:
        answers = {"And at first?": " ".join([f"{headline}.", *answers.values()])}
        headline = service.low_point_words(summary)
    if summary["assess"]:
        answers["How many repairs?"] = service.damage_words(summary)
    as_mean = ", as a mean" * sampled
    dry = percent(demand @ found.nodes["p_no_service"] / demand.sum())
    answers["Who is dry at first?"] = (
        f"Customers with {dry} of the demand get less than half of what they ask for{as_mean}."
    )
    blocks: list[Chart | Table] = []
    if summary["restoration"]:
        answers["For how long?"] = service.recovery_words(summary)
        answers["For how long?"] += f" {service.pace_words(summary)}" if summary["assess"] else ""
        blocks.append(_recovery(found))
    if sampled:
        served = 100 * np.nanpercentile(found.after.served, np.arange(101))
        trace = charts.line("", served, np.arange(100, -1, -1), charts.ACCENT, width=3)
        figure = charts.figure([trace], "% of demand served", "% chance of at least so much")
        blocks.append(Chart("Service just after the earthquake", figure))
    if "facilities" in summary:
        answers["What is it due to?"] = facilities.words(summary)
        blocks.append(facilities.table(summary))
    if "targets" in summary:
        answers["Are the targets met?"] = targets.words_of(summary)
        blocks += [targets.table(summary), targets.time_scale(summary)]
    if summary["critical"]:
        blocks.append(Table("Critical customers", *service.critical_table(summary, display), left=2))
    tiles, flow = {"served with no damage": percent(summary["served_intact"])}, display.daily_flow
    tiles |= {"mean " * bool(summary["assess"]) + kind: count(summary[kind], 2) for kind in ("leaks", "breaks")}
    tiles[f"{flow.name} lost at first"] = number(summary["water_lost_m3_per_day"] / flow.size, 2)
    sections = [Section("Service and recovery", blocks)] if blocks else []
    return Page(headline, answers, tiles, _map(found, display), sections)
