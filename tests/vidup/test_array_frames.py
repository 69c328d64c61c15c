"""`vidup.upscale_frames`"""

import gc
import threading
import tracemalloc
from dataclasses import dataclass
from itertools import count, islice

import numpy as np
import pytest
from skimage import data

import vidup
from tests.clips import planes, write_frames
from tests.vidup.features.blend import Blend
from tests.vidup.pipeline.worn import truth, worn
from vidup.features import FEATURES
from vidup.features.restore import Restore
from vidup.plugin import Method, option

GREYS = [frame[0].clip(0, 255).astype(np.uint8) for frame in worn(8)]
COLOURS = [64 + data.astronaut()[60:, 150 + 2 * n :][:48, :64] // 2 for n in range(6)]


def enlarged(frames, **options):
    return np.array(list(vidup.upscale_frames(frames, **{"method": "bicubic", "scale": 2} | options)))


def threads():
    return [thread for thread in threading.enumerate() if thread.name.startswith("vidup")]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "bicubic", "denoise": 5, "crop": "64:40:7:3"},
        {"method": "bicubic", "deinterlace": "field"},
    ],
    ids=str,
)
def test_the_pixels_are_those_of_a_file(tmp_path, options):
    options = {"scale": 2, "deinterlace": "off"} | options
    source = write_frames(tmp_path / "in.mkv", GREYS)
    vidup.convert(source, tmp_path / "out.mkv", codec="ffv1", **options)
    from_file = [luma for (luma,) in planes(tmp_path / "out.mkv")]
    assert np.array_equal(list(vidup.upscale_frames(iter(GREYS), workers=3, **options)), from_file)


@pytest.mark.parametrize("channels", [0, slice(1), slice(3), [0, 1, 2, 1]], ids=str)
@pytest.mark.parametrize(
    ("dtype", "white", "peak"),
    [("u1", 255, None), ("u2", 65535, None), ("u2", 1023, 1023), ("f4", 1, None), ("f8", 255, None)],
)
def test_arrays_are_as_upscale_takes_and_returns_them(channels, dtype, white, peak):
    frames = [(frame[..., channels] * (white / 255)).astype(dtype) for frame in COLOURS[:2]]
    found = enlarged(frames, peak=peak)
    wanted = np.array([vidup.upscale(frame, scale=2, method="bicubic", peak=peak) for frame in frames])
    assert (found.shape, found.dtype) == (wanted.shape, wanted.dtype)
    assert np.abs(found.astype(float) - wanted).max() <= max(white / 20000, dtype[0] == "u")


def test_noise_in_colour_is_restored():
    random = np.random.default_rng(0)
    noisy = np.clip(COLOURS + random.normal(0, 6, np.shape(COLOURS)), 0, 255).astype(np.float32)
    assert np.std(enlarged(noisy, scale=1, restore="on") - COLOURS) < 0.7 * np.std(noisy - COLOURS)


def test_floats_up_to_255_may_open_in_black_and_stray_values_are_named(caplog):
    levels = 0.5, 100, 0.5, 300
    found = enlarged(np.full((16, 16), level, np.float32) for level in levels)
    assert found[:, 0, 0] == pytest.approx([0.5, 100, 0.5, 255], abs=0.01)
    assert caplog.messages == ["values outside 0 to 255 are clipped; `peak` is the value of white"]


def test_a_buffer_may_be_used_again():
    def in_one_buffer():
        buffer = GREYS[0].copy()
        for frame in GREYS:
            buffer[:] = frame
            yield buffer

    assert np.array_equal(enlarged(in_one_buffer()), enlarged(GREYS))


@pytest.mark.slow
def test_it_is_lazy_and_its_memory_is_flat_on_an_endless_stream():
    drawn = count()
    frames = vidup.upscale_frames((GREYS[n % 8] for n in drawn), method="bicubic", denoise=5, workers=2)
    assert (next(drawn), threads()) == (0, [])
    next(frames)
    tracemalloc.start()
    held = [(sum(1 for _ in islice(frames, 100)), tracemalloc.get_traced_memory()[0])[1] for _ in range(3)]
    tracemalloc.stop()
    frames.close()
    assert held[2] - held[0] < 50 * GREYS[0].nbytes
    assert next(drawn) < 301 + 120


