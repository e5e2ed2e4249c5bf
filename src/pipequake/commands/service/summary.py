"""The summary, the tables and the printed words of a study of service."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import shapely

from pipequake.arrays import Array, Floats
from pipequake.commands.service import facilities, targets
from pipequake.damage import simulation
from pipequake.damage.assessment import per_km
from pipequake.damage.exposure import Exposure
from pipequake.damage.spread import percentiles
from pipequake.hydraulics.aftermath import Aftermath
from pipequake.hydraulics.crews import Crews
from pipequake.hydraulics.restoration import Restoration
from pipequake.hydraulics.system import System
from pipequake.notes import either
from pipequake.output import ranges, wording
from pipequake.output.findings import Sheet, pipe_sheet
from pipequake.output.network import network_figures
from pipequake.output.report.parts import Display
from pipequake.output.wording import count, number, percent
from pipequake.quantities.classes import Material
from pipequake.study import pace

_DAY = 86_400
_M3_A_CUSTOMER_DAY = 1.0
_NO_DIP = 0.995


@dataclass(frozen=True, kw_only=True)
class Service:
    exposure: Exposure
    system: System
    described: Mapping[str, Array]
    expected: Floats
    """Leaks and breaks, by pipe."""
    after: Aftermath
    critical: Mapping[str, int]
    crews: Crews | None
    pace: str
    restoration: Restoration | None
    assess: dict[str, Any] | None
    customers: float | None
    seed: int | None
    """This and `assess` are None where the damage is known."""
    targets: list[dict[str, Any]] | None

    @cached_property
    def nodes(self) -> dict[str, Floats]:
        dry, served, pressure = self.after.by_node / self.after.solved
        intact = self.system.intact
        return {
            "demand_l_s": 1000 * intact.requested,
            "p_no_service": dry,
            "served": served,
            "pressure_m": pressure,
            "pressure_intact_m": intact.pressure,
        }

    @cached_property
    def node_xy(self) -> Floats:
        assert self.exposure.inventory.network is not None
        places = self.exposure.inventory.network.coordinates()
        return np.array([places.get(node, [np.nan, np.nan]) for node in self.system.junction_ids])

    @cached_property
    def pipes(self) -> dict[str, Array]:
        columns = {name: self.described[name] for name in ("material", "diameter_mm", "length_m")}
        leaks, breaks = self.expected
        unassessed = self.described.get("unassessed_m", np.zeros(1))
        columns |= {"repairs": leaks + breaks, "repairs_per_km": per_km(leaks + breaks, self.described)}
        return columns | {"leaks": leaks, "breaks": breaks} | ({"unassessed_m": unassessed} if unassessed.any() else {})

    @cached_property
    def curve(self) -> dict[str, Floats]:
        assert self.restoration is not None
        days, service = self.restoration.curves()
        low, high = np.percentile(service, [5, 95], axis=0, method="hazen")  # each stands for the middle of its group
        return {"day": days, "service": service.mean(axis=0), "service_5": low, "service_95": high}

    def figures(self) -> dict[str, Any]:
        after, served = self.after, self.after.served[np.isfinite(self.after.served)]
        critical = {
            name: {"node": self.system.junction_ids[node]} | {key: column[node] for key, column in self.nodes.items()}
            for name, node in self.critical.items()
        }
        if self.restoration:
            for place, entry in enumerate(critical.values()):
                entry["days_dry"] = np.mean([r.total(r.trace.dry[:, place]) for r in self.restoration.recoveries]) / 24
        unassessed = np.sum(self.described.get("unassessed_m", 0)) / 1000
        return network_figures(self.exposure.inventory, dict(self.described))[0] | {
            "unassessed_km": unassessed,
            "served": served.mean(),
            "sampling_error": simulation.sampling_error(served),
            "percentiles": percentiles(served),
            "served_bounds": dict(zip(("low", "high"), after.bounds, strict=True)),
            "served_intact": self.system.intact.served,
            "requested_m3_per_day": self.system.intact.requested.sum() * _DAY,
            "water_lost_m3_per_day": np.nanmean(after.lost) * _DAY,
            **{name: np.nansum(self.pipes[name]) for name in ("repairs", "leaks", "breaks")},
            "repairs_percentiles": percentiles(after.leaks + after.breaks),
            "assess": self.assess,
            "samples": len(after.served),
            "failed_samples": len(after.served) - after.solved,
            "seed": self.seed,
            "critical": critical,
            "restoration": self._recovery(),
            **({"targets": self.targets} if self.targets else {}),
        }

    def _recovery(self) -> dict[str, Any] | None:
        found, notes = self.restoration, self.exposure.notes
        if found is None or self.crews is None:
            return None
        customers = (
            self.customers or found.intact.by_hour(found.intact.requested)[:24].mean() * _DAY / _M3_A_CUSTOMER_DAY
        )
        if self.customers is None:
            said = (
                f"There are {number(customers, 2)} customers, a guess of one to each {either('m³', '264 gallons')} a "
                "day of demand."
            )
            notes.assume("service.customers", said, "Give yours with --customers.")
        days_to = {str(level): found.days_to(level / 100) for level in (50, 90, 99)}
        if np.isnan(days_to["99"]).any():
            notes.warn(
                "service.slow_to_refill",
                "A day after the last repair, service can still be under 99%, as when tanks are slow to refill. "
                "The recovery is followed no further, so what is lost after that is not counted.",
            )
        # The moment of the earthquake is known from all the samples, and not only from those followed.
        lowest, lowest_at = found.low_point()
        if (at_first := np.nanmean(self.after.served) / self.system.intact.served) < lowest - 1e-4:
            lowest, lowest_at = at_first, 0.0
        last_repairs = np.array([recovery.last_repair for recovery in found.recoveries]) / 24
        return {
            "lowest": lowest,
            "lowest_at_days": lowest_at,
            "crews": self.crews.workforce.crews,
            "aid_crews": self.crews.workforce.aid_crews,
            "pace": self.pace,
            "order": self.crews.order,
            "samples": len(found.recoveries) + len(found.failed),
            "failed_samples": len(found.failed),
            "days_to": {level: days.mean() for level, days in days_to.items()},
            "days_to_at_worst": {level: days.max() for level, days in days_to.items()},
            "days_to_last_repair": last_repairs.mean(),
            "days_to_last_repair_median": np.median(last_repairs),
            "days_lost": found.days_lost().mean(),
            "customers": customers,
            "customer_days_lost": customers * found.days_lost().mean(),
            "water_lost_m3": np.mean([r.total(r.trace.lost) * 3600 for r in found.recoveries]),
        }

    def sheets(self) -> dict[str, Sheet]:
        inventory, after, placed = self.exposure.inventory, self.after, np.isfinite(self.node_xy[:, 0])
        points = pa.chunked_array([pa.array(shapely.to_wkb(shapely.points(self.node_xy)), pa.binary(), mask=~placed)])
        nodes = pa.table({"id": self.system.junction_ids, **self.nodes})
        drawn = {"sample": np.arange(len(after.served)) + 1, "leaks": after.leaks, "breaks": after.breaks}
        drawn |= {"served": after.served, "water_lost_m3_per_day": after.lost * _DAY}
        sheets = {
            "pipes": pipe_sheet(inventory, self.pipes, {"material": Material}),
            "nodes": Sheet(nodes, points if placed.any() else None, inventory.records.crs, "p_no_service"),
            "samples": Sheet(pa.table({name: pa.array(column, from_pandas=True) for name, column in drawn.items()})),
        }
        if self.targets:
            finite = [{key: None if own == np.inf else own for key, own in row.items()} for row in self.targets]
            sheets["targets"] = Sheet(pa.Table.from_pylist(finite))
        return sheets | ({"recovery": Sheet(pa.table(self.curve))} if self.restoration else {})


def critical_table(summary: dict[str, Any], display: Display) -> tuple[list[str], list[list[str]]]:
    unit, size = display.short
    return ["Customer", "Node", "Chance of no service", f"Mean pressure, {unit}", "Days dry"], [
        [name, c["node"], percent(c["p_no_service"]), number(c["pressure_m"] / size, 2), number(c.get("days_dry"), 2)]
        for name, c in summary["critical"].items()
    ]


def spread_words(summary: dict[str, Any]) -> str:
    at = {key: percent(share) for key, share in summary["percentiles"].items()}
    low, high = map(percent, summary["served_bounds"].values())
    return (
        f"That is the mean. The median is {at['50']}, and nine times in ten it is {at['5']} to {at['95']} "
        f"({summary['samples']:,} samples, of which {summary['failed_samples']:,} did not solve)."
        + f" With those, the mean is from {low} to {high}."
        * (summary["failed_samples"] > 0)
    )


def damage_words(summary: dict[str, Any]) -> str:
    """Of sampled damage."""
    at = summary["repairs_percentiles"]
    return (
        f"{ranges.headline(at['50'], at)}. That is the median of the samples, and two times in three; the mean is "
        f"{ranges.middle(summary['repairs'])}.{ranges.of_samples(summary)} {ranges.of_assess(summary['assess'])}"
    )


def pace_words(summary: dict[str, Any]) -> str:
    """Ties the samples to the days that `assess` gives."""
    recovery, days = summary["restoration"], summary["assess"]["days_to_restore"]
    middle = f"In the median sample the work takes {_time(recovery['days_to_last_repair_median'])}. "
    return f"{middle * (recovery['samples'] > 1)}`assess` gives {pace.days_words(days)}."


def _time(days: float) -> str:
    if days >= 1.5:
        return f"{number(days, 2)} days"
    return f"{round(24 * days)} hours" if days >= 1.5 / 24 else "an hour or less"


def low_point_words(summary: dict[str, Any]) -> str:
    recovery, as_mean = summary["restoration"], ", as a mean" * (summary["samples"] > 1)
    if (lowest := recovery["lowest"]) >= _NO_DIP:
        return f"Service stays above {100 * _NO_DIP:g}% of usual throughout{as_mean}"
    days = recovery["lowest_at_days"]
    if not days and 1 < recovery["samples"] < summary["samples"] and lowest < summary["served"] - 0.005:
        as_mean = f", in the {recovery['samples']} samples followed"  # or it would seem to contradict `served`
    when = (
        "at once" if not days else "within the first hour" if days <= 1 / 24 else f"after {_time(max(days, 1.5 / 24))}"
    )
    return f"Service falls to {percent(lowest)} of usual {when}{as_mean}"


def recovery_words(summary: dict[str, Any]) -> str:
    recovery = summary["restoration"]
    reached = [f"{level}% in {_time(days)}" for level, days in recovery["days_to"].items() if days]
    followed, failed = recovery["samples"], recovery["failed_samples"]
    sampled, worst = followed > 1, recovery["days_to_at_worst"]["99"]
    lead = f"As the mean of {followed} samples," if sampled else "In one sample," if summary["assess"] else "In all,"
    crews = pace.crews_words(recovery["crews"], recovery["aid_crews"])
    return (
        f"{lead} the work{' on the pipes' * ('facilities' in summary)} takes "
        f"{_time(recovery['days_to_last_repair'])} with {crews}, and "
        f"{wording.about(round(recovery['customer_days_lost']))} customer-days are lost."
        + (f" Service is back to {', '.join(reached)}." if reached else "")
        + (f" In the worst sample followed, 99% takes {_time(worst)}." if sampled and worst else "")
        + (f" The true figures may be far higher: {failed} of {followed} recoveries did not solve." if failed else "")
    )


def text(summary: dict[str, Any]) -> str:
    served, intact = percent(summary["served"]), percent(summary["served_intact"])
    lines = [f"{low_point_words(summary)}."] if summary["restoration"] else []
    lines.append(f"Just after the earthquake, {served} of demand is served, against {intact} with no damage.")
    lines += [spread_words(summary)] if summary["samples"] > 1 else []
    lines += [damage_words(summary)] if summary["assess"] else []
    lost, asked = number(summary["water_lost_m3_per_day"], 2), number(summary["requested_m3_per_day"], 2)
    damage = f"Leaks ({count(summary['leaks'])}) and breaks ({count(summary['breaks'])})"
    as_mean = ", as a mean" * bool(summary["assess"])
    lines.append(f"{damage} lose water at {lost} m³ a day{as_mean}; customers ask for {asked}.")
    if summary["restoration"]:
        lines.append(recovery_words(summary))
        lines += [pace_words(summary)] if summary["assess"] else []
    shown = [facilities.table(summary)] if "facilities" in summary else []
    shown += [targets.table(summary)] if "targets" in summary else []
    lines += [facilities.words(summary)] if "facilities" in summary else []
    lines += [targets.words_of(summary)] if "targets" in summary else []
    for table in shown:
        lines += ["", wording.table([name.lower() for name in table.header], table.rows)]
    if summary["critical"]:
        header, rows = critical_table(summary, Display())
        lines += ["", wording.table([name.lower() for name in header], rows, left=2)]
    return "\n".join(lines)
