"""The file's tags, the place of a recording, and the mark of a 3D picture."""

import pytest

from tests.clips import frames, made, opened, pattern, streams
from tests.recordings import convert
from vidup.media.ffmpeg import side_data
from vidup.pipeline.summary import summary

PLACE = "+48.85841+002.29453+035.000/"
APPLES = "com.apple.quicktime.location.ISO6709"


def tags_of(path):
    with opened(path) as container:
        return {key.lower(): value for key, value in container.metadata.items()}


@pytest.mark.parametrize("ending", ["mp4", "mov"])
def test_the_usual_atoms_and_all_other_tags_are_written(tmp_path, ending):
    cover = made(tmp_path / "cover.png", pattern(), "-frames:v 1")
    given = {"title": "Holiday", "director": "Zoë", "description": "Sea", "location": "Paris"}
    named = (f"-metadata {key}={value}" for key, value in given.items())
    source = made(
        tmp_path / "in.mkv", pattern(0.2), *named, "-attach", cover, "-metadata:s:t mimetype=image/png"
    )
    result = convert(source, out := tmp_path / f"out.{ending}")
    assert (given.items() <= tags_of(out).items(), result.warnings, len(frames(out))) == (True, (), 5)
    data = out.read_bytes()
    assert b"\xa9nam" in data and data.index(b"moov") < data.index(b"mdat") and b" " * 50 not in data
    assert cover.read_bytes() in (data if ending == "mp4" else (tmp_path / "out-poster.png").read_bytes())
    assert "location" not in result.report()["kept"] and b"\xa9xyz" not in data


@pytest.mark.parametrize("ending", ["mp4", "mov", "mkv"])
@pytest.mark.parametrize(("name", "tag"), [("in.mov", "location"), ("in.mkv", APPLES)])
def test_the_place_is_kept_for_android_and_for_apple_and_named(tmp_path, name, tag, ending):
    source = made(tmp_path / name, pattern(0.2), f"-metadata {tag}={PLACE}")
    result = convert(source, out := tmp_path / f"out.{ending}")
    assert (tags_of(out)["location"], tags_of(out)[APPLES.lower()]) == (PLACE, PLACE)
    assert "location" in dict(summary(result.report(), 1))["Kept"]
    if ending != "mkv":
        data = out.read_bytes()
        assert (
            data.partition(b"\xa9xyz")[2][4:].startswith(PLACE.encode()) and b"mdta" + APPLES.encode() in data
        )


def two_views(folder, mode):
    return made(folder / "in.mkv", pattern(0.2, "64x32"), f"-c:v mpeg4 -metadata:s:v stereo_mode={mode}")


@pytest.mark.parametrize("mode", ["left_right", "top_bottom"])
@pytest.mark.parametrize(
    ("ending", "codec"), [("ts", "h264"), ("mp4", "mpeg4"), ("mov", "mpeg4"), ("mkv", "mpeg4")]
)
def test_the_3d_mark_is_kept(tmp_path, mode, ending, codec):
    result = convert(
        source := two_views(tmp_path, mode), out := tmp_path / f"out.{ending}", codec=codec, preset=None
    )
    marks = []
    for path in source, out:
        with opened(path) as container:
            marks.append(side_data(next(container.decode(video=0)))["STEREO3D"][:8])
    assert (marks[1], result.warnings) == (marks[0], ())


def test_a_3d_picture_keeps_its_shape_in_matroska(tmp_path):
    source = made(
        tmp_path / "in.mkv", pattern(0.2, "64x32"), "-vf setsar=2 -metadata:s:v stereo_mode=right_left"
    )
    convert(source, out := tmp_path / "out.mkv", size="64x32", scale=None)
    with opened(out) as container:
        stream = container.streams.video[0]
        assert (stream.sample_aspect_ratio, stream.metadata["stereo_mode"]) == (2, "right_left")


def test_views_that_enlarging_mixes_lose_the_mark_with_a_warning(tmp_path):
    result = convert(two_views(tmp_path, "row_interleaved_lr"), out := tmp_path / "out.mkv")
    assert "3D" in result.warnings[0] and "stereo_mode" not in streams(out, "video")[0][1]
