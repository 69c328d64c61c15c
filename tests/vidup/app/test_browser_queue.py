"""An answer holds only for its question, and the queue tells the truth."""

import json
import re
import shutil

import pytest

from tests import discs
from tests.clips import lumas, made, pattern
from tests.vidup.app.running import until
from tests.vidup.app.tab import MIDDLE_OF

pytestmark = pytest.mark.slow


def for_a_computer(tab, *names):
    """As `App.add` has it."""
    tab.preview(*names)
    tab.page.get_by_role("radio", name="A computer").check()


def test_only_the_files_named_are_replaced_and_never_another_videos(app, shelf, stock, visit):
    stock("a.mp4", "b.mp4", "1990/a.mp4", "1991/a.mp4")
    app.add(shelf / "1990/a.mp4")
    (older := app.out / "b-hd.mkv").write_text("older")
    for_a_computer(tab := visit(), "a.mp4", "b.mp4")
    tab.shows("Already there")
    tab.page.locator("#add").click()
    tab.expect(tab.page.locator("dialog li")).to_have_text(["vidup/b-hd.mkv"])
    app.finish()
    first = (app.out / "a-hd.mkv").stat()
    tab.button("Replace it").click()
    tab.shows("Added 2 videos")
    assert list(app.finish()) == ["a-hd.mkv", "a-hd-2.mkv", "b-hd.mkv"]
    assert ((app.out / "a-hd.mkv").stat().st_mtime_ns, len(lumas(older))) == (first.st_mtime_ns, 2)

    # Later, and after the list was cleared, another video of that name comes.
    tab.button("Clear this list").click()
    app.call("pause", paused=True)
    tab.button("Choose").click()
    tab.button("1991").click()
    tab.box("a.mp4").check()
    tab.button("See the result").click()
    tab.lists("a-hd-3.mkv")
    tab.add()
    assert list(app.jobs()) == ["a-hd-3.mkv"]


def test_a_failed_or_a_numbered_job_goes_on_when_it_is_added_again(app, shelf, stock, visit):
    stock("1990/a.mp4", "a.mp4")
    (shelf / "b.mp4").write_text("not copied yet")
    app.add(shelf / "b.mp4")
    app.finish()
    (tab := visit()).button("Queue").click()
    tab.expect(tab.page.locator("#summary")).to_have_text("1 video could not be converted.")
    app.call("pause", paused=True)
    for name in "1990/a.mp4", "a.mp4":
        app.add(shelf / name)
    ids = {file: entry["id"] for file, entry in app.entries().items()}
    tab.expect(tab.page.locator("#jobs-waiting li")).to_contain_text(
        [re.compile("In .*1990.*Becomes a-hd.mkv"), re.compile("In .*Videos.*Becomes a-hd-2.mkv")]
    )

    stock("b.mp4")
    for_a_computer(tab, "a.mp4", "b.mp4")
    tab.lists("a-hd-2.mkv", "b-hd.mkv")
    tab.add()
    tab.shows("1 video will go on from where it stopped.")
    assert {file: each["id"] for file, each in app.entries().items() if each["state"] == "waiting"} == ids


def test_a_double_click_cancels_one_job_and_that_can_be_undone(app, shelf, stock, visit):
    stock("a.mp4", "b.mp4")
    app.add(shelf / "a.mp4", shelf / "b.mp4")
    (tab := visit()).button("Queue").click()
    tab.button("Cancel: a-hd.mkv").dblclick(delay=150)
    tab.shows("Cancelled.")
    assert [each["state"] for each in app.entries().values()] == ["cancelled", "waiting"]
    tab.button("Undo").click()
    tab.shows("2 videos to go")


def test_cancelling_a_job_that_has_ended_meanwhile_says_so(app, visit, tape):
    app.hold.touch()
    app.add(tape)
    app.call("pause", paused=False)
    (tab := visit()).button("Queue").click()
    tab.shows(re.compile(r"\d% · "))
    tab.button("Cancel").click()
    app.hold.unlink()
    app.finish()
    tab.button("Throw the work away").click()
    tab.shows("finished before it could be cancelled. Its file is kept")
    assert [each["state"] for each in app.entries().values()] == ["done"]


