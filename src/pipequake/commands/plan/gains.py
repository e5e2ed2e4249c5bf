"""What renewing each pipe would avoid: in one earthquake, over a set of events, or over a hazard curve."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pipequake import progress
from pipequake.commands.plan.options import PlanOptions
from pipequake.commands.plan.supply import ServiceObjective
from pipequake.damage.assessment import Assessment
from pipequake.damage.states import Yearly
from pipequake.notes import Level, Notes
from pipequake.planning.benefits import Benefits
from pipequake.planning.renewal import renewed
from pipequake.quantities.classes import Material
from pipequake.study.event_runs import EventRuns
from pipequake.study.event_sets import EventSet, event_set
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
    _benefits: Benefits | None = None
    _worst: Assessment | None = None

    def _add(self, old: Assessment, new: Assessment, rate: float = 1.0) -> None:
        self._benefits = self._benefits or Benefits.none(len(old.exposure.inventory))
        self._benefits.add(old, new, rate)
        _note_new_pipe(old.notes, new.notes)
        self._worst = max(self._worst or old, old, key=lambda found: np.nansum(found.repairs))

    def _add_many(
        self, names: Sequence[str], old: Assessment, yearly: Callable[[Assessment], Yearly], runs: EventRuns
    ) -> None:
        before = yearly(old)
        self._add(before.at_median, yearly(renewed(old, self.material)).at_median)
        runs.add_many(names, old, self.options, before)

    def _add_same(self, same: Sequence[Event], runs: EventRuns) -> None:
        with same[0].named_in_errors() if self.options.events is not None else nullcontext():
            old, rate = runs.assess(same[0]), sum(event.annual_rate for event in same)
            new = renewed(old, self.material)
            if self.service:
                self.service.add(old, new, rate)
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
        self._add_many(
            ["the hazard"],
            risk.found,
            lambda own: replace(risk, found=own).yearly(said.get(id(own), Notes())),
            none.runs,
        )
        return replace(none, files=list(risk.found.exposure.more_inputs))

    def work_out(self) -> tuple[Assessment, Benefits]:
        """The worst event's assessment, holding the notes of all, and the benefits summed at the events' rates."""
        events = self._events()
        self.files += events.files
        events.runs.used |= {*OF_EACH_PIPE}
        for catalogue in events.catalogues:
            self._add_many(catalogue.names, catalogue.found, catalogue.yearly, events.runs)
        for same in progress.track(alike := events.alike(), len(alike), "Events"):
            self._add_same(same, events.runs)
        assert self._benefits is not None and self._worst is not None
        events.runs.say(self.options, self.notes)
        self.figures = events.skipped(self._benefits.before[0].sum(), self.notes, as_mean=False)
        self.notes.assume(
            "plan.new_pipe",
            f"The new pipe is {self.material.label} of the same size, in the same ground. "
            "Repairs are the medians of `assess`. Ageing and everyday bursts are not counted.",
        )
        return replace(self._worst, exposure=replace(self._worst.exposure, notes=self.notes)), self._benefits


def _note_new_pipe(old: Notes, new: Notes) -> None:
    """Adds the warnings, and the judgements on materials, that hold for more pipe once it is replaced."""
    old_km = {note.key: note.km or 0 for note in old}
    for note in new:
        has_grown = (note.km or 0) > old_km.get(note.key, -1) + 1e-9
        if has_grown and (note.level is Level.WARNING or note.topic == "materials"):
            old.record(replace(note, text=f"For the new pipe: {note.text}", km=None, headline=None))
