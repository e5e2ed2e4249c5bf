"""Reads a class as agencies publish it: by any spelling, with words round it, or as a range."""

import re
import unicodedata
from dataclasses import dataclass
from enum import Enum
from functools import cache, lru_cache

from pipequake.quantities import classes as c
from pipequake.quantities import landforms, numerals, words

# Those that run from mild to severe, each with the list of ground on which its hazard cannot happen.
_ORDERED: dict[type[c.Classes], str | None] = {
    c.Susceptibility: "cannot_liquefy",
    c.Liquefaction: "cannot_liquefy",
    c.LandslideRisk: "cannot_slide",
    c.LandslideCategory: "cannot_slide",
    c.Hazard: "cannot_slide",
    c.Condition: None,
}


class Rule(Enum):
    SPELLING = "as it is spelled"
    WORDS_ROUND = "the words round a class are passed over"
    RANGE = "a range takes its more severe end"
    CANNOT_FAIL = "such ground takes the mildest class"
    TABLE_1 = "a landform takes its group in Isoyama's Table 1"
    NOT_IN_TABLE_1 = "Isoyama's Table 1 lacks that landform, so its group is pipequake's judgement"


@dataclass(frozen=True)
class Reading:
    code: int
    rule: Rule


@cache
def _spellings(classes: type[c.Classes]) -> dict[str, int]:
    others = words.table("values")["classes"]
    found = {words.compact(w): int(member) for member in classes for w in [member.label, *others.get(member.label, [])]}
    return found | ({str(int(member)): int(member) for member in classes} if classes is c.LandslideCategory else {})


def _classes_in(classes: type[c.Classes], text: str) -> list[int] | None:
    """In their order, or None if any other word in the text may matter."""
    parts, spellings, found = words.tokens(text), _spellings(classes), []
    sizes = (1,) if classes is c.LandslideCategory else (3, 2, 1)  # I-II is not III
    while parts:
        size = next((n for n in sizes if n <= len(parts) and "".join(parts[:n]) in spellings), 0)
        if size:
            found.append(spellings["".join(parts[:size])])
        elif parts[0] not in words.value_words("around_a_class") | words.value_words("between_classes"):
            return None
        parts = parts[size or 1 :]
    return found


@lru_cache(maxsize=4096)
def read(classes: type[c.Classes], text: str) -> Reading | None:
    if len(text) > words.LONGEST_TEXT or text.strip().startswith("-") or re.search("[<>≤≥]", text.partition("(")[0]):
        return None
    word, spellings = words.compact(text), _spellings(classes)
    is_two = classes in _ORDERED and re.fullmatch(r"\s*\w+\s*[-–/.]\s*\w+\s*", text) and len(word) < 5
    if word in spellings and not (is_two and len(_classes_in(classes, text) or ()) > 1):
        return Reading(spellings[word], Rule.SPELLING)
    if classes is c.Topography and word in _spellings(c.Landform):
        landform = c.Landform(_spellings(c.Landform)[word])
        rule = Rule.TABLE_1 if landform in landforms.IN_TABLE_1 else Rule.NOT_IN_TABLE_1
        return Reading((landforms.IN_TABLE_1 | landforms.JUDGED)[landform], rule)
    if classes not in _ORDERED or words.is_blank(text):
        return None
    cannot_fail = words.value_words(key) if (key := _ORDERED[classes]) else frozenset()
    # A number or a letter may stand in front as its key, and a description behind.
    unkeyed = re.sub(r"^\s*(?:(?:zone|class) )?(?:\d{1,2}|[A-Ga-g])\s*[-–:=.)(]\s*", "", text, flags=re.IGNORECASE)
    label, *described = re.split(r"\s[-–]\s|[:(]", unkeyed, maxsplit=1)
    if words.compact(label) in cannot_fail or (
        words.is_blank(label) and words.compact("".join(described)) in cannot_fail
    ):
        return Reading(0, Rule.CANNOT_FAIL)
    if described and classes is c.LandslideCategory:  # as in "V - Very high", of a scale that is not Hazus's
        return None
    names_a_class = any(part in spellings for part in words.tokens("".join(described)) if part.isalpha() and part[1:])
    found = _classes_in(classes, unkeyed if names_a_class else label)
    if not found or len(set(found)) > 2 or max(found) - min(found) > 2:
        return None
    return Reading(max(found), Rule.RANGE if len(set(found)) > 1 else Rule.WORDS_ROUND)


def intensity_in(text: str) -> float | None:
    """As in VIII, "VII - Very strong", "MMI 7", X+, or VII-VIII for the middle of the two."""
    if len(text) > words.LONGEST_TEXT or re.search(r"[<>≤≥?]|\d\s*[-+]\s*$|^\s*-", text):
        return None
    levels = []
    for part in re.findall(r"\d+(?:[.,]\d+)?|[^\W\d_]+", " ".join(re.sub(r"(?i)^mmi?", "", text).split())):
        level = float(part.replace(",", ".")) if part.isascii() and part[0].isdigit() else numerals.roman(part)
        if level is not None:
            levels.append(level)
        elif words.compact(part) not in words.value_words("beside_intensity") | {"to"}:
            return None
    return sum(levels) / len(levels) if 0 < len(levels) <= 2 and max(levels) - min(levels) <= 1 else None


def jma_class_in(text: str) -> float | None:
    """The middle of a class, as in 6+, "5 lower" or 震度6弱."""
    plain = re.sub(r"jma|shindo|intensity|震度|\s", "", unicodedata.normalize("NFKC", text).lower())
    if re.fullmatch("[0-7]", plain):
        return float(plain)
    halves = {"[+強]|upper|strong|high|plus": 0.25, "[-−–ー弱]|lower|weak|low|minus": -0.25}
    for signs, shift in halves.items():
        if found := re.fullmatch(rf"([56])-?(?:{signs})|(?=[a-z])(?:{signs})([56])", plain):
            return int(found[1] or found[2]) + shift
    return None
