"""Splits the pipes of a network at each damage: in arrays, and then in the engine, where they are joined up again."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pipequake.arrays import Array, Floats, Integers, Mask
from pipequake.hydraulics.damages import Damages
from pipequake.hydraulics.moment import Moment
from pipequake.hydraulics.network import Network

MOST_SITES_ON_A_PIPE = 4
_SHORTEST_SHARE = 0.001
_AT_A_BREAK_M = 1.0  # a first guess at the pressure


@dataclass(frozen=True)
class Layout:
    """The network with a node at each leak, and two with a link between them at each break.

    New junctions come before the tanks, and new links last. Positions count from 0, and the engine's indices from 1.
    """

    network: Network
    damages: Damages
    junctions: int
    elevation: Floats
    start: Integers
    end: Integers
    parent: Integers
    share: Floats
    is_turned: Mask
    """These three are by link: the network's link that it is a piece of, how much of it, and whether against it."""
    site: Integers
    """Of each damage."""
    site_pipe: Integers
    near: Integers
    far: Integers
    """The nodes on the two sides of each site; one and the same where it has only leaks."""
    gap: Integers
    """The link between those, or -1."""

    def node(self, own: Integers) -> Integers:
        """The place of the network's own nodes."""
        return own + (own >= self.network.junctions) * (self.junctions - self.network.junctions)

    def by_node(self, own: Array, at_sites: Any = 0) -> Array:
        first = self.network.junctions
        return np.concatenate([own[:first], np.full(self.junctions - first, at_sites, own.dtype), own[first:]])

    def by_link(self, own: Array, of_new: Any) -> Array:
        return np.concatenate([own, np.full(len(self.start) - len(own), of_new, own.dtype)])

    @cached_property
    def kind(self) -> Integers:
        return self.by_link(self.network.kind, self.network.engine.en.PIPE)

    @cached_property
    def is_pipe(self) -> Mask:
        return self.network.is_pipe[self.parent]

    @cached_property
    def spans(self) -> tuple[Integers, Integers]:
        """The ends of each link; of a gate, the ends of it and its pump or valve together."""
        first, last, gate = self.start.copy(), self.end.copy(), self.network.fittings.gate
        device = np.flatnonzero(gate >= 0)
        is_before = self.end[gate[device]] == self.start[device]
        last[gate[device[is_before]]] = self.end[device[is_before]]
        first[gate[device[~is_before]]] = self.start[device[~is_before]]
        return first, last

    def at_tanks(self, by_tank: Mask) -> Mask:
        """By node."""
        return np.concatenate([np.zeros(self.junctions, bool), by_tank])

    def one_way(self, forwards: Mask, backwards: Mask) -> tuple[Integers, Integers]:
        """The starts and ends of the links that are open forwards, and then of those that are open backwards."""
        start = np.concatenate([self.start[forwards], self.end[backwards]])
        return start, np.concatenate([self.end[forwards], self.start[backwards]])

    def into_tanks(self, flow: Floats) -> Floats:
        """By tank or reservoir, from the flows by link."""
        nodes = len(self.elevation)
        return (np.bincount(self.end, flow, nodes) - np.bincount(self.start, flow, nodes))[self.junctions :]

    def open_area(self, unrepaired: Mask) -> Floats:
        """By node, in square metres."""
        network, is_break, sites = self.network, self.damages.is_break, len(self.near)
        leaks = np.bincount(self.site, unrepaired & ~is_break, sites) * network.settings.leak_area
        broken = np.bincount(self.site, unrepaired & is_break, sites) > 0
        bore, area = network.area[network.pipe_link[self.site_pipe]], np.zeros(len(self.elevation))
        area[self.far] = bore * broken * network.settings.break_area
        area[self.near] = bore * np.where(broken, network.settings.break_area, np.minimum(leaks, 2))
        return area

    def is_broken(self, unrepaired: Mask) -> Mask:
        """By link."""
        broken = np.zeros(len(self.start), bool)
        broken[self.gap[self.site[unrepaired & self.damages.is_break]]] = True
        return broken

    def is_stopped(self, stopped: Mask) -> Mask:
        """By link, from the mask by stop: those that are shut, with all that touch a tank or a reservoir."""
        stops, network, (first, last) = self.damages.stops, self.network, self.spans
        if not stopped.any():
            return np.zeros(len(self.start), bool)
        is_cut_off = self.at_tanks(stops.nodes(stopped, len(network.node_ids))[network.junctions :])
        shut = (is_cut_off[first] | is_cut_off[last]) & self.is_pipe
        shut[stops.link[stopped & (stops.link >= 0)]] = True
        return shut

    def stopped_wells(self, stopped: Mask) -> Mask:
        """By the model's own junction."""
        return self.damages.stops.nodes(stopped, len(self.network.node_ids))[: self.network.taps]

    def spread(self, intact: Moment) -> Moment:
        """A moment of the intact network, on these nodes and links."""
        head, link = self.by_node(intact.head), self.network.pipe_link[self.site_pipe]
        ends = intact.head[self.network.start[link]], intact.head[self.network.end[link]]
        at_a_break = self.elevation[self.near] + _AT_A_BREAK_M
        head[self.near] = head[self.far] = np.where(self.gap >= 0, at_a_break, np.minimum(*ends))
        return replace(
            intact,
            head=head,
            demand=self.by_node(intact.demand),
            leakage=self.by_node(intact.leakage),
            flow=intact.flow[self.parent] * (1 - 2 * self.is_turned),
            setting=intact.setting[self.parent],
            is_closed=self.by_link(intact.is_closed, False),
            is_regulating=self.by_link(intact.is_regulating, False),
        )


