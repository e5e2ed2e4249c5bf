"""Reads everything that the options name, and ranks the sources of each quantity."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pipequake.arrays import Array
from pipequake.damage import tree
from pipequake.damage.assessment import MEASURES, Assessment, assess
from pipequake.damage.exposure import Exposure
from pipequake.damage.pieces import Pieces
from pipequake.errors import InputError
from pipequake.files.columns import Column
from pipequake.files.records import Dialect
from pipequake.ground import chain, method_classes
from pipequake.ground.methods import Methods
from pipequake.ground.requirements import check_requirements
from pipequake.inventory.facilities.layout import IN_WORDS
from pipequake.inventory.pipes import ROLES, Inventory, read_inventory
from pipequake.inventory.reading import LENIENT, Reading
from pipequake.notes import Notes
from pipequake.options.defaults import DEFAULT_MODELS
from pipequake.quantities import values
from pipequake.quantities.classes import Material
from pipequake.quantities.resolver import Resolver, Source, Supply
from pipequake.quantities.vocabulary import QUANTITIES, Kind, LackingError, quantity_named
from pipequake.shaking import intensity
from pipequake.study import facilities, ground_failure, plausibility
from pipequake.study.hazards import Hazards, constant
from pipequake.study.model_files import find_model
from pipequake.study.options import MOTIONS, FacilityOptions, HazardOptions, Inputs
from pipequake.study.tables import read_tables

Sources = defaultdict[str, list[Source]]


def dialect_of(options: Inputs) -> Dialect:
    return Dialect(options.encoding, {"point": ".", "comma": ",", None: None}[options.decimal])


class SamePipes:
    """Reads the pipes once for the events of a set. Those that give other quantities read their columns anew."""

    def __init__(self) -> None:
        self._read: dict[frozenset[str], tuple[Inventory, Notes]] = {}
        self.edges: dict[tuple[int, int], Pieces] = {}
        self.facilities: facilities.Listed | None = None

    def inventory(self, source: Any, reading: Reading, notes: Notes) -> Inventory:
        key = frozenset([*reading.overridden, *(f"{name} in part" for name in reading.given_elsewhere)])
        if key not in self._read:
            self._read[key] = read_inventory(source, reading, own := Notes()), own
        notes.merge(self._read[key][1])
        return self._read[key][0]


def expose(
    options: Inputs,
    *,
    swept: bool = False,
    needs_material: bool = True,
    shared: Collection[str] = (),
    same: SamePipes | None = None,
    shake: Callable[[Hazards], None] | None = None,
) -> Exposure:
    """Precedence: values that are set, then layers and the earthquake, then columns, then derivations.

    What is named in `shared` was given once for many earthquakes, and not for this one. `shake` adds shaking that no
    option names.
    """
    notes, methods = Notes(), methods_of(options)
    sources: Sources = defaultdict(list)
    everywhere = _add_values(sources, options.values, notes)
    has_hazard = isinstance(options, HazardOptions) and options.has_hazard
    if has_hazard or shake:
        options = replace(options, columns={**dict.fromkeys(MOTIONS, "none"), **options.columns})
    read = same.inventory if same else read_inventory
    inventory = read(options.pipes, _reading(options, set(everywhere), needs_material), notes)
    if "length" in everywhere:
        inventory = replace(inventory, own_lengths=True)
    hazards = Hazards(inventory, options, sources, everywhere, notes)
    hazards.add_layers(dialect_of(options).decimal)
    if has_hazard and isinstance(options, HazardOptions):
        hazards.add_hazard(options, dialect_of(options))
    elif shake:
        shake(hazards)
    hazards.add_earthquake(swept)
    hazards.add_boreholes(dialect_of(options))
    of_places = {name: list(own) for name, own in sources.items()}
    ground_failure.add_mapped_faults(hazards)
    _add_columns(sources, inventory, _of_another_earthquake(sources, inventory, options), notes)
    plausibility.doubt_shaking(hazards)
    plausibility.doubt_place(hazards)
    ground_failure.add_counted_faults(hazards)
    ground_failure.hold_to_strong_shaking(sources, shared)
    ground_failure.hold_derived_offsets(hazards, shared)
    for name in options.units:
        if name not in inventory.columns and name not in sources.keys() - everywhere:
            raise InputError(
                f"--unit {name}=... has no column or layer to apply to. "
                f"Name one with --column {name}=COLUMN, or put the unit after a value, as in --set diameter=6in"
            )
    tables = read_tables(options.tables, notes, dialect_of(options))
    supply = supply_of(sources, tables, methods, everywhere)
    places = hazards.layers, tuple(hazards.cutters), hazards.faults, hazards.ruptures
    shaking = hazards.gmms, hazards.is_scenario, hazards.hazard
    exposure = Exposure(inventory, supply, notes, *places, *shaking, hazards.more_inputs, same.edges if same else None)
    if not isinstance(options, FacilityOptions) or options.facilities is None:
        return exposure
    same = same or SamePipes()
    same.facilities = listed = same.facilities or facilities.listed(options, inventory, dialect_of(options))
    notes.merge(listed.notes)
    own = facilities.sources_for(listed, of_places, inventory, options, notes)
    facilities.say_shared([name for name in ground_failure.shared_names(own, shared) if name != "fault_offset"], notes)
    ground_failure.hold_to_strong_shaking(own, shared)
    sites = listed.under(supply_of(own, tables, methods, everywhere), exposure)
    return replace(exposure, facilities=sites)


def supply_of(
    sources: Mapping[str, list[Source]],
    tables: Mapping[str, Any],
    methods: Methods,
    everywhere: Collection[str] = (),
) -> Supply:
    """The sources, with the derivations and limits that suit them."""
    of_ground = chain.derivations(methods, sources, everywhere)
    rules = (*intensity.derivations(), *of_ground, *method_classes.derivations())
    return Supply(dict(sources), rules, tables, chain.limits(sources, everywhere))


def inventory_of(options: Inputs) -> Inventory:
    """The pipes alone."""
    return read_inventory(options.pipes, _reading(options, set(options.values), needs_material=False), Notes())


def methods_of(options: Inputs) -> Methods:
    return Methods(options.liquefaction, options.spread, options.landslide, options.offset)


def assessed(options: Inputs, blank: Collection[str] = (), **details: Any) -> Assessment:
    """`blank` names what other events of a set give, and this one does not. The details are those of `expose`."""
    exposure = expose(options, **details)
    ground_failure.fill_blanks(exposure.supply, blank, exposure.notes)
    try:
        found = assess(exposure, members_of(exposure, options), options.strict)
    except LackingError as error:
        if error.name == "pga" and (exposure.hazard or details.get("shake")):
            mend = (
                "Add its curves or maps as a second --hazard" if exposure.hazard else "Export the fields with PGA too"
            )
            raise InputError(f"{error.needer} needs pga, and the hazard has none. {mend}.") from None
        raise
    if exposure.facilities is not None:
        ground_failure.fill_blanks(exposure.facilities.supply, blank, Notes())
        facilities.review(exposure, methods_of(options), options.strict)
    return found


def chosen_members(exposure: Exposure, options: Inputs) -> list[tree.Member]:
    return tree.choose(options.models, DEFAULT_MODELS, exposure.notes, lambda name: find_model(name, exposure))


def members_of(exposure: Exposure, options: Inputs) -> list[tree.Member]:
    """The tree, once it is known that each member, and each ground model that one of them needs, can run."""
    members = chosen_members(exposure, options)
    weighted = [member for member in members if member.weight]
    takes_ground = any(
        m.borrows or {"ground_failure_share", "liquefaction_potential"} & set(m.model.takes) for m in weighted
    )
    only_classes = [member.model.id for member in weighted] == ["halfaya"] and options.boreholes is None
    if takes_ground and not only_classes:
        check_requirements(exposure.supply, methods_of(options))
    return tree.complete(members, "all" in options.models, exposure.supply, exposure.notes)


def _reading(options: Inputs, everywhere: set[str], needs_material: bool) -> Reading:
    if isinstance(options, FacilityOptions) and options.facilities is not None:
        columns = {name: own for name, own in options.columns.items() if name not in IN_WORDS}
        codes = {name: own for name, own in options.codes.items() if name not in IN_WORDS}
        options = replace(options, columns=columns, codes=codes)
    for flag, names in (("--column", options.columns), ("--code", options.codes)):
        for name in names:
            if name not in (*ROLES, "inspected"):
                quantity_named(name, flag)
    for name in options.units:
        quantity_named(name, "--unit")
    units = {name: unit for name, unit in options.units.items() if name not in options.layers}
    reading = Reading(options.columns, units, options.codes, options.crs, options.swap_axes, options.attributes)
    given = {key.partition(":")[0] for key in (*options.layers, *options.values)}
    reading = replace(reading, overridden=everywhere, given_elsewhere=given)
    return replace(reading, dialect=dialect_of(options), needs_material=needs_material)


def _add_values(sources: Sources, given: Mapping[str, str], notes: Notes) -> dict[str, Array]:
    """NAME=VALUE everywhere, and NAME:MATERIAL=VALUE for one material. Returns those of the first kind."""
    everywhere, said = {}, []
    for key in sorted(given, key=lambda key: ":" not in key):
        name, _, material = key.partition(":")
        quantity = quantity_named(name, "--set")
        value = values.parse_value(quantity, given[key])
        if name == "diameter" and value < 50 and given[key].strip()[-1].isdigit():
            text = f"--set {key}={given[key]} is in millimetres."
            rivals = () if material else (name, "mm", "in")
            notes.warn("inputs.diameter_in_mm", text, f"For inches, write {given[key]}in.", rival_units=rivals)
        if quantity.unit == "m" and quantity.kind is Kind.HAZARD and value > 3 and given[key].strip()[-1].isdigit():
            text = f"--set {key}={given[key]} is in metres, which is a very large displacement."
            mend = f"Write its unit, as in {given[key]}cm or {given[key]}m."
            notes.warn("inputs.displacement_in_m", text, mend, rival_units=() if material else (name, "m", "in", "cm"))
        said.append(f"{key} = {quantity.in_note(value.item())}")
        if not material:
            everywhere[name] = value
            sources[name].append(constant("--set", value))
            continue
        if name == "material":
            raise InputError(f"To take one material as another, use --code material:{material}={given[key]}")
        code = values.parse_value(QUANTITIES["material"], material)

        def read(q: Resolver, code: Array = code, value: Array = value, nothing: Array = quantity.nothing) -> Array:
            return np.where(np.where(q["material"] < 0, Material.UNKNOWN, q["material"]) == code, value, nothing)

        sources[name].append(Source(f"--set {key}", read))
    if said:
        notes.assume("inputs.set", f"Set by you: {', '.join(said)}.")
    return everywhere


def _of_another_earthquake(sources: Sources, inventory: Inventory, options: Inputs) -> set[str]:
    """Columns that cannot be of the earthquake that the options give, unless the user names them."""
    names = set()
    if "pgv" in sources and "pgv" not in {*options.values, *options.layers}:
        names |= {"mmi", "jma"}
    is_a_result = {"repairs", "repairs_per_km", "p_damage"} <= set(inventory.records.headers)
    if is_a_result and sources.keys() & {*MOTIONS}:
        names |= {name for name in (*MEASURES, "shf") if QUANTITIES[name].column in inventory.records.headers}
    return names - set(options.columns)


def _add_columns(sources: Sources, inventory: Inventory, set_aside: set[str], notes: Notes) -> None:
    # Outside a map of shaking a pipe is unassessed, so no column may fill in there, under any measure.
    mapped = [name for name in MOTIONS if name in sources and sources[name][-1].label != "--set"]
    for name, column in inventory.columns.items():
        earlier = sources.get(name, [])
        if any(source.final for source in earlier):
            text = f"The column '{column.header}' is not used, because {name} comes from {earlier[-1].label}."
            notes.assume("inputs.column_outranked", text)
            continue
        if name in set_aside:
            text = f"The column '{column.header}' is not used, as it seems to be another earthquake's."
            mend = f'To use it, give --column "{name}={column.header}".'
            notes.warn("inputs.column_of_another_earthquake", text, mend)
            continue
        if earlier:
            text = f"The column '{column.header}' gives {name} only where {earlier[-1].label} does not."
            notes.assume("inputs.column_fills_gaps", text)

        def read(q: Resolver, column: Column = column, name: str = name) -> Array:
            if column.complaint and name not in LENIENT:  # only now, as a column that nothing uses need not make sense
                raise InputError(f"{column.refusal} If the column is not {name} at all: --column {name}=none")
            taken = column.values.take(q.sites.pipe)
            if mapped and QUANTITIES[name].kind is Kind.SHAKING:
                text = f"{name} is from the column '{column.header}', and {mapped[0]} is not."
                mend = "Check that they agree."
                q.warn("shaking.mixed_sources", text, mend, where=~np.isnan(taken))
                return np.where(np.isnan(q.supplied(mapped[0])), np.nan, taken)
            return taken

        sources[name].append(Source(f"column '{column.header}'", read))
