"""One pipe's arithmetic, factor by factor, from the code that computes its result."""

from typing import Any, Unpack

import numpy as np
import pyarrow.compute as pc

from pipequake.arrays import Array, missing
from pipequake.damage import assessment
from pipequake.damage.rates import Step
from pipequake.errors import InputError, listing
from pipequake.models.working import product
from pipequake.output.explain import text
from pipequake.output.findings import Findings
from pipequake.quantities.resolver import Resolver
from pipequake.quantities.vocabulary import QUANTITIES
from pipequake.tasks.inputs import expose, members_of
from pipequake.tasks.options import Inputs, accept
from pipequake.tasks.result import Result
from pipequake.tasks.study import Study


class ExplainOptions(Inputs, total=False):
    pipe: str | int


def explain(pipes: Any, **options: Unpack[ExplainOptions]) -> Result:
    """For the pipe whose id is `pipe`: each quantity and where it came from, each factor and its table, and the sum."""
    options = accept(options, ExplainOptions, "explain")
    exposure = expose(pipes, options)
    inventory, wanted = exposure.inventory, str(options.get("pipe", "")).strip()
    matches = pc.equal(inventory.ids, wanted).fill_null(False).to_numpy()
    if not matches.any():
        raise InputError(
            f"{inventory.records.name} has no pipe '{wanted}'. Give --pipe one of its ids, "
            f"such as {listing(inventory.ids[:3].to_pylist())}; or name another column of ids with --column id=COLUMN"
        )
    row = int(matches.argmax())
    if matches.sum() > 1:
        exposure.notes.warn(
            f"{matches.sum()} pipes have this id ({inventory.records.rows(matches)}). The first is explained."
        )
    if inventory.abandoned[row]:
        raise InputError(f"Pipe {wanted} is out of service, and so left out. To count it, add --column status=none")
    members, batch = members_of(exposure, options), exposure.batch(range(row, row + 1))
    rates, km = assessment.evaluate(batch, members)
    if not km.any():
        raise InputError(f"Pipe {wanted} has no length, or is outside the hazard data, so it has no arithmetic.")
    if (km < batch.km).any():
        exposure.notes.warn("Part of this pipe is outside the hazard data, and is not counted.", (batch.km - km).sum())
    for note in batch.quantities.notes(km):
        exposure.notes.add(note)

    def along(values: Array) -> Array:
        return np.broadcast_to(values, km.shape)[km > 0]

    def term(step: Step) -> dict[str, Any]:
        rate = along(product(step.factors) * step.counts)
        factors = [{"name": f.name, "values": along(f.value), "source": f.source} for f in step.factors]
        if not np.all(step.counts):
            factors.append(
                {
                    "name": "governs",
                    "values": along(np.asarray(step.counts, float)),
                    "source": "the larger of liquefaction and landslide counts",
                }
            )
        return {
            "title": step.title,
            "factors": factors,
            "repairs_per_km": rate,
            "repairs": np.nansum(rate * km[km > 0]),
        }

    models: dict[str, Any] = {}
    for member, rate in zip(members, rates, strict=True):
        terms = [term(step) for step in rate.steps]
        models[member.model.id] = {"weight": member.weight, "repairs": sum(t["repairs"] for t in terms), "terms": terms}
        if rate.index is not None:
            models[member.model.id]["index"] = {"name": rate.index.name, "values": along(rate.index.value)}
    figures = {
        "id": wanted,
        "repairs": sum(model["weight"] * model["repairs"] for model in models.values()),
        "pieces_km": km[km > 0],
        "quantities": _quantities(batch.quantities, km > 0),
        "models": models,
    }
    return Result(Findings(figures, exposure.notes, {}, text), Study.of("explain", pipes, options))


def _quantities(q: Resolver, counted: Array) -> dict[str, Any]:
    found = {}
    for name, quantity in QUANTITIES.items():
        values = np.broadcast_to(q.resolved.get(name, quantity.nothing), counted.shape)[counted]
        if not missing(values).all():
            labels = quantity.classes and [*quantity.classes.labels(), None]
            found[name] = {
                "values": [labels[code] for code in values] if labels else values,
                "unit": quantity.unit_shown,
                "from": [origin for origin, where in q.origins[name] if (where & counted).any()],
            }
    return found
