"""A batch's expected repairs at every level of shaking, by the same code as `assess`."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pipequake.arrays import Array, Floats, Integers
from pipequake.damage import assessment
from pipequake.damage.exposure import Batch, Exposure
from pipequake.damage.rates import rates_of
from pipequake.damage.terms import Levels
from pipequake.damage.tree import Member
from pipequake.notes import Notes
from pipequake.quantities.resolver import Resolver
from pipequake.shaking.fields import PAIR_CORRELATION, PGA_WITH_PGV
from pipequake.shaking.intensity import MMI_PER_LN_PGV
from pipequake.shaking.motion.record import USUAL_SIGMAS
from pipequake.shaking.variants import WHICH

SHAKING_SOURCES = frozenset({"between_event", "within_event"})
GROUND_KINDS = ("folded", "moving")
KINDS = ("shaking", "implied", *GROUND_KINDS)
_ENTRIES_IN_A_CALL = 20_000


def sigmas_of(q: Resolver, without: Collection[str]) -> tuple[Floats, Floats]:
    """By measure and piece: the sigma in use, and tau over it."""
    if SHAKING_SOURCES.issubset(without):
        return np.zeros((2, len(q.sites.pipe))), np.zeros((2, len(q.sites.pipe)))
    sigmas, shares = [], []
    for measure, other in (("pgv", "pga"), ("pga", "pgv")):
        usual, usual_tau = USUAL_SIGMAS[measure]
        own, borrowed, tau = q[f"{measure}_sigma"], q[f"{other}_sigma"], q[f"{measure}_tau"]
        sigma = np.where(np.isnan(own), np.nan_to_num(borrowed, nan=usual), own)
        if q.supply.has(measure):
            lead = f"No sigma is given for {measure}, so"
            text = f"{lead} that of {other} is taken."
            q.assume("sampling.borrowed_sigma", text, where=np.isnan(own) & ~np.isnan(borrowed))
            text = f"{lead} {usual:.2f} is assumed, as in bssa14."
            mend = f"If it is known exactly, --set {measure}_sigma=0."
            q.assume("sampling.assumed_sigma", text, mend, where=np.isnan(own) & np.isnan(borrowed))
            q.assume(
                "sampling.assumed_tau",
                f"The between-event part of {measure}'s sigma is taken as {usual_tau / usual:.0%} of it, as in bssa14.",
                where=np.isnan(tau) & (sigma > 0),
            )
        tau = np.minimum(np.where(np.isnan(tau), sigma * usual_tau / usual, tau), sigma)
        phi = np.sqrt(sigma**2 - tau**2) * ("within_event" not in without)
        tau = tau * ("between_event" not in without)
        sigmas.append(np.broadcast_to(np.hypot(tau, phi), len(q.sites.pipe)))
        shares.append(tau / np.maximum(sigmas[-1], 1e-12))
    return np.array(sigmas), np.array(shares)


def weights_of_ruptures(exposure: Exposure, batch: Batch) -> list[float]:
    """Of those that count. One of weight 0 is the last."""
    return [1.0] if exposure.supply.used.isdisjoint(WHICH) else [weight for weight in batch.rupture_weights if weight]


def leads_of(member: Member, kind: str, sigma: Floats) -> tuple[float, float]:
    """The one mix of residuals that drives a term, scaled to a variance of 1."""
    needs = member.model.needs
    if kind == "moving" or ("pga" in needs and "pgv" not in needs):
        return 0.0, 1.0
    if "pga" not in needs or not sigma.any():
        return 1.0, 0.0
    v, a = 2 * sigma[0], -sigma[1]  # ln(PGV² / PGA)
    spread = np.sqrt(v * v + a * a + 2 * PGA_WITH_PGV * v * a)
    return v / spread, a / spread


def _shaken(q: Resolver, sigma: Floats, leads: tuple[float, float], residuals: Floats) -> Resolver:
    """The quantities when the leading mix is at each residual, with each measure at its median given that."""
    if not residuals.any():
        return q.varied({}, quiet=True)
    shift = sigma * (PAIR_CORRELATION @ leads)[:, None]
    shift = shift * residuals[0] if len(residuals) == 1 else shift[:, None] * residuals[:, None]
    values = {name: q[name] * np.exp(ln) for name, ln in zip(USUAL_SIGMAS, shift, strict=True) if q.supply.has(name)}
    if "mmi" in q.supply.sources:
        values["mmi"] = np.clip(q.supplied("mmi") + MMI_PER_LN_PGV * shift[0], 1, 12)
    return q.varied(values, quiet=True)


@dataclass
class _Table:
    """Expected repairs on the pieces where there can be any."""

    pieces: Integers
    by_level: Floats
    shares: Floats | None
    by_rupture: Floats
    """The mean over the levels, under each rupture."""


@dataclass
class Part:
    """What one batch adds to each table."""

    pieces: dict[str, Array]
    tables: dict[tuple[int, str], _Table]
    crossings: Integers
    crossing_chances: Floats
    """By member, rupture and crossing."""
    notes: Notes


@dataclass
class _Rupture:
    """A batch under one rupture. Tables are by level and piece, and one that would be all 0 is left out."""

    km: Floats
    tables: dict[tuple[int, str], Floats]
    shares: dict[int, Floats]
    crossings: Floats
    at_faults: Floats


def _together(levels: Levels, pieces: int, q: Resolver) -> list[slice]:
    """The levels that are worked out in one call. On few pieces, the calls would take longer than the arithmetic.

    A source that follows the shaking takes one level at a time, and the median is always the study's own.
    """
    shaken = {"pgv", "pga", "mmi"}
    step = 1 if q.supply.followers(shaken) - shaken else max(_ENTRIES_IN_A_CALL // pieces, 1)
    middle = levels.count // 2
    starts = [*range(0, middle, step), middle, *range(middle + 1, levels.count, step), levels.count]
    return [slice(start, stop) for start, stop in pairwise(starts)]


def _under_rupture(
    batch: Batch, members: Sequence[Member], levels: Levels, without: Collection[str], usual_sigma: Floats
) -> _Rupture:
    q, count = batch.quantities, len(batch.pieces)
    at_median = assessment.evaluate(batch, members)
    sigma, km = sigmas_of(q, without)[0], at_median.km
    moves = q.supply.has("pgd") or q.supply.has("landslide_pgd")
    kinds = [kind for kind in KINDS if kind != "moving" or moves]
    wanted = [(i, kind, leads_of(member, kind, usual_sigma)) for i, member in enumerate(members) for kind in kinds]
    tables: dict[tuple[int, str], Floats] = defaultdict(lambda: np.zeros((levels.count, count), np.float32))
    shares = {i: np.ones((levels.count, count), np.float32) for i, kind, _ in wanted if kind == "moving"}
    for level in _together(levels, count, q):
        for leads in dict.fromkeys(leads for *_, leads in wanted):
            shaken = _shaken(q, sigma, leads, levels.residuals[level])
            rates = {i: rates_of(members[i], shaken) for i in {i for i, _, own in wanted if own == leads}}
            for i, kind, _ in (entry for entry in wanted if entry[2] == leads):
                if np.any(rate := getattr(rates[i], kind)):
                    tables[i, kind][level] = np.fmax(rate * km, 0)
                if kind == "moving":
                    shares[i][level] = rates[i].moving_share
    crossings = np.nan_to_num(q["crossings_per_km"]) * km
    return _Rupture(km, tables, shares, crossings, np.array([rate.at_faults * km for rate in at_median.rates]))


def tabulate(
    batch: Batch, members: Sequence[Member], levels: Levels, without: Collection[str], usual_sigma: Floats
) -> Part:
    """The tables hold the mean over the ruptures, so that their size does not grow with the number of those."""
    tables: dict[tuple[int, str], Floats] = {}
    shares: dict[int, Floats] = {}
    by_rupture: dict[tuple[int, str], Floats] = {}
    crossings, at_faults, chances = [], [], levels.chances().astype(np.float32)
    ruptures = batch.over_ruptures(lambda own: _under_rupture(own, members, levels, without, usual_sigma))
    for number, (weight, found) in enumerate(ruptures):
        for key, table in found.tables.items():
            if key not in by_rupture:
                by_rupture[key] = np.zeros((len(batch.rupture_weights), len(batch.pieces)), np.float32)
            # A matrix product would wake the threads of BLAS, which then fight those of the batches.
            by_rupture[key][number] = np.einsum("l,lp->p", chances, table)
            tables[key] = table if weight == 1 else tables.get(key, 0) + weight * table
        for i, share in found.shares.items():
            shares[i] = share if weight == 1 else shares.get(i, 0) + weight * share
        crossings.append(found.crossings)
        at_faults.append(found.at_faults)

    said = Resolver(batch.quantities.supply, batch.pieces)
    event_v, event_a = sigmas_of(said, without)[1]
    pieces = {name: getattr(batch.pieces, name) for name in ("pipe", "lon", "lat", "length")}
    pieces |= {"km": found.km, "event_v": event_v, "event_a": event_a}
    trials = np.ceil(np.max(crossings, axis=0) - 1e-9).astype(int)
    crossed = np.repeat(np.arange(len(trials)), trials)
    crossing_chances = np.stack([own[:, crossed] / trials[crossed] for own in at_faults], axis=1)
    part = Part(pieces, {}, crossed, crossing_chances, said.notes(found.km))
    for (i, kind), table in tables.items():
        used = np.flatnonzero(table.any(axis=0))
        part.tables[i, kind] = _Table(
            used,
            table if len(used) == len(trials) else table[:, used],
            shares[i][:, used] if kind == "moving" else None,
            by_rupture[i, kind][:, used],
        )
    return part
