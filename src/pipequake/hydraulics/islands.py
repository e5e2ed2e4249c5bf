"""The parts of a damaged network that no open link joins to a source."""

import numpy as np

from pipequake.arrays import Floats, Mask
from pipequake.hydraulics.graphs import components
from pipequake.hydraulics.splitting import Layout

_MOST_DRAININGS = 3


class Islands:
    """Nothing fixes the head in an island, and its noise keeps the engine from converging. So each has a drain."""

    def __init__(self, layout: Layout) -> None:
        self.layout, nodes = layout, len(layout.elevation)
        self.fed, self.drains = np.ones(nodes, bool), np.zeros(nodes, bool)
        """By node. A drain is at the lowest one of its island."""
        self._drainings = np.zeros(nodes, int)
        self._lowest_first = np.argsort(layout.elevation, kind="stable")
        self.is_open, self._part = np.zeros(0, bool), np.zeros(0, int)
        self.is_well = np.zeros(nodes, bool)

    def begin_solve(self) -> None:
        self._drainings[:] = 0

    def find(self, closed: Mask) -> bool:
        """From the links as they stand in the engine, less those `closed`. Returns whether anything changed."""
        layout, engine = self.layout, self.layout.network.engine
        is_open = (engine.links(engine.en.STATUS) > 0) & ~closed
        if not np.array_equal(is_open, self.is_open):
            self.is_open, self._part = is_open, components(layout.start[is_open], layout.end[is_open], len(self.fed))
        part = self._part
        has_source = np.zeros(len(part), bool)
        has_source[part[layout.junctions :]] = has_source[part[self.is_well]] = True
        fed = has_source[part]
        cut_off = self._lowest_first[~fed[self._lowest_first]]
        drains = np.zeros(len(part), bool)
        drains[cut_off[np.unique(part[cut_off], return_index=True)[1]]] = True
        self._drainings += self.drains & fed
        drains &= self._drainings < _MOST_DRAININGS  # one whose drain reopens a valve each time goes without
        changed, self.drains, self.fed = not np.array_equal(drains, self.drains), drains, fed
        return changed

    def thirst(self, wanted: Floats) -> Floats:
        """By node: the sum over its island, and infinite where it is fed."""
        return np.where(self.fed, np.inf, np.bincount(self._part, wanted)[self._part])
