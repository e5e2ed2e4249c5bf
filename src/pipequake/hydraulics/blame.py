"""How much of a shortfall is due to the pipes, and how much to each facility.

The state is solved again as if every facility worked. What is still short then is the pipes' part. The water that the
taps regain is traced upstream, and put down to the stopped facilities through which it comes.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from pipequake.arrays import Floats, Integers, Mask
from pipequake.hydraulics.crests import ROUGH, Settled, settle
from pipequake.hydraulics.engine import HOUR, TRICKLE
from pipequake.hydraulics.moment import Moment
from pipequake.hydraulics.splitting import Layout
from pipequake.hydraulics.state import State, UnsolvedError
from pipequake.hydraulics.stepping import Change
from pipequake.hydraulics.system import System

SLIGHT = 0.002  # of demand
_NEVER = 10**9
_NO_ENDLESS_LOOP = 1 - 1e-9


@dataclass(frozen=True)
class Blame:
    served: float
    """If every facility worked."""
    weights: Floats
    """By stop."""
    tank_heads: Floats | None
    """At the end of that time."""


def _traced(layout: Layout, working: Settled, regained: Floats, stopped: Mask) -> Floats:
    """By stop. Water mixes at each junction, and facilities that it passes one after another share alike."""
    from scipy.sparse import csc_array, eye_array
    from scipy.sparse.linalg import splu

    stops, flow, nodes = layout.damages.stops, working.moment.flow, len(layout.elevation)
    into = np.where(flow > 0, layout.end, layout.start)
    size = np.abs(flow) * (np.abs(flow) > TRICKLE) * (into < layout.junctions)
    own = np.where(np.arange(nodes) < layout.junctions, np.maximum(-working.moment.demand, 0), 1)
    inflow = np.maximum(np.bincount(into, size, nodes) + own, 1e-12)
    part = size / inflow[into]
    mixing = csc_array((_NO_ENDLESS_LOOP * part, (into, layout.start + layout.end - into)), (nodes, nodes))
    factors = splu(csc_array(eye_array(nodes) - mixing))
    enters = np.where(stops.link >= 0, into[stops.link], layout.node(stops.node))
    share = stopped * np.where(stops.link >= 0, part[stops.link], (own / inflow)[enters])
    passed = factors.solve(np.bincount(enters, share, nodes))
    for_each = np.divide(np.pad(regained, (0, nodes - len(regained))), passed, out=np.zeros(nodes), where=passed > 1e-6)
    return np.maximum(share * factors.solve(for_each, "T")[enters], 0)


def blame_of(
    system: System,
    layout: Layout,
    state: State,
    now: Moment,
    change: Change,
    seconds: float = 0,
    heads: Floats | None = None,
) -> Blame | None:
    """Over so many `seconds`, under the demands and the controls of `now`. None if that state does not settle.

    The tanks start at `heads`. With none they are as they stand, and one that has failed as it was before.
    """
    stops, stopped, usual, tanks = (
        layout.damages.stops,
        change.stopped,
        layout.spread(system.moment),
        layout.network.tanks,
    )
    if not change.unrepaired.any() and len(np.unique(stops.facility[stopped])) == 1:
        return Blame(1.0, 1.0 * stopped, None)
    is_stopped = layout.by_node(stops.nodes(stopped, len(layout.network.node_ids)), False)
    head, demand = np.where(is_stopped, usual.head, now.head), np.where(is_stopped, usual.demand, now.demand)
    head[: layout.junctions] = usual.head[: layout.junctions]
    if heads is not None:
        head[layout.junctions :] = np.where(tanks.is_tank, heads, head[layout.junctions :])
    area, shut = layout.open_area(change.unrepaired), layout.is_broken(change.unrepaired) | change.shut_off
    before = replace(now, head=head, demand=demand, flow=usual.flow)
    try:
        working = settle(layout, before, system.design.siphons, area, shut, ROUGH, seconds)
    except UnsolvedError:
        return None
    weights = _traced(layout, working, np.maximum(working.state.delivered - state.delivered, 0), stopped)
    later = tanks.after(head, layout.into_tanks(working.moment.flow), seconds)
    return Blame(working.state.served, weights if weights.any() else 1.0 * stopped, later)


@dataclass
class Inquiry:
    """Looks into a recovery every so many hours while a facility is out and service is short.

    It carries its own tanks from one look to the next, as they would have stood with no facility out.
    """

    system: System
    layout: Layout
    every: int
    found: dict[int, Blame] = field(default_factory=dict)

    def __call__(self, hour: int, state: State, now: Moment, change: Change) -> None:
        if not change.stopped.any() or state.served > self.system.intact.served - SLIGHT:
            return
        last = max(self.found, default=-_NEVER)
        if hour - last < self.every and self.found[last].weights[change.stopped].any():
            return
        heads = self.found[last].tank_heads if hour - last <= self.every else None
        if blame := blame_of(self.system, self.layout, state, now, change, self.every * HOUR, heads):
            self.found[hour] = blame


@dataclass(frozen=True)
class Causes:
    """What was wrong in each solved hour of a recovery."""

    pipes_left: Integers
    """How many leaks and breaks."""
    stopped: Mask
    """By hour and stop."""
    found: dict[int, Blame]

    def _of_pipes(self, short: Floats, usual: Floats) -> Floats:
        """Between the hours at which it is known, it follows the number of repairs that are left."""
        any_stopped, hours, has_pipes = self.stopped.any(axis=1), np.arange(len(short)), self.pipes_left > 0
        known = np.where(any_stopped & (short > SLIGHT), np.nan, short)
        known[list(self.found)] = [max(1 - own.served / max(usual[hour], 1e-9), 0) for hour, own in self.found.items()]
        is_known, pipes_last = has_pipes & ~np.isnan(known), has_pipes.sum() > hours[any_stopped].max(initial=-1)
        for_each = (
            np.interp(hours, hours[is_known], known[is_known] / self.pipes_left[is_known]) if is_known.any() else 1
        )
        return np.where(has_pipes, np.minimum(for_each * self.pipes_left, short), short * pipes_last)

    def _weights(self) -> Floats:
        """By hour and stop: as last found, or else as next found, among those that are still stopped."""
        hours, looked = np.arange(len(self.stopped)), sorted(self.found)
        weights = 1.0 * self.stopped
        for side in ("left", "right") if looked else ():
            nearest = np.clip(np.searchsorted(looked, hours, side) - (side == "right"), 0, len(looked) - 1)
            own = np.array([self.found[hour].weights for hour in looked])[nearest] * self.stopped
            weights = np.where(own.any(axis=1, keepdims=True), own, weights)
        weights = weights[np.maximum.accumulate(hours * weights.any(axis=1))]  # tanks refill after the last is back
        return weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)

    def shared_out(self, short: Floats, usual: Floats) -> Floats:
        """By hour and stop, the shortfall that is not the pipes'. `usual` is the share served with no damage."""
        return (short - self._of_pipes(short, usual))[:, None] * self._weights()
