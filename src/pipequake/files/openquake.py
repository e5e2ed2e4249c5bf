"""Tells OpenQuake's exports apart, and reads the remark that it puts on their first line."""

import re
from enum import Enum
from pathlib import Path

from pipequake.files.long_tables import head_of


class Export(Enum):
    """Each with the columns that mark it."""

    FIELDS = r"gmv_"
    RUPTURES = r"\bmultiplicity\b.*\bcentroid_lon\b"
    EVENTS = r"\bevent_id\b.*\b(rlz_id|rup_id)\b"
    REALISATIONS = r"\brlz_id\b.*\bweight\b"
    CURVES_OR_MAPS = r"poe ?- ?\d|\b(pg[av]|sa\([\d.,]+\))-0[.,]\d|~pga|\blat\W+\d"
    SITES = r"(?=.*site_id\b)(?=.*\blon\b)(?=.*\blat\b)"


def export_in(path: Path) -> Export | None:
    top = [line for line in head_of(path).lower().split("\n") if line.strip(' ,;\t"')][:5]
    return next((kind for kind in Export if any(re.search(kind.value, line) for line in top)), None)


def remarks_in(path: Path) -> dict[str, str]:
    """Such as investigation_time, imt, kind and checksum. None where the line was lost."""
    line = next((line for line in head_of(path).split("\n")[:10] if re.match(r'[\s"]*#.*\w=', line)), "")
    return {name: quoted or bare for name, quoted, bare in re.findall(r"(\w+)=(?:'([^']*)'|([\w.+-]+))", line)}
