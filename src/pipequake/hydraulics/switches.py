"""Controls on a junction's pressure, and on the level of a tank that fails.

The engine would act on the first kind at any pressure that it meets on the way to an answer, and cannot be told not to.
So they are put out of its reach, and act here on settled pressures.
"""

from dataclasses import dataclass, replace

from pipequake.arrays import Floats, Mask
from pipequake.hydraulics.engine import Engine
from pipequake.hydraulics.moment import Moment

_NEVER = 1e30
_A_STATUS = 1e9  # a setting beyond this, either way, means open or closed


@dataclass(frozen=True)
class _Switch:
    is_below: bool
    link: int
    setting: float
    node: int
    head_m: float


class Switches:
    def __init__(self, engine: Engine) -> None:
        self._engine, en = engine, engine.en
        self._all: list[_Switch] = []
        self._as_given: list[list[float]] = []
        self._when_empty: list[tuple[int, int, float]] = []
        for control, (kind, link, setting, node, level) in enumerate(engine.controls(), 1):
            is_on_a_tank = kind == en.LOWLEVEL and node > engine.junctions() and engine.getcontrolenabled(control)
            if is_on_a_tank and level >= engine.getnodevalue(node, en.MINLEVEL):
                self._when_empty.append((node - 1, link - 1, setting))
            if kind in (en.LOWLEVEL, en.HILEVEL) and node <= engine.junctions():
                head = engine.getnodevalue(node, en.ELEVATION) * engine.metres + level / engine.pressure_units_per_m()
                if engine.getcontrolenabled(control):
                    self._all.append(_Switch(kind == en.LOWLEVEL, link - 1, setting, node - 1, head))
                self._as_given.append([control, kind, link, setting, node, level])
                engine.setcontrol(control, en.HILEVEL, link, setting, node, _NEVER)

    def due(self, head: Floats, moment: Moment) -> dict[int, float]:
        """The links that these heads would change, each with the setting of its last control that holds."""
        holding = {s.link: s.setting for s in self._all if (head[s.node] - s.head_m) * (1 - 2 * s.is_below) >= -1e-4}
        return {link: setting for link, setting in holding.items() if not self._is_set(link, setting, moment)}

    def _is_set(self, link: int, setting: float, moment: Moment) -> bool:
        kind, en = self._engine.getlinktype(link + 1), self._engine.en
        is_closed, now = bool(moment.is_closed[link]), float(moment.setting[link])
        if kind in (en.PIPE, en.GPV):
            return is_closed == (setting <= 0)
        if kind == en.PUMP:
            return now * (not is_closed) == (float(setting > 0) if abs(setting) > _A_STATUS else setting)
        if abs(setting) > _A_STATUS:
            return not moment.is_regulating[link] and is_closed == (setting < 0)
        return abs(now - setting) <= 1e-9 * abs(setting) and (moment.is_regulating[link] or not setting)

    def once_empty(self, moment: Moment, is_empty: Mask) -> Moment:
        """As the controls on those tanks' levels would leave the links. The mask is by node."""
        en, setting = self._engine.en, moment.setting.copy()
        is_closed, is_regulating = moment.is_closed.copy(), moment.is_regulating.copy()
        for _, link, wanted in (own for own in self._when_empty if is_empty[own[0]]):
            kind, is_a_status = self._engine.getlinktype(link + 1), abs(wanted) > _A_STATUS
            is_regulating[link] = kind > en.PUMP and kind != en.GPV and not is_a_status
            is_closed[link] = wanted <= 0 and not is_regulating[link]
            if kind == en.PUMP or is_regulating[link]:
                setting[link] = float(wanted > 0) if is_a_status else wanted
        return replace(moment, setting=setting, is_closed=is_closed, is_regulating=is_regulating)

    def act(self, settings: dict[int, float]) -> None:
        engine, en = self._engine, self._engine.en
        for link, setting in settings.items():
            if abs(setting) > _A_STATUS or engine.getlinktype(link + 1) in (en.PIPE, en.GPV):
                engine.setlinkvalue(link + 1, en.STATUS, en.OPEN if setting > 0 else en.CLOSED)
            else:
                engine.setlinkvalue(link + 1, en.SETTING, setting)

    def put_back(self) -> None:
        """For writing the model out."""
        for control in self._as_given:
            self._engine.setcontrol(*control)
