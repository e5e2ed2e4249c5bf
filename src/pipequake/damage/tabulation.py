"""Builds a sampler: the same code as `assess`, run at every level of shaking."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pipequake import geodesy
from pipequake.arrays import Array, Floats, Integers
from pipequake.damage import assessment, cautions
from pipequake.damage.exposure import Batch, Exposure
from pipequake.damage.rates import rates_of
from pipequake.damage.sampling import PATCH_M, Branch, Levels, Sampler, Term
from pipequake.damage.tree import Member
from pipequake.models.ala_2001 import ALA
from pipequake.notes import Note, Notes, Remark
from pipequake.quantities.resolver import Resolver
from pipequake.shaking.fields import PGA_WITH_PGV, field_over
from pipequake.shaking.intensity import MMI_PER_LN_PGV
from pipequake.shaking.ruptures import WHICH_RUPTURE

# BSSA14's total and between-event sigmas for a large earthquake.
_USUAL = {"pgv": (0.6515, 0.346), "pga": (0.6051, 0.348)}
_TABLE_ENTRIES, _FEWEST_LEVELS, _MOST_LEVELS = 16_000_000, 19, 181
_MOST_RUNS = 724  # of the models, over all levels and ruptures
SHAKING_SOURCES = frozenset({"between_event", "within_event"})
_KINDS = ("shaking", "folded", "moving")


def _sigmas(q: Resolver, without: Collection[str]) -> tuple[Floats, Floats]:
    """By measure and piece: the sigma in use, and tau over it."""
    if SHAKING_SOURCES.issubset(without):
        return np.zeros((2, len(q.sites.pipe))), np.zeros((2, len(q.sites.pipe)))
    sigmas, shares = [], []
    for measure, other in (("pgv", "pga"), ("pga", "pgv")):
        usual, usual_tau = _USUAL[measure]
        own, borrowed, tau = q[f"{measure}_sigma"], q[f"{other}_sigma"], q[f"{measure}_tau"]
        sigma = np.where(np.isnan(own), np.nan_to_num(borrowed, nan=usual), own)
        if q.supply.has(measure):
            lead = f"No sigma is given for {measure}, so"
            q.remark(Remark(f"{lead} that of {other} is taken.", np.isnan(own) & ~np.isnan(borrowed)))
            q.remark(
                Remark(
                    f"{lead} {usual:.2f} is assumed, as in bssa14. If it is known exactly, --set {measure}_sigma=0.",
                    np.isnan(own) & np.isnan(borrowed),
                )
            )
            q.remark(
                Remark(
                    f"The between-event part of {measure}'s sigma is taken as {usual_tau / usual:.0%} of it, as in "
                    f"bssa14. A ShakeMap with many stations has less: try --set {measure}_tau=0.",
                    np.isnan(tau) & (sigma > 0),
                )
            )
        tau = np.minimum(np.where(np.isnan(tau), sigma * usual_tau / usual, tau), sigma)
        phi = np.sqrt(sigma**2 - tau**2) * ("within_event" not in without)
        tau = tau * ("between_event" not in without)
        sigmas.append(np.broadcast_to(np.hypot(tau, phi), len(q.sites.pipe)))
        shares.append(tau / np.maximum(sigmas[-1], 1e-12))
    return np.array(sigmas), np.array(shares)


def _leads(member: Member, kind: str, sigma: Floats) -> tuple[float, float]:
    """The one mix of residuals that drives a term, scaled to a variance of 1."""
    needs = member.model.needs
    if kind == "moving" or ("pga" in needs and "pgv" not in needs):
        return 0.0, 1.0
    if "pga" not in needs or not sigma.any():
        return 1.0, 0.0
    v, a = 2 * sigma[0], -sigma[1]  # ln(PGV² / PGA)
    spread = np.sqrt(v * v + a * a + 2 * PGA_WITH_PGV * v * a)
    return v / spread, a / spread


def _shaken(q: Resolver, sigma: Floats, leads: tuple[float, float], residual: float) -> Resolver:
    """The quantities when the leading mix is at `residual`, with each measure at its median given that."""
    if not residual:
        return q.varied({}, quiet=True)
    shift = sigma * (np.array([[1, PGA_WITH_PGV], [PGA_WITH_PGV, 1]]) @ leads)[:, None] * residual
    values = {name: q[name] * np.exp(ln) for name, ln in zip(_USUAL, shift, strict=True) if q.supply.has(name)}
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
class _Part:
    """What one batch adds to each table."""

    pieces: dict[str, Array]
    tables: dict[tuple[int, str], _Table]
    crossings: Integers
    crossing_chances: Floats
    """By member, rupture and crossing."""
    notes: Notes


@dataclass
class _Rupture:
    """A batch under one rupture. Tables are by level and piece."""

    km: Floats
    tables: dict[tuple[int, str], Floats]
    shares: dict[int, Floats]
    crossings: Floats
    at_faults: Floats


def _under_rupture(
    batch: Batch, members: Sequence[Member], levels: Levels, without: Collection[str], usual_sigma: Floats
) -> _Rupture:
    q, count = batch.quantities, len(batch.pieces)
    at_median = assessment.evaluate(batch, members)
    sigma, km = _sigmas(q, without)[0], at_median.km
    moves = q.supply.has("pgd") or q.supply.has("landslide_pgd")
    wanted = [
        (i, kind, _leads(m, kind, usual_sigma))
        for i, m in enumerate(members)
        for kind in _KINDS
        if kind != "moving" or moves
    ]
    tables = {(i, kind): np.zeros((levels.count, count), np.float32) for i, kind, _ in wanted}
    shares = {i: np.ones((levels.count, count), np.float32) for i, kind, _ in wanted if kind == "moving"}
    as_means = "model_scatter" not in without
    for level, residual in enumerate(levels.residuals):
        for leads in dict.fromkeys(leads for *_, leads in wanted):
            shaken = _shaken(q, sigma, leads, residual)
            rates = {i: rates_of(members[i], shaken, as_means) for i in {i for i, _, own in wanted if own == leads}}
            for i, kind, _ in (entry for entry in wanted if entry[2] == leads):
                if np.any(rate := getattr(rates[i], kind)):
                    tables[i, kind][level] = np.fmax(rate * km, 0)
                if kind == "moving":
                    shares[i][level] = rates[i].moving_share
    crossings = np.nan_to_num(q["crossings_per_km"]) * km
    return _Rupture(km, tables, shares, crossings, np.array([rate.at_faults * km for rate in at_median.rates]))


def _tabulate(
    batch: Batch, members: Sequence[Member], levels: Levels, without: Collection[str], usual_sigma: Floats
) -> _Part:
    """The tables hold the mean over the ruptures, so that their size does not grow with the number of those."""
    tables: dict[tuple[int, str], Floats] = {}
    shares: dict[int, Floats] = {}
    by_rupture: defaultdict[tuple[int, str], list[Floats]] = defaultdict(list)
    crossings, at_faults, chances = [], [], levels.chances().astype(np.float32)
    for weight, found in batch.over_ruptures(lambda own: _under_rupture(own, members, levels, without, usual_sigma)):
        for key, table in found.tables.items():
            by_rupture[key].append(chances @ table)
            tables[key] = table if weight == 1 else tables.get(key, 0) + weight * table
        for i, share in found.shares.items():
            shares[i] = share if weight == 1 else shares.get(i, 0) + weight * share
        crossings.append(found.crossings)
        at_faults.append(found.at_faults)

    said = Resolver(batch.quantities.supply, batch.pieces)
    event_v, event_a = _sigmas(said, without)[1]
    pieces = {name: getattr(batch.pieces, name) for name in ("pipe", "lon", "lat", "length")}
    pieces |= {"km": found.km, "event_v": event_v, "event_a": event_a}
    trials = np.ceil(np.max(crossings, axis=0) - 1e-9).astype(int)
    crossed = np.repeat(np.arange(len(trials)), trials)
    crossing_chances = np.stack([own[:, crossed] / trials[crossed] for own in at_faults], axis=1)
    part = _Part(pieces, {}, crossed, crossing_chances, said.notes(found.km))
    for (i, kind), table in tables.items():
        used = np.flatnonzero(table.any(axis=0))
        part.tables[i, kind] = _Table(
            used,
            table if len(used) == len(trials) else table[:, used],
            shares[i][:, used] if kind == "moving" else None,
            np.array([own[used] for own in by_rupture[i, kind]]),
        )
    return part


def _offsets(parts: Sequence[_Part]) -> Integers:
    """The first piece of each part."""
    return np.cumsum([0, *(len(part.pieces["km"]) for part in parts[:-1])])


def _term(
    member: Member,
    kind: str,
    parts: list[_Part],
    index: int,
    cell: Integers,
    without: Collection[str],
    sigma: Floats,
    rupture_weights: Floats,
) -> Term | None:
    if (index, kind) not in parts[0].tables:
        return None
    tables = [part.tables.pop((index, kind)) for part in parts]
    pieces = np.concatenate([table.pieces + offset for table, offset in zip(tables, _offsets(parts), strict=True)])
    if not len(pieces):
        return None
    order = np.argsort(cell[pieces], kind="stable")
    cells, starts = np.unique(cell[pieces][order], return_index=True)
    starts = np.append(starts, len(pieces))
    running = np.empty((len(tables[0].by_level), len(pieces)), np.float32)
    for level in range(len(running)):
        total = np.cumsum(np.concatenate([table.by_level[level] for table in tables])[order], dtype=float)
        running[level] = total - np.repeat(np.r_[0, total[starts[1:-1] - 1]], np.diff(starts))
    by_piece = np.concatenate([table.by_rupture for table in tables], axis=1)[:, order]
    by_cell = np.add.reduceat(by_piece, starts[:-1], axis=1, dtype=float)
    mean = rupture_weights @ by_cell
    shares = [table.shares for table in tables if table.shares is not None]
    own = member.model.displacement if kind == "moving" else member.model.shaking
    model = member.model if own else ALA
    scatter = model.ground_scatter if kind == "moving" else model.shaking_scatter
    return Term(
        pieces[order],
        cells,
        starts,
        running,
        np.concatenate(shares, axis=1)[:, order] if shares else None,
        _leads(member, kind, sigma),
        is_shaking=kind == "shaking",
        sigma=scatter.sigma * ("model_scatter" not in without),
        is_mean=model.predicts == "mean",
        scatter=int(kind == "moving"),
        by_rupture=np.divide(by_cell, mean, out=np.ones(by_cell.shape), where=mean > 0),
    )


def build_sampler(
    found: assessment.Assessment, without: Collection[str], range_km: float, seed: tuple[int, ...]
) -> tuple[Sampler, Floats]:
    """The sampler, and the length of each piece in metres."""
    exposure, members = found.exposure, [member for member in found.members if member.weight]
    first = exposure.batch(range(min(len(exposure.inventory), 5000)))
    usual_sigma = _sigmas(first.quantities, without)[0].mean(axis=1)
    pieces = len(first.pieces) * len(exposure.inventory) / len(first.pieces.starts)
    weights = [weight for weight in first.rupture_weights if weight]  # one of weight 0 is the last
    weights = weights if WHICH_RUPTURE in exposure.supply.used else [1.0]
    wanted = min(_TABLE_ENTRIES / pieces / len(members), _MOST_RUNS / len(weights))
    count = int(np.clip(wanted, _FEWEST_LEVELS, _MOST_LEVELS)) | 1
    levels = Levels(1 if SHAKING_SOURCES.issubset(without) else count)

    def work(batch: Batch) -> _Part:
        return _tabulate(replace(batch, rupture_weights=weights), members, levels, without, usual_sigma)

    parts = list(exposure.each_batch(work, "Tabulating"))
    joined = {
        name: np.concatenate([np.broadcast_to(p.pieces[name], len(p.pieces["km"])) for p in parts])
        for name in parts[0].pieces
    }
    have = {note.text for note in exposure.notes}  # the assessment has counted their kilometres
    for note in (note for part in parts for note in part.notes if note.text not in have):
        exposure.notes.add(note)

    place, km = exposure.inventory.place, joined["km"]
    east, north = (
        geodesy.km_from(place.lon, place.lat, joined["lon"], joined["lat"]) if place else (joined["lon"], joined["lat"])
    )
    field, cell = field_over(np.where(km > 0, east, np.nan), north, range_km)
    squares = np.floor(east * 1000 / PATCH_M) * 1e6 + np.floor(north * 1000 / PATCH_M)
    patch = np.where(np.isnan(squares), -1, np.unique(np.nan_to_num(squares), return_inverse=True)[1])
    length = np.maximum(np.bincount(cell, km), 1e-12)
    event_share = np.array([np.bincount(cell, joined[name] * km) / length for name in ("event_v", "event_a")]).clip(
        0, 1
    )

    crossings = np.concatenate([part.crossings + offset for part, offset in zip(parts, _offsets(parts), strict=True)])
    chances, ruptures = np.concatenate([part.crossing_chances for part in parts], axis=2), np.array(weights)
    branches = []
    for i, member in enumerate(members):
        terms = [_term(member, kind, parts, i, cell, without, usual_sigma, ruptures) for kind in _KINDS]
        branches.append(Branch(member.weight, [term for term in terms if term], crossings, chances[i]))
    sampler = Sampler(
        branches, levels, field, event_share, patch, km, joined["pipe"], frozenset(without), seed, ruptures
    )
    _warn_of_high_means(sampler, members, exposure.notes)
    _state_assumptions(sampler, members, range_km, exposure)
    return sampler, joined["length"]


def _warn_of_high_means(sampler: Sampler, members: Sequence[Member], notes: Notes) -> None:
    """A steep curve can be modest at the median shaking, and absurd in its mean."""
    for member, branch in zip(members, sampler.branches, strict=True):
        repairs = np.zeros(len(sampler.km))
        for term in branch.terms:
            repairs[term.pieces] += term.expected(sampler.levels)
        beyond = repairs > cautions.HIGHEST_RATE * (1 + 1e-4) * sampler.km + 1e-4
        said_at_median = cautions.beyond_experience(member, beyond).text in {note.text for note in notes}
        if beyond.any() and not said_at_median:
            remark = cautions.beyond_experience(member, beyond, as_mean=True)
            notes.add(Note(remark.text, True, float(sampler.km[beyond].sum()), remark.headline))


def _state_assumptions(sampler: Sampler, members: Sequence[Member], range_km: float, exposure: Exposure) -> None:
    notes, without = exposure.notes, sampler.without
    if without:
        notes.assume(f"These sources of uncertainty are switched off: {', '.join(sorted(without))}.")
    if "model_scatter" not in without:
        for member in members:
            notes.assume(member.model.scatter_note)
        notes.assume("A model's scatter is one factor for the whole network in each sample, not one for each pipe.")
    if sampler.levels.count > 1:
        notes.assume(
            f"The shaking that is given is a median. PGA and PGV are correlated at {PGA_WITH_PGV:g} (Bradley 2012)."
        )
    if sampler.levels.count > 1 and "within_event" not in without:
        if sampler.field.cell_km:
            notes.assume(
                f"Shaking is correlated as exp(−3h / {range_km:g} km), after Jayaram and Baker, "
                f"on cells of {sampler.field.cell_km:.2g} km."
            )
        if (unplaced := sampler.km[sampler.patch < 0].sum()) > 0:
            notes.assume("Pipes with no place on the map are all shaken alike, as if at one site.", unplaced)
    if "patches" not in without and any(term.is_displacement for branch in sampler.branches for term in branch.terms):
        notes.assume(f"The ground fails in whole patches of {PATCH_M:g} m, a size that is pipequake's judgement.")
