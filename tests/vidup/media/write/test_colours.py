import io
import os
from itertools import product

import numpy as np
import pytest
from PIL import Image, ImageCms
from pytest import approx

import vidup
from tests.clips import convert, ffmpeg, frames, joined, lumas, made, pattern, planes, video_of, write_frames
from vidup.media.ffmpeg import side_data
from vidup.media.hdr import StaticMetadata
from vidup.media.read.probe import frame_facts

ORANGE = (200, 120, 40)


def orange(size="64x48"):
    return f"-f lavfi -i color=0xC87828:size={size}:d=0.1,format=rgb24"


def shown_rgb(path):
    """The middle pixel as a player that follows the tags shows it."""
    exact = "-vf scale=flags=accurate_rnd+full_chroma_int,format=gbrp16le,format=rgb48le"
    data = ffmpeg("-i", path, exact, "-frames:v 1 -f rawvideo -")
    return np.median(np.frombuffer(data, "<u2").reshape(-1, 3), axis=0) / 257


@pytest.mark.parametrize(
    ("pix_fmt", "lossy", "lossless"),
    [
        ("yuv420p", "yuv420p", "yuv420p"),
        ("yuvj422p", "yuvj420p", "yuvj422p"),
        ("yuv444p", "yuv420p", "yuv444p"),
        ("yuv411p", "yuv420p", "yuv422p"),
        ("yuv410p", "yuv420p", "yuv420p"),
        ("nv12", "yuv420p", "yuv420p"),
        ("uyvy422", "yuv420p", "yuv422p"),
        ("yuv420p10le", "yuv420p10le", "yuv420p10le"),
        ("yuv422p12be", "yuv420p12le", "yuv422p12le"),
        ("rgb24", "yuv420p", "yuv444p"),
        ("rgb48be", "yuv420p12le", "yuv444p12le"),
        ("rgb565le", "yuv420p", "yuv444p"),
    ],
)
def test_colour_and_depth_survive(tmp_path, pix_fmt, lossy, lossless):
    codec = "mjpeg -q:v 1" if "yuvj" in pix_fmt else "rawvideo"
    source = made(tmp_path / "in.nut", orange(), f"-sws_dither none -pix_fmt {pix_fmt} -c:v {codec}")
    exactly = {"x265-params": "lossless=1"} if lossy.endswith("le") else {"qp": 0}
    # ffmpeg widens five and six bits with zeros, which dims them.
    wanted = shown_rgb(source) * (255 / np.array([248, 252, 248]) if "565" in pix_fmt else 1)
    for name, options, expected in ("a.mp4", {}, lossy), ("b.mkv", {}, lossy), ("c.mkv", exactly, lossless):
        convert(source, out := tmp_path / name, encoder_options=options)
        assert video_of(out)["pix_fmt"] == expected
        assert shown_rgb(out) == approx(wanted, abs=3)


@pytest.mark.parametrize(
    "pix_fmt", ["yuv420p", "yuv422p10le", "yuv444p16le", "gray", "gray16le", "gbrp12le", "yuva444p"]
)
def test_a_lossless_codec_at_scale_one_changes_no_sample(tmp_path, pix_fmt):
    source = made(
        tmp_path / "in.mkv", pattern(0.1), f"-vf scale=97:65,format={pix_fmt},scale=96:64,setsar=1 -c:v ffv1"
    )
    convert(source, out := tmp_path / "out.mkv", scale=1, codec="ffv1")
    assert video_of(out)["pix_fmt"] == pix_fmt
    for ours, theirs in zip(planes(out)[0], planes(source)[0], strict=True):
        assert np.array_equal(ours, theirs)


def test_grey_becomes_ordinary_video_of_the_same_brightness(tmp_path):
    source = write_frames(tmp_path / "in.mkv", [np.full((32, 32), level, np.uint8) for level in (0, 255)])
    convert(source, out := tmp_path / "out.mp4")
    assert (video_of(out)["pix_fmt"], video_of(out)["range"]) == ("yuv420p", 1)
    assert list(lumas(out)[:, 9, 9]) == [16, 235]


def test_an_opaque_palette_has_no_alpha_to_warn_of(tmp_path):
    Image.new("RGB", (32, 32), ORANGE).quantize().save(source := tmp_path / "in.png")
    assert convert(source, out := tmp_path / "out.mp4").warnings == ()
    assert shown_rgb(out) == approx(ORANGE, abs=2)


