from typing import Any

from pipequake.cli.delivery import perform
from pipequake.cli.options import EVENTS, HYDRAULICS, INPUTS, OUTPUT, SAMPLING, Pipes, group, takes

_OWN = group(
    "The plan",
    budget=(list[str], "--budget", "AMOUNT", "Money, or a length such as 25km. Repeat it to give each year's."),
    years=(int, "--years", "N", "Share one budget evenly over so many years."),
    replace_with=(str, "--replace-with", "MATERIAL", "The new pipe. Default: seismic_ductile_iron."),
    objective=(
        str,
        "--objective",
        "repairs|breaks|service",
        "What to avoid. Default: repairs. Only service takes an EPANET model, and the options of sampling.",
    ),
    include=(list[str], "--include", "IDS|COLUMN=VALUE", "Pipes that must be replaced."),
    exclude=(list[str], "--exclude", "IDS|COLUMN=VALUE", "Pipes that must not."),
    together=(str, "--together", "COLUMN", "Pipes that share a value, such as a street, go together."),
)


@takes(_OWN, EVENTS, INPUTS, SAMPLING, HYDRAULICS, OUTPUT)
def plan(pipes: Pipes, **given: Any) -> None:
    """What to replace first, for a given budget.

    Example: pipequake plan mains.gpkg --shaking grid.xml --budget 25km -o results
    """
    perform("plan", pipes, given)
