"""The computer stays awake for as long as there is work."""

import sys
from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from tests.clips import made, pattern
from tests.vidup.app.running import until
from tests.vidup.app.test_queue_at_work import working
from vidup.cli.main import main
from vidup.jobs.awake import kept_awake


@pytest.fixture
def outputs_while_awake(tmp_path, monkeypatch):
    """For each time of staying awake, how many outputs appeared in it."""
    counts = []

    @contextmanager
    def running(on_fail):
        before = len(list(tmp_path.glob("*.mkv")))
        yield
        counts.append(len(list(tmp_path.glob("*.mkv"))) - before)

    monkeypatch.setitem(sys.modules, "wakepy", SimpleNamespace(keep=SimpleNamespace(running=running)))
    return counts


def test_during_a_conversion_a_whole_batch_and_the_apps_whole_queue(tmp_path, outputs_while_awake):
    a, b = (str(made(tmp_path / f"{name}.y4m", pattern(0.04, "32x32"))) for name in "ab")
    assert main([a, str(tmp_path / "one.mkv"), "--method", "bicubic"]) == 0
    assert main(["batch", a, b, "--output-dir", str(tmp_path), "--method", "bicubic"]) == 0
    with working(a, tmp_path, "c.mkv", "d.mkv"):
        until(lambda: len(outputs_while_awake) == 3)
    assert outputs_while_awake == [1, 2, 2]


def test_wakepy_takes_the_call(monkeypatch):
    wakepy = pytest.importorskip("wakepy")
    monkeypatch.setenv("WAKEPY_FAKE_SUCCESS", "yes")
    with kept_awake():
        assert wakepy.current_mode().active
    assert not wakepy.modecount()
