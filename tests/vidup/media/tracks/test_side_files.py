"""What the output cannot hold is saved beside it."""

import pytest
from pytest import approx

from tests.clips import BEEPS, frames, made, packets, pattern, streams
from tests.recordings import convert
from tests.vidup.media.tracks.test_picture_subtitles import TEXT, pgs_display, shown, subtitled

DISPLAYS = pgs_display(0.4, TEXT, 200, 300), pgs_display(1.6)
CUE = "1\n00:00:00,200 --> 00:00:00,800\nHello\n"


def beside(result):
    assert result.warnings == ()
    return result.report()["kept"].get("beside", [])


@pytest.mark.parametrize(
    ("kind", "ending", "saved"),
    [("pgs", "mp4", "out.sup"), ("dvb", "mov", "out.mks"), ("dvd", "ts", "out.mks")],
)
def test_picture_subtitles_follow_the_cut_and_the_crop(tmp_path, kind, ending, saved):
    source, options = subtitled(tmp_path / "in.mkv", kind, *DISPLAYS), {"start": 0.2, "crop": "144:88:0:14"}
    source.with_suffix(".sup").unlink()
    assert beside(convert(source, tmp_path / f"out.{ending}", **options)) == [saved]
    convert(source, inside := tmp_path / "inside.mkv", **options)
    (start, end, *place, lit), (_, _, *wanted, _) = shown(tmp_path / saved)[0], shown(inside)[0]
    assert ((start, end), place, (lit == TEXT).all()) == (approx((0.2, 1.4), abs=0.02), wanted, True)


@pytest.fixture
def styled(tmp_path):
    (cue := tmp_path / "cue.srt").write_text(CUE)
    tags = "-metadata:s:s language=ger -metadata:s:s:3 language=../x -disposition:s:2 forced"
    return made(
        tmp_path / "film.mkv", pattern(1, "32x32", 5), "-i", cue, "-map 0", "-map 1 " * 4, "-c:s ass", tags
    )


def test_names_tell_the_language_and_marks_and_a_dry_run_has_them(styled, tmp_path):
    names = ["out.de.ass", "out.2.de.ass", "out.de.forced.ass", "out.ass"]
    planned = convert(styled, out := tmp_path / "out.mp4", dry_run=True)
    assert [
        note.split()[-1].rstrip(":")
        for note in (each.partition(":")[0] for each in planned.notes)
        if " saved " in note
    ] == names
    assert not list(tmp_path.glob("out*"))
    assert beside(convert(styled, out)) == names
    assert "0:00:00.20,0:00:00.80,Default,,0,0,0,,Hello" in (tmp_path / names[0]).read_text()


def test_they_are_not_taken_for_subtitles_of_a_source_with_the_same_stem(styled, tmp_path):
    assert beside(convert(styled, tmp_path / "film.mp4", subtitles="1")) == ["film.mp4.de.ass"]
    convert(styled, again := tmp_path / "again.mkv")
    assert len(streams(again, "subtitle")) == 4


def test_a_subtitle_file_is_copied_only_if_the_output_lies_elsewhere(tmp_path):
    film = made(tmp_path / "film.avi", pattern(2, "32x32", 5), "-c:v mpeg4")
    (tmp_path / "film.fr.sup").write_bytes(b"".join(DISPLAYS))
    assert beside(convert(film, tmp_path / "film.mp4")) == []
    assert beside(convert(film, tmp_path / "other.mp4")) == ["other.fr.sup"]


def test_a_track_with_nothing_in_the_excerpt_leaves_no_file(tmp_path):
    source = subtitled(tmp_path / "in.mkv", "pgs", *DISPLAYS)
    assert beside(convert(source, tmp_path / "out.mp4", start=2)) == []
    assert [path.name for path in tmp_path.glob("out*")] == ["out.mp4"]


def test_an_attachment_stays_in_the_outputs_folder(tmp_path):
    (note := tmp_path / "note").write_text("Shot in May")
    named = "-metadata:s:t mimetype=text/plain -metadata:s:t filename=../a/notes.txt"
    source = made(tmp_path / "in.mkv", pattern(0.2), "-attach", note, named)
    (name,) = beside(convert(source, tmp_path / "out.mp4"))
    assert (name, (tmp_path / name).read_text()) == ("out.attached-.._a_notes.txt", "Shot in May")


@pytest.mark.parametrize(("excerpt", "count"), [({}, 20), ({"start": 0.7, "end": 1.5}, 10)])
def test_a_second_video_track_is_copied(tmp_path, excerpt, count):
    source = made(tmp_path / "in.mkv", pattern(2, "32x32", 10), "-map 0 -map 0 -c:v mpeg4 -g 5")
    assert beside(convert(source, tmp_path / "out.mp4", **excerpt)) == ["out.video.mkv"]
    first, saved = 5 if excerpt else 0, tmp_path / "out.video.mkv"
    assert [data for _, data in packets(saved, "video")] == [data for _, data in packets(source, "video", 1)][
        first:
    ][:count]
    assert len(frames(saved)) == count


def test_a_listed_track_that_sends_nothing_is_no_shortfall(tmp_path):
    sound = BEEPS.format(1), "-map 0 -map 1 -map 1 -c:v mpeg2video -filter:a:1 aselect=0"
    result = convert(made(tmp_path / "in.ts", pattern(1), *sound), tmp_path / "out.mp4")
    assert "it is empty" in result.warnings[0] and result.shortfalls == ()
