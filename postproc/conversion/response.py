"""One complex response, sampled in frequency."""

import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from postproc.errors import AccuracyWarning, DataError
from postproc.signals.spacing import even_spacing
from pulsewire_common.quantities import hertz, with_prefix

FEWEST_POINTS = 4
_DC_IS_NEAR = 0.05  # of the top frequency
SHORT_GAP = 3.0  # steps


@dataclass(frozen=True)
class FrequencyResponse:
    """`values` at rising `frequencies` (Hz).

    `largest_gain` is the largest singular value of the S-matrix that they came from, at each frequency, if any.
    `trusted` is the band (Hz) that a time gate has left unspoiled.
    """

    frequencies: np.ndarray
    values: np.ndarray
    name: str = "H"
    largest_gain: np.ndarray | None = None
    trusted: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        frequencies, values = np.asarray(self.frequencies, float), np.asarray(self.values, complex)
        if frequencies.ndim != 1 or values.shape != frequencies.shape:
            raise DataError("a response needs one value for each frequency")
        if len(frequencies) < FEWEST_POINTS:
            raise DataError(
                f"a response needs at least {FEWEST_POINTS} frequencies, and there "
                f"{'is' if len(frequencies) == 1 else 'are'} {len(frequencies)}"
            )
        if not (np.isfinite(values).all() and np.isfinite(frequencies).all()):
            raise DataError("a response's frequencies and values must be finite")
        if frequencies[0] < 0 or (np.diff(frequencies) <= 0).any():
            raise DataError("a response's frequencies must rise, from zero or above")
        spacing = even_spacing(frequencies)
        if spacing:
            frequencies = max(spacing[0], 0) + spacing[1] * np.arange(len(frequencies))
        object.__setattr__(self, "frequencies", frequencies)
        object.__setattr__(self, "values", values)
        object.__setattr__(self, "_is_even", spacing is not None)

    @property
    def is_even(self) -> bool:
        """Whether the frequencies are evenly spaced. Jitter from rounding has been taken out."""
        return bool(vars(self)["_is_even"])

    @property
    def step(self) -> float:
        """The largest step between frequencies (Hz)."""
        return float(
            (self.top - self.frequencies[0]) / (len(self.frequencies) - 1)
            if self.is_even
            else np.diff(self.frequencies).max()
        )

    @property
    def top(self) -> float:
        """The last frequency (Hz)."""
        return float(self.frequencies[-1])

    @property
    def reaches_dc(self) -> bool:
        """Whether the data start near enough to DC for it to be extrapolated."""
        return bool(self.frequencies[0] <= max(_DC_IS_NEAR * self.top, 1.01 * self.step))

    @cached_property
    def delay(self) -> float:
        """When (s) the response is strongest.

        The step leaves it open by multiples of 1 / step; it is taken as causal.
        """
        frequencies, values = self.frequencies, self.values
        if not self.is_even:
            turns = values[1:] * values[:-1].conj()
            slopes = -np.angle(turns) / (2 * np.pi * np.diff(frequencies))
            # The finest steps wrap last, but only steps of some size see a delay above the noise.
            useful = np.diff(frequencies) <= max(np.median(np.diff(frequencies)), 0.1 * self.step)
            weights = (np.abs(turns) * np.diff(frequencies))[useful] + 1e-300
            return float(np.quantile(slopes[useful], 0.5, weights=weights, method="inverted_cdf"))
        length = 1 << int(np.ceil(np.log2(4 * len(values))))
        envelope = np.abs(np.fft.ifft(values, length))
        peak = int(envelope.argmax())
        before, top, after = envelope[peak - 1], envelope[peak], envelope[(peak + 1) % length]
        turn = (peak + (after - before) / (2 * (2 * top - before - after) or 1)) / length
        return float(((turn + 0.1) % 1 - 0.1) / self.step)

    def smooth(self, wanted: np.ndarray) -> np.ndarray:
        """The values at other frequencies up to `top`, by a cubic spline with the delay taken out.

        Below the first frequency the real part is continued as an even function and the imaginary part as an odd one.
        """
        from scipy.interpolate import CubicSpline  # slow to load

        frequencies = self.frequencies
        level = self.values * np.exp(2j * np.pi * frequencies * self.delay)
        if frequencies[0] <= SHORT_GAP * (frequencies[1] - frequencies[0]):
            mirror = slice(min(len(level) - 1, 12), 0 if frequencies[0] == 0 else None, -1)
            result = CubicSpline(np.append(-frequencies[mirror], frequencies), np.append(level[mirror].conj(), level))(
                wanted
            )
        else:  # a spline would swing wildly across a wide gap
            share, at_dc = wanted / frequencies[0], np.copysign(abs(level[0]), level[0].real)
            result = np.where(
                share < 1,
                abs(level[0]) * np.sign(at_dc) * np.exp(1j * share * np.angle(level[0] * at_dc)),
                CubicSpline(frequencies, level)(wanted),
            )
        return result * np.exp(-2j * np.pi * wanted * self.delay)

    def from_dc(self) -> "FrequencyResponse":
        """The response on an even grid that starts at DC, with a warning of whatever had to be supplied."""
        if self.is_even and self.frequencies[0] == 0:
            return self
        count = int(self.top / self.step + 1e-6)
        if count > 20_000_000:
            raise DataError(
                f"steps of {hertz(self.step)} from DC to {hertz(self.top)} are too many: use band-pass mode"
            )
        grid = (
            self.step
            * np.arange(max(count, FEWEST_POINTS - 1) + 1)
            * min(1, self.top / (self.step * (FEWEST_POINTS - 1)))
        )
        self.warn_of_gap()
        if not self.is_even:
            warnings.warn(
                f"The frequency steps are uneven; the data were resampled at the largest, {hertz(self.step)}.",
                AccuracyWarning,
                stacklevel=3,
            )
        return FrequencyResponse(grid, self.smooth(grid), self.name)

    def warn_of_gap(self) -> None:
        """Say that what lies below the first frequency is supplied."""
        if self.frequencies[0] > 1e-3 * self.step:
            doubt = "" if self.reaches_dc else " That gap is wide, so slow parts of the response are guesses."
            message = (
                f"The data start at {hertz(self.frequencies[0])}; they were extrapolated to DC, allowing for a "
                f"delay of {with_prefix(self.delay, 's')}.{doubt}"
            )
            warnings.warn(message, AccuracyWarning, stacklevel=4)
