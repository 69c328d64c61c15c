"""A held picture is restored and enlarged once, and nothing that moves is held."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.ndimage import shift

from tests.vidup.features.repair.footage import pan
from tests.vidup.pipeline.worn import RATE, converted, errors, truth, y4m
from vidup.features.holds.repeats import with_repeats
from vidup.features.passes import REPEAT
from vidup.features.restore.restorer import Restorer
from vidup.picture.frames import Frame, Traits
from vidup.pipeline.enlarge import FrameEnlarger

NOISE = 1.5


def marks(clip, noise=NOISE, gain=1.0):
    codes = np.rint((clip + np.random.default_rng(0).normal(0, noise, clip.shape)) / gain).astype(np.uint16)
    frames = (
        Frame(tuple(planes), gain, n, Fraction(n), Fraction(1), traits=Traits(noise))
        for n, planes in enumerate(codes)
    )
    return "".join("r" if frame.found(REPEAT) else "." for frame in with_repeats(frames))


def on_twos(count=8):
    """A figure that jumps every second frame, before a still scene."""
    clip = pan(count, 0)
    for number, frame in enumerate(clip):
        frame[0, 20:40, 10 + number // 2 * 9 :][:, :20] = 230
    return clip


@pytest.mark.parametrize("gain", [1, 0.25])
def test_drawings_are_held_through_their_noise(gain):
    assert marks(on_twos(), gain=gain) == "...r.r.r"


def test_a_hold_ends_after_four_frames():
    assert marks(on_twos(4)[[0, 2, 2, 2, 2, 2, 2]]) == "..rrr.."


def test_a_calm_scene_keeps_its_noise_alive():
    assert marks(pan(8, 0)) == "." * 8


def test_a_still_is_renewed_by_time():
    assert marks(pan(10, 0), noise=0) == ".rrr.rrr.r"


def slow_pan(frame, number):
    frame[0] = shift(frame[0], (0, 0.06 * number), order=1, mode="nearest")


def drifting_part(frame, number):
    frame[0, 64:96, 96:128] = shift(frame[0], (0.3 * number, 0), order=1)[64:96, 96:128]


def fade(frame, number):
    frame[0] -= 0.4 * number


def spark(frame, number):
    frame[0, 100, 50 + number] += 45


def blink(frame, number):
    frame[0, 100:104, 60:64] += 9 * (number % 2)


def blush(frame, number):
    frame[2, 64:96, 64:96] += 2 * number


@pytest.mark.parametrize("change", [slow_pan, drifting_part, fade, spark, blink, blush])
def test_what_changes_in_every_frame_is_not_held(change):
    for number, frame in enumerate(clip := on_twos()):
        change(frame, number)
    assert "r" not in marks(clip)


def held(tmp_path, count=24, hold=3):
    random, pictures = np.random.default_rng(0), truth(3 * count)[::3]
    noisy = ([each + random.normal(0, 2, each.shape) for each in pictures[n // hold]] for n in range(count))
    return y4m(tmp_path / "in.y4m", list(noisy))


def counted(monkeypatch, kind):
    calls, call = [], kind.__call__
    monkeypatch.setattr(kind, "__call__", lambda *arguments: calls.append(1) or call(*arguments))
    return calls


@pytest.mark.parametrize("options", [{}, {"crisp": 1, "colorspace": "bt709"}], ids=["plain", "as for a TV"])
def test_a_conversion_does_the_work_once(tmp_path, monkeypatch, options):
    restored, enlarged = counted(monkeypatch, Restorer), counted(monkeypatch, FrameEnlarger)
    result, planes = converted(held(tmp_path, 12), deinterlace="off", **options)
    assert (result.frames, result.report()["held_frames"], len(restored), len(enlarged)) == (12, 6, 6, 6)
    assert all(np.array_equal(each[3], each[5]) and not np.array_equal(each[5], each[6]) for each in planes)


def test_each_repeat_gets_grain_of_its_own(tmp_path):
    luma = converted(held(tmp_path, 6), deinterlace="off", grain=3)[1][0]
    assert (luma[3] - luma[4]).std() > 3


@pytest.mark.parametrize("first", [10, 11, 12])
def test_an_excerpt_that_starts_within_a_hold_has_the_same_pixels(tmp_path, first):
    source, how = held(tmp_path, 15), {"deinterlace": "off", "crisp": 1, "flicker_check": False}
    whole = converted(source, **how, workers=1)[1]
    part = converted(source, **how, start=Fraction(first, RATE), workers=3)[1]
    assert errors(part, [each[first:] for each in whole]).max() == 0
