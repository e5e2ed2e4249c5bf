"""Slopes from a raster of elevations, and Vs30 from the slope, as in USGS's global map (Wald and Allen)."""

import numpy as np

from pipequake import geodesy
from pipequake.arrays import Codes, Floats
from pipequake.errors import InputError
from pipequake.maps.grids import Grid
from pipequake.notes import assumption, warning
from pipequake.quantities.classes import NO_CLASS, Answer
from pipequake.quantities.resolver import Derivation, Derived, Resolver, Source
from pipequake.quantities.units import amount

_CELL = 30 / 3600  # degrees
_VS30 = (180, 240, 300, 360, 490, 620, 760)
_ACTIVE = (0.0003, 0.0035, 0.01, 0.018, 0.05, 0.10, 0.14)
_CRATON = (0.00002, 0.002, 0.004, 0.0072, 0.013, 0.018, 0.025)
_STIFFEST = 900
_MOST_SAMPLES_ACROSS, _LEAST_COVERED = 15, 0.2
_CROSS = np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)])
_SHORTEST_BASE_M = 30.0  # so that a kerb or a bank in a survey by laser is no hillside


def vs30_of(slope: Floats, nodes: tuple[float, ...]) -> Floats:
    """Straight between the nodes on logarithmic axes, and on past the last. The slope is a fraction."""
    x, y = np.log(nodes), np.log(_VS30)
    at = np.log(np.maximum(slope, nodes[0]))
    beyond = np.maximum(at - x[-1], 0) * (y[-1] - y[-2]) / (x[-1] - x[-2])
    return np.minimum(np.exp(np.interp(at, x, y) + beyond), _STIFFEST)


def _vs30(coarse_slope: Floats, craton: Codes = NO_CLASS) -> Derived:
    found = np.where(craton == Answer.YES.value, vs30_of(coarse_slope, _CRATON), vs30_of(coarse_slope, _ACTIVE))
    text, mend = "The slopes are read as those of an active region.", "On a stable continent, give --set craton=yes."
    flat = f"On flat ground, vs30 from the slope stops at {amount(_VS30[0], 'm/s')}, which hides the softest soils."
    remarks = [assumption("ground.active_region", text, mend, where=craton < 0)]
    return Derived(found, [*remarks, warning("ground.vs30_at_its_floor", flat, where=found < _VS30[0] + 1)])


VS30_FROM_SLOPE = Derivation(
    "vs30",
    _vs30,
    "ground.vs30_from_slope",
    "vs30 is derived from the slope over cells of 30 arc-seconds, as in USGS's global map. That is rough.",
    "A measured map is better.",
    warning=True,
)


class Terrain:
    def __init__(self, grid: Grid, lat: float) -> None:
        a, b, west, d, e, north = grid.raster.transform
        crs, self._grid = grid.raster.crs, grid
        self._metres = np.array(geodesy.metres_per_degree(lat))
        if crs is None or crs.is_geographic:  # cells that are coarse already are then taken as they are
            self._origin, self._cell_m = np.array([west, north]), np.hypot(b, e) * self._metres[1]
        else:
            self._origin, self._cell_m = np.zeros(2), np.hypot(a, d) * crs.axis_info[0].unit_conversion_factor
        self._cells_across = _CELL * self._metres[1] / self._cell_m

    def _heights(self, lon: Floats, lat: Floats) -> Floats:
        """The sea bed would make a flat shore steep, so it counts as the sea's surface."""
        return np.maximum(self._grid.sample(lon.ravel(), lat.ravel())[0], 0).reshape(lon.shape)

    def _means(self, cells: Floats) -> Floats:
        """For each coarse cell: east, north and height in metres, over the part of it that the raster covers."""
        across = int(np.clip(round(self._cells_across), 1, _MOST_SAMPLES_ACROSS))
        steps = np.meshgrid(*[(np.arange(across) + 0.5) / across] * 2)
        lon, lat = (self._origin[i] + _CELL * (cells[:, i, None] + steps[i].ravel()) for i in (0, 1))
        heights = self._heights(lon, lat)
        known = ~np.isnan(heights)
        count = np.where(known.mean(axis=1) >= _LEAST_COVERED, known.sum(axis=1), np.nan)
        places = (lon * self._metres[0], lat * self._metres[1], np.nan_to_num(heights))
        return np.column_stack([(own * known).sum(axis=1) / count for own in places])

    def _slopes(self, cells: Floats) -> Floats:
        """Of the plane through a cell and its four neighbours, which for whole cells is the central difference."""
        needed, place = np.unique((cells[:, None] + _CROSS).reshape(-1, 2), axis=0, return_inverse=True)
        points = self._means(needed)[place.reshape(len(cells), len(_CROSS))]
        known = ~np.isnan(points[..., :1])
        middle = np.nansum(points, axis=1, keepdims=True) / np.maximum(known.sum(axis=1, keepdims=True), 1)
        x, y, z = np.nan_to_num(points - middle).transpose(2, 0, 1)
        xx, xy, yy, xz, yz = (own.sum(axis=1) for own in (x * x, x * y, y * y, x * z, y * z))
        spanned = xx * yy - xy**2
        is_spanned = spanned > 0.01 * (_CELL**2 * self._metres.prod()) ** 2
        return np.hypot(yy * xz - xy * yz, xx * yz - xy * xz) / np.where(is_spanned, spanned, np.nan)

    def _coarse_slope(self, q: Resolver) -> Floats:
        heights, name = q["elevation"], self._grid.name
        covered, slope = ~np.isnan(heights), np.full(len(heights), np.nan)
        if not covered.any():
            return slope
        places = np.column_stack([q.sites.lon, q.sites.lat])[covered]
        cells, cell = np.unique(np.floor((places - self._origin) / _CELL), axis=0, return_inverse=True)
        slope[covered] = self._slopes(cells)[cell.ravel()]
        if np.isnan(slope).all():
            raise InputError(f"{name} is too small to give a slope over 30 arc-seconds. Give one of 3 km or more.")
        text = f"Heights in {name} that are below 0 count as 0, so such land seems flat and soft."
        q.warn("ground.below_sea_level", text, where=heights < -1)
        text = f"The cells of {name} are larger than 30 arc-seconds, so its slopes, and vs30, come out too low."
        q.warn("ground.coarse_elevations", text, where=covered & (self._cells_across < 0.7))
        return slope

    def _terrain_slope(self, q: Resolver) -> Floats:
        base = max(_SHORTEST_BASE_M, self._cell_m)
        steps = _CROSS[1:, :, None] * base / 2 / self._metres[:, None]
        east, west, north, south = self._heights(q.sites.lon + steps[:, 0], q.sites.lat + steps[:, 1])
        text = f"The slope of the ground is read from {self._grid.name}, over {amount(base, 'm', '.0f')}."
        q.assume("ground.slope_from_elevations", text, where=~np.isnan(q["elevation"]))
        return 100 * np.hypot(east - west, north - south) / base

    def sources(self) -> dict[str, Source]:
        """The slope over coarse cells as a fraction, and that at the pipe in percent."""
        name = self._grid.name
        return {"coarse_slope": Source(name, self._coarse_slope), "terrain_slope": Source(name, self._terrain_slope)}
