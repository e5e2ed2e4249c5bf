"""Draws one earthquake's damage from tables of expected repairs. It holds arrays only, and so can go to any worker."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipequake.arrays import Floats, Integers, Mask
from pipequake.damage import odds
from pipequake.damage.facilities.draws import Drawn, Draws
from pipequake.damage.outline import Outline, Shared, Sizes, TermOutline
from pipequake.damage.patches import Patches
from pipequake.damage.terms import Branch, Term
from pipequake.models.hazus_pipes import LEAK_SHARE_OF_GROUND_FAILURE, LEAK_SHARE_OF_SHAKING
from pipequake.shaking.fields import Field, FieldMean, pair

# In the order in which the variance is shared out.
SOURCES = ("model", "between_event", "within_event", "model_scatter", "patches", "poisson")
_MOST_IN_A_BLOCK = 1000


@dataclass(frozen=True)
class Damage:
    piece: Integers
    is_break: Mask
    count: Integers
    expectations: Floats
    """The expected total as each source in turn becomes known, ending with the count itself."""
    expected_breaks: float
    facilities: Drawn | None = None


@dataclass(frozen=True)
class Sampler:
    branches: Sequence[Branch]
    outline: Outline
    sizes: Sizes
    field: Field
    field_mean: FieldMean
    event_share: Floats
    """By measure (PGV, PGA) and cell: tau over sigma."""
    patches: Patches
    km: Floats
    pipe: Integers
    without: Collection[str]
    seed: tuple[int, ...]
    samples: int
    """So many, and each further run of so many, span the range evenly."""
    facilities: Draws | None = None

    def generator(self, number: int, stream: int = 0) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(number, stream)))

    @cached_property
    def _last_block(self) -> dict[int, Shared]:
        return {}

    def shared(self, number: int) -> Shared:
        """Samples are stratified in blocks, each of which any worker can make again from the seed."""
        blocks, place = -(-self.samples // _MOST_IN_A_BLOCK), number % self.samples
        block = ((place + 1) * blocks - 1) // self.samples
        start, stop = (number - place + own * self.samples // blocks for own in (block, block + 1))
        if (found := self._last_block.get(start)) is None:
            found = self.outline.stratified(self.sizes, stop - start, self.generator(start, 3), blocks == 1)
            self._last_block.clear()
            self._last_block[start] = found
        return found.at(number - start)

    def residuals(self, shared: Shared, rng: np.random.Generator) -> tuple[Floats, Floats | None]:
        """Of PGV and PGA by cell, in standard deviations; and the standard within-event one of PGA, if it is drawn."""
        whole = self.event_share * self.sizes.event_terms(shared.event)[:, None]
        if self.outline.levels.count > 1 and self.sizes.within_event:
            drawn = self.field.draw(rng)
            within = self.field_mean.given(pair(drawn.real, drawn.imag), shared.field)
            whole += self.sizes.within_event * np.sqrt(1 - self.event_share**2) * within
            return whole, within[1]
        return whole, None

    def _draw_facilities(self, number: int, shared: Shared, within: Floats | None, row: int) -> Drawn | None:
        if self.facilities is None:
            return None
        variant = row if len(self.outline.rupture_weights) == len(self.facilities.scatter.table) - 1 else -1
        return self.facilities.draw(number, float(shared.event[1]), within, variant, self.generator(number, 4))

    def _terms(self, branch: int) -> list[tuple[Term, TermOutline]]:
        return list(zip(self.branches[branch].terms, self.outline.terms[branch], strict=True))

    def means(self, branch: int) -> list[tuple[Term, Floats]]:
        """Each of a branch's terms, with the exact mean on its pieces over all that varies."""
        levels, sizes = self.outline.levels, self.sizes
        return [
            (term, sizes.mean_factor(own.on_ground) * term.expected(own.chances(levels, sizes)).astype(float))
            for term, own in self._terms(branch)
        ]

    def expected(self) -> tuple[Floats, Floats]:
        """The exact mean of the leaks and of the breaks on each piece."""
        leaks, breaks = np.zeros(len(self.km)), np.zeros(len(self.km))
        for number, branch in enumerate(self.branches):
            found = [(term.pieces, repairs, term.is_shaking) for term, repairs in self.means(number)]
            found.append((branch.crossings, self.outline.rupture_weights @ self._mean_chances[number], False))
            for pieces, repairs, is_shaking in found:
                repairs = branch.weight * np.bincount(pieces, repairs, len(self.km))
                leaks += _leak_share(is_shaking) * repairs
                breaks += (1 - _leak_share(is_shaking)) * repairs
        return leaks, breaks

    def expected_from_displacement(self) -> float:
        return sum(
            branch.weight * self._means[number][place]
            for number, branch in enumerate(self.branches)
            for place, term in enumerate(branch.terms)
            if term.is_displacement
        )

    @cached_property
    def _means(self) -> list[list[float]]:
        """By branch and term."""
        return [[own.mean(self.outline.levels, self.sizes) for own in terms] for terms in self.outline.terms]

    @cached_property
    def _mean_chances(self) -> Floats:
        """By branch, rupture and crossing."""
        sigma = float(np.hypot(self.sizes.record, self.sizes.ground))
        return odds.mean_chance(np.array([branch.crossing_chances for branch in self.branches]), sigma)

    def draw(self, number: int) -> Damage:
        rng, shared, sizes, levels = self.generator(number), self.shared(number), self.sizes, self.outline.levels
        shares = [float(self.outline.share(branch, shared.branch, sizes)) for branch in range(len(self.branches))]
        mix = {branch: share for branch, share in enumerate(shares) if share}
        (residual, within), row = self.residuals(shared, rng), int(shared.rupture) if sizes.draws_rupture else -1
        weights = self.outline.rupture_weights
        rupture = weights if row < 0 else np.eye(len(weights))[row]
        in_patches = any(term.is_displacement for branch in mix for term in self.branches[branch].terms)
        patch_draws = self.patches.draw(rng) if in_patches and "patches" not in self.without else None

        stages, expected_breaks, found = np.zeros(len(SOURCES)), 0.0, []
        by_leads: dict[tuple[float, float], Integers] = {}
        for branch, weight in mix.items():
            for (term, own), mean in zip(self._terms(branch), self._means[branch], strict=True):
                if term.leads not in by_leads:
                    by_leads[term.leads] = levels.of(np.einsum("m,mc->c", term.leads, residual))
                level = by_leads[term.leads].take(term.cells)
                factor, by_cell = weight * float(sizes.factor(own.on_ground, shared)), term.by_cell(level)
                scale = term.by_rupture[row] if len(weights) > 1 and row >= 0 else None
                by_cell = by_cell if scale is None else scale * by_cell
                given_field = by_cell.sum()
                total = factor * given_field
                # Counting by cell is quicker until the repairs outnumber the pieces.
                if (term.shares is None or patch_draws is None) and total < len(term.pieces):
                    local = term.place(_cells_struck(by_cell, factor, rng), level, rng)
                    counts, patched = np.ones(len(local), int), total
                else:
                    rates = factor * np.maximum(term.by_piece(level), 0, dtype=float)
                    rates = rates if scale is None else scale[term.cell_of] * rates
                    if term.shares is not None and patch_draws is not None:
                        failing = term.shares[level[term.cell_of], np.arange(len(term.pieces))]
                        rates *= self.patches.failed_over_share(term.pieces, failing, patch_draws)
                    local, patched = np.flatnonzero(rates), rates.sum()
                    counts = rng.poisson(np.minimum(rates[local], 1e12))
                    local, counts = local[counts > 0], counts[counts > 0]
                found.append((term.pieces[local], counts, _leak_share(term.is_shaking)))
                usual = weight * sizes.mean_factor(own.on_ground)
                given_event = usual * own.given_event(levels, sizes, shared.event, row)
                stages[:-1] += (weight * mean, given_event, usual * given_field, total, patched)
                expected_breaks += patched * (1 - _leak_share(term.is_shaking))
        # Each crossing is one trial, whatever mix of models gives its chance.
        crossings = self.branches[0].crossings
        factor_at_faults, chances = sizes.factor_at_faults(shared), np.zeros(len(crossings))
        for branch, weight in mix.items() if len(crossings) else ():
            chances += weight * rupture @ odds.under_factor(self.branches[branch].crossing_chances, factor_at_faults)
            by_rupture = weight * self._mean_chances[branch].sum(axis=1)
            stages[:3] += (weights @ by_rupture, *[rupture @ by_rupture] * 2)
        stages[3:-1] += chances.sum()
        expected_breaks += chances.sum() * (1 - LEAK_SHARE_OF_GROUND_FAILURE)
        failed = rng.random(len(crossings)) < chances
        found.append((crossings[failed], np.ones(failed.sum(), int), LEAK_SHARE_OF_GROUND_FAILURE))

        piece, counts = (np.concatenate([part[i] for part in found]) for i in range(2))
        share = np.concatenate([np.full(len(pieces), leak_share) for pieces, _, leak_share in found])
        leaks = rng.binomial(counts, share) if counts.max(initial=0) > 1 else (rng.random(len(counts)) < share) * 1
        both, stages[-1] = np.concatenate([leaks, counts - leaks]), counts.sum()
        kept = np.flatnonzero(both)
        facilities = self._draw_facilities(number, shared, within, row)
        return Damage(np.tile(piece, 2)[kept], kept >= len(piece), both[kept], stages, expected_breaks, facilities)


def _cells_struck(means: Floats, factor: float, rng: np.random.Generator) -> Integers:
    """The cell of each repair. Their number is drawn first, which is quicker than a count for every cell."""
    running = np.cumsum(means)
    along = np.sort(rng.random(rng.poisson(factor * running[-1])))
    return np.searchsorted(running, running[-1] * along, "right")


def _leak_share(is_shaking: bool) -> float:
    return LEAK_SHARE_OF_SHAKING if is_shaking else LEAK_SHARE_OF_GROUND_FAILURE
