"""Tells OpenQuake's exports apart, and reads the remark that it puts on their first line."""

import re
from enum import Enum
from pathlib import Path

from pipequake.files.long_tables import head_of


class Export(Enum):
    """Each with the columns that mark it."""

    FIELDS = r"\bgmv[_ ]|(?=.*\bevent.?id\b)(?=.*site.?id\b)"
    RUPTURES = r"(?=.*\bmultiplicity\b)(?=.*\bcentroid.?lon\b)"
    EVENTS = r"(?=.*\bevent.?id\b)(?=.*\b(rlz|rup).?id\b)"
    REALISATIONS = r"(?=.*\brlz.?id\b)(?=.*\bweight\b)"
    CURVES_OR_MAPS = r"poe ?- ?\d|\b(pg[av]|sa\([\d.,]+\))-0[.,]\d|~pga|\blat\W+\d"
    SITES = r"(?=.*site.?id\b)(?=.*\blon)(?=.*\blat)"


def export_in(path: Path) -> Export | None:
    """By its header, which is the first line of several cells that is no remark."""
    lines = (line for line in head_of(path).lower().split("\n") if not re.search(r'^[\s"]*#|\w=|date-time', line))
    header = next((line[:2000] for line in lines if re.search(r"\w[^,;\t|]*[,;\t|]\W*\w", line)), "")
    return next((kind for kind in Export if re.search(kind.value, header)), None)


def remarks_in(path: Path) -> dict[str, str]:
    """Such as investigation_time, imt, kind and checksum. None where the line was lost."""
    line = next((line for line in head_of(path).lower().split("\n")[:10] if "#" in line and "=" in line), "")
    return {name: quoted or bare for name, quoted, bare in re.findall(r"(\w+)=(?:'([^']*)'|([\w.+-]+))", line)}
