"""Turns cells of text or numbers into a quantity's values. Each distinct text is parsed once."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipequake.arrays import Array, Floats, Integers, Mask
from pipequake.errors import InputError, suggestion
from pipequake.notes import in_units
from pipequake.quantities import class_words, diameters, materials, numerals, units, words
from pipequake.quantities.classes import Classes, Joint, Material
from pipequake.quantities.numerals import Marks
from pipequake.quantities.units import amount
from pipequake.quantities.vocabulary import Quantity

# What databases and spreadsheets write for a date that they lack.
_NO_DATE = re.compile(r"(0|9999|-1)$|1899-12-3[01]|1900-01-01|0?1/0?1/1900|12/30/1899|30/12/1899")


@dataclass(frozen=True)
class Parsed:
    values: Array
    unreadable: Mask
    carried_unit: Mask
    """These values named their own unit and are converted already."""


def is_numeric(cells: pa.ChunkedArray) -> bool:
    return pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type) or pa.types.is_decimal(cells.type)


def is_text(cells: pa.ChunkedArray) -> bool:
    return pa.types.is_string(cells.type) or pa.types.is_large_string(cells.type)


def as_text(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    if pa.types.is_floating(cells.type):
        cells = pc.if_else(pc.is_nan(cells), None, cells)
        if pc.all(pc.and_(pc.equal(pc.floor(cells), cells), pc.less(pc.abs(cells), 2.0**53))).as_py():
            cells = cells.cast(pa.int64())
    try:
        return cells.cast(pa.large_string())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return pa.chunked_array([[None if v is None else str(v) for v in cells.to_pylist()]], pa.large_string())


def distinct(cells: pa.ChunkedArray) -> tuple[list[str], Integers]:
    """The distinct texts of a column, and which one each row holds."""
    encoded = pc.dictionary_encode(cells if is_numeric(cells) or is_text(cells) else as_text(cells))
    if not len(encoded):
        return [""], np.zeros(0, np.int32)
    # The chunks share one dictionary.
    texts = [text or "" for text in as_text(pa.chunked_array([encoded.chunks[-1].dictionary])).to_pylist()]
    return [*texts, ""], np.concatenate([chunk.indices.fill_null(len(texts)).to_numpy() for chunk in encoded.chunks])


def marks_shown(columns: list[pa.ChunkedArray]) -> Marks | None:
    """The decimal mark, if these columns of text show one and only one."""
    shown = [
        marks
        for mark, marks in ((".", numerals.POINT), (",", numerals.COMMA))
        if any(pc.any(pc.match_substring_regex(c[:20000], numerals.evidence(mark))).as_py() for c in columns)
    ]
    return shown[0] if len(shown) == 1 else None


def class_of(classes: type[Classes], text: str) -> int | None:
    if classes is Material:
        return materials.material_of(text)
    if classes is Joint:
        return materials.joint_of(text)
    reading = class_words.read(classes, text)
    return None if reading is None else reading.code


def _blank(quantity: Quantity, text: str) -> bool:
    return words.is_blank(text) or words.compact(text) == "none" or text.strip() in ("-9999", "-999")


def _one(quantity: Quantity, text: str, marks: Marks) -> tuple[float, bool]:
    """One value and whether it carried a unit; NaN for a blank. Raises ValueError."""
    if quantity.classes:
        code = class_of(quantity.classes, text)
        if code is not None:
            return code, False
    if _blank(quantity, text):
        return np.nan, False
    if quantity.classes or len(text) > words.LONGEST_TEXT:
        raise ValueError(text)
    if quantity.name == "year":
        return np.nan if _NO_DATE.match(text.strip()) else numerals.year_of(text), False
    try:
        return numerals.number_of(text, quantity.unit, marks)
    except numerals.DoubtfulMarkError:
        raise
    except ValueError:
        return _among_words(quantity, text, marks)


def _among_words(quantity: Quantity, text: str, marks: Marks) -> tuple[float, bool]:
    """A number with more than its unit beside it. Raises ValueError."""
    if quantity.name == "mmi" and (intensity := class_words.intensity_in(text)):
        return intensity, False
    if quantity.name == "jma" and (intensity := class_words.jma_class_in(text)) is not None:
        return intensity, False
    if quantity.name == "magnitude" and (named := re.fullmatch(r"(?i)\s*mw?\s*(.+)|(.+?)\s*mw", text)):
        return numerals.number_of(named[1] or named[2], "", marks)
    if quantity.name in ("lon", "lat"):
        return numerals.degrees(text, "ew" if quantity.name == "lon" else "ns"), False
    if quantity.name == "replacement_cost":
        # A sum of money has no third decimal.
        return numerals.number_of(re.sub(numerals.CURRENCY, "", text), "", {".": False, ",": False})
    if quantity.name == "diameter" and (size := diameters.size_in(text)):
        beside = diameters.words_beside_size(text)
        is_material = materials.material_of(text) is not None or materials.meanings_by_language(materials.code_in(text))
        if not beside or is_material:
            return numerals.number_of(size, quantity.unit, marks)
    raise ValueError(text)


def _plain_numbers(cells: pa.ChunkedArray, marks: Marks) -> Floats | None:
    """The fast way, for a column that holds nothing but ordinary numbers."""
    if not (is_numeric(cells) or (is_text(cells) and marks.get("."))):
        return None
    try:
        numbers = cells.cast(pa.float64(), safe=False).to_numpy()
    except pa.ArrowInvalid:
        return None
    return np.where((numbers == -9999) | (numbers == -999), np.nan, numbers)


def parse_cells(
    quantity: Quantity,
    cells: pa.ChunkedArray,
    marks: Marks = numerals.NO_EVIDENCE,
    codes: Mapping[str, str] | None = None,
) -> Parsed:
    """`codes` maps the user's own spellings to ours. Raises DoubtfulMarkError."""
    if is_text(cells) and not quantity.classes:
        marks = marks_shown([cells]) or marks
    plain = not (quantity.classes or codes or quantity.name == "year")
    if plain and (numbers := _plain_numbers(cells, marks)) is not None:
        return Parsed(numbers, np.isinf(numbers), np.zeros(len(numbers), bool))

    ours = {code_key(theirs): meaning for theirs, meaning in (codes or {}).items()}
    texts, index = distinct(cells)
    values, unreadable, carried = np.full(len(texts), np.nan), np.zeros(len(texts), bool), np.zeros(len(texts), bool)
    for i, text in enumerate(texts):
        try:
            if ours and quantity.classes is not Material and words.compact(ours.get(code_key(text), "")) == "unknown":
                continue
            if ours and code_key(text) in ours:
                values[i], carried[i] = parse_value(quantity, ours[code_key(text)], f"--code {quantity.name}:"), True
            else:
                values[i], carried[i] = _one(quantity, text, numerals.POINT if is_numeric(cells) else marks)
        except (numerals.DoubtfulMarkError, InputError):
            raise
        except ValueError:
            unreadable[i] = True
    typed = np.nan_to_num(values, nan=-1).astype(np.int8) if quantity.classes else values
    return Parsed(typed[index], unreadable[index], carried[index])


