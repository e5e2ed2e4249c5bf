"""Finds each quantity for every piece of pipe, and remembers where each value came from.

Values are arrays with one entry per piece, or with no dimension at all where one value holds everywhere.
"""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, Protocol

import numpy as np

from pipequake.arrays import Array, Floats, Integers, Mask, missing
from pipequake.notes import Level, Note, Notes, Recorder
from pipequake.quantities.classes import NO_NUMBER
from pipequake.quantities.vocabulary import QUANTITIES


class Sites(Protocol):
    """The pieces of pipe, as far as a source needs to know them."""

    @property
    def pipe(self) -> Integers: ...
    @property
    def length(self) -> Floats: ...
    @property
    def lon(self) -> Floats: ...
    @property
    def lat(self) -> Floats: ...
    @property
    def segments(self) -> Any: ...
    @property
    def spans(self) -> tuple[Floats, Floats]: ...


@dataclass(frozen=True)
class Source:
    """One place to find a quantity. Where it has no value the next source is tried, unless it is `final`."""

    label: str
    read: Callable[["Resolver"], Array]
    final: bool = False
    follows: tuple[str, ...] = ()
    """The quantities that its values depend on, among those that a caller may vary."""


@dataclass(frozen=True)
class Derived:
    """What a derivation returns when it has more to tell."""

    values: Array
    remarks: Sequence[Note]


@dataclass(frozen=True)
class Derivation:
    """Gives a quantity from others: the arguments of `compute`, of which those with a default are optional."""

    gives: str
    compute: Callable[..., Array | Derived]
    code: str
    says: str
    mend: str = ""
    warning: bool = False
    from_supplied: bool = False
    """Use only what the user gave, so that two quantities can each be derived from the other."""
    unless: tuple[str, ...] = ()
    """It does not apply where the user gave one of these."""

    @property
    def note(self) -> Note:
        return Note(self.code, self.says, self.mend, Level.WARNING if self.warning else Level.ASSUMPTION)


@dataclass(frozen=True)
class Limit:
    """Holds a quantity within its physics, whatever gave it. `compute` takes the quantity itself, and others."""

    holds: str
    compute: Callable[..., Derived]
    label: str


@lru_cache(maxsize=512)
def arguments(function: Callable[..., Any]) -> dict[str, bool]:
    """The quantities that a function takes, and whether each is required."""
    if hasattr(function, "arguments"):  # a model from a file has no signature to read
        return function.arguments
    return {name: p.default is p.empty for name, p in inspect.signature(function).parameters.items()}


@dataclass(frozen=True)
class Supply:
    """All sources and derivations of a study, each list in order of precedence."""

    sources: dict[str, list[Source]]
    derivations: Sequence[Derivation] = ()
    tables: Mapping[str, Any] = field(default_factory=dict)
    limits: Sequence[Limit] = ()
    used: set[str] = field(default_factory=set)
    """The sources and tables that a model or a method has asked for so far."""

    def table(self, name: str) -> Any:
        self.used.add(name)
        return self.tables[name]

    def rules(self, name: str) -> list[Derivation]:
        return [rule for rule in self.derivations if rule.gives == name and not self.lacks(rule)]

    def lacks(self, rule: Derivation | Limit) -> list[str]:
        has = self.sources.__contains__ if isinstance(rule, Derivation) and rule.from_supplied else self.has
        return [name for name, required in arguments(rule.compute).items() if required and not has(name)]

    def has(self, name: str) -> bool:
        return name in self.sources or name in self.tables or bool(self.rules(name))

    def followers(self, names: set[str]) -> set[str]:
        """`names`, and every source that depends on them, directly or through another."""
        more = {
            name
            for name, sources in self.sources.items()
            if name not in names and any(names.intersection(source.follows) for source in sources)
        }
        return self.followers(names | more) if more else names


@dataclass
class _Ledger:
    """What a resolver shares with those that are varied from it."""

    remarks: dict[tuple[str, str], Note] = field(default_factory=dict)
    counts_use: bool = True


