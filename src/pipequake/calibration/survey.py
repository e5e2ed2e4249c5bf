"""Goes over the network once, and collects for each piece all that a calibration needs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pipequake import geodesy
from pipequake.arrays import Array, Floats, Integers
from pipequake.calibration import updating
from pipequake.calibration.cells import Cells, Grouping
from pipequake.calibration.repairs import Points
from pipequake.damage import assessment
from pipequake.damage.exposure import Batch, Exposure, mean_of_sums
from pipequake.damage.rates import rates_of
from pipequake.damage.tree import Member
from pipequake.errors import InputError, suggestion
from pipequake.maps.zones import Zones
from pipequake.models.local import MEASURES, measure_of
from pipequake.notes import Level, Notes
from pipequake.quantities import headers, values
from pipequake.quantities.units import SIZE_CLASS_EDGES_MM, nominal_size
from pipequake.quantities.vocabulary import QUANTITIES, ways_to_give

_MOST_CLASSES = 60


@dataclass(frozen=True)
class Survey:
    pipe: Integers
    cells: Cells
    """One for each piece, with no repairs yet."""
    classes: Mapping[str, tuple[list[str], Integers, tuple[float, ...] | None]]
    in_area: Array | None
    snapped: Integers | None
    pipes: assessment.Tally
    ground_moves: bool
    """Whether any model counts repairs from a displacement."""
    passage: Floats | None
    """For an update: numbers the pipe that each fault crossing speaks for."""


def _classes(
    name: str, raw: Array, km: Floats, exposure: Exposure
) -> tuple[list[str], Integers, tuple[float, ...] | None]:
    """Labels, each piece's label, and for a number the edges of its bands."""
    if name not in QUANTITIES:
        records = exposure.inventory.records
        texts, index = values.distinct(records.table[headers.header_called(name, records.headers, records.name)])
        first = {values.code_key(text): text.strip() or "unknown" for text in reversed(texts)}
        names, level = np.unique([first[values.code_key(text)] for text in texts], return_inverse=True)
        return names.tolist(), level[index[raw]], None
    if classes := QUANTITIES[name].classes:
        labels = list(dict.fromkeys([*classes.labels(), "unknown"]))
        return labels, np.where(raw < 0, labels.index("unknown"), raw), None
    raw = nominal_size(raw) if name == "diameter" else raw
    present = raw[~np.isnan(raw) & (km > 0)]
    if len(np.unique(present)) <= 6:
        cuts = np.unique(present).tolist()
    else:
        quartiles = sorted({float(f"{cut:.4g}") for cut in np.quantile(present, (0.25, 0.5, 0.75))})
        cuts = list(SIZE_CLASS_EDGES_MM) if name == "diameter" else quartiles
    # Only edges with pipe on both sides, so that no band is empty.
    edges = tuple(cuts[band] for band in np.unique(np.digitize(present, cuts, right=True))[:-1])
    labels = [*(f"up to {edge:g}" for edge in edges), f"over {edges[-1]:g}" if edges else "any", "unknown"]
    return labels, np.where(np.isnan(raw), len(labels) - 1, np.digitize(raw, edges, right=True)), edges


def grouping_of(
    name: str, labels: list[str], level: Integers, km: Floats, edges: tuple[float, ...] | None, reference: str | None
) -> tuple[Grouping, Integers]:
    """Only the classes that have pipe. The reference is cast iron, or else the longest class."""
    length = np.bincount(level, km, len(labels))
    kept = np.flatnonzero(length > 0)
    if len(kept) > _MOST_CLASSES:
        raise InputError(
            f"--by {name} has {len(kept):,} classes, and the most is {_MOST_CLASSES}. Group them into fewer."
        )
    names = [labels[i] for i in kept]
    if reference is not None and reference not in names:
        raise InputError(f"--reference {name}={reference}: there is no such class. {suggestion(reference, names)}")
    chosen = reference or ("cast_iron" if name == "material" and "cast_iron" in names else labels[int(length.argmax())])
    if edges is not None:
        edges = tuple(edges[i] for i in kept if i < len(edges))[: len([n for n in names if n != "unknown"]) - 1]
    return Grouping(names, names.index(chosen), edges), np.minimum(np.searchsorted(kept, level), len(kept) - 1)


