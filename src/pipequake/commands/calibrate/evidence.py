"""Reads the observed repairs and what has been inspected, and lays them on the network."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from pipequake.arrays import Floats, Integers, Mask
from pipequake.calibration import lists, observations, repairs
from pipequake.calibration.cells import Cells
from pipequake.calibration.observations import Observed
from pipequake.calibration.survey import Survey, survey
from pipequake.commands.calibrate.options import CalibrateOptions
from pipequake.damage.exposure import Exposure
from pipequake.damage.tree import Member
from pipequake.errors import InputError, how_many
from pipequake.files.addresses import locate
from pipequake.files.columns import read_strictly
from pipequake.files.records import Records
from pipequake.files.user_tables import UserTable
from pipequake.maps.layers import read_features
from pipequake.maps.zones import Zones
from pipequake.notes import in_units
from pipequake.output.findings import Sheet
from pipequake.quantities import headers
from pipequake.quantities.classes import Answer
from pipequake.quantities.units import amount
from pipequake.quantities.vocabulary import Quantity
from pipequake.study.hazards import place_of
from pipequake.study.inputs import dialect_of


@dataclass(frozen=True)
class Evidence:
    survey: Survey
    observed: Observed
    unmatched: Sheet | None


def _area(exposure: Exposure, options: CalibrateOptions) -> Zones | None:
    if options.inspected_area is None:
        return None
    polygons, _ = read_features(locate(options.inspected_area), "polygon", exposure.notes)
    return Zones(polygons, np.ones(len(polygons)), place_of(exposure.inventory, "--inspected-area").lon)


def _inspected_pipes(records: Records, options: CalibrateOptions) -> Mask:
    if options.inspected is None:
        return np.ones(len(records), bool)
    header = headers.header_called(options.inspected, records.headers, records.name)
    quantity = Quantity("inspected", "", classes=Answer)
    return read_strictly(records, header, quantity, codes=options.codes.get("inspected")) == Answer.YES


def _settle_blanks(
    counts: Floats, inspected: Mask, exposure: Exposure, options: CalibrateOptions
) -> tuple[Floats, Mask]:
    records, blank = exposure.inventory.records, np.isnan(counts) & inspected & ~exposure.inventory.abandoned
    if options.blanks is None:
        mend = "If that means none, add --blanks zero; if it is not known, --blanks unknown"
        records.refuse(blank, f"the count of repairs is empty. {mend}")
    elif blank.any():
        some = how_many(blank.sum(), "empty count is", "empty counts are")
        exposure.notes.assume("calibration.blanks", f"{some} taken as {options.blanks}.")
    return np.nan_to_num(counts), inspected & ~(blank & (options.blanks == "unknown"))


def _unmatched(records: Records, place: Integers, counts: Floats, how: str, exposure: Exposure) -> Sheet | None:
    if not (lost := place < 0).any():
        return None
    if lost.all():
        raise InputError(
            f"No repair in {records.name} {in_units(how)}. Check --snap, and the coordinates: "
            "degrees go in columns lon and lat, and x and y are in the pipes' own system."
        )
    exposure.notes.warn(
        "calibration.unmatched_repairs",
        f"Not every repair in {records.name} {how}: {counts[lost].sum():g} of {counts.sum():g} are left out, so the "
        "rates may be too low.",
        f"The table unmatched_repairs lists them ({records.rows(lost, 10)}).",
    )
    rows = (np.arange(len(records)) + 1 if records.lines is None else records.lines)[lost]
    table = pa.table([rows, *(cells.filter(lost) for cells in records.table.columns)], ["input_row", *records.headers])
    return Sheet(table, records.wkb and records.wkb.filter(lost), records.crs, own_columns=1)


def _from_list(table: UserTable, found: Survey, exposure: Exposure) -> tuple[Floats, Sheet | None]:
    inventory, notes, records = exposure.inventory, exposure.notes, table.records
    if inventory.place is None and (records.wkb is not None or "lat" in table):
        text = f"{inventory.records.name} is not on the map, so the places in {records.name} are not used."
        notes.warn("calibration.places_not_used", text)
    rows = lists.listed_pipes(records, inventory, bool(repairs.count_headers(table)), notes)
    each = repairs.counts_of(table, notes)
    counts = np.bincount(rows + 1, each, len(inventory) + 1)[1:].astype(float)
    return (
        lists.shared_by_length(counts, np.bincount(found.pipe, found.cells.km), inventory, notes),
        _unmatched(records, rows, each, "names a pipe", exposure),
    )


def _by_piece(table: UserTable, found: Survey, exposure: Exposure, reach_m: float) -> tuple[Cells, Sheet | None]:
    """From points, which tell where along a pipe each repair was."""
    assert found.snapped is not None
    reach, tie = amount(reach_m, "m"), amount(repairs.TIE_M, "m")
    text = (
        f"Repairs snap to the nearest pipe within {reach}; within {tie} of that, matching material and diameter decide."
    )
    exposure.notes.assume("calibration.snapping", text)
    each = repairs.counts_of(table, exposure.notes)
    unmatched = _unmatched(table.records, found.snapped, each, f"lies within {reach} of a pipe", exposure)
    counts = np.bincount(found.snapped + 1, each, len(found.pipe) + 1)[1:]
    return replace(found.cells, repairs=counts), unmatched


def _by_pipe(
    counts: Floats, inspected: Mask, found: Survey, exposure: Exposure, options: CalibrateOptions
) -> tuple[Cells, Integers, Mask]:
    """From a count for each pipe: the cells, the pipe of each, and whether it was inspected."""
    if found.in_area is not None:
        inspected &= np.bincount(found.pipe, found.cells.km * (found.in_area - 0.5)) > 0
    counts, inspected = _settle_blanks(counts, inspected, exposure, options)
    beyond = np.zeros(len(found.pipe), bool)
    if found.in_area is not None:
        beyond = inspected[found.pipe] & ~found.in_area
        text = "A pipe's count is for its part inside the inspected area, if that is most of it."
        exposure.notes.assume("calibration.part_inspected", text)
    cells, pipe = observations.by_pipe(found, counts, beyond, exposure.notes)
    return cells, pipe, np.append(inspected, np.zeros(len(pipe) - len(inspected), bool))


def read_evidence(exposure: Exposure, options: CalibrateOptions, members: Sequence[Member]) -> Evidence:
    inventory, notes, area = exposure.inventory, exposure.notes, _area(exposure, options)
    records, table, points = inventory.records, None, None
    if options.repairs is not None:
        table = UserTable(options.repairs, repairs.REPAIRS, notes, dialect_of(options))
        points = repairs.points_of(table, inventory, options.snap, options.codes, notes)
    if area is not None:
        exposure = replace(exposure, more_cutters=(*exposure.more_cutters, area))
    found = survey(exposure, options.by, members, points, area)
    inspected, unmatched = _inspected_pipes(records, options), None
    if table is None:
        counts = repairs.counts_in(
            records, headers.header_called(str(options.observed), records.headers, records.name), notes
        )
        cells, pipe, inspected = _by_pipe(counts, inspected, found, exposure, options)
    elif points is None:
        counts, unmatched = _from_list(table, found, exposure)
        cells, pipe, inspected = _by_pipe(counts, inspected, found, exposure, options)
    else:
        cells, unmatched = _by_piece(table, found, exposure, options.snap)
        pipe, inspected = found.pipe, inspected[found.pipe] & (True if found.in_area is None else found.in_area)
    observed = observations.usable(cells, pipe, inspected, records, inventory.abandoned, options.curve, notes)
    if not observed.inspected.any():
        raise InputError("No pipe is inspected. Check --inspected or --inspected-area.")
    return Evidence(found, observed, unmatched)
