"""Everything derives from the list of features, and any frames can go through their passes."""

import json
import threading
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import vidup
from benchmarks import faults
from tests.vidup.cli.test_preview import pictures
from tests.vidup.features.blend import Blend
from tests.vidup.features.repair.footage import FAULTS, pan, written
from tests.vidup.jobs.runs import Stop, stop_at
from tests.vidup.pipeline.worn import COLUMNS, RATE, ROWS, converted, errors, worn, y4m
from vidup import registry
from vidup.analysis import neighbours
from vidup.app.choices import Choices
from vidup.base.notes import Notes
from vidup.cli.main import main
from vidup.features import FEATURES, feature_kinds, passes_of, plan_features, read_options
from vidup.features.basics import Motion, Scenes
from vidup.features.denoise import Denoise
from vidup.features.feature import Request
from vidup.features.repair import repairs
from vidup.features.restore import Restore, restorer
from vidup.geometry import Size
from vidup.media.footage import Footage
from vidup.media.pixels import PixelFormat
from vidup.picture.colour import REC709, Levels
from vidup.picture.frames import Frame
from vidup.picture.sizing import Raster
from vidup.pipeline.flow import through

BLENDED = {"blend_share": 0.25, "method": "bicubic", "deinterlace": "off"}


@pytest.fixture
def source(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    FEATURES.insert(FEATURES.index(Restore) + 1, Blend)
    yield y4m(tmp_path / "in.y4m", worn())
    FEATURES.remove(Blend)


@pytest.mark.parametrize("command", [[], ["batch"]])
def test_a_new_feature_is_in_the_help(source, capsys, command):
    with pytest.raises(SystemExit):
        main([*command, "--help"])
    assert "--blend-share N mix in far frames" in " ".join(capsys.readouterr().out.split())


def test_its_option_is_checked(source, capsys):
    assert main(["in.y4m", "out.mkv", "--blend-share", "3"]) == 2
    assert "--blend-share must be a number from 0 to 1" in capsys.readouterr().err


def test_it_is_in_the_dry_run_and_the_report_when_it_is_on(source, capsys):
    for more, is_on in ([], False), (["--blend-share", "0.25"], True):
        main(["in.y4m", "--dry-run", *more])
        assert ("25% from far frames" in capsys.readouterr().out) == is_on
        for job in ["--dry-run"], ["out.y4m", "-y", "--method", "bicubic"]:
            main(["in.y4m", *job, "--json", *more])
            assert json.loads(capsys.readouterr().out).get("blend") == ({"share": 0.25} if is_on else None)


def test_it_is_in_the_preview_but_not_on_its_plain_side(source):
    def previewed(share):
        vidup.convert(source, None, preview="look.html", overwrite=True, **BLENDED | {"blend_share": share})
        return pictures("look.html")

    without, with_it = previewed(0), previewed(0.25)
    assert "25% from far frames" in source.with_name("look.html").read_text(encoding="utf-8")
    assert np.array_equal(without[0], with_it[0])
    assert np.abs(without[1] - with_it[1]).mean() > 3


def test_it_does_its_work_and_the_flicker_check_sees_that(source):
    lumas = np.array([frame[0] for frame in worn()]).clip(0, 255)
    result, (luma, _, _) = converted(source, **BLENDED)
    assert np.abs(luma[20] - (0.75 * lumas[20] + (lumas[11] + lumas[29]) / 8)).max() <= 0.51
    added = [
        sum(frame["shimmer"] + frame["pumping"] for frame in each.report()["flicker"]["frames"])
        for each in (result, converted(source, method="bicubic")[0])
    ]
    assert added[0] > 0.1 > added[1]


def test_it_is_right_at_the_joins_of_chunks(source):
    whole = converted(source, **BLENDED, workers=1)[1]
    with pytest.raises(Stop):
        converted(source, **BLENDED, resume=True, progress=stop_at(0.9))
    source.with_name("out.mkv.vidup-resume").joinpath("0-000000.chunk").unlink()
    result, joined = converted(source, **BLENDED, resume=True, workers=3)
    assert "resuming with 1 finished chunk" in result.notes
    assert errors(joined, whole).max() == 0


def test_it_is_in_the_resume_identity(source):
    with pytest.raises(Stop):
        converted(source, **BLENDED, resume=True, progress=stop_at(0.5))
    (job,) = json.loads(source.with_name("out.mkv.vidup-resume").joinpath("manifest.json").read_text())[
        "jobs"
    ]
    assert (job["request"]["blend_share"], job["settings"]["features"]["blend"]) == (0.25, {"share": 0.25})
    (warning,) = converted(source, **BLENDED | {"blend_share": 0.5}, resume=True)[0].warnings
    assert "made with another blend_share;" in warning


def test_a_job_that_began_without_it_goes_on_without_it(source, monkeypatch):
    whole = converted(source, method="bicubic")[1]
    FEATURES.remove(Blend)
    with pytest.raises(Stop):
        converted(source, method="bicubic", resume=True, progress=stop_at(0.5))
    FEATURES.append(Blend)
    monkeypatch.setattr(Blend, "plan", classmethod(lambda cls, request: cls(0.25)))  # now on by default
    monkeypatch.setattr("vidup.jobs.chunked.identity.VERSION", "9.0")
    result, resumed = converted(source, method="bicubic", resume=True)
    assert "newer vidup" in result.notes[0] and "with blend off" in result.notes[0]
    assert errors(resumed, whole).max() == 0


def test_passes_run_on_the_pool_and_only_on_the_frames_that_are_needed(source, monkeypatch):
    calls, restore = [], restorer.Restorer.__call__

    def noted(self, window, centre):
        calls.append((window[centre].time * RATE, threading.current_thread().name))
        return restore(self, window, centre)

    monkeypatch.setattr(restorer.Restorer, "__call__", noted)
    converted(source, blend_share=0.25, start=10, duration=1, flicker_check=False, workers=2)
    assert sorted(calls) == [(number, "vidup-worker") for number in range(20 - 11, 22 + 11)]


def frames_of(arrays):
    siting = PixelFormat.named("yuv420p").siting("left")
    for index, planes in enumerate(arrays):
        codes = tuple(plane.clip(0, 255).astype(np.uint8) for plane in planes)
        yield Frame(codes, 1.0, index, Fraction(index, RATE), Fraction(1, RATE), siting=siting)


def planned_passes(**options):
    footage = Footage(
        Raster(Size(COLUMNS, ROWS)), PixelFormat.named("yuv420p"), Levels(8, False), REC709, Fraction(RATE)
    )
    request = Request(read_options(**options), registry.create("bicubic"), Notes(), footage)
    return passes_of(*plan_features(request, feature_kinds()))


def test_arrays_go_through_the_same_passes_as_a_file(tmp_path):
    passes = planned_passes(restore="on")
    from_arrays = np.array([frame.luma for frame in through(passes, frames_of(worn(8)))])
    from_file = converted(y4m(tmp_path / "in.y4m", worn(8)), method="bicubic", restore="on")[1][0]
    assert np.abs(from_arrays.clip(0, 255) - from_file).max() <= 0.501


def test_motion_is_searched_once_for_all_passes(monkeypatch):
    searches, find = [], neighbours.find_motion
    monkeypatch.setattr(neighbours, "find_motion", lambda *pyramids: searches.append(1) or find(*pyramids))
    counts = []
    first = passes_of(Scenes(), Motion(), Denoise(5))
    for more in [], 2 * Restore(1).passes():
        list(through([*first, *more], frames_of(worn(6))))
        counts.append(len(searches) - sum(counts))
    assert counts == [2 * (5 + 4)] * 2


@pytest.mark.parametrize("name", repairs())
def test_only_the_list_imports_a_repair(name):
    package = Path(vidup.__file__).parent
    outside = (path for path in package.rglob("*.py") if path.parent != package / "features" / name)
    importers = [path for path in outside if f"vidup.features.{name}" in path.read_text(encoding="utf-8")]
    assert importers == [package / "features" / "__init__.py"]


@pytest.mark.parametrize("name", repairs())
def test_a_repair_that_leaves_the_list_is_gone_everywhere(tmp_path, monkeypatch, capsys, name):
    kind, others = repairs()[name], [other for other in repairs() if other != name]
    monkeypatch.setattr("vidup.features.FEATURES", [each for each in FEATURES if each not in (kind, (kind,))])
    source = written(
        tmp_path / "in.y4m", faults.with_faults(pan(16), [FAULTS[name]] if name in FAULTS else [])
    )
    command = [str(source), str(tmp_path / "out.y4m"), "--method=bicubic", "--deinterlace=off", "--json"]
    assert main([*command, "--repair", "all"]) == 0
    assert name not in json.loads(capsys.readouterr().out)["source_faults"]
    assert main([*command, "--repair", name]) == 2
    with pytest.raises(SystemExit):
        main(["--help"])
    assert f"tape and film: {', '.join(others)} (" in " ".join(capsys.readouterr().out.split())
    switches = Choices("tv", tmp_path, "mp4", {}, {}).offered({}, set())
    assert [each["id"] for each in switches] == ["bars", "clean", "light", "smooth", *others]
