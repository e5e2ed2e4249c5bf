"""The user's isolation valves, and the segments that they make."""

import numpy as np
import pandas as pd
import shapely

from pipequake import geodesy
from pipequake.arrays import Floats, Integers, Mask
from pipequake.commands.service.options import ServiceOptions
from pipequake.damage.exposure import Exposure
from pipequake.errors import InputError, listing
from pipequake.files import geometry
from pipequake.files.layouts import Layout, text_column
from pipequake.files.user_tables import UserTable
from pipequake.hydraulics.network import Network, opened
from pipequake.hydraulics.segments import Segments, assumed_valves
from pipequake.hydraulics.system import System
from pipequake.inventory.pipes import Inventory
from pipequake.maps.points import PLACE, coordinates
from pipequake.notes import Notes
from pipequake.quantities.units import amount
from pipequake.study.inputs import dialect_of

_VALVES = Layout(
    [
        text_column("pipe", "the id of the valve's pipe in the model", "pipe id", "pipe name", "link", "link id"),
        text_column("node", "the id of the end that it is at", "node id", "node name", "junction", "junction id"),
        *PLACE,
    ],
    "point",
    could_matter=lambda _: False,
)
_REACH_M, _TIE_M = 20.0, 0.05
_LARGE_SHARE, _LARGE_M = 0.1, 5000.0  # of pipe, in a segment that brings a warning


def segments_of(exposure: Exposure, system: System, options: ServiceOptions) -> Segments:
    notes = exposure.notes
    with opened(system.model, system.settings) as network:
        if options.valves is None:
            valves = assumed_valves(network, system.routes, options.valve_spacing)
        else:
            table = UserTable(options.valves, _VALVES, notes, dialect_of(options))
            valves = _read(table, exposure.inventory, network, system, notes)
        segments = Segments.of(network, valves)
    metres = segments.metres
    size = f"On average a break shuts off {amount(float(f'{metres @ metres / metres.sum():.2g}'), 'm')} of pipe."
    if options.valves is None:
        text = (
            f"There is taken to be an isolation valve every {amount(options.valve_spacing, 'm')} along the way from a "
            "source, where a smaller pipe leaves a larger, and at both ends of a pipe that is so long or closes a loop."
        )
        notes.assume("service.valves", text, "That is a judgement: give yours with --valves.", figures=size)
        return segments
    notes.assume(
        "service.valves",
        f"The isolation valves are those of {table.name}, {valves.sum():,} in all. Each is taken to work.",
        figures=size,
    )
    if metres.max() > max(_LARGE_SHARE * metres.sum(), _LARGE_M):
        text = (
            f"With the valves of {table.name}, one break can shut off {metres.max() / metres.sum():.0%} of the network."
        )
        notes.warn("service.few_valves", text, "Check that the file has them all.")
    return segments


def _read(table: UserTable, inventory: Inventory, network: Network, system: System, notes: Notes) -> Mask:
    """As `assumed_valves` gives them."""
    if not len(table):
        raise InputError(f"{table.name} has no valves. Fill it in, or leave out --valves.")
    if "pipe" in table and "node" in table:
        pipe, end = _by_ids(table, network)
    else:
        pipe, end = _by_places(table, inventory, network, system, notes)
    valves = np.zeros((2, len(network.pipe_link)), bool)
    valves[end, pipe] = True
    return valves


def _by_ids(table: UserTable, network: Network) -> tuple[Integers, Integers]:
    model, ids, nodes = network.model, table.texts("pipe"), table.texts("node")
    pipe = pd.Index(model.pipe_ids).get_indexer(ids)
    own_links = [model.shown(network.engine.getlinkid(link + 1)) for link in np.flatnonzero(~network.is_pipe).tolist()]
    if (wrong := (pipe < 0) & ~np.isin(ids, own_links)).any():  # a pump or a valve can be shut off already
        text = f"{model.name} has no pipe '{ids[wrong][0]}'. Use its own ids, such as {listing(model.pipe_ids[:3])}."
        table.refuse(wrong, text + " Or drop the column, to go by the points." * (table.records.wkb is not None))
    link, names = network.pipe_link[pipe], np.array(list(map(model.shown, network.node_ids)))
    first, second = names[network.start[link]], names[network.end[link]]
    if (wrong := (pipe >= 0) & (nodes != first) & (nodes != second)).any():
        row = wrong.argmax()
        table.refuse(wrong, f"'{nodes[row]}' is no end of the pipe '{ids[row]}'. Write {first[row]} or {second[row]}.")
    return pipe[pipe >= 0], (nodes == second)[pipe >= 0].astype(int)


