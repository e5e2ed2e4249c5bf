"""What the user says of a programme: its budget, the costs, and the pipes that go in, out or together."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipequake.arrays import Floats, Mask
from pipequake.commands.plan.options import PlanOptions
from pipequake.damage.assessment import Assessment
from pipequake.damage.exposure import Batch, Exposure
from pipequake.errors import InputError, suggestion
from pipequake.inventory.pipes import Inventory
from pipequake.options.kinds import split_names
from pipequake.planning.programme import Jobs
from pipequake.quantities import headers, values
from pipequake.quantities.classes import Material
from pipequake.quantities.numerals import CURRENCY
from pipequake.quantities.units import KM_PER_MILE, M_PER_FOOT

_BUDGET = re.compile(r"(\d{1,3}(?:,\d{3})+(?:\.\d+)?|\d*\.?\d+(?:e\+?\d+)?)\s*(km|mi|miles?|ft)?")
_MULTIPLES = {"k": 1e3, "thousand": 1e3, "m": 1e6, "million": 1e6, "bn": 1e9, "billion": 1e9}
_METRES = {"km": 1000.0, "ft": M_PER_FOOT} | dict.fromkeys(("mi", "mile", "miles"), KM_PER_MILE * 1000)


@dataclass(frozen=True)
class Budget:
    by_year: list[float]
    is_length: bool
    """Then it is in metres."""

    @property
    def total(self) -> float:
        return math.fsum(self.by_year)

    def show(self, amount: float) -> str:
        return f"{amount / 1000:,.3f} km" if self.is_length else f"{amount:,.2f}".removesuffix(".00")


def _amount(text: str) -> tuple[float, str | None] | None:
    """The number, and any unit of length. 5m may be metres or millions, but $5m is money."""
    bare = re.sub(CURRENCY, "", text).strip().lower()
    is_money = bare != text.strip().lower()
    bare = re.sub(r"(?<=\d)[ '’\xa0\u202f](?=\d{3}(?!\d))", ",", bare)
    bare = bare.replace(".", ",") if re.fullmatch(r"\d{1,3}(\.\d{3}){2,}", bare) else bare
    multiple = next(
        (word for word in _MULTIPLES if re.search(rf"\d\s*{word}$", bare) and (is_money or word != "m")), ""
    )
    number = bare.removesuffix(multiple).strip()
    found = _BUDGET.fullmatch(number)
    is_doubtful = is_money and not multiple and re.fullmatch(r"\d{1,3}\.\d{3}", number)
    if not found or is_doubtful or (found[2] and (is_money or multiple)):
        return None
    return float(found[1].replace(",", "")) * _MULTIPLES.get(multiple, 1), found[2]


def budget_of(options: PlanOptions) -> Budget:
    texts, years = options.budget, options.years
    parts = [part for part in map(_amount, texts) if part]
    if not texts or len(parts) < len(texts):
        raise InputError(
            "Give --budget as money in digits, such as 5000000, or as a length, such as 25km or 15mi."
            + " A shell takes $2 for a variable, so leave the sign out." * any(text[:1] == "," for text in texts)
        )
    if not 0 < sum(amount for amount, _ in parts) < math.inf:
        raise InputError("A budget of zero replaces nothing. Give --budget an amount above 0.")
    if len({unit is None for _, unit in parts}) > 1:
        raise InputError("--budget mixes money and length. Use one of them for every year.")
    if years > 1 and len(parts) not in (1, years):
        raise InputError("--years shares out one --budget. Or give --budget once for each year.")
    amounts = [amount * _METRES.get(unit or "", 1) for amount, unit in parts]
    if len(amounts) == 1:
        amounts = np.diff(np.linspace(0, amounts[0], years + 1)).tolist()
    return Budget(amounts, parts[0][1] is not None)


def by_pipe(exposure: Exposure, *names: str) -> dict[str, Floats]:
    """Each pipe's largest value of those quantities that have a source."""
    given = [name for name in names if name in exposure.supply.sources]

    def read(batch: Batch) -> list[Floats]:
        on_pieces = (np.broadcast_to(batch.quantities.supplied(name), len(batch.pieces)) for name in given)
        return [np.fmax.reduceat(values, batch.pieces.starts) for values in on_pieces]

    batches = list(exposure.each_batch(read, "Reading")) if given else []
    return {name: np.concatenate([batch[place] for batch in batches]) for place, name in enumerate(given)}


def material_of(options: PlanOptions) -> Material:
    given = options.replace_with
    code = values.class_of(Material, given)
    if code is None or code == Material.UNKNOWN:
        raise InputError(f"--replace-with {given} is not a material. {suggestion(given, Material.labels()[:-1])}")
    return Material(code)


