"""The empirical outage that an assessment adds."""

from typing import Any

import numpy as np

from pipequake.commands.assess.options import AssessOptions
from pipequake.damage.assessment import Assessment, leaks
from pipequake.damage.spread import Spread
from pipequake.hydraulics import empirical
from pipequake.output.wording import percent
from pipequake.study import pace

_WHO = "Who loses water?"


def figures(found: Assessment, spread: Spread, options: AssessOptions) -> dict[str, Any]:
    km, columns, notes = found.assessed_km, found.columns, found.notes
    hours = found.exposure.supply.table("repair_time").leaks_and_breaks(columns["diameter_mm"], notes)
    shaking, ground = np.nan_to_num(columns["shaking"]), np.nan_to_num(columns["ground"])
    leaking, workforce = leaks(shaking, ground), pace.workforce_of(options, km, notes)
    breaking, repairs = shaking + ground - leaking, spread.repairs
    few, many = min(spread.percentiles["16"], repairs), max(spread.percentiles["84"], repairs)
    outage = {
        "outage_share": empirical.kawakami_outage(repairs / km),
        "outage_range": empirical.outage_range(few / km, many / km),
        "crew_days": empirical.crew_days(np.array([leaking, breaking]), hours),
        "crews": workforce.crews,
        "aid_crews": workforce.aid_crews,
        "days_to_restore": pace.days_to_restore(found, spread, workforce),
    }
    notes.assume(
        "service.empirical_outage",
        "The outage is Kawakami's curve for Japanese cities, at the network's mean repair rate. It counts pipes alone, "
        "and was too low in all seven Japanese cases that were checked. For a Californian town it can be over ten "
        "times too high. Its range is a rough allowance for both, with no data behind the low end.",
        "It ignores your layout; `pipequake service` uses it.",
    )
    if options.serviceability:
        text = "The Hazus serviceability index is unverified: its two figures are confirmed, but its form is recalled."
        notes.warn("service.unverified_index", text)
        outage["serviceability"] = empirical.hazus_serviceability(breaking.sum() / km)
    return outage


def answers(summary: dict[str, Any]) -> dict[str, str]:
    outage = summary["empirical"]
    low, high = (percent(share) for share in outage["outage_range"].values())
    crews, days = pace.crews_words(outage["crews"], outage["aid_crews"]), pace.days_words(outage["days_to_restore"])
    found = {
        "For how long?": f"With {crews}, finding and mending the damage takes {days}. "
        "Real recoveries were more often slower than quicker.",
        _WHO: f"By a Japanese curve, {percent(outage['outage_share'])} of customers have no water the next day (from "
        f"{low} to {high}). It was too low in Japan, and can be far too high in California.",
    }
    if not summary["percentiles"]["95"]:
        found = {_WHO: "No outage is to be expected from the pipes."}
    if "serviceability" in outage:
        found[_WHO] += f" The Hazus serviceability index is {percent(outage['serviceability'])} (unverified)."
    return found
