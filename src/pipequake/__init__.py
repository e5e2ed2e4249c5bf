"""What an earthquake will do to a water utility's buried pipes.

Each command is a function of the same name, and `help` on it lists its options:

>>> result = pipequake.assess("mains.gpkg", shaking="grid.xml")
>>> result.save("results")
"""

import importlib
from typing import TYPE_CHECKING, Any

from pipequake.errors import InputError
from pipequake.version import __version__ as __version__

if TYPE_CHECKING:
    from pipequake.api import function_for
    from pipequake.commands.models.plot import plot_models
    from pipequake.study.result import Result

    assess = calibrate = check = explain = plan = run = scenarios = service = simulate = function_for("")

__all__ = ["InputError", "Result", "plot_models", "run"]
__all__ += ["assess", "calibrate", "check", "explain", "plan", "scenarios", "service", "simulate"]

_HEAVY = {"Result": ".study.result", "plot_models": ".commands.models.plot"}


def __getattr__(name: str) -> Any:
    """Each is made or imported when it is first used, so that the command line and its workers start quickly."""
    if name == "models":
        return importlib.import_module("pipequake.models")
    if name in _HEAVY:
        return getattr(importlib.import_module(_HEAVY[name], __name__), name)
    if name in __all__:
        return globals().setdefault(name, importlib.import_module("pipequake.api").function_for(name))
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "models"]
