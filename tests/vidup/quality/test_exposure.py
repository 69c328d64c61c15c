"""The source's own pulsing, and what is left of it: in the result, the summary and the page."""

import re
from pathlib import Path

import numpy as np
import pytest
from skimage import data as pictures

import vidup
from tests.clips import convert, write_frames
from tests.vidup.jobs.runs import Stop, stop_at
from vidup.cli.main import main

SCENE = pictures.camera()[40:424:6, ::6][:, :80] * 0.7 + 20
SIGMA = 0.03
PULSING = SCENE * np.exp(np.random.default_rng(0).normal(0, SIGMA, (50, 1, 1)))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def film(frames, rate=25):
    return write_frames(Path("film.mkv"), np.rint(frames).astype(np.uint8), rate=rate)


@pytest.mark.parametrize(("repair", "left"), [("off", 1), ("pulsing", 0)])
def test_the_sources_pulsing_is_told_from_what_was_added(repair, left):
    converted = convert(film(PULSING), "out.y4m", repair=repair)
    for result in converted, vidup.flicker("film.mkv", "out.y4m"):
        found = result.flicker.unsteadiness
        assert (result.source_faults, result.flicker.flagged) == (("pulsing",), False)
        assert found.source == pytest.approx(SIGMA, rel=0.35)
        assert found.output / found.source == pytest.approx(left, abs=0.15)


def test_the_summary_and_the_page_do_not_call_it_steady(capsys):
    line = (
        f"{film(PULSING)} out.y4m --method bicubic --repair pulsing --fail-on-flicker --report"
        " r.html --verbose"
    )
    for words in line, "flicker film.mkv out.y4m --fail-on-flicker":
        assert main(words.split()) == 0
        said = "".join(capsys.readouterr())
        assert re.search(
            r"\(none added\); the source's own brightness pulses by [23]\.\d%, .* by 0\.\d%", said
        )
    page = Path("r.html").read_text()
    assert "Steady" not in page
    source, output = (
        re.search(f'curve {side}" d="M\\S+ ([\\d.]+)H', page)[1] for side in ("source", "output")
    )
    assert float(source) + 50 < float(output)  # higher on the page


def test_cuts_fades_and_flashes_are_no_pulsing(capsys):
    gains = [*np.linspace(0.3, 1, 20), *[1] * 8, 1.25, *[1] * 9]
    film([*(SCENE * gain for gain in gains), *[SCENE[::-1] / 2] * 12])
    assert main("film.mkv out.y4m --method bicubic --verbose".split()) == 0
    assert "(steady)" in capsys.readouterr().err
    result = vidup.flicker("film.mkv", "out.y4m")
    assert result.source_faults == ()
    assert result.flicker.unsteadiness.source < 0.003


def test_a_film_with_few_pictures_a_second_is_measured_over_several():
    found = convert(film(PULSING[:20], rate=5), "out.y4m").report()["flicker"]["unsteadiness"]
    assert [(each["start"], each["end"]) for each in found["stretches"]] == [(0, 2), (2, 4)]


@pytest.mark.slow
def test_the_figures_are_the_same_in_chunks():
    source = film(np.concatenate([PULSING] * 3), rate=10)
    whole = convert(source, "whole.mkv").report()["flicker"]
    with pytest.raises(Stop):
        convert(source, "parts.mkv", resume=True, progress=stop_at(0.8))
    assert convert(source, "parts.mkv", resume=True).report()["flicker"] == whole
    assert len(whole["unsteadiness"]["stretches"]) == 15


@pytest.mark.parametrize("name", ["film_winter_flicker_360p.mp4", "film_office_dust_368p.mp4"])
def test_real_films_are_seen_to_pulse(data, name):
    report = convert(data / "real" / name, "out.y4m", scale=1, duration=4).report()
    found = report["flicker"]["unsteadiness"]
    assert min(found["source"], found["output"]) > found["threshold"]
    assert not report["flicker"]["flagged"]
