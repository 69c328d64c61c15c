"""`--rate`: the times of its frames, and what those in between look like."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy.ndimage import correlate1d, gaussian_filter, uniform_filter

import vidup
from tests import clips
from tests.clips import LOSSLESS, lumas, made, pattern, times, write_frames
from tests.vidup.cli.test_preview import pictures
from tests.vidup.jobs.runs import Stop, stop_at
from vidup.analysis.warp import PHASES, WEIGHTS
from vidup.base.notes import Notes
from vidup.cli.app import read_job
from vidup.cli.main import main
from vidup.features import passes_of
from vidup.features.basics import Motion, Scenes
from vidup.features.rate import MADE, Clock, Rate, blend, stills
from vidup.features.rate.maker import _finish, _new_layers
from vidup.features.rate.tiles import TILE, TILES
from vidup.geometry import Siting
from vidup.picture.frames import Frame
from vidup.pipeline.flow import through
from vidup.plugin import Stage

ROWS, COLUMNS = 90, 130
MARGIN = blend.MARGIN


def scenery(seed):
    noise = np.random.default_rng(seed).normal(size=(2, 200, 400))
    fine, coarse = gaussian_filter(noise[0], 1.5), gaussian_filter(noise[1], 12)
    return np.clip(110 + 15 * fine / fine.std() + 35 * coarse / coarse.std(), 16, 200).astype(np.uint8)


SCENES = scenery(0), scenery(1)


def view(left, scene=0):
    return SCENES[scene][40 : 40 + ROWS, left : left + COLUMNS].copy()


def error(one, other):
    return np.sqrt(np.mean(np.square(np.subtract(one, other, dtype=float))))


def doubled(planes, gain=1.0, spacing=(1, 1), scenes=True):
    """Each item has a frame's planes, or only its luma."""
    siting = tuple(Siting(each) for each in spacing)
    frames = [
        Frame(
            each if isinstance(each, tuple) else (each,),
            gain,
            n,
            Fraction(n, 10),
            Fraction(1, 10),
            siting=siting,
        )
        for n, each in enumerate(planes)
    ]
    rate = Rate(Fraction(20), Clock(Fraction(0), Fraction(1, 20), Fraction(1, 10)))
    return list(through(passes_of(*[Scenes()] * scenes, Motion(), rate), frames))


def convert(source, output, **options):
    return clips.convert(source, output, **{"scale": 1, "flicker_check": False, "codec": "ffv1"} | options)


