"""What is ticked is what is converted, and each choice stays with what it belongs to."""

import re
import shutil

import pytest

from tests import discs
from tests.clips import BEEPS, made, pattern

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def disc(tmp_path_factory):
    folder = tmp_path_factory.mktemp("disc")
    titles = (
        discs.title(discs.recording(folder / f"{n}.vob", seconds)) for n, seconds in enumerate((0.5, 0.6, 1))
    )
    return discs.authored(folder / "Film", "".join(titles))


def queues(app, tab, *files):
    """The page lists just these files, and then the queue has just these."""
    tab.lists(*files)
    tab.add()
    assert list(app.jobs()) == list(files)


def test_ticked_titles_take_the_place_of_their_disc(app, shelf, visit, disc):
    shutil.copytree(disc, shelf / "Film")
    (tab := visit()).box("Film").check()
    tab.button("Titles of Film").click()
    tab.shows("Taken, unless you tick titles")
    for title in "Title 1", "Title 2":
        tab.box(title).check()
    tab.shows("2 videos ticked")
    tab.expect(tab.page.locator(":indeterminate")).to_have_count(0)
    tab.preview()
    queues(app, tab, "Film-title01-hd.mp4", "Film-title02-hd.mp4")


@pytest.mark.parametrize("by", ["folder", "file"])
def test_episodes_of_one_name_go_into_their_seasons(app, stock, visit, by):
    stock("Season 1/ep1.mp4", "Season 2/ep1.mp4")
    tab = visit()
    for season in "Season 2", "Season 1":
        if by == "folder":
            tab.box(season).check()
        else:
            tab.button(season).click()
            tab.box("ep1.mp4").check()
            tab.page.go_back()
    tab.shows("2 videos ticked")
    tab.preview()
    queues(app, tab, "Season 2/ep1-hd.mp4", "Season 1/ep1-hd.mp4")


def test_tick_all_leaves_out_finished_files(app, shelf, stock, visit):
    stock("a.mp4")
    app.add(shelf / "a.mp4", name="Wedding")
    app.finish()
    app.call("remove_finished")
    app.call("pause", paused=True)
    (tab := visit()).button("Tick all").click()
    tab.shows("Left out what vidup has made already: Wedding.mkv.")
    tab.preview()
    queues(app, tab, "a-hd.mp4")


def test_nothing_is_left_out_without_a_word(app, shelf, stock, visit, disc):
    shutil.copytree(disc, shelf / "Film")
    stock("Film/extra.mp4", "vidup/original.mp4")
    (tab := visit()).preview("All of Film")
    tab.lists("Film/extra-hd.mp4", "Film/Film-hd.mp4")
    stock("late.mp4")
    tab.preview("late.mp4", "All of vidup")
    queues(app, tab, "Film/extra-hd.mp4", "Film/Film-hd.mp4", "late-hd.mp4", "vidup/original-hd.mp4")


def test_the_videos_of_a_ticked_folder_are_ticked_and_each_can_be_left_out(app, stock, visit):
    stock("Tapes/a.mp4", "Tapes/b.mp4", "Tapes/c.mp4", "Tapes/d.mp4")
    (tab := visit()).box("All of Tapes").check()
    tab.button("Tapes").click()
    tab.expect(tab.page.locator(".tile :checked")).to_have_count(4)
    for name in "a.mp4", "b.mp4":
        tab.box(name).uncheck()
    tab.box("b.mp4").check()
    tab.page.go_back()
    tab.expect(tab.box("All of Tapes")).to_have_js_property("indeterminate", True)
    tab.preview()
    tab.button("Leave out Tapes/d-hd.mp4").click()
    queues(app, tab, "Tapes/c-hd.mp4", "Tapes/b-hd.mp4")


