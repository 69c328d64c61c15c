"""A run that is stopped loses only the chunk in flight."""

import json
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from pytest import approx

import vidup
from tests.clips import (
    VIDUP,
    convert,
    ffmpeg,
    lumas,
    made,
    onsets,
    pattern,
    times,
)
from tests.vidup.jobs.runs import Stop, fingerprint, stop_at, straight


@pytest.mark.parametrize(
    ("ending", "codec"), [("mp4", "x264"), ("mkv", "x264"), ("mp4", "x265"), ("ts", "x264")]
)
@pytest.mark.slow
def test_joined_lossy_chunks_decode_cleanly_and_in_sync(clip, tmp_path, ending, codec):
    convert(clip, out := tmp_path / f"out.{ending}", codec=codec, preset="superfast", resume=True)
    ffmpeg("-xerror -err_detect explode -i", out, "-f null -")
    first = times(out)[0]
    assert np.array(times(out)) - first == approx(np.arange(70) / 2, abs=0.001)
    assert np.array(onsets(out)) - first == approx(np.array(onsets(clip)) - times(clip)[0], abs=0.007)
    convert(clip, plain := tmp_path / "plain.y4m")
    assert np.abs(lumas(out).astype(int) - lumas(plain)).mean(axis=(1, 2)).max() < 3


def interrupted(clip, out, **options):
    with pytest.raises(Stop):
        convert(clip, out, resume=True, progress=stop_at(0.7), **options)
    return out.with_name(out.name + ".vidup-resume")


def frames_made(clip, out, **options):
    seen = []
    result = convert(clip, out, resume=True, progress=seen.append, **options)
    assert result.frames == 70
    return len(seen), result.warnings


def test_only_the_chunk_in_flight_is_lost(clip, tmp_path):
    folder = interrupted(clip, out := tmp_path / "out.mp4")
    assert json.loads((folder / "manifest.json").read_text())["format_version"] == 3
    assert frames_made(clip, out) == (30, ())
    assert not folder.exists()


def test_other_options_are_noticed_and_cost_none_of_the_earlier_work(clip, tmp_path):
    interrupted(clip, out := tmp_path / "out.mp4")
    with pytest.raises(Stop):
        convert(clip, out, resume=True, crf=30, progress=stop_at(0.1))
    assert frames_made(clip, out) == (30, ())
    interrupted(clip, out, overwrite=True)
    made_again, (warning,) = frames_made(clip, out, method="lanczos", overwrite=True)
    assert made_again == 70
    assert "another method" in warning


def test_a_changed_input_is_noticed_even_with_the_same_size_and_date(clip, tmp_path):
    interrupted(clip, out := tmp_path / "out.mp4")
    status = clip.stat()
    clip.write_bytes(clip.read_bytes().replace(b"x264 - core", b"x264 - corE"))
    os.utime(clip, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert frames_made(clip, out)[0] == 70


@pytest.mark.parametrize(("damaged", "made_again"), [("0-000000.chunk", 50), ("manifest.json", 70)])
def test_damage_in_the_folder_is_redone(clip, tmp_path, damaged, made_again):
    path = interrupted(clip, out := tmp_path / "out.mp4") / damaged
    path.write_bytes(b"\xff" * 9 + path.read_bytes()[9:])
    assert frames_made(clip, out)[0] == made_again


def test_a_folder_of_a_later_version_is_left_alone(clip, tmp_path):
    folder = interrupted(clip, out := tmp_path / "out.mp4")
    (folder / "manifest.json").write_text('{"format_version": 4}')
    with pytest.raises(vidup.VidupError, match="later vidup"):
        convert(clip, out, resume=True)
    assert len(list(folder.glob("*.chunk"))) == 2


@pytest.mark.watched
def test_kill_9_and_a_second_run_on_the_same_output(tmp_path):
    source = made(tmp_path / "in.mp4", pattern(100, "64x48", rate=2), "-preset ultrafast")
    out, options = (
        tmp_path / "out.mkv",
        {"method": "bicubic", "codec": "ffv1", "scale": 1.5, "deinterlace": "off"},
    )
    with subprocess.Popen(
        [*VIDUP, source, out, "--resume", "-q", *(f"--{key}={value}" for key, value in options.items())]
    ) as first:
        while not list(tmp_path.glob("*/0-000001.chunk")) and first.poll() is None:
            time.sleep(0.005)
        if sys.platform != "win32":  # which cannot pause a process; there it is still far from done
            first.send_signal(signal.SIGSTOP)
        try:
            with pytest.raises(vidup.VidupError, match="another run is writing"):
                convert(source, out, resume=True, **options)
        finally:
            first.kill()
    assert not out.exists()
    resumed = convert(source, out, resume=True, **options)
    assert resumed.notes[0].startswith("resuming")
    assert fingerprint(out, resumed) == straight(source, **options)
    assert not list(tmp_path.glob("*.vidup-*"))
