"""Sound at another speed. Its pitch changes too, as it did when the film was run at the wrong one."""

from fractions import Fraction

import av
import numpy as np
from numpy.typing import NDArray


class SpeedChange:
    """Makes (channel, sample) arrays `stretch` times as long."""

    def __init__(self, stretch: Fraction, layout: str, rate: int) -> None:
        # The resampler is told two whole rates in the exact ratio, since a rounded one would drift.
        ratio = stretch.limit_denominator(rate)
        times = rate // ratio.denominator
        self._layout, self._claimed_rate = layout, ratio.denominator * times
        self._resampler = av.AudioResampler("fltp", layout, ratio.numerator * times)
        self._nothing = np.zeros((av.AudioLayout(layout).nb_channels, 0), np.float32)

    def __call__(self, samples: NDArray[np.float32]) -> NDArray[np.float32]:
        if not samples.size:
            return samples
        frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(samples), "fltp", self._layout)
        frame.sample_rate = self._claimed_rate
        return self._resampled(frame)

    def rest(self) -> NDArray[np.float32]:
        return self._resampled(None)

    def _resampled(self, frame: av.AudioFrame | None) -> NDArray[np.float32]:
        return np.hstack([self._nothing, *(each.to_ndarray() for each in self._resampler.resample(frame))])
