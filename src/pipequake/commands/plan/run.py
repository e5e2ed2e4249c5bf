"""What to replace first, for a given budget."""

from dataclasses import replace
from functools import partial

import numpy as np

from pipequake.arrays import Floats, Mask
from pipequake.commands.plan import board, inputs, page, summary
from pipequake.commands.plan.gains import OF_EACH_PIPE, Gains
from pipequake.commands.plan.inputs import Budget
from pipequake.commands.plan.losses import Losses, anchoring_costs
from pipequake.commands.plan.made import Plan
from pipequake.commands.plan.options import PlanOptions
from pipequake.commands.plan.supply import ServiceObjective
from pipequake.damage.assessment import Assessment
from pipequake.errors import InputError
from pipequake.notes import Notes
from pipequake.output.facilities import Basis, FacilityResults
from pipequake.output.findings import Findings
from pipequake.output.report.parts import Display
from pipequake.output.tables import write_workbook
from pipequake.planning.benefits import OBJECTIVES
from pipequake.planning.programme import Jobs
from pipequake.quantities.classes import Material
from pipequake.study.sampling import Sampling


def run(options: PlanOptions) -> Findings:
    budget, material = inputs.budget_of(options), inputs.material_of(options)
    sampling = Sampling(options, options.hazard_maps or options.has_hazard)
    service = ServiceObjective(options, sampling) if options.objective == "service" else None
    with sampling.runner:
        made = _plan(worked := Gains(options, material, sampling, service, Notes()), budget)
    figures, report = made.figures() | worked.figures, partial(page.page, made)
    findings = Findings(figures, worked.notes, made.sheets(), summary.text, report, more_inputs=worked.files)
    if (sites := made.found.exposure.facilities) is not None:
        basis = Basis.ANNUAL if options.is_annual else Basis.MEAN
        findings = FacilityResults(sites, worked.facilities.rates, basis, made.facility_columns()).added_to(findings)
    sheets = board.sheets(findings.summary(), made.job_table, Display())
    return replace(findings, files={board.WORKBOOK: partial(write_workbook, sheets)})


def _anchoring(found: Assessment, objective: str, budget: Budget) -> Floats:
    """The cost of each facility's job, if it can compete."""
    costs = anchoring_costs(found.exposure.facilities, found.notes)
    if (costs > 0).any() and (objective != "money" or budget.is_length):
        text = "No facility is anchored, as that competes with pipes only in money."
        found.notes.caution("plan.anchoring_left_out", text, "Give a budget in money, and --objective money.")
        return np.full(len(costs), np.nan)
    return costs


def _plan(worked: Gains, budget: Budget) -> Plan:
    """Arrays by item have the pipes, and then the facilities."""
    (found, benefits), options, notes, service = worked.work_out(), worked.options, worked.notes, worked.service
    given, objective = inputs.by_pipe(found.exposure, *OF_EACH_PIPE), worked.objective
    anchoring, pipes = _anchoring(found, objective, budget), len(found.exposure.inventory)
    losses = worked.means and Losses(found, worked.means, worked.facilities.rates, worked.material, options)

    def by_item(by_pipe: Floats) -> Floats:
        return np.pad(by_pipe, (0, len(anchoring)))

    allowed, included = inputs.candidates(found, options)
    anchoring, must_anchor = inputs.facility_candidates(found, anchoring, options)
    gains = benefits.avoided[0] > 1e-9 * benefits.before[0]
    if losses and objective == "money":
        benefit = losses.money().benefit
        gains |= benefit[:pipes] > 1e-6 * np.abs(benefit).mean()
    else:
        benefit = by_item(service.benefit if service else benefits.avoided[list(OBJECTIVES).index(objective)])
    allowed &= included | gains
    if weighted := "consequence" in given and objective in ("repairs", "breaks"):
        benefit = benefit * by_item(_consequence(found, given["consequence"], allowed))
    elif "consequence" in given:
        why = "the hydraulics say what each pipe matters" if service else "the plan is chosen by money"
        notes.assume("plan.consequence_not_used", f"consequence is not used, as {why}.")
    cost, illustrative = inputs.costs_of(found, given.get("replacement_cost"), allowed, options)
    length = found.columns["length_m"].round(6)  # or its pieces may add up to a hair over a budget that fits it
    of_pipes = inputs.jobs_of(found, allowed, included, length if budget.is_length else cost, options.together)
    jobs, of_pipes = (
        inputs.with_anchoring(of_pipes, own, must_anchor)
        for own in (anchoring, np.where(must_anchor, anchoring, np.nan))
    )
    _check_affordable(jobs, benefit, budget, worked.material)
    programme = jobs.best(benefit, budget.by_year)
    _warn_of_ties(jobs.tied(benefit, budget.total), programme.chosen, notes)
    urgency = {"oldest_first": -given["year"]} if "year" in given else {}
    urgency["cast_iron_first"] = 1.0 * (found.columns["material"] == Material.CAST_IRON)
    urgency["highest_rate_first"] = benefits.before_per_km
    orders = {name: of_pipes.order_by_rule(by_item(values), by_item(length)) for name, values in urgency.items()}
    rules = {name: of_pipes.follow(order, budget.total) for name, order in orders.items()}
    plans = {name: chosen[:pipes] for name, chosen in {"plan": programme.chosen, **rules}.items()}
    worked.reconcile(found, plans["plan"])
    money = losses.money(programme.chosen) if losses else None
    return Plan(
        found=found,
        benefits=benefits,
        benefit=money.benefit if money and objective == "money" else benefit,
        cost=np.r_[cost, anchoring],
        illustrative_costs=illustrative,
        jobs=jobs,
        programme=programme,
        orders=orders,
        rules=rules,
        budget=budget,
        objective=objective,
        weighted=weighted,
        spread=None if options.is_annual else worked.sampling.spread(found),
        material=worked.material,
        checked=service.check(plans, notes) if service else None,
        money=money,
        options=options,
    )


def _warn_of_ties(at_the_margin: Mask, chosen: Mask, notes: Notes) -> None:
    if (tied := (at_the_margin & ~chosen).sum()) > chosen.sum() / 10:
        text = f"{tied:,} more pipes are just as worth replacing as the last that are chosen."
        notes.warn("plan.ties", text, "A map of shaking or ground, or a consequence column, would tell them apart.")


def _consequence(found: Assessment, weights: Floats, allowed: Mask) -> Floats:
    records = found.exposure.inventory.records
    records.refuse(allowed & np.isnan(weights), "consequence is missing. Fill it in, or use --column consequence=none")
    text = "Each pipe's benefit is multiplied by its consequence."
    found.notes.assume("plan.consequence", text, "To plan without, use --column consequence=none")
    return np.nan_to_num(weights)


def _check_affordable(jobs: Jobs, benefit: Floats, budget: Budget, material: Material) -> None:
    if jobs.committed > budget.total:
        raise InputError(
            f"The pipes of --include, with any that go together with them, take {budget.show(jobs.committed)}, "
            "which is over the budget. Raise --budget, or include fewer."
        )
    if jobs.included.any():
        return
    if np.isinf(cheapest := jobs.cheapest(benefit)):
        raise InputError(
            f"No pipe is worth replacing: none that may be chosen would do better as {material.label} in this "
            "earthquake under these models. Try another --replace-with, or a model with a factor for the material."
        )
    if cheapest > budget.total:
        raise InputError(
            f"The budget buys nothing: the smallest job takes {budget.show(cheapest)}. Raise --budget. "
            "A bare number is money; for a length, write 25km."
        )
