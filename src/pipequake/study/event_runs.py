"""Assesses the events of a set one by one, and gathers what must be said of them all."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from pipequake.damage.assessment import Assessment
from pipequake.damage.exposure import RUPTURE_TOTAL
from pipequake.errors import listing
from pipequake.notes import Notes
from pipequake.study import ground_failure, unused
from pipequake.study.events import Event
from pipequake.study.inputs import assessed
from pipequake.study.options import Inputs

_FIGURES_SHOWN = 3


@dataclass
class EventRuns:
    events: Sequence[Event]
    notes: list[Notes] = field(default_factory=list)
    given: dict[str, None] = field(default_factory=dict)
    used: set[str] = field(default_factory=set)
    shared: dict[str, None] = field(default_factory=dict)
    from_shared: float = 0.0
    total: float = 0.0

    def _shared_by(self, event: Event) -> list[str]:
        return [name for name in ground_failure.SHARED if name not in event.own] if len(self.events) > 1 else []

    def assess(self, event: Event) -> Assessment:
        return assessed(event.options, self._shared_by(event), event.blank)

    def add(self, event: Event, found: Assessment, means: tuple[float, float] | None = None) -> None:
        """Once all is done with an event. `means` replace its repairs in all, and those from displacement."""
        exposure = found.exposure
        shared = ground_failure.all_shared(exposure.supply, self._shared_by(event))
        total, moving = means or (found.sums[RUPTURE_TOTAL], found.sums["moving",])
        self.total += event.annual_rate * total
        self.from_shared += event.annual_rate * ground_failure.repairs_from(shared, found.sums, total, moving)
        self.shared |= dict.fromkeys(shared)
        self.given |= dict.fromkeys(unused.given_names(event.options, exposure))
        self.used |= exposure.supply.used
        self.notes.append(found.notes)

    def say(self, options: Inputs, notes: Notes) -> None:
        notes.merge(self._attributed())
        ground_failure.warn_of_shared(self.shared, self.from_shared / (self.total or 1), notes, yearly=True)
        unused.warn_of(self.given, self.used, options, notes)

    def _attributed(self) -> Notes:
        """Each event's notes as one set, in which a note that holds for only some of the events names them."""
        merged, named = Notes(), Notes()
        holders: defaultdict[tuple[str, str], list[tuple[str, str]]] = defaultdict(list)
        for event, own in zip(self.events, self.notes, strict=True):
            merged.merge(own)
            for note in own:
                holders[note.key].append((f"'{event.name}'", note.figures))
        for note in merged:
            names = [name for name, _ in holders[note.key]]
            if len(names) > 1:
                figures = [f"{name}: {own}" for name, own in holders[note.key][:_FIGURES_SHOWN] if own]
                note = replace(note, figures=" ".join(figures))
            if len(names) < len(self.events):
                note = replace(note, text=f"Event{'s' * (len(names) > 1)} {listing(names, 3)}: {note.text}")
            named.record(note)
        named.citations = merged.citations
        return named
