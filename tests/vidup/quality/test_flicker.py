import json
from dataclasses import asdict, replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter
from scipy.stats import spearmanr
from skimage import data as pictures

from benchmarks import protocol
from benchmarks.flicker_tables import cases
from benchmarks.flicker_tables.stages import as_frames, checked, enlarged, hinted
from benchmarks.protocol import to_bytes
from vidup import registry, taps
from vidup.analysis.padded import block_counts
from vidup.geometry import Geometry, Size
from vidup.quality.flicker.cells import CellMeter
from vidup.quality.flicker.check import FLICKER_CONTEXT, FlickerCheck, temporal_error
from vidup.quality.flicker.following import Follower
from vidup.quality.flicker.verdict import THRESHOLD, FlickerRange, FrameFlicker, summarise
from vidup.resample import Resampler

SIZE = Size(288, 216)
TRUTHS = [pictures.camera()[60 + i :, 120 + 2 * i :][: SIZE.height, : SIZE.width].copy() for i in range(8)]


@pytest.fixture(scope="module")
def plain():
    sources = hinted(protocol.degrade(TRUTHS, 1.5, "clean"))
    return sources, enlarged(registry.create("lanczos"), sources, SIZE)


@pytest.mark.slow
def test_generated_cases_are_judged_rightly():
    verdicts = {
        case.name: case.is_judged_rightly(summarise(checked(case.sources, case.pictures)))
        for case in cases.cases(TRUTHS)
    }
    assert len(verdicts) > 20
    assert [name for name, is_right in verdicts.items() if not is_right] == []


def test_the_score_ranks_like_the_true_flicker():
    methods = [registry.create(name) for name in ("bicubic", "lanczos", "general-ar")]
    runs = []
    for condition in ("clean", "noise2", "noise5", "noise10"):
        sources = hinted(protocol.degrade(TRUTHS[:4], 1.5, condition))
        for method in (*methods, registry.create("general-ar", cases.SHARPEST)):
            outputs = enlarged(method, sources, SIZE)
            runs.append((summarise(checked(sources, outputs)).score, protocol.flicker(outputs, TRUTHS[:4])))
    assert spearmanr(runs).statistic >= 0.8


def test_leaving_out_the_sources_pulses_is_no_pumping_even_in_a_fade():
    truths = [to_bytes(truth * (1 - 0.01 * i)) for i, truth in enumerate(TRUTHS)]
    small = protocol.degrade(truths, 1.5, "clean")
    gains = 1.03, 0.97, 0.98, 1.02, 1.03, 0.96, 1.02, 0.98  # three of the steps hide the fade
    sources = hinted([to_bytes(plane * gain) for plane, gain in zip(small, gains, strict=True)])
    assert max(frame.pumping for frame in checked(sources, truths)) < 0.5


def test_putting_the_sources_lines_in_place_is_no_pumping(plain):
    sources = [replace(each, planes=(np.roll(each.luma, each.index % 2, 1),)) for each in plain[0]]
    assert max(frame.pumping for frame in checked(sources, TRUTHS)) < 0.5


def test_a_soft_frame_of_the_source_may_lose_more_in_a_sharper_output(plain):
    sources = [gaussian_filter(each.luma, 0.6 * (each.index % 7 == 0)) for each in plain[0]]
    outputs = [gaussian_filter(truth, 1.0 * (i % 7 == 0)) for i, truth in enumerate(TRUTHS)]
    assert max(frame.pumping for frame in checked(hinted(sources), outputs)) < 0.5


def test_a_moving_texture_that_the_source_has_lost_is_no_shimmer():
    texture = np.random.default_rng(0).normal(0, 4, (SIZE.height, SIZE.width))
    small = protocol.degrade(TRUTHS, 1.5, "clean")
    plains = enlarged(registry.create("lanczos"), sources := hinted(small), SIZE)
    moving = [to_bytes(each + np.roll(texture, (-i, -2 * i), (0, 1))) for i, each in enumerate(plains)]
    boiling = [to_bytes(each + np.roll(texture, 37 * i * i, 0)) for i, each in enumerate(plains)]
    assert [summarise(checked(sources, each)).flagged for each in (moving, boiling)] == [False, True]


def test_an_output_that_trembles_is_not_excused_for_moving():
    sources = hinted(protocol.degrade([TRUTHS[0]] * 4, 1.5, "clean"))
    assert summarise(checked(sources, [np.roll(TRUTHS[0], i % 2, 1) for i in range(4)])).flagged


def test_cells_match_their_definition():
    random = np.random.default_rng(0)
    sources = as_frames(random.integers(0, 256, (2, 30, 41), np.uint8))
    outputs = as_frames(random.integers(0, 256, (2, 33, 45), np.uint8))
    meter = CellMeter(sources[0], outputs[0])
    cells = [meter(*pair) for pair in zip(sources, outputs, strict=True)][1]

    enlarge = Resampler.of(Geometry(Size(41, 30), Size(45, 33)), taps.LANCZOS)
    plain = np.array([to_bytes(enlarge(source.luma)) for source in sources], float)
    extra = [output.luma for output in outputs] - plain
    p = np.pad(plain, ((0, 0), (1, 1), (1, 1)), "symmetric")
    detail = plain - (p[:, 2:, 1:-1] + p[:, :-2, 1:-1] + p[:, 1:-1, 2:] + p[:, 1:-1, :-2]) / 4
    change, extra_change, detail_change = (pair[1] - pair[0] for pair in (plain, extra, detail))
    expected = [plain[1], extra[1], detail[1] ** 2, extra[1] * detail[1]]
    expected += [change**2, detail_change**2, extra_change**2, extra_change * change, extra[0] * extra[1]]
    for found, values in zip(cells, expected, strict=True):
        means = [[values[y : y + 16, x : x + 16].mean() for x in range(0, 45, 16)] for y in range(0, 33, 16)]
        assert found == pytest.approx(np.array(means), rel=1e-3, abs=0.05)


