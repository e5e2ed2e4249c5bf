"""A damaged network at one moment, as the circuit that `balance` solves."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pipequake.arrays import Floats, Integers, Mask
from pipequake.hydraulics import arcs
from pipequake.hydraulics.balance import Circuit, Precision, balance
from pipequake.hydraulics.engine import TRICKLE
from pipequake.hydraulics.graphs import reached
from pipequake.hydraulics.moment import Moment
from pipequake.hydraulics.splitting import Layout

_DEMANDS_AS_SCALE = 3  # breaks can lose so much that the taps are lost in its error
_AN_INSTANT = 1e-3  # seconds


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
    """As `Balanced.response`."""


def open_ways(layout: Layout, moment: Moment) -> tuple[Mask, Mask]:
    """Whether each link would let water run forwards, and backwards."""
    en, kind = layout.network.engine.en, layout.kind
    shuts_itself = (kind == en.CVPIPE) | (((kind == en.PRV) | (kind == en.PSV)) & moment.is_regulating)
    is_open = (shuts_itself | ~moment.is_closed) & ((kind != en.PUMP) | (moment.setting > 0))
    is_full = layout.at_tanks(layout.network.tanks.is_full(moment.head))
    return is_open & ~is_full[layout.end], is_open & ~shuts_itself & (kind != en.PUMP) & ~is_full[layout.start]


def _levels(layout: Layout, moment: Moment, sill: Floats, seconds: float) -> tuple[Floats, Mask]:
    """As a `Circuit` takes them. A pressure valve sets the level of the node between it and its gate."""
    network, en, (minor, _) = layout.network, layout.network.engine.en, arcs.minor_losses(layout, moment)
    tanks = network.tanks.sills(moment.head) if seconds else moment.head[layout.junctions :]
    level = np.concatenate([sill[: layout.junctions], tanks, [0.0]])
    is_ceiling = np.zeros(len(level), bool)
    for kind, held, between, sign in ((en.PRV, layout.end, layout.start, 1), (en.PSV, layout.start, layout.end, -1)):
        valves = np.flatnonzero((layout.kind == kind) & moment.is_regulating)
        set_head = layout.elevation[held[valves]] + moment.setting[valves] / network.units_per_m
        level[between[valves]] = set_head + sign * minor[valves] * moment.flow[valves] ** 2
        is_ceiling[between[valves]] = kind == en.PRV
    return level, is_ceiling


def _in_play(layout: Layout, forwards: Mask, backwards: Mask, is_source: Mask, is_sink: Mask) -> Mask:
    """The nodes that water can both reach and leave."""
    start, end = layout.one_way(forwards, backwards)
    return reached(start, end, is_source) & reached(end, start, is_sink)


def _of_links(
    layout: Layout, moment: Moment, forwards: Mask, backwards: Mask
) -> tuple[list[arcs.Arcs], Integers, Floats]:
    """The arcs of pumps, of pipes and valves, and of valves that limit the flow; then each one's link and sign."""
    network, en = layout.network, layout.network.engine.en
    is_limited, running = forwards & (layout.kind == en.FCV) & moment.is_regulating, forwards[network.pumps.all]
    ways = np.flatnonzero(forwards & ~is_limited & (layout.kind != en.PUMP)), np.flatnonzero(backwards)
    link, sign, limited = np.concatenate(ways), np.repeat([1.0, -1.0], list(map(len, ways))), np.flatnonzero(is_limited)
    most = np.maximum(moment.setting[limited] * network.engine.flow, arcs.LEAST_FLOW)
    kinds = [arcs.pumps(layout, moment, running), arcs.pipes(layout, moment, link, sign)]
    kinds.append(replace(arcs.pipes(layout, moment, limited, 1.0), most=most))
    signs = np.concatenate([np.ones(running.sum()), sign, np.ones(len(limited))])
    return kinds, np.concatenate([network.pumps.all[running], link, limited]), signs


def flows(
    layout: Layout, moment: Moment, sill: Floats, emitters: Floats, shut: Mask, precision: Precision, seconds: float = 0
) -> Flows | None:
    """At that moment or, as far as the tanks allow, over so many `seconds`. None if it does not settle.

    `emitters` are the engine's coefficients by node, and `shut` is by link.
    """
    network, (forwards, backwards) = layout.network, (way & ~shut for way in open_ways(layout, moment))
    leakage = np.maximum(moment.leakage, 0) / np.maximum(moment.head - layout.elevation, 1) ** network.exponent
    flow_at_one_m, has_tap = emitters * network.flow_per_coefficient + leakage, moment.demand > arcs.LEAST_FLOW
    is_store = network.tanks.is_tank if seconds else network.tanks.is_empty(moment.head)
    takes, gives, _ = network.tanks.storage(moment.head, seconds or _AN_INSTANT)
    is_fixed = layout.at_tanks(~is_store)
    is_source = is_fixed | (moment.demand < 0) | layout.at_tanks(gives > TRICKLE)
    is_sink = is_fixed | has_tap | (flow_at_one_m > 0) | layout.at_tanks(takes > TRICKLE)
    in_play = _in_play(layout, forwards, backwards, is_source, is_sink)

    joins = in_play[layout.start] & in_play[layout.end]
    openings = arcs.openings(layout, moment, np.flatnonzero(in_play & (flow_at_one_m > 0)), flow_at_one_m)
    of_links, link, sign = _of_links(layout, moment, forwards & joins, backwards & joins)
    stores = arcs.stores(layout, moment, is_store & in_play[layout.junctions :], seconds or _AN_INSTANT)
    every = arcs.joined([openings, *of_links, stores, arcs.taps(layout, moment, np.flatnonzero(in_play & has_tap))])
    level, is_ceiling = _levels(layout, moment, sill, seconds)
    order = np.concatenate([np.arange(network.junctions, layout.junctions), layout.node(network.order)])
    circuit = Circuit(
        level=level,
        free=order[(in_play & ~is_fixed)[order]],
        is_ceiling=is_ceiling,
        inflow=np.append(np.maximum(-moment.demand, 0), 0),
        head=np.append(moment.head, 0),
        start=every.start,
        end=every.end,
        law=every.law,
        flow=every.guess,
        usual=every.usual,
        most=every.most,
        scale=_DEMANDS_AS_SCALE * np.maximum(moment.demand, 0).sum() or np.inf,
    )
    if (found := balance(circuit, precision)) is None:
        return None
    fall = found.fall[:-1]
    fall[network.taps : network.junctions] = 0  # there it is a valve's own work
    return Flows(
        np.where(in_play, found.head[:-1], moment.head),
        fall,
        in_play,
        np.bincount(link, found.flow[len(openings.start) :][: len(link)] * sign, len(layout.start)),
        forwards,
        backwards,
        lambda worth: found.response(np.append(worth, 0))[:-1],
    )
