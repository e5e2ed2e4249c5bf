"""Solves a damaged network in the engine so that nothing is served by suction, and accounts for all of the water."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from pipequake.arrays import Floats, Mask
from pipequake.hydraulics.balance import Precision
from pipequake.hydraulics.circuit import flows, open_ways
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
_MOST_SETTLINGS, _MOST_ROUNDS, _MOST_MENDS, _MOST_SWITCHINGS = 3, 20, 8, 7
_IMBALANCE, _UNSOUND = 0.002, 0.05  # as shares of all the water used
_ACCURACY = 1e-4  # at its usual 0.001, the engine can call a state balanced while a pump still runs far off its curve
# Trials, the error at which to start damping, and how often and how long to check statuses. Noise in cut-off
# nodes can keep the engine from its own last check of pumps and valves, so the first attempt checks throughout.
# The later ones ask only for the model's own accuracy, which is all that some can give.
_ATTEMPTS = ((34, 0.0, 5, 99), (60, 0.0, 2, 10), (200, 0.1, 10, 60), (500, 1e6, 1000, 1000))


class Solver:
    """The engine solves the network. Where that needs suction, `flows` finds the crests, and throttles pass them on."""

    def __init__(self, layout: Layout, design: Suction, most_doubt: float) -> None:
        self.layout, self.network, self.engine = layout, layout.network, layout.network.engine
        self.design, self._most_doubt, self._is_intact = design, most_doubt, not len(layout.damages)
        self.emitters, self.throttles, self.islands = Emitters(layout), Throttles(layout), Islands(layout)
        self._attempt, self._usual_demand = -1, 0.0
        self.set_damage(np.ones(len(layout.damages), bool))

    def set_damage(self, unrepaired: Mask, shut_off: Mask | bool = False) -> None:
        """`shut_off` is by link."""
        area = self.layout.open_area(unrepaired)
        self.emitters.all, self._is_open_to_air = coefficients(self.layout, area), area > 0
        self.throttles.shut = self.layout.is_broken(unrepaired) | shut_off

    def write(self) -> bool:
        """Returns whether the islands' drains changed."""
        self.throttles.write()
        changed = self.islands.find(self.throttles.closed)
        self.emitters.write(self.islands.fed, self.islands.drains)
        return changed

    def _run(self, attempts: range) -> bool:
        """Whether the engine balanced."""
        engine, en = self.engine, self.engine.en
        self.write()
        for attempt in attempts:
            if attempt != self._attempt:
                accuracy = self.network.own_accuracy if attempt else min(self.network.own_accuracy, _ACCURACY)
                options = en.TRIALS, en.DAMPLIMIT, en.CHECKFREQ, en.MAXCHECK, en.UNBALANCED, en.ACCURACY
                for option, value in zip(options, (*_ATTEMPTS[attempt], 20 * (attempt > 0), accuracy), strict=True):
                    engine.setoption(option, value)
                self._attempt = attempt
            for _ in range(_MOST_MENDS):
                if engine.solve():
                    return True
                if len(attempts) == 1 or not self.network.pumps.idle_the_stalled() | self.write():
                    break
        return False

    def _must_run_again(self) -> bool:
        """After a solve that balanced, for a reason that has nothing to do with crests."""
        network, layout, islands, head = self.network, self.layout, self.islands, self.moment.head
        links, drains, fed = network.pumps.links, islands.drains, islands.fed
        lift = head[layout.end[links]] - head[layout.start[links]]
        if network.pumps.wake_the_strongest(lift, network.zone[network.end[links]]):
            return True
        islands.find(self.throttles.closed)
        if (islands.fed & (drains | (~fed & (self.emitters.all > 0)))).any():
            return True
        return network.tanks.drain_the_dregs(head, -layout.into_tanks(self.moment.flow))

    def _judge(self, sill: Floats) -> tuple[State, float]:
        """The state, and how much of its water, in m³/s, is in doubt."""
        layout, moment, engine, islands = self.layout, self.moment, self.engine, self.islands
        wet = has_water(layout, sill, moment, *(way & islands.is_open for way in open_ways(layout, moment)))
        delivered = np.clip(engine.nodes(engine.en.DEMANDFLOW) * engine.flow, 0, np.maximum(moment.demand, 0))
        emitted = self.emitters.outflow(islands.fed)
        thirst = islands.thirst(np.maximum(moment.demand, 0) + self.emitters.all * self.network.flow_per_coefficient)
        doubt = self.throttles.doubt(moment, sill, wet, thirst) + delivered @ (islands.fed & ~wet)
        doubt += self.emitters.doubt(moment.head - layout.elevation, emitted, wet)
        tanks, outflow = self.network.tanks, -layout.into_tanks(moment.flow)
        doubt += np.maximum(-outflow, 0) @ (
            tanks.is_empty(moment.head) & self.throttles.holds_back()[layout.junctions :]
        )
        overdrawn = tanks.loses_its_film(moment.head, outflow)
        return State.of(layout, moment, wet, delivered, emitted), np.inf if overdrawn.any() else float(doubt)

    def _settle(self, sill: Floats) -> None:
        throttles = self.throttles
        moment = replace(self.moment, is_closed=self.moment.is_closed & ~throttles.is_plain)
        if found := flows(self.layout, moment, sill, self.emitters.all, throttles.shut, _PRECISION):
            throttles.follow(found)
            self.emitters.dry = ~found.is_solved | (found.head < self.layout.elevation - IN_AIR_M)
            self.network.pumps.idle_only(found.flow[self.network.pumps.links] < TRICKLE)
        self.network.pumps.restart()

    def _sills(self) -> Floats:
        layout, fed = self.layout, self.islands.fed
        if self._is_intact:
            self.design = self.design.with_that_of(layout, self.moment, self.throttles.is_free & fed[layout.start])
        moment = replace(self.moment, head=np.where(fed, self.moment.head, DRY))
        return sills(layout, self.design.allowed_in(layout), moment, self._is_open_to_air)

    def _settled(self, first_attempt: int) -> State | None:
        """With the model's pressure controls as they stand. None if the water does not add up."""
        settlings, sill = 0, None
        for _ in range(_MOST_ROUNDS):
            tries_hard = settlings or self._is_intact or first_attempt
            is_balanced = self._run(range(first_attempt, len(_ATTEMPTS) if tries_hard else 1))
            self.moment = Moment.read(self.engine, self.network.has_leakage)
            self.islands.is_well = self.moment.demand < 0
            if is_balanced and self._must_run_again():
                continue
            if not is_balanced and tries_hard:
                break
            sill = self._sills() if sill is None else sill
            state, doubt = self._judge(sill)
            self._usual_demand = max(self._usual_demand, state.requested.sum())
            if is_balanced and (doubt <= self._most_doubt * self._usual_demand or settlings == _MOST_SETTLINGS):
                used = max(state.delivered.sum() + state.lost + state.own_outflow, self._usual_demand)
                is_sound = state.unaccounted <= _IMBALANCE * used + doubt + TRICKLE and doubt <= _UNSOUND * used
                return state if is_sound else None
            self._settle(sill)
            settlings += 1
        raise UnsolvedError

    def solve(self) -> State:
        """Raises UnsolvedError. Pressure controls that keep undoing each other are left as they first acted."""
        network, attempt, switchings = self.network, 0, 0
        self.islands.begin_solve()
        network.pumps.begin_solve()
        network.tanks.keep_films()
        self.emitters.dry &= self.islands.fed
        while attempt < len(_ATTEMPTS):
            if (state := self._settled(attempt)) is None:
                attempt += 1
            elif switchings < _MOST_SWITCHINGS and (due := network.switches.due(self.moment.head, self.moment)):
                network.switches.act(due)
                switchings += 1
            else:
                return state
        raise UnsolvedError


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
            solver.set_damage(np.zeros(len(layout.damages), bool))
            solver.throttles.release()
            solver.throttles.write()
            solver.emitters.dry[:] = False
            solver.emitters.write()
            network.pumps.wake_all()
