"""Reads the observed repairs and what has been inspected, and lays them on the network."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from pipequake.arrays import Floats, Integers, Mask
from pipequake.calibration import lists, observations, repairs
from pipequake.calibration.observations import Observed
from pipequake.calibration.survey import Survey, survey
from pipequake.damage.exposure import Exposure
from pipequake.damage.tree import Member
from pipequake.errors import InputError, how_many
from pipequake.files.addresses import locate
from pipequake.files.columns import read_strictly
from pipequake.files.records import Records
from pipequake.files.user_tables import UserTable
from pipequake.maps.layers import read_features
from pipequake.maps.zones import Zones
from pipequake.output.findings import Sheet
from pipequake.quantities import headers
from pipequake.quantities.classes import Answer
from pipequake.quantities.units import amount
from pipequake.quantities.vocabulary import Quantity
from pipequake.tasks.calibrate_options import CalibrateOptions
from pipequake.tasks.hazards import place_of
from pipequake.tasks.inputs import dialect_of
from pipequake.tasks.options import codes_of, listed


@dataclass(frozen=True)
class Evidence:
    survey: Survey
    observed: Observed
    unmatched: Sheet | None


def _area(exposure: Exposure, options: CalibrateOptions) -> Zones | None:
    if "inspected_area" not in options:
        return None
    polygons, _ = read_features(locate(options["inspected_area"]), "polygon", exposure.notes)
    return Zones(polygons, np.ones(len(polygons)), place_of(exposure.inventory, "--inspected-area").lon)


def _inspected_pipes(records: Records, options: CalibrateOptions) -> Mask:
    if "inspected" not in options:
        return np.ones(len(records), bool)
    header = headers.header_called(options["inspected"], records.headers, records.name)
    return (
        read_strictly(
            records, header, Quantity("inspected", "", classes=Answer), codes=codes_of(options).get("inspected")
        )
        == Answer.YES
    )


def _settle_blanks(
    counts: Floats, inspected: Mask, exposure: Exposure, options: CalibrateOptions
) -> tuple[Floats, Mask]:
    records, blank = exposure.inventory.records, np.isnan(counts) & inspected & ~exposure.inventory.abandoned
    if blank.any():
        if "blanks" not in options:
            raise InputError(
                f"{records.name}, {records.rows(blank)}: the count of repairs is empty. "
                "If that means none, add --blanks zero; if it is not known, --blanks unknown"
            )
        some = how_many(blank.sum(), "empty count is", "empty counts are")
        exposure.notes.assume("calibration.blanks", f"{some} taken as {options['blanks']}.")
    return np.nan_to_num(counts), inspected & ~(blank & (options.get("blanks") == "unknown"))


def _unmatched(records: Records, place: Integers, counts: Floats, how: str, exposure: Exposure) -> Sheet | None:
    if not (lost := place < 0).any():
        return None
    if lost.all():
        raise InputError(
            f"No repair in {records.name} {how}. Check --snap, and the coordinates: "
            "degrees go in columns lon and lat, and x and y are in the pipes' own system."
        )
    exposure.notes.warn(
        "calibration.unmatched_repairs",
        f"Not every repair in {records.name} {how}: {counts[lost].sum():g} of {counts.sum():g} are left out, so the "
        "rates may be too low.",
        f"The table unmatched_repairs lists them ({records.rows(lost, 10)}).",
    )
    rows = (np.arange(len(records)) + 1 if records.lines is None else records.lines)[lost]
    table = (
        records.table.filter(lost).add_column(0, "input_row", [rows])
        if records.headers
        else pa.table({"input_row": rows})
    )
    return Sheet(table, records.wkb and records.wkb.filter(lost), records.crs, own_columns=1)


def _from_list(table: UserTable, found: Survey, exposure: Exposure) -> tuple[Floats, Sheet | None]:
    inventory, notes, records = exposure.inventory, exposure.notes, table.records
    if inventory.place is None and (records.wkb is not None or "lat" in table):
        notes.warn(
            "calibration.places_not_used",
            f"{inventory.records.name} is not on the map, so the places in {records.name} are not used.",
        )
    rows = lists.listed_pipes(records, inventory, bool(repairs.count_headers(table)), notes)
    each = repairs.counts_of(table, notes)
    counts = np.bincount(rows + 1, each, len(inventory) + 1)[1:].astype(float)
    return (
        lists.shared_by_length(counts, np.bincount(found.pipe, found.cells.km), inventory, notes),
        _unmatched(records, rows, each, "names a pipe", exposure),
    )


def read_evidence(exposure: Exposure, options: CalibrateOptions, members: Sequence[Member]) -> Evidence:
    inventory, notes, area = exposure.inventory, exposure.notes, _area(exposure, options)
    table = UserTable(options["repairs"], repairs.REPAIRS, notes, dialect_of(options)) if "repairs" in options else None
    if not 0 < (reach := options.get("snap", repairs.DEFAULT_SNAP_M)) < np.inf:
        raise InputError("--snap is a distance in metres, above 0.")
    points = repairs.points_of(table, inventory, reach, codes_of(options), notes) if table is not None else None
    if area is not None:
        exposure = replace(exposure, more_cutters=(*exposure.more_cutters, area))
    found = survey(exposure, listed(options.get("by", [])), members, points, area)

    inspected, unmatched = _inspected_pipes(inventory.records, options), None
    if table is not None and found.snapped is not None:
        notes.assume(
            "calibration.snapping",
            f"Repairs snap to the nearest pipe within {amount(reach, 'm')}; within {amount(repairs.TIE_M, 'm')} of "
            "that, matching material and diameter decide.",
        )
        each = repairs.counts_of(table, notes)
        unmatched = _unmatched(table.records, found.snapped, each, f"lies within {reach:g} m of a pipe", exposure)
        counts = np.bincount(found.snapped + 1, each, len(found.pipe) + 1)[1:]
        cells, pipe = replace(found.cells, repairs=counts), found.pipe
        inspected = inspected[pipe] & (True if found.in_area is None else found.in_area)
    else:
        if table is None:
            header = headers.header_called(options["observed"], inventory.records.headers, inventory.records.name)
            counts = repairs.counts_in(inventory.records, header, notes)
        else:
            counts, unmatched = _from_list(table, found, exposure)
        if found.in_area is not None:
            inspected &= np.bincount(found.pipe, found.cells.km * (found.in_area - 0.5)) > 0
        counts, inspected = _settle_blanks(counts, inspected, exposure, options)
        beyond = np.zeros(len(found.pipe), bool) if found.in_area is None else inspected[found.pipe] & ~found.in_area
        if found.in_area is not None:
            notes.assume(
                "calibration.part_inspected",
                "A pipe's count is for its part inside the inspected area, if that is most of it.",
            )
        cells, pipe = observations.by_pipe(found, counts, beyond, notes)
        inspected = np.append(inspected, np.zeros(len(pipe) - len(inspected), bool))
    observed = observations.usable(
        cells, pipe, inspected, inventory.records, inventory.abandoned, options.get("curve"), notes
    )
    if not observed.inspected.any():
        raise InputError("No pipe is inspected. Check --inspected or --inspected-area.")
    return Evidence(found, observed, unmatched)
