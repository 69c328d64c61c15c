"""Encoders, their quality and bit rate, and `--for tv`."""

from dataclasses import replace

import av
import numpy as np
import pytest
from pytest import approx

import vidup
from tests.clips import (
    BEEPS,
    convert,
    lumas,
    made,
    opened,
    packets,
    pattern,
    streams,
    times,
    video_of,
    write_frames,
)
from vidup.base.notes import Notes
from vidup.features import read_options
from vidup.media.write.codecs.quality import rate_control
from vidup.media.write.settings import VideoSettings
from vidup.pipeline.plan import make_plan


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    return made(tmp_path_factory.mktemp("clip") / "in.y4m", pattern(0.2, "352x288"))


@pytest.fixture(scope="module")
def noisy(tmp_path_factory):
    return made(tmp_path_factory.mktemp("noisy") / "in.y4m", pattern(6, "128x96"), "-vf noise=alls=30:allf=t")


def planned(source, name, notes=None, **options):
    return make_plan(source, name, read_options(method="bicubic", **options), notes or Notes()).encoding


def needs(encoder):
    if encoder not in av.codecs_available:
        pytest.skip(f"this FFmpeg has no {encoder}")


@pytest.mark.parametrize(
    ("codec", "ending"),
    [("vp8", "webm"), ("mpeg1video", "mkv"), ("msmpeg4", "mkv"), ("h263", "mov"), ("jpeg2000", "mov")],
)
def test_an_uncommon_encoder_gives_a_good_picture_unasked(clip, tmp_path, codec, ending):
    convert(clip, out := tmp_path / f"out.{ending}", codec=codec, scale=1)
    assert np.mean((lumas(out) - lumas(clip).astype(float)) ** 2) < 3  # 43 dB


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("out.mov", {"codec": "av1"}, "QuickTime output cannot hold libsvtav1"),
        ("out.mov", {"codec": "vp9"}, "QuickTime output cannot hold libvpx-vp9"),
        ("out.mov", {"codec": "rawvideo"}, "cannot hold rawvideo"),  # written, but nothing could read it
        ("out.mp4", {"preset": "quick"}, "unknown preset 'quick'; choose from fast"),
        ("out.mp4", {"codec": "best"}, "try h264, hevc"),
        ("out.mkv", {"codec": "vc2"}, "vc2 needs a bit rate; .* --bitrate"),
        ("out.mkv", {"codec": "ffv1", "bitrate": "4M"}, "takes no bitrate"),
        ("out.mov", {"codec": "prores", "bitrate": "4M"}, "takes no bitrate"),
    ],
)
def test_the_plan_refuses_what_would_fail_later(clip, name, options, message):
    with pytest.raises(vidup.UsageError, match=message):
        planned(clip, name, **options)


@pytest.mark.parametrize(("pix_fmt", "profile"), [(None, "DNXHR HQ"), ("yuv422p10", "DNXHR HQX")])
def test_dnxhd_takes_any_size(clip, tmp_path, pix_fmt, profile):
    convert(clip, out := tmp_path / "out.mov", codec="dnxhd", pix_fmt=pix_fmt, scale=1)
    with opened(out) as container:
        assert container.streams.video[0].profile == profile


@pytest.mark.parametrize(
    "options",
    [
        {"preset": "veryfast"},
        {"codec": "mpeg4", "encoder_options": {"bf": 2}},
        {"preset": "veryfast", "crf": 5},
    ],
)
def test_the_bit_rate_is_kept_to(noisy, tmp_path, options):
    convert(noisy, out := tmp_path / "out.mkv", bitrate="500k", scale=1, flicker_check=False, **options)
    assert times(out) == approx(times(noisy))
    later = sum(len(data) for time, data in packets(out, "video") if time >= 3)
    assert later * 8 / 3 == approx(500_000, rel=0.2)


def test_x265_has_the_same_headers_on_any_number_of_cores(clip):
    encoding = planned(clip, "out.mp4", codec="hevc")
    own = encoding.options["x265-params"]
    machines = (replace(encoding, options={"x265-params": f"{own}:pools={cores}"}) for cores in (1, 2, 16))
    assert len({each.new_context().extradata for each in machines}) == 1


@pytest.mark.parametrize(
    ("encoder", "crf", "expected"),
    [
        ("h264_nvenc", None, {"rc": "vbr", "cq": "18"}),
        ("hevc_nvenc", 0, {"rc": "vbr", "cq": "1"}),
        ("hevc_qsv", 22, {"global_quality": "22"}),
        ("hevc_amf", 22, {"rc": "cqp", "qp_i": "22", "qp_p": "22"}),
        ("av1_amf", None, {"rc": "cqp", "qp_i": "96", "qp_p": "96", "qp_b": "96"}),
        ("hevc_videotoolbox", None, {"flags": "+qscale", "global_quality": str(65 * 118)}),
        ("h264_mf", 10, {"rate_control": "quality", "quality": "80"}),
    ],
)
def test_crf_becomes_each_devices_own_quality(encoder, crf, expected):
    assert rate_control(encoder, encoder.split("_")[0], True, False, read_options(crf=crf)) == expected