def code_key(text: str) -> str:
    return text.strip().casefold()


def implausible(quantity: Quantity, values: Array) -> Mask:
    if quantity.classes:
        return (values < -1) | (values >= len(quantity.classes))
    return (values < quantity.plausible[0]) | (values > quantity.plausible[1])


def plausible_range(quantity: Quantity) -> str:
    return in_units(amount(quantity.plausible[0], quantity.unit_shown, up_to=quantity.plausible[1]))


def unit_option(quantity: Quantity, spelling: str) -> str:
    """The unit that `--unit NAME=spelling` means."""
    if not quantity.unit:
        raise InputError(f"{quantity.name} has no unit, so --unit does not apply to it.")
    if (unit := units.unit_named(spelling, quantity.unit)) is None:
        choices = dict.fromkeys(units.spellings(quantity.unit).values())
        raise InputError(f"'{spelling}' is not a unit of {quantity.name}. {suggestion(spelling, choices)}")
    return unit


def parse_value(quantity: Quantity, value: object, option: str = "--set ") -> Array:
    """One value that the user typed. A bare number is in the quantity's own unit."""
    text = str(value)
    said = f"{option}{quantity.name}={text}" if option.endswith(" ") else f"{option}...={text}"
    try:
        number, _ = _one(
            quantity, text, numerals.POINT if quantity.name == "replacement_cost" else numerals.NO_EVIDENCE
        )
    except ValueError:
        number = np.nan
    if quantity.classes:
        if np.isnan(number):
            raise InputError(f"{said}: that is not a {quantity.name}. {suggestion(text, quantity.classes.labels())}")
        return np.array(number, dtype=np.int8)
    in_unit = f" in {quantity.unit_shown}, or followed by its unit" if quantity.unit_shown else ""
    if np.isnan(number):
        raise InputError(f"{said}: give a number{in_unit}, such as {quantity.example}.")
    if implausible(quantity, np.array(number)):
        raise InputError(f"{said} is outside {plausible_range(quantity)}. Give a number{in_unit}.")
    return np.array(number, dtype=float)
