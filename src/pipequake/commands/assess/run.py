"""Expected repairs, leaks and breaks."""

from functools import partial

from pipequake.commands.assess import outage, sensitivities, summary
from pipequake.commands.assess.options import AssessOptions
from pipequake.commands.assess.page import page
from pipequake.damage.spread import spread_of
from pipequake.output.facilities import Basis, FacilityResults
from pipequake.output.findings import Findings
from pipequake.study.inputs import assessed
from pipequake.study.unused import warn_unused


def run(options: AssessOptions) -> Findings:
    found = assessed(options)
    spread = spread_of(found)
    figures = summary.figures(found, spread, options.group_by)
    figures["empirical"] = outage.figures(found, spread, options)
    warn_unused(options, found.exposure)
    figures["sensitivities"] = sensitivities.figures(found, spread)
    figures |= {"return_period": options.return_period} if options.has_hazard else {}
    sheets, more = {"pipes": summary.sheet(found)}, found.exposure.more_inputs
    findings = Findings(figures, found.notes, sheets, summary.text, partial(page, found), more_inputs=more)
    if (sites := found.exposure.facilities) is None:
        return findings
    return FacilityResults(sites, sites.at_median, Basis.MEDIAN).added_to(findings)
