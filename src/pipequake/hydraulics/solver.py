"""Solves a damaged network in the engine so that nothing is served by suction, and accounts for all of the water."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from pipequake.arrays import Floats, Mask
from pipequake.hydraulics.balance import Precision
from pipequake.hydraulics.circuit import open_ways
from pipequake.hydraulics.crests import Settled, settle
from pipequake.hydraulics.emitters import Emitters, coefficients
from pipequake.hydraulics.engine import TRICKLE
from pipequake.hydraulics.islands import Islands
from pipequake.hydraulics.moment import Moment
from pipequake.hydraulics.sills import DRY, Suction, has_water, sills
from pipequake.hydraulics.splitting import Layout, in_engine
from pipequake.hydraulics.state import State, UnsolvedError
from pipequake.hydraulics.throttles import IN_AIR_M, Throttles

LEAST_DOUBT = 2e-4
"""The share of demand that may be in the wrong place before the crests are settled again."""
_PRECISION = Precision(1e-7, 1e-4)
_MOST_SETTLINGS, _MOST_RUNS, _MOST_MENDS, _MOST_SWITCHINGS = 4, 6, 4, 7
_IMBALANCE = 0.002  # as a share of all the water used
_ACCURACY = 1e-4  # at its usual 0.001, the engine can call a state balanced while a pump still runs far off its curve
# Trials, the error at which to start damping, and how often and how long to check statuses. Noise in cut-off
# nodes can keep the engine from its own last check of pumps and valves, so the first attempt checks throughout.
# The later ones ask only for the model's own accuracy, which is all that some can give.
_ATTEMPTS = ((34, 0.0, 5, 99), (60, 0.0, 2, 10), (200, 0.1, 10, 60), (500, 1e6, 1000, 1000))


class Solver:
    """The engine solves the network. Where that needs suction, `settle` finds the crests, and throttles pass them on.

    If the engine cannot repeat what `settle` found, that stands in for it.
    """

    def __init__(self, layout: Layout, design: Suction, most_doubt: float) -> None:
        self.layout, self.network, self.engine = layout, layout.network, layout.network.engine
        self.design, self._most_doubt, self._is_intact = design, most_doubt, layout.damages.is_intact
        self.emitters, self.throttles, self.islands = Emitters(layout), Throttles(layout), Islands(layout)
        self._attempt, self._usual_demand = -1, 0.0
        self.set_damage(np.ones(len(layout.damages), bool), False, layout.damages.stops.at_first)

    def set_damage(self, unrepaired: Mask, shut_off: Mask | bool, stopped: Mask) -> None:
        """`shut_off` is by link, and `stopped` by stop."""
        self._open_area = self.layout.open_area(unrepaired)
        self.emitters.all = coefficients(self.layout, self._open_area)
        self.throttles.shut = self.layout.is_broken(unrepaired) | shut_off | self.layout.is_stopped(stopped)
        self.network.fittings.stop_wells(self.layout.stopped_wells(stopped))

    def _write(self) -> bool:
        """Returns whether the islands' drains changed."""
        self.throttles.write()
        changed = self.islands.find(self.throttles.closed)
        self.emitters.write(self.islands.fed, self.islands.drains)
        return changed

    def _balance(self, attempts: int) -> bool:
        engine, en = self.engine, self.engine.en
        self._write()
        for attempt in range(attempts):
            if attempt != self._attempt:
                accuracy = self.network.own_accuracy if attempt else min(self.network.own_accuracy, _ACCURACY)
                options = en.TRIALS, en.DAMPLIMIT, en.CHECKFREQ, en.MAXCHECK, en.UNBALANCED, en.ACCURACY
                for option, value in zip(options, (*_ATTEMPTS[attempt], 20 * (attempt > 0), accuracy), strict=True):
                    engine.setoption(option, value)
                self._attempt = attempt
            for _ in range(_MOST_MENDS):
                if engine.solve():
                    return True
                if attempts == 1 or not self.network.pumps.idle_the_stalled() | self._write():
                    break
        return False

    def _run(self, attempts: int) -> bool:
        """Returns whether the engine came to rest. It runs again for each reason that has nothing to do with crests."""
        network, layout, islands, pumps = self.network, self.layout, self.islands, self.network.pumps.links
        for _ in range(_MOST_RUNS):
            is_balanced = self._balance(attempts)
            moment = Moment.read(self.engine, network.has_leakage)
            self.moment = replace(moment, is_closed=moment.is_closed & ~self.throttles.is_plain)  # by the model alone
            islands.is_well, drains, fed = moment.demand < 0, islands.drains, islands.fed
            self._usual_demand = max(self._usual_demand, np.maximum(moment.demand, 0).sum())
            islands.find(self.throttles.closed)
            lift = moment.head[layout.end[pumps]] - moment.head[layout.start[pumps]]
            if not is_balanced or not (
                network.pumps.wake_the_strongest(lift, network.zone[network.end[pumps]])
                or (islands.fed & (drains | (~fed & (self.emitters.all > 0)))).any()
                or network.tanks.drain_the_dregs(moment.head, -layout.into_tanks(moment.flow))
            ):
                return is_balanced
        return False

    def _sills(self) -> Floats:
        """As the engine's state has them. With no damage, any suction that a siphon can hold is by design."""
        layout, fed = self.layout, self.islands.fed
        if self._is_intact:
            self.design = self.design.with_that_of(layout, self.moment, self.throttles.is_free & fed[layout.start])
        moment = replace(self.moment, head=np.where(fed, self.moment.head, DRY))
        return sills(layout, self.design.allowed_in(layout), moment, self._open_area > 0)

    def _judge(self, sill: Floats) -> tuple[State, float]:
        """The engine's state, and roughly how much of its water, in m³/s, may be in the wrong place."""
        network, layout, moment, islands = self.network, self.layout, self.moment, self.islands
        forwards, backwards = open_ways(layout, moment)
        wet = has_water(layout, sill, moment, forwards & islands.is_open, backwards & islands.is_open)
        asked = np.maximum(moment.demand, 0)
        delivered, emitted = np.clip(self.engine.outflows(self.engine.en.DEMANDFLOW), 0, asked), self.emitters.outflow()
        thirst = islands.thirst(asked + self.emitters.all * network.flow_per_coefficient)
        powered = network.pumps.of_constant_power  # the engine never restarts one that has stalled
        stalled = powered[forwards[powered] & ~islands.is_open[powered] & wet[layout.start[powered]]]
        state = State.of(layout, moment, wet, delivered, emitted)
        doubts = (
            self.throttles.doubt(moment, sill, wet, thirst),
            self.emitters.doubt(moment.head - layout.elevation, emitted, wet),
            delivered @ (islands.fed & ~wet),
            thirst[layout.end[stalled]].sum() if moment.seconds or not self._is_intact else 0,  # EPANET's own start
            max(state.unaccounted - self._slack(state), 0),
        )
        return state, float(sum(doubts))

    def _slack(self, state: State) -> float:
        return _IMBALANCE * max(state.delivered.sum() + state.lost + state.own_outflow, self._usual_demand) + TRICKLE

    def _settle(self) -> Settled:
        """Finds the crests, and sets the engine to repeat them. Raises UnsolvedError."""
        layout, throttles, pumps = self.layout, self.throttles, self.network.pumps
        found = settle(layout, self.moment, self.design.allowed_in(layout), self._open_area, throttles.shut, _PRECISION)
        throttles.follow(found.flows)
        self.emitters.dry = ~found.flows.is_solved | (found.flows.head < layout.elevation - IN_AIR_M)
        pumps.idle_only(found.flows.flow[pumps.links] < TRICKLE)
        pumps.restart()
        return found

    def _accepted(self, found: Settled | None) -> State | None:
        """The engine's state, if there is no doubt of it or it is the one that was found."""
        sill, inflow = found.sill if found else self._sills(), self.layout.into_tanks(self.moment.flow)
        if self.network.tanks.loses_its_film(self.moment.head, -inflow).any():
            return None
        state, doubt = self._judge(sill)
        if doubt <= self._most_doubt * self._usual_demand:
            return state
        if found is None or np.abs(inflow - self.layout.into_tanks(found.moment.flow)).sum() > self._slack(state):
            return None
        return (
            state if np.abs(state.delivered - found.state.delivered).sum() <= _IMBALANCE * self._usual_demand else None
        )

    def _settled(self) -> State:
        """With the model's pressure controls as they stand."""
        is_balanced = self._run(len(_ATTEMPTS) if self._is_intact else 1)
        if is_balanced and (state := self._accepted(None)):
            return state
        if self._is_intact and not (is_balanced or self.moment.seconds):
            raise UnsolvedError
        for _ in range(_MOST_SETTLINGS):  # a valve that follows a curve needs several
            found = self._settle()
            if not self._run(len(_ATTEMPTS)):
                break
            if state := self._accepted(found):
                return state
        self.moment = found.moment
        return found.state

    def solve(self) -> State:
        """Raises UnsolvedError.

        Pressure controls that keep undoing each other are left as they first acted, unless EPANET would stop there.
        """
        network = self.network
        self.islands.begin_solve()
        network.pumps.begin_solve()
        network.tanks.keep_films()
        self.emitters.dry &= self.islands.fed
        state = self._settled()
        for _ in range(_MOST_SWITCHINGS):
            if not (due := network.switches.due(self.moment.head, self.moment)):
                return state
            network.switches.act(due)
            state = self._settled()
        if self._is_intact and network.stops_if_unbalanced:
            raise UnsolvedError
        return state


@contextmanager
def solving(layout: Layout, start: Moment | None, design: Suction, most_doubt: float = LEAST_DOUBT) -> Iterator[Solver]:
    """From a moment of the intact network, or else from the model's own start."""
    network, solver = layout.network, Solver(layout, design, most_doubt)
    with in_engine(layout):
        solver.emitters.write()
        network.tanks.start_at(None if start is None else start.head)
        network.engine.initH(10)
        if start is not None:
            network.engine.settimeparam(network.engine.en.HTIME, start.seconds)
            start.restore(network.engine, network.is_controlled)
        try:
            yield solver
        finally:
            solver.set_damage(np.zeros(len(layout.damages), bool), False, np.zeros(len(layout.damages.stops), bool))
            solver.throttles.release()
            solver.throttles.write()
            solver.emitters.dry[:] = False
            solver.emitters.write()
            network.pumps.wake_all()
