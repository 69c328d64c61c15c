"""Chunked, resumed and cluster runs give what a straight run gives."""

import weakref

import pytest

from tests.clips import (
    BEEPS,
    convert,
    made,
    pattern,
)
from tests.marks import slow_except
from tests.vidup.jobs.runs import Stop, fingerprint, stop_at
from vidup.base import process
from vidup.jobs.chunked import chunks
from vidup.media.write.encoder import Encoder

NOISE = "noise=alls=14:allf=t"
# Name: (the file's ending, how to make it, options of the conversion). Each is three chunks or more.
SOURCES = {
    "open GOP": (
        "vob",
        f"{pattern(9, rate=15)} {BEEPS.format(9)} -vf {NOISE} -c:v mpeg2video -bf 2 -g 15 -q:v 4 -c:a ac3",
        {},
    ),
    "variable rate": (
        "mkv",
        f"{pattern(36, rate=5)} -vf select='lt(t,9.6)+gt(t,20.8)*lt(mod(n,7),3)' -fps_mode vfr -g 10",
        {},
    ),
    "interlaced": (
        "ts",
        f"{pattern(22, rate=20)} -vf scroll=h=0.03,interlace -c:v mpeg2video -q:v 2 -flags +ildct",
        {"deinterlace": "auto"},
    ),
    "telecine": (
        "mkv",
        f"{pattern(11, rate='24000/1001')} -vf scroll=h=0.03,telecine -c:v mpeg2video -q:v 2 -bf 2",
        {"deinterlace": "auto"},
    ),
    "denoised cut": (
        "mp4",
        f"{pattern(13, rate=10)} {BEEPS.format(13)} -vf {NOISE} -crf 8 -g 12",
        {"denoise": "auto", "start": 3.33, "duration": 9},
    ),
    "one keyframe": ("h264", f"{pattern(9, rate=10)} -g 9999 -sc_threshold 0", {}),
    "unordered": ("avi", f"{pattern(9, rate=10)} -c:v mpeg4 -bf 2", {}),
}


@pytest.fixture(params=SOURCES)
def run(request, tmp_path, monkeypatch):
    """Converts one of the sources, and gives the output's fingerprint."""
    kind = request.param
    # A chunk must be longer than its context, which is longest where the video is deinterlaced.
    # Where frames are sparse, pulsing is measured in stretches of 5 s, which must not cross a chunk's end.
    lengths = {"interlaced": 10, "variable rate": 10, "telecine": 5}
    monkeypatch.setattr(chunks, "CHUNK_SECONDS", lengths.get(kind, 4))
    ending, recipe, options = SOURCES[kind]
    source = made(tmp_path / f"in.{ending}", recipe)

    def run(name, **how):
        found = fingerprint(tmp_path / name, convert(source, tmp_path / name, codec="ffv1", **options, **how))
        assert found[-1] == {"interlaced": "field", "telecine": "ivtc"}.get(kind, "off")
        assert not list(tmp_path.glob("*.vidup-*"))
        return found

    return run


@pytest.mark.parametrize("run", slow_except(SOURCES, "open GOP", "variable rate", "unordered"), indirect=True)
def test_a_resumed_job_gives_the_same(run):
    with pytest.raises(Stop):
        run("resumed.mkv", scale=1, resume=True, progress=stop_at(0.7))
    assert run("resumed.mkv", scale=1, resume=True, workers=3) == run("straight.mkv", scale=1, workers=1)


def test_a_cluster_gives_the_same(run, scheduler):
    """With a method that heeds the noise, and with the flicker check."""
    how = {"method": "edge-cls", "scale": 1.5}
    assert run("cluster.mkv", **how, cluster=scheduler) == run("straight.mkv", **how, workers=1)


def test_joined_recordings_are_cut_at_the_right_places(tmp_path, scheduler):
    part = made(tmp_path / "part.vob", pattern(9, "48x32"), BEEPS.format(9), "-c:a ac3 -bf 2")
    (source := tmp_path / "in.vob").write_bytes(part.read_bytes() * 3)
    results = [
        (tmp_path / name, convert(source, tmp_path / name, codec="ffv1", cluster=how))
        for name, how in (("a.mkv", None), ("b.mkv", scheduler))
    ]
    assert fingerprint(*results[0]) == fingerprint(*results[1])


def test_one_encoder_is_alive_at_a_time(tmp_path, monkeypatch):
    alive, counts, start = weakref.WeakSet(), [], Encoder.__init__

    def counted(encoder, *arguments):
        start(encoder, *arguments)
        alive.add(encoder)
        counts.append(len(alive))

    monkeypatch.setattr(Encoder, "__init__", counted)
    convert(made(tmp_path / "in.mkv", pattern(25, rate=2)), tmp_path / "out.mp4", resume=True)
    assert len(counts) >= 3 and max(counts) == 1


def test_memory_is_given_back_after_each_chunk(tmp_path, monkeypatch):
    calls = []
    monkeypatch.setattr(process, "_call_glibc", lambda *call: calls.append(call))
    convert(made(tmp_path / "in.mkv", pattern(25, rate=2)), tmp_path / "out.mp4", resume=True)
    assert calls == [("malloc_trim", 0)] * 3  # and the library has changed no setting
