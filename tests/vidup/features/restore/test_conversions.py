"""Restoration in whole jobs."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

import vidup
from benchmarks import restoration
from tests.clips import convert, ffmpeg, lumas, made, write_frames
from tests.vidup.features.restore.scenes import noisy, pan, rms
from vidup.cli.main import main
from vidup.features.restore import restorer
from vidup.features.restore.restorer import Restorer

TRUTH = pan()


@pytest.fixture
def worn(tmp_path):
    return write_frames(tmp_path / "worn.mkv", noisy(pan(softness=0.6), 4))


def converted(source, **options):
    result = vidup.convert(
        source, out := source.with_name("out.y4m"), overwrite=True, **{"scale": 1} | options
    )
    return result, lumas(out).astype(float)


@pytest.mark.parametrize(
    ("options", "restores"),
    [
        ({}, True),
        ({"restore": "off"}, False),
        ({"denoise": "auto"}, False),
        ({"noise": 4}, False),
        ({"method": "lanczos"}, False),
        ({"method": "lanczos", "restore": "on"}, True),
    ],
)
def test_who_gets_it(worn, options, restores):
    result, out = converted(worn, **options)
    assert result.restore == bool(result.scenes) == restores
    assert (rms(out - TRUTH) < 3.8) == restores
    assert not result.flicker.flagged


def test_sharpness_reaches_the_stage(worn):
    soft, sharp = (rms(np.diff(converted(worn, sharpness=sharpness)[1])) for sharpness in (0, 1))
    assert sharp > 1.1 * soft


def test_the_report_has_each_scene(tmp_path):
    planes = np.concatenate([noisy(pan(softness=0.7), 2), noisy(255 - TRUTH[:, ::-1], 6)])
    result = converted(write_frames(tmp_path / "in.mkv", planes))[0]
    first, second = json.loads(json.dumps(result.report()))["scenes"]
    assert (first["start"], first["end"], second["end"]) == pytest.approx((0, 0.32, 0.64))
    assert first["softness_across"] > 0.5 > second["softness_across"]
    assert first["noise"] < 3 < 5 < second["noise"]
    assert any("softness" in note for note in result.notes)


def test_a_scene_gives_its_compression_under_the_released_name_too(tmp_path):
    source = made(
        tmp_path / "in.mkv", "-i", write_frames(tmp_path / "a.mkv", TRUTH), "-c:v mpeg2video -q:v 8"
    )
    result = converted(source)[0]
    (scene,), (reported,) = result.scenes, result.report()["scenes"]
    assert reported["compression"] == scene.compression > 2


def test_the_flicker_check_covers_the_stage(worn, monkeypatch):
    class Unsteady(Restorer):
        def __call__(self, window, centre):
            frame = super().__call__(window, centre)
            return replace(frame, planes=(frame.luma + np.float32(3 * (frame.index % 2)),))

    monkeypatch.setattr(restorer, "Restorer", Unsteady)
    assert converted(worn)[0].flicker.flagged


def test_compare_damages_its_pictures_and_ranks_both_ways(tmp_path, capsys):
    source = write_frames(tmp_path / "in.mkv", noisy(pan(softness=0.6), 5))
    assert main(["compare", str(source), "--methods", "lanczos", "--json", "-q"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["damage"]["noise"] == pytest.approx(5, abs=1)
    assert report["restored"][0]["psnr"] > report["methods"][0]["psnr"] + 1.5


def test_hidden_colours_do_not_fringe_what_shows(tmp_path):
    picture = np.full((24, 24, 4), (255, 255, 255, 0), np.uint8)
    picture[8:16, 8:16] = 255, 0, 0, 255
    (tmp_path / "in.raw").write_bytes(picture.tobytes())
    source = made(tmp_path / "in.png", "-f rawvideo -pix_fmt rgba -s 24x24 -i", tmp_path / "in.raw")
    convert(source, out := tmp_path / "out.png", scale=3)
    _, green, _, alpha = (
        np.frombuffer(ffmpeg("-i", out, "-f rawvideo -pix_fmt rgba -"), np.uint8).reshape(-1, 4).T
    )
    assert (green * (alpha / 255)).max() < 2


@pytest.mark.parametrize(("kind", "least"), [("dvd", (2.2, 0.6)), ("tv", (1.9, 0.6))])
def test_gain_on_a_master(data, tmp_path, kind, least):
    master, damage = data / "masters" / "walk.mkv", restoration.KINDS[kind]
    if not shutil.which("ffmpeg"):
        pytest.skip("ffmpeg is not on the PATH")
    restoration.make_source(master, damage, source := tmp_path / "in.mkv")
    restoration.by_ffmpeg("null", damage, source, plain := tmp_path / "plain.y4m")
    vidup.convert(source, ours := tmp_path / "ours.y4m", scale=2)
    found = map(restoration.luma_and_colour, (master, plain, ours))
    gains = [20 * np.log10(rms(was - true) / rms(now - true)) for true, was, now in zip(*found, strict=True)]
    assert (np.array(gains) > least).all()
