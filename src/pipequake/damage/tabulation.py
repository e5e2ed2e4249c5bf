"""Builds a sampler: the same code as `assess`, run at every level of shaking."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from pipequake import geodesy
from pipequake.arrays import Array, Floats, Integers
from pipequake.damage import assessment
from pipequake.damage.exposure import Batch, Exposure
from pipequake.damage.rates import rates_of
from pipequake.damage.sampling import PATCH_M, Branch, Levels, Sampler, Term
from pipequake.damage.tree import Member
from pipequake.models.ala_2001 import ALA
from pipequake.notes import Notes, Remark
from pipequake.quantities.resolver import Resolver
from pipequake.shaking.fields import PGA_WITH_PGV, field_over
from pipequake.shaking.intensity import MMI_PER_LN_PGV

# BSSA14's total and between-event sigmas for a large earthquake.
_USUAL = {"pgv": (0.6515, 0.346), "pga": (0.6051, 0.348)}
_TABLE_ENTRIES, _FEWEST_LEVELS, _MOST_LEVELS = 16_000_000, 19, 181
_KINDS = ("shaking", "folded", "moving")


def _sigmas(q: Resolver, without: Collection[str]) -> tuple[Floats, Floats]:
    """By measure and piece: the sigma in use, and tau over it."""
    sigmas, shares = [], []
    for measure, other in (("pgv", "pga"), ("pga", "pgv")):
        usual, usual_tau = _USUAL[measure]
        own, borrowed, tau = q[f"{measure}_sigma"], q[f"{other}_sigma"], q[f"{measure}_tau"]
        sigma = np.where(np.isnan(own), np.nan_to_num(borrowed, nan=usual), own)
        if q.supply.has(measure) and not {"between_event", "within_event"} <= set(without):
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
class _Part:
    """What one batch adds to each table."""

    pieces: dict[str, Array]
    tables: dict[tuple[int, str], tuple[Integers, Floats, Floats | None]]
    notes: Notes


def _tabulate(
    batch: Batch, members: Sequence[Member], levels: Levels, without: Collection[str], usual_sigma: Floats
) -> _Part:
    q, count = batch.quantities, len(batch.pieces)
    at_median, km = assessment.evaluate(batch, members)
    said = Resolver(q.supply, batch.pieces)
    sigma, event_share = _sigmas(said, without)
    moves = q.supply.has("pgd") or q.supply.has("landslide_pgd")
    wanted = [
        (i, kind, _leads(m, kind, usual_sigma))
        for i, m in enumerate(members)
        for kind in _KINDS
        if kind != "moving" or moves
    ]
    tables = {(i, kind): np.zeros((levels.count, count), np.float32) for i, kind, _ in wanted}
    shares = {i: np.ones((levels.count, count), np.float32) for i, kind, _ in wanted if kind == "moving"}
    for level, residual in enumerate(levels.residuals):
        for leads in dict.fromkeys(leads for *_, leads in wanted):
            shaken = _shaken(q, sigma, leads, residual)
            rates = {i: rates_of(members[i], shaken) for i in {i for i, _, own in wanted if own == leads}}
            for i, kind, _ in (entry for entry in wanted if entry[2] == leads):
                if np.any(rate := getattr(rates[i], kind)):
                    tables[i, kind][level] = np.fmax(rate * km, 0)
                if kind == "moving":
                    shares[i][level] = rates[i].moving_share
    part = _Part(
        {"pipe": batch.pieces.pipe, "km": km, "lon": batch.pieces.lon, "lat": batch.pieces.lat}, {}, said.notes(km)
    )
    crossings = np.nan_to_num(q["crossings_per_km"]) * km
    part.pieces |= {
        "event_v": event_share[0],
        "event_a": event_share[1],
        "crossings": crossings,
        "length": batch.pieces.length,
    }
    part.pieces |= {f"faults {i}": rate.at_faults * km for i, rate in enumerate(at_median)}
    for (i, kind), table in tables.items():
        used = np.flatnonzero(table.any(axis=0))
        part.tables[i, kind] = (
            used,
            table if len(used) == count else table[:, used],
            shares[i][:, used] if kind == "moving" else None,
        )
    return part


def _term(
    member: Member, kind: str, parts: list[_Part], index: int, cell: Integers, without: Collection[str], sigma: Floats
) -> Term | None:
    if (index, kind) not in parts[0].tables:
        return None
    offsets = np.cumsum([0, *(len(part.pieces["km"]) for part in parts)])
    used, tables, shares = zip(*(part.tables.pop((index, kind)) for part in parts), strict=True)
    pieces = np.concatenate([own + offset for own, offset in zip(used, offsets, strict=False)])
    if not len(pieces):
        return None
    order = np.argsort(cell[pieces], kind="stable")
    cells, starts = np.unique(cell[pieces][order], return_index=True)
    starts = np.append(starts, len(pieces))
    running = np.empty((len(tables[0]), len(pieces)), np.float32)
    for level in range(len(running)):
        total = np.cumsum(np.concatenate([table[level] for table in tables])[order], dtype=float)
        running[level] = total - np.repeat(np.r_[0, total[starts[1:-1] - 1]], np.diff(starts))
    own = member.model.displacement if kind == "moving" else member.model.shaking
    model = member.model if own else ALA
    scatter = model.ground_scatter if kind == "moving" else model.shaking_scatter
    return Term(
        pieces[order],
        cells,
        starts,
        running,
        np.concatenate(shares, axis=1)[:, order] if kind == "moving" else None,
        _leads(member, kind, sigma),
        is_shaking=kind == "shaking",
        sigma=scatter.sigma * ("model_scatter" not in without),
        is_mean=model.predicts == "mean",
        scatter=int(kind == "moving"),
    )


def build_sampler(
    found: assessment.Assessment, without: Collection[str], range_km: float, seed: tuple[int, ...]
) -> tuple[Sampler, Floats]:
    """The sampler, and the length of each piece in metres."""
    exposure, members = found.exposure, [member for member in found.members if member.weight]
    first = exposure.batch(range(min(len(exposure.inventory), 5000)))
    usual_sigma = _sigmas(first.quantities, without)[0].mean(axis=1)
    pieces = len(first.pieces) * len(exposure.inventory) / len(first.pieces.starts)
    count = int(np.clip(_TABLE_ENTRIES / pieces / len(members), _FEWEST_LEVELS, _MOST_LEVELS)) | 1
    levels = Levels(1 if {"between_event", "within_event"} <= set(without) else count)
    parts = list(
        exposure.each_batch(lambda batch: _tabulate(batch, members, levels, without, usual_sigma), "Tabulating")
    )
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

    # A count that the user spread over a pipe's pieces leaves each a fraction of a crossing.
    trials = np.ceil(joined["crossings"] - 1e-9).astype(int)
    crossings = np.repeat(np.arange(len(km)), trials)
    branches = [
        Branch(
            member.weight,
            [term for kind in _KINDS if (term := _term(member, kind, parts, i, cell, without, usual_sigma))],
            crossings,
            joined[f"faults {i}"][crossings] / trials[crossings],
        )
        for i, member in enumerate(members)
    ]
    sampler = Sampler(branches, levels, field, event_share, patch, km, joined["pipe"], frozenset(without), seed)
    _state_assumptions(sampler, members, range_km, exposure)
    return sampler, joined["length"]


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
    if "patches" not in without and any(
        term.shares is not None for branch in sampler.branches for term in branch.terms
    ):
        notes.assume(f"The ground fails in whole patches of {PATCH_M:g} m, a size that is pipequake's judgement.")
