"""One thing that would change the total, and what every search for such things needs."""

from collections.abc import Iterator
from dataclasses import dataclass

from pipequake.damage.probe import Probe

SLIGHT = 0.005  # of the total


@dataclass(frozen=True)
class Sensitivity:
    what: str
    low: float
    high: float | None
    """None where no honest figure can be given."""
    tried: str
    settled_by: str
    code: str
    """That of the note which it puts a figure on."""


class Finder:
    def __init__(self, probe: Probe) -> None:
        self.probe, self.found = probe, probe.found
        self.supply, self.total = self.found.exposure.supply, self.found.total
        self.codes = {note.code for note in self.found.notes}

    def _between(self, totals: list[float], what: str, tried: str, settled_by: str, code: str) -> Iterator[Sensitivity]:
        low, high = min(*totals, self.total), max(*totals, self.total)
        if high - low > SLIGHT * self.total:
            yield Sensitivity(what, low, high, tried, settled_by, code)
