"""Service hour by hour while the crews work, with tanks, pumps and controls running."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from pipequake.arrays import Floats, Integers
from pipequake.hydraulics.aftermath import System
from pipequake.hydraulics.crews import Crews
from pipequake.hydraulics.damages import INTACT, Damages
from pipequake.hydraulics.network import HOUR, opened
from pipequake.hydraulics.solver import Solver, UnsolvedError
from pipequake.hydraulics.splitting import damaged
from pipequake.parallel import Runner

MOST_HOURS = 480
"""Of repairs that are followed one by one. In a longer recovery each solved hour stands for several."""
_MOST_HELD = 0.05  # of the time, over which a step that does not balance may keep the state before it
_SETTLING_HOURS = 24
_MOST_STEPS_AN_HOUR = 400


@dataclass(frozen=True)
class Recovery:
    stride: int
    """The real hours that each solved hour of the repairs stands for."""
    last_repair: float
    held_hours: float
    delivered: Floats
    requested: Floats
    lost: Floats
    """These three are mean flows in each solved hour."""
    dry: Floats
    """By hour and watched node: the share of the hour."""

    @property
    def hours(self) -> Floats:
        """How long each solved hour lasts."""
        return np.where(np.arange(len(self.lost)) < len(self.lost) - _SETTLING_HOURS, self.stride, 1.0)


def _follow(
    system: System, damages: Damages, shut: Floats, mended: Floats, watched: Integers, hours: int
) -> tuple[Floats, float]:
    """By hour: the flows delivered, requested and lost, and whether each watched node is dry. Then the hours held."""
    found = np.zeros((hours, 3 + len(watched)))
    with (
        opened(system.model, system.settings) as network,
        damaged(network, damages) as layout,
        Solver(network, layout, damages) as solver,
    ):
        now, held, state = 0, 0, None
        for hour in range(hours):
            waiting = mended > hour
            solver.let_air_out()
            network.pumps.restart()
            solver.set_damage(waiting, damages.pipe[waiting & damages.is_break & (shut <= hour)])
            for _ in range(_MOST_STEPS_AN_HOUR):
                last = state
                with suppress(UnsolvedError):
                    state = solver.solve()
                step = network.engine.nextH()
                held += step * (state is last)
                if state is None or held > _MOST_HELD * hours * HOUR:
                    raise UnsolvedError
                flows = state.delivered.sum(), state.requested.sum(), state.lost
                found[hour] += step / HOUR * np.r_[flows, system.settings.is_dry(state.pressure[watched])]
                now += step
                if now >= (hour + 1) * HOUR:
                    break
            else:
                raise UnsolvedError
    return found, held / HOUR


@dataclass(frozen=True)
class _Job:
    system: System
    damages: Callable[[int], Damages]
    crews: Crews
    watched: Integers
    numbers: list[int]

    def __call__(self, batch: range) -> Recovery | None:
        damages = self.damages(self.numbers[batch.start])
        shut, mended = self.crews.schedule(self.system, damages)
        last = float(mended.max(initial=0))
        stride = max(int(np.ceil(last / MOST_HOURS)), 1)
        stride += stride > 1 and stride % 2 == 0  # so that it keeps no step with the day
        try:
            hours = int(np.ceil(last / stride)) + _SETTLING_HOURS
            found, held = _follow(self.system, damages, shut / stride, mended / stride, self.watched, hours)
        except UnsolvedError:
            return None
        # Copies, because sums over a view round otherwise than those over what a worker sends back.
        delivered, requested, lost = found[:, :3].T.copy()
        return Recovery(stride, last, held, delivered, requested, lost, found[:, 3:].copy())


@dataclass(frozen=True)
class Restoration:
    recoveries: list[Recovery]
    failed: list[int]
    """The samples that could not be followed to the end."""
    intact: Floats
    requested: Floats
    """The flows delivered with no damage, and requested, in each hour."""

    @property
    def least_intact(self) -> float:
        """The share of demand that the undamaged network serves in its worst hour."""
        asked = self.requested > 1e-9
        return float((self.intact[asked] / self.requested[asked]).min(initial=1))

    def service(self, recovery: Recovery) -> Floats:
        """In each solved hour, as a share of what the undamaged network delivers then."""
        usual = self.intact[: len(recovery.delivered)]
        asked = np.maximum.accumulate(
            np.where(usual > 1e-9, np.arange(len(usual)), 0)
        )  # an hour with no demand is as the last
        return np.minimum(recovery.delivered / np.maximum(usual, 1e-9), 1)[asked]

    def days_to(self, level: float) -> Floats:
        """By sample: when service reaches `level` for good. Empty if it has not, a day after the last repair."""
        days = []
        for recovery in self.recoveries:
            short = self.service(recovery) < level
            days.append(np.nan if short[-1] else np.cumsum(recovery.hours)[short].max(initial=0) / 24)
        return np.array(days)

    def days_lost(self) -> Floats:
        """By sample: the area above the recovery curve."""
        return np.array([(1 - self.service(recovery)) @ recovery.hours / 24 for recovery in self.recoveries])

    def curves(self) -> tuple[Floats, Floats]:
        """Days, and each sample's service on them."""
        ends = [np.cumsum(recovery.hours) for recovery in self.recoveries]
        longest = max(end[-1] for end in ends)
        hours = np.arange(0, longest, np.ceil(longest / 2000))
        steps = [np.minimum(np.searchsorted(end, hours, "right"), len(end) - 1) for end in ends]
        return hours / 24, np.array([self.service(r)[step] for r, step in zip(self.recoveries, steps, strict=True)])


def typical(work: Floats, count: int) -> list[int]:
    """Samples that span the range: ranked by their work and cut into equal groups, the nearest to each group's mean.

    Damage has so long a tail that a few samples taken at random would usually miss it.
    """
    ranked = np.argsort(work, kind="stable")
    groups = [ranked[group * len(work) // count : (group + 1) * len(work) // count] for group in range(count)]
    return [int(group[np.abs(work[group] - work[group].mean()).argmin()]) for group in groups]


def restore(
    system: System,
    damages: Callable[[int], Damages],
    crews: Crews,
    watched: Integers,
    numbers: list[int],
    runner: Runner,
) -> Restoration:
    """Raises UnsolvedError if no sample, or not even the undamaged network, can be followed to the end."""
    followed = list(runner.map(_Job(system, damages, crews, watched, numbers), len(numbers), 1, "Restoring"))
    if not (solved := [found for found in followed if found]):
        raise UnsolvedError
    intact, _ = _follow(system, INTACT, np.zeros(0), np.zeros(0), watched, max(len(found.lost) for found in solved))
    failed = [number for number, found in zip(numbers, followed, strict=True) if not found]
    return Restoration(solved, failed, intact[:, 0], intact[:, 1])
