"""Assumptions and warnings, each with the length of pipe that it touches."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from pipequake.arrays import Mask

# Hazards that are left out, which every output repeats beside its headline.
NO_GROUND_FAILURE = "Ground failure was not assessed: no liquefaction, landslide or fault data were given."
NO_FAULT_OFFSET = "Pipes cross faults that have no offset, so no breaks at the faults are counted. Give fault_offset."


@dataclass(frozen=True)
class Remark:
    """Something to tell the user about the pieces of pipe in `where`."""

    text: str
    where: Mask | bool = True
    warning: bool = False


@dataclass(frozen=True)
class Note:
    text: str
    warning: bool
    km: float | None = None

    def __str__(self) -> str:
        if self.km is None:
            return self.text
        return f"{self.text} ({self.km:,.1f} km)" if self.km >= 1 else f"{self.text} ({self.km:.2g} km)"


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

    def cite(self, citation: str) -> None:
        if citation not in self.citations:
            self.citations.append(citation)

    def summary(self) -> dict[str, list[str]]:
        return {
            "assumptions": [str(note) for note in self if not note.warning],
            "warnings": [str(note) for note in self if note.warning],
        }


def left_out(notes: Notes) -> list[str]:
    """The hazards that a result does not count."""
    return [note.text for note in notes if note.text.endswith((NO_GROUND_FAILURE, NO_FAULT_OFFSET))]
