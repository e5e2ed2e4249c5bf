"""Expected repairs for every pipe under every member of the tree."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pipequake.arrays import Array, Floats
from pipequake.damage import ballantyne_report, cautions, dilution, lengths
from pipequake.damage.crossings import MAPPED
from pipequake.damage.exposure import RUPTURE_TOTAL, Batch, Exposure, mean_of_sums
from pipequake.damage.rates import Rates, rates_of
from pipequake.damage.tree import Member
from pipequake.errors import InputError, how_many
from pipequake.maps.zones import Zones
from pipequake.models.hazus_pipes import LEAK_SHARE_OF_GROUND_FAILURE, LEAK_SHARE_OF_SHAKING
from pipequake.notes import Notes
from pipequake.quantities.classes import Classes, Material
from pipequake.quantities.resolver import Resolver
from pipequake.quantities.vocabulary import QUANTITIES, ways_to_give

MEASURES = ("pgv", "pga", "mmi", "pgd", "ground_failure_share", "landslide_pgd", "liquefaction_potential")
_NOT_AVERAGED = ("diameter_mm", "length_m", "drawn_m", "unassessed_m", "fault_crossings", "shf", "vulnerability_index")


@dataclass
class Tally:
    """Results for a run of pipes: columns with a value for each, and sums under keys such as ("models", "ala")."""

    columns: dict[str, Array] = field(default_factory=dict)
    classes: dict[str, type[Classes]] = field(default_factory=dict)
    sums: defaultdict[tuple[str, ...], float] = field(default_factory=lambda: defaultdict(float))
    notes: Notes = field(default_factory=Notes)


@dataclass(frozen=True)
class Assessment:
    exposure: Exposure
    members: Sequence[Member]
    columns: dict[str, Array]
    classes: dict[str, type[Classes]]
    sums: defaultdict[tuple[str, ...], float]

    @property
    def notes(self) -> Notes:
        return self.exposure.notes

    @property
    def repairs(self) -> Floats:
        return self.columns["shaking"] + self.columns["ground"]

    @property
    def total(self) -> float:
        return self.sums[RUPTURE_TOTAL]

    @property
    def assessed_km(self) -> float:
        """Of the pipes in service."""
        in_service = np.nansum(self.columns["length_m"], where=~self.exposure.inventory.abandoned)
        return float(in_service - self.columns["unassessed_m"].sum()) / 1000

    @property
    def weighted(self) -> list[Member]:
        return [member for member in self.members if member.weight]

    def unit_costs(self) -> Floats:
        """Of a leak and of a break, by pipe."""
        return self.exposure.supply.table("repair_cost").leaks_and_breaks(self.columns["diameter_mm"], self.notes)

    @property
    def p_damage(self) -> Floats:
        """The chance of at least one repair."""
        return self.columns["p_damage"] if "p_damage" in self.columns else -np.expm1(-self.repairs)

    @property
    def by_variant(self) -> dict[str, Any]:
        """For a summary: the least and the most where the rupture is in doubt, and each ground-motion model's total."""
        ruptures = self.exposure.ruptures
        found = {
            "repairs_by_rupture": ruptures and ruptures.range_of(self.exposure.by_rupture(self.sums)),
            "gmms": self.exposure.by_gmm(self.sums),
        }
        return {key: own for key, own in found.items() if own}


@dataclass(frozen=True)
class Evaluation:
    rates: list[Rates]
    """Each member's."""
    km: Floats
    """The assessed length of each piece."""
    sums: dict[tuple[str, ...], float]
    """For `cautions.review`."""


