"""The options of simulate."""

from pipequake.options.command import Command
from pipequake.options.declaration import like, options
from pipequake.study.options import EventOptions, SamplingOptions


@options("Sampling")
class SimulateOptions(SamplingOptions, EventOptions):
    samples: int = like(SamplingOptions, "samples", default=1000)


COMMAND = Command(
    SimulateOptions,
    "The distribution of repairs and cost; annual figures from an event set or a hazard curve.",
    "mains.gpkg --shaking grid.xml --samples 2000 -o results",
    first="--shaking --earthquake --events --hazard --samples --out",
    writes=lambda own: "pipes" if own.events is not None or own.takes_whole_curve else "pipes samples",
)