def _sites(pipe: Integers, position: Floats, is_break: Mask) -> tuple[Integers, Integers, Floats, Mask]:
    """Each damage's site; and each site's pipe, position, and whether it has a break."""
    crowded = np.bincount(pipe, minlength=1)[pipe] > MOST_SITES_ON_A_PIPE
    slot = np.minimum(np.floor(position * MOST_SITES_ON_A_PIPE + 1e-9), MOST_SITES_ON_A_PIPE - 1)
    steps = round(1 / _SHORTEST_SHARE)
    step = np.clip(np.rint(np.where(crowded, (slot + 0.5) / MOST_SITES_ON_A_PIPE, position) * steps), 1, steps - 1)
    keys, site = np.unique(pipe * steps + step.astype(int), return_inverse=True)
    return site, keys // steps, keys % steps / steps, np.bincount(site, is_break, len(keys)) > 0


def split(network: Network, damages: Damages, runs_backwards: Mask) -> Layout:
    """A pipe's own link, with any valve or minor loss, becomes its piece at the upstream end. The mask is by pipe."""
    from_upstream = np.where(runs_backwards[damages.pipe], 1 - damages.position, damages.position)
    site, pipe, position, broken = _sites(damages.pipe, from_upstream, damages.is_break)
    link, added = network.pipe_link[pipe], len(pipe) + int(broken.sum())
    far = network.junctions + np.cumsum(1 + broken) - 1
    near, turned = far - broken, runs_backwards[pipe]
    upstream = np.where(turned, network.end[link], network.start[link])
    downstream = network.start[link] + network.end[link] - upstream

    # A reservoir's elevation is its water level, not the ground's.
    a, b = network.elevation[upstream], network.elevation[downstream]
    a, b = (np.where(network.is_reservoir[end], np.minimum(a, b), own) for end, own in ((upstream, a), (downstream, b)))
    heights = np.repeat(a + position * (b - a), 1 + broken)

    start, end, upstream, downstream = (
        nodes + added * (nodes >= network.junctions) for nodes in (network.start, network.end, upstream, downstream)
    )
    first, last = np.diff(pipe, prepend=-1) != 0, np.diff(pipe, append=-1) != 0
    share, is_turned = np.ones(len(start)), np.zeros(len(start), bool)
    own = link[first]
    start[own], end[own], share[own], is_turned[own] = upstream[first], near[first], position[first], turned[first]
    onward_share = np.where(last, 1, np.roll(position, -1)) - position
    return Layout(
        network,
        damages,
        network.junctions + added,
        np.insert(network.elevation, network.junctions, heights),
        np.concatenate([start, far, near[broken]]),
        np.concatenate([end, np.where(last, downstream, np.roll(near, -1)), far[broken]]),
        np.concatenate([np.arange(len(start)), link, link[broken]]),
        np.concatenate([share, onward_share, np.full(broken.sum(), _SHORTEST_SHARE / 10)]),
        np.concatenate([is_turned, turned, turned[broken]]),
        site,
        pipe,
        near,
        far,
        np.where(broken, len(start) + len(pipe) + np.cumsum(broken) - 1, -1),
    )


@contextmanager
def in_engine(layout: Layout) -> Iterator[None]:
    """With the solver open, and each break closed."""
    network, engine, en = layout.network, layout.network.engine, layout.network.engine.en
    own = np.unique(network.pipe_link[layout.site_pipe])

    def lay(start: Integers, end: Integers, length: Floats) -> None:
        for link, *ends, own_length in zip(*(c.tolist() for c in (own + 1, start + 1, end + 1, length)), strict=True):
            engine.setlinknodes(link, *ends)
            engine.setlinkvalue(link, en.LENGTH, own_length)

    _add(layout)
    lay(layout.start[own], layout.end[own], network.length[own] * layout.share[own])
    engine.openH()
    try:
        yield
    finally:
        engine.closeH()
        lay(layout.node(network.start[own]), layout.node(network.end[own]), network.length[own])
        for index in range(len(layout.start), len(network.start), -1):
            engine.deletelink(index, en.UNCONDITIONAL)
        for index in range(layout.junctions, network.junctions, -1):
            engine.deletenode(index, en.UNCONDITIONAL)


def _add(layout: Layout) -> None:
    network, engine, en = layout.network, layout.network.engine, layout.network.engine.en
    new = [f"{network.prefix}{i}" for i in range(layout.junctions - network.junctions)]
    heights = layout.elevation[network.junctions : layout.junctions] / engine.metres
    for name, height in zip(new, heights.tolist(), strict=True):
        engine.setnodevalue(engine.addnode(name, en.JUNCTION), en.ELEVATION, height)
    ids = [*network.node_ids[: network.junctions], *new, *network.node_ids[network.junctions :]]
    added = slice(len(network.start), None)
    own = [values[layout.parent[added]] for values in (network.diameter, network.roughness, *network.own_leakage)]
    lengths = network.length[layout.parent[added]] * layout.share[added]
    columns: Any = (layout.start[added], layout.end[added], lengths, *own)
    for name, start, end, length, diameter, roughness, leak_area, expansion in zip(
        new, *(c.tolist() for c in columns), strict=True
    ):
        index = engine.addlink(name, en.PIPE, ids[start], ids[end])
        engine.setpipedata(index, length, diameter, roughness, 0.0)
        if leak_area or expansion:
            engine.setlinkvalue(index, en.LEAK_AREA, leak_area)
            engine.setlinkvalue(index, en.LEAK_EXPAN, expansion)
    for gap in layout.gap[layout.gap >= 0].tolist():
        engine.setlinkvalue(gap + 1, en.INITSTATUS, en.CLOSED)