def per_km(amount: Floats, columns: Mapping[str, Array]) -> Floats:
    """Over the length of each pipe that was assessed, which is all that the amount is for."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return amount / ((columns["length_m"] - columns.get("unassessed_m", 0)) / 1000)


def evaluate(batch: Batch, members: Sequence[Member]) -> Evaluation:
    """Under one rupture."""
    q = batch.quantities
    rates = [rates_of(member, q) for member in members]
    with q.only_looking():
        dilution.check_hazards(members, q)
        cautions.too_small_an_earthquake(q)
        _say_unknown_pipes(members, q)
        km = assessed_km(batch, members, rates)
        return Evaluation(rates, km, cautions.tally(q, members, rates, km))


def assessed_km(batch: Batch, members: Sequence[Member], rates: Sequence[Rates]) -> Floats:
    """The length of each piece, and 0 where a weighted member lacks its hazard."""
    q, unassessed = batch.quantities, np.array(False)
    for member, rate in zip(members, rates, strict=True):
        if member.weight:
            has_shaking = member.model.shaking or member.borrows
            unassessed = unassessed | np.isnan(rate.shaking if has_shaking else np.fmax(q["pgd"], q["landslide_pgd"]))
    return batch.km * ~unassessed


def _say_unknown_pipes(members: Sequence[Member], q: Resolver) -> None:
    taken = {name for member in members for name in member.model.takes}
    if "material" in taken:
        unknown = (q["material"] < 0) | (q["material"] == Material.UNKNOWN.value)
        mend = "Fill in their material, or give a code's meaning with --code."
        q.warn("pipes.unknown_material", "Pipes of unknown material are taken as cast iron.", mend, where=unknown)
    if "diameter" in taken:
        text = "Pipes of unknown diameter take a diameter factor of 1."
        q.assume("pipes.unknown_diameter", text, where=np.isnan(q["diameter"]))


def describe_pipes(batch: Batch) -> Tally:
    """What is known before any model runs."""
    pieces, q, tally = batch.pieces, batch.quantities, Tally(classes={"material": Material})
    material = np.broadcast_to(np.where(q["material"] < 0, np.int8(Material.UNKNOWN), q["material"]), len(pieces))
    tally.columns = {
        "material": material[pieces.starts],
        "diameter_mm": np.broadcast_to(q["diameter"], len(pieces))[pieces.starts],
        "length_m": np.where(np.isnan(batch.drawn_m), np.nan, pieces.sum_by_pipe(pieces.length)),
        "drawn_m": batch.drawn_m.astype(np.float32),
    }
    return tally


def tally_batch(batch: Batch, members: Sequence[Member]) -> Tally:
    """The mean over the ruptures. A method's index and its class are the worst under any."""
    mean, sums = Tally(), []
    for weight, tally in batch.over_ruptures(lambda own: _tally_rupture(own, members)):
        sums.append((weight, tally.sums))
        mean.classes, mean.notes = tally.classes, tally.notes
        for name, values in tally.columns.items() if weight else ():
            if weight == 1 or name in _NOT_AVERAGED or name in tally.classes:
                mean.columns[name] = np.fmax(mean.columns[name], values) if name in mean.columns else values
            else:
                mean.columns[name] = mean.columns.get(name, 0.0) + weight * values
    mean.sums = mean_of_sums(sums)
    return mean


def _tally_rupture(batch: Batch, members: Sequence[Member]) -> Tally:
    pieces, q, evaluation = batch.pieces, batch.quantities, evaluate(batch, members)
    rates, km, tally = evaluation.rates, evaluation.km, describe_pipes(batch)
    columns, sums = tally.columns, tally.sums
    sums.update(evaluation.sums)
    counted, assessed = pieces.sum_by_pipe(batch.km), pieces.sum_by_pipe(km)
    # A line of no length has no repairs, which is a result; a pipe outside the hazard has none.
    empty = (assessed == 0) & ((counted > 0) | (columns["length_m"] != 0))
    gaps = np.flatnonzero(km == 0)

    def over_pipes(per_km: Floats) -> Floats:
        amounts = per_km * km
        amounts[gaps] = 0
        found = pieces.sum_by_pipe(amounts)
        found[empty] = np.nan
        return found

    shaking, ground = np.zeros(len(counted)), np.zeros(len(counted))
    for member, rate in zip(members, rates, strict=True):
        name = member.model.id
        by_cause = {"shaking": over_pipes(rate.shaking)} | {c: over_pipes(r) for c, r in rate.ground.items()}
        columns[f"repairs_{name}"] = sum(by_cause.values(), np.zeros(len(counted)))
        for cause, repairs in by_cause.items():
            sums["causes", name, cause] = float(np.nansum(repairs))
        if name == "ballantyne":
            by_range, more = ballantyne_report.exposure_sums(batch, km, np.asarray(rate.moving))
            sums.update(by_range)
            columns |= more
        if member.weight:
            shaking += member.weight * by_cause.pop("shaking")
            ground += member.weight * sum(by_cause.values())
        else:
            text = f"{name} lacks an input for some pipes, and its total omits them."
            q.warn("models.lacks_input", text, where=np.isnan(rate.total))
        if (index := rate.index) is not None:
            values = np.where(km > 0, index.value, np.nan)
            columns[index.name] = np.fmax.reduceat(values, pieces.starts)
            columns[index.class_name] = index.classify(columns[index.name])
            tally.classes[index.class_name] = index.classes
            by_class = np.bincount(index.classify(values) + 1, km, len(index.classes) + 1)[1:]
            sums.update({("classes", name, c.label): float(by_class[c]) for c in index.classes})

    columns |= {"shaking": shaking, "ground": ground, "unassessed_m": (counted - assessed) * 1000}
    if q.supply.has("block_length"):
        columns["steel_strain"] = ballantyne_report.steel_strain(batch)
    with q.only_looking():
        if q.supply.has(MAPPED):
            columns["fault_crossings"] = np.broadcast_to(q[MAPPED], len(pieces))[pieces.starts]
        if q.supply.has("fault_offset"):
            crossings = q["crossings_per_km"]
            expected = sum(member.weight * rate.at_faults for member, rate in zip(members, rates, strict=True))
            # What to add to the expected count, for exp(−count) to be the chance that every crossing holds.
            excess = over_pipes(-crossings * np.log1p(-expected / np.maximum(crossings, 1e-30)) - expected)
            columns["p_damage"] = -np.expm1(-(shaking + ground + excess))
        for name in MEASURES:
            if name == "pgv" or (name in q.resolved and q.supply.has(name)):
                with np.errstate(invalid="ignore"):
                    columns[QUANTITIES[name].column] = over_pipes(q[name]) / assessed
    tally.notes = q.notes(km)
    return tally


