"""Fit and rank models on observed repairs."""

from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from pipequake.calibration import fitting, observations, ranking, updating
from pipequake.damage import tree
from pipequake.damage.exposure import Exposure
from pipequake.errors import InputError
from pipequake.output import calibration as output
from pipequake.output.assessment import network_figures
from pipequake.output.findings import Findings, pipe_sheet
from pipequake.output.report import calibration_page
from pipequake.quantities.classes import Material
from pipequake.tasks.calibrate_options import CalibrateOptions, in_response, recipe_of
from pipequake.tasks.inputs import expose, members_of
from pipequake.tasks.model_files import find_model, model_text
from pipequake.tasks.observed_repairs import Evidence, read_evidence
from pipequake.tasks.options import accept, several
from pipequake.tasks.result import Result, writes
from pipequake.tasks.study import Study
from pipequake.tasks.unused import warn_unused


def _rivals(exposure: Exposure, options: CalibrateOptions) -> list[tree.Member]:
    """Every model that can run."""
    supply, named = exposure.supply, several(options.get("models", []))
    members = (
        tree.choose(named, exposure.notes, lambda name: find_model(name, exposure)) if set(named) - {"all"} else []
    )
    members = [replace(member, weight=0.0, borrows=False) for member in members]
    members = tree.complete(members, supply.has("pgv") or supply.has("pgd"), supply, exposure.notes, "The ranking")
    # Each is scored as it would count in a tree, so that the suggested weights can be used as they are.
    return [replace(member, borrows=member.model.shaking is not None or supply.has("pgv")) for member in members]


def _refuse_gaps(exposure: Exposure, evidence: Evidence) -> None:
    records, found = exposure.inventory.records, evidence.survey
    has_length = np.bincount(found.pipe, found.cells.km) > 0
    used = np.bincount(evidence.observed.pipe, minlength=len(records)) > 0
    gaps = {
        "the material is unknown": found.pipes.columns["material"] == Material.UNKNOWN,
        "there is no shaking": ~used,
    }
    for problem, where in gaps.items():
        if (where & has_length).any():
            raise InputError(
                f"{records.name}, {records.rows(where & has_length)}: {problem}. Mend that, or leave out --strict."
            )


def calibrate(pipes: Any, **options: Unpack[CalibrateOptions]) -> Result:
    """Fit factors (`by`) and a `curve` to the repairs in the column `observed` or the file `repairs`, and rank models.

    With `inspected` or `inspected_area`, update the estimate for the pipes that are not yet inspected.
    """
    options = accept(options, CalibrateOptions, "calibrate")
    if ("observed" in options) == ("repairs" in options):
        raise InputError(
            "Give the repairs in one way: --observed COLUMN for counts by pipe, or --repairs FILE for points or a list."
        )
    exposure, responding = expose(pipes, options), in_response(options)
    inventory, notes, recipe = exposure.inventory, exposure.notes, recipe_of(options, exposure)
    members = members_of(exposure, options) if responding else _rivals(exposure, options)
    fits = bool(options.get("by") or recipe.measure or not responding)
    if fits and any(member.model.id == ranking.FITTED for member in members):
        raise InputError(
            f"A model given with -m has the id '{ranking.FITTED}', which the new fit takes. "
            'Change that line of its file, as in id = "earlier-fit".'
        )
    evidence = read_evidence(exposure, options, members)
    found, observed, unmatched = evidence.survey, evidence.observed, evidence.unmatched

    seen, done = observed.cells.where(observed.inspected), observed.inspected
    figures = network_figures(inventory, found.pipes.columns)[0] | {"observed": seen.repairs.sum()}
    figures["unmatched"] = unmatched.table["input_row"].to_pylist() if unmatched else []
    columns = found.pipes.columns | {"observed": observed.per_pipe(seen.repairs, done, len(inventory))}
    sheets, files, shown = {"unmatched_repairs": unmatched} if unmatched else {}, {}, None
    if options.get("strict"):
        _refuse_gaps(exposure, evidence)
    if responding:
        passage = None if found.snapped is None or found.passage is None else found.passage[observed.kept]
        update = updating.update(observed.cells, done, members, passage)
        figures["update"] = output.update_figures(observed, update, members, notes)
        ruptures = exposure.ruptures
        if ruptures and max(ruptures.weights) < 1 and ruptures.range_of(exposure.by_rupture(found.pipes.sums)):
            notes.caution(
                "calibration.unknown_rupture",
                "The update takes the mean over the ruptures as it stands, and does not learn which one it was. "
                "It may be far off at faults, so give the real earthquake's rupture.",
            )
        columns["repairs_remaining"] = observed.per_pipe(update.remaining[~done], ~done, len(inventory))
    if fits:
        if not seen.repairs.any():
            raise InputError("There are no repairs at all, so there is nothing to fit. Check --observed or --repairs.")
        seen, groupings = observations.classified(seen, found, options.get("reference", {}))
        recipe = replace(recipe, groupings=groupings)
        cells = observations.grouped(seen, options.get("grid"), options.get("bands"), recipe.measure or "pgv", notes)
        fitting.check_separable(recipe, cells)
        fit = fitting.fit(recipe, cells)
        model = output.local_model(fit, cells, inventory.records.name)
        figures |= output.fit_figures(fit, cells, notes) | ranking.rank(recipe, cells, found.ground_moves, notes)
        columns["fitted"] = observed.per_pipe(fit.rates(seen) * seen.km, done, len(inventory))
        if found.snapped is None:
            observations.warn_if_pieces_differ(found, observed, fit, np.nansum(columns["fitted"]), notes)
        files, shown = {"model.toml": writes(lambda: model_text(model))}, (fit, cells)
    sheets["pipes"] = pipe_sheet(
        inventory, columns, found.pipes.classes, "repairs_remaining" if responding else "fitted"
    )
    warn_unused(options, exposure)
    findings = Findings(
        figures, notes, sheets, output.text, lambda s, d: calibration_page.page(s, d, shown, exposure, columns), files
    )
    return Result(findings, Study.of("calibrate", pipes, options))
