"""Assesses the events of a set, and gathers what must be said of them all."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

from pipequake.damage.assessment import Assessment
from pipequake.damage.exposure import RUPTURE_TOTAL
from pipequake.damage.states import Yearly
from pipequake.errors import listing
from pipequake.notes import Note, Notes
from pipequake.study import ground_failure, unused
from pipequake.study.events import Event
from pipequake.study.inputs import SamePipes, assessed
from pipequake.study.options import Inputs

_FIGURES_SHOWN, _TEXTS_SHOWN = 3, 5
# A catalogue's own events say these, and the one that describes its pipes says them of itself alone.
_OF_ONE_EVENT = (
    "rupture.",
    "faults.",
    "shaking.scenario",
    "shaking.too_",
    "shaking.several",
    "shaking.global",
    "ground.slight",
)
_OF_THEM_ALL = (
    "rupture.far_away",
    "faults.no",
    "faults.crossing_rule",
    "faults.reach",
    "faults.all_move",
    "faults.regional",
)


@dataclass
class EventRuns:
    count: int = 2
    in_rows: bool = False
    """Whether the events are rows of the user's own table."""
    pipes: SamePipes = field(default_factory=SamePipes)
    notes: list[tuple[Sequence[str], Notes]] = field(default_factory=list)
    """With the names of the events that they hold for."""
    given: dict[str, None] = field(default_factory=dict)
    used: set[str] = field(default_factory=set)
    shared: dict[str, None] = field(default_factory=dict)
    from_shared: float = 0.0
    total: float = 0.0

    def _shared_by(self, own: Collection[str]) -> list[str]:
        return [name for name in ground_failure.SHARED if name not in own] if self.count > 1 else []

    def assess(self, event: Event) -> Assessment:
        return assessed(event.options, event.blank, shared=self._shared_by(event.own), same=self.pipes)

    def _add_inputs(self, found: Assessment, options: Inputs, own: Collection[str]) -> list[str]:
        """Returns what was given once for all of the events."""
        exposure = found.exposure
        shared = ground_failure.all_shared(exposure.supply, self._shared_by(own))
        self.shared |= dict.fromkeys(shared)
        self.given |= dict.fromkeys(unused.given_names(options, exposure))
        self.used |= exposure.supply.used
        return shared

    def add(self, event: Event, found: Assessment, means: tuple[float, float] | None = None) -> None:
        """Once all is done with an event. `means` replace its repairs in all, and those from displacement."""
        shared = self._add_inputs(found, event.options, event.own)
        total, moving = means or (found.sums[RUPTURE_TOTAL], found.sums["moving",])
        self.total += event.annual_rate * total
        self.from_shared += event.annual_rate * ground_failure.repairs_from(shared, found.sums, total, moving)
        self.notes.append(([event.name], found.notes))

    def add_many(self, names: Sequence[str], found: Assessment, options: Inputs, yearly: Yearly) -> None:
        """For a catalogue or a hazard curve, whose pipes `found` describes under one strong state."""
        shared = self._add_inputs(found, options, ())
        at_faults, sums = yearly.mean("at_faults"), found.sums.copy()
        sums[RUPTURE_TOTAL] -= sums.pop(("at_faults",), 0.0)
        self.total += yearly.mean()
        self.from_shared += ground_failure.repairs_from(shared, sums, yearly.mean() - at_faults, yearly.mean("moving"))
        self.from_shared += at_faults * ground_failure.moves_faults(shared)
        general = Notes()
        general.citations = found.notes.citations
        for note in found.notes:
            if not note.code.startswith(_OF_ONE_EVENT) or note.code.startswith(_OF_THEM_ALL):
                general.record(note)
        self.notes.append((names, general))

    def say(self, options: Inputs, notes: Notes) -> None:
        notes.merge(self._attributed())
        share = self.from_shared / (self.total or 1)
        ground_failure.warn_of_shared(self.shared, share, notes, yearly=True, in_rows=self.in_rows)
        unused.warn_of(self.given, self.used, options, notes)

    def _attributed(self) -> Notes:
        """Each event's notes as one set, in which a note that holds for only some of the events names them."""
        merged, named = Notes(), Notes()
        holders: defaultdict[tuple[str, str], dict[str, str]] = defaultdict(dict)
        for names, own in self.notes:
            merged.merge(own)
            for note in own:
                holders[note.key] |= dict.fromkeys(names, note.figures if len(names) == 1 else "")
        everyone = len({name for names, _ in self.notes for name in names})
        texts = Counter(code for (code, _), own in holders.items() if len(own) < everyone)
        shown: set[str] = set()
        for note in merged:
            own_holders = holders[note.key]
            if len(own_holders) < everyone and texts[note.code] > _TEXTS_SHOWN:
                if note.code in shown:
                    continue
                shown.add(note.code)
                note = replace(note, text=f"{note.text} Other events have {texts[note.code] - 1:,} more such notes.")
            named.record(_naming(note, own_holders, everyone))
        named.citations = merged.citations
        return named


def _naming(note: Note, figures: dict[str, str], everyone: int) -> Note:
    """`figures` are those of each event that it holds for."""
    names = [f"'{name}'" for name in figures]
    if len(names) > 1 and any(figures.values()):
        first = list(zip(names, figures.values(), strict=True))[:_FIGURES_SHOWN]
        note = replace(note, figures=" ".join(f"{name}: {own}" for name, own in first if own))
    if len(names) < everyone:
        note = replace(note, text=f"Event{'s' * (len(names) > 1)} {listing(names, 3)}: {note.text}")
    return note
