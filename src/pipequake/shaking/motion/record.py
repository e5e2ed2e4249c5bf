"""What is known about a ground-motion model."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum
from typing import Literal

from pipequake.arrays import Floats
from pipequake.models.record import Checked, Range

LARGER_OVER_GEOMETRIC_MEAN = 1.1  # Beyer and Bommer (2006)
DEEPEST_CRUSTAL_KM = 35.0  # where the data of the in-slab models begin
USUAL_SIGMAS = {"pgv": (0.6515, 0.346), "pga": (0.6051, 0.348)}
"""BSSA14's total and between-event sigmas for a large earthquake."""
PAIRED = ("pgv", "pga")
Pair = tuple[float, float]


class Setting(Enum):
    CRUSTAL = "crustal"
    INTERFACE = "interface"
    IN_SLAB = "in-slab"

    @property
    def key(self) -> str:
        """As --earthquake takes it."""
        return self.name.lower()


@dataclass(frozen=True)
class Scene:
    magnitude: Floats
    distance: Floats
    vs30: Floats
    depth: Floats | float
    mechanism: str | None
    top: Floats | float = 0.0
    """The depth of the rupture's top edge."""
    back_arc: Floats | float = 0.0
    """The km of the path that lie behind the volcanoes."""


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
    takes_top: bool = False
    deepest_km: float = float("inf")
    """Of the hypocentres that it is for."""
    is_of_the_valley: bool = False
    """Then it needs a Vs30, takes no site factor, and takes the path through the back-arc."""
    version_of: str = ""
    """The global model, for a regional version."""

    @property
    def to_larger_component(self) -> float:
        return LARGER_OVER_GEOMETRIC_MEAN if self.component in ("geometric mean", "RotD50") else 1.0
