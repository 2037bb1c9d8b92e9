"""Data as a sum of many known shapes, each of a random size whose variance is learnt from the data, and noise.

That is Tipping's (2001) sparse Bayesian learning with MacKay's update. Neighbouring shapes pool their evidence, which
keeps the posterior from trusting one shape where its neighbours would do as well.
"""

import numpy as np

QUIETEST = 1e-6  # noise, over the largest value; less would cost the covariance its digits
_ITERATIONS = 25


class Posterior:
    """For `values` = `shapes` [value, shape] times sizes of these `variances`, plus noise of the power `noise`."""

    def __init__(self, shapes: np.ndarray, values: np.ndarray, variances: np.ndarray, noise: float) -> None:
        from scipy.linalg import get_lapack_funcs  # slow to load

        self.shapes, self.values, self.variances = shapes, values, variances
        scaled = shapes * np.sqrt(variances)
        covariance = scaled @ scaled.conj().T
        self.noise = max(noise, 1e-14 * float(covariance.trace().real))
        lower = np.linalg.cholesky(covariance + self.noise * np.eye(len(values)))
        self._whitener = get_lapack_funcs("trtri", (lower,))(lower, lower=True)[0]
        self._whitened, white = self._whitener @ shapes, self._whitener @ values
        self._pulls, self._weights = white @ self._whitened.conj(), white @ self._whitener.conj()
        self.sizes = variances * self._pulls
        freedom = 1.0 if np.iscomplexobj(shapes) else 0.5
        self.evidence = -freedom * float(np.vdot(white, white).real + 2 * np.log(lower.diagonal().real).sum())

    def learnt(self, largest: float, iterations: int = _ITERATIONS, least_noise: float = 0.0) -> "Posterior":
        """With the variances and the noise that make the values likeliest. No size is expected to pass `largest`."""
        posterior = self
        for _ in range(iterations):
            variances, seen = posterior.variances, np.sum(np.abs(posterior._whitened) ** 2, axis=0)
            wanted = _pooled(np.abs(posterior.sizes) ** 2) / (_pooled(variances * seen) + 1e-300)
            noise = posterior.noise * np.sum(np.abs(posterior._weights) ** 2) / np.sum(np.abs(posterior._whitener) ** 2)
            posterior = Posterior(
                self.shapes,
                self.values,
                np.where(self.variances > 0, np.clip(wanted, 1e-18 * largest**2, largest**2), 0),
                max(float(noise), (QUIETEST * largest) ** 2, least_noise),
            )
        return posterior

    def deviation(self, sums: np.ndarray) -> np.ndarray:
        """The standard deviation of each row of `sums` [sum, shape] times the sizes."""
        weights = (sums * self.variances) @ self._whitened.conj().T @ self._whitener
        left = np.abs(sums - weights @ self.shapes) ** 2 @ self.variances
        return np.sqrt(left + self.noise * np.sum(np.abs(weights) ** 2, axis=1))

    def held_out_errors(self) -> np.ndarray:
        """How far each value is from what the others predict."""
        return np.abs(self._weights) / np.sum(np.abs(self._whitener) ** 2, axis=0)

    def gains(self, others: np.ndarray, variance: float) -> np.ndarray:
        """How much the log evidence would rise with each of the real shapes `others` [value, shape] added alone."""
        seen = np.sum((self._whitener @ others) ** 2, axis=0)
        return 0.5 * ((self._weights @ others) ** 2 / (1 / variance + seen) - np.log1p(variance * seen))

    def undetectable(self) -> np.ndarray:
        """For each shape, the variance at which it would only just show."""
        return 1 / (np.sum(np.abs(self._whitened) ** 2, axis=0) + 1e-300)


def _pooled(values: np.ndarray) -> np.ndarray:
    return np.convolve(values, [0.1, 0.8, 0.1], "same")
