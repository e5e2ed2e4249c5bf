"""The hazards that a study leaves out, and what they could add."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pipequake.arrays import Mask
from pipequake.commands.assess import trials
from pipequake.commands.assess.sensitivity import SLIGHT, Finder, Sensitivity
from pipequake.damage import tree
from pipequake.damage.cautions import is_weak
from pipequake.damage.crossings import UNCOUNTED

_OF_LIQUEFACTION = {"susceptibility", "liquefaction", "liquefaction_hazard", "liquefaction_potential"}
_OF_LANDSLIDES = {"landslide_risk", "displacement_hazard", "shf", "pgd", "pgd_max"}
_AT_FAULTS = "Breaks at faults, which are left out"
_NO_SLOPES = "No figure can be given without the slopes. On flat ground there are none."


class LeftOut(Finder):
    def hazards(self) -> Iterator[Sensitivity]:
        supply, given = self.supply, self.supply.sources.keys()
        if not (supply.has("pgd") or given & {*_OF_LIQUEFACTION, "shf", "ground_failure_share"}):
            yield self._liquefaction()
        if not (supply.has("landslide_pgd") or given & _OF_LANDSLIDES or "ground.not_assessed" in self.codes):
            settled_by = "A map of landslides or slopes: --layer landslide_category=FILE"
            what = "Landslides, which are left out"
            yield Sensitivity(what, self.total, None, _NO_SLOPES, settled_by, "ground.not_assessed")
        if "ground.unknown_displacement" in self.codes:
            yield from self._gaps_in_the_ground()
        if crossings := self.found.sums["without_offset",]:
            tried, settled_by = "One at every crossing.", "A fault_offset, or --offset"
            yield Sensitivity(_AT_FAULTS, self.total, self.total + crossings, tried, settled_by, "faults.no_offset")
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

    def _gaps_in_the_ground(self) -> Iterator[Sensitivity]:
        batch, code = self.probe.batch, "ground.unknown_displacement"
        for name, cause in (("pgd", "Liquefaction"), ("landslide_pgd", "Landslides")):
            if self.supply.has(name) and (gaps := np.isnan(batch.quantities[name]) & (batch.km > 0)).any():
                high, tried = self._if_it_liquefied(gaps) if name == "pgd" else (None, _NO_SLOPES)
                settled_by = "Ground data that cover all of the pipes"
                yield Sensitivity(f"{cause} where you gave no data", self.total, high, tried, settled_by, code)

    def _if_it_liquefied(self, where: Mask | bool = True) -> tuple[float | None, str]:
        """The total, and what was tried."""
        lacking = [name for name in ("pga", "magnitude") if not self.supply.has(name)]
        if lacking:
            return None, f"It can do most of the damage. For a figure, give {' and '.join(lacking)}, as with --set."

        def total(liquefiable: Mask | bool) -> float:
            return self.probe.total(trials.with_liquefaction(self.supply, liquefiable), self._borrowing)

        # The trial sets any data of liquefaction aside, so in their gaps only the difference counts.
        added = total(where) - (self.total if where is True else total(False))
        if added < SLIGHT * self.total and not np.all(is_weak(self.probe.batch.quantities) | ~np.asarray(where)):
            return None, "A trial of liquefaction adds next to nothing here. Slopes were not tried."
        tried = "If that ground had a moderate susceptibility to liquefaction, unless it is known to be firm."
        if not all(member.borrows or member.model.displacement for member in self.found.weighted):
            tried += " The model has no term for that movement, and takes ALA's, as it would in a tree."
        return self.total + max(added, 0), tried

    def _liquefaction(self) -> Sensitivity:
        high, tried = self._if_it_liquefied()
        what = "Ground failure" if "ground.not_assessed" in self.codes else "Liquefaction"
        settled_by = "Maps of liquefaction and landslides, as in --layer susceptibility=FILE"
        return Sensitivity(f"{what}, which is left out", self.total, high, tried, settled_by, "ground.not_assessed")
