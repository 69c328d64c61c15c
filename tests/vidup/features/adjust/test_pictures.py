"""What `auto` and each control do to one picture."""

import numpy as np
import pytest

from tests.vidup.features.adjust.scenes import (
    COLUMN,
    ROW,
    ZERO,
    dark,
    error,
    faded,
    good,
    grey,
    lit_by,
    noise,
    of_rgb,
    still,
    with_cast,
)
from vidup.features.adjust.grade import Grade
from vidup.features.cast import Cast

SPOILT = {
    "faded": faded(good()),
    "dark": dark(good()),
    "lamplight": lit_by(1, 0.82, 0.58),
    "shade": lit_by(0.62, 0.82, 1),
    "cast": with_cast(good()),
}


def sky(*stops, ground):
    rgb = np.stack([np.interp(ROW, (0, 40, 62), each) for each in zip(*stops, strict=True)], axis=2)
    rgb[63 + 3 * np.sin(COLUMN / 9) < ROW] = ground
    rgb[50:70, 30:40] = 12  # a boat or a tree
    return of_rgb(rgb)


MEANT = {
    "good": good(),
    "night": grey(np.where((ROW % 40 == 20) & (COLUMN % 40 == 20), 235, 36 + noise(7))),
    "moonless": dark(good(), 0.07),
    "sunset over land": sky((70, 100, 150), (170, 150, 140), (255, 190, 120), ground=(25, 15, 12)),
    "sunset over water": sky((170, 90, 70), (235, 120, 50), (255, 205, 140), ground=(210, 100, 40)),
    "blue sky": sky((60, 130, 240), (100, 170, 250), (160, 215, 255), ground=(70, 110, 40)),
    "backdrop": np.where(
        abs(COLUMN - 56) < 30, dark(good(), 0.62), of_rgb(np.full((1, 1, 3), (140, 200, 250)))
    ),
    "sepia": ZERO + (good()[0] - 16) * [[[1]], [[-0.2]], [[0.13]]],
    "grey title": grey(np.where((abs(ROW - 48) < 8) & (abs(COLUMN - 64) < 50), 120, 50 + noise(1))),
}


@pytest.mark.parametrize("name", SPOILT)
def test_most_of_the_error_goes(name):
    assert error(still(SPOILT[name]), good()) < 0.35 * error(SPOILT[name], good())


@pytest.mark.parametrize("name", MEANT)
def test_what_is_meant_stays(name):
    assert error(still(MEANT[name]), np.rint(MEANT[name])) < 0.3


def test_what_the_repair_left_of_a_cast_is_not_taken_again():
    assert error(still(SPOILT["cast"], findings={Cast.mended: True}), SPOILT["cast"]) < 0.5


def test_only_a_plain_cast_counts_as_an_adjustment():
    assert Grade(cast_red=8).does_show and not Grade(cast_red=0.5).does_show


def test_a_faded_picture_that_had_no_white_is_not_stretched_to_one():
    dim = dark(good(), 0.7)
    assert error(still(faded(dim))[0], dim[0]) < 0.7 * error(still(faded(good()))[0], dim[0])


def test_weak_colour_is_raised():
    pale = ZERO + (good() - ZERO) * [[[1]], [[0.25]], [[0.25]]]
    assert error(still(pale)[1:], 128) > 1.25 * error(pale[1:], 128)


def test_dark_grey_film_gets_light_but_no_colour():
    film = dark(grey(good()[0])) + noise(1.5, (3, *ROW.shape))
    made = still(film)
    assert made[0].mean() - 16 > 2 * (film[0].mean() - 16)
    assert error(made[1:], 128) < 1.1 * error(film[1:], 128)


@pytest.mark.parametrize("name", ["faded", "dark", "cast"])
def test_bars_and_their_subtitles_do_not_count(name):
    boxed = ZERO + np.pad(SPOILT[name] - ZERO, ((0, 0), (24, 24), (16, 16)))
    boxed[0, 126:138, 60:100] = 235
    made = still(boxed)
    assert error(made[:, 24:-24, 16:-16], still(SPOILT[name])) < 3
    assert abs(made[:, :12] - ZERO).max() < 0.01


@pytest.mark.parametrize("adjust", ["brightness=1", "contrast=0.5", "warmth=1,saturation=3,hue=90"])
def test_black_stays_black_by_hand(adjust):
    assert abs(still(grey(16 + 0 * ROW), adjust) - ZERO).max() < 0.01


def test_a_date_stamp_and_torn_rows_do_not_count():
    stamped, torn = dark(good()), dark(good())
    stamped[0, 70:80, 20:100:8] = torn[0, -12:] = 235
    assert error(still(stamped)[:, :60], good()[:, :60]) < 5
    assert error(still(torn, torn_rows=12)[:, :60], good()[:, :60]) < 5


def test_highlights_roll_off():
    picture = dark(good())
    picture[:, 1, :120] = grey(np.arange(116.0, 236))  # a row that is not sampled
    ramp = still(picture)[0, 1, :120]
    assert (np.diff(ramp[::4]) > 0).all() and ramp[-1] == pytest.approx(235, abs=0.6)


def test_a_stretched_gradient_has_no_steps():
    made = still(grey(24 + COLUMN / 8), "brightness=1")[0, 48, 10:-10]
    assert np.diff(made).max() < 1.5 * np.diff(made).mean()


def test_each_control_works_its_own_way():
    def changed(adjust, rgb):
        picture = np.rint(of_rgb(np.full((8, 8, 3), rgb)))
        return (still(picture, adjust) - picture).mean((1, 2)).round()

    middle, skin = (128, 128, 128), (220, 150, 190)
    assert changed("brightness=0.3", middle).tolist() == [22, 0, 0]
    assert changed("contrast=1.3", (50,) * 3)[0] < -4 < 4 < changed("contrast=1.3", (200,) * 3)[0]
    assert changed("warmth=0.5", middle) == pytest.approx([0, -9, 9], abs=1)
    assert abs(still(good(), "saturation=0")[1:] - 128).max() < 0.01
    assert changed("hue=40", skin)[0] == 0 and changed("hue=40", skin)[1] < -15


def test_the_controls_come_on_top_of_auto():
    made = still(dark(good()), "auto,saturation=0")
    assert error(made[0], good()[0]) < 5 and error(made[1:], 128) < 0.01
