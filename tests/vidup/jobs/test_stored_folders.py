"""A resume folder of each format version, as a release left it, must still be used."""

import shutil
from pathlib import Path

from tests.clips import convert, lumas

STORED = Path(__file__).with_name("stored")


def test_version_1(tmp_path):
    frames = (b"FRAME\n" + bytes([10 * number]) * 64 for number in range(12))
    (source := tmp_path / "in.y4m").write_bytes(b"YUV4MPEG2 W8 H8 F1:1 Cmono\n" + b"".join(frames))
    shutil.copytree(STORED / "version-1", tmp_path / "out.y4m.vidup-resume")
    seen = []
    result = convert(source, out := tmp_path / "out.y4m", resume=True, progress=seen.append)
    assert (len(seen), result.warnings) == (2, ())
    assert list(lumas(out)[:, 0, 0]) == list(range(0, 120, 10))
    assert [frame["time"] for frame in result.report()["flicker"]["frames"]] == list(range(12))
