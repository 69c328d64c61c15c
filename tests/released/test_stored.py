"""Resume folders and reports, as 379cffb wrote them, must still be used."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import vidup
from tests.clips import convert, lumas
from vidup.quality.pages.flicker import flicker_page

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


def test_a_version_1_report_has_only_fields_that_are_still_written(tmp_path):
    stored = STORED / "resume-1-neural"
    old = json.loads((stored / "report.json").read_text())
    new = vidup.convert(stored / "in.y4m", tmp_path / "out.y4m").report()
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
