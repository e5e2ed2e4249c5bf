"""Each facility's curve, and those that are worked out beside it; and what each of its states leads to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cache

import numpy as np

from pipequake.arrays import Floats, Integers, Mask
from pipequake.errors import InputError, suggestion
from pipequake.inventory.facilities.reading import Facilities
from pipequake.inventory.facilities.words import Traits
from pipequake.models.facility_curves import (
    ALA_TANKS,
    DAMAGE_RATIOS,
    FACILITY_CURVES,
    HAZUS,
    REPAIR_DAYS,
    STATES,
    FacilityCurve,
    FacilityKind,
    State,
)
from pipequake.models.record import Checked
from pipequake.notes import Notes

_COMPARED_AT_G = 0.4
_OUT_FROM = dict.fromkeys(FacilityKind, State.MODERATE) | {FacilityKind.TANK: State.EXTENSIVE}
YOUR_OWN = "your own"


class Case(IntEnum):
    """The curves that every facility is tried under. Where a case does not apply, it takes its own."""

    OWN = 0
    ONCE_ANCHORED = 1
    BY_ALA = 2
    # These three take the best curve that is left open when that one attribute is not known.
    SIZE = 3
    ANCHORED = 4
    CONSTRUCTION = 5


UNKNOWNS = (Case.SIZE, Case.ANCHORED, Case.CONSTRUCTION)


def in_each_state(reached: Floats) -> Floats:
    """From the chance or the rate of each state or worse, along the last axis."""
    return -np.diff(reached, axis=-1, append=0)


def _mean_above_0(mean: Floats, sd: Floats) -> Floats:
    from scipy.special import ndtr

    return mean + sd * np.exp(-((mean / sd) ** 2) / 2) / np.sqrt(2 * np.pi) / ndtr(mean / sd)


def _fits(curve: FacilityCurve, traits: Traits) -> bool:
    if curve.kind is not traits.kind or (traits.size and curve.sizes and traits.size not in curve.sizes):
        return False
    if traits.construction:
        is_built_so = curve.construction == traits.construction
    else:  # whether a tank is buried or elevated is seldom left unsaid
        is_built_so = curve.construction in ("", "steel", "concrete")
    return is_built_so and (None in (curve.anchored, traits.anchored) or curve.anchored == traits.anchored)


@cache
def _weakest_first(traits: Traits) -> list[FacilityCurve]:
    def loss(curve: FacilityCurve) -> float:
        return float(in_each_state(curve(_COMPARED_AT_G)) @ DAMAGE_RATIOS[curve.kind])

    return sorted((curve for curve in HAZUS if _fits(curve, traits)), key=loss, reverse=True)


@cache
def _by_hazus(traits: Traits) -> list[FacilityCurve]:
    """By case."""
    own = _weakest_first(traits)[0]
    taken = Traits(own.kind, "".join(own.sizes[:1]), own.anchored, own.construction)
    by_ala = [curve for curve in ALA_TANKS if _fits(curve, taken)]
    left_open = (replace(taken, **{name: getattr(traits, name)}) for name in ("size", "anchored", "construction"))
    anchored = _weakest_first(replace(taken, anchored=True))[0]
    return [own, anchored, (by_ala or [own])[0], *(_weakest_first(other)[-1] for other in left_open)]


def _named(name: str, kind: FacilityKind) -> list[FacilityCurve]:
    of_its_kind = {key: curve for key, curve in FACILITY_CURVES.items() if curve.kind is kind}
    if (own := of_its_kind.get(name.lower().replace("_", "-"))) is None:
        raise InputError(f"'{name}' is no curve of a {kind.label}. {suggestion(name, of_its_kind)}")
    return [own, of_its_kind.get(own.id.replace("unanchored", "anchored"), own), *[own] * (len(Case) - 2)]


def _of_states(facilities: Facilities, figure: str) -> Floats:
    return np.column_stack([facilities.table[f"{state}_{figure}"] for state in STATES])


def _curves(facilities: Facilities) -> list[list[FacilityCurve]]:
    """By facility and case."""
    table, medians, betas = facilities.table, _of_states(facilities, "median"), _of_states(facilities, "beta")
    betas = np.where(np.isnan(betas), table["beta"][:, None], betas)
    is_given = ~np.isnan(np.hstack([medians, betas]))
    text = "a curve of your own needs all four medians, from slight_median to complete_median, and a beta or four."
    table.refuse(is_given.any(axis=1) & ~is_given.all(axis=1), text)
    table.refuse((np.diff(medians) < 0).any(axis=1), "a worse state has a lower median. Check their order.")
    found, names = [], table.texts("curve").tolist()
    for row, traits in enumerate(facilities.traits):
        kind = FacilityKind(facilities.kind[row])
        try:
            if is_given[row].all() and names[row] not in ("", YOUR_OWN):
                raise InputError("it names a curve, and gives its own. Keep one.")
            if is_given[row].all():
                own = FacilityCurve(
                    YOUR_OWN, kind, tuple(medians[row]), tuple(betas[row]), citation="", checked=Checked.YOUR_OWN
                )
                found.append([own] * len(Case))
            else:
                found.append(_named(names[row], kind) if names[row] else _by_hazus(traits))
        except InputError as error:
            table.refuse(np.arange(len(table)) == row, str(error))
    return found


@dataclass(frozen=True)
class Aftermaths:
    """What each state leads to, by facility and state. It holds arrays only, and so can go to any worker."""

    damage_ratios: Floats
    days: Floats
    days_sd: Floats
    """Of a normal distribution, which is cut off at 0."""
    out_from: Integers
    value: Floats
    """These two are by facility."""

    @property
    def is_out(self) -> Mask:
        return np.arange(1, len(State)) >= self.out_from[:, None]

    @property
    def mean_days(self) -> Floats:
        return _mean_above_0(self.days, self.days_sd)

    def days_exceeded(self, chance: Floats) -> Floats:
        """The time of repair that has that chance of being exceeded."""
        from scipy.special import ndtr, ndtri

        return self.days - self.days_sd * ndtri(np.clip(chance, 1e-9, 1) * ndtr(self.days / self.days_sd))

    def damage_ratio(self, reached: Floats) -> Floats:
        return (in_each_state(reached) * self.damage_ratios).sum(axis=-1)

    def out(self, reached: Floats) -> Floats:
        return (in_each_state(reached) * self.is_out).sum(axis=-1)

    def days_out(self, reached: Floats) -> Floats:
        return (in_each_state(reached) * self.is_out * self.mean_days).sum(axis=-1)

    def function_on(self, day: float, reached: Floats) -> Floats:
        """Hazus's own measure, in which every state counts and no time is cut off."""
        from scipy.special import ndtr

        return 1 - (in_each_state(reached) * ndtr((self.days - day) / self.days_sd)).sum(axis=-1)


