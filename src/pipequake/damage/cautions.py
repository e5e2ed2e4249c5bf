"""What must be said beside a total: rates beyond experience, and how much rests on doubtful displacements."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from pipequake.arrays import Floats, Mask
from pipequake.damage.exposure import RUPTURE_TOTAL, Exposure
from pipequake.damage.rates import Rates
from pipequake.damage.tree import Member
from pipequake.ground.displacements import MOVEMENTS, is_under
from pipequake.notes import Headline, Remark
from pipequake.quantities.resolver import Resolver
from pipequake.quantities.units import M_PER_INCH

Sums = Mapping[tuple[str, ...], float]

HIGHEST_RATE = 30.0  # per km: the top of PAHO's Table A3.4, for intensity X on ground that fails
_MUCH = 0.1
_FAINT_PGV = 3.0  # under which Zhu, Baise and Thompson count no liquefaction


def beyond_experience(member: Member, where: Mask, as_mean: bool = False) -> Remark:
    text = (
        f"{member.model.id} gives {'a mean of ' * as_mean}over {HIGHEST_RATE:g} repairs per km on some pipes, which is "
        "beyond anything observed in the earthquakes behind these models. Check the units, and do not rely on it there."
    )
    return Remark(text, where, warning=True, headline=Headline.CAUTION if member.weight else None)


def tally(q: Resolver, members: Sequence[Member], rates: Sequence[Rates], km: Floats) -> dict[tuple[str, ...], float]:
    """The tree's repairs in all, and those of them that come from each kind of displacement."""
    sums: defaultdict[tuple[str, ...], float] = defaultdict(float)

    def add(key: tuple[str, ...], member: Member, rate: Floats) -> None:
        sums[key] += member.weight * float(np.nansum(rate * km)) if np.any(rate) else 0.0

    for member, rate in zip(members, rates, strict=True):
        total = rate.total
        q.remark(beyond_experience(member, total - rate.at_faults > HIGHEST_RATE * (1 + 1e-9)))
        if member.weight:
            add(RUPTURE_TOTAL, member, total)
            add(("at_faults",), member, rate.at_faults)
            for movement, moving in rate.by_movement.items():
                add(("moving",), member, moving)
                derived = np.array(True)
                for name in filter(q.supply.sources.__contains__, movement.given_as):
                    given = derived & ~np.isnan(q.supplied(name))
                    add(("given", name), member, moving * given)
                    derived = derived & ~given
                add(("derived", movement.displacement), member, moving * derived)
                add(("slight",), member, moving * is_under(q[movement.displacement], M_PER_INCH))
    return sums


def review(exposure: Exposure, sums: Sums) -> None:
    """Says what the sums of `tally` show, once they are over the whole network."""
    slight, total = sums.get(("slight",), 0.0), sums.get(RUPTURE_TOTAL, 0.0)
    if slight > _MUCH * total:
        exposure.notes.caution(
            "Much of the total comes from displacements of less than an inch, where the curves are steep and have "
            "little data. If those are background movement, leave them out with --set pgd_threshold=1in.",
            f"They give {slight / total:.0%} of the repairs.",
        )
    if exposure.ruptures is not None:
        exposure.ruptures.say_range(exposure.by_rupture(sums), exposure.notes)


def weak_shaking(q: Resolver) -> None:
    """A displacement is the work of an earthquake, so one under faint shaking is likely another's."""
    for movement in MOVEMENTS:
        if q.supply.has(movement.displacement) and q.supply.has("pgv"):
            faint = (q["pgv"] > 0) & (q["pgv"] < _FAINT_PGV) & (q[movement.displacement] > 0)
            text = (
                f"A {movement.displacement} is applied where the shaking is under {_FAINT_PGV:g} cm/s, which seldom "
                "moves the ground. Check that what you gave is this earthquake's, and no map of what could fail."
            )
            q.remark(Remark(text, faint, True, Headline.CAUTION))
