"""The door for Python: each command as a function, made from its declaration."""

import inspect
import textwrap
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from pipequake import commands
from pipequake.options.command import Command

if TYPE_CHECKING:
    from pipequake.study.result import Result


def _docstring(command: Command) -> str:
    lines = [command.about, "", "Returns a Result, whose `save` writes the files. Bad input raises InputError."]
    for title, members in command.groups().items():
        lines += ["", title, "-" * len(title)]
        for own in members:
            lines.append(f"{own.name} : {own.kind.wants}")
            lines += textwrap.wrap(own.description, 100, initial_indent="    ", subsequent_indent="    ")
    return "\n".join(lines)


def function_for(name: str) -> Callable[..., "Result"]:
    command = commands.declared(name)
    argument, parameter = command.argument, inspect.Parameter
    keywords = [
        parameter(own.name, parameter.KEYWORD_ONLY, default=own.default)
        for own in command.options.declared().values()
        if own is not argument
    ]
    signature = inspect.Signature([parameter(argument.name, parameter.POSITIONAL_OR_KEYWORD), *keywords])

    def function(*arguments: Any, **given: Any) -> "Result":
        as_keyword = {argument.name: given.pop(argument.name)} if argument.name in given else {}
        first = signature.bind(*arguments, **as_keyword).arguments
        return commands.perform(name, command.options.read({**first, **given}, f"{name}()"))

    function.__name__ = function.__qualname__ = name
    function.__module__, function.__doc__ = "pipequake", _docstring(command)
    function.__signature__ = signature  # type: ignore[attr-defined]
    return function
