"""The default conversion of a noisy colour clip, judged on all three planes, by every way of running it."""

import numpy as np
import pytest

import vidup
from tests.clips import ffmpeg, joined, made, pattern, planes
from tests.marks import slow_except
from tests.vidup.cli.test_preview import pictures
from tests.vidup.jobs.runs import Stop, stop_at
from tests.vidup.pipeline.worn import COLUMNS, RATE, ROWS, converted, errors, truth, worn, y4m
from vidup.jobs.chunked import chunks

PLAIN = {"method": "bicubic"}
WAYS = {
    "8 bits": (8, {}),
    "10 bits": (10, {}),
    "for the TV": (8, {"device": "tv", "crisp": 0}),
    "10 bits for the TV": (10, {"device": "tv", "crisp": 0}),
    "10 bits in BT.709": (10, {"colorspace": "bt709"}),
    "twice the size": (8, {"scale": 2}),
    "cropped": (8, {"crop": "90:70:13:5"}),
    "with alpha added": (8, {"pix_fmt": "yuva420p"}),
}


@pytest.fixture
def source(tmp_path):
    return y4m(tmp_path / "in.y4m", worn())


@pytest.mark.parametrize("way", slow_except(WAYS, "8 bits", "10 bits for the TV"))
def test_every_plane_is_restored(tmp_path, way):
    depth, options = WAYS[way]
    source, clean = y4m(tmp_path / "in.y4m", worn(12), depth), y4m(tmp_path / "clean.y4m", truth(12), depth)
    wanted, plain = (
        converted(clean, **options, restore="off")[1][:3],
        converted(source, **options, **PLAIN)[1][:3],
    )
    result, ours = converted(source, **options)
    assert (errors(ours[:3], wanted) < 0.7 * errors(plain, wanted)).all()
    assert [np.mean(a - b) for a, b in zip(ours, wanted, strict=False)] == pytest.approx([0] * 3, abs=0.4)
    assert [scene.noise for scene in result.scenes] == pytest.approx([5], abs=1)
    assert not result.flicker.flagged


def test_depth_changes_nothing_but_the_rounding(tmp_path):
    shallow, deep = (converted(y4m(tmp_path / "in.y4m", worn(8), depth))[1] for depth in (8, 10))
    assert errors(shallow, deep).max() < 0.35


def test_alpha_changes_nothing_in_the_colours(tmp_path):
    source = y4m(tmp_path / "in.y4m", worn(8))
    with_alpha = made(tmp_path / "alpha.mkv", "-i", source, "-pix_fmt yuva420p -c:v ffv1")
    assert errors(converted(with_alpha)[1][:3], converted(source)[1]).max() == 0


def outcome(source, **options):
    result, pixels = converted(source, **options)
    return np.concatenate(pixels, None).tobytes(), result.scenes, result.report()["flicker"]


def test_chunks_and_workers_change_nothing(source):
    """One whole job. `test_reach` has each pass alone."""
    options = {"deinterlace": "off", "grain": 2}
    whole = outcome(source, **options, workers=1)
    with pytest.raises(Stop):
        outcome(source, **options, resume=True, progress=stop_at(0.5))
    assert list(source.parent.glob("*.vidup-resume/*.chunk"))
    assert outcome(source, **options, resume=True, workers=3) == whole


@pytest.mark.parametrize(
    "options",
    [{"deinterlace": "off"}, {"device": "tv"}, {"deinterlace": "field"}, {"denoise": "auto"}],
    ids=str,
)
def test_a_cluster_changes_nothing(source, scheduler, options):
    assert outcome(source, **options, cluster=scheduler) == outcome(source, **options, workers=1)


def test_an_excerpt_has_the_pixels_of_the_whole(source):
    whole = converted(source, deinterlace="off")[1]
    for start in (9, 11, 13):
        part = converted(source, deinterlace="off", start=start, duration=2)[1]
        assert errors(part, [plane[RATE * start :][: 2 * RATE] for plane in whole]).max() == 0


@pytest.mark.parametrize(
    "other",
    [
        {},
        {"crop": "96:64:4:2"},
        {"crop": "96:64:2:4"},
        {"sharpness": 0.5},
        {"restore": "off"},
        {"aspect": "16:9"},
        {"colorspace": "bt709"},
    ],
    ids=str,
)
def test_chunks_serve_only_the_request_that_made_them(tmp_path, monkeypatch, other):
    monkeypatch.setattr(chunks, "CHUNK_SECONDS", 1)
    source, request = y4m(tmp_path / "in.y4m", worn(4)), {"crop": "96:64:2:2", "resume": True}
    with pytest.raises(Stop):
        converted(source, **request, progress=stop_at(0.5))
    result, pixels = converted(source, **request | other)
    assert ("resuming with 1 finished chunk" in result.notes) == (not other)
    assert any("starting over" in warning for warning in result.warnings) == bool(other)
    assert errors(pixels, converted(source, **request | other | {"resume": False})[1]).max() == 0


@pytest.mark.parametrize("options", [{}, {"device": "tv"}], ids=str)
def test_the_page_of_a_preview_shows_the_restored_frame_beside_a_plain_one(tmp_path, options):
    source, page = y4m(tmp_path / "in.y4m", worn(9)), tmp_path / "look.html"
    vidup.convert(source, "out.mkv", preview=page, scale=1, codec="ffv1", **options)
    for shown, method in zip(pictures(page), ("lanczos", "neural"), strict=True):
        converted(source, method=method, **options)
        to_rgb = "-sws_flags bicubic+accurate_rnd+full_chroma_int -pix_fmt rgb24 -f rawvideo -"
        frames = np.frombuffer(ffmpeg("-i", tmp_path / "out.mkv", to_rgb), np.uint8)
        assert np.abs(shown - frames.reshape(-1, ROWS, COLUMNS, 3)[4]).mean() < 1.6


def test_the_split_screen_is_restored_on_the_right_alone(tmp_path):
    source, look = y4m(tmp_path / "in.y4m", worn(4)), tmp_path / "look.mp4"
    vidup.convert(source, "out.mp4", preview=look, scale=1, crf=1)
    sides = converted(source, method="lanczos")[1], converted(source)[1]
    for place, plane in enumerate(planes(look)[1]):
        rows, half = slice(len(plane) // 3, None), plane.shape[1] // 2
        for side, columns in zip(sides, (slice(half - 2), slice(half + 2, None)), strict=True):
            assert np.abs(plane - side[place][1])[rows, columns].mean() < 1


def test_bars_that_are_cropped_never_reach_the_flicker_check(tmp_path):
    bare = y4m(tmp_path / "bare.y4m", worn(8))
    boxed = made(tmp_path / "boxed.y4m", "-i", bare, "-vf pad=iw+16:ih+32:8:16")
    figures = [
        converted(path, **PLAIN, **options)[0].report()["flicker"]
        for path, options in ((bare, {}), (boxed, {"crop": f"{COLUMNS}:{ROWS}:8:16"}))
    ]
    assert [frame["score"] for frame in figures[1]["frames"]] == pytest.approx(
        [frame["score"] for frame in figures[0]["frames"]], abs=0.05
    )


def test_bars_that_are_added_never_reach_the_flicker_check(tmp_path):
    moving = "-vf scroll=h=0.03 -q:v 2"
    source = joined(tmp_path / "in.ts", pattern(0.4, "128x64"), f"{pattern(1, '64x64')} {moving}")
    result = converted(source, scale=2)[0]
    assert any("black bars" in warning for warning in result.warnings)
    assert max(frame["shimmer"] for frame in result.report()["flicker"]["frames"][12:]) < 3
    assert not result.flicker.flagged