def _named(inventory: Inventory, flag: str, given: Sequence[str]) -> Mask:
    """The pipes that ids, or COLUMN=VALUE, pick out."""
    picked, records = np.zeros(len(inventory), bool), inventory.records
    for item in given:
        column, equals, value = item.partition("=")
        cells, wanted = inventory.ids, pa.array(split_names(item), pa.string())
        if equals:
            cells = values.as_text(records.table[headers.header_called(column, records.headers, records.name)])
            wanted = pa.array([value.strip()], pa.string())
        if absent := wanted.filter(pc.invert(pc.is_in(wanted, cells.combine_chunks()))).to_pylist():
            raise InputError(
                f"{flag}: no pipe in {records.name} has the {column if equals else 'id'} '{absent[0]}'. "
                "Give ids, or COLUMN=VALUE."
            )
        picked |= pc.is_in(cells, wanted).to_numpy()
    return picked


def costs_of(found: Assessment, given: Floats | None, needed: Mask, options: PlanOptions) -> tuple[Floats, bool]:
    """Each pipe's cost, and whether they are illustrative. The user's own are never mixed with such."""
    records, columns = found.exposure.inventory.records, found.columns
    cost = np.full(len(needed), np.nan) if given is None else np.where(given > 0, given, np.nan)
    if given is not None and "replacement_cost" not in options.tables:
        records.refuse(
            needed & np.isnan(cost),
            "replacement_cost is missing or 0. Fill it in, give unit costs for the rest with "
            "--table replacement_cost=FILE, or set the column aside with --column replacement_cost=none",
        )
    if given is not None:
        text = "replacement_cost is taken as the cost of the whole pipe, not of a metre."
        found.notes.assume("plan.cost_of_whole_pipe", text)
    if not (needed & np.isnan(cost)).any():
        return cost, False
    table = found.exposure.supply.tables["replacement_cost"]
    by_size = table.look_up("cost_per_m", columns["diameter_mm"], found.notes) * columns["length_m"]
    return np.where(np.isnan(cost), by_size, cost), table.illustrative


def _apart(found: Assessment, given: Sequence[str]) -> tuple[list[str], Mask]:
    """What speaks of pipes, and which facilities are named. An id that a pipe has too is the pipe's."""
    sites, pipes = found.exposure.facilities, found.exposure.inventory.ids
    ids = sites.facilities.ids if sites else []
    is_a_pipes = pc.is_in(pa.array(ids, pa.string()), pipes.combine_chunks().cast(pa.string())).to_pylist()
    own = {name for name, is_taken in zip(ids, is_a_pipes, strict=True) if not is_taken}
    names = [name for item in given for name in ([item] if "=" in item or item in own else split_names(item))]
    rest = [name for name in names if name not in own]
    return list(given) if len(rest) == len(names) else rest, np.isin(ids, list(own.intersection(names)))


def facility_candidates(found: Assessment, costs: Floats, options: PlanOptions) -> tuple[Floats, Mask]:
    """The cost of anchoring each that may be, and those that must be."""
    included, excluded = (_apart(found, given)[1] for given in (options.include, options.exclude))
    costs = np.where(excluded, np.nan, costs)
    if found.exposure.facilities is not None:
        text = "--include names a facility that is excluded, or whose anchoring is no job in this plan. Leave it out."
        found.exposure.facilities.facilities.table.refuse(included & np.isnan(costs), text)
    return costs, included


def candidates(found: Assessment, options: PlanOptions) -> tuple[Mask, Mask]:
    """The pipes that may be replaced, and those that must be."""
    inventory = found.exposure.inventory
    included, excluded = (
        _named(inventory, "--include", _apart(found, options.include)[0]),
        _named(inventory, "--exclude", _apart(found, options.exclude)[0]),
    )
    barred = excluded | inventory.abandoned | ~(found.columns["length_m"] > 0)
    text = "--include names a pipe that is excluded, out of service or of no length. Leave it out."
    inventory.records.refuse(included & barred, text)
    return ~barred, included


def jobs_of(found: Assessment, allowed: Mask, included: Mask, spend: Floats, together: str | None) -> Jobs:
    records, label = found.exposure.inventory.records, -1 - np.arange(len(allowed))
    if together is not None:
        header = headers.header_called(together, records.headers, records.name)
        texts, own = values.distinct(records.table[header])
        index = np.unique([text.casefold() for text in texts], return_inverse=True)[1][own]
        label = np.where(np.array([bool(text) for text in texts])[own], index, label)
        said = f"Pipes with the same {header} go together, but for any that are excluded or would gain nothing."
        found.notes.assume("plan.together", said)
    job = np.full(len(allowed), -1)
    job[allowed] = np.unique(-label[allowed], return_inverse=True)[1]
    return Jobs(job, spend, included)


def with_anchoring(jobs: Jobs, costs: Floats, included: Mask) -> Jobs:
    """The facilities follow the pipes. One with no cost is no job."""
    is_a_job = costs > 0
    own = np.where(is_a_job, jobs.job.max(initial=-1) + np.cumsum(is_a_job), -1)
    return Jobs(np.r_[jobs.job, own], np.r_[jobs.spend, costs], np.r_[jobs.included, included])
