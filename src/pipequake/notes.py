"""Assumptions and warnings, each with the length of pipe that it touches."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum

from pipequake.arrays import Mask


class Headline(Enum):
    """Notes that every output repeats beside its headline, and the question that they answer there."""

    LEFT_OUT = "What is left out?"
    CAUTION = "What needs care?"


@dataclass(frozen=True)
class Remark:
    """Something to tell the user about the pieces of pipe in `where`."""

    text: str
    where: Mask | bool = True
    warning: bool = False
    headline: Headline | None = None


@dataclass(frozen=True)
class Note:
    text: str
    warning: bool
    km: float | None = None
    headline: Headline | None = None
    figures: str = ""
    """A closing sentence of one run's own numbers, kept apart so that the events of a set can share the text."""

    @property
    def words(self) -> str:
        return f"{self.text} {self.figures}".strip()

    def __str__(self) -> str:
        if self.km is None:
            return self.words
        return f"{self.words} ({self.km:,.1f} km)" if self.km >= 1 else f"{self.words} ({self.km:.2g} km)"


class Notes:
    """Each text appears once; its kilometres add up."""

    def __init__(self) -> None:
        self._notes: dict[str, Note] = {}
        self.citations: list[str] = []

    def __iter__(self) -> Iterator[Note]:
        return iter(self._notes.values())

    def add(self, note: Note) -> None:
        earlier = self._notes.get(note.text)
        if earlier is not None and earlier.km is not None:
            note = replace(note, km=earlier.km + (note.km or 0.0))
        self._notes[note.text] = note

    def merge(self, other: "Notes") -> None:
        """Takes in notes about the same pipes, whose kilometres therefore do not add up."""
        for note in other:
            if note.text not in self._notes or (note.km or 0) > (self._notes[note.text].km or 0):
                self._notes[note.text] = note
        for citation in other.citations:
            self.cite(citation)

    def assume(self, text: str, km: float | None = None) -> None:
        self.add(Note(text, False, km))

    def warn(self, text: str, km: float | None = None) -> None:
        self.add(Note(text, True, km))

    def caution(self, text: str, figures: str = "") -> None:
        """A warning that also stands beside the headline."""
        self.add(Note(text, True, None, Headline.CAUTION, figures))

    def cite(self, citation: str) -> None:
        if citation not in self.citations:
            self.citations.append(citation)

    def beside_headline(self) -> dict[Headline, list[str]]:
        by_question = {kind: [note.words for note in self if note.headline is kind] for kind in Headline}
        return {kind: said for kind, said in by_question.items() if said}

    def summary(self) -> dict[str, list[str]]:
        return {
            "assumptions": [str(note) for note in self if not note.warning],
            "warnings": [str(note) for note in self if note.warning],
        }
