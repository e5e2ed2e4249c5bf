"""Where a network's water goes at one moment."""

from dataclasses import dataclass

import numpy as np

from pipequake.arrays import Floats, Mask
from pipequake.hydraulics.moment import Moment
from pipequake.hydraulics.splitting import Layout


class UnsolvedError(RuntimeError):
    pass


@dataclass(frozen=True)
class State:
    """Flows are in m³/s. The arrays by node are for the model's own junctions."""

    requested: Floats
    delivered: Floats
    pressure: Floats
    supplied: float
    lost: float
    """From leaks and breaks."""
    own_outflow: float
    """Through the model's own emitters and leakage."""
    is_the_engines: bool = True

    @classmethod
    def of(cls, layout: Layout, moment: Moment, has_water: Mask, delivered: Floats, emitted: Floats) -> "State":
        """The three arrays are by node."""
        taps, requested = layout.network.taps, np.maximum(moment.demand, 0)
        emitted = np.maximum(emitted, 0) * has_water
        return cls(
            requested[:taps],
            (np.clip(delivered, 0, requested) * has_water)[:taps],
            (np.maximum(moment.head - layout.elevation, 0) * has_water)[:taps],
            -layout.into_tanks(moment.flow).sum() - np.minimum(moment.demand, 0).sum(),
            emitted[layout.network.junctions :].sum(),
            emitted[:taps].sum() + moment.leakage @ has_water,
        )

    @property
    def served(self) -> float:
        return float(self.delivered.sum() / self.requested.sum()) if self.requested.any() else 1.0

    @property
    def unaccounted(self) -> float:
        return abs(self.supplied - self.delivered.sum() - self.lost - self.own_outflow)
