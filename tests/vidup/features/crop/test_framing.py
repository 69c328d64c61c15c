"""`--crop`, `--aspect` and a container's crop, from file to file."""

import json
import shutil
import subprocess
from fractions import Fraction

import numpy as np
import pytest

import vidup
from tests.clips import LOSSLESS, convert, joined, lumas, made, pattern, planes, video_of
from tests.recordings import piped
from tests.vidup.jobs.runs import Stop, stop_at
from vidup.base.notes import Notes
from vidup.features import read_options
from vidup.features.crop import framing
from vidup.geometry import Siting
from vidup.media.read import glimpses
from vidup.picture.cropping import Box, crop_frame
from vidup.picture.frames import Frame
from vidup.pipeline.plan import make_plan

LETTERBOXED = "-vf scale=720:364,pad=720:480:0:58,setdar=16/9 -c:v mpeg2video -q:v 6"


@pytest.fixture(scope="module")
def letterboxed(tmp_path_factory):
    return made(tmp_path_factory.mktemp("bars") / "film.vob", pattern(0.2, "360x182"), LETTERBOXED)


def test_a_letterboxed_dvd_loses_its_bars(letterboxed, tmp_path):
    result = convert(letterboxed, out := tmp_path / "out.y4m", size="1080p", crop="auto", duration=0.04)
    assert result.size == (1920, 820)
    assert "cropping 720x480 to 720x364, as --crop 720:364:0:58 would" in result.notes
    assert lumas(out)[0].mean(axis=1).min() > 60


@pytest.mark.parametrize(("mode", "is_cropped"), [("mono", True), ("top_bottom", False)])
def test_a_3d_picture_keeps_its_bars(letterboxed, tmp_path, mode, is_cropped):
    source = made(
        tmp_path / "in.mkv", "-i", letterboxed, f"-c:v mpeg4 -q:v 3 -metadata:s:v stereo_mode={mode}"
    )
    for_tv, plain = (vidup.convert(source, None, dry_run=True, device=each) for each in ("tv", None))
    assert for_tv.cropped == any("--crop auto removes" in note for note in plain.notes) == is_cropped


def test_bars_are_mentioned_only_where_they_stay(letterboxed, tmp_path):
    def mentions(source, **options):
        result = convert(source, tmp_path / "out.y4m", scale=1, overwrite=True, duration=0.04, **options)
        return [note for note in result.notes if "--crop auto" in note]

    assert mentions(letterboxed) == [
        "black bars surround a picture of about 720x364; --crop auto removes them"
    ]
    assert mentions(letterboxed, crop="720:400:0:40") == []
    assert mentions(made(tmp_path / "full.mkv", pattern(0.2))) == []


@pytest.mark.parametrize(
    ("frames", "keyframes", "all_decoded"),
    [("131,131", 12, 3000), ("127,138", 12, 30), ("127,138", 1, 30), ("131,131", 99, 30)],
)
def test_a_short_scene_without_bars_is_not_cut(tmp_path, monkeypatch, frames, keyframes, all_decoded):
    monkeypatch.setattr(glimpses, "_ALL_DECODED", all_decoded)
    bars = f"drawbox=h=16:c=black:t=fill:enable='not(between(n,{frames}))',drawbox=y=80:c=black:t=fill"
    source = made(
        tmp_path / "in.mkv",
        pattern(40, "128x96"),
        f"-vf {bars} -g {keyframes} -sc_threshold 0 -preset ultrafast",
    )
    options, notes = read_options(method="bicubic", crop="auto", deinterlace="off"), Notes()
    assert make_plan(source, "out.mkv", options, notes).crop.kept == (128, 80, 0, 0)
    assert any("--crop 128:64:0:16 removes those" in note for note in notes.choices)


@pytest.mark.parametrize("pix_fmt", ["yuv420p", "yuv411p"])
@pytest.mark.parametrize("box", [Box(48, 32, 8, 4), Box(48, 32, 7, 5), Box(45, 31, 51, 33)], ids=str)
def test_any_crop_shows_what_the_whole_picture_shows_there(tmp_path, pix_fmt, box):
    source = made(tmp_path / "in.mkv", pattern(0.08), f"-vf format={pix_fmt}", LOSSLESS)
    exact = {"scale": 1, "codec": "ffv1", "pix_fmt": "yuv444p"}
    convert(source, whole := tmp_path / "whole.mkv", **exact)
    convert(source, part := tmp_path / "part.mkv", crop=str(box), **exact)
    assert np.array_equal(planes(part)[0][0], box.of(planes(whole)[0][0]))
    for got, expected in zip(planes(part)[0][1:], planes(whole)[0][1:], strict=True):
        assert np.abs(got.astype(int) - box.of(expected))[4:-4, 8:-8].max() <= 1


