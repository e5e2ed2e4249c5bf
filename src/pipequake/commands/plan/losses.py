"""The mean losses of today, and what each job would avoid of them, in money."""

import re
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pipequake.arrays import Floats, Mask
from pipequake.commands.plan.inputs import by_pipe
from pipequake.commands.plan.options import PlanOptions
from pipequake.damage import simulation
from pipequake.damage.assessment import Assessment
from pipequake.damage.catalogue import draws
from pipequake.damage.curve_risk import CurveRisk
from pipequake.damage.error import error_of
from pipequake.damage.facilities.fragility import Case
from pipequake.damage.facilities.sites import Sites
from pipequake.damage.outline import Sizes
from pipequake.damage.sampling import Sampler
from pipequake.damage.terms import Levels
from pipequake.errors import InputError
from pipequake.hydraulics.empirical import Workforce
from pipequake.notes import Notes
from pipequake.planning.money import EVERYDAY, Earthquakes, Line, Money, annuity
from pipequake.planning.renewal import relaid
from pipequake.quantities.classes import Material
from pipequake.study import pace
from pipequake.study.catalogues import Catalogue
from pipequake.study.sampling import Sampling

_DRAWS = 200_000
_PERIODS, _LEVELS = np.geomspace(1, 1e6, 97), 41
_MAY_BE_BURSTS = re.compile(r"burst|break.*(rate|per|yr|year)", re.IGNORECASE)
_MOST_SCALING = 0.5, 1.5
_AT_THE_MARGIN = 0.01  # of the repairs


@dataclass
class Means:
    """The mean leaks and breaks by pipe, as `simulate` gives them, before and after renewal."""

    sampling: Sampling
    earthquakes: Earthquakes | None
    """Only where the outage is wanted."""
    before: Floats = field(default_factory=lambda: np.array(0.0))
    after: Floats = field(default_factory=lambda: np.array(0.0))
    _of_events: Floats = field(default_factory=lambda: np.zeros((2, 2, 1)))
    """The part of those two from events that are sampled one by one."""

    def add(self, before: Floats, after: Floats, rate: float = 1.0) -> None:
        self.before, self.after = self.before + rate * np.nan_to_num(before), self.after + rate * np.nan_to_num(after)

    def _sampler(self, found: Assessment, is_one_of_many: bool, sizes: Sizes | None = None) -> Sampler:
        return self.sampling.sampler(found, sizes or self.sampling.spread(found), samples=is_one_of_many or None)[0]

    def of_event(self, found: Assessment, is_one_of_many: bool) -> Floats:
        return simulation.expected_by_pipe(self._sampler(found, is_one_of_many))

    def reconcile(self, chosen: Mask, left_by_events: Floats, unit_costs: Floats, notes: Notes) -> None:
        """An event's range is centred on its whole total, so its mean is not quite a sum over the pipes.

        What each pipe avoids is scaled, so that the plan avoids what `simulate` would show before and after it.
        """
        (before, after), by_pipe = self._of_events, ((self.before - self.after) * unit_costs)[:, chosen].sum()
        missed = ((np.where(chosen, after, before) - left_by_events) * unit_costs).sum()
        factor = float(np.clip(1 + missed / by_pipe, *_MOST_SCALING)) if by_pipe else 1.0
        self.after = self.before - factor * (self.before - self.after)
        if abs(factor - 1) > 0.01:
            text = "The mean repairs that each job avoids are scaled, so that the plan's agree with `simulate`."
            notes.assume("plan.as_simulate", text, figures=f"The factor is {factor:.2f}.")

    def add_event(self, old: Assessment, new: Assessment, rate: float, is_one_of_many: bool) -> None:
        sampler = self._sampler(old, is_one_of_many)
        before, after = map(simulation.expected_by_pipe, (sampler, self._sampler(new, is_one_of_many, sampler.sizes)))
        self.add(before, after, rate)
        self._of_events = self._of_events + rate * np.array([before, after])
        if self.earthquakes is not None:
            totals = sampler.outline.totals(sampler.sizes, sampler.outline.draws())
            at_faults = max(before.sum() - sampler.outline.mean(sampler.sizes), 0)
            self.earthquakes.add(totals + at_faults, np.full(len(totals), rate / len(totals)))

    def count_catalogue(self, catalogue: Catalogue) -> None:
        if self.earthquakes is not None:
            _, totals = catalogue.risk.with_totals(catalogue.found, catalogue.batches, catalogue.found.unit_costs())
            rng = np.random.default_rng(self.sampling.seed)
            repairs, _, rates = draws.draw(totals, catalogue.risk.shots.rates, _DRAWS, rng, False)
            self.earthquakes.add(repairs, rates)

    def count_curve(self, risk: CurveRisk, notes: Notes) -> None:
        if self.earthquakes is None:
            return
        text = (
            "For the outage, each map of the hazard is taken as one earthquake. That overstates it in a wide network."
        )
        notes.caution("plan.outage_from_maps", text, "An event set would be better.")
        medians = risk.under_maps(_PERIODS.tolist(), risk.found.unit_costs())[0]
        if (is_told := np.isfinite(medians)).sum() < 2:
            raise InputError("The hazard spans too few return periods for the outage. Add maps, or leave out --people.")
        medians, exceeded, levels = medians[is_told], 1 / _PERIODS[is_told], Levels(_LEVELS)
        repairs = np.outer(
            np.append((medians[:-1] + medians[1:]) / 2, medians[-1]), np.exp(risk.sigmas.record * levels.residuals)
        )
        self.earthquakes.add(repairs.ravel(), np.outer(-np.diff(exceeded, append=0), levels.chances()).ravel())


