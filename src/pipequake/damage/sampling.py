"""Draws one earthquake's damage from tables of expected repairs. It holds arrays only, and so can go to any worker.

Shaking varies by a standard normal residual in each cell of a field. The residual is rounded to one of many levels,
and every piece's expected repairs are tabulated at each level, so a sample is a matter of looking up and counting.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipequake.arrays import Floats, Integers, Mask
from pipequake.models.hazus_pipes import LEAK_SHARE_OF_GROUND_FAILURE, LEAK_SHARE_OF_SHAKING
from pipequake.shaking.fields import PGA_WITH_PGV, Field

# In the order in which the variance is shared out.
SOURCES = ("model", "between_event", "within_event", "model_scatter", "patches", "poisson")
WIDEST_RESIDUAL = 4.5
PATCH_M = 200.0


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
    sigma: float
    is_mean: bool
    scatter: int
    """Which of the sample's two normal numbers scatters it."""
    by_rupture: Floats
    """By rupture and cell: its mean under that rupture, over the mean under all, which is what the tables hold."""

    @property
    def is_displacement(self) -> bool:
        return self.shares is not None

    @cached_property
    def totals(self) -> Floats:
        """By level and cell."""
        return self.running[:, self.starts[1:] - 1].astype(float)

    @cached_property
    def cell_of(self) -> Integers:
        return np.repeat(np.arange(len(self.cells)), np.diff(self.starts))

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

    def mean_scatter(self) -> float:
        return 1.0 if self.is_mean else float(np.exp(self.sigma**2 / 2))

    def expected(self, levels: Levels) -> Floats:
        """The exact mean on each of its pieces, over all that varies."""
        running = np.einsum("l,lp->p", levels.chances().astype(np.float32), self.running)
        return np.maximum(self.unsummed(running), 0) * self.mean_scatter()


@dataclass(frozen=True)
class Branch:
    """One member of the tree."""

    weight: float
    terms: Sequence[Term]
    crossings: Integers
    """A piece for each fault crossing."""
    crossing_chances: Floats
    """By rupture and crossing."""


@dataclass(frozen=True)
class Damage:
    piece: Integers
    is_break: Mask
    count: Integers
    expectations: Floats
    """The expected total as each source in turn becomes known, ending with the count itself."""
    expected_breaks: float


