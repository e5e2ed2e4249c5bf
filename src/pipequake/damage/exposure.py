"""Pipes together with every source of quantities, handed out a batch of pieces at a time."""

import os
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from pipequake import progress
from pipequake.arrays import Floats, Integers, Mask
from pipequake.damage import pieces
from pipequake.damage.facilities.sites import Sites
from pipequake.damage.pieces import Cutter, Pieces
from pipequake.errors import InputError
from pipequake.files import geometry
from pipequake.ground.faults import Faults
from pipequake.inventory.pipes import Inventory
from pipequake.maps.layers import Layer
from pipequake.notes import Notes
from pipequake.quantities.resolver import Resolver, Supply
from pipequake.quantities.units import amount
from pipequake.shaking.gmm_tree import GmmTree
from pipequake.shaking.hazard import Hazard
from pipequake.shaking.ruptures import Ruptures
from pipequake.shaking.variants import WHICH, Variants

T = TypeVar("T")

BATCH_PIPES = 25_000
RUPTURE_TOTAL = ("total",)
"""The key of the sum that is also kept for each rupture."""
_MOST_THREADS = 4
_SUSPECT_EDGE_M = 50_000


@dataclass(frozen=True)
class Batch:
    pieces: Pieces
    quantities: Resolver
    km: Floats
    """The length of each piece, and 0 for a pipe that is out of service."""
    drawn_m: Floats
    """The length of each pipe's geometry."""
    variants: Variants = field(default_factory=Variants)
    rupture_weights: Sequence[float] = (1.0,)
    """Of the first so many variants. From here on, a rupture under another ground-motion model is another rupture."""

    def over_ruptures(self, work: Callable[["Batch"], T]) -> Iterator[tuple[float, T]]:
        """`work` under each variant of the earthquake, with its weight. Once, if it asks for none."""
        first = work(self)
        if self.quantities.supply.used.isdisjoint(WHICH):
            yield 1.0, first
            return
        yield self.rupture_weights[0], first
        for number, weight in enumerate(self.rupture_weights[1:], 1):
            varied = self.quantities.varied(self.variants.values(number), quiet=not weight)
            yield weight, work(replace(self, quantities=varied))


def mean_of_sums(
    weighted: Sequence[tuple[float, Mapping[tuple[str, ...], float]]],
) -> defaultdict[tuple[str, ...], float]:
    """The mean over the ruptures, and by how much the total under each exceeds it."""
    mean: defaultdict[tuple[str, ...], float] = defaultdict(float)
    for weight, sums in weighted:
        for key, part in sums.items() if weight else ():
            mean[key] += weight * part
    for number, (_, sums) in enumerate(weighted):
        mean["rupture", str(number)] = sums.get(RUPTURE_TOTAL, 0.0) - mean[RUPTURE_TOTAL]
    return mean


