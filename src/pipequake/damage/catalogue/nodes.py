"""Groups the pieces of pipe that any earthquake shakes alike: those that lie close together, on like ground."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from pipequake import geodesy
from pipequake.arrays import Floats, Integers
from pipequake.damage.exposure import Batch
from pipequake.shaking.shots import Ground

_FINEST_KM, _FINE_ENOUGH_KM = 0.02, 0.4
_FEW = 500
_LN_GROUND_A_KM, _WIDEST_LN_GROUND = 0.15, 0.3  # a class of ground widens with the cell


@dataclass(frozen=True)
class Nodes:
    ground: Ground
    of_pieces: list[Integers]
    """For each batch; -1 for a piece with no place."""
    cell_km: float


def _numbered(steps: Floats) -> Integers:
    """Each column's number among the distinct ones."""
    number = np.zeros(steps.shape[1], int)
    for row in np.floor(np.nan_to_num(steps, nan=-1e6)).astype(int):
        if np.ptp(row):
            number = np.unique(number * (np.ptp(row) + 1) + row - row.min(), return_inverse=True)[1]
    return number


def nodes_of(batches: Sequence[Batch], network: tuple[float, float] | None, most: int) -> Nodes:
    """With no `network`, the place of a piece does not matter."""

    def described(batch: Batch) -> Floats:
        pieces, q = batch.pieces, batch.quantities
        places = geodesy.km_from(*network, pieces.lon, pieces.lat) if network else [np.zeros(len(pieces))] * 2
        vs30, of_pgv, of_pga, back_arc = (q[own.name] for own in fields(Ground)[2:])
        return np.array(
            np.broadcast_arrays(*places, *(np.log(np.maximum(own, 1e-9)) for own in (vs30, of_pgv, of_pga)), back_arc)
        )

    features = np.concatenate([described(batch) for batch in batches], axis=1)
    is_placed, km = np.isfinite(features[0]), np.concatenate([batch.km for batch in batches]) + 1e-9
    features, km, cell = features[:, is_placed], km[is_placed], _FINEST_KM
    while True:
        width = _LN_GROUND_A_KM * cell
        width = min(width, _WIDEST_LN_GROUND) if cell < 20 else width
        number = _numbered(features / np.array([cell, cell, width, width, width, 10 * cell])[:, None])
        if number.max() < (most if cell >= _FINE_ENOUGH_KM else min(_FEW, most)):
            break
        cell *= 1.25 if number.max() < 4 * most else 2
    east, north, *logs, back_arc = (np.bincount(number, own * km) / np.bincount(number, km) for own in features)
    of_pieces = np.full(len(is_placed), -1)
    of_pieces[is_placed] = number
    ends = np.cumsum([len(batch.pieces) for batch in batches[:-1]], dtype=int)
    vs30, of_pgv, of_pga = np.exp(logs)
    return Nodes(Ground(east, north, vs30, of_pgv, of_pga, back_arc), np.split(of_pieces, ends), cell)
