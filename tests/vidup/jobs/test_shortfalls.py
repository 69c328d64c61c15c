"""The closing check bites. Where vidup now mends a fault, the mending is switched off to show that."""

import json
import re

import pytest

from tests import discs
from tests.clips import BEEPS, joined, made, pattern
from tests.recordings import convert, part, piped, tone
from vidup.base.stretches import Stretches
from vidup.cli.main import main
from vidup.jobs import one_pass
from vidup.media.read import probe
from vidup.media.tracks import choose, tags
from vidup.media.tracks.sound.copy import AudioCopy


def assert_lacks(result, *patterns):
    assert set(result.shortfalls) <= set(result.warnings)
    for each in patterns:
        assert any(re.search(each, line) for line in result.shortfalls), result.shortfalls


@pytest.fixture
def unmended(monkeypatch):
    monkeypatch.setattr(probe, "followed", lambda *_: None)
    monkeypatch.setattr(choose, "changing_sound", lambda *_: {})


@pytest.fixture
def clip(tmp_path):
    return made(tmp_path / "in.mp4", pattern(4, "32x32", 5), BEEPS.format(4), "-preset ultrafast")


@pytest.mark.parametrize("way", ["one pass", "resume", pytest.param("cluster", marks=pytest.mark.slow)])
def test_sound_in_another_codec_is_missing(tmp_path, unmended, way, request):
    source = joined(tmp_path / "in.ts", part(0, 8), part(8, 4, sound="ac3"))
    cluster = request.getfixturevalue("scheduler") if way == "cluster" else None
    result = convert(source, tmp_path / "out.mkv", resume=way == "resume", cluster=cluster)
    assert_lacks(result, r"audio track 1 \(mp2\) is missing for (3.9|4.0) s, at 0:08.\d-0:12.0")


def test_streams_that_no_track_took_are_missing(tmp_path, unmended):
    source = joined(tmp_path / "in.ts", part(0), part(2, pids=(512, 513)))
    result = convert(source, tmp_path / "out.mkv")
    assert_lacks(result, r"picture is missing for 2.0 s, at 0:02.0-0:04.0")
    assert convert(source, tmp_path / "first.mkv", duration=1.5).shortfalls == ()


def test_sound_that_no_track_took_is_missing(tmp_path, unmended):
    sound = f"{tone(500, 1)} -itsoffset 12 {tone(1000, 1)} -map 0 -map 1 -map 2 -c:a ac3 -c:v libx264"
    source = made(tmp_path / "in.ts", pattern(13, "32x32", 2), sound, "-max_interleave_delta 0")
    result = convert(source, tmp_path / "out.mkv")
    assert_lacks(result, r"no track took is missing for \d.\d s, at 0:12.0")
    assert convert(source, tmp_path / "first.mkv", audio="1").shortfalls == ()


@pytest.mark.parametrize("ending", ["mkv", "y4m"])
def test_a_pipe_whose_streams_move_late_says_what_it_could_not_follow(tmp_path, ending):
    source = joined(tmp_path / "in.ts", part(0, 9), part(9, 4, pids=(512, 513)))
    result = convert(piped(source), tmp_path / f"out.{ending}", preset=None)
    assert_lacks(result, r"goes on after its picture ends, at 0:08.9.* about (3[5-9]|4\d) frames")
    if ending == "mkv":
        assert_lacks(result, "audio .* too late")


def test_channels_that_come_later_are_missing(tmp_path, unmended):
    sound = joined(tmp_path / "sound.ac3", f"{tone(440, 8)} -ac 2", f"{tone(440, 2)} -ac 6")
    source = made(tmp_path / "in.ts", pattern(10, "32x32", 2), "-i", sound, "-c:v libx264 -c:a copy")
    result = convert(source, tmp_path / "out.mp4", device="tv")
    assert_lacks(result, "keeps only 2 of its 6 channels for 2.0 s, at 0:08.0-0:10.0")


def test_sound_that_vidup_itself_drops_is_missing(clip, tmp_path, monkeypatch):
    carry = AudioCopy.carry
    monkeypatch.setattr(
        AudioCopy, "carry", lambda self, packet: () if 96000 < packet.pts < 144000 else carry(self, packet)
    )
    assert_lacks(convert(clip, tmp_path / "out.mkv", start=1), "is missing for 1.0 s, at 0:02.0-0:03.0")