@pytest.mark.parametrize(
    ("size", "tags"),
    [("720x480", (6, 6, 6)), ("720x576", (5, 5, 6)), ("1280x720", (1, 1, 1)), ("320x200", (6, 1, 6))],
)
@pytest.mark.parametrize("ending", ["mp4", "mkv"])
def test_missing_tags_are_inferred_from_the_sources_size(tmp_path, size, tags, ending):
    source = made(tmp_path / "in.y4m", f"-f lavfi -i color=size={size} -frames:v 1")
    convert(source, out := tmp_path / f"out.{ending}", preset="ultrafast")
    assert (video_of(out)["colour"], video_of(out)["range"]) == (tags, 1)


@pytest.mark.parametrize("pix_fmt", ["yuv420p", "yuv444p10le"])
def test_converting_to_bt709_matches_ffmpegs_colorspace_filter(tmp_path, pix_fmt):
    tags = f"-vf format={pix_fmt},setparams=colorspace=6:color_primaries=6:color_trc=6:range=tv"
    source = made(tmp_path / "in.mkv", orange("65x49"), "-c:v ffv1", tags)
    expected = made(tmp_path / "expected.mkv", "-i", source, "-vf crop=64:48,colorspace=bt709 -c:v ffv1")
    convert(source, out := tmp_path / "out.mkv", colorspace="bt709", codec="ffv1")
    assert (video_of(out)["colour"], video_of(out)["pix_fmt"]) == ((1, 1, 1), pix_fmt)
    middle = [[int(plane[8, 8]) for plane in planes(path)[0]] for path in (out, expected, source)]
    assert middle[0] == approx(middle[1], abs=1)
    assert middle[0] != approx(middle[2], abs=1)


def test_rgb_converts_to_bt709(tmp_path):
    convert(made(tmp_path / "in.mov", orange(), "-c:v png"), out := tmp_path / "out.mp4", colorspace="bt709")
    assert video_of(out)["colour"] == (1, 1, 1)
    assert shown_rgb(out)[0] > shown_rgb(out)[1] > shown_rgb(out)[2]


@pytest.mark.parametrize(("location", "left"), [("left", 0), ("center", 0.5), ("topleft", 0)])
@pytest.mark.parametrize("name", ["out.y4m", "out.mkv"])
def test_chroma_stays_on_its_luma(tmp_path, location, left, name):
    """Both are ramps across the picture, with the same value at the same place."""
    luma, chroma = 40 + 4 * np.arange(48), 40 + 4 * (2 * np.arange(24) + left)
    header = {"left": "mpeg2", "center": "jpeg", "topleft": "paldv"}[location]
    data = np.concatenate([np.tile(luma, 16), np.tile(chroma, 16)]).astype(np.uint8).tobytes()
    (source := tmp_path / "in.y4m").write_bytes(
        f"YUV4MPEG2 W48 H16 F25:1 C420{header}\nFRAME\n".encode() + data
    )
    convert(source, out := tmp_path / name, scale=3, **({"crf": 0} if name == "out.mkv" else {}))
    y, u, _ = (plane[0].astype(float) for plane in planes(out)[0])
    under_chroma = (y[::2] + y[1::2]) / 2 if frame_facts(frames(out)[0])["cl"] == "center" else y[::2]
    assert np.mean((u - under_chroma)[6:-6]) == approx(0, abs=0.25)  # half a source pixel would be 2


@pytest.fixture(scope="module")
def hdr(tmp_path_factory):
    display = "master-display=G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,50)"
    tags = "-vf format=yuv420p10le,setparams=colorspace=bt2020nc:color_primaries=bt2020:color_trc=smpte2084"
    path = tmp_path_factory.mktemp("hdr") / "in.mkv"
    return made(
        path, pattern(0.1), tags, f"-c:v libx265 -x265-params log-level=none:max-cll=1000,400:{display}"
    )


