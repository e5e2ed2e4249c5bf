"""The one-way arcs of a circuit, kind by kind, each with its law of head loss."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from pipequake.arrays import Floats, Integers, Mask
from pipequake.hydraulics.balance import Law
from pipequake.hydraulics.engine import TRICKLE
from pipequake.hydraulics.moment import Moment
from pipequake.hydraulics.splitting import Layout

LEAST_FLOW = 1e-9  # m³/s
_LEAST_SLOPE = 1e-5  # m for each m³/s, as through an open valve
_MOST_FILLING = 100.0  # m³/s
_USUAL_SPEED = 0.5  # m/s, in a pipe that carried little
_LARGE_FLOW, _MOST_USUAL_FLOW = 0.02, 0.3  # m³/s
_MOST_GUESSED_M = 200.0


@dataclass(frozen=True)
class Arcs:
    """The node after the layout's last is the open air."""

    start: Integers
    end: Integers
    law: Law
    guess: Floats
    usual: Floats
    most: Floats = field(default_factory=lambda: np.zeros(0))
    """The greatest flow of each, or empty if they have none."""


def joined(kinds: Sequence[Arcs]) -> Arcs:
    """Those with a greatest flow must come last."""
    ends = np.cumsum([len(kind.start) for kind in kinds]).tolist()
    laws = [
        (kind.law, slice(end - len(kind.start), end)) for kind, end in zip(kinds, ends, strict=True) if len(kind.start)
    ]

    def law(flow: Floats) -> tuple[Floats, Floats]:
        losses, slopes = zip(*(own(flow[part]) for own, part in laws), strict=True)
        return np.concatenate(losses), np.concatenate(slopes)

    start, end, guess, usual, most = (
        np.concatenate([getattr(kind, name) for kind in kinds]) for name in ("start", "end", "guess", "usual", "most")
    )
    return Arcs(start, end, law, guess, usual, most)


def _outlets(moment: Moment, node: Integers, level: Floats, size: Floats, exponent: float) -> Arcs:
    """Each lets out `size` times the head above `level` to the `exponent`."""

    def law(flow: Floats) -> tuple[Floats, Floats]:
        pressure = (flow / size) ** (1 / exponent)
        return level + pressure, pressure / (exponent * flow)

    guess = size * np.clip(moment.head[node] - level, 0, _MOST_GUESSED_M) ** exponent
    return Arcs(node, np.full(len(node), len(moment.head)), law, guess, np.minimum(2 * size, _MOST_USUAL_FLOW))


def openings(layout: Layout, moment: Moment, node: Integers, flow_at_one_m: Floats) -> Arcs:
    return _outlets(moment, node, layout.elevation[node], flow_at_one_m[node], layout.network.exponent)


def taps(layout: Layout, moment: Moment, node: Integers) -> Arcs:
    settings, demand = layout.network.settings, moment.demand[node]
    size = demand / (settings.full_supply_m - settings.no_supply_m) ** settings.supply_exponent
    outlets = _outlets(moment, node, layout.elevation[node] + settings.no_supply_m, size, settings.supply_exponent)
    return replace(outlets, usual=demand, most=demand)


def stores(layout: Layout, moment: Moment, is_store: Mask, seconds: float) -> Arcs:
    """A tank whose room or water can run out fills as if into the open air, and drains as if from it."""
    takes, gives, rise = layout.network.tanks.storage(moment.head, seconds)
    most = np.minimum(np.concatenate([takes, gives]), _MOST_FILLING) * np.tile(is_store, 2)
    drains, tank = np.divmod(np.flatnonzero(most > TRICKLE), len(is_store))
    node, air, sign, most = layout.junctions + tank, len(moment.head), 1.0 - 2 * drains, most[most > TRICKLE]
    level, slope = sign * moment.head[node], rise[tank] + _LEAST_SLOPE
    return Arcs(
        np.where(drains, air, node),
        np.where(drains, node, air),
        lambda flow: (level + slope * flow, slope),
        np.maximum(layout.into_tanks(moment.flow)[tank] * sign, 0),
        np.minimum(most, _LARGE_FLOW),
        most,
    )


def _along(layout: Layout, moment: Moment, link: Integers, sign: Floats | float, law: Law) -> Arcs:
    start, carried = np.where(np.greater(sign, 0), layout.start[link], layout.end[link]), moment.flow[link] * sign
    at_usual_speed = np.clip(layout.network.area[layout.parent[link]] * _USUAL_SPEED, 1e-4, _LARGE_FLOW)
    usual = np.clip(np.abs(carried), at_usual_speed, _MOST_USUAL_FLOW)
    return Arcs(start, layout.start[link] + layout.end[link] - start, law, np.maximum(carried, 0), usual)


def pumps(layout: Layout, moment: Moment, running: Mask) -> Arcs:
    """The mask is of all the network's pumps."""
    link = layout.network.pumps.all[running]
    lift = layout.network.pumps.lift(running, moment.setting[link])

    def law(flow: Floats) -> tuple[Floats, Floats]:
        added, slope = lift(flow)
        return -added, np.abs(slope)

    return _along(layout, moment, link, 1.0, law)


def pipes(layout: Layout, moment: Moment, link: Integers, sign: Floats | float) -> Arcs:
    """And valves. Each runs with its link where `sign` is 1, and against it where that is -1."""
    friction = layout.network.friction.take(layout.parent[link], layout.share[link])
    minor, forced = minor_losses(layout, moment)
    minor, forced = minor[link], forced[link] * sign

    def law(flow: Floats) -> tuple[Floats, Floats]:
        rubbing, local = friction.per_flow(flow), minor * flow
        return (rubbing + local + _LEAST_SLOPE) * flow + forced, friction.exponent * rubbing + 2 * local + _LEAST_SLOPE

    return _along(layout, moment, link, sign, law)


def minor_losses(layout: Layout, moment: Moment) -> tuple[Floats, Floats]:
    """By link: the metres lost at 1 m³/s, and those that a pressure breaker takes from its start to its end.

    A valve that follows a curve is taken at the resistance that it has just now.
    """
    network, en, kind = layout.network, layout.network.engine.en, layout.network.kind
    flow, setting, is_regulating = (own[: len(kind)] for own in (moment.flow, moment.setting, moment.is_regulating))
    resistance = np.where((kind == en.TCV) & is_regulating, setting, network.minor_loss) * network.per_minor_loss
    curved = np.flatnonzero(network.follows_a_curve & (np.abs(flow) > TRICKLE))
    resistance[curved] = np.abs(moment.head[layout.start[curved]] - moment.head[layout.end[curved]]) / flow[curved] ** 2
    forced = (kind == en.PBV) * setting / network.units_per_m
    forced *= forced >= resistance * flow**2
    return layout.by_link(resistance * (forced == 0), 0), layout.by_link(forced, 0)
