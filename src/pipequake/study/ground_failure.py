"""Ties ground failure to its earthquake: which faults move, and where a displacement shared by many applies."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from pipequake.arrays import Array
from pipequake.damage import crossings, passages
from pipequake.damage.cautions import STRONG_PGV, Sums, is_weak
from pipequake.damage.exposure import RUPTURE_TOTAL
from pipequake.ground.displacements import LIQUEFACTION, LIQUEFACTION_SHARES, MOVEMENTS
from pipequake.ground.faults import NEAR_M
from pipequake.ground.physics.liquefaction import ZHU_FROM_PGA
from pipequake.notes import Notes
from pipequake.quantities.classes import NO_NUMBER
from pipequake.quantities.resolver import Resolver, Source, Supply
from pipequake.quantities.units import amount
from pipequake.shaking import reach
from pipequake.shaking.scenario import VARIED
from pipequake.study.hazards import Hazards, constant

_DISPLACEMENTS = ("pgd", "pgd_max", "landslide_pgd", "fault_offset")
SHARED = (*_DISPLACEMENTS, "liquefaction", "liquefaction_potential", *LIQUEFACTION_SHARES)
"""What belongs to one earthquake, though a user may give it once for many."""
_DERIVED_OFFSET = "--offset, with no rupture,"
_BLANK = "an empty cell of the events"


def add_mapped_faults(hazards: Hazards) -> None:
    if (faults := hazards.faults) is None:
        return
    zone, belt = faults.belt(passages.HALF_WIDTH_M), faults.belt(NEAR_M)
    hazards.cutters += [zone, belt]
    found = passages.find_passages(faults, zone, hazards.inventory)
    mapped = crossings.MappedCrossings(faults, found, belt, hazards.ruptures)
    for name, source in crossings.sources_of(mapped, faults.name).items():
        hazards.offer(name, source)
    if faults.has_offsets:
        hazards.offer("fault_offset", mapped.offset_source())
    if len(found.crossing):
        hazards.notes.assume("faults.crossing_rule", passages.RULE)
        _say_which_move(hazards)
    else:
        text = f"No pipe crosses a fault of {faults.name}."
        hazards.notes.warn("faults.none_crossed", text, "If some should, check its place and its system.")


def add_counted_faults(hazards: Hazards) -> None:
    """From a count for each pipe, where there is no map. With neither, the rupture's trace shows what is left out."""
    sources = hazards.sources
    if hazards.faults is None and "fault_crossings" in sources:
        counts = sources[crossings.MAPPED] = sources.pop("fault_crossings")
        for name, source in crossings.sources_of(crossings.CountedCrossings(hazards.ruptures), counts[0].label).items():
            hazards.offer(name, source)
        _say_which_move(hazards)
    rupture = hazards.ruptures and hazards.ruptures.surfaces[0]
    if rupture and rupture.is_drawn and not rupture.top_km and "fault_crossings" not in sources:
        hazards.offer(crossings.UNCOUNTED, crossings.uncounted_source(rupture))


def _say_which_move(hazards: Hazards) -> None:
    if hazards.ruptures is not None:
        hazards.notes.assume("faults.reach", reach.RULE)
    elif "distance" in {*hazards.sources, *hazards.inventory.columns}:
        text = f"A fault moves where the distance to the rupture is within {amount(reach.REACH_KM, 'km')}."
        hazards.notes.assume("faults.reach_by_distance", text)
    elif hazards.options.shaking is not None:
        text = "The ShakeMap comes with no rupture, so every fault is taken to move."
        mend = "Give the one that did with --rupture FILE, as a trace or the event's rupture.json."
        hazards.notes.caution("faults.shakemap_without_rupture", text, mend)
    else:
        hazards.notes.assume("faults.all_move", "No rupture is given, so every fault is taken to move.")


def hold_to_strong_shaking(sources: defaultdict[str, list[Source]], shared: Collection[str]) -> None:
    """A displacement that is given once for many earthquakes is none in those that shake the pipe only weakly."""

    def held(source: Source, kept_as: str) -> Source:
        sources[kept_as] = [source]  # so that a map is read once, and not for every earthquake

        def read(q: Resolver) -> Array:
            given = q.supplied(kept_as)
            return np.where((given > 0) & is_weak(q), 0.0, given)

        return replace(source, read=read, follows=(*source.follows, *VARIED))

    for name in shared_names(sources, shared):
        sources[name] = [held(source, f"{name} as given, {place}") for place, source in enumerate(sources[name])]