@pytest.mark.parametrize(("name", "codec"), [("out.mp4", None), ("out.mkv", "x264"), ("out.mp4", "av1")])
def test_hdr_stays_hdr_with_its_static_metadata(hdr, tmp_path, name, codec):
    convert(hdr, out := tmp_path / name, codec=codec)
    assert (video_of(out)["colour"], video_of(out)["pix_fmt"]) == ((9, 9, 16), "yuv420p10le")
    metadata = StaticMetadata.of(side_data(frames(out)[0]))
    assert metadata.light_levels == (1000, 400)
    assert metadata.display == approx(
        (0.68, 0.32, 0.265, 0.69, 0.15, 0.06, 0.3127, 0.329, 0.005, 1000), abs=1e-4
    )


def test_hdr_metadata_is_never_lost_in_silence_nor_passed_off_as_bt709(hdr, tmp_path):
    assert "static HDR metadata" in convert(hdr, tmp_path / "out.mkv", codec="ffv1").warnings[0]
    with pytest.raises(vidup.VidupError, match="does not tone-map"):
        convert(hdr, tmp_path / "out.mp4", colorspace="bt709")


def test_the_default_mp4_suits_ordinary_players(hdr, tmp_path):
    convert(hdr, out := tmp_path / "out.mp4")
    assert video_of(out)["tag"] == "hvc1"
    assert out.read_bytes().index(b"moov") < out.read_bytes().index(b"mdat")


@pytest.mark.parametrize("resume", [False, True])
def test_alpha_is_kept_where_it_can_be_and_named_where_not(tmp_path, resume):
    picture = np.full((32, 32, 4), 255, np.uint8)
    picture[:, :16, 3] = 64
    source = write_frames(tmp_path / "in.mov", [picture] * 2, pix_fmt="rgba", codec="png")
    assert "alpha" in convert(source, tmp_path / "out.mp4").warnings[0]
    assert convert(source, tmp_path / "out.webm", resume=resume).warnings == ()
    convert(tmp_path / "out.webm", out := tmp_path / "again.mkv", codec="ffv1")
    assert list(planes(out)[0][3][60, [10, 110]]) == approx([64, 255], abs=2)


@pytest.mark.parametrize(
    ("mode", "ending"),
    [
        ("L", "png"),
        ("RGB", "png"),
        ("RGBA", "png"),
        ("I;16", "png"),
        ("RGB", "tif"),
        ("RGB", "bmp"),
        ("RGBA", "webp"),
    ],
)
def test_a_still_at_scale_one_is_unchanged(tmp_path, mode, ending):
    size = 21 * 15 * len(Image.new(mode, (1, 1)).tobytes())
    picture = Image.frombytes(
        mode, (21, 15), np.random.default_rng(0).integers(1, 256, size, np.uint8).tobytes()
    )
    picture.save(source := tmp_path / f"in.{'png' if ending == 'webp' else ending}")
    convert(source, out := tmp_path / f"out.{ending}", scale=1)
    assert np.array_equal(np.asarray(Image.open(out)), np.asarray(picture))


@pytest.mark.parametrize(("given", "wanted"), [("png", "jpg"), ("jpg", "png"), ("jpg", "jpg")])
def test_a_photograph_keeps_colour_profile_and_orientation(tmp_path, given, wanted):
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    turned = Image.Exif()
    turned[0x0112] = 6 if given == "jpg" else 1
    Image.new("RGB", (41, 31), ORANGE).save(
        source := tmp_path / f"in.{given}", icc_profile=profile, exif=turned
    )
    convert(source, out := tmp_path / f"out.{wanted}", scale=3)
    with Image.open(io.BytesIO(out.read_bytes())) as picture:
        assert picture.size == ((93, 123) if given == "jpg" else (123, 93))
        assert picture.getpixel((40, 40)) == approx(ORANGE, abs=3)
        assert picture.info["icc_profile"] == profile


def test_a_video_cannot_become_a_still(tmp_path):
    with pytest.raises(vidup.VidupError, match="is a video, and PNG holds one picture"):
        convert(made(tmp_path / "in.mkv", pattern()), tmp_path / "out.png")


