"""Tables by node and state of shaking: how often each state comes, and what each shot does by way of them.

A state is a level of the measure that drives some of the models' terms, within a band of magnitude. Shaking between two
levels is shared between them. The jobs here hold arrays only, and so can go to any worker.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from pipequake.arrays import Floats, Integers
from pipequake.shaking.shots import Run

_STEP, _LEVELS = 0.06, 175
_LOWEST = np.log(0.05)  # cm/s, or hundredths of g
_PER_G = 100.0
_STEPS_A_SHIFT = 7
SHIFTS = np.arange(-3, 7)
"""How much harder a scenario may shake overall, in units of SHIFT. Repairs rise steeply, so they lean upwards."""
SHIFT = _STEPS_A_SHIFT * _STEP
DRIVERS = {"pgv": 0, "pga": 1, "pgv2_pga": -1}
"""With r = ln(PGV / PGA), a driver's logarithm is ln PGV less this many times r."""
_NODES_AT_ONCE = 64


def chances_of_shifts(tau: float) -> Floats:
    weights = np.exp(-((SHIFTS * SHIFT / max(tau, 1e-3)) ** 2) / 2)
    return weights / weights.sum()


def _moved(table: Floats, shift: int) -> Floats:
    """Up the axis of the levels, which is the last, with 0 coming in."""
    moved, levels = np.zeros_like(table), table.shape[-1]
    steps = shift * _STEPS_A_SHIFT * levels // _LEVELS
    moved[..., max(steps, 0) : levels + min(steps, 0)] = table[..., max(-steps, 0) : levels - max(steps, 0)]
    return moved


@dataclass(frozen=True)
class Shots:
    runs: Sequence[Run]
    rates: Floats
    magnitudes: Floats | None
    """These two are by shot. With no magnitudes there is one band."""
    measures: Sequence[str]
    drivers: Sequence[str]
    has_level: bool
    """Whether a scenario may shake harder or less than its median."""
    fineness: int = 1
    """Parts each step between levels into so many."""

    @property
    def levels(self) -> int:
        return _LEVELS * self.fineness

    @property
    def step(self) -> float:
        return _STEP / self.fineness

    @property
    def bands(self) -> Integers:
        """Each shot's. They are half a unit of magnitude wide."""
        if self.magnitudes is None:
            return np.zeros(len(self.rates), int)
        return np.unique(np.floor(2 * self.magnitudes), return_inverse=True)[1]

    @property
    def shifts(self) -> Integers:
        return SHIFTS if self.has_level and any(run.tau for run in self.runs) else np.zeros(1, int)

    def chances(self, tau: float) -> Floats:
        return chances_of_shifts(tau) if len(self.shifts) > 1 else np.ones(1)

    def entries(self, run: Run, nodes: slice, bands: Integers) -> Iterator[tuple[str, Integers, Floats, Floats]]:
        """For each driver, by shot and node: the lower state, its share and the next one's, and r."""
        motions = run.at(nodes, self.measures)
        logs = {name: np.log(np.maximum(own * (_PER_G if name == "pga" else 1), 1e-9)) for name, own in motions.items()}
        ln_pgv = logs.get("pgv", logs[self.measures[0]])
        ratio = np.clip(ln_pgv - logs["pga"], -4, 4) if len(logs) > 1 else np.zeros((1, 1))
        first = (np.arange(ln_pgv.shape[1]) * (bands.max() + 1) + bands[run.shots, None]) * self.levels
        for driver in self.drivers:
            place = (logs.get(driver, ln_pgv + ratio) - _LOWEST) / self.step
            level = np.clip(place, 0, self.levels - 2).astype(int)
            upper = np.clip(place - level, 0, 1)
            # Under the lowest level the repairs are taken to fall in proportion to the shaking.
            lower = np.where(place * self.step < -8, 0, np.exp(np.minimum(place, 0) * self.step)) - upper
            yield driver, first + level, np.array([lower, upper]), ratio


def _parts(nodes: range) -> list[slice]:
    return [slice(first, min(first + _NODES_AT_ONCE, nodes.stop)) for first in nodes[::_NODES_AT_ONCE]]


@dataclass(frozen=True)
class Occurrences:
    """Each is by state and node."""

    at_median: Floats
    for_means: Floats
    """Yearly rates: of the shots' median shaking, and with the scatter between events."""
    values: Mapping[str, Floats]
    """The quantities in each state. What does not drive it takes its mean there."""
    states: Integers
    """Those that some shot brings."""


