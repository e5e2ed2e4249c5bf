"""Expected repairs, leaks and breaks."""

from typing import Any, Unpack

from pipequake.output import assessment as output
from pipequake.output import outage
from pipequake.output.findings import Findings
from pipequake.output.report.assessment_page import AssessmentPage
from pipequake.tasks.inputs import assessed
from pipequake.tasks.options import AssessOptions, accept, several
from pipequake.tasks.result import Result
from pipequake.tasks.study import Study
from pipequake.tasks.unused import warn_unused


def assess(pipes: Any, **options: Unpack[AssessOptions]) -> Result:
    """Expected repairs, leaks and breaks for every pipe.

    `pipes` is a file or a (Geo)DataFrame. The options are the command line's, for example
    ``assess("mains.gpkg", shaking="grid.xml", values={"material": "cast_iron"}, models=["ala", "hazus"])``.
    docs/python.md lists them. Bad input raises InputError.
    """
    options = accept(options, AssessOptions, "assess")
    found = assessed(pipes, options)
    figures = output.figures(found, several(options.get("group_by", [])))
    figures["empirical"] = outage.figures(found, figures, options.get("serviceability", False))
    warn_unused(options, found.exposure)
    findings = Findings(
        figures,
        found.notes,
        {"pipes": output.sheet(found)},
        output.text,
        lambda summary, display: AssessmentPage(found, summary, display).page(),
    )
    return Result(findings, Study.of("assess", pipes, options))
