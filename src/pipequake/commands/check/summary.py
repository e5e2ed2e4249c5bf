"""The printed words of a check of the inputs."""

from typing import Any

from pipequake.errors import how_many
from pipequake.output import wording
from pipequake.quantities.vocabulary import ways_to_give


def text(summary: dict[str, Any]) -> str:
    number, table = wording.number, wording.table
    where = f"in {summary['crs']}" if summary["crs"] else "with no place on the map"
    read = [[n, ", then ".join(q["from"]), q["unit"], number(q["known_km"])] for n, q in summary["quantities"].items()]
    names = [
        [text or "(empty)", m["material"], number(m["length_km"])] for text, m in summary["material_names"].items()
    ]
    parts = [f"{how_many(summary['pipes'], 'pipe', 'pipes')}, {summary['length_km']:,.1f} km, {where}."]
    parts.append(table(["quantity", "from", "unit", "km known"], read, left=3))
    parts += [table(["name in the file", "read as", "km"], names[:60], left=2)] if names else []
    for by in ("material", "diameter"):
        parts.append(table([by, "km"], [[k, number(g["length_km"])] for k, g in summary[f"by_{by}"].items()]))
    if curves := summary.get("facility_curves"):
        parts.append(table(["facility", "kind", "curve", "stops"], [list(own.values()) for own in curves], left=4))
    by_need: dict[tuple[str, ...], list[str]] = {}
    for name, model in summary["models"].items():
        by_need.setdefault(tuple(model["lacks"]), []).append(name)
    states = [f"Can run: {', '.join(by_need.pop(()))}."] if () in by_need else []
    for needs, ids in sorted(by_need.items()):
        states.append(f"Lacking {' and '.join(needs)}: {', '.join(ids)}. Use {ways_to_give(needs[0])}")
    return "\n\n".join([*parts, "Models:\n" + wording.bullets(states)])
