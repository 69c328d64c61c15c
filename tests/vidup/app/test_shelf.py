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
from vidup.jobs.preview.findings import glance


def names(path):
    return [(item["kind"], item["name"]) for item in shelf.listing(path)["items"]]


def videos(output_folder, *chosen):
    found = shelf.videos_in([Body(item) for item in chosen], output_folder)["videos"]
    return [(video["place"], video["stem"], video["title"]) for video in found]


def test_a_listing_opens_no_video_and_sorts_as_people_do(tmp_path, monkeypatch):
    monkeypatch.setattr(av, "open", None)
    for name in *(f"Tape {number}.avi" for number in range(2000)), "notes.txt", ".hidden.avi":
        (tmp_path / name).touch()
    for name in "zoo", "$RECYCLE.BIN", "a.mp4.vidup-resume":
        (tmp_path / name).mkdir()
    (tmp_path / "loop.avi").symlink_to("loop.avi")
    assert names(tmp_path) == [("folder", "zoo"), *(("video", f"Tape {n}.avi") for n in range(2000))]


def test_a_disc_shows_its_titles(tmp_path):
    short, long = (discs.recording(tmp_path / f"{seconds}.tmp", seconds) for seconds in (0.5, 1))
    disc = discs.authored(tmp_path / "Film", discs.title(short), discs.title(long))
    assert names(tmp_path) == [("disc", "Film")]
    assert names(disc) == [("video", "Title 1"), ("video", "Title 2 (the longest)")]
    (whole,), (title, _) = shelf.listing(tmp_path)["items"], shelf.listing(disc)["items"]
    around = {"kind": "folder", "path": str(tmp_path)}
    assert videos(tmp_path / "out", whole, title, around) == [(".", "Film", None), (".", "Film-title01", 1)]
    assert [round(glance(str(disc), number).seconds, 1) for number in (1, None)] == [0.5, 1.0]


def test_a_whole_folder_keeps_its_structure_and_leaves_out_the_outputs(tmp_path):
    for name in "a.avi", "1990/b.dv", "out/a-hd.mp4":
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    whole = {"kind": "folder", "path": str(tmp_path)}
    assert videos(tmp_path / "out", whole) == [("1990", "b", None), (".", "a", None)]


@pytest.mark.parametrize("turn", ["0", "90", "180", "270 -display_hflip"])
def test_a_thumbnail_is_upright(tmp_path, turn):
    stored = made(tmp_path / "stored.mp4", pattern(0.04))
    turned = made(tmp_path / "turned.mp4", f"-display_rotation {turn} -i", stored, "-c copy")
    shown = Image.open(io.BytesIO(ffmpeg("-i", turned, "-c:v png -f image2pipe -"))).convert("RGB")
    thumbnail = Image.open(io.BytesIO(glance(str(turned), None).thumbnail))
    assert thumbnail.width / thumbnail.height == pytest.approx(shown.width / shown.height, abs=0.01)
    assert np.abs(np.array(thumbnail.resize(shown.size), float) - np.array(shown)).mean() < 20
