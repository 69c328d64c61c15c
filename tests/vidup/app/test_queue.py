"""The queue at work, and what it asks first."""

import json
import shutil
from dataclasses import replace
from types import SimpleNamespace

import psutil
import pytest

from tests.clips import lumas, made
from vidup.app import tasks
from vidup.app.bodies import Body
from vidup.app.choices import Choices
from vidup.app.queue import adding
from vidup.app.queue.entries import Entry, Stored
from vidup.app.queue.queue import Queue, Run
from vidup.app.stamps import stamp_of
from vidup.app.videos import Video
from vidup.app.web import views
from vidup.cli.app import read_job
from vidup.errors import VidupError
from vidup.jobs import room


@pytest.fixture(autouse=True)
def emptied(request):
    yield
    if "app" in request.fixturenames:
        (app := request.getfixturevalue("app")).empty()
        app.call("pause", paused=False)


@pytest.mark.slow
def test_jobs_that_fail_say_why_and_the_next_goes_on(app, tape, tmp_path):
    (junk := tmp_path / "junk.avi").write_text("no video")
    app.call("pause", paused=True)
    app.add(tape, name="crash", more={"--set": ["crash=true"]})
    app.add(junk, shutil.copy(tape, tmp_path / "late.mkv"), more={"--report": ["flicker.json"]})
    (late := app.out / "late-hd.mkv").write_text("made meanwhile")
    app.call("pause", paused=False)
    entries = app.finish()
    assert "stopped unexpectedly" in entries["crash.mkv"]["problem"]
    assert "cannot read this file" in entries["junk-hd.mkv"]["problem"]
    assert (list(entries[late.name]["remedies"]), late.read_text()) == (["keep", "replace"], "made meanwhile")

    address = f"outputs/{entries[late.name]['id']}"
    assert app.request("GET", address).status == 404
    app.call("retry", id=entries[late.name]["id"], answer="replace")
    assert app.finish()[late.name]["status"].startswith("128×128 · 0:24")
    assert len(lumas(late)) == json.loads((app.out / "late-hd.mkv.flicker.json").read_text())["frames"] == 48
    assert app.request("GET", address, Range="bytes=4-9").body == late.read_bytes()[4:10]
    late.write_text("another file by now")
    assert app.request("GET", address).status == 404
    app.call("remove_finished")
    assert (late.exists(), late.name in app.entries()) == (True, False)


@pytest.mark.slow
def test_pause_reorder_and_cancel(app, tape):
    app.hold.touch()
    for name in "abc":
        app.add(tape, name=name)
    worker, ids = psutil.Process(app.held_process()), [entry["id"] for entry in app.entries().values()]
    app.call("pause", paused=True)
    worker.wait(60)
    app.call("move", id=ids[2], steps=-2)
    stored = Stored.load(app.state / "queue.json")
    assert (stored.paused, [entry.id for entry in stored.entries]) == (True, [ids[2], ids[0], ids[1]])
    assert list(app.out.glob("a.mkv.vidup-resume/*.chunk"))
    app.call("cancel", id=ids[0])
    app.call("remove", id=ids[0])
    assert not list(app.out.iterdir())

    app.holding.unlink()
    app.call("pause", paused=False)
    app.held_process()
    assert app.call("queue")["run"]["id"] == ids[2]
    for id in ids[1:]:
        app.call("cancel", id=id)
        app.call("remove", id=id)
    assert not list(app.out.iterdir())
    app.hold.unlink()


class Adding:
    """To a queue that is not started. Each video's preview expects 1000 bytes."""

    def __init__(self, folder):
        self.queue, self.choices = Queue(folder, read_job), Choices("tv", folder, "mp4", {}, {})
        look = SimpleNamespace(expected=(1.0, 1000), outline=SimpleNamespace(seconds=1))
        self.previews = SimpleNamespace(
            found=lambda *_: {}, order=lambda *_: None, known=lambda _: look, rest=print
        )

    def __call__(self, *names, answers=(), **choices):
        paths = [self.choices.folder / name for name in names]
        videos = [Video(str(path), None, path.name, path.stem) for path in paths]
        chosen = replace(self.choices, **choices)
        return adding.add(
            self.queue, self.previews, videos, chosen, adding.Answers.read(list(map(Body, answers)))
        )

    @property
    def outputs(self):
        return [(each.output.rpartition("/")[2], bool(each.replaces)) for each in self.queue.stored.entries]


@pytest.mark.parametrize(
    ("answer", "outputs"),
    [
        ("", []),
        ("replace", [("a-hd.mp4", True), ("b-hd.mp4", False)]),
        ("keep", [("a-hd-2.mp4", False), ("b-hd.mp4", False)]),
        ("skip", [("b-hd.mp4", False)]),
    ],
)
def test_a_file_in_the_way_is_asked_about(tmp_path, answer, outputs):
    (tmp_path / "a-hd.mp4").touch()
    add = Adding(tmp_path)
    given = [each["gives"] for each in add("a.avi", "b.avi")["question"]["answers"]]
    outcome = add("a.avi", "b.avi", answers=[each for each in given if each["if_exists"] == answer])
    assert ("question" in outcome, add.outputs) == (not answer, outputs)


def test_an_answer_does_not_hold_for_a_file_that_has_changed(tmp_path):
    (taken := tmp_path / "a-hd.mp4").touch()
    add = Adding(tmp_path)
    replace_it = add("a.avi")["question"]["answers"][0]["gives"]
    taken.write_text("another")
    assert "question" in add("a.avi", answers=[replace_it])


