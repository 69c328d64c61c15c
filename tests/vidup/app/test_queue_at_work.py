"""The queue's decisions, with a worker that needs no process."""

import threading
import time
from contextlib import contextmanager
from dataclasses import dataclass, field

import pytest

from tests.clips import lumas
from tests.vidup.app.running import until
from vidup.app import words
from vidup.app.queue.entries import Entry
from vidup.app.queue.queue import Queue
from vidup.app.stamps import stamp_of
from vidup.app.workers import Crashed, Stopped
from vidup.cli.app import read_job
from vidup.jobs import room

FLAGS = [
    "--method=bicubic",
    "--scale=1",
    "--codec=ffv1",
    "--no-flicker-check",
    "--deinterlace=off",
    "--resume",
]


@dataclass
class OnThisThread:
    """Stands in for `Worker`. `meanwhile` is called with each share that the task tells."""

    meanwhile: object = lambda share: None
    runs: list = field(default_factory=list)

    def run(self, task, *arguments, on_news, is_wanted):
        def tell(news):
            on_news({"compiling": False} | news)
            if "share" in news:
                self.meanwhile(news["share"])
            if not is_wanted():
                raise Stopped

        self.runs.append(arguments[0].output)
        return task(tell, *arguments)

    def close(self):
        pass


@pytest.fixture(autouse=True)
def news_of_every_frame(monkeypatch):
    monkeypatch.setattr("vidup.app.tasks._SECONDS_BETWEEN_NEWS", 0)


@contextmanager
def working(tape, folder, *names, worker=None):
    queue = Queue(folder, read_job, lambda: worker or OnThisThread())
    queue.stored.entries = [Entry(name, str(tape), None, str(folder / name), FLAGS) for name in names]
    queue.start()
    try:
        yield queue
    finally:
        queue.close()


def settled(queue):
    """Waits until there is nothing to do, and gives the entries."""
    while True:
        with queue.lock:
            is_waiting = any(entry.state == "waiting" for entry in queue.stored.entries)
            if queue.run is None and (queue.stored.paused or not is_waiting):
                return queue.stored.entries
        time.sleep(0.01)


def test_trying_again_replaces_a_file_only_with_permission(tape, tmp_path):
    (taken := tmp_path / "a.mkv").write_text("the user's")
    with working(tape, tmp_path, "a.mkv") as queue:
        (entry,) = settled(queue)
        queue.retry(entry.id, "")
        settled(queue)
        assert (entry.state, entry.remedy, taken.read_text()) == ("failed", "overwrite", "the user's")
        queue.retry(entry.id, "replace")
        settled(queue)
    assert (entry.state, len(lumas(taken))) == ("done", 48)


def test_trying_again_fills_a_disk_only_with_permission(tape, tmp_path, monkeypatch):
    monkeypatch.setattr(room, "free_bytes", lambda _: 100)
    with working(tape, tmp_path, "a.mkv") as queue:
        (entry,) = settled(queue)
        for answer, state in ("replace", "failed"), ("despite_room", "done"):
            queue.retry(entry.id, answer)
            assert [(each.state, each.replaces) for each in settled(queue)] == [(state, {})]


def test_a_file_that_appears_during_a_job_stays_and_the_entry_names_the_new_one(tape, tmp_path):
    worker = OnThisThread(lambda _: (tmp_path / "a.mkv").write_text("the user's"))
    with working(tape, tmp_path, "a.mkv", worker=worker) as queue:
        (entry,) = settled(queue)
    assert (entry.state, (tmp_path / "a.mkv").read_text()) == ("done", "the user's")
    assert len(lumas(entry.output)) == 48


def test_a_permission_ends_when_the_file_changes_during_the_job(tape, tmp_path):
    (taken := tmp_path / "a.mkv").write_text("asked about")
    worker = OnThisThread(lambda _: taken.write_text("the user's newer one"))
    with working(tape, tmp_path, "a.mkv", worker=worker) as queue:
        queue.retry(settled(queue)[0].id, "replace")
        (entry,) = settled(queue)
    assert (entry.state, taken.read_text()) == ("done", "the user's newer one")


def test_a_job_that_is_killed_just_after_its_file_got_its_name_is_done(tape, tmp_path):
    class Unheard(OnThisThread):
        def run(self, *arguments, **others):
            super().run(*arguments, **others)
            raise Crashed

    with working(tape, tmp_path, "a.mkv", worker=Unheard()) as queue:
        assert [entry.state for entry in settled(queue)] == ["done"]


def test_a_job_refuses_another_disc_in_its_drive(tmp_path):
    (vob := tmp_path / "VTS_01_1.VOB").write_text("one disc")
    queue = Queue(tmp_path, read_job, OnThisThread)
    queue.stored.entries = [
        Entry("a", str(tmp_path), None, str(tmp_path / "a.mkv"), FLAGS, source=stamp_of(tmp_path))
    ]
    vob.write_text("another disc")
    queue.start()
    assert [entry.problem for entry in settled(queue)] == [words.ANOTHER_DISC]
    queue.close()


@pytest.mark.parametrize(
    ("crashes", "state"), [([0.3], "done"), ([0.3, 0.3], "failed"), ([0.3, 0.9], "done")]
)
@pytest.mark.slow
def test_only_a_second_crash_at_one_place_fails_a_job(tape, tmp_path, crashes, state):
    left = list(crashes)

    def crash(share):
        if left and share > left[0]:
            left.pop(0)
            raise Crashed

    with working(tape, tmp_path, "a.mkv", "b.mkv", worker=OnThisThread(crash)) as queue:
        assert [entry.state for entry in settled(queue)] == [state, "done"]
    assert not left


def test_a_job_that_is_cancelled_at_work_leaves_nothing_and_the_next_goes_on(tape, tmp_path, monkeypatch):
    monkeypatch.setattr("vidup.app.queue.queue._SECONDS_TO_UNDO", 0)
    worker, out = OnThisThread(), tmp_path / "out"
    queue = Queue(tmp_path, read_job, lambda: worker)
    a, b = queue.stored.entries = [Entry(n, str(tape), None, str(out / f"{n}.mkv"), FLAGS) for n in "ab"]
    removal = threading.Thread(target=queue.cancel, args=[a.id])

    def remove_half_way(share):
        if share > 0.5 and not removal.ident:
            removal.start()
            until(lambda: a.state == "cancelled")

    worker.meanwhile = remove_half_way
    out.mkdir()
    queue.start()
    until(lambda: queue.stored.entries == [b] and settled(queue))
    assert (b.state, [path.name for path in out.iterdir()]) == ("done", ["b.mkv"])
    queue.close()


def test_a_paused_job_keeps_its_work_and_one_that_is_moved_up_goes_first(tape, tmp_path):
    worker = OnThisThread()
    queue = Queue(tmp_path, read_job, lambda: worker)
    worker.meanwhile = lambda share: share > 0.5 and len(worker.runs) == 1 and queue.pause(True)
    a, b = queue.stored.entries = [Entry(n, str(tape), None, str(tmp_path / f"{n}.mkv"), FLAGS) for n in "ab"]
    queue.start()
    settled(queue)
    assert (a.state, len(list(tmp_path.glob("a.mkv.vidup-resume/*.chunk")))) == ("waiting", 1)
    queue.move(b.id, -1)
    queue.pause(False)
    settled(queue)
    queue.close()
    assert worker.runs == [a.output, b.output, a.output]
    assert "resuming with 1 finished chunk" in a.report["notes"]