def panned(path, milliseconds, rate=10):
    """It moves a pixel in 25 ms."""
    return write_frames(path, [view(time // 25) for time in milliseconds], milliseconds, rate=rate)


def test_a_pan_is_right_up_to_the_edges():
    frames = doubled([view(6 * n) for n in range(4)])
    for number in 1, 3, 5:
        assert error(frames[number].luma, view(3 * number)) < 1
        assert error(frames[number].luma[:, [0, 1, -2, -1]], view(3 * number)[:, [0, 1, -2, -1]]) < 1


def test_a_change_of_speed_is_followed():
    luma = doubled([view(n * n) for n in range(0, 8, 2)], scenes=False)[3].luma
    assert error(luma, view(9)) < error(luma, view(10)) / 1.5  # at a steady speed it would be at 10


@pytest.mark.parametrize("spacing", [(1, 1), (2, 2), (4, 1)])
def test_colour_and_alpha_move_with_luma_in_ten_bits(spacing):
    def planes(left):
        luma, other = view(left) * np.uint16(4), view(left, 1) * np.uint16(4)
        small = np.s_[:: spacing[1], :: spacing[0]]
        return luma, other[small].copy(), luma[small].copy(), 1023 - other

    frame = doubled([planes(8 * n) for n in range(4)], 1 / 4, spacing)[3]
    assert max(error(*pair) for pair in zip(frame.planes, planes(12), strict=True)) < 6


def test_lettering_stays_still_over_a_pan():
    letters = np.zeros((ROWS, COLUMNS), bool)
    letters[40:52, 50:80:9] = letters[46, 50:60] = True
    frame = doubled([np.where(letters, np.uint8(240), view(8 * n)) for n in range(4)])[3]
    assert frame.luma[letters].min() > 225
    assert frame.luma[~letters].max() < 205
    assert error(frame.luma[:30], view(12)[:30]) < 1


@pytest.mark.parametrize("is_found", [True, False])
def test_nothing_is_mixed_across_a_cut(is_found):
    shots = [view(0), view(4), view(0, 1), view(4, 1)]
    frames = doubled(shots, scenes=is_found)
    assert [frame.found(MADE) for frame in frames] == [None, True, None, False, None, True, None, False]
    assert np.array_equal(frames[3].luma, shots[1])
    assert [frame.starts_scene for frame in frames[1:]] == [False] * 3 + [is_found] + [False] * 3


def test_a_wild_pan_is_no_cut():
    frames = doubled([view(16 * n) for n in range(8)])
    assert any(frame.starts_scene for frame in frames[1:])
    assert all(frame.found(MADE) for frame in frames[1:-1:2])


def test_a_thing_that_cannot_be_followed_is_repeated():
    shots = [view(0) // 8 + 100 for _ in range(4)]
    for number, shot in enumerate(shots):
        shot[20:70, 10 + number % 2 * 75 :][:, :35] = 20 if number % 2 else 235
    assert np.array_equal(doubled(shots, scenes=False)[3].luma, shots[1])


@pytest.mark.parametrize(("rate", "ending"), [(40, "mkv"), ("30000/1001", "mov"), (25, "y4m")])
def test_a_variable_rate_becomes_exactly_that_rate(tmp_path, rate, ending):
    given = [0, 100, 200, 275, 400, 500, 600, 750, 800, 900]
    codec = {"mkv": "ffv1", "mov": "png", "y4m": None}[ending]
    result = convert(
        panned(tmp_path / "in.mkv", given), out := tmp_path / f"out.{ending}", rate=rate, codec=codec
    )
    count = round(Fraction(rate))
    assert times(out) == pytest.approx([n / Fraction(rate) for n in range(count)], abs=1e-6)
    assert (result.shortfalls, result.warnings, result.rate) == ((), (), float(Fraction(rate)))
    if rate == 40:
        errors = np.array([error(luma, view(n)) for n, luma in enumerate(lumas(out))])
        assert not errors[[time // 25 for time in given]].any() and errors[:37].max() < 1.5
        assert (result.made_frames, result.repeated_frames) == (27, 3)


def test_a_pause_is_held(tmp_path):
    source = write_frames(
        tmp_path / "in.mkv", [view(n) for n in range(6)], [0, 100, 200, 1000, 1100, 1200], rate=10
    )
    convert(source, out := tmp_path / "out.mkv", rate=20)
    assert (lumas(out)[4:20] == view(2)).all()


@pytest.mark.parametrize(
    ("rate", "kept"), [(20, [0, 1, 3, 4]), (30, [0, 1, 2, 3]), (0.25, [0]), (0.5, [0, 60])]
)
def test_a_lower_rate_drops_frames_evenly(tmp_path, rate, kept):
    source = write_frames(tmp_path / "in.mkv", [np.full((16, 16), n, np.uint8) for n in range(120)], rate=30)
    result = convert(source, out := tmp_path / "out.mkv", rate=rate)
    shown = lumas(out)[:, 0, 0]
    assert len(shown) == 4 * rate and list(shown[:4]) == kept and not result.shortfalls
    assert len(set(shown[2:] - shown[:-2])) <= 1


def test_fields_are_kept_and_frames_made_between_them(tmp_path):
    source = made(tmp_path / "in.mkv", pattern(0.4, rate=50), "-vf interlace -flags +ildct", LOSSLESS)
    convert(source, fields := tmp_path / "fields.mkv", deinterlace="field")
    assert convert(source, out := tmp_path / "out.mkv", deinterlace="field", rate=100).frames == 40
    assert np.array_equal(lumas(out)[::2], lumas(fields))


def test_it_follows_the_start_and_the_true_speed(tmp_path):
    source = panned(tmp_path / "in.mkv", range(0, 1000, 100))
    assert convert(source, out := tmp_path / "out.mkv", start=0.3, input_rate=5, rate=20).duration == 1.4
    assert max(error(luma, view(12 + n)) for n, luma in enumerate(lumas(out)[:25])) < 1


def test_a_resumed_job_has_the_frames_and_figures_of_one_pass(tmp_path):
    source = panned(tmp_path / "in.mkv", range(0, 1200, 100))
    options = {"input_rate": 0.5, "rate": 1.37, "flicker_check": True}
    whole = convert(source, tmp_path / "whole.mkv", **options, resume=False)
    with pytest.raises(Stop):
        convert(source, out := tmp_path / "out.mkv", **options, resume=True, progress=stop_at(0.6))
    result = convert(source, out, **options, resume=True)
    assert "resuming with 1 finished chunk" in result.notes
    assert np.array_equal(lumas(out), lumas(tmp_path / "whole.mkv"))
    assert result.made_frames == whole.made_frames > 20
    assert result.report()["flicker"]["frames"] == whole.report()["flicker"]["frames"]


def test_the_flicker_check_sees_the_source_made_in_the_same_way():
    frames = [Frame((view(6 * n),), 1.0, n, Fraction(n), Fraction(1)) for n in range(4)]
    frames = [replace(each, unmended=replace(each, planes=(view(6 * each.index, 1),))) for each in frames]
    rate = Rate(Fraction(2), Clock(Fraction(0), Fraction(1, 2), Fraction(1)))
    assert error(list(through(passes_of(Motion(), rate), frames))[3].unmended.luma, view(9, 1)) < 1


def test_no_figure_is_given_for_pulsing_that_made_frames_hide(tmp_path):
    pulsing = [(view(n) * (1, 0.9, 0.95)[n % 3]).astype(np.uint8) for n in range(25)]
    source = write_frames(tmp_path / "in.mkv", pulsing)
    for rate, is_known in (None, True), (50, False):
        result = convert(source, tmp_path / f"{rate}.mkv", rate=rate, flicker_check=True)
        assert (result.flicker.unsteadiness is not None) == is_known and not result.flicker.flagged


def test_motion_is_searched_anew_after_a_stage_has_moved_the_picture():
    class Mirror(Stage):
        name, summary, reach = "mirror", "Mirrors.", 0

        def prepare(self, size):
            return lambda planes, centre: planes[centre][:, ::-1].copy()

    given = [view(6 * n) for n in range(4)]
    frames = list(vidup.upscale_frames(given, scale=1, method="bicubic", rate=50, stages=[Mirror]))
    assert error(frames[3], view(9)[:, ::-1]) < 1


def test_the_summary_suggests_it_and_the_preview_counts_its_frames(tmp_path, capsys):
    words = [str(panned(tmp_path / "in.mkv", range(0, 800, 100))), "--method", "bicubic", "--scale", "1"]
    for more, is_suggested in ([], True), (["-r", "15"], False), (["--input-rate", "20"], False):
        main([*words, str(tmp_path / "out.y4m"), "-y", *more])
        assert ("--rate 60" in capsys.readouterr().err) == is_suggested
    main([*words, "--rate", "40", "--preview", str(page := tmp_path / "look.html")])
    assert "40 frames a second, making those in between" in page.read_text(encoding="utf-8")
    assert error(*pictures(page)[:2]) < 4  # both sides show the same moment


@pytest.mark.parametrize(
    ("options", "words"), [({"rate": 0}, "rate must be"), ({"rate": 120, "device": "tv"}, "at most 60")]
)
def test_refusals(tmp_path, options, words):
    with pytest.raises(vidup.UsageError, match=words):
        clips.convert(panned(tmp_path / "in.mkv", [0, 100]), tmp_path / "out.mp4", **options)


def moved(plane, top, left, shape):
    for axis, place in enumerate((top, left)):
        whole, phase = divmod(round(place * PHASES), PHASES)
        taps = (plane.take(MARGIN + whole + tap - 2 + np.arange(shape[axis]), axis) for tap in range(6))
        plane = sum(weight * each for weight, each in zip(WEIGHTS[phase], taps, strict=True))
    return plane


@pytest.mark.parametrize(("down", "across", "share"), [(2, 2, 0.3), (1, 4, 0), (1, 1, 0.9)])
def test_a_tile_is_added_as_stated(down, across, share):
    random, shape = np.random.default_rng(0), (64, 64)
    full, small = _new_layers(2, shape, 1, 1), _new_layers(1, (64 // down, 64 // across), down, across)
    for layers in full, small:
        layers.given[:] = random.uniform(0, 30, layers.given.shape)
    seen = random.uniform(0.1, 1, full.sums.shape[1:]).astype(np.float32)
    corner, shifts, offsets = (
        np.array([8, 20]),
        np.array([[-3.25, 1.75], [2.625, -7.0]]),
        np.float32([0, 2, 0, 5]),
    )
    totals = np.zeros((2, *seen.shape), np.float32)
    tiles = np.array([(corner, (1, 3), shifts, share, 0.5, 2.0)], TILES)
    blend.add_tiles(tiles, full, small, offsets, seen, totals, blend.Scratch.new())

    def ends(layers, plane):
        step = np.array([layers.down, layers.across])
        places = (corner + shifts) / step
        return [
            moved(layers.given[plane, n], *at, TILE // step) for n, at in zip((1, 3), places, strict=True)
        ]

    one, other = (moved(seen, *np.rint(corner + shift), (TILE, TILE)) for shift in shifts)
    missed = abs(np.subtract(*ends(full, 0)) + 3)
    mismatch = missed + (blend.HALF_SEEN - missed) * abs(one - other)
    mismatch += blend.UNSEEN * (1 - (np.maximum(one, other) if share else one))
    mismatch = correlate1d(mismatch[::2] + mismatch[1::2], blend.ACROSS, 1, mode="nearest")
    mismatch = correlate1d(mismatch, blend.DOWN, 0, mode="nearest").repeat(2, 0)
    weights = 0.5 * blend.WINDOW / (blend.LEAST + 2 + mismatch) ** 2
    seconds = share * other / (share * other + (1 - share) * one)
    assert np.allclose(moved(totals[0], *corner, (TILE, TILE)), weights, rtol=1e-3)
    assert np.allclose(
        moved(totals[1], *corner, (TILE, TILE))[::2], (weights * (missed * one * other + 2))[::2], rtol=1e-3
    )
    for layers, plane in (full, 0), (full, 1), (small, 0):
        (first, second), step = ends(layers, plane), np.array([layers.down, layers.across])
        picked = np.s_[:: layers.down, :: layers.across]
        wanted = weights[picked] * (first + seconds[picked] * (second - first))
        assert np.allclose(moved(layers.sums[plane], *corner // step, TILE // step), wanted, atol=1e-5)
        assert layers.sums[plane].sum() == pytest.approx(wanted.sum(), rel=1e-4)


def test_still_pixels_are_found_and_kept_as_stated():
    random, (rows, columns) = np.random.default_rng(0), (20, 37)
    layers, inside = (
        _new_layers(1, (rows, columns), 1, 1),
        np.s_[MARGIN : MARGIN + rows, MARGIN : MARGIN + columns],
    )
    given = layers.given[0]
    given[:] = random.uniform(0, 45, given.shape[1:]) + random.uniform(0, 9, given.shape)
    cores, seen = np.zeros((2, *given.shape[1:]), np.float32)
    stills.find_stills(given, rows, columns, cores, seen)
    steps = [given - np.roll(given, step, axis) for step in (-2, 2) for axis in (1, 2)]
    edge = np.max([np.maximum(each.min(0), -each.max(0)) for each in steps], axis=0)
    core = (np.clip(2 - np.ptp(given, axis=0) / 4, 0, 1) * np.clip(edge / 20 - 1, 0, 1))[inside]
    wanted = np.maximum(1 - 4 * uniform_filter(core, 3, mode="constant"), blend.HIDDEN)
    assert wanted.std() > 0.1 and np.allclose(seen[inside], wanted, atol=1e-4)

    layers.sums[:], out = random.uniform(0, 9, layers.sums.shape), np.empty((rows, columns), np.float32)
    _finish(layers, 0, np.full_like(seen, 2), seen, np.float32(0.25), np.float32(4), out)
    moving, still = (wanted - blend.HIDDEN) / (1 - blend.HIDDEN), (0.75 * given[1] + 0.25 * given[2])[inside]
    assert np.allclose(out, 4 * (moving * layers.sums[0][inside] / 2 + (1 - moving) * still), atol=0.02)


@pytest.mark.parametrize(("rate", "smooth"), [(25, 50), (18, 60), ("24000/1001", "60000/1001"), (50, 50)])
def test_smooth_is_the_rate_of_a_tv_that_suits_the_source(tmp_path, rate, smooth):
    source = made(tmp_path / "in.y4m", pattern(0.2, "32x32", rate))
    job = read_job([str(source), str(tmp_path / "out.mkv"), "--rate=smooth", "--deinterlace=off"])
    assert job.dry_run(Notes()).encoding.rate == Fraction(smooth)
