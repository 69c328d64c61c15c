import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

from benchmarks.protocol import DATA
from tests import clips
from tests.vidup.jobs.runs import local_cluster
from vidup.features import passes_of
from vidup.features.basics import Motion, Scenes
from vidup.features.tape import Tape
from vidup.features.torn import TornRows
from vidup.media.write.codecs import quality
from vidup.pipeline.plan import Plan

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


# The tests in these folders are about files, tracks and jobs, and not about what the picture shows.
_ABOUT_FILES = [
    Path(__file__).parent / "vidup" / name for name in ("media", "jobs", "cli", "app", "features/crop")
]
_HEEDLESS = "bicubic", "lanczos"  # the methods that take no hints


def pytest_addoption(parser):
    parser.addoption("--watch-all", action="store_true", help="treat every test as marked `watched`")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if {"scheduler", "data"} & set(item.fixturenames):
            item.add_marker("slow")


def pytest_collection_finish():
    gc.freeze()  # or every full collection would sift all the tests and their imports
    gc.set_threshold(20_000)


def _passes_that_work(plan):
    if plan.method.name not in _HEEDLESS or any(each.is_enhancement and each.is_on for each in plan.features):
        return passes_of(*plan.features)
    watching = {type(each) for each in plan.features if each.is_enhancement} | {Scenes, Motion, Tape}
    return passes_of(*(each for each in plan.features if type(each) not in watching))


@pytest.fixture(autouse=True)
def unwatched(request, monkeypatch):
    """Spares tests about files all that only watches the picture, which is most of a small job's work.

    That is the looks for faults of picture and sound, the estimates, and in `clips.convert` the checks for
    flicker and combing. A job also takes one core, and x264 searches less, with the same kinds of frames.
    A test marked `watched` or `slow` keeps it all.
    """
    marks = {mark.name for mark in request.node.iter_markers()}
    is_about_files = any(map(request.path.is_relative_to, _ABOUT_FILES))
    if not is_about_files or marks & {"watched", "slow"} or request.config.getoption("--watch-all"):
        return
    monkeypatch.setattr(Plan, "passes", property(_passes_that_work))
    monkeypatch.setattr(TornRows, "plan", lambda request: None)
    monkeypatch.setattr("vidup.pipeline.plan.soundtracks", lambda *_: {})
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0}, raising=False)
    monkeypatch.setitem(quality._OTHER_DEFAULTS, "libx264", {"preset": "superfast"})
    monkeypatch.setitem(clips.DEFAULTS, "flicker_check", False)
    if request.path.parent.name != "interlace":
        monkeypatch.setitem(clips.DEFAULTS, "deinterlace", "off")


@pytest.fixture(scope="session")
def data():
    """The folder of evaluation data. A test that takes this fixture skips where it is absent."""
    if not DATA.is_dir():
        pytest.skip("the evaluation data is absent; VIDUP_DATA names its folder")
    return DATA


@pytest.fixture(scope="module")
def scheduler():
    """The address of a cluster with two workers."""
    with local_cluster(2) as started:
        yield started.scheduler_address
