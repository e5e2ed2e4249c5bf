"""What would change the total most. Each figure is worked out again, with one unknown taken another way."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from pipequake.commands.assess import trials
from pipequake.damage import tree
from pipequake.damage.assessment import Assessment
from pipequake.damage.cautions import is_weak
from pipequake.damage.crossings import UNCOUNTED
from pipequake.damage.probe import Probe
from pipequake.damage.spread import Spread
from pipequake.errors import listing
from pipequake.options.defaults import DEFAULT_MODELS
from pipequake.output import ranges
from pipequake.output.report.parts import words
from pipequake.quantities import units
from pipequake.quantities.classes import Material
from pipequake.quantities.resolver import arguments

_PLAUSIBLE = (
    Material.CAST_IRON, Material.ASBESTOS_CEMENT, Material.DUCTILE_IRON, Material.STEEL, Material.PVC,
    Material.POLYETHYLENE,
)  # fmt: skip
_OF_LIQUEFACTION = {"susceptibility", "liquefaction", "liquefaction_hazard", "liquefaction_potential"}
_OF_LANDSLIDES = {"landslide_risk", "displacement_hazard", "shf", "pgd", "pgd_max"}
_AT_FAULTS = "Breaks at faults, which are left out"
_SLIGHT = 0.005  # of the total


@dataclass(frozen=True)
class Sensitivity:
    what: str
    low: float
    high: float | None
    """None where no honest figure can be given."""
    tried: str
    settled_by: str
    code: str
    """That of the note which it puts a figure on."""


@dataclass(frozen=True)
class _Gap:
    quantity: str
    values: tuple[float, ...]
    what: str
    tried: str
    settled_by: str
    codes: tuple[str, ...]
    """It is tried where the results hold one of these notes."""


_GAPS = (
    _Gap(
        "vs30",
        (200, 760),
        "Ground with no Vs30",
        "As soft (200 m/s, 660 ft/s) and as firm (760 m/s, 2,500 ft/s).",
        "A map of Vs30: --layer vs30=FILE",
        ("shaking.rock", "models.reference_case"),
    ),
    _Gap(
        "diameter",
        (75, 150, 300, 600),
        "Pipes of unknown diameter",
        "As 75 to 600 mm (3 to 24 in).",
        "Their sizes, or --set diameter=VALUE if none is known",
        ("pipes.unknown_diameter",),
    ),
    _Gap(
        "water_depth",
        (0, 10),
        "The depth of the water table",
        "At the surface, and 10 m (33 ft) down.",
        "Wells or boreholes: --layer water_depth=FILE",
        ("liquefaction.usual_water_depth",),
    ),
    _Gap(
        "ground_failure_share",
        (0.1,),
        "The share of the ground that moves",
        "A tenth, and all of it.",
        "A map of the share: --layer ground_failure_share=FILE",
        ("ground.all_moves",),
    ),
    _Gap(
        "landslide_share",
        (0.1,),
        "The share of the ground that slides",
        "A tenth, and all of it.",
        "A map of the share: --layer landslide_share=FILE",
        ("ground.all_moves",),
    ),
)


class _Finder:
    def __init__(self, found: Assessment, spread: Spread) -> None:
        self.found, self.spread, self.probe = found, spread, Probe(found)
        self.supply, self.total = found.exposure.supply, found.total
        self.codes = {note.code for note in found.notes}

    def _between(self, totals: list[float], what: str, tried: str, settled_by: str, code: str) -> Iterator[Sensitivity]:
        low, high = min(*totals, self.total), max(*totals, self.total)
        if high - low > _SLIGHT * self.total:
            yield Sensitivity(what, low, high, tried, settled_by, code)

    def models(self) -> Iterator[Sensitivity]:
        members = self.found.weighted
        totals = {m.model.id: float(np.nansum(self.found.columns[f"repairs_{m.model.id}"])) for m in members}
        for name in DEFAULT_MODELS if len(members) == 1 else ():
            other = tree.Member(tree.model_named(name), 1.0, True)
            if name not in totals and not tree.lacking(other.model, self.supply):
                totals[name] = self.probe.total(members=[other])
        tried = f"From {min(totals, key=totals.__getitem__)} to {max(totals, key=totals.__getitem__)}."
        settled_by = "Repairs from an earthquake on your own pipes: `pipequake calibrate`"
        yield from self._between([*totals.values()], "The choice of model", tried, settled_by, "range.record")

    def materials(self) -> Iterator[Sensitivity]:
        if (code := "pipes.unknown_material") in self.codes:
            totals = {m: self.probe.total(trials.with_unknown_material_as(self.supply, m)) for m in _PLAUSIBLE}
            best, worst = (words(end(totals, key=totals.__getitem__).label) for end in (min, max))
            tried = f"As {best} and as {worst}, the best and the worst of the usual materials."
            settled_by = "Their materials, in the file or by --code"
            yield from self._between([*totals.values()], "Pipes of unknown material", tried, settled_by, code)

    def gaps(self) -> Iterator[Sensitivity]:
        for gap in _GAPS:
            if codes := [code for code in gap.codes if code in self.codes and self._may_matter(gap)]:
                totals = [self.probe.total(trials.with_gaps_filled(self.supply, gap.quantity, v)) for v in gap.values]
                yield from self._between(totals, gap.what, gap.tried, gap.settled_by, codes[0])

    def _may_matter(self, gap: _Gap) -> bool:
        """Spares a large run two trials. Of the repair models, only a few take Vs30, by way of a class of ground."""
        if gap.quantity != "vs30" or "shaking.rock" in self.codes:
            return True
        taken = {name for member in self.found.weighted for name in member.model.takes}
        supply = trials.with_gaps_filled(self.supply, "vs30", 0)
        return "vs30" in taken or any(
            "vs30" in arguments(rule.compute) for name in taken for rule in supply.rules(name)
        )

    def units(self) -> Iterator[Sensitivity]:
        doubts = [note for note in self.found.notes if note.rival_units]
        for name, first in {note.rival_units[0]: note for note in reversed(doubts)}.items():
            taken = first.rival_units[1]
            others = {unit: None for note in doubts if note.rival_units[0] == name for unit in note.rival_units[2:]}
            supplies = [trials.scaled(self.supply, name, units.conversion(other, taken)) for other in others]
            tried = f"As it was read ({taken}), and as: {listing(others)}."
            settled_by = f"Its unit, after the value or as --unit {name}=UNIT"
            totals = [self.probe.total(supply) for supply in supplies]
            yield from self._between(totals, f"The unit of {name}", tried, settled_by, first.code)

    def unassessed(self) -> Iterator[Sensitivity]:
        if km := self.found.columns["unassessed_m"].sum() / 1000:
            totals, tried = [self.total * (1 + km / self.found.assessed_km)], "At the mean rate of the rest."
            what, settled_by = "Pipes that could not be assessed", "A map of the shaking that covers them"
            yield from self._between(totals, what, tried, settled_by, "pipes.unassessed")

    def earthquake(self) -> Iterator[Sensitivity]:
        if self.spread.has_level:
            totals = [self.spread.at_level(sigmas) for sigmas in (-1, 1)]
            tried = "One between-event sigma either way. The range holds this already."
            what, settled_by = "How hard the earthquake shakes overall", "Only the real earthquake's ShakeMap"
            yield from self._between(totals, what, tried, settled_by, "range.scenario")
        ruptures = self.found.exposure.ruptures
        if ruptures and ruptures.doubt and (ends := self.found.repairs_by_rupture.get("repairs_by_rupture")):
            settled_by = "The fault's trace (--rupture), or strike and dip_direction in --earthquake"
            tried = "Each strike and side that it could have."
            yield from self._between([*ends.values()], "Where the rupture lies", tried, settled_by, ruptures.doubt.code)

    def left_out(self) -> Iterator[Sensitivity]:
        supply, given = self.supply, self.supply.sources.keys()
        if not (supply.has("pgd") or given & {*_OF_LIQUEFACTION, "shf", "ground_failure_share"}):
            yield self._liquefaction()
        if not (supply.has("landslide_pgd") or given & _OF_LANDSLIDES or "ground.not_assessed" in self.codes):
            settled_by = "A map of landslides or slopes: --layer landslide_category=FILE"
            tried = "No figure can be given without the slopes. On flat ground there are none."
            yield Sensitivity(
                "Landslides, which are left out", self.total, None, tried, settled_by, "ground.not_assessed"
            )
        if (code := "faults.no_offset") in self.codes:
            batch = self.probe.batch
            q, km = batch.quantities, batch.km * self.probe.weights(batch)
            crossings = float(np.nansum(q["crossings_per_km"] * np.isnan(q["fault_offset"]) * km))
            what, tried = _AT_FAULTS, "One at every crossing."
            yield Sensitivity(what, self.total, self.total + crossings, tried, "A fault_offset, or --offset", code)
        if crossings := self.found.sums[UNCOUNTED,]:
            what, settled_by = _AT_FAULTS, "The trace as --layer fault_crossings=FILE, with its offset"
            tried, code = "One on every pipe that crosses the rupture's trace.", "faults.trace_not_counted"
            yield Sensitivity(what, self.total, self.total + crossings, tried, settled_by, code)
        if (code := "ground.no_term_for_hazard") in self.codes and len(self.found.weighted) == 1:
            what = f"Ground movement, which {self.found.weighted[0].model.id} leaves out"
            totals, settled_by = [self.probe.total(members=self._borrowing)], "A tree of models, such as the default"
            yield from self._between(totals, what, "With ALA's terms for it.", settled_by, code)

    @property
    def _borrowing(self) -> list[tree.Member]:
        """A model that runs alone takes no term from ALA, and so would hide what ground failure can do."""
        return [replace(member, borrows=True) for member in self.found.weighted]

    def _liquefaction(self) -> Sensitivity:
        lacking = [name for name in ("pga", "magnitude") if not self.supply.has(name)]
        high, tried = None, f"It can do most of the damage. For a figure, give {' and '.join(lacking)}, as with --set."
        if not lacking:
            high = max(self.probe.total(trials.with_liquefaction(self.supply), self._borrowing), self.total)
            tried = "If all ground not known to be firm had a moderate susceptibility to liquefaction."
            if not all(member.borrows or member.model.displacement for member in self.found.weighted):
                tried += " The model has no term for that movement, and takes ALA's, as it would in a tree."
            if high < (1 + _SLIGHT) * self.total and not np.all(is_weak(self.probe.batch.quantities)):
                high, tried = None, "A trial of liquefaction adds nothing here. Slopes were not tried."
        what = "Ground failure" if "ground.not_assessed" in self.codes else "Liquefaction"
        settled_by = "Maps of liquefaction and landslides, as in --layer susceptibility=FILE"
        return Sensitivity(f"{what}, which is left out", self.total, high, tried, settled_by, "ground.not_assessed")


def figures(found: Assessment, spread: Spread) -> list[dict[str, Any]]:
    """The largest first, and then those with no figure."""
    finder = _Finder(found, spread)
    kinds = finder.models, finder.materials, finder.gaps, finder.units, finder.unassessed, finder.earthquake
    entries = [entry for kind in (*kinds, finder.left_out) for entry in kind()]
    if finder.probe.is_a_sample:
        text = "What would change the answer is worked out on a weighted sample of the pipes, to a few percent."
        found.notes.assume("range.sample_of_pipes", text)
    return [asdict(e) for e in sorted(entries, key=lambda e: 1 if e.high is None else e.low - e.high)]


def totals_in_words(entry: dict[str, Any]) -> str:
    if entry["high"] is None:
        return "no figure"
    return " to ".join(dict.fromkeys(ranges.middle(entry[end]) for end in ("low", "high")))


def top_three(entries: list[dict[str, Any]]) -> str:
    named = [f"{e['what'][0].lower()}{e['what'][1:]} ({totals_in_words(e)})" for e in entries[:3]]
    return "; ".join(named) or "nothing that could be tried"
