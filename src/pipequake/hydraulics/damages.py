"""Leaks and breaks on the pipes of a hydraulic model, and the elements that stop."""

from dataclasses import dataclass

import numpy as np

from pipequake.arrays import Floats, Integers, Mask
from pipequake.damage.sampling import Sampler
from pipequake.hydraulics.stops import NO_STOPS, Stops


@dataclass(frozen=True)
class Damages:
    pipe: Integers
    position: Floats
    """From 0 at the pipe's first node to 1 at its second."""
    is_break: Mask
    stops: Stops = NO_STOPS

    @property
    def is_intact(self) -> bool:
        return not (len(self.pipe) or len(self.stops))

    def __len__(self) -> int:
        return len(self.pipe)

    def where(self, kept: Mask) -> "Damages":
        return Damages(self.pipe[kept], self.position[kept], self.is_break[kept], self.stops)


INTACT = Damages(np.zeros(0, int), np.zeros(0), np.zeros(0, bool))


@dataclass(frozen=True)
class SampledDamages:
    """The damage of `simulate`, sample by sample, with each repair placed along its piece."""

    sampler: Sampler
    start: Floats
    share: Floats
    """Of each piece, in its pipe's length."""
    stops: Stops
    """All that could come about."""

    @classmethod
    def of(cls, sampler: Sampler, piece_m: Floats, stops: Stops = NO_STOPS) -> "SampledDamages":
        total = np.bincount(sampler.pipe, piece_m)
        before = np.cumsum(piece_m) - piece_m - (np.cumsum(total) - total)[sampler.pipe]
        whole = np.maximum(total, 1e-9)[sampler.pipe]
        return cls(sampler, before / whole, piece_m / whole, stops)

    def __call__(self, number: int) -> Damages:
        drawn = self.sampler.draw(number)
        piece = np.repeat(drawn.piece, drawn.count)
        position = self.start[piece] + self.share[piece] * self.sampler.generator(number, 1).random(len(piece))
        stops = self.stops.lasting(drawn.facilities.days_out) if drawn.facilities else NO_STOPS
        return Damages(self.sampler.pipe[piece], position, np.repeat(drawn.is_break, drawn.count), stops)
