"""Opens what --rupture names: a ShakeMap's surface, a trace, or one fault of many by its name."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from pipequake.arrays import Array, Mask
from pipequake.errors import InputError, listing, suggestion
from pipequake.files import unread, vectors
from pipequake.files.addresses import Address
from pipequake.files.records import Records
from pipequake.maps.layers import read_features
from pipequake.maps.zones import shapes_in_degrees
from pipequake.notes import Notes
from pipequake.quantities import headers, values
from pipequake.quantities.words import compact
from pipequake.shaking import gem_faults
from pipequake.shaking.earthquake import Earthquake, shakemap_rupture
from pipequake.shaking.rupture import Rupture

_TOLERANCE_DEGREES = 0.0002
_OF_ATTITUDE = frozenset({"dip", "dipdir", "dipdirection", "mechanism", "rake", "sense", "slip", "slipsense"})
_NAMES = ("name", "faultname", "fsname", "catalogid", "ogcfid")


@dataclass(frozen=True)
class RuptureFile:
    name: str
    recorded: Earthquake = field(default_factory=Earthquake)
    surface: Rupture | None = None
    lines: Array | None = None
    """In degrees. A ShakeMap's record of a point has neither these nor a surface."""
    unread_fields: Sequence[str] = ()
    is_a_whole_fault: bool = False
    """Then an earthquake breaks only a stretch of it."""
    bottom_km: float | None = None


def _texts(records: Records, header: str) -> list[str]:
    texts, index = values.distinct(records.table[header])
    return [texts[place].strip() for place in index.tolist()]


def _rows_called(records: Records, wanted: str | None) -> Mask:
    """The word "fault" may be left out of a name."""
    by_name = {compact(header): header for header in records.headers}
    columns = [_texts(records, by_name[name]) for name in _NAMES if name in by_name]
    names = list(dict.fromkeys(name for column in columns[:2] for name in column if name))
    if wanted is None:
        example = f'--rupture "{records.name}#{(names or ["NAME"])[0]}"'
        raise InputError(f"{records.name} holds many faults. Name one, as in {example}. It has {listing(names, 6)}.")
    for ending in ("", "fault"):
        for column in columns:
            if (rows := np.array([compact(name) == compact(wanted) + ending for name in column])).any():
                return rows
    hint = suggestion(wanted, names) if names else "It has no field of names."
    raise InputError(f"{records.name} has no fault called '{wanted}'. {hint}")


def _features(address: Address, notes: Notes) -> tuple[Records, str | None]:
    """And the fault's name, if the address ends in one. A field's name there means nothing for a rupture."""
    if not address.parts or address.parts[-1] in vectors.layer_names(address.path):
        return read_features(address, "line", notes)[0], None
    *layer, last = address.parts
    records = read_features(replace(address, parts=tuple(layer)), "line", notes)[0]
    return records, None if last.casefold() in map(str.casefold, records.headers) else last


def open_rupture(address: Address, centre: float, notes: Notes) -> RuptureFile:
    """`centre` is the pipes' longitude."""
    unread.refuse_if_known(address.path)
    if (record := shakemap_rupture(address.path)) is not None:
        return RuptureFile(address.path.name, *record)
    records, wanted = _features(address, notes)
    lines, row = shapes_in_degrees(records, shapely.GeometryType.LINESTRING, centre)
    by_name = {header.lower(): header for header in records.headers}
    is_gem = "slip_type" in by_name and not {"dip_dir", "average_dip"}.isdisjoint(by_name)
    has_several = is_gem and len(set(_texts(records, by_name.get("name", by_name["slip_type"])))) > 1
    if wanted or has_several:
        if not (kept := _rows_called(records, wanted)[row]).any():
            raise InputError(f"In {records.name}, '{wanted}' has no line. Choose another fault.")
        lines, row = lines[kept], row[kept]
    name = f"{records.name} ({wanted})" if wanted else records.name
    found = RuptureFile(name, lines=shapely.simplify(lines, _TOLERANCE_DEGREES), is_a_whole_fault=is_gem)
    if not is_gem:
        fields = [header for header in records.headers if _OF_ATTITUDE.intersection(headers.name_tokens(header))]
        return replace(found, unread_fields=fields)
    cells, longest_first = (
        {key: _texts(records, own) for key, own in by_name.items()},
        np.argsort(-shapely.length(lines)),
    )
    try:
        said = [gem_faults.attitude({k: own[i] for k, own in cells.items()}, notes) for i in row[longest_first]]
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if len(set(said)) > 1:
        text = f"The {len(said)} lines of {name} differ in their dip or their slip. Those of the longest are taken."
        notes.warn("rupture.lines_differ", text, "To choose, give them in --earthquake.")
    return replace(found, recorded=said[0][0], bottom_km=said[0][1])