@pytest.mark.parametrize(
    ("name", "options", "codec", "pix_fmt"),
    [
        ("out.mkv", {"codec": "hevc", "pix_fmt": "yuv444p10"}, "hevc", "yuv444p10le"),
        ("out.mp4", {"pix_fmt": "yuvj420p", "encoder_options": {"tune": "film"}}, "h264", "yuvj420p"),
        ("out.mov", {"codec": "prores"}, "prores", "yuv422p10le"),
        ("out.mkv", {"codec": "mpeg2video"}, "mpeg2video", "yuv420p"),
        ("out.mp4", {"codec": "mpeg4"}, "mpeg4", "yuv420p"),
        ("out.mov", {"codec": "mjpeg"}, "mjpeg", "yuvj420p"),
        ("out.mkv", {"codec": "ffv1", "pix_fmt": "bgr0"}, "ffv1", "bgr0"),
        ("out.y4m", {"pix_fmt": "yuv422p10le"}, "rawvideo", "yuv422p10le"),
    ],
)
def test_other_encoders_and_formats_keep_the_colour(tmp_path, name, options, codec, pix_fmt):
    convert(made(tmp_path / "in.y4m", orange(), "-pix_fmt yuv420p"), out := tmp_path / name, **options)
    assert (video_of(out)["codec"], video_of(out)["pix_fmt"]) == (codec, pix_fmt)
    assert shown_rgb(out) == approx(ORANGE, abs=3)


def test_a_change_of_matrix_mid_stream_keeps_the_colour(tmp_path):
    parts = (
        f"{orange()} -vf scale=out_color_matrix={matrix},format=yuv420p -c:v libx264"
        for matrix in ("bt601", "bt709")
    )
    convert(joined(tmp_path / "in.ts", *parts), out := tmp_path / "out.y4m")
    first, *_, last = ([int(plane[8, 8]) for plane in frame] for frame in planes(out))
    assert last == approx(first, abs=2)


@pytest.mark.skipif(not hasattr(os, "sched_getscheduler"), reason="needs Linux")
def test_av1_leaves_the_scheduling_of_the_caller_alone(tmp_path):
    before = os.sched_getscheduler(0)
    convert(made(tmp_path / "in.y4m", pattern(0.1)), tmp_path / "out.mp4", codec="av1")
    assert os.sched_getscheduler(0) == before == os.SCHED_OTHER


@pytest.mark.parametrize("options", [{"device": "tv"}, {"colorspace": "bt709"}], ids=str)
@pytest.mark.parametrize(("pix_fmt", "gain"), [("yuv422p", 1), ("yuv420p10le", 4)])
@pytest.mark.parametrize(("cb", "cr"), [(128, 128), (112, 148)])
def test_levels_above_white_and_below_black_stay_apart(tmp_path, options, pix_fmt, gain, cb, cr):
    steps = f"geq=lum='{gain}*(2+6*floor(X/16)+210*gte(X,64))':cb={gain * cb}:cr={gain * cr}"
    tags = "setparams=colorspace=6:color_primaries=6:color_trc=6:range=tv"
    source = made(
        tmp_path / "in.mkv", f"-f lavfi -i color=s=128x16:d=0.08,format={pix_fmt},{steps},{tags} -c:v ffv1"
    )
    convert(source, out := tmp_path / "out.y4m", scale=1, pix_fmt="yuv444p", **options)
    luma, blue, red = (plane[8, 8::16].astype(int) for plane in planes(out)[0])
    if cb == 128:
        assert list(luma) == [2, 8, 14, 20, 236, 242, 248, 254]
    assert np.diff(luma[4:]) == approx(6, abs=1)
    assert (blue, red) == (approx(cb, abs=3), approx(cr, abs=3))


@pytest.mark.parametrize("order", ["rgb", "bgr"])
@pytest.mark.parametrize("layout", ["555le", "555be", "565le", "565be", "444le", "444be", "8", "4_byte"])
def test_rgb_of_few_bits_keeps_its_white_and_its_colours(tmp_path, order, layout):
    corners = np.array(list(product([0, 255], repeat=3)), np.uint8)
    Image.fromarray(picture := np.tile(corners.repeat(2, axis=0), (4, 1, 1))).save(tmp_path / "in.png")
    few = f"-vf scale=flags=neighbor+full_chroma_int+full_chroma_inp:sws_dither=none,format={order}{layout}"
    source = made(tmp_path / "in.nut", "-i", tmp_path / "in.png", few, "-c:v rawvideo")
    convert(source, out := tmp_path / "out.png", scale=1)
    shown = np.asarray(Image.open(out))
    assert np.median(shown[picture == 255]) == 255
    assert np.abs(shown.astype(int) - picture).max() <= 17  # ffmpeg dithers 4 bits, whatever it is told
