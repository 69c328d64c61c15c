"""Work that is left undone, and what must not be lost with it."""

import operator
import threading
import time
import weakref
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

import vidup
from benchmarks import faults
from tests.vidup.features import test_composite as composite
from tests.vidup.features.repair.footage import on_tape, pan, repaired
from tests.vidup.features.restore import scenes
from tests.vidup.pipeline.worn import ROWS, converted, worn, y4m
from vidup.analysis import exposure, neighbours
from vidup.analysis.padded import copy_into, new_padded
from vidup.analysis.traits import refinement
from vidup.base.clock import Span
from vidup.base.once import Once
from vidup.base.pool import Pool, Ready
from vidup.features.colour import forward as colouring
from vidup.features.composite import subcarrier
from vidup.features.crisp import forward as redrawing
from vidup.features.dirt.remover import DirtRemover
from vidup.features.dropouts import passes as dropouts
from vidup.features.passes import PoolPass
from vidup.features.restore import restorer
from vidup.network import bars
from vidup.picture.frames import Frame
from vidup.pipeline.flow import through
from vidup_filters.neural import forward as enlarging


def calls_to(monkeypatch, owner, name):
    calls, function = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *arguments: calls.append(arguments) or function(*arguments))
    return calls


def test_a_ready_result_keeps_its_place_among_slow_ones():
    tasks = [Ready(n) if n % 3 else n for n in range(20)]
    with Pool(2).started() as pool:
        results = list(pool.map(lambda: lambda n: time.sleep(0.002) or -n, tasks))
    assert results == [n if n % 3 else -n for n in range(20)]


def test_an_excerpt_holds_no_frame_of_its_start_to_its_end():
    alive, plane = weakref.WeakValueDictionary(), np.zeros((2, 2), np.uint8)
    frames = (alive.setdefault(n, Frame((plane,), 1.0, n, Fraction(n), Fraction(1))) for n in range(60))
    unchanged = PoolPass(lambda: operator.getitem, reach=2)
    for frame in through([unchanged, unchanged], frames, Span(Fraction(10))):
        assert min(alive) >= frame.index - 2


def test_threads_that_ask_together_share_one_result():
    calls, results = [], []
    once = Once(lambda value: calls.append(time.sleep(0.01)) or value, 7)
    threads = [threading.Thread(target=lambda: results.append(once())) for _ in range(4)]
    for step in threading.Thread.start, threading.Thread.join:
        list(map(step, threads))
    assert (len(calls), results) == (1, [7] * 4)


def test_restoration_reverses_the_far_way_ahead_for_the_way_back(monkeypatch):
    searches = calls_to(monkeypatch, neighbours, "_searched")
    frames = scenes.analysed(scenes.noisy(scenes.pan(6, step=(4, 9)), 4))
    scenes.restored(frames)
    assert Counter(other.index - own.index for own, other, *_ in searches) == {-1: 5, 1: 5, 2: 4}
    assert np.median(np.abs(frames[3].motion.quick(-2) - frames[3].motion[-2])) < 0.3


@pytest.mark.parametrize(("count", "of_fields", "read"), [(40, True, 21), (10, True, 10), (20, False, 20)])
def test_only_of_a_long_scene_of_fields_half_is_read(monkeypatch, count, of_fields, read):
    readings = calls_to(monkeypatch, refinement.Refiner, "__call__")
    changes = calls_to(monkeypatch, refinement, "read_change")
    frames = scenes.analysed(scenes.noisy(scenes.pan(count, step=(1, 1)), 5), interlaced=of_fields)
    assert len(readings) == read and len(changes) <= 2 + count / 5
    assert [each.traits.noise for each in frames] == pytest.approx([5] * count, rel=0.3)


def test_a_fault_that_is_only_named_is_sought_less_after_the_first_seconds(tmp_path, monkeypatch):
    looks = calls_to(monkeypatch, DirtRemover, "evidence")
    clip = faults.with_faults(np.pad(pan(), [(0, 236), *[(0, 0)] * 3], "reflect")[..., :96], [faults.dirt])
    assert "dirt" in repaired(tmp_path, clip, "auto")[0].source_faults
    assert Counter(window[centre].time < 4 for _, window, centre in looks) == {True: 12, False: 4}


@pytest.mark.parametrize("is_tape", [True, False])
def test_dropouts_are_sought_unasked_only_on_a_tape(tmp_path, monkeypatch, is_tape):
    looks = calls_to(monkeypatch, dropouts, "count_sure_dropouts")
    repaired(tmp_path, on_tape(pan(6)) if is_tape else pan(6), "auto")
    assert len(looks) == 6 * is_tape


def test_the_subcarrier_is_searched_only_near_a_run_that_has_it(monkeypatch):
    monkeypatch.setattr(subcarrier, "_FRAMES_TO_A_RUN", 12)
    clip = composite.pan(45)
    clip[20:] = composite.through_composite(clip[20:], "NTSC")
    siting = composite.PixelFormat.named("yuv422p").siting("left")
    frames = [
        Frame(tuple(planes), 1.0, n, Fraction(n), Fraction(1), siting=siting)
        for n, planes in enumerate(composite.coded(clip))
    ]
    whole, screened = (
        list(subcarrier.with_subcarrier(each)) for each in (frames, subcarrier.screened(frames))
    )
    assert [subcarrier.SUBCARRIER in each.findings for each in screened] == [False] * 12 + [True] * 33
    wanted, found = ([each.found(subcarrier.SUBCARRIER) for each in part[18:]] for part in (whole, screened))
    assert found == wanted and all(found[4:])