def test_a_foreign_file_under_a_stopped_jobs_name_is_asked_about(app, visit, tape):
    app.hold.touch()
    app.add(tape)
    app.call("pause", paused=False)
    app.held_process()
    until(lambda: json.loads((app.state / "queue.json").read_text())["entries"][0]["share"])
    app.kill()
    (foreign := app.out / "tape-hd.mkv").write_text("foreign")
    app.hold.unlink()
    app.start()
    (tab := visit()).button("Queue").click()
    tab.shows("A file called tape-hd.mkv has appeared")
    tab.button("Keep both").click()
    tab.shows("Saved in")
    assert (foreign.read_text(), len(lumas(app.out / "tape-hd-2.mkv"))) == ("foreign", 48)
    assert "Resuming with 1 finished chunk." in app.entries()["tape-hd-2.mkv"]["notes"]


def test_an_archive_that_the_browser_cannot_show_makes_no_sound(app, shelf, visit):
    made(shelf / "a.mkv", pattern(1, "32x32", 5), "-f lavfi -i sine=d=1 -c:a aac")
    more = {"--method": ["held"], "--scale": ["2"]}
    choices = {"purpose": "archive", "folder": str(app.out), "more": more}
    app.call("add", videos=[{"path": str(shelf / "a.mkv")}], choices=choices)
    app.finish()
    (tab := visit()).button("Queue").click()
    tab.page.evaluate("addEventListener('play', () => (window.hasPlayed = true), { capture: true })")
    tab.button("Play").click()
    tab.shows("This browser cannot play this kind of file.")
    assert not tab.page.evaluate("window.hasPlayed")


def test_on_a_phone_names_are_whole_and_the_focus_is_in_view(stock, visit):
    stock(*(f"Our holiday in the mountains, tape {number}.mp4" for number in range(1, 13)))
    tab = visit()
    tab.shows("tape 12")
    is_cut = "name => name.scrollWidth > name.clientWidth"
    assert not any(name.evaluate(is_cut) for name in tab.page.locator(".tile .name").all())
    for number in range(1, 13):
        tab.tab_to(f"Our holiday in the mountains, tape {number}.")
        tile, bar = (tab.page.locator(each).bounding_box() for each in (".tile:focus-within", ".bar"))
        assert tile["y"] + tile["height"] <= bar["y"]


def test_a_double_click_opens_one_folder(stock, visit):
    stock("Outer/Inner/a.mp4")
    (tab := visit(width=1280)).button("Outer").dblclick(delay=300)
    tab.expect(tab.page.locator("#trail [aria-current]")).to_have_text("Outer")
    tab.page.go_back()
    tab.expect(tab.page.locator("#trail [aria-current]")).to_have_text("Videos")


def test_a_swapped_disc_gets_its_own_thumbnail(shelf, visit, tmp_path):
    (drive := shelf / "DVD" / "VIDEO_TS").mkdir(parents=True)
    reds = []
    for colour in "red", "blue":
        recording = discs.recording(tmp_path / f"{colour}.vob", 0.5, more=f"-vf drawbox=c={colour}:t=fill")
        shutil.copy(recording, drive / "VTS_01_1.VOB")
        tab = visit()
        tab.expect(picture := tab.page.locator(".tile img")).to_have_js_property("complete", True)
        reds.append(picture.evaluate(MIDDLE_OF))
    assert reds[0] > 200 > 50 > reds[1]


def test_a_warning_is_in_view_whenever_add_is(shelf, stock, visit):
    stock("a.mp4")
    tab = visit(width=1280)
    tab.page.evaluate("window.quick = {'--method': ['held'], '--scale': ['2'], '--audio': ['de']}")
    tab.preview("a.mp4")
    for each in "#add", "#warnings .notice":
        tab.expect(tab.page.locator(each)).to_be_in_viewport(ratio=1)
