"""One pipe's arithmetic, factor by factor, from the code that computes its result."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow.compute as pc

from pipequake.arrays import Array, Floats, missing
from pipequake.commands.explain import facility
from pipequake.commands.explain.options import ExplainOptions
from pipequake.commands.explain.summary import text
from pipequake.damage import assessment
from pipequake.damage.exposure import Batch
from pipequake.damage.rates import Rates, Step
from pipequake.damage.tree import Member
from pipequake.errors import InputError, listing
from pipequake.models.working import product
from pipequake.output.findings import Findings
from pipequake.quantities.resolver import Resolver
from pipequake.quantities.vocabulary import QUANTITIES
from pipequake.study import facilities
from pipequake.study.inputs import expose, members_of, methods_of


def run(options: ExplainOptions) -> Findings:
    exposure = expose(options)
    if exposure.facilities is not None and options.facility is not None:
        facilities.review(exposure, methods_of(options))
        return Findings(
            facility.figures(exposure.facilities, options.facility.strip()), exposure.notes, {}, facility.text
        )
    inventory, wanted = exposure.inventory, (options.pipe or "").strip()
    matches = pc.equal(inventory.ids, wanted).fill_null(False).to_numpy()
    if not matches.any():
        raise InputError(
            f"{inventory.records.name} has no pipe '{wanted}'. Give --pipe one of its ids, "
            f"such as {listing(inventory.ids[:3].to_pylist())}; or name another column of ids with --column id=COLUMN"
            + ". For a facility, give --facility ID."
            * (exposure.facilities is not None)
        )
    row = int(matches.argmax())
    if matches.sum() > 1:
        said = f"{matches.sum()} pipes have this id ({inventory.records.rows(matches)}). The first is explained."
        exposure.notes.warn("pipes.first_of_id", said)
    if inventory.other_network[row]:
        raise InputError(
            f"Pipe {wanted} is of another network, and so left out. To count it, add --column contents=none"
        )
    if inventory.abandoned[row]:
        raise InputError(f"Pipe {wanted} is out of service, and so left out. To count it, add --column status=none")
    members, batch = members_of(exposure, options), exposure.batch(np.array([row]))
    ruptures = [found for found in batch.over_ruptures(lambda own: _worked(own, members)) if found[0]]
    km = ruptures[0][1].km
    if not km.any():
        raise InputError(f"Pipe {wanted} has no length, or is outside the hazard data, so it has no arithmetic.")
    if (km < batch.km).any():
        said = "Part of this pipe is outside the hazard data, and is not counted."
        exposure.notes.warn("pipes.partly_unassessed", said, km=(batch.km - km).sum())
    if len(ruptures) > 1:
        exposure.notes.assume(
            "rupture.listed_for_each",
            f"The repairs are the mean over {len(ruptures)} ruptures or ground-motion models, so each piece is listed "
            "once for each of them, with its length shared by their weights.",
        )
    of_its_row = (flag.measured(float(km.sum())) for flag in inventory.flags if np.asarray(flag.where)[row])
    for note in (*of_its_row, *batch.quantities.notes(km)):
        exposure.notes.record(note)

    worked, pieces_km = [own for _, own in ruptures], np.concatenate([weight * km[km > 0] for weight, _ in ruptures])

    def along(values: Iterable[Array]) -> Array:
        """From the values under each rupture."""
        return np.concatenate([np.broadcast_to(own, km.shape)[km > 0] for own in values])

    def term(steps: Sequence[Step]) -> dict[str, Any]:
        rate = along(product(step.factors) for step in steps)
        sources = {factor.name: factor.source for step in steps for factor in step.factors}
        by_name = [{factor.name: factor.value for factor in step.factors} for step in steps]
        factors = [
            {"name": name, "values": along(own.get(name, np.array(1.0)) for own in by_name), "source": source}
            for name, source in sources.items()
        ]
        repairs = np.nansum(rate * pieces_km)
        return {"title": steps[0].title, "factors": factors, "repairs_per_km": rate, "repairs": repairs}

    models: dict[str, Any] = {}
    for member, *rates in zip(members, *(own.rates for own in worked), strict=True):
        terms = [term(steps) for steps in zip(*(rate.steps for rate in rates), strict=True)]
        models[member.model.id] = {"weight": member.weight, "repairs": sum(t["repairs"] for t in terms), "terms": terms}
        if rates[0].index is not None:
            index = {"name": rates[0].index.name, "values": along(rate.index.value for rate in rates)}
            models[member.model.id]["index"] = index
    repairs = sum(model["weight"] * model["repairs"] for model in models.values())
    quantities = _quantities([own.quantities for own in worked], along)
    figures = {"id": wanted, "repairs": repairs, "pieces_km": pieces_km, "quantities": quantities, "models": models}
    return Findings(figures, exposure.notes, {}, text)


@dataclass(frozen=True)
class _Worked:
    rates: Sequence[Rates]
    km: Floats
    quantities: Resolver


def _worked(batch: Batch, members: Sequence[Member]) -> _Worked:
    evaluation = assessment.evaluate(batch, members)
    return _Worked(evaluation.rates, evaluation.km, batch.quantities)


def _quantities(resolvers: Sequence[Resolver], along: Callable[[Iterable[Array]], Array]) -> dict[str, Any]:
    found = {}
    for name in [name for name in QUANTITIES if name in resolvers[0].resolved]:
        quantity, values = QUANTITIES[name], along([q[name] for q in resolvers])
        if not missing(values).all():
            labels = quantity.classes and [*quantity.classes.labels(), None]
            origins = [origin for q in resolvers for origin, where in q.origins.get(name, ()) if along([where]).any()]
            shown = [labels[code] for code in values] if labels else values
            found[name] = {"values": shown, "unit": quantity.unit_shown, "from": list(dict.fromkeys(origins))}
    return found
