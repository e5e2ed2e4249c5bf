"""Every way out of a damaged network but a tap, as the engine's emitters."""

import numpy as np

from pipequake.arrays import Floats, Mask
from pipequake.hydraulics.engine import TRICKLE
from pipequake.hydraulics.network import Network
from pipequake.hydraulics.splitting import Layout

_WET_AGAIN_M = 0.3
_MOST_FLIPS = 5
_DRAIN_M2 = 0.001


class Emitters:
    """The arrays are by junction. Changes reach the engine on `write`."""

    def __init__(self, network: Network, layout: Layout) -> None:
        self.network, self.layout = network, layout
        self._fixed = np.pad(network.own_emitters, (0, layout.junctions - network.junctions))
        self.written = self._fixed.copy()
        self._spills = np.zeros(layout.junctions)
        self.dry = np.zeros(layout.junctions, bool)
        self._flips = np.zeros(layout.junctions, int)

    def set_sites(self, near_m2: Floats, far_m2: Floats) -> None:
        """The open area on each side of each site. Where both sides are one node, the first counts."""
        self._fixed[self.layout.far] = far_m2 * self.network.coefficient_per_m2
        self._fixed[self.layout.near] = near_m2 * self.network.coefficient_per_m2

    def spill(self, node: int, area_m2: float) -> None:
        self._spills[node] += area_m2 * self.network.coefficient_per_m2

    def forget_air(self) -> None:
        self._spills[:], self.dry[:] = 0, False

    def begin_solve(self) -> None:
        self._flips[:] = 0

    def shut_dry(self, pressure: Floats) -> bool:
        """Shuts the openings that draw water in, and opens those that have pressure again. Returns whether any changed.

        The engine's own bar on backflow often fails to converge on a damaged network.
        """
        pressure = pressure[: self.layout.junctions]
        flow = (self._fixed + self._spills) * np.sqrt(np.abs(pressure)) * self.network.engine.flow
        wrong = np.where(self.dry, pressure > _WET_AGAIN_M, pressure < 0) & (flow > TRICKLE)
        wrong &= ~self.dry | (self._flips < _MOST_FLIPS)  # one that sucks whenever it is opened stays shut
        self.dry ^= wrong
        self._flips += wrong
        return bool(wrong.any())

    def write(self, drains: Mask | bool = False) -> None:
        engine = self.network.engine
        wanted = (self._fixed + self._spills) * ~self.dry + drains * _DRAIN_M2 * self.network.coefficient_per_m2
        for node in np.flatnonzero(wanted != self.written).tolist():
            engine.setnodevalue(node + 1, engine.en.EMITTER, wanted[node])
        self.written = wanted
