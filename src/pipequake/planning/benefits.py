"""What renewing each pipe would avoid, over one earthquake or several with their rates."""

from dataclasses import dataclass, field

import numpy as np

from pipequake.arrays import Floats, Mask
from pipequake.damage.assessment import Assessment, leaks, per_km

OBJECTIVES = {"repairs": "repairs avoided", "breaks": "breaks avoided", "service": "unserved demand avoided"}
OBJECTIVES["money"] = "mean cost avoided"


def _repairs_and_breaks(found: Assessment) -> Floats:
    shaking, ground = np.nan_to_num(found.columns["shaking"]), np.nan_to_num(found.columns["ground"])
    return np.array([shaking + ground, shaking + ground - leaks(shaking, ground)])


@dataclass
class Benefits:
    before: Floats
    avoided: Floats
    """These two are by measure (repairs, breaks) and pipe."""
    before_per_km: Floats
    assessed: Mask
    by_model: dict[str, Floats] = field(default_factory=dict)
    """The repairs that each weighted member would avoid."""

    @classmethod
    def none(cls, pipes: int) -> "Benefits":
        return cls(np.zeros((2, pipes)), np.zeros((2, pipes)), np.zeros(pipes), np.zeros(pipes, bool))

    def add(self, old: Assessment, new: Assessment, rate: float) -> None:
        before = _repairs_and_breaks(old)
        self.before += rate * before
        self.avoided += rate * (before - _repairs_and_breaks(new))
        self.before_per_km += rate * np.nan_to_num(per_km(old.repairs, old.columns))
        self.assessed |= ~np.isnan(old.columns["shaking"])
        for name in (member.model.id for member in old.members if member.weight):
            drop = np.nan_to_num(old.columns[f"repairs_{name}"] - new.columns[f"repairs_{name}"])
            self.by_model[name] = self.by_model.get(name, 0) + rate * drop

    def seen_by(self, model: str, benefit: Floats) -> Floats:
        """Any benefit, scaled pipe by pipe by that model's drop in repairs over the tree's."""
        return benefit * np.divide(
            self.by_model[model], self.avoided[0], out=np.zeros(len(benefit)), where=self.avoided[0] > 0
        )
