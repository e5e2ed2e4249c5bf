"""Draws the states of facilities from the shaking of a sample."""

from dataclasses import dataclass, field

import numpy as np

from pipequake.arrays import Floats, Integers
from pipequake.damage.facilities.fragility import Aftermaths
from pipequake.damage.terms import Levels

_MOST_IN_A_BLOCK = 1000


@dataclass(frozen=True)
class Scatter:
    """One earthquake."""

    mean: Floats
    """By case, facility and state."""
    table: Floats
    """By variant, level, facility and state. The last variant is the mean of the others."""
    event_share: Floats
    """By facility: tau over sigma."""
    aftermaths: Aftermaths


@dataclass(frozen=True)
class Drawn:
    """By facility, in one sample."""

    state: Integers
    days_out: Floats
    cost: Floats


@dataclass(frozen=True)
class Draws:
    """It holds arrays only, and so can go to any worker."""

    scatter: Scatter
    cell: Integers
    with_cell: Floats
    """The nearest cell of the pipes' field of shaking, and each facility's correlation with it."""
    mixing: Floats
    """Makes the rest of their residuals correlated among themselves."""
    seed: tuple[int, ...]
    samples: int
    _last_block: dict[int, Floats] = field(default_factory=dict)

    @classmethod
    def beside(
        cls, scatter: Scatter, places: Floats, cells: Floats, range_km: float, seed: tuple[int, ...], samples: int
    ) -> "Draws":
        """`places` and `cells` are in km, by row. What has no place is taken to be all at one site."""
        from scipy.spatial.distance import cdist

        apart = cdist(*(np.nan_to_num(own, nan=1e6) for own in (places, cells)))
        apart = apart if np.isfinite(cells).any() else 0 * apart
        among = np.exp(-3 * cdist(*[np.nan_to_num(places, nan=1e6)] * 2) / range_km)
        sizes, axes = np.linalg.eigh(among)
        mixing = (axes * np.sqrt(np.maximum(sizes, 0))) @ axes.T
        return cls(scatter, apart.argmin(axis=1), np.exp(-3 * apart.min(axis=1) / range_km), mixing, seed, samples)

    def _luck(self, number: int) -> Floats:
        """Uniform numbers, which for each facility span their range evenly over a block of samples."""
        place = number % self.samples
        start = number - place % _MOST_IN_A_BLOCK
        if (found := self._last_block.get(start)) is None:
            count = min(_MOST_IN_A_BLOCK, self.samples - place + place % _MOST_IN_A_BLOCK)
            rng = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(start, 5)))
            ranks = rng.random((count, len(self.cell))).argsort(axis=0)
            found = (ranks + rng.random(ranks.shape)) / count
            self._last_block.clear()
            self._last_block[start] = found
        return found[number - start]

    def draw(self, number: int, event: float, within: Floats | None, variant: int, rng: np.random.Generator) -> Drawn:
        """`event` and `within`, which is by cell, are the standard residuals of the pipes' PGA in that sample."""
        table, share, rows = self.scatter.table, self.scatter.event_share, np.arange(len(self.cell))
        own = self.mixing @ rng.standard_normal(len(rows))
        if within is not None:
            own = self.with_cell * within[self.cell] + np.sqrt(1 - self.with_cell**2) * own
        level = Levels(table.shape[1]).of(share * event + np.sqrt(1 - share**2) * own)
        reached, luck = np.nan_to_num(table[variant if len(table) > 1 else 0, level, rows]), self._luck(number)
        state = (luck[:, None] < reached).sum(axis=1)
        # Within its state the same number is uniform again, and gives the time of repair.
        worse, own_state = np.pad(reached, ((0, 0), (0, 1)))[rows, state], np.maximum(state - 1, 0)
        along = (luck - worse) / np.maximum(reached[rows, own_state] - worse, 1e-12)
        after = self.scatter.aftermaths
        days = after.days_exceeded(along[:, None])[rows, own_state] * (state >= after.out_from)
        return Drawn(state, days, np.nan_to_num(after.value) * after.damage_ratios[rows, own_state] * (state > 0))
