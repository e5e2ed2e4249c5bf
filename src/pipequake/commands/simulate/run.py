"""Distributions of repairs and cost, for one earthquake or an event set."""

from functools import partial

import numpy as np
import pyarrow as pa

from pipequake.arrays import Array
from pipequake.commands.simulate import page, summary
from pipequake.commands.simulate.options import SimulateOptions
from pipequake.commands.simulate.over_curves import over_curves
from pipequake.commands.simulate.over_events import over_events
from pipequake.commands.simulate.sampled import Sampled, sample
from pipequake.damage.assessment import per_km
from pipequake.damage.spread import percentiles
from pipequake.output.facilities import Basis, FacilityResults
from pipequake.output.findings import Findings, Sheet, pipe_sheet
from pipequake.study.inputs import assessed
from pipequake.study.sampling import Sampling
from pipequake.study.unused import warn_unused


def run(options: SimulateOptions) -> Findings:
    sampling = Sampling(options, options.hazard_maps or options.has_hazard)
    if options.takes_whole_curve:
        return over_curves(options, sampling)
    with sampling.runner:
        if options.events is not None:
            return over_events(options, sampling)
        sampled = sample(assessed(options), sampling)
    median, samples, columns = sampled.median, sampled.samples, _by_pipe(sampled)
    warn_unused(options, median.exposure)
    drawn = {"repairs": samples.repairs, "breaks": samples.breaks, "cost": samples.cost}
    if sampled.facilities is not None:
        drawn |= {"facilities_out": samples.facilities[:, 0], "facility_cost": samples.facilities[:, 1]}
    sheets = {
        "pipes": pipe_sheet(median.exposure.inventory, columns, median.classes),
        "samples": Sheet(pa.table({"sample": np.arange(sampling.samples) + 1, **drawn})),
    }
    report = partial(page.page, median.exposure, columns, samples)
    findings = Findings(
        summary.figures(sampled, sampling.seed),
        median.notes,
        sheets,
        summary.text,
        report,
        more_inputs=median.exposure.more_inputs,
    )
    if (sites := median.exposure.facilities) is None or sampled.facilities is None:
        return findings
    ranges = {"out_percentiles": percentiles(drawn["facilities_out"])}
    ranges |= (
        {"cost_percentiles": percentiles(drawn["facility_cost"])} if np.isfinite(sites.aftermaths.value).any() else {}
    )
    return FacilityResults(sites, sampled.facilities.mean, Basis.MEAN, more_figures=ranges).added_to(findings)


def _by_pipe(sampled: Sampled) -> dict[str, Array]:
    described, repairs, (leaks, breaks) = sampled.median.columns, sampled.repairs, sampled.leaks_and_breaks
    chances = np.where(np.isnan(repairs), np.nan, sampled.samples.struck / len(sampled.samples.repairs))
    columns = {name: described[name] for name in ("material", "diameter_mm", "length_m", "pgv_cm_s")}
    columns |= {"repairs": repairs, "repairs_per_km": per_km(repairs, described), "leaks": leaks, "breaks": breaks}
    columns |= {"p_leak": chances[0], "p_break": chances[1], "p_damage": chances[2], "repair_cost": sampled.cost}
    if described["unassessed_m"].any():
        columns["unassessed_m"] = described["unassessed_m"]
    return columns
