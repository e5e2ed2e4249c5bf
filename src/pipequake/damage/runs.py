"""Joins pieces of pipe end to end into runs, so that it does not matter where one row stops and the next begins."""

import numpy as np

from pipequake.arrays import Floats, Integers

GAP_M = 2.0  # rows often stop short of a valve or a fitting
_SHARPEST_TURN = np.cos(np.radians(150))


def linked(count: int, pairs: Integers) -> Integers:
    """Numbers the groups that `pairs` of items join up."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    return connected_components(coo_array((np.ones(len(pairs)), pairs.T), (count, count)), directed=False)[1]


def close_pairs(points: Floats, within: float) -> Integers:
    from scipy.spatial import KDTree

    return KDTree(points).query_pairs(within, output_type="ndarray")


def runs(pipe: Integers, start: Floats, end: Floats) -> Integers:
    """The run of each piece, from its ends in metres. At a junction the straightest pipes go on as one."""
    count = len(pipe)
    goes_on = (pipe[1:] == pipe[:-1]) & (np.hypot(*(start[1:] - end[:-1]).T) < 1e-3)
    within_rows = np.flatnonzero(goes_on)[:, None] + (0, 1)
    first, last = np.flatnonzero(np.r_[True, ~goes_on]), np.flatnonzero(np.r_[~goes_on, True])
    heading = (end - start) / np.hypot(*(end - start).T)[:, None]
    piece, place, outwards = np.r_[first, last], np.r_[start[first], end[last]], np.r_[-heading[first], heading[last]]

    one, other = close_pairs(place, GAP_M).T
    straightness = -(outwards[one] * outwards[other]).sum(axis=1)
    gap_cm = np.rint(100 * np.hypot(*(place[one] - place[other]).T))
    order = np.lexsort((-straightness, gap_cm))
    order = order[(straightness[order] > _SHARPEST_TURN) & (piece[one] != piece[other])[order]]
    joined = _best_matches(np.column_stack([one, other])[order], len(piece))
    return linked(count, np.r_[within_rows, piece[joined]])


def _best_matches(pairs: Integers, count: int) -> Integers:
    """From pairs in order of merit, the best that leave no item in two."""
    chosen = [pairs[:0]]
    while len(pairs):
        rank, best = np.arange(len(pairs)), np.full(count, len(pairs))
        np.minimum.at(best, pairs, rank[:, None])
        chosen.append(pairs[(best[pairs] == rank[:, None]).all(axis=1)])
        pairs = pairs[~np.isin(pairs, chosen[-1]).any(axis=1)]
    return np.concatenate(chosen)
