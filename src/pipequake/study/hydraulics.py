"""A hydraulic model under the user's settings."""

from dataclasses import replace

import numpy as np

from pipequake.damage.exposure import Exposure
from pipequake.errors import InputError, listing
from pipequake.hydraulics.model import Model
from pipequake.hydraulics.network import opened, own_supply
from pipequake.hydraulics.openings import DISCHARGE_COEFFICIENT, Settings
from pipequake.hydraulics.sills import VACUUM_M, Suction
from pipequake.hydraulics.stops import NO_STOPS, Stops, possible_stops
from pipequake.hydraulics.system import System, clock_words
from pipequake.notes import Notes
from pipequake.quantities.units import amount
from pipequake.study.options import HydraulicOptions

_USUAL_SUPPLY = 0.0, 14.0, 0.5
_LEAST_BAND_M = 0.5


def settings_of(model: Model, options: HydraulicOptions, notes: Notes) -> Settings:
    """Each pressure is the user's, or else the model's if it is pressure-driven, or else the usual one."""
    own = own_supply(model)
    given, (least, full, exponent) = (options.no_supply_pressure, options.full_supply_pressure), own or _USUAL_SUPPLY
    least, full = (usual if value is None else value for value, usual in zip(given, (least, full), strict=True))
    if given != (None, None) and full - least < _LEAST_BAND_M:
        raise InputError(
            f"--full-supply-pressure ({full:.3g} m) should be at least {_LEAST_BAND_M} m more than "
            f"--no-supply-pressure ({least:.3g} m). Give both."
        )
    whose = (
        ""
        if own is None
        else " What you did not give is the model's own."
        if any(given)
        else " These are the model's own."
    )
    notes.assume(
        "service.pressure_driven",
        f"Supply is driven by pressure: none at {amount(round(least, 2), 'm')}, full at {amount(round(full, 2), 'm')}, "
        f"and with an exponent of {exponent:g} between.{whose}",
    )
    if full - least < _LEAST_BAND_M:
        text = f"{model.name} gives full supply at {amount(round(full, 2), 'm')}, so a mere dribble counts as service."
        notes.warn("service.full_supply_at_no_pressure", text, "Give your own with --full-supply-pressure.")
    return Settings(least, full, options.leak_area, options.break_area, exponent)


def system_of(exposure: Exposure, options: HydraulicOptions, is_sampled: bool = True) -> System:
    network, notes = exposure.inventory.network, exposure.notes
    if network is None:
        raise InputError(
            f"{exposure.inventory.records.name} is not an EPANET model. Give an .inp file, "
            "with its materials in --attributes FILE. With no model, `pipequake assess` gives an empirical outage."
        )
    model = Model.of(network)
    system = System.of(model, settings_of(model, options, notes), options.hour)
    system = replace(system, is_quick=system.could_be_quick and is_sampled and not options.exact)
    _say_what_is_assumed(system, options, exposure.facilities is not None, notes)
    say_suction(system, system.design, notes)
    _say_what_is_short(system, notes)
    return system


def stops_of(exposure: Exposure, system: System) -> Stops:
    """All that damage to the facilities could bring about."""
    if exposure.facilities is None:
        return NO_STOPS
    facilities, notes, name = exposure.facilities.facilities, exposure.notes, system.model.name
    standby, is_fed = facilities.standby_hours, facilities.substation >= 0
    with opened(system.model, system.settings) as network:
        stops = possible_stops(facilities, np.nan_to_num(standby), network)
    if not len(stops):
        raise InputError(
            f"No facility of {facilities.table.name} names a part of {name}. Give each its ids in a column element: "
            f"`pipequake check {name} -o FOLDER` writes a table to start from."
        )
    if (is_idle := ~np.isin(np.arange(len(facilities)), stops.facility)).any():
        text = f"{facilities.named(is_idle)}: it has no element and feeds none, so its damage costs no water."
        notes.caution("facilities.not_in_the_model", text, "Name its pumps, tank or source in the column element.")
    notes.assume(
        "facilities.in_the_hydraulics",
        "A pump or a source that is out passes no water. A tank that is out is shut off at once, with no bypass, and "
        "loses its water; it comes back as full as it was. Each is repaired by others than the crews, in a time drawn "
        "from Hazus's normal curve, cut off at 0. Elements that no facility names are unharmed.",
    )
    if (no_standby := is_fed & np.isnan(standby)).any():
        text = f"{facilities.named(no_standby)}: no standby power is given, so it stops with its substation."
        notes.assume("facilities.no_standby", text, "Give its hours in a column standby_hours.")
    if is_fed.any():
        text = "Hazus's milder states of pumps, wells and plants may already stand for a loss of power (unverified)."
        notes.warn("facilities.power_twice", f"{text} A substation then counts it twice.", "See --out-from.")
    return stops


