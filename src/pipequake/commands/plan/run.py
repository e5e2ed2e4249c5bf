"""What to replace first, for a given budget."""

from contextlib import nullcontext
from dataclasses import replace
from functools import partial

import numpy as np

from pipequake.arrays import Floats, Mask
from pipequake.commands.plan import inputs, page, summary
from pipequake.commands.plan.inputs import Budget
from pipequake.commands.plan.options import PlanOptions
from pipequake.commands.plan.supply import ServiceObjective
from pipequake.damage.assessment import Assessment
from pipequake.errors import InputError
from pipequake.notes import Level, Notes
from pipequake.output.findings import Findings
from pipequake.planning.benefits import OBJECTIVES, Benefits
from pipequake.planning.programme import Jobs
from pipequake.planning.renewal import renewed
from pipequake.quantities.classes import Material
from pipequake.study.event_runs import EventRuns
from pipequake.study.events import Event, read_events
from pipequake.study.sampling import Sampling

_OF_EACH_PIPE = ("replacement_cost", "consequence", "year")


def run(options: PlanOptions) -> Findings:
    budget, material = inputs.budget_of(options), inputs.material_of(options)
    notes, sampling = Notes(), Sampling(options, options.hazard_maps)
    events = read_events(options, notes)
    service = ServiceObjective(options, sampling) if options.objective == "service" else None
    with sampling.runner:
        found, benefits = _benefits(events, options, material, service, notes)
        given = inputs.by_pipe(found, *_OF_EACH_PIPE)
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
        spread=None if events else sampling.spread(found),
        material=material,
        checked=checked,
    )
    files = [file for event in events for file in event.files]
    return Findings(made.figures(), notes, made.sheets(), summary.text, partial(page.page, made), more_inputs=files)


def _warn_of_ties(at_the_margin: Mask, chosen: Mask, notes: Notes) -> None:
    if (tied := (at_the_margin & ~chosen).sum()) > chosen.sum() / 10:
        text = f"{tied:,} more pipes are just as worth replacing as the last that are chosen."
        notes.warn("plan.ties", text, "A map of shaking or ground, or a consequence column, would tell them apart.")


def _benefits(
    events: list[Event], options: PlanOptions, material: Material, service: ServiceObjective | None, notes: Notes
) -> tuple[Assessment, Benefits]:
    """The worst event's assessment, holding the notes of all, and the benefits summed at the events' rates."""
    benefits, runs, worst = None, EventRuns(events or [Event("", 1.0, options)]), None
    runs.used |= {*_OF_EACH_PIPE}
    for event in runs.events:
        with event.named_in_errors() if events else nullcontext():
            old = runs.assess(event)
            new = renewed(old, material)
            benefits = benefits or Benefits.none(len(old.exposure.inventory))
            benefits.add(old, new, event.annual_rate)
            if service:
                service.add(old, new, event.annual_rate)
        _note_new_pipe(old.notes, new.notes)
        runs.add(event, old)
        worst = max(worst or old, old, key=lambda found: np.nansum(found.repairs))
    assert benefits is not None and worst is not None
    runs.say(options, notes)
    notes.assume(
        "plan.new_pipe",
        f"The new pipe is {material.label} of the same size, in the same ground. "
        "Repairs are the medians of `assess`. Ageing and everyday bursts are not counted.",
    )
    return replace(worst, exposure=replace(worst.exposure, notes=notes)), benefits


def _note_new_pipe(old: Notes, new: Notes) -> None:
    """Adds the warnings, and the judgements on materials, that hold for more pipe once it is replaced."""
    old_km = {note.key: note.km or 0 for note in old}
    for note in new:
        has_grown = (note.km or 0) > old_km.get(note.key, -1) + 1e-9
        if has_grown and (note.level is Level.WARNING or note.topic == "materials"):
            old.record(replace(note, text=f"For the new pipe: {note.text}", km=None, headline=None))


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
