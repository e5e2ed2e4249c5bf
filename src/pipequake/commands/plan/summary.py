"""The summary, the tables and the printed words of a plan."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from pipequake.arrays import Array, Floats, Integers, Mask
from pipequake.commands.plan.inputs import Budget
from pipequake.damage.assessment import Assessment
from pipequake.damage.spread import Spread, around, percentiles
from pipequake.output import ranges, wording
from pipequake.output.findings import Sheet, pipe_sheet
from pipequake.output.network import network_figures
from pipequake.output.report.parts import Display, Table
from pipequake.output.wording import illustrative, number, percent
from pipequake.planning.benefits import OBJECTIVES, Benefits
from pipequake.planning.programme import Jobs, Programme
from pipequake.planning.renewal import factors_of_new_pipe
from pipequake.quantities.classes import Material


@dataclass(frozen=True, kw_only=True)
class Plan:
    found: Assessment
    benefits: Benefits
    benefit: Floats
    cost: Floats
    illustrative_costs: bool
    jobs: Jobs
    programme: Programme
    orders: Mapping[str, Integers]
    rules: Mapping[str, Mask]
    budget: Budget
    objective: str
    weighted: bool
    spread: Spread | None
    """None for a set of events."""
    material: Material
    checked: dict[str, Any] | None

    @property
    def annual(self) -> bool:
        return self.spread is None

    def _range(self, avoided: float) -> dict[str, Any]:
        """The error is one factor for the whole network, so what the plan avoids is off by as much as the total."""
        if (spread := self.spread) is None:
            return {"assess": None, "avoided_percentiles": None}
        ends = sorted(percentiles(avoided * spread.factors).values())
        by_percentile = around(avoided, dict(zip(spread.percentiles, ends, strict=True)))
        return {"assess": spread.figures(), "avoided_percentiles": by_percentile} | self.found.by_variant

    def _totals(self, chosen: Mask) -> dict[str, Any]:
        repairs, breaks = self.benefits.avoided[:, chosen].sum(axis=1)
        return {
            "cost": math.fsum(self.cost[chosen]),
            "replaced_km": math.fsum(self.found.columns["length_m"][chosen]) / 1000,
            "replaced_pipes": chosen.sum(),
            "repairs_avoided": repairs,
            "breaks_avoided": breaks,
            "benefit": self.benefit[chosen].sum(),
        }

    @cached_property
    def _by_model(self) -> dict[str, Mask]:
        names, total = list(self.benefits.by_model), self.budget.total
        if len(names) == 1:
            return {names[0]: self.programme.chosen}
        seen = {name: self.benefits.seen_by(name, self.benefit) for name in names}
        return {name: self.jobs.best(own, [total]).chosen | self.jobs.tied(own, total) for name, own in seen.items()}

    @property
    def _budget_unit(self) -> int:
        """A length is held in metres, and shown in km."""
        return 1000 if self.budget.is_length else 1

    def _models(self) -> dict[str, Any]:
        chosen, factors = self.programme.chosen, factors_of_new_pipe(self.found, self.material)
        return {
            name: {
                "new_pipe_factors": factors[name],
                "repairs_avoided": self.benefits.by_model[name][chosen].sum(),
                "also_chosen": (picked & chosen).sum(),
            }
            for name, picked in self._by_model.items()
        }

    def figures(self) -> dict[str, Any]:
        totals = self._totals(self.programme.chosen)
        repairs, breaks = self.benefits.before.sum(axis=1)
        years = [
            {"year": year, "budget": budget / self._budget_unit} | self._totals(self.programme.year == year)
            for year, budget in enumerate(self.budget.by_year, 1)
        ]
        return network_figures(self.found.exposure.inventory, self.found.columns)[0] | {
            **totals,
            "unassessed_km": self.found.columns["unassessed_m"].sum() / 1000,
            "budget": self.budget.total / self._budget_unit,
            "budget_unit": "km" if self.budget.is_length else "money",
            "illustrative_costs": self.illustrative_costs,
            "objective": self.objective,
            "weighted": self.weighted,
            "annual": self.annual,
            "replace_with": self.material.label,
            "before": {"repairs": repairs, "breaks": breaks},
            "after": {"repairs": repairs - totals["repairs_avoided"], "breaks": breaks - totals["breaks_avoided"]},
            **self._range(totals["repairs_avoided"]),
            "gap": self.programme.gap,
            "years": years,
            "rules": {name: self._totals(picked) for name, picked in self.rules.items()},
            "models": self._models(),
            "service": self.checked,
        }

    @cached_property
    def columns(self) -> dict[str, Array]:
        described, chosen, assessed = self.found.columns, self.programme.chosen, self.benefits.assessed
        avoided, breaks = np.where(assessed, self.benefits.avoided, np.nan)
        partly_assessed = described["unassessed_m"].any() and not self.annual
        return {
            "replace": chosen,
            "rank": np.ma.masked_equal(self.programme.rank, 0),
            "plan_year": np.ma.masked_equal(self.programme.year, 0),
            **{name: described[name] for name in ("material", "diameter_mm", "length_m")},
            "cost": self.cost,
            "repairs": np.where(assessed, self.benefits.before[0], np.nan),
            "repairs_per_km": np.where(assessed, self.benefits.before_per_km, np.nan),
            "repairs_avoided": avoided,
            "breaks_avoided": breaks,
            "benefit": np.where(assessed, self.benefit, np.nan),
            "models_choosing": np.sum(list(self._by_model.values()), axis=0),
            **({"unassessed_m": described["unassessed_m"]} if partly_assessed else {}),
        }

    @cached_property
    def curve(self) -> dict[str, Floats]:
        """Benefit against budget, as if a job could be done in part."""
        whole = np.nansum(self.jobs.spend[self.jobs.job >= 0])
        budgets = np.union1d(np.linspace(0, whole, 101), np.linspace(0, min(4 * sum(self.budget.by_year), whole), 101))
        orders = {"plan": self.jobs.order_by_worth(self.benefit), **self.orders}
        curves = {name: self.jobs.curve(order, self.benefit, budgets) for name, order in orders.items()}
        return {"budget": budgets / self._budget_unit, **curves}

    def sheets(self) -> dict[str, Sheet]:
        pipes = pipe_sheet(self.found.exposure.inventory, self.columns, {"material": Material})
        chosen = np.flatnonzero(self.programme.chosen)
        ranked = chosen[np.argsort(self.programme.rank[chosen], kind="stable")]
        return {"programme": pipes.take(ranked), "pipes": pipes, "curve": Sheet(pa.table(self.curve))}


def benefit_name(summary: dict[str, Any]) -> str:
    return "weighted " * summary["weighted"] + OBJECTIVES[summary["objective"]] + " a year" * summary["annual"]


def headline(summary: dict[str, Any], length: str) -> str:
    if (service := summary["service"]) and not summary["annual"]:
        before, after = _pct(service["unserved_before"]), _pct(service["unserved_after"])
        return f"Replacing {length} takes unserved demand from {before}% to {after}%"
    avoided, before = number(summary["repairs_avoided"], 2), number(summary["before"]["repairs"], 2)
    return f"Replacing {length} avoids {avoided} of {before} repairs{' a year' * summary['annual']}"


def range_words(summary: dict[str, Any]) -> str:
    if summary["annual"]:
        return "Repairs are from each event's median, as `assess` gives it. `simulate` gives the mean."
    as_mean = "Unserved demand is a mean. " * bool(summary["service"])
    avoided = f"{ranges.middle(summary['repairs_avoided'])} as a median"
    likely = f"likely {ranges.likely(summary['avoided_percentiles'])}, which is two times in three"
    return f"{as_mean}The repairs avoided are {avoided}; {likely}. {ranges.of_assess(summary['assess'])}"


def cost_words(summary: dict[str, Any]) -> str:
    count, gap = summary["replaced_pipes"], summary["gap"]
    cost = f"The cost is {summary['cost']:,.0f}{illustrative(summary)}, for {count:,} pipe{'s' * (count > 1)}."
    margin = f" by more than {max(gap, 1e-4):.2%}" * (gap > 1e-9)
    return cost if summary["service"] else f"{cost} In {benefit_name(summary)}, no other choice is better{margin}."


def tables(summary: dict[str, Any], display: Display) -> Iterator[Table]:
    def row(name: str, totals: dict[str, Any]) -> list[str]:
        amounts = [totals["replaced_km"] / display.length.size, totals["repairs_avoided"], totals["breaks_avoided"]]
        amounts += [totals["benefit"]] * summary["weighted"]
        return [name.replace("_", " "), f"{totals['cost']:,.0f}", *map(number, amounts)]

    header = ["cost", display.lengths, "repairs avoided", "breaks avoided"] + ["weighted benefit"] * summary["weighted"]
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
        agrees = percent(model["also_chosen"] / summary["replaced_pipes"])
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
    printed = [wording.table(table.header, table.rows, table.left) for table in tables(summary, Display())]
    return "\n\n".join([lead, *printed, *ranges.gmm_tables(summary)])