def _on_one_plane(table: UserTable, inventory: Inventory) -> tuple[Floats, np.ndarray]:
    """The valves' places and the pipes' shapes: in metres if the model has a coordinate system, or else as drawn."""
    records, name = table.records, inventory.records.name
    if inventory.records.wkb is None:
        raise InputError(f"{name} has no coordinates. Give {table.name} the columns pipe and node.")
    if (place := inventory.place) is None:
        if records.crs is not None or "lon" in table:
            raise InputError(f"To place the valves of {table.name}, name the coordinate system of {name} with --crs.")
        points = None if records.wkb is None else shapely.centroid(geometry.shapes(records.wkb))
        xy = (table["x"], table["y"]) if points is None else (shapely.get_x(points), shapely.get_y(points))
        return np.column_stack(xy), geometry.shapes(inventory.records.wkb)

    def in_metres(degrees: Floats) -> Floats:
        return 1000 * np.column_stack(geodesy.km_from(place.lon, place.lat, *degrees.T))

    degrees = coordinates(table, inventory.records.crs)
    pipes = geometry.shapes(geometry.in_degrees(inventory.records.wkb, inventory.records.crs))
    return in_metres(np.full((len(table), 2), np.nan) if degrees is None else degrees), shapely.transform(
        pipes, in_metres
    )


def _by_places(
    table: UserTable, inventory: Inventory, network: Network, system: System, notes: Notes
) -> tuple[Integers, Integers]:
    """A valve is at the nearer end of the nearest pipe. On a junction itself, that is the smallest pipe there."""
    if table.records.wkb is None and not ({"x", "y"} <= set(table) or {"lon", "lat"} <= set(table)):
        found = listing(table.records.headers)
        raise InputError(f"{table.name} needs the columns pipe and node, x and y, or lon and lat. It has {found}.")
    xy, pipes = _on_one_plane(table, inventory)
    drawn, length = shapely.length(pipes), network.length[network.pipe_link] * network.engine.metres
    metre = 1.0 if inventory.place else float(np.nanmedian(drawn / length))
    placed = np.flatnonzero(np.isfinite(xy).all(axis=1))
    points = shapely.points(xy[placed])
    row, pipe = shapely.STRtree(pipes).query(points, "dwithin", _REACH_M * metre)
    away, nearest = shapely.distance(points[row], pipes[pipe]), np.full(len(points), np.inf)
    np.minimum.at(nearest, row, away)
    order = np.lexsort(
        (np.array(network.model.pipe_ids)[pipe], system.diameter_mm[pipe], away > nearest[row] + _TIE_M * metre, row)
    )
    row, pipe = (values[order[np.unique(row[order], return_index=True)[1]]] for values in (row, pipe))
    reach, mend = amount(_REACH_M, "m"), "Check its coordinate system, or give the columns pipe and node."
    if not len(row):
        raise InputError(f"No valve of {table.name} is within {_REACH_M:g} m of a pipe of {network.model.name}. {mend}")
    if (astray := ~np.isin(np.arange(len(table)), placed[row])).any():
        where = f"{table.name}, {table.records.rows(astray)}"
        text = f"{where}: the valve is left out, as it has no place or no pipe is within {reach}."
        notes.warn("service.valves_astray", text, mend)
    notes.assume(
        "service.valves_placed",
        "A valve that is given as a point is taken to be at the nearer end of the nearest pipe, or of the smallest "
        "where several meet.",
    )
    along = shapely.line_locate_point(pipes[pipe], points[row], normalized=True)
    return pipe, np.where(np.abs(along - 0.5) < 1e-6, system.runs_backwards[pipe], along > 0.5).astype(int)
