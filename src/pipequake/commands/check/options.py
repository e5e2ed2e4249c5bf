"""The options of check."""

from pipequake.options.command import Command
from pipequake.options.declaration import options
from pipequake.study.options import FacilityOptions, HazardOptions


@options("")
class CheckOptions(FacilityOptions, HazardOptions):
    """It has none of its own."""


COMMAND = Command(
    CheckOptions,
    "How the inputs were understood, and what each model lacks.",
    "mains.gpkg",
    first="--shaking --column --unit --code",
    ignores="--basemap",
)
