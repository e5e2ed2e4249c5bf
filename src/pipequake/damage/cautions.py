"""What must be said beside a total: rates beyond experience, and how much rests on doubtful displacements."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from pipequake.arrays import Floats, Mask
from pipequake.damage.crossings import UNCOUNTED
from pipequake.damage.exposure import RUPTURE_TOTAL, Exposure
from pipequake.damage.rates import Rates
from pipequake.damage.tree import Member
from pipequake.ground.displacements import LIQUEFACTION, MOVEMENTS, is_under
from pipequake.ground.liquefaction_limits import small_magnitude
from pipequake.ground.physics.liquefaction import ZHU_FROM_PGA
from pipequake.ground.physics.offsets import hazus_maximum
from pipequake.notes import Headline, Note, caution, warning
from pipequake.quantities.resolver import Resolver
from pipequake.quantities.units import M_PER_INCH, amount, rate_amount
from pipequake.quantities.vocabulary import QUANTITIES
from pipequake.shaking.intensity import pgv_from_pga

Sums = Mapping[tuple[str, ...], float]

HIGHEST_RATE = 30.0  # per km: the top of PAHO's Table A3.4, for intensity X on ground that fails
_MUCH = 0.1
_MOST_OVER_USUAL_OFFSET = 4
_FAINT_PGV = 3.0  # under which Zhu, Baise and Thompson count no liquefaction
STRONG_PGV = float(pgv_from_pga(np.array(ZHU_FROM_PGA)))
# The cause of a model's own factor for each quantity that belongs to one earthquake.
_FOLDED_AS = (
    dict.fromkeys(("liquefaction", "liquefaction_potential", "ground_failure_share"), "liquefaction")
    | dict.fromkeys(LIQUEFACTION.given_as, "unspecified")
    | {"landslide_pgd": "landslide"}
)


def is_weak(q: Resolver) -> Mask:
    """Where the shaking is too weak to move the ground, by either measure."""
    return ~((q["pga"] >= ZHU_FROM_PGA) | (q["pgv"] >= STRONG_PGV))


def beyond_experience(member: Member, where: Mask, as_mean: bool = False) -> Note:
    text = (
        f"{member.model.id} gives {'a mean of ' * as_mean}over {rate_amount(HIGHEST_RATE)} on some pipes, which is "
        "beyond anything observed in the earthquakes behind these models."
    )
    mend = "Check the units, and do not rely on it there."
    return (caution if member.weight else warning)("models.beyond_experience", text, mend, where=where)


def _watched(member: Member, rate: Rates, q: Resolver) -> Iterator[tuple[tuple[str, ...], Floats]]:
    """The parts of a member's rate that a warning may have to put a figure on."""
    yield ("at_faults",), rate.at_faults
    if np.any(rate.at_faults):
        yield ("crossings",), q["crossings_per_km"] * (rate.at_faults > 0)
    for movement, moving in rate.by_movement.items():
        yield ("moving",), moving
        yield ("slight",), moving * is_under(q[movement.displacement], M_PER_INCH)
        derived = np.array(True)
        for name in filter(q.supply.sources.__contains__, movement.given_as):
            given = derived & ~np.isnan(q.supplied(name))
            yield ("given", name), moving * given
            derived = derived & ~given
        yield ("derived", movement.displacement), moving * derived
    for name, cause in _FOLDED_AS.items():
        if cause in rate.folded_by_cause and name in member.model.takes and q.supply.has(name):
            yield ("folded", name), rate.folded_by_cause[cause]
            if QUANTITIES[name].unit == "m":
                yield ("slight",), rate.folded_by_cause[cause] * is_under(q[name], M_PER_INCH)
    if "liquefaction" in rate.folded_by_cause:
        unshaken = np.where(np.isnan(q["pga"]), q["pgv"] < STRONG_PGV, q["pga"] < ZHU_FROM_PGA)
        yield ("unshaken",), rate.folded_by_cause["liquefaction"] * unshaken


