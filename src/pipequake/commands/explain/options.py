"""The options of explain."""

from pipequake.errors import InputError
from pipequake.options.command import Command
from pipequake.options.declaration import option, options
from pipequake.study.options import FacilityOptions, HazardOptions


@options("The pipe")
class ExplainOptions(FacilityOptions, HazardOptions):
    pipe: str | None = option(None, "The id of the pipe to explain.", placeholder="ID")
    facility: str | None = option(None, "Or that of one of --facilities.", placeholder="ID")

    def check(self) -> None:
        self.require_return_period()
        if self.facility is not None and (self.pipe is not None or self.facilities is None):
            raise InputError("--facility needs --facilities FILE, and no --pipe.")


COMMAND = Command(
    ExplainOptions,
    "One pipe's or facility's arithmetic, factor by factor.",
    "mains.gpkg --shaking grid.xml --pipe M0042",
    first="--pipe --shaking --earthquake --set",
    ignores="--strict --format --basemap",
    writes=lambda _: "",
)
