"""The yearly repairs on each pipe, and each shot's total, by way of the tables."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from itertools import chain

import numpy as np

from pipequake import progress
from pipequake.arrays import Array, Floats, Integers
from pipequake.damage.assessment import Assessment
from pipequake.damage.catalogue.fault_breaks import FaultBreaks
from pipequake.damage.catalogue.tables import Counting, LookingUp, Occurrences, Shots
from pipequake.damage.exposure import Batch
from pipequake.damage.level_tables import leads_of
from pipequake.damage.rates import rates_of
from pipequake.damage.states import KINDS, Response, Shaken, Sigmas, Yearly, cost_of
from pipequake.damage.tree import Member
from pipequake.parallel import Runner
from pipequake.quantities.resolver import Resolver
from pipequake.shaking.scenario import ANOTHER_EVENT

_STRONG = {"pgv": 60.0, "pga": 0.6, "magnitude": 7.0, "distance": 10.0}
_JOBS = 40


class Channel(IntEnum):
    """What is summed for each shot. The first three are at the median."""

    PLAIN = 0
    GROUND = 1
    AT_FAULTS = 2
    MEAN_AT_FAULTS = 3
    MEAN_COST = 4


def _by_channel(shaken: Shaken, response: Response, unit_costs: Floats) -> dict[Channel, Floats]:
    """Those that have any, by state and piece."""
    medians, none = response.medians, np.array(0.0)
    found = {
        Channel.PLAIN: medians.get("shaking", none) + medians.get("implied", none),
        Channel.GROUND: medians.get("folded", none) + medians.get("moving", none),
        Channel.AT_FAULTS: medians.get("at_faults", none),
        Channel.MEAN_AT_FAULTS: response.means.get("at_faults", none),
        Channel.MEAN_COST: cost_of(response.means, unit_costs[:, shaken.batch.pieces.pipe]),
    }
    return {channel: own for channel, own in found.items() if np.ndim(own)}


def taken_by(
    members: Sequence[Member], batches: Sequence[Batch], offered: Collection[str], fixed: Mapping[str, Array]
) -> set[str]:
    """Which of the `offered` quantities of an earthquake the models take, by a trial under strong shaking."""
    used: set[str] = set()
    for batch in batches:
        trial = Resolver(replace(batch.quantities.supply, used=used), batch.pieces)
        values = {name: np.array(_STRONG[name]) for name in offered} | {ANOTHER_EVENT: np.array(1.0), **fixed}
        for member in members:
            rates_of(member, trial.varied(values, quiet=True))
    return used & set(offered)


def drivers_of(members: Sequence[Member], measures: Sequence[str], moves: bool) -> dict[str, list[list[str]]]:
    """For each driver and member: the kinds of repair that it drives."""
    found: defaultdict[str, list[list[str]]] = defaultdict(lambda: [[] for _ in members])
    for number, member in enumerate(members):
        for kind in (kind for kind in KINDS if kind != "moving" or moves):
            driver = {(1.0, 0.0): "pgv", (0.0, 1.0): "pga"}.get(leads_of(member, kind, np.ones(2)), "pgv2_pga")
            found[driver if len(measures) > 1 else measures[0]][number].append(kind)
    return dict(found)


@dataclass(frozen=True)
class Totals:
    by_shift: Floats
    """By shot, shift and channel."""
    shifts: Integers
    taus: Floats
    chances: Floats
    """By shot and shift."""
    sigmas: Sigmas

    @property
    def at_median(self) -> Floats:
        return self.by_shift[:, self.shifts == 0, : Channel.MEAN_AT_FAULTS].sum(axis=(1, 2))

    @cached_property
    def _means(self) -> Floats:
        return np.einsum("sk,skc->cs", self.chances, self.by_shift)

    @property
    def repairs(self) -> Floats:
        over_median = [self.sigmas.mean_over_median("shaking"), self.sigmas.mean_over_median("moving")]
        return over_median @ self._means[: Channel.AT_FAULTS] + self._means[Channel.MEAN_AT_FAULTS]

    @property
    def cost(self) -> Floats:
        return self._means[Channel.MEAN_COST]


@dataclass(frozen=True)
class CatalogueRisk:
    shots: Shots
    kinds: Mapping[str, Sequence[Collection[str]]]
    """As `drivers_of` gives them."""
    node_of_pieces: Sequence[Integers]
    fixed: Mapping[str, Array]
    sigmas: Sigmas
    runner: Runner
    faults: FaultBreaks = field(default_factory=lambda: FaultBreaks({}))

    @cached_property
    def _count(self) -> int:
        return max(int(own.max()) for own in self.node_of_pieces) + 1

    def _over_nodes(self, job: Counting | LookingUp, label: str) -> Iterator[Floats]:
        return self.runner.map(job, self._count, 64 * -(-self._count // (64 * _JOBS)), label)

    @cached_property
    def _occurrences(self) -> dict[str, Occurrences]:
        job = Counting(self.shots)
        return job.occurrences(self._over_nodes(job, "Shaking"), self._count)

    def _responses(
        self, found: Assessment, batches: Sequence[Batch], yearly: Yearly
    ) -> Iterator[tuple[str, Shaken, Response]]:
        steps = [
            (own, node, *item)
            for own, node in zip(batches, self.node_of_pieces, strict=True)
            for item in self._occurrences.items()
        ]
        for batch, node, driver, table in progress.track(steps, len(steps), "Rating"):
            shaken = Shaken(batch, node, found.weighted, self.sigmas, self.fixed)
            for response in shaken.responses(table.values, table.states, self.kinds[driver]):
                yearly.add(shaken, response, table.at_median, table.for_means)
                yield driver, shaken, response

    def _at_faults(self, found: Assessment, yearly: Yearly) -> Iterator[tuple[int, Shaken, Response]]:
        for shot, shaken, response in self.faults.responses(found, self.sigmas):
            yearly.add(shaken, response, *[self.shots.rates[shot].reshape(1, 1)] * 2)
            yield shot, shaken, response

    def yearly(self, found: Assessment, batches: Sequence[Batch]) -> Yearly:
        """`batches` are those of `found`, which describes the pipes."""
        yearly = Yearly(found)
        for _ in chain(self._responses(found, batches, yearly), self._at_faults(found, yearly)):
            pass
        return yearly

    def with_totals(self, found: Assessment, batches: Sequence[Batch], unit_costs: Floats) -> tuple[Yearly, Totals]:
        yearly, amounts = Yearly(found), {driver: dict[int, Floats]() for driver in self.kinds}
        for driver, shaken, response in self._responses(found, batches, yearly):
            node = np.maximum(shaken.place, 0)
            for channel, repairs in _by_channel(shaken, response, unit_costs).items():
                if channel not in amounts[driver]:
                    amounts[driver][channel] = np.zeros_like(self._occurrences[driver].at_median)
                amounts[driver][channel][response.states] += np.array(
                    [np.bincount(node, own, self._count) for own in repairs]
                )
        by_shift = np.zeros((len(self.shots.rates), len(self.shots.shifts), len(Channel)))
        for block in self._over_nodes(LookingUp(self.shots, amounts, len(Channel)), "Events"):
            by_shift += block
        for shot, shaken, response in self._at_faults(found, yearly):
            for channel, repairs in _by_channel(shaken, response, unit_costs).items():
                by_shift[shot, :, channel] += repairs.sum()
        taus, chances = np.zeros(len(by_shift)), np.zeros(by_shift.shape[:2])
        for run in self.shots.runs:
            taus[run.shots], chances[run.shots] = run.tau, self.shots.chances(run.tau)
        return yearly, Totals(by_shift, self.shots.shifts, taus, chances, self.sigmas)
