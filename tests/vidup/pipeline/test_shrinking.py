"""A source that is larger than the target is shrunk, with antialiasing."""

import numpy as np
import pytest

import vidup
from tests.clips import convert, lumas, made, pattern, video_of, write_frames
from vidup import registry
from vidup.app.choices import PURPOSES
from vidup.geometry import Size
from vidup.options import Options
from vidup.picture.sizing import Raster, target_raster
from vidup.pipeline.summary import summary

# Three pixels to a period, which half the size cannot hold, on top of a slow wave that it can.
COLUMNS = np.arange(192)
SLOW = 128 + 40 * np.cos(2 * np.pi * (COLUMNS + 0.5) / 96)
STRIPED = np.tile(SLOW + 60 * np.sin(2 * np.pi * COLUMNS / 3), (64, 1)).round().astype(np.uint8)
HALVED = SLOW.reshape(-1, 2).mean(axis=1)


@pytest.mark.parametrize("method", sorted(set(registry.available()) - {"onnx"}))
def test_every_method_shrinks_without_aliasing(method):
    shrunk = vidup.upscale(STRIPED, size=(96, 32), method=method)
    assert np.abs(shrunk - HALVED)[:, 3:-3].max() < 4


def test_a_file_is_shrunk_without_a_warning(tmp_path):
    source = write_frames(tmp_path / "in.mkv", [STRIPED] * 3)
    result = convert(source, out := tmp_path / "out.mkv", size="96x-1", codec="ffv1", deinterlace="off")
    assert np.abs(lumas(out) - HALVED)[..., 3:-3].max() < 4
    assert result.warnings == () and not result.flicker.flagged
    assert dict(summary(result.report(), None))["Picture"].endswith("shrunk")


def test_one_side_may_grow_while_the_other_shrinks(tmp_path):
    convert(made(tmp_path / "in.mkv", pattern(0.08)), out := tmp_path / "out.mkv", size="128x48")
    assert video_of(out)["size"] == (128, 48)


def test_a_comparison_needs_an_enlargement(tmp_path):
    with pytest.raises(vidup.VidupError, match="no enlargement"):
        vidup.compare(made(tmp_path / "in.mkv", pattern(0.2, "192x128")), ["bicubic"], size="96x64")


@pytest.mark.parametrize(("purpose", "rows"), [("tv", 1080), ("computer", 1200), ("archive", 1200)])
def test_the_app_shrinks_only_for_the_tv(purpose, rows):
    flags = PURPOSES[purpose].flags
    request = Options.read(size=flags.get("--size"), device=flags.get("--for")).request
    assert target_raster(Raster(Size(1600, 1200)), request).size.height == rows
    assert target_raster(Raster(Size(640, 480)), request).size == (1440, 1080)
