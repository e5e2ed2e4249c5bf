"""Splits the pipes of an open network at each damage, and joins them up again."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipequake.arrays import Floats, Integers, Mask
from pipequake.errors import InputError
from pipequake.hydraulics.damages import Damages
from pipequake.hydraulics.engine import EngineError
from pipequake.hydraulics.network import Network

MOST_SITES_ON_A_PIPE = 4
_SHORTEST_SHARE = 0.001


@dataclass(frozen=True)
class Layout:
    """The network as it stands in the engine. Positions count from 0, and the engine's indices from 1."""

    junctions: int
    elevation: Floats
    start: Integers
    end: Integers
    area: Floats
    site: Integers
    """Of each damage."""
    site_pipe: Integers
    near: Integers
    far: Integers
    """The nodes on the two sides of each site; one and the same where it has only leaks."""
    gap: Integers
    """The link between those, or -1."""


def _sites(damages: Damages) -> tuple[Integers, Integers, Floats, Mask]:
    """Each damage's site; and each site's pipe, position, and whether it has a break."""
    position = damages.position
    crowded = np.bincount(damages.pipe, minlength=1)[damages.pipe] > MOST_SITES_ON_A_PIPE
    slot = np.minimum(np.floor(position * MOST_SITES_ON_A_PIPE), MOST_SITES_ON_A_PIPE - 1)
    steps = round(1 / _SHORTEST_SHARE)
    step = np.clip(np.rint(np.where(crowded, (slot + 0.5) / MOST_SITES_ON_A_PIPE, position) * steps), 1, steps - 1)
    keys, site = np.unique(damages.pipe * steps + step.astype(int), return_inverse=True)
    return site, keys // steps, keys % steps / steps, np.bincount(site, damages.is_break, len(keys)) > 0


@contextmanager
def damaged(network: Network, damages: Damages) -> Iterator[Layout]:
    """The network with a node at each leak, and two with a closed link between them at each break."""
    engine, en = network.engine, network.engine.en
    site, pipe, position, broken = _sites(damages)
    link, added = network.pipe_link[pipe], len(pipe) + int(broken.sum())
    far = network.junctions + np.cumsum(1 + broken) - 1
    near = far - broken
    # New junctions go before the tanks.
    start, end = (np.where(nodes < network.junctions, nodes, nodes + added) for nodes in (network.start, network.end))
    first, last = np.diff(pipe, prepend=-1) != 0, np.diff(pipe, append=-1) != 0
    onward_end = np.where(last, end[link], np.roll(near, -1))
    onward_share = np.where(last, 1, np.roll(position, -1)) - position
    end[link[first]] = near[first]

    # A reservoir's elevation is its water level, not the ground's.
    a, b = network.elevation[network.start[link]], network.elevation[network.end[link]]
    a, b = (
        np.where(network.is_reservoir[network.start[link]], np.minimum(a, b), a),
        np.where(network.is_reservoir[network.end[link]], np.minimum(a, b), b),
    )
    heights = np.repeat(a + position * (b - a), 1 + broken)
    copied = np.r_[link, link[broken]]
    layout = Layout(
        network.junctions + added,
        np.r_[network.elevation[: network.junctions], heights, network.elevation[network.junctions :]],
        np.r_[start, far, near[broken]],
        np.r_[end, onward_end, far[broken]],
        np.r_[network.area, network.area[copied]],
        site,
        pipe,
        near,
        far,
        np.where(broken, len(start) + len(pipe) + np.cumsum(broken) - 1, -1),
    )
    lengths = network.length[copied] * np.r_[onward_share, np.full(broken.sum(), _SHORTEST_SHARE / 10)]
    _add(network, layout, copied, lengths)
    for index, share in zip(link[first].tolist(), position[first].tolist(), strict=True):
        engine.setlinknodes(index + 1, int(start[index]) + 1, int(end[index]) + 1)
        engine.setlinkvalue(index + 1, en.LENGTH, network.length[index] * share)
    try:
        engine.openH()
    except EngineError as error:
        raise InputError(f"EPANET cannot solve this network: {error}. Mend that in the model.") from error
    try:
        yield layout
    finally:
        engine.closeH()
        _remove(network, layout, link[first])


def _add(network: Network, layout: Layout, copied: Integers, lengths: Floats) -> None:
    engine, en = network.engine, network.engine.en
    new = [f"{network.prefix}{i}" for i in range(layout.junctions - network.junctions)]
    for name, height in zip(
        new, (layout.elevation[network.junctions : layout.junctions] / engine.metres).tolist(), strict=True
    ):
        engine.setnodevalue(engine.addnode(name, en.JUNCTION), en.ELEVATION, height)
    ids, old = (
        [*network.node_ids[: network.junctions], *new, *network.node_ids[network.junctions :]],
        len(network.start),
    )
    own = [values[copied] for values in (network.diameter, network.roughness, *network.own_leakage)]
    columns: Any = (layout.start[old:], layout.end[old:], lengths, *own)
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


def _remove(network: Network, layout: Layout, split: Integers) -> None:
    engine, en, added = network.engine, network.engine.en, layout.junctions - network.junctions
    for index in split.tolist():
        end = int(network.end[index])
        engine.setlinknodes(index + 1, int(layout.start[index]) + 1, end + 1 + added * (end >= network.junctions))
        engine.setlinkvalue(index + 1, en.LENGTH, network.length[index])
    for index in range(len(layout.start), len(network.start), -1):
        engine.deletelink(index, en.UNCONDITIONAL)
    for index in range(layout.junctions, network.junctions, -1):
        engine.deletenode(index, en.UNCONDITIONAL)
