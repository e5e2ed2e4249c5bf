"""The summary and the printed words of a simulation."""

import math
from typing import Any

import numpy as np

from pipequake.commands.simulate.sampled import Sampled
from pipequake.damage import simulation
from pipequake.damage.spread import percentiles
from pipequake.errors import how_many, listing
from pipequake.notes import Notes
from pipequake.output import ranges, wording
from pipequake.output.network import network_figures
from pipequake.output.wording import illustrative, number

SOURCE_NAMES = {
    "model": "which model holds",
    "between_event": "how hard the earthquake shakes overall",
    "within_event": "where it shakes harder",
    "model_scatter": "the rest of our error on real earthquakes",
    "patches": "which ground fails",
    "poisson": "the chance of each repair",
}
_FEWEST_BEYOND = 10
"""Samples beyond a return period, below which its figure is mostly chance."""


def _is_skewed(at_median: float, mean: float) -> bool:
    return mean > 1.02 * at_median


def sureness(summary: dict[str, Any], length: str) -> str:
    samples = f"{summary['samples']:,} sample{'s' * (summary['samples'] > 1)}"
    meaning = ranges.meaning(summary["percentiles"])
    return f"{meaning} It is from {samples}, on {length} of pipe.{ranges.of_samples(summary)}"


def mean_words(summary: dict[str, Any]) -> str:
    said = f"The mean is {ranges.middle(summary['repairs'])}"
    why = ", as bad cases add far more than mild ones take away"
    return f"{said}{why * _is_skewed(summary['repairs_at_median'], summary['repairs'])}. The tables give means."


def figures(sampled: Sampled, seed: int) -> dict[str, Any]:
    """Every mean is the exact one, by pipe. A long tail makes that of the samples a poor estimate of it."""
    median, samples, expected = sampled.median, sampled.samples, sampled.repairs
    leaks, breaks = np.nansum(sampled.leaks_and_breaks, axis=1)
    at_median, exact = np.nansum(median.repairs), np.nansum(expected)
    if _is_skewed(at_median, exact):
        text = (
            "The mean exceeds the total of `assess`, which is the median: bad cases add more than mild ones take away."
        )
        median.notes.assume("sampling.mean_above_median", text)
    unassessed = median.columns["unassessed_m"] / 1000
    inventory = median.exposure.inventory
    size, breakdown = network_figures(inventory, median.columns, unassessed_km=unassessed, repairs=expected)
    return size | {
        "unassessed_km": unassessed.sum(),
        "repairs": exact,
        "repairs_sampled": samples.repairs.mean(),
        "sampling_error": simulation.sampling_error(samples.repairs),
        "percentiles": percentiles(samples.repairs),
        "leaks": leaks,
        "breaks": breaks,
        "repairs_exact": exact,
        "repairs_at_median": at_median,
        "assess": sampled.spread.figures(),
        **median.by_variant,
        "variance_shares": simulation.variance_shares(samples, exact),
        "cost": np.nansum(sampled.cost),
        "cost_percentiles": percentiles(samples.cost),
        "illustrative_costs": median.exposure.supply.tables["repair_cost"].illustrative,
        "samples": len(samples.repairs),
        "seed": seed,
        **breakdown,
    }


def percentile_rows(summary: dict[str, Any]) -> list[list[str]]:
    costs = summary["cost_percentiles"]
    return [[f"{key}%", wording.count(value), number(costs[key])] for key, value in summary["percentiles"].items()]


def named_shares(summary: dict[str, Any]) -> dict[str, float]:
    return {SOURCE_NAMES[source]: share for source, share in summary["variance_shares"].items() if share}


def text(summary: dict[str, Any]) -> str:
    at, km = summary["percentiles"], number(summary["length_km"] - summary["unassessed_km"])
    lines = [
        f"{ranges.headline(at['50'], at)}.",
        sureness(summary, f"{km} km"),
        ranges.of_assess(summary["assess"]),
        mean_words(summary),
    ]
    by_percentile = wording.table(["percentile", "repairs", f"cost{illustrative(summary)}"], percentile_rows(summary))
    shares = [[name, wording.percent(share)] for name, share in named_shares(summary).items()]
    by_source = wording.table(["source", "share of the variance"], shares)
    return "\n\n".join(["\n".join(lines), by_percentile, *ranges.gmm_tables(summary), by_source])


def warn_of_harmless(events: list[dict[str, Any]], notes: Notes) -> None:
    if harmless := [f"'{event['name']}'" for event in events if event["repairs"] < 1e-6]:
        said = f"These events do no damage at all: {listing(harmless, 3)}."
        notes.warn("events.harmless", said, "Check their places; west is negative.")


def warn_of_few_samples(commonest: float, samples: int, notes: Notes) -> None:
    """One sample stands for its event's rate over the number of samples. `commonest` is the highest rate."""
    longest = max(simulation.RETURN_PERIODS)
    if samples < (enough := math.ceil(_FEWEST_BEYOND * commonest * longest)):
        said = (
            f"Return periods over {number(samples / commonest / _FEWEST_BEYOND, 2)} years may rest on under "
            f"{_FEWEST_BEYOND} samples."
        )
        notes.warn("events.few_samples", said, f"For {longest:,} years, give --samples {enough} or more.")


def period_header(summary: dict[str, Any]) -> list[str]:
    if summary["hazard_maps"]:
        return ["shaking exceeded once in", "median repairs under it", f"median cost{illustrative(summary)}"]
    return ["once in", "repairs", f"cost{illustrative(summary)}"]


def period_rows(summary: dict[str, Any]) -> list[list[str]]:
    return [
        [f"{entry['years']:,} years", wording.count(entry["repairs"]), number(entry["cost"])]
        for entry in summary["return_periods"]
    ]


def event_rows(summary: dict[str, Any]) -> list[list[str]]:
    total = summary["annual_repairs"] or 1
    return [
        [
            e["name"],
            f"{e['annual_rate']:.3g}",
            number(e["repairs_at_median"]),
            number(e["repairs"]),
            wording.percent(e["annual_repairs"] / total),
        ]
        for e in summary["events"][:15]
    ]


def annual_median_words(summary: dict[str, Any]) -> str:
    at_median = number(summary["annual_repairs_at_median"])
    each = "each event at its median" if "events" in summary else "the median repairs at each level of shaking"
    return f"That is the mean. With {each}, as `assess` and `plan` take it, it is {at_median} a year."


def gmm_rows(summary: dict[str, Any]) -> list[list[str]]:
    return [[name, number(total)] for name, total in summary.get("annual_repairs_by_gmm", {}).items()]


def annual_text(summary: dict[str, Any]) -> str:
    source = how_many(len(summary["events"]), "event", "events") if "events" in summary else "the hazard curves"
    lead = (
        f"On average {number(summary['annual_repairs'])} repairs a year, "
        f"costing {number(summary['annual_cost'])}{illustrative(summary)}, "
        f"from {source}.\n{annual_median_words(summary)}"
    )
    tables = [wording.table(period_header(summary), period_rows(summary))]
    if "events" in summary:
        tables.append(
            wording.table(["event", "annual rate", "median repairs", "mean repairs", "share"], event_rows(summary))
        )
    if rows := gmm_rows(summary):
        tables.append(wording.table(["ground-motion model", "repairs a year under it, at the median"], rows))
    return "\n\n".join([lead, *tables])
