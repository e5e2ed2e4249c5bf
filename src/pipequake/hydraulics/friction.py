"""The head that a pipe loses, by the engine's own formulas, which are written in feet."""

from dataclasses import dataclass, replace

import numpy as np

from pipequake.arrays import Floats, Integers
from pipequake.hydraulics.engine import FOOT, Engine

_WATER_M2_S = 1.1e-5 * FOOT**2
_LAMINAR_TO, _TURBULENT_FROM = 2000, 4000


def minor_resistance(diameter_m: Floats) -> Floats:
    """The metres lost at 1 m³/s, for a minor loss coefficient of 1."""
    return 0.02517 / FOOT / diameter_m**4


@dataclass(frozen=True)
class Friction:
    """The loss is `resistance` times the flow to `exponent`; for Darcy and Weisbach, times the friction factor too."""

    resistance: Floats
    exponent: float
    darcy: Floats | None = None
    """Two rows: the Reynolds number at 1 m³/s, and the roughness over the diameter."""

    @classmethod
    def of(cls, engine: Engine, is_pipe: Floats) -> "Friction":
        en, formula = engine.en, engine.getoption(engine.en.HEADLOSSFORM)
        length = engine.links(en.LENGTH) * engine.metres / FOOT * is_pipe
        diameter = np.where(is_pipe, engine.links(en.DIAMETER) * engine.diameter / FOOT, 1)
        roughness, area = np.where(is_pipe, engine.links(en.ROUGHNESS), 1), np.pi / 4 * diameter**2
        exponent, darcy = 2.0, None
        if formula == en.HW:
            exponent, in_feet = 1.852, 4.727 * length / roughness**1.852 / diameter**4.871
        elif formula == en.CM:
            in_feet = (roughness / 1.49 / area) ** 2 * (diameter / 4) ** -1.333 * length
        else:
            in_feet = length / (2 * 32.2 * diameter * area**2)
            reynolds = diameter / area / FOOT / (_WATER_M2_S * engine.getoption(en.SP_VISCOS))
            darcy = np.array([reynolds, roughness / 1000 * engine.metres / FOOT / diameter])
        return cls(in_feet * FOOT ** (1 - 3 * exponent), exponent, darcy)

    def take(self, links: Integers, share: Floats | float = 1.0) -> "Friction":
        """Of those links, or of a share of their lengths."""
        darcy = None if self.darcy is None else self.darcy[:, links]
        return replace(self, resistance=self.resistance[links] * share, darcy=darcy)

    def per_flow(self, flow: Floats) -> Floats:
        """The loss over the flow, which is above zero."""
        if self.darcy is None:
            return self.resistance * flow ** (self.exponent - 1)
        reynolds, roughness = self.darcy[0] * flow, self.darcy[1]
        # Swamee and Jain. Between the two regimes the engine has a cubic where this has a line.
        turbulent = 0.25 / np.log10(roughness / 3.7 + 5.74 / np.maximum(reynolds, _TURBULENT_FROM) ** 0.9) ** 2
        share = np.clip((reynolds - _LAMINAR_TO) / (_TURBULENT_FROM - _LAMINAR_TO), 0, 1)
        return self.resistance * flow * (share * turbulent + (1 - share) * 64 / np.minimum(reynolds, _LAMINAR_TO))
