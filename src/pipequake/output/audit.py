"""The checks that every result passes before it is shown or written. A breach is our fault, and never the user's."""

import math
from collections.abc import Iterable, Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipequake.errors import ResultError
from pipequake.output.findings import Findings, Sheet

_TOLERANCE = 1e-6
_AMOUNTS = {"repairs", "leaks", "breaks", "cost", "fitted", "observed", "remaining", "crew_days", "days_lost"}
_AMOUNTS |= {"length_km", "unassessed_km", "length_m", "repair_cost", "remaining_before", "expected", "found"}
_AMOUNTS |= {"low", "high"}
_CHANCES = {"weight", "outage_share", "serviceability", "served", "served_intact", "ground_failure_share", "lowest"}
_GROUPS_OF_AMOUNTS = {"by_cause", "by_ground_cause", "percentiles", "cost_percentiles", "repairs_by_rupture"}
_GROUPS_OF_AMOUNTS |= {"repairs_percentiles", "remaining_percentiles", "days_to_restore", "error"}
_GROUPS_OF_CHANCES = {"variance_shares", "weights", "suggested_weights", "outage_range"}
# Under these the keys are the user's own words, and the numbers may have any sign.
_NOT_OURS = {"factors", "new_pipe_factors", "quantities", "fits", "published"}
_IN_A_TABLE = {"critical"}  # checked there, where a figure may be empty
_BY_USERS_NAMES = {*_NOT_OURS, *_IN_A_TABLE, "by_group", "classes", "models"}
_BREAKDOWNS = ("by_material", "by_diameter")
_TOTALS = ("repairs", "leaks", "breaks", "annual_repairs", "annual_cost")


def audit(findings: Findings) -> None:
    figures = findings.figures
    breaches = [*_bounds(figures), *_sums(figures), *_orders(figures)]
    for name, sheet in findings.sheets.items():
        breaches += _table(name, sheet)
    if "pipes" in findings.sheets:
        breaches += _pipes_and_summary(findings.sheets["pipes"], figures)
    if breaches:
        raise ResultError(breaches)


def _most(name: str) -> float | None:
    """The largest that a figure of this name can be, given that its least is 0; None if it has no such bounds."""
    if name in _CHANCES or name.startswith("p_"):
        return 1.0
    # A new pipe can be worse than the old one, so what it avoids may be negative.
    counts = name in _AMOUNTS or name.startswith(("repairs_", "annual_"))
    return math.inf if counts and not name.endswith(("_avoided", "_benefit")) else None


def _is_within(value: float, most: float) -> bool:
    return math.isfinite(value) and -_TOLERANCE <= value <= most + _TOLERANCE


def _bounds(value: Any, path: str = "", most: float | None = None) -> Iterator[str]:
    group = path.rpartition(".")[2]
    if isinstance(value, Mapping):
        of_all = math.inf if group in _GROUPS_OF_AMOUNTS else 1.0 if group in _GROUPS_OF_CHANCES else None
        for key, item in value.items():
            if key not in _NOT_OURS | _IN_A_TABLE:
                yield from _bounds(item, f"{path}.{key}".lstrip("."), of_all or _most(str(key)))
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _bounds(item, path)
    elif isinstance(value, Real) and most is not None and not _is_within(float(value), most):
        yield f"{path} is {float(value):g}"


def _orders(value: Any, path: str = "") -> Iterator[str]:
    """The figures of a range never fall."""
    for key, item in value.items() if isinstance(value, Mapping) else ():
        if isinstance(item, Mapping) and key not in _BY_USERS_NAMES:
            if not str(key).endswith(("percentiles", "outage_range", "days_to_restore")):
                yield from _orders(item, f"{path}{key}.")
            elif (np.diff(list(item.values())) < -_TOLERANCE).any():
                yield f"{path}{key} are out of order"


def _adds_up(what: str, parts: Iterable[float], whole: float) -> Iterator[str]:
    if not math.isclose(total := math.fsum(parts), whole, rel_tol=_TOLERANCE, abs_tol=_TOLERANCE):
        yield f"{what} add up to {total:g}, not {whole:g}"


