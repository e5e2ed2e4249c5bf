"""A synthetic town: an old cast-iron core, newer suburbs, a river with liquefiable banks, and a fault.

It is laid out in metres from its centre, and written in UTM zone 10N.
"""

from collections.abc import Callable
from pathlib import Path

import geopandas
import numpy as np
import rasterio
import shapely

from pipequake.arrays import Array, Floats
from pipequake.examples import town_model
from pipequake.examples.streets import CENTRE, Streets, elevation, river_y, streets
from pipequake.files.geometry import to_degrees

CRS = "EPSG:32610"
MAGNITUDE = 6.9
FAULT = shapely.LineString([(-9000, 7200), (-2500, 3300), (600, 1700), (3400, 700), (11000, -2900)])
_EVENTS = """name,annual_rate,shaking,magnitude,rupture,lon,lat,strike
Synthetic ShakeMap,0.002,grid.xml,,fault.gpkg,,,
Synthetic fault M6.2,0.006,,6.2,fault.gpkg,,,
Synthetic distant M7.6,0.005,,7.6,,-123.6,39.9,160
"""
_FACILITIES = """\
id,kind,size,anchored,construction,replacement_cost,anchoring_cost,element,substation,standby_hours,people,x,y
River works,treatment_plant,small,yes,,30000000,,works,Town substation,48,
Works pumps,pump_station,small,no,,3000000,150000,pump,Town substation,12,20000
Hill tank,tank,,no,steel,6000000,400000,tank,,,
Town substation,substation,low,yes,,,,,,,
"""
_TARGETS = "where,share,days\nnetwork,30%,3\nnetwork,80%,30\nOld Town,80%,14\nJ100,90%,3\n"
_SUBSTATION = (900, -2100)


def _placed(shapes: object) -> Array:
    return shapely.transform(shapes, lambda xy: (xy + CENTRE).round(2))


def _vs30(xy: Floats) -> Floats:
    return 190 + 0.17 * np.minimum(np.abs(xy[:, 1] - river_y(xy[:, 0])), 1800) + 12 * (elevation(xy) - 12)


def _write_gpkg(frame: geopandas.GeoDataFrame) -> Callable[[Path], object]:
    return lambda path: frame.to_file(path, layer=path.stem)


def _write_vs30(path: Path) -> None:
    steps = np.arange(-4450, 4500, 100.0)
    cells = _vs30(np.stack(np.meshgrid(steps, -steps), axis=-1).reshape(-1, 2)).reshape(len(steps), -1)
    transform = rasterio.Affine(100, 0, CENTRE[0] - 4500, 0, -100, CENTRE[1] + 4500)
    with rasterio.open(path, "w", "GTiff", len(steps), len(steps), 1, CRS, transform, "float32") as raster:
        raster.write(cells.astype("float32"), 1)


def _shaking(xy: Floats) -> tuple[Floats, Floats]:
    """PGV in cm/s and PGA in %g, which fade from the fault. PGV is stronger on soft ground. The formula is made up."""
    km = shapely.distance(shapely.points(xy), FAULT) / 1000
    return 62 * (1 + km / 3) ** -0.75 * (_vs30(xy) / 400) ** -0.45, 52 * (1 + km / 4) ** -0.7


def _write_shakemap(path: Path) -> None:
    from pyproj import CRS as System
    from pyproj import Transformer

    from pipequake.shaking.intensity import mmi_from_pgv

    (lon0,), (lat0,) = to_degrees(System(CRS), CENTRE[:1], CENTRE[1:])
    lons, lats = round(lon0, 2) + np.linspace(-0.08, 0.08, 65), round(lat0, 2) + np.linspace(0.06, -0.06, 49)
    lon, lat = (grid.ravel() for grid in np.meshgrid(lons, lats))
    xy = np.column_stack(Transformer.from_crs("OGC:CRS84", CRS).transform(lon, lat)) - CENTRE
    pgv, pga = _shaking(xy)
    fields = {"LON": "dd", "LAT": "dd", "MMI": "intensity", "PGA": "%g", "PGV": "cm/s"}
    fields |= {"STDPGA": "ln(g)", "STDPGV": "ln(cm/s)"}
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<shakemap_grid xmlns="http://earthquake.usgs.gov/eqcenter/shakemap" event_id="synthetic">',
        f'<event event_id="synthetic" magnitude="{MAGNITUDE}" event_description="Synthetic earthquake" />',
        f'<grid_specification lon_min="{lons[0]:.4f}" lat_min="{lats[-1]:.4f}" lon_max="{lons[-1]:.4f}" '
        f'lat_max="{lats[0]:.4f}" nlon="{len(lons)}" nlat="{len(lats)}" />',
        *(
            f'<grid_field index="{i}" name="{name}" units="{unit}" />'
            for i, (name, unit) in enumerate(fields.items(), 1)
        ),
        "<grid_data>",
        *(
            "{:.4f} {:.4f} {:.2f} {:.2f} {:.2f} 0.4 0.4".format(*row)
            for row in zip(lon, lat, mmi_from_pgv(pgv), pga, pgv, strict=True)
        ),
        "</grid_data>\n</shakemap_grid>\n",
    ]
    path.write_text("\n".join(lines), encoding="utf-8")


