"""Repair with the default method, and by every way of running a conversion."""

import json

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

import vidup
from benchmarks import faults
from tests.clips import made
from tests.vidup.features.repair.footage import FAULTS, on_tape, pan, repaired, written
from tests.vidup.jobs.runs import Stop, stop_at
from tests.vidup.pipeline.worn import converted, errors
from vidup.cli.main import main
from vidup.jobs.chunked import chunks

TAPE, FILM = [faults.dropouts, faults.wobble], [faults.pulsing, faults.dirt, faults.cast]


@pytest.mark.parametrize(("depth", "device"), [(8, None), pytest.param(10, "tv", marks=pytest.mark.slow)])
@pytest.mark.parametrize("repair", ["auto", "all"])
def test_the_default_method_gets_repaired_frames(tmp_path, repair, depth, device):
    damage, is_tape = (TAPE, True) if repair == "auto" else (FILM, False)
    clean = on_tape(pan()) if is_tape else pan()
    clip = faults.with_faults(clean, damage)
    how = {"method": "neural", "device": device, "flicker_check": True}
    wanted, left_in = (repaired(tmp_path, each, "off", is_tape, depth, **how)[1] for each in (clean, clip))
    result, pixels = repaired(tmp_path, clip, repair, is_tape, depth, **how)
    assert set(result.repaired) == {fault.__name__ for fault in damage}
    assert (errors(pixels, wanted) < 0.8 * errors(left_in, wanted)).all()
    assert not result.flicker.flagged


@pytest.mark.slow
@pytest.mark.parametrize("is_tape", [True, False], ids=["tape", "film"])
def test_chunks_and_workers_change_nothing(tmp_path, monkeypatch, is_tape):
    """The clip is longer than all the reaches together, so a chunk's reader starts after the first frame."""
    monkeypatch.setattr(chunks, "CHUNK_SECONDS", 2 if is_tape else 3)
    there = pan(76, 0.5)[..., :96, :112]
    damage = TAPE if is_tape else [faults.shake, *FILM]
    clip = faults.with_faults(np.concatenate([there, there[::-1], there]), damage)
    source, repair = written(tmp_path / "in.y4m", clip, is_tape), "wobble,dropouts" if is_tape else "all"

    def outcome(**how):
        scan = "field" if is_tape else "off"
        result, pixels = converted(source, method="bicubic", repair=repair, deinterlace=scan, **how)
        assert set(result.repaired) == {fault.__name__ for fault in damage}
        return np.concatenate(pixels, None).tobytes(), result.report().get("shake_margin")

    whole = outcome(workers=1)
    with pytest.raises(Stop):
        outcome(resume=True, progress=stop_at(0.9))
    assert outcome(resume=True, workers=3) == whole


def test_the_dry_run_and_the_preview_tell_of_it(tmp_path, capsys):
    source = written(tmp_path / "in.y4m", faults.with_faults(pan(48), [faults.pulsing, faults.cast]))
    assert main([str(source), "--method", "bicubic", "--repair", "cast", "--dry-run", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["repair"] == ["cast"]
    result = vidup.convert(source, None, "bicubic", preview=(page := tmp_path / "look.html"), repair="cast")
    assert (result.source_faults, result.repaired) == (("pulsing", "cast"), ("cast",))
    assert "--repair pulsing,cast evens it out" in page.read_text()


@pytest.mark.parametrize(
    "form",
    [
        "-pix_fmt gray",
        "-pix_fmt yuv411p",
        "-pix_fmt yuva422p10",
        "-pix_fmt bgr0",
        "-vf format=yuv444p,crop=131:97",
        "-vf scale=16:8",
        "-frames:v 1",
    ],
)
@pytest.mark.slow
def test_any_form_of_picture_is_taken(tmp_path, form):
    source = written(tmp_path / "in.y4m", faults.with_faults(pan(16), FAULTS.values()))
    other = made(tmp_path / "other.mkv", "-i", source, form, "-c:v ffv1")
    result = vidup.convert(
        other, tmp_path / "out.mkv", "bicubic", repair="all", codec="ffv1", deinterlace="off"
    )
    assert ("pulsing" in result.repaired) == (form not in ("-frames:v 1", "-vf scale=16:8"))


def tall(count):
    return gaussian_filter(np.concatenate([pan(count), pan(count)[:, :, ::-1]], 2), 2, axes=2)


def test_torn_lines_are_named_and_cropped(tmp_path):
    clip = tall(8)
    clip[:, :, -6:] = np.roll(clip[:, :, -6:], 14, 3)
    result, _ = repaired(tmp_path, clip, "auto")
    assert result.report()["torn_rows"] == 6 and any(
        "--crop auto removes them" in note for note in result.notes
    )
    assert tuple(repaired(tmp_path, clip, "auto", crop="auto")[0].size) == (192, 250)


def test_torn_lines_are_kept_out_of_the_estimates(tmp_path):
    clip = tall(24)
    clip[:, 0, -8:] = np.random.default_rng(0).uniform(16, 235, (24, 8, 24)).repeat(8, 2)
    ours, whole = (repaired(tmp_path, each, "auto", restore="on")[0] for each in (clip, clip[:, :, :-8]))
    assert ours.source_faults == () and ours.scenes[0].noise == pytest.approx(whole.scenes[0].noise, abs=0.04)


def test_the_still_of_a_tape_loses_its_torn_foot(data):
    still = data / "real" / "still_tape_headswitch_butterfly_480.jpg"
    assert any("the last 8 lines are torn" in note for note in vidup.convert(still, None, dry_run=True).notes)
