"""The error that bad input raises, the wording that helps to mend it, and the error that is our own."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Something is wrong with the input. The message names the cause and the mend."""


class ResultError(RuntimeError):
    """A result of ours fails its own checks. Its one argument lists the breaches."""

    def __str__(self) -> str:
        return (
            f"pipequake's own result fails its checks: {listing(self.args[0], 4)}. This is a fault in pipequake, and "
            "not in your input. Nothing was written. Please report it, with the command and the files."
        )


def listing(items: Iterable[object], most: int = 8) -> str:
    """The first few items, with a count of the rest."""
    words = [str(item) for item in items]
    shown = ", ".join(word if len(word) <= 60 else word[:57] + "..." for word in words[:most])
    return shown if len(words) <= most else f"{shown} and {len(words) - most:,} more"


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or else all of them."""
    by_lower = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(word.lower(), by_lower, n=1, cutoff=0.7)
    return f"Did you mean '{by_lower[close[0]]}'?" if close else f"Choose from: {listing(by_lower.values(), 24)}."


def how_many(count: int, one: str, several: str) -> str:
    """As in "1 pipe has" and "1,200 pipes have"."""
    return f"{count:,} {one if count == 1 else several}"
