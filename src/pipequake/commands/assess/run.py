"""Expected repairs, leaks and breaks."""

from functools import partial

from pipequake.commands.assess import outage, summary
from pipequake.commands.assess.options import AssessOptions
from pipequake.commands.assess.page import page
from pipequake.output.findings import Findings
from pipequake.study.inputs import assessed
from pipequake.study.unused import warn_unused


def run(options: AssessOptions) -> Findings:
    found = assessed(options)
    figures = summary.figures(found, options.group_by)
    figures["empirical"] = outage.figures(found, figures, options.serviceability)
    warn_unused(options, found.exposure)
    return Findings(figures, found.notes, {"pipes": summary.sheet(found)}, summary.text, partial(page, found))
