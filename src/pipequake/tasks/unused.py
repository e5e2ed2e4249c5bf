"""Warns of what the user gave and nothing used."""

from collections.abc import Collection, Mapping
from typing import Any

from pipequake.damage.exposure import Exposure
from pipequake.ground.displacements import LIQUEFACTION, LIQUEFACTION_SHARES
from pipequake.notes import Notes
from pipequake.quantities.vocabulary import GROUPS

# An inventory describes its pipes for many ends, and the results show three of these whichever models run.
_DESCRIBE_THE_PIPE = {quantity.name for quantity in GROUPS["Pipe"]} | {"wall_thickness", "steel_grade", "cover_depth"}
_ALWAYS_SHOWN = {"length", "material", "diameter"}
_FROM_BOREHOLES = {"liquefaction_potential", "liquefaction_probability", "t15", "blow_count"}
# What the user may give in place of each method's result.
_OVERRULED_BY = {
    "liquefaction": ("ground_failure_share",),
    "spread": LIQUEFACTION.given_as,
    "landslide": ("landslide_pgd",),
    "offset": ("fault_offset",),
}


def given_names(options: Mapping[str, Any], exposure: Exposure) -> list[str]:
    """Quantities and curves that the user named, and the columns of her pipes that speak of anything but the pipe."""
    named = [key.partition(":")[0] for key in (*options.get("values", {}), *options.get("layers", {}))]
    named += [name for name in options.get("tables", {}) if name.endswith("_curve")]
    columns = exposure.inventory.columns
    in_use = [name for name in columns if name in exposure.supply.sources]  # one that is set aside has its own note
    named += [name for name in in_use if name in options.get("columns", {}) or name not in _DESCRIBE_THE_PIPE]
    named += ["fault_offset"] if exposure.faults and exposure.faults.has_offsets else []
    return [name for name in dict.fromkeys(named) if name not in _ALWAYS_SHOWN]


def warn_of(given: Collection[str], used: Collection[str], options: Mapping[str, Any], notes: Notes) -> None:
    idle = [name for name in given if name not in used]
    idle += ["the boreholes"] if "boreholes" in options and _FROM_BOREHOLES.isdisjoint(used) else []
    if idle:
        notes.warn(
            "inputs.unused",
            f"No chosen model or method uses {', '.join(idle)}.",
            "`pipequake models MODEL` lists what each takes.",
        )
    if (
        "precipitation" in idle
        and "liquefaction" not in options
        and ("susceptibility" in given or "susceptibility" in used)
    ):
        notes.caution(
            "liquefaction.zhu_replaced",
            "Your susceptibility or logs take the place of Zhu's model everywhere, even where they show nothing.",
            "To keep Zhu's, add --liquefaction zhu-2017.",
        )
    if (
        "precipitation" in used
        and set(LIQUEFACTION.given_as) & set(given)
        and set(LIQUEFACTION_SHARES).isdisjoint(given)
    ):
        notes.warn(
            "liquefaction.zhu_cuts_displacement",
            "Your displacement counts only on the share of the ground that liquefies by Zhu's model, which is mostly "
            "small.",
            "If all of the mapped ground moves, give it a ground_failure_share of 1.",
        )
    if {"critical_acceleration", "landslide_category"} <= set(given) and "landslide" not in options:
        notes.caution(
            "landslides.jibson_replaces_hazus",
            "Where your critical_acceleration has a value it outranks landslide_category, and brings Jibson's "
            "method, which gives far less displacement than Hazus's.",
            "To keep Hazus's, add --landslide hazus.",
        )
    for method, names in _OVERRULED_BY.items():
        if method in options and not set(names).isdisjoint(given):
            notes.warn("inputs.method_overruled", f"--{method} applies only where no {names[0]} is given.")


def warn_unused(options: Mapping[str, Any], exposure: Exposure, used: Collection[str] = ()) -> None:
    """Call it once all is worked out. `used` adds to what the models and methods asked for."""
    warn_of(given_names(options, exposure), {*used, *exposure.supply.used}, options, exposure.notes)
