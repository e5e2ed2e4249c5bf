"""The notes as the summary and the first screen give them."""

from typing import Any

from pipequake.notes import Headline, Level, Note, Notes, in_units
from pipequake.quantities.units import KM_PER_MILE


def _with_length(note: Note, units: str) -> str:
    if note.km is None:
        return note.words(units)
    length, unit = (note.km / KM_PER_MILE, "miles") if units == "us" else (note.km, "km")
    return f"{note.words(units)} ({length:{',.1f' if length >= 1 else '.2g'}} {unit})"


def _record(note: Note, units: str) -> dict[str, Any]:
    return {
        "code": note.code,
        "level": note.level.value,
        "topic": note.topic,
        "km": note.km,
        "text": in_units(f"{note.text} {note.figures}".strip(), units),
        "mend": in_units(note.mend, units) or None,
    }


def summary_of(notes: Notes, units: str) -> dict[str, Any]:
    """Only the words follow `units`: a record's `km` is always in km."""
    return {
        "assumptions": [_with_length(note, units) for note in notes if note.level is Level.ASSUMPTION],
        "warnings": [_with_length(note, units) for note in notes if note.level is Level.WARNING],
        "notes": [_record(note, units) for note in notes],
    }


def beside_headline(notes: Notes, units: str) -> dict[Headline, list[str]]:
    by_question = {kind: [note.words(units) for note in notes if note.headline is kind] for kind in Headline}
    return {kind: said for kind, said in by_question.items() if said}
