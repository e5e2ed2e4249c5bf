"""What earthquakes and everyday bursts cost, what work would avoid of that, and what it is worth today."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from pipequake.arrays import Floats, Mask
from pipequake.damage.spread import PERCENTILES
from pipequake.hydraulics import empirical

_BINS_A_FOLD, _BINS, _FEWEST = 10, 320, 1e-4  # of the repairs in an earthquake, by their logarithm
EVERYDAY = "everyday_bursts"


def annuity(years: int, rate: float) -> float:
    """What 1 at the end of each of so many years is worth today."""
    return float(-np.expm1(-years * np.log1p(rate)) / rate) if rate else float(years)


@dataclass
class Earthquakes:
    """How often a year the network has each number of repairs."""

    _sums: Floats = field(default_factory=lambda: np.zeros((2, _BINS)))

    def add(self, repairs: Floats, rates: Floats) -> None:
        place = np.minimum(_BINS_A_FOLD * np.log(np.maximum(repairs / _FEWEST, 1)), _BINS - 1).astype(int)
        self._sums += [np.bincount(place, own, _BINS) for own in (rates, rates * repairs)]

    def days_dry(self, mean_repairs: float, km: float, workforce: empirical.Workforce) -> float:
        """A year's mean for one person, if the repairs of every earthquake are scaled to that mean.

        Kawakami's share of the customers is dry at first, and it falls evenly to none as the repairs are done.
        """
        rates, weighted = self._sums[:, self._sums[1] > 0]
        repairs = weighted / rates * max(mean_repairs, 0) / (weighted.sum() or 1)
        days = [empirical.days_of_work(own, workforce, empirical.LIKELY_PACE) for own in repairs.tolist()]
        return float(rates @ (np.array([empirical.kawakami_outage(own / km) for own in repairs.tolist()]) * days / 2))


@dataclass(frozen=True)
class Line:
    """One kind of loss, as a mean."""

    amount: float
    unit: str
    """It is so many of these today, such as repairs."""
    cost: float
    avoided: Floats
    """In money, by item: the pipes and then the facilities."""
    is_illustrative: bool = False


@dataclass(frozen=True)
class Money:
    lines: Mapping[str, Line]
    annuity: float | None
    """None for one earthquake, which has no rate."""
    sigma: float
    """Of our error on the losses of earthquakes."""

    @property
    def benefit(self) -> Floats:
        return sum((line.avoided for line in self.lines.values()), np.array(0.0))

    def worth(self, annual: Floats, cost: Floats) -> dict[str, Floats]:
        assert self.annuity is not None
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = np.where(cost > 0, self.annuity * annual / cost, np.nan)
        return {"annual_benefit": annual, "present_benefit": self.annuity * annual, "benefit_cost_ratio": ratio}

    def ratio_percentiles(self, chosen: Mask, cost: float) -> dict[str, float]:
        """If our error is the same in every earthquake, which is the widest case. Everyday bursts do not share it."""
        from scipy.special import ndtri

        steady = self.lines[EVERYDAY].avoided[chosen].sum() if EVERYDAY in self.lines else 0.0
        factors = np.exp(self.sigma * ndtri(np.array(PERCENTILES) / 100) - self.sigma**2 / 2)
        annual = np.sort(steady + (self.benefit[chosen].sum() - steady) * factors)
        return dict(zip(map(str, PERCENTILES), self.worth(annual, np.array(cost))["benefit_cost_ratio"], strict=True))
