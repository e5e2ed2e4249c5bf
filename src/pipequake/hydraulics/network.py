"""A hydraulic model held open in memory."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

import numpy as np
from scipy.sparse import csgraph, csr_array

from pipequake.arrays import Integers
from pipequake.errors import InputError
from pipequake.hydraulics.engine import PSI_PER_M, Engine, Model
from pipequake.hydraulics.openings import Settings, orifice_flow
from pipequake.hydraulics.pumps import Pumps

HOUR = 3600


def components(start: Integers, end: Integers, count: int) -> Integers:
    """Each node's part of the network, given the ends of the links that join them."""
    first = np.zeros(count + 1, np.int32)
    np.cumsum(np.bincount(start, minlength=count), out=first[1:])
    graph = csr_array((np.ones(len(start)), end[np.argsort(start)].astype(np.int32), first), shape=(count, count))
    return csgraph.connected_components(graph, directed=False)[1]


class Network:
    def __init__(self, model: Model, settings: Settings) -> None:
        self.settings, self.engine = settings, Engine(model)
        engine, en = self.engine, self.engine.en
        self.junctions = engine.getcount(en.NODECOUNT) - engine.getcount(en.TANKCOUNT)
        if not self.junctions or not engine.getcount(en.TANKCOUNT):
            raise InputError(f"{model.name} needs a junction, and a reservoir or tank, before water can flow.")
        self.node_ids = [engine.getnodeid(i + 1) for i in range(engine.getcount(en.NODECOUNT))]
        self.prefix = "~"
        while self.prefix in model.text:
            self.prefix += "~"
        self._join_islands()
        self.start, self.end = self._ends().T
        self.kind = np.array([engine.getlinktype(i + 1) for i in range(len(self.start))])
        self.pipe_link = np.array([engine.getlinkindex(name.replace(" ", model.space)) - 1 for name in model.pipe_ids])
        self.elevation = engine.nodes(en.ELEVATION) * engine.metres
        self.is_reservoir = np.array([engine.getnodetype(i + 1) == en.RESERVOIR for i in range(len(self.node_ids))])
        self.length, self.diameter, self.roughness = (
            engine.links(code) for code in (en.LENGTH, en.DIAMETER, en.ROUGHNESS)
        )
        self.area = np.pi / 4 * (self.diameter * engine.diameter) ** 2
        self.own_emitters = engine.nodes(en.EMITTER)[: self.junctions]
        self.own_leakage = engine.links(en.LEAK_AREA), engine.links(en.LEAK_EXPAN)
        self.controls: dict[int, list[int]] = {}
        for control in range(1, engine.getcount(en.CONTROLCOUNT) + 1):
            if engine.getcontrolenabled(control):
                self.controls.setdefault(engine.getcontrol(control)[1] - 1, []).append(control)
        self.zone = components(self.start[self.pipe_link], self.end[self.pipe_link], len(self.node_ids))
        """By node: pumps and valves divide the network into zones."""
        self.pumps = Pumps(engine, np.flatnonzero(self.kind == en.PUMP), self.prefix)
        self._configure()

    def _ends(self) -> Integers:
        return (
            np.array([self.engine.getlinknodes(i + 1) for i in range(self.engine.getcount(self.engine.en.LINKCOUNT))])
            - 1
        )

    def _join_islands(self) -> None:
        """The engine cannot solve nodes that no link ties to a source, so a closed pipe ties them."""
        engine, part = self.engine, components(self._ends()[:, 0], self._ends()[:, 1], len(self.node_ids))
        labels, firsts = np.unique(part, return_index=True)
        for node in firsts[~np.isin(labels, part[self.junctions :])].tolist():
            link = engine.addlink(f"{self.prefix}i{node}", engine.en.PIPE, self.node_ids[-1], self.node_ids[node])
            engine.setlinkvalue(link, engine.en.INITSTATUS, engine.en.CLOSED)

    def _configure(self) -> None:
        engine, en = self.engine, self.engine.en
        per_m = engine.pressure_units_per_m()
        engine.setdemandmodel(en.PDA, self.settings.no_supply_m * per_m, self.settings.full_supply_m * per_m, 0.5)
        engine.setoption(en.EMITBACKFLOW, 1)  # the solver shuts them itself
        # At its usual 0.001, it can call a state balanced while a pump still runs far off its curve.
        engine.setoption(en.ACCURACY, min(engine.getoption(en.ACCURACY), 1e-4))
        engine.setstatusreport(0)
        engine.setreport("MESSAGES NO")
        if not self.own_emitters.any():
            engine.setoption(en.EMITEXPON, 0.5)
        # The model has one exponent for all emitters. Under another than 0.5, an orifice is matched at 30 m.
        self.exponent = engine.getoption(en.EMITEXPON)
        pressure = 30 * (PSI_PER_M * engine.getoption(en.SP_GRAVITY) if engine.is_us else 1)
        self.coefficient_per_m2 = orifice_flow(1.0, 30.0) / engine.flow / pressure**self.exponent
        # Written once as they will be put back, so that no result depends on the samples before it.
        for link in self.pipe_link.tolist():
            engine.setlinkvalue(link + 1, en.LENGTH, self.length[link])
        for link in np.flatnonzero(self.kind == en.CVPIPE).tolist():
            engine.setlinkvalue(link + 1, en.MINORLOSS, engine.getlinkvalue(link + 1, en.MINORLOSS))
        for parameter, seconds in (
            (en.REPORTSTART, 0),
            (en.REPORTSTEP, HOUR),
            (en.HYDSTEP, HOUR),
            (en.DURATION, 10_000 * HOUR),
        ):
            engine.settimeparam(parameter, seconds)
        for node in np.flatnonzero(self.own_emitters).tolist():
            engine.setnodevalue(node + 1, en.EMITTER, self.own_emitters[node])


_ONE_AT_A_TIME = threading.Lock()  # the engine is not safe in threads, and a Dask worker may have several
_kept = lru_cache(maxsize=1)(Network)


@contextmanager
def opened(model: Model, settings: Settings) -> Iterator[Network]:
    """This process's one open project."""
    with _ONE_AT_A_TIME:
        try:
            yield _kept(model, settings)
        except BaseException:
            _kept.cache_clear()  # it may be half changed
            raise
