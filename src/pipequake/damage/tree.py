"""The logic tree: which models take part, at what weight, and whether each has what it needs."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from pipequake.errors import InputError, suggestion
from pipequake.models import catalogue
from pipequake.models.record import Checked, RepairModel
from pipequake.notes import Notes
from pipequake.quantities.resolver import Supply
from pipequake.quantities.vocabulary import LackingError
from pipequake.weights import shares_of, split_weight


@dataclass(frozen=True)
class Member:
    model: RepairModel
    weight: float
    borrows: bool
    """In an average a member takes from ALA the terms that it lacks, so that no hazard is diluted."""


def model_named(name: str) -> RepairModel:
    models = catalogue()
    if (key := name.strip().lower().replace("_", "-")) not in models:
        raise InputError(f"There is no model '{name}'. {suggestion(name, models)} `pipequake models` lists them all.")
    return models[key]


def lacking(model: RepairModel, supply: Supply, borrows: bool = False) -> list[str]:
    needs = model.needs if model.shaking or not borrows else ["pgv"]
    if not model.shaking and supply.has("landslide_pgd"):
        needs = [name for name in needs if name != "pgd"]
    return [name for name in needs if not supply.has(name)]


def choose(
    choices: Iterable[str], usual: Iterable[str], notes: Notes, find: Callable[[str], RepairModel]
) -> list[Member]:
    """The `usual` models serve where no choice names one."""
    named = [split_weight(choice, "-m") for choice in choices]
    chosen = [(find(name), weight) for name, weight in named if name != "all"]
    if not chosen:
        chosen = [(model_named(name), None) for name in usual]
    if len({model.id for model, _ in chosen}) < len(chosen):
        raise InputError("Two models have the same id. Give each -m once, and each model file an id of its own.")
    weights, total = shares_of([weight for _, weight in chosen], "-m ala:0.7 -m hazus:0.3")
    if total:
        notes.assume("models.weights_scaled", f"The weights add up to {total:g}, and are scaled to add up to 1.")
    averaged = sum(weight > 0 for weight in weights) > 1
    return [Member(m, w, averaged and w > 0) for (m, _), w in zip(chosen, weights, strict=True)]


def complete(
    members: list[Member], everything: bool, supply: Supply, notes: Notes, asker: str = "-m all"
) -> list[Member]:
    """Checks that each member can run, and with `everything` adds every other verified model that can."""
    for member in members:
        if needs := lacking(member.model, supply, member.borrows):
            raise LackingError.of(member.model.id, needs[0])
        if member.model.checked is Checked.UNVERIFIED:
            text = f"{member.model.id} is {member.model.verification}."
            notes.warn("models.unverified", text, "Check it against its paper before use.")
    if everything:
        taken = {member.model.id for member in members}
        others = [m for m in catalogue().values() if m.id not in taken and m.checked is not Checked.UNVERIFIED]
        members += [Member(model, 0.0, False) for model in others if not lacking(model, supply)]
        if idle := [f"{model.id} (needs {needs[0]})" for model in others if (needs := lacking(model, supply))]:
            notes.assume("models.left_out", f"{asker} leaves out {', '.join(idle)}.")
    for member in members:
        notes.cite(member.model.citation)
    return members
