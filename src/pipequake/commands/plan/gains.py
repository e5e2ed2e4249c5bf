"""What renewing each pipe would avoid: in one earthquake, over a set of events, or over a hazard curve."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pipequake import progress
from pipequake.arrays import Mask
from pipequake.commands.plan.losses import Means
from pipequake.commands.plan.options import PlanOptions
from pipequake.commands.plan.supply import ServiceObjective
from pipequake.damage.assessment import Assessment
from pipequake.damage.facilities.scatter import YearlyStates, over_curves
from pipequake.damage.states import Yearly
from pipequake.errors import InputError
from pipequake.notes import Level, Notes
from pipequake.planning.benefits import Benefits
from pipequake.planning.money import Earthquakes
from pipequake.planning.renewal import renewed
from pipequake.quantities.classes import Material
from pipequake.study.event_runs import EventRuns
from pipequake.study.event_sets import FEW_EVENTS, EventSet, event_set
from pipequake.study.events import Event
from pipequake.study.hazard_risk import curve_risk
from pipequake.study.sampling import Sampling

OF_EACH_PIPE = ("replacement_cost", "consequence", "year")


@dataclass
class Gains:
    options: PlanOptions
    material: Material
    sampling: Sampling
    service: ServiceObjective | None
    notes: Notes
    figures: dict[str, Any] = field(default_factory=dict)
    files: list[tuple[str, str]] = field(default_factory=list)
    facilities: YearlyStates = field(default_factory=YearlyStates)
    means: Means | None = None
    """Only where money is counted."""
    objective: str = ""
    _benefits: Benefits | None = None
    _worst: Assessment | None = None
    _set: EventSet | None = None

    def _means(self, old: Assessment) -> Means | None:
        """The facilities, which are read with the first event, settle the objective."""
        options, sites = self.options, old.exposure.facilities
        if not self.objective:
            can_anchor = sites is not None and bool((sites.facilities.table["anchoring_cost"] > 0).any())
            self.objective = "money" if can_anchor and "objective" not in options.given else options.objective
            if options.is_annual or self.objective == "money":
                self.means = Means(self.sampling, Earthquakes() if options.people else None)
            elif idle := options.among("person_day_value"):
                raise InputError(f"{idle[0]} counts with --events, --hazard or --objective money. Add one of them.")
        return self.means

    def _add(self, old: Assessment, new: Assessment, rate: float = 1.0) -> None:
        self._benefits = self._benefits or Benefits.none(len(old.exposure.inventory))
        self._benefits.add(old, new, rate)
        _note_new_pipe(old.notes, new.notes)
        self._worst = max(self._worst or old, old, key=lambda found: np.nansum(found.repairs))

    def _add_many(
        self, names: Sequence[str], old: Assessment, yearly: Callable[[Assessment], Yearly], runs: EventRuns
    ) -> Means:
        before, after, means = yearly(old), yearly(renewed(old, self.material)), self._means(old)
        assert means is not None
        self._add(before.at_median, after.at_median)
        means.add(before.leaks_and_breaks, after.leaks_and_breaks)
        runs.add_many(names, old, self.options, before)
        return means

    def _add_same(self, same: Sequence[Event], runs: EventRuns) -> None:
        with same[0].named_in_errors() if self.options.events is not None else nullcontext():
            old, rate = runs.assess(same[0]), sum(event.annual_rate for event in same)
            new = renewed(old, self.material)
            if scatter := self.sampling.facilities(old):
                self.facilities.add(scatter.mean, rate)
            if means := self._means(old):
                means.add_event(old, new, rate, runs.count > FEW_EVENTS)
            if self.service:
                self.service.add(old, new, rate, scatter)
        self._add(old, new, rate)
        self.files += old.exposure.more_inputs
        for event in same:
            runs.add(event, old)

    def _events(self) -> EventSet:
        options = self.options
        if options.events is not None:
            return event_set(options, self.sampling, self.notes, each_in_full=self.service is not None)
        if not options.takes_whole_curve:
            return EventSet(EventRuns(1), [Event("", 1.0, options)])
        risk, none = curve_risk(options, self.sampling), EventSet(EventRuns())
        said = {id(risk.found): self.notes}  # of the old pipes only
        self.facilities.add(over_curves(risk.found.exposure.facilities, risk.hazard))
        means = self._add_many(
            ["the hazard"],
            risk.found,
            lambda own: replace(risk, found=own).yearly(said.get(id(own), Notes())),
            none.runs,
        )
        means.count_curve(risk, self.notes)
        return replace(none, files=list(risk.found.exposure.more_inputs))

    def work_out(self) -> tuple[Assessment, Benefits]:
        """The worst event's assessment, holding the notes of all, and the benefits summed at the events' rates."""
        events = self._set = self._events()
        self.files += events.files
        events.runs.used |= {*OF_EACH_PIPE, *["burst_rate"] * self.options.is_annual}
        for catalogue in events.catalogues:
            self._add_many(catalogue.names, catalogue.found, catalogue.yearly, events.runs).count_catalogue(catalogue)
            self.facilities.add(catalogue.facilities)
        for same in progress.track(alike := events.alike(), len(alike), "Events"):
            self._add_same(same, events.runs)
        assert self._benefits is not None and self._worst is not None
        events.runs.used |= {"repair_cost"} if self.means else set()
        events.runs.say(self.options, self.notes)
        self.figures = events.skipped(self._benefits.before[0].sum(), self.notes, as_mean=False)
        has_bursts = self.options.is_annual and "burst_rate" in self._worst.exposure.supply.sources
        self.notes.assume(
            "plan.new_pipe",
            f"The new pipe is {self.material.label} of the same size, in the same ground. "
            "Repairs are the medians of `assess`. Ageing is not counted"
            + ("." if has_bursts else ", nor are everyday bursts."),
        )
        return replace(self._worst, exposure=replace(self._worst.exposure, notes=self.notes)), self._benefits

    def reconcile(self, found: Assessment, chosen: Mask) -> None:
        """Works the events that are sampled one by one out again, with only the plan's pipes new."""
        assert self._set is not None
        if self.means is None or not (alike := self._set.alike()) or not chosen.any():
            return
        runs, left = self._set.runs, np.zeros((2, len(chosen)))
        for same in progress.track(alike, len(alike), "Checking"):
            after = renewed(runs.assess(same[0]), self.material, chosen)
            left += sum(event.annual_rate for event in same) * self.means.of_event(after, runs.count > FEW_EVENTS)
        self.means.reconcile(chosen, left, found.unit_costs(), self.notes)


def _note_new_pipe(old: Notes, new: Notes) -> None:
    """Adds the warnings, and the judgements on materials, that hold for more pipe once it is replaced."""
    old_km = {note.key: note.km or 0 for note in old}
    for note in new:
        has_grown = (note.km or 0) > old_km.get(note.key, -1) + 1e-9
        if has_grown and (note.level is Level.WARNING or note.topic == "materials"):
            old.record(replace(note, text=f"For the new pipe: {note.text}", km=None, headline=None))
