"""A hydraulic model held open in memory."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

import numpy as np

from pipequake.arrays import Mask
from pipequake.errors import InputError
from pipequake.hydraulics.balance import elimination_order
from pipequake.hydraulics.engine import HOUR, PSI_PER_M, Engine, EngineError
from pipequake.hydraulics.fittings import Fittings
from pipequake.hydraulics.friction import Friction, minor_resistance
from pipequake.hydraulics.graphs import components
from pipequake.hydraulics.model import Model
from pipequake.hydraulics.openings import Settings, orifice_flow
from pipequake.hydraulics.pumps import Pumps
from pipequake.hydraulics.switches import Switches
from pipequake.hydraulics.tanks import Tanks

_MATCHED_AT_M = 30.0


def own_supply(model: Model) -> tuple[float, float, float] | None:
    """Of a pressure-driven model: the metres at which a tap gives nothing, and all; and the exponent between."""
    if "PDA" not in model.text.upper():
        return None
    engine = Engine(model)
    kind, least, full, exponent = engine.getdemandmodel()
    per_m = engine.pressure_units_per_m()
    return (least / per_m, full / per_m, exponent) if kind == engine.en.PDA else None


class Network:
    """The nodes are the model's own junctions (`taps`), those of the fittings, and then the tanks and reservoirs."""

    def __init__(self, model: Model, settings: Settings) -> None:
        self.model, self.settings, self.engine = model, settings, Engine(model)
        engine, en = self.engine, self.engine.en
        self.taps = engine.junctions()
        if not self.taps or not engine.getcount(en.TANKCOUNT):
            raise InputError(f"{model.name} needs a junction, and a reservoir or tank, before water can flow.")
        self.prefix = "~"
        while self.prefix in model.text:
            self.prefix += "~"
        self._join_islands()
        self._check()
        self.fittings = Fittings(engine, self.prefix)
        self.junctions, self.node_ids = engine.junctions(), engine.node_ids()
        self.start, self.end = engine.link_ends()
        self.kind = engine.link_kinds()
        self.is_pipe = np.isin(self.kind, (en.PIPE, en.CVPIPE))
        self.follows_a_curve = np.isin(self.kind, (en.GPV, en.PCV))
        self.pipe_link = np.array([engine.getlinkindex(name.replace(" ", model.space)) - 1 for name in model.pipe_ids])
        self.elevation = engine.nodes(en.ELEVATION) * engine.metres
        self.is_reservoir = np.array([engine.getnodetype(i + 1) == en.RESERVOIR for i in range(len(self.node_ids))])
        self.length, self.diameter, self.roughness, self.minor_loss = (
            engine.links(code) for code in (en.LENGTH, en.DIAMETER, en.ROUGHNESS, en.MINORLOSS)
        )
        self.area = np.pi / 4 * (self.diameter * engine.diameter) ** 2
        self.per_minor_loss = minor_resistance(np.where(self.diameter > 0, self.diameter * engine.diameter, 1))
        self.friction = Friction.of(engine, self.is_pipe)
        self.own_emitters = engine.nodes(en.EMITTER)[: self.junctions]
        self.own_leakage = engine.links(en.LEAK_AREA), engine.links(en.LEAK_EXPAN)
        self.has_leakage = any(map(np.any, self.own_leakage))
        self.is_controlled, self.starts_open = engine.links(en.LINK_INCONTROL) > 0, engine.links(en.INITSTATUS) > 0
        in_zone = np.r_[self.pipe_link, self.fittings.gate[self.fittings.gate >= 0]]
        self.zone = components(self.start[in_zone], self.end[in_zone], len(self.node_ids))
        """By node: pumps and valves divide the network into zones."""
        self.order = elimination_order(self.start, self.end, len(self.node_ids))
        self.pumps = Pumps(engine, np.flatnonzero(self.kind == en.PUMP), self.prefix)
        self.tanks = Tanks(engine, np.bincount(np.r_[self.start, self.end])[self.junctions :], len(self.fittings.wells))
        self.switches = Switches(engine)
        self._configure()

    @property
    def can_open(self) -> Mask:
        """By link: whether it is open, or the model may open it."""
        return self.starts_open | self.is_controlled | (self.kind == self.engine.en.PUMP)

    def _join_islands(self) -> None:
        """The engine cannot solve nodes that no link ties to a source, so a closed pipe ties them."""
        engine, ids = self.engine, self.engine.node_ids()
        part = components(*engine.link_ends(), len(ids))
        labels, firsts = np.unique(part, return_index=True)
        is_alone = np.bincount(part)[labels] == 1
        for node in firsts[~np.isin(labels, part[self.taps :]) | is_alone].tolist():
            other = ids[-1] if node < self.taps else ids[0]
            link = engine.addlink(f"{self.prefix}i{node}", engine.en.PIPE, other, ids[node])
            engine.setlinkvalue(link, engine.en.INITSTATUS, engine.en.CLOSED)

    def _check(self) -> None:
        try:
            self.engine.openH()
        except EngineError:
            raise self.engine.refusal(self.model) from None
        self.engine.closeH()

    def _configure(self) -> None:
        engine, en, settings = self.engine, self.engine.en, self.settings
        self.units_per_m = engine.pressure_units_per_m()
        least, full = settings.no_supply_m * self.units_per_m, settings.full_supply_m * self.units_per_m
        engine.setdemandmodel(en.PDA, least, full, settings.supply_exponent)
        engine.setoption(en.EMITBACKFLOW, 1)  # its own bar often fails to converge, so the solver shuts them itself
        engine.setstatusreport(0)
        engine.setreport("MESSAGES NO")
        self.own_accuracy, self.stops_if_unbalanced = engine.getoption(en.ACCURACY), engine.getoption(en.UNBALANCED) < 0
        self.own_step, self.own_duration = engine.gettimeparam(en.HYDSTEP), engine.gettimeparam(en.DURATION)
        if not self.own_emitters.any():
            engine.setoption(en.EMITEXPON, 0.5)
        # The model has one exponent for all emitters. Under another than 0.5, an orifice is matched at one pressure.
        self.exponent = engine.getoption(en.EMITEXPON)
        per_m = PSI_PER_M * engine.getoption(en.SP_GRAVITY) if engine.is_us else 1
        self.flow_per_coefficient = engine.flow * per_m**self.exponent
        """What an emitter lets out at 1 m."""
        at_one_m = orifice_flow(1.0, _MATCHED_AT_M) / _MATCHED_AT_M**self.exponent
        self.coefficient_per_m2 = at_one_m / self.flow_per_coefficient
        # Written once as they will be put back, so that no result depends on the samples before it.
        for link in np.flatnonzero(self.is_pipe).tolist():
            engine.setlinkvalue(link + 1, en.LENGTH, self.length[link])
        for link in np.flatnonzero(self.is_pipe & (self.minor_loss > 0)).tolist():
            engine.setlinkvalue(link + 1, en.MINORLOSS, self.minor_loss[link])
        for node in np.flatnonzero(self.own_emitters).tolist():
            engine.setnodevalue(node + 1, en.EMITTER, self.own_emitters[node])
        for parameter, seconds in ((en.DURATION, 10_000 * HOUR), (en.REPORTSTART, 0), (en.REPORTSTEP, 10_000 * HOUR)):
            engine.settimeparam(parameter, seconds)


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
