"""A network as it stands in the engine at one time."""

from dataclasses import dataclass

import numpy as np

from pipequake.arrays import Floats, Mask
from pipequake.hydraulics.engine import Engine

_CLOSED, _ACTIVE = 2, 4  # the engine's own states; below the first, a link is closed only for as long as the heads say


@dataclass(frozen=True)
class Moment:
    seconds: int
    head: Floats
    demand: Floats
    leakage: Floats
    """These three are by node, and the rest by link."""
    flow: Floats
    setting: Floats
    """In the model's own units."""
    is_closed: Mask
    is_regulating: Mask
    """Of a valve: whether it works to its setting, and is not fixed open or closed."""

    @classmethod
    def read(cls, engine: Engine, has_leakage: bool) -> "Moment":
        en = engine.en
        head, setting, state = engine.nodes(en.HEAD), engine.links(en.SETTING), engine.links(en.PUMP_STATE)
        return cls(
            engine.gettimeparam(en.HTIME),
            head * engine.metres,
            engine.outflows(en.FULLDEMAND),
            engine.outflows(en.LEAKAGEFLOW) if has_leakage else np.zeros(len(head)),
            engine.links(en.FLOW) * engine.flow,
            setting,
            state == _CLOSED,
            (setting > 0) | (state == _ACTIVE),
        )

    def restore(self, engine: Engine, controlled: Mask, as_initial: bool = False) -> None:
        """Puts the links that controls and rules can change back to this moment: for now, or as their first state."""
        en = engine.en
        status, setting = (en.INITSTATUS, en.INITSETTING) if as_initial else (en.STATUS, en.SETTING)
        for link in np.flatnonzero(controlled).tolist():
            kind, is_closed = engine.getlinktype(link + 1), self.is_closed[link]
            has_setting = not is_closed if kind == en.PUMP else kind > en.PUMP and self.is_regulating[link]
            if kind == en.PUMP or not (has_setting or kind == en.CVPIPE) or kind == en.GPV:
                engine.setlinkvalue(link + 1, status, en.CLOSED if is_closed else en.OPEN)
            if has_setting and kind != en.GPV:
                engine.setlinkvalue(link + 1, setting, self.setting[link])