def survey(
    exposure: Exposure, by: Sequence[str], members: Sequence[Member], points: Points | None, area: Zones | None
) -> Survey:
    supply, place = exposure.supply, exposure.inventory.place
    for name in by:
        if name in QUANTITIES and not supply.has(name):
            raise InputError(f"--by {name}: nothing gives it. Use {ways_to_give(name)}")
    measures = [measure for measure, needs in MEASURES.items() if all(map(supply.has, needs))]
    estimating = any(member.weight for member in members)
    collected: dict[int, tuple[dict[tuple[str, str], Array], tuple]] = {}

    def under_rupture(batch: Batch) -> tuple[dict[tuple[str, str], Array], dict[tuple[str, ...], float]]:
        q = batch.quantities
        # Only an update has weights. It is an estimate, and so takes every check that an assessment does.
        evaluation = assessment.evaluate(batch, members) if estimating else None
        rates = evaluation.rates if evaluation else [rates_of(member, q) for member in members]
        found = {("mean", measure): measure_of(measure, q) for measure in measures}
        found |= {("predicted", m.model.id): r.total * batch.km for m, r in zip(members, rates, strict=True)}
        found["piece", "moves"] = sum((np.nan_to_num(r.moving + r.at_faults) for r in rates), np.array(0.0))
        if evaluation:
            found |= {("part", key): part * batch.km for key, part in updating.parts(members, rates, q).items()}
        return found, evaluation.sums if evaluation else {}

    def work(batch: Batch) -> assessment.Tally:
        q, pieces, tally = batch.quantities, batch.pieces, assessment.describe_pipes(batch)
        found = {("piece", "pipe"): pieces.pipe, ("piece", "km"): batch.km}
        found |= {("by", name): q[name] if name in QUANTITIES else pieces.pipe for name in by}
        if estimating and supply.has("passage"):
            found["piece", "passage"] = q["passage"]
        sums = []
        for weight, (columns, own_sums) in batch.over_ruptures(under_rupture):
            sums.append((weight, own_sums))
            for key, column in columns.items() if weight else ():
                found[key] = found.get(key, 0.0) + weight * column
        tally.sums = mean_of_sums(sums)
        if place is not None:
            found["mean", "east"], found["mean", "north"] = geodesy.km_from(
                place.lon, place.lat, pieces.lon, pieces.lat
            )
        if area is not None:
            found["piece", "in_area"] = ~area.sample(pieces.lon, pieces.lat, pieces.length)[1] & ~np.isnan(pieces.lon)
        collected[pieces.pipe[0]] = (
            {k: np.broadcast_to(v, len(pieces)) for k, v in found.items()},
            points.candidates(batch) if points else (),
        )
        said = q.notes(batch.km)
        tally.notes = said if estimating else _as_assumptions(said)
        return tally

    pipes = assessment.gather(exposure, work, "Surveying")
    batches = [collected[start] for start in sorted(collected)]
    joined = {key: np.concatenate([found[key] for found, _ in batches]) for key in batches[0][0]}

    def part(kind: str) -> dict[str, Array]:
        return {name: column for (which, name), column in joined.items() if which == kind}

    snapped, km = None, joined["piece", "km"]
    if points is not None:
        starts = np.cumsum([0, *(len(found["piece", "km"]) for found, _ in batches)])
        shifted = [(c[0], c[1] + start, *c[2:]) for (_, c), start in zip(batches, starts, strict=False)]
        snapped = points.snapped(*map(np.concatenate, zip(*shifted, strict=True)))
    classes = {name: _classes(name, raw, km, exposure) for name, raw in part("by").items()}
    levels = {name: level for name, (_, level, _) in classes.items()}
    cells = Cells(km, np.zeros(len(km)), levels, part("mean"), part("predicted"), part("part"))
    moves = bool(joined["piece", "moves"].any())
    piece = part("piece")
    return Survey(piece["pipe"], cells, classes, piece.get("in_area"), snapped, pipes, moves, piece.get("passage"))


def _as_assumptions(notes: Notes) -> Notes:
    """That a model is out of its range is what its score will show; it is no warning about the fit."""
    calmer = Notes()
    for note in notes:
        level = Level.ASSUMPTION if note.topic in ("models", "materials") else note.level
        calmer.record(replace(note, level=level, headline=None))
    return calmer
