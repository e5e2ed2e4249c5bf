"""The parts of a network that its isolation valves can shut off."""

from dataclasses import dataclass

import numpy as np

from pipequake.arrays import Floats, Integers, Mask
from pipequake.hydraulics.graphs import components
from pipequake.hydraulics.network import Network
from pipequake.hydraulics.routes import Routes
from pipequake.hydraulics.splitting import Layout


def assumed_valves(network: Network, routes: Routes, spacing_m: float) -> Mask:
    """Two rows, by pipe: whether it has a valve at its first node, and at its second.

    There is one each time that the route from a source has run another `spacing_m`, and one where a smaller pipe
    leaves a larger. A pipe that is as long as the spacing, or that closes a loop, has one at each end.
    """
    link = network.pipe_link
    length, diameter = network.length[link] * network.engine.metres, network.diameter[link]
    ends = np.array([network.start[link], network.end[link]])
    stretch = routes.along(length) // max(spacing_m, 1e-3)
    leaves_a_larger = diameter < np.append(diameter, 0)[routes.pipe[routes.near]]
    at_both = (length >= spacing_m) | ~np.isin(np.arange(len(link)), routes.pipe)
    return at_both | ((ends == routes.near) & (leaves_a_larger | (stretch[ends[0]] != stretch[ends[1]])))


@dataclass(frozen=True)
class Segments:
    of_node: Integers
    of_pipe: Integers
    feeds: Integers
    """Two rows: segments, and one that each can feed. They are in the order of the first."""
    sources: Integers
    metres: Floats
    """Of pipe, in each segment."""

    @classmethod
    def of(cls, network: Network, valves: Mask) -> "Segments":
        """A tank, a pump, one of the model's valves, and a pipe that it keeps closed can always be shut off."""
        link, nodes = network.pipe_link, len(network.node_ids)
        ends = np.array([network.start[link], network.end[link]])
        pipes = np.broadcast_to(nodes + np.arange(len(link)), ends.shape)
        can_open = network.can_open
        joined = ~valves & (ends < network.junctions) & can_open[link]
        part = components(ends[joined], pipes[joined], nodes + len(link))
        others = np.setdiff1d(np.flatnonzero(can_open), link)
        through = np.array([ends[:, can_open[link]].ravel(), pipes[:, can_open[link]].ravel()])
        feeds = part[np.hstack([through, through[::-1], [network.start[others], network.end[others]]])]
        wells = network.fittings.wells
        return cls(
            part[:nodes],
            part[nodes:],
            np.unique(feeds[:, feeds[0] != feeds[1]], axis=1),
            part[np.r_[wells, network.junctions : nodes - len(wells)]],
            np.bincount(part[nodes:], network.length[link] * network.engine.metres, part.max() + 1),
        )

    def fed_by(self, segment: int) -> list[int]:
        first, last = np.searchsorted(self.feeds[0], [segment, segment + 1])
        return self.feeds[1, first:last].tolist()

    def links_of(self, layout: Layout, shut: Integers) -> Mask:
        """The links to close, so that those segments are shut off."""
        network, is_shut = layout.network, np.zeros(len(self.metres), bool)
        is_shut[shut] = True
        is_dry, is_in_one = layout.by_node(is_shut[self.of_node], False), np.zeros(len(network.start), bool)
        is_in_one[network.pipe_link] = is_shut[self.of_pipe]
        first, last = layout.spans
        is_relief = last >= len(is_dry) - len(network.fittings.wells)
        return (is_in_one[layout.parent] | is_dry[first] | is_dry[last]) & layout.is_pipe & ~is_relief
