"""One page for the board: the risk today, what the money buys, and what to do first. A workbook holds the same."""

from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from pipequake.output.report.parts import Display, Section, Table
from pipequake.output.wording import number

WORKBOOK = "board.xlsx"
_FIRST_JOBS = 8
_LINES = {
    "pipe_repairs": "Pipe repairs",
    "pipe_outage": "Outage from pipes",
    "facility_damage": "Damage to facilities",
    "facility_outage": "Outage from facilities",
    "everyday_bursts": "Everyday bursts",
}


@dataclass(frozen=True)
class _Figures:
    """A table whose cells are still numbers."""

    title: str
    header: list[str]
    rows: list[list[Any]]
    left: int = 1


def _marked(label: str, is_illustrative: bool) -> str:
    return label + " (illustrative)" * is_illustrative


def _per(summary: dict[str, Any]) -> str:
    return " a year" * summary["annual"]


def _risk(summary: dict[str, Any]) -> _Figures:
    per, money = _per(summary), summary["money"]
    rows: list[list[Any]] = [[f"{key.capitalize()}{per}, at the median", own] for key, own in summary["before"].items()]
    rows += (
        [[f"Facilities out of service{per}, as a mean", summary["facilities"]["out"]]]
        if "facilities" in summary
        else []
    )
    if service := summary["service"]:
        rows.append([f"Demand unserved at first{per}, %, as a mean", 100 * service["unserved_before"]])
    for name, line in money["lines"].items() if money else ():
        rows += [[f"{_LINES[name]}, person-days{per}", line["amount"]]] if line["unit"] == "person-days" else []
        rows.append([_marked(f"{_LINES[name]}, cost{per}", line["illustrative"]), line["cost"]])
    return _Figures("The risk today", ["Figure", "Today"], rows)


def _buys(summary: dict[str, Any], display: Display) -> _Figures:
    per, money = _per(summary), summary["money"]
    rows: list[list[Any]] = [[_marked("Cost of the work", summary["illustrative_costs"]), summary["cost"]]]
    rows.append([f"Pipe replaced, {display.lengths}", summary["replaced_km"] / display.length.size])
    rows += [["Facilities anchored", summary["anchored"]]] if "anchored" in summary else []
    rows += [
        [f"{key.capitalize()} avoided{per}, at the median", summary[f"{key}_avoided"]] for key in summary["before"]
    ]
    for name, line in money["lines"].items() if money else ():
        rows.append([_marked(f"{_LINES[name]}, saved{per}", line["illustrative"]), line["cost_avoided"]])
    if summary["annual"]:
        ends, benefit_is_marked = (
            money["benefit_cost_percentiles"],
            any(own["illustrative"] for own in money["lines"].values()),
        )
        worth = f"Worth today, over {money['horizon']} years at {100 * money['discount_rate']:g}%"
        rows.append([_marked(worth, benefit_is_marked), summary["present_benefit"]])
        ratios = {"Benefit over cost": summary["benefit_cost_ratio"]}
        ratios |= {"Its likely low end": ends["16"], "Its likely high end": ends["84"]}
        ratios["Budget beyond which work no longer pays"] = money["break_even_budget"]
        rows += [[_marked(label, money["illustrative"]), own] for label, own in ratios.items()]
    return _Figures("What the money buys", ["Figure", "Plan"], rows)


def _first(summary: dict[str, Any], jobs: pa.Table, display: Display) -> _Figures:
    columns = {"job": "Job", "work": "Work", "plan_year": "Year", "length_m": f"Length, {display.short.name}"}
    columns |= {"cost": _marked("Cost", summary["illustrative_costs"])}
    columns["repairs_avoided"] = f"Median repairs avoided{_per(summary)}"
    if summary["annual"]:
        columns["benefit_cost_ratio"] = _marked("Benefit over cost", summary["money"]["illustrative"])
    rows = [
        [job[name] / display.short.size if name == "length_m" and job[name] else job[name] for name in columns]
        for job in jobs.slice(0, _FIRST_JOBS).to_pylist()
    ]
    return _Figures("What to do first", list(columns.values()), rows, left=2)


def _tables(summary: dict[str, Any], jobs: pa.Table, display: Display) -> list[_Figures]:
    return [_risk(summary), _buys(summary, display), _first(summary, jobs, display)]


def _verdict(summary: dict[str, Any]) -> str:
    said = ["Money and person-days are means."] * bool(summary["money"])
    if summary["annual"]:
        ratio, money = summary["benefit_cost_ratio"] or 0, summary["money"]
        verdict = "pays for itself" if ratio >= 1 else "does not pay for itself"
        costs = ", at illustrative costs" * money["illustrative"]
        said.insert(
            0, f"By the savings listed here{costs}, the plan {verdict}: each 1 spent brings back {number(ratio, 2)}."
        )
    if facilities := summary.get("facilities"):
        unassessed = facilities["unassessed"]
        said.append(
            f"The facilities' curves have no hindcast{f', and {unassessed:,} are unassessed' * bool(unassessed)}."
        )
    if "pipe_outage" in (summary["money"] or {}).get("lines", ()):
        said.append("The outage from pipes is rough, and can be ten times too high.")
    return " ".join([*said, "This page supports an assessment, and is no design."])


def section(summary: dict[str, Any], jobs: pa.Table, display: Display) -> Section:
    def shown(cell: Any) -> str:
        return (
            cell
            if isinstance(cell, str)
            else f"{cell:,}"
            if isinstance(cell, int)
            else number(cell, 2 + (abs(cell or 0) >= 1000))
        )

    blocks = [
        Table(own.title, own.header, [list(map(shown, row)) for row in own.rows], left=own.left, is_wide=own.left > 1)
        for own in _tables(summary, jobs, display)
    ]
    return Section("For the board", blocks, _verdict(summary))


def sheets(summary: dict[str, Any], jobs: pa.Table, display: Display) -> dict[str, pa.Table]:
    return {
        own.title: pa.table([pa.array(column) for column in zip(*own.rows, strict=True)], own.header)
        for own in _tables(summary, jobs, display)
    } | {"Read this too": pa.table({"Note": [_verdict(summary), *summary["warnings"]]})}
