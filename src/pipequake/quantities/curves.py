"""A curve that the user gives as a table, in place of a published one."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pipequake.arrays import Array, Floats
from pipequake.notes import Note, warning


@dataclass(frozen=True)
class Curve:
    """y against x, interpolated in straight lines from the origin, and level beyond the last point.

    Rows may be keyed by classes (-1 for any), and may form a family along one numeric parameter.
    """

    name: str
    x: Floats
    y: Floats
    parameter: Floats
    keys: Mapping[str, Array]

    def __call__(self, x: Floats, parameter: Floats = np.nan, **classes: Array) -> Floats:  # type: ignore[assignment]
        """NaN where no row fits, or where the family needs a parameter that is not known."""
        x, parameter, *codes = np.broadcast_arrays(x, parameter, *(classes[name] for name in self.keys))
        found = np.full(x.shape, np.nan)
        groups = np.column_stack([*self.keys.values(), np.zeros(len(self.x), int)])
        # The most general rows go first, so that those for a particular class replace them.
        for key in sorted(np.unique(groups, axis=0).tolist(), key=lambda key: -key.count(-1)):
            fits = np.ones(x.shape, bool)
            for wanted, code in zip(key, codes, strict=False):
                fits &= (code == wanted) | (wanted < 0)
            found = np.where(fits, self._family((groups == key).all(axis=1), x, parameter), found)
        return found

    def _family(self, rows: Array, x: Floats, parameter: Floats) -> Floats:
        levels = np.unique(self.parameter[rows])
        total = np.zeros(x.shape)
        for level, hat in zip(levels, np.eye(len(levels)), strict=True):
            member = rows if len(levels) == 1 else rows & (self.parameter == level)
            order = np.argsort(self.x[member])
            xs, ys = self.x[member][order], self.y[member][order]
            weight = 1.0 if len(levels) == 1 else np.interp(parameter, levels, hat)
            total = total + weight * (np.interp(x, xs, ys) if xs[0] == 0 else np.interp(x, [0, *xs], [0, *ys]))
        return np.where(np.isnan(x), np.nan, total)

    def beyond(self, x: Floats) -> Note:
        text = f"Some pipes lie beyond the last point of {self.name}, whose last value is held."
        return warning("ground.beyond_curve", text, where=x > self.x.max())
