"""A plan as it was made: its summary and its tables."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipequake.arrays import Array, Floats, Integers, Mask
from pipequake.commands.plan.inputs import Budget
from pipequake.commands.plan.options import PlanOptions
from pipequake.damage.assessment import Assessment
from pipequake.damage.spread import Spread, around, percentiles
from pipequake.output.findings import Sheet, pipe_sheet
from pipequake.output.network import network_figures
from pipequake.planning.benefits import Benefits
from pipequake.planning.money import EVERYDAY, Money
from pipequake.planning.programme import Jobs, Programme
from pipequake.planning.renewal import factors_of_new_pipe
from pipequake.quantities import headers, values
from pipequake.quantities.classes import Material


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Arrays and masks are by item: the pipes, and then the facilities."""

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
    money: Money | None
    options: PlanOptions

    @property
    def pipes(self) -> slice:
        return slice(len(self.found.exposure.inventory))

    @property
    def _facilities(self) -> slice:
        return slice(self.pipes.stop, None)

    def _worth(self, of: Callable[[Floats], Any]) -> dict[str, Any]:
        """Of what `of` picks out or adds up, from the benefit and the cost of every item."""
        return self.money.worth(of(self.money.benefit), of(self.cost)) if self.money and self.annual else {}

    @property
    def _is_illustrative(self) -> bool:
        """Whether a ratio of benefit to cost is."""
        return self.illustrative_costs or bool(
            self.money and any(line.is_illustrative for line in self.money.lines.values())
        )

    def _worth_columns(self, of: Callable[[Floats], Floats]) -> dict[str, Any]:
        columns = self._worth(of)
        return columns | (
            {"illustrative": np.ones(len(of(self.cost)), bool)} if columns and self._is_illustrative else {}
        )

    def _money(self, cost: float) -> dict[str, Any] | None:
        if (money := self.money) is None:
            return None
        chosen = self.programme.chosen
        lines = {
            name: {"amount": line.amount, "unit": line.unit, "cost": line.cost}
            | {"cost_avoided": line.avoided[chosen].sum(), "illustrative": line.is_illustrative}
            for name, line in money.lines.items()
        }
        figures = {"lines": lines, "illustrative": self._is_illustrative}
        if money.annuity is None:
            return figures
        pays = self.jobs.where_positive(money.annuity * money.benefit - self.cost)
        return figures | {
            "horizon": self.options.horizon,
            "discount_rate": self.options.discount_rate,
            "benefit_cost_percentiles": money.ratio_percentiles(chosen, cost),
            "break_even_budget": math.fsum(self.cost[pays]),
            "break_even_km": math.fsum(self.found.columns["length_m"][pays[self.pipes]]) / 1000,
        }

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
        replaced, has_facilities = chosen[self.pipes], self.found.exposure.facilities is not None
        repairs, breaks = self.benefits.avoided[:, replaced].sum(axis=1)
        worth = {name: float(own) for name, own in self._worth(lambda own: np.array(math.fsum(own[chosen]))).items()}
        return {
            "cost": math.fsum(self.cost[chosen]),
            "replaced_km": math.fsum(self.found.columns["length_m"][replaced]) / 1000,
            "replaced_pipes": replaced.sum(),
            **({"anchored": chosen[self._facilities].sum()} if has_facilities else {}),
            "repairs_avoided": repairs,
            "breaks_avoided": breaks,
            "benefit": self.benefit[chosen].sum(),
            **(worth or dict.fromkeys(("annual_benefit", "present_benefit", "benefit_cost_ratio"))),
        }

    @cached_property
    def _by_model(self) -> dict[str, Mask]:
        names, total = list(self.benefits.by_model), self.budget.total
        if len(names) == 1:
            return {names[0]: self.programme.chosen[self.pipes]}
        of_repairs = self.benefit[self.pipes]
        if self.money and self.objective == "money" and EVERYDAY in self.money.lines:
            of_repairs = of_repairs - self.money.lines[EVERYDAY].avoided[self.pipes]
        more = {name: self.benefits.seen_by(name, of_repairs) - of_repairs for name in names}
        seen = {name: self.benefit + np.pad(own, (0, len(self.benefit) - len(own))) for name, own in more.items()}
        return {
            name: (self.jobs.best(own, [total]).chosen | self.jobs.tied(own, total))[self.pipes]
            for name, own in seen.items()
        }

    @property
    def _budget_unit(self) -> int:
        """A length is held in metres, and shown in km."""
        return 1000 if self.budget.is_length else 1

    def _models(self) -> dict[str, Any]:
        chosen, factors = self.programme.chosen[self.pipes], factors_of_new_pipe(self.found, self.material)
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
            "repairs_are": "medians",
            "money": self._money(totals["cost"]),
        }

    def _places(self, items: slice | Integers) -> dict[str, Array]:
        order = {"rank": self.programme.rank, "plan_year": self.programme.year}
        return {name: np.ma.masked_equal(own[items], 0) for name, own in order.items()}

    def facility_columns(self) -> dict[str, Array]:
        own, is_a_job = self._facilities, self.cost[self._facilities] > 0
        if not is_a_job.any():
            return {}
        benefits = {"benefit": np.where(is_a_job, self.benefit[own], np.nan)}
        benefits |= self._worth_columns(lambda amounts: np.where(is_a_job, amounts[own], np.nan))
        return {"anchor": self.programme.chosen[own], **self._places(own), **benefits}

    @cached_property
    def job_table(self) -> pa.Table:
        """The chosen jobs in their order. One of several pipes is named by what they share."""
        exposure, rank, together = self.found.exposure, self.programme.rank, self.options.together
        first = np.unique(rank, return_index=True)[1][0 if rank.all() else 1 :]
        is_pipe, records, names = first < self.pipes.stop, exposure.inventory.records, exposure.inventory.ids

        def summed(amounts: Floats) -> Floats:
            return np.bincount(rank, np.pad(np.nan_to_num(amounts), (0, len(rank) - len(amounts))))[1:]

        def of_pipes(amounts: Floats) -> Floats:
            return np.where(is_pipe, summed(amounts), np.nan)

        if together is not None:
            names = pc.coalesce(
                values.as_text(records.table[headers.header_called(together, records.headers, records.name)]),
                values.as_text(names),
            )
        of_facilities = exposure.facilities.facilities.ids if exposure.facilities else []
        every = pa.chunked_array([*values.as_text(names).chunks, pa.array(of_facilities, pa.large_string())])
        columns = {"work": np.where(is_pipe, "replace", "anchor"), **self._places(first)}
        columns |= {
            "pipes": summed(np.ones(self.pipes.stop)).astype(int),
            "length_m": of_pipes(self.found.columns["length_m"]),
        }
        columns |= {"cost": summed(self.cost), "repairs_avoided": of_pipes(self.benefits.avoided[0])}
        columns |= {"benefit": summed(self.benefit), **self._worth_columns(summed)}
        return pa.table(
            {"job": every.take(first).fill_null("")}
            | {name: pa.array(own, from_pandas=True) for name, own in columns.items()}
        )

    @cached_property
    def columns(self) -> dict[str, Array]:
        described, assessed, pipes = self.found.columns, self.benefits.assessed, self.pipes
        avoided, breaks = np.where(assessed, self.benefits.avoided, np.nan)
        partly_assessed = described["unassessed_m"].any() and not self.annual
        return {
            "replace": self.programme.chosen[pipes],
            **self._places(pipes),
            **{name: described[name] for name in ("material", "diameter_mm", "length_m")},
            "cost": self.cost[pipes],
            "repairs": np.where(assessed, self.benefits.before[0], np.nan),
            "repairs_per_km": np.where(assessed, self.benefits.before_per_km, np.nan),
            "repairs_avoided": avoided,
            "breaks_avoided": breaks,
            "benefit": np.where(assessed, self.benefit[pipes], np.nan),
            **self._worth_columns(lambda own: own[pipes]),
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
        chosen = np.flatnonzero(self.programme.chosen[self.pipes])
        ranked = chosen[np.argsort(self.programme.rank[chosen], kind="stable")]
        return {
            "programme": pipes.take(ranked),
            "pipes": pipes,
            "jobs": Sheet(self.job_table),
            "curve": Sheet(pa.table(self.curve)),
        }
