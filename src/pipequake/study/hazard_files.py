"""Opens what --hazard names, whatever its form."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from pipequake.errors import InputError, listing
from pipequake.files import rasters
from pipequake.files.addresses import Address, locate
from pipequake.files.long_tables import blocks_of
from pipequake.files.openquake import Export, export_in
from pipequake.files.reader import GIS_FILES
from pipequake.files.records import Dialect
from pipequake.inventory.placement import Place
from pipequake.maps.layers import Layer, open_layer
from pipequake.notes import Notes
from pipequake.options.kinds import is_frame
from pipequake.quantities import values
from pipequake.quantities.vocabulary import QUANTITIES
from pipequake.shaking import curve_files, measures
from pipequake.shaking.curve_files import Said, SiteFile
from pipequake.shaking.curves import Curves
from pipequake.shaking.hazard import AtSites, Hazard, OnMaps, faint_level
from pipequake.study.hazard_table import Level, read_levels
from pipequake.study.options import HazardOptions, split_period

_TOO_FAINT_FOR_CM_S = 5.0


@dataclass
class HazardFiles:
    options: HazardOptions
    place: Callable[[], Place]
    """Raises for pipes that have none."""
    is_placed: bool
    notes: Notes
    dialect: Dialect
    named_within: list[str] = field(default_factory=list)
    """The maps that a table names."""
    _levels: defaultdict[str, list[Level]] = field(default_factory=lambda: defaultdict(list))
    _at_sites: dict[str, SiteFile] = field(default_factory=dict)

    @property
    def _said(self) -> Said:
        given = self.options.hazard_measure
        if given is not None and measures.measure_named(given) not in measures.USABLE:
            raise InputError(f"--hazard-measure {given} cannot be used. Choose from: {', '.join(measures.USABLE)}.")
        return Said(
            given and measures.measure_named(given), self.options.hazard_values, self.options.investigation_time
        )

    @property
    def _units(self) -> dict[str, str]:
        given = {name: unit for name, unit in self.options.units.items() if name in ("pgv", "pga")}
        return {name: values.unit_option(QUANTITIES[name], unit) for name, unit in given.items()}

    def _refuse_twice(self, measure: str) -> None:
        if measure in self._at_sites or measure in self._levels:
            raise InputError(f"--hazard gives {measure} twice. Keep one file for each measure.")

    def _add_table(self, source: Any, folder: Path) -> None:
        for measure, levels in read_levels(source, folder, self._said, self._units, self.notes, self.dialect).items():
            self._refuse_twice(measure)
            self._levels[measure] = levels
            self.named_within += [own.value for own in levels if isinstance(own.value, str)]

    def _add_file(self, address: Address) -> None:
        path = address.path
        if path.suffix.lower() in (*rasters.RASTERS, *GIS_FILES) and path.suffix.lower() != ".parquet":
            raise InputError(
                f"{path.name} does not say its return period. Put the years first, as in --hazard 475={path.name}"
            )
        if export_in(path) in (Export.FIELDS, Export.RUPTURES, Export.EVENTS):
            raise InputError(f"{path.name} is of separate earthquakes, and no hazard curve. Give it to --events.")
        blocks = blocks_of(address, curve_files.LAYOUT, found := Notes(), self.dialect)
        if not curve_files.has_a_row_a_site(first := next(blocks)):
            return self._add_table(str(address), path.parent)
        if not len(first):
            raise InputError(f"{path.name} has no sites. Export it again.")
        if self._units:
            raise InputError(
                f"{path.name} is in cm/s and g, as its program writes it. Leave out --unit {min(self._units)}."
            )
        file = SiteFile(path, self._said, self.notes, lambda: (self.place().lon, self.place().lat))
        for records in chain([first], blocks):
            file.add(records)
        self.notes.merge(found.without("files.header_row"))
        for measure in file.measures:
            self._refuse_twice(measure)
            self._at_sites[measure] = file
        return None

    def _layer(self, measure: str, level: Level) -> Layer | float:
        if not isinstance(level.value, str):
            return level.value
        place, like = self.place(), QUANTITIES["pgv" if measure == "pgv" else "pga"]
        quantity, unit = replace(like, name=measure), self._units.get(measure, level.unit)
        network = place.lon, place.lat, place.crs
        return open_layer(quantity, locate(level.value), unit, {}, network, self.notes, self.dialect)

    def _curves(self, measure: str, name: str) -> AtSites | OnMaps:
        found = self._at_sites[measure].at_sites(measure, self.is_placed) if measure in self._at_sites else None
        if self.options.return_period is None and len(found.curves.ln_levels if found else self._levels[measure]) < 2:
            raise InputError(
                f"{name} has one point of {measure}, which is no curve. Give more, or add its --return-period."
            )
        if found:
            return found
        levels = sorted(self._levels[measure], key=lambda own: (-own.rate, isinstance(own.value, float) and own.value))
        rates, maps = np.array([own.rate for own in levels]), list(map(partial(self._layer, measure), levels))
        if all(isinstance(own, float) for own in maps):
            return AtSites(name, Curves.of(np.array(maps)[:, None], rates[:, None], faint_level(measure)))
        if len(set(rates)) < len(rates) or not rates.all():
            raise InputError(f"Give each map of {measure} in --hazard a return period of its own.")
        return OnMaps(name, measure, rates, maps)

    def open(self) -> Hazard:
        given, names = self.options.hazard, []
        if is_frame(given):
            self._add_table(given, Path())
        for years, file in () if is_frame(given) else map(split_period, given):
            names.append((address := locate(file)).path.name)
            if years is None:
                self._add_file(address)
                continue
            in_field = measures.measure_within("#".join(address.parts))
            measure = self._said.measure or in_field or self._said.measure_of(address.path, self.notes)
            if measure in self._at_sites:
                self._refuse_twice(measure)
            self._levels[measure].append(Level(1 / years, str(address)))
        name = listing(dict.fromkeys(names), 3) or "the hazard table"
        chosen = measures.choose([*self._at_sites, *self._levels], self._said.measure, name, self.notes)
        larger = measures.component_factor(self.options.hazard_component, bool(self._at_sites), name, self.notes)
        hazard = Hazard(name, {ours: (self._curves(own, name), larger * by) for ours, (own, by) in chosen.items()})
        if chosen.get("pgv", [""])[0] == "pgv":
            self._doubt_unit(hazard.measures["pgv"][0])
        return hazard

    def _doubt_unit(self, pgv: AtSites | OnMaps) -> None:
        is_stated = "pgv" in self._units or any(level.unit for level in self._levels.get("pgv", ()))
        if 0 < pgv.strongest <= _TOO_FAINT_FOR_CM_S and not is_stated:
            text = f"The strongest pgv in {pgv.name} is {pgv.strongest:.3g} cm/s, which does almost no damage."
            mend = "Check that it is PGV." if "pgv" in self._at_sites else "If it is in m/s, give --unit pgv=m/s."
            self.notes.caution("shaking.faint_hazard", text, mend)
