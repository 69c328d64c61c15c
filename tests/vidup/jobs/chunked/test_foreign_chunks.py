"""Chunks are used only by the job that they were made for, and bring all that they found."""

import pytest

import vidup
from tests.clips import convert, joined, made, pattern
from tests.vidup.jobs.runs import Stop, stop_at
from vidup.base.clock import Span
from vidup.base.notes import Notes
from vidup.features import read_options
from vidup.jobs.chunked import chunk_file, cluster
from vidup.media.read.seeking import Survey
from vidup.pipeline.plan import make_plan

JOB = {"method": "lanczos", "codec": "x264", "preset": "ultrafast", "resume": True, "flicker_check": True}


@pytest.fixture(scope="module")
def short(tmp_path_factory):
    return made(tmp_path_factory.mktemp("short") / "in.mkv", pattern(14, "64x48", rate=1), "-c:v ffv1")


def after_one_chunk(source, out):
    with pytest.raises(Stop):
        convert(source, out, progress=stop_at(0.8), **JOB)
    return out


def test_a_run_without_resume_tells_of_the_saved_work_and_leaves_it(short, tmp_path):
    out = after_one_chunk(short, tmp_path / "out.mkv")
    (warning,) = convert(short, out, **JOB | {"resume": False}).warnings
    assert "out.mkv.vidup-resume is not used" in warning and warning.endswith("leave out --no-resume")
    out.unlink()
    assert "resuming with 1 finished chunk" in convert(short, out, **JOB).notes


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"lobes": 2},
        {"method": "bicubic"},
        {"scale": 3},
        {"crf": 30},
        {"pix_fmt": "yuv444p"},
        {"deinterlace": "frame"},
        {"colorspace": "bt709"},
        {"denoise": 3},
        {"start": 1},
        {"duration": 12},
        {"flicker_check": False},
    ],
    ids=str,
)
def test_each_option_that_shapes_the_chunks_makes_a_new_job(short, tmp_path, change):
    result = convert(short, after_one_chunk(short, tmp_path / "out.mkv"), **JOB | change)
    assert ("resuming with 1 finished chunk" in result.notes) == (not change)
    assert any("starting over" in warning for warning in result.warnings) == bool(change)


def test_a_chunk_with_other_codec_headers_is_made_again(short, tmp_path, monkeypatch):
    with monkeypatch.context() as another_encoder:
        another_encoder.setattr(chunk_file, "headers_digest", lambda *_: "other")
        out = after_one_chunk(short, tmp_path / "out.mkv")
    assert convert(short, out, **JOB).warnings == ("redoing 1 chunk that cannot be used",)


def test_warnings_of_later_chunks_reach_the_result(tmp_path):
    source = joined(tmp_path / "in.ts", pattern(11, "64x48", 5), pattern(1, "48x48", 5))
    plain, chunked = (
        convert(source, tmp_path / f"{resume}.mkv", **JOB | {"resume": resume}) for resume in (False, True)
    )
    assert plain.warnings
    assert chunked.warnings == plain.warnings


def test_a_worker_refuses_another_file_at_the_same_path(short):
    plan = make_plan(short, "out.mkv", read_options(method="bicubic"), Notes())
    with pytest.raises(vidup.VidupError, match="is another file there"):
        cluster.make_chunk(plan, Span(), Survey(), "the fingerprint of the client's file")
