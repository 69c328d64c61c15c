"""The motion that wobble finds between fields serves the stages after the deinterlacer."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

from benchmarks import faults
from tests.clips import made
from tests.vidup.features.repair.footage import on_tape, pan, repaired, written
from vidup.analysis import field_motion, neighbours
from vidup.base.clock import Span
from vidup.base.notes import Notes
from vidup.features import read_options
from vidup.features.wobble import search
from vidup.features.wobble.proof import Proof
from vidup.media.read.reader import VideoReader
from vidup.pipeline.flow import read_through
from vidup.pipeline.plan import make_plan

SPEED = 3.0  # pixels to the left in each frame of the clip, and a quarter of that upwards


def parting():
    """The right part moves against the rest, and the top is still."""
    clip = pan(24, SPEED)
    clip[..., 96:] = clip[::-1, ..., 96:]
    clip[:, :, :36] = clip[0, :, :36]
    return clip


def frames_of(source, **options):
    options = read_options(method="bicubic", repair="wobble", **options)
    plan = make_plan(source, str(source.with_name("out.mkv")), options, Notes(silent=True))
    frames = read_through(plan.passes, VideoReader(plan.source), Span())
    # These clips do not wobble, so that their motion is known. It is handed on as if they did.
    return [frame.with_finding(field_motion.FIELD_MOTION, frame.found(search.SEARCHED)) for frame in frames]


@pytest.mark.parametrize(
    ("filters", "deinterlace", "apart", "steps"),
    [
        ("interlace=tff:lowpass=off", "field", 1, [-2, -1, 1, 2]),
        ("interlace=bff:lowpass=off", "field", 1, [-2, -1, 1, 2]),
        ("interlace=bff:lowpass=off", "frame", 2, [-1, 1]),
        ("null", "off", 1, [-1, 1]),
    ],
)
@pytest.mark.parametrize(("left", "top"), [(0, 0), (37, 41)])
def test_it_arrives_at_the_right_blocks(tmp_path, filters, deinterlace, apart, steps, left, top):
    source = made(
        tmp_path / "in.mkv", "-i", written(tmp_path / "in.y4m", parting()), f"-vf {filters} -c:v ffv1"
    )
    frames = frames_of(source, deinterlace=deinterlace, crop=(192 - left, 128 - top, left, top))
    for at, step in ((at, step) for at in (5, 6) for step in steps):
        motion = field_motion.carried_over(frames[at], frames[at + step])
        moved = step * apart * np.array([SPEED / 4, SPEED])
        for x, wanted in (60, -moved), (132, moved):
            row, column = round((72 - top) / 12), round((x - left) / 12)
            assert np.median(motion[row - 1 : row + 3, column], 0) == pytest.approx(wanted, abs=0.6)


@pytest.mark.parametrize("first", ["top", "bottom"])
def test_a_film_frame_takes_the_motion_of_its_own_field(tmp_path, first):
    whole = written(tmp_path / "in.y4m", pan(24, SPEED), rate=24)
    frames = frames_of(made(tmp_path / "in.mkv", "-i", whole, f"-vf telecine={first} -c:v ffv1"))
    assert {frame.scan for frame in frames} == {"film"}
    found = [field_motion.carried_over(*pair) for pair in pairwise(frames[4:21])]
    across = [np.median(motion[..., 1]) for motion in found if motion is not None]
    assert across == pytest.approx([-SPEED] * 12, abs=0.3)  # the fourth has a dropped picture between


def test_a_turned_picture_is_searched_for_itself(tmp_path):
    upright = made(tmp_path / "in.mp4", "-i", written(tmp_path / "in.y4m", pan(12, SPEED)), "-qp 0")
    frames = frames_of(made(tmp_path / "turned.mp4", "-display_rotation 180 -i", upright, "-c copy"))
    assert field_motion.carried_over(frames[5], frames[6]) is None
    assert np.median(frames[5].motion[1][..., 1]) == pytest.approx(SPEED, abs=0.2)


@pytest.mark.parametrize("interlaced", [True, False])
def test_a_wobbling_tape_is_searched_once(tmp_path, monkeypatch, interlaced):
    searches = {search: Counter(), neighbours: Counter()}
    for module, counts in searches.items():

        def noted(*pyramids, find=module.find_motion, counts=counts):
            counts[b"".join(each.coarsest().tobytes() for each in pyramids)] += 1
            return find(*pyramids)

        monkeypatch.setattr(module, "find_motion", noted)
    clip = faults.with_faults(on_tape(pan(24, 2.0)), [faults.wobble])
    result, _ = repaired(tmp_path, clip, "auto", interlaced, method="neural", workers=1)
    assert result.repaired == ("wobble",)
    assert set(searches[search].values()) == {1} and not searches[neighbours]


def test_a_mere_suspicion_changes_no_pixel(tmp_path, monkeypatch):
    wanted = repaired(tmp_path, on_tape(parting()), "auto", True, restore="on")[1]
    monkeypatch.setattr(Proof, "is_suspicious", True)
    result, pixels = repaired(tmp_path, on_tape(parting()), "auto", True, restore="on")
    assert result.source_faults == () and all(map(np.array_equal, pixels, wanted))
