"""Quantities that take one of a few named values. Arrays hold them as small integer codes.

Classes of hazard run from the mildest to the most severe, so the larger code governs where zones overlap.
"""

from enum import IntEnum, auto

import numpy as np

NO_CLASS = np.array(-1, dtype=np.int8)
NO_NUMBER = np.array(np.nan)
MECHANISMS = ("strike_slip", "reverse", "normal")


class Classes(IntEnum):
    @staticmethod
    def _generate_next_value_(name: str, start: int, count: int, last_values: list[int]) -> int:
        return count

    @property
    def label(self) -> str:
        return self.name.lower()

    @classmethod
    def labels(cls) -> list[str]:
        return [member.label for member in cls]


class Material(Classes):
    CAST_IRON = auto()
    DUCTILE_IRON = auto()
    SEISMIC_DUCTILE_IRON = auto()
    STEEL = auto()
    GALVANIZED_STEEL = auto()
    ASBESTOS_CEMENT = auto()
    CONCRETE = auto()
    PVC = auto()
    POLYETHYLENE = auto()
    COPPER = auto()
    CLAY = auto()
    UNKNOWN = auto()


class Joint(Classes):
    CEMENT = auto()
    RUBBER_GASKET = auto()
    RESTRAINED = auto()
    WELDED = auto()
    GAS_WELDED = auto()
    SCREWED = auto()
    RIVETED = auto()
    SOLVENT = auto()
    FUSED = auto()


class Answer(Classes):
    NO = auto()
    YES = auto()


class Condition(Classes):
    GOOD = auto()
    AVERAGE = auto()
    POOR = auto()


class Susceptibility(Classes):
    NONE = auto()
    VERY_LOW = auto()
    LOW = auto()
    MODERATE = auto()
    HIGH = auto()
    VERY_HIGH = auto()


class SoilProfile(Classes):
    ROCKY = auto()
    HARD = auto()
    SOFT = auto()


class Hazard(Classes):
    LOW = auto()
    MODERATE = auto()
    HIGH = auto()


class GroundType(Classes):
    HARD_ROCK = auto()
    MODERATE_ROCK = auto()
    WEATHERED_ROCK = auto()
    SOFT = auto()
    VERY_SOFT = auto()


class LandslideRisk(Classes):
    NONE = auto()
    AVERAGE = auto()
    IMPORTANT = auto()


class Vulnerability(Classes):
    LOW = auto()
    MEDIUM = auto()
    HIGH = auto()


class Topography(Classes):
    STIFF_ALLUVIAL = auto()
    ALLUVIAL = auto()
    DISTURBED_HILL = auto()
    TERRACE = auto()
    NARROW_VALLEY = auto()


class Liquefaction(Classes):
    NONE = auto()
    PARTIAL = auto()
    TOTAL = auto()


class DuctileCurve(Classes):
    ADJUSTED = auto()
    SOUND_ALLUVIUM = auto()
    SCALED = auto()


class AccelerationCurve(Classes):
    KOBE = auto()
    SAN_FERNANDO = auto()


class LandslideCategory(Classes):
    NONE = auto()
    I = auto()  # noqa: E741
    II = auto()
    III = auto()
    IV = auto()
    V = auto()
    VI = auto()
    VII = auto()
    VIII = auto()
    IX = auto()
    X = auto()


class SteelGrade(Classes):
    B = auto()
    X42 = auto()
    X52 = auto()
    X60 = auto()
    X70 = auto()
    X80 = auto()


class Landform(Classes):
    HILL = auto()
    TERRACE = auto()
    PLAIN = auto()
    LEVEE_OR_DUNE = auto()
    RECLAIMED = auto()
    MOUNTAIN = auto()
    FOOTSLOPE = auto()
    CUT_SLOPE = auto()
    MUDFLOW_DEPOSIT = auto()
    MAN_MADE_HILL = auto()
    FLOOD_PLAIN = auto()
    ALLUVIAL_FAN = auto()
    NATURAL_LEVEE = auto()
    SAND_BAR = auto()
    DUNE = auto()
    RAISED_RIVER_BANK = auto()
    COASTAL_PLAIN = auto()
    BACK_MARSH = auto()
    RIVER_BED = auto()
    FORMER_RIVER_BED = auto()
    VALLEY_BOTTOM = auto()
    FORMER_POND = auto()


class Fill(Classes):
    NONE = auto()
    WELL_COMPACTED = auto()
    COMPACTED = auto()
    LOOSE = auto()
