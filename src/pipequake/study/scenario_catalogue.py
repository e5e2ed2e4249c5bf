"""A catalogue of scenarios: their ruptures, the nodes that they shake, and those that are too far to matter."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cache

import numpy as np

from pipequake import geodesy, progress
from pipequake.arrays import Floats, Integers
from pipequake.damage.catalogue import fault_breaks, screening
from pipequake.damage.catalogue.nodes import nodes_of
from pipequake.files.addresses import locate
from pipequake.models.record import out_of_range
from pipequake.notes import Notes
from pipequake.quantities.units import amount
from pipequake.shaking import scenario
from pipequake.shaking.earthquake import parse_earthquake
from pipequake.shaking.rupture_files import RuptureFile, open_rupture
from pipequake.shaking.ruptures import WIDEST_STEP
from pipequake.shaking.shots import Ground, Shot, given_runs, scenario_runs
from pipequake.shaking.variants import Variants
from pipequake.study.catalogues import Catalogue, Tabling
from pipequake.study.event_runs import EventRuns
from pipequake.study.events import Event
from pipequake.study.hazards import place_of
from pipequake.study.inputs import expose
from pipequake.study.sampling import Sampling

_COARSE_STRIKES_FROM = 200
_MOST_NODES, _MOST_NODES_BY_BANDS = 16_000, 40_000


@dataclass(frozen=True)
class _Scenario:
    event: Event
    shots: list[Shot]
    weights: list[tuple[float, float]]
    """Of each shot's rupture, and of its model."""
    notes: Notes


def _scenario(
    event: Event, network: tuple[float, float], opened: Callable[[str], tuple[RuptureFile, Notes]], least_step: int
) -> _Scenario:
    options, notes = event.options, Notes()
    file, said = opened(options.rupture) if options.rupture else (None, Notes())
    notes.merge(said)
    quake, gmms, ruptures = scenario.settle(
        parse_earthquake(options.earthquake or {}), file, options.gmm, network, notes, least_step
    )
    for model in gmms.models:
        scenario.check_depth(model, quake, ruptures, notes)
    scenario.say_models(gmms, quake, notes)
    if ruptures and ruptures.doubt and (ruptures.weights[0] == 1):
        notes.record(ruptures.doubt)
    variants = Variants([own for own in ruptures.weights if own] if ruptures else (1.0,), gmms.weights)
    distance = float(options.values.get("distance", np.nan))
    shots = [
        Shot(gmms.models[g], quake, ruptures.surfaces[r] if ruptures else None, distance) for r, g in variants.pairs
    ]
    return _Scenario(event, shots, [(variants.of_ruptures[r], gmms.weights[g]) for r, g in variants.pairs], notes)


def _scenarios(events: Sequence[Event], network: tuple[float, float]) -> list[_Scenario]:
    @cache
    def opened(file: str) -> tuple[RuptureFile, Notes]:
        return open_rupture(locate(file), network[0], notes := Notes()), notes

    found, least_step = [], WIDEST_STEP if len(events) > _COARSE_STRIKES_FROM else 1
    for event in progress.track(events, len(events), "Ruptures"):
        with event.named_in_errors():
            found.append(_scenario(event, network, opened, least_step))
    return found


def _strongest(scenarios: Sequence[_Scenario], network: tuple[float, float]) -> _Scenario:
    shots = [own.shots[0] for own in scenarios]
    middle = Ground(np.zeros(1), np.zeros(1), np.full(1, 400.0), *np.full((3, 1), np.nan))
    return scenarios[
        int(screening.Reach.of(list(scenario_runs(shots, middle, network)), len(shots)).usual_pgv.argmax())
    ]


@dataclass(frozen=True)
class _Shots:
    """Those of all the scenarios, in one row."""

    shots: Sequence[Shot]
    event: Integers
    of_rupture: Floats
    of_gmm: Floats
    event_rate: Floats

    @classmethod
    def of(cls, scenarios: Sequence[_Scenario]) -> "_Shots":
        event = np.repeat(np.arange(len(scenarios)), [len(own.shots) for own in scenarios])
        of_rupture, of_gmm = np.array([pair for own in scenarios for pair in own.weights]).T
        rates = np.array([own.event.annual_rate for own in scenarios])
        return cls([shot for own in scenarios for shot in own.shots], event, of_rupture, of_gmm, rates[event])

    def take(self, kept: Integers) -> "_Shots":
        arrays = (self.event, self.of_rupture, self.of_gmm, self.event_rate)
        return _Shots([self.shots[number] for number in kept], *(own[kept] for own in arrays))

    @property
    def rates(self) -> Floats:
        return self.event_rate * self.of_rupture * self.of_gmm

    @property
    def magnitudes(self) -> Floats:
        return np.array([shot.quake.magnitude for shot in self.shots])


def _skipped(tabling: Tabling, events: Sequence[Event], far: _Shots, most: dict[str, Floats], tau: float) -> Catalogue:
    numbers, first, event = np.unique(far.event, return_index=True, return_inverse=True)
    motions = {name: np.zeros((len(numbers), 1)) for name in most}
    for name, by_shot in most.items():
        np.maximum.at(motions[name][:, 0], event, by_shot)
    names, largest = [events[number].name for number in numbers], np.full(len(numbers), far.magnitudes.max())
    return tabling.of_given(names, far.event_rate[first], given_runs(motions, tau), largest)


