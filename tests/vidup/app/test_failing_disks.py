"""The whole app on a disk that fills up, and on one that cannot be read."""

import sys
from pathlib import Path

import pytest

from tests import discs
from tests.clips import lumas, made
from tests.vidup.app.running import App

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="needs LD_PRELOAD")]


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    app = App(tmp_path_factory.mktemp("home"))
    library = app.home / "failing_disk.so"
    discs.run("cc", "-shared", "-fPIC", "-o", library, Path(__file__).with_name("failing_disk.c"), "-ldl")
    app.environment["LD_PRELOAD"] = str(library)
    yield app.start()
    app.kill()


def test_a_job_on_a_full_disk_says_so_and_goes_on_once_there_is_room(app, shelf, tape):
    app.hold.touch()
    app.add(tape)
    app.call("pause", paused=False)
    app.held_process()
    (app.home / "full").touch()
    app.hold.unlink()
    (entry,) = app.finish().values()
    assert "No space left on device; make room" in entry["problem"]
    assert not (app.out / entry["file"]).exists()

    (app.home / "full").unlink()
    app.call("retry", id=entry["id"])
    assert "Resuming with 1 finished chunk." in app.finish()[entry["file"]]["notes"]
    assert len(lumas(app.out / entry["file"])) == 48


def test_read_errors_are_named_and_never_pass_for_a_whole_file(app, shelf, tape):
    source = made(shelf / "scratched.mkv", "-i", tape, "-vf noise=alls=9:allf=t -c:v ffv1 -g 1 -c:a copy")
    (app.home / "scratched").touch()
    app.add(source)
    (entry,) = app.finish().values()
    assert "the disc or drive may be failing" in entry["problem"]
    assert not (app.out / entry["file"]).exists()

    (app.home / "scratched").unlink()
    app.call("retry", id=entry["id"])
    assert (app.finish()[entry["file"]]["warnings"], len(lumas(app.out / entry["file"]))) == ([], 48)
