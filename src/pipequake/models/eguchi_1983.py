"""Eguchi's curve of 1983, as ALA (2001) plots it against PGV in its figure 4-4. It is not his curves by intensity."""

from pipequake.models.point_curves import EVERY_OTHER, PointCurves
from pipequake.models.record import Checked, RepairModel

_POINTS = ((5, 0.035), (10, 0.067), (20, 0.118), (30, 0.160), (40, 0.200), (50, 0.234), (60, 0.268), (74, 0.313))

EGUCHI = RepairModel(
    id="eguchi-by-ala",
    title="Eguchi 1983, as ALA plots it",
    citation="Eguchi, R. T. (1983). Seismic vulnerability models for underground pipes. ASME PVP-77, 368–373; as "
    "plotted in ALA (2001), figure 4-4, and read off by Rodríguez in a thesis on Bogotá's lifelines.",
    checked=Checked.ONE_TRANSCRIPTION,
    also_checked="points read off a figure, which states neither the kind of pipe nor its conversion from intensity",
    native_units="PGV in cm/s, repairs per km",
    shaking=PointCurves("eguchi-by-ala", "pgv", {EVERY_OTHER: _POINTS}),
)
