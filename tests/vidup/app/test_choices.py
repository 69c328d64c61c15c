"""From switches to flags, and from findings to words."""

from contextlib import closing
from fractions import Fraction
from pathlib import Path

import pytest

from vidup.app import controls, tasks, words
from vidup.app.bodies import Body
from vidup.app.choices import PURPOSES, Choices
from vidup.app.videos import Video
from vidup.app.workers import Worker
from vidup.base.notes import Notes
from vidup.cli.app import read_job
from vidup.errors import NotVideo, UsageError
from vidup.features.restore import Restore
from vidup.features.shake import Shake
from vidup.picture.frames import Frame, Traits

VIDEO = Video("in.avi", None, "in.avi", "in")


def choices(switches=None, more=None, purpose="tv", sliders=None):
    return Choices(purpose, Path("out"), PURPOSES[purpose].ending, switches or {}, more or {}, sliders or {})


@pytest.mark.parametrize(
    ("switches", "found", "flags"),
    [
        ({}, "scan bars wobble shake", ""),
        ({"scan": True, "bars": False, "wobble": True, "shake": False}, "wobble", "--crop=none"),
        ({"scan": False, "bars": True, "clean": False}, "", "--deinterlace=off --restore=off"),
        ({"shake": True}, "", "--repair=auto,shake"),
        ({"shake": True}, "wobble", "--repair=auto,shake"),
        ({"wobble": False}, "wobble", "--repair=off"),
        ({"wobble": False}, "wobble dropouts", "--repair=dropouts"),
        ({"light": False, "smooth": False}, "light", ""),
        ({"light": True, "smooth": True, "hum": True}, "", "--adjust=auto --rate=smooth --repair=auto,hum"),
        ({"wobble": True, "clean": False}, "wobble", "--restore=off --repair=auto,wobble"),
    ],
)
def test_only_what_differs_becomes_a_flag(switches, found, flags):
    assert choices(switches).flags(VIDEO, dict.fromkeys(found.split())) == ["--for=tv", *flags.split()]


@pytest.mark.parametrize(("wanted", "flags"), [(True, ["--crop=auto"]), (False, [])])
def test_only_a_tv_loses_its_bars_unasked(wanted, flags):
    assert choices({"bars": wanted}, purpose="computer").flags(VIDEO, {}) == ["--size=1080p+", *flags]


def test_more_wins_over_the_purpose_and_the_switches():
    more = {"--scale": ["2"], "--crop": ["none"], "--no-flicker-check": []}
    chosen = choices({"bars": True}, more, "archive")
    assert chosen.flags(VIDEO, {}) == ["--codec=ffv1", "--crop=none", "--scale=2", "--no-flicker-check"]
    offered = chosen.offered({}, set())
    assert [each["id"] for each in offered if each["is_locked"]] == ["bars"]


@pytest.mark.parametrize(
    ("purpose", "encoder", "rows"),
    [("tv", "libx264", 960), ("computer", "libx264", 1080), ("archive", "ffv1", 1080)],
)
def test_each_purpose_can_be_planned(tape, tmp_path, purpose, encoder, rows):
    chosen = choices(purpose=purpose)
    job = read_job([*chosen.flags(VIDEO, {}), str(tape), str(tmp_path / f"out.{chosen.ending}")])
    encoding = job.dry_run(Notes()).encoding
    assert (encoding.encoder, encoding.raster.size.height) == (encoder, rows)


def test_an_error_keeps_its_class_on_the_way_from_a_worker(tmp_path):
    (junk := tmp_path / "junk.avi").write_text("no video")
    order = tasks.Order(read_job, str(junk), str(tmp_path / "out.mkv"), ())
    with closing(Worker()) as worker, pytest.raises(NotVideo) as raised:
        worker.run(tasks.pictures, order, 0, [])
    assert words.about_a_file(raised.value, str(junk)) == words.UNREADABLE


@pytest.mark.parametrize(
    ("switches", "more", "is_given"),
    [
        ({}, {}, True),
        ({"clean": False}, {}, False),
        ({"clean": False}, {"--restore": ["on"]}, True),
        ({}, {"--denoise": ["auto"]}, False),
        ({}, {"--method": ["lanczos"]}, False),
    ],
)
def test_the_slider_for_crispness_rests_where_the_job_would_refuse_it(switches, more, is_given):
    assert ("--crisp=0.8" in choices(switches, more, sliders={"crisp": 0.8}).flags(VIDEO, {})) == is_given


def test_the_sliders_of_the_light_reach_the_job_but_need_no_new_preview():
    chosen = choices({"light": True}, sliders={"warmth": 0.2, "hue": 0})
    assert chosen.flags(VIDEO, {}) == ["--for=tv", "--adjust=auto,warmth=0.2"]
    assert chosen.before_the_light().flags(VIDEO, {}) == ["--for=tv", "--adjust=auto"]


@pytest.mark.parametrize(
    "name", ["a?", "a:b", "../a", "a\\b", 'a"', "a|", "a.", "CON", "nul.x", "a\tb", "é" * 101]
)
def test_a_name_that_windows_forbids_is_refused(name):
    for video in {"given_name": name}, {"is_divided": True, "clips": [{"start": 0, "name": name}]}:
        with pytest.raises(UsageError):
            Video.parts_in(Body({"path": "/in.avi"} | video))


def test_a_clip_has_its_own_span_and_date_in_place_of_the_tapes():
    clips = [
        {"start": 0, "end": 90.5, "is_taken": False},
        {"start": 90.5, "date": "1994-12-25 18:30", "shape": "16:9"},
    ]
    tape = {"path": "/tape.dv", "own": {"--end": ["5"], "--audio": ["2"]}, "is_divided": True, "clips": clips}
    (clip,) = Video.parts_in(Body(tape))
    assert choices().output_for(clip) == Path("out/tape-02-hd.mp4")
    flags = "--for=tv --audio=2 --start=90.5 --date=1994-12-25T18:28:30 --aspect=16:9"
    assert choices().flags(clip, {}) == flags.split()


@pytest.mark.parametrize(
    ("message", "named"),
    [
        ("It shakes; --repair dirt,shake steadies it.", "It shakes; its switch steadies it."),
        ("Bars; --crop auto removes them.", "Bars; the switch “Black bars” removes them."),
        (
            "Leave out --crf, or give --bitrate.",
            "Leave out “Quality”, or give “Bitrate”. “Quality” and “Bitrate” are under More.",
        ),
        ("Choose an earlier --start.", "Choose an earlier “Start”. “Start” is under This video."),
        ("a --b.avi and c--d are gone.", "a --b.avi and c--d are gone."),
    ],
)
def test_a_message_names_controls_in_place_of_flags(message, named):
    assert controls.named(message) == named


def test_the_words():
    assert Shake.switch.label == "The picture shakes: steady it"
    frame = Frame((), 1.0, 0, Fraction(0), Fraction(1), traits=Traits(noise=5, softness_down=1))
    assert Restore(1).switch_label([frame]) == "Noisy and soft: clean and sharpen"
    assert list(map(words.duration, (0.2, 59, 3590, 18_700))) == [
        "1 second",
        "1 minute",
        "1 hour",
        "5 h 10 min",
    ]
    assert words.sentences(
        [
            "the end",
            "a.avi is gone",
        ]
    ) == ["The end.", "a.avi is gone."]
    ranges = [{"start": start} for start in (1, 61, 62, 70, 80)]
    assert "at 0:01, 1:01, 1:02 and 2 other places" in words.flicker({"flagged": True, "ranges": ranges})
