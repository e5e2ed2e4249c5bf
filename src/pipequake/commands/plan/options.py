"""The options of plan."""

from typing import Annotated, Any, Literal

from pipequake.errors import InputError, listing
from pipequake.options.command import Command
from pipequake.options.declaration import option, options
from pipequake.options.kinds import PLAIN, Kind, Texts
from pipequake.study.options import CrewOptions, EventOptions, FacilityOptions, HydraulicOptions, SamplingOptions


def _fraction(value: Any) -> float:
    text = str(value).strip()
    return float(text[:-1]) / 100 if text.endswith("%") else PLAIN[float].read(value)


@options("Whether it pays")
class MoneyOptions(CrewOptions):
    horizon: int = option(50, "The years over which benefits count.", least=1, most=500)
    discount_rate: Annotated[float, Kind("a fraction", _fraction, "NUMBER")] = option(
        0.03, "For each year, net of inflation.", least=0, most=0.5, hint="For 3%, write 0.03."
    )
    people: float | None = option(None, "How many the pipes serve.", above=0)
    person_day_value: float | None = option(None, "The cost of one person's day without water.", above=0)

    def check(self) -> None:
        if self.people is not None and self.person_day_value is None:
            raise InputError("--people counts only with --person-day-value, which puts money on their outage.")
        if self.people is None and (idle := self.among(*CrewOptions.declared())):
            raise InputError(f"{idle[0]} sets how long the outage lasts. Add --people and --person-day-value.")


@options("The plan")
class PlanOptions(MoneyOptions, HydraulicOptions, SamplingOptions, FacilityOptions, EventOptions):
    budget: Texts = option(
        (), "Required: money, or a length such as 25km. Repeat it to give each year's.", placeholder="AMOUNT"
    )
    years: int = option(1, "Share one budget evenly over so many years.", least=1, most=200)
    replace_with: str = option("seismic_ductile_iron", "The new pipe.", placeholder="MATERIAL")
    objective: Literal["repairs", "breaks", "service", "money"] = option(
        "repairs",
        "What to avoid. Only service needs an EPANET model, and uses sampling and hydraulics.",
        otherwise="repairs, or money where a facility has an anchoring_cost",
    )
    include: Texts = option((), "Pipes that must be replaced.", placeholder="IDS|COLUMN=VALUE")
    exclude: Texts = option((), "Pipes that must not be replaced.", placeholder="IDS|COLUMN=VALUE")
    together: str | None = option(
        None, "Pipes that share a value, such as a street, go together.", placeholder="COLUMN"
    )

    def check(self) -> None:
        for_service = {*HydraulicOptions.declared(), *SamplingOptions.declared()} - {"seed", "workers", "scheduler"}
        if self.is_annual or self.objective == "money" or self.facilities is not None:
            for_service -= {"without", "no_scatter"}
        if not self.is_annual and (idle := self.among("horizon", "discount_rate")):
            raise InputError(
                f"{idle[0]} is for yearly benefits, and one earthquake has no rate. Give --events or --hazard."
            )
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
    writes=lambda own: f"programme pipes jobs curve board.xlsx{own.facility_table}",
)
