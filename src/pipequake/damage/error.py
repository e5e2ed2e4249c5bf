"""The error that a tree takes: its own on the record, or the scatter that its models state."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pipequake.arrays import Floats, Mask
from pipequake.damage import hindcasts
from pipequake.damage.tree import Member
from pipequake.models.ala_2001 import ALA
from pipequake.models.record import Checked, RepairModel, Scatter
from pipequake.notes import Note, Notes, assumption
from pipequake.options.defaults import DEFAULT_MODELS

DEFAULT_WEIGHTS = dict.fromkeys(DEFAULT_MODELS, 1 / len(DEFAULT_MODELS))
WIDEST = 2.5
"""Beyond this sigma a mean is all tail, and samples would hold millions of repairs."""
_POOR, _NARROW = 2.0, 0.9


@dataclass(frozen=True)
class Error:
    sigma: float
    """Of ln(repairs), for the whole network."""
    score: hindcasts.Score | None
    """None where the record cannot run the tree."""
    ground: Scatter
    """What ground failure adds to its own part. The record's cases have no map of it."""
    stated: Sequence[RepairModel] = ()
    """The members that the record cannot run."""

    @property
    def on_ground(self) -> float:
        """The whole sigma of the repairs from ground failure."""
        return math.hypot(self.sigma, self.ground.sigma)

    def figures(self) -> dict[str, float | None]:
        bias, missed = (self.score.bias, self.score.missed) if self.score else (None, None)
        return {"sigma": self.sigma, "bias": bias, "missed": missed, "ground_sigma": self.ground.sigma}

    def say(self, notes: Notes) -> None:
        for model in self.stated:
            text = f"The record of real earthquakes cannot run {model.id}, so its error is its stated scatter."
            notes.assume("range.stated_scatter", f"{text} {model.scatter_note}")
        if (score := self.score) is None:
            usual = hindcasts.score(hindcasts.of_tree(DEFAULT_WEIGHTS, hindcasts.shipped())).sigma
            if self.sigma < _NARROW * usual:
                text = (
                    f"This range is untested, and likely too narrow: its sigma in ln is {self.sigma:.2g}, and the "
                    f"default models' error on real earthquakes is {usual:.2f}."
                )
                notes.caution("range.narrower_than_record", text)
            return
        text = (
            f"The range is the error of the models on {score.cases} counts from {score.earthquakes} real earthquakes: "
            f"a sigma in ln of {score.sigma:.2f}, bias included. They gave {score.bias:.2g} times the repairs "
            "observed, which is not corrected."
        )
        if score.missed:
            text += f" They gave none in {score.missed} more that had some, which the range cannot show."
        if self.sigma > score.sigma + 0.005:
            text += f" That sigma leaves out cases, and so is raised to the default tree's {self.sigma:.2f}."
        notes.assume("range.record", f"{text} The cases are rough.", "`pipequake validate` shows them.")
        if score.sigma > _POOR:
            text = f"These models were far off on the record, with a sigma in ln of {score.sigma:.1f}."
            text += f" The range takes only {WIDEST:g}, and so is too narrow." * (score.sigma > WIDEST)
            notes.caution("range.poor_record", text, "Run the default models too.")


def shrunk(kept: float) -> Note:
    text = (
        "The draw of a model and the uncertainty of a map count inside the error on the record. Here they would "
        "exceed it, or give it another shape, and so are shrunk."
    )
    return assumption("range.shrunk", text, figures=f"They keep {kept:.0%} of their own spread.")


def sigma_of(predicted: Floats, by_model: Mapping[str, Floats], among: Mask | bool = True) -> float:
    """The cases that a tree cannot run, or misses outright, are mostly the hard ones. It gains nothing by that."""
    own, default = (hindcasts.score(tree, among) for tree in (predicted, hindcasts.of_tree(DEFAULT_WEIGHTS, by_model)))
    return min(own.sigma if own.cases == default.cases else max(own.sigma, default.sigma), WIDEST)


def _ground_scatter(members: Sequence[Member]) -> Scatter:
    scatters = [member.model.ground_scatter for member in members]
    sigma = math.sqrt(sum(member.weight * own.sigma**2 for member, own in zip(members, scatters, strict=True)))
    return Scatter(round(sigma, 9), min(own.basis for own in scatters))


def error_of(members: Sequence[Member]) -> Error:
    members, by_model = [member for member in members if member.weight], hindcasts.shipped()
    ground = _ground_scatter(members)
    if not (members[0].model.shaking or members[0].borrows):  # all of its repairs are from ground failure
        return Error(ground.sigma, None, Scatter(0.0, ""), [members[0].model])

    def is_on_record(model: RepairModel) -> bool:
        return model.checked is not Checked.YOUR_OWN and model.id in by_model

    weights: dict[str, float] = {}
    stated, variance = [], 0.0
    for member in members:
        model = member.model if member.model.shaking else ALA
        if is_on_record(model):
            weights[model.id] = weights.get(model.id, 0.0) + member.weight
        else:
            stated.append(model)
            variance += member.weight * model.shaking_scatter.sigma**2
    if not weights:
        return Error(math.sqrt(variance), None, ground, stated)
    share = sum(weights.values())
    predicted = hindcasts.of_tree(weights, by_model) / share
    sigma = sigma_of(predicted, by_model)
    if not stated:
        return Error(sigma, hindcasts.score(predicted), ground)
    return Error(float(np.sqrt(variance + share * sigma**2)), None, ground, stated)
