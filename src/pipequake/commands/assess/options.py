"""The options of assess."""

from pipequake.options.command import Command
from pipequake.options.declaration import option, options
from pipequake.options.kinds import Texts
from pipequake.study.options import CrewOptions, FacilityOptions, HazardOptions


@options("The assessment")
class AssessOptions(CrewOptions, FacilityOptions, HazardOptions):
    group_by: Texts = option((), "Also total the repairs by this column.", placeholder="COLUMN")
    serviceability: bool = option(False, "Add the Hazus serviceability index, which is unverified.")

    def check(self) -> None:
        self.require_return_period()


COMMAND = Command(
    AssessOptions,
    "Expected repairs, leaks and breaks.",
    "mains.gpkg --shaking grid.xml -o results",
    first="--shaking --earthquake --set --out",
    writes=lambda own: f"pipes{own.facility_table}",
)
