"""Builds a sampler from the tables of every batch."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pipequake import geodesy
from pipequake.arrays import Floats, Integers
from pipequake.damage import assessment, cautions
from pipequake.damage.error import shrunk
from pipequake.damage.exposure import Batch
from pipequake.damage.facilities.draws import Draws, Scatter
from pipequake.damage.level_tables import (
    GROUND_KINDS,
    KINDS,
    SHAKING_SOURCES,
    Part,
    leads_of,
    sigmas_of,
    tabulate,
    weights_of_ruptures,
)
from pipequake.damage.outline import Outline, Sizes, TermOutline
from pipequake.damage.patches import PATCH_M, Patches
from pipequake.damage.sampling import Sampler
from pipequake.damage.sizing import SIZED_SOURCES, sizes_for
from pipequake.damage.spread import Spread
from pipequake.damage.terms import Branch, Levels, Term
from pipequake.damage.tree import Member
from pipequake.notes import Notes
from pipequake.quantities.units import amount
from pipequake.shaking.fields import PGA_WITH_PGV, Field, FieldMean, field_over

_TABLE_ENTRIES, _FEWEST_LEVELS, _MOST_LEVELS = 16_000_000, 19, 181
_MOST_RUNS = 724  # of the models, over all levels and ruptures


@dataclass(frozen=True)
class Request:
    samples: int
    seed: tuple[int, ...]
    range_km: float
    without: Collection[str] = ()
    holds_scatter: bool = False
    """Whether the shaking is a hazard map's, which has no sigma left."""
    is_coarse: bool = False
    facilities: Scatter | None = None


def _offsets(parts: Sequence[Part]) -> Integers:
    """The first piece of each part."""
    return np.cumsum([0, *(len(part.pieces["km"]) for part in parts[:-1])])


def _term(
    member: Member,
    kind: str,
    parts: list[Part],
    index: int,
    cell: Integers,
    sigma: Floats,
    rupture_weights: Floats,
) -> Term | None:
    having = [
        (part, offset) for part, offset in zip(parts, _offsets(parts), strict=True) if (index, kind) in part.tables
    ]
    tables = [part.tables.pop((index, kind)) for part, _ in having]
    if not any(len(table.pieces) for table in tables):
        return None
    pieces = np.concatenate([table.pieces + offset for table, (_, offset) in zip(tables, having, strict=True)])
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
    return Term(
        pieces[order],
        cells,
        starts,
        running,
        np.concatenate(shares, axis=1)[:, order] if shares else None,
        leads_of(member, kind, sigma),
        is_shaking=kind == "shaking",
        is_mapped_ground=kind in GROUND_KINDS,
        by_rupture=np.divide(by_cell, mean, out=np.ones(by_cell.shape), where=mean > 0),
    )


def _outline(
    branches: Sequence[Branch], levels: Levels, field: Field, event_share: Floats, ruptures: Floats
) -> tuple[Outline, FieldMean]:
    """A cell counts by how fast its repairs grow with its residual."""

    def slopes(term: Term) -> Floats:
        found = np.maximum(np.einsum("l,lc->c", levels.chances() * levels.residuals, term.totals), 0)
        return found if found.any() else np.full(len(found), 1e-30)

    by_term = [[(term, slopes(term)) for term in branch.terms] for branch in branches]
    weights = np.full(event_share.shape[1], 1e-30)
    for branch, terms in zip(branches, by_term, strict=True):
        for term, own in terms:
            weights[term.cells] += branch.weight * own
    mean = field.mean(weights / weights.sum())
    outlines = [[TermOutline.of(t, own / own.sum(), event_share, mean.loads) for t, own in terms] for terms in by_term]
    return Outline(np.array([branch.weight for branch in branches]), outlines, levels, ruptures), mean


