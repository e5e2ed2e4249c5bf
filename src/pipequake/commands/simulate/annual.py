"""Yearly figures, from a set of events."""

from functools import partial
from typing import Any

import numpy as np

from pipequake.commands.simulate import page, summary
from pipequake.commands.simulate.options import SimulateOptions
from pipequake.commands.simulate.sampled import Sampled, sample
from pipequake.damage import simulation
from pipequake.damage.assessment import per_km
from pipequake.notes import Notes
from pipequake.output.findings import Findings, pipe_sheet
from pipequake.output.network import network_figures
from pipequake.study import hazard_maps
from pipequake.study.event_runs import EventRuns
from pipequake.study.events import Event
from pipequake.study.sampling import Sampling


def _listed(event: Event, sampled: Sampled) -> dict[str, Any]:
    repairs, cost = np.nansum(sampled.repairs), np.nansum(sampled.cost)
    return {
        "name": event.name,
        "annual_rate": event.annual_rate,
        "repairs": repairs,
        "repairs_at_median": sampled.median.total,
        "cost": cost,
        "annual_repairs": event.annual_rate * repairs,
        "annual_cost": event.annual_rate * cost,
        "unassessed_km": sampled.median.columns["unassessed_m"].sum() / 1000,
        **sampled.median.by_variant,
    }


def _at_median(sampled: Sampled) -> tuple[float, float, float]:
    """The repairs and their cost as `assess` would give them, and the km that they are on."""
    return sampled.median.total, sampled.cost_at_median, sampled.median.assessed_km


def over_events(events: list[Event], options: SimulateOptions, sampling: Sampling, notes: Notes) -> Findings:
    runs, listed, at_median, drawn_repairs, drawn_costs = EventRuns(events), [], [], [], []
    by_pipe, covered = np.zeros((4, 1)), np.array(False)
    for number, event in enumerate(events):
        with event.named_in_errors():
            sampled = sample(runs.assess(event), sampling, number)
        median, breaks = sampled.median, sampled.leaks_and_breaks[1]
        amounts = [sampled.repairs, per_km(sampled.repairs, median.columns), breaks, sampled.cost]
        by_pipe = by_pipe + event.annual_rate * np.nan_to_num(amounts)
        covered = covered | ~np.isnan(sampled.cost)
        listed.append(_listed(event, sampled))
        runs.add(event, median, (listed[-1]["repairs"], sampled.from_displacement))
        at_median.append(_at_median(sampled))
        drawn_repairs.append(sampled.samples.repairs)
        drawn_costs.append(sampled.samples.cost)
    runs.say(options, notes)
    summary.warn_of_harmless(listed, notes)
    text = "Events are independent, and the network is whole again before each. Annual means are exact."
    notes.assume("events.independent", text)
    rates = [event.annual_rate for event in events]
    if options.hazard_maps:
        under_maps, costs, km = np.array(at_median).T
        periods = hazard_maps.periods_of(rates, under_maps / km, [event.return_period for event in events])
        return_periods = hazard_maps.at_return_periods(periods, notes, repairs=under_maps, cost=costs)
        curve = np.sort(under_maps), 1 / periods[np.argsort(under_maps)]
    else:
        summary.warn_of_few_samples(max(rates), sampling.samples, notes)
        return_periods = simulation.at_return_periods(rates, repairs=drawn_repairs, cost=drawn_costs)
        curve = simulation.exceedance(drawn_repairs, rates)
    exposure, (repairs, rate, breaks, cost) = median.exposure, np.where(covered, by_pipe, np.nan)
    size, breakdown = network_figures(exposure.inventory, median.columns, annual_repairs=repairs)
    figures = size | {
        "unassessed_km": max(event["unassessed_km"] for event in listed),
        "annual_repairs": np.nansum(repairs),
        "annual_repairs_at_median": sum(event["annual_rate"] * event["repairs_at_median"] for event in listed),
        "annual_cost": np.nansum(cost),
        "illustrative_costs": exposure.supply.tables["repair_cost"].illustrative,
        "hazard_maps": options.hazard_maps,
        "return_periods": return_periods,
        "events": sorted(listed, key=lambda event: -event["annual_repairs"]),
        "samples": sampling.samples,
        "seed": sampling.seed,
        **breakdown,
    }
    columns = {name: median.columns[name] for name in ("material", "diameter_mm", "length_m")}
    columns |= {"annual_repairs": repairs, "annual_repairs_per_km": rate, "annual_breaks": breaks, "annual_cost": cost}
    sheets = {"pipes": pipe_sheet(exposure.inventory, columns, median.classes, coloured_by="annual_repairs_per_km")}
    report, files = partial(page.annual_page, exposure, columns, curve), [file for e in events for file in e.files]
    return Findings(figures, notes, sheets, summary.annual_text, report, more_inputs=files)
