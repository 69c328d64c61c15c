"""Film that was brought to another rate. Each picture of a pan is read back from the frames."""

from fractions import Fraction
from itertools import groupby

import numpy as np
import pytest
from pytest import approx

from benchmarks import scanned
from benchmarks.scanned import RATE, Woven, drawings, passage, transfer
from tests.vidup.media.interlace.test_passages import PAN, converted, to_bytes
from vidup.base.clock import Span
from vidup.base.notes import Notes
from vidup.features.deinterlace import Deinterlace
from vidup.jobs.viewing import Viewing

PAL = Fraction(25)
LARGE = [np.tile(picture, (2, 2)) for picture in PAN]


def viewed(folder, lumas, rate=RATE, flag="prog", condition="clean", mode="auto"):
    return Viewing.of(str(scanned.write(folder, iter(lumas), condition, flag, rate)), mode, Notes())


def woven(script, flag="prog", footage=PAN):
    return scanned.pictures(footage, script, flag != "bff")


def moments_of(frames):
    """Having checked that both fields of each frame show the same one."""
    pan = np.array(PAN, np.int16)[:, 8:12]
    errors = np.array([np.abs(pan - frame.luma[8:12, :128]).mean(axis=2) for frame in frames])
    even, odd = (errors[:, :, rows::2].mean(axis=2).argmin(axis=1).tolist() for rows in (0, 1))
    assert even == odd, "combed"
    return even


def times_of(frames):
    return [float(frame.time) for frame in frames]


@pytest.mark.parametrize(
    ("scan", "film", "rate", "flag", "condition"),
    [
        ("film", 25, RATE, "tff", "MPEG-2"),
        ("film", 25, RATE, "bff", "clean"),
        ("film", 24, PAL, "tff", "clean"),
        ("film", 18, RATE, "bff", "clean"),
        ("repeated", 24, Fraction(30), "prog", "H.264"),
        ("repeated", 25, RATE, "prog", "noisy"),
        ("repeated", 16, PAL, "prog", "clean"),
        ("repeated", 24, PAL, "prog", "clean"),
        ("repeated", 24, Fraction(60), "prog", "clean"),
    ],
)
def test_each_picture_comes_once_and_evenly_spaced(tmp_path, scan, film, rate, flag, condition):
    script = transfer(scan, film / rate, 84, into=0.13)
    viewing = viewed(tmp_path, woven(script, flag), rate, flag, condition)
    frames = list(viewing.pictures())
    assert moments_of(frames) == list(range(0, 2 * len(frames), 2))
    assert 2 * len(frames) - 2 in script[-1][1:3]
    assert times_of(frames) == approx(np.arange(len(frames)) / film, abs=0.007)
    assert np.diff(times_of(frames)) == approx(1 / film, abs=0.002)
    assert viewing.deinterlacing.output_rate(rate, is_fixed=True) == film


@pytest.mark.parametrize(("film", "rate", "mixing", "flag"), [(24, PAL, 0.48, "bff"), (25, RATE, 1, "tff")])
def test_blended_fields_give_the_cleanest_field_of_each_picture(tmp_path, film, rate, mixing, flag):
    script = transfer("blended", film / rate, 50, mixing=mixing)
    frames = list(viewed(tmp_path, woven(script, flag, PAN[::2]), rate, flag).pictures())[1:-1]
    first = moments_of(frames)[0]
    assert len(frames) >= 50 * film // rate - 3
    for frame, moment in zip(frames, range(first, len(PAN), 4), strict=False):
        error, step = (
            np.abs(each.astype(int) - PAN[moment])[frame.real_rows :: 2].mean()
            for each in (frame.luma, PAN[moment + 4])
        )
        assert error < 0.27 * mixing * step


@pytest.mark.parametrize(
    "holds",
    [[2] * 40, [3] * 25, [5] * 16, [30] * 3, [90], np.random.default_rng(1).integers(1, 4, 45)],
    ids=["twos", "threes", "fives", "slides", "still", "at random"],
)
def test_held_drawings_keep_their_times(tmp_path, holds):
    frames = list(viewed(tmp_path, woven(drawings(holds))).pictures())
    assert [frame.time for frame in frames] == [n / RATE for n in range(sum(holds))]


