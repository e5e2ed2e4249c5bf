"""The way of least friction from a source to each node. Together they form a tree."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csgraph, csr_array

from pipequake.arrays import Floats, Integers, Mask
from pipequake.hydraulics.network import Network

_NO_FRICTION = 1e-9  # in a pump or a valve


@dataclass(frozen=True)
class Routes:
    above: Integers
    """By node: the one before it. A source, or a node that no route reaches, is its own."""
    pipe: Integers
    """By node: the pipe that leads to it, or -1."""
    near: Integers
    """By pipe: its end that is nearer a source."""

    @classmethod
    def of(cls, network: Network) -> "Routes":
        engine, en, nodes = network.engine, network.engine.en, np.arange(len(network.node_ids))
        pipes, links = network.pipe_link, np.arange(len(network.start))
        friction = np.full(len(links), _NO_FRICTION)
        # Hazen and Williams, at equal flow and roughness.
        friction[pipes] += network.length[pipes] / (network.diameter[pipes] * engine.diameter) ** 4.87
        usable = network.can_open
        both_ways = usable & np.isin(network.kind, (en.PIPE, en.TCV, en.GPV))
        link = np.r_[links[usable], links[both_ways]]
        start = np.r_[network.start[usable], network.end[both_ways]]
        end = np.r_[network.end[usable], network.start[both_ways]]
        easiest = np.argsort(friction[link], kind="stable")
        easiest = easiest[np.unique((start * len(nodes) + end)[easiest], return_index=True)[1]]  # of links side by side
        link, start, end = link[easiest], start[easiest], end[easiest]

        wells = network.fittings.wells
        sources = (network.is_reservoir & (nodes < len(nodes) - len(wells))) | np.isin(nodes, wells)
        distance, above, _ = csgraph.dijkstra(
            csr_array((friction[link], (start.astype(np.int32), end.astype(np.int32))), shape=(len(nodes),) * 2),
            indices=nodes[sources] if sources.any() else nodes[network.junctions :],  # tanks soon drain
            min_only=True,
            return_predecessors=True,
        )
        taken, pipe_of_link, pipe = above[end] == start, np.full(len(links), -1), np.full(len(nodes), -1)
        pipe_of_link[pipes] = np.arange(len(pipes))
        pipe[end[taken]] = pipe_of_link[link[taken]]
        near = np.where(distance[network.start] <= distance[network.end], network.start, network.end)
        near[link[taken]] = start[taken]
        return cls(np.where(above < 0, nodes, above), pipe, near[pipes])

    def along(self, amount: Floats) -> Floats:
        """By node: the sum over the pipes on its route, of an amount by pipe."""
        total, above = np.append(amount, 0)[self.pipe], self.above
        while (above != above[above]).any():
            total, above = total + total[above], above[above]
        return total

    def cut_by(self, broken: Mask) -> Integers:
        """By node: the last of the `broken` pipes on its route, or -1."""
        cut = np.append(broken, False)[self.pipe]
        top = np.where(cut, np.arange(len(cut)), self.above)
        while (top != top[top]).any():
            top = top[top]
        return np.where(cut[top], self.pipe[top], -1)
