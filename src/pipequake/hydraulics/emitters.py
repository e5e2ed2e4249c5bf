"""Every way out of a damaged network but a tap, as the engine's emitters."""

import numpy as np

from pipequake.arrays import Floats, Mask
from pipequake.hydraulics.sills import NOISE_M
from pipequake.hydraulics.splitting import Layout

_DRAIN_M2 = 0.001


def coefficients(layout: Layout, open_area: Floats) -> Floats:
    """By node: the model's own emitters, and the leaks and breaks."""
    network = layout.network
    own = np.pad(network.own_emitters, (0, len(open_area) - network.junctions))
    return own + open_area * network.coefficient_per_m2


class Emitters:
    """The arrays are by node. Changes reach the engine on `write`."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.all = self._written = coefficients(layout, np.zeros(len(layout.elevation)))
        self._is_open, self.dry = self.all > 0, np.zeros(len(self.all), bool)
        """The dry ones are shut, as they would draw water in."""

    def write(self, fed: Mask | bool = True, drains: Mask | bool = False) -> None:
        network = self.layout.network
        self._is_open = fed & ~self.dry & (self.all > 0)
        wanted = self.all * self._is_open + drains * _DRAIN_M2 * network.coefficient_per_m2
        for node in np.flatnonzero(wanted != self._written).tolist():
            network.engine.setnodevalue(node + 1, network.engine.en.EMITTER, wanted[node])
        self._written = wanted

    def outflow(self) -> Floats:
        """Of the openings as they were written, and not of the drains."""
        engine = self.layout.network.engine
        return np.where(self._is_open, engine.outflows(engine.en.EMITTERFLOW), 0)

    def doubt(self, pressure: Floats, outflow: Floats, has_water: Mask) -> float:
        """The water, in m³/s, that openings draw in, or lose where none gets to, or would lose if they were open."""
        network, shut_in = self.layout.network, self.dry & has_water & (pressure > NOISE_M)
        held = self.all[shut_in] @ pressure[shut_in] ** network.exponent * network.flow_per_coefficient
        return held + np.abs(outflow[(outflow < 0) | ~has_water]).sum()
