"""What a command found, in the form that every kind of output is made from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from pipequake.arrays import Array
from pipequake.files.records import Records, unique_names
from pipequake.inventory.pipes import Inventory
from pipequake.notes import Notes
from pipequake.output.notes import summary_of
from pipequake.output.report.parts import Display, Page
from pipequake.quantities.classes import Classes

if TYPE_CHECKING:
    from pyproj import CRS

FORMAT = 1


@dataclass(frozen=True)
class Sheet:
    table: pa.Table
    wkb: pa.ChunkedArray | None = None
    crs: "CRS | None" = None
    coloured_by: str = "repairs_per_km"
    own_columns: int | None = None
    """How many of the first columns are ours, where the rest are the user's."""

    def take(self, rows: Array) -> "Sheet":
        return replace(self, table=self.table.take(rows), wkb=None if self.wkb is None else self.wkb.take(rows))

    def frame(self) -> Any:
        """A GeoDataFrame, or a DataFrame where there is no geometry."""
        frame = self.table.to_pandas()
        if self.wkb is None:
            return frame
        import geopandas

        from pipequake.files.geometry import shapes

        return geopandas.GeoDataFrame(frame, geometry=shapes(self.wkb), crs=self.crs)


@dataclass(frozen=True)
class Findings:
    figures: dict[str, Any]
    """The summary, but for its format and notes."""
    notes: Notes
    sheets: Mapping[str, Sheet]
    text: Callable[[dict[str, Any]], str]
    """Words for the terminal, from the summary."""
    page: Callable[[dict[str, Any], Display], Page] | None = None
    """The report, from the summary. Without one it shows the text."""
    files: Mapping[str, Callable[[Path], object]] = field(default_factory=dict)
    more_inputs: Sequence[tuple[str, str]] = ()
    """Files that an input names, each with the option that it stands for."""

    def summary(self, units: str = "si") -> dict[str, Any]:
        return _plain({"format": FORMAT, **self.figures, **summary_of(self.notes, units)})


def _plain(value: Any) -> Any:
    """Python's own types, with null where JSON has no such number."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not np.isfinite(value) else value


def labelled(codes: Array, labels: Sequence[str]) -> pa.Array:
    return pa.DictionaryArray.from_arrays(pa.array(codes, mask=codes < 0), pa.array(labels, pa.string()))


def beside_the_users(ours: Mapping[str, Any], records: Records, is_the_id: bool) -> pa.Table:
    """Our columns, then hers. One that shares a name with ours gains `_input`, unless it `is_the_id` itself."""
    theirs = [header for header in records.headers if not (is_the_id and header.casefold() == "id")]
    taken = {*map(str.casefold, ours), "geometry", "geom"}
    names = unique_names([*ours, *(f"{header}_input" if header.casefold() in taken else header for header in theirs)])
    return pa.Table.from_arrays([*ours.values(), *(records.table[header] for header in theirs)], names)


def pipe_sheet(
    inventory: Inventory,
    columns: Mapping[str, Any],
    classes: Mapping[str, type[Classes]],
    coloured_by: str = Sheet.coloured_by,
) -> Sheet:
    ours = {"id": inventory.ids}
    for name, values in columns.items():
        is_class = name in classes
        ours[name] = labelled(values, classes[name].labels()) if is_class else pa.array(values, from_pandas=True)
    if inventory.abandoned.any():
        ours["left_out"] = labelled(
            inventory.abandoned.astype(np.int8) + inventory.other_network - 1, ["out of service", "other network"]
        )
    records = inventory.records
    table = beside_the_users(ours, records, is_the_id=(inventory.id_header or "").casefold() == "id")
    return Sheet(table, records.wkb, records.crs, coloured_by, len(ours))


def writes(text: Callable[[], str]) -> Callable[[Path], object]:
    return lambda path: path.write_text(text(), encoding="utf-8", newline="\n")
