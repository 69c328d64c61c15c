"""The repair kernels, against plain statements of the same maths."""

from fractions import Fraction

import numpy as np
import pytest
from pytest import approx
from scipy import ndimage

from tests.vidup.features.repair.footage import COLUMNS, ROWS, pan
from vidup.analysis.exposure import match_exposure
from vidup.analysis.neighbours import with_motion
from vidup.analysis.padded import MARGIN, STRIDE, block_counts, copy_into, new_padded, picture_of
from vidup.analysis.pulsing import REGIONS, ExposureMeter
from vidup.features.dirt.elsewhere import looked_for_elsewhere
from vidup.features.dirt.paint import covered_pixels
from vidup.features.dirt.remover import DirtRemover
from vidup.features.dirt.specks import ELSEWHERE, SAMPLES, find_specks
from vidup.features.dropouts.fill import without_dropouts
from vidup.features.dropouts.find import Dropouts
from vidup.features.dropouts.streaks import find_streaks
from vidup.features.pulsing.levelling import Leveller
from vidup.features.shake.camera import camera_move
from vidup.features.shake.path import MOST_MARGIN, View
from vidup.features.shake.view import viewed
from vidup.features.wobble.lines import straightened
from vidup.features.wobble.offsets import LineMeter, Offsets
from vidup.features.wobble.solve import line_shifts
from vidup.geometry import Siting
from vidup.picture.frames import Frame

SCENE = pan(1)[0, 0]
Y, X = np.indices(SCENE.shape)
INNER = np.s_[8:-8, 8:-8]
COLOURED = Siting(2, Fraction(0)), Siting(2, Fraction(1, 2))


def frame_of(*planes, **fields):
    return Frame(
        tuple(np.ascontiguousarray(each, np.float32) for each in planes),
        1.0,
        0,
        Fraction(0),
        Fraction(1, 25),
        **fields,
    )


def waves(y, x):
    return 128 + 50 * np.sin(y / 4 + x / 9) + 40 * np.cos(x / 3.5)


@pytest.mark.parametrize(
    "view", [View(np.array([0.013, -0.02, 0.0]), 0.05), View(np.array([0, 0.01, 0.02]), MOST_MARGIN)]
)
def test_a_view_is_a_shift_a_turn_and_a_zoom_of_every_plane(view):
    grids = [(Y[:, :-5], X[:, :-5]), *[(Y[::2, :-5:2] + 0.5, X[::2, :-5:2])] * 2]
    made = viewed(frame_of(*(waves(*grid) for grid in grids), siting=COLOURED), view)
    (down, across, turn), zoom, middle = view.move, 1 - view.margin, ((ROWS - 1) / 2, (COLUMNS - 6) / 2)
    for plane, (y, x) in zip(made.planes, grids, strict=True):
        y, x = y - middle[0], x - middle[1]
        places = (
            zoom * (y + turn * x) + middle[0] + down * ROWS,
            zoom * (x - turn * y) + middle[1] + across * ROWS,
        )
        assert np.abs(plane - waves(*places))[INNER].mean() < 0.4


