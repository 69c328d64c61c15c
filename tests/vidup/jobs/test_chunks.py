"""Chunked, resumed and cluster runs give what a straight run gives."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from zlib import crc32

import numpy as np
import pytest
from distributed import Client, LocalCluster
from pytest import approx

import vidup
from tests.clips import (
    BEEPS,
    VIDUP,
    convert,
    ffmpeg,
    frames,
    lumas,
    made,
    onsets,
    packets,
    pattern,
    streams,
    times,
)
from vidup.jobs import cluster

NOISE = "noise=alls=14:allf=t"
# Name: (the file's ending, how to make it, options of the conversion). Each is three chunks or more.
SOURCES = {
    "open GOP": (
        "vob",
        f"{pattern(22, rate=15)} {BEEPS.format(22)} -vf {NOISE} -c:v mpeg2video -bf 2 -g 15 -q:v 4 -c:a ac3",
        {},
    ),
    "variable rate": (
        "mkv",
        f"{pattern(42, rate=10)} -vf select='lt(t,9)+gt(t,22)*lt(mod(n,7),3)' -fps_mode vfr -g 10",
        {},
    ),
    "interlaced": (
        "ts",
        f"{pattern(22, rate=20)} -vf scroll=h=0.03,interlace -c:v mpeg2video -q:v 2 -flags +ildct",
        {},
    ),
    "telecine": (
        "mkv",
        f"{pattern(22, rate='24000/1001')} -vf scroll=h=0.03,telecine -c:v mpeg2video -q:v 2 -bf 2",
        {},
    ),
    "denoised cut": (
        "mp4",
        f"{pattern(30, rate=10)} {BEEPS.format(30)} -vf {NOISE} -crf 8 -g 12",
        {"denoise": "auto", "start": 3.33, "duration": 23},
    ),
    "one keyframe": ("h264", f"{pattern(22, rate=10)} -g 9999 -sc_threshold 0", {}),
    "unordered": ("avi", f"{pattern(22, rate=10)} -c:v mpeg4 -bf 2", {}),
}
LOSSLESS = {"codec": "ffv1", "method": "edge-cls", "scale": 1.5}


class Stop(Exception):
    pass


def stop_at(share):
    def progress(reached):
        if reached.share and reached.share > share:
            raise Stop

    return progress


def fingerprint(path, result):
    tracks = [packets(path, "audio", track) for track in range(len(streams(path, "audio")))]
    video = [(frame.time, crc32(frame.to_ndarray())) for frame in frames(path)]
    return video, tracks, result.report()["flicker"], result.frames, result.deinterlace


def straight(source, **options):
    plain = source.with_name("plain.mkv")
    return fingerprint(plain, convert(source, plain, **options))


@contextmanager
def local_cluster(workers):
    quiet = {
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
        "silence_logs": 60,
    }
    with LocalCluster(n_workers=workers, threads_per_worker=1, host="127.0.0.1", **quiet) as started:
        yield started


@pytest.fixture(scope="module")
def scheduler():
    with local_cluster(2) as started:
        yield started.scheduler_address


@pytest.fixture
def clip(tmp_path):
    return made(tmp_path / "in.mkv", pattern(35, rate=5), BEEPS.format(35), "-c:a ac3 -g 10")


@pytest.mark.parametrize("kind", SOURCES)
def test_every_way_of_running_gives_the_same(tmp_path, scheduler, kind):
    ending, recipe, options = SOURCES[kind]
    source = made(tmp_path / f"in.{ending}", recipe)

    def run(name, **how):
        return fingerprint(tmp_path / name, convert(source, tmp_path / name, **LOSSLESS, **options, **how))

    expected = run("straight.mkv", workers=1)
    assert expected[-1] == {"interlaced": "field", "telecine": "ivtc"}.get(kind, "off")
    assert run("chunked.mkv", resume=True, workers=3) == expected
    with pytest.raises(Stop):
        run("resumed.mkv", resume=True, progress=stop_at(0.7))
    assert run("resumed.mkv", resume=True) == expected
    assert run("cluster.mkv", cluster=scheduler) == expected
    assert not list(tmp_path.glob("*.vidup-*"))


def test_joined_recordings_are_cut_at_the_right_places(tmp_path, scheduler):
    part = made(tmp_path / "part.vob", pattern(9, "48x32"), BEEPS.format(9), "-c:a ac3 -bf 2")
    (source := tmp_path / "in.vob").write_bytes(part.read_bytes() * 3)
    results = [
        (tmp_path / name, convert(source, tmp_path / name, codec="ffv1", cluster=how))
        for name, how in (("a.mkv", None), ("b.mkv", scheduler))
    ]
    assert fingerprint(*results[0]) == fingerprint(*results[1])


@pytest.mark.parametrize(
    ("ending", "codec"), [("mp4", "x264"), ("mkv", "x264"), ("mp4", "x265"), ("ts", "x264")]
)
def test_joined_lossy_chunks_decode_cleanly_and_in_sync(clip, tmp_path, ending, codec):
    convert(clip, out := tmp_path / f"out.{ending}", codec=codec, preset="superfast", resume=True)
    ffmpeg("-xerror -err_detect explode -i", out, "-f null -")
    first = times(out)[0]
    assert np.array(times(out)) - first == approx(np.arange(175) / 5, abs=0.001)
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
    assert result.frames == 175
    return len(seen), result.warnings


def test_only_the_chunk_in_flight_is_lost(clip, tmp_path):
    folder = interrupted(clip, out := tmp_path / "out.mp4")
    assert json.loads((folder / "manifest.json").read_text())["format_version"] == 1
    assert frames_made(clip, out) == (75, ())
    assert not folder.exists()


def test_other_options_are_noticed_and_cost_none_of_the_earlier_work(clip, tmp_path):
    interrupted(clip, out := tmp_path / "out.mp4")
    with pytest.raises(Stop):
        convert(clip, out, resume=True, crf=30, progress=stop_at(0.1))
    assert frames_made(clip, out) == (75, ())
    interrupted(clip, out, overwrite=True)
    made_again, (warning,) = frames_made(clip, out, method="lanczos", overwrite=True)
    assert made_again == 175
    assert "another method" in warning


def test_a_changed_input_is_noticed_even_with_the_same_size_and_date(clip, tmp_path):
    interrupted(clip, out := tmp_path / "out.mp4")
    status = clip.stat()
    clip.write_bytes(clip.read_bytes().replace(b"x264 - core", b"x264 - corE"))
    os.utime(clip, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert frames_made(clip, out)[0] == 175


@pytest.mark.parametrize(("damaged", "made_again"), [("0-000000.chunk", 125), ("manifest.json", 175)])
def test_damage_in_the_folder_is_redone(clip, tmp_path, damaged, made_again):
    path = interrupted(clip, out := tmp_path / "out.mp4") / damaged
    path.write_bytes(b"\xff" * 9 + path.read_bytes()[9:])
    assert frames_made(clip, out)[0] == made_again


def test_a_folder_of_a_later_version_is_left_alone(clip, tmp_path):
    folder = interrupted(clip, out := tmp_path / "out.mp4")
    (folder / "manifest.json").write_text('{"format_version": 2}')
    with pytest.raises(vidup.VidupError, match="later vidup"):
        convert(clip, out, resume=True)
    assert len(list(folder.glob("*.chunk"))) == 2


def test_kill_9_and_a_second_run_on_the_same_output(tmp_path):
    source = made(tmp_path / "in.mp4", pattern(100, rate=5), "-preset ultrafast")
    out, options = tmp_path / "out.mkv", {"method": "bicubic", "codec": "ffv1", "scale": 1.5}
    with subprocess.Popen(
        [*VIDUP, source, out, "--resume", "-q", *(f"--{key}={value}" for key, value in options.items())]
    ) as first:
        while not list(tmp_path.glob("*/0-000001.chunk")) and first.poll() is None:
            time.sleep(0.005)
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


def test_a_job_survives_the_death_of_a_worker(tmp_path):
    source = made(tmp_path / "in.mp4", pattern(120, rate=5), "-preset ultrafast -g 10")
    with local_cluster(2) as started, Client(started, set_as_default=False) as client:
        process_of = client.run(os.getpid)
        killed = []

        def kill_a_busy_worker(_):
            busy = [worker for worker, tasks in client.processing().items() if tasks]
            if busy and not killed:
                killed.append(process_of[busy[0]])
                os.kill(killed[0], signal.SIGKILL)

        result = convert(
            source,
            out := tmp_path / "out.mkv",
            codec="ffv1",
            cluster=started.scheduler_address,
            progress=kill_a_busy_worker,
        )
    assert killed
    assert fingerprint(out, result) == straight(source, codec="ffv1")


def test_a_worker_with_another_version_is_a_clear_error(clip, tmp_path, scheduler, monkeypatch):
    monkeypatch.setattr(cluster, "version", lambda package: "0.0.1")
    with pytest.raises(
        vidup.VidupError, match=r"the worker on .* has vidup .*, but this machine has 0\.0\.1"
    ):
        convert(clip, tmp_path / "out.mkv", cluster=scheduler)


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
def test_a_worker_that_cannot_see_the_file_is_a_clear_error(clip, tmp_path, scheduler):
    descriptor = os.open(clip, os.O_RDONLY)
    os.dup2(descriptor, 777)  # a name that leads to the clip in this process only
    try:
        with pytest.raises(vidup.VidupError, match=r"the worker on .*cannot read .* shared storage"):
            convert("/proc/self/fd/777", tmp_path / "out.mkv", cluster=scheduler)
    finally:
        os.close(descriptor)
        os.close(777)


def test_a_local_run_finishes_what_a_cluster_began(clip, tmp_path, scheduler):
    with pytest.raises(Stop):
        convert(clip, out := tmp_path / "out.mkv", codec="ffv1", cluster=scheduler, progress=stop_at(0.4))
    result = convert(clip, out, codec="ffv1", resume=True)
    assert result.notes == ("resuming with 2 finished chunks",)
    assert fingerprint(out, result) == straight(clip, codec="ffv1")


def test_a_file_that_starts_late_is_not_cut_into_empty_chunks(tmp_path, scheduler):
    source, seen = made(tmp_path / "in.mkv", pattern(1), "-output_ts_offset 300"), []
    convert(source, tmp_path / "out.mkv", cluster=scheduler, progress=seen.append)
    assert seen == [vidup.Progress(25, 1.0)]
