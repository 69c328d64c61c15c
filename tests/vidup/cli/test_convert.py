import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

from tests import discs
from tests.clips import lumas, made, packets, pattern, streams, video_of, write_frames
from vidup.cli.progress import Meter
from vidup.results import Progress

FAST = ("--method", "bicubic")


@pytest.mark.watched
def test_the_main_job(vidup, clip):
    status, out, summary = vidup(clip, "out.mp4", "--method", "general-ar", "--scale", "1.5", "--verbose")
    assert (status, out) == (0, "")
    assert "15 frames, 96x64 to 144x96 by general-ar" in summary[-1]
    assert video_of("out.mp4")["size"] == (144, 96)
    assert packets("out.mp4", "audio") == packets(clip, "audio")
    assert all(
        setting in Path("out.mp4").read_bytes() for setting in (b"crf=18.0", b"subme=7", b"sliced_threads=0")
    )


@pytest.mark.parametrize("method", ["general-ar", "neural"])
def test_the_pixels_do_not_depend_on_the_workers(vidup, clip, method):
    for workers in (1, 5):
        assert (
            vidup(clip, f"{workers}.y4m", "--method", method, "--denoise", "3", "--workers", workers)[0] == 0
        )
    assert Path("1.y4m").read_bytes() == Path("5.y4m").read_bytes()


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ("missing.mp4 out.mp4", 1, "cannot read missing.mp4: No such file or directory; check its name"),
        ("", 2, "or vidup app"),
        ("in.mp4 --for tv", 2, "error: OUT is required"),
        ("my film out.mp4 --for tv", 2, "error: give one input and one output"),
        ("notes.txt out.mp4", 1, "notes.txt"),
        ("empty.mp4 out.mp4", 1, "empty.mp4 is not a video"),
        ("sound.wav out.mp4", 1, "sound.wav has no video"),
        (". out.mp4", 1, "Is a directory"),
        ("in.mp4 nowhere/out.mp4", 1, "the folder nowhere does not exist"),
        ("in.mp4 out.xyz", 2, "cannot tell the format of out.xyz"),
        ("in.mp4", 2, "OUT is required"),
        ("in.mp4 out.mp4 --method general-at", 2, "did you mean 'general-ar'?"),
        ("in.mp4 out.mp4 --method lanczos --set lobe=4", 2, "did you mean 'lobes'?"),
        ("in.mp4 out.mp4 --method lanczos --set lobes=40", 2, "from 2 to 8"),
        ("in.mp4 out.mp4 --set lobes", 2, "KEY=VALUE"),
        ("in.mp4 out.mp4 --sclae 2", 2, "did you mean '--scale'?"),
        ("in.mp4 out.mp4 --scale 0", 2, "scale must be from 1 to 8"),
        ("in.mp4 out.mp4 --scale 2 --size 1080p", 2, "not both"),
        ("in.mp4 out.mp4 --size 2000x50", 1, "largest ratio"),
        ("in.mp4 out.mp4 --workers 0", 2, "workers must be"),
        ("in.mp4 out.mp4 --start soon", 2, "start must be"),
        ("in.mp4 out.mp4 --denoise much", 2, "denoise must be"),
        ("in.mp4 out.mp4 --deinterlace feild", 2, "did you mean 'field'?"),
        ("in.mp4 out.mp4 --codec libx266", 2, "unknown video encoder"),
        ("in.mp4 out.webm --codec x264", 2, "WebM output cannot hold"),
        ("in.mp4 out.y4m --codec x264", 2, "Y4M output cannot hold"),
        ("in.mp4 out.mkv --codec ffv1 --crf 3", 2, "ffv1 has no crf"),
        ("in.mp4 out.mp4 --preset quick", 2, "unknown preset 'quick'"),
        ("in.mp4 out.mp4 --codec x265 --preset quick", 2, "unknown preset 'quick'"),
        ("in.mp4 out.mp4 --pix-fmt rgb24", 2, "libx264 cannot encode rgb24"),
        ("in.mp4 out.mp4 --encoder-option tuen=film", 2, "did you mean 'tune'?"),
        ("in.mp4 out.mp4 --encoder-option x264-params=nosuch=1", 2, "nosuch"),
        ("in.mp4 out.mp4 --report out.txt", 2, ".json or .html"),
        ("in.mp4 - --resume", 2, "need files"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing(vidup, clip, arguments, status, words):
    shutil.copy(clip, "in.mp4")
    Path("notes.txt").write_text("not a video\n" * 500)
    Path("empty.mp4").touch()
    made(Path("sound.wav"), "-f lavfi -i sine=d=0.1")
    before = set(Path().iterdir())
    got, out, (line,) = vidup(*arguments.split())
    assert (got, out) == (status, "")
    assert words in line
    assert set(Path().iterdir()) == before


def test_an_existing_output_needs_y(vidup, clip):
    Path("out.mp4").write_text("older")
    assert vidup(clip, "out.mp4", *FAST) == (1, "", ["vidup: error: out.mp4 exists; use -y to overwrite it"])
    assert Path("out.mp4").read_text() == "older"
    assert vidup(clip, "out.mp4", *FAST, "-y", "-q") == (0, "", [])
    assert len(streams("out.mp4", "video")) == 1


@pytest.mark.parametrize("link", [os.symlink, os.link, None])
def test_the_input_is_never_overwritten(vidup, clip, link):
    shutil.copy(clip, "in.mp4")
    if link:
        link("in.mp4", "out.mp4")
    status, _, (line,) = vidup("in.mp4", "out.mp4" if link else "./in.mp4", "-y")
    assert (status, "is the input itself" in line) == (1, True)
    assert Path("in.mp4").read_bytes() == clip.read_bytes()


@pytest.mark.parametrize(
    "name", ["a b", "ep1:x", "http:x", "100%d", "[a]{b}", "é'\"$(x)", "x" * 245, os.fsdecode(b"caf\xe9")]
)
def test_any_name_is_a_file_name(vidup, clip, name):
    shutil.copy(clip, f"{name}.mp4")
    status, _, lines = vidup(f"{name}.mp4", f"{name}.mkv", *FAST, "--resume", "--report", f"{name}.html")
    assert sorted(path.suffix for path in Path().iterdir()) == [".html", ".mkv", ".mp4"]
    assert status == 0 and lines and all(line.isprintable() for line in lines)


def test_a_percent_sign_in_a_pictures_name_is_no_pattern(vidup):
    made(Path("a1.jpg"), pattern(), "-frames:v 1").rename("a%d.jpg")
    assert vidup("a%d.jpg", "b%03d.png", *FAST)[0] == 0
    assert Path("b%03d.png").is_file()


@pytest.fixture
def noisy(tmp_path):
    random = np.random.default_rng(0)
    scene = np.kron(random.uniform(70, 180, (6, 8)), np.ones((24, 24)))
    return write_frames(
        tmp_path / "<b>noisy.mkv", [random.normal(scene, 6).astype(np.uint8) for _ in range(16)]
    )


SHARPEST = ("--method", "general-ar", "--set", "fidelity=64")


def test_flicker_is_flagged_and_the_output_kept(vidup, noisy):
    status, _, lines = vidup(noisy, "out.mkv", *SHARPEST, "--fail-on-flicker", "--report", "r.json")
    assert status == 3
    assert "Flicker  may have been added at 0:00" in lines
    assert "warning: out.mkv may flicker at 0:00. Have a look there. Shimmer" in lines[-1]
    report = json.loads(Path("r.json").read_text())
    assert (report["format_version"], report["settings"]["fidelity"], report["flicker"]["flagged"]) == (
        1,
        64,
        True,
    )
    assert [frame["index"] for frame in report["flicker"]["frames"]] == list(range(len(lumas("out.mkv"))))
    assert vidup(noisy, "steady.mkv", "--method", "general-ar", "--fail-on-flicker")[0] == 0


def test_flicker_command_agrees_with_the_conversion(vidup, noisy):
    vidup(noisy, "out.mkv", *SHARPEST, "--codec", "ffv1", "--report", "r.json")
    status, out, _ = vidup("flicker", noisy, "out.mkv", "--json", "--fail-on-flicker", "--report", "r.html")
    assert status == 3
    assert json.loads(out)["flicker"] == json.loads(Path("r.json").read_text())["flicker"]
    page = Path("r.html").read_text()
    assert "&lt;b&gt;noisy" in page
    assert "<b>" not in page


def test_flicker_command_takes_another_tools_output_and_a_reference(vidup, noisy):
    other = made(Path("other.mp4"), "-i", noisy, "-vf scale=288:216:flags=lanczos,format=yuv420p -crf 10")
    still = made(Path("still.mkv"), "-f lavfi -i color=gray:size=288x216:d=0.64 -c:v ffv1")
    status, out, _ = vidup("flicker", noisy, other, "--reference", still, "--json")
    report = json.loads(out)
    assert (status, report["frames"], report["flicker"]["flagged"]) == (0, 16, False)
    assert report["temporal_error"] == pytest.approx(
        np.sqrt(np.mean(np.diff(lumas(other).astype(float), axis=0) ** 2))
    )
    assert "give the source first" in vidup("flicker", other, noisy)[2][0]


@pytest.mark.watched
def test_flicker_command_follows_a_crop(vidup, noisy):
    crop = "--crop", "120:96:40:24"
    vidup(noisy, "out.mkv", "--method", "lanczos", "--codec", "ffv1", "--report", "r.json", *crop)
    found = json.loads(vidup("flicker", noisy, "out.mkv", "--json", *crop)[1])["flicker"]
    assert found == json.loads(Path("r.json").read_text())["flicker"]


def test_flicker_command_pairs_by_time_when_a_tool_changed_the_rate(vidup, clip):
    other = made(Path("other.mkv"), "-i", clip, "-vf fps=50,scale=144:96:flags=lanczos -c:v ffv1")
    _, out, (warning,) = vidup("flicker", clip, other, "--json")
    assert "pairing them by time" in warning
    assert (json.loads(out)["frames"], json.loads(out)["flicker"]["flagged"]) == (30, False)


def test_compare_ranks_the_methods_and_noise_turns_the_ranking(vidup, clip):
    def ranking(*more):
        status, out, _ = vidup("compare", clip, "--methods", "bicubic,lanczos", "--json", *more)
        assert status == 0
        return {row.pop("method"): row for row in json.loads(out)["methods"]}

    clean, noisy = ranking(), ranking("--noise", 25)
    assert (list(clean), list(noisy)) == (["lanczos", "bicubic"], ["bicubic", "lanczos"])
    assert noisy["bicubic"]["flicker_ratio"] < noisy["lanczos"]["flicker_ratio"] == 1
    assert ranking("--noise", 25)["bicubic"]["psnr"] == noisy["bicubic"]["psnr"]


def test_compare_prints_a_table_and_writes_one_page_in_which_names_stay_text(vidup, noisy):
    status, out, _ = vidup("compare", noisy, "--methods", "bicubic,edge-cls", "--report", "r.html")
    assert (status, len(out.splitlines()), out.split()[1]) == (0, 5, "PSNR")
    page = Path("r.html").read_text()
    assert "&lt;b&gt;noisy" in page
    assert "<b>" not in page
    assert page.count("src=") == page.count('src="data:') > 0


def test_methods_lists_and_describes(vidup):
    assert "neural (default)" in vidup("methods")[1]
    assert "a whole number from 2 to 8" in vidup("methods", "lanczos")[1]
    (lobes,) = json.loads(vidup("methods", "lanczos", "--json")[1])["options"]
    assert (lobes["name"], lobes["default"], lobes["type"]) == ("lobes", 3, "int")


def test_progress_in_words(monkeypatch):
    clock = iter([0, 5, 15, 15, 25])
    monkeypatch.setattr("vidup.cli.progress.time.monotonic", lambda: next(clock))
    meter = Meter()
    meter.words(Progress(1, 0.0), "frames")
    assert meter.words(Progress(251, 0.1), "frames") == "10%, 251 frames, 25.0 fps, 1:30 left"
    assert Meter().words(Progress(7, None), "frames") == "7 frames, 0:10 so far"
    monkeypatch.undo()


def test_flicker_command_takes_a_discs_title(vidup, tmp_path):
    recordings = [
        discs.recording(tmp_path / f"{hue}.mpg", seconds, hue) for seconds, hue in ((1, 0), (0.5, 90))
    ]
    disc = discs.authored(tmp_path / "Film", "".join(map(discs.title, recordings)))
    vidup(disc, "out.y4m", "--title", 2, *FAST)
    report = json.loads(vidup("flicker", disc, "out.y4m", "--title", 2, "--json")[1])
    assert (report["frames"], report["warnings"], report["flicker"]["flagged"]) == (15, [], False)
