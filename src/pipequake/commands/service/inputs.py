"""What the user says of known damage, critical customers and crews."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipequake.commands.service.options import RestorationOptions, ServiceOptions
from pipequake.damage.exposure import Exposure
from pipequake.errors import InputError, listing
from pipequake.files.layouts import Heading, Layout, Need, text_column
from pipequake.files.user_tables import UserTable
from pipequake.hydraulics.aftermath import System
from pipequake.hydraulics.crews import Crews
from pipequake.hydraulics.damages import Damages
from pipequake.hydraulics.empirical import usual_crews
from pipequake.hydraulics.orders import ORDERS
from pipequake.options.defaults import KM_A_CREW
from pipequake.quantities.units import amount
from pipequake.quantities.vocabulary import Quantity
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


def read_damage(exposure: Exposure, system: System, options: ServiceOptions) -> KnownDamage:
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
    return KnownDamage(Damages(pipe, np.nan_to_num(position, nan=0.5), kind == "break"))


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


def crews_of(exposure: Exposure, system: System, km: float, options: RestorationOptions) -> Crews:
    count = options.crews or usual_crews(km)
    hours, isolation = options.work_hours, options.isolation_hours
    guess = "" if options.crews else f" (a guess of one for each {amount(KM_A_CREW, 'km')}, and at least two)"
    text = (
        f"{count:g} crews{guess} work {hours:g} hours a day from the moment of the earthquake, and know where all the "
        f"damage is. They shut off each broken pipe at its two ends in {isolation:g} h, then mend "
        f"{ORDERS[options.order]}."
    )
    exposure.notes.assume("service.crews", text, "Give your own number with --crews." if guess else "")
    repair_hours = exposure.supply.table("repair_time").leaks_and_breaks(system.diameter_mm, exposure.notes)
    return Crews(count, hours, isolation, options.order, repair_hours)