def _sums(figures: Mapping[str, Any]) -> Iterator[str]:
    models = figures.get("models", {})
    if "leaks" in figures:
        yield from _adds_up("leaks and breaks", (figures["leaks"], figures["breaks"]), figures["repairs"])
    for name, own in {"the tree": figures, **models}.items():
        if "by_cause" in own:
            yield from _adds_up(f"the causes of {name}", own["by_cause"].values(), own["repairs"])
    if "by_ground_cause" in figures:
        yield from _adds_up("the ground's causes", figures["by_ground_cause"].values(), figures["by_cause"]["ground"])
    if "repairs" in figures and models:
        weighted = [own["weight"] * own["repairs"] for own in models.values()]
        yield from _adds_up("the models", weighted, figures["repairs"])
    if gmms := figures.get("gmms"):
        at_median = figures.get("assess", figures)["repairs"]
        yield from _adds_up(
            "the ground-motion models", [own["weight"] * own["repairs"] for own in gmms.values()], at_median
        )
    breakdowns = {name: figures[name].values() for name in _BREAKDOWNS if name in figures}
    breakdowns |= {f"by {header}": groups.values() for header, groups in figures.get("by_group", {}).items()}
    for name, groups in breakdowns.items():
        for key in {"length_km", "unassessed_km", *_TOTALS} & figures.keys() & next(iter(groups), {}).keys():
            yield from _adds_up(f"{key} {name}", (group[key] for group in groups), figures[key])
    for key in ("annual_repairs", "annual_cost") if "events" in figures else ():
        yield from _adds_up(f"the events' {key}", (event[key] for event in figures["events"]), figures[key])
    if update := figures.get("update"):
        for key in ("expected", "remaining_before", "remaining"):
            yield from _adds_up(f"the causes' {key}", (own[key] for own in update["by_cause"].values()), update[key])
    if "before" in figures:
        for key, before in figures["before"].items():
            yield from _adds_up(f"{key} after and avoided", (figures["after"][key], figures[f"{key}_avoided"]), before)
        yield from _adds_up("the years", (year["cost"] for year in figures["years"]), figures["cost"])


def _ours(sheet: Sheet) -> dict[str, pa.ChunkedArray]:
    names = sheet.table.column_names[: sheet.own_columns]
    return {name: sheet.table[name] for name in names if pa.types.is_floating(sheet.table[name].type)}


def _table(name: str, sheet: Sheet) -> Iterator[str]:
    """An empty cell is a pipe with no result. The totals show whether one is empty that should not be."""
    columns = _ours(sheet)
    for column, values in columns.items():
        if (most := _most(column)) is not None:
            for extreme in pc.min_max(values).as_py().values():
                if extreme is not None and not math.isnan(extreme) and not _is_within(extreme, most):
                    yield f"{name}.{column} holds {extreme:g}"
    if {"repairs", "leaks", "breaks"} <= columns.keys():
        repairs, leaks, breaks = (columns[column].to_numpy() for column in ("repairs", "leaks", "breaks"))
        apart = ~(np.abs(leaks + breaks - repairs) <= _TOLERANCE)  # most are equal, and need no closer look
        if not np.allclose(leaks[apart] + breaks[apart], repairs[apart], _TOLERANCE, _TOLERANCE, equal_nan=True):
            yield f"{name}: leaks and breaks do not add up to repairs"


def _pipes_and_summary(sheet: Sheet, figures: Mapping[str, Any]) -> Iterator[str]:
    columns = _ours(sheet)
    totals = {key: figures[key] for key in _TOTALS if key in figures}
    totals |= {"repairs": figures["before"]["repairs"]} if "before" in figures else {}
    totals |= {"repair_cost": figures["cost"]} if "cost" in figures else {}
    totals |= {"repairs_remaining": figures["update"]["remaining"]} if "update" in figures else {}
    for key in totals.keys() & columns.keys():
        yield from _adds_up(f"the pipes' {key}", [pc.sum(columns[key]).as_py() or 0.0], totals[key])
