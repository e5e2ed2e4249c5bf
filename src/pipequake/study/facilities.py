"""Reads --facilities, and gives them the sources of the pipes' shaking and ground failure."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pipequake.arrays import Floats, missing
from pipequake.damage.exposure import Exposure
from pipequake.damage.facilities.fragility import Aftermaths, Fragility, aftermaths_of
from pipequake.damage.facilities.sites import Sites
from pipequake.errors import InputError
from pipequake.files.records import Dialect
from pipequake.ground.displacements import LIQUEFACTION, MOVEMENTS
from pipequake.ground.methods import Methods
from pipequake.ground.physics.liquefaction import ZHU_FROM_PGA
from pipequake.ground.requirements import check_requirements
from pipequake.inventory.facilities.layout import OF_THE_SITE
from pipequake.inventory.facilities.reading import Facilities, read_facilities
from pipequake.inventory.pipes import Inventory
from pipequake.notes import Headline, Notes
from pipequake.quantities.resolver import Source, Supply
from pipequake.quantities.vocabulary import QUANTITIES, Kind, LackingError, ways_to_give
from pipequake.shaking.intensity import PGA_FOR_FACILITIES
from pipequake.study.options import MOTIONS, FacilityOptions, Inputs

_OF_THE_GROUND = {name for own in MOVEMENTS for name in (*own.given_as, *own.maps)} | {"critical_acceleration"}


@dataclass(frozen=True)
class Listed:
    """What is known of the facilities before any earthquake."""

    facilities: Facilities
    fragility: Fragility
    aftermaths: Aftermaths
    columns: Mapping[str, Source]
    settlement: Floats
    notes: Notes

    def under(self, supply: Supply, pipes: Exposure) -> Sites:
        if "pga" not in supply.sources:
            supply = replace(supply, derivations=(*supply.derivations, PGA_FOR_FACILITIES))
        is_placed = pipes.inventory.place is not None
        return Sites(
            self.facilities, self.fragility, self.aftermaths, self.settlement, is_placed, supply, pipes.variants
        )


def _column(facilities: Facilities, name: str, codes: Mapping[str, str]) -> Source | None:
    column = facilities.table.column(name, codes)
    if column.complaint:
        raise InputError(f"{column.complaint} Mend the cell, or name the column's unit in brackets after its name.")
    return None if missing(column.values).all() else Source(f"column '{column.header}'", lambda _: column.values)


def listed(options: Inputs, pipes: Inventory, dialect: Dialect) -> Listed:
    assert isinstance(options, FacilityOptions)
    notes = Notes()
    found = read_facilities(options.facilities, pipes, options.columns, options.codes, notes, dialect)
    columns = {name: _column(found, name, options.codes.get(name, {})) for name in OF_THE_SITE if name in found.table}
    return Listed(
        found,
        Fragility.of(found, notes),
        aftermaths_of(found, options.out_from, notes),
        {name: source for name, source in columns.items() if source},
        found.table["settlement"],
        notes,
    )


def sources_for(
    own: Listed, of_places: Mapping[str, list[Source]], pipes: Inventory, options: Inputs, notes: Notes
) -> defaultdict[str, list[Source]]:
    """`of_places` are the sources so far, before those that belong to the pipes. A row's own values come after them."""
    sources: defaultdict[str, list[Source]] = defaultdict(list)
    for name, given in of_places.items():
        if kept := [source for source in given if not source.label.startswith(f"--set {name}:")]:
            sources[name] = kept
    is_mapped = any(sources[name][-1].label != "--set" for name in MOTIONS if name in sources)
    for name, column in own.columns.items():
        is_outranked = any(source.final for source in sources.get(name, ()))
        is_of_another = QUANTITIES[name].kind is Kind.SHAKING and (is_mapped or options.columns.get(name) == "none")
        if is_outranked or is_of_another:
            text = f"The {column.label} of {own.facilities.table.name} is not used, as your other inputs outrank it."
            notes.warn("facilities.column_outranked", text)
        else:
            sources[name].append(column)
    if not np.isnan(own.settlement).all() and sources.keys().isdisjoint(
        {*LIQUEFACTION.maps, "pgd_max"} - {LIQUEFACTION.share}
    ):
        sources["pgd"].append(Source("column 'settlement'", lambda _: own.settlement))
    if lacking := sorted(_OF_THE_GROUND & pipes.columns.keys() - sources.keys()):
        text = (
            f"{' and '.join(lacking)} is a column of the pipes, which says nothing of the ground under the facilities."
        )
        notes.caution("facilities.no_ground_of_their_own", text, "Give them that column too, or give it as a --layer.")
    return sources


def say_shared(names: Sequence[str], notes: Notes) -> None:
    if names:
        text = (
            f"The facilities take one {' and one '.join(names)} in every event that shakes them at "
            f"{ZHU_FROM_PGA:g} g or more, however often it comes. That can make their yearly figures several "
            "times too high."
        )
        notes.caution("facilities.shared_ground_failure", text, "A susceptibility would follow each earthquake.")


def _for_facilities(text: str) -> str:
    """The resolver's notes are written for pipes."""
    return "For the facilities: " + re.sub(r"\bpipes\b", "facilities", text.replace("no repairs", "no damage"))


def review(exposure: Exposure, methods: Methods, strict: bool = False) -> None:
    """Refuses or says all that must be. Call it after the pipes' own notes are taken, which are not repeated."""
    sites, notes = exposure.facilities, exposure.notes
    assert sites is not None
    facilities, name = sites.facilities, sites.facilities.table.name
    if not sites.supply.has("pga"):
        raise InputError(
            f"The facilities need pga, and nothing gives it. Give {name} a column pga, or use {ways_to_give('pga')}"
        )
    try:
        check_requirements(sites.supply, replace(methods, offset=None))
    except LackingError as error:
        raise InputError(f"For the facilities of {name}: {error}") from None
    if (outside := np.isnan(sites.at_median[0, :, 0])).any():
        has_place = np.isfinite(facilities.places[outside, 0]).any() and sites.is_placed
        problem = f"{facilities.named(outside)}: " + (
            "outside the map of shaking" if has_place else "no place and no pga"
        )
        mend = (
            "Check its coordinates, or give a map that covers it." if has_place else "Give its lon and lat, or its pga."
        )
        if strict or outside.all():
            raise InputError(f"{problem}. {mend}")
        notes.caution("facilities.unassessed", f"{problem}. It is unassessed, and counts as unharmed.", mend)
    if (is_safe := sites.fragility.by_displacement & (not sites.supply.has("pgd"))).any():
        text = f"{facilities.named(is_safe)}: Hazus harms a buried tank only by ground failure, and none is given."
        notes.caution("facilities.buried_tank", text, "For shaking, write concrete as its construction.")
    notes.assume(
        "facilities.no_hindcast",
        "The curves, damage ratios and repair times of facilities have no hindcast: pipequake has not tried them "
        "on any real earthquake, and no range here holds their error. A fault under a facility is not counted.",
    )
    said = {note.key for note in notes}
    for note in sites.quantities.notes(1.0 * ~outside):
        if note.key not in said:
            headline = Headline.CAUTION if note.code == PGA_FOR_FACILITIES.code else note.headline
            notes.record(replace(note, text=_for_facilities(note.text), km=None, headline=headline))
    exposure.supply.used.update(sites.supply.used)
