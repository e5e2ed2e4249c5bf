"""Ground failure that a method folds into its factors: how it is split by cause, and what gives way in a tree."""

from collections.abc import Mapping, Sequence

import numpy as np

from pipequake.arrays import Floats
from pipequake.models.working import Cause, Factor, product

_REPLACED_BY_DISPLACEMENT = (Cause.LIQUEFACTION, Cause.LANDSLIDE, Cause.UNSPECIFIED, Cause.UNMAPPED)


def split(factors: Sequence[Factor]) -> tuple[Floats, dict[Cause, Floats]]:
    """The rate from shaking, and what each cause adds to it. Together they are the product of the factors.

    A factor below 1 is no ground failure, so it lowers the rate from shaking.
    """
    shaking = product([factor for factor in factors if factor.cause is None])
    raising: dict[Cause, Floats] = {}
    for factor in factors:
        if factor.cause is not None and np.any(factor.value != 1):
            shaking = shaking * np.minimum(factor.value, 1)
            raising[factor.cause] = raising.get(factor.cause, 1.0) * np.maximum(factor.value, 1)
    return shaking, _share_excess(shaking, raising)


def _share_excess(base_rate: Floats, factors: Mapping[Cause, Floats]) -> dict[Cause, Floats]:
    """Shares the rate that the factors add among their causes, by their logarithms. Each factor is 1 or more."""
    if len(factors) < 2:
        return {cause: base_rate * (factor - 1) for cause, factor in factors.items()}
    logs = {cause: np.log(factor) for cause, factor in factors.items()}
    together = sum(logs.values())
    per_log = base_rate * np.expm1(together) / np.where(together == 0, 1.0, together)
    return {cause: per_log * log for cause, log in logs.items()}


def give_way(excess: Mapping[Cause, Floats], to_displacement: Floats, to_faults: Floats) -> dict[Cause, Floats]:
    """What is left of a member's own ground failure beside the rates that it borrows for the same causes.

    It gives up no more than is borrowed, so the larger of the two counts, and a new hazard never lowers its total.
    """
    left = dict(excess)
    for causes, borrowed in ((_REPLACED_BY_DISPLACEMENT, to_displacement), ((Cause.FAULT,), to_faults)):
        if (present := [cause for cause in causes if cause in excess]) and np.any(borrowed):
            own = sum(excess[cause] for cause in present)
            kept = np.maximum(own - borrowed, 0) / np.where(own > 0, own, 1.0)
            left |= {cause: excess[cause] * kept for cause in present}
    return left
