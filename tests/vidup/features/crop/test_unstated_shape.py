from fractions import Fraction

import pytest

from tests.clips import convert, lumas, made, pattern, video_of
from vidup.base.notes import Notes
from vidup.features import read_options
from vidup.pipeline.plan import make_plan

UNSTATED, SQUARE, QUICK = "-vf setsar=0", "-vf setsar=1", "-preset ultrafast"
COMBED = "-vf fps=50,scroll=h=0.01,interlace=lowpass=0,setfield=prog,setsar=1 -c:v ffvhuff"


@pytest.mark.parametrize(
    ("name", "size", "recipe", "options", "shape"),
    [
        *(
            ("in.avi", size, f"{UNSTATED} -c:v ffvhuff", {}, "4/3")
            for size in "352x240 352x288 352x480 352x576 480x480 544x576 704x576 720x480 720x486".split()
        ),
        ("in.mp4", "720x576", f"{UNSTATED} {QUICK}", {"size": "720p"}, "4/3"),
        ("in.vob", "720x480", SQUARE, {"size": "1080p"}, "4/3"),
        ("in.mpg", "352x240", SQUARE, {}, "4/3"),
        ("in.mkv", "480x480", f"{SQUARE} -c:v mpeg2video", {}, "4/3"),
        ("in.mp4", "720x576", f"{SQUARE} -flags +ildct {QUICK}", {}, "4/3"),
        ("in.mkv", "720x480", COMBED, {}, "4/3"),
        ("f%d.png", "720x576", UNSTATED, {"device": "tv"}, "4/3"),
        ("in.mp4", "720x576", f"{UNSTATED} {QUICK}", {"aspect": "16:9"}, "16/9"),
        ("in.mp4", "720x576", f"-vf setsar=64/45 {QUICK}", {}, "16/9"),
        ("in.mp4", "720x576", f"{SQUARE} {QUICK}", {"device": "tv"}, "5/4"),
        ("in.mp4", "352x288", f"{SQUARE} {QUICK}", {}, "11/9"),
        ("in.mp4", "720x400", f"{UNSTATED} {QUICK}", {}, "9/5"),
        ("in.mp4", "480x480", f"{UNSTATED} {QUICK}", {}, "1"),
        ("in.mpg", "640x360", SQUARE, {}, "16/9"),
        ("in.jpg", "720x480", f"{UNSTATED} -frames:v 1", {}, "3/2"),
        ("f%d.png", "720x480", UNSTATED, {}, "3/2"),
        ("in.gif", "480x480", UNSTATED, {}, "1"),
    ],
)
def test_the_shape_of_standard_definition(tmp_path, name, size, recipe, options, shape):
    source = made(tmp_path / name, pattern(0.6 if recipe == COMBED else 0.08, size), recipe)
    asked, notes = read_options(method="bicubic", deinterlace="off", **options), Notes()
    raster = make_plan(source, "out.mp4", asked, notes).encoding.raster
    assert float(raster.display_aspect) == pytest.approx(Fraction(shape), rel=0.003)
    assert any("--aspect" in note for note in notes.choices) == (shape == "4/3")


def test_a_phones_upright_video_is_not_taken_for_a_tape(tmp_path):
    plain = made(tmp_path / "plain.mp4", pattern(0.08, "480x352"), UNSTATED, QUICK)
    source = made(tmp_path / "in.mp4", "-display_rotation 90 -i", plain, "-c copy")
    assert make_plan(source, "out.mp4", read_options(method="bicubic"), Notes()).crop.aspect is None


@pytest.mark.parametrize(
    ("name", "lines", "blanking", "shape"), [("in.mxf", 608, 32, "4/3"), ("in.mov", 512, 26, "16/9")]
)
def test_studio_video_loses_the_lines_above_its_picture(tmp_path, name, lines, blanking, shape):
    picture = f"-f lavfi -i color=white:s=720x{lines - blanking}:d=0.08 -vf pad=720:{lines}:0:{blanking}"
    source = made(tmp_path / name, picture, f"-c:v mpeg2video -pix_fmt yuv422p -q:v 1 -aspect {shape}")
    convert(source, out := tmp_path / "out.y4m", scale=1)
    assert (video_of(out)["size"], video_of(out)["display_aspect"]) == (
        (720, lines - blanking),
        Fraction(shape),
    )
    assert lumas(out).min() > 220
