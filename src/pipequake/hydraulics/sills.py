"""The head that water needs to enter each node, and the nodes that it therefore reaches."""

from dataclasses import dataclass

import numpy as np

from pipequake.arrays import Floats, Mask
from pipequake.hydraulics.engine import TRICKLE
from pipequake.hydraulics.graphs import reached
from pipequake.hydraulics.moment import Moment
from pipequake.hydraulics.network import Network
from pipequake.hydraulics.splitting import Layout

VACUUM_M = 10.0
"""The most suction that a siphon or a pump's inlet can hold."""
NOISE_M, DRY = 0.01, -1e6
_UNSETTLED_M = 0.5  # by which water that flows may miss a sill, and still count as getting there
_FAR_BELOW_M = 500.0


def sills(layout: Layout, siphons: Mask, moment: Moment | None, is_open_to_air: Mask) -> Floats:
    """A junction's sill is its height. It is lower at a pump's inlet, and on a siphon that can run its intended way.

    `siphons` has two rows, by the network's links: for flow into the link's end, and into its start. In `moment`, a
    node with no water has the head `DRY`; with none, every siphon holds.
    """
    network, (first, last) = layout.network, layout.spans
    is_airtight = np.zeros(len(layout.elevation), bool)
    if siphons.any():
        own = siphons[:, layout.parent]
        ways = zip(np.where(layout.is_turned, own[::-1], own), (first, last), (last, first), (1, -1), strict=True)
        for is_siphon, out_of, into, sign in ways:
            if moment is not None:
                needed = np.maximum(moment.head, layout.elevation - VACUUM_M)[into] - NOISE_M
                runs = np.where(np.abs(moment.flow) > TRICKLE, sign * moment.flow > 0, moment.head[out_of] >= needed)
                is_siphon = is_siphon & runs
            is_airtight[into[is_siphon]] = True
    pumps, gate = network.pumps.all, network.fittings.gate
    is_airtight[first[np.where(gate[pumps] >= 0, gate[pumps], pumps)]] = True
    sill = layout.elevation - VACUUM_M * (is_airtight & ~is_open_to_air)
    sill[network.taps : network.junctions] = sill[layout.junctions :] = sill.min() - _FAR_BELOW_M
    return sill


@dataclass(frozen=True)
class Suction:
    """What the intact network has been seen to do by suction, which is its design."""

    siphons: Mask
    too_deep: Mask
    """By node: under more than any siphon can hold."""

    @classmethod
    def none(cls, network: Network) -> "Suction":
        return cls(np.zeros((2, len(network.start)), bool), np.zeros(len(network.node_ids), bool))

    def with_that_of(self, intact: Layout, moment: Moment, counts: Mask) -> "Suction":
        """Only on the links that `counts` marks."""
        (first, last), flow = intact.spans, moment.flow
        into = np.where(flow > 0, last, first)
        depth = (intact.elevation - moment.head)[into] * (into < intact.network.taps)
        depth *= counts & intact.is_pipe & (np.abs(flow) > TRICKLE)
        too_deep = self.too_deep | (np.bincount(into[depth > VACUUM_M], minlength=len(self.too_deep)) > 0)
        siphons = self.siphons | ((depth > 0) & np.array([flow > 0, flow < 0]))
        return Suction(siphons & ~too_deep[np.array([last, first])], too_deep)

    def allowed_in(self, layout: Layout) -> Mask:
        """The siphons that may run. With no damage, any may."""
        return ~self.too_deep[np.array(layout.spans[::-1])] if layout.damages.is_intact else self.siphons


def has_water(
    layout: Layout, sill: Floats, moment: Moment, forwards: Mask, backwards: Mask, known: Mask | bool = False
) -> Mask:
    """The nodes that water gets to, from a source or one that is `known` to have it, with no hill too high for it."""
    start, end = layout.one_way(forwards, backwards)
    flows = np.concatenate([moment.flow[forwards], -moment.flow[backwards]]) > TRICKLE
    climbs = moment.head[start] >= sill[end] - np.where(flows, _UNSETTLED_M, NOISE_M)
    passes = climbs | (sill[start] >= sill[end])
    is_source = (moment.demand < 0) | known
    is_source[layout.junctions :] = ~layout.network.tanks.is_empty(moment.head)
    return reached(start[passes], end[passes], is_source)
