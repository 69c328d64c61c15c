"""A third party's stage: the manual's example, installed as a package of its own."""

import importlib
import json
import pickle
import re
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

import vidup
from tests.vidup.jobs.runs import Stop, stop_at
from tests.vidup.pipeline.worn import converted, errors, worn, y4m
from vidup import registry
from vidup.cli.main import main
from vidup.features import read_options
from vidup.plugin import Stage, option

MANUAL = (Path(__file__).parents[3] / "docs" / "plugins.md").read_text()
PLAIN = {"method": "bicubic", "deinterlace": "off"}
LUMAS = np.array([frame[0] for frame in worn()]).clip(0, 255)


@pytest.fixture
def site(tmp_path, monkeypatch):
    (info := tmp_path / "site" / "vidup_median-1.0.dist-info").mkdir(parents=True)
    (info.parent / "vidup_median.py").write_text(re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)[1])
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: vidup-median\nVersion: 1.0\n")
    entry = re.search(r'"vidup.stages"\]\n(.*)', MANUAL)[1].replace('"', "")
    (info / "entry_points.txt").write_text(f"[vidup.stages]\n{entry}\nabsent = no_such_module:Stage\n")
    monkeypatch.syspath_prepend(info.parent)
    registry._entry_points.cache_clear()
    yield info.parent
    registry._entry_points.cache_clear()
    sys.modules.pop("vidup_median", None)


@pytest.fixture
def source(site, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return y4m(tmp_path / "in.y4m", worn())


def stage_that(work, frames=1):
    class Mine(Stage):
        name, summary, reach = "mine", "Made for a test.", frames

        def prepare(self, size):
            return work

    return Mine


@pytest.mark.parametrize("depth", [8, 10])
def test_it_filters_luma_with_its_option(source, depth):
    y4m(source, worn(5), depth)
    result, (luma, *colour) = converted(source, **PLAIN, stages=["Median:strength=0.5"])
    assert np.abs(luma[2] - (LUMAS[2] + np.median(LUMAS[1:4], axis=0)) / 2).max() <= 0.5
    assert errors(colour, converted(source, **PLAIN)[1][1:]).max() == 0
    assert result.report()["stages"] == [{"name": "median", "settings": {"strength": 0.5}}]


def test_the_commands_know_it(source, capsys):
    def printed(line):
        assert main(line.split()) == 0
        return capsys.readouterr()

    out, err = printed("methods")
    assert re.search(r"stage +summary\nmedian +The median of three frames", out)
    assert "stage 'absent' failed to load" in err
    assert re.search("strength +1.0 +a number from 0 to 1", printed("methods median").out)
    assert [each["name"] for each in json.loads(printed("methods --stages --json").out)] == ["median"]
    assert "median" not in printed("methods --json").out.split('"')
    twice = "--dry-run --stage median:strength=0.5 --stage median"
    assert re.findall(r"stage +(\S+) \(The median", printed(f"in.y4m {twice}").out) == [
        "median:strength=0.5",
        "median",
    ]
    (planned,) = json.loads(printed(f"batch in.y4m --output-dir hd --json {twice}").out)["files"]
    assert [each["settings"]["strength"] for each in planned["stages"]] == [0.5, 1]


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("--stage medain", 2, "did you mean 'median'"),
        ("--stage median:strength=2", 2, "median option strength must be a number from 0 to 1"),
        ("--stage median:strength=1,strenght=1", 2, "unknown median option 'strenght'"),
        ("--stage median:1", 2, "NAME:KEY=VALUE"),
        ("--stage lanczos", 2, "is a method, not a stage"),
        ("--method median", 2, "is a stage, not a method"),
        ("--stage absent", 1, "stage 'absent' failed to load"),
    ],
)
def test_a_wrong_request_gets_one_line(source, capsys, words, status, message):
    assert main(["in.y4m", "out.mkv", *words.split()]) == status
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_it_is_right_in_chunks_and_its_options_make_the_job(source):
    twice = PLAIN | {"stages": ["median", "median:strength=0.5"]}
    whole = converted(source, **twice, workers=1)[1]
    for stages in twice["stages"], ["median", "median:strength=0.25"]:
        with pytest.raises(Stop):
            converted(source, **PLAIN, stages=stages, resume=True, progress=stop_at(0.9))
    Path("out.mkv.vidup-resume/0-000000.chunk").unlink()
    result, joined = converted(source, **twice, resume=True, workers=3)
    assert "resuming with 1 finished chunk" in result.notes
    assert errors(joined, whole).max() == 0


@pytest.mark.slow
def test_it_works_on_a_cluster(source):
    whole = converted(source, **PLAIN, stages=["median"])[1]
    assert errors(converted(source, **PLAIN, stages=["median"], cluster="local")[1], whole).max() == 0


def test_a_worker_that_lacks_it_names_it(site):
    sent = pickle.dumps(read_options(stages=["median"]))
    (site / "vidup_median.py").unlink()
    del sys.modules["vidup_median"]
    importlib.invalidate_caches()
    with pytest.raises(vidup.VidupError, match=r"stage median is missing .* install it on every worker"):
        pickle.loads(sent)
    with pytest.raises(vidup.VidupError, match="stage mine cannot go to a cluster"):
        pickle.dumps(read_options(stages=[stage_that(None)]))


@dataclass(frozen=True)
class Masked(Stage):
    name, summary = "masked", "Has a file."
    mask: Path | None = option(None, "Any file.")

    def prepare(self, size):
        return lambda planes, centre: planes[centre]


def test_its_file_is_known_by_its_content(source):
    Path("mask").write_text("one")
    with pytest.raises(Stop):
        converted(source, **PLAIN, stages=[Masked("mask")], resume=True, progress=stop_at(0.5))
    Path("mask").write_text("two")
    (warning,) = converted(source, **PLAIN, stages=[Masked("mask")], resume=True)[0].warnings
    assert "made with another stages;" in warning


def test_no_plane_is_beyond_a_cut():
    frames = np.concatenate([LUMAS[:3], 255 - LUMAS[3:7]]).astype(np.uint8)
    counts = stage_that(lambda planes, centre: 0 * planes[0] + 10 * len(planes) + centre, frames=2)
    made = vidup.upscale_frames(frames, scale=1, method="bicubic", stages=[counts])
    assert [frame[0, 0] for frame in made] == [30, 31, 32, 30, 41, 42, 32]


def refusing(planes, centre):
    raise vidup.VidupError("too dark")


@pytest.mark.parametrize(
    ("stage", "message"),
    [
        (stage_that(lambda planes, centre: 1 / 0), "stage mine failed: ZeroDivisionError"),
        (stage_that(refusing), "stage mine: too dark"),
        (stage_that(lambda planes, centre: planes[0][1:]), r"stage mine returned a plane of \(79, 112\)"),
        (stage_that(lambda planes, centre: planes[0] * np.nan), "stage mine returned values that are NaN"),
        (stage_that(None, frames=-1), "stage mine needs a reach from 0"),
        (np.median, "a stage is a name, or a vidup.plugin.Stage"),
    ],
)
def test_its_errors_name_it(source, stage, message):
    with pytest.raises(vidup.VidupError, match=message):
        converted(source, **PLAIN, stages=[stage])
    assert not Path("out.mkv").exists()


def test_the_flicker_check_sees_what_it_adds(source):
    def noisy(planes, centre):
        return planes[0] + np.random.default_rng(int(planes[0].sum())).normal(0, 8, planes[0].shape)

    assert converted(source, **PLAIN, stages=[stage_that(noisy, 0)], duration=3)[0].flicker.flagged