def _say_of_each(scenarios: Sequence[_Scenario], kept: _Shots, least_km: Floats, runs: EventRuns) -> None:
    for shot, event, km in zip(kept.shots, kept.event, least_km, strict=True):
        scene = {"magnitude": np.array(shot.quake.magnitude), "distance": km, "vs30": np.array(np.nan)}
        if (note := out_of_range("shaking.out_of_range", shot.model.id, shot.model.valid, scene.__getitem__)).where:
            scenarios[event].notes.record(note)
    runs.notes += [([scenarios[number].event.name], scenarios[number].notes) for number in np.unique(kept.event)]


def _say_of_faults(moving: Sequence[Event], runs: EventRuns) -> None:
    """What the largest of the events that reach a fault has to say of it, such as that it has no offset."""
    largest, said = (
        max(moving, key=lambda event: parse_earthquake(event.options.earthquake or {}).magnitude or 0),
        Notes(),
    )
    with largest.named_in_errors():
        found = runs.assess(largest)
    for note in (note for note in found.notes if note.topic == "faults" or note.code == "models.borrows_faults"):
        said.record(note)
    runs.notes.append(([largest.name], said))
    runs.used |= found.exposure.supply.used


def _of_facilities(tabling: Tabling, shots: _Shots, network: tuple[float, float], is_placed: bool) -> Floats | None:
    """Each is shaken at its very place, and by the far events too."""
    if (sites := tabling.found.exposure.facilities) is None:
        return None
    q, nowhere = sites.quantities, np.zeros(len(sites))
    places = np.nan_to_num(geodesy.km_from(*network, q.sites.lon, q.sites.lat)) if is_placed else (nowhere, nowhere)
    ground = Ground(*places, *(q[own.name] + nowhere for own in fields(Ground)[2:]))
    return tabling.facilities(list(scenario_runs(shots.shots, ground, network)), shots.rates, shots.magnitudes)


def of_scenarios(events: Sequence[Event], runs: EventRuns, sampling: Sampling) -> tuple[Catalogue | None, list[Event]]:
    """And the events that the tables cannot hold: where the ground follows their distance, or a model their faults."""
    is_placed = "distance" not in events[0].own
    with events[0].named_in_errors():
        inventory = expose(events[0].options, same=runs.pipes).inventory
        place = place_of(inventory, "the earthquake") if is_placed else None
    network = (place.lon, place.lat) if place else (0.0, 0.0)
    scenarios = _scenarios(events, network)
    with (strongest := _strongest(scenarios, network).event).named_in_errors():
        tabling = Tabling(
            runs.assess(strongest), sampling, ("pgv", "pga", "magnitude", "distance"), moves_no_fault=True
        )
    if "distance" in tabling.taken:
        return None, list(events)

    found, every = tabling.found, _Shots.of(scenarios)
    bands = len(np.unique(np.floor(2 * every.magnitudes))) if "magnitude" in tabling.taken else 1
    nodes = nodes_of(tabling.batches, network if is_placed else None, min(_MOST_NODES, _MOST_NODES_BY_BANDS // bands))
    every_run = list(scenario_runs(every.shots, nodes.ground, network))
    reached = screening.Reach.of(every_run, len(every.shots))
    moving = fault_breaks.moving_shots(every.shots, reached.least_km, tabling.batches, found.exposure.faults)
    at_faults = np.unique(every.event[moving])
    in_full = at_faults[:0] if fault_breaks.are_apart(found.weighted) else at_faults
    is_far = reached.too_far(every.event, every.rates)
    if not len(numbers := np.flatnonzero(~is_far & ~np.isin(every.event, in_full))):
        return None, list(events)

    kept, breaks = every.take(numbers), {}
    for number in np.flatnonzero(np.isin(numbers, moving)).tolist():
        motions = {name: own[numbers[number]] for name, own in reached.most.items()}
        breaks[number] = fault_breaks.values_of(kept.shots[number], motions)
    if breaks:
        _say_of_faults([events[number] for number in at_faults], runs)
    _say_of_each(scenarios, kept, reached.least_km[numbers], runs)
    cells = f"on cells of {amount(nodes.cell_km, 'km', '.2g')} and " * is_placed
    found.notes.assume("events.nodes", f"The shaking of the many scenarios is worked out {cells}for classes of ground.")
    kept_runs = list(scenario_runs(kept.shots, nodes.ground, network))
    risk = tabling.risk(kept_runs, kept.rates, kept.magnitudes, nodes.of_pieces, sampling.runner)
    most, tau = {name: own[is_far] for name, own in reached.most.items()}, max(run.tau for run in every_run)
    listed, first, event = np.unique(kept.event, return_index=True, return_inverse=True)
    catalogue = Catalogue(
        found=found,
        batches=tabling.batches,
        risk=replace(risk, faults=fault_breaks.FaultBreaks(breaks)),
        names=[events[number].name for number in listed],
        rates=kept.event_rate[first],
        event=event,
        weight=kept.of_rupture * kept.of_gmm,
        gmms=[shot.model.id for shot in kept.shots],
        rupture_weight=kept.of_rupture.tolist(),
        skipped=_skipped(tabling, events, every.take(np.flatnonzero(is_far)), most, tau) if is_far.any() else None,
        facilities=_of_facilities(
            tabling, every.take(np.flatnonzero(~np.isin(every.event, in_full))), network, is_placed
        ),
    )
    return catalogue, [events[number] for number in in_full]
