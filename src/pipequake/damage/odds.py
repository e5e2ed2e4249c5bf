"""A fault crossing fails once or not at all, so an error in its chance is a shift of its odds."""

from functools import cache

import numpy as np

from pipequake.arrays import Floats

_LN_ODDS = np.linspace(-16, 16, 3201)


def _chance(ln_odds: Floats) -> Floats:
    return 1 / (1 + np.exp(-ln_odds))


@cache
def _mean_chances(sigma: float) -> Floats:
    steps, weights = np.polynomial.hermite_e.hermegauss(31)
    return (_chance(_LN_ODDS[:, None] + sigma * steps) * weights).sum(axis=1) / weights.sum()


def shifted(chance: Floats, sigma: float, step: Floats | float) -> Floats:
    """The chance at `step` sigmas. Its mean over a standard normal step is `chance`."""
    return (chance > 0) * _chance(np.interp(chance, _mean_chances(sigma), _LN_ODDS) + sigma * step)
