"""A network as clean text, which is all that a worker needs to open it."""

import itertools
import re
from dataclasses import dataclass

from pipequake.errors import InputError
from pipequake.inventory.epanet import Line, Network

# The engine refuses a section that it does not know, and the rest have nothing to do with hydraulics.
_SECTIONS = (
    "OPTIONS TIMES PATTERNS CURVES JUNCTIONS RESERVOIRS TANKS PIPES PUMPS VALVES DEMANDS EMITTERS LEAKAGE STATUS "
    "CONTROLS RULES COORDINATES VERTICES"
)
_DROPPED_OPTIONS = ("HYDR", "MAP", "QUAL", "VERI")  # these name other files, or water quality
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


@dataclass(frozen=True)
class Model:
    name: str
    text: str
    flow_units: str
    pipe_ids: tuple[str, ...]
    space: str
    """Stands for a space within an id. The engine reads past the end of a line that has quotes."""
    powers: tuple[tuple[str, float], ...]
    """Each pump of constant power, with that power."""

    @classmethod
    def of(cls, network: Network) -> "Model":
        rows = {section: [line.fields for line in network[section]] for section in _SECTIONS.split()}
        rows["OPTIONS"] = [row for row in rows["OPTIONS"] if not row[0].upper().startswith(_DROPPED_OPTIONS)]
        rows["PUMPS"] = [_pump(network, line, rows["CURVES"]) for line in network["PUMPS"]]
        lines, used = [], set("".join(line.text for section in rows for line in network[section]))
        space = next(mark for mark in map(chr, itertools.chain(b"_^|!", itertools.count(0xA1))) if mark not in used)
        for section, own in rows.items():
            lines += [f"[{section}]", *(" ".join(field.replace(" ", space) for field in row) for row in own)]
        pipe_ids = tuple(row[0] for row in rows["PIPES"])
        powers = tuple(
            (row[0].replace(" ", space), float(value))
            for row in rows["PUMPS"]
            for word, value in zip(row[3::2], row[4::2], strict=False)
            if word.upper().startswith("POWE") and _NUMBER.fullmatch(value)
        )
        return cls(network.name, "\n".join([*lines, "[END]", ""]), network.flow_units, pipe_ids, space, powers)

    def shown(self, engine_id: str) -> str:
        return engine_id.replace(self.space, " ")


def _pump(network: Network, line: Line, curves: list[list[str]]) -> list[str]:
    """A line of EPANET 1, which 2.2 still reads, has bare numbers. Its curve is added to `curves`."""
    ends, numbers = line.fields[:3], line.fields[3:]
    if not (numbers and _NUMBER.fullmatch(numbers[0])):
        return line.fields
    if len(numbers) == 1:
        return [*ends, "POWER", *numbers]
    if len(numbers) in (3, 4) or not all(map(_NUMBER.fullmatch, numbers)):
        raise InputError(
            f"{network.name}, line {line.number}: the pump '{ends[0]}' has neither a power nor a curve. "
            "After its two nodes, write POWER and a number, or HEAD and the id of a curve."
        )
    taken = {row[0] for row in curves}
    name = next(name for name in (f"old-pump-{i}" for i in itertools.count(1)) if name not in taken)
    # A head and its flow, for one point; or the head at no flow, and then two such pairs.
    pairs = numbers if len(numbers) == 2 else [numbers[0], "0", *numbers[1:5]]
    curves += [[name, flow, head] for head, flow in zip(pairs[::2], pairs[1::2], strict=True)]
    return [*ends, "HEAD", name]
