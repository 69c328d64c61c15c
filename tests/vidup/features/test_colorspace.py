"""The conversion to BT.709, against its formulas and against FFmpeg's filter."""

from fractions import Fraction

import numpy as np
import pytest

import vidup
from tests.clips import made, pattern
from vidup.features.colorspace.converter import ToBt709
from vidup.features.colorspace.standards import CURVES, PRIMARIES, to_bt709_primaries
from vidup.media.ffmpeg import filtered
from vidup.media.pixels import image_from, planes_of
from vidup.picture.colour import BT709, SMPTE170M, Colour, Levels, ycbcr_matrix
from vidup.picture.frames import Frame

LEVELS = Levels(12, full_range=False)
SPANS, ZEROS = 16 * np.array([219, 224, 224]), 16 * np.array([16, 128, 128])


def coded(rgb, matrix):
    return np.moveaxis(rgb @ ycbcr_matrix(matrix).T * SPANS + ZEROS, 2, 0)


def converted(planes, colour):
    frame = Frame(tuple(planes), LEVELS.gain, 0, Fraction(0), Fraction(1))
    return np.array(ToBt709(colour, LEVELS)([frame], 0).planes)


@pytest.mark.parametrize("transfer", CURVES)
def test_the_kernel_follows_the_formulas(transfer):
    rgb = np.random.default_rng(0).uniform(-0.1, 1.1, (20, 37, 3))
    (gamma, alpha, knee, slope), within = CURVES[transfer], rgb.clip(0, 1)
    light = np.where(within < knee * slope, within / slope, ((within + alpha - 1) / alpha) ** (1 / gamma))
    light = light @ to_bt709_primaries(SMPTE170M).T
    signal = np.where(abs(light) < 0.018054, 4.5 * abs(light), 1.099297 * abs(light) ** 0.45 - 0.099297)
    expected = coded(np.sign(light) * signal + rgb - within, BT709)
    found = converted(coded(rgb, SMPTE170M).astype(np.float32), Colour(SMPTE170M, SMPTE170M, transfer))
    assert np.abs(found - expected).max() < 0.25  # of 4096


@pytest.mark.parametrize(
    ("primaries", "transfer"),
    [*((each, BT709) for each in PRIMARIES), *((SMPTE170M, each) for each in (4, 5, 7, 8, 11, 13, 14))],
)
def test_the_standards_are_those_that_ffmpeg_has(primaries, transfer):
    planes = np.rint(coded(np.random.default_rng(0).uniform(0.4, 0.7, (8, 16, 3)), 6)).astype(np.uint16)
    given = f"all=bt709:ispace=6:iprimaries={primaries}:itrc={transfer}:irange=tv:range=tv"
    theirs = planes_of(filtered(image_from(planes, "yuv444p12le"), [("colorspace", given)]))
    assert np.abs(converted(planes, Colour(SMPTE170M, primaries, transfer)) - theirs).max() < 3


def test_an_unknown_curve_is_refused_before_any_output(tmp_path):
    source = made(tmp_path / "in.mkv", pattern(0.1), "-vf setparams=color_trc=log100 -c:v ffv1")
    with pytest.raises(vidup.VidupError, match=r"cannot convert .*transfer 9.*--colorspace keep"):
        vidup.convert(source, None, device="tv", dry_run=True)
    vidup.convert(source, None, device="tv", colorspace="keep", dry_run=True)
