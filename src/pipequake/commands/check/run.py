"""How the inputs were understood, and what each model lacks."""

from typing import Any

import numpy as np

from pipequake.arrays import missing
from pipequake.commands.check import facilities
from pipequake.commands.check.summary import text
from pipequake.damage import assessment, tree
from pipequake.damage.exposure import Batch, Exposure
from pipequake.errors import InputError
from pipequake.models import catalogue
from pipequake.notes import Notes
from pipequake.options.defaults import DEFAULT_MODELS
from pipequake.output.findings import Findings, pipe_sheet
from pipequake.output.network import grouped, network_figures
from pipequake.quantities import values
from pipequake.quantities.classes import Material
from pipequake.quantities.vocabulary import GROUPS, QUANTITIES
from pipequake.study.facilities import review
from pipequake.study.inputs import expose, members_of, methods_of
from pipequake.study.model_files import find_model
from pipequake.study.options import Inputs
from pipequake.study.unused import warn_unused

_FOR_LATER_COMMANDS = {"pgv_sigma", "pga_sigma", "pgv_tau", "pga_tau", "replacement_cost", "consequence", "burst_rate"}
_FOR_LATER_COMMANDS |= {"repair_cost", "repair_time", "replacement_curve"}
_FOR_LATER_COMMANDS |= {quantity.name for quantity in GROUPS["Strain in welded steel"]}


def run(options: Inputs) -> Findings:
    exposure = expose(options)
    inventory, supply = exposure.inventory, exposure.supply
    problems: list[str] = []
    try:
        members = members_of(exposure, options)
    except InputError as error:
        tree.choose(options.models, DEFAULT_MODELS, Notes(), find_model)  # a mistyped model is still an error
        members, problems = [], [str(error)]

    def look(batch: Batch) -> assessment.Tally:
        tally, q = assessment.describe_pipes(batch), batch.quantities
        try:
            km = assessment.evaluate(batch, members).km
        except InputError as error:
            problems.append(str(error))
        else:
            said = "Some pipes are outside the hazard data, and would be unassessed."
            q.warn("pipes.would_be_unassessed", said, where=km < batch.km)
        for name in filter(QUANTITIES.__contains__, supply.sources):
            try:
                with q.only_looking():
                    tally.sums["known", name] = float((batch.km * ~missing(q.supplied(name))).sum())
            except InputError as error:
                problems.append(str(error))
        tally.notes = q.notes(batch.km)
        return tally

    whole = assessment.gather(exposure, look, "Checking")
    if exposure.facilities is not None and not problems:
        try:
            review(exposure, methods_of(options))
        except InputError as error:
            problems.append(str(error))
    for problem in problems:
        exposure.notes.warn("inputs.would_stop", problem)
    if not problems:
        warn_unused(options, exposure, used=_FOR_LATER_COMMANDS)
    size, breakdown = network_figures(inventory, whole.columns)
    if options.strict and "unknown" in breakdown["by_material"]:
        raise InputError(f"{inventory.records.name} has pipes of unknown material. See --code material:THEIRS=OURS")
    read, is_measured = {}, inventory.place is not None and not inventory.own_lengths
    for name, sources in supply.sources.items():
        if name in QUANTITIES and not (name == "length" and is_measured):
            labels, column = [source.label for source in sources], inventory.columns.get(name)
            unit = (column and column.unit) or QUANTITIES[name].unit_shown
            read[name] = {"from": labels, "unit": unit, "known_km": whole.sums["known", name]}
    figures = size | {
        "crs": inventory.place and inventory.place.crs.name,
        "id_column": inventory.id_header,
        "quantities": read,
        "material_names": _material_names(exposure, whole.columns),
        **breakdown,
        "models": {name: {"lacks": tree.lacking(model, supply)} for name, model in catalogue().items()},
    }
    sheets = {"pipes": pipe_sheet(inventory, whole.columns, whole.classes), **facilities.sheets(exposure)}
    if exposure.facilities is not None:
        figures["facility_curves"] = sheets["facilities"].table.select(["id", "kind", "curve", "stops"]).to_pylist()
    return Findings(figures, exposure.notes, sheets, text)


def _material_names(exposure: Exposure, columns: dict[str, Any]) -> dict[str, Any]:
    """Each of the file's own names, what it was read as, and its length."""
    inventory = exposure.inventory
    if (column := inventory.columns.get("material")) is None:
        return {}
    texts, index = values.distinct(inventory.understood.table[column.header])
    meaning = np.zeros(len(texts), int)
    meaning[index] = columns["material"]
    read_as = {text: Material(code).label for text, code in zip(texts[::-1], meaning[::-1], strict=True)}
    read_as[""] = "unknown"
    lengths = grouped(texts, index, ~inventory.abandoned, length_km=columns["length_m"] / 1000)
    longest_first = sorted(lengths.items(), key=lambda entry: -entry[1]["length_km"])
    return {text: {"material": read_as[text], **length} for text, length in longest_first}
