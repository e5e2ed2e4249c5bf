"""Opens the layers, the earthquake and the boreholes, as sources of quantities."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from pipequake.arrays import Array
from pipequake.damage.pieces import Cutter
from pipequake.errors import InputError
from pipequake.files.addresses import locate
from pipequake.files.records import Dialect
from pipequake.files.user_tables import UserTable
from pipequake.ground import boreholes
from pipequake.ground.displacements import LIQUEFACTION, LIQUEFACTION_SHARES, leaves_room
from pipequake.ground.faults import Faults
from pipequake.ground.physics import triggering
from pipequake.ground.spt_logs import LOGS, read_logs
from pipequake.ground.terrain import Terrain
from pipequake.inventory.pipes import Inventory
from pipequake.inventory.placement import Place
from pipequake.maps.grids import Grid
from pipequake.maps.layers import Layer, layer_source, open_layer, read_features
from pipequake.maps.zones import Zones
from pipequake.models import ala_2001
from pipequake.notes import Notes
from pipequake.quantities import values
from pipequake.quantities.classes import NO_NUMBER
from pipequake.quantities.resolver import Source
from pipequake.quantities.vocabulary import QUANTITIES, quantity_named
from pipequake.shaking import scenario
from pipequake.shaking.earthquake import Earthquake, parse_earthquake
from pipequake.shaking.gmm_tree import WHICH_GMM, GmmTree, gmm_tree
from pipequake.shaking.hazard import Hazard
from pipequake.shaking.rupture_files import open_rupture
from pipequake.shaking.ruptures import WHICH_RUPTURE, Ruptures, doubt_magnitude
from pipequake.shaking.shakemap import read_shakemap
from pipequake.study.hazard_files import HazardFiles
from pipequake.study.options import MOTIONS, HazardOptions, Inputs

_PAIRS = (
    *product(LIQUEFACTION.given_as, LIQUEFACTION_SHARES),
    ("landslide_pgd", "landslide_share"),
)


def constant(label: str, value: Array) -> Source:
    return Source(label, lambda _: value, final=True)


def place_of(inventory: Inventory, option: str) -> Place:
    if inventory.place is None:
        schematic = inventory.records.wkb is not None
        problem = "has schematic coordinates, or ones in an unknown system" if schematic else "has no geometry"
        raise InputError(
            f"{inventory.records.name} {problem}, so {option} cannot be laid over it. "
            f"{'Name the system with --crs, or give' if schematic else 'Give'} uniform values, as in --set pgv=50"
        )
    return inventory.place


@dataclass
class Hazards:
    """Adds to `sources` in order of precedence."""

    inventory: Inventory
    options: Inputs
    sources: defaultdict[str, list[Source]]
    everywhere: dict[str, Array]
    notes: Notes
    layers: dict[str, Layer] = field(default_factory=dict)
    cutters: list[Cutter] = field(default_factory=list)
    faults: Faults | None = None
    quake: Earthquake = field(default_factory=Earthquake)
    ruptures: Ruptures | None = None
    gmms: GmmTree | None = None
    hazard: Hazard | None = None
    more_inputs: list[tuple[str, str]] = field(default_factory=list)
    is_scenario: bool = False

    def offer(self, name: str, source: Source) -> bool:
        if earlier := [s.label for s in self.sources.get(name, []) if s.final]:
            if not name.endswith(("_sigma", "_tau")):
                first = "the value that you set" if name in self.everywhere else earlier[0]
                self.notes.warn("inputs.outranked", f"{name} comes from {first}, and so not from {source.label}.")
            return False
        self.sources[name].append(source)
        return True

    def _offer_layer(self, name: str, layer: Layer) -> None:
        if self.offer(name, layer_source(QUANTITIES[name], layer, leaves_room)):
            self.layers[name] = layer

    def _unit(self, name: str) -> str | None:
        given = self.options.units
        return values.unit_option(QUANTITIES[name], given[name]) if name in given else None

    def add_layers(self, decimal: str | None) -> None:
        dialect = Dialect(decimal=decimal)
        files = dict(self.options.layers)
        if "fault_crossings" in files or "fault_offset" in files:
            self._add_faults(files.pop("fault_crossings", None), files.pop("fault_offset", None))
        for name, file in files.items():
            quantity, codes = quantity_named(name, "--layer"), self.options.codes.get(name, {})
            place, unit = place_of(self.inventory, "--layer"), self._unit(name)
            layer = open_layer(
                quantity, locate(file), unit, codes, (place.lon, place.lat, place.crs), self.notes, dialect
            )
            self._offer_layer(name, layer)
        self._pair_zones(files)
        if "elevation" in self.sources:
            self._add_terrain()

    def _add_terrain(self) -> None:
        if not isinstance(grid := self.layers.get("elevation"), Grid):
            raise InputError("elevation gives slopes only as a raster. Use --layer elevation=FILE with a GeoTIFF.")
        crs = grid.raster.crs
        if crs and "f" in crs.axis_info[0].unit_name and not (self._unit("elevation") or grid.raster.unit):
            text = f"The heights in {grid.name} are taken as metres, but its coordinates are in feet."
            self.notes.caution("files.heights_in_metres", text, "Give --unit elevation=ft or --unit elevation=m.")
        for name, source in Terrain(grid, place_of(self.inventory, "--layer").lat).sources().items():
            self.offer(name, source)

    def _pair_zones(self, files: Mapping[str, Any]) -> None:
        """A displacement and its share from one file's polygons stay together where those overlap."""
        for names in _PAIRS:
            moved, share = (self.layers.get(name) for name in names)
            if not (isinstance(moved, Zones) and isinstance(share, Zones)):
                continue
            first, second = (locate(files[name]) for name in names)
            same_layer = (first.path, first.parts[:-1], moved.name) == (second.path, second.parts[:-1], share.name)
            if same_layer and len(moved.by_row) == len(share.by_row):
                severity = np.nan_to_num(share.by_row * ala_2001.displacement(moved.by_row).product, nan=-1)
                moved.govern_by(severity)
                share.govern_by(severity)

    def _add_faults(self, crossings: Any, offsets: Any) -> None:
        place, address = place_of(self.inventory, "--layer"), locate(offsets or crossings)
        if crossings and locate(crossings).path != address.path:
            raise InputError(
                "fault_crossings and fault_offset come from one file of lines: --layer fault_crossings=FILE#OFFSET"
            )
        if "fault_crossings" in self.everywhere:
            raise InputError("fault_crossings is given by both --set and --layer. Keep one.")
        unit = self._unit("fault_offset") or self._unit("fault_crossings")
        self.faults = Faults(address, unit, (place.lon, place.lat), self.notes)

    def add_earthquake(self, swept: bool) -> None:
        """With `swept`, the caller varies the magnitude and the distance."""
        options, quake = self.options, parse_earthquake(self.options.earthquake or {})
        if swept:
            named = {*options.among("shaking", "rupture"), *self.sources.keys() & {"magnitude", "distance", *MOTIONS}}
            if named or quake.magnitude is not None or quake.lon is not None:
                extra = min(named, default="the place and the magnitude")
                raise InputError(f"scenarios sets the earthquake and its shaking itself. Leave out {extra}.")
            for name in ("magnitude", "distance"):
                self.offer(name, constant("the grid of scenarios", NO_NUMBER))
        if "magnitude" in self.everywhere:
            if quake.magnitude not in (None, float(self.everywhere["magnitude"])):
                raise InputError("--set and --earthquake give different magnitudes. Keep one.")
            quake = replace(quake, magnitude=float(self.everywhere["magnitude"]))
        if options.shaking is not None:
            if options.gmm:
                raise InputError("--shaking and --gmm both give the shaking. Keep one.")
            quake = self._add_shakemap(options.shaking, quake)
        quake = self._add_rupture(quake)
        if quake.magnitude is not None and "magnitude" not in self.everywhere:
            self.offer("magnitude", constant("the earthquake's record or --earthquake", np.array(quake.magnitude)))
        self.offer("mechanism", constant("the earthquake", np.array(quake.mechanism_code)))
        self.quake, located = quake, self._add_distance()
        if options.shaking is not None:
            if options.earthquake is not None:
                text = "The shaking is the ShakeMap's; --earthquake gives only the magnitude and the place."
                self.notes.assume("shaking.shakemap_governs", text)
        elif swept or options.among("earthquake", "rupture", "gmm"):
            self._add_scenario(swept, self.ruptures if located else None)

    def _add_rupture(self, quake: Earthquake) -> Earthquake:
        """A ShakeMap's own rupture outranks a rectangle around a place, and a --rupture outranks both."""
        address = locate(self.options.rupture) if self.options.rupture is not None else None
        if address is None and self.ruptures is not None:
            self.notes.assume("rupture.from_shakemap", "The rupture is the surface in the ShakeMap's rupture.json.")
            return quake
        network = (0.0, 0.0)
        if (address or quake.lon is not None) and (self.inventory.place or "distance" not in self.everywhere):
            place = place_of(self.inventory, "the earthquake")
            network = place.lon, place.lat
        file = open_rupture(address, network[0], self.notes) if address else None
        quake, _, self.ruptures = scenario.settle(quake, file, self.options.gmm, network, self.notes)
        return quake

    def _add_distance(self) -> bool:
        """Whether the distances are to the rupture."""
        if self.ruptures is None:
            return False
        self.offer(WHICH_RUPTURE, constant("the first rupture", np.array(0.0)))
        came_with_the_map = self.options.shaking is not None and self.options.rupture is None and self.quake.lon is None
        if came_with_the_map and "distance" in {*self.sources, *self.inventory.columns}:
            return False
        located = self.offer("distance", scenario.distance_source(self.ruptures))
        if self.inventory.place is None:
            self.ruptures = None
        return located

    def _add_shakemap(self, file: str, quake: Earthquake) -> Earthquake:
        shakemap = read_shakemap(locate(file).path, place_of(self.inventory, "--shaking").lon, self.notes)
        for name, layer in shakemap.layers.items():
            self._offer_layer(name, layer)
        self.is_scenario = shakemap.is_scenario
        self.ruptures = Ruptures([shakemap.rupture]) if shakemap.rupture else None
        if shakemap.magnitude is None:
            return quake
        if quake.magnitude is None:
            text = f"The magnitude is {shakemap.magnitude:g}, from the ShakeMap's event record."
            self.notes.assume("shaking.shakemap_magnitude", text)
            return replace(quake, magnitude=shakemap.magnitude)
        doubt_magnitude(quake.magnitude, shakemap.magnitude, "the ShakeMap", self.notes)
        return quake

    def _add_scenario(self, swept: bool, ruptures: Ruptures | None) -> None:
        gmms, has = gmm_tree(self.options.gmm, self.quake.setting), {*self.sources, *self.inventory.columns}
        if "magnitude" not in has:
            raise InputError("A scenario needs a magnitude, as in --earthquake magnitude=7,lon=-118.5,lat=34.2")
        if ruptures is None and not self.options.gmm and has & {*MOTIONS} and not swept:
            return  # the shaking is given, and the earthquake only adds its magnitude
        if "distance" not in has:
            raise InputError("A scenario needs a place: lon and lat in --earthquake, a --rupture, or --set distance=KM")
        sources = scenario.motion_sources(gmms, self.quake, ruptures, self.notes)
        offered = [name for name, source in sources.items() if self.offer(name, source)]
        self.offer(WHICH_GMM, constant("the first ground-motion model", np.array(0.0)))
        self.is_scenario, self.gmms = "pgv" in offered, gmms if {"pgv", "pga"} & set(offered) else None

    def add_hazard(self, options: HazardOptions, dialect: Dialect) -> None:
        place = partial(place_of, self.inventory, "--hazard")
        files = HazardFiles(options, place, self.inventory.place is not None, self.notes, dialect)
        self.hazard, years = files.open(), options.return_period
        for name, source in self.hazard.sources(years).items():
            self.offer(name, source)
        self.cutters += self.hazard.maps
        self.more_inputs += [("hazard", file) for file in files.named_within]
        self.notes.assume("events.own_shaking", "The hazard gives the shaking, so no such column of the pipes is used.")
        if years is not None:
            text = (
                f"This is the {years:,.0f}-year map, and a map is not one earthquake. Its shaking is exceeded at each "
                f"place once in {years:,.0f} years, but not everywhere at once, so this is not the total of that "
                "period."
            )
            self.notes.caution("shaking.map_is_no_earthquake", text, "For that, give `simulate` an event set.")

    def add_boreholes(self, dialect: Dialect) -> None:
        options, method = self.options, self.options.liquefaction
        if options.boreholes is None:
            by_logs = ["liquefaction"] if method in triggering.PROBABILITIES else []
            if asked := options.among(*by_logs, "borehole_zones", "borehole_reach"):
                raise InputError(f"{asked[0]} needs SPT logs here. Add --boreholes FILE")
            return
        water = float(self.everywhere.get("water_depth", np.nan))
        table = UserTable(options.boreholes, LOGS, self.notes, dialect)
        logs = read_logs(table, water, self.inventory.records.crs, self.notes)
        zones = None
        if logs.places is not None:
            centre = place_of(self.inventory, "--boreholes").lon
            if options.borehole_zones is not None:
                polygons, header = read_features(locate(options.borehole_zones), "polygon", self.notes)
                number = values.distinct(polygons.table[header])[1] if header else np.arange(len(polygons))
                zones = Zones(polygons, number.astype(float), centre)
                self.cutters.append(zones)
        method = method if method in triggering.PROBABILITIES else "boulanger-idriss"
        found = boreholes.Boreholes(logs, zones, options.borehole_reach, triggering.PROBABILITIES[str(method)])
        self.notes.assume(
            "liquefaction.boreholes",
            f"Each pipe takes {found.rule}. PL is Iwasaki's, on the factor of safety of Youd et al. "
            f"(2001); the probability is by {method}, in the layer most likely to liquefy.",
        )
        if "susceptibility" in {*self.sources, *self.inventory.columns}:
            text = (
                "Your susceptibility gives the class of the ground, and the logs only its chance of liquefying, so "
                "the milder of the two mostly governs."
            )
            self.notes.caution("liquefaction.class_beside_logs", text, "Run each alone as well.")
        if method == "boulanger-idriss":
            self.notes.cite("Boulanger and Idriss (2012), on the probability of triggering from SPT.")
        if method == "liao":
            self.notes.warn("liquefaction.liao", "liao is unverified: taken from memory.")
        if "water_depth" in self.everywhere and (logs.water_depth != water).any():
            text = f"{logs.name} has its own water table, which its layers keep in spite of --set water_depth."
            self.notes.warn("liquefaction.own_water_table", text)
        for name, source in found.sources().items():
            if name not in self.everywhere:
                follows = ("pga", *scenario.VARIED) if name.startswith("liquefaction") else ()
                self.offer(name, replace(source, follows=follows))