def tally(q: Resolver, members: Sequence[Member], rates: Sequence[Rates], km: Floats) -> dict[tuple[str, ...], float]:
    """The tree's repairs in all, and the parts of them that are watched."""
    sums: defaultdict[tuple[str, ...], float] = defaultdict(float)
    if q.supply.has(UNCOUNTED):
        crosses = q[UNCOUNTED] * (km > 0)
        text = "Some pipes cross the rupture's trace, and their breaks there are not counted."
        mend = "Give it as --layer fault_crossings=FILE too."
        q.assume("faults.trace_not_counted", text, mend, where=crosses > 0, headline=Headline.LEFT_OUT)
        sums[UNCOUNTED,] = crosses.sum()
    if q.supply.has("fault_crossings"):
        sums["without_offset",] = np.nansum(q["crossings_per_km"] * np.isnan(q["fault_offset"]) * km)
    for member, rate in zip(members, rates, strict=True):
        total = rate.total
        q.record(beyond_experience(member, total - rate.at_faults > HIGHEST_RATE * (1 + 1e-9)))
        if not member.weight:
            continue
        if "liquefaction" in rate.folded_by_cause:
            q.record(small_magnitude(q["magnitude"], rate.folded_by_cause["liquefaction"] > 0))
        for key, part in [(RUPTURE_TOTAL, total), *_watched(member, rate, q)]:
            sums[key] += member.weight * float(np.nansum(part * km)) if np.any(part) else 0.0
    return sums


def review(exposure: Exposure, sums: Sums) -> None:
    """Says what the sums of `tally` show, once they are over the whole network."""
    slight, total = sums.get(("slight",), 0.0), sums.get(RUPTURE_TOTAL, 0.0)
    if slight > _MUCH * total:
        exposure.notes.caution(
            "ground.slight_displacements",
            "Much of the total comes from displacements of less than an inch, where the curves are steep and have "
            "little data.",
            "If those are background movement, leave them out with --set pgd_threshold=1in.",
            figures=f"They give {slight / total:.0%} of the repairs.",
        )
    if (unshaken := sums.get(("unshaken",), 0.0)) > _MUCH * total:
        exposure.notes.caution(
            "ground.factor_at_weak_shaking",
            f"A model's own factor for liquefaction applies at any shaking. Much of the total comes from it under "
            f"{ZHU_FROM_PGA:g} g, where ground seldom liquefies, and so is likely too high.",
            figures=f"That gives {unshaken / total:.0%} of the repairs.",
        )
    if exposure.ruptures is not None:
        exposure.ruptures.say_range(exposure.by_rupture(sums), exposure.notes)


def too_small_an_earthquake(q: Resolver) -> None:
    """A displacement is the work of an earthquake, so one that this earthquake could not make is likely another's."""
    if "fault_offset" in q.supply.sources and q.supply.has("crossings_per_km"):
        beyond = q["fault_offset"] > _MOST_OVER_USUAL_OFFSET * hazus_maximum(q["magnitude"])
        text = f"A fault moves by over {_MOST_OVER_USUAL_OFFSET} times Hazus's maximum offset for this magnitude."
        mend = "If that offset is a larger earthquake's, give a map without offsets, and --offset wells-coppersmith."
        q.caution("faults.offset_too_large", text, mend, where=beyond & (q["passing_crossings"] > 0))
    for movement in MOVEMENTS:
        if q.supply.has(movement.displacement) and q.supply.has("pgv"):
            faint = (q["pgv"] > 0) & (q["pgv"] < _FAINT_PGV) & (q[movement.displacement] > 0)
            text = (
                f"A {movement.displacement} is applied where the shaking is under {amount(_FAINT_PGV, 'cm/s')}, which "
                "seldom moves the ground."
            )
            mend = "Check that what you gave is this earthquake's, and no map of what could fail."
            q.caution("ground.faint_shaking", text, mend, where=faint)
