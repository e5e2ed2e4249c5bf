"""Yearly figures from hazard curves or maps."""

import numpy as np

from pipequake.commands.simulate.annual import Annual
from pipequake.commands.simulate.options import SimulateOptions
from pipequake.damage.error import error_of
from pipequake.damage.facilities import scatter
from pipequake.damage.simulation import RETURN_PERIODS
from pipequake.notes import Notes
from pipequake.output.findings import Findings
from pipequake.study.event_runs import EventRuns
from pipequake.study.hazard_risk import curve_risk
from pipequake.study.sampling import Sampling

_CHARTED = np.union1d(RETURN_PERIODS, np.geomspace(10, 10_000, 19).round())


def over_curves(options: SimulateOptions, sampling: Sampling) -> Findings:
    risk, notes, annual, runs = curve_risk(options, sampling), Notes(), Annual(), EventRuns()
    found, yearly = risk.found, risk.yearly(notes)
    annual.add(found, yearly.leaks_and_breaks, float(np.nansum(yearly.at_median.repairs)))
    annual.facilities.add(scatter.over_curves(found.exposure.facilities, risk.hazard))
    error_of(found.members).say(found.notes)
    runs.add_many(["the hazard"], found, options, yearly)
    runs.say(options, notes)
    text = (
        "The repairs at a return period are those of `assess` under that period's map. A map is not one earthquake, so "
        "they are not the total that comes once in that time."
    )
    if runs.shared:
        text += f" But `assess` takes the {' and the '.join(runs.shared)} as that map's, however weak its shaking."
    notes.assume("events.under_maps", text, "For that, and for outage, give an event set.")
    repairs, costs = risk.under_maps(_CHARTED.tolist(), found.unit_costs())
    listed = [
        {"years": int(years), "repairs": None if np.isnan(own) else own, "cost": None if np.isnan(own) else cost}
        for years, own, cost in zip(_CHARTED, repairs, costs, strict=True)
        if years in RETURN_PERIODS
    ]
    curve = repairs[np.isfinite(repairs)], 1 / _CHARTED[np.isfinite(repairs)]
    own = {"hazard_maps": True, "return_periods": listed}
    return annual.findings(own, curve, sampling, notes, list(found.exposure.more_inputs))
