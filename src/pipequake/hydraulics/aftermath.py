"""The network just after the earthquake, over many samples."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from pipequake.arrays import Floats
from pipequake.errors import InputError
from pipequake.hydraulics.blame import SLIGHT, blame_of
from pipequake.hydraulics.damages import Damages
from pipequake.hydraulics.network import Network, opened
from pipequake.hydraulics.quick import roughly
from pipequake.hydraulics.solver import solving
from pipequake.hydraulics.splitting import split
from pipequake.hydraulics.state import State, UnsolvedError
from pipequake.hydraulics.stepping import Change
from pipequake.hydraulics.stops import Stops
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
    without_engine: int = 0
    stops: list[Stops] = field(default_factory=list)
    """By sample."""
    beside_stops: Floats = field(default_factory=lambda: np.zeros(2))
    """The sum of the shortfalls in the samples with a stop: in them all, and in those that were looked into."""
    blamed: defaultdict[int, float] = field(default_factory=lambda: defaultdict(float))
    """By facility, its part of the second."""

    def by_facility(self, count: int) -> Floats:
        """The mean share of demand that is unserved because of each."""
        scale = self.beside_stops[0] / (self.beside_stops[1] or 1) / self.solved
        return scale * np.array([self.blamed[facility] for facility in range(count)], float)

    @property
    def solved(self) -> int:
        return int(np.isfinite(self.served).sum())

    @property
    def bounds(self) -> tuple[float, float]:
        """The mean served, if those that did not solve served nothing, and everything."""
        return float(np.nan_to_num(self.served, nan=0).mean()), float(np.nan_to_num(self.served, nan=1).mean())


def snapshot(system: System, network: Network, damages: Damages) -> State:
    """The state just after the earthquake. Even in a large network, the engine takes one in which a control acts."""
    layout = split(network, damages, system.runs_backwards)
    found = roughly(system, layout) if system.is_quick and not damages.is_intact else None
    if found and not network.switches.due(found.moment.head, found.moment):
        return found.state
    with solving(layout, system.just_after(network, damages.stops), system.design) as solver:
        return solver.solve()


@dataclass(frozen=True)
class _Job:
    system: System
    damages: Callable[[int], Damages]
    blames: bool

    def __call__(self, batch: range) -> Aftermath:
        system, settings = self.system, self.system.settings
        served, lost, leaks, breaks = np.full((4, len(batch)), np.nan)
        found = Aftermath(served, lost, leaks, breaks, np.zeros((3, len(system.junction_ids))))
        with opened(system.model, settings) as network:
            for row, damages in enumerate(map(self.damages, batch)):
                leaks[row], breaks[row] = (~damages.is_break).sum(), damages.is_break.sum()
                found.stops.append(damages.stops)
                try:
                    state = snapshot(system, network, damages)
                except UnsolvedError:
                    continue
                served[row], lost[row] = state.served, state.lost
                found.by_node += settings.is_dry(state.pressure), settings.supply(state.pressure), state.pressure
                found.without_engine += not state.is_the_engines
                if self.blames and damages.stops.at_first.any():
                    self._look_into(network, damages, state, found)
        return found

    def _look_into(self, network: Network, damages: Damages, state: State, found: Aftermath) -> None:
        """On a large network, only once in a batch."""
        system, short = self.system, self.system.intact.served - state.served
        if short <= SLIGHT:
            return
        found.beside_stops[0] += short
        if system.is_quick and found.beside_stops[1]:
            return
        layout = split(network, damages, system.runs_backwards)
        if blame := blame_of(system, layout, state, layout.spread(system.moment), Change.at_first(layout)):
            regained = np.clip(blame.served - state.served, 0, short) if len(damages) else short
            found.beside_stops[1] += short
            for facility, weight in zip(
                damages.stops.facility.tolist(), blame.weights / blame.weights.sum(), strict=True
            ):
                found.blamed[facility] += regained * weight


def aftermath(
    system: System,
    damages: Callable[[int], Damages],
    samples: int,
    runner: Runner,
    label: str = "Solving",
    blames: bool = False,
) -> Aftermath:
    batches = runner.map(_Job(system, damages, blames), samples, _BATCH, label)
    whole = next(batches)
    by_sample = [[whole.served, whole.lost, whole.leaks, whole.breaks]]
    for part in batches:
        by_sample.append([part.served, part.lost, part.leaks, part.breaks])
        whole.by_node += part.by_node
        whole.without_engine += part.without_engine
        whole.stops += part.stops
        whole.beside_stops += part.beside_stops
        for facility, own in part.blamed.items():
            whole.blamed[facility] += own
    whole.served, whole.lost, whole.leaks, whole.breaks = np.concatenate(by_sample, axis=1)
    if not whole.solved:
        raise InputError(
            f"EPANET could not balance {system.model.name} with this damage. "
            "Look for valves or controls that fight each other."
        )
    return whole
