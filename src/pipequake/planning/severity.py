"""The share of demand that one leak or break on each pipe leaves unserved.

Two estimates are joined. In each sample, one more solve with the last matrix gives what a litre lost at any node costs
the taps, and so the cost of an opening on every pipe, struck or not. That misses a main whose loss alone cuts off a
district, so the pipes that carry most are also broken one at a time.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pipequake.arrays import Floats, Integers
from pipequake.hydraulics.damages import Damages
from pipequake.hydraulics.network import opened
from pipequake.hydraulics.openings import orifice_flow
from pipequake.hydraulics.quick import roughly
from pipequake.hydraulics.splitting import split
from pipequake.hydraulics.system import System
from pipequake.parallel import Runner

_BATCH = 10
_SPREAD_M = 5.0  # either way, over which a tap's loss of supply is taken, as an opening is no small change
# Friction holds back what a break loses: on Net6, one cost as much as a leak of this share of its two openings.
_BREAK_AS_LEAK = 0.3
_BROKEN_FOR_A_SAMPLE = 2


@dataclass(frozen=True)
class _Margins:
    system: System
    damages: Callable[[int], Damages]

    def __call__(self, batch: range) -> tuple[Floats, Floats]:
        """By pipe, the cost of an opening of its whole bore; then the share served, and 1. All are times the damages.

        That weight is the chance that a pipe is struck in such a sample.
        """
        system, supply = self.system, self.system.settings.supply
        costs, totals = np.zeros(len(system.carried)), np.zeros(2)
        with opened(system.model, system.settings) as network:
            link = network.pipe_link
            for damages in filter(len, map(self.damages, batch)):
                layout = split(network, damages, system.runs_backwards)
                if (found := roughly(system, layout)) is None:
                    continue
                pressure, asked = found.moment.head - layout.elevation, np.maximum(found.moment.demand, 0)
                per_metre = asked * (supply(pressure + _SPREAD_M) - supply(pressure - _SPREAD_M)) / (2 * _SPREAD_M)
                per_m2 = np.clip(found.flows.response(per_metre), 0, 1) * orifice_flow(1, np.maximum(pressure, 0))
                at_ends = per_m2[layout.node(network.start[link])] + per_m2[layout.node(network.end[link])]
                costs += len(damages) * network.area[link] * at_ends / 2 / asked.sum()
                totals += len(damages) * np.array([found.state.served, 1])
        return costs, totals


@dataclass(frozen=True)
class _LoneBreaks:
    system: System
    pipes: Integers

    def __call__(self, batch: range) -> list[float]:
        system = self.system
        with opened(system.model, system.settings) as network:
            lone = (Damages(self.pipes[[row]], np.array([0.5]), np.array([True])) for row in batch)
            found = (roughly(system, split(network, damage, system.runs_backwards)) for damage in lone)
            return [system.intact.served - own.state.served if own else 0.0 for own in found]


def severity(
    system: System, damages: Callable[[int], Damages], breaks_per_km: Floats, samples: int, runner: Runner
) -> Floats:
    """By kind (leak, break) and pipe. `breaks_per_km` are those that renewal would avoid."""
    costs, totals = np.zeros(len(system.carried)), np.zeros(2)
    for more_costs, more_totals in runner.map(_Margins(system, damages), samples, _BATCH, "Solving"):
        costs, totals = costs + more_costs, totals + more_totals
    costs, served = costs / (totals[1] or 1), totals[0] / totals[1] if totals[1] else 1.0

    promise = breaks_per_km * (system.carried + system.carried.mean() / 10)
    tried = np.argsort(-promise, kind="stable")[: min(_BROKEN_FOR_A_SAMPLE * samples, np.count_nonzero(promise > 0))]
    alone = np.zeros(len(costs))
    alone[tried] = [
        loss for own in runner.map(_LoneBreaks(system, tried), len(tried), _BATCH, "Breaking") for loss in own
    ]
    breaks = np.maximum(2 * _BREAK_AS_LEAK * system.settings.break_area * costs, alone * served)
    return np.minimum([system.settings.leak_area * costs, breaks], system.intact.served)
