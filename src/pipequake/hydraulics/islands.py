"""The parts of a damaged network that no open link joins to a source."""

import numpy as np

from pipequake.hydraulics.network import Network, components
from pipequake.hydraulics.splitting import Layout

_MOST_DRAININGS = 3


class Islands:
    """Nothing fixes the head in an island, and its noise keeps the engine from converging. So each has a drain."""

    def __init__(self, network: Network, layout: Layout) -> None:
        self.network, self.layout = network, layout
        self.fed, self.drains = np.ones(layout.junctions, bool), np.zeros(layout.junctions, bool)
        """By junction. A drain is at the lowest one of its island."""
        self._drainings = np.zeros(layout.junctions, int)
        self._lowest_first = np.argsort(layout.elevation[: layout.junctions], kind="stable")
        self._is_open, self._part = np.zeros(0, bool), np.zeros(0, int)
        self.demand = np.zeros(network.junctions)

    def begin_solve(self) -> None:
        self._drainings[:] = 0

    def find(self) -> bool:
        """From the links as they stand. Returns whether the drains changed."""
        engine, layout = self.network.engine, self.layout
        is_open = engine.links(engine.en.STATUS) > 0
        if not np.array_equal(is_open, self._is_open):
            self._is_open, self._part = (
                is_open,
                components(layout.start[is_open], layout.end[is_open], len(layout.elevation)),
            )
        part = self._part
        has_source = np.zeros(len(part), bool)
        has_source[part[layout.junctions :]] = has_source[part[np.flatnonzero(self.demand < 0)]] = True
        self.fed = has_source[part[: layout.junctions]]
        cut_off = self._lowest_first[~self.fed[self._lowest_first]]
        drains = np.zeros(layout.junctions, bool)
        drains[cut_off[np.unique(part[cut_off], return_index=True)[1]]] = True
        self._drainings += self.drains & self.fed
        drains &= self._drainings < _MOST_DRAININGS  # one whose drain reopens a valve each time goes without
        changed, self.drains = not np.array_equal(drains, self.drains), drains
        return changed
