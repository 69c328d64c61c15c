"""What a run prints for someone who is new to video."""

import json
import re
from pathlib import Path

import pytest

from tests.clips import BEEPS, made, pattern
from vidup.base import words
from vidup.base.notes import file_size
from vidup.cli import messages
from vidup.pipeline.summary import summary

SAMPLE = Path(__file__).parents[3] / "samples" / "dvd.vob"
FAST = "--method", "bicubic", "--scale", "1", "--preset", "ultrafast"
JARGON = "throughout|coding error|halo|telecine|bwdif|flicker \\d|fps"


def test_a_dvd_for_the_tv_ends_in_six_plain_lines(vidup):
    status, _, lines = vidup(
        SAMPLE, "film.mp4", "--for", "tv", "--size", "576p", "--crop", "auto", "-t", "0.2"
    )
    assert status == 0
    assert [line[:9].strip() for line in lines] == ["Done", "Source", "Picture", "Date", "Kept", "Flicker"]
    size = file_size(Path("film.mp4").stat().st_size)
    assert lines[0].startswith(f"Done     film.mp4, {size}, 0.2 seconds, made in ")
    assert lines[1].startswith("Source   DVD, widescreen, interlaced; ")
    assert lines[2].startswith("Picture  1024x576 at 59.94 frames a second; deinterlaced, cleaned")
    assert lines[4:] == ["Kept     1 sound track", "Flicker  none added"]
    assert not re.search(JARGON, " ".join(lines))


def test_verbose_and_the_report_have_the_figures(vidup, clip):
    _, out, lines = vidup(clip, "out.mp4", "--scale", "1", "--verbose", "--json")
    figures = next(note for note in json.loads(out)["notes"] if note.startswith("restoration found"))
    assert f"vidup: {figures}" in lines
    assert re.search(r"15 frames, .* by neural .* fps\); flicker \d", lines[-1])


@pytest.fixture
def film(tmp_path):
    (tmp_path / "cues.srt").write_text("1\n00:00:00,050 --> 00:00:00,150\nHello\n")
    chapter = "[CHAPTER]\nTIMEBASE=1/10\nSTART={}\nEND={}\n"
    (tmp_path / "chapters.txt").write_text(
        ";FFMETADATA1\n" + "".join(chapter.format(n, n + 1) for n in range(3))
    )
    inputs = pattern(0.3), BEEPS.format(0.3), "-i", tmp_path / "cues.srt", "-i", tmp_path / "chapters.txt"
    return made(tmp_path / "in.mkv", *inputs, "-map 0 -map 1 -map 1 -map 2 -map_chapters 3 -c:a ac3 -c:s srt")


@pytest.mark.parametrize(
    ("flags", "kept"),
    [
        ("", "2 sound tracks, 1 subtitle track, 3 chapters"),
        ("--resume --audio 2", "1 sound track, 1 subtitle track, 3 chapters"),
        ("--audio none --subtitles none", "no sound, 3 chapters"),
    ],
)
def test_it_counts_what_the_file_holds(vidup, film, flags, kept):
    assert f"Kept     {kept}" in vidup(film, "out.mkv", *FAST, *flags.split())[2]


def test_an_early_warning_is_repeated_only_after_a_long_job(vidup, film, monkeypatch):
    def places(lines):
        return ["the date" in line for line in lines if "the date" in line or "Done" in line]

    job = film, "out.ts", *FAST, "--date", "1999-12-31"
    assert places(vidup(*job)[2]) == [True, False]
    monkeypatch.setattr(messages, "_OUT_OF_MIND", 0)
    lines = vidup(*job, "-y")[2]
    assert places(lines) == [True, False, True]
    assert any(line.endswith("a .mp4 can") for line in lines)


def test_what_is_found_on_the_way_follows_the_summary(vidup):
    whole = made(Path("whole.mkv"), pattern(2), "-c:v mjpeg").read_bytes()
    Path("cut.mkv").write_bytes(whole[: len(whole) // 2])
    lines = vidup("cut.mkv", "out.mkv", *FAST)[2]
    assert lines[0].startswith("Done") and "warning: the source is damaged" in lines[6]
    assert words.INCOMPLETE in lines[-1]


def test_a_still_has_no_length_tracks_or_flicker(vidup):
    lines = vidup(made(Path("in.png"), pattern(0.04)), "out.png", "--method", "bicubic")[2]
    assert lines[1:] == ["Source   Picture, 96x64", "Picture  144x96; enlarged"]


def test_a_dry_run_says_each_thing_once(vidup):
    source = made(
        Path("in.mkv"), pattern(0.2), BEEPS.format(0.2), "-vf pad=iw:ih+32:0:16 -c:v ffv1 -c:a flac"
    )
    _, out, lines = vidup(source, "out.mp4", "--for", "tv", "--crop", "auto", "--dry-run")
    said = out + " ".join(lines)
    assert (said.count("audio track 1"), said.count("96:64:0:16")) == (1, 1)


@pytest.mark.parametrize(
    ("seconds", "said"),
    [(0.2, "0.2 seconds"), (1, "1 second"), (95, "1 min 35 s"), (1500, "25 minutes"), (5520, "1 h 32 min")],
)
def test_lengths(seconds, said):
    assert words.length(seconds) == said


def test_a_dry_run_gives_the_shape_that_is_taken_and_the_cost_of_steadying(vidup, clip):
    out = vidup(clip, "--dry-run", "--aspect", "16:9", "--repair", "shake")[1]
    assert "shown at 1.78:1" in out and "steadying cuts off" in out


@pytest.mark.parametrize(("margin", "said"), [(0.003, "under 1%"), (0.01, "1%"), (0.094, "9%")])
def test_it_says_what_was_mended_and_what_steadying_cost(vidup, clip, margin, said):
    report = json.loads(vidup(clip, "out.mp4", *FAST, "--json")[1])
    report |= {"repaired": ["dirt", "shake"], "shake_margin": {"mean": margin, "most": 0.1}}
    assert dict(summary(report, None))["Mended"] == (
        f"removed specks of dirt and steadied the picture (which cut off {said} of its width and height)"
    )
