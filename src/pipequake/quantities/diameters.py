"""Tells inches from millimetres by the sizes in which pipe is made."""

import numpy as np

from pipequake.arrays import Floats, Mask

_INCHES = np.r_[0.5, 0.625, 0.75, 1, 1.25, 1.5, 2, 2.25, 2.5, 3, 4, 5, 6:21:2, 21:37:3, 42:145:6]
_MILLIMETRES = np.r_[
    13, 15, 16, 20, 25, 30, 32, 40:130:10, 63, 65, 75, 125, 140:181:20, 150:3001:25, 280, 315, 355, 630
]
_STRAY = 0.02  # the share of rows that may be typing errors


def unit_of(sizes: Floats) -> str | None:
    """The unit of positive diameters, or None where they leave any doubt."""
    if not len(sizes):
        return None
    distinct, counts = np.unique(sizes, return_counts=True)

    def share(where: np.ndarray) -> float:
        return counts[where].sum() / counts.sum()

    as_inches, as_mm = np.isin(distinct, _INCHES), np.isin(distinct, _MILLIMETRES)
    if distinct[-1] <= 3 and share(distinct < 0.5) > 0.5:
        return "m"
    only_inches = share((distinct < 13) | (as_inches & ~as_mm & (distinct <= 48)))
    only_mm = share((distinct > 144) | ((distinct > 48) & ~as_inches) | (as_mm & ~as_inches))
    telling_mm = distinct[-1] > 48 or (as_mm & ~as_inches).sum() > 1
    if only_mm > _STRAY >= only_inches and share(distinct >= 20) > 0.5 and telling_mm:
        return "mm"
    # Centimetres look like inches but for sizes such as 15 and 25, and feet but for their thirds.
    if only_inches > _STRAY >= only_mm and share(as_inches) > 0.7 and distinct[-1] >= 2 and (distinct % 10).any():
        return "in"
    return None


def strays(sizes_mm: Floats) -> Mask:
    """In a column of millimetres, sizes that are made only in inches."""
    return np.isin(sizes_mm, np.setdiff1d(_INCHES[_INCHES <= 48], _MILLIMETRES))


def looks_like_diameters(values: Floats) -> bool:
    """Whether a column with no telling name can hardly be anything but nominal sizes in mm."""
    sizes = values[values > 0]
    standard = np.unique(sizes[np.isin(sizes, _MILLIMETRES)])
    return bool(
        len(sizes) >= 20
        and np.isin(sizes, _MILLIMETRES).mean() >= 0.95
        and len(standard) >= 5
        and standard[-1] >= 3 * standard[0]
        and 50 <= np.median(sizes) <= 400
        and {100, 150, 200} <= set(standard)
    )
