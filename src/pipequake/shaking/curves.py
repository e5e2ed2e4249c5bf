"""Hazard curves at many places: how often each level of shaking is exceeded. They are straight on logarithmic axes."""

from dataclasses import dataclass, replace

import numpy as np

from pipequake.arrays import Floats, Integers, Mask

_LAST_DROP = np.log(100)  # a curve that reaches 0 is taken to fall so far over that step, and then to end
_NEVER = -70.0
_APART = 200.0  # more than any curve spans, so that all can be laid end to end
_SAME_RATE, _ROUNDED_RATE = 0.003, 0.02  # as 475 years is to 10% in 50, and as a rate of two digits is to its own


def _interpolated(x: Floats, known_x: Floats, known_y: Floats) -> Floats:
    """Down each column, in which `known_x` never falls."""
    offsets = _APART * np.arange(known_x.shape[1])
    within = np.clip(x, known_x[0], known_x[-1]) + offsets
    return np.interp(within.T, (known_x + offsets).T.ravel(), known_y.T.ravel()).T


def _nearest_known(is_known: Mask) -> Integers:
    """For each point: itself, the last known one before it, or else the first."""
    before = np.maximum.accumulate(np.where(is_known, np.arange(len(is_known))[:, None], -1))
    return np.where(before < 0, is_known.argmax(axis=0), before)


@dataclass(frozen=True)
class Curves:
    ln_levels: Floats
    ln_rates: Floats
    """These two are by point and place. A curve with fewer points repeats some."""
    commonest: Floats
    rarest: Floats
    """The rates between which each tells the level. Commoner than its first point, that is none."""
    none_from: Floats
    """The rarest rate at which it gives a level of 0."""

    @classmethod
    def of(cls, levels: Floats, rates: Floats, faint: float, are_maps: bool = False) -> "Curves":
        """From points in rising order, with NaN for a gap. A level of 0 is one too faint to be worked out.

        A curve that begins under the level `faint` has no shaking to speak of at commoner rates. Maps tell of none.
        """
        levels, rates = np.broadcast_arrays(levels, rates)
        is_given = np.isfinite(levels + rates)
        is_point, reaches_zero = is_given & (levels > 0) & (rates > 0), is_given & (rates == 0)
        is_end = reaches_zero & (np.cumsum(reaches_zero, axis=0) == 1)
        with np.errstate(divide="ignore", invalid="ignore"):
            ln_rates = np.take_along_axis(np.log(rates), _nearest_known(is_point), 0)
            ln_levels = np.take_along_axis(np.log(levels), _nearest_known(is_point | is_end), 0)
        ln_rates = ln_rates - _LAST_DROP * (np.cumsum(is_end, axis=0) > 0)
        has_hazard = is_point.any(axis=0)
        ln_levels, ln_rates = np.where(has_hazard, ln_levels, np.log(faint)), np.where(has_hazard, ln_rates, _NEVER)
        first = np.where(is_given, levels, np.inf).min(axis=0)
        commonest = np.where((first <= faint) & (not are_maps), np.inf, np.where(is_given, rates, 0).max(axis=0))
        rarest = np.where(is_given, rates, np.inf).min(axis=0)
        none_from = np.where(is_given & (levels == 0), rates, np.inf).min(axis=0)
        ends = commonest, rarest, np.where(has_hazard, none_from, 0)
        return cls(np.maximum.accumulate(ln_levels), np.minimum.accumulate(ln_rates), *ends)

    def take(self, places: Integers) -> "Curves":
        return Curves(*(own[..., places] for own in vars(self).values()))

    def times(self, factor: Floats | float) -> "Curves":
        return replace(self, ln_levels=self.ln_levels + np.log(np.maximum(factor, 1e-9)))

    def rate_at(self, ln_level: Floats) -> Floats:
        """Held at each end. `ln_level` is by level and place."""
        found = _interpolated(ln_level, self.ln_levels, self.ln_rates)
        return np.exp(np.where(ln_level <= self.ln_levels[0], self.ln_rates[0], found))

    def ln_level_at(self, rate: Floats) -> Floats:
        """Held at each end."""
        return _interpolated(-np.log(rate), -self.ln_rates, self.ln_levels)

    def spans(self, rate: float) -> Mask:
        return (rate <= self.commonest * (1 + _ROUNDED_RATE)) & (rate >= self.rarest * (1 - _ROUNDED_RATE))

    def tells(self, rate: float, faint: float) -> Mask:
        """Commoner than its first point, the level is known only if that point is faint, or a 0 is given."""
        is_none = (self.ln_levels[0] <= np.log(faint) + 1e-9) | (rate >= self.none_from * (1 - _ROUNDED_RATE))
        return self.spans(rate) & (is_none | (rate <= np.exp(self.ln_rates[0]) * (1 + _ROUNDED_RATE)))

    def map_at(self, rate: Floats | float) -> Floats:
        """The level that is exceeded at that rate in each place."""
        apart = np.abs(self.ln_rates - np.log(rate))
        own = np.take_along_axis(self.ln_levels, apart.argmin(axis=0)[None], 0)[0]
        between = self.ln_level_at(np.broadcast_to(rate, (1, len(own))))[0]
        level = np.exp(np.where(apart.min(axis=0) < _SAME_RATE, own, between))
        return np.where(rate > np.exp(self.ln_rates[0]) * (1 + _ROUNDED_RATE), 0.0, level)
