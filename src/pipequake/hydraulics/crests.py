"""A damaged network with its crests settled, without the engine."""

from dataclasses import dataclass, replace

import numpy as np

from pipequake.arrays import Floats, Mask
from pipequake.hydraulics.balance import Precision
from pipequake.hydraulics.circuit import Flows, flows
from pipequake.hydraulics.emitters import coefficients
from pipequake.hydraulics.engine import TRICKLE
from pipequake.hydraulics.moment import Moment
from pipequake.hydraulics.sills import DRY, has_water, sills
from pipequake.hydraulics.splitting import Layout
from pipequake.hydraulics.state import State, UnsolvedError

ROUGH = Precision(1e-3, 0.03)
_MOST_PASSES = 6


@dataclass(frozen=True)
class Settled:
    state: State
    moment: Moment
    """A junction that no water reaches has the head `DRY`."""
    flows: Flows
    sill: Floats


def settle(
    layout: Layout,
    before: Moment,
    siphons: Mask,
    open_area: Floats,
    shut: Mask,
    precision: Precision,
    seconds: float = 0,
) -> Settled:
    """Every siphon is first taken to hold, and any that then runs the wrong way is broken. Raises UnsolvedError."""
    emitters, sill = coefficients(layout, open_area), sills(layout, siphons, None, open_area > 0)
    for _ in range(_MOST_PASSES):
        if (found := flows(layout, before, sill, emitters, shut, precision, seconds)) is None:
            raise UnsolvedError
        settled = _accounted(layout, before, sill, emitters, found)
        if not siphons.any():
            break
        as_it_runs = sills(layout, siphons, settled.moment, open_area > 0)
        carries = np.bincount(np.where(found.flow > 0, *layout.spans), np.abs(found.flow), len(sill)) > TRICKLE
        if not (broken := carries & (as_it_runs > sill) & (found.head < as_it_runs)).any():
            break
        sill = np.where(broken, as_it_runs, sill)
    return settled


def _accounted(layout: Layout, before: Moment, sill: Floats, emitters: Floats, found: Flows) -> Settled:
    network, junctions = layout.network, slice(layout.junctions)
    head = np.concatenate([found.head[junctions], before.head[layout.junctions :]])
    after = replace(before, head=head, flow=found.flow)
    takes_water = (before.demand > 0) | (emitters > 0)  # such a node has pressure only if water really gets there
    wet = has_water(
        layout, sill, after, found.forwards, found.backwards, takes_water & found.is_solved & (head > layout.elevation)
    )
    wet &= found.is_solved | ~takes_water
    head[junctions] = np.where(wet, head, DRY)[junctions]
    pressure = np.maximum(head - layout.elevation, 0)
    emitted = emitters * network.flow_per_coefficient * pressure**network.exponent
    state = State.of(layout, after, wet, before.demand * network.settings.supply(pressure), emitted)
    return Settled(replace(state, is_the_engines=False), after, found, sill)