def test_a_cartoon_on_twos_loses_only_the_repeats_of_its_transfer(tmp_path):
    on_twos = [PAN[moment // 4 * 4] for moment in range(200)]
    frames = viewed(tmp_path, woven(transfer("repeated", Fraction(4, 5), 80), footage=on_twos)).pictures()
    assert {len(list(held)) for _, held in groupby(moments_of(frames))} == {2}


def test_a_picture_with_anything_new_in_it_is_no_repeat(tmp_path):
    lumas = list(woven(transfer("repeated", Fraction(4, 5), 60, into=0.3)))
    assert np.array_equal(lumas[32], lumas[31])
    lumas[32][40:48, 60:68] = 255
    frames = list(viewed(tmp_path, lumas).pictures())
    assert (len(frames), sum(np.array_equal(frame.luma, lumas[32]) for frame in frames)) == (49, 1)


def test_a_passage_at_the_full_rate_stays_whole_and_a_late_start_gives_the_same_frames(tmp_path):
    film = [transfer("repeated", 16 / RATE, pictures, start) for pictures, start in ((60, 0), (200, 200))]
    viewing = viewed(tmp_path, woven([*film[0], *passage("progressive", 30, 100), *film[1]]))
    frames = list(viewing.pictures())
    assert moments_of(frames) == [*range(0, 64, 2), *range(100, 160, 2), *range(200, 414, 2)]
    late = list(viewing.frames(Span(Fraction(8))))
    assert late and (times_of(late), moments_of(late)) == (
        times_of(frames[-len(late) :]),
        moments_of(frames[-len(late) :]),
    )


def test_a_picture_of_which_a_cut_leaves_one_field_is_kept(tmp_path):
    frames = viewed(tmp_path, woven([*passage("film", 23), *passage("film", 23, 100, phase=2)])).pictures()
    assert moments_of(frames) == [*range(0, 38, 2), *range(102, 140, 2)]


@pytest.mark.parametrize("step", [1.4, 2.4])
def test_video_that_moves_by_whole_pixels_is_no_blend(tmp_path, step):
    soft = [to_bytes(128 + 60 * np.sin((np.indices((68, 128))[1] + int(step * n)) / 5)) for n in range(120)]
    assert (
        len(list(viewed(tmp_path, woven(passage("video", 60), footage=soft), flag="tff").pictures())) == 120
    )


@pytest.mark.parametrize(
    ("script", "speed", "flag"),
    [
        (passage("film", 30), 1, "tff"),
        (passage("film", 30), 6, "bff"),
        ([Woven("film", 0, 0)] * 30, 2, "bff"),
    ],
    ids=["slow", "fast", "over a still"],
)
def test_credits_that_were_added_as_video_get_a_frame_for_each_field(tmp_path, script, speed, flag):
    lumas = scanned.with_credits(woven(script, flag, LARGE), flag == "tff", speed)
    frames = viewed(tmp_path, lumas).pictures()
    assert [frame.real_rows for frame in frames] == [flag == "bff", flag == "tff"] * 30


@pytest.mark.parametrize("first", [0, 1])
def test_fields_on_each_others_rows_are_put_back(tmp_path, first):
    lumas = list(woven(passage("video", 20), footage=LARGE))
    rows = np.arange(136)
    rows[first : 136 - first] = first + (np.arange(136 - 2 * first) ^ 1)
    right = [frame.luma for frame in viewed(tmp_path, lumas).pictures()]
    wrong = [luma[rows] for luma in lumas]
    assert np.array_equal([frame.luma for frame in viewed(tmp_path, wrong).pictures()], right)
    assert np.array_equal([frame.luma for frame in viewed(tmp_path, wrong, mode="off").pictures()], wrong)


def test_a_tilt_is_no_exchange_of_rows(tmp_path):
    tilt = [np.roll(PAN[0], 2 * n, axis=0) for n in range(40)]
    assert viewed(tmp_path, woven(passage("video", 20), footage=tilt)).deinterlacing.swapped_from is None


def test_a_conversion_says_what_it_found_and_off_leaves_the_repeats(tmp_path):
    source = scanned.write(tmp_path, woven(transfer("repeated", 18 / RATE, 40)), "clean", "prog")
    result, _ = converted(source)
    assert (result.frames, result.rate, [each.scan for each in result.passages]) == (24, 18, ["repeated"])
    assert "film with repeated frames: getting back its 18 pictures a second" in result.notes
    assert ("Picture", "repeats dropped") in Deinterlace.summary_words(result.report())
    assert converted(source, "off.mkv", deinterlace="off")[0].frames == 40


def test_a_real_cartoon_gets_its_24_frames_a_second(data):
    viewing = Viewing.of(str(data / "real/cartoon_tomjerry.mp4"), "auto", Notes())
    assert viewing.deinterlacing.output_rate(viewing.source.footage.rate, True) == approx(23.976, abs=0.002)
