"""Chunked, resumed and cluster runs give what a straight run gives."""

import pytest

from tests.clips import (
    BEEPS,
    convert,
    made,
    pattern,
)
from tests.vidup.jobs.runs import Stop, fingerprint, stop_at
from vidup.jobs.chunked import chunks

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
        f"{pattern(11, rate='24000/1001')} -vf scroll=h=0.03,telecine -c:v mpeg2video -q:v 2 -bf 2",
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


@pytest.mark.parametrize("kind", SOURCES)
def test_every_way_of_running_gives_the_same(tmp_path, monkeypatch, scheduler, kind):
    if kind == "telecine":  # at its rate, five seconds are already more than a chunk's context
        monkeypatch.setattr(chunks, "CHUNK_SECONDS", 5)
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
