"""Repairs over a grid of magnitudes and distances."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from pipequake.commands.scenarios import page
from pipequake.commands.scenarios.options import ScenarioOptions
from pipequake.commands.scenarios.summary import text
from pipequake.damage.error import error_of
from pipequake.damage.scenarios import fits, sweep
from pipequake.errors import InputError
from pipequake.models import mexico_city
from pipequake.output.findings import Findings, Sheet
from pipequake.output.network import network_figures
from pipequake.quantities.vocabulary import QUANTITIES
from pipequake.study import ground_failure
from pipequake.study.inputs import expose, members_of
from pipequake.study.unused import warn_unused

_MOST_STEPS = 200


def _steps(name: str, given: Sequence[str], example: str) -> list[float]:
    """FROM:TO:STEP with both ends included, or a list."""
    low, high = QUANTITIES[name].plausible
    try:
        if len(given) == 1 and ":" in given[0]:
            start, stop, step = map(float, given[0].split(":"))
            found = start + step * np.arange(min(int((stop - start) / step + 1e-6), _MOST_STEPS) + 1)
        else:
            found = np.array(given, dtype=float)
    except (ValueError, ZeroDivisionError, OverflowError):
        found = np.array([np.nan])
    if not 0 < len(found) <= _MOST_STEPS or not ((found >= low) & (found <= high)).all():
        raise InputError(
            f"Give --{name}s as FROM:TO:STEP or a list, with up to {_MOST_STEPS} values from {low:g} to {high:g}, "
            f"as in --{name}s {example}"
        )
    return np.unique(found.round(6)).tolist()


def run(options: ScenarioOptions) -> Findings:
    magnitudes = _steps("magnitude", options.magnitudes, "6.6:8.4:0.2")
    distances = _steps("distance", options.distances, "250:450:50")
    shared = ground_failure.SHARED if len(magnitudes) * len(distances) > 1 else ()
    exposure = expose(options, swept=True, shared=shared)
    members = members_of(exposure, options)
    cases = [(magnitude, distance) for magnitude in magnitudes for distance in distances]
    whole, each = sweep(exposure, members, cases)
    names, weights = [member.model.id for member in members], [member.weight for member in members]
    repairs = np.einsum("g,cgm->cm", exposure.variants.of_gmms, each)
    headline = repairs @ weights
    exposure.notes.assume("shaking.one_distance", "Each distance applies to the whole network.")
    names_shared = ground_failure.shared_names(exposure.supply.sources, shared)
    from_shared = ground_failure.repairs_from(names_shared, whole.sums, headline.sum(), whole.sums["moving",])
    ground_failure.warn_of_shared(names_shared, from_shared / (headline.sum() or 1), exposure.notes, yearly=False)
    warn_unused(options, exposure)
    grid: list[dict[str, Any]] = [
        {"magnitude": m, "distance_km": d, "repairs": total, "models": dict(zip(names, row, strict=True))}
        for (m, d), total, row in zip(cases, headline, repairs, strict=True)
    ]
    magnitude, distance = np.array(cases).T
    table = {"magnitude": magnitude, "distance_km": distance, "repairs": headline}
    table |= {f"repairs_{name}": column for name, column in zip(names, repairs.T, strict=True)}
    if gmms := list(exposure.by_gmm({})):
        table |= {f"repairs_{name}": column for name, column in zip(gmms, (each @ weights).T, strict=True)}
        for entry, totals in zip(grid, each @ weights, strict=True):
            entry["gmms"] = dict(zip(gmms, totals, strict=True))
    if options.published:
        said = "`published` is a look-up in Pineda and Ordaz's tables for Mexico City, not a result for these pipes."
        exposure.notes.assume("models.published_tables", said)
        for entry, case in zip(grid, cases, strict=True):
            entry["published"] = {name: mexico_city.published_repairs(name, *case) for name in mexico_city.TABLES}
        table |= {f"published_{n}": pa.array([e["published"][n] for e in grid], pa.int64()) for n in mexico_city.TABLES}
    figures = network_figures(exposure.inventory, whole.columns)[0] | {"unassessed_km": whole.sums["unassessed",]}
    by_member = zip(members, repairs.T, strict=True)
    models = {m.model.id: {"weight": m.weight, "fits": fits(magnitude, distance, own)} for m, own in by_member}
    figures |= {"grid": grid, "fits": fits(magnitude, distance, headline), "models": models}
    error = error_of(members)
    error.say(exposure.notes)
    figures["error"] = error.figures()
    return Findings(figures, exposure.notes, {"scenarios": Sheet(pa.table(table))}, text, page.page)