@dataclass(frozen=True)
class Counting:
    shots: Shots

    def _part(self, nodes: slice) -> Floats:
        shots, bands = self.shots, self.shots.bands
        shape = nodes.stop - nodes.start, int(bands.max()) + 1, shots.levels
        found = np.zeros((len(shots.drivers), 4, *shape))
        for tau, runs in groupby(sorted(shots.runs, key=lambda run: run.tau), lambda run: run.tau):
            sums = np.zeros((len(shots.drivers), 3, np.prod(shape)))
            for run in runs:
                rates = np.maximum(shots.rates[run.shots, None], 1e-20)  # a shot of no weight is still looked up
                for own, (_, state, shares, ratio) in zip(sums, shots.entries(run, nodes, bands), strict=True):
                    states, weights = np.array([state, state + 1]).ravel(), shares * rates
                    own[0] += np.bincount(states, weights.ravel(), own.shape[1])
                    if len(shots.measures) > 1:
                        own[1] += np.bincount(states, (weights * ratio).ravel(), own.shape[1])
                    if shots.magnitudes is not None:
                        own[2] += np.bincount(
                            states, (weights * shots.magnitudes[run.shots, None]).ravel(), own.shape[1]
                        )
            by_state = sums.reshape(-1, 3, *shape)
            found[:, 0] += by_state[:, 0]
            for shift, chance in zip(shots.shifts, shots.chances(tau), strict=True):
                found[:, 1:] += chance * _moved(by_state, shift)
        found[:, 2:] /= np.maximum(found[:, 1:2], 1e-300)
        return found.astype(np.float32)

    def __call__(self, nodes: range) -> Floats:
        """By driver; the two rates, r and the magnitude; node; band and level."""
        return np.concatenate([self._part(part) for part in _parts(nodes)], axis=2)

    def occurrences(self, blocks: Iterator[Floats], count: int) -> dict[str, Occurrences]:
        shots, states, first = self.shots, (int(self.shots.bands.max()) + 1) * self.shots.levels, 0
        tables = np.zeros((len(shots.drivers), 4, states, count), np.float32)
        for block in blocks:
            tables[..., first : first + block.shape[2]] = block.reshape(*block.shape[:3], states).swapaxes(2, 3)
            first += block.shape[2]
        level, found = np.exp(_LOWEST + shots.step * (np.arange(states) % shots.levels))[:, None], {}
        for driver, (at_median, for_means, ratio, magnitude) in zip(shots.drivers, tables, strict=True):
            powers = {"pgv": DRIVERS[driver], "pga": DRIVERS[driver] - 1}
            values = {
                name: (level.astype(np.float32) * np.exp(powers[name] * ratio) if powers[name] else level)
                / (_PER_G if name == "pga" else 1)
                for name in shots.measures
            }
            if shots.magnitudes is not None:
                values["magnitude"] = np.maximum(magnitude, np.float32(shots.magnitudes.min()))
            found[driver] = Occurrences(at_median, for_means, values, np.flatnonzero(for_means.any(axis=1)))
        return found


@dataclass(frozen=True)
class LookingUp:
    shots: Shots
    amounts: Mapping[str, Mapping[int, Floats]]
    """By driver and channel: what each state does to a node's pipe, by state and node."""
    channels: int

    def __call__(self, nodes: range) -> Floats:
        """By shot, shift and channel: the total over these nodes."""
        from scipy.sparse import csr_array

        shots, bands, shifts = self.shots, self.shots.bands, self.shots.shifts
        totals = np.zeros((len(shots.rates), len(shifts), self.channels), np.float32)
        for part in _parts(nodes):
            tables = {}
            for driver, by_channel in self.amounts.items():
                if by_channel:
                    own = np.array([table[:, part].T for table in by_channel.values()]).reshape(
                        len(by_channel), -1, shots.levels
                    )
                    shifted = np.array([_moved(own, -shift) for shift in shifts])
                    tables[driver] = np.ascontiguousarray(shifted.reshape(len(shifts) * len(by_channel), -1).T)
            for run in shots.runs:
                for driver, state, shares, _ in shots.entries(run, part, bands):
                    if driver in tables:
                        row = (np.concatenate(list(shares), axis=1, dtype=np.float32), np.hstack([state, state + 1]))
                        starts = row[0].shape[1] * np.arange(len(state) + 1)
                        taken = csr_array((row[0].ravel(), row[1].ravel(), starts), (len(state), len(tables[driver])))
                        where = np.ix_(run.shots, np.arange(len(shifts)), np.array([*self.amounts[driver]]))
                        totals[where] += (taken @ tables[driver]).reshape(len(state), len(shifts), -1)
        return totals
