import json
import shutil
from pathlib import Path

import pytest

from tests.clips import lumas

FAST = ("--method", "bicubic", "--preset", "ultrafast")


@pytest.fixture
def library(vidup, clip):
    for name in ("dvds/one/a.mp4", "dvds/one/b [x].MP4", "dvds/two/a.mp4"):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(clip, name)
    Path("dvds/one/notes.txt").write_text("no video")


def statuses(out):
    return {row["output"]: row["status"] for row in json.loads(out)["files"]}


def files_in(folder):
    return sorted(path.relative_to(folder).as_posix() for path in Path(folder).rglob("*") if path.is_file())


def test_a_folder_keeps_its_structure_and_a_bad_file_stops_nothing(vidup, library):
    Path("dvds/one/aa.avi").write_text("broken")
    status, out, _ = vidup("batch", "dvds", "--output-dir", "hd", *FAST)
    assert status == 1
    assert [line.split()[0] for line in out.splitlines()] == [
        "status",
        "converted",
        "failed",
        "converted",
        "converted",
    ]
    assert "b [x].MP4" in out
    assert files_in("hd") == ["one/a.mkv", "one/b [x].mkv", "two/a.mkv"]


def test_a_second_run_redoes_only_what_was_cut_short(vidup, library):
    vidup("batch", "dvds", "--output-dir", "hd", *FAST)
    Path("hd/two/a.mkv").rename("hd/two/a.mkv.vidup-partial")
    status, out, _ = vidup("batch", "dvds", "--output-dir", "hd", *FAST, "--json")
    assert (status, list(statuses(out).values())) == (0, ["skipped", "skipped", "converted"])
    assert files_in("hd/two") == ["a.mkv"]


def test_globs_templates_containers_and_reports(vidup, library):
    naming = "--name", "{stem}.{method}", "--container", "mp4", "--report", "flicker.json"
    assert vidup("batch", "dvds/**/a.*", "dvds/two/a.mp4", "--output-dir", "hd", *naming, *FAST)[0] == 0
    assert files_in("hd") == [
        f"{disc}/a.bicubic.mp4{more}" for disc in ("one", "two") for more in ("", ".flicker.json")
    ]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("dvds/one dvds/two --output-dir hd", "would both become"),
        ("dvds --output-dir dvds --container mp4", "its own output"),
        ("dvds --output-dir hd --name {stme}", "did you mean 'stem'"),
        ("dvds --output-dir hd --name ../{stem}", "inside the output folder"),
        ("dvds --output-dir hd --method bicubik", "did you mean 'bicubic'"),
    ],
)
def test_refusals_come_before_any_work(vidup, library, arguments, words):
    before = files_in(".")
    status, _, (line,) = vidup("batch", "-q", *arguments.split())
    assert (status, words in line, files_in(".")) == (2, True, before)


@pytest.mark.parametrize("folder", ["dvds", "dvds/hd"])
def test_its_own_outputs_are_never_inputs(vidup, library, folder):
    for name, output_folder in ("{stem}-hd", folder), ("{stem}-hd", folder), ("{stem}-again", "dvds/other"):
        status, out, _ = vidup(
            "batch", "dvds", "--output-dir", output_folder, "--name", name, *FAST, "--json"
        )
        assert (status, len(statuses(out))) == (0, 3)


def test_a_dry_run_prints_each_plan_and_writes_nothing(vidup, library):
    status, out, _ = vidup("batch", "dvds", "--output-dir", "hd", "--dry-run", "--scale", "2")
    assert status == 0
    assert (
        out.count("96x64 to 192x128; neural; libx264 yuv420p; deinterlace off; audio track 1 (aac): copy")
        == 3
    )
    assert not Path("hd").exists()


def test_a_batch_on_a_local_cluster(vidup, library):
    lossless = "--method", "bicubic", "--codec", "ffv1"
    status, out, _ = vidup(
        "batch", "dvds", "missing.avi", "--output-dir", "hd", *lossless, "--cluster", "local", "--json"
    )
    assert (status, list(statuses(out).values())) == (1, ["converted"] * 3 + ["failed"])
    vidup("dvds/two/a.mp4", "plain.mkv", *lossless)
    assert (lumas("hd/two/a.mkv") == lumas("plain.mkv")).all()


def test_linked_folders_are_followed_once_and_other_files_are_mentioned(vidup, library):
    Path("shelf").mkdir()
    Path("shelf/two").symlink_to("../dvds/two")
    Path("dvds/two/loop").symlink_to("../../shelf")
    Path("shelf/list.txt").touch()
    _, out, messages = vidup("batch", "shelf", "--output-dir", "hd", "--dry-run", "--json")
    assert statuses(out) == {"hd/two/a.mkv": "planned"}
    assert messages[0] == "vidup: shelf: passing over 1 other file (.txt)"
