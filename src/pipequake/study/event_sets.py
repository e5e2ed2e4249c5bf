"""Reads --events, and sorts the events into catalogues and those that are assessed one by one."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any

import numpy as np

from pipequake.arrays import Floats
from pipequake.errors import InputError, how_many
from pipequake.files.addresses import Address, locate
from pipequake.files.openquake import Export, export_in
from pipequake.notes import Notes
from pipequake.options.kinds import is_frame
from pipequake.quantities.resolver import Resolver, Source
from pipequake.shaking.hazard import say_own_ground
from pipequake.shaking.shots import given_runs
from pipequake.study import ground_failure
from pipequake.study.catalogues import Catalogue, Tabling
from pipequake.study.event_runs import EventRuns
from pipequake.study.events import Event, read_events
from pipequake.study.fields import FieldFile
from pipequake.study.hazards import Hazards, constant, place_of
from pipequake.study.inputs import assessed, dialect_of, expose
from pipequake.study.openquake_run import OpenQuakeRun
from pipequake.study.options import EventOptions
from pipequake.study.sampling import Sampling
from pipequake.study.scenario_catalogue import of_scenarios

FEW_EVENTS = 20
"""Up to so many of a kind are each assessed and sampled in full."""
_SCATTER = {"pgv_sigma", "pga_sigma", "pgv_tau", "pga_tau"}


@dataclass
class EventSet:
    runs: EventRuns
    one_by_one: list[Event] = field(default_factory=list)
    catalogues: list[Catalogue] = field(default_factory=list)
    files: list[tuple[str, str]] = field(default_factory=list)

    def alike(self) -> list[list[Event]]:
        """Those of `one_by_one`. In a large set, rows that differ only in name and rate go together."""
        groups: defaultdict[object, list[Event]] = defaultdict(list)
        for place, event in enumerate(self.one_by_one):
            own = event.options
            key = repr((own.values, own.layers, own.earthquake, own.gmm, own.shaking, own.rupture))
            groups[key if self.runs.count > FEW_EVENTS else place].append(event)
        return list(groups.values())

    def skipped(self, total: float, notes: Notes, as_mean: bool) -> dict[str, Any]:
        """For a summary: the events that are too far to matter, and the most that they could add to `total`."""
        far = [catalogue.skipped for catalogue in self.catalogues if catalogue.skipped]
        if not far:
            return {}
        yearly, count = [own.yearly(own.found) for own in far], sum(len(own.names) for own in far)
        most = sum(own.mean() if as_mean else np.nansum(own.at_median.repairs) for own in yearly)
        text = (
            f"{how_many(count, 'event is', 'events are')} skipped as too far to matter. Even with the strongest "
            f"shaking of each on every pipe, they would add at most {most:.2g} repairs a year, which is "
            f"{most / (total or 1):.2%}."
        )
        (notes.warn if most > 0.01 * total else notes.assume)("events.skipped", text)
        return {"skipped": {"events": count, "annual_repairs_at_most": most}}


def _kind(event: Event, common: EventOptions) -> frozenset[str] | None:
    """What its row gives, if tables can hold it: a scenario, or one level of shaking for all of the pipes."""
    options, own = event.options, frozenset(event.own)
    given = {key.partition(":")[0] for key in (*common.values, *common.layers, *common.columns)}
    if options.shaking or own & options.layers.keys() or given & {"magnitude", "distance"} & own:
        return None
    is_placed = bool(options.rupture) or "lon" in (options.earthquake or ())
    if own & {"pgv", "pga"}:
        return (
            own - _SCATTER if own <= {"pgv", "pga", "magnitude", *_SCATTER} and not (is_placed or options.gmm) else None
        )
    is_scenario = own == ({"magnitude"} if is_placed else {"magnitude", "distance"})
    return own if is_scenario and not given & {"distance", *_SCATTER} else None


def _of_levels(events: Sequence[Event], kind: frozenset[str], runs: EventRuns, sampling: Sampling) -> Catalogue:
    offered = [name for name in ("pgv", "pga", "magnitude") if name in kind]
    rows = [{**(event.options.earthquake or {}), **event.options.values} for event in events]
    given = {name: np.array([float(row[name]) for row in rows]) for name in offered}
    with (strongest := events[int(given[offered[0]].argmax())]).named_in_errors():
        tabling = Tabling(runs.assess(strongest), sampling, offered)
    magnitudes, rates = given.pop("magnitude", None), np.array([event.annual_rate for event in events])
    motions = given_runs({name: own[:, None] for name, own in given.items()})
    catalogue, count = (
        tabling.of_given([event.name for event in events], rates, motions, magnitudes),
        len(tabling.found.exposure.facilities or ()),
    )
    at_each = given_runs({name: np.broadcast_to(own[:, None], (len(own), count)) for name, own in given.items()})
    return replace(catalogue, facilities=tabling.facilities(at_each, rates, magnitudes))


def _of_fields(
    address: Address, run: OpenQuakeRun, options: EventOptions, runs: EventRuns, sampling: Sampling, notes: Notes
) -> Catalogue:
    file, bare = FieldFile(address, run, options, notes), expose(options, same=runs.pipes, shake=lambda _: None)
    place = place_of(bare.inventory, "the fields")
    mesh, _ = file.mesh((place.lon, place.lat)), run.years
    near = bare.each_batch(lambda own: mesh.nearest(own.pieces.lon, own.pieces.lat, Notes()), "Sites")
    if bare.facilities is not None:
        near = chain(
            near, [mesh.nearest(bare.facilities.quantities.sites.lon, bare.facilities.quantities.sites.lat, Notes())]
        )
    sites = np.setdiff1d(np.concatenate([np.unique(own) for own in near]), [-1])
    fields = file.read(sites)
    rates, magnitudes = run.rates(fields.names), run.magnitudes(fields.names)
    if magnitudes is not None and "magnitude" in options.values:
        raise InputError("The run's ruptures give each event its magnitude. Leave out --set magnitude.")
    strongest = int(next(iter(fields.motions.values())).sum(axis=1).argmax())

    def node_of(q: Resolver) -> Floats:
        site = mesh.nearest(q.sites.lon, q.sites.lat, q)
        return np.where(np.isin(site, sites), np.searchsorted(sites, site), -1)

    def shake(hazards: Hazards) -> None:
        for name, own in fields.motions.items():

            def read(q: Resolver, by_node: Floats = own[strongest]) -> Floats:
                say_own_ground(q, file.name, "")
                return np.append(by_node, np.nan)[node_of(q)]

            hazards.offer(name, Source(file.name, read, final=True))
        if magnitudes is not None:
            hazards.offer("magnitude", constant("the run's ruptures", np.array(magnitudes[strongest])))

    found = assessed(options, shared=ground_failure.SHARED, same=runs.pipes, shake=shake)
    tabling = Tabling(found, sampling, [*fields.motions, *["magnitude"] * (magnitudes is not None)])
    nodes = [node_of(batch.quantities) for batch in tabling.batches]
    text = (
        f"The fields of {file.name} hold the scatter of shaking, so none is added. Where an event has no row for a "
        "site it does not shake it, as OpenQuake leaves out what is under the run's minimum intensity."
    )
    notes.assume("events.fields", text)
    catalogue = tabling.of_given(fields.names, rates, given_runs(fields.motions), magnitudes, nodes)
    if found.exposure.facilities is None:
        return catalogue
    own_nodes = node_of(found.exposure.facilities.quantities)
    at_each = given_runs({name: own[:, own_nodes] for name, own in fields.motions.items()})
    return replace(catalogue, facilities=tabling.facilities(at_each, rates, magnitudes, has_scatter=False))


def _refuse_other_exports(kind: Export | None, name: str, options: EventOptions) -> None:
    if kind is Export.CURVES_OR_MAPS:
        raise InputError(f"{name} holds hazard curves or maps, and no events. Give it to --hazard.")
    if kind in (Export.SITES, Export.EVENTS, Export.REALISATIONS):
        raise InputError(
            f"{name} is one of OpenQuake's lists, and holds no shaking. Give the run's fields or ruptures to --events, "
            "and this file to --events-with."
        )
    idle = options.among("hazard_maps") if kind else options.among("events_with", "catalogue_years")
    if idle := idle + options.among("hazard_measure", "hazard_component") * (kind is not Export.FIELDS):
        raise InputError(f"{idle[0]} does not apply to the events of {name}. Leave it out.")


def event_set(options: EventOptions, sampling: Sampling, notes: Notes, each_in_full: bool = False) -> EventSet:
    address = None if is_frame(options.events) else locate(str(options.events))
    kind = export_in(address.path) if address else None
    _refuse_other_exports(kind, address.path.name if address else "a table", options)
    found = EventSet(EventRuns())
    if address and kind:
        run = OpenQuakeRun(address.path, options, notes, dialect_of(options))
        found.files = [("events", str(path)) for path in run.paths.values()]
        if kind is Export.FIELDS:
            if each_in_full:
                raise InputError("--objective service samples each event in full, and takes no fields. Give scenarios.")
            found.catalogues = [_of_fields(address, run, options, found.runs, sampling, notes)]
            found.runs.count = len(found.catalogues[0].names)
            return found
        options = replace(options, events=run.as_scenarios())
    events, by_kind = read_events(options, notes), defaultdict(list)
    found.runs.count, found.runs.in_rows = len(events), kind is None
    found.files += dict.fromkeys(file for event in events for file in event.files)
    for event in events:
        by_kind[None if each_in_full or options.hazard_maps else _kind(event, options)].append(event)
    for own, alike in by_kind.items():
        if own is None or len(alike) <= FEW_EVENTS:
            found.one_by_one += alike
        elif own & {"pgv", "pga"}:
            found.catalogues.append(_of_levels(alike, own, found.runs, sampling))
        else:
            catalogue, rest = of_scenarios(alike, found.runs, sampling)
            found.catalogues += [catalogue] if catalogue else []
            found.one_by_one += rest
    order = {id(event): place for place, event in enumerate(events)}
    found.one_by_one.sort(key=lambda event: order[id(event)])
    return found