@dataclass(frozen=True)
class Exposure:
    inventory: Inventory
    supply: Supply
    notes: Notes
    layers: Mapping[str, Layer] = field(default_factory=dict)
    more_cutters: tuple[Cutter, ...] = ()
    faults: Faults | None = None
    ruptures: Ruptures | None = None
    gmms: GmmTree | None = None
    is_scenario: bool = False
    """Whether the shaking is a model's median for an earthquake that has not happened."""
    hazard: Hazard | None = None
    """The curves, where the shaking is one of their maps."""
    more_inputs: Sequence[tuple[str, str]] = ()
    """Files that an input names, each with its option."""
    edges: dict[tuple[int, int], Pieces] | None = None
    """Keeps each batch's straight edges, where many earthquakes meet the same pipes."""
    facilities: Sites | None = None

    @cached_property
    def variants(self) -> Variants:
        return Variants(*(own.weights if own else (1.0,) for own in (self.ruptures, self.gmms)))

    def _by_variant(self, sums: Mapping[tuple[str, ...], float]) -> Floats:
        beyond = [sums.get(("rupture", str(i)), 0.0) for i in range(len(self.variants.pairs))]
        return np.maximum(sums.get(RUPTURE_TOTAL, 0.0) + np.array(beyond), 0)

    def by_rupture(self, sums: Mapping[tuple[str, ...], float]) -> Floats:
        """The total under each rupture, from the sums of `mean_of_sums`."""
        return self.variants.apart(self._by_variant(sums))[0]

    def by_gmm(self, sums: Mapping[tuple[str, ...], float]) -> dict[str, dict[str, float]]:
        """The weight and the total of each ground-motion model, if there are several."""
        if self.gmms is None or len(self.gmms.models) < 2:
            return {}
        each = zip(self.gmms.models, self.gmms.weights, self.variants.apart(self._by_variant(sums))[1], strict=True)
        return {model.id: {"weight": weight, "repairs": total} for model, weight, total in each}

    def batch(self, rows: Integers) -> Batch:
        """`rows` are in order."""
        inventory = self.inventory
        if inventory.place is None:
            straight = cut = pieces.whole_pipes(rows)
        else:
            straight = self._edges(rows)
            cut = pieces.cut(straight, [*self.layers.values(), *self.more_cutters])
        drawn = straight.sum_by_pipe(straight.length)
        unplaced = np.isnan(straight.segments.x[straight.starts])
        lengthless = unplaced
        if "length" in self.supply.sources and (inventory.own_lengths or unplaced.any()):
            stated = np.broadcast_to(Resolver(self.supply, pieces.whole_pipes(rows)).supplied("length"), drawn.shape)
            cut = cut.scaled_to(stated if inventory.own_lengths else np.where(unplaced, stated, np.nan))
            lengthless = unplaced & np.isnan(stated)

        quantities = Resolver(self.supply, cut)
        if straight.length.max() > _SUSPECT_EDGE_M:
            suspect = np.maximum.reduceat(straight.length, straight.starts) > _SUSPECT_EDGE_M
            text = (
                f"Some pipes run over {amount(_SUSPECT_EDGE_M / 1000, 'km')} without a bend "
                f"({self._name(rows, suspect)})."
            )
            mend = "Look for a stray vertex."
            quantities.warn("pipes.stray_vertex", text, mend, where=cut.spread(suspect))
        km = cut.length / 1000
        if (abandoned := inventory.abandoned[rows]).any():
            km = km * ~cut.spread(abandoned)
        return Batch(cut, quantities, km, np.where(lengthless, np.nan, drawn), self.variants, self.variants.weights)

    def _edges(self, rows: Integers) -> Pieces:
        key = int(rows[0]), len(rows)
        kept = self.edges if self.edges is not None and rows[-1] - rows[0] == len(rows) - 1 else {}
        if key not in kept:
            kept[key] = pieces.edges(self.lines(rows), rows)
        return kept[key]

    def lines(self, rows: Integers) -> geometry.Lines:
        """The vertices of some pipes, in degrees."""
        records, place = self.inventory.records, self.inventory.place
        assert place is not None and records.wkb is not None
        wkb = records.wkb[rows[0] : rows[-1] + 1]
        drawn = geometry.lines_of(wkb if len(wkb) == len(rows) else wkb.filter(self._mask(rows)[rows[0] :]))
        lines = place.degrees(drawn)
        # Exports write 0, 0 for a point that they lack.
        placeholder = (drawn.x == 0) & (drawn.y == 0) & (np.abs(lines.x - place.lon) + np.abs(lines.y - place.lat) > 2)
        if (astray := placeholder | ~((np.abs(lines.y) <= 90) & np.isfinite(lines.x))).any():
            where = np.bincount(np.repeat(lines.part_owner, lines.part_sizes), astray, len(rows)) > 0
            raise InputError(
                f"{records.name}, {self._name(rows, where)}: a coordinate is 0, 0 or does not fit {place.crs.name}, "
                "unlike most of the file's. Mend it, or empty it."
            )
        return lines

    @staticmethod
    def _mask(rows: Integers) -> Mask:
        return np.bincount(rows) > 0

    def _name(self, rows: Integers, where: Mask) -> str:
        return self.inventory.records.rows(self._mask(rows[where]))

    def each_batch(self, work: Callable[[Batch], T], label: str) -> Iterator[T]:
        """`work` on every batch, in order. Array code releases the interpreter's lock, so threads share it out."""
        count = len(self.inventory)
        spans = [(start, min(start + BATCH_PIPES, count)) for start in range(0, count, BATCH_PIPES)]
        threads = min(os.cpu_count() or 1, _MOST_THREADS)

        def results() -> Iterator[T]:
            with ThreadPoolExecutor(threads) as pool:
                running: deque[Future[T]] = deque()
                for span in spans:
                    running.append(pool.submit(lambda ends: work(self.batch(np.arange(*ends))), span))
                    if len(running) > threads:
                        yield running.popleft().result()
                yield from (future.result() for future in running)

        return progress.track(results(), len(spans), label)
