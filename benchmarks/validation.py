"""Derives the shipped predictions, and from them the tables of docs/validation.md: python benchmarks/validation.py"""

import re
from pathlib import Path

from pipequake import commands
from pipequake.commands.validate import page
from pipequake.commands.validate.options import ValidateOptions
from pipequake.commands.validate.predictions import predictions
from pipequake.damage import hindcasts

ROOT = Path(__file__).resolve().parents[1]
PREDICTIONS = ROOT / "src" / "pipequake" / "damage" / "hindcasts" / "predictions.csv"
PAGE = ROOT / "docs" / "validation.md"


def predictions_text() -> str:
    found = predictions()
    rows = [
        [case["case"], *(f"{round(repairs[row], 6):.6g}".replace("nan", "") for repairs in found.values())]
        for row, case in enumerate(hindcasts.table("cases"))
    ]
    return "".join(",".join(row) + "\n" for row in [["case", *found], *rows])


def _links(sources: str) -> str:
    named = enumerate(sources.split("; "), 1)
    return " ".join(f"[{number}]({source})" if source.startswith("http") else source for number, source in named)


def _markdown(table: page.Table, entries: list[dict] | None = None) -> str:
    header, rows = list(table.header), [list(row) for row in table.rows]
    if entries:
        header.append("Sources")
        rows = [[*row, _links(entry["source"])] for row, entry in zip(rows, entries, strict=True)]
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])


def page_text() -> str:
    result = commands.perform("validate", ValidateOptions.read({}, "validation"))
    summary = result.summary
    parts = {
        "headline": repr(result).partition("\n\n")[0],
        "cases": _markdown(page.cases_table(summary), summary["cases"]),
        "models": _markdown(page.models_table(summary)),
        "recoveries": _markdown(page.recoveries_table(summary), summary["recoveries"]),
        "limits": "\n".join(f"- {limit}" for limit in page.LIMITS),
    }
    pattern = r"(?s)(<!-- measured: (\w+) -->).*?(<!-- end -->)"
    return re.sub(pattern, lambda m: f"{m[1]}\n{parts[m[2]]}\n{m[3]}", PAGE.read_text(encoding="utf-8"))


if __name__ == "__main__":
    PREDICTIONS.write_text(predictions_text(), encoding="utf-8", newline="\n")
    PAGE.write_text(page_text(), encoding="utf-8", newline="\n")
