"""Another frame rate in VapourSynth, which needs Python 3.12."""

from fractions import Fraction

import numpy as np
import pytest

from tests.vidup.pipeline.worn import RATE, converted, y4m

pytest.importorskip("vapoursynth", reason="the vapoursynth extra needs Python 3.12 or later")
from tests.vidup.test_vapoursynth import FRAMES, clip_of, pixels, upscale


@pytest.mark.parametrize(("times", "mode"), [("5/2", "off"), ("2/3", "off"), ("3", "field")])
def test_frames_are_those_of_a_file_in_any_order(tmp_path, times, mode):
    options = {"scale": 1, "method": "bicubic", "rate": RATE * Fraction(times), "deinterlace": mode}
    planes = converted(y4m(tmp_path / "in.y4m", FRAMES[:20]), **options, field_order="top")[1]
    wanted = [np.concatenate(frame, None) for frame in zip(*planes, strict=True)]
    clip = upscale(clip_of(FRAMES[:20], Mine=7), **options, field_order="top")
    assert (clip.fps, clip.num_frames) == (options["rate"], len(wanted))
    for number in len(wanted) - 1, 3, 12, 0, 1:
        frame = clip.get_frame(number)
        assert np.array_equal(pixels(frame), wanted[number]), number
        assert (frame.props["Mine"], frame.props["_DurationDen"]) == (7, clip.fps.numerator)


def test_the_input_rate_sets_the_speed():
    clip = upscale(clip_of(FRAMES[:4]), input_rate=18)
    assert (clip.fps, clip.num_frames) == (18, 4)