@pytest.mark.parametrize("family", ["nvenc", "qsv", "amf"])
def test_a_hardware_encoder_gets_a_format_and_options_that_it_knows(tmp_path, monkeypatch, family):
    needs(f"hevc_{family}")
    monkeypatch.setattr(VideoSettings, "check", lambda _: None)
    deep = made(tmp_path / "in.mkv", pattern(0.1), "-c:v ffv1 -pix_fmt yuv422p10le")
    for codec, options, pix_fmt in (
        ("h264", {"device": "tv"}, "nv12"),
        ("h264", {}, "nv12"),
        ("hevc", {}, "p010le"),
    ):
        encoding = planned(deep, "out.mp4", codec=f"{codec}_{family}", scale=2, **options)
        context = encoding.unopened_context()
        known = {
            each.name: each
            for each in (*context.supported_options.generic, *context.supported_options.private)
        }
        assert encoding.format.name == pix_fmt
        assert len(encoding.options) > 1
        for key, value in encoding.options.items():
            assert (
                value.isdigit() or value in [choice.name for choice in known[key].choices] or key == "level"
            )
            assert key in known
    assert context.codec_tag == "hvc1"


def test_a_missing_device_is_named(clip, tmp_path):
    needs("h264_nvenc")
    try:
        convert(clip, tmp_path / "out.mp4", codec="h264_nvenc")
    except vidup.UsageError as error:
        assert "h264_nvenc cannot start; it needs an NVIDIA graphics card" in str(error)
    else:
        pytest.skip("this machine has the device")


def test_mpeg2_stays_in_time_through_a_passage_that_is_too_fast_for_it(tmp_path):
    stamps = [*range(0, 1200, 40), *range(1200, 2000, 20), *range(2000, 2200, 40)]
    pictures = [np.full((32, 32), stamp // 10, np.uint8) for stamp in stamps]
    convert(write_frames(tmp_path / "in.mkv", pictures, stamps), out := tmp_path / "out.mkv", codec="mpeg2")
    assert times(out) == approx([frame / 25 for frame in range(55)])


def profile_and_level(path):
    with opened(path) as container:
        context = container.streams.video[0].codec_context
        return context.profile, context.level


def test_for_tv_makes_awkward_video_ordinary(tmp_path):
    source = made(
        tmp_path / "in.mkv",
        "-f lavfi -i color=white:s=320x180:d=0.1",
        BEEPS.format(0.1),
        "-c:v ffv1 -vf scale=out_range=pc -pix_fmt yuv422p10le -color_range pc -c:a flac -ar 96000",
    )
    result = convert(source, out := tmp_path / "out.mp4", device="tv", size="1080p", preset="ultrafast")
    facts = video_of(out)
    assert (facts["codec"], facts["pix_fmt"], facts["size"]) == ("h264", "yuv420p", (1920, 1080))
    assert (facts["colour"], facts["range"]) == ((1, 1, 1), 1)
    assert lumas(out).mean() == approx(235, abs=1)
    assert profile_and_level(out) == ("High", 42)
    assert b"vbv_maxrate=40000" in (data := out.read_bytes())
    assert data.index(b"moov") < data.index(b"mdat")
    assert streams(out, "audio")[0][0] == "aac"
    with opened(out) as container:
        assert container.streams.audio[0].codec_context.sample_rate == 48000
    assert result.warnings == ()


def test_for_tv_thins_what_is_faster_than_sixty_frames_a_second(tmp_path):
    source = made(tmp_path / "in.mkv", pattern(0.25, "320x180", 120))
    assert planned(source, "out.mp4", device="tv", size="720p").options["level"] == "4.1"
    result = convert(source, out := tmp_path / "out.mp4", device="tv", scale=1)
    assert times(out) == approx([frame / 60 for frame in range(15)], abs=0.001)
    assert result.frames == 15
    assert "one frame in 2" in result.warnings[0]


@pytest.mark.parametrize(
    ("options", "note"),
    [
        ({"codec": "hevc"}, "not every TV plays hevc"),
        ({"pix_fmt": "yuv444p"}, "not every TV plays H.264 in yuv444p"),
        ({"crf": 0}, "not every TV plays lossless H.264"),
        ({"size": "1440p"}, "beyond H.264's level 4.2"),
        ({"bitrate": "80M"}, "80 Mbit/s is beyond"),
    ],
)
def test_explicit_choices_win_over_for_tv_with_a_note(tmp_path, options, note):
    source, notes = made(tmp_path / "in.y4m", pattern(0.1, "320x180")), Notes()
    encoding = planned(source, "out.mp4", notes, device="tv", preset="ultrafast", **options)
    assert "level" not in encoding.options
    assert any(note in choice for choice in notes.choices)


def test_on_two_cores_x264_holds_fewer_large_frames_and_makes_the_same_picture(tmp_path, monkeypatch):
    monkeypatch.setattr("vidup.media.write.settings.usable_cores", lambda: 2)
    noise = np.random.default_rng(0).integers(0, 256, (12, 362, 32), np.uint8)
    source, own, usual = (
        write_frames(tmp_path / "in.mkv", noise),
        tmp_path / "own.mp4",
        tmp_path / "usual.mp4",
    )
    encoding = make_plan(source, str(own), read_options(size="64x722"), Notes()).encoding
    assert encoding.unopened_context().options["x264opts"] == "sync-lookahead=1"
    convert(source, own, size="64x722")
    convert(source, usual, size="64x722", encoder_options={"x264opts": "sync-lookahead=4"})
    assert np.array_equal(lumas(own), lumas(usual))
