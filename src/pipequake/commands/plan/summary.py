"""The words of a plan."""

from collections.abc import Iterator
from typing import Any

from pipequake.errors import how_many
from pipequake.output import ranges, wording
from pipequake.output.report.parts import Display, Table, words
from pipequake.output.wording import illustrative, number, percent
from pipequake.planning.benefits import OBJECTIVES


def benefit_name(summary: dict[str, Any]) -> str:
    return "weighted " * summary["weighted"] + OBJECTIVES[summary["objective"]] + " a year" * summary["annual"]


def headline(summary: dict[str, Any], length: str) -> str:
    if (service := summary["service"]) and not summary["annual"]:
        before, after = _pct(service["unserved_before"]), _pct(service["unserved_after"])
        return f"Replacing {length} takes unserved demand from {before}% to {after}%"
    avoided, before = number(summary["repairs_avoided"], 2), number(summary["before"]["repairs"], 2)
    if anchored := summary.get("anchored"):
        work = f"Anchoring {how_many(anchored, 'facility', 'facilities')}" + f" and replacing {length}" * bool(
            summary["replaced_pipes"]
        )
        lines = summary["money"]["lines"].values()
        marked, lost = " (illustrative)" * any(own["illustrative"] for own in lines), sum(own["cost"] for own in lines)
        avoided, per = number(summary["benefit"], 2), " a year" * summary["annual"]
        return f"{work} avoids {avoided} of {number(lost, 2)} in mean losses{per}{marked}"
    return f"Replacing {length} avoids {avoided} of {before} repairs{' a year' * summary['annual']}"


def range_words(summary: dict[str, Any]) -> str:
    if summary["annual"]:
        return "Repairs are from each event's median, as `assess` gives it. Money is a mean, as `simulate` gives it."
    as_mean = "Unserved demand is a mean. " * bool(summary["service"])
    avoided = f"{ranges.middle(summary['repairs_avoided'])} as a median"
    likely = f"likely {ranges.likely(summary['avoided_percentiles'])}, which is two times in three"
    return f"{as_mean}The repairs avoided are {avoided}; {likely}. {ranges.of_assess(summary['assess'])}"


def cost_words(summary: dict[str, Any]) -> str:
    count, gap = summary["replaced_pipes"], summary["gap"]
    work = [how_many(count, "pipe", "pipes")] * bool(count)
    work += [how_many(summary["anchored"], "facility", "facilities")] if summary.get("anchored") else []
    cost = f"The cost is {summary['cost']:,.0f}{illustrative(summary)}, for {' and '.join(work)}."
    margin = f" by more than {max(gap, 1e-4):.2%}" * (gap > 1e-9)
    return cost if summary["service"] else f"{cost} In {benefit_name(summary)}, no other choice is better{margin}."


def pay_words(summary: dict[str, Any]) -> str:
    """Of a plan over events or a hazard."""
    money = summary["money"]
    marked, ends, limit = (
        " (illustrative)" * money["illustrative"],
        money["benefit_cost_percentiles"],
        money["break_even_budget"],
    )
    counted = ", ".join(words(name) for name in money["lines"])
    return (
        f"The ratio of benefit to cost is {number(summary['benefit_cost_ratio'], 2)}{marked} as a mean; likely "
        f"{number(ends['16'], 2)} to {number(ends['84'], 2)}. The benefit is "
        f"{number(summary['annual_benefit'], 2)} a year, worth {number(summary['present_benefit'], 2)} today. It "
        f"counts only: {counted}. "
        + (
            f"Work pays up to a budget of {number(limit, 2)}{marked}."
            if limit
            else "No job pays for itself on these alone."
        )
    )


def _money_table(summary: dict[str, Any]) -> Table:
    per = " a year" * summary["annual"]
    rows = [
        [words(name) + " (illustrative)" * own["illustrative"], number(own["cost"]), number(own["cost_avoided"])]
        for name, own in summary["money"]["lines"].items()
    ]
    return Table("What it saves", ["loss", f"mean cost{per} today", "avoided"], rows)


def tables(summary: dict[str, Any], display: Display) -> Iterator[Table]:
    def row(name: str, totals: dict[str, Any]) -> list[str]:
        amounts = [totals["replaced_km"] / display.length.size, totals["repairs_avoided"], totals["breaks_avoided"]]
        amounts += [totals[key] for key in more]
        return [name.replace("_", " "), f"{totals['cost']:,.0f}", *map(number, amounts)]

    more = {"benefit": "weighted benefit"} if summary["weighted"] else {}
    if summary["annual"]:
        more["benefit_cost_ratio"] = "benefit over cost" + " (illustrative)" * summary["money"]["illustrative"]
    elif summary["money"]:
        more["benefit"] = benefit_name(summary)
    header = ["cost", display.lengths, "median repairs avoided", "breaks avoided", *more.values()]
    yield from [_money_table(summary)] if summary["money"] else []
    choices = {"plan": summary} | summary["rules"]
    yield Table("Beside the usual rules", ["choice", *header], [row(*choice) for choice in choices.items()])
    if service := summary["service"]:
        saved = f"% of demand saved{' a year' * summary['annual']}, of {_pct(service['unserved_before'])} lost"
        plans = {name.replace("_", " "): own for name, own in service["plans"].items()}
        rows = [[name, _pct(own["unserved_avoided"]), _pct(own["sampling_error"])] for name, own in plans.items()]
        yield Table("The check on fresh samples", ["choice", saved, "sampling error"], rows)
    if len(summary["years"]) > 1:
        yield Table("Year by year", ["year", *header], [row(str(year["year"]), year) for year in summary["years"]])
    rows = []
    for name, model in summary["models"].items():
        agrees = percent(model["also_chosen"] / summary["replaced_pipes"] if summary["replaced_pipes"] else None)
        rows.append([name, _factors(model["new_pipe_factors"]), number(model["repairs_avoided"]), agrees])
    header = ["model", "the new pipe's factors", "repairs avoided", "would also choose"]
    yield Table("Do the models agree?", header, rows, left=2)


def _pct(share: float) -> str:
    return number(100 * share, 2)


def _factors(factors: dict[str, list[float]]) -> str:
    ends = {name: dict.fromkeys([f"{values[0]:.3g}", f"{values[-1]:.3g}"]) for name, values in factors.items()}
    return ", ".join(f"{name} = {' to '.join(span)}" for name, span in ends.items()) or "none"


def text(summary: dict[str, Any]) -> str:
    lead = (
        f"{headline(summary, number(summary['replaced_km']) + ' km')}.\n{range_words(summary)}\n{cost_words(summary)}"
    )
    lead += f"\n{pay_words(summary)}" if summary["annual"] else ""
    printed = [wording.table(table.header, table.rows, table.left) for table in tables(summary, Display())]
    return "\n\n".join([lead, *printed, *ranges.gmm_tables(summary)])
