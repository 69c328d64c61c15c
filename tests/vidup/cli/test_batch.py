import json
import os
import shutil
from pathlib import Path

import pytest

from tests import discs
from tests.clips import ffmpeg, lumas, made, pattern, times

FAST = ("--method", "bicubic", "--preset", "ultrafast")


@pytest.fixture
def library(vidup, clip):
    for name in ("dvds/one/a.mp4", "dvds/one/b [x].MP4", "dvds/two/a.mp4"):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(clip, name)
    Path("dvds/one/notes.txt").write_text("no video")


def statuses(out):
    return {Path(row["output"]).as_posix(): row["status"] for row in json.loads(out)["files"]}


def files_in(folder):
    return sorted(
        path.relative_to(folder).as_posix() for path in Path(folder).rglob("[!.]*") if path.is_file()
    )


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


@pytest.mark.slow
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


def batch(vidup, *arguments):
    """The status, what became of each output, and the messages."""
    status, out, messages = vidup(
        "batch", *arguments, "--output-dir", "hd", *FAST, "--no-flicker-check", "--json"
    )
    return status, statuses(out), "\n".join(messages)


@pytest.mark.parametrize(
    "name", ["/x", "\\x", "C:x", "c:/x", "//server/share/x", "a\\..\\..\\x", ".. /x", ""]
)
def test_no_name_leaves_the_output_folder_on_any_system(vidup, library, name):
    status, _, (line,) = vidup("batch", "dvds", "--output-dir", "hd", "--name", name, "-q", "--dry-run")
    assert (status, "inside the output folder" in line) == (2, True)


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such names")
def test_an_inputs_own_name_may_look_like_a_drive(vidup, clip):
    shutil.copy(clip, "A: intro.mp4")
    assert batch(vidup, ".", "--dry-run")[1] == {"hd/A: intro.mkv": "planned"}


@pytest.mark.parametrize("given", ["drive", "drive/**/*.mp4", "drive/*"])
def test_system_and_trash_folders_are_left_out(vidup, clip, given):
    for folder in ("films", "$RECYCLE.BIN/S-1-5", "System Volume Information", "films/@eaDir", ".Trash-1000"):
        Path("drive", folder).mkdir(parents=True)
        shutil.copy(clip, Path("drive", folder, "a.mp4"))
    assert batch(vidup, given, "--dry-run")[:2] == (0, {"hd/films/a.mkv": "planned"})
    assert batch(vidup, "drive/$RECYCLE.BIN", "--dry-run")[1] == {"hd/S-1-5/a.mkv": "planned"}


def test_an_unreadable_folder_is_named_and_stops_nothing(vidup, library, monkeypatch):
    def scandir(path, real=os.scandir):
        if Path(path).name == "one":
            raise PermissionError(13, "Permission denied", path)
        return real(path)

    with monkeypatch.context() as patch:
        patch.setattr(os, "scandir", scandir)
        status, _, messages = batch(vidup, "dvds")
    assert (status, files_in("hd")) == (1, ["two/a.mkv"])
    assert f"{Path('dvds/one')} failed: cannot read the folder: Permission denied" in messages


@pytest.mark.parametrize(("flags", "output"), [((), "hd/a.mp4"), (("--container", "MKV"), "hd/a.mkv")])
def test_for_the_tv_the_container_is_mp4_unless_another_is_given(vidup, library, flags, output):
    _, out, _ = vidup(
        "batch",
        "dvds/two",
        "--output-dir",
        "hd",
        "--for",
        "tv",
        "--scale",
        "2",
        *flags,
        "--dry-run",
        "--json",
    )
    assert statuses(out) == {output: "planned"}


def test_a_file_that_is_larger_is_shrunk_and_a_tiny_one_enlarged(vidup):
    made(Path("large.mp4"), pattern(0.1, "1600x900"))
    made(Path("tiny.mp4"), pattern(0.1, "32x24"))
    status, outcomes, _ = batch(vidup, ".", "--size", "720p")
    assert (status, outcomes) == (0, {"hd/large.mkv": "converted", "hd/tiny.mkv": "converted"})
    assert lumas("hd/large.mkv").shape[1:] == (720, 1280)
    assert lumas("hd/tiny.mkv").shape[1:] == (720, 960)


@pytest.fixture
def film(vidup):
    return made(Path("a.mp4"), pattern(2))


@pytest.mark.parametrize("trial", [("--duration", "0.4"), ("--start", "1"), ("--start", "1", "--end", "1.4")])
def test_the_real_batch_replaces_a_trials_outputs(vidup, film, trial):
    report = "--report", "flicker.json"
    for flags, outcome in (trial, "converted"), (trial, "skipped"), ((), "converted"), (trial, "skipped"):
        status, out, _ = vidup("batch", film, "--output-dir", "hd", *FAST, *report, *flags, "--json")
        assert (status, statuses(out)) == (0, {"hd/a.mkv": outcome})
    assert (len(times("hd/a.mkv")), files_in("hd")) == (50, ["a.mkv", "a.mkv.flicker.json"])


def test_a_trial_that_reached_the_end_is_a_finished_film(vidup, film):
    batch(vidup, film, "--duration", "10")
    assert batch(vidup, film) == (0, {"hd/a.mkv": "skipped"}, "vidup: 1 skipped")