@dataclass(frozen=True)
class Sampler:
    branches: Sequence[Branch]
    levels: Levels
    field: Field
    event_share: Floats
    """By measure (PGV, PGA) and cell: tau over sigma."""
    patch: Integers
    """Of each piece; -1 for one with no place, whose length is taken as a run of patches."""
    km: Floats
    pipe: Integers
    without: Collection[str]
    seed: tuple[int, ...]
    rupture_weights: Floats

    def generator(self, number: int, stream: int = 0) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(number, stream)))

    def residuals(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """The between-event terms of PGV and PGA, and their whole residuals by cell, in standard deviations."""

        def pair(both: Floats) -> Floats:
            return np.array([both.real, PGA_WITH_PGV * both.real + np.sqrt(1 - PGA_WITH_PGV**2) * both.imag])

        event = pair(np.array(complex(*rng.standard_normal(2))))
        whole = self.event_share * event[:, None]
        if self.levels.count > 1 and "within_event" not in self.without:
            whole = whole + np.sqrt(1 - self.event_share**2) * pair(self.field.draw(rng))
        return event, whole

    def expected(self) -> tuple[Floats, Floats]:
        """The exact mean of the leaks and of the breaks on each piece, over all that varies."""
        leaks, breaks = np.zeros(len(self.km)), np.zeros(len(self.km))
        for branch in self.branches:
            found = [(term.pieces, term.expected(self.levels), term.is_shaking) for term in branch.terms]
            found.append((branch.crossings, self.rupture_weights @ branch.crossing_chances, False))
            for pieces, repairs, is_shaking in found:
                repairs = branch.weight * np.bincount(pieces, repairs, len(self.km))
                leaks += _leak_share(is_shaking) * repairs
                breaks += (1 - _leak_share(is_shaking)) * repairs
        return leaks, breaks

    def expected_from_displacement(self) -> float:
        terms = [(branch.weight, term) for branch in self.branches for term in branch.terms if term.is_displacement]
        return sum(weight * float(term.expected(self.levels).sum(dtype=float)) for weight, term in terms)

    def _rupture(self, rng: np.random.Generator) -> Floats:
        """The weight of each rupture in one sample. Which it is counts as variation between events."""
        if len(self.rupture_weights) == 1 or "between_event" in self.without:
            return self.rupture_weights
        return rng.multinomial(1, self.rupture_weights)

    def draw(self, number: int) -> Damage:
        rng = self.generator(number)
        chosen = rng.choice(len(self.branches), p=[branch.weight for branch in self.branches])
        mix = [(b, b.weight) for b in self.branches] if "model" in self.without else [(self.branches[chosen], 1.0)]
        (event, residual), scatter = self.residuals(rng), rng.standard_normal(2)
        rupture = self._rupture(rng)
        wanted_patches = "patches" not in self.without and any(t.is_displacement for b, _ in mix for t in b.terms)
        patch_draws = rng.random(self.patch.max() + 2) if wanted_patches else None

        stages, expected_breaks, found = np.zeros(len(SOURCES)), 0.0, []
        for branch, weight in mix:
            for term in branch.terms:
                level = self.levels.of((np.array(term.leads) @ residual)[term.cells])
                factor = weight * np.exp(term.sigma * scatter[term.scatter] - term.sigma**2 / 2 * term.is_mean)
                scale, mean = rupture @ term.by_rupture, weight * term.mean_scatter()
                by_cell = scale * term.totals[level, np.arange(len(level))]
                total = factor * by_cell.sum()
                # Counting by cell is quicker until the repairs outnumber the pieces.
                if (term.shares is None or patch_draws is None) and total < len(term.pieces):
                    local = term.place(np.repeat(np.arange(len(level)), rng.poisson(factor * by_cell)), level, rng)
                    counts, patched = np.ones(len(local), int), total
                else:
                    rates = factor * scale[term.cell_of] * np.maximum(term.by_piece(level), 0)
                    if term.shares is not None and patch_draws is not None:
                        rates *= self._failed_over_share(term, level, patch_draws, rng)
                    local, patched = np.flatnonzero(rates), rates.sum()
                    counts = rng.poisson(np.minimum(rates[local], 1e12))
                    local, counts = local[counts > 0], counts[counts > 0]
                found.append((term.pieces[local], counts, _leak_share(term.is_shaking)))
                before = mean * self._before_the_field(term, event, rupture)
                stages[:-1] += (*before, mean * by_cell.sum(), total, patched)
                expected_breaks += patched * (1 - _leak_share(term.is_shaking))
            by_rupture = weight * branch.crossing_chances.sum(axis=1)
            at_faults = rupture @ by_rupture
            stages[0] += self.rupture_weights @ by_rupture
            stages[1:-1] += at_faults
            expected_breaks += at_faults * (1 - LEAK_SHARE_OF_GROUND_FAILURE)
        # Each crossing is one trial, whatever mix of models gives its chance.
        chances = sum(weight * rupture @ branch.crossing_chances for branch, weight in mix)
        failed = rng.random(len(mix[0][0].crossings)) < chances
        found.append((mix[0][0].crossings[failed], np.ones(failed.sum(), int), LEAK_SHARE_OF_GROUND_FAILURE))

        piece, counts = (np.concatenate([part[i] for part in found]) for i in range(2))
        share = np.concatenate([np.full(len(pieces), leak_share) for pieces, _, leak_share in found])
        leaks = rng.binomial(counts, share) if counts.max(initial=0) > 1 else (rng.random(len(counts)) < share) * 1
        both, stages[-1] = np.concatenate([leaks, counts - leaks]), counts.sum()
        kept = np.flatnonzero(both)
        return Damage(np.tile(piece, 2)[kept], kept >= len(piece), both[kept], stages, expected_breaks)

    def _failed_over_share(self, term: Term, level: Integers, draws: Floats, rng: np.random.Generator) -> Floats:
        assert term.shares is not None
        share = np.clip(term.shares[level[term.cell_of], np.arange(len(term.pieces))].astype(float), 1e-12, 1)
        patch = self.patch[term.pieces]
        failed = (draws[patch] < share) * 1.0
        if (unplaced := patch < 0).any():
            run = np.ceil(self.km[term.pieces[unplaced]] * 1000 / PATCH_M).astype(int)
            failed[unplaced] = rng.binomial(run, share[unplaced]) / run
        return failed / share

    @cached_property
    def _by_level(self) -> dict[int, tuple[Floats, float]]:
        """For each term: its total by rupture and level, and its mean."""
        terms = [term for branch in self.branches for term in branch.terms]
        return {id(t): (t.by_rupture @ t.totals.T, self.levels.chances() @ t.totals.sum(axis=1)) for t in terms}

    def _before_the_field(self, term: Term, event: Floats, rupture: Floats) -> Floats:
        """The term's expected total knowing nothing of the shaking, and knowing only what varies between events."""
        totals, mean = self._by_level[id(term)]
        by_level = rupture @ totals
        shared = np.array(term.leads) * self.event_share.mean(axis=1)
        variance = shared @ np.array([[1, PGA_WITH_PGV], [PGA_WITH_PGV, 1]]) @ shared
        return np.array([mean, self.levels.chances(shared @ event, np.sqrt(max(1 - variance, 0))) @ by_level])

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_by_level"}


def _leak_share(is_shaking: bool) -> float:
    return LEAK_SHARE_OF_SHAKING if is_shaking else LEAK_SHARE_OF_GROUND_FAILURE
