"""Numbers and years as people write them: decimal commas, thousands marks, fractions, units, dates."""

import datetime
import math
import re
import unicodedata
from collections.abc import Mapping

from pipequake.quantities import units, words

Marks = Mapping[str, bool]
"""For "." and ",": whether it is the decimal mark. A mark that is absent is in doubt."""

POINT: Marks = {".": True, ",": False}
COMMA: Marks = {".": False, ",": True}
NO_EVIDENCE: Marks = {".": True}

CURRENCY = r"(?i)((\b(us|nz|au|ca?|r))?[$€£¥₩₺]|\b(usd|eur|gbp|jpy|nzd|aud|cad|chf|mxn|dollars|euros)\b)"

_NUMBER = re.compile(r"(?:dn/od|dn|od|ø|φ|⌀)?\s*([-+]?(?:\d[\d.,]*|[.,]\d+)(?:e[-+]?\d+)?)\s*(.*)", re.DOTALL)
_FRACTION = re.compile(r"(?:(\d{1,3})[\s-]+)?(\d{1,2})/(2|4|8|16)(?!\d)\s*(.*)", re.DOTALL)
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_ROMAN = "i ii iii iv v vi vii viii ix x xi xii"


class DoubtfulMarkError(ValueError):
    """A number such as 1,234 could be read in two ways."""


def evidence(mark: str) -> str:
    """A pattern for numbers that show `mark` to be the decimal mark."""
    m, other = re.escape(mark), re.escape("," if mark == "." else ".")
    fractional = rf"\d+{m}(\d{{1,2}}|\d{{4,}})|(0|\d{{4,}}){m}\d+"
    grouped = rf"\d{{1,3}}([{other} \xa0]\d{{3}})+{m}\d+|\d{{1,3}}({other}\d{{3}}){{2,}}"
    return rf"^\s*-?({fractional}|{grouped})\s*$"


def _plain(digits: str, marks: Marks) -> float:
    if doubt := _EITHER_WAY.fullmatch(digits):
        mark = doubt[1]
        if mark not in marks:
            raise DoubtfulMarkError(digits)
        return float(digits.replace(mark, "." if marks[mark] else ""))
    for decimal, thousands in (".,", ",."):
        if re.fullmatch(rf"[-+]?\d{{1,3}}([{thousands}]\d{{3}})+([{decimal}]\d*)?", digits) and digits[0] != "0":
            return float(digits.replace(thousands, "").replace(decimal, "."))
    return float(digits.replace(",", "."))


def folded(text: str) -> str:
    """In lower case and plain characters, with 1½ as 1 1/2."""
    return unicodedata.normalize("NFKC", re.sub(r"(?=[¼½¾])", " ", text)).lower().replace("⁄", "/")


def number_of(text: str, unit: str, marks: Marks = NO_EVIDENCE) -> tuple[float, bool]:
    """A number, and whether it carried a unit; if it did, it is converted to `unit`. Raises ValueError."""
    text = folded(text).strip().replace("−", "-")
    if fraction := _FRACTION.fullmatch(text):
        whole, above, below, suffix = fraction.groups()
        if int(above) >= int(below) and unit != "mm":  # 5/4 is a size of pipe, and nothing else
            raise ValueError(text)
        if unit == "mm" and not whole and int(below) > 4 and int(above) % 2 == 0:  # 6/8 is two sizes
            raise ValueError(text)
        value = int(whole or 0) + int(above) / int(below)
        suffix = suffix or ("in" if unit == "mm" else "")
    elif number := _NUMBER.fullmatch(re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", text)):
        value, suffix = _plain(number[1], marks), number[2]
    else:
        raise ValueError(text)
    if not math.isfinite(value):
        raise ValueError(text)
    if (unit, suffix) == ("mm", "a"):  # Japanese nominal sizes, as in 150A
        return value, True
    if not suffix:
        return value, False
    if not unit or (given := units.unit_named(suffix, unit)) is None:
        raise ValueError(text)
    return float(units.converted(value, given, unit)), True


def degrees(text: str, sides: str) -> float:
    """As in 118.5° W, where `sides` are the letters for east and west, or north and south. Raises ValueError."""
    if not (found := re.fullmatch(rf"\s*([\d.]+)\s*°?\s*([{sides}])\s*", text.lower())):
        return number_of(text.replace("°", ""), "", POINT)[0]
    return float(found[1]) * (-1 if found[2] == sides[1] else 1)


def roman(text: str) -> float | None:
    numerals = _ROMAN.split()
    word = words.compact(text)
    return numerals.index(word) + 1.0 if word in numerals else None


def year_of(text: str) -> float:
    """The year in a date of any usual form. Raises ValueError."""
    text = unicodedata.normalize("NFKC", text).strip().lower()
    eras = words.table("values")["eras"]
    if (era := re.match(r"(\D+?)\.?\s*(\d{1,2}|元)(?!\d)", text)) and era[1] in eras:
        return eras[era[1]] + (1 if era[2] == "元" else int(era[2]))
    if re.fullmatch(r"-?\d{11,13}(\.0)?", text):  # milliseconds from 1970, as web services export dates
        return 1970 + math.floor(float(text) / 1000 / 86400 / 365.2425)
    if re.fullmatch(r"[1-5]\d{4}(\.\d+)?", text):  # a spreadsheet's day count
        return (datetime.date(1899, 12, 30) + datetime.timedelta(float(text))).year
    if year := re.search(r"(?<![\d.])(1[6-9]\d\d|2[01]\d\d)(?:[01]\d[0-3]\d)?(?!\d)", text):
        return int(year[1])
    if year := re.fullmatch(r"(?:\d{1,2}\.\d{1,2}\.(\d{4})(?: .*)?|([12])[., ](\d{3})(?:[.,]0+)?)", text):
        return int(year[1] or year[2] + year[3])
    # A two-digit year is certain only if it is still to come in this century.
    short = re.fullmatch(r"\d{1,2}[-/.]\w{1,3}[-/.](\d\d)(?: .*)?", text)
    if short and 2000 + int(short[1]) > datetime.date.today().year:
        return 1900 + int(short[1])
    raise ValueError(text)