def test_lines_are_moved_back_by_their_fields_shifts():
    shifts = np.random.default_rng(0).normal(0, 1.5, (2, ROWS // 2))
    late = shifts.T.reshape(-1, 1)
    of_chroma = shifts.reshape(2, -1, 2).mean(2).T.reshape(-1, 1)
    chroma = waves(Y[::2, ::2], X[::2, ::2] - of_chroma)
    made = straightened(frame_of(waves(Y, X - late), chroma, chroma, siting=COLOURED), shifts)
    assert made.luma[INNER] == approx(waves(Y, X)[INNER], abs=0.9)
    assert made.planes[2][INNER] == approx(waves(Y, X)[::2, ::2][INNER], abs=1.5)


def test_a_lines_offset_is_its_partners_shifts_less_its_own():
    late = np.zeros((ROWS, 1))
    late[40:100:10] = 0.6
    window = [frame_of(waves(Y, X - by)) for by in (0, late, 0)]
    assert LineMeter().quick(window, 1)[0].sums[4:-4] == approx(-2 * late[::2, 0][4:-4], abs=0.2)


def test_shifts_are_solved_by_damped_rounds_of_jacobis_method():
    random, count, lines = np.random.default_rng(0), 11, 20
    sums, weights = random.normal(0, 1, (count, lines)), random.uniform(1, 9, (count, lines))
    falls = np.zeros((2, lines), np.float32)
    frames = [
        ([Offsets(((-1, 0), (1, 0)), *each, falls, None)], []) for each in zip(sums, weights, strict=True)
    ]
    trust, shifts = 1.3 / (1 / (4 * weights) + 0.15), np.zeros((count + 2, lines))
    for _ in range(4):
        told = (shifts[:-2] + shifts[2:] - sums) / 2
        shifts[1:-1] += 0.7 * (trust * told / (trust + 1.5) - shifts[1:-1])
    assert line_shifts(frames, 5, 1.0)[0] == approx(shifts[6], abs=2e-3)


def test_the_camera_is_fitted_past_a_thing_that_moves_on_its_own():
    y, x = np.indices(block_counts((400, 600))) * STRIDE - np.reshape([200, 300], (2, 1, 1))
    motion = np.dstack([1.5 + 0.01 * x, -2 - 0.01 * y]).astype(np.float32)
    motion[5:20, 8:24] = 9, 8
    frame = frame_of(np.random.default_rng(0).normal(128, 30, (400, 600)), motion={1: motion})
    assert camera_move(frame, 1).move == approx([1.5 / 400, -2 / 400, 0.01], abs=5e-4)


def test_a_step_of_exposure_is_told_from_motion():
    meter, (before, after) = ExposureMeter(), pan(2, 2.0)[:, 0]
    assert meter(before, 1.0, 16) is None
    step = meter(16 + (after - 16) * np.float32(1.05), 1.0, 16)
    assert step.whole == approx(np.log(1.05), abs=0.003) and step.regions == approx(np.log(1.05), abs=0.015)


def test_levelling_scales_luma_about_black_and_colour_about_grey():
    planes = pan(1)[0][..., :-3]
    made = Leveller(16)(frame_of(*planes), np.full(REGIONS, 0.1), 0.5)
    assert made.luma == approx(16 + (planes[0] - 16) * np.exp(-0.1), abs=0.01)
    assert made.planes[2] == approx(128 + (planes[2] - 128) * np.exp(-0.05), abs=0.01)


def test_a_neighbour_is_brought_to_the_current_exposure():
    current, neighbour, difference = (new_padded(SCENE.shape) for _ in range(3))
    for padded, plane in ((current, SCENE), (neighbour, 1.1 * SCENE - 4), (difference, 0.1 * SCENE - 4)):
        copy_into(padded, plane)
    match_exposure(current, neighbour, difference, SCENE.shape)
    assert picture_of(neighbour, SCENE.shape) == approx(SCENE, abs=1.3) and np.abs(difference).max() < 1.3


def test_a_streak_is_found_with_its_ends_and_the_way_to_its_place():
    before, luma, after = (np.roll(SCENE, (2 * n, 4 * n), (0, 1)).clip(0, 120) for n in (-1, 0, 1))
    luma[50, 30:70] = 235
    spans, features = find_streaks(luma, before, after, 1.0, 60, 9)
    assert spans.tolist() == [[50, 28, 73, -2, -4, 2, 4]]
    standing_out = 235 - np.minimum(np.maximum(luma[48], luma[[52, 54]].min(0)), luma[[46, 52]].max(0))
    assert features[0, 5] == approx(
        np.convolve(standing_out[30:70], np.ones(16) / 16, "valid").max(), abs=0.01
    )


def test_a_dropout_is_filled_from_its_field_and_the_detail_of_the_frames_around():
    scene = np.random.default_rng(0).uniform(16, 200, SCENE.shape)
    luma = scene.copy()
    luma[50, 30:70] = 235
    other = frame_of(np.roll(scene, (2, 4), (0, 1)))
    made = without_dropouts(frame_of(luma), Dropouts(np.array([[50, 30, 70, 2, 4, 2, 4]]), other, other))
    between, share = (scene[48] + scene[52]) / 2, (2 / 2**2) / (2 / 2**2 + 1 / 12**2)
    luma[50, 30:70] = (between + share * (scene[50] - between))[30:70]
    assert made.luma == approx(luma, abs=0.01)


@pytest.fixture(scope="module")
def specked():
    """A still scene, in which one frame has specks and the one before has others."""
    random = np.random.default_rng(0)
    clip = SCENE.clip(60, 150) + random.normal(0, 1, (3, ROWS, COLUMNS))
    for frame in clip[:2]:
        marks = ndimage.binary_dilation(random.random(frame.shape) < 0.001)
        frame += marks * np.where(X < 100, 80, -45)
    pictures = DirtRemover().pictures(list(with_motion(map(frame_of, clip))), 1)
    return pictures, find_specks(pictures, ROWS, 99)


def test_specks_are_the_connected_parts_of_what_neither_neighbour_has(specked):
    pictures, specks = specked
    first, second = (picture_of(each, SCENE.shape) for each in pictures.differences)
    labels, count = ndimage.label(
        (first * second > 0) & (np.minimum(abs(first), abs(second)) > 20), np.ones((3, 3))
    )
    wanted = sorted(sorted(map(tuple, np.argwhere(labels == label + 1))) for label in range(count))
    found = sorted(sorted(map(tuple, specks.pixels[start:end] - MARGIN)) for start, end in specks.runs)
    assert count > 15 and len(found) == count
    assert all(
        set(own) <= set(ours) and len(ours) <= len(own) + 2 for own, ours in zip(wanted, found, strict=True)
    )


def test_a_specks_company_is_counted(specked):
    _, specks = specked
    signs, peaks, per_area = specks.features[:, 0], specks.features[:, 2], 1e5 / SCENE.size
    strong = (2 * peaks > peaks[:, None]) & ~np.eye(len(peaks), dtype=bool)
    assert specks.features[:, 25] == approx(per_area * (strong & (signs == signs[:, None])).sum(1))
    assert specks.features[:, 26] == approx(per_area * (strong & (signs != signs[:, None])).sum(1))


def test_the_search_elsewhere_finds_the_least_mismatch(specked):
    pictures, specks = specked
    found = looked_for_elsewhere(pictures, specks, slice(None))
    inside = (np.abs(found.samples - MARGIN - (ROWS / 2, COLUMNS / 2)) < (44, 70)).all((1, 2))
    assert inside.sum() > 3
    for places, features in zip(found.samples[inside], found.features[inside], strict=True):
        y, x = places.T[..., None, None]
        misses = (
            pictures.neighbours[:, y + np.arange(-48, 48)[:, None], x + np.arange(-48, 48)]
            - pictures.current[y, x]
        )
        misses[:, SAMPLES:] = np.maximum(features[0] * misses[:, SAMPLES:], 0)
        assert features[ELSEWHERE][:2] == approx(
            sorted(np.sqrt((misses**2).sum(1).min((1, 2)) / SAMPLES)), rel=1e-3
        )


def test_the_cover_is_the_specks_with_a_soft_rim(specked):
    pictures, specks = specked
    places, cover = covered_pixels(specks._replace(runs=specks.runs[:5]), pictures)
    outside, found = np.ones(SCENE.shape, bool), np.zeros(SCENE.shape)
    for start, end in specks.runs[:5]:
        outside[*(specks.pixels[start:end] - MARGIN).T] = False
    found[*places] = cover
    wanted = np.interp(ndimage.distance_transform_edt(outside), (1.2, 2.6), (1, 0))
    assert found == approx(wanted, abs=1e-6) and len(cover) == np.count_nonzero(wanted)
