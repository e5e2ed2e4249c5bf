"""A hydraulic model under the user's settings."""

from pipequake.damage.exposure import Exposure
from pipequake.errors import InputError
from pipequake.hydraulics.aftermath import System
from pipequake.hydraulics.engine import Model
from pipequake.hydraulics.network import opened
from pipequake.hydraulics.openings import DISCHARGE_COEFFICIENT, Settings
from pipequake.quantities.units import amount
from pipequake.study.options import HydraulicOptions


def settings_of(options: HydraulicOptions) -> Settings:
    return Settings(options.no_supply_pressure, options.full_supply_pressure, options.leak_area, options.break_area)


def system_of(exposure: Exposure, options: HydraulicOptions) -> System:
    network, notes, settings = exposure.inventory.network, exposure.notes, settings_of(options)
    if network is None:
        raise InputError(
            f"{exposure.inventory.records.name} is not an EPANET model. Give an .inp file, "
            "with its materials in --attributes FILE. With no model, `pipequake assess` gives an empirical outage."
        )
    system = System.of(Model.of(network), settings)
    notes.assume(
        "service.pressure_driven",
        f"Supply is driven by pressure: none at {amount(settings.no_supply_m, 'm')}, full at "
        f"{amount(settings.full_supply_m, 'm')}. The earthquake strikes at the model's start time, and harms only "
        "pipes: pumps keep their power.",
    )
    text = (
        f"A leak is an orifice of {100 * settings.leak_area:g}% of the pipe's bore. A break passes no flow, and opens "
        f"{100 * settings.break_area:g}% of the bore on each side. The discharge coefficient is "
        f"{DISCHARGE_COEFFICIENT}."
    )
    notes.assume("service.openings", text, "These are judgements: try others with --leak-area and --break-area.")
    with opened(system.model, settings) as open_network:
        if open_network.exponent != 0.5:
            notes.warn(
                "service.emitter_exponent",
                f"The model's own emitters have an exponent of {open_network.exponent:g}, which leaks must share. "
                f"They match a true orifice at {amount(30, 'm')}.",
            )
    if system.intact.served < 0.99:
        text = f"With no damage, the model delivers only {system.intact.served:.1%} of its demand at these pressures."
        notes.warn("service.short_when_intact", text, "Check the model, and --full-supply-pressure.")
    return system