def test_the_exposure_kernels_make_a_weighted_regression():
    random, padded = np.random.default_rng(0), [new_padded((30, 50)) for _ in range(2)]
    planes = random.uniform(0, 255, (2, 30, 50)).astype(np.float32)
    list(map(copy_into, padded, planes))
    (levels, changes), misses = np.empty((2, 12), np.float32), random.uniform(0, 4, 12).astype(np.float32)
    exposure._sample(*padded, 3, levels, changes)
    means = planes[:, 2::7, :48].reshape(2, 12, 16).mean(2)
    assert np.array([levels, changes]) == pytest.approx(
        np.array([means[0] + means[1] / 2, means[1]]), rel=1e-5
    )
    weights = 1 / (1 + (misses / 2) ** 4)
    (variance, shared), _ = np.cov(levels, changes, aweights=weights, bias=True)
    slope = shared / (variance + 100)
    line = slope * levels + np.average(changes - slope * levels, weights=weights)
    found = exposure._fit(levels, changes, misses, 2.0)
    assert found == pytest.approx((slope, line[0] - slope * levels[0], np.abs(line).mean()), rel=1e-3)
    assert misses == pytest.approx(np.abs(changes - line), abs=1e-2)


@pytest.mark.parametrize("interlaced", [False, True])
def test_even_bars_are_not_restored_and_the_picture_between_them_is(monkeypatch, interlaced):
    planes = np.pad(scenes.noisy(scenes.pan(5), 5), [(0, 0), (42, 30), (0, 0)], constant_values=16)
    frames, runs = scenes.analysed(planes, interlaced=interlaced), calls_to(monkeypatch, restorer, "forward")
    spared = scenes.restored(frames)
    assert (spared[:, :32] == 16).all() and (spared[:, -21:] == 16).all()
    assert len(runs[-1][-1]) <= len(planes[0]) - 32 - 21
    monkeypatch.setattr(bars, "_EVEN", -1)
    difference = (spared - scenes.restored(frames))[:, 32:-21]
    assert np.ptp(difference, (1, 2)).max() < 0.001 and np.abs(difference).max() < 0.1
    assert scenes.rms(spared - planes) > 2


def test_a_blank_among_fields_is_not_restored(monkeypatch):
    frames = scenes.analysed(np.full((3, 64, 64), 16, np.uint8), interlaced=True)
    runs = calls_to(monkeypatch, restorer, "forward")
    assert (scenes.restored(frames) == 16).all() and not runs


@pytest.mark.parametrize("bar", [(16, 128, 128), (41, 240, 110)], ids=["black", "blue"])
def test_all_networks_skip_even_bars_and_give_the_same_picture(tmp_path, monkeypatch, bar):
    def boxed(plane, level):
        return np.pad(plane, [np.array([42, 50]) * len(plane) // ROWS, (0, 0)], constant_values=level)

    source = y4m(tmp_path / "in.y4m", [list(map(boxed, frame, bar)) for frame in worn(6)], 10)
    options = {"scale": 1.5, "crisp": 0.7, "colorspace": "bt709"}
    runs = [calls_to(monkeypatch, each, "_forward") for each in (redrawing, colouring, enlarging)]
    spared = converted(source, **options)[1]
    redrawn, coloured, enlarged = (each[-1] for each in runs)
    assert len(redrawn[-1]) < ROWS + 30
    assert 2 * (coloured[2] - coloured[1]) < ROWS + 30 and enlarged[2] - enlarged[1] < ROWS + 50
    monkeypatch.setattr(bars, "_EVEN", -1)
    for ours, whole in zip(spared, converted(source, **options)[1], strict=True):
        assert scenes.rms(ours - whole) < 0.15 and np.ptp(ours[:, :10]) == 0


@pytest.mark.parametrize(("first", "last"), [(0, 0), (3, 37), (17, 18), (20, 39)])
def test_skipping_bars_does_not_change_an_enlargement(monkeypatch, first, last):
    plane = np.full((40, 50), 200, np.uint8)
    plane[first:last] = scenes.CAMERA[200 + first : 200 + last, 200:250]
    spared = vidup.upscale(plane / 255, scale=2.5)
    monkeypatch.setattr(bars, "_EVEN", -1)
    assert spared == pytest.approx(vidup.upscale(plane / 255, scale=2.5), abs=2e-5)


def test_faint_marks_and_unlike_bars_count_as_picture():
    plane = np.full((30, 8), 16, np.float32)
    assert not bars.rows_within_bars(plane, 2)
    plane[11, 3] += 1 / 256
    assert bars.rows_within_bars(plane, 2, step=4) == range(8, 14)
    plane[20, 3] = np.nan
    assert bars.rows_within_bars(plane, 2) == range(9, 23)
    plane[25:] = 17
    assert bars.rows_within_bars(plane, 2) == range(30)
