"""One facility's arithmetic."""

from typing import Any

import numpy as np

from pipequake.arrays import missing
from pipequake.damage.facilities.fragility import Case, in_each_state
from pipequake.damage.facilities.sites import Sites
from pipequake.errors import InputError, listing
from pipequake.models.facility_curves import STATES, State
from pipequake.output import wording
from pipequake.output.facilities import NO_HINDCAST
from pipequake.quantities.resolver import Resolver
from pipequake.quantities.vocabulary import QUANTITIES


def _quantities(q: Resolver, count: int, row: int) -> dict[str, Any]:
    found = {}
    for name in [name for name in QUANTITIES if name in q.resolved]:
        quantity, value = QUANTITIES[name], np.broadcast_to(q[name], count)[row]
        if not missing(value):
            origins = [origin for origin, where in q.origins.get(name, ()) if np.broadcast_to(where, count)[row]]
            shown = quantity.classes(value).label if quantity.classes else value
            found[name] = {"value": shown, "unit": quantity.unit_shown, "from": list(dict.fromkeys(origins))}
    return found


def figures(sites: Sites, wanted: str) -> dict[str, Any]:
    facilities, after = sites.facilities, sites.aftermaths
    if wanted not in facilities.ids:
        ids = listing(facilities.ids[:3])
        raise InputError(f"{facilities.table.name} has no facility '{wanted}'. Give --facility an id, such as {ids}.")
    row, variants = facilities.ids.index(wanted), list(sites.over_variants())
    reached, curve = sites.at_median[Case.OWN], sites.fragility.curves[row][Case.OWN]
    if np.isnan(reached[row, 0]):
        raise InputError(f"Facility {wanted} is outside the hazard data, so it has no arithmetic.")
    causes = sum(
        weight * np.array(np.broadcast_arrays(*sites.by_cause(q, [Case.OWN])))[:, 0, row] for weight, q in variants
    )
    by_state = dict(zip(("by_curve", "by_liquefaction", "by_landslide"), np.asarray(causes), strict=True))
    by_state |= {"reached": reached[row], "in_state": in_each_state(reached[row]), "ratio": after.damage_ratios[row]}
    by_state |= {"median": np.array(curve.medians), "beta": np.array(curve.betas), "repair_days": after.mean_days[row]}
    ratio = after.damage_ratio(reached)[row]
    return {
        "id": wanted,
        "kind": curve.kind.label,
        "curve": curve.id,
        "measure": curve.measure,
        "variants": len(variants),
        "quantities": _quantities(variants[0][1], len(sites), row),
        "states": {state: {name: own[place] for name, own in by_state.items()} for place, state in enumerate(STATES)},
        "out_from": [*State.labels(), "never"][after.out_from[row]],
        "damage_ratio": ratio,
        "cost": None if np.isnan(after.value[row]) else ratio * after.value[row],
        "days_out": after.days_out(reached)[row],
    }


def text(summary: dict[str, Any]) -> str:
    def shown(value: Any) -> str:
        return value if isinstance(value, str) else f"{value:.5g}"

    cost = "" if summary["cost"] is None else f", a cost of {summary['cost']:,.0f}"
    lead = (
        f"Facility {summary['id']}: a damage ratio of {summary['damage_ratio']:.5g}{cost}, and "
        f"{summary['days_out']:.5g} days out. Its curve, in {summary['measure']}, is {summary['curve']}. {NO_HINDCAST}"
    )
    rows = [[n, f"{shown(q['value'])} {q['unit']}", "; ".join(q["from"])] for n, q in summary["quantities"].items()]
    keys = (
        "median",
        "beta",
        "by_curve",
        "by_liquefaction",
        "by_landslide",
        "reached",
        "in_state",
        "ratio",
        "repair_days",
    )
    states = [[state, *(shown(own[key]) for key in keys)] for state, own in summary["states"].items()]
    steps = [
        f"by curve = Φ(ln({summary['measure']} / median) / beta), and no less than that of a worse state",
        "reached = 1 − (1 − by curve) × (1 − by liquefaction) × (1 − by landslide)",
        "damage ratio = the sum of in state × ratio",
        f"days out = the sum of in state × repair days, from {summary['out_from']} on",
    ]
    if summary["variants"] > 1:
        steps.append(
            f"The chances are means over {summary['variants']} ruptures or models. The quantities are the first's."
        )
    tables = (
        wording.table(["quantity", "value", "from"], rows, left=3),
        wording.table(["state", *(key.replace("_", " ") for key in keys)], states),
    )
    return "\n\n".join([lead, *tables, "\n".join(steps)])
