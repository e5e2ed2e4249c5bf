"""What is known about a ground-motion model."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum
from typing import Literal

from pipequake.arrays import Floats
from pipequake.models.record import Checked, Range

LARGER_OVER_GEOMETRIC_MEAN = 1.1  # Beyer and Bommer (2006)
DEEPEST_CRUSTAL_KM = 35.0  # where the data of the in-slab models begin


class Setting(Enum):
    CRUSTAL = "crustal"
    INTERFACE = "interface"
    IN_SLAB = "in-slab"


@dataclass(frozen=True)
class Scene:
    magnitude: Floats
    distance: Floats
    vs30: Floats
    depth: float
    mechanism: str | None


@dataclass(frozen=True)
class Motion:
    """The median in cm/s or g, as published; the sigma of its ln, and the part of that between events."""

    median: Floats
    sigma: Floats | float
    tau: Floats | float = float("nan")


@dataclass(frozen=True)
class GroundMotionModel:
    id: str
    citation: str
    checked: Checked
    predict: Callable[[str, Scene], Motion]
    """Takes "pgv" or "pga"."""
    distance: Literal["horizontal", "rupture", "in-slab"]
    component: Literal["geometric mean", "RotD50", "larger", "as published"]
    valid: Mapping[str, Range]
    reference_vs30: float | None
    """The ground that site factors multiply; None for a model with no Vs30 term."""
    remark: str = ""
    setting: Setting = Setting.CRUSTAL
    takes_depth: bool = False

    @property
    def to_larger_component(self) -> float:
        return LARGER_OVER_GEOMETRIC_MEAN if self.component in ("geometric mean", "RotD50") else 1.0
