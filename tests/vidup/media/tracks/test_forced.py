import shutil
from pathlib import Path

import pytest
from av.stream import Disposition
from pytest import approx

from tests.clips import packets, streams
from tests.discs import authored, convert, recording, title, with_subtitle
from tests.recordings import piped
from tests.vidup.media.tracks.test_picture_subtitles import TEXT, pgs_display, subtitled


@pytest.fixture(scope="module")
def disc(tmp_path_factory):
    """English has a plain line and a forced one. French has only a forced one, and German none."""
    home = tmp_path_factory.mktemp("forced")
    clip = with_subtitle(recording(home / "a.mpg", 1.2), 0.1, 0.3, forced=[(0.6, 0.9)])
    with_subtitle(with_subtitle(clip, 0, 0, stream=1, forced=[(0.6, 0.9)]), 0.1, 0.3, stream=2)
    tracks = '<subpicture lang="en"/><subpicture lang="fr"/><subpicture lang="de"/>'
    return authored(home / "disc", tracks + title(clip))


def marks(path):
    return [
        (tags["language"], bool(flags & Disposition.forced)) for _, tags, flags in streams(path, "subtitle")
    ]


@pytest.mark.parametrize("ending", ["mkv", "mp4"])
def test_forced_lines_get_a_forced_track(disc, tmp_path, ending):
    result = convert(disc, out := tmp_path / f"out.{ending}")
    assert marks(out) == [("eng", False), ("fre", True), ("ger", False), ("eng", True)]
    starts = [
        [time for time, data in packets(out, "subtitle", track) if len(data) > 2] for track in (0, 1, 3)
    ]
    assert starts == [approx(each, abs=0.02) for each in ([0.1, 0.6], [0.6], [0.6])]
    assert result.warnings == ()


def test_only_chosen_tracks_give_one_and_the_dry_run_shows_it(disc, tmp_path):
    convert(disc, out := tmp_path / "out.mkv", subtitles="3,1", start=0.7)
    assert marks(out) == [("ger", False), ("eng", False), ("eng", True)]
    assert len(packets(out, "subtitle", 2)) == 1
    assert any("1 forced line" in note for note in convert(disc, None, dry_run=True).notes)


def test_where_no_track_can_be_added_a_warning_names_them(disc, tmp_path):
    source = Path(shutil.copy(disc / "VIDEO_TS/VTS_01_1.VOB", tmp_path))
    warnings = convert(piped(source), tmp_path / "out.mkv", duration=0.8).warnings
    assert sum("has 1 forced line from 0:01 on" in each for each in warnings) == 2


def test_those_of_a_blu_ray_are_named(tmp_path):
    forced = bytearray(pgs_display(2, TEXT, 200, 300))
    forced[13 + 14] = 0x40
    displays = pgs_display(0.4, TEXT, 200, 300), pgs_display(1), bytes(forced), pgs_display(3)
    warnings = convert(subtitled(tmp_path / "in.mkv", "pgs", *displays), tmp_path / "out.mkv").warnings
    assert "has 1 forced line from 0:02 on" in warnings[0], warnings
