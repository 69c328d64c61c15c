import json
import tempfile

import numpy as np
import pytest

import vidup
from tests.clips import LOSSLESS, lumas, made, pattern
from vidup.cli.main import main

ENLARGE = "scale=240:180:flags=lanczos"


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    return made(tmp_path_factory.mktemp("pair") / "source.mkv", pattern(1.6, "160x120"), LOSSLESS)


def by_another_tool(source, folder, filters):
    return made(folder / "large.mkv", "-i", source, f"-vf {filters},{ENLARGE}", LOSSLESS)


@pytest.mark.parametrize(
    ("filters", "judged", "since"),
    [
        ("trim=start_frame=1,setpts=PTS-STARTPTS", {39}, "0:00.0"),
        ("trim=start_frame=12,setpts=PTS-STARTPTS", {28}, "0:00.0"),
        ("select='not(eq(n,20))',setpts=N/25/TB", {39}, "0:00.8"),
        ("tpad=start=5", {40, 41}, "0:00."),
        ("minterpolate=50", {38, 39}, "0:00.0"),
    ],
    ids=["one off", "starts late", "one dropped", "black in front", "interpolated"],
)
@pytest.mark.slow
def test_frames_are_paired_by_content_where_times_mislead(source, tmp_path, filters, judged, since):
    result = vidup.flicker(source, by_another_tool(source, tmp_path, filters))
    assert (result.pairing, result.flicker.flagged) == ("content", False)
    assert result.frames in judged
    assert f"out of step from {since}" in result.warnings[0]


def test_shimmer_is_still_found_in_frames_that_are_out_of_step(source, tmp_path):
    large = by_another_tool(source, tmp_path, "trim=start_frame=1,setpts=PTS-STARTPTS,noise=c0s=12:c0f=t")
    result = vidup.flicker(source, large)
    assert (result.pairing, [each.kind for each in result.flicker.ranges]) == ("content", ["shimmer"])


@pytest.mark.parametrize("filters", ["hflip", "geq=random(1)*255:128:128"])
def test_another_video_is_refused(source, tmp_path, capsys, filters):
    assert main(["flicker", str(source), str(by_another_tool(source, tmp_path, filters))]) == 1
    printed = capsys.readouterr()
    assert "does not show the same pictures" in printed.err
    assert not printed.out


def test_the_result_is_what_the_command_prints(tmp_path, capsys):
    source = made(tmp_path / "short.mkv", pattern(0.32, "160x120"), LOSSLESS)
    large = by_another_tool(source, tmp_path, "null")
    result = vidup.flicker(source, large, reference=large)
    assert (result.pairing, result.warnings, result.temporal_error) == ("order", (), 0)
    assert main(["flicker", str(source), str(large), "--reference", str(large), "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == result.report()


@pytest.mark.parametrize("bars", ["pad=160:168:0:24", "pad=172:120:6:0", "pad=200:150:20:14"])
def test_it_finds_out_whether_black_bars_were_cut_off(tmp_path, bars):
    source = made(tmp_path / "short.mkv", pattern(0.32, "160x120"), LOSSLESS)
    boxed = made(tmp_path / "boxed.mkv", "-i", source, f"-vf {bars}", LOSSLESS)
    for origin, is_cropped in (source, True), (boxed, False):
        (folder := tmp_path / str(is_cropped)).mkdir()
        result = vidup.flicker(boxed, by_another_tool(origin, folder, "null"))
        assert (result.source_size == (160, 120), result.flicker.flagged) == (is_cropped, False)


AS_ARRAYS = {
    "grey": (lambda luma: luma, None),
    "ten bits": (lambda luma: luma.astype(np.uint16) * 4, 1020),
    "RGBA floats": (lambda luma: np.dstack([luma / 255] * 4), None),
}


@pytest.mark.parametrize("kind", AS_ARRAYS)
@pytest.mark.slow
def test_arrays_are_judged_as_a_file_of_them_is(source, tmp_path, monkeypatch, kind):
    large = by_another_tool(source, tmp_path, "noise=c0s=12:c0f=t")
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    as_array, peak = AS_ARRAYS[kind]
    videos = (map(as_array, lumas(each)) for each in (source, large, large))
    result, of_files = vidup.flicker(*videos, peak=peak, input_rate=50), vidup.flicker(source, large)
    assert (result.input, result.frames, result.temporal_error) == ("<source>", 40, 0)
    assert result.flicker.flagged and result.flicker.score == pytest.approx(of_files.flicker.score, rel=0.1)
    assert result.report()["flicker"]["frames"][-1]["time"] == pytest.approx(39 / 50)
    assert not list(temporary.iterdir())


def test_a_file_can_be_held_against_arrays(source):
    full_range = ((luma.astype(np.float32) - 16).clip(0, 219) for luma in lumas(source))
    large = vidup.upscale_frames(full_range, scale=2, method="lanczos", peak=219)
    result = vidup.flicker(source, large, peak=219)
    assert (result.frames, result.size, result.flicker.flagged) == (40, (320, 240), False)


def test_compare_ranks_arrays_as_it_does_a_file_of_them(source):
    colours = (np.dstack([luma] * 3) for luma in lumas(source))
    ours, theirs = (vidup.compare(each, "bicubic,lanczos", scale=2) for each in (colours, source))
    assert (ours.input, ours.frames) == ("<input>", theirs.frames)
    assert [row.psnr for row in ours.methods] == pytest.approx([row.psnr for row in theirs.methods], abs=0.1)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (3, "must be a file's name or an iterable of arrays"),
        (None, "must be a file's name or an iterable of arrays"),
        ([], "has no frames"),
        (["a.mkv"], "frame 0: a picture is"),
        ([np.zeros((20, 20)), np.zeros((20, 22))], "frame 1 is"),
    ],
)
def test_what_is_neither_a_file_nor_frames_is_refused(source, given, words):
    with pytest.raises(vidup.UsageError, match=f"^upscaled.*{words}"):
        vidup.flicker(source, given)
    with pytest.raises(vidup.UsageError, match=f"^input.*{words}"):
        vidup.compare(given, "bicubic")
