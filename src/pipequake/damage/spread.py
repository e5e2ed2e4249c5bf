"""How many repairs there could be, around the total of an assessment. Every command's range is this one.

The repairs that come as a Poisson count have the mean (shaking + ground × a lognormal) × a lognormal. The first
lognormal is ground failure's own error, and the second the error on the record. In a scenario both parts also follow
the overall level of the shaking, and the rupture. Fault crossings are trials, under both of the lognormals.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pipequake.arrays import Floats, Integers
from pipequake.damage import lattice, odds
from pipequake.damage.assessment import Assessment
from pipequake.damage.error import Error, error_of
from pipequake.damage.level_tables import GROUND_KINDS, sigmas_of, tabulate, weights_of_ruptures
from pipequake.damage.probe import Probe
from pipequake.damage.rates import GROUND_CAUSES
from pipequake.damage.terms import Levels

PERCENTILES = (5, 16, 50, 84, 95)
_FEWEST_LEVELS, _MOST_LEVELS = 11, 21  # the first is for many ruptures
# The least and the most that centring may multiply a part by.
_ON_SHAKING, _ON_GROUND, _GIVING_WAY = (0.5, 2.0), (0.75, 1.1), 0.3
_LEEWAY = 1.05  # how far the median may stay above the total, so that a slight hazard lowers nothing
_MOST_SHIFT = 0.6  # sigmas
_HALVINGS, _CLOSE = 12, 1e-3
_FAINT_RATE = 0.01  # per km; every case that a model missed outright was under this


def percentiles(values: Floats) -> dict[str, float]:
    return dict(
        zip(map(str, PERCENTILES), np.percentile(values, PERCENTILES, method="averaged_inverted_cdf"), strict=True)
    )


def around(median: float, found: dict[str, float]) -> dict[str, float]:
    """The percentiles with a known median in place of their own, as far as their order allows."""
    return found | {"50": float(np.clip(median, found["16"], found["84"]))}


@dataclass(frozen=True)
class Parts:
    """The total, by rupture. `shaking` and `ground` are by level of the event's shaking too."""

    shaking: Floats
    ground: Floats
    at_faults: Floats
    crossings: Floats
    rupture_weights: Floats

    @classmethod
    def known(cls, shaking: float, ground: float = 0.0, at_faults: float = 0.0, crossings: float = 0.0) -> "Parts":
        return cls(
            np.array([[shaking]]), np.array([[ground]]), np.array([at_faults]), np.array([crossings]), np.ones(1)
        )

    def at_median(self, table: Floats) -> float:
        return float(self.rupture_weights @ table[:, table.shape[1] // 2])

    @property
    def counted(self) -> float:
        """All but the faults, at the median shaking."""
        return self.at_median(self.shaking + self.ground)


def between_levels(table: Floats, row: Integers, place: Floats) -> Floats:
    """Repairs grow about as a power of the shaking, and so are interpolated by their logarithms unless one is 0."""
    if table.shape[1] == 1:
        return table[row, 0]
    below = np.minimum(place.astype(int), table.shape[1] - 2)
    low, high, along = table[row, below], table[row, below + 1], place - below
    return np.where(low * high > 0, low ** (1 - along) * high**along, low + along * (high - low))


def _at_level(table: Floats, rupture: Integers, level: Floats) -> Floats:
    return between_levels(table, rupture, np.interp(level, Levels(table.shape[1]).residuals, np.arange(table.shape[1])))


@dataclass(frozen=True)
class Spread:
    error: Error
    parts: Parts

    @cached_property
    def _ranks(self) -> dict[str, Integers]:
        names = ("record", "poisson", "level", "ground", "rupture", "trials")
        return dict(zip(names, lattice.ranks(len(names)), strict=True))

    def _normal(self, name: str) -> Floats:
        return lattice.normal(self._ranks[name])

    @cached_property
    def _rupture(self) -> Integers:
        return lattice.choice(self._ranks["rupture"], self.parts.rupture_weights)

    def _by_cause(self, shift: float = 0.0) -> Floats:
        """Shaking and ground at each point of the lattice, before their errors."""
        level = self._normal("level") + shift
        return np.array([_at_level(table, self._rupture, level) for table in (self.parts.shaking, self.parts.ground)])

    @cached_property
    def _errors(self) -> Floats:
        """The factors on those two."""
        common = self.error.sigma * self._normal("record")
        return np.exp([common, common + self.error.ground.sigma * self._normal("ground")])

    @cached_property
    def centring(self) -> tuple[float, float]:
        """Factors on shaking and on ground, which bring the median to the assessment's total.

        The median of a sum or a product is not quite that of its parts. Shaking is centred alone, and then ground
        failure, which thus only adds. Where ground begins to fail just above the median shaking, that is not enough.
        The mild cases then give way before the bad ones do, each within a limit.
        """
        parts, wanted = self._by_cause() * self._errors, self.parts.at_median(self.parts.shaking)
        median = np.median(parts[0])
        shaking = float(np.clip(wanted / median, *_ON_SHAKING)) if median and wanted else 1.0
        if not (parts[1].any() and self.parts.counted):
            return shaking, 1.0
        ground = self._centred(lambda own: shaking * parts[0] + own * parts[1], *_ON_GROUND)
        if ground == _ON_GROUND[0]:
            parts /= _LEEWAY
            shaking = self._centred(lambda own: own * parts[0] + ground * parts[1], _GIVING_WAY * shaking, shaking)
            ground = self._centred(lambda own: shaking * parts[0] + own * parts[1], _GIVING_WAY * ground, ground)
        return shaking, ground

    @cached_property
    def level_shift(self) -> float:
        """Where damage begins just below the median shaking, no factor would do. The level rises by so many sigmas."""
        return self._centred(self._rates_at, 0.0, _MOST_SHIFT) if self.has_level and self.parts.counted else 0.0

    def _centred(self, rates: Callable[[float], Floats], least: float, most: float) -> float:
        """The value at which the median of the rates is the assessment's total, or the nearer limit."""
        if np.median(rates(least)) >= self.parts.counted * (1 - _CLOSE):
            return least
        for _ in range(_HALVINGS):
            middle = (least + most) / 2
            least, most = (middle, most) if np.median(rates(middle)) < self.parts.counted else (least, middle)
        return most

    def _rates_at(self, shift: float) -> Floats:
        return np.einsum("c,cp->p", self.centring, self._by_cause(shift) * self._errors)

    @property
    def has_level(self) -> bool:
        return self.parts.shaking.shape[1] > 1

    @cached_property
    def rates(self) -> Floats:
        """The mean of the Poisson count at each point of the lattice."""
        return self._rates_at(self.level_shift)

    @property
    def factors(self) -> Floats:
        """What the error multiplies the repairs by at each point, before the Poisson count."""
        return (self.rates + self._failing[0] * self._failing[1]) / self.repairs if self.repairs else np.ones(1)

    @property
    def mean_rate(self) -> float:
        shaking, ground = self._by_cause(self.level_shift).mean(axis=1) * self.centring
        together = shaking + ground * np.exp(self.error.ground.sigma**2 / 2)
        return float(together * np.exp(self.error.sigma**2 / 2))

    @property
    def at_faults(self) -> float:
        return float(self.parts.rupture_weights @ self.parts.at_faults)

    @property
    def repairs(self) -> float:
        return self.parts.counted + self.at_faults

    @cached_property
    def _failing(self) -> tuple[Floats, Floats]:
        """At each point: the fault crossings, and the chance of each."""
        trials = np.ceil(self.parts.crossings - 1e-6)[self._rupture]
        chance = np.minimum(self.parts.at_faults[self._rupture] / np.maximum(trials, 1), 1)
        return trials, odds.under_factor(chance, self._errors[1])

    @cached_property
    def percentiles(self) -> dict[str, float]:
        """Whole counts, but that the median is the assessment's own total."""
        counts = lattice.poisson(self._ranks["poisson"], self.rates)
        if self.at_faults:
            counts += lattice.binomial(self._ranks["trials"], *self._failing)
        return around(self.repairs, percentiles(counts))

    def level_sigma(self, cause: str) -> float:
        """About what a scenario's level and rupture add to the sigma of the "shaking" or "ground" part."""
        median, high = np.percentile(self._by_cause()[int(cause == "ground")], (50, 84.13))
        return float(np.log(high / median)) if median else 0.0

    @property
    def beyond_the_median(self) -> Floats:
        """At each point, the repairs from ground that fails only where the event shakes harder than its median."""
        if self.parts.at_median(self.parts.ground):
            return np.zeros(lattice.POINTS)
        return self.centring[1] * (self._by_cause(self.level_shift) * self._errors)[1]

    def at_level(self, sigmas: float) -> float:
        """The total where the whole earthquake shakes so many sigmas harder."""
        parts, ruptures = self.parts, np.arange(len(self.parts.rupture_weights))
        level = np.full(len(ruptures), sigmas)
        counted = _at_level(parts.shaking, ruptures, level) + _at_level(parts.ground, ruptures, level)
        return float(parts.rupture_weights @ counted) + self.at_faults

    def figures(self) -> dict[str, Any]:
        """What another command shows of `assess`."""
        return {"repairs": self.repairs, "percentiles": self.percentiles}


def _by_level(found: Assessment, has_level: bool, known: Parts) -> Parts:
    """Works the models out again under each rupture, and at each level of the event's own shaking."""
    probe, members = Probe(found), found.weighted
    ruptures = np.array(weights_of_ruptures(found.exposure, probe.batch))
    count = _MOST_LEVELS if len(ruptures) <= 2 else _FEWEST_LEVELS
    batch, levels = replace(probe.batch, rupture_weights=ruptures.tolist()), Levels(count if has_level else 1)
    without = {"within_event"} if has_level else {"within_event", "between_event"}
    part = tabulate(batch, members, levels, without, sigmas_of(batch.quantities, without)[0].mean(axis=1))
    weights, tables = probe.weights(batch), np.zeros((2, len(ruptures), levels.count))
    for (number, kind), table in part.tables.items():
        by_level, by_rupture = (own * weights[table.pieces] for own in (table.by_level, table.by_rupture))
        if mean := ruptures @ by_rupture.sum(axis=1):
            by_both = np.outer(by_rupture.sum(axis=1) / mean, by_level.sum(axis=1))
            tables[int(kind in GROUND_KINDS)] += members[number].weight * by_both
    chances = np.einsum("m,mrc->rc", [member.weight for member in members], part.crossing_chances)

    def as_assessed(table: Floats, total: Floats) -> Floats:
        """The probe may be a sample of the pipes."""
        own = ruptures @ (table if table.ndim == 1 else table[:, levels.count // 2])
        return table * (total.item() / own if own else 1.0)

    at_faults, crossings = ((own * weights[part.crossings]).sum(axis=1) for own in (chances, chances > 0))
    shaking, ground = as_assessed(tables[0], known.shaking), as_assessed(tables[1], known.ground)
    if not at_faults.any():
        at_faults, crossings = (np.full(len(ruptures), own.item()) for own in (known.at_faults, known.crossings))
    return Parts(shaking, ground, as_assessed(at_faults, known.at_faults), crossings, ruptures)


def _known_parts(found: Assessment) -> Parts:
    def by_tree(*causes: str) -> float:
        return sum(m.weight * found.sums["causes", m.model.id, cause] for m in found.weighted for cause in causes)

    at_faults, mapped = found.sums["at_faults",], by_tree(*(name for name in GROUND_CAUSES if name != "implied"))
    ground = mapped - at_faults if mapped > at_faults * (1 + 1e-9) else 0.0
    return Parts.known(by_tree("shaking", "implied"), ground, at_faults, found.sums["crossings",])


def _say(spread: Spread, found: Assessment) -> None:
    error, parts, notes = spread.error, spread.parts, found.notes
    error.say(notes)
    if error.ground.sigma and (parts.ground.any() or spread.at_faults):
        text = (
            f"The record has no maps of ground failure, so those repairs take a further sigma in ln of "
            f"{error.ground.sigma:.2g} ({error.ground.basis})."
        )
        at_faults = " A fault crossing fails once or not at all."
        notes.assume("range.ground_failure", text + at_faults * bool(spread.at_faults))
    if spread.at_faults > spread.repairs / 2:
        text = (
            "Most of the repairs are at fault crossings, which the record does not test. Each counts as one at most, "
            "and a real rupture may bring several, so the top of the range may be too low."
        )
        notes.caution("range.at_faults", text)
    if spread.has_level:
        text = "A scenario may shake harder or less than its median overall, by its between-event sigma."
        figures = f"One sigma either way gives {spread.at_level(-1):,.1f} to {spread.at_level(1):,.1f} repairs."
        notes.assume("range.scenario", f"{text} The range includes that.", figures=figures)
    if error.score and error.score.missed and spread.repairs < _FAINT_RATE * found.assessed_km:
        text = (
            "These models give few repairs or none in weak shaking, where real earthquakes have done damage. The total "
            "and its range may be far too low."
        )
        notes.caution("range.under_threshold", text, "Run the default models too.")


def spread_of(found: Assessment, holds_scatter: bool = False) -> Spread:
    """With `holds_scatter` the shaking is a hazard map's, whose level is not in doubt."""
    exposure, parts = found.exposure, _known_parts(found)
    has_level = exposure.is_scenario and not holds_scatter
    if has_level or found.by_variant:
        parts = _by_level(found, has_level, parts)
    spread = Spread(error_of(found.members), parts)
    _say(spread, found)
    return spread
