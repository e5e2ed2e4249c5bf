"""A fault crossing fails once or not at all, so an error cannot simply multiply its chance."""

import numpy as np

from pipequake.arrays import Floats

STEPS = np.linspace(-6, 6, 241)
"""Of a standard normal number."""
STEP_CHANCES = np.exp(-(STEPS**2) / 2) / np.exp(-(STEPS**2) / 2).sum()


def under_factor(chance: Floats, factor: Floats | float) -> Floats:
    """A factor under 1 multiplies the chance, and one over 1 the odds."""
    return chance * factor / (1 + chance * np.maximum(factor - 1, 0))


def mean_chance(chance: Floats, sigma: float) -> Floats:
    """Under a lognormal factor whose median is 1."""
    kinds, kind = np.unique(chance, return_inverse=True)
    means = (under_factor(kinds[:, None], np.exp(sigma * STEPS)) * STEP_CHANCES).sum(axis=1)
    return means[kind].reshape(chance.shape) if sigma else chance
