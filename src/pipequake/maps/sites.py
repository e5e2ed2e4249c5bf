"""The sites of a hazard model, each of which speaks for the pipe that is nearest to it."""

import numpy as np

from pipequake import geodesy
from pipequake.arrays import Floats, Integers
from pipequake.errors import InputError
from pipequake.notes import Recorder
from pipequake.quantities.units import amount

_REACH_KM = (15.0, 75.0)  # as far as the next site, within these limits, which are our judgement
_CLOSE_KM = 5.0


class SiteMesh:
    def __init__(self, name: str, places: Floats, lines: Integers, network: tuple[float, float]) -> None:
        """`places` has a longitude and latitude for each site, and `lines` its row in the file."""
        from scipy.spatial import KDTree

        self.name, self._places, self._lines, self._network = name, places, lines, network
        self._tree = KDTree(self._in_km(*places.T))
        self._reach = np.clip(self._tree.query(self._tree.data, [2])[0].ravel(), *_REACH_KM)

    def _in_km(self, lon: Floats, lat: Floats) -> Floats:
        return np.nan_to_num(np.column_stack(geodesy.km_from(*self._network, lon, lat)), nan=1e9)

    def _refuse_if_it_misses(self) -> None:
        km, site = self._tree.query([0, 0])
        if km > self._reach[site]:
            (lon, lat), (x, y) = self._network, self._places[site]
            is_swapped = (np.abs(self._places - (lat, lon)).max(axis=1) < 1).any()
            mend = "Its lon and lat seem to be swapped." if is_swapped else "Give the hazard of their own place."
            raise InputError(
                f"The sites of {self.name} miss the pipes, which are at longitude {lon:.3f}, latitude {lat:.3f}. The "
                f"nearest, on row {self._lines[site]}, is {km:,.0f} km away, at {x:g}, {y:g}. {mend}"
            )

    def nearest(self, lon: Floats, lat: Floats, notes: Recorder) -> Integers:
        """The site of each point, or -1."""
        km, site = self._tree.query(self._in_km(lon, lat))
        if not (is_reached := km <= self._reach[site]).any():
            self._refuse_if_it_misses()
        notes.assume("shaking.nearest_site", f"Each piece of pipe takes the nearest site of {self.name}.")
        text = f"Some pipes take the hazard of a site in {self.name} that is over {amount(_CLOSE_KM, 'km')} away."
        notes.warn("shaking.distant_site", text, "Closer sites would be better.", where=is_reached & (km > _CLOSE_KM))
        return np.where(is_reached, site, -1)
