"""What a page is made of, and the units in which it is shown."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from pipequake.notes import Note
from pipequake.output import wording
from pipequake.quantities.units import CM_PER_INCH, KM_PER_MILE

_LITRES_A_GALLON = 3.785411784


@dataclass(frozen=True)
class Display:
    units: str = "si"
    basemap: bool = False

    def _either(self, si: str, us: str, size: float) -> tuple[str, float]:
        return (us, size) if self.units == "us" else (si, 1.0)

    @property
    def length(self) -> tuple[str, float]:
        """The unit shown for lengths, and its size in km."""
        return self._either("km", "mile", KM_PER_MILE)

    @property
    def lengths(self) -> str:
        return "miles" if self.units == "us" else "km"

    @property
    def short(self) -> tuple[str, float]:
        return self._either("m", "ft", 0.3048)

    @property
    def diameter(self) -> tuple[str, float]:
        return self._either("mm", "in", 25.4)

    @property
    def velocity(self) -> tuple[str, float]:
        return self._either("cm/s", "in/s", CM_PER_INCH)

    @property
    def displacement(self) -> tuple[str, float]:
        return self._either("m", "in", 0.0254)

    @property
    def daily_flow(self) -> tuple[str, float]:
        return self._either("m³ a day", "gallons a day", _LITRES_A_GALLON / 1000)

    @property
    def demand(self) -> tuple[str, float]:
        return self._either("L/s", "gpm", _LITRES_A_GALLON / 60)

    def km(self, km: float) -> str:
        return f"{wording.number(km / self.length[1])} {self.lengths}"

    def note(self, note: Note) -> tuple[str, str]:
        return note.words(self.units), "" if note.km is None else self.km(note.km)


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


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Chart | Table]
    lead: str = ""


@dataclass(frozen=True)
class Page:
    headline: str
    answers: Sequence[tuple[str, str]] = ()
    """A question, and its answer in plain words."""
    tiles: Sequence[tuple[str, str]] = ()
    map: dict[str, Any] | None = None
    sections: Sequence[Section] = field(default_factory=list)
    text: str = ""

    @property
    def charts(self) -> list[Chart]:
        return [block for section in self.sections for block in section.blocks if isinstance(block, Chart)]


def words(name: str) -> str:
    """A class's name as it reads in a sentence."""
    return "PVC" if name == "pvc" else name.replace("_", " ")
