"""What a page is made of, and the units in which it is shown."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pipequake.notes import Note
from pipequake.output import wording
from pipequake.quantities.units import CM_PER_INCH, KM_PER_MILE, M_PER_FOOT

_LITRES_A_GALLON = 3.785411784


class Unit(NamedTuple):
    name: str
    size: float = 1.0
    """In the metric unit."""


@dataclass(frozen=True)
class Display:
    units: str = "si"
    lengths: str = "km"
    length: Unit = Unit("km")
    short: Unit = Unit("m")
    diameter: Unit = Unit("mm")
    velocity: Unit = Unit("cm/s")
    daily_flow: Unit = Unit("m³ a day")
    demand: Unit = Unit("L/s")
    basemap: bool = False

    def km(self, km: float) -> str:
        return f"{wording.number(km / self.length.size)} {self.lengths}"

    def note(self, note: Note) -> tuple[str, str]:
        return note.words(self.units), "" if note.km is None else self.km(note.km)


_US_SIZES = Unit("mile", KM_PER_MILE), Unit("ft", M_PER_FOOT), Unit("in", 25.4), Unit("in/s", CM_PER_INCH)
_US_FLOWS = Unit("gallons a day", _LITRES_A_GALLON / 1000), Unit("gpm", _LITRES_A_GALLON / 60)
DISPLAYS = {"si": Display(), "us": Display("us", "miles", *_US_SIZES, *_US_FLOWS)}


@dataclass(frozen=True)
class Chart:
    title: str
    figure: dict[str, Any]
    """Plotly's own form: data and layout."""
    caption: str = ""


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    left: int = 1
    """How many columns hold text; the rest hold numbers."""
    links_to_map: bool = False
    is_wide: bool = False


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Chart | Table]
    lead: str = ""


@dataclass(frozen=True)
class Page:
    headline: str
    answers: Mapping[str, str] = field(default_factory=dict)
    """In plain words, by question."""
    tiles: Mapping[str, str] = field(default_factory=dict)
    """Figures, by label."""
    map: dict[str, Any] | None = None
    sections: Sequence[Section] = field(default_factory=list)
    text: str = ""
    front: Section | None = None
    """It comes first, and is printed on a sheet of its own."""

    @property
    def charts(self) -> list[Chart]:
        return [block for section in self.sections for block in section.blocks if isinstance(block, Chart)]


def words(name: str) -> str:
    """A class's name as it reads in a sentence."""
    return "PVC" if name == "pvc" else name.replace("_", " ")
