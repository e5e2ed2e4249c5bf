"""Assumptions and warnings. Each is a record, which code knows by its `code` and never by its words."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum
from functools import partial
from typing import Any

from pipequake.arrays import Mask

# Unicode keeps these three characters for a program's own use, so no file holds them.
_EITHER = re.compile("\ufdd0([^\ufdd0]*?)\ufdd1([^\ufdd0]*?)\ufdd2")


def either(si: str, us: str) -> str:
    """Words for a note that depend on `--units`. Both stay in the text until `in_units` chooses."""
    return f"\ufdd0{si}\ufdd1{us}\ufdd2"


def in_units(text: str, units: str = "si") -> str:
    return _EITHER.sub(r"\2" if units == "us" else r"\1", text)


class Level(Enum):
    ASSUMPTION = "assumption"
    WARNING = "warning"


class Headline(Enum):
    """Notes that every output repeats beside its headline, and the question that they answer there."""

    LEFT_OUT = "What is left out?"
    CAUTION = "What needs care?"


@dataclass(frozen=True, eq=False)
class Note:
    code: str
    """TOPIC.NAME. It is public, and outlives any change of wording. docs/formats.md lists the topics."""
    text: str
    mend: str = ""
    """What the user can do about it."""
    level: Level = Level.ASSUMPTION
    headline: Headline | None = None
    where: Mask | bool = True
    """The pieces or rows that it holds for, until they are measured."""
    km: float | None = None
    figures: str = ""
    """A sentence of one run's own numbers, kept apart so that the events of a set can share the text."""
    subject: tuple[str, ...] = ()
    """The model or quantity that it speaks of, where other code must know."""
    rival_units: tuple[str, ...] = ()
    """Of a guessed unit: the quantity, the unit that was taken, and those that it may be."""

    @property
    def topic(self) -> str:
        return self.code.partition(".")[0]

    @property
    def key(self) -> tuple[str, str]:
        """Notes with the same key are one note."""
        return self.code, self.text

    def measured(self, km: float) -> "Note":
        return replace(self, where=True, km=km)

    def words(self, units: str = "si") -> str:
        return in_units(" ".join(filter(None, (self.text, self.figures, self.mend))), units)


assumption = Note
warning = partial(Note, level=Level.WARNING)
caution = partial(warning, headline=Headline.CAUTION)


class Recorder(ABC):
    """Whatever takes notes. The details are a Note's other fields."""

    @abstractmethod
    def record(self, note: Note) -> None: ...

    def assume(self, code: str, text: str, mend: str = "", **details: Any) -> None:
        self.record(assumption(code, text, mend, **details))

    def warn(self, code: str, text: str, mend: str = "", **details: Any) -> None:
        self.record(warning(code, text, mend, **details))

    def caution(self, code: str, text: str, mend: str = "", **details: Any) -> None:
        """A warning that also stands beside the headline."""
        self.record(caution(code, text, mend, **details))


class Notes(Recorder):
    """Each note appears once; its kilometres add up."""

    def __init__(self) -> None:
        self._notes: dict[tuple[str, str], Note] = {}
        self.citations: list[str] = []

    def __iter__(self) -> Iterator[Note]:
        return iter(self._notes.values())

    def record(self, note: Note) -> None:
        earlier = self._notes.get(note.key)
        if earlier is not None and earlier.km is not None:
            note = note.measured(earlier.km + (note.km or 0.0))
        self._notes[note.key] = note

    def merge(self, other: "Notes") -> None:
        """Takes in notes about the same pipes, whose kilometres therefore do not add up."""
        for note in other:
            if note.key not in self._notes or (note.km or 0) > (self._notes[note.key].km or 0):
                self._notes[note.key] = note
        for citation in other.citations:
            self.cite(citation)

    def without(self, code: str) -> "Notes":
        other = Notes()
        other._notes = {key: note for key, note in self._notes.items() if note.code != code}
        other.citations = self.citations
        return other

    def cite(self, citation: str) -> None:
        if citation not in self.citations:
            self.citations.append(citation)
