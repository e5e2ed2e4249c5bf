"""Landforms: which of Isoyama's groups each is in, and which one each code of J-SHIS stands for."""

from pipequake.quantities.classes import Landform as L
from pipequake.quantities.classes import Topography as T

IN_TABLE_1 = (
    dict.fromkeys((L.CUT_SLOPE, L.MUDFLOW_DEPOSIT, L.MAN_MADE_HILL), T.DISTURBED_HILL)
    | {L.TERRACE: T.TERRACE, L.FLOOD_PLAIN: T.STIFF_ALLUVIAL}
    | dict.fromkeys((L.VALLEY_BOTTOM, L.FORMER_POND), T.NARROW_VALLEY)
    | dict.fromkeys((L.ALLUVIAL_FAN, L.NATURAL_LEVEE, L.SAND_BAR, L.RAISED_RIVER_BANK), T.ALLUVIAL)
    | dict.fromkeys((L.COASTAL_PLAIN, L.BACK_MARSH, L.FORMER_RIVER_BED), T.ALLUVIAL)
)
# His table has no natural slope. One that has pipes in it has been built on.
JUDGED = dict.fromkeys((L.HILL, L.MOUNTAIN, L.FOOTSLOPE), T.DISTURBED_HILL) | dict.fromkeys(
    (L.PLAIN, L.LEVEE_OR_DUNE, L.DUNE, L.RIVER_BED, L.RECLAIMED), T.ALLUVIAL
)
_BY_JSHIS_CODE = {
    (0, 24): None,  # sea and lake
    (1, 4, 21): L.MOUNTAIN,  # with volcanoes and rocky shores
    (2, 5): L.FOOTSLOPE,
    (3, 6): L.HILL,
    (7, 8, 9): L.TERRACE,
    (10,): L.VALLEY_BOTTOM,
    (11,): L.ALLUVIAL_FAN,
    (12,): L.NATURAL_LEVEE,
    (13, 18): L.BACK_MARSH,  # with the lows between dunes
    (14,): L.FORMER_RIVER_BED,
    (15,): L.COASTAL_PLAIN,
    (16,): L.SAND_BAR,
    (17,): L.DUNE,
    (19, 20): L.RECLAIMED,
    (22, 23): L.RIVER_BED,
}
JSHIS_CODES = {
    str(code): "unknown" if own is None else own.label for codes, own in _BY_JSHIS_CODE.items() for code in codes
}
JSHIS_JUDGEMENT = (
    "JCODE is read as J-SHIS's codes. Matching each to a landform of Isoyama's, or to his nearest group, is "
    "pipequake's judgement, and the list of codes is from a second-hand copy."
)