def anchoring_costs(sites: Sites | None, notes: Notes) -> Floats:
    """By facility; NaN for one that is no job."""
    if sites is None:
        return np.zeros(0)
    table, facilities = sites.facilities.table, sites.facilities
    cost = table["anchoring_cost"]
    table.refuse(cost == 0, "an anchoring_cost of 0 would be a job for nothing. Give its cost, or empty the cell.")
    if (is_idle := (cost > 0) & ~sites.fragility.differs(Case.ONCE_ANCHORED)).any():
        text = f"{facilities.named(is_idle)}: it is anchored already, or has no curve for that, so anchoring is no job."
        notes.warn("plan.nothing_to_anchor", text)
    cost = np.where(is_idle, np.nan, cost)
    text = "anchoring is worth what it saves, so it needs a replacement_cost. Fill that in."
    table.refuse((cost > 0) & np.isnan(sites.aftermaths.value), text)
    return cost


@dataclass(frozen=True)
class Losses:
    found: Assessment
    means: Means
    facility_states: Floats
    material: Material
    options: PlanOptions

    def _of_pipes(self, by_pipe: Floats) -> Floats:
        return np.pad(np.nan_to_num(by_pipe), (0, len(self.found.exposure.facilities or ())))

    def _of_facilities(self, amounts: Floats, unit: str, price: Floats) -> Line:
        """`amounts` are by case and facility."""
        costs, pipes = np.nan_to_num(amounts * price), len(self.found.exposure.inventory)
        avoided = np.pad(costs[Case.OWN] - costs[Case.ONCE_ANCHORED], (pipes, 0))
        return Line(np.nansum(amounts[Case.OWN]), unit, costs[Case.OWN].sum(), avoided)

    def _bursts(self, unit_costs: Floats) -> Line | None:
        exposure, notes = self.found.exposure, self.found.notes
        if not self.options.is_annual:
            return None
        if "burst_rate" not in exposure.supply.sources:
            for header in filter(_MAY_BE_BURSTS.search, exposure.inventory.records.headers):
                mend = f'If it is their rate, give --column "burst_rate={header}" and --unit burst_rate=UNIT.'
                notes.caution("plan.bursts_not_read", f"The column '{header}' is not read as everyday bursts.", mend)
            return None
        old, new = (by_pipe(own, "burst_rate").get("burst_rate") for own in (exposure, relaid(exposure, self.material)))
        assert old is not None
        new = None if new is None or np.isnan(new).all() else new
        km = np.nan_to_num(self.found.columns["length_m"]) / 1000 * ~exposure.inventory.abandoned
        notes.assume(
            "plan.everyday_bursts",
            "Everyday bursts come at a steady burst_rate for each km and year, and each costs as much as a break."
            + " The new pipe has none." * (new is None),
            f"Give its own with --set burst_rate:{self.material.label}=RATE." * (new is None),
        )
        if np.isnan(old)[km > 0].any():
            text = "Some pipes have no burst_rate, and so no everyday bursts."
            notes.warn("plan.no_burst_rate", text, km=km[np.isnan(old)].sum())
        bursts, avoided = np.nan_to_num(old) * km, (old - np.nan_to_num(0 if new is None else new)) * km
        return Line(
            bursts.sum(),
            "bursts",
            bursts @ unit_costs[1],
            self._of_pipes(avoided * unit_costs[1]),
            self._is_illustrative,
        )

    @property
    def _is_illustrative(self) -> bool:
        return bool(self.found.exposure.supply.tables["repair_cost"].illustrative)

    def _repairs(self) -> Line:
        before, unit_costs = self.means.before, self.found.unit_costs()
        avoided = self._of_pipes(((before - self.means.after) * unit_costs).sum(axis=0))
        return Line(before.sum(), "repairs", (before * unit_costs).sum(), avoided, self._is_illustrative)

    @cached_property
    def _other_lines(self) -> dict[str, Line]:
        """Those that do not follow the pipes' repairs."""
        found, lines = self.found, {}
        if (sites := found.exposure.facilities) is not None:
            after, people = sites.aftermaths, sites.facilities.table["people"]
            if not np.isnan(after.value).all():
                lines["facility_damage"] = self._of_facilities(
                    after.damage_ratio(self.facility_states) * after.value, "", np.ones(1)
                )
            if self.options.person_day_value and not np.isnan(people).all():
                text = "A facility that is out leaves all of its people dry. Outages that overlap are each counted."
                found.notes.assume("plan.facility_outage", text)
                days = after.days_out(self.facility_states) * people
                lines["facility_outage"] = self._of_facilities(
                    days, "person-days", np.array(self.options.person_day_value)
                )
        if self.options.person_day_value and self.options.people is None and "facility_outage" not in lines:
            raise InputError("--person-day-value needs --people, or a column people among the facilities.")
        bursts = self._bursts(found.unit_costs())
        return lines | ({EVERYDAY: bursts} if bursts else {})

    @cached_property
    def _workforce(self) -> Workforce:
        self.found.notes.caution(
            "plan.outage",
            "The pipes' outage is by Kawakami's curve, and falls evenly over the days of repair. That curve was too "
            "low in Japan, and can be ten times too high in California, which the ratio's range does not hold.",
        )
        return pace.workforce_of(self.options, self.found.assessed_km, self.found.notes)

    def _outage(self, chosen: Mask | None) -> Line | None:
        """It grows faster than the repairs do. The jobs share what the plan avoids by the repairs that each does."""
        options, earthquakes = self.options, self.means.earthquakes
        if earthquakes is None or options.people is None or options.person_day_value is None:
            return None
        repairs, avoided = self.means.before.sum(), self._of_pipes((self.means.before - self.means.after).sum(axis=0))
        fewer = (0 if chosen is None else avoided[chosen].sum()) or _AT_THE_MARGIN * repairs
        before, after = (
            options.people * earthquakes.days_dry(own, self.found.assessed_km, self._workforce)
            for own in (repairs, repairs - fewer)
        )
        value = options.person_day_value
        return Line(before, "person-days", value * before, value * (before - after) / (fewer or 1) * avoided)

    def money(self, chosen: Mask | None = None) -> Money:
        """With no plan yet, each job is valued as if it were the first."""
        options, outage = self.options, self._outage(chosen)
        lines = {"pipe_repairs": self._repairs(), **({"pipe_outage": outage} if outage else {}), **self._other_lines}
        sigma = error_of(self.found.members).sigma
        if not options.is_annual:
            return Money(lines, None, sigma)
        self.found.notes.assume(
            "plan.present_value",
            f"Benefits are means. They come at the end of each of {options.horizon} years, discounted at "
            f"{100 * options.discount_rate:g}% a year, as if all of the work were paid for and done today. The ratio's "
            "range takes our error on pipes as the same in every earthquake, and for facilities too.",
            "Give your own --horizon and --discount-rate." * (len(options.among("horizon", "discount_rate")) < 2),
        )
        return Money(lines, annuity(options.horizon, options.discount_rate), sigma)
