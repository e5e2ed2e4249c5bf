"""Turns many like events into a catalogue, whose tables spare the work of assessing each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from pipequake.arrays import Array, Floats, Integers
from pipequake.damage import crossings
from pipequake.damage.assessment import Assessment
from pipequake.damage.catalogue.risk import CatalogueRisk, drivers_of, taken_by
from pipequake.damage.catalogue.tables import Shots
from pipequake.damage.error import error_of
from pipequake.damage.exposure import Batch
from pipequake.damage.facilities.scatter import over_shots
from pipequake.damage.level_tables import SHAKING_SOURCES
from pipequake.damage.states import Sigmas, Yearly
from pipequake.parallel import Runner
from pipequake.shaking.shots import Run
from pipequake.study.sampling import Sampling

_FINEST = 20


@dataclass(frozen=True)
class Catalogue:
    found: Assessment
    """Of one strong event, which describes the pipes and brings the models' notes."""
    batches: Sequence[Batch]
    risk: CatalogueRisk
    names: Sequence[str]
    rates: Floats
    """These two are by event."""
    event: Integers
    weight: Floats
    """These two are by shot: its event, and its weight there."""
    gmms: Sequence[str] = ()
    rupture_weight: Sequence[float] = ()
    """These two are by shot too, for scenarios."""
    skipped: "Catalogue | None" = None
    """The events that are too far to matter, each with its strongest shaking on all of the pipes."""
    facilities: Floats | None = None
    """The yearly rates of their states."""

    def yearly(self, found: Assessment) -> Yearly:
        """For these pipes, or for others in their place."""
        return self.risk.yearly(found, self.batches if found is self.found else batches_of(found))

    def by_event(self, by_shot: Floats) -> Floats:
        return np.bincount(self.event, self.weight * by_shot, len(self.names))

    def by_gmm(self, by_shot: Floats) -> list[dict[str, dict[str, float]]]:
        """For each event with several ground-motion models: their weights, and its total under each."""
        found: list[dict[str, dict[str, float]]] = [{} for _ in self.names]
        for event, gmm, weight, share, total in zip(
            self.event, self.gmms, self.weight, self.rupture_weight, by_shot, strict=False
        ):
            own = found[event].setdefault(gmm, {"weight": 0.0, "repairs": 0.0})
            own["weight"] += weight
            own["repairs"] += share * total
        return [own if len(own) > 1 else {} for own in found]


def _fineness(shots: Shots, nodes: Sequence[Integers]) -> int:
    """Few nodes do not average out a model's jumps, and so take finer levels, where the work allows."""
    count, pieces = max(int(own.max()) for own in nodes) + 1, sum(map(len, nodes))
    fills_the_table = any(run.tau for run in shots.runs) or len(shots.rates) * count > 1000
    affordable = 20_000 // (pieces * (shots.bands.max() + 1)) if fills_the_table else _FINEST
    return int(np.clip(min(200 // count, affordable), 1, _FINEST))


def batches_of(found: Assessment) -> list[Batch]:
    return list(found.exposure.each_batch(lambda batch: batch, "Cutting"))


@dataclass
class Tabling:
    """What all kinds of catalogue share, once one of their events has been assessed."""

    found: Assessment
    sampling: Sampling
    offered: Sequence[str]
    """The quantities that its events give."""
    moves_no_fault: bool = False
    batches: Sequence[Batch] = field(init=False)
    taken: set[str] = field(init=False)

    def __post_init__(self) -> None:
        self.batches = batches_of(self.found)
        self.taken = taken_by(self.found.weighted, self.batches, self.offered, self._fixed)

    @property
    def _fixed(self) -> Mapping[str, Array]:
        return crossings.at_rest(self.found.exposure.supply) if self.moves_no_fault else {}

    def risk(
        self,
        runs: Sequence[Run],
        rates: Floats,
        magnitudes: Floats | None,
        nodes: Sequence[Integers],
        runner: Runner | None = None,
    ) -> CatalogueRisk:
        """`rates` and `magnitudes` are by shot, and `nodes` gives that of each piece."""
        supply, without = self.found.exposure.supply, self.sampling.without
        measures: list[str] = [name for name in ("pgv", "pga") if name in self.taken] or [self.offered[0]]
        kinds = drivers_of(self.found.weighted, measures, supply.has("pgd") or supply.has("landslide_pgd"))
        magnitudes = magnitudes if "magnitude" in self.taken else None
        shots = Shots(runs, rates, magnitudes, measures, list(kinds), "between_event" not in without)
        shots = replace(shots, fineness=_fineness(shots, nodes))
        sigmas = Sigmas.of(error_of(self.found.members), without)
        return CatalogueRisk(shots, kinds, nodes, self._fixed, sigmas, runner or Runner())

    def facilities(
        self, runs: Sequence[Run], rates: Floats, magnitudes: Floats | None, has_scatter: bool = True
    ) -> Floats | None:
        """Each facility is a node of the runs."""
        if (sites := self.found.exposure.facilities) is None:
            return None
        measures = [name for name in ("pgv", "pga") if name in self.offered]
        moves = sites.supply.has("pgd") or sites.supply.has("landslide_pgd")
        without = self.sampling.without if has_scatter else SHAKING_SOURCES
        return over_shots(sites, runs, rates, magnitudes if moves else None, measures, without)

    def of_given(
        self,
        names: Sequence[str],
        rates: Floats,
        runs: Sequence[Run],
        magnitudes: Floats | None,
        nodes: Sequence[Integers] | None = None,
    ) -> Catalogue:
        """Events whose shaking is given. With no `nodes` it is the same on every pipe."""
        nodes = nodes or [np.zeros(len(batch.pieces), int) for batch in self.batches]
        risk = self.risk(runs, rates, magnitudes, nodes)
        return Catalogue(self.found, self.batches, risk, names, rates, np.arange(len(names)), np.ones(len(names)))
