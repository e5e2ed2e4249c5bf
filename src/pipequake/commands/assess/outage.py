"""The empirical outage that an assessment adds."""

from typing import Any

import numpy as np

from pipequake.damage.assessment import Assessment, leaks
from pipequake.hydraulics import empirical
from pipequake.output.wording import about, percent


def figures(found: Assessment, totals: dict[str, Any], serviceability: bool) -> dict[str, float]:
    km, columns, notes = totals["length_km"] - totals["unassessed_km"], found.columns, found.notes
    hours = found.exposure.supply.table("repair_time").leaks_and_breaks(columns["diameter_mm"], notes)
    shaking, ground = np.nan_to_num(columns["shaking"]), np.nan_to_num(columns["ground"])
    leaking = leaks(shaking, ground)
    outage = {
        "outage_share": empirical.kawakami_outage(totals["repairs"] / km),
        "crew_days": empirical.crew_days(np.array([leaking, shaking + ground - leaking]), hours),
    }
    notes.assume(
        "service.empirical_outage",
        "The outage is empirical: Kawakami's curve for Japanese cities, at the network's mean repair rate. "
        "It ignores your layout; `pipequake service` uses it.",
    )
    if serviceability:
        text = "The Hazus serviceability index is unverified: its two figures are confirmed, but its form is recalled."
        notes.warn("service.unverified_index", text)
        outage["serviceability"] = empirical.hazus_serviceability(totals["breaks"] / km)
    return outage


def words(outage: dict[str, float]) -> str:
    said = f"As an empirical guide, {percent(outage['outage_share'])} of customers have no water the next day, "
    said += f"and repairs take {about(outage['crew_days'])} crew-days."
    if "serviceability" in outage:
        said += f" The Hazus serviceability index is {percent(outage['serviceability'])} (unverified)."
    return said
