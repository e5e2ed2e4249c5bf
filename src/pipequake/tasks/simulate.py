"""Distributions of repairs and cost, for one earthquake or an event set."""

from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
import pyarrow as pa

from pipequake.arrays import Floats
from pipequake.damage import simulation
from pipequake.damage.assessment import Assessment, leaks, per_km
from pipequake.damage.simulation import Samples
from pipequake.notes import Notes
from pipequake.output import simulation as output
from pipequake.output.assessment import network_figures
from pipequake.output.findings import Findings, Sheet, pipe_sheet
from pipequake.output.report import simulation_page
from pipequake.tasks import hazard_maps
from pipequake.tasks.event_runs import EventRuns
from pipequake.tasks.events import Event, read_events
from pipequake.tasks.inputs import assessed
from pipequake.tasks.options import accept
from pipequake.tasks.result import Result
from pipequake.tasks.sampling import Sampling, SamplingOptions, sampling_of
from pipequake.tasks.study import Study
from pipequake.tasks.unused import warn_unused


class SimulateOptions(SamplingOptions, total=False):
    events: Any
    hazard_maps: bool


@dataclass(frozen=True)
class _Run:
    median: Assessment
    samples: Samples
    leaks_and_breaks: Floats
    cost: Floats
    """These two are exact means, by pipe."""
    from_displacement: float
    cost_at_median: float


def _run(median: Assessment, sampling: Sampling, stream: int = 0) -> _Run:
    sampler, _ = sampling.sampler(median, stream)
    table = median.exposure.supply.tables["repair_cost"]
    unit_costs = table.leaks_and_breaks(median.columns["diameter_mm"], median.notes)
    expected = np.where(np.isnan(median.columns["shaking"]), np.nan, simulation.expected_by_pipe(sampler))
    leaking = leaks(median.columns["shaking"], median.columns["ground"])
    return _Run(
        median,
        simulation.simulate(sampler, unit_costs, sampling.samples, sampling.runner),
        expected,
        (expected * unit_costs).sum(axis=0),
        sampler.expected_from_displacement(),
        np.nansum(unit_costs * [leaking, median.repairs - leaking]),
    )


def simulate(pipes: Any, **options: Unpack[SimulateOptions]) -> Result:
    """The distribution of repairs and their cost; or with `events`, annual figures and return periods."""
    options = accept(options, SimulateOptions, "simulate")
    sampling = sampling_of(options, usual_samples=1000)
    with sampling.runner:
        if events := read_events(options, notes := Notes()):
            return _annual(pipes, options, sampling, events, notes)
        run = _run(assessed(pipes, options), sampling)
    median, samples, (leaking, breaks) = run.median, run.samples, run.leaks_and_breaks
    warn_unused(options, median.exposure)
    repairs = leaking + breaks
    figures = output.figures(median, samples, run.leaks_and_breaks, run.cost, sampling.seed)
    chances = np.where(np.isnan(repairs), np.nan, samples.struck / sampling.samples)
    columns = {name: median.columns[name] for name in ("material", "diameter_mm", "length_m", "pgv_cm_s")}
    columns |= {
        "repairs": repairs,
        "repairs_per_km": per_km(repairs, median.columns),
        "leaks": leaking,
        "breaks": breaks,
    }
    columns |= {"p_leak": chances[0], "p_break": chances[1], "p_damage": chances[2], "repair_cost": run.cost}
    if median.columns["unassessed_m"].any():
        columns["unassessed_m"] = median.columns["unassessed_m"]
    drawn = {
        "sample": np.arange(sampling.samples) + 1,
        "repairs": samples.repairs,
        "breaks": samples.breaks,
        "cost": samples.cost,
    }
    sheets = {
        "pipes": pipe_sheet(median.exposure.inventory, columns, median.classes),
        "samples": Sheet(pa.table(drawn)),
    }
    findings = Findings(
        figures,
        median.notes,
        sheets,
        output.text,
        lambda s, d: simulation_page.page(s, d, median.exposure, columns, samples),
    )
    return Result(findings, Study.of("simulate", pipes, options))


