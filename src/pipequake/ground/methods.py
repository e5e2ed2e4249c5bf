"""The methods for ground failure that a user can choose."""

from collections.abc import Collection
from dataclasses import dataclass

from pipequake.ground.displacements import LIQUEFACTION, LIQUEFACTION_SHARES
from pipequake.notes import Notes

_ZHU_INPUTS = {"precipitation", "water_distance", "coast_distance", "river_distance"}
# What the user may give in place of each method's result.
_OVERRULED_BY = {
    "liquefaction": ("ground_failure_share",),
    "spread": LIQUEFACTION.given_as,
    "landslide": ("landslide_pgd",),
    "offset": ("fault_offset",),
}


@dataclass(frozen=True)
class Methods:
    liquefaction: str | None = None
    spread: str | None = None
    landslide: str | None = None
    offset: str | None = None


def zhu_chosen(methods: Methods, given: Collection[str]) -> str | None:
    """Zhu's model serves when asked for, or when its rasters are all that there is."""
    if methods.liquefaction is None and _ZHU_INPUTS & set(given) and not {"susceptibility", "blow_count"} & set(given):
        return "zhu-2017-coastal" if "coast_distance" in given and "water_distance" not in given else "zhu-2017"
    return methods.liquefaction if str(methods.liquefaction).startswith("zhu") else None


def warn_of_switches(methods: Methods, given: Collection[str], used: Collection[str], notes: Notes) -> None:
    """Where one input changed which method runs, or overrules one that was asked for."""
    given, zhu_ran = set(given), "precipitation" in used
    if (
        "precipitation" in given
        and not zhu_ran
        and methods.liquefaction is None
        and "susceptibility" in {*given, *used}
    ):
        text = "Your susceptibility or logs take the place of Zhu's model everywhere, even where they show nothing."
        notes.caution("liquefaction.zhu_replaced", text, "To keep Zhu's, add --liquefaction zhu-2017.")
    if zhu_ran and given.intersection(LIQUEFACTION.given_as) and given.isdisjoint(LIQUEFACTION_SHARES):
        text = (
            "Your displacement counts only on the share of the ground that liquefies by Zhu's model, which is mostly "
            "small."
        )
        mend = "If all of the mapped ground moves, give it a ground_failure_share of 1."
        notes.warn("liquefaction.zhu_cuts_displacement", text, mend)
    if {"critical_acceleration", "landslide_category"} <= given and methods.landslide is None:
        text = (
            "Where your critical_acceleration has a value it outranks landslide_category, and brings Jibson's "
            "method, which gives far less displacement than Hazus's."
        )
        notes.caution("landslides.jibson_replaces_hazus", text, "To keep Hazus's, add --landslide hazus.")
    for method, names in _OVERRULED_BY.items():
        if getattr(methods, method) and given.intersection(names):
            notes.warn("inputs.method_overruled", f"--{method} applies only where no {names[0]} is given.")
