"""One complex response, sampled in frequency."""

import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from postproc.conversion.filling.even import Filled, spline
from postproc.conversion.filling.uneven import first_delay
from postproc.conversion.filling.whole import Filling
from postproc.errors import AccuracyWarning, DataError
from postproc.signals.spacing import even_spacing
from pulsewire_common.quantities import hertz

FEWEST_POINTS = 4
_DC_IS_NEAR = 0.05  # of the top frequency
SHORT_GAP, _FEW_STEPS = 3.0, 20.5  # steps
_CLEAR = 30.0  # times the median power, which noise does not reach
MOST_POINTS = 20_000_000


@dataclass(frozen=True)
class FrequencyResponse:
    """`values` at rising `frequencies` (Hz).

    `largest_gain` is the largest singular value of the S-matrix that they came from, at each frequency, if any.
    `trusted` is the band (Hz) that a time gate has left unspoiled. `dc` is the value at DC, if it is known and the
    frequencies lack it. `reference` is the impedance (ohm) that a reflection is measured against.

    `filling`, `filled`, `negative_share` and `warn_of_uneven_steps` are for the package's own use.
    """

    frequencies: np.ndarray
    values: np.ndarray
    name: str = "H"
    largest_gain: np.ndarray | None = None
    trusted: tuple[float, float] | None = None
    dc: float | None = None
    reference: float | None = None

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
        if self.dc is not None and (frequencies[0] == 0 or not np.isfinite(self.dc)):
            raise DataError("a value at DC must be a real number, and can be given only for data that lack one")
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
        """Whether the data start near enough to DC for it to be extrapolated, or its value is given."""
        return self.dc is not None or bool(self.frequencies[0] <= max(_DC_IS_NEAR * self.top, 1.01 * self.step))

    @property
    def allows_step(self) -> bool:
        """Whether a step response is worth trying, even if the impulse response is shown as band-pass."""
        is_near = self.frequencies[0] <= min(_FEW_STEPS * self.step, 0.2 * self.top)
        return bool(self.reaches_dc or is_near)

    @cached_property
    def filling(self) -> Filling:
        """What is inferred between the points and below them."""
        return Filling(self.frequencies, self.values, self.is_even, self.dc)

    @cached_property
    def delay(self) -> float:
        """When (s) the response is strongest.

        The step leaves it open by multiples of 1 / step; it is taken as causal.
        """
        frequencies, values = self.frequencies, self.values
        if not self.is_even:
            return first_delay(frequencies, values)
        length = 1 << int(np.ceil(np.log2(4 * len(values))))
        envelope = np.abs(np.fft.ifft(values, length))
        peak = int(envelope.argmax())
        before, top, after = envelope[peak - 1], envelope[peak], envelope[(peak + 1) % length]
        turn = (peak + (after - before) / (2 * (2 * top - before - after) or 1)) / length
        return float(((turn + 0.1) % 1 - 0.1) / self.step)

    def smooth(self, wanted: np.ndarray) -> np.ndarray:
        """The values at other frequencies up to `top`, by a cubic spline with the delay taken out.

        Those below the first frequency are inferred from the lowest points.
        """
        wanted, frequencies, values = np.asarray(wanted, float), self.frequencies, self.values
        if frequencies[0] <= SHORT_GAP * (frequencies[1] - frequencies[0]):
            mirror = slice(min(len(values) - 1, 12), 0 if frequencies[0] == 0 else None, -1)
            frequencies, values = np.append(-frequencies[mirror], frequencies), np.append(values[mirror].conj(), values)
        result, below = spline(frequencies, values, wanted, self.delay), wanted < self.frequencies[0] * (1 - 1e-9)
        if below.any() and self.filling.low_band:
            result[below] = self.filling.low_band.at(wanted[below])
        return result

    @cached_property
    def filled(self) -> tuple[np.ndarray, Filled]:
        """An even grid (Hz) from DC whose period holds the response, and the values on it."""
        step = self.filling.step
        count = int(self.top / step + 1e-6)
        if count > MOST_POINTS:
            raise DataError(f"steps of {hertz(step)} from DC to {hertz(self.top)} are too many: use band-pass mode")
        grid = min(step, self.top / (FEWEST_POINTS - 1)) * np.arange(max(count, FEWEST_POINTS - 1) + 1)
        return grid, self.filling.at(grid)

    def from_dc(self) -> "FrequencyResponse":
        """The response on an even grid that starts at DC, with a warning of whatever had to be supplied."""
        if self.is_even and self.frequencies[0] == 0:
            return self
        grid, filled = self.filled
        self.warn_of_gap()
        self.warn_of_uneven_steps()
        return FrequencyResponse(grid, filled.values, self.name, reference=self.reference)

    def negative_share(self, negative: float | None) -> float:
        """The share of the period before t = 0: by default half, unless the strongest arrival would wrap there."""
        if negative is None:
            filling = self.filling
            is_late = filling.delay * filling.step > 0.49 and filling.power.max() > _CLEAR * np.median(filling.power)
            return min(filling.cut, 0.1) if is_late else 0.5
        if not 0 <= negative <= 0.5:
            raise DataError(f"the share of negative time must be from 0 to 0.5, not {negative:g}")
        return negative

    def step_uncertainty(self, negative: float | None = None) -> float:
        """How far the step may be off for noise, for what was supplied, and for what has wrapped round to t < 0."""
        return float(self.step_uncertainty_until(np.array([np.inf]), negative)[0])

    def step_uncertainty_until(self, times: np.ndarray, negative: float | None = None) -> np.ndarray:
        """The same up to each of `times` (s). It grows with time, since it is slow drifts that the data leave open."""
        grid, filled = self.filled
        period = filled, grid[1], -self.negative_share(negative) / grid[1]
        return self.filling.step_error(*period, times) + self.filling.before_zero(*period)

    def warn_of_gap(self) -> None:
        """Say that what lies below the first frequency is supplied."""
        if self.frequencies[0] > 1e-3 * self.step:
            how = "extrapolated to DC" + ("" if self.dc is None else f", where {self.dc:g} was given")
            message = f"The data start at {hertz(self.frequencies[0])}; they were {how}. {self._doubt()}"
            warnings.warn(message, AccuracyWarning, stacklevel=4)

    def warn_of_uneven_steps(self, band_pass: bool = False) -> None:
        """Say that they were made even."""
        if not self.is_even:
            doubt = self._doubt() if self.frequencies[0] <= 1e-3 * self.step and not band_pass else ""
            step = self.filling.step if band_pass else self.filled[0][1]
            message = f"The frequency steps are uneven; the data were resampled every {hertz(step)}. {doubt}"
            warnings.warn(message.strip(), AccuracyWarning, stacklevel=4)

    def _doubt(self) -> str:
        size = self.step_uncertainty()
        is_large = bool(size > 0.01 * np.abs(self.values).max() and self.dc is None and self.frequencies[0] > self.step)
        return (
            f"The step response may be off by up to {size:.2g}" + "; giving the DC value narrows that" * is_large + "."
        )
