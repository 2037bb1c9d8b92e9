"""Poles with what a measurement adds to them."""

from dataclasses import dataclass, field, replace

import numpy as np

from postproc.signals.damped_sinusoids import Poles

COVERAGE_FACTOR = 2.6  # standard deviations, for 99 %


@dataclass(frozen=True)
class TracePoles(Poles):
    """Poles that describe a trace from `start` to `stop` (s), over a baseline.

    `uncertainty` (1/s) is that of each decay plus j times that of its angular frequency, at 99 %. The baseline is the
    sum of baseline[k, channel] (t - start)^k. `misfit` is the L2 miss of the kept poles, over the trace less its
    baseline. If the trace `is_complex`, a pole is one term amplitude exp(s (t - start)), and its frequency has a sign.
    """

    uncertainty: np.ndarray = field(default_factory=lambda: np.zeros(0, complex))
    baseline: np.ndarray = field(default_factory=lambda: np.zeros((3, 1)))
    stop: float = 0.0
    misfit: float = 0.0
    is_complex: bool = False

    @property
    def frequency_uncertainty(self) -> np.ndarray:
        """Hz."""
        return self.uncertainty.imag / (2 * np.pi)

    @property
    def decay_uncertainty(self) -> np.ndarray:
        """1/s."""
        return self.uncertainty.real

    def subset(self, which: np.ndarray) -> "TracePoles":
        """The poles at a mask or at indices."""
        parts = {name: getattr(self, name)[which] for name in ("s", "amplitudes", "dropped", "uncertainty")}
        return replace(self, **parts)

    @property
    def kept(self) -> "TracePoles":
        """Only those that selection has not dropped."""
        return self.subset(self.dropped == "")

    def waveform(self, times: np.ndarray) -> np.ndarray:
        """The fitted signals with their baseline at `times` (s), [time, channel]."""
        since = np.ravel(times) - self.start
        baseline = since[:, None] ** np.arange(len(self.baseline)) @ self.baseline
        if not len(self):
            return baseline
        ringing = np.exp(np.outer(since, self.s)) @ self.amplitudes if self.is_complex else super().waveform(times)
        return ringing + baseline
