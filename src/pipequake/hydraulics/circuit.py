"""A damaged network at one moment, as the circuit that `balance` solves."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pipequake.arrays import Floats, Integers, Mask
from pipequake.hydraulics.balance import Circuit, Precision, balance
from pipequake.hydraulics.engine import TRICKLE
from pipequake.hydraulics.graphs import reached
from pipequake.hydraulics.moment import Moment
from pipequake.hydraulics.splitting import Layout

_LEAST_FLOW = 1e-9  # m³/s
_LEAST_SLOPE = 1e-5  # m for each m³/s, as through an open valve
_DEMANDS_AS_SCALE = 3  # breaks can lose so much that the taps are lost in its error
_MOST_FILLING = 100.0  # m³/s
_LEAST_USUAL_FLOW, _MOST_USUAL_FLOW = 0.02, 0.3  # m³/s, of a large pipe
_USUAL_SPEED = 0.5  # m/s, in a pipe that carried little


@dataclass(frozen=True)
class Flows:
    """Where the water goes."""

    head: Floats
    fall: Floats
    """Below the sill, to the head with which water leaves. These two and `is_solved` are by node."""
    is_solved: Mask
    """Any other has no way to be fed or none to be drained, and keeps the head that it had."""
    flow: Floats
    forwards: Mask
    backwards: Mask
    """These three are by link: its flow, and the ways in which it is open."""
    response: Callable[[Floats], Floats]


def open_ways(layout: Layout, moment: Moment) -> tuple[Mask, Mask]:
    """Whether each link would let water run forwards, and backwards."""
    en, kind = layout.network.engine.en, layout.kind
    shuts_itself = (kind == en.CVPIPE) | (((kind == en.PRV) | (kind == en.PSV)) & moment.is_regulating)
    is_open = (shuts_itself | ~moment.is_closed) & ((kind != en.PUMP) | (moment.setting > 0))
    is_full = np.concatenate([np.zeros(layout.junctions, bool), layout.network.tanks.is_full(moment.head)])
    return is_open & ~is_full[layout.end], is_open & ~shuts_itself & (kind != en.PUMP) & ~is_full[layout.start]


def _minor_resistance(layout: Layout, moment: Moment) -> Floats:
    """By link. A valve that follows a curve is taken at the resistance that it has just now."""
    network, en, kind = layout.network, layout.network.engine.en, layout.network.kind
    own = slice(len(kind))
    coefficient = np.where((kind == en.TCV) & moment.is_regulating[own], moment.setting[own], network.minor_loss)
    resistance = coefficient * network.per_minor_loss
    if len(odd := np.flatnonzero(network.follows_a_curve & (np.abs(moment.flow[own]) > TRICKLE))):
        resistance[odd] = np.abs(moment.head[layout.start[odd]] - moment.head[layout.end[odd]]) / moment.flow[odd] ** 2
    return layout.by_link(resistance * (_forced_drop(layout, moment)[own] == 0), 0)


def _forced_drop(layout: Layout, moment: Moment) -> Floats:
    """By link. A pressure breaker loses its setting from its start to its end, whichever way the water runs."""
    network, own = layout.network, slice(len(layout.network.kind))
    drop = (network.kind == network.engine.en.PBV) * moment.setting[own] / network.units_per_m
    return layout.by_link(drop * (drop >= network.minor_loss * network.per_minor_loss * moment.flow[own] ** 2), 0)


def _levels(layout: Layout, moment: Moment, sill: Floats, minor: Floats) -> tuple[Floats, Mask]:
    """A pressure valve sets the level of the node between it and its gate."""
    network, en = layout.network, layout.network.engine.en
    level = np.concatenate([sill[: layout.junctions], moment.head[layout.junctions :], [0.0]])
    is_ceiling = np.zeros(len(level), bool)
    for kind, held, between, sign in ((en.PRV, layout.end, layout.start, 1), (en.PSV, layout.start, layout.end, -1)):
        valves = np.flatnonzero((layout.kind == kind) & moment.is_regulating)
        set_head = layout.elevation[held[valves]] + moment.setting[valves] / network.units_per_m
        level[between[valves]] = set_head + sign * minor[valves] * moment.flow[valves] ** 2
        is_ceiling[between[valves]] = kind == en.PRV
    return level, is_ceiling


@dataclass(frozen=True)
class _Outlets:
    """Ways into the open air. Each lets out `size` times the head above `level` to the `exponent`."""

    node: Integers
    level: Floats
    size: Floats
    exponent: float

    @classmethod
    def at(cls, nodes: Mask, level: Floats, size: Floats, exponent: float) -> "_Outlets":
        return cls(node := np.flatnonzero(nodes), level[node], size[node], exponent)

    def law(self, flow: Floats) -> tuple[Floats, Floats]:
        pressure = (flow / self.size) ** (1 / self.exponent)
        return self.level + pressure, pressure / (self.exponent * flow)

    def flow(self, head: Floats) -> Floats:
        return self.size * np.clip(head[self.node] - self.level, 0, 200) ** self.exponent


@dataclass(frozen=True)
class _Stores:
    """Tanks whose water or room can run out. Each is a free node, with an arc to the open air and one from it."""

    node: Integers
    sign: Floats
    level: Floats
    slope: Floats
    most: Floats

    @classmethod
    def of(cls, layout: Layout, head: Floats, is_store: Mask, seconds: float) -> "_Stores":
        """The mask is by tank."""
        takes, gives, slope = layout.network.tanks.storage(head, seconds or 1e-3)
        most = np.minimum(np.concatenate([takes, gives]), _MOST_FILLING) * np.tile(is_store, 2)
        gives_water, tank = np.divmod(np.flatnonzero(most > TRICKLE), len(is_store))
        node = layout.junctions + tank
        return cls(node, 1.0 - 2 * gives_water, head[node], slope[tank] + _LEAST_SLOPE, most[most > TRICKLE])

    def law(self, flow: Floats) -> tuple[Floats, Floats]:
        return self.sign * self.level + self.slope * flow, self.slope


@dataclass(frozen=True)
class _Arcs:
    """Pumps come first, and those whose flow a valve limits last."""

    link: Integers
    start: Integers
    end: Integers
    sign: Floats
    most: Floats

    @classmethod
    def of(cls, layout: Layout, moment: Moment, forwards: Mask, backwards: Mask) -> "_Arcs":
        network, en = layout.network, layout.network.engine.en
        is_limited = (layout.kind == en.FCV) & moment.is_regulating
        pumps, limited = network.pumps.all[forwards[network.pumps.all]], np.flatnonzero(forwards & is_limited)
        parts = pumps, np.flatnonzero(backwards), np.flatnonzero(forwards & ~is_limited & (layout.kind != en.PUMP))
        link = np.concatenate([*parts, limited])
        sign = np.repeat([1.0, -1.0, 1.0, 1.0], [*map(len, parts), len(limited)])
        start = np.where(sign > 0, layout.start[link], layout.end[link])
        most = np.maximum(moment.setting[limited] * network.engine.flow, _LEAST_FLOW)
        return cls(link, start, layout.start[link] + layout.end[link] - start, sign, most)


def _in_play(layout: Layout, forwards: Mask, backwards: Mask, is_source: Mask, is_sink: Mask) -> Mask:
    """The nodes that water can both reach and leave."""
    start = np.concatenate([layout.start[forwards], layout.end[backwards]])
    end = np.concatenate([layout.end[forwards], layout.start[backwards]])
    return reached(start, end, is_source) & reached(end, start, is_sink)


def flows(
    layout: Layout, moment: Moment, sill: Floats, emitters: Floats, shut: Mask, precision: Precision, seconds: float = 0
) -> Flows | None:
    """At that moment or, as far as the tanks allow, over so many `seconds`. None if it does not settle.

    `emitters` are the engine's coefficients by node, and `shut` is by link.
    """
    network, settings, nodes = layout.network, layout.network.settings, len(layout.elevation)
    forwards, backwards = (way & ~shut for way in open_ways(layout, moment))
    is_store = network.tanks.is_tank if seconds else network.tanks.is_empty(moment.head)
    stores = _Stores.of(layout, moment.head, is_store, seconds)
    is_fixed = np.concatenate([np.zeros(layout.junctions, bool), ~is_store])
    size = emitters * network.flow_per_coefficient
    if network.has_leakage:
        size += np.maximum(moment.leakage, 0) / np.maximum(moment.head - layout.elevation, 1) ** network.exponent
    has_tap = moment.demand > _LEAST_FLOW
    is_source, is_sink = is_fixed | (moment.demand < 0), is_fixed | has_tap | (size > 0)
    is_source[stores.node[stores.sign < 0]] = is_sink[stores.node[stores.sign > 0]] = True
    in_play = _in_play(layout, forwards, backwards, is_source, is_sink)
    stores = _Stores.of(layout, moment.head, is_store & in_play[layout.junctions :], seconds)
    joins = in_play[layout.start] & in_play[layout.end]
    arcs = _Arcs.of(layout, moment, forwards & joins, backwards & joins)

    minor, band = _minor_resistance(layout, moment), settings.full_supply_m - settings.no_supply_m
    level, is_ceiling = _levels(layout, moment, sill, minor)
    level[stores.node[stores.sign < 0]] -= 2 * (stores.slope * stores.most)[stores.sign < 0]  # down to its floor
    openings = _Outlets.at(in_play & (size > 0), layout.elevation, size, network.exponent)
    tap_size = moment.demand / band**settings.supply_exponent
    taps = _Outlets.at(in_play & has_tap, layout.elevation + settings.no_supply_m, tap_size, settings.supply_exponent)
    demand, carried = moment.demand[taps.node], moment.flow[arcs.link] * arcs.sign
    usual = np.clip(network.area[layout.parent[arcs.link]] * _USUAL_SPEED, 1e-4, _LEAST_USUAL_FLOW)
    usual = np.maximum(usual, np.minimum(np.abs(carried), _MOST_USUAL_FLOW))
    order = np.concatenate([np.arange(network.junctions, layout.junctions), layout.node(network.order)])
    into_air = (
        np.full(len(openings.node), nodes),
        np.where(stores.sign > 0, nodes, stores.node),
        np.full(len(demand), nodes),
    )
    stored = np.maximum(layout.into_tanks(moment.flow)[stores.node - layout.junctions] * stores.sign, 0)
    circuit = Circuit(
        level,
        order[(in_play & ~is_fixed)[order]],
        is_ceiling,
        np.append(np.maximum(-moment.demand, 0), 0),
        np.append(moment.head, 0),
        np.concatenate([openings.node, arcs.start, stores.node + nodes - into_air[1], taps.node]),
        np.concatenate([into_air[0], arcs.end, *into_air[1:]]),
        _law(layout, moment, openings, arcs, stores, taps, minor),
        np.concatenate([openings.flow(moment.head), np.maximum(carried, 0), stored, taps.flow(moment.head)]),
        np.concatenate(
            [np.minimum(2 * openings.size, _MOST_USUAL_FLOW), usual, np.minimum(stores.most, _LEAST_USUAL_FLOW), demand]
        ),
        np.concatenate([arcs.most, stores.most, demand]),
        _DEMANDS_AS_SCALE * np.maximum(moment.demand, 0).sum() or np.inf,
    )
    if (found := balance(circuit, precision)) is None:
        return None
    along = found.flow[len(openings.node) : len(openings.node) + len(arcs.link)] * arcs.sign
    fall = found.fall[:-1]
    fall[network.taps : network.junctions] = 0  # there it is a valve's own work
    return Flows(
        np.where(in_play, found.head[:-1], moment.head),
        fall,
        in_play,
        np.bincount(arcs.link, along, len(layout.start)),
        forwards,
        backwards,
        lambda worth: found.response(np.append(worth, 0))[:-1],
    )


def _law(
    layout: Layout, moment: Moment, openings: _Outlets, arcs: _Arcs, stores: _Stores, taps: _Outlets, minor: Floats
) -> Callable[[Floats], tuple[Floats, Floats]]:
    network = layout.network
    running = np.isin(network.pumps.all, arcs.link[: len(network.pumps.all)])
    pumps, others = np.split(arcs.link, [running.sum()])
    lift = network.pumps.lift(running, moment.setting[pumps])
    friction, minor = network.friction.take(layout.parent[others], layout.share[others]), minor[others]
    forced = _forced_drop(layout, moment)[others] * arcs.sign[len(pumps) :]
    cuts = np.cumsum([len(openings.node), len(pumps), len(others), len(stores.node)])

    def law(flow: Floats) -> tuple[Floats, Floats]:
        lost, pumped, piped, stored, drawn = np.split(flow, cuts)
        added, rising = lift(pumped)
        rubbing, local = friction.per_flow(piped), minor * piped
        in_pipes = (
            (rubbing + local + _LEAST_SLOPE) * piped + forced,
            friction.exponent * rubbing + 2 * local + _LEAST_SLOPE,
        )
        laws = openings.law(lost), (-added, np.abs(rising)), in_pipes, stores.law(stored), taps.law(drawn)
        losses, slopes = zip(*laws, strict=True)
        return np.concatenate(losses), np.concatenate(slopes)

    return law
