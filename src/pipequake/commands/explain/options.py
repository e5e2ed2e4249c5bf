"""The options of explain."""

from pipequake.options.command import Command
from pipequake.options.declaration import option, options
from pipequake.study.options import HazardOptions


@options("The pipe")
class ExplainOptions(HazardOptions):
    pipe: str | None = option(None, "The id of the pipe to explain. Required.", placeholder="ID")

    def check(self) -> None:
        self.require_return_period()


COMMAND = Command(
    ExplainOptions,
    "One pipe's arithmetic, factor by factor.",
    "mains.gpkg --shaking grid.xml --pipe M0042",
    first="--pipe --shaking --earthquake --set",
    ignores="--strict --format --basemap",
    writes=lambda _: "",
)
