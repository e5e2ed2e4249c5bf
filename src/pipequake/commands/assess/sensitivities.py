"""What would change the total most. Each figure is worked out again, with one unknown taken another way."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from pipequake.commands.assess import trials
from pipequake.commands.assess.left_out import LeftOut
from pipequake.commands.assess.sensitivity import Finder, Sensitivity
from pipequake.damage import tree
from pipequake.damage.assessment import Assessment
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


class _Unknowns(Finder):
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

    def earthquake(self, spread: Spread) -> Iterator[Sensitivity]:
        if spread.has_level:
            totals = [spread.at_level(sigmas) for sigmas in (-1, 1)]
            tried = "One between-event sigma either way. The range holds this already."
            what, settled_by = "How hard the earthquake shakes overall", "Only the real earthquake's ShakeMap"
            yield from self._between(totals, what, tried, settled_by, "range.scenario")
        if gmms := {name: own["repairs"] for name, own in self.found.by_variant.get("gmms", {}).items()}:
            tried = f"From {min(gmms, key=gmms.__getitem__)} to {max(gmms, key=gmms.__getitem__)}."
            what, settled_by = "The choice of ground-motion model", "Your national hazard model's weights, as --gmm"
            yield from self._between([*gmms.values()], what, tried, settled_by, "shaking.scenario")
        ruptures = self.found.exposure.ruptures
        if ruptures and ruptures.doubt and (ends := self.found.by_variant.get("repairs_by_rupture")):
            settled_by = "The fault's trace (--rupture), or strike and dip_direction in --earthquake"
            tried = "Each strike and side that it could have."
            yield from self._between([*ends.values()], "Where the rupture lies", tried, settled_by, ruptures.doubt.code)


def figures(found: Assessment, spread: Spread) -> list[dict[str, Any]]:
    """The largest first, and then those with no figure."""
    probe = Probe(found)
    unknowns = _Unknowns(probe)
    entries = [*unknowns.models(), *unknowns.materials(), *unknowns.gaps(), *unknowns.units(), *unknowns.unassessed()]
    entries += [*unknowns.earthquake(spread), *LeftOut(probe).hazards()]
    if probe.is_a_sample:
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
