"""Solves random states of 127 damages, as `service` does: python fixed_damage.py NETWORK SAMPLES BREAK_SHARE"""

import sys
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from pipequake.hydraulics.aftermath import Aftermath, aftermath
from pipequake.hydraulics.damages import Damages
from pipequake.hydraulics.model import Model
from pipequake.hydraulics.system import System
from pipequake.inventory.epanet import read_network
from pipequake.notes import Notes
from pipequake.parallel import Runner
from pipequake.study.hydraulics import settings_of
from pipequake.study.options import HydraulicOptions


@dataclass(frozen=True)
class FixedDamage:
    model: Model
    break_share: float
    count: int

    @classmethod
    def of(cls, path: Path, break_share: float, count: int = 127) -> "FixedDamage":
        return cls(Model.of(read_network(path, Notes())), break_share, count)

    def __call__(self, number: int) -> Damages:
        rng = np.random.default_rng(number)
        pipes = rng.choice(len(self.model.pipe_ids), self.count, replace=False)
        return Damages(pipes, rng.uniform(0.05, 0.95, self.count), rng.random(self.count) < self.break_share)

    def table(self, number: int) -> pd.DataFrame:
        """As --damage takes it."""
        damages = self(number)
        pipes, kinds = np.array(self.model.pipe_ids)[damages.pipe], np.where(damages.is_break, "break", "leak")
        return pd.DataFrame({"pipe": pipes, "kind": kinds, "position": damages.position})

    def solve(self, samples: int, is_quick: bool | None = None) -> Aftermath:
        """By default, as `service` would."""
        system = System.of(self.model, settings_of(self.model, HydraulicOptions(), Notes()))
        return aftermath(
            replace(system, is_quick=system.could_be_quick if is_quick is None else is_quick), self, samples, Runner()
        )


if __name__ == "__main__":
    FixedDamage.of(Path(sys.argv[1]), float(sys.argv[3])).solve(int(sys.argv[2]))
