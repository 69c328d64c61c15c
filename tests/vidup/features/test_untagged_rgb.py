import numpy as np
import pytest

from tests.clips import convert, lumas, made

STEPS = "-f lavfi -i color=s=128x32:d=0.08,format=gbrp,geq=r=32*floor(X/16):g=32*floor(X/16):b=32*floor(X/16)"


def greys(source):
    convert(source, out := source.with_name("out.mp4"), device="tv", scale=1)
    return (lumas(out)[0, 16, 8::16] - 16.0) * 255 / 219


@pytest.mark.parametrize(
    ("name", "codec"),
    [
        ("in.avi", "utvideo"),
        ("in.avi", "huffyuv"),
        ("in.mkv", "ffv1 -pix_fmt bgra"),
        ("in%d.png", "png"),
        ("in%d.tif", "tiff -pix_fmt rgb48le"),
        ("in.mov", "png -vf split[a][b];[a]palettegen[p];[b][p]paletteuse"),
        ("in.mov", "qtrle"),
        ("in%d.bmp", "bmp"),
    ],
)
def test_its_greys_keep_their_levels_for_the_tv(tmp_path, name, codec):
    assert greys(made(tmp_path / name, STEPS, "-c:v", codec)) == pytest.approx(np.arange(8) * 32, abs=2)


def test_rgb_that_states_srgb_is_converted(tmp_path):
    source = made(tmp_path / "in.mkv", STEPS + ",setparams=color_trc=iec61966-2-1", "-c:v ffv1")
    assert greys(source)[2] < 55
