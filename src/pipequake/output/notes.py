"""The notes as the summary and the first screen give them."""

import math
from collections.abc import Mapping
from typing import Any

from pipequake.notes import Headline, Level, Note, Notes, in_units
from pipequake.quantities.units import KM_PER_MILE

# Those that can move a command's headline by much, after any that a sensitivity has put a figure on.
_LEADING = (
    "ground.not_assessed", "range.record", "range.stated_scatter", "range.ground_failure", "range.scenario",
    "range.shrunk", "sampling.sources_off", "ground.all_moves", "faults.all_move", "pipes.length_unit",
    "calibration.update", "service.openings", "service.crews", "service.repair_pace", "plan.new_pipe",
    "costs.illustrative_repairs", "costs.illustrative_replacement", "facilities.no_hindcast", "facilities.out_from",
    "plan.present_value",
)  # fmt: skip
_MOST_LEADING = 8
_OTHERS = "Service, costs and the rest"
_GROUPS = {
    "Your pipes and files": "pipes files inputs study",
    "The earthquake": "shaking rupture events",
    "Ground failure": "ground liquefaction landslides faults",
    "The models and their factors": "models materials repairs calibration",
    "Facilities": "facilities",
    "The range and the samples": "range sampling",
    _OTHERS: "",
}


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


def ranked(notes: Notes, figures: Mapping[str, Any]) -> tuple[list[Note], dict[str, list[Note]]]:
    """The assumptions that matter most, in order; and the rest in groups, each with the most pipe first."""
    codes = [*(entry["code"] for entry in figures.get("sensitivities", ())), *_LEADING]
    assumptions = [note for note in notes if note.level is Level.ASSUMPTION]
    leading = sorted((note for note in assumptions if note.code in codes), key=lambda note: codes.index(note.code))
    leading = leading[:_MOST_LEADING]
    rest = sorted((note for note in assumptions if note not in leading), key=lambda note: -(note.km or math.inf))
    group_of = {topic: title for title, topics in _GROUPS.items() for topic in topics.split()}
    groups = {title: [note for note in rest if group_of.get(note.topic, _OTHERS) == title] for title in _GROUPS}
    return leading, {title: members for title, members in groups.items() if members}


def in_order(notes: Notes, figures: Mapping[str, Any], units: str) -> list[str]:
    """The assumptions for the terminal: those that matter most, and then as they arose."""
    leading, _ = ranked(notes, figures)
    rest = [note for note in notes if note.level is Level.ASSUMPTION and note not in leading]
    return [_with_length(note, units) for note in (*leading, *rest)]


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
