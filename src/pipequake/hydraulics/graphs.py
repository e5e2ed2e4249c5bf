"""Which nodes are joined, and which can be reached."""

import numpy as np
from scipy.sparse import csgraph, csr_array

from pipequake.arrays import Integers, Mask


def _graph(start: Integers, end: Integers, count: int) -> csr_array:
    first = np.zeros(count + 1, np.int32)
    np.cumsum(np.bincount(start, minlength=count), out=first[1:])
    in_order = np.argsort(start.astype(np.uint16 if count < 2**16 else int), kind="stable")  # far quicker if small
    return csr_array((np.ones(len(start)), end[in_order].astype(np.int32), first), shape=(count, count))


def components(start: Integers, end: Integers, count: int) -> Integers:
    """Each node's part of the network, given the ends of the links that join them."""
    return csgraph.connected_components(_graph(start, end, count), directed=False)[1]


def reached(start: Integers, end: Integers, is_source: Mask) -> Mask:
    """The nodes to which one-way arcs lead from a source."""
    count, sources = len(is_source), np.flatnonzero(is_source)
    graph = _graph(np.concatenate([start, np.full(len(sources), count)]), np.concatenate([end, sources]), count + 1)
    found = np.zeros(count + 1, bool)
    found[csgraph.breadth_first_order(graph, count, return_predecessors=False)] = True
    return found[:count]
