"""Yearly figures from a set of events."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import repeat
from typing import Any

import numpy as np

from pipequake import progress
from pipequake.arrays import Floats
from pipequake.commands.simulate import summary
from pipequake.commands.simulate.annual import Annual
from pipequake.commands.simulate.options import SimulateOptions
from pipequake.commands.simulate.sampled import sample
from pipequake.damage import simulation
from pipequake.damage.catalogue import draws
from pipequake.damage.error import error_of
from pipequake.notes import Notes
from pipequake.output.findings import Findings
from pipequake.study import hazard_maps
from pipequake.study.catalogues import Catalogue
from pipequake.study.event_sets import FEW_EVENTS, EventSet, event_set
from pipequake.study.events import Event
from pipequake.study.sampling import Sampling

_DRAWS_A_SAMPLE, _DRAWS = 400, (200_000, 2_000_000)
_FEWEST_SAMPLES = 20


def _listed(
    name: str, rate: float, repairs: float, at_median: float, cost: float, unassessed_km: float
) -> dict[str, Any]:
    return {
        "name": name,
        "annual_rate": rate,
        "repairs": repairs,
        "repairs_at_median": at_median,
        "cost": cost,
        "annual_repairs": rate * repairs,
        "annual_cost": rate * cost,
        "unassessed_km": unassessed_km,
    }


@dataclass
class _Events:
    events: EventSet
    options: SimulateOptions
    sampling: Sampling
    annual: Annual = field(default_factory=Annual)
    drawn: list[Floats] = field(default_factory=list)
    """Repairs, their cost, and the yearly rate that each sample stands for."""
    under_maps: list[tuple[float, float, float]] = field(default_factory=list)
    """The repairs and their cost as `assess` gives them, and the km that they are on."""

    def add_catalogue(self, catalogue: Catalogue, number: int) -> None:
        found, sampling = catalogue.found, self.sampling
        yearly, totals = catalogue.risk.with_totals(found, catalogue.batches, found.unit_costs())
        self.annual.add(found, yearly.leaks_and_breaks, float(np.nansum(yearly.at_median.repairs)))
        self.annual.facilities.add(catalogue.facilities)
        error_of(found.members).say(found.notes)
        self.events.runs.add_many(catalogue.names, found, self.options, yearly)
        unassessed = found.columns["unassessed_m"].sum() / 1000
        by_event = (catalogue.by_event(own).tolist() for own in (totals.repairs, totals.at_median, totals.cost))
        rows = zip(catalogue.names, catalogue.rates.tolist(), *by_event, repeat(unassessed))
        for row, gmms in zip(rows, catalogue.by_gmm(totals.at_median), strict=True):
            self.annual.events.append(_listed(*row) | ({"gmms": gmms} if gmms else {}))
        for name, rate in (
            zip(catalogue.skipped.names, catalogue.skipped.rates, strict=True) if catalogue.skipped else ()
        ):
            self.annual.events.append(_listed(name, rate, 0.0, 0.0, 0.0, unassessed) | {"skipped": True})
        count, rng = (
            int(np.clip(_DRAWS_A_SAMPLE * sampling.samples, *_DRAWS)),
            np.random.default_rng((sampling.seed, number)),
        )
        self.drawn.append(draws.draw(totals, catalogue.risk.shots.rates, count, rng, "poisson" not in sampling.without))

    def _samples(self, alike: Sequence[Sequence[Event]]) -> list[int | None]:
        """Many events share the samples that a few would have, by their yearly repairs at the median."""
        if self.events.runs.count <= FEW_EVENTS or self.options.hazard_maps:
            return [None] * len(alike)
        risks = []
        for same in progress.track(alike, len(alike), "Ranking"):
            with same[0].named_in_errors():
                risks.append(sum(event.annual_rate for event in same) * self.events.runs.assess(same[0]).total)
        shares, most = np.array(risks) / (sum(risks) + self.annual.at_median or 1), self.sampling.samples
        return np.clip(np.ceil(FEW_EVENTS * most * shares), min(_FEWEST_SAMPLES, most), most).astype(int).tolist()

    def add_one_by_one(self) -> None:
        alike = self.events.alike()
        steps = list(enumerate(zip(alike, self._samples(alike), strict=True)))
        for number, (same, samples) in progress.track(steps, len(steps), "Events"):
            with same[0].named_in_errors():
                sampled = sample(self.events.runs.assess(same[0]), self.sampling, number, samples)
            median, rate = sampled.median, sum(event.annual_rate for event in same)
            self.annual.add(median, sampled.leaks_and_breaks, median.total, rate)
            self.annual.facilities.add(sampled.facilities.mean if sampled.facilities else None, rate)
            totals = (
                np.nansum(sampled.repairs),
                median.total,
                np.nansum(sampled.cost),
                median.columns["unassessed_m"].sum() / 1000,
            )
            for event in same:
                self.annual.events.append(_listed(event.name, event.annual_rate, *totals) | median.by_variant)
                self.events.runs.add(event, median, (totals[0], sampled.from_displacement))
                self.under_maps.append((median.total, sampled.cost_at_median, median.assessed_km))
            drawn = sampled.samples
            self.drawn.append(np.array([drawn.repairs, drawn.cost, np.full(len(drawn.cost), rate / len(drawn.cost))]))

    def by_gmm(self) -> dict[str, float]:
        """The yearly repairs at the median, if each model were the only one for the events that have it."""
        found: defaultdict[str, float] = defaultdict(lambda: self.annual.at_median)
        for event in self.annual.events:
            for name, own in event.get("gmms", {}).items():
                found[name] += event["annual_rate"] * (own["repairs"] - event["repairs_at_median"])
        return {name: max(total, 0) for name, total in found.items()}

    def of_maps(self, notes: Notes) -> tuple[list[dict[str, Any]], tuple[Floats, Floats]]:
        maps, (repairs, costs, km) = [own for same in self.events.alike() for own in same], np.array(self.under_maps).T
        periods = hazard_maps.periods_of(
            [own.annual_rate for own in maps], repairs / km, [own.return_period for own in maps]
        )
        curve = np.sort(repairs), 1 / periods[np.argsort(repairs)]
        return hazard_maps.at_return_periods(periods, notes, repairs=repairs, cost=costs), curve


def over_events(options: SimulateOptions, sampling: Sampling) -> Findings:
    notes = Notes()
    worked = _Events(events := event_set(options, sampling, notes), options, sampling)
    for number, catalogue in enumerate(events.catalogues):
        worked.add_catalogue(catalogue, number)
    worked.add_one_by_one()
    events.runs.say(options, notes)
    in_full = {event.name for event in events.one_by_one}
    summary.warn_of_harmless([own for own in worked.annual.events if own["name"] in in_full], notes)
    text = "Events are independent, and the network is whole again before each. Annual means are not sampled."
    notes.assume("events.independent", text)
    if options.hazard_maps:
        return_periods, curve = worked.of_maps(notes)
    else:
        if events.runs.count <= FEW_EVENTS and events.one_by_one:
            summary.warn_of_few_samples(max(own.annual_rate for own in events.one_by_one), sampling.samples, notes)
        repairs, costs, rates = np.concatenate(worked.drawn, axis=1)
        return_periods = simulation.at_return_periods(rates, repairs=repairs, cost=costs)
        curve = simulation.exceedance(repairs, rates)
    own: dict[str, Any] = {"hazard_maps": options.hazard_maps, "return_periods": return_periods}
    own |= events.skipped(sum(event["annual_repairs"] for event in worked.annual.events), notes, as_mean=True)
    own |= {"annual_repairs_by_gmm": by_gmm} if (by_gmm := worked.by_gmm()) else {}
    return worked.annual.findings(own, curve, sampling, notes, events.files)
