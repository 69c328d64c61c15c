"""Each option changes the planes that it should and no others, whichever way the frames come."""

import inspect
from functools import cache

import numpy as np
import pytest

import vidup
from tests.vidup.effects import NOT_OF_THE_PICTURE, ROWS, in_420, name_of, written
from tests.vidup.pipeline.worn import converted, errors
from vidup.features import feature_flags
from vidup.features.repair import repairs
from vidup.options import Options

# From studio levels of YCbCr to RGB from 0 to 1, by BT.709.
ZERO = np.array([16, 128, 128])
TO_RGB = np.array([[1, 0, 1.5748], [1, -0.187324, -0.468124], [1, 1.8556, 0]]) / [219, 224, 224]


def test_every_option_and_every_repair_has_a_row():
    keywords = inspect.signature(Options.read).parameters.values()
    options = {each.name for each in keywords if each.kind == each.KEYWORD_ONLY}
    options |= {flag.name for flag in feature_flags()}
    assert options - NOT_OF_THE_PICTURE == {name for row in ROWS for name in row.asked}
    assert set(repairs()) - NOT_OF_THE_PICTURE <= {row.asked.get("repair") for row in ROWS}


def from_a_file(folder, clip, depth, options):
    source = written(folder / "in.y4m", clip, depth)
    return converted(source, **{"flicker_check": False, "workers": 1} | options)[1]


def from_arrays(clip, depth, options):
    """The RGB has less contrast than the clip, so that no option drives it into clipping."""
    planes = [[y, *(each.repeat(2, 0).repeat(2, 1) for each in chroma)] for y, *chroma in in_420(clip)]
    rgb = np.rint(255 * (0.15 + 0.7 * (np.moveaxis(planes, 1, 3) - ZERO) @ TO_RGB.T)).clip(0, 255)
    peak = 255 << depth - 8
    arrays = (rgb * (peak / 255)).astype(np.uint8 if depth == 8 else np.uint16)
    made = np.array(list(vidup.upscale_frames(arrays, peak=peak, **{"workers": 1} | options)))
    return list(np.moveaxis(made / peak @ np.linalg.inv(TO_RGB).T + ZERO, 3, 0))


@pytest.fixture(scope="module")
def planes_by(tmp_path_factory):
    """Most rows have the same plain job, which is run once."""
    folder, made = tmp_path_factory.mktemp("effects"), cache(lambda *key: [])

    def planes_by(way, depth, clip, options):
        if not (planes := made(way, depth, clip, str(options))):
            is_file = way == "file"
            planes += (
                from_a_file(folder, clip(), depth, options)
                if is_file
                else from_arrays(clip(), depth, options)
            )
        return planes

    return planes_by


@pytest.mark.parametrize(
    ("row", "way"), [pytest.param(row, way, id=f"{name_of(row)}-{way}") for row in ROWS for way in row.ways]
)
def test_an_option_changes_its_planes_alike_at_both_depths(planes_by, row, way):
    shallow, deep = (planes_by(way, depth, row.clip, row.options(True)) for depth in (8, 10))
    plain = planes_by(way, 10, row.clip, row.options(False))
    assert errors(shallow, deep).max() <= 0.51  # rounding to 8 bits
    if row.shape:
        assert deep[0].shape == row.shape != plain[0].shape
        return
    rounding = 0 if way == "file" else 0.1  # that of RGB touches all three planes
    for change, least in zip(errors(deep, plain), (row.luma, row.colour, row.colour), strict=True):
        assert change > least if least else change <= rounding
