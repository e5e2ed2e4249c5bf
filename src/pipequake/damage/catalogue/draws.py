"""Samples of the shots' totals, spent where the risk is."""

import numpy as np

from pipequake.arrays import Floats
from pipequake.damage.catalogue.risk import Channel, Totals
from pipequake.damage.catalogue.tables import SHIFT
from pipequake.damage.spread import between_levels


def draw(totals: Totals, rates: Floats, count: int, rng: np.random.Generator, is_counted: bool) -> Floats:
    """Repairs, their cost, and the yearly rate that each sample stands for. `is_counted` adds the Poisson count.

    Half of the samples go by the shots' yearly repairs, which finds the rare disasters. The other half go by how often
    each shot does any damage, which finds the common small ones.
    """
    means = totals.repairs
    if not (rates * means).any():
        return np.zeros((3, 1))
    shares = np.mean([own / own.sum() for own in (rates * means, rates * np.minimum(means, 1))], axis=0)
    shot = np.searchsorted(np.cumsum(shares), (np.arange(count) + rng.random()) / count * shares.sum() * (1 - 1e-12))
    level, record, ground = rng.standard_normal((3, count))
    place = np.interp(level * totals.taus[shot] / SHIFT, totals.shifts, np.arange(len(totals.shifts)))
    plain, on_ground, at_faults = (between_levels(totals.by_shift[..., own], shot, place) for own in list(Channel)[:3])
    repairs = (plain + on_ground * np.exp(totals.sigmas.ground * ground)) * np.exp(totals.sigmas.record * record)
    repairs = rng.poisson(repairs) + np.floor(at_faults + rng.random(count)) if is_counted else repairs + at_faults
    return np.array([repairs, repairs * totals.cost[shot] / means[shot], rates[shot] / (count * shares[shot])])
