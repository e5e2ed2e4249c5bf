"""Delimited text, and the table within any rows of text: past titles, blank rows and totals."""

import csv
import gc
import io
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipequake.errors import InputError, listing
from pipequake.files import limits
from pipequake.files.layouts import Layout
from pipequake.files.records import Dialect, Records, unique_names
from pipequake.files.text import read_text
from pipequake.notes import Notes
from pipequake.quantities import numerals, units, values, words
from pipequake.quantities.numerals import Marks

_ROWS_OF_A_SHEET = (2**16, 2**20)
DELIMITED = (".csv", ".tsv", ".txt", ".tab", ".psv", ".xyz")
FORMULA_START = r"^('*[=+\-@\t\r])"
"""Text that a spreadsheet would run. Written to CSV it gains an apostrophe, and read back it loses one."""

_Rows = list[tuple[int, list[str]]]
_NUMBER = re.compile(r"[-+]?[\d.,\s]+(e[-+]?\d+)?", re.IGNORECASE)
_FOOTNOTE = re.compile(r"(notes?|sources?) ?: |\* |```", re.IGNORECASE)
_SCALES = r"(?<![\d,.])000|\b[km][$€£]|[$€£][km]\b"
_UNIT_IN_A_TITLE = re.compile(rf"\b(days|minutes|thousands|millions|feet|foot|ft|inches|mile)\b|{_SCALES}", re.I)
_GUARDED = re.compile("'" + FORMULA_START[1:])


def _separator(text: str) -> str:
    """The separator that gives the most rows one and the same width."""

    def score(separator: str) -> tuple[bool, int, int]:
        try:
            rows = [row for row in csv.reader(io.StringIO(text[:200_000]), delimiter=separator) if any(row)][:200]
        except csv.Error:
            return False, 0, 0
        widths = Counter(len(row) for row in rows if len(row) > 1)
        width, count = widths.most_common(1)[0] if widths else (0, 0)
        # Decimal commas split the data evenly too, but not the header.
        has_header = any(len(row) >= width > 1 and not any(map(_NUMBER.fullmatch, row)) for row in rows[:30])
        return has_header, count, width

    return max(",;\t|", key=score)


