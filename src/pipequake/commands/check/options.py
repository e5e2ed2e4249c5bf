"""The options of check."""

from pipequake.options.command import Command
from pipequake.study.options import HazardOptions

COMMAND = Command(
    HazardOptions,
    "How the inputs were understood, and what each model lacks.",
    "mains.gpkg",
    first="--shaking --column --unit --code",
    ignores="--basemap",
)
