"""Repairs a year on every pipe, from the states that the shaking can be in and how often it is in each.

The models run once for each state, however many earthquakes bring it about.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from pipequake.arrays import Array, Floats, Integers
from pipequake.damage import odds
from pipequake.damage.assessment import Assessment, leaks
from pipequake.damage.error import Error
from pipequake.damage.exposure import Batch
from pipequake.damage.rates import rates_of
from pipequake.damage.tree import Member
from pipequake.shaking import scenario

KINDS = ("shaking", "implied", "folded", "moving", "at_faults")
_ENTRIES_IN_A_CALL = 150_000


@dataclass(frozen=True)
class Sigmas:
    """Of the error on the record, and of ground failure's own."""

    record: float = 0.0
    ground: float = 0.0

    @classmethod
    def of(cls, error: Error, without: Collection[str]) -> "Sigmas":
        return cls() if "model_scatter" in without else cls(error.sigma, error.ground.sigma)

    def mean_over_median(self, kind: str) -> float:
        return float(np.exp((self.record**2 + (kind in ("folded", "moving")) * self.ground**2) / 2))


@dataclass(frozen=True)
class Response:
    """Repairs by state and piece, for a few states. A kind that has none is left out."""

    states: Integers
    by_member: dict[str, Floats]
    medians: dict[str, Floats]
    means: dict[str, Floats]
    """These two are by kind, for the tree."""


@dataclass(frozen=True)
class Shaken:
    """A batch of pieces, each of which takes the shaking of one place."""

    batch: Batch
    place: Integers
    """-1 for none."""
    members: Sequence[Member]
    sigmas: Sigmas
    fixed: Mapping[str, Array] = field(default_factory=dict)
    """Values that hold in every state."""

    def _together(self, names: Collection[str]) -> int:
        """A source that follows the shaking takes one state at a time."""
        known = {*names, *self.fixed, scenario.ANOTHER_EVENT}
        following = self.batch.quantities.supply.followers(known) - known - {*scenario.MOTIONS, "distance"}
        return 1 if following else max(_ENTRIES_IN_A_CALL // len(self.place), 1)

    def responses(
        self, values: Mapping[str, Floats], states: Integers, kinds: Sequence[Collection[str]] | None = None
    ) -> Iterator[Response]:
        """`values` are by state and place, or for all places alike. `kinds` are those wanted of each member."""
        km, step = self.batch.km * (self.place >= 0), self._together(values)
        for own in (states[first : first + step] for first in range(0, len(states), step)):
            taken = {name: by[own] if by.shape[1] == 1 else by[own][:, self.place] for name, by in values.items()}
            taken = {name: np.broadcast_to(by[0], km.shape) if step == 1 else by for name, by in taken.items()}
            q = self.batch.quantities.varied({**self.fixed, **taken, scenario.ANOTHER_EVENT: np.array(1.0)}, quiet=True)
            found = Response(own, {}, {}, {})
            for member, wanted in zip(self.members, kinds or [KINDS] * len(self.members), strict=True):
                rates = rates_of(member, q) if wanted else None
                for kind in (kind for kind in wanted if np.any(getattr(rates, kind))):
                    repairs = np.broadcast_to(np.fmax(getattr(rates, kind), 0) * km, (len(own), len(km)))
                    mean = repairs * self.sigmas.mean_over_median(kind)
                    if kind == "at_faults":
                        mean = self._mean_at_faults(repairs, q["crossings_per_km"] * km)
                    _add(found.by_member, member.model.id, repairs)
                    _add(found.medians, kind, member.weight * repairs)
                    _add(found.means, kind, member.weight * mean)
            yield found

    def _mean_at_faults(self, failures: Floats, crossings: Floats) -> Floats:
        trials = np.fmax(np.ceil(crossings - 1e-9), 1)
        return trials * odds.mean_chance(failures / trials, float(np.hypot(self.sigmas.record, self.sigmas.ground)))


def _add(sums: dict[str, Floats], key: str, amount: Floats) -> None:
    sums[key] = sums[key] + amount if key in sums else amount


class Yearly:
    """By pipe: repairs a year with each earthquake at its median, and their means."""

    def __init__(self, found: Assessment) -> None:
        """`found` describes the pipes, under any one state."""
        self._found, count = found, len(found.exposure.inventory)
        self._by_member = {member.model.id: np.zeros(count) for member in found.weighted}
        self._medians, self._means = ({kind: np.zeros(count) for kind in KINDS} for _ in range(2))

    def add(self, shaken: Shaken, response: Response, at_median: Floats, for_means: Floats) -> None:
        """The last two are the yearly rates of its states, by state and place. Threads may add different batches."""
        pieces = shaken.batch.pieces
        for rates, pairs in (
            (at_median, ((self._by_member, response.by_member), (self._medians, response.medians))),
            (for_means, ((self._means, response.means),)),
        ):
            by_piece = rates[response.states][:, shaken.place]
            for sums, key, repairs in ((sums, *item) for sums, own in pairs for item in own.items()):
                sums[key][pieces.pipe[pieces.starts]] += pieces.sum_by_pipe(np.einsum("sp,sp->p", repairs, by_piece))

    def _where_assessed(self, amounts: Floats) -> Floats:
        return np.where(np.isnan(self._found.columns["shaking"]), np.nan, amounts)

    def _by_cause(self, kinds: Mapping[str, Floats]) -> Floats:
        return self._where_assessed(np.array([kinds["shaking"], sum(kinds[kind] for kind in KINDS[1:])]))

    @property
    def at_median(self) -> Assessment:
        """As if a year were one earthquake. Only its columns of repairs are yearly."""
        columns = dict(zip(("shaking", "ground"), self._by_cause(self._medians), strict=True))
        columns |= {f"repairs_{name}": self._where_assessed(own) for name, own in self._by_member.items()}
        return replace(self._found, columns=self._found.columns | columns)

    @property
    def leaks_and_breaks(self) -> Floats:
        shaking, ground = self._by_cause(self._means)
        return np.array([leaks(shaking, ground), shaking + ground - leaks(shaking, ground)])

    def mean(self, *kinds: str) -> float:
        return float(sum(self._means[kind].sum() for kind in kinds or KINDS))


def cost_of(by_kind: Mapping[str, Floats], unit_costs: Floats) -> Floats:
    """`unit_costs` are of a leak and of a break, along the last axis of the repairs."""
    leaking = {kind: leaks(np.array(kind == "shaking"), np.array(kind != "shaking")) for kind in by_kind}
    return sum(
        (own * (np.array([leaking[kind], 1 - leaking[kind]]) @ unit_costs) for kind, own in by_kind.items()),
        np.array(0.0),
    )