@pytest.mark.parametrize("ending", ["mkv", "y4m"])
def test_a_picture_that_vidup_itself_cuts_short_is_missing(clip, tmp_path, monkeypatch, ending):
    frames = one_pass.enlarged_frames
    monkeypatch.setattr(
        one_pass, "enlarged_frames", lambda *given: (each for each in frames(*given) if each.frame.time < 2)
    )
    result = convert(clip, tmp_path / f"out.{ending}", preset=None)
    assert_lacks(result, "picture a length of 0:04.0, but the output ends at 0:02.0: 2.0 s short")


def test_sound_that_the_header_promises_is_missing(tmp_path):
    source = made(tmp_path / "in.mkv", pattern(4, "32x32", 5), tone(440, 2), "-c:v ffv1 -c:a pcm_s16le")
    assert convert(source, tmp_path / "whole.mkv").warnings == ()
    source.write_bytes(source.read_bytes().replace(b"00:00:02.0", b"00:00:04.0"))
    assert_lacks(convert(source, tmp_path / "out.mkv"), "is missing for 2.0 s, at 0:02.0-0:04.0")


def test_chapters_that_do_not_reach_the_file_are_missing(clip, tmp_path, monkeypatch):
    monkeypatch.setattr(tags, "copy_chapters", lambda *_: 3)
    assert_lacks(convert(clip, tmp_path / "out.mkv"), "has only 0 of 3 chapters")


def test_a_title_is_held_against_its_discs_tables(tmp_path):
    disc = discs.authored(tmp_path / "disc", discs.title(discs.recording(tmp_path / "film.mpg", 3)))
    assert discs.convert(disc, tmp_path / "whole.mkv", start=2).warnings == ()
    vob = disc / "VIDEO_TS/VTS_01_1.VOB"
    vob.write_bytes(
        vob.read_bytes()[: vob.stat().st_size // 2048 // 3 * 2048].ljust(vob.stat().st_size, b"\0")
    )
    assert_lacks(discs.convert(disc, tmp_path / "out.mkv"), r"title a length of 0:03.0, .*: [12].\d s short")
    vob.write_bytes(vob.read_bytes() * 4)
    assert_lacks(
        discs.convert(disc, tmp_path / "part.mkv", duration=0.2), "75% of the video .* is in no title"
    )


@pytest.mark.parametrize("resume", [False, True])
def test_a_source_that_grows_meanwhile_is_named(tmp_path, resume):
    source = joined(tmp_path / "in.ts", part(0))

    def grow(progress):
        if progress.frames == 20:
            source.write_bytes(source.read_bytes() + b"\x47\x1f\xff\x10".ljust(188, b"\0") * 16)

    assert_lacks(
        convert(source, tmp_path / "out.mkv", progress=grow, resume=resume), "the source grew by 3 kB"
    )


def test_a_batch_and_its_reports_say_what_is_missing(tmp_path, capsys, unmended):
    (folder := tmp_path / "in").mkdir()
    joined(folder / "bad.ts", part(0), part(2, pids=(512, 513)))
    line = f"batch {folder} --output-dir {tmp_path}/hd --method bicubic --scale 1 --deinterlace off --report"
    assert main([*line.split(), "r.json"]) == 4
    table, messages = capsys.readouterr()
    assert ["INCOMPLETE: the picture is missing" in row for row in table.splitlines()] == [False, True, False]
    assert re.search(r"missing from the output of \S*bad.ts; keep the source\n$", messages)
    assert len(json.loads((tmp_path / "hd/bad.mkv.r.json").read_text())["shortfalls"]) == 1
    convert(folder / "bad.ts", tmp_path / "out.mkv", flicker_check=True, report=(page := tmp_path / "r.html"))
    assert "Warning: the picture is missing" in page.read_text()


def test_stretches_join_and_subtract():
    covered = Stretches([(4, 5), (0, 1), (1.05, 2), (8, 9), (4.5, 6)], slack=0.1)
    assert (list(covered), list(covered.gaps())) == ([(0, 2), (4, 6), (8, 9)], [(2, 4), (6, 8)])
    assert list(covered.without(Stretches([(1, 5), (8, 9)]))) == [(0, 1), (5, 6)]
    assert covered.in_words(60) == "5.0 s, at 1:00.0-1:02.0, 1:04.0-1:06.0 and 1:08.0-1:09.0"
