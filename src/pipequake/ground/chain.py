"""The derivations of ground failure: those of liquefaction, then landslides and fault offset."""

from collections.abc import Collection

import numpy as np

from pipequake.arrays import Codes, Floats
from pipequake.ground import displacements, liquefaction_limits
from pipequake.ground.liquefaction_rules import liquefaction_rules
from pipequake.ground.methods import Methods
from pipequake.ground.physics import offsets, sliding
from pipequake.notes import assumption, warning
from pipequake.quantities.classes import MECHANISMS, NO_NUMBER, Answer
from pipequake.quantities.resolver import Derivation, Derived, Limit


def _critical_acceleration(landslide_category: Codes) -> Floats:
    return sliding.CRITICAL_ACCELERATION[landslide_category]


def _jibson(critical_acceleration: Floats, pga: Floats, magnitude: Floats = NO_NUMBER) -> Derived:
    pgd = sliding.jibson_2007(critical_acceleration, pga, magnitude)
    outside = (pgd > 0) & ((magnitude < 5.3) | (magnitude > 7.6))
    text = "jibson-2007 is used outside its range (magnitude 5.3 to 7.6)."
    return Derived(pgd, [warning("landslides.jibson_out_of_range", text, where=outside)])


def _mapped_share(mapped_landslide: Codes) -> Floats:
    return np.where(mapped_landslide < 0, np.nan, mapped_landslide)


def _share_of_slides_only(mapped_landslide: Codes, landslide_category: Codes) -> Derived:
    inside = mapped_landslide == Answer.YES.value
    text = "Some mapped landslides have no landslide_category, and so never move."
    mend = "Give them one, or a landslide_pgd."
    return Derived(
        np.where(inside, 1.0, np.nan),
        [warning("landslides.no_category", text, mend, where=inside & (landslide_category == 0))],
    )


def _slides_confine(given: Collection[str], everywhere: Collection[str]) -> bool:
    """Whether nothing but a map of slides could say where the ground slides."""
    other_maps = set(given) - set(everywhere)
    return "landslide_pgd" in everywhere or not {"landslide_pgd", "landslide_category"} & other_maps


def _mapped_slides(given: Collection[str], everywhere: Collection[str]) -> Derivation:
    """A map of slides tells where a value for everywhere applies. It adds to any other map, and erases none."""
    other_maps = set(given) - set(everywhere)
    own = ("landslide_pgd",) if "landslide_pgd" in other_maps else ()
    if "landslide_category" in other_maps and "landslide_pgd" not in everywhere:
        says = "All of a mapped landslide moves."
        return Derivation("landslide_share", _share_of_slides_only, "landslides.mapped", says, unless=own)
    says = "All of a mapped landslide moves, and no ground outside one."
    overrules = "critical_acceleration" in other_maps or "landslide_category" in given
    return Derivation("landslide_share", _mapped_share, "landslides.only_mapped", says, warning=overrules, unless=own)


def _where_some_slides(landslide_pgd: Floats, mapped_landslide: Codes, landslide_share: Floats) -> Derived:
    return Derived(np.where((mapped_landslide == Answer.NO.value) & (landslide_share == 0), 0.0, landslide_pgd), [])


def _only_in_slides(landslide_share: Floats, mapped_landslide: Codes) -> Derived:
    outside = mapped_landslide == Answer.NO.value
    text = "Your landslide_share is that of each mapped landslide, and no ground outside one moves."
    return Derived(
        np.where(outside, 0.0, landslide_share), [assumption("landslides.share_of_mapped", text, where=outside)]
    )


def limits(given: Collection[str], everywhere: Collection[str]) -> list[Limit]:
    found = [*displacements.LIMITS, *liquefaction_limits.limits(given)]
    if "landslide_share" in everywhere and _slides_confine(given, everywhere):
        found.append(Limit("landslide_share", _only_in_slides, "none outside the mapped slides"))
    if "landslide_pgd" in everywhere or {"landslide_category", "critical_acceleration"} & set(given):
        found.append(Limit("landslide_pgd", _where_some_slides, "none outside the mapped slides"))
    return found


def _average_offset(magnitude: Floats, mechanism: Floats = NO_NUMBER) -> Floats:
    return offsets.wells_coppersmith_average(magnitude, None if np.isnan(mechanism) else MECHANISMS[int(mechanism)])


def derivations(methods: Methods, given: Collection[str], everywhere: Collection[str]) -> list[Derivation]:
    """`given` names the quantities that have a source, and `everywhere` those of them that have one value."""
    rules = liquefaction_rules(methods, given)
    says = "critical_acceleration is Hazus's for the category."
    rules.append(Derivation("critical_acceleration", _critical_acceleration, "landslides.critical_acceleration", says))
    # With no method named, each piece takes the one for what is known of it, whatever is known of others.
    if methods.landslide == "hazus" or (methods.landslide is None and "landslide_category" in given):
        unless = () if methods.landslide else ("critical_acceleration",)
        says = "landslide_pgd is by Hazus."
        rules.append(Derivation("landslide_pgd", sliding.hazus_slide, "landslides.hazus", says, unless=unless))
    if methods.landslide == "jibson-2007" or (
        methods.landslide is None and ("critical_acceleration" in given or "landslide_category" not in given)
    ):
        rules.append(Derivation("landslide_pgd", _jibson, "landslides.jibson", "landslide_pgd is by Jibson (2007)."))
    says = "The share that slides is Hazus's for the critical acceleration."
    share = Derivation(
        "landslide_share", sliding.hazus_share, "landslides.hazus_share", says, unless=("landslide_pgd",)
    )
    rules += [_mapped_slides(given, everywhere), share]
    if methods.offset == "hazus":
        says = "A fault that moves does so by Hazus's maximum offset for the magnitude."
        rules.append(Derivation("fault_offset", offsets.hazus_maximum, "faults.hazus_offset", says))
    elif methods.offset:
        says = "A fault that moves does so by the average offset of Wells and Coppersmith (1994) for the magnitude."
        rules.append(Derivation("fault_offset", _average_offset, "faults.wells_coppersmith_offset", says))
    return rules