@pytest.mark.parametrize("is_closed", [True, False], ids=["closed", "dropped"])
def test_ending_early_stops_the_threads(is_closed):
    frames = vidup.upscale_frames((GREYS[0] for _ in count()), method="bicubic", workers=3)
    next(frames)
    assert len(threads()) == 3
    if is_closed:
        frames.close()
    else:
        del frames
        gc.collect()
    assert not threads()


@pytest.mark.parametrize(
    ("odd", "message"),
    [
        (GREYS[0][1:], r"frame 8 is uint8 \(79, 112\), but frame 0 is uint8 \(80, 112\)"),
        (GREYS[0].astype(np.uint16), "frame 8 is uint16"),
        (None, "frame 8 is object"),
    ],
)
def test_an_odd_frame_is_refused_by_its_number(odd, message):
    with pytest.raises(vidup.UsageError, match=message):
        enlarged([*GREYS, odd])
    assert not threads()


def test_wrong_options_are_refused_at_once_and_the_callers_errors_pass():
    for options, message in ({"crf": 3}, "unknown neural option 'crf'"), ({"sharpness": 9}, "from 0 to 2"):
        with pytest.raises(vidup.UsageError, match=message):
            vidup.upscale_frames(GREYS, **options)
    with pytest.raises(vidup.UsageError, match="a file is for convert"):
        vidup.upscale_frames("in.mp4")
    with pytest.raises(vidup.UsageError, match="needs a file"):
        enlarged(GREYS, crop="auto")
    with pytest.raises(vidup.UsageError, match=r"frame 1: .* NaN"):
        enlarged(np.full((4, 4), value) for value in (0.5, np.nan))
    with pytest.raises(ZeroDivisionError):
        enlarged(GREYS[1 // (3 - n)] for n in count())
    assert (list(vidup.upscale_frames([])), threads()) == ([], [])


def test_a_new_features_flag_needs_no_further_code():
    FEATURES.insert(FEATURES.index(Restore) + 1, Blend)
    try:
        found = enlarged(GREYS, scale=1, blend_share=1)
    finally:
        FEATURES.remove(Blend)
    assert np.abs(found[3] - np.mean([GREYS[0], GREYS[-1]], axis=0)).max() <= 0.5


def test_grain_is_added_and_telecine_is_undone():
    assert np.std(enlarged([np.full((32, 32), 99, np.uint8)], grain=4)) == pytest.approx(4, rel=0.1)
    film = np.array([frame[0] for frame in truth(24)], np.uint8)
    fields = np.repeat(range(24), [2, 3] * 12)
    video = film[fields[::2]]
    video[:, 1::2] = film[fields[1::2], 1::2]
    assert np.array_equal(enlarged(video, scale=1, deinterlace="ivtc"), film)


@dataclass(frozen=True)
class Staged(Method):
    name, summary = "staged", "Has an option with the name of one of vidup's."
    stages: int = option(0, "Its level.")

    def prepare(self, geometry):
        return lambda plane, hints: np.full(geometry.target.shape, self.stages)


def test_settings_reach_a_methods_option_named_stages(tmp_path):
    assert (enlarged(GREYS[:1], method=Staged, settings={"stages": 7}) == 7).all()
    source = write_frames(tmp_path / "in.mkv", GREYS[:2])
    assert vidup.convert(source, None, Staged, dry_run=True, settings={"stages": 7}).settings == {"stages": 7}


def test_repair_works_on_arrays():
    random = np.random.default_rng(0)
    scene = np.kron(random.uniform(60, 180, (8, 10)), np.ones((8, 8)))
    frames = [np.rint(scene * gain).astype(np.uint8) for gain in random.normal(1, 0.03, 30)]
    left, mended = (
        np.std([each.mean() for each in vidup.upscale_frames(frames, method="bicubic", repair=repair)])
        for repair in ("off", "pulsing")
    )
    assert mended < left / 3
