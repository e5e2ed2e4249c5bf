"""Solves random states of 127 damages, as `service` does: python fixed_damage.py NETWORK SAMPLES BREAK_SHARE"""

import sys
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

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
    count: int = 127

    @classmethod
    def of(cls, path: Path, break_share: float) -> "FixedDamage":
        return cls(Model.of(read_network(path, Notes())), break_share)

    def __call__(self, number: int) -> Damages:
        rng = np.random.default_rng(number)
        pipes = rng.choice(len(self.model.pipe_ids), self.count, replace=False)
        return Damages(pipes, rng.uniform(0.05, 0.95, self.count), rng.random(self.count) < self.break_share)

    def solve(self, samples: int, is_exact: bool = False) -> Aftermath:
        system = System.of(self.model, settings_of(self.model, HydraulicOptions(), Notes()))
        return aftermath(replace(system, is_quick=system.could_be_quick and not is_exact), self, samples, Runner())


if __name__ == "__main__":
    FixedDamage.of(Path(sys.argv[1]), float(sys.argv[3])).solve(int(sys.argv[2]))
