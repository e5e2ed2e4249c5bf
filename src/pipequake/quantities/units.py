"""Units. Values are converted once, where they are read, to the unit that the vocabulary gives."""

import re
import unicodedata
from functools import cache

import numpy as np

from pipequake.arrays import Floats
from pipequake.notes import either

GAL_PER_G = 980.665
M_PER_INCH = 0.0254
CM_PER_INCH = 2.54
M_PER_FOOT = 0.3048
KM_PER_1000_FT = 0.3048
KM_PER_MILE = 1.609344


def _a_second(lengths: str, others: str = "") -> str:
    per = ("/s", "/sec", "/second", "_s-1", "_per_s", "_per_sec", "_per_second")
    return " ".join([*(length + ending for length in lengths.split() for ending in per), others])


def _a_year(per_length: str, others: str = "") -> str:
    """Everyday bursts are always counted by the year, whether that is said or not."""
    endings = ("", "_year", "_yr", "_per_year", "_per_yr", "_a_year")
    spelled = [own + ending for own in per_length.split() for ending in endings]
    spelled += [own.removeprefix("per_") for own in spelled]
    return " ".join([*(counted + own for counted in ("", "breaks_", "bursts_") for own in spelled), others])


# Each family lists its units by size, then by their spellings; the first spelling is the one shown.
_FAMILIES: tuple[dict[float, str], ...] = (
    {
        1e-3: "mm millimetres millimeters millimetre millimeter milimetros millimetri ミリ 毫米 公釐 χιλ",
        1e-2: "cm centimetres centimeters centimetros 厘米 公分",
        1.0: "m metres meters metre meter metros metri mts ml メートル 米 公尺 미터 μ",
        1e3: "km kilometres kilometers kilometros kms kilometer 公里 千米 χλμ",
        M_PER_INCH: "in inch inches \" '' ′′ ” pulg pulgadas plg po pouces pol polegadas zoll インチ 英寸 英吋",
        M_PER_FOOT: "ft feet foot ' ′ pies pieds lf footage",
        3 * M_PER_FOOT: "yd yds yards",
        1000 * M_PER_FOOT: "kft",
        1200 / 3937: "usft ftus",
        KM_PER_MILE * 1000: "mi mile miles",
    },
    {
        1.0: _a_second("cm centimetres centimeters", "cmps kine cm"),
        100.0: _a_second("m metres meters", "mps"),
        0.1: _a_second("mm millimetres millimeters"),
        CM_PER_INCH: _a_second("in inch inches", "ips inps in inch inches"),
        30.48: _a_second("ft feet", "fps"),
    },
    {1.0: "g", 0.01: "%g pctg percentg", 1 / GAL_PER_G: "gal cm/s2 cm/sec2", 100 / GAL_PER_G: "m/s2"},
    {1.0: "kN/m3", 0.157087: "pcf lb/ft3"},
    {1.0: "fraction", 0.01: "% pct percent"},
    {1.0: "hours hour h hr hrs", 1 / 60: "minutes min"},  # a day may be a shift or 24 hours
    {1.0: "years year yr yrs a"},
    {
        1.0: "per_m per_metre per_meter",  # a bare m may be millions
        1e-3: _a_year("per_km", "km"),
        1e-5: _a_year("per_100_km"),
        1e-6: _a_year("per_1000_km"),
        1e-5 / KM_PER_MILE: _a_year("per_100_miles per_100_mi"),
        1 / M_PER_FOOT: "per_ft ft per_foot per_lf lf per_linear_foot per_lineal_foot per_lin_ft",
        1e-3 / M_PER_FOOT: "per_kft kft per_1000_ft",
        1e-3 / KM_PER_MILE: _a_year("per_mile per_mi", "mi mile"),
    },
)
_ANGLE = "deg degree degrees degs ° º grados graus degres 度"  # of a slope, which is held in percent


def _key(spelling: str) -> str:
    return re.sub(r"[\s_/^.()\[\]-]", "", unicodedata.normalize("NFKC", spelling).lower())


def _family(unit: str) -> dict[float, str]:
    return next((family for family in _FAMILIES if any(s.split()[0] == unit for s in family.values())), {1.0: unit})


@cache
def spellings(unit: str) -> dict[str, str]:
    """Every way to write a unit of the same kind as `unit`, each with its usual name."""
    kinds = [*_family(unit).values(), *[_ANGLE] * (unit == "%")]
    return {_key(word): words.split()[0] for words in kinds for word in words.split()}


def unit_named(spelling: str, like: str) -> str | None:
    """The usual name of `spelling`, if it is a unit of the same kind as `like`."""
    return spellings(like).get(_key(spelling))


def conversion(unit: str, to: str) -> float:
    """What to multiply by, between two units of one kind given by their usual names."""
    if unit == to:
        return 1.0
    sizes = {words.split()[0]: size for size, words in _family(to).items()}
    return sizes[unit] / sizes[to]


def converted(values: Floats | float, unit: str, to: str) -> Floats:
    """As `conversion`, and from the angle of a slope too. An angle that is no slope comes out as impossible."""
    if unit == "deg":
        return 100 * np.tan(np.radians(np.clip(values, -89.99, 89.99)))
    return np.multiply(values, conversion(unit, to))


_US_UNITS = {"km": "mi", "m": "ft", "cm": "in", "mm": "in", "cm/s": "in/s", "m/s": "ft/s", "kN/m3": "pcf"}


def amount(value: float, unit: str, form: str = "g", up_to: float | None = None) -> str:
    """A quantity or a range as a note gives it: in `unit`, or under `--units us` rounded in its US unit."""
    ends = [value] if up_to is None else [value, up_to]
    metric = " to ".join(format(end, form) for end in ends)
    if unit not in _US_UNITS:
        return f"{metric} {unit}".strip()
    us_unit = "in" if unit == "m" and 0 < ends[-1] < M_PER_FOOT else _US_UNITS[unit]
    digits = 2 if form.startswith(".") else 3  # a rounded figure stays round
    rounded = [float(f"{end * conversion(unit, us_unit):.{digits}g}") for end in ends]
    customary = " to ".join(f"{end:,g}" for end in rounded)
    return either(f"{metric} {unit}", f"{customary} {us_unit.replace('mi', 'miles')}")


def rate_amount(per_km: float) -> str:
    return either(f"{per_km:g} repairs per km", f"{per_km * KM_PER_MILE:.0f} repairs per mile")


SIZE_CLASS_EDGES_MM = (75.0, 150.0, 250.0, 450.0)


def nominal_size(diameter: Floats) -> Floats:
    """The DN of a diameter in mm: a whole number of inches counts 25 mm to the inch, so 152.4 mm is DN150."""
    inches = np.rint(diameter / 25.4)
    return np.where(np.abs(diameter - inches * 25.4) <= 0.5, inches * 25, diameter)
