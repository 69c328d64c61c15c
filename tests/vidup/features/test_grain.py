"""`--grain`"""

from fractions import Fraction

import numpy as np
import pytest

import vidup
from tests.vidup.cli.test_preview import pictures
from tests.vidup.pipeline.worn import converted, errors, worn, y4m
from vidup.features.grain import noise as grain
from vidup.picture.colour import Levels


@pytest.mark.parametrize("levels", [Levels(8, False), Levels(10, False), Levels(16, True)], ids=str)
def test_the_kernel_matches_its_definition(levels):
    luma = np.random.default_rng(0).integers(levels.peak + 1, size=(9, 37)).astype(levels.dtype)
    noise = grain.table()[grain.row_starts(Fraction(1, 3), 9)[:, None] + np.arange(37)]
    above = luma.astype(float) - levels.zero("luma")
    sigma = np.minimum(np.minimum(above, levels.span("luma") - above).clip(0) / 2, 5 / levels.gain)
    expected = (luma + sigma * noise).clip(0, levels.peak)
    grain.add_grain(luma, levels, 5, Fraction(1, 3))
    assert np.abs(luma - expected).max() <= 0.51


@pytest.mark.parametrize(
    ("depth", "options"), [(8, {}), (10, {}), (8, {"device": "tv", "codec": "x264", "crf": 0})], ids=str
)
def test_it_is_white_new_in_each_frame_of_the_size_asked_and_no_flicker(tmp_path, depth, options):
    source = y4m(tmp_path / "in.y4m", worn(6), depth)
    (plain, before), (grainy, after) = (converted(source, scale=2, grain=n, **options) for n in (None, 3))
    added = after[0] - before[0]
    assert added[(before[0] > 30) & (before[0] < 220)].std() == pytest.approx(3, rel=0.03)
    for axis in range(3):
        assert abs(np.mean(added * np.roll(added, 1, axis))) < 0.2
    assert errors(after[1:], before[1:]).max() == 0
    assert grainy.report()["flicker"] == plain.report()["flicker"]
    assert (grainy.report()["grain"], plain.report().get("grain")) == (3, None)


def test_bars_stay_black(tmp_path):
    frames = worn(2)
    for luma, _, _ in frames:
        luma[:16] = 16
    luma = converted(y4m(tmp_path / "in.y4m", frames), method="bicubic", grain=2, deinterlace="off")[1][0]
    assert (luma[:, :16] == 16).all()


def test_it_is_on_the_previews_own_side(tmp_path):
    def previewed(sigma):
        vidup.convert(source, None, "bicubic", preview=page, overwrite=True, grain=sigma)
        return pictures(page)

    source, page = y4m(tmp_path / "in.y4m", worn(16)), tmp_path / "look.html"
    without, with_it = previewed(0), previewed(8)
    assert np.array_equal(without[0], with_it[0]) and np.abs(without[1] - with_it[1]).mean() > 4
