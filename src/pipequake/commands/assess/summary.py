"""The summary, the per-pipe table and the printed words of an assessment."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pipequake.commands.assess import outage, sensitivities
from pipequake.damage.assessment import Assessment, leaks, per_km
from pipequake.damage.ballantyne_report import exposure_table
from pipequake.damage.rates import GROUND_CAUSES
from pipequake.damage.spread import Spread
from pipequake.errors import how_many
from pipequake.output import ranges, wording
from pipequake.output.findings import Sheet, pipe_sheet
from pipequake.output.network import grouped, network_figures
from pipequake.quantities import headers, values


def figures(assessment: Assessment, spread: Spread, group_by: Sequence[str] = ()) -> dict[str, Any]:
    columns, sums, inventory = assessment.columns, assessment.sums, assessment.exposure.inventory
    shaking, ground = np.nansum(columns["shaking"]), np.nansum(columns["ground"])
    amounts = {"unassessed_km": columns["unassessed_m"] / 1000, "repairs": assessment.repairs}
    models: dict[str, dict[str, Any]] = {}
    for member in assessment.members:
        name = member.model.id
        by_cause = {"shaking": sums["causes", name, "shaking"]}
        by_cause["ground"] = sum(sums["causes", name, cause] for cause in GROUND_CAUSES)
        models[name] = {"weight": member.weight, "repairs": sum(by_cause.values()), "by_cause": by_cause}
        if by_class := {key[2]: km for key, km in sums.items() if key[:2] == ("classes", name)}:
            models[name]["length_km_by_class"] = by_class
    if "ballantyne" in models:
        models["ballantyne"]["exposure"] = exposure_table(sums)
    size, breakdown = network_figures(inventory, columns, **amounts)
    found: dict[str, Any] = size | {
        "unassessed_km": columns["unassessed_m"].sum() / 1000,
        "repairs": shaking + ground,
        "percentiles": spread.percentiles,
        "error": spread.error.figures(),
        "leaks": leaks(shaking, ground),
        "breaks": shaking + ground - leaks(shaking, ground),
        "by_cause": {"shaking": shaking, "ground": ground},
        "by_ground_cause": {
            cause: sum(m.weight * sums["causes", m.model.id, cause] for m in assessment.members)
            for cause in GROUND_CAUSES
        },
        **assessment.by_variant,
        **breakdown,
        "models": models,
    }
    for wanted in group_by:
        header = headers.header_called(wanted, inventory.records.headers, inventory.records.name)
        texts, index = values.distinct(inventory.records.table[header])
        labels, km = [text or "(empty)" for text in texts], columns["length_m"] / 1000
        found.setdefault("by_group", {})[header] = grouped(labels, index, ~inventory.abandoned, length_km=km, **amounts)
    return found


def sheet(assessment: Assessment) -> Sheet:
    columns = dict(assessment.columns)
    shaking, ground, unassessed = columns.pop("shaking"), columns.pop("ground"), columns.pop("unassessed_m")
    repairs, leaking = shaking + ground, leaks(shaking, ground)
    rate = per_km(repairs, assessment.columns)
    lead = {name: columns.pop(name) for name in ("material", "diameter_mm", "length_m", "pgv_cm_s")}
    lead |= {"repairs": repairs, "repairs_per_km": rate, "leaks": leaking, "breaks": repairs - leaking}
    lead["p_damage"] = assessment.p_damage
    columns.pop("p_damage", None)
    if np.nansum(ground) > 0:
        columns["repairs_from_ground"] = ground
    if unassessed.any():
        columns["unassessed_m"] = unassessed
    return pipe_sheet(assessment.exposure.inventory, lead | columns, assessment.classes)


def assessed_km(group: dict[str, float]) -> float:
    left = group["length_km"] - group["unassessed_km"]
    return left if left > 1e-9 else 0.0


def _row(name: str, group: dict[str, float]) -> list[str]:
    known = assessed_km(group) or not group["unassessed_km"]
    return [name, wording.number(assessed_km(group)), wording.number(group["repairs"]) if known else "unassessed"]


def _causes_in_words(summary: dict[str, Any]) -> str:
    shaking, ground = summary["by_cause"]["shaking"], summary["by_cause"]["ground"]
    if not ground:
        return "all from shaking"
    implied = summary["by_ground_cause"]["implied"]
    mapped = sum(repairs for cause, repairs in summary["by_ground_cause"].items() if cause != "implied")
    parts = {"ground failure": mapped, "ground failure that a model only implies, with no map of it": implied}
    said = [f"{ranges.middle(repairs)} from {cause}" for cause, repairs in parts.items() if repairs]
    return " and ".join([f"{ranges.middle(shaking)} from shaking", *said])


def text(summary: dict[str, Any]) -> str:
    number, causes = wording.number, _causes_in_words(summary)
    lines = [
        f"{ranges.headline(summary['repairs'], summary['percentiles'])}.",
        f"{ranges.meaning(summary['percentiles'])} {ranges.basis(summary['error'])}",
        f"On {number(summary['length_km'] - summary['unassessed_km'])} km of pipe "
        f"({how_many(summary['pipes'], 'pipe', 'pipes')}): {ranges.counted(summary['leaks'], 'leaks')} and "
        f"{ranges.counted(summary['breaks'], 'breaks')}; {causes}.",
    ]
    if summary["unassessed_km"]:
        lines.append(f"A further {number(summary['unassessed_km'])} km could not be assessed.")
    lines.append(f"What would change it most: {sensitivities.top_three(summary['sensitivities'])}.")
    lines += outage.answers(summary).values()
    models = [[name, f"{m['weight']:.2f}", number(m["repairs"])] for name, m in summary["models"].items()]
    materials = [_row(*group) for group in summary["by_material"].items()]
    tables = [wording.table(["model", "weight", "its own total"], models)]
    tables += ranges.gmm_tables(summary)
    tables.append(wording.table(["material", "km", "repairs"], materials))
    for header, groups in summary.get("by_group", {}).items():
        worst = sorted(groups.items(), key=lambda group: -group[1]["repairs"])[:12]
        tables.append(wording.table([header, "km", "repairs"], [_row(*group) for group in worst]))
    if exposure := summary["models"].get("ballantyne", {}).get("exposure"):
        rows = [[v if isinstance(v, str) else number(v) for v in row.values()] for row in exposure]
        tables.append(wording.table([key.replace("_", " ") for key in exposure[0]], rows, left=3))
    return "\n\n".join(["\n".join(lines), *tables])
