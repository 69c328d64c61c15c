"""A bar that moves at a known speed shows which moment each output frame holds, and any combing."""

import numpy as np
import pytest
from pytest import approx
from scipy.ndimage import gaussian_filter, shift

from tests.clips import convert, lumas, made, times, write_frames

STEP = 3  # pixels that the bar moves between moments


def bar_clip(path, count, rate, filters, *more):
    pictures = np.full((count, 96, 256), 40, np.uint8)
    for moment, picture in enumerate(pictures):
        picture[:, 8 + STEP * moment : 24 + STEP * moment] = 200
    moments = write_frames(path.with_name("moments.nut"), pictures)
    return made(path, f"-r {rate} -i", moments, f"-vf format=yuv420p,{filters}", *more)


def moments_in(path):
    """For each frame the moment that it shows, having checked that all its lines agree."""
    bright = lumas(path)[:, 8:-8] > 120 * (4 if "10" in path.stem else 1)
    left_edges = bright.argmax(axis=2)
    assert (np.ptp(left_edges, axis=1) <= 1).all(), "combed"
    return list(np.round((left_edges.mean(axis=1) - 8) / STEP).astype(int))


def run(source, name="out.mkv", **options):
    result = convert(source, out := source.with_name(name), scale=1, codec="ffv1", **options)
    return result, out


@pytest.mark.parametrize(
    ("woven", "flagged"), [("tff", "tff"), ("bff", "bff"), ("tff", "prog"), ("bff", "prog"), ("bff", "tff")]
)
def test_interlaced_video_gets_a_frame_per_field_whatever_its_flags(tmp_path, woven, flagged):
    source = bar_clip(
        tmp_path / "in.mkv", 60, 50, f"interlace={woven}:lowpass=0,setfield={flagged}", "-c:v ffv1"
    )
    result, out = run(source)
    assert moments_in(out) == list(range(60))
    assert times(out) == approx(np.arange(60) / 50)
    assert ("top" if woven == "tff" else "bottom") + " field first" in result.notes[0]


def test_frame_mode_keeps_the_rate_and_off_keeps_the_fields(tmp_path):
    source = bar_clip(tmp_path / "in.mkv", 40, 50, "interlace=lowpass=0", "-c:v ffv1")
    assert moments_in(run(source, deinterlace="frame")[1]) == list(range(0, 40, 2))
    assert np.array_equal(lumas(run(source, "off.mkv", deinterlace="off")[1]), lumas(source))


@pytest.mark.parametrize(("first", "depth"), [("top", ""), ("bottom", ""), ("top", "10le")])
def test_hard_telecine_gives_back_each_film_frame_once(tmp_path, first, depth):
    filters = f"format=yuv420p{depth},telecine=first_field={first}"
    result, out = run(
        bar_clip(tmp_path / "in.mkv", 48, "24000/1001", filters, "-c:v ffv1"), f"out{depth}.mkv"
    )
    assert result.deinterlace == "ivtc"
    assert moments_in(out) == list(range(48))
    assert times(out) == approx(np.arange(48) * 1001 / 24000, abs=0.002)


def test_shifted_fields_are_matched_and_no_frame_is_dropped(tmp_path):
    result, out = run(bar_clip(tmp_path / "in.mkv", 40, 25, "phase=t", "-c:v ffv1"))
    assert result.deinterlace == "match"
    assert list(np.diff(moments_in(out)[1:-1])) == [1] * 37


def test_progressive_pictures_are_untouched_even_when_flagged_interlaced(tmp_path):
    source = bar_clip(tmp_path / "in.mkv", 40, 25, "noise=alls=20:allf=t,setfield=tff", "-c:v ffv1")
    result, out = run(source)
    assert "progressive" in result.notes[0]
    assert np.array_equal(lumas(out), lumas(source))


def test_fine_lines_and_a_vertical_pan_are_not_taken_for_combing(tmp_path):
    scene = np.random.default_rng(0).integers(0, 255, (160, 64), np.uint8).repeat(2, axis=1)
    scene[40:60:2], scene[41:60:2] = 30, 220
    source = write_frames(tmp_path / "in.mkv", [scene[top : top + 96].copy() for top in range(40)])
    assert run(source)[0].deinterlace == "off"


def test_interlacing_is_found_after_a_long_still_opening(tmp_path):
    filters = "interlace=lowpass=0,tpad=start=60:color=gray,setfield=tff"
    source = bar_clip(tmp_path / "in.mkv", 70, 50, filters + ",loop=2:35:60", "-c:v ffv1")
    assert run(source)[0].deinterlace == "field"


@pytest.mark.parametrize(
    ("filters", "mode"), [("interlace=lowpass=0", "field"), ("framestep=2,setfield=tff", "off")]
)
@pytest.mark.parametrize("drift", [(0, 0.25), (0.3, 0.2)])
def test_a_flag_is_believed_or_not_even_when_little_moves(tmp_path, filters, mode, drift):
    scene = gaussian_filter(np.random.default_rng(0).normal(128, 200, (96, 128)), 1.5)
    pictures = [
        shift(scene, np.multiply(drift, moment), mode="reflect").clip(0, 255).astype(np.uint8)
        for moment in range(30)
    ]
    moments = write_frames(tmp_path / "moments.mkv", pictures, rate=50)
    source = made(tmp_path / "in.mkv", "-i", moments, f"-vf format=yuv420p,{filters} -c:v ffv1")
    assert run(source)[0].deinterlace == mode


def test_a_video_passage_in_a_telecined_film_loses_no_frame(tmp_path):
    mpeg = "-c:v mpeg2video -q:v 2"
    film = bar_clip(tmp_path / "film.vob", 72, "24000/1001", "telecine", mpeg).read_bytes()
    (source := tmp_path / "in.vob").write_bytes(
        film + bar_clip(tmp_path / "video.vob", 20, "30000/1001", "null", mpeg).read_bytes()
    )
    assert moments_in(run(source, deinterlace="ivtc")[1]) == [*range(72), *range(20)]


def test_interlaced_cells_are_found_between_progressive_ones(tmp_path):
    mpeg = "-c:v mpeg2video -q:v 2"
    logo = bar_clip(tmp_path / "logo.vob", 70, 25, "null", mpeg).read_bytes()
    cell = bar_clip(tmp_path / "cell.vob", 70, 50, "interlace=lowpass=0", mpeg, "-flags +ildct").read_bytes()
    (source := tmp_path / "in.vob").write_bytes(logo * 2 + cell * 4 + logo)
    result, _ = run(source)
    assert (result.deinterlace, result.frames) == ("field", 7 * 70)
