import numpy as np
import pytest
from pytest import approx
from scipy.ndimage import zoom

from tests.vidup.features.colour.tapes import bled, frames_of, pan, siting_of
from vidup.analysis.padded import BLOCK, MARGIN
from vidup.analysis.traits.estimate import with_traits
from vidup.features.colour import edges
from vidup.features.colour.edges import FARTHEST, LAGS
from vidup.features.colour.traits import with_colour_traits
from vidup.features.tape import IS_TAPE
from vidup.picture.frames import ColourTraits


def found(clip, layout="yuv420p"):
    return [
        each.colour_traits for each in with_colour_traits(with_traits(frames_of(clip, siting_of(layout))))
    ]


@pytest.mark.parametrize("layout", ["yuv420p", "yuv422p", "yuv411p"])
@pytest.mark.parametrize(("bleed", "shift"), [(3, (3, -2)), (4, (-3, 2)), (6, (0, 0))])
def test_bleed_and_shift_are_found_in_either_direction(layout, bleed, shift):
    traits = found(bled(pan(), bleed, shift), layout)[2]
    assert traits.bleed_across == approx(bleed, rel=0.25)
    assert (traits.shift_across, traits.shift_down) == approx(shift, abs=1.1)
    assert traits.error == approx(2, abs=0.9)


@pytest.mark.parametrize("shift", [-10, 10])
def test_a_slow_tapes_shift_is_found_beyond_what_the_network_can_read(shift):
    clip = bled(zoom(pan(3), (1, 1, 1, 2), order=1), 9, (shift, 0))
    traits = found(clip)[1]
    assert traits.shift_across == approx(shift, abs=4) and traits.bleed_across == approx(9, rel=0.25)


def test_sharp_false_colours_do_not_hide_a_tapes_bleed():
    clip = bled(zoom(pan(3), (1, 1, 1, 2), order=1), 9, (0, 0))
    clip[:, 1:, :, -6:] += 50
    frames = list(with_traits(frames_of(clip, siting_of("yuv420p"))))
    digital, tape = (
        next(with_colour_traits(each.with_finding(IS_TAPE, is_tape) for each in frames)).colour_traits
        for is_tape in (False, True)
    )
    assert 2 * digital.bleed_across < tape.bleed_across < 12


def test_sound_colour_has_neither():
    assert found(pan())[2][:4] == approx([0] * 4, abs=0.4)


def test_grey_has_nothing():
    clip = pan(2)
    clip[:, 1:] = 128
    assert found(clip) == [ColourTraits()] * 2


def test_they_are_steady_in_a_scene_and_change_at_once_at_a_cut():
    clip = np.concatenate([bled(pan(10), 4, (3, 0)), bled(255 - pan(10)[:, :, ::-1], 4, (-3, 0))])
    shifts = np.array([each.shift_across for each in found(clip)])
    assert np.abs(np.diff(shifts[:10])).max() < 0.07
    assert shifts[9] - shifts[10] > 4.5


@pytest.mark.parametrize("axis", [0, 1])
def test_the_kernels_correlate_the_slopes(axis):
    cells = (
        np.random.default_rng(0).normal(size=(3, 2 * BLOCK + 2 * MARGIN, 3 * BLOCK + 2 * MARGIN)).astype("f")
    )
    slopes, corner = np.roll(cells, -1, 2 - axis) - cells, (MARGIN + BLOCK, MARGIN + 2 * BLOCK)

    def tile(lag):
        return np.roll(slopes, -lag, 2 - axis)[:, corner[0] :, corner[1] :][:, :BLOCK, :BLOCK]

    powers, sums = np.empty((2, 2, 3), np.float32), np.empty((1, 6, LAGS), np.float32)
    edges._colour_powers(cells, powers)
    assert powers[axis, 1, 2] == approx(2 * np.mean(tile(0)[1:] ** 2), rel=1e-4)
    edges._correlate(cells, np.array([corner]), axis, 1 - axis, sums)
    for lag in range(-FARTHEST, FARTHEST + 1):
        here, moved = tile(0), tile(lag)
        expected = np.mean([*here[1:] * moved[0], moved[0] ** 2, *here * moved], (1, 2))
        assert sums[0, :, FARTHEST + lag] == approx(expected, abs=1e-4)
