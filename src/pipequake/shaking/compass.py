"""Bearings in degrees clockwise from north, and their names."""

from pipequake.quantities.words import compact

_POINTS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
_LETTERS = ("n", "nne", "ne", "ene", "e", "ese", "se", "sse", "s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw")


def name_of(bearing: float) -> str:
    return _POINTS[round(bearing / 45) % len(_POINTS)]


def bearing_of(text: str) -> float:
    """From a point of the compass, such as "NE" or "north-east"; NaN for anything else."""
    letters = compact(text)
    for word in _POINTS[::2]:
        letters = letters.replace(word, word[0])
    return 22.5 * _LETTERS.index(letters) if letters in _LETTERS else float("nan")