def hold_derived_offsets(hazards: Hazards, shared: Collection[str]) -> None:
    """An offset from the magnitude says how far a fault would move, and only a rupture says that it does."""
    sources = hazards.sources
    unlocated = hazards.ruptures is None and "distance" not in sources
    if unlocated and "fault_offset" in shared and hazards.options.offset is not None and "fault_crossings" in sources:
        sources[crossings.STILL] = [Source("weak shaking", lambda q: 1.0 * is_weak(q), True, VARIED)]


def shared_names(sources: Mapping[str, list[Source]], shared: Collection[str]) -> list[str]:
    """A share counts only where it is what makes the ground fail: beside a given displacement, that does."""
    follow_the_event = {*LIQUEFACTION_SHARES} if sources.keys() & LIQUEFACTION.given_as else set()
    if "wet_by_log" in sources:  # boreholes work these out for each earthquake
        follow_the_event |= {*LIQUEFACTION_SHARES, "liquefaction_potential"}
    given = [name for name in shared if name in sources and sources[name][0].label != _BLANK]
    return [name for name in given if name not in follow_the_event]


def all_shared(supply: Supply, shared: Collection[str]) -> list[str]:
    return shared_names(supply.sources, shared) + [_DERIVED_OFFSET] * (crossings.STILL in supply.sources)


def moves_faults(names: Collection[str]) -> bool:
    return "fault_offset" in names or _DERIVED_OFFSET in names


def repairs_from(names: Collection[str], sums: Sums, total: float, moving: float) -> float:
    """What those quantities give, from the sums of `cautions.tally`.

    Those are at the median shaking, and are scaled to the caller's `total` and its repairs from displacement.
    """
    displaced = sum(sums.get(("given", name), 0.0) for name in names)
    displaced += sums.get(("derived", "pgd"), 0.0) * (not set(LIQUEFACTION_SHARES).isdisjoint(names))
    at_faults = sums["at_faults",] * moves_faults(names)
    folded = sum(sums.get(("folded", name), 0.0) for name in names)
    rest = total - moving - sums["at_faults",]
    rest_at_median = sums[RUPTURE_TOTAL] - sums["moving",] - sums["at_faults",]
    return at_faults + displaced * moving / (sums["moving",] or 1) + folded * rest / (rest_at_median or 1)


def fill_blanks(supply: Supply, blank: Collection[str], notes: Notes) -> None:
    """An event's empty cell for a displacement or a share is a gap, where nothing else gives one."""
    for movement in MOVEMENTS:
        shares = LIQUEFACTION_SHARES if movement is LIQUEFACTION else (movement.share,)
        if not set(shares).isdisjoint(blank) and movement.share not in supply.sources:
            supply.sources[movement.share] = [constant(_BLANK, NO_NUMBER)]
        if not set(movement.given_as).isdisjoint(blank) and not supply.has(movement.displacement):
            supply.sources[movement.displacement] = [constant(_BLANK, np.array(0.0))]
            text = f"No {movement.displacement} is given for the event, so none is counted."
            notes.warn("events.no_displacement", text, "If that is right, write 0.")


def warn_of_shared(names: Collection[str], share: float, notes: Notes, yearly: bool, in_rows: bool = False) -> None:
    if not names:
        return
    mend = (
        "Give each event its own, as a column of the events file, and its rupture if it moves a fault."
        if in_rows
        else "For one that follows the earthquake, give susceptibility, landslide_category or --offset."
    )
    notes.caution(
        "events.shared_ground_failure",
        f"One {' and one '.join(names)} is given for every event. It is applied only in those that shake the pipe at "
        f"{ZHU_FROM_PGA:g} g or {amount(STRONG_PGV, 'cm/s', '.0f')} or more, which is pipequake's judgement.",
        mend,
        figures=f"It gives {share:.0%} of the {'yearly total' if yearly else 'repairs over the whole grid'}.",
    )
