"""Names the element that keeps an undamaged model from balancing."""

import numpy as np

from pipequake.errors import InputError, listing
from pipequake.hydraulics.engine import HOUR
from pipequake.hydraulics.solver import Solver

_TRIALS = 12


class IntactError(InputError):
    def __init__(self, solver: Solver) -> None:
        """Just after the solve that failed."""
        seconds = solver.engine.gettimeparam(solver.engine.en.HTIME)
        self.is_in_own_run = seconds <= solver.network.own_duration
        when = f"{seconds / HOUR:.3g} hours into its run" if seconds else "at its start"
        super().__init__(f"{solver.network.model.name} does not balance {when}, even with no damage: {_cause(solver)}")


def _cause(solver: Solver) -> str:
    """Goes on one trial at a time, to see what moves."""
    network, engine, en = solver.network, solver.engine, solver.engine.en
    own = slice(network.fittings.first_link)

    def named(links: list[int]) -> str:
        kinds = {en.PIPE: "pipe", en.CVPIPE: "check valve", en.PUMP: "pump"}
        ids = {link: network.model.shown(engine.getlinkid(link + 1)) for link in links}
        return listing(f"the {kinds.get(network.kind[link], 'valve')} '{name}'" for link, name in ids.items())

    if solver.engine.solve() and (due := network.switches.due(solver.moment.head, solver.moment)):
        return (
            f"the controls of {named(list(due))} undo each other, as each makes the pressure that sets off the other. "
            "Set their pressures further apart."
        )
    for option, value in ((en.TRIALS, 1), (en.UNBALANCED, 0), (en.DAMPLIMIT, 0), (en.CHECKFREQ, 1)):
        engine.setoption(option, value)
    seen = []
    for _ in range(_TRIALS):
        engine.solve()
        seen.append((engine.links(en.PUMP_STATE)[own], engine.links(en.FLOW)[own] * engine.flow))
    status, flow = np.nan_to_num(np.array(seen)).transpose(1, 0, 2)
    if len(flipping := np.flatnonzero((np.diff(status, axis=0) != 0).sum(axis=0) > 1)):
        return f"{named(flipping.tolist())} cannot settle on open or closed. Check the settings there."
    worst = int(((np.ptp(flow, axis=0) + 1e-6 * np.abs(flow[-1])) * (2 - network.is_pipe[own])).argmax())
    return (
        f"the flow in {named([worst])} does not settle, and reaches {np.abs(flow[:, worst]).max():.3g} m³/s. "
        "Check its size and setting, and the heads at its two ends."
    )
