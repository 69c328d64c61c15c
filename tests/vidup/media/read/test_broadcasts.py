"""Recordings whose streams move, change codec, or begin part-way."""

import numpy as np
import pytest
from pytest import approx

from tests.clips import joined, lumas, made, opened, packets, pattern, streams, times
from tests.marks import slow_except
from tests.recordings import convert, heard, part, pitches, spoil, tone
from tests.vidup.jobs.runs import fingerprint
from vidup.media.files.transport import Entry, Programme
from vidup.media.read.broadcast.programme import Change, tracks_of

SWAPPED = "-map 1:a -map 0:v"
DVB = "-mpegts_flags system_b"
CHANGES = {
    "pids, twice": [{}, {"pids": (512, 513)}, {}],
    "pids change places": [{}, {"more": SWAPPED}, {"pids": (300, 256)}],
    "another channel": [
        {},
        {"pids": (700, 701), "more": "-mpegts_service_id 9 -mpegts_pmt_start_pid 99"},
        {},
    ],
    "sound codecs": [{"sound": "ac3", "more": DVB}, {"sound": "aac"}, {"sound": "ac3", "more": DVB}],
    "sound codecs and pids": [{"sound": "aac"}, {"sound": "eac3", "pids": (256, 400)}, {"sound": "mp2"}],
    "sample rate": [{"rate": 32000}, {}, {"rate": 44100}],
    "video codecs": [{}, {"video": "libx264"}, {}],
    "MPEG-4": [{"video": "mpeg4"}, {}, {"video": "mpeg4"}],
    "all, from H.264": [{"video": "libx264"}, {"sound": "ac3", "pids": (40, 41)}, {"video": "libx264"}],
    "camcorder": [
        {"sound": "ac3", "pids": (pid, pid + 1), "more": "-mpegts_m2ts_mode 1"} for pid in (71, 81, 71)
    ],
}


def broadcast(folder, changes, seconds=2):
    recipes = [part(seconds * n, seconds, hertz=500 * (n + 1), **each) for n, each in enumerate(changes)]
    return joined(folder / "in.ts", *recipes)


@pytest.mark.parametrize("name", slow_except(CHANGES, "pids, twice", "sound codecs", "video codecs"))
def test_one_picture_and_one_sound_go_on_through_every_change(tmp_path, name):
    result = convert(broadcast(tmp_path, CHANGES[name]), out := tmp_path / "out.mkv")
    assert result.warnings == ()
    assert times(out) == approx(times(out)[0] + np.arange(60) / 10, abs=0.03)
    assert len(streams(out, "audio")) == 1
    assert pitches(out, [0.7, 2.7, 4.7, 5.4]) == [500, 1000, 1500, 1500]


def test_sound_that_only_moves_is_copied(tmp_path):
    convert(broadcast(tmp_path, CHANGES["pids, twice"]), out := tmp_path / "out.mkv")
    last = [data for _, data in packets(tmp_path / "part.ts", "audio")]
    assert [data for _, data in packets(out, "audio")][-len(last) :] == last


@pytest.mark.slow
def test_chunks_and_excerpts_find_their_way_into_a_later_part(tmp_path):
    source = broadcast(tmp_path, CHANGES["all, from H.264"], seconds=8)
    whole, chunked, cut = (tmp_path / f"{name}.mkv" for name in ("whole", "chunked", "cut"))
    expected = fingerprint(whole, convert(source, whole, crf=0))
    assert fingerprint(chunked, convert(source, chunked, crf=0, resume=True)) == expected
    assert convert(source, cut, crf=0, start=13, duration=2).warnings == ()
    assert np.array_equal(lumas(cut), lumas(whole)[130:150])
    assert pitches(cut, [0.5]) == [1000]


def test_a_hole_does_not_hide_a_later_change(tmp_path):
    source = spoil(broadcast(tmp_path, CHANGES["sound codecs and pids"]), 0.15, 0.2)
    convert(source, out := tmp_path / "out.mkv")
    assert pitches(out, [2.7, 4.7]) == [1000, 1500]


@pytest.mark.parametrize(("ending", "codec", "late"), [("ts", "ac3", 12), ("mpg", "mp2", 200)])
def test_a_listed_track_that_starts_long_after_the_others_is_copied(tmp_path, ending, codec, late):
    sound = f"{tone(500, 1)} -itsoffset {late} {tone(1000, 1)} -map 0 -map 1 -map 2 -c:a {codec}"
    picture = f"{pattern(late + 1, '32x32', 2)} {sound} -c:v libx264 -preset ultrafast"
    source = made(tmp_path / f"in.{ending}", picture, "-max_interleave_delta 0")
    result = convert(source, out := tmp_path / "out.mkv")
    assert (result.warnings, [each[0] for each in streams(out, "audio")]) == ((), [codec, codec])
    assert packets(out, "audio", 1)[0][0] == approx(late, abs=0.05)


def test_a_track_that_a_later_table_adds_is_a_track_of_its_own(tmp_path):
    second = f"{pattern(2, '64x48', 10)} {tone(500, 2)} {tone(2000, 2)} -map 0 -map 1 -map 2 -ac 2 -c:a:1 ac3"
    source = joined(
        tmp_path / "in.ts", part(0, 9, hertz=500), f"{second} -output_ts_offset 19 -tables_version 1"
    )
    result = convert(source, out := tmp_path / "out.mp4")
    assert (result.warnings, [each[0] for each in streams(out, "audio")]) == ((), ["mp3", "ac3"])
    assert (pitches(out, [1, 10]), pitches(out, [1, 10], 1)) == ([500, 500], [0, 2000])


@pytest.mark.parametrize(("codec", "ending"), [("ac3", "ts"), ("eac3", "ts"), ("ac3", "mkv")])
@pytest.mark.slow
def test_converted_sound_has_the_channels_of_its_widest_part(tmp_path, codec, ending):
    surround = "-f lavfi -i aevalsrc='0|0|sin(2*PI*500*t)/3|0|0|0':c=5.1:s=48000:d=2"
    sound = joined(tmp_path / f"sound.{codec}", f"{tone(440, 8)} -ac 2", surround)
    source = made(
        tmp_path / f"in.{ending}", pattern(10, "64x48", 2), "-i", sound, "-c:v libx264 -g 2 -c:a copy"
    )
    result = convert(source, out := tmp_path / "out.mp4", device="tv")
    assert result.warnings == ()
    with opened(out) as container:
        assert container.streams.audio[0].codec_context.channels == 6
    assert list(heard(out, channels=6)[68000:76000].std(axis=0) > 0.1) == [0, 0, 1, 0, 0, 0]


def test_sound_goes_on_in_the_track_of_its_language():
    def table(*sound):
        entries = [Entry(pid, 0x03, b"\x0a\x04" + language + b"\0") for pid, language in sound]
        return Change(0, Programme(1, b"", tuple(entries)))

    changes = [
        table((1, b"eng"), (2, b"fra")),
        table((1, b"fra"), (9, b"eng")),
        table((7, b"deu"), (8, b"ita")),
    ]
    found = [{entry.pid: track for entry, track in each.items()} for each in tracks_of(changes)]
    assert found == [{1: 0, 2: 1}, {9: 0, 1: 1}, {7: 0, 8: 2}]
