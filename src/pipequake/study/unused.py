"""Warns of what the user gave and nothing used."""

from collections.abc import Collection

from pipequake.damage.exposure import Exposure
from pipequake.ground.methods import warn_of_switches
from pipequake.notes import Notes
from pipequake.quantities.vocabulary import GROUPS
from pipequake.study.inputs import methods_of
from pipequake.study.options import Inputs

# An inventory describes its pipes for many ends, and the results show three of these whichever models run.
_DESCRIBE_THE_PIPE = {quantity.name for quantity in GROUPS["Pipe"]} | {"wall_thickness", "steel_grade", "cover_depth"}
_ALWAYS_SHOWN = {"length", "material", "diameter"}
_FROM_BOREHOLES = {"liquefaction_potential", "liquefaction_probability", "t15", "blow_count"}


def given_names(options: Inputs, exposure: Exposure) -> list[str]:
    """Quantities and tables that the user named, and the columns of her pipes that speak of anything but the pipe."""
    named = [key.partition(":")[0] for key in (*options.values, *options.layers)]
    named += options.tables
    columns = exposure.inventory.columns
    in_use = [name for name in columns if name in exposure.supply.sources]  # one that is set aside has its own note
    named += [name for name in in_use if name in options.columns or name not in _DESCRIBE_THE_PIPE]
    named += ["fault_offset"] if exposure.faults and exposure.faults.has_offsets else []
    return [name for name in dict.fromkeys(named) if name not in _ALWAYS_SHOWN]


def warn_of(given: Collection[str], used: Collection[str], options: Inputs, notes: Notes) -> None:
    idle = [name for name in given if name not in used]
    idle += ["the boreholes"] if options.boreholes is not None and _FROM_BOREHOLES.isdisjoint(used) else []
    idle += options.among("borehole_reach") if options.borehole_zones else []
    if idle:
        text = f"No chosen model or method uses {', '.join(idle)}."
        notes.warn("inputs.unused", text, "`pipequake models MODEL` lists what each takes.")
    warn_of_switches(methods_of(options), given, used, notes)


def warn_unused(options: Inputs, exposure: Exposure, used: Collection[str] = ()) -> None:
    """Call it once all is worked out. `used` adds to what the models and methods asked for."""
    warn_of(given_names(options, exposure), {*used, *exposure.supply.used}, options, exposure.notes)
