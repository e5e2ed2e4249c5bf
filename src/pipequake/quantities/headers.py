"""Reads meaning and units from the names of columns, using words/columns.toml."""

import re
from collections.abc import Iterable
from functools import lru_cache
from itertools import product

from pipequake.errors import InputError, suggestion
from pipequake.quantities import units, words

SHAPEFILE_NAME_LENGTH = 10
_CLOSING_UNIT = re.compile(r"[(\[]([^()\[\]]+)[)\]]\s*$|([°'′])$")


def name_tokens(header: str) -> list[str]:
    return words.tokens(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", header.replace("%", " pct ").replace('"', " in ")))


@lru_cache(maxsize=4096)
def split_unit(header: str, unit: str) -> tuple[str, str | None]:
    """A header without its closing unit, compacted, and that unit if it is of the same kind as `unit`."""
    closing = _CLOSING_UNIT.search(header)
    if closing and closing.start() and unit and (said := units.unit_named(closing[1] or closing[2], unit)):
        name = header[: closing.start()].strip()
        bare, own = split_unit(name.ljust(SHAPEFILE_NAME_LENGTH + 1), unit)  # it was not cut short
        if own in (said, None):  # length_m (m) would spell mm
            return bare, said
    parts = name_tokens(re.sub(r"1,?000 ?f(ee)?t", "kft", header, flags=re.IGNORECASE))
    known = units.spellings(unit) if unit else {}
    for start in range(max(1, len(parts) - (5 if unit.startswith("per_") else 3)), len(parts)):
        stem = parts[: start - 1] if start > 1 and parts[start - 1] in ("in", "en") else parts[:start]
        suffix = "".join(parts[start:])
        meant = {known[suffix]} if suffix in known else set()
        if len(header) == SHAPEFILE_NAME_LENGTH:
            longer = {name for spelling, name in known.items() if spelling.startswith(suffix)}
            # Cut short, `diameter_m` could be m or mm, and then only the values can tell.
            meant = longer if not meant or (unit, suffix) == ("mm", "m") else meant
        if meant:
            return "".join(stem), meant.pop() if len(meant) == 1 else None
    for i, size in product(range(1, len(parts)), (3, 2)):  # in the middle, as in pgv_in_s_475
        if i + size < len(parts) and "/" in known.get(several := "".join(parts[i : i + size]), ""):
            return "".join(parts[:i] + parts[i + size :]), known[several]
    for i, part in enumerate(parts):  # or as in PGD_IN_AVG; there a lone letter proves nothing
        is_a_word = (part == "in" and (i != 1 or unit == "cm/s")) or (part == "meter" and i == 0)
        if part in known and len(part) > 1 and len(parts) > 1 and not is_a_word:
            return "".join(parts[:i] + parts[i + 1 :]), known[part]
    whole = "".join(parts)
    glued = re.fullmatch(
        r"(length|len|diameter|diam(?!et)|dia(?!met|m$)|size|pgd|pgv|pga)(.+)", whole
    )  # as in LENGTHFT
    if glued and glued[2] in known:
        return glued[1], known[glued[2]]
    return whole, known.get(whole) if len(whole) > 1 else None


def in_brackets(title: str) -> str:
    """What closes a title, in brackets."""
    return ((found := _CLOSING_UNIT.search(title)) and found[1]) or ""


def unit_in_brackets(title: str, unit: str) -> str | None:
    """A title is free text, in which only closing brackets mark a unit for certain."""
    return units.unit_named(in_brackets(title), unit)


def holds(header: str, phrases: Iterable[str]) -> bool:
    return bool(words.holds(" ".join(name_tokens(header)), phrases))


def describes_pipe(header: str, role: str = "") -> bool:
    others = words.table("columns")["not_the_pipe"] + ["meter"] * (role in ("material", "diameter", "size"))
    others += ["service", *words.table("columns")["hints"]["joint"]] if role == "material" else []
    stems = tuple(word for word in map(words.compact, others) if len(word) > 3)
    return not holds(header, others) and not any(word.startswith(stems) for word in name_tokens(header))


def named(role: str, headers: Iterable[str], unit: str = "", others: Iterable[str] = ()) -> list[str]:
    """The headers that are a listed name for `role`, or one of `others`, the likeliest first."""
    listed = [*words.table("columns")["names"].get(role, [role]), *others]
    names = [words.compact(name) for name in listed]
    ranked, headers = [], list(headers)
    if role == "length" and any(words.compact(header) == "latitud" for header in headers):
        names.remove("longitud")  # beside a latitude it is a longitude
    for header in headers:
        stem, given = split_unit(header, unit)
        whole = words.compact(header)
        if stem in names or whole in names:
            ranked.append((names.index(stem if stem in names else whole), given is None, header))
        elif len(header) == SHAPEFILE_NAME_LENGTH and len(whole) >= 7 and any(n.startswith(whole) for n in names):
            ranked.append((len(names), True, header))
    return [header for *_, header in sorted(ranked, key=lambda entry: entry[:2])]


def hinted(role: str, headers: Iterable[str]) -> list[str]:
    """The headers that merely hold a word which suggests `role`."""
    hints = words.table("columns")["hints"].get(role, [])
    return [header for header in headers if holds(header, hints) and describes_pipe(header, role)]


def header_called(wanted: str, headers: list[str], file: str) -> str:
    """The column that the user means, whatever its case or the spaces around it."""
    if wanted in headers:
        return wanted
    for header in headers:
        if header.strip().casefold() == wanted.strip().casefold():
            return header
    raise InputError(f"{file} has no column '{wanted}'. {suggestion(wanted, headers)}")
