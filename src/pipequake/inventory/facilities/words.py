"""What a facility is, from the words, codes and capacities that people write."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

from pipequake.models.facility_curves import FacilityKind
from pipequake.quantities import numerals, words

_TANK, _PUMPS, _WELL, _PLANT, _SUBSTATION = FacilityKind
SIZES = ("small", "medium", "large")
CONSTRUCTIONS = ("steel", "concrete", "wood", "elevated", "buried")


@dataclass(frozen=True)
class Traits:
    """None or empty for what is not said."""

    kind: FacilityKind | None = None
    size: str = ""
    anchored: bool | None = None
    construction: str = ""
    doubt: str = ""
    """Why the reading may be wrong."""


def _by_word(listing: dict) -> dict:
    return {word: meaning for meaning, own in listing.items() for word in own.split()}


_KINDS = _by_word(
    {
        _TANK: "tank tanks reservoir standpipe tower watertower storage clearwell cistern tanque deposito estanque "
        "reservatorio serbatoio behalter hochbehalter wasserturm 配水池",
        _PUMPS: "pump pumps pumping pumpstation booster ps bps bombeo pompage pumpwerk pumpstation elevatoria ポンプ場",
        _WELL: "well wells wellfield borehole bore pozo poco puits forage pozzo brunnen 井戸",
        _PLANT: "treatment treatmentplant wtp wtw waterworks filtration potabilizadora etap tratamiento traitement "
        "wasserwerk 浄水場",
        _SUBSTATION: "substation subestacion subestacao umspannwerk 変電所",
    }
)
_NOT_OF_DRINKING_WATER = {"sewage", "sewer", "wastewater", "waste", "wwtp", "stormwater", "dam", "fuel", "wet"}
# An elevated or a buried tank has one curve, whatever it is made of.
_CONSTRUCTIONS = _by_word(
    {
        "elevated": "elevated tower watertower pedestal hydropillar spheroid elevado wasserturm",
        "buried": "buried underground belowground enterrado",
        "wood": "wood wooden timber redwood madera",
        "concrete": "concrete rc prestressed conc concreto hormigon beton",
        "steel": "steel welded bolted riveted stl acero acier stahl",
    }
)
_OF_ONE_CURVE = ("elevated", "buried")
_IN_PART = {"not", "no", "non", "un", "self", "partly", "partially", "part", "semi", "half"}
_SIZES = _by_word({"small": "small s low lv", "medium": "medium med m mv", "large": "large l high hv"})
_ANCHORED = _by_word({True: "anchored anchor seismic retrofitted braced", False: "unanchored"})

_CODES = {f"pwt{s[0]}": Traits(_PLANT, s) for s in SIZES} | {f"ppp{s[0]}": Traits(_PUMPS, s) for s in SIZES}
_CODES |= {"pwe": Traits(_WELL), "pstas": Traits(_TANK, construction="elevated")}
_CODES |= {f"pstg{own[0]}": Traits(_TANK, construction=own) for own in ("concrete", "steel", "wood")}


def _numbered(stem: str, kind: FacilityKind, sizes: tuple[str, ...]) -> dict[str, Traits]:
    """Each size has two numbers, of which the first is anchored."""
    return {f"{stem}{n + 1}": Traits(kind, sizes[n // 2], n % 2 == 0) for n in range(2 * len(sizes))}


_TANKS = [("concrete", True), ("concrete", False), ("steel", True), ("steel", False)]
_TANKS_OF_ONE_CURVE = [(own, None) for own in ("elevated", "wood", "buried")]
_RECALLED = _numbered("pwt", _PLANT, SIZES) | _numbered("ppp", _PUMPS, SIZES[:2]) | _numbered("ess", _SUBSTATION, SIZES)
_RECALLED |= {f"pst{n}": Traits(_TANK, "", own[1], own[0]) for n, own in enumerate([*_TANKS, *_TANKS_OF_ONE_CURVE], 1)}
_RECALLED |= {f"ess{letter}": Traits(_SUBSTATION, size) for letter, size in zip("lmh", SIZES, strict=True)}
_RECALLED |= {"pwe1": Traits(_WELL), "pstbc": Traits(_TANK, construction="buried")}
_CODES |= {code: replace(own, doubt="that code of Hazus's is unverified") for code, own in _RECALLED.items()}

# Millions of US gallons a day in each unit of flow; the limits of the sizes; and those in kV, the second unverified.
_MGD = _by_word(
    {
        1.0: "mgd",
        1 / 3785.411784: "m3d m3day cmd",
        24 / 3785.411784: "m3h m3hr cmh",
        86_400 / 3785.411784: "m3s",
        1 / 3.785411784: "mld mlday",
        86.4 / 3785.411784: "ls lps",
        1440e-6: "gpm",
    }
)
_LIMITS = {_PLANT: (50, 200), _PUMPS: (10, 50), _SUBSTATION: (150, 350)}


def _parts(text: str) -> list[str]:
    parts = words.tokens(text.replace("_", " "))
    return [*parts, *map("".join, pairwise(parts))]


def construction_in(text: str) -> str:
    """The first material that is named is the wall's. "Above ground" may only mean that it is not buried."""
    held = [_CONSTRUCTIONS[word] for word in _parts(text) if word in _CONSTRUCTIONS]
    shapes = [] if _IN_PART.intersection(_parts(text)) else [own for own in _OF_ONE_CURVE if own in held]
    return next(iter([*shapes, *(own for own in held if own not in _OF_ONE_CURVE)]), "")


