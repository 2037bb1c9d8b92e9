"""The best poles near given ones, and how well the data fix them. Time counts in samples.

The refinement is the variable projection of Golub and Pereyra (1973), with Kaufman's (1975) Jacobian.
"""

from functools import cached_property

import numpy as np

from postproc.poles.traces.rows import Rows, sum_of_waves

_MOST_GROWTH = 200.0  # nepers over the trace


class Fit:
    """The best amplitudes for `exponents`, over a polynomial baseline of `trend` terms."""

    def __init__(self, rows: Rows, exponents: np.ndarray, trend: int) -> None:
        real = exponents.real.clip(-20, _MOST_GROWTH / rows.count)
        self.rows, self.exponents, self.trend = rows, real + 1j * exponents.imag, trend
        terms, self._slopes = rows.terms(self.exponents)
        powers, sizes = rows.powers(trend), np.linalg.norm(terms, axis=0) + 1e-300
        self._scales = np.concatenate([sizes, sizes, np.linalg.norm(powers, axis=0)])
        self._basis = np.hstack([terms.real, terms.imag, powers]) / self._scales
        self._inverse = np.linalg.inv(self._basis.T @ self._basis + 1e-13 * np.eye(len(self._scales)))
        self._weights = self._solve(rows.values)
        self._weights += self._solve(rows.values - self._basis @ self._weights)
        self.residual = rows.values - self._basis @ self._weights
        self.cost = float(np.vdot(self.residual, self.residual))

    @property
    def amplitudes(self) -> np.ndarray:
        """a[pole, channel] of Re(a exp(exponent n))."""
        size, weights = len(self.exponents), self._weights / self._scales[:, None]
        at_start = np.exp(-np.maximum(self.exponents.real, 0) * (self.rows.count - 1))
        return (weights[:size] - 1j * weights[size : 2 * size]) * at_start[:, None]

    @property
    def baseline(self) -> np.ndarray:
        """b[k, channel] of b (n / count)^k."""
        return (self._weights / self._scales[:, None])[2 * len(self.exponents) :]

    def model(self, first: int, count: int) -> np.ndarray:
        """At `count` samples from `first`, which may lie before the fitted ones."""
        with np.errstate(over="ignore", invalid="ignore"):
            total = sum_of_waves(self.exponents, self.amplitudes * np.exp(self.exponents * first)[:, None], count)
        if self.trend:
            place = (first + np.arange(count))[:, None] / self.rows.count
            total += np.polynomial.polynomial.polyval(place, self.baseline[:, None], tensor=False)
        return total

    @cached_property
    def left_over(self) -> np.ndarray:
        """What the fit misses in each sample; zero where the sample is not sound."""
        missed = self.rows.samples - self.model(0, self.rows.count)
        missed[~self.rows.is_sound] = 0
        return missed

    def refined(self, iterations: int) -> "Fit":
        """After damped Gauss-Newton steps on the poles."""
        fit, damping, size = self, 1e-6, len(self.exponents)
        for _ in range(iterations if size else 0):
            curvature, pulls = fit._linearised
            damped = curvature + np.diag(damping * curvature.diagonal() + 1e-300)
            change = np.linalg.solve(damped, pulls.sum(axis=0))
            moved = fit.exponents + change[:size] + 1j * change[size:] * (fit.exponents.imag != 0)
            trial = Fit(fit.rows, moved.real + 1j * np.abs(np.angle(np.exp(1j * moved.imag))), fit.trend)
            gain = 1 - trial.cost / max(fit.cost, 1e-300)
            fit, damping = (trial, damping * 0.1) if gain > 0 else (fit, damping * 100)
            if abs(gain) < 0.01 / fit.residual.size:
                break
        return fit

    def explained(self) -> np.ndarray:
        """What the cost would rise by without each pole, if the others stayed where they are."""
        size = len(self.exponents)
        pairs = np.arange(2 * size).reshape(2, size).T
        weights = self._weights[pairs]
        return np.sum(weights * np.linalg.solve(self._inverse[pairs[:, :, None], pairs[:, None]], weights), axis=(1, 2))

    def deviations(self, noise: np.ndarray) -> np.ndarray:
        """Standard deviations of the exponents, as decay + j frequency, for the `noise` power near each.

        Where the noise is louder in the samples that fix a pole, White's (1980) estimate is the larger, and is used.
        """
        size = len(self.exponents)
        curvature, pulls = self._linearised
        scale = np.sqrt(curvature.diagonal()) + 1e-150
        inverse = np.linalg.inv(curvature / np.outer(scale, scale) + 1e-14 * np.eye(2 * size))
        even = np.abs(inverse.diagonal()) * np.tile(noise, 2)
        colour = np.maximum(noise / (self.cost / self.residual.size + 1e-300), 1) if self.cost else np.ones(size)
        uneven = np.sum(((pulls / scale) @ inverse) ** 2, axis=0) * np.tile(np.minimum(colour, 1e6), 2)
        freedom = max(1 - (4 * size + self.trend) / self.residual.size, 0.05)
        real, imaginary = np.split(np.sqrt(np.maximum(even, uneven / freedom)) / scale, 2)
        return np.minimum(real, 20) + 1j * np.minimum(imaginary, np.pi) * (self.exponents.imag % np.pi != 0)

    def _solve(self, values: np.ndarray) -> np.ndarray:
        return self._inverse @ (self._basis.T @ values)

    @cached_property
    def _linearised(self) -> tuple[np.ndarray, np.ndarray]:
        """J'J over the decays and then the frequencies, and each row's share of J' residual."""
        size = len(self.exponents)
        slopes = np.hstack([self._slopes.real, self._slopes.imag]) / self._scales[: 2 * size]
        slopes -= self._basis @ self._solve(slopes)
        # A change of decay or of frequency moves the model along `slopes`, by these weights.
        real, imaginary, own = self._weights[:size], self._weights[size : 2 * size], np.arange(size)
        moves = np.zeros((2 * size, 2 * size, real.shape[1]))
        moves[own, own], moves[own, own + size] = real, imaginary
        moves[own + size, own], moves[own + size, own + size] = imaginary, -real
        shape = 2 * size, 2 * size * real.shape[1]
        curvature = moves.reshape(shape) @ ((slopes.T @ slopes) @ moves).reshape(shape).T
        (cosine, sine), along, across = np.hsplit(slopes, [size]), self.residual @ real.T, self.residual @ imaginary.T
        return curvature, np.hstack([cosine * along + sine * across, cosine * across - sine * along])
