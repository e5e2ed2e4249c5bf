"""What the user says of a hydraulic model: its settings, known damage, crews and critical customers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pipequake.damage.exposure import Exposure
from pipequake.errors import InputError, listing, suggestion
from pipequake.files.layouts import Heading, Layout, Need, text_column
from pipequake.files.user_tables import UserTable
from pipequake.hydraulics.aftermath import System
from pipequake.hydraulics.crews import Crews
from pipequake.hydraulics.damages import Damages
from pipequake.hydraulics.empirical import SHIFT_HOURS
from pipequake.hydraulics.engine import Model
from pipequake.hydraulics.network import opened
from pipequake.hydraulics.openings import DISCHARGE_COEFFICIENT, Settings
from pipequake.hydraulics.orders import ORDERS
from pipequake.quantities.units import amount
from pipequake.quantities.vocabulary import Quantity
from pipequake.tasks.inputs import dialect_of
from pipequake.tasks.options import several
from pipequake.tasks.sampling import SamplingOptions

_POSITION = Quantity("position", "from 0 at the pipe's first node to 1 at its second", "fraction", plausible=(0, 1))
_DAMAGE = Layout(
    [
        text_column("pipe", "its id in the model", "pipe id", "pipe name", "link", "link id", need=Need.COLUMN),
        text_column("kind", "leak or break", "damage type", "damage", "type", "failure type", need=Need.COLUMN),
        Heading(_POSITION, ("relative position",)),
    ]
)
_KM_A_CREW = 50


class HydraulicOptions(SamplingOptions, total=False):
    no_supply_pressure: float
    full_supply_pressure: float
    leak_area: float
    break_area: float


def system_of(exposure: Exposure, options: HydraulicOptions) -> System:
    network, notes, usual = exposure.inventory.network, exposure.notes, Settings()
    if network is None:
        raise InputError(
            f"{exposure.inventory.records.name} is not an EPANET model. Give an .inp file, "
            "with its materials in --attributes FILE. With no model, `pipequake assess` gives an empirical outage."
        )
    settings = Settings(
        options.get("no_supply_pressure", usual.no_supply_m),
        options.get("full_supply_pressure", usual.full_supply_m),
        options.get("leak_area", usual.leak_area),
        options.get("break_area", usual.break_area),
    )
    if not 0 <= settings.no_supply_m <= settings.full_supply_m - 0.5 < 200:
        raise InputError(
            "--no-supply-pressure is from 0 m up, and --full-supply-pressure at least 0.5 m more, up to 200 m."
        )
    if not (0 < settings.leak_area <= 1 and 0 < settings.break_area <= 1):
        raise InputError("--leak-area and --break-area are shares of the pipe's bore, above 0 and up to 1.")
    system = System.of(Model.of(network), settings)
    notes.assume(
        "service.pressure_driven",
        f"Supply is driven by pressure: none at {amount(settings.no_supply_m, 'm')}, full at "
        f"{amount(settings.full_supply_m, 'm')}. The earthquake strikes at the model's start time, and harms only "
        "pipes: pumps keep their power.",
    )
    notes.assume(
        "service.openings",
        f"A leak is an orifice of {100 * settings.leak_area:g}% of the pipe's bore. A break passes no flow, and opens "
        f"{100 * settings.break_area:g}% of the bore on each side. The discharge coefficient is "
        f"{DISCHARGE_COEFFICIENT}.",
        "These are judgements: try others with --leak-area and --break-area.",
    )
    with opened(system.model, settings) as open_network:
        if open_network.exponent != 0.5:
            notes.warn(
                "service.emitter_exponent",
                f"The model's own emitters have an exponent of {open_network.exponent:g}, which leaks must share. "
                f"They match a true orifice at {amount(30, 'm')}.",
            )
    if system.intact.served < 0.99:
        notes.warn(
            "service.short_when_intact",
            f"With no damage, the model delivers only {system.intact.served:.1%} of its demand at these pressures.",
        )
    return system


@dataclass(frozen=True)
class KnownDamage:
    damages: Damages

    def __call__(self, _: int) -> Damages:
        return self.damages


def read_damage(source: Any, exposure: Exposure, system: System, options: HydraulicOptions) -> KnownDamage:
    table, model = UserTable(source, _DAMAGE, exposure.notes, dialect_of(options)), system.model
    ids, kind, position = table.texts("pipe"), np.char.lower(table.texts("kind")), table["position"]
    pipe = pd.Index(model.pipe_ids).get_indexer(ids)
    if (wrong := pipe < 0).any():
        table.refuse(
            wrong,
            f"{model.name} has no pipe '{ids[wrong][0]}'. Use its own ids, such as {listing(model.pipe_ids[:3])}.",
        )
    if (wrong := ~np.isin(kind, ("leak", "break"))).any():
        table.refuse(wrong, f"the kind is '{kind[wrong][0]}'. Write leak or break.")
    if table.undeclared:
        text = (
            f"Each row of {table.name} is one leak or break, and its other columns are not used: "
            f"{listing(table.undeclared)}."
        )
        exposure.notes.assume("service.row_is_damage", text)
    if np.isnan(position).any():
        exposure.notes.assume("service.damage_at_middle", "Damage with no position is at the middle of its pipe.")
    return KnownDamage(Damages(pipe, np.nan_to_num(position, nan=0.5), kind == "break"))


def critical_nodes(given: Mapping[str, str] | Sequence[str] | str, system: System) -> dict[str, int]:
    """From NODE or NAME=NODE, each name's junction."""
    items = [f"{name}={node}" for name, node in given.items()] if isinstance(given, Mapping) else several(given)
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


def crews_of(exposure: Exposure, system: System, km: float, options: Mapping[str, Any]) -> Crews:
    count, order = options.get("crews", max(round(km / _KM_A_CREW), 2)), options.get("order", "largest")
    hours, isolation = options.get("work_hours", SHIFT_HOURS), options.get("isolation_hours", 1.0)
    if count < 1 or count != int(count):
        raise InputError(
            "--crews is a whole number from 1 up: with none, nothing is mended. "
            "To skip the recovery, use --no-restoration."
        )
    if not (1 <= hours <= 24 and 0 <= isolation <= 240):
        raise InputError("--work-hours is from 1 to 24, and --isolation-hours from 0 to 240.")
    if order not in ORDERS:
        raise InputError(f"--order {order} is not known. {suggestion(order, ORDERS)}")
    guessed = (
        ""
        if "crews" in options
        else f" (a guess of one to {amount(_KM_A_CREW, 'km')}, and at least two: give yours with --crews)"
    )
    exposure.notes.assume(
        "service.crews",
        f"{count:g} crews{guessed} work {hours:g} hours a day from the moment of the earthquake, and know where all "
        f"the damage is. They shut off each broken pipe at its two ends in {isolation:g} h, then mend {ORDERS[order]}.",
    )
    table = exposure.supply.tables["repair_time"]
    return Crews(int(count), hours, isolation, order, table.leaks_and_breaks(system.diameter_mm, exposure.notes))
