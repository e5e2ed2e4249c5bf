"""Spatially correlated residuals of shaking, by circulant embedding: no matrix over the sites is ever formed."""

from dataclasses import dataclass

import numpy as np

from pipequake.arrays import Floats, Integers

PGA_WITH_PGV = 0.733  # Bradley (2012)
PAIR_CORRELATION = np.array([[1, PGA_WITH_PGV], [PGA_WITH_PGV, 1]])
_CELLS_IN_RANGE, _MOST_CELLS_ACROSS = 50, 400


def pair(one: Floats, other: Floats) -> Floats:
    """Residuals of PGV and PGA, from two independent standard normal ones."""
    return np.array([one, PGA_WITH_PGV * one + np.sqrt(1 - PGA_WITH_PGV**2) * other])


@dataclass(frozen=True)
class FieldMean:
    """A weighted mean of a field, scaled to a variance of 1."""

    weights: Floats
    loads: Floats
    """Its correlation with each cell."""

    def given(self, fields: Floats, means: Floats) -> Floats:
        """Fields conditioned on their means. Where those are standard normal, their distribution is unchanged."""
        return fields + np.outer(means - np.einsum("fc,c->f", fields, self.weights), self.loads)


@dataclass(frozen=True)
class Field:
    """Standard normal values on occupied cells, with correlation exp(−3h / range)."""

    cell_km: float
    places: Integers
    """Each cell's position on the flattened torus. One that is -1 has no place."""
    amplitudes: Floats

    def draw(self, rng: np.random.Generator) -> Floats:
        """Two independent fields, as the real and imaginary parts of complex numbers."""
        from scipy.fft import fft2

        # Box and Muller's method, which on whole arrays is twice as quick as drawing normal numbers.
        size, turn = rng.random((2, *self.amplitudes.shape), dtype=np.float32)
        size, turn = np.sqrt(-2 * np.log(1 - size)) * self.amplitudes, 2 * np.pi * turn
        noise = np.empty(size.shape, np.complex64)
        noise.real, noise.imag = size * np.cos(turn), size * np.sin(turn)
        placed = fft2(noise, overwrite_x=True).take(self.places)
        return np.where(self.places < 0, complex(*rng.standard_normal(2)), placed)

    def mean(self, weights: Floats) -> FieldMean:
        from scipy.fft import fft2, ifft2

        on_torus = np.zeros(self.amplitudes.size + 1)
        on_torus[self.places] = weights
        spread = ifft2(fft2(on_torus[:-1].reshape(self.amplitudes.shape)) * self.amplitudes.astype(float) ** 2).real
        covariance = np.append(spread * self.amplitudes.size, on_torus[-1])[self.places]
        sd = np.sqrt(weights @ covariance)
        return FieldMean(weights / sd, covariance / sd)


def field_over(east: Floats, north: Floats, range_km: float) -> tuple[Field, Integers]:
    """The field, and the cell of each site. Sites with no place (NaN) share one cell."""
    from scipy.fft import fft2, next_fast_len

    placed = np.isfinite(east)
    if not placed.any():
        return Field(0.0, np.array([-1]), np.ones((1, 1), np.float32)), np.zeros(len(east), int)
    offsets = [axis[placed] - axis[placed].min() for axis in (north, east)]
    cell = max(range_km / _CELLS_IN_RANGE, max(offset.max() for offset in offsets) / _MOST_CELLS_ACROSS)
    row, column = ((offset / cell).astype(int) for offset in offsets)
    # Wide enough that sites are not neighbours around the back, and that the correlation dies away within it.
    reach = range_km / cell
    shape = [
        next_fast_len(int(max(min(2 * index.max(), index.max() + 2 * reach), 2 * reach)) + 2) for index in (row, column)
    ]
    lags = [np.minimum(np.arange(size), size - np.arange(size)) * cell for size in shape]
    spectrum = np.maximum(fft2(np.exp(-3 * np.hypot(lags[0][:, None], lags[1]) / range_km)).real, 0)
    position = np.full(len(east), -1)
    position[placed] = row * shape[1] + column
    places, site_cell = np.unique(position, return_inverse=True)
    return Field(cell, places, np.sqrt(spectrum / spectrum.sum()).astype(np.float32)), site_cell
