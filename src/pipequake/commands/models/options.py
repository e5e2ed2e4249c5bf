"""The options of models."""

from pipequake.options.command import Command
from pipequake.options.declaration import Options, like, option, options
from pipequake.study.options import Delivery


@options("Results")
class ModelsOptions(Options):
    model: str | None = option(
        None, "One model, to see it in full.", otherwise="all", flags="model", placeholder="MODEL"
    )
    as_json: bool = like(Delivery, "as_json", help="Print the records as JSON.")


COMMAND = Command(ModelsOptions, "The catalogue of repair-rate models.", "halfaya")
