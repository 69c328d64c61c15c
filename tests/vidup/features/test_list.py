"""Everything derives from the list of stages, and any frames can go through them."""

import json
import threading
from fractions import Fraction

import numpy as np
import pytest

import vidup
from tests.vidup.cli.test_preview import pictures
from tests.vidup.jobs.runs import Stop, stop_at
from tests.vidup.pipeline.blend import Blend
from tests.vidup.pipeline.worn import RATE, converted, errors, worn, y4m
from vidup import registry
from vidup.analysis import neighbours
from vidup.base.notes import Notes
from vidup.cli.main import main
from vidup.media.pixels import PixelFormat
from vidup.picture.frames import Frame
from vidup.pipeline.flow import through
from vidup.pipeline.stage import Brief
from vidup.pipeline.stages import STAGES, in_order, plan_stages, read_options
from vidup.pipeline.stages.analyse import FindTraits
from vidup.pipeline.stages.mend import Denoise, Restore
from vidup.restore import restorer

BLENDED = {"blend_share": 0.25, "method": "bicubic", "deinterlace": "off"}


@pytest.fixture
def source(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    STAGES.insert(STAGES.index(Restore) + 1, Blend)
    yield y4m(tmp_path / "in.y4m", worn())
    STAGES.remove(Blend)


@pytest.mark.parametrize("command", [[], ["batch"]])
def test_a_new_stage_is_in_the_help(source, capsys, command):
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


@pytest.mark.parametrize("before", [{}, {"restore": "on"}], ids=["alone", "after restoration"])
def test_it_is_right_at_the_joins_of_chunks(source, before):
    whole = converted(source, **BLENDED, **before, workers=1)[1]
    with pytest.raises(Stop):
        converted(source, **BLENDED, **before, resume=True, progress=stop_at(0.9))
    source.with_name("out.mkv.vidup-resume").joinpath("0-000000.chunk").unlink()
    result, joined = converted(source, **BLENDED, **before, resume=True, workers=3)
    assert "resuming with 1 finished chunk" in result.notes
    assert errors(joined, whole).max() == 0


def test_it_is_in_the_resume_identity(source):
    with pytest.raises(Stop):
        converted(source, **BLENDED, resume=True, progress=stop_at(0.5))
    (job,) = json.loads(source.with_name("out.mkv.vidup-resume").joinpath("manifest.json").read_text())[
        "jobs"
    ]
    assert (job["request"]["blend_share"], job["settings"]["stages"]["blend"]) == (0.25, {"share": 0.25})
    (warning,) = converted(source, **BLENDED | {"blend_share": 0.5}, resume=True)[0].warnings
    assert "made with another blend_share;" in warning


def test_a_job_that_began_without_it_goes_on_without_it(source, monkeypatch):
    whole = converted(source, method="bicubic")[1]
    STAGES.remove(Blend)
    with pytest.raises(Stop):
        converted(source, method="bicubic", resume=True, progress=stop_at(0.5))
    STAGES.append(Blend)
    monkeypatch.setattr(Blend, "planned", classmethod(lambda cls, brief: cls(0.25)))  # now on by default
    monkeypatch.setattr("vidup.jobs.identity.VERSION", "9.0")
    result, resumed = converted(source, method="bicubic", resume=True)
    assert "newer vidup" in result.notes[0] and "with blend off" in result.notes[0]
    assert errors(resumed, whole).max() == 0


def test_stages_run_on_the_pool_and_only_on_the_frames_that_are_needed(source, monkeypatch):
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


def test_arrays_go_through_the_same_stages_as_a_file(tmp_path):
    stages = plan_stages(Brief(read_options(restore="on"), registry.create("bicubic"), Notes()), STAGES)
    from_arrays = np.array([frame.luma for frame in through(stages, frames_of(worn(8)))])
    from_file = converted(y4m(tmp_path / "in.y4m", worn(8)), method="bicubic", restore="on")[1][0]
    assert np.abs(from_arrays.clip(0, 255) - from_file).max() <= 0.501


@pytest.mark.parametrize("options", [{"restore": "on"}, {"denoise": 5}], ids=str)
def test_each_stage_reaches_no_further_than_it_says(options):
    def facts(frame):
        motion = [frame.motion[step].tobytes() for step in neighbours.STEPS] if frame.motion else None
        return (
            [plane.tobytes() for plane in frame.planes],
            frame.hints,
            frame.traits,
            frame.colour_traits,
            motion,
        )

    frames = list(frames_of(worn(41)))
    for stage in plan_stages(Brief(read_options(**options), registry.create("bicubic"), Notes()), STAGES):
        near, frames = frames[20 - stage.reach : 21 + stage.reach], list(through([stage], frames))
        assert facts(list(through([stage], near))[stage.reach]) == facts(frames[20]), stage.name


def test_motion_is_searched_once_for_all_stages(monkeypatch):
    searches, find = [], neighbours.find_motion
    monkeypatch.setattr(neighbours, "find_motion", lambda *pyramids: searches.append(1) or find(*pyramids))
    counts = []
    for stages in [Denoise(5)], [Denoise(5), Restore(1), Restore(1)]:
        list(through(in_order([FindTraits(), *stages]), frames_of(worn(6))))
        counts.append(len(searches) - sum(counts))
    assert counts == [2 * (5 + 4)] * 2
