"""How the correction goes from frame to frame."""

import weakref

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from tests.vidup.features.adjust.scenes import (
    COLUMN,
    adjusted,
    dark,
    error,
    feature,
    frames_of,
    good,
    grey,
    noise,
)
from vidup.analysis.traits.estimate import with_traits
from vidup.features.adjust.steadying import STEADYING_REACH
from vidup.pipeline.flow import through


def test_a_white_door_makes_no_jump():
    wall = 60 + gaussian_filter(noise(30), 0.7)
    clip = [grey(np.where(max(128 - 8 * (n - 80), 90) < COLUMN, 225, wall)) for n in range(100)]
    assert any(frame.starts_scene for frame in list(with_traits(frames_of(clip[79:84])))[1:])  # a false cut
    levels = adjusted(clip)[:, 0, :, :60].mean((1, 2))
    assert levels[0] > 120 and levels[-1] < 75
    assert abs(np.diff(levels)).max() < 1.5


def test_a_flash_changes_no_other_frame():
    made = adjusted([good() if n == 10 else dark(good()) for n in range(21)])
    assert error(made[[9, 11]], good()) < 5


def test_a_slow_fade_is_not_fought():
    clip = np.array([dark(good(), min(1, (150 - n) / 140)) for n in range(140)])
    assert error(adjusted(clip), clip) < 1


def test_a_dark_scene_keeps_its_correction_into_a_fade():
    shares = np.minimum(np.arange(40, 0, -1) / 16, 1)
    made = adjusted([dark(good(), 0.45 * share) for share in shares])
    assert (made[:, 0].mean((1, 2)) - 16) / (good()[0].mean() - 16) == pytest.approx(shares, abs=0.05)


def test_each_scene_has_its_own():
    other = good()[:, ::-1, ::-1]
    made = adjusted(6 * [dark(good())] + 6 * [other])
    assert error(made[:6], good()) < 5 and error(made[6:], other) < 0.5


def test_only_the_frames_ahead_are_held():
    alive, most = weakref.WeakValueDictionary(), 0
    frames = (alive.setdefault(each.index, each) for each in frames_of(200 * [good()[:, :48, :48]]))
    for _ in through(feature("auto").early_passes()[1:], frames):
        most = max(most, len(alive))
    assert STEADYING_REACH <= most <= STEADYING_REACH + 3