def _out_from(chosen: Mapping[str, str]) -> dict[FacilityKind, int]:
    found: dict[FacilityKind, int] = dict(_OUT_FROM)
    kinds, states = ["all", *FacilityKind.labels()], [*STATES, "never"]
    for kind, state in sorted(chosen.items(), key=lambda pair: pair[0] != "all"):
        for word, known in ((kind, kinds), (state, states)):
            if word not in known:
                raise InputError(f"--out-from {kind}={state}: '{word}' is not known. {suggestion(word, known)}")
        found |= {own: states.index(state) + 1 for own in FacilityKind if kind in ("all", own.label)}
    return found


def aftermaths_of(facilities: Facilities, out_from: Mapping[str, str], notes: Notes) -> Aftermaths:
    """The user's own days keep the ratio of Hazus's spread to its mean."""
    kinds, by_kind = list(map(FacilityKind, facilities.kind)), _out_from(out_from)
    days, sd = np.array([REPAIR_DAYS[kind] for kind in kinds], float).swapaxes(0, 1)
    own_days, own_states = _of_states(facilities, "days"), facilities.states("out_from")
    facilities.table.refuse(own_states == State.NONE, f"out_from is one of {', '.join(STATES)} or never.")
    said = [f"{kind.label} {[*State.labels(), 'never'][by_kind[kind]]}" for kind in sorted(set(kinds))]
    notes.assume(
        "facilities.out_from",
        f"A facility works until it reaches this state, and is then out until it is repaired: {', '.join(said)}"
        f"{', unless its row says otherwise' * bool((own_states > 0).any())}. "
        + ("What you did not choose is" if out_from else "That is")
        + " pipequake's judgement.",
        "Change it with --out-from KIND=STATE.",
    )
    scale = np.nan_to_num(own_days / _mean_above_0(days, sd), nan=1.0)
    return Aftermaths(
        np.array([DAMAGE_RATIOS[kind] for kind in kinds]),
        days * scale,
        sd * scale,
        np.where(own_states < 0, [by_kind[kind] for kind in kinds], own_states),
        np.where(facilities.table["replacement_cost"] > 0, facilities.table["replacement_cost"], np.nan),
    )


@dataclass(frozen=True)
class Fragility:
    curves: Sequence[Sequence[FacilityCurve]]
    """By facility and case."""
    medians: Floats
    betas: Floats
    """These two are by case, facility and state."""
    by_displacement: Mask

    @classmethod
    def of(cls, facilities: Facilities, notes: Notes) -> "Fragility":
        curves = _curves(facilities)
        medians, betas = np.array([[(own.medians, own.betas) for own in cases] for cases in curves]).transpose(
            2, 1, 0, 3
        )
        found = cls(curves, medians, betas, np.array([cases[0].measure == "pgd" for cases in curves]))
        for case in UNKNOWNS:
            if (unknown := found.differs(case)).any():
                text = f"{facilities.named(unknown)}: {case.name.lower()} is not known, so the weaker case is taken."
                notes.warn("facilities.unknown_attribute", text, f"Fill in the column {case.name.lower()}.")
        for citation in (cases[case].citation for cases in curves for case in (Case.OWN, Case.BY_ALA)):
            notes.cite(citation or HAZUS[0].citation)
        return found

    def differs(self, case: Case) -> Mask:
        return np.array([cases[case] is not cases[Case.OWN] for cases in self.curves])
