"""Tanks that are full, empty or all but empty.

An empty tank passes on what reaches it. The engine would instead shut its outlet for a whole step while it fills, and
drain it again in minutes. So one with several links keeps a film of water, and is throttled like a crest.
"""

from contextlib import suppress

import numpy as np

from pipequake.arrays import Floats, Integers, Mask
from pipequake.hydraulics.engine import HOUR, TRICKLE, Engine, EngineError

_FILM_M = 0.01
_EXACTLY_M = 1e-11
_LAST_SECONDS = 5


class Tanks:
    """The arrays are by tank or reservoir, which are the last nodes however the pipes are split."""

    def __init__(self, engine: Engine, links: Integers, reliefs: int) -> None:
        self._engine, en, self.count = engine, engine.en, len(links)
        floor, least, most, first, diameter, overflows = (
            engine.nodes(code)[-self.count :]
            for code in (en.ELEVATION, en.MINLEVEL, en.MAXLEVEL, en.TANKLEVEL, en.TANKDIAM, en.CANOVERFLOW)
        )
        self.is_tank = np.array([engine.getnodetype(self._index(tank)) == en.TANK for tank in range(self.count)])
        self._reliefs = range(self.count - reliefs, self.count)
        # Rounded to what the model says: the engine finds a tank full or empty only at that very level.
        self._least, self._most, self._first = (np.round(level, 9) * self.is_tank for level in (least, most, first))
        self._floor = floor * engine.metres
        self._lowest, self._highest = (floor + least) * engine.metres, (floor + most) * engine.metres
        self._area = np.pi / 4 * (diameter * engine.metres) ** 2
        self._overflows = overflows > 0
        self.keeps_a_film = self.is_tank & (links > 1) & (self._highest - self._lowest > 4 * _FILM_M)

    def _index(self, tank: int) -> int:
        return self._engine.junctions() + tank + 1

    def is_empty(self, head: Floats) -> Mask:
        return self.is_tank & (
            head[-self.count :] <= self._lowest + np.where(self.keeps_a_film, 2 * _FILM_M, _EXACTLY_M)
        )

    def is_full(self, head: Floats) -> Mask:
        return self.is_tank & ~self._overflows & (head[-self.count :] >= self._highest - _EXACTLY_M)

    def storage(self, head: Floats, seconds: float) -> tuple[Floats, Floats, Floats]:
        """Over so long: the most flow that each can take, and give, and how far 1 m³/s moves its mean level."""
        head, per_m = head[-self.count :], np.where(self.is_tank, self._area, 1) / seconds
        takes = np.where(self._overflows, np.inf, (self._highest - head) * per_m)
        return takes, (head - self._lowest) * per_m * ~self.is_empty(head), 0.5 / per_m

    def sills(self, head: Floats) -> Floats:
        """The least head with which water can leave each over time."""
        return np.where(self.is_tank & ~self.is_empty(head), self._lowest, head[-self.count :])

    def after(self, head: Floats, inflow: Floats, seconds: float) -> Floats:
        """The heads after so long, each tank being taken as a cylinder."""
        head = head[-self.count :]
        moved = np.clip(head + inflow * seconds / np.where(self.is_tank, self._area, 1), self._lowest, self._highest)
        is_drained = (moved - self._lowest < _FILM_M / 10) & (inflow <= TRICKLE)
        return np.where(self.is_tank, np.where(is_drained, self._lowest, moved), head)

    def _fill_to(self, head: Floats, which: Mask) -> bool:
        """Returns whether there were any."""
        engine, level = self._engine, np.round((head - self._floor) / self._engine.metres, 9)
        for tank in np.flatnonzero(which := which & self.is_tank).tolist():
            inside = np.clip(level[tank], self._least[tank], self._most[tank])
            try:
                engine.setnodevalue(self._index(tank), engine.en.TANKLEVEL, inside)
            except EngineError:  # the model gives its limit to more places than those
                middle = (self._least[tank] + self._most[tank]) / 2
                with suppress(EngineError):
                    engine.setnodevalue(
                        self._index(tank), engine.en.TANKLEVEL, inside + 1e-9 * np.sign(middle - inside)
                    )
        return bool(which.any())

    def start_at(self, head: Floats | None) -> None:
        """The heads of all nodes, or None for the model's own. Those of the wells' reliefs are set too."""
        head = self._floor + self._first * self._engine.metres if head is None else head[-self.count :]
        self._fill_to(head, self.is_tank)
        for relief in self._reliefs:
            self._engine.setnodevalue(
                self._index(relief), self._engine.en.ELEVATION, head[relief] / self._engine.metres
            )

    def moved_to(self, head: Floats, wanted: Floats) -> Floats:
        """By tank: each head, unless another is `wanted`, as far as the tank allows."""
        return np.where(np.isnan(wanted), head[-self.count :], np.clip(wanted, self._lowest, self._highest))

    def move_to(self, wanted: Floats) -> None:
        self._fill_to(self.moved_to(wanted, wanted), ~np.isnan(wanted))

    def keep_films(self) -> None:
        film = self._lowest + _FILM_M
        for tank in np.flatnonzero(self.keeps_a_film).tolist():
            if self._engine.getnodevalue(self._index(tank), self._engine.en.HEAD) * self._engine.metres < film[tank]:
                self._fill_to(film, np.arange(self.count) == tank)

    def drain_the_dregs(self, head: Floats, outflow: Floats) -> bool:
        """The engine would draw for a whole step on a tank that has under a second left. Returns whether any had."""
        left = (head[-self.count :] - self._lowest) * self._area
        dregs = ~self.is_empty(head) & (outflow > TRICKLE) & (left < _LAST_SECONDS * outflow)
        return self._fill_to(self._lowest + _FILM_M * self.keeps_a_film, dregs)

    def loses_its_film(self, head: Floats, outflow: Floats) -> Mask:
        return self.keeps_a_film & self.is_empty(head) & (outflow > np.maximum(_FILM_M * self._area / HOUR, TRICKLE))
