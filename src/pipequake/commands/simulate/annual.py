"""Yearly figures, from a set of events or from a hazard curve."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from pipequake.arrays import Floats, Mask
from pipequake.commands.simulate import page, summary
from pipequake.damage.assessment import Assessment, per_km
from pipequake.damage.facilities.scatter import YearlyStates
from pipequake.notes import Notes
from pipequake.output.facilities import Basis, FacilityResults
from pipequake.output.findings import Findings, pipe_sheet
from pipequake.output.network import network_figures
from pipequake.study.sampling import Sampling


@dataclass
class Annual:
    """Mean repairs a year by pipe, added up as their parts are worked out."""

    found: Assessment | None = None
    """One that describes the pipes."""
    events: list[dict[str, Any]] = field(default_factory=list)
    at_median: float = 0.0
    unassessed_km: float = 0.0
    facilities: YearlyStates = field(default_factory=YearlyStates)
    _by_pipe: Floats = field(default_factory=lambda: np.zeros((4, 1)))
    _covered: Mask = field(default_factory=lambda: np.array(False))

    def add(self, found: Assessment, leaks_and_breaks: Floats, at_median: float, rate: float = 1.0) -> None:
        repairs, cost = leaks_and_breaks.sum(axis=0), (leaks_and_breaks * found.unit_costs()).sum(axis=0)
        amounts = [repairs, per_km(repairs, found.columns), leaks_and_breaks[1], cost]
        self.found, self._by_pipe = found, self._by_pipe + rate * np.nan_to_num(amounts)
        self._covered = self._covered | ~np.isnan(cost)
        self.at_median += rate * at_median
        self.unassessed_km = max(self.unassessed_km, found.columns["unassessed_m"].sum() / 1000)

    def findings(
        self,
        own: dict[str, Any],
        curve: tuple[Floats, Floats],
        sampling: Sampling,
        notes: Notes,
        files: list[tuple[str, str]],
    ) -> Findings:
        """`own` are further figures, and `curve` gives repairs and how often a year each is reached."""
        assert self.found is not None
        found, (repairs, rate, breaks, cost) = self.found, np.where(self._covered, self._by_pipe, np.nan)
        exposure = found.exposure
        size, breakdown = network_figures(exposure.inventory, found.columns, annual_repairs=repairs)
        figures = size | {
            "unassessed_km": self.unassessed_km,
            "annual_repairs": np.nansum(repairs),
            "annual_repairs_at_median": self.at_median,
            "annual_cost": np.nansum(cost),
            "illustrative_costs": exposure.supply.tables["repair_cost"].illustrative,
            **own,
            **({"events": sorted(self.events, key=lambda event: -event["annual_repairs"])} if self.events else {}),
            "samples": sampling.samples,
            "seed": sampling.seed,
            **breakdown,
        }
        columns = {name: found.columns[name] for name in ("material", "diameter_mm", "length_m")}
        columns |= {
            "annual_repairs": repairs,
            "annual_repairs_per_km": rate,
            "annual_breaks": breaks,
            "annual_cost": cost,
        }
        sheets = {"pipes": pipe_sheet(exposure.inventory, columns, found.classes, coloured_by="annual_repairs_per_km")}
        report = partial(page.annual_page, exposure, columns, curve)
        findings = Findings(figures, notes, sheets, summary.annual_text, report, more_inputs=files)
        if (sites := exposure.facilities) is None:
            return findings
        return FacilityResults(sites, self.facilities.rates, Basis.ANNUAL).added_to(findings)