@pytest.mark.parametrize(("top", "real_rows"), [(2, 0), (3, 1)])
def test_the_real_rows_stay_known(top, real_rows):
    luma = np.arange(10).repeat(4).reshape(10, 4)
    frame = Frame((luma,), 1, 0, Fraction(0), Fraction(1), siting=(Siting(), Siting()), real_rows=0)
    cropped = crop_frame(frame, Box(4, 6, 0, top))
    assert cropped.real_rows == real_rows
    assert not (cropped.luma[real_rows::2] % 2).any()


def test_frames_of_another_size_lose_the_same_share(tmp_path):
    parts = [
        f"-f lavfi -i color=white:size={2 * h}x{h}:d=0.4 -vf pad=iw:ih*2:0:ih/2 -q:v 2" for h in (48, 32)
    ]
    convert(joined(tmp_path / "in.ts", *parts), out := tmp_path / "out.y4m", crop="96:48:0:24")
    assert len(lumas(out)) > 15
    assert lumas(out).min() > 220


def test_a_crop_outside_the_picture_is_refused(letterboxed, tmp_path):
    with pytest.raises(vidup.VidupError, match="reaches outside the picture, which is 720x480"):
        convert(letterboxed, tmp_path / "out.mkv", crop="720:400:0:100")


@pytest.mark.parametrize(("more", "size"), [({}, (1440, 1080)), ({"crop": "720:360:0:60"}, (1920, 1080))])
def test_aspect_gives_the_shape_of_the_whole_source(tmp_path, more, size):
    source = made(tmp_path / "in.y4m", "-f lavfi -i color=white:size=720x480:d=0.08")
    convert(source, out := tmp_path / "out.y4m", size="1080p", aspect="4:3", **more)
    assert (video_of(out)["size"], video_of(out)["pixel_aspect"]) == (size, 1)
    assert lumas(out).min() > 220  # and no frame is boxed in black


@pytest.mark.skipif(not shutil.which("mkvpropedit"), reason="needs mkvtoolnix")
def test_a_containers_crop_is_applied_before_the_users(tmp_path):
    source = made(tmp_path / "in.mkv", pattern(0.08), LOSSLESS)
    whole = lumas(source)
    edits = "--edit track:v1 --set pixel-crop-left=8 --set pixel-crop-top=4 --set pixel-crop-bottom=12"
    subprocess.run(["mkvpropedit", "-q", source, *edits.split()], check=True)
    for crop, expected in ("none", whole[:, 4:52, 8:]), ("40:20:2:6", whole[:, 10:30, 10:50]):
        convert(source, out := tmp_path / "out.y4m", scale=1, crop=crop, overwrite=True)
        assert np.array_equal(lumas(out), expected)


def test_a_named_size_is_reached_beyond_the_largest_ratio(tmp_path):
    source = made(tmp_path / "in.y4m", pattern(0.12, "64x48"))
    result = convert(source, out := tmp_path / "out.y4m", size="720p")
    assert video_of(out)["size"] == (960, 720)
    assert any("Lanczos does the rest" in note for note in result.notes)
    assert np.abs(lumas(out)[:, 7::15, 7::15].astype(int) - lumas(source)).mean() < 1


@pytest.mark.parametrize(
    ("opening", "rows"),
    [
        ("color=0x0206fe", 96),
        ("color=0x0000a0,drawbox=16:6:30:8:white:fill", 96),  # with the recorder's lettering
        ("color=gray,scale=160:128,format=gray,noise=alls=90:allf=t", 96),
        ("color=gray,drawbox=16:6:30:8:white:fill", 128),  # a slide is a picture
    ],
)
def test_a_recorders_blue_screen_and_snow_do_not_stop_a_crop(tmp_path, opening, rows):
    blank = f"{opening.replace('color=', 'color=s=160x128:c=')},trim=duration=0.4,format=yuv420p,setsar=1"
    film = "testsrc2=s=160x96:d=1,pad=160:128:0:16"
    source = made(tmp_path / "in.mkv", f"-filter_complex {blank}[a];{film}[b];[a][b]concat -c:v ffv1")
    assert convert(source, tmp_path / "out.mkv", scale=1, crop="auto", deinterlace="off").size[1] == rows


