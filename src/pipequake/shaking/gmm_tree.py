"""The ground-motion models of a scenario, and their weights."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from pipequake.errors import InputError
from pipequake.notes import Notes
from pipequake.shaking.motion import USUAL, gmm_named, regions_of
from pipequake.shaking.motion.record import GroundMotionModel, Setting
from pipequake.weights import shares_of, split_weight

WHICH_GMM = "which_gmm"
"""The name under which the resolver holds the number of the ground-motion model in hand."""


@dataclass(frozen=True)
class GmmTree:
    models: Sequence[GroundMotionModel]
    weights: Sequence[float]
    """A model of weight 0 comes last, and is only worked out to be shown beside the result."""
    stated_sum: float | None = None
    is_usual: bool = False

    @property
    def setting(self) -> Setting:
        return self.models[0].setting

    def say(self, notes: Notes) -> None:
        if self.stated_sum:
            text = f"The weights of --gmm add up to {self.stated_sum:g}, and are scaled to add up to 1."
            notes.assume("models.weights_scaled", text)
        if sum(map(bool, self.weights)) > 1:
            shares = ", ".join(f"{m.id} {w:.0%}" for m, w in zip(self.models, self.weights, strict=True) if w)
            text = f"The repairs are worked out under each ground-motion model, and then averaged: {shares}."
            notes.assume("shaking.several_gmms", text)
        if self.is_usual and self.setting is not Setting.CRUSTAL:
            both = [name for name in regions_of(self.models[0].id) if name in regions_of(self.models[1].id)]
            mend = f"For a region, give both as in --gmm {self.models[0].id}-{both[0]}. Others: {', '.join(both[1:])}."
            notes.assume("shaking.global_versions", "The ground-motion models are their global versions.", mend)


@lru_cache(maxsize=256)
def gmm_tree(choices: tuple[str, ...], setting: Setting | None) -> GmmTree:
    """With no choice, the usual models of the setting."""
    named = [split_weight(choice, "--gmm") for choice in choices or USUAL[setting or Setting.CRUSTAL]]
    models = [gmm_named(name) for name, _ in named]
    if len({model.id for model in models}) < len(models):
        raise InputError("--gmm names one model twice. Give each once.")
    for model in models:
        if model.setting is not (setting or models[0].setting):
            other = f"the earthquake has setting={setting.key}" if setting else f"{models[0].id} is not"
            usual = " and ".join(USUAL[setting or models[0].setting])
            raise InputError(f"--gmm {model.id} is for {model.setting.key} earthquakes, and {other}. Try {usual}.")
    weights, stated_sum = shares_of([weight for _, weight in named], "--gmm bssa14:0.7 --gmm akkar-2014:0.3")
    order = sorted(range(len(models)), key=lambda place: not weights[place])
    return GmmTree([models[i] for i in order], [weights[i] for i in order], stated_sum, not choices)
