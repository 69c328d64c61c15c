"""The main job with every method, as it is found through its entry point."""

import re
from pathlib import Path

import numpy as np
import pytest

import vidup
from tests.clips import lumas, made, streams
from vidup import registry
from vidup.app.web.routes import PAGE
from vidup.quality.metrics import psnr

SAMPLE = Path(__file__).parents[1] / "samples" / "clean.mp4"


@pytest.fixture(scope="module")
def halves(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sample")
    truth = made(folder / "truth.mkv", "-i", SAMPLE, "-t 0.12 -vf crop=480:240 -c:v ffv1")
    return truth, made(folder / "small.mkv", "-i", truth, "-vf scale=320:160:flags=bicubic -c:v ffv1")


@pytest.mark.parametrize("method", sorted(set(registry.self_contained()) - {"bicubic"}))
@pytest.mark.slow
def test_every_method_beats_bicubic_on_a_sample(halves, tmp_path, method):
    truth, small = halves
    scores = []
    for name in (method, "bicubic"):
        vidup.convert(small, out := tmp_path / f"{name}.mp4", method=name, scale=1.5, crf=0)
        scores.append(psnr(np.stack(lumas(out)), lumas(truth)))
        assert len(streams(out, "audio")) == 1
    assert scores[0] > scores[1] + 0.3


def test_every_file_that_the_apps_page_names_comes_with_it():
    text = "".join(file.read_text(encoding="utf-8") for file in PAGE.values())
    named = set(re.findall(r'(?:from "\./|href="|src=")([\w-]+\.\w+)"', text))
    assert named | {"index.html"} == PAGE.keys() > {"main.js", "icon.svg", "app.css", "wipe.js"}
