"""An option's one declaration, from which come its flag, keyword, study key, validation and help."""

import inspect
import math
import sys
from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass, field, fields, replace
from functools import cache, partial
from typing import Annotated, Any, Literal, Self, TypeVar, dataclass_transform, get_args, get_origin

from pipequake.errors import InputError, listing, suggestion
from pipequake.options.kinds import NAMES, PLAIN, Kind, is_frame


@dataclass(frozen=True)
class Option:
    default: Any
    help: str
    unit: str = ""
    otherwise: str = ""
    """The default in words, where it is worked out."""
    least: float | None = None
    above: float | None = None
    most: float | None = None
    hint: str = ""
    """Follows the refusal of a value."""
    flags: str | None = None
    """The name with hyphens, unless given. With no hyphen in front it is the command's argument; empty, it has none."""
    placeholder: str = ""
    recorded: bool = True
    """Whether a study file keeps it."""
    # These four come from the class, and from the annotation.
    name: str = ""
    group: str = ""
    kind: Kind = PLAIN[str]
    choices: tuple[str, ...] = ()

    @property
    def spellings(self) -> list[str]:
        return (f"--{self.name.replace('_', '-')}" if self.flags is None else self.flags).split()

    @property
    def flag(self) -> str:
        return "".join(self.spellings[-1:])

    @property
    def flag_as_name(self) -> str:
        return self.flag.lstrip("-").replace("-", "_")

    @property
    def is_argument(self) -> bool:
        return self.flag[:1].isalpha()

    @property
    def limits(self) -> str:
        has_top = self.most not in (None, math.inf)
        if self.least is not None:
            return f"from {self.least:,} " + (f"to {self.most:,}" if has_top else "up")
        return "" if self.above is None else f"above {self.above:,}" + (f" and up to {self.most:,}" if has_top else "")

    @property
    def description(self) -> str:
        """The help, with the choices, the unit, the limits and the default."""
        has_value = isinstance(self.default, str | int | float) and not isinstance(self.default, bool)
        facts = {
            "Choose from": ", ".join(self.choices),
            "Unit": self.unit,
            "Range": self.limits,
            "Default": self.otherwise or (str(self.default).removesuffix(".0") if has_value else ""),
        }
        return " ".join([self.help, *(f"{label}: {fact}." for label, fact in facts.items() if fact)])

    def read(self, value: Any, label: str) -> Any:
        """The value in its declared type. `label` is how the user knows the option."""
        try:
            is_with_unit = self.unit and self.kind is PLAIN[float] and isinstance(value, str)
            typed = self.kind.read(value.strip().removesuffix(self.unit) if is_with_unit else value)
            items = [self._checked(item, label) for item in (typed if isinstance(typed, tuple) else [typed])]
        except InputError:
            raise
        except (TypeError, ValueError, OverflowError):
            wanted = " ".join(filter(None, (self.kind.wants, self.limits, self.unit and f"({self.unit})")))
            shown = listing([value if isinstance(value, str) else repr(value)])
            raise InputError(f"{label}: {shown} does not fit. It should be {wanted}. {self.hint}".strip()) from None
        return tuple(items) if isinstance(typed, tuple) else items[0]

    def _checked(self, item: Any, label: str) -> Any:
        if self.choices:
            by_spelling = {_folded(choice): choice for choice in self.choices}
            if _folded(item) not in by_spelling:
                raise InputError(f"{label} {item} is not known. {suggestion(item, self.choices)} {self.hint}".strip())
            return by_spelling[_folded(item)]
        if self.limits:
            too_low = item < self.least if self.least is not None else item <= self.above
            if too_low or not item <= (self.most or sys.float_info.max):
                raise ValueError(item)
        return item


def _differs(value: Any, default: Any) -> bool:
    return is_frame(value) or (value is not None and value != default)


def _folded(choice: str) -> str:
    return choice.lower().replace("_", "-")


def option(default: Any, help: str, **facts: Any) -> Any:
    """Declares a field of a group. The facts are those of `Option`."""
    return Option(default, help, **facts)


