"""Cuts pipes along their bends into short straight pieces, and again at the edges of zones."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from pipequake import geodesy
from pipequake.arrays import Array, Floats, Integers, expand
from pipequake.errors import InputError
from pipequake.files import limits
from pipequake.files.geometry import Lines
from pipequake.maps.segments import Segments

LONGEST_PIECE_M = 100.0


class Cutter(Protocol):
    def cuts(self, segments: Segments) -> tuple[Integers, Floats]:
        """The segments to cut, and how far along each, from 0 to 1."""


@dataclass(frozen=True)
class Pieces:
    """In the order of the pipes, and along each. Every pipe has at least one piece, if need be with no place."""

    pipe: Integers
    """The pipe's row in the inventory."""
    length: Floats
    segments: Segments

    def __len__(self) -> int:
        return len(self.pipe)

    @cached_property
    def lon(self) -> Floats:
        return self.segments.x + self.segments.dx / 2

    @cached_property
    def lat(self) -> Floats:
        return self.segments.y + self.segments.dy / 2

    @cached_property
    def starts(self) -> Integers:
        """The first piece of each pipe."""
        return np.flatnonzero(np.diff(self.pipe, prepend=-1))

    @cached_property
    def spans(self) -> tuple[Floats, Floats]:
        """Where each piece starts and ends, as its pipe's row plus a share of that pipe's length."""
        run = np.cumsum(self.length) - self.length
        before, whole = run - self.spread(run[self.starts]), self.spread(self.sum_by_pipe(self.length))
        start = self.pipe + np.minimum(before / np.where(whole > 0, whole, 1.0), 1)
        return start, np.minimum(np.append(start[1:], np.inf), self.pipe + 1)

    @cached_property
    def _rank(self) -> Integers:
        """Each piece's pipe, counted among these pipes alone."""
        return np.repeat(np.arange(len(self.starts)), np.diff(self.starts, append=len(self)))

    def sum_by_pipe(self, values: Array) -> Floats:
        return np.bincount(self._rank, values)

    def spread(self, by_pipe: Array) -> Array:
        return by_pipe.take(self._rank)

    def scaled_to(self, lengths: Floats) -> "Pieces":
        """The same pieces, with each pipe's length as given wherever that is not NaN."""
        drawn = self.sum_by_pipe(self.length)
        even = 1 / self.spread(np.diff(self.starts, append=len(self)))
        share = np.divide(self.length, self.spread(drawn), out=even, where=self.spread(drawn > 0))
        return replace(self, length=np.where(self.spread(np.isnan(lengths)), self.length, share * self.spread(lengths)))


def whole_pipes(rows: Integers) -> Pieces:
    nowhere = np.full(len(rows), np.nan)
    return Pieces(rows, np.zeros(len(rows)), Segments(nowhere, nowhere, nowhere, nowhere))


def edges(lines: Lines, rows: Integers) -> Pieces:
    """One piece for each straight edge of lines in degrees."""
    start, owner = lines.edge_starts()
    x, y = lines.x[start], lines.y[start]
    columns = [x, y, lines.x[start + 1] - x, lines.y[start + 1] - y]
    length = geodesy.edge_lengths(*columns)
    if len(bare := np.flatnonzero(np.bincount(owner, minlength=len(rows)) == 0)):
        at = np.searchsorted(owner, bare)
        owner, length = np.insert(owner, at, bare), np.insert(length, at, 0.0)
        columns = [np.insert(column, at, np.nan) for column in columns]
    return Pieces(rows.take(owner), length, Segments(*columns))


def _parts(pieces: Pieces, owner: Integers, start: Floats, share: Floats) -> Pieces:
    old = pieces.segments
    dx, dy = old.dx.take(owner), old.dy.take(owner)
    segments = Segments(old.x.take(owner) + start * dx, old.y.take(owner) + start * dy, dx * share, dy * share)
    return Pieces(pieces.pipe.take(owner), pieces.length.take(owner) * share, segments)


def cut(pieces: Pieces, cutters: Sequence[Cutter]) -> Pieces:
    counts = np.maximum(np.ceil(pieces.length / LONGEST_PIECE_M), 1).astype(int)
    if counts.sum() > limits.PIECES_PER_BATCH:
        raise InputError(
            f"{len(pieces.starts):,} pipes add up to {pieces.length.sum() / 1000:,.0f} km, which is over the limit of "
            f"{limits.PIECES_PER_BATCH:,} pieces at a time. Their coordinate system is probably wrong: see --crs."
        )
    if counts.max() > 1:
        owner, rank = expand(counts)
        share = (1 / counts).take(owner)
        pieces = _parts(pieces, owner, rank * share, share)
    found = [cutter.cuts(pieces.segments) for cutter in cutters]
    if not any(len(piece) for piece, _ in found):
        return pieces
    piece, along = np.concatenate([piece for piece, _ in found]), np.concatenate([along for _, along in found])
    order = np.lexsort((along, piece))
    piece, along = piece[order], along[order]
    # Neighbouring zones share their edges, and a piece may end on one.
    new = (np.diff(piece, prepend=-1) > 0) | (np.diff(along, prepend=0) > 1e-7)
    keep = new & (along > 1e-7) & (along < 1 - 1e-7)
    owner, rank = expand(np.bincount(piece[keep], minlength=len(pieces)) + 1)
    start, end = np.zeros(len(owner)), np.ones(len(owner))
    start[rank > 0] = end[np.flatnonzero(rank > 0) - 1] = along[keep]
    return _parts(pieces, owner, start, end - start)
