"""Colour that has bled, in whole jobs."""

import json

import numpy as np
import pytest
from pytest import approx

import vidup
from tests.clips import ffmpeg, made
from tests.vidup.cli.test_preview import pictures
from tests.vidup.features.colour.tapes import bled, pan, subsampled
from tests.vidup.features.restore.scenes import rms
from tests.vidup.pipeline.worn import converted, errors, y4m

TRUTH = pan(4)
TAPE = bled(TRUTH, shift=(-3, 2.5))
WAYS = {
    "8 bits": (8, {}),
    "10 bits for the TV": (10, {"device": "tv"}),
    "cropped, by another method": (8, {"crop": "190:170:13:5", "method": "lanczos", "restore": "on"}),
}


def rgb_of(path):
    to_rgb = "-sws_flags bicubic+accurate_rnd+full_chroma_int -pix_fmt rgb24 -f rawvideo -"
    return np.frombuffer(ffmpeg("-i", path, to_rgb), np.uint8).reshape(-1, *TRUTH.shape[2:], 3).astype(float)


@pytest.fixture
def tape(tmp_path):
    return y4m(tmp_path / "tape.y4m", subsampled(TAPE))


@pytest.fixture
def clean(tmp_path):
    return y4m(tmp_path / "clean.y4m", subsampled(TRUTH))


@pytest.mark.parametrize("way", WAYS)
def test_colour_is_put_back_and_the_report_says_from_where(tmp_path, clean, way):
    depth, options = WAYS[way]
    source, plainly = (
        y4m(tmp_path / "in.y4m", subsampled(TAPE), depth),
        {"method": "bicubic", "restore": "off"},
    )
    wanted, plain = (converted(path, **options | plainly)[1] for path in (clean, source))
    result, ours = converted(source, **options)
    assert (errors(ours, wanted)[1:] < 0.7 * errors(plain, wanted)[1:]).all()
    (scene,) = json.loads(json.dumps(result.report()))["scenes"]
    names = "bleed_across", "bleed_down", "shift_across", "shift_down", "colour_error"
    assert [scene[name] for name in names] == approx([4, 1, -3, 2.5, 2], abs=1.2)
    assert any("bleed" in note for note in result.notes)


def test_an_rgb_still_is_mended(tape, clean):
    still = made(tape.with_name("in.png"), "-i", tape, "-frames:v 1 -sws_flags bicubic+full_chroma_int")
    vidup.convert(still, out := tape.with_name("out.png"), scale=1)
    assert rms(rgb_of(out) - rgb_of(clean)[0]) < 0.8 * rms(rgb_of(still) - rgb_of(clean)[0])


def test_the_preview_shows_it_on_one_side(tape, clean):
    vidup.convert(tape, "out.mkv", preview=(page := tape.with_name("look.html")), scale=1)
    plain, ours = (min(rms(shown - frame) for frame in rgb_of(clean)) for shown in pictures(page))
    assert ours < 0.75 * plain
