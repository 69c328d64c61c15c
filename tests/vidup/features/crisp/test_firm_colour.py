from fractions import Fraction

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from vidup.analysis.padded import copy_into, new_padded
from vidup.features.crisp import firm_colour
from vidup.features.crisp.firm_colour import FirmColour
from vidup.geometry import Geometry, Siting, Size
from vidup.picture.frames import Frame
from vidup.plugin import Hints

WHOLE, HALVED = (Siting(), Siting()), (Siting(2, Fraction(1, 2)),) * 2


def shrunk(plane, by):
    return plane.reshape(len(plane) // by, by, -1, by).mean((1, 3), np.float32)


def enlarged_colour(planes, crisp, siting):
    frame = Frame(tuple(shrunk(each, 4) for each in planes), 1.0, 0, 0, 1, hints=Hints(crisp=crisp))
    edges = FirmColour(Geometry(frame.size, Size(*planes[0].shape[::-1])), siting)
    return [plane.copy() for plane in edges(frame, planes[0].astype(np.float32))]


@pytest.mark.parametrize(("siting", "spacing"), [(WHOLE, 1), (HALVED, 2)])
def test_colour_ends_where_the_enlarged_luma_does(siting, spacing):
    y, x = np.indices((64, 96))
    cover = gaussian_filter(1.0 * (np.hypot(y - 30, x - 50) < 22), 0.6)
    planes = [60 + 110 * cover, 170 - 70 * cover, np.full(cover.shape, 128.0)]
    (plain, _), (followed, grey) = (enlarged_colour(planes, crisp, siting) for crisp in (0, 1))
    truth = shrunk(planes[1], spacing)
    assert np.abs(followed - truth).mean() < 0.5 * np.abs(plain - truth).mean()
    assert grey == pytest.approx(128, abs=1e-3)


def test_the_slopes_are_those_of_a_plain_regression():
    planes = np.random.default_rng(0).uniform(0, 255, (2, 7, 21)).astype(np.float32)
    padded, found = [new_padded((7, 21)) for _ in planes], np.empty((7, 21), np.float32)
    list(map(copy_into, padded, planes))
    firm_colour._fit_slopes(*padded, found)
    around = np.lib.stride_tricks.sliding_window_view(
        np.pad(planes, [(0, 0), (1, 1), (1, 1)], "edge"), (3, 3), (1, 2)
    )
    luma, chroma = around - planes[..., None, None]
    assert found == pytest.approx(
        (luma * chroma).sum((2, 3)) / ((luma**2).sum((2, 3)) + firm_colour._FAINT), abs=1e-4
    )


@pytest.mark.parametrize(("source", "is_worthwhile"), [(Size(720, 480), False), (Size(320, 240), True)])
def test_it_is_skipped_where_the_chroma_of_1080p_is_hardly_finer_than_the_source(source, is_worthwhile):
    assert FirmColour.is_worthwhile(Geometry(source, Size(1440, 1080)), HALVED) == is_worthwhile
