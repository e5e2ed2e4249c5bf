"""A catalogue of scenarios: their ruptures, the nodes that they shake, and those that are too far to matter."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from pipequake import progress
from pipequake.arrays import Floats, Mask
from pipequake.damage.catalogue import screening
from pipequake.damage.catalogue.nodes import nodes_of
from pipequake.damage.crossings import MAPPED
from pipequake.files.addresses import locate
from pipequake.ground.faults import NEAR_M
from pipequake.models.record import out_of_range
from pipequake.notes import Notes
from pipequake.quantities.units import amount
from pipequake.shaking import reach, scenario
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
_NEAR_ENOUGH_KM = 100.0  # beyond the network's edge, for a plane to surface near it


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


def _at_faults(tabling: Tabling) -> Floats:
    """Longitude and latitude of the pipe that a moving fault would harm, to about 100 m."""
    exposure, places = tabling.found.exposure, [np.zeros((0, 2))]
    for batch in tabling.batches if exposure.supply.has(MAPPED) else ():
        lon, lat = batch.pieces.lon, batch.pieces.lat
        is_near = ~exposure.faults.belt(NEAR_M).sample(lon, lat)[1] if exposure.faults else False
        places.append(np.column_stack([lon, lat])[((batch.quantities[MAPPED] > 0) | is_near) & np.ones(len(lon), bool)])
    return np.unique(np.concatenate(places).round(3), axis=0)


def _moves_a_fault(shot: Shot, at_faults: Floats, least_km: float) -> bool:
    if not len(at_faults) or least_km > _NEAR_ENOUGH_KM:
        return False
    return bool(reach.reaches(shot.rupture, *at_faults.T).any()) if shot.rupture else shot.distance <= reach.REACH_KM


def _strongest(scenarios: Sequence[_Scenario], network: tuple[float, float]) -> _Scenario:
    shots = [own.shots[0] for own in scenarios]
    middle = Ground(np.zeros(1), np.zeros(1), np.full(1, 400.0), *np.full((3, 1), np.nan))
    return scenarios[
        int(screening.Reach.of(list(scenario_runs(shots, middle, network)), len(shots)).usual_pgv.argmax())
    ]


def _skipped(
    tabling: Tabling, scenarios: Sequence[_Scenario], event: Floats, most: dict[str, Floats], tau: float
) -> Catalogue:
    numbers, own = np.unique(event, return_inverse=True)
    motions = {name: np.zeros((len(numbers), 1)) for name in most}
    for name, by_shot in most.items():
        np.maximum.at(motions[name][:, 0], own, by_shot)
    far = [scenarios[number] for number in numbers]
    magnitudes = np.full(len(far), max(own.shots[0].quake.magnitude or 0 for own in far))
    rates = np.array([own.event.annual_rate for own in far])
    return tabling.of_given([own.event.name for own in far], rates, given_runs(motions, tau), magnitudes)


def of_scenarios(events: Sequence[Event], runs: EventRuns, sampling: Sampling) -> tuple[Catalogue | None, list[Event]]:
    """And the events that the tables cannot hold, because they move a fault or the ground follows their distance."""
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

    shots = [shot for own in scenarios for shot in own.shots]
    event = np.repeat(np.arange(len(scenarios)), [len(own.shots) for own in scenarios])
    of_rupture, of_gmm = np.array([pair for own in scenarios for pair in own.weights]).T
    magnitudes, event_rates = (
        np.array([shot.quake.magnitude for shot in shots]),
        np.array([own.annual_rate for own in events]),
    )
    rates = event_rates[event] * of_rupture * of_gmm
    bands = len(np.unique(np.floor(2 * magnitudes))) if "magnitude" in tabling.taken else 1
    nodes = nodes_of(tabling.batches, network if is_placed else None, min(_MOST_NODES, _MOST_NODES_BY_BANDS // bands))
    every_run = list(scenario_runs(shots, nodes.ground, network))
    reached, at_faults = screening.Reach.of(every_run, len(shots)), _at_faults(tabling)
    moving = {int(event[i]) for i, shot in enumerate(shots) if _moves_a_fault(shot, at_faults, reached.least_km[i])}
    is_far: Mask = reached.too_far(event, rates)
    kept = np.flatnonzero(~is_far & ~np.isin(event, list(moving)))
    if not len(kept):
        return None, list(events)

    numbers, kept_event = np.unique(event[kept], return_inverse=True)
    kept_runs = list(scenario_runs([shots[i] for i in kept], nodes.ground, network))
    risk = tabling.risk(kept_runs, rates[kept], magnitudes[kept], nodes.of_pieces, sampling.runner)
    tau = max(run.tau for run in every_run)
    most = {name: own[is_far] for name, own in reached.most.items()}
    catalogue = Catalogue(
        tabling.found,
        tabling.batches,
        risk,
        [events[number].name for number in numbers],
        event_rates[numbers],
        kept_event,
        (of_rupture * of_gmm)[kept],
        [shots[i].model.id for i in kept],
        of_rupture[kept].tolist(),
        _skipped(tabling, scenarios, event[is_far], most, tau) if is_far.any() else None,
    )
    for i in kept:
        model, scene = (
            shots[i].model,
            {"magnitude": magnitudes[i], "distance": reached.least_km[i], "vs30": np.array(np.nan)},
        )
        if (note := out_of_range("shaking.out_of_range", model.id, model.valid, scene.__getitem__)).where:
            scenarios[event[i]].notes.record(note)
    for number in numbers:
        runs.notes.append(([events[number].name], scenarios[number].notes))
    cells = f"on cells of {amount(nodes.cell_km, 'km', '.2g')} and " * is_placed
    text = f"The shaking of the many scenarios is worked out {cells}for classes of ground, which each piece shares."
    tabling.found.notes.assume("events.nodes", text)
    return catalogue, [events[number] for number in sorted(moving)]