def like(group: type["Options"], name: str, **changes: Any) -> Any:
    """Declares another group's option again, with what differs in one command."""
    return replace(group.declared()[name], **changes)


def _typed(annotation: Any) -> dict[str, Any]:
    """The kind, and any choices, that an annotation stands for."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return {"kind": arguments[1]}
    if origin is Literal:
        return {"kind": PLAIN[str], "choices": arguments}
    if origin is tuple:
        return _typed(arguments[0]) | {"kind": NAMES}
    return _typed(arguments[0]) if origin else {"kind": PLAIN[annotation]}  # what is left is X | None


@dataclass(frozen=True, kw_only=True, eq=False)
class Options:
    """Typed, frozen options. A command's class inherits each group that it uses."""

    given: tuple[str, ...] = ()
    """The options that the user gave, in her order."""

    @classmethod
    @cache
    def declared(cls) -> dict[str, Option]:
        return {own.name: own.metadata["option"] for own in fields(cls) if own.metadata}

    @classmethod
    def read(cls, values: Mapping[str, Any], where: str, by_flag: bool = False) -> Self:
        """From any door. `where` names the function or the file."""
        options = cls().updated(values, where, by_flag)
        for group in cls.__mro__:
            if "check" in vars(group):
                vars(group)["check"](options)
        return options

    def check(self) -> None:
        """A group refuses here what is wrong only in combination. Every group's check is run."""

    @classmethod
    def hint_for(cls, name: str) -> str:
        """What to try in place of a name that is no option."""
        by_flag = {own.flag_as_name: key for key, own in cls.declared().items()}
        return suggestion(by_flag.get(name, name), cls.declared())

    def updated(self, values: Mapping[str, Any], where: str = "", by_flag: bool = False) -> Self:
        """With more options given. None stands for one that is not."""
        typed = {}
        for name, value in values.items():
            if (own := self.declared().get(name)) is None:
                raise InputError(f"{where} has no option '{name}'. {self.hint_for(name)}")
            in_words = f"{where}: {name}".lstrip(": ") + f" ({own.flag})" * own.flag.startswith("-")
            if value is not None:
                typed[name] = own.read(value, own.flag if by_flag else in_words)
        return replace(self, given=tuple(dict.fromkeys([*self.given, *typed])), **typed)

    def among(self, *names: str) -> list[str]:
        """The flags of those options that were given, and that differ from their defaults."""
        given = [(self.declared()[name], getattr(self, name)) for name in self.given if name in names]
        changed = [own for own, value in given if _differs(value, own.default)]
        return [own.flag or own.name for own in changed]

    def recorded(self) -> dict[str, Any]:
        """What a study file keeps: the options that were given."""
        in_order = sorted(self.declared().values(), key=lambda own: not own.is_argument)
        return {own.name: getattr(self, own.name) for own in in_order if own.recorded and own.name in self.given}

    def with_paths(self, change: Callable[[str, str], str]) -> Self:
        """With every path passed through `change`, which is also told the option's name."""
        kinds = {name: own.kind for name, own in self.declared().items() if name in self.given}
        return replace(
            self, **{name: kind.with_paths(getattr(self, name), partial(change, name)) for name, kind in kinds.items()}
        )


Group = TypeVar("Group", bound=type[Options])


@dataclass_transform(kw_only_default=True, frozen_default=True)
def options(title: str) -> Callable[[Group], Group]:
    """Makes a class a group of options, which the help shows under `title`."""

    def declare(group: Any) -> Any:
        for name, annotation in inspect.get_annotations(group).items():
            own = vars(group)[name]
            own = replace(own, name=name, group=own.group or title, **_typed(annotation))
            if own.kind is PLAIN[float] and own.default is not None:
                own = replace(own, default=float(own.default))
            setattr(group, name, field(default_factory=partial(copy, own.default), metadata={"option": own}))
        group.title = title
        return dataclass(frozen=True, kw_only=True, eq=False)(group)

    return declare