def _repairs(town: Streets) -> geopandas.GeoDataFrame:
    """Drawn from 0.012 × (PGV − 12)^1.3 per km, times a made-up factor for each material."""
    rng = np.random.default_rng(1989)
    factor = town.table["material"].map({"CI": 1, "AC": 1.6, "DI": 0.3, "Steel": 0.4, "PVC": 0.5, "HDPE": 0.05})
    pgv, _ = _shaking(shapely.get_coordinates(shapely.centroid(town.routes)) - CENTRE)
    counts = rng.poisson(0.012 * (pgv - 12) ** 1.3 * factor * shapely.length(town.routes) / 1000)
    pipe = np.repeat(np.arange(len(counts)), counts)
    on_pipe = shapely.line_interpolate_point(town.routes[pipe], rng.random(len(pipe)), normalized=True)
    points = shapely.points(shapely.get_coordinates(on_pipe) + rng.normal(0, 3, (len(pipe), 2)))
    return geopandas.GeoDataFrame(
        town.table.loc[pipe, ["material", "diameter_mm"]].reset_index(drop=True), geometry=points, crs=CRS
    )


def _facilities(town: Streets) -> str:
    (_, works), (_, tank) = town_model.works_and_tank(town)
    header, *rows = _FACILITIES.splitlines()
    places = works, works + 25, tank, CENTRE + _SUBSTATION
    return "\n".join([header, *(f"{row},{x:.0f},{y:.0f}" for row, (x, y) in zip(rows, places, strict=True)), ""])


def files() -> dict[str, Callable[[Path], object]]:
    town = streets()
    x = np.linspace(-8000, 8000, 267)

    def banks(width: float) -> shapely.Polygon:
        north, south = (river_y(x) + side * width * (1 + 0.4 * np.sin(x / 410 + side)) for side in (1, -1))
        return shapely.Polygon(np.column_stack([np.r_[x, x[::-1]], np.r_[north, south[::-1]]]))

    zones = {"susceptibility": ["very_high", "high", "moderate"], "pgd_m": [0.4, 0.15, 0.03], "share": [0.25, 0.2, 0.1]}
    belts = [banks(130), banks(260) - banks(130), banks(420) - banks(260)]
    fault = geopandas.GeoDataFrame({"name": ["Synthetic fault"], "offset_m": [0.9]}, geometry=_placed([FAULT]), crs=CRS)
    west_half = _placed([shapely.box(-4000, -4000, 0, 4000)])
    return {
        "mains.gpkg": _write_gpkg(geopandas.GeoDataFrame(town.table, geometry=town.routes, crs=CRS)),
        "liquefaction.gpkg": _write_gpkg(geopandas.GeoDataFrame(zones, geometry=_placed(belts), crs=CRS)),
        "fault.gpkg": _write_gpkg(fault),
        "repairs.gpkg": _write_gpkg(_repairs(town)),
        "inspected.gpkg": _write_gpkg(geopandas.GeoDataFrame(geometry=west_half, crs=CRS)),
        "events.csv": lambda path: path.write_text(_EVENTS, encoding="utf-8"),
        "facilities.csv": lambda path: path.write_text(_facilities(town), encoding="utf-8"),
        "targets.csv": lambda path: path.write_text(_TARGETS, encoding="utf-8"),
        "town.inp": lambda path: path.write_text(town_model.inp(town), encoding="utf-8"),
        "vs30.tif": _write_vs30,
        "grid.xml": _write_shakemap,
    }
