"""Distributions of repairs and cost, for one earthquake or an event set."""

from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
import pyarrow as pa

from pipequake.arrays import Floats
from pipequake.damage import simulation
from pipequake.damage.assessment import Assessment, per_km
from pipequake.damage.simulation import Samples
from pipequake.notes import Notes
from pipequake.output import simulation as output
from pipequake.output.assessment import network_figures
from pipequake.output.findings import Findings, Sheet, pipe_sheet
from pipequake.output.report import simulation_page
from pipequake.tasks.events import attributed, read_events
from pipequake.tasks.inputs import assessed
from pipequake.tasks.options import accept
from pipequake.tasks.result import Result
from pipequake.tasks.sampling import Sampling, SamplingOptions, sampling_of
from pipequake.tasks.study import Study


class SimulateOptions(SamplingOptions, total=False):
    events: Any


@dataclass(frozen=True)
class _Run:
    median: Assessment
    samples: Samples
    leaks_and_breaks: Floats
    cost: Floats
    """These two are exact means, by pipe."""


def _run(pipes: Any, options: Any, sampling: Sampling, stream: int = 0) -> _Run:
    median = assessed(pipes, options)
    sampler, _ = sampling.sampler(median, stream)
    table = median.exposure.supply.tables["repair_cost"]
    unit_costs = table.leaks_and_breaks(median.columns["diameter_mm"], median.notes)
    expected = np.where(np.isnan(median.columns["shaking"]), np.nan, simulation.expected_by_pipe(sampler))
    return _Run(
        median,
        simulation.simulate(sampler, unit_costs, sampling.samples, sampling.runner),
        expected,
        (expected * unit_costs).sum(axis=0),
    )


def simulate(pipes: Any, **options: Unpack[SimulateOptions]) -> Result:
    """The distribution of repairs and their cost; or with `events`, annual figures and return periods."""
    options = accept(options, SimulateOptions, "simulate")
    sampling = sampling_of(options, usual_samples=1000)
    with sampling.runner:
        if "events" in options:
            return _annual(pipes, options, sampling)
        run = _run(pipes, options, sampling)
    median, samples, (leaks, breaks) = run.median, run.samples, run.leaks_and_breaks
    repairs = leaks + breaks
    figures = output.figures(median, samples, repairs, sampling.seed)
    chances = np.where(np.isnan(repairs), np.nan, samples.struck / sampling.samples)
    columns = {name: median.columns[name] for name in ("material", "diameter_mm", "length_m", "pgv_cm_s")}
    columns |= {"repairs": repairs, "repairs_per_km": per_km(repairs, median.columns), "leaks": leaks, "breaks": breaks}
    columns |= {"p_leak": chances[0], "p_break": chances[1], "p_damage": chances[2], "repair_cost": run.cost}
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


def _annual(pipes: Any, options: SimulateOptions, sampling: Sampling) -> Result:
    notes, said, listed, drawn = Notes(), [], [], []
    events = read_events(options["events"], options, notes)
    by_pipe, covered = np.zeros((4, 1)), np.array(False)
    for number, event in enumerate(events):
        with event.named_in_errors():
            run = _run(pipes, event.options, sampling, number)
        said.append(run.median.notes)
        expected = run.leaks_and_breaks.sum(axis=0)
        amounts = np.array([expected, per_km(expected, run.median.columns), run.leaks_and_breaks[1], run.cost])
        by_pipe, covered = by_pipe + event.annual_rate * np.nan_to_num(amounts), covered | ~np.isnan(run.cost)
        repairs, cost = np.nansum(expected), np.nansum(run.cost)
        listed.append(
            {"name": event.name, "annual_rate": event.annual_rate, "repairs": repairs, "cost": cost}
            | {"annual_repairs": event.annual_rate * repairs, "annual_cost": event.annual_rate * cost}
            | {"unassessed_km": run.median.columns["unassessed_m"].sum() / 1000}
        )
        drawn.append((run.samples.repairs, run.samples.cost))
    notes.merge(attributed(events, said))
    output.review_events(listed, sampling.samples, notes)
    notes.assume(
        "Events are independent, and the network is whole again before each. "
        "Annual means are exact; return periods are sampled."
    )
    exposure, described = run.median.exposure, run.median.columns
    repairs, rate, breaks, cost = np.where(covered, by_pipe, np.nan)
    rates = [event.annual_rate for event in events]
    sampled_repairs, sampled_cost = map(list, zip(*drawn, strict=True))
    size, breakdown = network_figures(exposure.inventory, described, annual_repairs=repairs)
    figures = size | {
        "unassessed_km": max(event["unassessed_km"] for event in listed),
        "annual_repairs": np.nansum(repairs),
        "annual_cost": np.nansum(cost),
        "illustrative_costs": exposure.supply.tables["repair_cost"].illustrative,
        "return_periods": simulation.at_return_periods(rates, repairs=sampled_repairs, cost=sampled_cost),
        "events": sorted(listed, key=lambda event: -event["annual_repairs"]),
        "samples": sampling.samples,
        "seed": sampling.seed,
        **breakdown,
    }
    columns = {name: described[name] for name in ("material", "diameter_mm", "length_m")}
    columns |= {"annual_repairs": repairs, "annual_repairs_per_km": rate, "annual_breaks": breaks, "annual_cost": cost}
    sheet = pipe_sheet(exposure.inventory, columns, run.median.classes, coloured_by="annual_repairs_per_km")
    curve = simulation.exceedance(sampled_repairs, rates)
    findings = Findings(
        figures,
        notes,
        {"pipes": sheet},
        output.annual_text,
        lambda s, d: simulation_page.annual_page(s, d, exposure, columns, curve),
    )
    return Result(findings, Study.of("simulate", pipes, options, [file for event in events for file in event.files]))
