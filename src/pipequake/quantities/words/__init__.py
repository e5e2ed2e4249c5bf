"""The tables of spellings in this folder, and the folding under which spellings are compared."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any


@cache
def table(name: str) -> dict[str, Any]:
    return tomllib.loads(files(__name__).joinpath(f"{name}.toml").read_text(encoding="utf-8"))


def tokens(text: str) -> list[str]:
    """The words of a text, in lower case and without accents."""
    plain = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFC", plain).casefold())


@lru_cache(maxsize=4096)
def compact(text: str) -> str:
    return "".join(tokens(text))


@cache
def value_words(key: str) -> frozenset[str]:
    return frozenset(map(compact, table("values")[key]))


def is_blank(text: str) -> bool:
    """Whether a cell spells "no value"."""
    word = compact(text)
    return not word or word in value_words("no_value")


def _spaced(text: str) -> str:
    """Japanese is written without spaces, so its phrases match anywhere; others match whole words."""
    words = " ".join(tokens(text))
    return f" {words} " if words.isascii() else words


class Phrases:
    """Finds listed phrases inside a text."""

    def __init__(self, meanings: dict[str, str]) -> None:
        self._phrases = sorted(((_spaced(p), meaning) for p, meaning in meanings.items()), key=lambda p: -len(p[0]))

    def take(self, text: str) -> tuple[set[str], str]:
        """The meanings found, longest phrase first, and the text that is left."""
        rest, found = f" {' '.join(tokens(text))} ", set()
        for phrase, meaning in self._phrases:
            if phrase in rest:
                rest = rest.replace(phrase, " ")
                found.add(meaning)
        return found, rest