def test_a_file_that_has_taken_a_trials_place_stays(vidup, film):
    batch(vidup, film, "--duration", "0.4")
    own = made(Path("hd/a.mkv"), pattern(0.4)).read_bytes()
    status, outcomes, messages = batch(vidup, film)
    assert (status, outcomes, Path("hd/a.mkv").read_bytes()) == (0, {"hd/a-2.mkv": "converted"}, own)
    assert f"{Path('hd/a.mkv')} is not this video" in messages


def test_a_sequence_of_pictures_becomes_one_video(vidup, film):
    ffmpeg(pattern(0.2), "shot_%03d.png")
    for outcome in "converted", "skipped":
        status, outcomes, _ = batch(vidup, "shot_%03d.png", film, "--input-rate", "10")
        assert (status, outcomes) == (0, {"hd/shot.mkv": outcome, "hd/a.mkv": outcome})
    assert times("hd/shot.mkv") == pytest.approx([0, 0.1, 0.2, 0.3, 0.4])
    assert times("hd/a.mkv")[1] == times(film)[1]


def test_videos_alone_take_the_input_rate(vidup, film):
    _, _, messages = batch(vidup, film, "--input-rate", "10")
    assert times("hd/a.mkv")[1] == pytest.approx(0.1) and "pictures a second become 10" in messages


@pytest.fixture(scope="module")
def series(tmp_path_factory):
    """Titles of 9, 18, 15 and again the same 18 frames."""
    home = tmp_path_factory.mktemp("series")
    clips = [discs.recording(home / f"{n}.mpg", seconds) for n, seconds in enumerate((0.3, 0.6, 0.5, 0.1))]
    folder = discs.authored(home / "Series.S1", "".join(map(discs.title, clips)), menu=clips[0])

    def repeat_the_second(ifo):
        ifo[discs.number_at(ifo, 0xC4, 4) * discs.SECTOR + 8 + 3 * 12 + 7] = 2

    discs.alter(folder / "VIDEO_TS/VIDEO_TS.IFO", repeat_the_second)
    discs.split(folder / "VIDEO_TS/VTS_01_1.VOB")
    return folder


def test_a_disc_is_one_input_named_after_it(vidup, series, clip):
    shutil.copytree(series, "shelf/drama/Series.S1")
    shutil.copy(clip, "shelf/drama/Series.S1/interview.mp4")
    shutil.copytree(series / "VIDEO_TS", "shelf/Flat")
    discs.image_of(series, Path("shelf/Image.ISO"))
    discs.image_of(clip.parent, Path("shelf/data.iso"), "-J")
    names = ["Flat.mkv", "Image.mkv", "drama/Series.S1.mkv", "drama/Series.S1/interview.mkv"]
    for given, outcome in ("shelf", "converted"), ("shelf", "skipped"), ("shelf/**/*", "skipped"):
        status, outcomes, messages = batch(vidup, given, "--scale", "1")
        assert (status, outcomes) == (0, {f"hd/{name}": outcome for name in names})
        assert "warning" not in messages
    assert [len(times(f"hd/{name}")) for name in names[:3]] == [18] * 3


@pytest.mark.parametrize("inner", ["", "VIDEO_TS", "VIDEO_TS/VIDEO_TS.IFO"])
def test_a_disc_has_one_name_however_it_is_given(vidup, series, inner):
    assert batch(vidup, series / inner, "--dry-run")[1] == {"hd/Series.S1.mkv": "planned"}


def test_every_title_over_a_length_or_one_by_number(vidup, series, film):
    status, outcomes, messages = batch(vidup, series, "--titles-over", "0.45", "--scale", "1")
    assert (status, list(outcomes)) == (0, ["hd/Series.S1-title02.mkv", "hd/Series.S1-title03.mkv"])
    assert [len(times(name)) for name in outcomes] == [18, 15]
    assert "title 4, which repeats title 2" in messages
    outcomes = batch(vidup, series, film, "--title", "1", "--dry-run")[1]
    assert outcomes == {"hd/Series.S1-title01.mkv": "planned", "hd/a.mkv": "planned"}


@pytest.mark.parametrize(
    ("folder", "given", "output"),
    [
        ("Film/VIDEO_TS", ["Film"], "hd/Film.mkv"),
        ("rips", ["rips"], "hd/vts_01.mkv"),
        ("rips", ["rips/vts_01_1.vob", "rips/vts_01_2.vob"], "hd/vts_01.mkv"),
    ],
)
def test_a_numbered_set_of_vobs_is_one_film_without_any_ifo(vidup, folder, given, output):
    Path(folder).mkdir(parents=True)
    expected = lumas(vob := discs.recording(Path(folder, "vts_01_1.vob")))
    discs.split(vob)
    assert batch(vidup, *given, "--scale", "1", "--crf", "0")[:2] == (0, {output: "converted"})
    assert (lumas(output) == expected).all()


def test_single_vobs_stay_files_of_their_own(vidup, series):
    Path("rips").mkdir()
    shutil.copy(series / "VIDEO_TS/VTS_01_1.VOB", "rips/VTS_02_1.VOB")
    outcomes = batch(vidup, "rips", series / "VIDEO_TS/VTS_01_1.VOB", "--dry-run")[1]
    assert outcomes == {"hd/VTS_02_1.mkv": "planned", "hd/VTS_01_1.mkv": "planned"}
