"""The chances of the states where the shaking scatters about its median: in one earthquake, or over many."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from pipequake.arrays import Floats
from pipequake.damage.catalogue.tables import Counting, Shots
from pipequake.damage.curve_risk import states_of
from pipequake.damage.facilities.draws import Scatter
from pipequake.damage.facilities.fragility import Case
from pipequake.damage.facilities.sites import Sites
from pipequake.damage.level_tables import sigmas_of
from pipequake.damage.terms import Levels
from pipequake.quantities.resolver import Resolver
from pipequake.shaking.fields import PGA_WITH_PGV
from pipequake.shaking.hazard import Hazard
from pipequake.shaking.scenario import ANOTHER_EVENT
from pipequake.shaking.shots import Run, Scenarios

_LEVELS, _LEVELS_IN_A_SET = 61, 15
_ENTRIES_IN_A_CALL = 50_000


@dataclass
class YearlyStates:
    rates: Floats = field(default_factory=lambda: np.array(np.nan))
    """Of each state or worse, by case, facility and state. NaN for a facility that no event's map covers."""

    def add(self, reached: Floats | None, rate: float = 1.0) -> None:
        if reached is not None:
            self.rates = np.where(np.isnan(reached), self.rates, np.nan_to_num(self.rates) + rate * reached)


def _shaking(q: Resolver, sigma: Floats, residual: Floats) -> dict[str, Floats]:
    """At that residual of PGA, with PGV at its median given that. `sigma` is by measure and facility."""
    shifts = {"pgv": PGA_WITH_PGV * sigma[0], "pga": sigma[1]}
    return {name: q[name] * np.exp(residual * own) for name, own in shifts.items() if q.supply.has(name)}


def scatter_of(sites: Sites, without: Collection[str]) -> Scatter:
    """The whole sigma of the shaking counts, as no record's error holds part of it here."""
    sigmas = [(weight, q, sigmas_of(q, without)[0]) for weight, q in sites.over_variants()]
    levels = Levels(_LEVELS if any(sigma[1].any() for *_, sigma in sigmas) else 1)
    tables, mean = [], np.array(0.0)
    for weight, q, sigma in sigmas:
        by_case = sites.reached_under(q, _shaking(q, sigma, levels.residuals[:, None]))
        tables.append(by_case[Case.OWN].astype(np.float32))
        mean = mean + weight * np.einsum("l,clfs->cfs", levels.chances(), by_case)
    tables += [np.einsum("v,vlfs->lfs", [weight for weight, *_ in sigmas], tables)] * (len(tables) > 1)
    share = np.broadcast_to(np.clip(sigmas_of(sites.quantities, without)[1][1], 0, 1), len(sites))
    return Scatter(mean, np.array(tables), np.nan_to_num(share), sites.aftermaths)


def _over_states(sites: Sites, values: Mapping[str, Floats], rates: Floats, sigma: Floats) -> Floats:
    """Yearly rates by case, facility and state. `values` and `rates` are by state of shaking and facility."""
    total, levels = np.zeros(sites.fragility.medians.shape), Levels(_LEVELS_IN_A_SET if sigma.any() else 1)
    used, step = np.flatnonzero(rates.any(axis=1)), max(_ENTRIES_IN_A_CALL // len(sites), 1)
    for rows in (used[first : first + step] for first in range(0, len(used), step)):
        median = {name: own[rows] for name, own in values.items()} | {ANOTHER_EVENT: np.array(1.0)}
        q = sites.quantities.varied(median, quiet=True)
        for residual, chance in zip(levels.residuals, levels.chances(), strict=True):
            reached = sites.reached_under(sites.quantities, median | _shaking(q, sigma, residual))
            total += chance * np.einsum("clfs,lf->cfs", reached, rates[rows])
    return total


def _where_shaken(sites: Sites, rates: Floats) -> Floats:
    return np.where(np.isnan(sites.at_median), np.nan, rates)


def over_curves(sites: Sites | None, hazard: Hazard) -> Floats | None:
    if sites is None:
        return None
    place, curves = hazard.under(Resolver(sites.supply, sites.quantities.sites))
    values, rates = states_of(
        dict(sorted(curves.items(), key=lambda item: -item[1].ln_rates[0].max(initial=-99)))
    )  # the commoner leads
    by_facility = {name: own[:, place] for name, own in values.items()}
    return _where_shaken(sites, _over_states(sites, by_facility, rates[:, place], np.zeros((2, 1))))


def over_shots(
    sites: Sites,
    runs: Sequence[Run],
    rates: Floats,
    magnitudes: Floats | None,
    measures: Sequence[str],
    without: Collection[str],
) -> Floats:
    """Each facility is a node of the runs. A scenario takes its own model's sigma, and the rest that of `sites`."""
    sigma, whole = (sigmas_of(sites.quantities, off)[0] for off in (without, ()))
    by_sigma, total = defaultdict(list), np.array(0.0)
    for run in runs:
        by_sigma[round(run.pga_sigma / 0.02) * 0.02 if isinstance(run, Scenarios) else None].append(run)
    for own, alike in by_sigma.items():
        driver, count = "pga" if "pga" in measures else "pgv", len(sites)
        job = Counting(Shots(alike, rates, magnitudes, measures, [driver], has_level=False))
        states = job.occurrences(iter([job(range(count))]), count)[driver]
        scale = 1.0 if own is None else own / np.maximum(whole[1], 1e-9)
        total = total + _over_states(sites, states.values, states.at_median, sigma * scale)
    return _where_shaken(sites, total)
