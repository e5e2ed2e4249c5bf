"""Puts the observed repairs on the surveyed pieces, and groups them into cells."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from pipequake.arrays import Floats, Integers, Mask
from pipequake.calibration.cells import Cells, Grouping
from pipequake.calibration.fitting import Fit
from pipequake.calibration.survey import Survey, grouping_of
from pipequake.errors import InputError
from pipequake.files.records import Records
from pipequake.models.local import MEASURE_UNITS
from pipequake.notes import Notes
from pipequake.quantities.units import amount

_MISFIT = 0.05


@dataclass(frozen=True)
class Observed:
    cells: Cells
    pipe: Integers
    """The pipe of each cell."""
    inspected: Mask
    kept: Mask
    """Which of the cells that were offered these are."""

    def per_pipe(self, amounts: Floats, where: Mask, pipes: int) -> Floats:
        """Sums the amounts of the cells in `where`. A pipe with no such cell has NaN."""
        sums = np.bincount(self.pipe[where], amounts, pipes)
        return np.where(np.bincount(self.pipe[where], minlength=pipes) > 0, sums, np.nan)


def by_pipe(found: Survey, counts: Floats, apart: Mask, notes: Notes) -> tuple[Cells, Integers]:
    """A cell for each pipe, with its count; then one, with none, for the pieces of each that are `apart`."""
    owners, rank = np.unique(found.pipe[apart], return_inverse=True)
    cell = found.pipe.copy()
    cell[apart] = len(counts) + rank
    cells = replace(found.cells.merged(cell), repairs=np.append(counts, np.zeros(len(owners))))
    if any((level != cells.levels[name][cell])[found.cells.km > 0].any() for name, level in found.cells.levels.items()):
        text = "Repairs are counted by pipe, so a pipe that crosses classes takes the one with most of its length."
        notes.assume("calibration.class_of_pipe", text)
    return cells, np.append(np.arange(len(counts)), owners)


def usable(
    cells: Cells, pipe: Integers, inspected: Mask, records: Records, abandoned: Mask, measure: str | None, notes: Notes
) -> Observed:
    """Only the cells with length, and with the shaking that the models need."""

    def rows(where: Mask) -> str:
        return records.rows(np.bincount(pipe[where], minlength=len(records)) > 0)

    struck = cells.repairs > 0
    if (impossible := struck & (cells.km == 0) & ~abandoned[pipe]).any():
        raise InputError(
            f"{records.name}, {rows(impossible)}: there are repairs on zero length. Give the length, or remove the row."
        )
    if (idle := struck & abandoned[pipe]).any():
        text = f"{cells.repairs[idle].sum():g} repairs are on pipes out of service, and are left out ({rows(idle)})."
        notes.warn("calibration.out_of_service", text)
    known = np.ones(len(cells), bool)
    for values in (*cells.predicted.values(), *([cells.means[measure]] if measure else [])):
        known &= ~np.isnan(values)
    if (outside := (cells.km > 0) & ~known).any():
        lost = f"{np.nansum(cells.repairs[outside]):g} repairs"
        text = f"Pipes outside the hazard data are left out, with their {lost} ({rows(outside)})."
        notes.warn("calibration.outside_hazard", text, km=cells.km[outside].sum())
    if not (kept := (cells.km > 0) & known).any():
        raise InputError(f"No pipe in {records.name} has both a length and the shaking. See `pipequake check`.")
    cells = cells.where(kept)
    means = {name: values for name, values in cells.means.items() if not np.isnan(values).any()}
    return Observed(replace(cells, means=means), pipe[kept], inspected[kept], kept)


def classified(cells: Cells, found: Survey, references: Mapping[str, str]) -> tuple[Cells, dict[str, Grouping]]:
    made = {
        name: grouping_of(name, labels, cells.levels[name], cells.km, edges, references.get(name))
        for name, (labels, _, edges) in found.classes.items()
    }
    return replace(cells, levels={name: level for name, (_, level) in made.items()}), {
        n: g for n, (g, _) in made.items()
    }


def warn_if_pieces_differ(found: Survey, observed: Observed, fit: Fit, fitted: float, notes: Notes) -> None:
    """A count gives a whole pipe one class and its mean shaking, but the model is used piece by piece."""
    pieces = np.isin(found.pipe, observed.pipe[observed.inspected]) & (True if found.in_area is None else found.in_area)
    levels = {}
    for name, grouping in fit.recipe.groupings.items():
        labels, level, _ = found.classes[name]
        listed = {label: number for number, label in enumerate(grouping.labels)}
        levels[name] = np.array([listed.get(label, grouping.reference) for label in labels])[level]
    cells = replace(found.cells, levels=levels).where(pieces)
    if abs((total := np.nansum(fit.rates(cells) * cells.km)) - fitted) > _MISFIT * fitted:
        text = (
            f"Used on these same pipes, the model gives about {total:,.0f} repairs and not {fitted:,.0f}: a count by "
            "pipe cannot tell where along it the repairs were."
        )
        notes.caution("calibration.counts_hide_zones", text, "Give them as points, with --repairs FILE.")


def grouped(cells: Cells, grid_m: float | None, band: float | None, measure: str, notes: Notes) -> Cells:
    keys = []
    if grid_m is not None:
        if "east" not in cells.means:
            raise InputError("--grid needs pipes with geometry.")
        keys += [np.floor(cells.means[axis] * 1000 / grid_m) for axis in ("east", "north")]
        text = f"Exposure is grouped on a grid of {amount(grid_m, 'm')}, each piece or pipe by its middle."
        notes.assume("calibration.grid", text)
    if band is not None:
        if measure not in cells.means:
            raise InputError(f"--bands needs {measure} for every pipe.")
        keys.append(np.floor(cells.means[measure] / band))
        text = f"Exposure is grouped in bands of {amount(band, MEASURE_UNITS[measure])} in {measure}."
        notes.assume("calibration.bands", text)
    if not keys:
        return cells
    merged = cells.merged(cells.groups(*keys))
    # A band of shaking is in no one place.
    placeless = {name: mean for name, mean in merged.means.items() if name not in ("east", "north")}
    return merged if grid_m else replace(merged, means=placeless)