def gather(exposure: Exposure, work: Callable[[Batch], Tally], label: str) -> Tally:
    """Runs `work` on every batch, joins the results, and adds their notes to the exposure's."""
    whole, start = Tally(), 0
    for tally in exposure.each_batch(work, label):
        for name, values in tally.columns.items():
            if name not in whole.columns:
                whole.columns[name] = np.full(
                    len(exposure.inventory), np.nan if values.dtype.kind == "f" else -1, values.dtype
                )
            whole.columns[name][start : start + len(values)] = values
        start += len(tally.columns["length_m"])
        for key, amount in tally.sums.items():
            whole.sums[key] += amount
        for note in tally.notes:
            whole.notes.record(note)
        whole.classes |= tally.classes
    lengths.review(exposure.inventory, whole.columns["length_m"], whole.columns.pop("drawn_m"), exposure.notes)
    for layer in exposure.layers.values():
        if isinstance(layer, Zones) and layer.was_asked and not layer.was_met:
            text = f"No pipe lies in any polygon of {layer.name}."
            exposure.notes.warn("files.layer_misses_pipes", text, "Check its place and coordinate system.")
    for note in whole.notes:
        exposure.notes.record(note)
    cautions.review(exposure, whole.sums)
    return whole


def assess(exposure: Exposure, members: Sequence[Member], strict: bool = False) -> Assessment:
    whole = gather(exposure, lambda batch: tally_batch(batch, members), "Assessing")
    columns, records = whole.columns, exposure.inventory.records
    repairs = columns["shaking"] + columns["ground"]
    outside = columns["unassessed_m"] > 0
    if not (np.nan_to_num(columns["length_m"]) > columns["unassessed_m"] + 1e-6)[~np.isnan(repairs)].any():
        raise InputError(_why_nothing(exposure, members, bool(outside.any())))
    if outside.any():
        some = how_many(outside.sum(), "pipe is", "pipes are")
        text = f"{some} wholly or partly outside the hazard data ({records.rows(outside)})"
        if strict:
            raise InputError(f"{records.name}: {text}. Give their shaking, or leave out --strict.")
        said = f"{text}. That length is unassessed, and not in the totals."
        mend = "Give the hazard there, and a line to any pipe that lacks one."
        exposure.notes.warn("pipes.unassessed", said, mend, km=columns["unassessed_m"].sum() / 1e3)
    if strict:
        in_service, mend = ~exposure.inventory.abandoned, "or leave out --strict."
        records.refuse(in_service & np.isnan(columns["length_m"]), f"no line and no length. Mend that, {mend}")
        unknown = in_service & (columns["material"] == Material.UNKNOWN)
        records.refuse(unknown, f"the material is unknown. Give it with --code material:THEIRS=OURS, {mend}")
    text = "Leaks are 80% of the repairs from shaking and 20% of those from ground failure, as in Hazus."
    exposure.notes.assume("repairs.leak_share", text)
    return Assessment(exposure, members, columns, whole.classes, whole.sums)


def leaks(shaking: Floats, ground: Floats) -> Floats:
    return LEAK_SHARE_OF_SHAKING * shaking + LEAK_SHARE_OF_GROUND_FAILURE * ground


def _why_nothing(exposure: Exposure, members: Sequence[Member], has_length: bool) -> str:
    name, place = exposure.inventory.records.name, exposure.inventory.place
    if not has_length:
        return f"No pipe in {name} has any length. Check its geometry or its length column."
    maps = [exposure.layers[quantity] for quantity in ("pgv", "pga", "mmi", "jma") if quantity in exposure.layers]
    maps += exposure.hazard.maps if exposure.hazard else []
    if not maps or place is None:
        needed = next(need for member in members for need in member.model.needs)
        return f"No pipe in {name} has a value for {needed}. Use {ways_to_give(needed)}"
    west, south, east, north = maps[0].bounds
    swapped = west <= place.lat <= east and south <= place.lon <= north
    mend = "Check that the map is the right one, and --crs."
    if swapped:
        mend = "Latitude seems to come first: add --swap-axes"
    return (
        f"Every pipe in {name} is outside the data of {maps[0].name}. The pipes are near longitude {place.lon:.3f}, "
        f"latitude {place.lat:.3f}; the map covers {west:.2f} to {east:.2f}, {south:.2f} to {north:.2f}. {mend}"
    )