def test_a_cancelled_job_leaves_its_name_to_a_new_one_or_goes_on(tmp_path):
    add = Adding(tmp_path)
    add("a.avi", "b.avi")
    a, b = add.queue.stored.entries
    for entry in a, b:
        add.queue.cancel(entry.id)
    add("a.avi")
    add("b.avi", switches={"shake": True})
    assert add.outputs == [("a-hd.mp4", False), ("b-hd.mp4", False)]
    assert [(each in (a, b), each.state) for each in add.queue.stored.entries] == [
        (True, "waiting"),
        (False, "waiting"),
    ]


def test_a_report_in_the_way_is_asked_about(tmp_path):
    (tmp_path / "a-hd.mp4.r.html").touch()
    (line,) = Adding(tmp_path)("a.avi", more={"--report": ["r.html"]})["question"]["lines"]
    assert line.endswith("a-hd.mp4.r.html")


def test_no_output_is_another_jobs_input_or_output(tmp_path):
    add = Adding(tmp_path)
    add("a.avi", "A.mpg", "b.avi", "b-hd.mp4")
    assert add("a.avi")["added"] == 0
    assert [name for name, _ in add.outputs] == ["a-hd.mp4", "A-hd-2.mp4", "b-hd-2.mp4", "b-hd-hd.mp4"]


def test_a_disk_that_is_too_small_is_named_when_adding(tmp_path, monkeypatch):
    monkeypatch.setattr(room, "free_bytes", lambda _: 2500)
    add = Adding(tmp_path)
    assert add("a.avi")["added"] == 1
    assert (
        f"about 3 kB while it works, and the disk of {tmp_path} has 2.5 kB"
        in add("b.avi")["question"]["text"]
    )
    assert add("b.avi", answers=[{"despite_room": True}])["added"] == 1


def test_a_job_without_a_preview_looks_for_room_before_it_starts(tape, tmp_path, monkeypatch):
    source, output = made(tmp_path / "in.mkv", "-i", tape, "-t 2 -c copy"), tmp_path / "out.mkv"
    order = tasks.Order(read_job, str(source), str(output), ("--method=bicubic", "--resume"))
    monkeypatch.setattr(room, "free_bytes", lambda _: 100)
    needed, free = tasks.convert(print, order, tmp_path / "turn", None, False, {})["lacks_room"]
    assert (free, output.exists()) == (100, False)
    assert tasks.convert(print, order, tmp_path / "turn", None, True, {})["report"]["frames"] == 4
    assert needed == pytest.approx(2 * output.stat().st_size, rel=0.6)


def test_nothing_is_written_where_a_drive_was(tape, tmp_path):
    order = tasks.Order(
        read_job, str(tape), str(tmp_path / "drive" / "a.mkv"), ("--method=bicubic", "--resume")
    )
    with pytest.raises(VidupError, match="does not exist"):
        tasks.convert(print, order, tmp_path / "turn", None, False, {})
    tasks.discard(order.output)
    assert not list(tmp_path.iterdir())


def test_a_job_that_finished_just_before_a_kill_is_not_done_again(tmp_path):
    entries = [
        Entry(name, "in", None, str(tmp_path / name), [], share=1) for name in ("made", "foreign", "other")
    ]
    for name in "made", "foreign", "other":
        (tmp_path / name).write_text(name)
    entries[0].written = entries[1].written = stamp_of(tmp_path / "made")
    Stored(entries, True).save(tmp_path / "queue.json")
    queue = Queue(tmp_path, read_job)
    queue.start()
    queue.close()
    assert [entry.state for entry in queue.stored.entries] == ["done", "waiting", "waiting"]


def test_a_permission_of_version_1_holds_for_the_file_that_is_there(tmp_path):
    (taken := tmp_path / "a.mkv").touch()
    entry = {"name": "a", "input": "in", "title": None, "output": str(taken), "flags": [], "overwrite": True}
    stored = {"format_version": 1, "paused": False, "last": {}, "entries": [entry]}
    (tmp_path / "queue.json").write_text(json.dumps(stored))
    assert Stored.load(tmp_path / "queue.json").entries[0].replaces == {str(taken): stamp_of(taken)}


@pytest.mark.parametrize("text", ["", "[]", '{"format_version": 1, "entries": [{"name": 1}]}'])
def test_a_damaged_queue_is_set_aside(tmp_path, text):
    (tmp_path / "queue.json").write_text(text)
    assert "queue-damaged1.json" in Stored.load(tmp_path / "queue.json").notice
    assert (tmp_path / "queue-damaged1.json").read_text() == text


def test_time_left_counts_only_this_runs_work(monkeypatch):
    run = Run(Entry("a", "in", None, "out", []))
    for now, share in (100, 0.5), (110, 0.6):
        monkeypatch.setattr("vidup.app.queue.queue.time", SimpleNamespace(monotonic=lambda now=now: now))
        run.note({"compiling": False, "share": share})
    assert run.seconds_left == pytest.approx(40)


def test_a_finished_job_that_lacks_something_says_to_keep_the_original(tmp_path):
    entry = Entry("film", "film.iso", None, str(tmp_path / "film.mp4"), [])
    lack = ["3.0 s short"]
    Queue(tmp_path, read_job)._conclude(entry, {"report": {"warnings": lack, "shortfalls": lack}})
    shown = views._entry_view(entry, False)["warnings"]
    assert shown == ["Something of the original is missing, so keep it.", "3.0 s short."]
