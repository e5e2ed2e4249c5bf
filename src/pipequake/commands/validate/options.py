"""The options of validate."""

from pipequake.options.command import Command
from pipequake.options.declaration import Options, option, options


@options("Results")
class ValidateOptions(Options):
    model: str | None = option(
        None, "The model to show case by case.", otherwise="the default tree", flags="model", placeholder="MODEL"
    )


COMMAND = Command(
    ValidateOptions,
    "Run the models on past earthquakes, and show how far off they were.",
    "-o validation",
    first="--out",
    writes=lambda _: "cases",
)
