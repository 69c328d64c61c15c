"""Listing folders, and the videos in what was ticked."""

import io

import av
import numpy as np
import pytest
from PIL import Image

from tests import discs
from tests.clips import ffmpeg, made, pattern
from vidup.app import shelf
from vidup.app.bodies import Body
from vidup.app.queue.entries import Made
from vidup.jobs.preview.findings import glance


def names(path):
    return [(item["kind"], item["name"]) for item in shelf.listing(path)["items"]]


def videos(*chosen, made=()):
    found = shelf.videos_in([Body(item) for item in chosen], dict(made))["videos"]
    return [(video["place"], video["stem"], video["title"]) for each in found for video in each]


def test_a_listing_opens_no_video_and_sorts_as_people_do(tmp_path, monkeypatch):
    monkeypatch.setattr(av, "open", None)
    for name in *(f"Tape {number}.avi" for number in range(2000)), "notes.txt", ".hidden.avi":
        (tmp_path / name).touch()
    for name in "zoo", "$RECYCLE.BIN", "a.mp4.vidup-resume":
        (tmp_path / name).mkdir()
    (tmp_path / "loop.avi").symlink_to("loop.avi")
    tapes = [("video", f"Tape {n}.avi") for n in range(2000)]
    assert names(tmp_path) == [("folder", "zoo"), *tapes, ("file", "notes.txt")]


def test_a_disc_shows_its_titles(tmp_path):
    short, long = (discs.recording(tmp_path / f"{seconds}.tmp", seconds) for seconds in (0.5, 1))
    disc = discs.authored(tmp_path / "Film", discs.title(short), discs.title(long))
    assert names(tmp_path)[0] == ("disc", "Film")
    assert names(disc) == [("video", "Title 1"), ("video", "Title 2 (the longest)")]
    (whole, *_), (title, _) = shelf.listing(tmp_path)["items"], shelf.listing(disc)["items"]
    assert videos(whole, title) == [(".", "Film", None), (".", "Film-title01", 1)]
    assert [round(glance(str(disc), number).seconds, 1) for number in (1, None)] == [0.5, 1.0]


def test_a_whole_folder_keeps_its_structure_and_leaves_out_only_finished_files(tmp_path):
    finished = "out/a-hd.mp4", "out/a-02-hd-2.mp4", "out/Moved here.mp4", "by a batch.mkv"
    for name in "a.avi", "1990/b.dv", "out/c-hd.mp4", *finished:
        (tmp_path / "all" / name).parent.mkdir(exist_ok=True, parents=True)
        (tmp_path / "all" / name).touch()
    (tmp_path / "all" / ".vidup-outputs").write_text('"by a batch.mkv"')
    made = {"/elsewhere/Moved here.mp4": Made([0, 1], "/in", None, [], None)}
    found = videos({"kind": "folder", "path": str(tmp_path / "all")}, made=made)
    assert found == [("all/1990", "b", None), ("all", "a", None), ("all/out", "c-hd", None)]


def test_a_fade_in_gives_no_black_thumbnail(tmp_path):
    video = made(tmp_path / "in.mp4", pattern(4), "-vf fade=in:st=1:d=1 -sc_threshold 0")
    assert np.mean(Image.open(io.BytesIO(glance(str(video), None).thumbnail))) > 40


@pytest.mark.parametrize("turn", ["0", "90", "180", "270 -display_hflip"])
def test_a_thumbnail_is_upright(tmp_path, turn):
    stored = made(tmp_path / "stored.mp4", pattern(0.04))
    turned = made(tmp_path / "turned.mp4", f"-display_rotation {turn} -i", stored, "-c copy")
    shown = Image.open(io.BytesIO(ffmpeg("-i", turned, "-c:v png -f image2pipe -"))).convert("RGB")
    thumbnail = Image.open(io.BytesIO(glance(str(turned), None).thumbnail))
    assert thumbnail.width / thumbnail.height == pytest.approx(shown.width / shown.height, abs=0.01)
    assert np.abs(np.array(thumbnail.resize(shown.size), float) - np.array(shown)).mean() < 20
