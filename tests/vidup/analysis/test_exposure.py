"""Restoration leaves each frame's exposure as it is."""

import numpy as np
import pytest

from tests.vidup.features.restore.scenes import analysed, noisy, pan, restored, rms

GAINS = np.array([1, 0.95, 1.04, 1, 0.92, 1.05, 0.97, 1])[:, None, None]


def test_each_frame_keeps_its_brightness_and_its_contrast():
    truth = 16 + (pan() - 16.0) * GAINS
    source = noisy(truth, 8)
    result = restored(analysed(source))
    assert result.mean((1, 2)) == pytest.approx(source.mean((1, 2)), abs=0.01)
    contrasts = result.std((1, 2)) / truth.std((1, 2))
    assert np.ptp(contrasts) < 0.012


def test_neighbours_of_another_exposure_still_take_out_the_noise():
    steady, pulsing = (16 + (pan() - 16.0) * gains for gains in (1, GAINS))
    left = [rms(restored(analysed(noisy(truth, 8))) - truth) for truth in (steady, pulsing)]
    assert left[1] < 1.13 * left[0]
