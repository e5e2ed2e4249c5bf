"""A check of programmes on fresh samples."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pipequake.arrays import Floats, Mask
from pipequake.hydraulics.aftermath import aftermath
from pipequake.hydraulics.damages import Damages, SampledDamages
from pipequake.hydraulics.system import System
from pipequake.parallel import Runner


@dataclass(frozen=True)
class _Thinned:
    draw: SampledDamages
    first: int
    kept: Floats
    """By kind and pipe: the chance that a damage still occurs."""

    def __call__(self, number: int) -> Damages:
        damages = self.draw(self.first + number)
        luck = self.draw.sampler.generator(self.first + number, 2).random(len(damages))
        return damages.where(luck < self.kept[damages.is_break.astype(int), damages.pipe])


def check(
    system: System, draw: SampledDamages, left: Floats, plans: Mapping[str, Mask], samples: int, runner: Runner
) -> Floats:
    """By plan and sample: the unserved share, on the samples after those that the plan was made from.

    Every plan meets the same earthquakes. A new pipe keeps the share `left` of the old one's damage.
    """
    solved = [
        aftermath(system, _Thinned(draw, samples, np.where(chosen, left, 1)), samples, runner, f"Checking: {name}")
        for name, chosen in plans.items()
    ]
    return system.intact.served - np.array([found.served for found in solved])
