"""What the colour stage mends, and what it must leave alone."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from tests.vidup.features.colour.tapes import bled, chroma_of, frames_of, mended, pan, siting_of
from tests.vidup.features.restore.scenes import rms
from vidup.features.colour.cells import PIXELS
from vidup.features.colour.restorer import ColourRestorer
from vidup.media.simulate import through_bwdif, woven
from vidup.picture.frames import ColourTraits, Traits

TRUTH = pan()
TAPE = bled(TRUTH, shift=(2.5, 1))
Y, X = np.indices(TRUTH.shape[2:])


def share_left(frames, truth=TRUTH):
    """Of Lanczos's error in colour."""
    before, after = (rms(chroma_of(each) - truth[: len(frames), 1:]) for each in (frames, mended(frames)))
    return after / before


def told(frames, traits):
    """The middle frame, restored as if these had been found."""
    analysed = [
        replace(found, planes=frame.planes, siting=frame.siting, colour_traits=traits)
        for frame, found in zip(frames, mended(frames), strict=True)
    ]
    return ColourRestorer()(analysed, len(frames) // 2)


@pytest.mark.parametrize(
    "layout", ["yuv420p", "yuv420p center", "yuv420p topleft", "yuv422p", "yuv411p", "yuv410p", "yuv444p"]
)
def test_bleed_shrinks_in_every_layout(layout):
    assert share_left(frames_of(TAPE, siting_of(*layout.split()))) < (0.85 if "410" in layout else 0.73)


@pytest.mark.parametrize("layout", ["yuv420p", "yuv420p center", "yuv420p topleft", "yuv422p", "yuv411p"])
def test_sharp_colour_comes_out_better_than_by_lanczos(layout):
    assert share_left(frames_of(TRUTH, siting_of(*layout.split()))) < 0.97


def test_sound_colour_at_full_size_is_not_touched():
    frames = frames_of(TRUTH, PIXELS)
    assert all(now.planes[1] is was.planes[1] for was, now in zip(frames, mended(frames), strict=True))


@pytest.mark.parametrize("real_rows", [None, 0])
def test_texture_is_not_taken_for_noise_where_nothing_else_is_wrong(real_rows):
    frames = [replace(frame, real_rows=real_rows) for frame in frames_of(TRUTH)]
    assert np.array_equal(*(chroma_of([told(frames, ColourTraits(error=error))]) for error in (0, 3)))


@pytest.mark.parametrize(
    ("real_rows", "compression", "counts"), [(None, 2, True), (0, 2, False), (0, 4, True)]
)
def test_slight_compression_in_fields_is_no_sign_of_damage(real_rows, compression, counts):
    frame = replace(frames_of(TRUTH)[0], real_rows=real_rows, traits=Traits(compression=compression))
    without, given = (
        ColourRestorer()([replace(frame, colour_traits=ColourTraits(error=error))], 0) for error in (0, 3)
    )
    assert np.array_equal(without.planes[1], given.planes[1]) != counts


def test_a_still_is_mended_too():
    assert share_left(frames_of(TAPE[:1])) < 0.75


def test_interlaced_chroma_is_mended():
    frames, truth = frames_of(bled(pan(6), shift=(-2, 0))), pan(6)
    fields = [through_bwdif(woven(np.array([each.planes[n] for each in frames]), 0), 0) for n in range(3)]
    frames = [
        replace(frame, planes=planes, real_rows=frame.index % 2)
        for frame, planes in zip(frames, zip(*fields, strict=True), strict=True)
    ]
    assert share_left(frames, truth) < 0.77


def test_neighbours_help_against_blotches():
    frames = frames_of(bled(TRUTH, 2, noise=5))
    together, alone = (chroma_of(each) - TRUTH[2, 1:] for each in (mended(frames)[2:3], mended(frames[2:3])))
    assert rms(together) < 0.9 * rms(alone)


def test_rainbows_go():
    """They reverse from each frame to the next, on fine detail."""
    truth = TRUTH[[0] * 5]
    carrier = np.exp(1j * np.pi * (0.53 * X + Y // 2 + np.arange(5)[:, None, None]))
    rainbows = 2 * ndimage.gaussian_filter1d(truth[:, 0] * carrier, 2.4)
    source = bled(truth, 2.4, noise=0)
    source[:, 1:] += np.stack([rainbows.real, rainbows.imag], 1)
    frames = frames_of(source, siting_of("yuv422p"))
    before, after = (
        rms(np.diff(chroma_of(each)[1:4], axis=0)[..., 12:-12]) for each in (frames, mended(frames))
    )
    assert after < 0.4 * before


def test_sharpness_leaves_some_of_the_bleed():
    frames = frames_of(bled(TRUTH[:1], noise=0))
    edges = [rms(np.diff(chroma_of(mended(frames, sharpness)))) for sharpness in (0, 0.5, 1, 2)]
    assert edges[0] < edges[1] < edges[2] == edges[3]


def test_nothing_comes_across_a_cut():
    frames = frames_of(np.concatenate([bled(255 - TRUTH[:3, :, ::-1], 2, (-3, 0)), TAPE[:2]]))
    assert np.array_equal(chroma_of(mended(frames)[3:]), chroma_of(mended(frames[3:])))


@pytest.mark.parametrize(("gain", "neutral"), [(1, 128), (1 / 4, 512), (255 / 65535, 32768)])
def test_grey_stays_exactly_grey(gain, neutral):
    """Also beside colour, and under luma that is anything but flat."""
    for coloured_rows in 0, 24:
        frames = []
        for frame in frames_of(TAPE[:3]):
            luma, *chroma = (np.rint(plane / gain).astype(np.uint16) for plane in frame.planes)
            for plane in chroma:
                plane[coloured_rows:] = neutral
            frames.append(replace(frame, planes=(luma, *chroma), gain=gain))
        chroma = np.array(told(frames, ColourTraits(5, 1.5, 2, 1, 3)).planes[1:])
        assert (np.rint(chroma[:, 3 * coloured_rows :]) == neutral).all()


@pytest.mark.parametrize("bleed", [0, 4])
def test_a_flat_fill_takes_no_colour_from_the_lines_drawn_on_it(bleed):
    """The lines are of luma alone, and the two fills differ in colour alone."""
    luma = np.where((X % 24 < 3) | (Y % 30 < 3), 70, 150)
    truth = np.array([[luma, np.where(X < 108, 100, 160), np.where(X < 108, 150, 110)]] * 3, float)
    found = told(frames_of(bled(truth, bleed, noise=0)), ColourTraits(bleed, bleed / 4, 0, 0, 0.3))
    assert rms((chroma_of([found]) - truth[1, 1:])[..., abs(X[0] - 108) > 20]) < 1 + bleed / 4


def test_a_deep_source_keeps_its_depth_and_its_alpha():
    ramp = 140 + X / 50
    planes = [np.rint(256 * plane).astype(np.uint16) for plane in (0 * X + 100, ramp, ramp, X)]
    frames = [replace(frame, planes=planes, gain=1 / 256) for frame in frames_of(TRUTH, PIXELS)]
    found = told(frames, ColourTraits(3, 1, 0, 0, 1))
    assert np.std(chroma_of([found])[0, 0] - ramp) < 0.1  # rounding to 8 bits would leave 0.29
    assert found.planes[0] is planes[0] and found.planes[3] is planes[3]


@pytest.mark.parametrize("shape", [(1, 1), (3, 2), (1, 70), (40, 40), (41, 131)])
@pytest.mark.parametrize("layout", ["yuv420p", "yuv411p"])
def test_any_size_works(shape, layout):
    clip = pan(3, *shape)
    found = told(frames_of(clip, siting_of(layout)), ColourTraits(2, 1, 0.7, -0.7, 2))
    assert rms(np.array(found.planes[1:]) - clip[1, 1:]) < 10


def test_false_colours_at_the_end_of_the_lines_are_not_made_to_glare():
    truth = np.tile(TRUTH, 2)
    clip = bled(truth, 6)
    clip[:, 1:, :, -6:] += 50
    frames = frames_of(clip, siting_of())
    before, after = (
        chroma_of([each])[0] for each in (frames[2], told(frames, ColourTraits(6, 1.5, 0, 0, 2)))
    )
    assert np.abs(after - before)[..., -16:].max() < 0.1
    assert rms((after - truth[2, 1:])[..., :16]) < 0.8 * rms((before - truth[2, 1:])[..., :16])
