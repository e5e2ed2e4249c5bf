"""Fit and rank models on observed repairs."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from pipequake.arrays import Array
from pipequake.calibration import fitting, observations, ranking, updating
from pipequake.calibration.cells import Cells
from pipequake.calibration.fitting import Fit, Recipe
from pipequake.commands.calibrate import page, summary
from pipequake.commands.calibrate.evidence import Evidence, read_evidence
from pipequake.commands.calibrate.options import CalibrateOptions, FitOptions
from pipequake.damage import tree
from pipequake.damage.assessment import assess
from pipequake.damage.exposure import Exposure
from pipequake.damage.spread import Spread, spread_of
from pipequake.errors import InputError
from pipequake.files.records import Records
from pipequake.models.local import MEASURES
from pipequake.notes import Notes
from pipequake.output.findings import Findings, pipe_sheet, writes
from pipequake.output.network import network_figures
from pipequake.quantities.classes import Material
from pipequake.quantities.vocabulary import LackingError
from pipequake.study.inputs import chosen_members, expose, members_of
from pipequake.study.model_files import model_text
from pipequake.study.unused import warn_unused


@dataclass
class _Calibration:
    """What the update and the fit each add to."""

    exposure: Exposure
    evidence: Evidence
    figures: dict[str, Any]
    columns: dict[str, Array]

    def add_update(self, members: list[tree.Member]) -> None:
        exposure, survey, observed = self.exposure, self.evidence.survey, self.evidence.observed
        passage = None if survey.snapped is None or survey.passage is None else survey.passage[observed.kept]
        spread = _before_any_evidence(exposure, members)
        update = updating.update(observed.cells, observed.inspected, members, spread, passage)
        self.figures["update"] = summary.update_figures(observed, update, members, exposure.notes)
        self.figures["assess"] = spread.figures()
        ruptures = exposure.ruptures
        if ruptures and max(ruptures.weights) < 1 and ruptures.range_of(exposure.by_rupture(survey.pipes.sums)):
            text = "The update takes the mean over the ruptures as it stands, and does not learn which one it was."
            mend = "It may be far off at faults, so give the real earthquake's rupture."
            exposure.notes.caution("calibration.unknown_rupture", text, mend)
        left = ~observed.inspected
        self.columns["repairs_remaining"] = observed.per_pipe(update.remaining[left], left, len(exposure.inventory))

    def add_fit(self, seen: Cells, options: FitOptions) -> tuple[Fit, Cells]:
        """Returns the fit, and the cells that it was made on."""
        notes, survey, observed = self.exposure.notes, self.evidence.survey, self.evidence.observed
        if not seen.repairs.any():
            raise InputError("There are no repairs at all, so there is nothing to fit. Check --observed or --repairs.")
        seen, groupings = observations.classified(seen, survey, options.reference)
        recipe = Recipe(groupings, options.method, options.curve, options.form, options.threshold)
        cells = observations.grouped(seen, options.grid, options.bands, options.curve or "pgv", notes)
        fitting.check_separable(recipe, cells)
        fit = fitting.fit(recipe, cells)
        summary.check_exponent(fit)
        self.figures |= summary.fit_figures(fit, cells, notes) | ranking.rank(recipe, cells, survey.ground_moves, notes)
        fitted = observed.per_pipe(fit.rates(seen) * seen.km, observed.inspected, len(self.exposure.inventory))
        self.columns["fitted"] = fitted
        if survey.snapped is None:
            observations.warn_if_pieces_differ(survey, observed, fit, np.nansum(fitted), notes)
        return fit, cells


def _before_any_evidence(exposure: Exposure, members: list[tree.Member]) -> Spread:
    """The range of `assess`. Of its notes, only those on the range are new."""
    found = assess(replace(exposure, notes=Notes()), members)
    spread = spread_of(found)
    for note in found.notes:
        if note.topic == "range":
            exposure.notes.record(note)
    if spread.beyond_the_median.any():
        text = (
            "The ground holds at the scenario's median shaking, and may fail if the earthquake was stronger. The range "
            "keeps that chance whole, for the length not inspected."
        )
        exposure.notes.warn("calibration.scenario_shaking", text, "Give the real earthquake's ShakeMap.")
    return spread


def run(options: CalibrateOptions) -> Findings:
    exposure, responding = expose(options), bool(options.among("inspected", "inspected_area"))
    for name in MEASURES.get(options.curve or "", ()):
        if not exposure.supply.has(name):
            raise LackingError.of(f"--curve {options.curve}", name)
    members = members_of(exposure, options) if responding else _rivals(exposure, options)
    fits = options.fits
    if fits and any(member.model.id == ranking.FITTED for member in members):
        raise InputError(
            f"A model given with -m has the id '{ranking.FITTED}', which the new fit takes. "
            'Change that line of its file, as in id = "earlier-fit".'
        )
    evidence, inventory = read_evidence(exposure, options, members), exposure.inventory
    if options.strict:
        _refuse_gaps(inventory.records, evidence)
    pipes, observed, unmatched = evidence.survey.pipes, evidence.observed, evidence.unmatched
    seen = observed.cells.where(observed.inspected)
    figures = network_figures(inventory, pipes.columns)[0] | {"observed": seen.repairs.sum()}
    figures["unmatched"] = unmatched.table["input_row"].to_pylist() if unmatched else []
    columns = pipes.columns | {"observed": observed.per_pipe(seen.repairs, observed.inspected, len(inventory))}
    calibration = _Calibration(exposure, evidence, figures, columns)
    if responding:
        calibration.add_update(members)
    fitted, files = calibration.add_fit(seen, options) if fits else None, {}
    if fitted:
        files["model.toml"] = writes(partial(model_text, summary.local_model(*fitted, inventory.records.name)))
    sheets = {"unmatched_repairs": unmatched} if unmatched else {}
    sheets["pipes"] = pipe_sheet(inventory, columns, pipes.classes, "repairs_remaining" if responding else "fitted")
    warn_unused(options, exposure)
    return Findings(figures, exposure.notes, sheets, summary.text, partial(page.page, fitted, exposure, columns), files)


def _rivals(exposure: Exposure, options: CalibrateOptions) -> list[tree.Member]:
    """Every model that can run, each as it would count in a tree, so that the suggested weights carry over."""
    supply = exposure.supply
    named = chosen_members(exposure, options) if set(options.models) - {"all"} else []
    members = [replace(member, weight=0.0, borrows=False) for member in named]
    members = tree.complete(members, supply.has("pgv") or supply.has("pgd"), supply, exposure.notes, "The ranking")
    return [replace(member, borrows=member.model.shaking is not None or supply.has("pgv")) for member in members]


def _refuse_gaps(records: Records, evidence: Evidence) -> None:
    survey, mend = evidence.survey, "Mend that, or leave out --strict."
    has_length = np.bincount(survey.pipe, survey.cells.km) > 0
    text = f"the material is unknown. {mend}"
    records.refuse(has_length & (survey.pipes.columns["material"] == Material.UNKNOWN), text)
    is_used = np.bincount(evidence.observed.pipe, minlength=len(records)) > 0
    records.refuse(has_length & ~is_used, f"there is no shaking. {mend}")
