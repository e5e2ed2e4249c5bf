"""How much water a tap, a leak and a break let out."""

from dataclasses import dataclass

import numpy as np

from pipequake.arrays import Floats, Mask

DISCHARGE_COEFFICIENT = 0.6
_GRAVITY = 9.80665


@dataclass(frozen=True)
class Settings:
    no_supply_m: float
    full_supply_m: float
    leak_area: float
    break_area: float
    """These two are shares of the pipe's bore; a break has one such opening on each side."""
    supply_exponent: float = 0.5

    def supply(self, pressure: Floats) -> Floats:
        """The share of its demand that a node draws."""
        share = (pressure - self.no_supply_m) / (self.full_supply_m - self.no_supply_m)
        return np.clip(share, 0, 1) ** self.supply_exponent

    def is_dry(self, pressure: Floats) -> Mask:
        return self.supply(pressure) < 0.5


def orifice_flow(area: Floats | float, pressure: Floats | float) -> Floats:
    return DISCHARGE_COEFFICIENT * area * np.sqrt(2 * _GRAVITY * pressure)
