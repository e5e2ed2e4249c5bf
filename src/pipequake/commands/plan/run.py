"""What to replace first, for a given budget."""

from functools import partial

import numpy as np

from pipequake.arrays import Floats, Mask
from pipequake.commands.plan import inputs, page, summary
from pipequake.commands.plan.gains import OF_EACH_PIPE, Gains
from pipequake.commands.plan.inputs import Budget
from pipequake.commands.plan.options import PlanOptions
from pipequake.commands.plan.supply import ServiceObjective
from pipequake.damage.assessment import Assessment
from pipequake.errors import InputError
from pipequake.notes import Notes
from pipequake.output.findings import Findings
from pipequake.planning.benefits import OBJECTIVES
from pipequake.planning.programme import Jobs
from pipequake.quantities.classes import Material
from pipequake.study.sampling import Sampling


def run(options: PlanOptions) -> Findings:
    budget, material = inputs.budget_of(options), inputs.material_of(options)
    notes, sampling = Notes(), Sampling(options, options.hazard_maps or options.has_hazard)
    service = ServiceObjective(options, sampling) if options.objective == "service" else None
    with sampling.runner:
        worked = Gains(options, material, sampling, service, notes)
        found, benefits = worked.work_out()
        given = inputs.by_pipe(found, *OF_EACH_PIPE)
        allowed, included = inputs.candidates(found, options)
        gains = benefits.avoided[0] > 1e-9 * benefits.before[0]
        allowed &= included | gains
        benefit = service.benefit if service else benefits.avoided[list(OBJECTIVES).index(options.objective)]
        weighted = "consequence" in given and service is None
        if weighted:
            benefit = benefit * _consequence(found, given["consequence"], allowed)
        elif "consequence" in given:
            text = "consequence is not used, as the hydraulics say what each pipe matters."
            notes.assume("plan.consequence_not_used", text)
        cost, illustrative = inputs.costs_of(found, given.get("replacement_cost"), allowed, options)
        length = found.columns["length_m"].round(6)  # or its pieces may add up to a hair over a budget that fits it
        jobs = inputs.jobs_of(found, allowed, included, length if budget.is_length else cost, options.together)
        _check_affordable(jobs, benefit, budget, material)
        programme = jobs.best(benefit, budget.by_year)
        _warn_of_ties(jobs.tied(benefit, budget.total), programme.chosen, notes)
        urgency = {"oldest_first": -given["year"]} if "year" in given else {}
        urgency["cast_iron_first"] = 1.0 * (found.columns["material"] == Material.CAST_IRON)
        urgency["highest_rate_first"] = benefits.before_per_km
        orders = {name: jobs.order_by_rule(values, length) for name, values in urgency.items()}
        rules = {name: jobs.follow(order, budget.total) for name, order in orders.items()}
        checked = service.check({"plan": programme.chosen, **rules}, notes) if service else None
    made = summary.Plan(
        found=found,
        benefits=benefits,
        benefit=benefit,
        cost=cost,
        illustrative_costs=illustrative,
        jobs=jobs,
        programme=programme,
        orders=orders,
        rules=rules,
        budget=budget,
        objective=options.objective,
        weighted=weighted,
        spread=None if options.events is not None or options.takes_whole_curve else sampling.spread(found),
        material=material,
        checked=checked,
    )
    figures, report = made.figures() | worked.figures, partial(page.page, made)
    return Findings(figures, notes, made.sheets(), summary.text, report, more_inputs=worked.files)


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
