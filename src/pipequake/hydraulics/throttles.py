"""Makes the engine pass over each crest only the water that reaches it, by a loss on the links that leave it."""

import numpy as np

from pipequake.arrays import Floats, Mask
from pipequake.hydraulics.circuit import Flows
from pipequake.hydraulics.engine import TRICKLE
from pipequake.hydraulics.moment import Moment
from pipequake.hydraulics.sills import NOISE_M
from pipequake.hydraulics.splitting import Layout

IN_AIR_M = 0.003
"""A node runs part full if its water falls by more than this."""
_NO_FLOW = 2e-6  # m³/s
_SHUT = 1e15  # m at 1 m³/s, for a link whose status belongs to the model's controls or to its check valve
_ALL_WRONG_M = 1.0  # a flow that misses its sill by this much is wholly in doubt


class Throttles:
    """The arrays are by link. Changes reach the engine on `write`."""

    def __init__(self, layout: Layout) -> None:
        self.layout, network = layout, layout.network
        self.is_plain = layout.by_link(network.starts_open & ~network.is_controlled, True)
        self.is_plain &= layout.kind == network.engine.en.PIPE
        """Nothing else opens or closes these."""
        self.shut = layout.is_broken(np.ones(len(layout.damages), bool))
        """By a break, or by the crews."""
        self._resistance, self._blocked = np.zeros(len(self.shut)), np.zeros(len(self.shut), bool)
        self._stood_at, self._is_one_way = layout.elevation, layout.kind == network.engine.en.CVPIPE
        self._fall = np.zeros(len(layout.elevation))
        self._starved = np.zeros(0, int)
        """The gates of pumps that had no water to lift."""
        self._written = self._resistance.copy(), self.shut.copy()

    @property
    def closed(self) -> Mask:
        return self.shut | self._blocked

    @property
    def is_free(self) -> Mask:
        return ~self.closed & (self._resistance == 0)

    def release(self) -> None:
        self._resistance[:], self._blocked[:], self._starved = 0, False, self._starved[:0]

    def write(self) -> None:
        layout, network, engine = self.layout, self.layout.network, self.layout.network.engine
        resistance, closed = (
            np.where(self.closed, _SHUT * ~self.is_plain, self._resistance),
            self.closed & self.is_plain,
        )
        for link in np.flatnonzero(resistance != self._written[0]).tolist():
            own = network.minor_loss[link] if link < len(network.start) else 0
            added = resistance[link] / network.per_minor_loss[layout.parent[link]]
            engine.setlinkvalue(link + 1, engine.en.MINORLOSS, own + added)
        for link in np.flatnonzero(closed != self._written[1]).tolist():
            engine.setlinkvalue(link + 1, engine.en.STATUS, engine.en.CLOSED if closed[link] else engine.en.OPEN)
        self._written = resistance, closed

    def follow(self, flows: Flows) -> None:
        """Each link loses the fall at the node that it leaves. A crest stays just under its sill, with a dry tap."""
        layout, (first, last), size = self.layout, self.layout.spans, np.abs(flows.flow)
        tanks, gate = layout.network.tanks, layout.network.fittings.gate
        fall = np.where(flows.fall > IN_AIR_M, flows.fall, 0)
        fall[layout.junctions :] *= tanks.keeps_a_film  # the engine shuts any other itself
        is_tank = np.arange(len(fall)) >= layout.junctions
        into = np.where(flows.flow > 0, last, first)
        under = np.minimum(fall, NOISE_M / 2) * ~is_tank
        self._fall = (fall - under) * ~is_tank
        drop = (fall - under)[first + last - into] + under[into]
        is_open, device = (flows.forwards | flows.backwards) & layout.is_pipe, np.flatnonzero(gate >= 0)
        is_open[gate[device]] &= (flows.forwards | flows.backwards)[device]
        self._is_one_way[gate[device]] = ~flows.backwards[device]
        runs, self._stood_at = size > _NO_FLOW, flows.head
        self._resistance = is_open * runs * drop / np.maximum(size, _NO_FLOW) ** 2

        # Between two dry nodes a link can stay open, as nothing gets there.
        is_live = (flows.is_solved & (fall == 0)) | is_tank
        is_live[first[runs]] = is_live[last[runs]] = True
        is_dry_tank = is_tank & ~flows.is_solved & np.pad(tanks.keeps_a_film, (layout.junctions, 0))
        in_air = (fall > 0) | is_dry_tank
        self._blocked = is_open & ~runs & (in_air[first] | in_air[last]) & (is_live[first] | is_live[last])
        self._blocked &= (flows.is_solved[first] & flows.is_solved[last]) | is_dry_tank[first] | is_dry_tank[last]
        gates = gate[layout.network.pumps.all]
        self._starved = gates[(gates >= 0) & self._blocked[gates] & in_air[first[gates]]]

    def doubt(self, moment: Moment, sill: Floats, has_water: Mask, thirst: Floats) -> float:
        """Roughly how much water, in m³/s, is sucked over a crest or held back from one that it could pass.

        `thirst` is by node: the most that its island could take, and infinite where it is on no island.
        """
        layout, head, (first, last), size = self.layout, moment.head, self.layout.spans, np.abs(moment.flow)
        into = np.where(moment.flow > 0, last, first)
        out_of, drop = first + last - into, self._resistance * size**2
        is_empty, above = np.pad(layout.network.tanks.is_empty(head), (layout.junctions, 0)), head - sill
        pulled = np.minimum(above[out_of], 0) - above[into] - drop  # downhill from a crest, water needs no pull
        held = np.minimum(above[out_of], drop) * ~is_empty[out_of]
        wrong = np.clip((np.maximum(pulled, held) - NOISE_M) / _ALL_WRONG_M, 0, 1)
        doubt = (size * ((size > TRICKLE) & layout.is_pipe & has_water[out_of])) @ wrong

        is_held = np.bincount(np.concatenate([first, last]), np.tile(~self.is_free & ~self.shut, 2), len(head)) > 0
        doubt += np.maximum(layout.into_tanks(moment.flow), 0) @ (is_empty & is_held)[layout.junctions :]
        starved = self._starved[~self.shut[self._starved]]
        doubt += layout.network.area[starved] @ has_water[first[starved]]
        blocked = np.flatnonzero(self._blocked & ~self.shut)
        both_ways = blocked[~self._is_one_way[blocked]]
        out_of = np.concatenate([layout.start[blocked], layout.end[both_ways]])
        into = np.concatenate([last[blocked], first[both_ways]])
        offered = np.where(has_water & ~is_empty, head - self._fall, -np.inf)[out_of]
        area = layout.network.area[layout.parent[np.concatenate([blocked, both_ways])]]

        def flow_against(backing: Floats) -> Floats:
            needed = np.maximum(sill, np.where(has_water | is_empty, head, backing))[into]
            return area * np.sqrt(np.clip(offered - needed - 2 * NOISE_M, 0, 1))

        # An island that takes no water may still pass it on, once the head is above that at which it stood.
        return doubt + np.maximum(np.minimum(flow_against(sill), thirst[into]), flow_against(self._stood_at)).sum()
