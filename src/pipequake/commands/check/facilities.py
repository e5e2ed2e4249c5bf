"""A table of facilities: one for the user to fill in, or her own as it was understood."""

import pyarrow as pa

from pipequake.damage.exposure import Exposure
from pipequake.damage.facilities.fragility import Case
from pipequake.inventory.facilities.elements import Elements
from pipequake.output.facilities import facility_sheet
from pipequake.output.findings import Sheet

_TO_FILL_IN = (
    "size",
    "anchored",
    "construction",
    "replacement_cost",
    "anchoring_cost",
    "substation",
    "standby_hours",
    "people",
)


def sheets(exposure: Exposure) -> dict[str, Sheet]:
    if (sites := exposure.facilities) is not None:
        columns = {"curve": [cases[Case.OWN].id for cases in sites.fragility.curves]}
        columns["stops"] = ["; ".join(f"{own.role} {own.id}" for own in row) for row in sites.facilities.elements]
        return {"facilities": facility_sheet(sites.facilities, sites.is_placed, columns)}
    if exposure.inventory.network is None or not (found := Elements(exposure.inventory.network).as_facilities()):
        return {}
    ids, kinds, elements = zip(*found, strict=True)
    exposure.notes.assume(
        "facilities.to_fill_in",
        "The table facilities lists the model's pumps, sources and tanks. Pumps that share a node are one station, and "
        "a reservoir is called a treatment plant.",
        "Write it with -o, correct it, fill it in, and give it as --facilities.",
    )
    columns = {"id": list(ids), "kind": [kind.label for kind in kinds], "element": list(elements)}
    return {"facilities": Sheet(pa.table(columns | dict.fromkeys(_TO_FILL_IN, pa.nulls(len(ids), pa.string()))))}
