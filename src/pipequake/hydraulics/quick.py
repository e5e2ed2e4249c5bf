"""Large networks, solved by `settle` alone and only roughly settled. The engine still gives demands and controls."""

from dataclasses import replace

import numpy as np

from pipequake.hydraulics.crests import ROUGH, Settled, settle
from pipequake.hydraulics.damages import INTACT
from pipequake.hydraulics.engine import DAY, HOUR, Engine
from pipequake.hydraulics.moment import Moment
from pipequake.hydraulics.sills import DRY, Suction
from pipequake.hydraulics.solver import solving
from pipequake.hydraulics.splitting import Layout, split
from pipequake.hydraulics.state import UnsolvedError
from pipequake.hydraulics.stepping import Change, Trace, Watch, Work
from pipequake.hydraulics.system import System

_ROUGH_M = 0.1  # how far a rough solve leaves a crest from its sill
_MOST_SWITCHINGS = 3


def roughly(system: System, layout: Layout) -> Settled | None:
    """Just after the earthquake, with the model's controls as they were before it. None if it does not settle."""
    everything, before = (
        np.ones(len(layout.damages), bool),
        layout.spread(system.just_after(layout.network, layout.damages.stops)),
    )
    area, stopped = layout.open_area(everything), layout.damages.stops.at_first
    broken = layout.is_broken(everything) | layout.is_stopped(stopped)
    before.demand[np.flatnonzero(layout.stopped_wells(stopped))] = 0
    try:
        return settle(layout, before, system.design.siphons, area, broken, ROUGH)
    except UnsolvedError:
        return None


def _timed_controls(engine: Engine, since: int, until: int) -> list[int]:
    """The seconds between those two at which one falls due."""
    en, due = engine.en, set()
    for kind, _, _, _, time in engine.controls():
        if kind == en.TIMER:
            due.add(int(time))
        elif kind == en.TIMEOFDAY:
            due.update(range(since + (int(time) - engine.gettimeparam(en.STARTTIME) - since) % DAY, until, DAY))
    return sorted(time for time in due if since < time < until)


def follow_quickly(system: System, layout: Layout, hours: int, work: Work, watch: Watch) -> tuple[Trace, Suction]:
    """In whole hours, for a model with no rules. With no damage it also finds the siphons. Raises UnsolvedError.

    A control on a tank's level acts on the hour that is nearest to when it would.
    """
    network, engine, tanks = layout.network, layout.network.engine, layout.network.tanks
    change = Change.at_first(layout)
    first, last, inflow = system.moment.seconds, layout.spread(system.moment), np.zeros(tanks.count)
    timed, rows, design = _timed_controls(engine, first, first + hours * HOUR), [], system.design

    def conditions() -> Moment:
        """The engine's one trial is of no use, but it works out the demands and the controls before it."""
        engine.raw.EN_runH(engine.handle)
        now = layout.spread(Moment.read(engine, has_leakage=False))
        is_reservoir = layout.by_node(network.is_reservoir, False)
        return replace(now, head=np.where(is_reservoir, now.head, last.head), flow=last.flow)

    with solving(split(network, INTACT, system.runs_backwards), system.moment, design):
        for option, value in ((engine.en.TRIALS, 1), (engine.en.UNBALANCED, 0)):
            engine.setoption(option, value)
        for hour in range(hours):
            if changed := work(hour):
                change = changed
                network.fittings.stop_wells(layout.stopped_wells(change.stopped))
                last.head[layout.junctions :] = tanks.moved_to(last.head, change.tank_heads)
            area = layout.open_area(change.unrepaired)
            shut = layout.is_broken(change.unrepaired) | change.shut_off | layout.is_stopped(change.stopped)
            tanks.start_at(tanks.after(last.head, inflow, HOUR / 2))
            now = first + hour * HOUR
            for seconds in [*(time for time in timed if now - HOUR < time < now), now]:
                engine.settimeparam(engine.en.HTIME, seconds)
                before = conditions()
            for _ in range(_MOST_SWITCHINGS):
                found = settle(layout, before, design.allowed_in(layout), area, shut, ROUGH, HOUR)
                if not (due := network.switches.due(found.moment.head, before)):
                    break
                network.switches.act(due)
                before = conditions()
            last = found.moment
            rows.append(watch.row(found.state, network.settings))
            if watch.each_hour:
                watch.each_hour(hour, found.state, last, change)
            if layout.damages.is_intact:
                runs_full = (found.flows.fall < _ROUGH_M) & (last.head > DRY)
                design = design.with_that_of(layout, last, runs_full[np.array(layout.spans)].all(axis=0))
            last.head[layout.junctions :] = tanks.after(last.head, inflow := layout.into_tanks(last.flow), HOUR)
    return Trace.of(watch, rows, [HOUR] * hours), design
