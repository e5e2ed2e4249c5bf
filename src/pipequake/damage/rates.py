"""One member's repairs per km on every piece, by cause."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pipequake.arrays import Floats, Mask
from pipequake.damage import folding
from pipequake.damage.tree import Member
from pipequake.ground.displacements import LIQUEFACTION, MOVEMENTS, SLIDING, Movement
from pipequake.models import ala_2001
from pipequake.models.record import Checked, RepairModel, out_of_range
from pipequake.models.working import Cause, Factor, Index, Working, product
from pipequake.quantities.resolver import Resolver, arguments

GROUND_CAUSES = ("liquefaction", "landslide", "fault", "unspecified", "implied")
_NOTHING = np.array(0.0)


@dataclass(frozen=True)
class Step:
    """One term of the sum, as the factors whose product it is."""

    title: str
    factors: Sequence[Factor]

    def times(self, name: str, value: Floats | Mask, source: str) -> "Step":
        """With one more factor, unless that is 1 everywhere."""
        if np.all(value == 1):
            return self
        return replace(self, factors=[*self.factors, Factor(name, np.asarray(value, float), source)])


@dataclass(frozen=True)
class Rates:
    shaking: Floats
    folded_by_cause: Mapping[str, Floats]
    """Ground failure that the method folds into its factors."""
    by_movement: Mapping[Movement, Floats]
    each_alone: Mapping[Movement, Floats]
    """What each movement would give, though only the larger counts."""
    moving_share: Floats
    """The share of the area that the rates by movement fall on."""
    at_faults: Floats
    """A chance of failure at each crossing, and so no Poisson count."""
    ground: Mapping[str, Floats]
    """Those three together, by cause."""
    steps: Sequence[Step]
    index: Index | None

    @property
    def implied(self) -> Floats:
        return self.folded_by_cause.get("implied", _NOTHING)

    @property
    def folded(self) -> Floats:
        """What the method folds in for ground that a map shows."""
        return sum((rate for cause, rate in self.folded_by_cause.items() if cause != "implied"), _NOTHING)

    @property
    def moving(self) -> Floats:
        return sum(self.by_movement.values(), _NOTHING)

    @property
    def total(self) -> Floats:
        return sum(self.ground.values(), self.shaking)


def _tell(q: Resolver, working: Working, where: Mask | bool = True) -> None:
    for remark in working.all_remarks:
        q.record(remark if where is True else replace(remark, where=remark.where & where))


def _shaking(member: Member, q: Resolver) -> Working | None:
    """The shaking term, with the ground failure that a method folds into it."""
    model, term = member.model, member.model.shaking
    if term is None and not member.borrows:
        q.warn("models.no_shaking_term", f"{model.id} has no shaking term, so its total is for ground failure alone.")
        return None
    if term is None:
        q.assume("models.borrows_shaking", f"{model.id} has no shaking term, and borrows ALA's.")
        term = ala_2001.shaking
    instead = {}
    takes_share = LIQUEFACTION.share in arguments(term) and q.supply.has(LIQUEFACTION.share)
    if takes_share and np.any(given := LIQUEFACTION.is_given(q)):
        # The share is of ground that moves, so it is none where the user says that nothing does.
        instead[LIQUEFACTION.share] = np.where(given & (q["pgd"] == 0), 0.0, q[LIQUEFACTION.share])
    working: Working = q.call(term, instead=instead)
    if "fault_crossings" in arguments(term) and q.supply.has("passing_crossings"):
        working = _with_faults_in_place(member, working, q)
    _tell(q, working)
    return working


def _with_faults_in_place(member: Member, working: Working, q: Resolver) -> Working:
    """A factor for a pipe's crossings raises all of the pipe. In a tree it stays at the fault, as ALA's term does."""
    model = member.model
    if not member.borrows or np.any(_already_held(working.factors, "fault_crossings")):
        text = f"{model.id} raises the rate of all of a pipe that crosses a fault, so longer rows give more repairs."
        (q.warn if member.weight else q.assume)("models.crossings_by_row", text, where=q["fault_crossings"] > 0)
        return working
    assert model.shaking is not None
    in_place = q.call(model.shaking, instead={"fault_crossings": q["passing_crossings"]})
    factors = [
        replace(factor, value=1 + (factor.value - 1) * q["passing_share"]) if factor.cause is Cause.FAULT else factor
        for factor in in_place.factors
    ]
    return replace(in_place, factors=factors, index=working.index)


def _already_held(own: Sequence[Factor], *names: str) -> Mask:
    """Where a model of the user's has a factor for one of these quantities, which holds the repairs seen there."""
    held = np.array(False)
    for factor in own:
        if factor.name in names:
            held = held | factor.observed
    return held


def _unless_held(step: Step, model: RepairModel, held: Mask, q: Resolver) -> Step:
    text = f"{model.id} has a factor of its own for that ground, and so borrows nothing there: {step.title}."
    q.assume("models.borrows_nothing", text, where=held)
    return step.times("borrowed", ~held, "0 where the model's own factor holds these repairs")


