"""Makes sure that no hazard which the user gave is silently left out, or averaged away."""

from collections.abc import Sequence

import numpy as np

from pipequake.arrays import Mask
from pipequake.damage.tree import Member
from pipequake.errors import InputError
from pipequake.ground.displacements import LIQUEFACTION, MOVEMENTS
from pipequake.models import catalogue
from pipequake.models.record import Checked, RepairModel
from pipequake.notes import Headline
from pipequake.quantities.classes import Susceptibility
from pipequake.quantities.resolver import Resolver, Supply, arguments

# Quantities that speak of ground failure without a displacement: the cause, and the least value that means a hazard.
_CLASSES = {
    "liquefaction": ("liquefaction", 1),
    "liquefaction_hazard": ("liquefaction", 1),
    "liquefaction_potential": ("liquefaction", 5),
    "ground_failure_share": ("liquefaction", 1e-12),
    "susceptibility": ("liquefaction", Susceptibility.VERY_LOW.value),
    "landslide_risk": ("landslide", 1),
    "landslide_share": ("landslide", 1e-12),
    "displacement_hazard": ("slide or fault", 1),
    "shf": ("unspecified", 2),
}
_GIVE_DISPLACEMENT = ("susceptibility", "ground_failure_share", "landslide_share")
_MENDS = {
    "liquefaction": "pgd, or susceptibility with pga and magnitude",
    "landslide": "landslide_pgd, or landslide_category with pga and magnitude",
    "slide or fault": "pgd, landslide_pgd or fault_offset",
    "unspecified": "pgd",
}
_NO_GROUND_FAILURE = "Ground failure was not assessed: no liquefaction, landslide or fault data were given."
_NO_FAULT_OFFSET = "Pipes cross faults that have no offset, so no breaks at the faults are counted."


def _displaced(q: Resolver, cause: str) -> Mask:
    """Where a displacement is given or derived for `cause`. A supplied `pgd` does not say what moved the ground."""
    liquefaction, landslide = ~np.isnan(q["pgd"]), ~np.isnan(q["landslide_pgd"]) | LIQUEFACTION.is_given(q)
    if cause in ("liquefaction", "landslide"):
        return landslide if cause == "landslide" else liquefaction
    offset = ~np.isnan(q["fault_offset"])
    at_fault = np.isin(q.sites.pipe, q.sites.pipe[offset]) if offset.ndim else offset
    return landslide | at_fault | (liquefaction & (cause == "unspecified"))


def _uses(model: RepairModel, name: str, supply: Supply) -> bool:
    """Whether the shaking term takes the quantity, itself or through one derived from it."""
    taken = arguments(model.shaking) if model.shaking else {}
    return name in taken or any(name in arguments(rule.compute) for q in taken for rule in supply.rules(q))


def _holds(model: RepairModel, name: str, supply: Supply) -> bool:
    """Whether a model of the user's own has a factor for a displacement, or for the map that it is derived from."""
    maps = [own for m in MOVEMENTS if m.displacement == name and name not in supply.sources for own in m.maps]
    return model.checked is Checked.YOUR_OWN and not {name, *maps}.isdisjoint(model.takes)


def check_hazards(members: Sequence[Member], q: Resolver) -> None:
    supply = q.supply
    for name, (cause, least) in _CLASSES.items():
        if name not in supply.sources:
            continue
        hazard, known = q.supplied(name) >= least, _displaced(q, cause)
        if name not in _GIVE_DISPLACEMENT and any(member.borrows for member in members):
            still = ~((q["pgd"] > 0) | (q["landslide_pgd"] > 0) | (q["fault_offset"] > 0))
            text = (
                f"{name} says that the ground may fail where the displacement is 0. "
                "Only a model with a factor for it counts that."
            )
            q.warn("ground.class_without_displacement", text, where=hazard & known & still)
        if not (alone := hazard & ~known).any():
            continue
        # Where a displacement can be derived but for a gap in the data, that gap has its own warning.
        if supply.rules("pgd") and cause == "liquefaction" and name in ("susceptibility", "liquefaction_potential"):
            continue
        unable = [member for member in members if not _uses(member.model, name, supply)]
        for member in unable:
            if member.borrows:
                some = " for pipes with no displacement" if supply.has("pgd") else ""
                able = [
                    model.id for model in catalogue().values() if name in model.takes and _uses(model, name, supply)
                ]
                raise InputError(
                    f"{name} is given{some}, but {member.model.id} cannot use it, and averaging would dilute it. "
                    f"Give {_MENDS[cause]}" + (f", or run a model that uses it: -m {able[0]}" if able else ".")
                )
        if unable:
            text = f"{', '.join(member.model.id for member in unable)} cannot use {name}, and so leave that hazard out."
            q.warn("models.cannot_use_hazard", text, where=alone)
            supply.used.add(name)  # so that it is not said twice

    for name, term in (("pgd", "displacement"), ("landslide_pgd", "displacement"), ("fault_offset", "crossing")):
        idle = [
            m.model.id for m in members if not (m.borrows or getattr(m.model, term) or _holds(m.model, name, supply))
        ]
        if idle and supply.has(name):
            moves = (q[name] > 0) & (q["crossings_per_km"] > 0 if term == "crossing" else True)
            text = f"Run as published, with no term for it, each of these leaves out {name}: {', '.join(idle)}."
            q.warn("ground.no_term_for_hazard", text, where=moves)
    if "susceptibility" in supply.sources:
        own = np.where(q["susceptibility"] > 0, np.fmax(q.supplied("pgd"), q.supplied("pgd_max")), np.nan)
        text = "Susceptible ground has no liquefaction repairs where your pgd is 0."
        q.warn("ground.susceptible_but_still", text, where=own == 0)

    if supply.has("fault_crossings"):
        bare = (q["crossings_per_km"] > 0) & np.isnan(q["fault_offset"])
        q.warn("faults.no_offset", _NO_FAULT_OFFSET, "Give fault_offset.", where=bare, headline=Headline.LEFT_OUT)
    elif supply.has("fault_offset"):
        raise InputError("fault_offset is given, but no faults. Add --layer fault_crossings=FAULTS, or such a column.")
    if not (supply.has("pgd") or supply.has("landslide_pgd") or {"fault_crossings", *_CLASSES} & supply.sources.keys()):
        q.assume("ground.not_assessed", _NO_GROUND_FAILURE, headline=Headline.LEFT_OUT)
