"""A batch skips an output only if it came from this source as it is now."""

import json
import os
import shutil
from pathlib import Path

import pytest

from tests.clips import convert, made, pattern, times
from tests.released import sources
from tests.released.test_stored import STORED
from vidup.jobs.batch import contents, placing

QUICK = "--method bicubic --scale 1 --preset ultrafast --no-flicker-check --deinterlace off --json"
BARS = "-f lavfi -i smptebars=size=96x64:rate=5:duration=2"


@pytest.fixture
def batch(vidup):
    Path("card").mkdir()

    def run(line="", status=0):
        found, out, _ = vidup("batch", "card", "--output-dir", "hd", *f"{QUICK} {line}".split())
        assert found == status
        return {Path(row["output"]).name: row["status"] for row in json.loads(out)["files"]}

    return run


def test_another_video_at_the_same_place_gets_a_name_of_its_own(batch):
    first = made(Path("card/MOV001.avi"), pattern(2, rate=5)).read_bytes()
    batch()
    output = Path("hd/MOV001.mkv").read_bytes()
    made(Path("card/MOV001.avi"), BARS)
    assert batch("--dry-run") == {"MOV001-2.mkv": "planned"}
    for flags, outcome in ("-y", "converted"), ("", "skipped"), ("-y", "converted"):
        assert batch(flags) == {"MOV001-2.mkv": outcome}
    Path("card/MOV001.avi").write_bytes(first)
    assert (batch(), Path("hd/MOV001.mkv").read_bytes()) == ({"MOV001.mkv": "skipped"}, output)


def test_a_numbered_name_is_not_one_that_another_input_gets(batch):
    made(Path("card/a.avi"), pattern(1, rate=5))
    batch()
    shutil.copy(made(Path("card/a.avi"), BARS), "card/a-2.avi")
    assert batch("--dry-run") == {"a-2.mkv": "planned", "a-3.mkv": "planned"}


def test_a_change_in_the_middle_makes_another_video(batch):
    source = made(Path("card/a.y4m"), pattern(2))
    batch()
    data = bytearray(source.read_bytes())
    data[len(data) // 2] ^= 1
    source.write_bytes(data)
    assert batch() == {"a-2.mkv": "converted"}


def test_a_source_that_was_only_copied_is_read_once_and_skipped(batch, monkeypatch):
    os.utime(source := made(Path("card/a.avi"), pattern(1, rate=5)), (1e9, 1e9))
    batch()
    source.touch()
    assert batch() == {"a.mkv": "skipped"}
    monkeypatch.setattr(contents, "_digest", None)
    assert batch() == {"a.mkv": "skipped"}


@pytest.mark.parametrize("has_room_made", [False, True])
def test_a_source_that_grew_is_converted_again(batch, vidup, has_room_made):
    whole = made(Path("whole.ts"), pattern(4, rate=10), "-c:v mpeg2video -g 5 -q:v 2").read_bytes()
    half = whole[: len(whole) // 376 * 188]
    Path("card/a.ts").write_bytes(half.ljust(len(whole), b"\0") if has_room_made else half)
    vidup("batch", "card", "--output-dir", "hd", *QUICK.split())
    assert len(times("hd/a.mkv")) < 30
    Path("card/a.ts").write_bytes(whole)
    assert (batch(), len(times("hd/a.mkv")), batch()) == ({"a.mkv": "converted"}, 40, {"a.mkv": "skipped"})


def test_an_incomplete_output_that_is_skipped_still_gives_status_4(batch):
    whole = made(Path("whole.mkv"), pattern(6, rate=5), "-c:v ffv1").read_bytes()
    Path("card/a.mkv").write_bytes(whole[: len(whole) // 2])
    assert batch(status=4) == {"a.mkv": "converted"}
    assert batch(status=4) == {"a.mkv": "skipped"}
    assert batch("-y", status=4) == {"a.mkv": "converted"}


def test_another_stretch_gets_a_name_of_its_own(batch):
    made(Path("card/a.avi"), pattern(4, rate=5))
    batch("--duration 1")
    assert batch("--start 2 --duration 1") == {"a-2.mkv": "converted"}
    assert batch("--duration 1") == {"a.mkv": "skipped"}


@pytest.mark.parametrize(
    ("origin", "outcome"),
    [
        (pattern(2, rate=5), {"a.mkv": "skipped"}),
        (BARS, {"a-2.mkv": "converted"}),
        (pattern(1, rate=5), {"a-2.mkv": "converted"}),
    ],
    ids=["the same", "another", "a part"],
)
def test_an_output_without_a_record_is_known_by_its_pictures(batch, monkeypatch, origin, outcome):
    boxed = "-vf pad=96:96:0:16 -q:v 4"
    made(Path("card/a.avi"), pattern(2, rate=5), boxed)
    Path("hd").mkdir()
    convert(made(Path("origin.avi"), origin, boxed), "hd/a.mkv", crop="96:64:0:16", flicker_check=False)
    earlier = Path("hd/a.mkv").read_bytes()
    assert (batch(), Path("hd/a.mkv").read_bytes()) == (outcome, earlier)
    monkeypatch.setattr(placing, "shows", lambda *_: False)  # by now the record tells
    assert batch() == dict.fromkeys(outcome, "skipped")


def test_the_hidden_files_of_f43857a_are_read(vidup):
    shutil.copytree(STORED / "batch-trial", "shelf/hd")
    sources.steps(Path("shelf/tape.y4m"), 8, 8)
    flags = "--method bicubic --scale 1 --container y4m --no-flicker-check --json".split()
    planned = json.loads(vidup("batch", "shelf", "--output-dir", "other", "--dry-run", *flags)[1])["files"]
    assert [Path(row["input"]).as_posix() for row in planned] == ["shelf/tape.y4m"]
    assert vidup("batch", "shelf", "--output-dir", "shelf/hd", *flags)[0] == 0
    assert len(times("shelf/hd/tape.y4m")) == 24 and not list(Path("shelf/hd").glob("*trial"))


def test_a_line_that_was_cut_off_spoils_no_other(batch, monkeypatch):
    made(Path("card/a.avi"), pattern(1, rate=5))
    Path("hd").mkdir()
    Path("hd/.vidup-outputs").write_bytes(b'[1]\n\xff\n{"wanted": "a.m')
    batch()
    monkeypatch.setattr(placing, "shows", None)
    assert batch() == {"a.mkv": "skipped"}


def test_outputs_that_lay_apart_from_their_sources_can_be_inputs(batch, vidup):
    made(Path("card/a.avi"), pattern(1, rate=5))
    batch()
    assert vidup("batch", "hd", "--output-dir", "small", *QUICK.split())[0] == 0
    assert Path("small/a.mkv").exists()


def test_a_further_video_track_beside_an_output_is_no_input(vidup):
    made(Path("a.mkv"), pattern(1, rate=5), BARS, "-map 0 -map 1 -c:v ffv1")
    for outcome in "converted", "skipped":
        out = vidup("batch", ".", "--output-dir", ".", "--name", "{stem}-hd", *QUICK.split())[1]
        assert [row["status"] for row in json.loads(out)["files"]] == [outcome]
    assert Path("a-hd.video.mkv").exists()
