"""The options of scenarios."""

from pipequake.options.command import Command
from pipequake.options.declaration import like, option, options
from pipequake.options.kinds import File, Keyed, Series
from pipequake.study.options import Inputs


@options("The grid")
class ScenarioOptions(Inputs):
    magnitudes: Series = option((), "Required, as in 6.6:8.4:0.2, or a list such as 7,7.5.")
    distances: Series = option(
        (), "Required, as in 250:450:50, or a list. Each applies to the whole network.", unit="km"
    )
    published: bool = option(False, "Show Pineda and Ordaz's own tables for Mexico City alongside.")
    earthquake: Keyed | None = like(
        Inputs, "earthquake", help="What the scenarios have in common.", placeholder="setting=S,depth=KM,mechanism=M"
    )
    shaking: File | None = like(Inputs, "shaking", flags="")
    rupture: File | None = like(Inputs, "rupture", flags="")


COMMAND = Command(
    ScenarioOptions,
    "Repairs over a grid of magnitudes and distances.",
    "mains.gpkg --magnitudes 6:8:0.2 --distances 10,30,100 --set vs30=300",
    first="--magnitudes --distances --set --out",
    ignores="--strict --basemap",
    writes=lambda _: "scenarios",
)
