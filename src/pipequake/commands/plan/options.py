"""The options of plan."""

from typing import Literal

from pipequake.errors import InputError, listing
from pipequake.options.command import Command
from pipequake.options.declaration import option, options
from pipequake.options.kinds import Texts
from pipequake.study.options import EventOptions, HydraulicOptions, SamplingOptions


@options("The plan")
class PlanOptions(HydraulicOptions, SamplingOptions, EventOptions):
    budget: Texts = option(
        (), "Required: money, or a length such as 25km. Repeat it to give each year's.", placeholder="AMOUNT"
    )
    years: int = option(1, "Share one budget evenly over so many years.", least=1, most=200)
    replace_with: str = option("seismic_ductile_iron", "The new pipe.", placeholder="MATERIAL")
    objective: Literal["repairs", "breaks", "service"] = option(
        "repairs", "What to avoid. Only service needs an EPANET model, and uses sampling and hydraulics."
    )
    include: Texts = option((), "Pipes that must be replaced.", placeholder="IDS|COLUMN=VALUE")
    exclude: Texts = option((), "Pipes that must not be replaced.", placeholder="IDS|COLUMN=VALUE")
    together: str | None = option(
        None, "Pipes that share a value, such as a street, go together.", placeholder="COLUMN"
    )

    def check(self) -> None:
        for_service = {*HydraulicOptions.declared(), *SamplingOptions.declared()} - {"seed", "workers", "scheduler"}
        if self.objective != "service" and (idle := self.among(*for_service)):
            raise InputError(f"Only --objective service uses {listing(idle)}. Add that, or leave them out.")
        if self.objective == "service" and self.takes_whole_curve:
            raise InputError(
                "A hazard curve holds no earthquakes, and so no outage. Give --objective service --events."
            )


COMMAND = Command(
    PlanOptions,
    "What to replace first, for a given budget.",
    "mains.gpkg --shaking grid.xml --budget 25km -o results",
    first="--budget --shaking --earthquake --events --hazard --out",
    writes=lambda _: "programme pipes curve",
)