def _say_what_is_short(system: System, notes: Notes) -> None:
    intact = system.intact
    if intact.served < 0.99:
        text = f"With no damage, the model delivers only {intact.served:.1%} of its demand at these pressures."
        notes.warn("service.short_when_intact", text, "Check the model, and --full-supply-pressure.")
    if len(dry := np.flatnonzero((intact.requested > 0) & (intact.delivered <= 1e-3 * intact.requested))):
        notes.warn(
            "service.dry_when_intact",
            "With no damage, some demand gets no water: it has no open route to a source, or too little pressure.",
            "Check the links and the elevations there.",
            figures=f"It is at {listing(system.junction_ids[node] for node in dry)}.",
        )


def _say_what_is_assumed(system: System, options: HydraulicOptions, has_facilities: bool, notes: Notes) -> None:
    settings, hours = system.settings, system.moment.seconds / 3600
    when = f"{hours:.3g} hours into its run" if hours else "when its run starts"
    notes.assume(
        "service.hour",
        f"The earthquake strikes at {clock_words(system.clock)} on the model's clock, {when}, with its demands and "
        "tank levels as they are then." + " It harms only pipes: pumps keep their power." * (not has_facilities),
        "Choose the time with --hour." * (options.hour is None),
    )
    text = (
        f"A leak is an orifice of {100 * settings.leak_area:g}% of the pipe's bore. A break passes no flow, and opens "
        f"{100 * settings.break_area:g}% of the bore on each side. The discharge coefficient is "
        f"{DISCHARGE_COEFFICIENT}."
    )
    notes.assume("service.openings", text, "These are judgements: try others with --leak-area and --break-area.")
    if system.is_quick:
        text = (
            "The network is large, so each sample is solved by pipequake's own method and not by EPANET. On the "
            "networks that were checked, that moves `served` by 0.2 points or less on average."
        )
        notes.assume("service.quick", text, "To have EPANET solve each one, use --exact.")
    with opened(system.model, settings) as network:
        if (network.is_controlled | ~network.starts_open)[network.pipe_link].any():
            text = "A pipe that is closed or controlled has its valve at the end that had the higher head."
            notes.assume("service.own_valves", text)
        if len(network.fittings.wells):
            text = "A well that is given as a negative demand delivers all of it, unless its water has nowhere to go."
            notes.assume("service.wells", text)
        if network.exponent != 0.5:
            notes.warn(
                "service.emitter_exponent",
                f"The model's own emitters have an exponent of {network.exponent:g}, which leaks must share. "
                f"They match a true orifice at {amount(30, 'm')}.",
            )


def say_suction(system: System, design: Suction, notes: Notes) -> None:
    if design.siphons.any():
        notes.assume(
            "service.siphons",
            f"With no damage, {system.model.name} draws water over some junctions by suction, as in a siphon or at a "
            f"tank's inlet. Those stay airtight, in that direction, down to {amount(-VACUUM_M, 'm')}.",
        )
    if len(deep := np.flatnonzero(design.too_deep)):
        notes.warn(
            "service.too_deep",
            f"With no damage, {system.model.name} needs suction below {amount(-VACUUM_M, 'm')}, which no siphon or "
            "pump can hold. Only the water that gets there without it is passed on, so less is served than in EPANET.",
            "Check the elevations there.",
            figures=f"It is at {listing(system.junction_ids[node] for node in deep)}.",
        )