class Resolver(Recorder):
    def __init__(self, supply: Supply, sites: Sites) -> None:
        self.supply = supply
        self.sites = sites
        self.quiet = False
        self.origins: dict[str, list[tuple[str, Mask]]] = {}
        self._supplied: dict[str, Array] = {}
        self.resolved: dict[str, Array] = {}
        self._unaffected: dict[str, Resolver] = {}
        self._ledger = _Ledger()

    def __getitem__(self, name: str) -> Array:
        """The quantity from the first source or derivation that has a value, piece by piece."""
        if name not in self.resolved:
            values = self.supplied(name)
            for rule in self.supply.rules(name):
                values = self._derive(rule, values)
            for limit in self.supply.limits:
                if limit.holds == name and not self.supply.lacks(limit):
                    values = self._hold(limit, values)
            self.resolved[name] = values
        return self.resolved[name]

    def supplied(self, name: str) -> Array:
        """The quantity as the user gave it, with nothing derived."""
        if name in self._unaffected:
            found = self._unaffected[name].supplied(name)
            self.origins.setdefault(name, list(self._unaffected[name].origins.get(name, ())))
            return found
        self._use(name)
        if name not in self._supplied:
            values = QUANTITIES[name].nothing if name in QUANTITIES else NO_NUMBER
            for source in self.supply.sources.get(name, ()):
                values, _ = self._fill(name, values, source.read(self), source.label)
                if source.final:
                    break
            self._supplied[name] = values
        return self._supplied[name]

    def call(
        self, function: Callable[..., Any], from_supplied: bool = False, instead: Mapping[str, Array] | None = None
    ) -> Any:
        """Call a function whose arguments are named after quantities or tables."""
        find = self.supplied if from_supplied else self.__getitem__
        tables = {**self.supply.tables, **(instead or {})}
        names = [name for name, required in arguments(function).items() if required or self.supply.has(name)]
        self._use(*names)
        return function(**{name: tables[name] if name in tables else find(name) for name in names})

    def varied(self, values: Mapping[str, Array], quiet: bool = False) -> "Resolver":
        """The same pieces with some values replaced. Unless `quiet`, its remarks join this one's."""
        other = Resolver(self.supply, self.sites)
        other._unaffected = dict.fromkeys(self.supply.sources.keys() - self.supply.followers(set(values)), self)
        other._supplied, other._ledger = dict(values), self._ledger
        other.quiet = quiet
        return other

    @contextmanager
    def only_looking(self) -> Iterator[None]:
        """What is read meanwhile does not count as used. Values are kept, so look only after the models have run."""
        earlier, self._ledger.counts_use = self._ledger.counts_use, False
        try:
            yield
        finally:
            self._ledger.counts_use = earlier

    def record(self, note: Note) -> None:
        if not self.quiet and np.any(note.where):
            earlier = self._ledger.remarks.get(note.key)
            self._ledger.remarks[note.key] = replace(note, where=earlier.where | note.where) if earlier else note

    def notes(self, counted_km: Floats) -> Notes:
        """The remarks so far, measured on `counted_km` per piece."""
        notes, total = Notes(), float(counted_km.sum())
        for note in self._ledger.remarks.values():
            km = float((counted_km * note.where).sum()) if np.ndim(note.where) else total
            if km > 0:
                notes.record(note.measured(km))
        return notes

    def _use(self, *names: str) -> None:
        if self._ledger.counts_use:
            self.supply.used.update(names)

    def _derive(self, rule: Derivation, values: Array) -> Array:
        applies = missing(values)
        for other in rule.unless if applies.any() else ():
            applies = applies & missing(self.supplied(other))
        if not applies.any():
            return values
        derived = self.call(rule.compute, rule.from_supplied)
        found, remarks = (derived.values, derived.remarks) if isinstance(derived, Derived) else (derived, ())
        offered = np.where(applies, found, np.nan) if rule.unless else found
        values, filled = self._fill(rule.gives, values, offered, rule.note.words())
        for remark in (rule.note, *remarks):
            self.record(replace(remark, where=remark.where & filled))
        return values

    def _hold(self, limit: Limit, values: Array) -> Array:
        held: Derived = self.call(limit.compute, instead={limit.holds: values})
        for remark in held.remarks:
            self.record(remark)
        self.origins.setdefault(limit.holds, []).append((limit.label, (held.values != values) & ~missing(values)))
        return np.asarray(held.values, dtype=values.dtype)

    def _fill(self, name: str, values: Array, offered: Array, origin: str) -> tuple[Array, Mask]:
        offered = np.asarray(offered, dtype=values.dtype)
        gaps = missing(values)
        if gaps.all():
            filled, values = ~missing(offered), offered
        else:
            filled, values = gaps & ~missing(offered), np.where(gaps, offered, values)
        self.origins.setdefault(name, []).append((origin, filled))
        return values, filled
