"""Choices with weights, as -m and --gmm take them: NAME or NAME:WEIGHT."""

import math
from collections.abc import Sequence

from pipequake.errors import InputError


def split_weight(choice: str, flag: str) -> tuple[str, float | None]:
    """A file's name may hold a colon of its own."""
    name, colon, weight = choice.rpartition(":")
    if not colon or weight.lower().endswith(".toml"):
        return choice, None
    try:
        if 0 <= float(weight) < math.inf:
            return name, float(weight)
    except ValueError:
        pass
    raise InputError(f"{flag} {choice}: a weight is a number from 0 up, as in {flag} {name}:0.5")


def shares_of(stated: Sequence[float | None], example: str) -> tuple[list[float], float | None]:
    """Weights that add up to 1, and the sum of those stated if it was another. With none stated, they are equal."""
    if any(stated) and None in stated:
        raise InputError(f"Some models have a weight and others none. Give each one, as in {example}")
    weights = [1.0 if weight is None else weight for weight in stated]
    if not (total := sum(weights)):
        raise InputError("Every model has weight 0. Give at least one a weight above 0.")
    return [weight / total for weight in weights], total if any(stated) and not math.isclose(total, 1) else None
