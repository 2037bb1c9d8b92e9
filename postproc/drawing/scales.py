"""The range of a chart's axis, and its ticks."""

import math
from typing import NamedTuple

import numpy as np

from postproc.drawing.charts import Axis

_MOST_STEPS, _MARGIN = 6, 0.05
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Scale(NamedTuple):
    """From `low` to `high`, which are logarithms on such an axis. `label` names any power of ten in the `ticks`."""

    low: float
    high: float
    is_logarithmic: bool
    ticks: dict[float, str]
    label: str

    def share(self, values: np.ndarray | float) -> np.ndarray:
        """How far along the axis some values lie, from 0 to 1."""
        return ((_logarithm(values) if self.is_logarithmic else np.asarray(values)) - self.low) / (self.high - self.low)


def scale_of(axis: Axis, values: list[np.ndarray]) -> Scale:
    """For an axis that shows these values."""
    shown = np.asarray(axis.limits or np.concatenate([axis.include, *values]), float)
    shown = _logarithm(shown) if axis.is_logarithmic else shown
    shown = shown[np.isfinite(shown)]
    low, high = (float(shown.min()), float(shown.max())) if len(shown) else (0.0, 1.0)
    if high - low <= 1e-9 * abs(high):
        low, high = low - (0.05 * abs(low) or 1), high + (0.05 * abs(high) or 1)
    elif not axis.limits:
        low, high = low - _MARGIN * (high - low), high + _MARGIN * (high - low)
    if axis.ticks is not None:
        return Scale(low, high, axis.is_logarithmic, axis.ticks, axis.label)
    if axis.is_logarithmic and high - low > 2:
        powers = [power for power in _round_values(low, high)[0] if power == round(power)]
        return Scale(low, high, True, {10**power: _power_of_ten(round(power)) for power in powers}, axis.label)
    ticks, step = _round_values(10**low, 10**high) if axis.is_logarithmic else _round_values(low, high)
    power = math.floor(math.log10(max(map(abs, ticks))))
    power *= not -3 <= power <= 4
    digits = max(power - math.floor(math.log10(step) + 1e-9), 0)
    labels = {tick: f"{tick / 10.0**power:.{digits}f}".replace("-", "\N{MINUS SIGN}") for tick in ticks}
    factor = f", \N{MULTIPLICATION SIGN} {_power_of_ten(power)}" if power else ""
    return Scale(low, high, axis.is_logarithmic, labels, axis.label + factor)


def _round_values(low: float, high: float) -> tuple[list[float], float]:
    """The multiples of a step of 1, 2 or 5 times a power of ten, and that step."""
    unit = 10.0 ** math.floor(math.log10((high - low) / _MOST_STEPS))
    step = next(unit * factor for factor in (1, 2, 5, 10) if (high - low) / (unit * factor) <= _MOST_STEPS + 1e-9)
    return [step * n for n in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)], step


def _power_of_ten(power: int) -> str:
    return "10" + str(power).translate(_SUPERSCRIPTS)


def _logarithm(values: np.ndarray | float) -> np.ndarray:
    return np.log10(np.where(np.greater(values, 0), values, np.nan))
