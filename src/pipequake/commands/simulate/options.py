"""The options of simulate."""

from pipequake.options.command import Command
from pipequake.options.declaration import like, options
from pipequake.study.options import EventOptions, FacilityOptions, SamplingOptions


@options("Sampling")
class SimulateOptions(SamplingOptions, FacilityOptions, EventOptions):
    samples: int = like(SamplingOptions, "samples", default=1000)


COMMAND = Command(
    SimulateOptions,
    "The distribution of repairs and cost; annual figures from an event set or a hazard curve.",
    "mains.gpkg --shaking grid.xml --samples 2000 -o results",
    first="--shaking --earthquake --events --hazard --samples --out",
    writes=lambda own: ("pipes" if own.is_annual else "pipes samples") + own.facility_table,
)