def build_sampler(found: assessment.Assessment, fit: Spread | Sizes, request: Request) -> tuple[Sampler, Floats]:
    """The sampler, and the length of each piece in metres. It is fitted to a spread, or takes another's sizes."""
    exposure, members, without = found.exposure, found.weighted, request.without
    # A source that is switched off is still tabulated, as the sizes of the others depend on it.
    is_exact = request.holds_scatter or SIZED_SOURCES.issubset(without)
    fixed = SHAKING_SOURCES if is_exact else ()
    first = exposure.batch(np.arange(min(len(exposure.inventory), 5000)))
    usual_sigma = sigmas_of(first.quantities, fixed)[0].mean(axis=1)
    pieces = len(first.pieces) * len(exposure.inventory) / len(first.pieces.starts)
    weights = weights_of_ruptures(exposure, first)
    wanted = min(_TABLE_ENTRIES / pieces / len(members), _MOST_RUNS / len(weights)) * (not request.is_coarse)
    levels = Levels(1 if is_exact else int(np.clip(wanted, _FEWEST_LEVELS, _MOST_LEVELS)) | 1)

    def work(batch: Batch) -> Part:
        return tabulate(replace(batch, rupture_weights=weights), members, levels, fixed, usual_sigma)

    parts = list(exposure.each_batch(work, "Tabulating"))
    joined = {
        name: np.concatenate([np.broadcast_to(p.pieces[name], len(p.pieces["km"])) for p in parts])
        for name in parts[0].pieces
    }
    have = {note.key for note in exposure.notes}  # the assessment has counted their kilometres
    for note in (note for part in parts for note in part.notes if note.key not in have):
        exposure.notes.record(note)

    place, km = exposure.inventory.place, joined["km"]
    east, north = (
        geodesy.km_from(place.lon, place.lat, joined["lon"], joined["lat"]) if place else (joined["lon"], joined["lat"])
    )
    field, cell = field_over(np.where(km > 0, east, np.nan), north, request.range_km)
    length = np.maximum(np.bincount(cell, km), 1e-12)
    event_share = np.array([np.bincount(cell, joined[name] * km) / length for name in ("event_v", "event_a")]).clip(
        0, 1
    )

    crossings = np.concatenate([part.crossings + offset for part, offset in zip(parts, _offsets(parts), strict=True)])
    chances, ruptures = np.concatenate([part.crossing_chances for part in parts], axis=2), np.array(weights)
    branches = []
    for i, member in enumerate(members):
        terms = [_term(member, kind, parts, i, cell, usual_sigma, ruptures) for kind in KINDS]
        branches.append(Branch(member.weight, [term for term in terms if term], crossings, chances[i]))
    outline, field_mean = _outline(branches, levels, field, event_share, ruptures)
    sizes, kept = (fit, 1.0) if isinstance(fit, Sizes) else sizes_for(outline, fit, without)
    moving = [term.pieces for branch in branches for term in branch.terms if term.is_displacement]
    places = Patches.under(east, north, km, np.unique(np.concatenate([crossings[:0], *moving]))), km, joined["pipe"]
    sampler = Sampler(
        branches, outline, sizes, field, field_mean, event_share, *places, without, request.seed, request.samples
    )
    if request.facilities is not None and exposure.facilities is not None:
        sites = exposure.facilities.quantities.sites
        there = np.column_stack(
            geodesy.km_from(place.lon, place.lat, sites.lon, sites.lat) if place else (sites.lon, sites.lat)
        )
        cells = np.column_stack([np.bincount(cell, own) for own in (east, north)]) / np.bincount(cell)[:, None]
        draws = Draws.beside(request.facilities, there, cells, request.range_km, request.seed, request.samples)
        sampler = replace(sampler, facilities=draws)
    _warn_of_high_means(sampler, members, exposure.notes)
    _state_assumptions(sampler, kept, km[np.isnan(east)].sum(), request, exposure.notes)
    return sampler, joined["length"]


def _warn_of_high_means(sampler: Sampler, members: Sequence[Member], notes: Notes) -> None:
    """A steep curve can be modest at the median shaking, and absurd in its mean."""
    for number, member in enumerate(members):
        repairs = np.zeros(len(sampler.km))
        for term, own in sampler.means(number):
            repairs[term.pieces] += own
        beyond = repairs > cautions.HIGHEST_RATE * (1 + 1e-4) * sampler.km + 1e-4
        said_at_median = cautions.beyond_experience(member, beyond).key in {note.key for note in notes}
        if beyond.any() and not said_at_median:
            km = float(sampler.km[beyond].sum())
            notes.record(cautions.beyond_experience(member, beyond, as_mean=True).measured(km))


def _state_assumptions(sampler: Sampler, kept: float, unplaced: float, request: Request, notes: Notes) -> None:
    sizes, range_km, shakes = sampler.sizes, request.range_km, sampler.outline.levels.count > 1
    if without := {*request.without, *(SHAKING_SOURCES if request.holds_scatter else ())}:
        text = f"These sources of uncertainty are switched off: {', '.join(sorted(without))}."
        notes.assume("sampling.sources_off", text)
    if kept < 1:
        notes.record(shrunk(kept))
    if "model_scatter" not in without:
        text = "One factor makes up the rest of the range of `assess`, beside the draw of a model and the shaking."
        figures = f"Its sigma in ln is {sizes.common:.2f}."
        notes.assume("sampling.model_scatter", text, figures=figures)
        text = "That factor is one for the whole network in each sample, not one for each pipe."
        notes.assume("sampling.one_factor", text)
    if shakes and not SHAKING_SOURCES.issubset(without):
        text = f"The shaking that is given is a median. PGA and PGV are correlated at {PGA_WITH_PGV:g} (Bradley 2012)."
        notes.assume("sampling.median_shaking", text)
    if shakes and sizes.within_event:
        if sampler.field.cell_km:
            notes.assume(
                "sampling.correlation",
                f"Shaking is correlated as exp(−3h / {amount(range_km, 'km')}), after Jayaram and Baker, on cells of "
                f"{amount(sampler.field.cell_km, 'km', '.2g')}.",
            )
        if unplaced:
            text = "Pipes with no place on the map are all shaken alike, as if at one site."
            notes.assume("sampling.unplaced", text, km=unplaced)
    if "patches" not in without and any(term.is_displacement for branch in sampler.branches for term in branch.terms):
        text = f"The ground fails in whole patches of {amount(PATCH_M, 'm')}, a size that is pipequake's judgement."
        notes.assume("sampling.patches", text)
