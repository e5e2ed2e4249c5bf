"""The options of service."""

from typing import Literal

from pipequake.errors import InputError, listing
from pipequake.options.command import Command
from pipequake.options.declaration import like, option, options
from pipequake.options.kinds import Table, Texts, Wholes
from pipequake.study.options import CrewOptions, FacilityOptions, HydraulicOptions, Inputs, SamplingOptions

_SAMPLED = ("shaking", "earthquake", "rupture", "models", "layers", "samples", "restoration_samples", "write_samples")
_SPACING = "valves", ["valve_spacing"]


@options("Restoration")
class RestorationOptions(CrewOptions):
    crews: int | None = like(
        CrewOptions, "crews", hint="With none, nothing is mended. To skip the recovery, use --no-restoration."
    )
    pace: Literal["quick", "middle", "slow", "hazus"] = option(
        "middle", "2, 1 or 0.54 repairs for a crew-day; or Hazus's times, with no time to find the damage."
    )
    valves: Table | None = option(None, "Isolation valves, as points or by pipe and node.")
    valve_spacing: float = option(300, "Assumed where there is no --valves file.", unit="m", least=0, most=100_000)
    work_hours: float = option(16, "Worked each day.", unit="h", least=1, most=24)
    isolation_hours: float = option(1, "To shut off a break, once it is found.", unit="h", least=0, most=240)
    order: Literal["largest", "hydraulic"] = option("largest", "Which repairs come first.")
    restoration_samples: int = option(10, "How many samples to follow through time.", least=1)
    customers: float | None = option(None, "How many the network serves.", otherwise="a guess from the demand", above=0)
    targets: Table | None = option(None, "Shares of service, and the days by which each is wanted.")


@options("Service")
class ServiceOptions(RestorationOptions, HydraulicOptions, SamplingOptions, FacilityOptions, Inputs):
    pipes: Table = like(Inputs, "pipes", help="An EPANET model.", placeholder="NETWORK.inp")
    damage: Table | None = option(None, "Known damage, in place of an earthquake: a table of pipe, kind and position.")
    critical: Texts = option((), "A customer to report on its own, such as a hospital.", placeholder="NAME=NODE")
    write_samples: Wholes = option((), "Also write this sample as an .inp file.", least=1, flags="--write-sample")
    no_restoration: bool = option(False, "Give only the state just after the earthquake.")

    def check(self) -> None:
        for name, unused in (("damage", _SAMPLED), ("no_restoration", RestorationOptions.declared()), _SPACING):
            if (flag := self.among(name)) and (clash := self.among(*unused)):
                raise InputError(f"With {flag[0]}, {listing(clash)} would not be used. Leave out one or the other.")
        if any(number > self.samples for number in self.write_samples):
            raise InputError(f"--write-sample is a number from 1 to the {self.samples:,} of --samples.")


def _writes(own: ServiceOptions) -> str:
    networks = ["damaged.inp"] if own.damage is not None else [f"sample-{number}.inp" for number in own.write_samples]
    tables = "pipes nodes samples" + " recovery" * (not own.no_restoration) + " targets" * (own.targets is not None)
    return " ".join([tables + own.facility_table, *networks])


COMMAND = Command(
    ServiceOptions,
    "Water delivered after the earthquake, and its recovery.",
    "town.inp --crs EPSG:32610 --attributes mains.gpkg --shaking grid.xml -o results",
    first="--shaking --attributes --crs --crews --out",
    writes=_writes,
)