@pytest.mark.parametrize("blank", ["color=0x0206fe", "color=0x0000a0", "color=gray"])
@pytest.mark.parametrize("parity", [0, 1])
def test_a_signal_that_comes_between_two_fields_does_not_stop_a_crop(tmp_path, blank, parity):
    snow = ",noise=alls=90:allf=t" if "gray" in blank else ""
    inputs = (
        f"testsrc2=s=160x96:d=0.4,pad=160:128:0:16[film];{blank}:s=160x128:d=0.4,format=yuv420p{snow}[blank]"
    )
    cut = f"[film][blank]blend=all_expr='if(lt(2*N+mod(Y+{parity},2),9),B,A)'"
    source = made(tmp_path / "in.mkv", f"-filter_complex {inputs};{cut}", LOSSLESS)
    options = read_options(method="bicubic", crop="auto", deinterlace="off")
    assert make_plan(source, "out.mkv", options, Notes()).crop.kept.height == 96


@pytest.mark.parametrize(("crop", "rows"), [(None, 364), ("none", 480), ("720:400:0:40", 400)])
def test_a_tv_gets_no_bars_unless_told(letterboxed, crop, rows):
    options = read_options(method="bicubic", device="tv", crop=crop, deinterlace="off")
    assert make_plan(letterboxed, "out.mp4", options, Notes()).crop.kept.height == rows


def test_for_a_tv_a_pipe_keeps_its_bars(tmp_path):
    source = made(tmp_path / "in.y4m", pattern(0.08), "-vf pad=96:96:0:16")
    convert(piped(source), tmp_path / "out.mp4", device="tv", scale=1)
    assert video_of(tmp_path / "out.mp4")["size"] == (96, 96)


def test_for_a_tv_a_single_picture_loses_its_bars(tmp_path):
    source = made(tmp_path / "in.png", pattern(0.04), "-vf pad=96:96:0:16")
    assert convert(source, tmp_path / "out.png", device="tv", scale=1).size == (96, 64)


@pytest.mark.parametrize("crop", [None, "none"])
def test_a_job_for_a_tv_that_began_with_its_bars_keeps_them(tmp_path, crop):
    source = made(tmp_path / "in.y4m", pattern(24, rate=1), "-vf pad=96:96:0:16")
    job = {"device": "tv", "scale": 1, "preset": "ultrafast", "flicker_check": False, "resume": True}
    with pytest.raises(Stop):
        convert(source, out := tmp_path / "out.mp4", crop="none", progress=stop_at(0.6), **job)
    manifest = json.loads((path := tmp_path / "out.mp4.vidup-resume" / "manifest.json").read_text())
    del manifest["jobs"][0]["request"]["crop"]  # it was the default in the release f43857a
    manifest["jobs"][0]["settings"]["features"]["crop"]["aspect"] = "1"  # so today's settings are others
    path.write_text(json.dumps(manifest))
    result = convert(source, out, crop=crop, **job)
    assert (result.size, result.warnings) == ((96, 96), ())
    assert any(note.startswith("resuming") for note in result.notes)


@pytest.mark.parametrize(
    ("edit", "rows", "is_quick"),
    [
        ("null", 96, True),
        ("drawbox=h=16:c=black:t=fill", 80, False),
        ("geq='lum(X+12*gte(Y,92),Y)':128:128", 92, False),  # a torn foot, and no bar
    ],
)
def test_the_search_ends_early_only_with_neither_bars_nor_torn_lines(
    tmp_path, monkeypatch, edit, rows, is_quick
):
    stripes = "geq='128+60*sin(X/3+N)+30*sin(X/7+Y/30)':128:128"
    source = made(tmp_path / "in.mkv", pattern(2, "128x96"), f"-vf {stripes},{edit} -g 1 -qp 0")
    seen, add = [], framing.BarFinder.add
    monkeypatch.setattr(framing.BarFinder, "add", lambda finder, luma: seen.append(add(finder, luma)))
    options = read_options(method="bicubic", crop="auto", deinterlace="off")
    assert make_plan(source, "out.mkv", options, Notes(), hurried=True).crop.kept.height == rows
    assert (len(seen) < 24) == is_quick