def anchoring_in(text: str) -> bool | None:
    parts = _parts(text)
    held = {_ANCHORED[word] for word in parts if word in _ANCHORED}
    return None if not held else False not in held and _IN_PART.isdisjoint(parts)


def traits_in(text: str) -> Traits:
    """From a kind, which may say more, as "unanchored steel tank" and Hazus's codes do."""
    if code := _CODES.get(words.compact(text)):
        return code
    parts = _parts(text)
    kinds = {_KINDS[word] for word in parts if word in _KINDS}
    kinds = {_WELL} if kinds == {_WELL, _PUMPS} else {_TANK} if "clearwell" in parts else kinds
    kinds = kinds or ({_PLANT} if words.compact(text) in ("plant", "works") else kinds)
    if len(kinds) != 1 or _NOT_OF_DRINKING_WATER.intersection(parts):
        return Traits()
    (kind,), doubt = kinds, ""
    construction = construction_in(text) * (kind is _TANK)
    if "reservoir" in parts and not construction:
        doubt = "a reservoir behind a dam has no curve here"
    size = next(
        (_SIZES[word] for word in parts if word in _SIZES and len(word) > 2 and word not in ("low", "high")), ""
    )
    return Traits(kind, size, anchoring_in(text), construction, doubt)


def size_in(text: str, kind: FacilityKind, header: str, marks: numerals.Marks) -> str | None:
    """A class, or a capacity or a voltage with its unit in the cell or in the `header`. None if it cannot be read."""
    if kind not in _LIMITS or words.is_blank(text):
        return ""
    if (size := _SIZES.get(words.compact(text).removesuffix("voltage"))) is not None:
        return size
    if not (found := re.fullmatch(r"\s*([\d.,]+)(?:/[\d.,]+)*\s*(.*)", text)):
        return None
    known = {"kv": 1.0, "v": 1e-3} if kind is _SUBSTATION else _MGD
    in_header = words.tokens(header.replace("_", " "))
    said = [words.compact(found[2])] if found[2] else ["".join(in_header[i:]) for i in range(len(in_header))]
    try:
        amount = numerals.number_of(found[1], "", {",": False, **marks})[0] * next(
            known[unit] for unit in said if unit in known
        )
    except (ValueError, StopIteration):
        return None
    return SIZES[(amount >= _LIMITS[kind][0]) + (amount > _LIMITS[kind][1])]
