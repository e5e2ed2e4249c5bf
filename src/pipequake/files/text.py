"""Decodes text files, whatever program saved them."""

import codecs
import re
from pathlib import Path

from pipequake.errors import InputError
from pipequake.notes import Notes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Each East Asian code page, with the narrower standard that holds its everyday characters.
_EAST_ASIAN = {"cp932": "iso2022_jp", "gbk": "gb2312"}


def _decodes(raw: bytes, encoding: str) -> str | None:
    try:
        return raw.decode(encoding)
    except UnicodeError:
        return None


def legacy_encoding(raw: bytes) -> str:
    """The code page of text that is not Unicode.

    Statistical detectors misjudge tables with a handful of accents, so the three usual cases are told apart first.
    """
    runs = re.findall(rb"[\x80-\xff]+", raw[:2_000_000])
    western = _decodes(raw, "cp1252")
    # Accented letters come one or two at a time, and cp1252 has little but punctuation below 0xA0.
    latin = all(len(run) <= 2 and (min(run) >= 0xA0 or len(run) == 1) for run in runs)
    scores = {}
    for encoding, everyday in _EAST_ASIAN.items():
        if (text := _decodes(raw, encoding)) is not None:
            letters = re.findall(r"[^\x00-\x7f]", text[:500_000]) or [""]
            usual = sum(bool(letter.encode(everyday, "ignore")) for letter in letters) / len(letters)
            inside_words = len(re.findall(r"[a-z][^\x00-\x7f](?![^\x00-\x7f])", text[:500_000]))
            in_words = len(re.findall(r"[^\x00-\x7f]{2}", text[:500_000]))
            if usual > 0.6 and (in_words > inside_words or not (western and latin)):
                scores[encoding] = usual
    if scores:
        return max(scores, key=scores.__getitem__)
    if western and sum(len(run) > 2 for run in runs) <= len(runs) / 10:
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(raw[:2_000_000]).best()
    return best.encoding if best and _decodes(raw, best.encoding) else "latin-1"


def check_encoding(encoding: str) -> str:
    try:
        "".encode(encoding)
        return codecs.lookup(encoding).name
    except LookupError:
        raise InputError(f"--encoding {encoding} is not known. Try utf-8, cp1252, cp932 or gbk.") from None


def read_text(path: Path, notes: Notes, encoding: str | None = None) -> str:
    raw = path.read_bytes()
    chosen = next((name for mark, name in _MARKS if raw.startswith(mark)), encoding and check_encoding(encoding))
    start = raw[:400].rstrip(b"\0")
    if not chosen and start.count(0) > len(start) / 4:
        chosen = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    text = _decodes(raw, chosen or "utf-8")
    if text is None:
        if chosen:
            raise InputError(f"{path.name} is not valid {chosen} text. Save it as UTF-8, or give the right --encoding.")
        chosen = legacy_encoding(raw)
        text = f"{path.name} is read as {chosen} text."
        notes.assume("files.encoding", text, "If names look wrong, give --encoding.")
        text = raw.decode(chosen)
    return re.sub(r"\r\n?", "\n", text.lstrip("\ufeff").rstrip("\0\x1a"))