def _movement(member: Member, q: Resolver, movement: Movement, own: Sequence[Factor]) -> Step | None:
    """Repairs per km from one kind of permanent displacement. The first factor is the share of the area."""
    model, name = member.model, movement.displacement
    if not q.supply.has(name):
        return None
    pgd = q[name]
    moves = pgd > 0
    unknown = f"{name} is not known for some pipes, so they have no repairs from it: their total may be too low."
    q.warn("ground.unknown_displacement", unknown, "Fill the gaps in the data that give it.", where=np.isnan(pgd))
    if model.displacement is None and not member.borrows:
        return None
    instead = {"pgd": np.nan_to_num(pgd)} | ({"ballantyne_pgd_factor": np.array(1.0)} if movement is SLIDING else {})
    working = q.call(model.displacement or ala_2001.displacement, instead=instead)
    factors = [Factor("share of the area", movement.share_of(q), movement.share), *working.factors]
    if model.displacement is not None:
        _tell(q, working, moves)
        return Step(f"displacement by {name}", factors)
    held = _already_held(own, *movement.given_as)
    if np.any(by_map := _already_held(own, *movement.maps)):
        held = held | (by_map & ~movement.is_given(q))
    _tell(q, working, moves & ~held)
    is_own = model.checked is Checked.YOUR_OWN
    twice = " If the repairs that it was fitted to included ground failure, that is counted twice." * is_own
    text = f"{model.id} has no displacement term, and borrows ALA's.{twice}"
    (q.warn if is_own else q.assume)("models.borrows_displacement", text, where=moves & ~held)
    return _unless_held(Step(f"displacement by {name}, borrowed from ALA", factors), model, held & moves, q)


def _faults(member: Member, q: Resolver, own: Sequence[Factor]) -> Step | None:
    """The first factor is the crossings per km."""
    model = member.model
    if not (q.supply.has("fault_offset") and q.supply.has("crossings_per_km")):
        return None
    per_km, offset = q["crossings_per_km"], np.nan_to_num(q["fault_offset"])
    if model.crossing is None and not member.borrows:
        return None
    working = q.call(model.crossing or ala_2001.crossing, instead={"fault_offset": offset})
    factors = [Factor("crossings per km", per_km, "fault_crossings"), *working.factors]
    _tell(q, working, per_km > 0)
    if model.crossing is not None:
        return Step("fault crossings", factors)
    held = _already_held(own, "fault_crossings", "fault_offset") & (per_km > 0)
    text = f"{model.id} has no term for fault offset, and borrows ALA's."
    q.assume("models.borrows_faults", text, where=(per_km > 0) & ~held)
    return _unless_held(Step("fault crossings, borrowed from ALA", factors), model, held, q)


def _by_cause(by_movement: Mapping[Movement, Floats], q: Resolver) -> dict[str, Floats]:
    """A `pgd` that the user gave does not say what moved the ground."""
    found = {"landslide": by_movement[SLIDING]} if SLIDING in by_movement else {}
    if LIQUEFACTION in by_movement:
        given = LIQUEFACTION.is_given(q)
        parts = {"unspecified": given, "liquefaction": ~given}
        found |= {cause: by_movement[LIQUEFACTION] * where for cause, where in parts.items() if where.any()}
    return found


def _added(*parts: Mapping[str, Floats]) -> dict[str, Floats]:
    found: dict[str, Floats] = {}
    for part in parts:
        for cause, rate in part.items():
            found[cause] = found[cause] + rate if cause in found else rate
    return found


def rates_of(member: Member, q: Resolver) -> Rates:
    """Shaking, plus the larger of the liquefaction and landslide rates, plus fault crossings."""
    model = member.model
    q.record(out_of_range("models.out_of_range", model.id, model.valid, q.__getitem__))
    working = _shaking(member, q)
    own = working.factors if working else []
    shaking, excess = folding.split(own) if working else (_NOTHING, {})
    own_step = Step("shaking" if model.shaking else "shaking, borrowed from ALA", own)

    moved = {movement: step for movement in MOVEMENTS if (step := _movement(member, q, movement, own))}
    by_movement = each_alone = {movement: product(step.factors) for movement, step in moved.items()}
    if len(moved) > 1:
        slides = each_alone[SLIDING] > each_alone[LIQUEFACTION]
        governs, source = {LIQUEFACTION: ~slides, SLIDING: slides}, "the larger of liquefaction and landslide counts"
        moved = {movement: step.times("governs", governs[movement], source) for movement, step in moved.items()}
        by_movement = {movement: rate * governs[movement] for movement, rate in each_alone.items()}
    shares = [step.factors[0].value * (by_movement[movement] > 0) for movement, step in moved.items()]
    crossed = _faults(member, q, own)
    at_faults = product(crossed.factors) if crossed else _NOTHING

    if excess and (moved or crossed):
        moving = sum(by_movement.values(), _NOTHING)
        along_faults = q["passing_crossings_per_km"] * product(crossed.factors[1:]) if crossed else _NOTHING
        before = sum(excess.values(), shaking)
        excess = folding.give_way(excess, moving, along_faults)
        kept = np.where(before > 0, sum(excess.values(), shaking) / np.where(before > 0, before, 1.0), 1.0)
        text = f"{model.id}: its own factors for ground failure count only by what they exceed the borrowed terms."
        q.assume("models.counted_once", text, where=kept < 1)
        own_step = own_step.times("counted once", kept, "less what the borrowed terms replace")

    folded = _added(*({cause.label: rate} for cause, rate in excess.items()))
    return Rates(
        shaking,
        folded,
        by_movement,
        each_alone,
        sum(shares, _NOTHING),
        at_faults,
        _added(folded, _by_cause(by_movement, q), {"fault": at_faults} if crossed else {}),
        [*([own_step] if working else []), *moved.values(), *([crossed] if crossed else [])],
        working.index if working else None,
    )
