"""Makes the engine pass over each crest only the water that reaches it, by a loss on the links that leave it."""

from dataclasses import dataclass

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


@dataclass(frozen=True)
class _Setting:
    """By link, but for the last two."""

    resistance: Floats
    blocked: Mask
    is_one_way: Mask
    is_starved: Mask
    """The gates of pumps that had no water to lift."""
    fall: Floats
    stood_at: Floats
    """Each node's head, as it was found."""

    @classmethod
    def none(cls, layout: Layout) -> "_Setting":
        nowhere = np.zeros(len(layout.start), bool)
        return cls(nowhere * 0.0, nowhere, nowhere, nowhere, np.zeros(len(layout.elevation)), layout.elevation)

    @classmethod
    def of(cls, layout: Layout, flows: Flows) -> "_Setting":
        """Each link loses the fall at the node that it leaves. A crest stays just under its sill, with a dry tap."""
        network, (first, last), size = layout.network, layout.spans, np.abs(flows.flow)
        is_tank = np.arange(len(flows.fall)) >= layout.junctions
        is_ours = ~is_tank | layout.at_tanks(network.tanks.keeps_a_film)  # the engine shuts any other tank itself
        fall = np.where(is_ours & (flows.fall > IN_AIR_M), flows.fall, 0)
        under, into = np.minimum(fall, NOISE_M / 2) * ~is_tank, np.where(flows.flow > 0, last, first)
        drop, runs = (fall - under)[first + last - into] + under[into], size > _NO_FLOW

        # A gate is as open as its pump or valve.
        governs, gate = np.arange(len(size)), network.fittings.gate
        governs[gate[gate >= 0]] = np.flatnonzero(gate >= 0)
        either_way = flows.forwards | flows.backwards
        is_open = layout.is_pipe & either_way & either_way[governs]

        # Between two dry nodes a link can stay open, as nothing gets there.
        is_live = (flows.is_solved & (fall == 0)) | is_tank
        is_live[first[runs]] = is_live[last[runs]] = True
        is_dry_tank = is_tank & is_ours & ~flows.is_solved
        borders_air = (fall[first] + fall[last] > 0) & flows.is_solved[first] & flows.is_solved[last]
        blocked = (
            is_open & ~runs & (is_live[first] | is_live[last]) & (borders_air | is_dry_tank[first] | is_dry_tank[last])
        )
        return cls(
            is_open * runs * drop / np.maximum(size, _NO_FLOW) ** 2,
            blocked,
            (layout.kind == network.engine.en.CVPIPE) | ((governs != np.arange(len(size))) & ~flows.backwards[governs]),
            blocked & (layout.kind[governs] == network.engine.en.PUMP) & ((fall > 0) | is_dry_tank)[first],
            (fall - under) * ~is_tank,
            flows.head,
        )


class Throttles:
    """The arrays are by link. Changes reach the engine on `write`."""

    def __init__(self, layout: Layout) -> None:
        self.layout, network = layout, layout.network
        self.is_plain = layout.by_link(network.starts_open & ~network.is_controlled, True)
        self.is_plain &= layout.kind == network.engine.en.PIPE
        """Nothing else opens or closes these."""
        self.shut = layout.is_broken(np.ones(len(layout.damages), bool))
        """By a break, or by the crews."""
        self._setting = _Setting.none(layout)
        self._written = self._setting.resistance, self.shut

    @property
    def closed(self) -> Mask:
        return self.shut | self._setting.blocked

    @property
    def is_free(self) -> Mask:
        return ~self.closed & (self._setting.resistance == 0)

    def follow(self, flows: Flows) -> None:
        self._setting = _Setting.of(self.layout, flows)

    def release(self) -> None:
        self._setting = _Setting.none(self.layout)

    def write(self) -> None:
        layout, network, engine = self.layout, self.layout.network, self.layout.network.engine
        resistance = np.where(self.closed, _SHUT * ~self.is_plain, self._setting.resistance)
        for link in np.flatnonzero(resistance != self._written[0]).tolist():
            own = network.minor_loss[link] if link < len(network.start) else 0
            added = resistance[link] / network.per_minor_loss[layout.parent[link]]
            engine.setlinkvalue(link + 1, engine.en.MINORLOSS, own + added)
        closed = self.closed & self.is_plain
        for link in np.flatnonzero(closed != self._written[1]).tolist():
            engine.setlinkvalue(link + 1, engine.en.STATUS, engine.en.CLOSED if closed[link] else engine.en.OPEN)
        self._written = resistance, closed

    def doubt(self, moment: Moment, sill: Floats, has_water: Mask, thirst: Floats) -> float:
        """Roughly how much water, in m³/s, is sucked over a crest or held back from one that it could pass.

        `thirst` is by node: the most that its island could take, and infinite where it is on no island.
        """
        layout, (first, last) = self.layout, self.layout.spans
        is_empty = layout.at_tanks(layout.network.tanks.is_empty(moment.head))
        is_held = np.bincount(np.concatenate([first, last]), np.tile(~self.is_free & ~self.shut, 2), len(sill)) > 0
        kept_in_tanks = np.maximum(layout.into_tanks(moment.flow), 0) @ (is_empty & is_held)[layout.junctions :]
        fed_again = layout.network.area[layout.parent] @ (self._setting.is_starved & ~self.shut & has_water[first])
        at_crests = self._off_their_sills(moment, sill, has_water, is_empty)
        return kept_in_tanks + fed_again + at_crests + self._behind_blocks(moment, sill, has_water, is_empty, thirst)

    def _off_their_sills(self, moment: Moment, sill: Floats, has_water: Mask, is_empty: Mask) -> float:
        (first, last), size, above = self.layout.spans, np.abs(moment.flow), moment.head - sill
        into = np.where(moment.flow > 0, last, first)
        out_of, drop = first + last - into, self._setting.resistance * size**2
        pulled = np.minimum(above[out_of], 0) - above[into] - drop  # downhill from a crest, water needs no pull
        held = np.minimum(above[out_of], drop) * ~is_empty[out_of]
        wrong = np.clip((np.maximum(pulled, held) - NOISE_M) / _ALL_WRONG_M, 0, 1)
        return (size * ((size > TRICKLE) & self.layout.is_pipe & has_water[out_of])) @ wrong

    def _behind_blocks(self, moment: Moment, sill: Floats, has_water: Mask, is_empty: Mask, thirst: Floats) -> float:
        layout, setting, (first, last) = self.layout, self._setting, self.layout.spans
        forwards = setting.blocked & ~self.shut
        backwards = forwards & ~setting.is_one_way
        out_of, into = layout.one_way(forwards, backwards)[0], np.concatenate([last[forwards], first[backwards]])
        fall = setting.fall * (moment.head < sill + _ALL_WRONG_M)  # a node that has filled since offers its whole head
        offered = np.where(has_water & ~is_empty, moment.head - fall, -np.inf)[out_of]
        area = layout.network.area[np.concatenate([layout.parent[forwards], layout.parent[backwards]])]

        def flow_against(backing: Floats) -> Floats:
            needed = np.maximum(sill, np.where(has_water | is_empty, moment.head, backing))[into]
            return area * np.sqrt(np.clip(offered - needed - 2 * NOISE_M, 0, 1))

        # An island that takes no water may still pass it on, once the head is above that at which it stood.
        return np.maximum(np.minimum(flow_against(sill), thirst[into]), flow_against(setting.stood_at)).sum()
