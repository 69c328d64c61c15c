"""Unasked, wobble and dropouts are sought only in what shows other signs of a tape."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy.ndimage import map_coordinates

from benchmarks import faults
from tests.marks import slow_except
from tests.vidup.features.repair.footage import on_tape, pan, repaired
from vidup.analysis.tape_signs import TapeSigns, are_of_tape
from vidup.geometry import Siting
from vidup.picture.frames import Frame


def pictures(clip, noise=1.0, spacing=(2, 2), gain=1.0):
    clip = clip + np.random.default_rng(0).normal(0, noise, clip.shape) * [[[1]], [[0]], [[0]]]
    codes, siting = np.rint(clip / gain).astype(np.uint16), tuple(map(Siting, spacing))
    planes = ((y, *(each[:: spacing[1], :: spacing[0]] for each in chroma)) for y, *chroma in codes)
    return [Frame(each, gain, 0, Fraction(0), Fraction(1), siting=siting) for each in planes]


def is_tape(frames):
    return are_of_tape([TapeSigns.of(frames, 1)])


@pytest.mark.parametrize(("spacing", "gain"), [((2, 2), 1), ((2, 1), 0.25), ((4, 1), 1), ((1, 1), 1)])
def test_a_tape_is_told_from_a_noisy_camera(spacing, gain):
    assert is_tape(pictures(on_tape(pan(3)), 1, spacing, gain))
    assert not is_tape(pictures(pan(3), 3, spacing, gain))


def test_luma_or_colour_alone_is_enough():
    clip = on_tape(pan(3))
    assert is_tape([replace(each, planes=(each.luma,)) for each in pictures(on_tape(clip), 0.7)])
    clip[:, 0] = pan(3)[:, 0]
    assert is_tape(pictures(clip))


def test_a_torn_foot_is_a_sign_too():
    assert is_tape([replace(each, torn_rows=6) for each in pictures(pan(3))])


@pytest.mark.parametrize("scroll", [0, 3])
def test_a_smeared_picture_without_noise_is_none(scroll):
    picture = on_tape(pan(1))[0]
    assert not is_tape(pictures(np.array([np.roll(picture, scroll * n, 2) for n in range(3)]), 0))


def test_a_repeat_and_bars_do_not_hide_the_noise():
    frames = pictures(on_tape(pan(3)))
    for frame in frames:
        frame.luma[:44] = 16
    assert is_tape([frames[1], frames[1], frames[2]])


def rippled(clip):
    rows, columns = np.indices(clip.shape[2:])
    for number, frame in enumerate(clip):
        bent = rows, columns + 2.5 * np.sin(rows / 4 + number)
        frame[:] = [map_coordinates(plane, bent, order=1, mode="nearest") for plane in frame]
    return clip


LOOKALIKES = {"wobble": rippled, "dropouts": lambda clip: faults.with_faults(clip, [faults.dropouts])}


@pytest.mark.parametrize("fault", slow_except(LOOKALIKES, "dropouts"))
def test_in_a_digital_picture_it_stays_unless_it_is_named(tmp_path, fault):
    clip = LOOKALIKES[fault](pan(12))
    assert repaired(tmp_path, clip, "auto", restore="on")[0].source_faults == ()
    assert repaired(tmp_path, clip, fault)[0].repaired == (fault,)


@pytest.mark.parametrize("is_tape", [True, False])
def test_a_lone_streak_is_filled_in_on_request_only_on_a_tape(tmp_path, is_tape):
    clip = on_tape(pan(5)) if is_tape else pan(5)
    clip[2, 0, 80, 40:100] = 235
    assert repaired(tmp_path, clip, "dropouts")[0].repaired == ("dropouts",) * is_tape