def test_on_a_still_picture_following_the_motion_gives_the_cells_own_figures():
    sources = as_frames([TRUTHS[0][::2, ::2].copy()] * 2)
    noise = np.random.default_rng(0).normal(0, 3, (3, SIZE.height, SIZE.width))
    sources[1] = replace(sources[1], planes=(to_bytes(sources[1].luma + noise[2, ::2, ::2]),))
    outputs = as_frames([to_bytes(TRUTHS[0] + each) for each in noise[:2]])
    meter = CellMeter(sources[0], outputs[0])
    before, cells = (meter(*pair) for pair in zip(sources, outputs, strict=True))
    follower = Follower(meter, SIZE.shape, 1.0)
    still = np.zeros((*block_counts(SIZE.shape), 2), np.float32)
    follower._found_motion = lambda: still
    lasting = cells.extra_times_previous_extra - cells.extra * before.extra
    expected = cells.extra_change_power, cells.extra_change_times_plain_change, lasting
    assert np.array(follower()) == pytest.approx(np.array(expected), rel=1e-3, abs=0.05)


def test_the_heat_map_shows_where(plain):
    check, random = FlickerCheck(), np.random.default_rng(0)
    patch = np.zeros(SIZE.shape)
    patch[32:96, 192:256] = 1
    outputs = [to_bytes(picture + patch * random.normal(0, 5, patch.shape)) for picture in plain[1]]
    for pair in zip(plain[0], as_frames(outputs), strict=True):
        check.add(*pair)
    heat = check.heat_map()
    assert np.median(heat[2:6, 12:16]) == pytest.approx(5 * 2**0.5, rel=0.2)
    assert np.count_nonzero(heat) <= 16


def test_figures_depend_only_on_the_declared_context_and_survive_json(plain):
    sources = hinted(protocol.degrade(TRUTHS, 1.5, "noise5"))
    pairs = list(zip(sources, as_frames(plain[1]), strict=True))
    whole = checked(sources, plain[1])
    for index in range(FLICKER_CONTEXT, len(pairs)):
        check = FlickerCheck()
        figures = [check.add(*pair) for pair in pairs[index - FLICKER_CONTEXT : index + 1]][-1]
        assert FrameFlicker(**json.loads(json.dumps(asdict(figures)))) == whole[index]
        assert figures.score > 0


def test_depth_does_not_change_the_figures(plain):
    outputs = [to_bytes(picture * 0.9 + 2 * (index % 2)) for index, picture in enumerate(plain[1])]
    deep = as_frames([picture.astype(np.uint16) * 4 for picture in outputs], 0.25)
    check = FlickerCheck()
    scores = [check.add(*pair).score for pair in zip(plain[0], deep, strict=True)]
    check = FlickerCheck()
    shallow = [check.add(*pair).score for pair in zip(plain[0], as_frames(outputs), strict=True)]
    assert scores == pytest.approx(shallow, abs=0.05)
    assert min(scores[1:]) > THRESHOLD


def test_a_change_of_range_is_not_flicker(plain):
    sources = [replace(frame, planes=(frame.luma // (1 + frame.index // 2 % 2),)) for frame in plain[0]]
    outputs = [to_bytes(16 + p * (219 / 255)) for p in enlarged(registry.create("lanczos"), sources, SIZE)]
    assert not summarise(checked(sources, outputs)).flagged


def test_any_size_works_and_a_new_one_starts_afresh():
    check, random = FlickerCheck(), np.random.default_rng(0)
    for small, large in ((1, 1), (1, 1)), ((1, 1), (8, 8)), ((3, 2), (3, 7)), ((17, 9), (130, 17)):
        sources = as_frames([np.zeros(small, np.uint8)] * 2)
        outputs = as_frames([np.zeros(large, np.uint8), random.integers(50, 256, large, np.uint8)])
        first, second = (check.add(*pair).score for pair in zip(sources, outputs, strict=True))
        assert first == 0
        assert THRESHOLD < second < 1000


def timeline(scores, kind="shimmer"):
    return [FrameFlicker(i, i / 10, 0.1, score, **{kind: score}) for i, score in enumerate(scores)]


def test_ranges_bridge_short_pauses_only():
    summary = summarise(timeline([0, 2, 3, 0, 2] + [0] * 10 + [4, 5, 0], "pumping"))
    assert summary.ranges == (
        FlickerRange(0.1, 0.5, "pumping", 3),
        FlickerRange(1.5, 1.6 + 0.1, "pumping", 5),
    )
    assert (summary.flagged, summary.score) == (True, 4)
    assert summary.advice.startswith("Pumping")


@pytest.mark.parametrize("scores", [[], [0], [0, 9] + [0.2] * 15 + [9, 0], [THRESHOLD - 0.01] * 5])
def test_lone_jumps_and_low_scores_are_not_flagged(scores):
    summary = summarise(timeline(scores))
    assert (summary.flagged, summary.ranges, summary.advice) == (False, (), "")
    assert summary.score < THRESHOLD


def test_temporal_error_ignores_a_steady_error():
    truth = np.random.default_rng(0).integers(10, 240, (2, 5, 7), np.uint8)
    assert temporal_error(truth[1] - 9, truth[0] - 9, truth[1], truth[0]) == 0
    assert temporal_error(truth[1] - 1, truth[0] + 2, truth[1], truth[0]) == 3
