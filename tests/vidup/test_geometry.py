from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vidup.errors import UsageError, VidupError
from vidup.geometry import Axis, Siting, Size, chroma_axis
from vidup.picture.sizing import FRAMES, Raster, read_request, target_raster

lengths = st.integers(1, 1000)
sitings = st.builds(Siting, st.sampled_from([1, 2, 4]), st.sampled_from([Fraction(0), Fraction(1, 2)]))
shapes = st.builds(
    Raster,
    st.builds(Size, lengths, lengths),
    st.sampled_from([Fraction(1), Fraction(32, 27), Fraction(10, 11)]),
)
ratios = st.fractions(1, 8, max_denominator=20)


@given(lengths, lengths)
def test_both_grids_cover_the_same_length(source, target):
    axis = Axis.centred(source, target)
    assert axis.position(Fraction(-1, 2)) == Fraction(-1, 2)
    assert axis.position(target - Fraction(1, 2)) == source - Fraction(1, 2)


@given(lengths, lengths, sitings, sitings, st.integers(0, 500))
def test_a_chroma_sample_is_read_where_its_luma_is(source, target, before, after, index):
    luma = Axis.centred(source, target)
    read_at = chroma_axis(luma, before, after).position(index)
    assert before.offset + read_at * before.spacing == luma.position(after.offset + index * after.spacing)


@given(lengths, sitings)
def test_mirroring_twice_changes_nothing(length, siting):
    assert siting.mirrored(length).mirrored(length) == siting


def test_left_sited_chroma_is_right_sited_in_a_mirror():
    assert Siting(2, Fraction(0)).mirrored(720) == Siting(2, Fraction(1))


@given(shapes, ratios, st.sampled_from([(1, 1), (2, 2), (2, 1)]))
def test_a_scale_gives_a_near_and_allowed_size_of_the_same_shape(source, ratio, multiple):
    target = target_raster(source, read_request(ratio), multiple)
    for have, got, step in zip(source.size, target.size, multiple, strict=True):
        assert got % step == 0
        assert got >= have
        assert abs(got - have * ratio) <= step / 2
    assert target.display_aspect == pytest.approx(source.display_aspect, rel=1e-3)


@given(
    st.integers(600, 720),
    st.integers(480, 576),
    st.sampled_from([Fraction(4, 3), Fraction(16, 9), Fraction(47, 20)]),
)
def test_a_named_size_touches_its_frame_with_square_pixels(width, height, aspect):
    target = target_raster(
        Raster(Size(width, height), aspect * height / width), read_request(size="1080p"), (2, 2)
    )
    assert target.pixel_aspect == 1
    assert max(Fraction(got, most) for got, most in zip(target.size, FRAMES["1080p"], strict=True)) == 1
    assert target.display_aspect == pytest.approx(aspect, rel=2e-3)


@pytest.mark.parametrize(
    ("scale", "size"), [("3/2", (150, 90)), (1.7, (170, 102)), ("2x1.5", (200, 90)), ((1, 8), (100, 480))]
)
def test_ways_to_write_a_scale(scale, size):
    assert target_raster(Raster(Size(100, 60)), read_request(scale)).size == size


@pytest.mark.parametrize("scale", ["1.5x", "x1.5", "150%", "1,5", "1,5X", "1.5×1.5"])
def test_what_people_type_for_a_scale(scale):
    assert read_request(scale) == read_request("3/2")


@pytest.mark.parametrize(
    ("typed", "size"),
    [
        ("1280x-1", (1280, 720)),
        ("-2x720", (1280, 720)),
        ("-1:900", (1600, 900)),
        ("1440:1080", (1440, 1080)),
        ("4K", (3840, 2160)),
        ("hd", (1920, 1080)),
    ],
)
def test_what_people_type_for_a_size(typed, size):
    wide_dvd = Raster(Size(720, 480), Fraction(32, 27))
    assert target_raster(wide_dvd, read_request(size=typed), (2, 2)).size == size


@pytest.mark.parametrize(
    "scale", ["0", "-2", "0.5", "9", "1/0", "nan", "inf", "big", "", "2x2x2", "1e999999999", True]
)
def test_senseless_scales(scale):
    with pytest.raises(UsageError, match="scale must be"):
        read_request(scale)


@pytest.mark.parametrize(
    ("size", "why"),
    [
        ("900x100", "largest ratio"),
        ("0x5", "size must be"),
        ("9000x9", "limit"),
        ("-1x-1", "size must be"),
        ("-1x8000", "limit"),
    ],
)
def test_senseless_sizes(size, why):
    with pytest.raises(VidupError, match=why):
        target_raster(Raster(Size(100, 60)), read_request(size=size))
