"""A copy of a copy is told from a first recording, and restored by weights of its own."""

from functools import cache

import numpy as np
import pytest
from PIL import Image

from tests.vidup.features.restore.scenes import analysed, noisy, pan, restored, rms
from vidup.analysis.traits.copying import COPYING, Copying
from vidup.media.simulate import through_codec, through_filter, woven

TRUTH = pan()


def coded(planes, name, step):
    return through_codec(planes, name, {"qmin": str(step), "qmax": str(step)})


def resized(planes, size):
    return np.array([Image.fromarray(plane).resize(size, Image.Resampling.BICUBIC) for plane in planes])


@cache
def blown_up():
    return coded(
        resized(coded(resized(pan(softness=0.4), (144, 128)), "flv", 10), (224, 192)), "mpeg2video", 3
    )


@cache
def deinterlaced():
    fields = coded(woven(noisy(pan(softness=0.6), 7), 0), "mpeg2video", 5)
    return coded(through_filter(fields, "yadif", "send_field:tff"), "mpeg4", 3)


@pytest.mark.parametrize(
    ("copy", "kind", "other"), [(blown_up, "enlarged", "jagged"), (deinterlaced, "jagged", "enlarged")]
)
def test_a_copy_is_found_with_its_kind(copy, kind, other):
    found = analysed(copy())[4].found(COPYING)
    assert found.share == 1 and getattr(found, kind) > 0.5 > getattr(found, other)


def test_a_copy_gains_by_its_estimate_and_again_by_its_weights(monkeypatch):
    frames = analysed(deinterlaced())
    told_only = [frame.without_finding(COPYING) for frame in frames]
    left = [rms(restored(each) - TRUTH) for each in (frames, told_only)]
    monkeypatch.setattr(Copying, "share", 0.0)
    assert left[0] < 0.98 * left[1] < 0.98**2 * rms(restored(analysed(deinterlaced())) - TRUTH)


@pytest.mark.parametrize(
    "source", [lambda: TRUTH, lambda: noisy(TRUTH, 5), lambda: coded(pan(softness=0.5), "mpeg2video", 4)]
)
def test_a_first_recording_is_no_copy(source):
    assert analysed(source())[4].found(COPYING).share == 0


def test_fields_are_never_treated_as_a_copy():
    assert analysed(blown_up(), interlaced=True)[4].found(COPYING).share == 0


def test_the_picture_changes_without_a_jump_as_a_copy_grows_likelier():
    frames = analysed(blown_up()[:3])
    results = [
        restored([frame.with_finding(COPYING, Copying(chance)) for frame in frames])[1]
        for chance in np.arange(0.6, 1, 0.025)
    ]
    assert max(map(rms, np.diff(results, axis=0))) < 0.4 * rms(results[-1] - results[0])


def test_a_copy_obeys_the_sharpness():
    frames = analysed(blown_up()[:3])
    soft, usual, sharp = (rms(np.diff(restored(frames, sharpness)[1])) for sharpness in (0, 1, 2))
    assert 1.05 * soft < usual < sharp / 1.05