def _annual(pipes: Any, options: SimulateOptions, sampling: Sampling, events: list[Event], notes: Notes) -> Result:
    runs, listed, drawn, at_median = EventRuns(events), [], [], []
    by_pipe, covered = np.zeros((4, 1)), np.array(False)
    for number, event in enumerate(events):
        with event.named_in_errors():
            run = _run(runs.assess(pipes, event), sampling, number)
        expected = run.leaks_and_breaks.sum(axis=0)
        amounts = np.array([expected, per_km(expected, run.median.columns), run.leaks_and_breaks[1], run.cost])
        by_pipe, covered = by_pipe + event.annual_rate * np.nan_to_num(amounts), covered | ~np.isnan(run.cost)
        repairs, cost = np.nansum(expected), np.nansum(run.cost)
        runs.add(event, run.median, (repairs, run.from_displacement))
        assessed_km = np.nansum(run.median.columns["length_m"] - run.median.columns["unassessed_m"]) / 1000
        at_median.append((np.nansum(run.median.repairs), run.cost_at_median, assessed_km))
        listed.append(
            {"name": event.name, "annual_rate": event.annual_rate, "repairs": repairs, "cost": cost}
            | {"annual_repairs": event.annual_rate * repairs, "annual_cost": event.annual_rate * cost}
            | {"unassessed_km": run.median.columns["unassessed_m"].sum() / 1000}
            | run.median.repairs_by_rupture
        )
        drawn.append((run.samples.repairs, run.samples.cost))
    runs.say(options, notes)
    output.warn_of_harmless(listed, notes)
    notes.assume(
        "events.independent",
        "Events are independent, and the network is whole again before each. Annual means are exact.",
    )
    exposure, described = run.median.exposure, run.median.columns
    repairs, rate, breaks, cost = np.where(covered, by_pipe, np.nan)
    rates = [event.annual_rate for event in events]
    sampled_repairs, sampled_cost = map(list, zip(*drawn, strict=True))
    if options.get("hazard_maps"):
        under_maps, costs, km = np.array(at_median).T
        periods = hazard_maps.periods_of(rates, under_maps / km, [event.return_period for event in events])
        return_periods = hazard_maps.at_return_periods(periods, notes, repairs=under_maps, cost=costs)
        curve = np.sort(under_maps), 1 / periods[np.argsort(under_maps)]
    else:
        output.warn_of_few_samples(max(rates), sampling.samples, notes)
        return_periods = simulation.at_return_periods(rates, repairs=sampled_repairs, cost=sampled_cost)
        curve = simulation.exceedance(sampled_repairs, rates)
    size, breakdown = network_figures(exposure.inventory, described, annual_repairs=repairs)
    figures = size | {
        "unassessed_km": max(event["unassessed_km"] for event in listed),
        "annual_repairs": np.nansum(repairs),
        "annual_cost": np.nansum(cost),
        "illustrative_costs": exposure.supply.tables["repair_cost"].illustrative,
        "return_periods": return_periods,
        "events": sorted(listed, key=lambda event: -event["annual_repairs"]),
        "samples": sampling.samples,
        "seed": sampling.seed,
        **breakdown,
    }
    columns = {name: described[name] for name in ("material", "diameter_mm", "length_m")}
    columns |= {"annual_repairs": repairs, "annual_repairs_per_km": rate, "annual_breaks": breaks, "annual_cost": cost}
    sheet = pipe_sheet(exposure.inventory, columns, run.median.classes, coloured_by="annual_repairs_per_km")
    findings = Findings(
        figures,
        notes,
        {"pipes": sheet},
        output.annual_text,
        lambda s, d: simulation_page.annual_page(s, d, exposure, columns, curve),
    )
    return Result(findings, Study.of("simulate", pipes, options, [file for event in events for file in event.files]))
