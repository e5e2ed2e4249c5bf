"""What the user says of known damage, critical customers and crews."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipequake.commands.service.options import ServiceOptions
from pipequake.commands.service.valves import segments_of
from pipequake.damage.exposure import Exposure
from pipequake.errors import InputError, listing
from pipequake.files.layouts import Heading, Layout, Need, text_column
from pipequake.files.user_tables import UserTable
from pipequake.hydraulics import empirical
from pipequake.hydraulics.crews import Crews
from pipequake.hydraulics.damages import Damages
from pipequake.hydraulics.orders import ORDERS
from pipequake.hydraulics.stops import Stops
from pipequake.hydraulics.system import System
from pipequake.quantities.units import amount
from pipequake.quantities.vocabulary import Quantity
from pipequake.study import pace
from pipequake.study.inputs import dialect_of

_POSITION = Quantity("position", "from 0 at the pipe's first node to 1 at its second", "fraction", plausible=(0, 1))
_KINDS = dict.fromkeys(("broken", "burst", "rupture"), "break") | dict.fromkeys(("leaking", "leakage"), "leak")
_DAMAGE = Layout(
    [
        text_column("pipe", "its id in the model", "pipe id", "pipe name", "link", "link id", need=Need.COLUMN),
        text_column("kind", "leak or break", "damage type", "damage", "type", "failure type", need=Need.COLUMN),
        Heading(_POSITION, ("relative position",)),
    ]
)


@dataclass(frozen=True)
class KnownDamage:
    damages: Damages

    def __call__(self, _: int) -> Damages:
        return self.damages


def read_damage(exposure: Exposure, system: System, options: ServiceOptions, stops: Stops) -> KnownDamage:
    table, model = UserTable(options.damage, _DAMAGE, exposure.notes, dialect_of(options)), system.model
    ids, kind, position = table.texts("pipe"), np.char.lower(table.texts("kind")), table["position"]
    pipe = pd.Index(model.pipe_ids).get_indexer(ids)
    if (wrong := pipe < 0).any():
        text = f"{model.name} has no pipe '{ids[wrong][0]}'. Use its own ids, such as {listing(model.pipe_ids[:3])}."
        table.refuse(wrong, text)
    kind = np.array([_KINDS.get(text, text) for text in kind.tolist()], str)
    if (wrong := ~np.isin(kind, ("leak", "break"))).any():
        table.refuse(
            wrong, f"the kind is {listing(map(repr, dict.fromkeys(kind[wrong].tolist())))}. Write leak or break."
        )
    if np.isnan(position).any():
        exposure.notes.assume("service.damage_at_middle", "Damage with no position is at the middle of its pipe.")
    return KnownDamage(Damages(pipe, np.nan_to_num(position, nan=0.5), kind == "break", stops))


def critical_nodes(items: Sequence[str], system: System) -> dict[str, int]:
    """From NODE or NAME=NODE, each name's junction."""
    found = {}
    for item in items:
        name, _, node = (part.strip() for part in item.rpartition("="))
        if node not in system.junction_ids:
            raise InputError(
                f"--critical {item}: {system.model.name} has no junction '{node}'. "
                f"Use an id such as {listing(system.junction_ids[:3])}."
            )
        if (name or node) in found:
            raise InputError(f"--critical names {name or node} twice. Give each its own name.")
        found[name or node] = system.junction_ids.index(node)
    return found


def crews_of(exposure: Exposure, system: System, km: float, options: ServiceOptions) -> Crews:
    notes, is_hazus = exposure.notes, options.pace == "hazus"
    if is_hazus or "repair_time" in options.tables:
        table = exposure.supply.table("repair_time")
        hours, small_main = table.leaks_and_breaks(system.diameter_mm, notes), table.columns["leak"][0]
    else:
        small_main = empirical.SHIFT_HOURS / empirical.PACES[options.pace]
        hours = np.tile(small_main * np.where(empirical.is_trunk(system.diameter_mm), empirical.TRUNK_WORK, 1), (2, 1))
        notes.assume(
            "service.repair_pace",
            f"The pace is {options.pace}: a repair takes a crew {small_main:.3g} hours of work, or "
            f"{empirical.TRUNK_WORK:g} times as long from {amount(empirical.TRUNK_FROM_MM, 'mm')} up. The quick "
            "pace is Tokyo's estimate, the slow one a crew's in Wajima in 2024, and the middle their geometric mean.",
            "Try the others with --pace, or give your own hours with --table repair_time=FILE.",
        )
    finding = (
        f"They work outwards from where there is pressure, and finding the damage takes as long as mending it, up to "
        f"about {empirical.SURVEY_DAYS:g} days for each crew."
    )
    notes.assume(
        "service.work",
        f"Crews work {options.work_hours:g} hours a day from the moment of the earthquake. "
        f"{'They know where all the damage is.' if is_hazus else finding} They shut off a break's whole segment in "
        f"{options.isolation_hours:g} h, mend leaks under pressure, and take {ORDERS[options.order]}.",
    )
    return Crews(
        pace.workforce_of(options, km, notes),
        options.work_hours,
        options.isolation_hours,
        options.order,
        hours,
        options.service_lines * empirical.LINE_WORK * small_main,
        0.0 if is_hazus else empirical.SURVEY_DAYS * empirical.SHIFT_HOURS,
        segments_of(exposure, system, options),
    )
