"""The network just after the earthquake, over many samples."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pipequake.arrays import Floats, Integers
from pipequake.errors import InputError
from pipequake.hydraulics.damages import Damages
from pipequake.hydraulics.network import Network, opened
from pipequake.hydraulics.quick import quick_state
from pipequake.hydraulics.solver import solving
from pipequake.hydraulics.splitting import split
from pipequake.hydraulics.state import State, UnsolvedError
from pipequake.hydraulics.system import System
from pipequake.parallel import Runner

_BATCH = 10


@dataclass
class Aftermath:
    served: Floats
    lost: Floats
    leaks: Floats
    breaks: Floats
    """These four are by sample. `served` and `lost` are empty for one that did not solve."""
    by_node: Floats
    """Sums over the solved samples of: being dry, the share supplied, and the pressure."""
    struck: Floats
    blame: Floats
    """By kind (leak, break) and pipe: the damages in the solved samples, and the unserved share put down to them."""
    without_engine: int = 0

    @property
    def solved(self) -> int:
        return int(np.isfinite(self.served).sum())

    @property
    def bounds(self) -> tuple[float, float]:
        """The mean served, if those that did not solve served nothing, and everything."""
        return float(np.nan_to_num(self.served, nan=0).mean()), float(np.nan_to_num(self.served, nan=1).mean())


def snapshot(system: System, network: Network, damages: Damages) -> tuple[State, Integers]:
    """The state just after the earthquake, and each damage's site."""
    layout = split(network, damages, system.runs_backwards)
    if system.is_quick and len(damages) and (found := quick_state(system, layout)):
        return found.state, layout.site
    with solving(layout, system.moment, system.design) as solver:
        return solver.solve(), layout.site


def _blame(system: System, state: State, damages: Damages, site: Integers) -> Floats:
    """Shares out the unserved demand by the water that each damage loses and, for a break, that it stops carrying.

    A zone's own damage answers for its shortfall, up to that water. All of the damage answers for the rest.
    """
    water = state.lost_by_site[site] / np.bincount(site)[site] + damages.is_break * system.carried[damages.pipe]
    short, zone = np.maximum(system.intact.delivered - state.delivered, 0), system.pipe_zone[damages.pipe]
    by_zone = np.bincount(system.zone[: len(short)], short, len(system.zone))[zone]
    own = water * np.minimum(by_zone / np.maximum(np.bincount(zone, water)[zone], 1e-12), 1)
    return (own + water / (water.sum() or 1) * max(short.sum() - own.sum(), 0)) / state.requested.sum()


@dataclass(frozen=True)
class _Job:
    system: System
    damages: Callable[[int], Damages]

    def __call__(self, batch: range) -> Aftermath:
        system, pipes = self.system, len(self.system.carried)
        served, lost, leaks, breaks = np.full((4, len(batch)), np.nan)
        by_node = np.zeros((3, len(system.junction_ids)))
        found = Aftermath(served, lost, leaks, breaks, by_node, np.zeros((2, pipes)), np.zeros((2, pipes)))
        with opened(system.model, system.settings) as network:
            for row, number in enumerate(batch):
                damages = self.damages(number)
                leaks[row], breaks[row] = (~damages.is_break).sum(), damages.is_break.sum()
                try:
                    served[row], lost[row] = self._add(network, damages, found)
                except UnsolvedError:
                    continue
        return found

    def _add(self, network: Network, damages: Damages, found: Aftermath) -> tuple[float, float]:
        system, settings = self.system, self.system.settings
        state, site = snapshot(system, network, damages)
        found.by_node += settings.is_dry(state.pressure), settings.supply(state.pressure), state.pressure
        found.without_engine += not state.is_the_engines
        where = damages.is_break.astype(int), damages.pipe
        np.add.at(found.struck, where, 1)
        np.add.at(found.blame, where, _blame(system, state, damages, site))
        return state.served, state.lost


def aftermath(
    system: System, damages: Callable[[int], Damages], samples: int, runner: Runner, label: str = "Solving"
) -> Aftermath:
    batches = runner.map(_Job(system, damages), samples, _BATCH, label)
    whole = next(batches)
    by_sample = [[whole.served, whole.lost, whole.leaks, whole.breaks]]
    for part in batches:
        by_sample.append([part.served, part.lost, part.leaks, part.breaks])
        whole.by_node += part.by_node
        whole.without_engine += part.without_engine
        whole.struck += part.struck
        whole.blame += part.blame
    whole.served, whole.lost, whole.leaks, whole.breaks = np.concatenate(by_sample, axis=1)
    if not whole.solved:
        raise InputError(
            f"EPANET could not balance {system.model.name} with this damage. "
            "Look for valves or controls that fight each other."
        )
    return whole
