"""Fields that a recorder's two heads left uneven are levelled, and other lines stay."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from tests.vidup.features.repair.footage import on_tape, pan, repaired
from vidup.features.heads import LEVELLED, Heads
from vidup.features.tape import Tape
from vidup.geometry import Siting
from vidup.picture.frames import Frame
from vidup.pipeline.flow import through

COUNT = 8


def pictures(clip, flagged="tff", noise=1.5, gain=1.0):
    clip = clip + np.random.default_rng(0).normal(0, noise, clip.shape) * [[[1]], [[0]], [[0]]]
    codes = np.rint(clip / gain).astype(np.uint8 if gain == 1 else np.uint16)
    return [
        Frame(tuple(planes), gain, n, Fraction(n), Fraction(1), siting=(Siting(), Siting()), flagged=flagged)
        for n, planes in enumerate(codes)
    ]


def uneven(clip, offset=3.0, factor=1.0, plane=0):
    zero = 128 if plane else 16
    clip[:, plane, 1::2] = zero + (clip[:, plane, 1::2] - zero) * factor + offset
    return clip


def levelled(frames):
    return list(through([*Tape(Fraction(1)).passes(), *Heads().early_passes()], frames))


def lines_in(frames, wanted, plane):
    """The RMS of the step between the fields, in each column."""
    errors = np.array(
        [a.planes[plane] * a.gain - b.planes[plane] * b.gain for a, b in zip(frames, wanted, strict=True)]
    )
    return np.sqrt(np.square((errors[:, ::2] - errors[:, 1::2]).mean((0, 1))).mean())


@pytest.mark.parametrize("gain", [1.0, 0.25])
@pytest.mark.parametrize(("offset", "factor", "plane"), [(3, 1, 0), (-1.5, 1, 0), (0, 1.05, 0), (4, 1, 2)])
def test_uneven_fields_meet_halfway(offset, factor, plane, gain):
    wanted, spoilt = (
        pictures(each, gain=gain) for each in (pan(COUNT), uneven(pan(COUNT), offset, factor, plane))
    )
    frames = levelled(spoilt)
    assert lines_in(frames, wanted, plane) < 0.2 * lines_in(spoilt, wanted, plane)
    for frame, given in zip(frames, spoilt, strict=True):
        assert frame.planes[plane].dtype == given.luma.dtype and frame.found(LEVELLED)
        assert frame.planes[plane].mean() * gain == pytest.approx(given.planes[plane].mean() * gain, abs=0.1)


def test_a_tape_needs_no_flag():
    assert all(each.found(LEVELLED) for each in levelled(pictures(uneven(on_tape(pan(COUNT))), None)))


def test_bars_get_no_lines():
    frames = pictures(uneven(pan(COUNT)))
    for frame in frames:
        frame.luma[:20], frame.luma[:, -12:] = 16, 16
    frame = levelled(frames)[3]
    assert frame.found(LEVELLED) and (frame.luma[:20] == 16).all() and (frame.luma[:, -12:] == 16).all()


def faded_by_fields():
    clip, moments = pan(COUNT), 2 * np.arange(COUNT)[:, None, None] + np.arange(128)[:, None] % 2
    clip[:, 0] = 16 + (clip[:, 0] - 16) * (1 - 0.02 * moments)
    return pictures(clip)


KEPT = {
    "even fields": lambda: pictures(pan(COUNT)),
    "drawn scanlines": lambda: pictures(uneven(pan(COUNT), 0, 0.88)),
    "faint scanlines in a progressive picture": lambda: pictures(uneven(pan(COUNT)), None),
    "faint scanlines without noise": lambda: pictures(uneven(pan(COUNT, 0.0)), noise=0),
    "a fade": faded_by_fields,
    "a tiny picture": lambda: [replace(each, planes=(each.luma[:16, :16],)) for each in pictures(pan(COUNT))],
}


@pytest.mark.parametrize("kind", KEPT)
def test_other_pictures_are_left_as_they_are(kind):
    frames = KEPT[kind]()
    assert all(a.planes is b.planes for a, b in zip(levelled(frames), frames, strict=True))


@pytest.mark.slow
def test_interlaced_video_stops_fluttering_and_the_report_says_so(tmp_path):
    clip = pan(16)
    clip[1::2, 0] += 3
    for restore, is_levelled in ("on", True), ("off", False):
        result, (luma, *_) = repaired(tmp_path, clip, "auto", interlaced=True, restore=restore)
        flutter = np.abs(np.diff(luma.mean((1, 2)), 2)).mean() / 2
        assert (flutter < 0.3) == is_levelled == (result.report().get("levelled_frames") == 16)


@pytest.mark.parametrize(("made", "left"), [(0.0, 3.3), (9.0, 4.7), (4.5, 4.5)])
def test_restoration_hardly_changes_drawn_lines(made, left):
    source, restored = (pictures(uneven(0 * pan(1) + 100, depth), noise=0)[0] for depth in (4, 0))
    luma = restored.luma + np.float32(made) * (np.arange(128, dtype=np.float32)[:, None] % 2)
    (frame,) = through(Heads().passes(), [replace(restored, planes=(luma,), unmended=source)])
    assert frame.luma[1::2].mean() - frame.luma[::2].mean() == pytest.approx(left, abs=0.01)
