"""Each stage does its work in a whole conversion, and gets what the stage before it found."""

import threading
from dataclasses import dataclass

import numpy as np
import pytest
from pytest import approx

from tests.clips import convert, lumas, made, pattern, planes
from tests.filters.whole_factor import texture
from vidup import taps
from vidup.analysis.traits.estimate import estimate_hints
from vidup.geometry import Axis
from vidup.taps import Taps
from vidup_filters.linear import Bicubic

SHAPE = 96, 128
SCENE = 128 + (texture((12, 16)) - 128).repeat(8, 0).repeat(8, 1) / 2


def y4m(path, frames, layout="420mpeg2"):
    rows, columns = frames[0][0].shape
    dtype = "<u2" if layout.endswith("p10") else "u1"
    pictures = (b"FRAME\n" + b"".join(np.rint(p).astype(dtype).tobytes() for p in frame) for frame in frames)
    path.write_bytes(f"YUV4MPEG2 W{columns} H{rows} F25:1 Ip C{layout}\n".encode() + b"".join(pictures))
    return path


@pytest.fixture
def noisy(tmp_path):
    """A still scene under noise of σ = 6."""
    random, grey = np.random.default_rng(0), np.full((48, 64), 128)
    frames = [[plane + random.normal(0, 6, plane.shape) for plane in (SCENE, grey, grey)] for _ in range(7)]
    return y4m(tmp_path / "noisy.y4m", frames)


def converted(source, **options):
    convert(source, out := source.with_name("out.y4m"), overwrite=True, flicker_check=False, **options)
    return planes(out)


def spying():
    """A method, and the list in which it notes the plane, the hints and the thread of each call."""
    calls = []

    @dataclass(frozen=True)
    class Spy(Bicubic):
        def prepare(self, geometry):
            enlarge = super().prepare(geometry)

            def noted(plane, hints):
                calls.append((plane.copy(), hints, threading.enumerate()))
                return enlarge(plane, hints)

            return noted

    return Spy(), calls


@pytest.mark.parametrize(
    ("denoise", "least", "most"), [("off", 5.7, 6.3), (1, 4.5, 6.3), (6, 0, 3.1), ("auto", 0, 3.1)]
)
def test_denoise_removes_as_much_as_it_is_told(noisy, denoise, least, most):
    luma, blue, _ = converted(noisy, scale=1, denoise=denoise)[3]
    assert least < np.std(luma - SCENE) < most  # the mean of five frames leaves 2.7, that of three 3.5
    assert least < np.std(blue) < most


def test_the_method_is_told_of_the_noise_that_is_left(noisy):
    method, calls = spying()
    converted(noisy, method=method)
    assert [hints.noise for _, hints, _ in calls] == approx([6] * 7, abs=1)
    calls.clear()
    converted(noisy, method=method, denoise=6)
    assert all(1 < hints.noise < 4.5 for _, hints, _ in calls)


def test_the_method_is_told_of_compression(tmp_path):
    still = y4m(tmp_path / "in.y4m", [[texture(SHAPE), *np.full((2, 48, 64), 128)]] * 2)
    coded = made(tmp_path / "coded.mkv", "-i", still, "-c:v mpeg2video -q:v 14 -g 1")
    method, calls = spying()
    converted(coded, method=method)
    assert 2 < calls[0][1].compression == approx(estimate_hints(lumas(coded)[0]).compression, rel=0.1)


def test_the_method_sees_levels_of_255_at_any_depth(tmp_path):
    source = y4m(tmp_path / "deep.y4m", [[4 * SCENE, *np.full((2, 48, 64), 512)]] * 2, "420p10")
    method, calls = spying()
    converted(source, method=method)
    assert calls[0][0] == approx(SCENE, abs=0.13)


def test_the_method_gets_its_settings(tmp_path):
    source = y4m(tmp_path / "in.y4m", [[SCENE, *np.full((2, 48, 64), 128)]] * 2)
    luma = converted(source, method="lanczos", lobes=2)[0][0]
    down, across = (Taps.of(Axis.centred(n, 2 * n), taps.lanczos(2)).dense() for n in SHAPE)
    assert np.abs(luma - down @ np.rint(SCENE) @ across.T).max() < 0.51


@pytest.mark.parametrize("workers", [1, 3])
def test_workers_sets_the_number_of_threads(noisy, workers):
    method, calls = spying()
    before = set(threading.enumerate())
    converted(noisy, method=method, workers=workers)
    assert sum(thread.name == "vidup-worker" for thread in set(calls[0][2]) - before) == workers


@pytest.mark.parametrize("order", ["tff", "bff"])
@pytest.mark.parametrize("mode", ["frame", "field"])
def test_deinterlaced_frames_are_those_of_bwdif(tmp_path, mode, order):
    weave = f"-vf scroll=h=0.03,interlace=scan={order}:lowpass=0 -c:v ffv1"
    source = made(tmp_path / "in.mkv", pattern(0.24, rate=50), weave)
    expected = lumas(made(tmp_path / "bwdif.y4m", "-i", source, f"-vf bwdif=send_{mode}:{order}"))
    ours = np.array([frame[0] for frame in converted(source, scale=1, deinterlace=mode)])
    assert np.array_equal(ours[:, 4:-4], expected[:, 4:-4])  # versions of bwdif differ at the border


# Where the first chroma sample of 4:2:0 lies among the luma samples, as (down, across).
SITES = {"420mpeg2": (0.5, 0), "420jpeg": (0.5, 0.5), "420paldv": (0, 0)}


@pytest.mark.parametrize("pix_fmt", ["yuv420p", "yuv444p"])
@pytest.mark.parametrize("layout", SITES)
def test_chroma_stays_on_its_luma(tmp_path, layout, pix_fmt):
    """Cb is a ramp down the picture and Cr one across it, so each value says where it was taken."""
    places = np.mgrid[:24:2, :24:2] + np.reshape(SITES[layout], (2, 1, 1))
    source = y4m(tmp_path / "in.y4m", [[np.full((24, 24), 128), *(20 + 8 * places)]] * 2, layout)
    chroma = np.array(converted(source, scale=3, pix_fmt=pix_fmt)[0][1:])
    wanted = np.mgrid[:72, :72]
    if pix_fmt == "yuv420p":
        wanted = wanted[:, ::2, ::2] + np.reshape(SITES[layout], (2, 1, 1))
    error = (chroma - 20.0) / 8 - ((wanted + 0.5) / 3 - 0.5)
    middle = slice(len(error[0]) // 4, -len(error[0]) // 4)
    assert error[:, middle, middle].mean((1, 2)) == approx([0, 0], abs=0.04)


def test_chroma_is_enlarged_by_bicubic(tmp_path):
    blue, red = np.rint([SCENE, SCENE[::-1]])
    _, *chroma = converted(y4m(tmp_path / "in.y4m", [[SCENE, blue, red]] * 2, "444"))[0]
    down, across = (Taps.of(Axis.centred(n, 2 * n), taps.BICUBIC).dense() for n in SHAPE)
    assert np.abs(chroma - down @ [blue, red] @ across.T).max() < 0.51
