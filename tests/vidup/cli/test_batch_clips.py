"""A batch that makes several files of one input: a tape's recordings, or a disc's episodes."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from pytest import approx

from tests import discs
from tests.clips import joined, made, times, video_of
from tests.tapes import BLUE, PICTURE, SILENCE, SNOW, TONE, capture, hiss
from tests.vidup.media.tracks.test_tapes import recording, tags
from vidup.jobs.batch import clips

QUICK = "--method bicubic --scale 1 --preset ultrafast --no-flicker-check --deinterlace off"
SPLIT = "--split recordings"


@pytest.fixture
def batch(vidup):
    Path("box").mkdir()

    def run(line="", status=0):
        found, out, _ = vidup("batch", "box", "--output-dir", "hd", "--json", *f"{QUICK} {line}".split())
        assert found == status
        run.report = json.loads(out)
        return {Path(row["output"]).stem: row["status"] for row in run.report["files"]}

    return run


@pytest.fixture(scope="module")
def captured(tmp_path_factory):
    parts = (
        (BLUE, SILENCE, 1),
        (PICTURE, TONE, 1.2),
        (SNOW, hiss(0.3), 1),
        (PICTURE, TONE, 2),
        (BLUE, SILENCE, 1),
    )
    return capture(tmp_path_factory.mktemp("tape") / "tape.avi", *parts)


@pytest.fixture
def tape(batch, captured):
    return Path(shutil.copy(captured, "box"))


def both(status):
    return {"tape-01": status, "tape-02": status}


def lengths():
    return {path.stem: len(times(path)) for path in Path("hd").glob("*.mkv")}


def test_the_real_batch_replaces_a_trial_and_the_next_does_not_search(batch, tape, monkeypatch):
    assert batch(f"{SPLIT} --duration 0.3") == both("converted") and lengths() == both(3)
    monkeypatch.setattr(clips, "find_recordings", None)
    assert batch(f"{SPLIT} --date 1994-12-25T12:00Z") == both("converted")
    assert lengths() == {"tape-01": 12, "tape-02": 20}
    assert [tags(f"hd/tape-0{n}.mkv")["creation_time"][11:19] for n in (1, 2)] == ["12:00:01", "12:00:03"]
    assert batch(SPLIT) == batch(f"{SPLIT} --duration 0.3") == both("skipped")


@pytest.mark.slow
def test_clips_are_known_by_their_pictures_without_the_record(batch, tape):
    batch(SPLIT)
    Path("hd/.vidup-outputs").unlink()
    assert batch(SPLIT) == both("skipped")


@pytest.mark.parametrize("flags", [pytest.param("", marks=pytest.mark.slow), "-y"])
def test_a_clip_and_the_whole_tape_never_stand_for_each_other(batch, tape, flags):
    batch("--name {stem}-02")
    assert batch(f"{SPLIT} {flags}") == {"tape-01": "converted", "tape-02-2": "converted"}
    assert batch(f"--name {{stem}}-01 {flags}") == {"tape-01-2": "converted"}
    assert lengths() == {"tape-01": 12, "tape-01-2": 62, "tape-02": 62, "tape-02-2": 20}


def test_the_dry_run_lists_clips_and_blanks_and_writes_nothing(vidup, tape):
    _, out, said = vidup("batch", "box", "--output-dir", "hd", "--dry-run", *f"{QUICK} {SPLIT}".split())
    rows = [line.replace("left out", "blank").split() for line in out.splitlines()[1:]]
    assert [f"{row[0]} {row[2]}" for row in rows] == [
        *("blank 0:00.0-0:01.0", "planned 0:01.0-0:02.2", "blank 0:02.2-0:03.2", "planned 0:03.2-0:05.2"),
        "blank 0:05.2-0:06.2",
    ]
    assert "left out as blank: 3 seconds of 6 seconds (48%)" in said[-1] and not Path("hd").exists()


def test_start_and_end_are_times_of_the_tape(batch, tape):
    assert batch(f"{SPLIT} --start 3 --end 4") == {"tape-02": "converted"} and lengths() == {"tape-02": 8}


def test_a_stretch_that_no_clip_holds_is_a_shortfall(batch, tape, monkeypatch):
    find = clips.find_recordings
    monkeypatch.setattr(
        clips, "find_recordings", lambda at: replace(t := find(at), recordings=t.recordings[1:])
    )
    batch(SPLIT, status=4)
    assert "lack 1.2 s, at 0:01.0-0:02.2" in batch.report["files"][0]["shortfalls"][0]


@pytest.mark.slow
def test_a_capture_that_is_cut_short_within_a_blank_is_incomplete(batch):
    data = capture(path := Path("box/tape.avi"), (PICTURE, TONE, 1), (SNOW, SILENCE, 4)).read_bytes()
    path.write_bytes(data[: len(data) // 2])
    assert batch(SPLIT, status=4) == {"tape-01": "converted"}


def test_a_tape_that_is_all_blank_gives_no_file_and_says_so(vidup):
    status, _, said = vidup(
        "batch", capture(Path("a.avi"), (BLUE, SILENCE, 1)), "--output-dir", "hd", *SPLIT.split()
    )
    assert status == 0 and said[-1].startswith("vidup: warning: a.avi has 0 recordings")


@pytest.mark.slow
def test_each_dv_clip_has_its_own_date_and_shape(batch):
    parts = ("1998-12-31", "4:3"), ("2003-07-08", "16:9")
    joined(
        Path("a.dv"),
        *(
            recording(0.2, 48000, f"-metadata creation_time={day}T20:00:00Z -aspect {shape}")
            for day, shape in parts
        ),
    ).rename("box/a.dv")
    assert list(batch(f"{SPLIT} --name {{date}}")) == ["1998-12-31-01", "2003-07-08-02"]
    assert [float(video_of(path)["display_aspect"]) for path in sorted(Path("hd").glob("*.mkv"))] == approx(
        [4 / 3, 16 / 9], abs=0.01
    )


@pytest.fixture(scope="module")
def series(tmp_path_factory):
    """Title 1 plays all, with a chapter for each of the titles 2 and 3."""
    home = tmp_path_factory.mktemp("series")
    one, two = (
        discs.recording(home / f"{hue}.mpg", seconds, hue) for hue, seconds in ((60, 0.6), (180, 0.9))
    )
    return discs.authored(home / "Disc", discs.title(one, two) + discs.title(one) + discs.title(two))


def test_a_season_is_numbered_across_its_discs_without_play_all(batch, series):
    for name in "Disc 10", "Disc 2":
        shutil.copytree(series, f"box/{name}")
    for status in "converted", "skipped":
        assert batch("--titles-over 0.3 --name S01E{number}") == {f"S01E0{n}": status for n in (1, 2, 3, 4)}
        taken = [(Path(row["input"]).parent.name, row["title"]) for row in batch.report["files"]]
        assert taken == [("Disc 2", 2), ("Disc 2", 3), ("Disc 10", 2), ("Disc 10", 3)]


def test_play_all_stays_if_it_has_an_episode_of_its_own(batch, series):
    shutil.copytree(series, "box/Disc")
    assert list(batch("--titles-over 0.8 --dry-run")) == ["Disc-title01", "Disc-title03"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("other", "titles"),
    [(None, [2, 3]), ({"hue": 240}, [1, 2, 3]), ({"hue": 180, "more": "-af aeval=n/1e6"}, [1, 2, 3])],
    ids=["a copy", "another picture", "other sound"],
)
def test_play_all_with_its_own_copy_goes_only_if_that_is_the_same(batch, series, other, titles):
    one, two = (series.with_name(f"{hue}.mpg") for hue in (60, 180))
    last = discs.recording(Path("last.mpg").absolute(), 0.9, **other) if other else two
    discs.authored(Path("box/Disc"), discs.title(one, last), discs.title(one), discs.title(two))
    batch("--titles-over 0.3 --dry-run")
    assert [row["title"] for row in batch.report["files"]] == titles


def test_an_unreadable_disc_stops_the_count(vidup, batch, series):
    shutil.copytree(series, "box/Disc 2")
    Path("box/Disc 1.iso").write_bytes(bytes(99))
    status, _, said = vidup(*"batch box --output-dir hd --titles-over 0.3 --name E{number}".split())
    assert status == 1 and "cannot count" in said[-1] and not Path("hd").exists()


@pytest.mark.slow
def test_chapters_are_taken_or_split(batch, series):
    shutil.copytree(series, "box/Disc")
    batch("--split chapters --name E{number+6}")
    batch("--chapters 2")
    batch("--chapters 1-2")
    assert lengths() == {"E07": 18, "E08": 27, "Disc-chapters02": 27, "Disc-chapters01-02": 45}
    batch("--chapters 3", status=1)
    assert "has 2 chapters" in batch.report["files"][0]["error"]


@pytest.mark.slow
def test_the_last_clip_of_a_half_copied_tape_is_replaced(batch):
    parts = (PICTURE, TONE, 2), (BLUE, SILENCE, 1), (PICTURE, TONE, 0.5)
    data = capture(path := Path("box/tape.nut"), *parts).read_bytes()
    path.write_bytes(data[: len(data) // 8])
    batch(SPLIT)
    path.write_bytes(data)
    assert batch(SPLIT) == both("converted") and lengths() == {"tape-01": 20, "tape-02": 5}


def test_a_scrap_of_a_last_chapter_takes_no_number(batch):
    marks = "".join(
        f"[CHAPTER]\nTIMEBASE=1/10\nSTART={a}\nEND={b}\n" for a, b in ((5, 10), (10, 58), (58, 60))
    )
    Path("marks").write_text(f";FFMETADATA1\n{marks}")
    made(Path("box/a.mkv"), f"-f lavfi -i {PICTURE},trim=0:6 -i marks -map_chapters 1 -c:v ffv1")
    batch("--split chapters --dry-run")
    assert [(row["clip"]["start"], row["clip"]["end"]) for row in batch.report["files"]] == [
        (0, 1),
        (1, None),
    ]
