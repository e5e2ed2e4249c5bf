"""The orders in which crews can take the repairs. Each gives the positions of the damages, first to last."""

import heapq

import numpy as np

from pipequake.arrays import Floats, Integers
from pipequake.hydraulics.damages import Damages
from pipequake.hydraulics.openings import orifice_flow
from pipequake.hydraulics.system import System

ORDERS = {
    "largest": "the largest pipes first",
    "hydraulic": "outwards from the sources, with the most water for an hour's work first",
}


def largest_first(system: System, damages: Damages) -> Integers:
    return np.lexsort((~damages.is_break, -system.diameter_mm[damages.pipe]))


def most_water_first(system: System, damages: Damages, hours: Floats) -> Integers:
    """No repair brings water back until the breaks between it and a source are mended, so it waits for those.

    A leak is worth what it loses. A broken pipe is worth the demand that it joins up again or, if it only closes a
    loop, what it carried; that is credited to its last break.
    """
    routes, pipe, pipes = system.routes, damages.pipe, len(system.diameter_mm)
    breaks = np.flatnonzero(damages.is_break)
    breaks = breaks[np.argsort(pipe[breaks], kind="stable")]
    last = np.full(pipes + 1, -1)  # by pipe, and then for no pipe
    np.maximum.at(last, pipe[breaks], breaks)
    cut_by = routes.cut_by(last[:-1] >= 0)

    waits_for = np.where((last[pipe] >= 0) & ~damages.is_break, last[pipe], last[cut_by[routes.near[pipe]]])
    on_the_same_pipe = np.diff(pipe[breaks]) == 0
    waits_for[breaks[1:][on_the_same_pipe]] = breaks[:-1][on_the_same_pipe]

    demand = system.intact.requested
    joined = np.bincount(cut_by[: len(demand)] + 1, demand, pipes + 1)[1:]
    regained = np.where(np.isin(pipe, routes.pipe), joined[pipe], system.carried[pipe])
    bore = np.pi / 4 * (system.diameter_mm[pipe] / 1000) ** 2
    leaked = orifice_flow(system.settings.leak_area * bore, system.pressure[pipe])
    worth = np.where(damages.is_break, regained * (last[pipe] == np.arange(len(pipe))), leaked)
    return least_waiting(waits_for, worth, np.maximum(hours, 1e-6))


def least_waiting(waits_for: Integers, worth: Floats, hours: Floats) -> Integers:
    """The order that gives one crew the least sum of worth times time until done. A job waits for one other, or -1.

    The job with the most worth for an hour is best done straight after the one it waits for, so the two become one.
    """
    count = len(worth)
    worths, times = worth.tolist(), hours.tolist()
    runs, part_of = [[job] for job in range(count)] + [[]], list(range(count + 1))  # the last run is the answer
    best = sorted((-worths[job] / times[job], job) for job in range(count))
    while best:
        if part_of[job := heapq.heappop(best)[1]] != job:
            continue
        host = int(waits_for[job]) % (count + 1)
        while part_of[host] != host:
            part_of[host] = part_of[part_of[host]]
            host = part_of[host]
        part_of[job] = host
        runs[host] += runs[job]
        runs[job] = []
        if host < count:
            worths[host] += worths[job]
            times[host] += times[job]
            heapq.heappush(best, (-worths[host] / times[host], host))
    return np.array(runs[count], int)
