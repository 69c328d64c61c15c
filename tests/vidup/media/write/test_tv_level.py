"""The level that `--for tv` states holds, whatever options are added. The limits are H.264's."""

import re

import av
import pytest

from tests.clips import convert, made, pattern
from tests.vidup.media.write.test_encoders import planned
from vidup.base.notes import Notes

LIMITS = {42: (62_500, 78_125, 34_816), 50: (168_750, 168_750, 110_400), 51: (300_000, 300_000, 184_320)}


@pytest.mark.parametrize(
    ("options", "keeps_level"),
    [
        ({"crf": 18, "bitrate": "50M"}, True),
        ({"preset": "veryslow"}, True),
        ({"encoder_options": {"maxrate": "80M"}}, False),
        ({"encoder_options": {"bufsize": "100M"}}, False),
        ({"encoder_options": {"refs": 8}}, False),
        ({"encoder_options": {"x264-params": "vbv-bufsize=90000"}}, False),
        ({"encoder_options": {"x264-params": "aq-mode=1:ref=6"}}, False),
    ],
    ids=str,
)
def test_the_stream_is_within_the_level_that_it_states(tmp_path, options, keeps_level):
    source, out = made(tmp_path / "in.mkv", pattern(0.04, "480x270", 50), "-c:v ffv1"), tmp_path / "out.mp4"
    result = convert(
        source, out, device="tv", size="1080p", flicker_check=False, **{"preset": "ultrafast"} | options
    )
    with av.open(out) as container:
        level = container.streams.video[0].codec_context.extradata[3]
    used = {key: int(value) for key, value in re.findall(r" (\w+)=(\d+)", out.read_bytes().decode("latin-1"))}
    rate, buffer, blocks = LIMITS[level]
    assert used.get("vbv_maxrate", 0) <= rate and used.get("vbv_bufsize", 0) <= buffer
    assert used["ref"] * 8160 <= blocks
    assert any("not every TV" in note for note in result.notes) != keeps_level


@pytest.mark.parametrize(
    ("given", "options", "level", "peak", "words"),
    [
        ({"profile": "main"}, {"bitrate": "60M"}, None, "60000000", "60 Mbit/s is beyond"),
        ({"x264-params": "8x8dct=0"}, {"bitrate": "60M"}, None, "60000000", "60 Mbit/s is beyond"),
        ({"x264-params": "aq-mode=2"}, {"bitrate": "60M"}, "4.1", "60000000", None),
        ({"x264-params": "mvrange=1024"}, {}, None, "40000000", "motion of 1024 rows"),
        ({"x264-params": "slice-max-mbs=4"}, {}, "6.2", "40000000", "into 900 slices"),
        ({"qp": 10}, {}, "4.1", "40000000", "without a ceiling"),
        ({"x264-params": "vbv-maxrate=0"}, {}, "4.1", "40000000", "without a ceiling"),
        ({"flags": "+ildct"}, {"size": "1080p"}, "4.1", "40000000", None),
        ({"level": "31"}, {}, "31", "14000000", None),
        ({"level": "3.1"}, {"size": "1080p"}, "3.1", None, "1920x1080 is beyond H.264's level 3.1"),
    ],
    ids=str,
)
def test_each_limit_is_held_against_the_options(tmp_path, given, options, level, peak, words):
    source, notes = made(tmp_path / "in.mkv", pattern(0.04, "160x90"), "-c:v ffv1"), Notes()
    options = {"device": "tv", "size": "720p", "preset": "ultrafast", "encoder_options": given} | options
    chosen = planned(source, "out.mp4", notes, **options).options
    assert (chosen.get("level"), chosen.get("maxrate")) == (level, peak)
    assert [words in note for note in notes.choices if "H.264" in note] == ([True] if words else [])


@pytest.mark.parametrize(("name", "options"), [("out.mp4", {"device": "tv"}), ("out.gif", {})])
def test_a_slide_show_is_not_thinned(tmp_path, name, options):
    source = made(tmp_path / "in.mkv", pattern(3, rate=1), "-c:v ffv1")
    assert planned(source, name, scale=1, **options).rate == 1


@pytest.mark.watched
@pytest.mark.parametrize(
    ("options", "preset", "crf"),
    [
        ({}, "veryfast", "17.5"),
        ({"crf": 21}, "veryfast", "21"),
        ({"preset": "slow"}, "slow", "18"),
        ({"preset": "slow", "crf": 21}, "slow", "21"),
        ({"encoder_options": {"preset": "fast"}}, "fast", "18"),
        ({"encoder_options": {"crf": "22"}}, "veryfast", "22"),
        ({"bitrate": "8M"}, "veryfast", None),
        ({"codec": "hevc"}, "medium", "18"),
        ({"device": None}, "medium", "18"),
    ],
    ids=str,
)
def test_x264_is_quicker_for_a_tv_unless_told_otherwise(tmp_path, options, preset, crf):
    source = made(tmp_path / "in.mkv", pattern(0.04, "160x90"), "-c:v ffv1")
    chosen = planned(source, "out.mp4", Notes(), **{"device": "tv", "size": "720p"} | options).options
    assert (chosen["preset"], chosen.get("crf")) == (preset, crf)


def test_the_quicker_settings_reach_x264(tmp_path):
    source = made(tmp_path / "in.mkv", pattern(0.04, "160x90"), "-c:v ffv1")
    convert(source, out := tmp_path / "out.mp4", device="tv", size="720p")
    used = set(out.read_bytes().split())
    assert {b"me=dia", b"subme=1", b"trellis=1", b"analyse=0x3:0x2", b"crf=17.5", b"mbtree=1"} <= used
