"""The methods for ground failure that a user can choose."""

from collections.abc import Collection
from dataclasses import dataclass

from pipequake.errors import InputError, suggestion
from pipequake.ground.physics import triggering

CHOICES = {
    "liquefaction": ("hazus", "zhu-2017", "zhu-2017-coastal", *triggering.PROBABILITIES),
    "spread": ("hazus", "lsi", "youd-2002", "bartlett-youd-1992"),
    "landslide": ("hazus", "jibson-2007"),
    "offset": ("wells-coppersmith", "hazus"),
}
_ZHU_INPUTS = {"precipitation", "water_distance", "coast_distance", "river_distance"}


@dataclass(frozen=True)
class Methods:
    liquefaction: str | None = None
    spread: str | None = None
    landslide: str | None = None
    offset: str | None = None

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if (chosen := getattr(self, name)) not in (None, *choices):
                raise InputError(f"--{name} {chosen} is not known. {suggestion(chosen, choices)}")


def zhu_chosen(methods: Methods, given: Collection[str]) -> str | None:
    """Zhu's model serves when asked for, or when its rasters are all that there is."""
    if methods.liquefaction is None and _ZHU_INPUTS & set(given) and not {"susceptibility", "blow_count"} & set(given):
        return "zhu-2017-coastal" if "coast_distance" in given and "water_distance" not in given else "zhu-2017"
    return methods.liquefaction if str(methods.liquefaction).startswith("zhu") else None
