"""Tables of expected repairs, by level of shaking.

Shaking varies by a standard normal residual in each cell of a field. The residual is rounded to one of many levels,
and every piece's expected repairs are tabulated at each level, so a sample is a matter of looking up and counting.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipequake.arrays import Floats, Integers

WIDEST_RESIDUAL = 4.5


@dataclass(frozen=True)
class Levels:
    count: int

    @property
    def step(self) -> float:
        return 2 * WIDEST_RESIDUAL / (self.count - 1) if self.count > 1 else np.inf

    def of(self, residual: Floats) -> Integers:
        return np.clip(np.rint(residual / self.step).astype(int) + self.count // 2, 0, self.count - 1)

    def chances(self, mean: Floats | float = 0.0, sd: float = 1.0) -> Floats:
        from scipy.special import ndtr

        edges = (np.arange(self.count + 1) - self.count / 2) * self.step
        edges[[0, -1]] = -np.inf, np.inf
        return np.diff(ndtr((edges - np.asarray(mean)[..., None]) / max(sd, 1e-9)))

    @property
    def residuals(self) -> Floats:
        """Drawn in a little, because rounding would otherwise add to the variance."""
        steps = np.arange(self.count) - self.count // 2
        return steps / np.sqrt(self.chances() @ steps**2) if self.count > 1 else np.zeros(1)


@dataclass(frozen=True)
class Term:
    """One kind of damage under one model, on the pieces where it can occur, which are in order of cell."""

    pieces: Integers
    cells: Integers
    starts: Integers
    """Where each of `cells` starts among the pieces, and then where the last ends."""
    running: Floats
    """By level and piece: the expected repairs, summed from the start of the cell."""
    shares: Floats | None
    """By level and piece: the share of the ground that fails, for damage that comes in patches."""
    leads: tuple[float, float]
    """The mix of the PGV's and the PGA's residuals that sets its level."""
    is_shaking: bool
    is_mapped_ground: bool
    """Whether it takes ground failure's own error."""
    by_rupture: Floats
    """By rupture and cell: its mean under that rupture, over the mean under all, which is what the tables hold."""

    @property
    def is_displacement(self) -> bool:
        return self.shares is not None

    @cached_property
    def totals(self) -> Floats:
        """By level and cell."""
        return self.running.take(self.starts[1:] - 1, axis=1).astype(float)

    @cached_property
    def cell_of(self) -> Integers:
        return np.repeat(np.arange(len(self.cells)), np.diff(self.starts))

    @cached_property
    def _in_order(self) -> Integers:
        return np.arange(len(self.cells))

    def by_cell(self, level: Integers) -> Floats:
        """Expected repairs, given a level for each cell."""
        return self.totals.take(level * len(self.cells) + self._in_order)

    def by_piece(self, level: Integers) -> Floats:
        """Expected repairs, given a level for each cell."""
        running = self.running[level[self.cell_of], np.arange(len(self.pieces))]
        return self.unsummed(running)

    def unsummed(self, running: Floats) -> Floats:
        each = np.diff(running, prepend=0)
        each[self.starts[:-1]] = running[self.starts[:-1]]
        return each

    def place(self, cell: Integers, level: Integers, rng: np.random.Generator) -> Integers:
        """A piece for each repair, in proportion to its rate: a binary search of its cell, for all repairs at once."""
        low, high, table = self.starts[cell], self.starts[cell + 1] - 1, self.running.ravel()
        row = level[cell] * len(self.pieces)
        target = rng.random(len(cell)) * table.take(row + high)
        for _ in range(int((high - low).max(initial=0)).bit_length()):
            middle = (low + high) >> 1
            later = table.take(row + middle) <= target
            low, high = np.where(later, middle + 1, low), np.where(later, high, middle)
        return low

    def expected(self, chances: Floats) -> Floats:
        """The mean on each of its pieces, given the chance of each level."""
        return np.maximum(self.unsummed(np.einsum("l,lp->p", chances.astype(np.float32), self.running)), 0)


@dataclass(frozen=True)
class Branch:
    """One member of the tree."""

    weight: float
    terms: Sequence[Term]
    crossings: Integers
    """A piece for each fault crossing."""
    crossing_chances: Floats
    """By rupture and crossing."""
