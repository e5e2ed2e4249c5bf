"""One pipe's arithmetic in words."""

from typing import Any

from pipequake.errors import how_many
from pipequake.output import wording

_PIECES_SHOWN = 12


def _span(values: list[Any]) -> str:
    known = [value for value in values if value is not None]
    if not known or isinstance(known[0], str):
        return ", ".join(dict.fromkeys(known)) or "–"
    low, high = f"{min(known):.5g}", f"{max(known):.5g}"
    return low if low == high else f"{low} to {high}"


def _term_text(term: dict[str, Any], pieces_km: list[float]) -> str:
    factors = [[factor["name"], _span(factor["values"]), factor["source"]] for factor in term["factors"]]
    lines = [wording.table([f"{term['title']}:", "", ""], factors, left=3)]
    varying = [factor for factor in term["factors"] if " to " in _span(factor["values"])]
    if not varying:
        rate = _span(term["repairs_per_km"])
        return "\n".join([*lines, f"  = {rate} per km × {sum(pieces_km):.5g} km = {term['repairs']:.5g} repairs"])
    rows = []
    for i, (km, rate) in enumerate(zip(pieces_km, term["repairs_per_km"], strict=True)):
        values = [*(factor["values"][i] for factor in varying), rate, km, rate and rate * km]
        rows.append([str(i + 1), *(_span([value]) for value in values)])
    header = ["piece", *(factor["name"] for factor in varying), "per km", "km", "repairs"]
    lines.append(wording.table(header, rows[:_PIECES_SHOWN]))
    if len(rows) > _PIECES_SHOWN:
        lines.append(f"  ... and {len(rows) - _PIECES_SHOWN:,} more pieces, which --json lists")
    return "\n".join([*lines, f"  = {term['repairs']:.5g} repairs"])


def text(summary: dict[str, Any]) -> str:
    pieces, models = summary["pieces_km"], summary["models"]
    rows = [[n, f"{_span(q['values'])} {q['unit']}", "; ".join(q["from"])] for n, q in summary["quantities"].items()]
    length = f"{sum(pieces):.5g} km, in {how_many(len(pieces), 'piece', 'pieces')}"
    parts = [f"Pipe {summary['id']}: {summary['repairs']:.5g} repairs on {length}."]
    parts.append(wording.table(["quantity", "value", "from"], rows, left=3))
    for name, model in models.items():
        index = f"; {model['index']['name']} {_span(model['index']['values'])}" if "index" in model else ""
        moving = [t for t in model["terms"] if t["repairs"] or t is model["terms"][0]]
        terms = "\n\n".join(_term_text(term, pieces) for term in moving)
        parts.append(f"{name}: {model['repairs']:.5g} repairs{index}\n{terms}")
    weighted = " + ".join(f"{m['weight']:.4g} × {m['repairs']:.5g}" for m in models.values() if m["weight"])
    return "\n\n".join([*parts, f"Headline: {weighted} = {summary['repairs']:.5g}"])
