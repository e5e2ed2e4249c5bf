"""Liquefaction of one layer of an SPT log: the factor of safety (Youd et al. 2001) and the probability."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pipequake.arrays import Floats

ATMOSPHERE_KPA = 101.325
WATER_KN_M3 = 9.81
TOO_DENSE = 30
DEEPEST_M = 20.0  # Iwasaki counts nothing deeper


@dataclass(frozen=True)
class Soil:
    depth: Floats
    n1_60: Floats
    fines: Floats
    total_stress: Floats
    effective_stress: Floats

    @property
    def clean_sand_count(self) -> Floats:
        fines = np.clip(self.fines, 5, 35)
        alpha = np.select([self.fines <= 5, self.fines >= 35], [0.0, 5.0], np.exp(1.76 - 190 / fines**2))
        beta = np.select([self.fines <= 5, self.fines >= 35], [1.0, 1.2], 0.99 + fines**1.5 / 1000)
        return alpha + beta * self.n1_60

    def stress_ratio(self, pga: Floats, rd: Floats | None = None) -> Floats:
        z = self.depth
        if rd is None:
            above = 1 - 0.4113 * z**0.5 + 0.04052 * z + 0.001753 * z**1.5
            rd = above / (1 - 0.4177 * z**0.5 + 0.05729 * z - 0.006205 * z**1.5 + 0.001210 * z**2)
        return 0.65 * np.maximum(pga, 1e-9) * self.total_stress / self.effective_stress * rd


def corrected_count(measured: Floats, depth: Floats, effective_stress: Floats, energy_percent: Floats) -> Floats:
    """(N1)60, for a standard sampler in a hole of 65 to 115 mm."""
    rod = np.array([0.75, 0.80, 0.85, 0.95, 1.0])[np.digitize(depth, (3, 4, 6, 10))]
    return measured * np.minimum(np.sqrt(ATMOSPHERE_KPA / effective_stress), 1.7) * energy_percent / 60 * rod


def resistance(n: Floats) -> Floats:
    """CRR at magnitude 7.5."""
    loose = np.minimum(n, TOO_DENSE)
    return np.where(n >= TOO_DENSE, np.inf, 1 / (34 - loose) + loose / 135 + 50 / (10 * loose + 45) ** 2 - 1 / 200)


def _magnitude_scaling(magnitude: Floats) -> Floats:
    return 10**2.24 / magnitude**2.56


def factor_of_safety(soil: Soil, pga: Floats, magnitude: Floats) -> Floats:
    # The exponent f runs from 0.8 to 0.6 with density; 0.7 is the middle.
    k_sigma = np.minimum((soil.effective_stress / ATMOSPHERE_KPA) ** (0.7 - 1), 1)
    return resistance(soil.clean_sand_count) * _magnitude_scaling(magnitude) * k_sigma / soil.stress_ratio(pga)


def iwasaki_weight(top: Floats, bottom: Floats) -> Floats:
    """The integral of 10 − 0.5z over a layer, down to 20 m. PL is the sum of this times max(0, 1 − FS)."""
    top, bottom = np.minimum(top, DEEPEST_M), np.minimum(bottom, DEEPEST_M)
    return (bottom - top) * (10 - 0.25 * (top + bottom))


def _normal(z: Floats) -> Floats:
    from scipy.special import ndtr

    return ndtr(z)


def _logistic(x: Floats) -> Floats:
    return 0.5 + 0.5 * np.tanh(x / 2)


def boulanger_idriss(soil: Soil, pga: Floats, magnitude: Floats) -> Floats:
    z, fines = soil.depth, soil.fines + 0.01
    n = np.minimum(soil.n1_60 + np.exp(1.63 + 9.7 / fines - (15.7 / fines) ** 2), 46)
    rd = np.exp(-1.012 - 1.126 * np.sin(z / 11.73 + 5.133) + (0.106 + 0.118 * np.sin(z / 11.28 + 5.142)) * magnitude)
    scaling = np.minimum(1.8, 6.9 * np.exp(-magnitude / 4) - 0.058)
    k_sigma = np.minimum(
        1.1, 1 - np.minimum(0.3, 1 / (18.9 - 2.55 * np.sqrt(n))) * np.log(soil.effective_stress / ATMOSPHERE_KPA)
    )
    mu = n / 14.1 + (n / 126) ** 2 - (n / 23.6) ** 3 + (n / 25.4) ** 4 - 2.67
    return _normal((np.log(soil.stress_ratio(pga, rd) / (scaling * k_sigma)) - mu) / 0.13)


def youd_noble(soil: Soil, pga: Floats, magnitude: Floats) -> Floats:
    return _logistic(
        -7.0351 + 2.1738 * magnitude - 0.2678 * soil.clean_sand_count + 3.0265 * np.log(soil.stress_ratio(pga))
    )


def liao(soil: Soil, pga: Floats, magnitude: Floats) -> Floats:
    """Liao, Veneziano and Whitman (1988), for clean and for silty sand. Recalled, not verified."""
    ln_ratio = np.log(soil.stress_ratio(pga) / _magnitude_scaling(magnitude))
    clean, silty = 16.447 + 6.4603 * ln_ratio - 0.39760 * soil.n1_60, 6.4831 + 2.6854 * ln_ratio - 0.18190 * soil.n1_60
    return _logistic(np.where(soil.fines < 12, clean, silty))


PROBABILITIES: dict[str, Callable[[Soil, Floats, Floats], Floats]] = {
    "boulanger-idriss": boulanger_idriss,
    "youd-noble": youd_noble,
    "liao": liao,
}