def test_a_folder_shows_what_a_batch_sees_and_other_files_on_request(app, shelf, stock, visit, disc):
    discs.split(shutil.copy(disc / "VIDEO_TS" / "VTS_01_1.VOB", shelf / "VTS_01_1.VOB"))
    stock("show.pva")
    tab = visit()
    tab.expect(tab.page.locator(".tile .name")).to_have_text(["VTS_01"])
    tab.button("Show 1 other file").click()
    for name in "VTS_01", "show.pva":
        tab.box(name).check()
    tab.preview()
    queues(app, tab, "VTS_01-hd.mp4", "show-hd.mp4")


def test_a_span_tracks_a_name_and_a_date_belong_to_one_video(app, shelf, stock, visit):
    (shelf / "words.srt").write_text("1\n00:00:00,000 --> 00:00:01,000\nHello\n")
    tracks = "-map 0 -map 1 -map 1 -map 2 -c:s srt -metadata:s:a:1 language=ger"
    made(shelf / "a.mkv", pattern(2, "32x32", 5), BEEPS.format(2), "-i", shelf / "words.srt", tracks)
    stock("b.mp4", "c.mp4")
    (tab := visit()).preview("a.mkv", "b.mp4")
    tab.page.get_by_role("radio", name="A computer").check()
    tab.unfold("This video")
    tab.shows("German: audio track 2")
    tab.box("Audio track 1").uncheck()
    tab.box("Subtitle track 1").uncheck()
    for field, text in ("Start", "0.2"), ("End", "1"), ("Date", "1994"), ("Name", "What?"):
        tab.type(field, text)
    tab.shows("“What?” has ? in it, which Windows forbids in a name.")
    tab.expect(tab.page.locator("#add")).to_be_disabled()
    tab.type("Name", "Wedding")
    tab.button("Next video").click()
    tab.expect(tab.page.get_by_role("textbox", name="Start")).to_be_empty()
    queues(app, tab, "Wedding.mkv", "b-hd.mkv")
    tab.preview("c.mp4")
    tab.add()
    jobs = app.jobs()
    assert jobs["b-hd.mkv"] == jobs["c-hd.mkv"]
    own = set(jobs["Wedding.mkv"]) ^ set(jobs["c-hd.mkv"])
    assert own == {"--audio=2", "--subtitles=none", "--start=0.2", "--end=1", "--date=1994"}


def test_the_sentence_about_the_file_follows_the_plan(stock, visit):
    stock("a.mp4")
    tab = visit()
    tab.page.evaluate("window.quick = {'--method': ['held'], '--scale': ['2']}")
    tab.preview("a.mp4")
    tab.page.get_by_role("radio", name="An archive").check()
    tab.shows("without any loss")
    tab.unfold("More", "The new file")
    tab.type("Codec", "h264")
    tab.expect(tab.page.locator("#purpose-about")).to_have_text(
        re.compile("^An? \\S+ file, compressed as H.264")
    )


def test_a_switch_holds_for_the_whole_list_and_ends_with_it(app, shelf, stock, visit):
    fields = "-vf tinterlace=interleave_top,setfield=tff -flags +ildct -q:v 4 -f vob"
    shutil.copy(made(shelf / "a.vob", pattern(0.6, "176x144", 50), fields), shelf / "b.vob")
    stock("c.mp4", "d.mp4")
    (tab := visit()).preview("a.vob", "b.vob")
    tab.switch("Interlaced").uncheck()
    tab.button("Next video").click()
    tab.shows("2 of 2")
    tab.expect(tab.switch("Interlaced")).not_to_be_checked()

    tab.unfold("Mend something else")
    tab.switch(re.compile("The picture shakes.*cuts off the picture's edges")).check()
    tab.preview("c.mp4")
    tab.expect(tab.switch("The picture shakes")).to_be_checked()
    tab.add()
    tab.preview("d.mp4")
    tab.add()
    switched = [
        len({"--deinterlace=off", "--repair=auto,shake"} & set(flags)) for flags in app.jobs().values()
    ]
    assert switched == [2, 2, 2, 0]
