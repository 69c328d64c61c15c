"""`--crisp` in whole jobs."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

import vidup
from tests.vidup.jobs.runs import Stop, stop_at
from tests.vidup.pipeline.worn import converted, errors, worn, y4m
from vidup.base.notes import Notes
from vidup.cli.main import main
from vidup.features import read_options
from vidup.features.crisp import FOR_TV, Crisp
from vidup.pipeline.plan import make_plan

ROWS, COLUMNS = 48, 64


def drawn(count=5):
    """A soft, noisy disc of light red on dark blue."""
    y, x = np.indices((ROWS, COLUMNS))
    cover = gaussian_filter(np.clip(15.5 - np.hypot(y - 23.5, x - 31.5), 0, 1), 0.9)
    small, random = cover.reshape(ROWS // 2, 2, -1, 2).mean((1, 3)), np.random.default_rng(0)
    return [
        [70 + 100 * cover + random.normal(0, 2, cover.shape), 160 - 60 * small, 110 + 60 * small]
        for _ in range(count)
    ]


def steepest(plane):
    """The mean of the steepest steps across the disc's edge."""
    return np.sort(np.abs(np.diff(plane, axis=-1)).max(-1), None)[-plane.shape[-2] :].mean()


@pytest.mark.watched
@pytest.mark.parametrize(
    "scale", [2, pytest.param(1.5, marks=pytest.mark.slow), pytest.param(4.5, marks=pytest.mark.slow)]
)
def test_edges_grow_firmer_with_the_setting_and_colour_follows(tmp_path, scale):
    source = y4m(tmp_path / "in.y4m", drawn())
    made = [converted(source, scale=scale, pix_fmt="yuv444p", crisp=crisp) for crisp in (0, 0.5, 1)]
    assert [result.report().get("crisp") for result, _ in made] == [None, 0.5, 1]
    (faithful, half, full), colour = ([steepest(planes[place]) for _, planes in made] for place in (0, 2))
    assert faithful < half < full > 1.1 * faithful
    assert colour[2] > 1.1 * colour[0]
    assert abs(made[2][1][0].mean() - made[0][1][0].mean()) < 0.5


@pytest.mark.parametrize(
    ("asked", "strength"),
    [
        ({}, None),
        ({"device": "tv"}, FOR_TV),
        ({"device": "tv", "method": "neural"}, FOR_TV),
        ({"device": "tv", "crisp": 0}, None),
        ({"device": "tv", "crisp": "0,9"}, 0.9),
        ({"device": "tv", "restore": "off"}, None),
        ({"device": "tv", "method": "general-ar", "restore": "on"}, None),
        ({"method": "general-ar", "crisp": 0}, None),
    ],
)
def test_only_a_tv_gets_it_unasked(tmp_path, asked, strength):
    source = y4m(tmp_path / "in.y4m", drawn(2))
    plan = make_plan(source, "out.mp4", read_options(**asked), Notes(silent=True), hurried=True)
    assert next((each.strength for each in plan.features if isinstance(each, Crisp)), None) == strength


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--crisp 1.5", "from 0 to 1"),
        ("--crisp nan", "from 0 to 1"),
        ("--crisp 1 --method edge-cls", "not with edge-cls"),
        ("--crisp 1 --restore off", "restoration is off"),
    ],
)
def test_what_cannot_be_redrawn_is_refused_in_one_line(tmp_path, capsys, flags, cause):
    source = y4m(tmp_path / "in.y4m", drawn(2))
    assert main([str(source), str(tmp_path / "out.mkv"), *flags.split()]) == 2
    assert cause in (said := capsys.readouterr().err) and said.count("\n") == 1
    assert not (tmp_path / "out.mkv").exists()


def test_the_summary_says_that_the_picture_was_redrawn(tmp_path, capsys):
    source = y4m(tmp_path / "in.y4m", drawn(2))
    assert main([str(source), str(tmp_path / "out.y4m"), "--crisp", "0.7"]) == 0
    assert "redrawn (--crisp 0.7)" in "".join(capsys.readouterr())


@pytest.mark.slow
def test_a_stopped_job_goes_on_with_its_strength_though_the_default_has_changed(tmp_path, monkeypatch):
    source, how = y4m(tmp_path / "in.y4m", worn()), {"device": "tv", "codec": "x264", "crf": 0}
    whole = converted(source, "whole.mkv", **how)[1]
    with pytest.raises(Stop):
        converted(source, resume=True, progress=stop_at(0.5), **how)
    monkeypatch.setattr(vidup.features.crisp, "FOR_TV", FOR_TV / 2)
    result, planes = converted(source, resume=True, **how)
    assert result.crisp == FOR_TV and errors(planes, whole).max() == 0
