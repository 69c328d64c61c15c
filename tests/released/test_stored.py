"""Resume folders, queues and reports, as the releases wrote them, must still be used."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import vidup
from tests.clips import convert, lumas, planes, times, video_of
from tests.released import sources
from tests.vidup.media.read.test_camcorder import moi_file
from vidup.app.queue.entries import Stored
from vidup.base.notes import Notes
from vidup.cli.app import read_job
from vidup.features import read_options
from vidup.features.composite import SYSTEM
from vidup.features.dirt import Dirt
from vidup.features.repair import repairs
from vidup.features.shake import MARGIN
from vidup.jobs.chunked.identity import record_of
from vidup.jobs.chunked.migration import migrated, migrated_tally
from vidup.pipeline.plan import make_plan
from vidup.quality.pages.flicker import flicker_page
from vidup.results.tally import Tally

STORED = Path(__file__).with_name("stored")


def test_version_1(tmp_path):
    frames = (b"FRAME\n" + bytes([10 * number]) * 64 for number in range(12))
    (source := tmp_path / "in.y4m").write_bytes(b"YUV4MPEG2 W8 H8 F1:1 Cmono\n" + b"".join(frames))
    shutil.copytree(STORED / "resume-1-bicubic", tmp_path / "out.y4m.vidup-resume")
    seen = []
    result = convert(source, out := tmp_path / "out.y4m", resume=True, progress=seen.append)
    assert (len(seen), result.warnings) == (2, ())
    assert list(lumas(out)[:, 0, 0]) == list(range(0, 120, 10))
    assert [frame["time"] for frame in result.report()["flicker"]["frames"]] == list(range(12))


def test_version_1_with_the_default_method_goes_on_without_a_seam(tmp_path):
    stored = STORED / "resume-1-neural"
    shutil.copytree(stored / "folder", tmp_path / "out.y4m.vidup-resume")
    seen = []
    result = vidup.convert(stored / "in.y4m", out := tmp_path / "out.y4m", resume=True, progress=seen.append)
    assert (len(seen), result.warnings) == (3, ())
    assert not result.restore and any("no seam" in note for note in result.notes)
    # Another CPU may round a few sums the other way.
    assert np.abs(lumas(out).astype(int) - lumas(stored / "whole.y4m")).max() <= 1


RESTORED = {"scale": 1, "crop": "44:44:2:4", "sharpness": 0.5, "resume": True}


def restored_job(folder, **options):
    shutil.copytree(STORED / "resume-1-restored" / "folder", folder / "out.y4m.vidup-resume")
    seen, source = [], sources.noisy(folder / "in.y4m")
    return vidup.convert(source, folder / "out.y4m", progress=seen.append, **RESTORED | options), len(seen)


def test_a_restored_and_cropped_job_of_f76551a_goes_on_without_a_seam(tmp_path):
    result, made = restored_job(tmp_path)
    assert (made, result.warnings, result.restore) == (3, (), True)
    (note,) = (note for note in result.notes if "newer vidup" in note)
    assert "the settings, with composite off, dropouts off, wobble off and small network off, so" in note
    assert [(scene.start, scene.end) for scene in result.scenes] == [(0, 13)]
    whole = planes(STORED / "resume-1-restored" / "whole.y4m")
    for frame, wanted in zip(planes(tmp_path / "out.y4m"), whole, strict=True):
        luma, *colours = (np.abs(a.astype(int) - b).mean() for a, b in zip(frame, wanted, strict=True))
        # Its noise alone would be 3. On so small a picture, that release's estimates differ from today's.
        assert luma < 1.5 and max(colours) < 2


@pytest.mark.parametrize(
    "options",
    [
        {"restore": "off"},
        {"sharpness": 1},
        {"crop": "44:44:4:4"},
        {"colorspace": "bt709"},
        {"scale": 2},
        {"grain": 2},
    ],
    ids=str,
)
def test_another_request_does_not_take_the_chunks_of_f76551a(tmp_path, options):
    result, made = restored_job(tmp_path, **options)
    assert made == 13 and "starting over" in result.warnings[0]


@pytest.mark.parametrize(
    "folder", sorted((STORED / "resume-1-telecine").iterdir()), ids=lambda path: path.name
)
def test_no_frame_of_film_is_lost_or_doubled_at_the_join(tmp_path, folder):
    shutil.copytree(folder, tmp_path / "out.mkv.vidup-resume")
    source, out = sources.telecined(tmp_path / "in.y4m", int(folder.name[-1])), tmp_path / "out.mkv"
    result = convert(source, out, scale=1, crf=24, flicker_check=False, resume=True)
    assert "resuming with 1 finished chunk" in result.notes
    pan = np.array(sources.PAN, float)[:, 8:12]
    pan -= pan.mean()
    moments = [np.tensordot(pan, luma[8:12] - luma.mean()).argmax() for luma in lumas(out)]
    assert set(np.diff(moments[5:])) == {2} and len(moments) >= 264
    assert np.diff(times(out)[230:250]) == pytest.approx(1.001 / 24, abs=0.002)
    assert [(each.scan, each.start) for each in result.passages] == [("film", 0)]


@pytest.mark.parametrize("release", ["resume-1-neural", "resume-1-restored"])
def test_a_version_1_report_has_only_fields_that_are_still_written(tmp_path, release):
    old = json.loads((STORED / release / "report.json").read_text())
    new = vidup.convert(sources.noisy(tmp_path / "in.y4m"), tmp_path / "out.y4m").report()
    for part in (lambda r: r, lambda r: r["flicker"], lambda r: r["flicker"]["frames"][0]):
        assert part(old).keys() <= part(new).keys()
    assert new["format_version"] == old["format_version"]
    assert "13 frames" in flicker_page(old, [])


@pytest.mark.parametrize("options", [{"restore": "on"}, {"deinterlace": "frame"}, {"scale": 2}, {"noise": 3}])
def test_another_request_does_not_take_the_first_releases_chunks(tmp_path, options):
    stored = STORED / "resume-1-neural"
    shutil.copytree(stored / "folder", tmp_path / "out.y4m.vidup-resume")
    result = vidup.convert(stored / "in.y4m", tmp_path / "out.y4m", resume=True, **options)
    assert "starting over" in result.warnings[0]


@pytest.mark.parametrize(
    ("job", "name", "size", "options"),
    [
        ("tv", "in.y4m", (720, 576), {"device": "tv"}),
        ("level", "in.y4m", (60, 48), {"device": "tv", "encoder_options": {"refs": 16}}),
        ("camcorder", "in.MOD", (60, 48), {}),
    ],
)
def test_a_job_of_f76551a_keeps_the_shape_and_the_level_that_it_began_with(
    tmp_path, job, name, size, options
):
    shutil.copytree(STORED / "resume-1-shape" / job, tmp_path / "out.mp4.vidup-resume")
    (tmp_path / "in.MOI").write_bytes(moi_file())
    source, out = sources.steps(tmp_path / name, *size), tmp_path / "out.mp4"
    result = convert(
        source, out, size="720p", preset="ultrafast", flicker_check=False, resume=True, **options
    )
    assert ("resuming with 1 finished chunk" in result.notes, result.warnings) == (True, ())
    assert video_of(out)["size"] == (900, 720)
    assert np.ptp(lumas(out), axis=(1, 2)).tolist() == [0] * 24  # no frame got black bars


@pytest.mark.parametrize(
    ("job", "options"), [("default", {}), ("repaired", {"scale": 1, "repair": "all", "grain": 2})]
)
def test_a_restored_job_of_version_2_goes_on_without_a_seam(tmp_path, job, options):
    shutil.copytree(STORED / "resume-2" / job, tmp_path / "out.y4m.vidup-resume")
    seen, source = [], sources.noisy(tmp_path / "in.y4m")
    result = vidup.convert(source, out := tmp_path / "out.y4m", resume=True, progress=seen.append, **options)
    assert (len(seen), result.warnings, result.restore) == (3, (), True)
    vidup.convert(source, whole := tmp_path / "whole.y4m", **options)
    assert np.abs(lumas(out).astype(int) - lumas(whole))[10:].max() == 0
    assert np.abs(lumas(out).astype(int) - lumas(whole)).mean() < 1


@pytest.mark.parametrize(
    ("job", "options"), [("default", {}), ("repaired", {"scale": 1, "repair": "all", "grain": 2})]
)
def test_a_job_of_version_2_has_the_features_that_its_request_has_today(tmp_path, job, options):
    (stored,) = json.loads((STORED / "resume-2" / job / "manifest.json").read_text())["jobs"]
    plan = make_plan(sources.noisy(tmp_path / "in.y4m"), "out.y4m", read_options(**options), Notes())
    now = record_of(plan, 10)
    assert migrated(stored, plan, now)["settings"]["features"] == now["settings"]["features"]


def test_the_marks_of_version_2_keep_their_counts():
    marks = {"dirt?": 9, "dirt": 4, "dirt mended": 5, "wobble": 2, "cast?": 3, "PAL": 7, "margin %2.9": 6}
    stored = json.loads(json.dumps(Tally().stored())) | {"marks": marks}
    found = Tally.from_stored(migrated_tally(stored)).marks
    assert (Dirt.seen.counts(found), Dirt.mended.counts(found)) == ({True: 4, False: 5}, {True: 5})
    assert (SYSTEM.counts(found), MARGIN.counts(found)) == ({"PAL": 7}, {0.029: 6})
    assert [name for name, kind in repairs().items() if kind.is_found(found)] == ["wobble", "dirt"]


def test_a_job_of_version_2_for_a_tv_keeps_the_bars_that_it_began_with(tmp_path):
    shutil.copytree(STORED / "resume-2" / "tv", tmp_path / "out.mp4.vidup-resume")
    source, out = sources.letterboxed(tmp_path / "in.y4m"), tmp_path / "out.mp4"
    options = {"device": "tv", "size": "128x-1", "preset": "ultrafast", "flicker_check": False}
    result = convert(source, out, resume=True, **options)
    assert ("resuming with 1 finished chunk" in result.notes, result.warnings) == (True, ())
    assert lumas(out).shape == (24, 96, 128) and lumas(out)[:, :8].max() < 40


def test_a_queue_of_version_1_opens_whole():
    stored, loaded = json.loads((STORED / "queue-1.json").read_text()), Stored.load(STORED / "queue-1.json")
    assert (loaded.paused, loaded.last, loaded.notice) == (True, stored["last"], None)
    assert [entry.state for entry in loaded.entries] == ["done", "failed", "failed", "waiting"]
    done, _, blocked, _ = loaded.entries
    assert {path: made.stamp for path, made in loaded.made.items()} == {done.output: done.stamp}
    assert blocked.in_the_way == {blocked.output: blocked.stamp}
    for was, entry in zip(stored["entries"], loaded.entries, strict=True):
        assert (was.pop("overwrite"), entry.replaces) == (False, {})
        assert was.items() <= vars(entry).items()
        assert read_job([*entry.flags, entry.input, entry.output]).options.method == "bicubic"