@contextmanager
def without_collector() -> Iterator[None]:
    """Python would search a million new rows for cycles again and again, which doubles the time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@without_collector()
def read_delimited(path: Path, layout: Layout, notes: Notes, dialect: Dialect) -> Records:
    text = read_text(path, notes, dialect.encoding)
    if "\0" in text:
        raise InputError(f"{path.name} is not a text table. Check that its ending matches its format.")
    csv.field_size_limit(2**31 - 1)  # a long pipe's WKT is one field
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = _separator(text)
    if separator not in text and re.search(
        r"(?m)^ *-?[\d.]+( +-?[\d.e-]+){2,} *$", text[:10_000]
    ):  # numbers in columns
        separator, text = "\t", re.sub(r"(?<=\S) +(?=\S)", "\t", text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=separator != " ")
    rows: _Rows = []
    start = 1
    try:
        for row in reader:
            if reader.line_num > start and any(_swallowed_rows(cell, separator, len(row)) for cell in row):
                raise InputError(f"{path.name}, row {start}: a quotation mark is never closed. Close or remove it.")
            rows.append((start, [cell.strip() for cell in row]))
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path.name}, row {start}: {error}. Mend that row, or save the file again.") from error
    if "'" in text:
        rows = [(line, [cell[1:] if _GUARDED.match(cell) else cell for cell in row]) for line, row in rows]
    usual = numerals.POINT if separator == "," else {}
    return records_of(path.name, rows, layout, notes, dialect, usual)


def _swallowed_rows(cell: str, separator: str, width: int) -> bool:
    """Whether a cell that spans lines holds what look like whole rows."""
    later = [line for line in cell.split("\n")[1:] if line]
    return bool(later) and all(line.count(separator) >= max(width - 1, 1) for line in later[:-1] or later)


def check_width(name: str, columns: int) -> None:
    if columns > limits.COLUMNS:
        raise InputError(f"{name} has {columns:,} columns; the limit is {limits.COLUMNS:,}. Keep those that you need.")


def familiar_names(cells: Iterable[str], layout: Layout) -> int:
    return len(layout.match(cell for cell in cells if cell and len(cell) < 60 and not _NUMBER.fullmatch(cell)))


def _header_position(rows: _Rows, layout: Layout) -> int:
    """The row with the most familiar names, or else the first that is about as wide as the table."""
    top = [row for _, row in rows[:40]]
    familiar, filled = [familiar_names(row, layout) for row in top], [sum(map(bool, row)) for row in top]
    if max(familiar) >= min(max(filled), 2):
        return familiar.index(max(familiar))
    wide = [i for i, count in enumerate(filled) if count >= max(filled) * 0.7]
    return next((i for i in wide if not top[i][0].startswith("# ")), wide[0])


@cache
def _total_hint() -> re.Pattern[str]:
    """A quick test, which every ASCII label of a total passes in lower case."""
    return re.compile("|".join({word[:3] for word in words.value_words("total") if word.isascii()}))


def _is_total(row: Sequence[str], above: Sequence[str]) -> bool:
    """A label such as "Total", or "CI Total" under CI or on a row that is emptier than its neighbour."""
    first = row[0] or next(cell for cell in row if cell)
    if first.isdigit() or (first.isascii() and not _total_hint().search(first.lower())) or first in above:
        return False
    totals, is_emptier = words.value_words("total"), row.count("") > above.count("")
    if words.compact(first) in totals:
        return is_emptier or words.compact(first) not in ("all", "overall")  # "All" may be a class of its own
    *group, last = words.tokens(first) or [""]
    return (
        bool((totals - {"all"}) & {*group, last})
        if is_emptier
        else last in totals and "".join(group) in map(words.compact, above)
    )


def _is_sum(column: Sequence[str]) -> bool:
    with suppress(ValueError):
        *parts, whole = (numerals.number_of(cell, "", numerals.POINT)[0] for cell in column if cell)
        return len(parts) > 1 and whole > 0 and math.isclose(sum(parts), whole, rel_tol=1e-4)
    return False


def _sums_the_rest(body: _Rows, layout: Layout) -> bool:
    """Whether the last row is an unlabelled sum. In a short table of round numbers, one column may add up by chance."""
    last = body[-1][1]
    if layout.is_of_pipes and len(body) > 5 and last.count("") > body[-2][1].count(""):
        last = ["", *last[1:]] if not _NUMBER.fullmatch(last[0]) else last  # its label, in a word that we lack
    if len(body) < 3 or all(last) or not all(_NUMBER.fullmatch(cell) for cell in last if cell):
        return False
    sums = (_is_sum([row[i] for _, row in body]) for i, cell in enumerate(last) if cell)
    return any(sums) if layout.is_of_pipes else all(sums) and not last[0]


def _with_units_row(header: list[str], below: list[str], layout: Layout) -> list[str] | None:
    """The header with the units that stand on the row below it, if that row holds nothing else."""
    texts = [cell for cell in below if words.compact(cell) or cell in ('"', "%")]
    if any(map(_NUMBER.fullmatch, texts)):
        return None
    known = texts  # a declared column judges its own unit, and refuses one that it does not know
    if layout.is_of_pipes:
        known = [cell for cell in texts if any(units.unit_named(cell, kind) for kind in ("m", "cm/s", "g", "%"))]
        if not known or 2 * len(known) < len(texts):
            return None
    elif not layout.is_units_row(header, below):
        return None
    cells = (below + [""] * len(header))[: len(header)]
    return [
        f"{name} ({cell.strip('()[]')})" if cell in known else name for name, cell in zip(header, cells, strict=True)
    ]


def records_of(name: str, rows: _Rows, layout: Layout, notes: Notes, dialect: Dialect, usual: Marks | None) -> Records:
    """`usual` is how a text file of this kind writes numbers, and None for a sheet, whose rows may be ragged."""
    rows = [(line, row) for line, row in rows if any(row)]
    if not rows:
        raise InputError(f"{name} is empty. Check the file.")
    if max(len(row) for _, row in rows) > limits.COLUMNS:
        check_width(name, max(sum(map(bool, row)) for _, row in rows))
    position = _header_position(rows, layout)
    header_line, header = rows[position]
    if position:
        text = f"{name}: the column names are on row {header_line}, and the rows above it are passed over."
        notes.assume("files.header_row", text)
    header = header + [""] * (max(len(row) for _, row in rows) - len(header) if usual is None else 0)
    if rows[position + 1 :] and (with_units := _with_units_row(header, rows[position + 1][1], layout)):
        header, position = with_units, position + 1
    width, skipped = len(header), []
    body: _Rows = []
    for (_, above), (line, row) in zip(rows[position:], rows[position + 1 :], strict=False):
        if any(row[width:]):
            raise InputError(
                f"{name}, row {line} has {len(row)} values under {width} column names. "
                "Put quotes around any value that holds the separator, or save the file again from a spreadsheet."
            )
        is_sentence = width > 2 and (row[0].startswith("#") or row[0].count(" ") >= 2)
        is_rule = not body and not "".join(row).strip("-–=")  # under the names, or where units would stand
        remark = is_rule or (not any(row[1:]) and (is_sentence or _FOOTNOTE.match(row[0])))
        if remark or row == header or _is_total(row, above):
            skipped.append(line)
        else:
            body.append((line, row if len(row) == width else (row + [""] * width)[:width]))
    if body and _sums_the_rest(body, layout):
        skipped.append(body.pop()[0])
    if skipped:
        text = f"{name}: totals, remarks and repeated headers are passed over (row {listing(skipped)})."
        notes.assume("files.rows_passed_over", text)
    beside = (cell for line, row in rows if line < header_line or line in skipped for cell in row)
    if not layout.is_of_pipes and (unit := _UNIT_IN_A_TITLE.search(" ".join(beside))):
        text = f"{name}: a title or a note says '{unit[0]}', but units are read only from the columns."
        notes.warn("files.unit_in_title", text, "Check that each column names its own.")

    columns = list(zip(*(row for _, row in body), strict=True)) or [()] * width
    kept = [i for i in range(width) if header[i] or any(columns[i])]
    arrays = [pa.chunked_array([pa.array([c or None for c in columns[i]], pa.large_string())]) for i in kept]
    table = pa.Table.from_arrays(arrays, unique_names(" ".join(header[i].split()) for i in kept))
    if usual is None:  # a sheet's true numbers say nothing of how its text cells are written
        marks = numerals.COMMA if values.marks_shown(arrays) is numerals.COMMA else numerals.NO_EVIDENCE
    else:
        marks = values.marks_shown(arrays) or usual
    if dialect.decimal:
        own, marks = marks, numerals.COMMA if dialect.decimal == "," else numerals.POINT
        overruled = "".join(mark for mark in own if own[mark] != marks[mark])
        doubtful = (pc.match_substring_regex(cells, rf"^[1-9]\d{{0,2}}[{overruled}]\d{{3}}$") for cells in arrays)
        if overruled and any(pc.any(found).as_py() for found in doubtful):
            text = f"{name} seems to have the other decimal mark, so --decimal changes some of its numbers 1,000 times."
            notes.caution("files.decimal_overruled", text, "Save all of your files with one mark.")
    return Records(name, table, lines=np.array([line for line, _ in body], dtype=int), marks=marks)


def doubt_the_last_line(name: str, line: int, notes: Notes) -> None:
    if line in _ROWS_OF_A_SHEET:
        text = f"{name} ends at row {line:,}, where a spreadsheet ends. Any further rows were lost when it was saved."
        notes.caution("files.cut_by_a_spreadsheet", text, "Use the file as it was exported.")
