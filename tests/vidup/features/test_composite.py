"""Composite video is found and decoded anew. The network did not learn from this simulator."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import ndimage, signal
from skimage import color, data

import vidup
from tests.vidup.cli.test_preview import pictures
from tests.vidup.pipeline.worn import converted, errors
from vidup.analysis.padded import MARGIN, copy_into, new_padded, picture_of
from vidup.features.composite import signal as modulation
from vidup.features.composite import subcarrier
from vidup.features.composite.decoder import CompositeDecoder
from vidup.media.pixels import PixelFormat
from vidup.picture.frames import Frame

ROWS, COLUMNS = 192, 200
SYSTEMS = {"NTSC": (227.5, 858, 525), "PAL": (283.7516, 864, 625)}  # cycles and pixels to a line; lines
SCENE = np.moveaxis(ndimage.zoom(color.rgb2ycbcr(data.astronaut()), (0.7, 0.7, 1), order=1), 2, 0)
Y, X = np.mgrid[:ROWS, :COLUMNS]


def pan(count, speed=1):
    """(frame, plane, row, column), interlaced with the top field first."""
    fields = np.array([SCENE[:, 60:, 20 + speed * n :][:, :ROWS, :COLUMNS] for n in range(2 * count)])
    return np.where(Y % 2, fields[1::2], fields[::2])


def through_composite(clip, system, comb=False):
    cycles, pixels, lines = SYSTEMS[system]
    line = np.arange(len(clip))[:, None, None] * lines + Y % 2 * (lines // 2 + 1) + Y // 2
    angle = 2 * np.pi * cycles * (line + X / pixels) + 1
    waves = 0.85 * np.sin(angle), 1.2 * np.cos(angle) * (1 - 2 * (line % 2) * (system == "PAL"))

    def within(band, planes):
        return ndimage.convolve1d(planes, signal.firwin(15, band, fs=1), mode="nearest")

    whole = clip[:, 0] + sum(within(0.1, clip[:, 1 + n] - 128) * waves[n] for n in (0, 1))
    apart = 4 if system == "PAL" else 2
    part = whole / 2 - (np.roll(whole, apart, 1) + np.roll(whole, -apart, 1)) / 4 if comb else whole
    colours = [within(0.08 if comb else 0.05, part * wave / np.mean(wave**2)) for wave in waves]
    luma = whole - colours[0] * waves[0] - colours[1] * waves[1]
    return np.stack([luma, colours[0] + 128, colours[1] + 128], 1)


def coded(clip, layout="422", depth=8):
    for frame in clip * 2 ** (depth - 8):
        step = {"444": 1, "411": 4}.get(layout, 2)
        chroma = ndimage.gaussian_filter1d(frame[1:], step / 2.5)[..., ::step]
        if layout == "420":
            chroma = chroma.reshape(2, -1, 2, 2, chroma.shape[-1]).mean(2).reshape(2, ROWS // 2, -1)
        yield [
            np.rint(each).clip(0, 2**depth - 1).astype(f"u{1 + (depth > 8)}") for each in (frame[0], *chroma)
        ]


def analysed(clip, layout="422"):
    siting = PixelFormat.named(f"yuv{layout}p").siting("left")
    frames = (
        Frame(tuple(planes), 1.0, n, Fraction(n), Fraction(1), siting=siting)
        for n, planes in enumerate(coded(clip, layout))
    )
    return list(subcarrier.with_subcarrier(frames))


def found_in(clip, layout="422"):
    return [frame.found(subcarrier.SUBCARRIER) for frame in analysed(clip, layout)]


def written(path, clip, layout="422", depth=8, rate=25):
    header = f"YUV4MPEG2 W{COLUMNS} H{ROWS} F{rate}:1 It C{layout}{f'p{depth}' * (depth > 8)}"
    frames = (b"FRAME\n" + b"".join(map(np.ndarray.tobytes, each)) for each in coded(clip, layout, depth))
    path.write_bytes(header.replace("C420", "C420mpeg2").encode() + b"\n" + b"".join(frames))
    return path


@pytest.mark.parametrize("layout", ["444", "422", "420", "411"])
@pytest.mark.parametrize("system", SYSTEMS)
def test_the_subcarrier_is_found_in_every_frame(system, layout):
    cycles, pixels, _ = SYSTEMS[system]
    for found in found_in(through_composite(pan(6), system), layout):
        assert (found.system, found.frequency) == (system, pytest.approx(cycles / pixels, abs=4e-4))


@pytest.mark.parametrize("speed", [0, 0.5, 1.9])
@pytest.mark.parametrize("slant", [0, 0.25, 0.125])
def test_striped_cloth_is_not_taken_for_it(speed, slant):
    clip = pan(6)
    for number, frame in enumerate(clip):
        stripes = np.sin(2 * np.pi * (0.265 * (X - speed * number) + slant * Y))
        frame += np.array([40, 15, -10])[:, None, None] * stripes * (X > 40)
    assert found_in(clip) == [None] * 6


def improvement(folder, clip, system, options=(), **layout):
    """The error of each plane, over what it is when the stage finds nothing."""
    options = {"deinterlace": "field", "method": "bicubic", "restore": "on", **dict(options)}
    truth = converted(written(folder / "true.y4m", clip, **layout), **options)[1]
    source = written(folder / "in.y4m", through_composite(clip, system), **layout)
    result, mended = converted(source, **options)
    assert result.report()["composite"] == system and any(system in note for note in result.notes)
    with pytest.MonkeyPatch.context() as blind:
        blind.setattr(subcarrier, "_PROOF", (np.inf, np.inf))
        unmended = converted(source, **options)[1]
    inner = np.s_[:, 8:-8, 8:-8]
    return np.divide(
        *(errors(*([p[inner] for p in each] for each in (out, truth))) for out in (mended, unmended))
    )


@pytest.mark.parametrize("comb", [False, True], ids=["notch", "comb"])
@pytest.mark.parametrize("system", SYSTEMS)
@pytest.mark.parametrize(("speed", "left"), [(0, 0.6), (1, 0.95)])
def test_luma_and_colour_come_nearer_the_truth(system, comb, speed, left):
    frames, truth = analysed(through_composite(pan(8, speed), system, comb)), list(coded(pan(8, speed)))[4]
    for before, after, true in zip(
        frames[4].planes, CompositeDecoder()(frames, 4).planes, truth, strict=True
    ):
        assert np.std((after - 1.0 * true)[8:-8, 8:-8]) < left * np.std((before - 1.0 * true)[8:-8, 8:-8])


@pytest.mark.parametrize(
    "how",
    [
        {"depth": 10},
        {"layout": "420"},
        {"options": {"method": "neural", "device": "tv", "codec": "x264", "crf": 0}},
    ],
    ids=["10 bits", "4:2:0", "for the TV"],
)
def test_it_is_wired_in(tmp_path, how):
    luma, *colours = improvement(tmp_path, pan(6), "NTSC", **how)
    assert luma < 0.9 and max(colours) < 1


@pytest.mark.parametrize("system", SYSTEMS)
def test_dots_stop_crawling_and_stripes_stay(tmp_path, system):
    still = pan(8, speed=0)
    still[:, 0, 120:, :100] = 120 + 30 * np.sin(2 * np.pi * 0.2 * X[120:, :100])
    still[:, 1:, :100, 100:] = 128 + np.array([50, -40])[:, None, None] * np.sign(np.sin(X / 6))[:100, 100:]
    clip = through_composite(still, system)
    luma = converted(written(tmp_path / "in.y4m", clip), deinterlace="field")[1][0]
    assert luma[:, :100, 100:-8].var(0).mean() < 0.3**2 * clip[:, 0, :100, 100:-8].var(0).mean()
    assert luma[:, 130:180, 10:90].std() > 0.9 * still[:, 0, 130:180, 10:90].std()


@pytest.mark.slow
def test_chunks_and_workers_change_nothing_where_it_starts_part_way(tmp_path):
    clip = pan(30)
    clip[22:] = through_composite(clip, "PAL")[22:]
    source, options = (
        written(tmp_path / "in.y4m", clip, rate=2),
        {"deinterlace": "frame", "method": "bicubic"},
    )
    (one, whole), (other, joined) = (
        converted(source, restore="on", **options, **more)
        for more in ({"workers": 1}, {"workers": 3, "resume": True})
    )
    assert errors(joined, whole).max() == 0
    assert one.notes == other.notes and any("of 30 frames" in note for note in one.notes)
    late = converted(source, restore="on", start=11.5, **options)[1]
    assert errors(late, [plane[23:] for plane in whole]).max() == 0


def test_the_preview_shows_it_and_restore_off_leaves_it(tmp_path):
    source, page = written(tmp_path / "in.y4m", through_composite(pan(8), "NTSC")), tmp_path / "look.html"
    vidup.convert(source, None, preview=page, scale=1)
    assert "NTSC, with dot crawl and rainbows" in page.read_text(encoding="utf-8") and pictures(page)
    result, (luma, _, _) = converted(source, restore="off", method="bicubic", deinterlace="off")
    assert result.composite is None
    assert np.array_equal(luma[3], list(coded(through_composite(pan(8), "NTSC")))[3][0])


def test_the_kernels_match_their_definitions():
    random, shape = np.random.default_rng(0), (70, 45)
    planes, waves = (
        np.zeros((3, 3, *new_padded(shape).shape), "f"),
        random.normal(0, 1, (2, *shape)).astype("f"),
    )
    for plane in planes.reshape(9, *planes.shape[2:]):
        copy_into(plane, random.uniform(0, 255, shape).astype("f"))
    inner = np.s_[..., MARGIN : MARGIN + 70, MARGIN : MARGIN + 45]
    luma = ndimage.convolve1d(planes[1, 0], [-0.5, 0, 1, 0, -0.5])[inner]
    across = ndimage.convolve1d(planes[1, 1:], [-0.5, 0, 0, 1, 0, 0, -0.5])[inner]
    down = ndimage.convolve1d(planes[1, 1:], [-0.25, -0.25, 1, -0.25, -0.25], 1)[inner]
    each = luma * (across + down)
    each *= (abs(np.arange(45) - 22) < 15) / (abs(each) + 10)
    sums = [[band[:, line::4].sum(1) for line in range(4)] for band in (each[:, :32], each[:, 32:])]
    assert subcarrier.products(planes[1], shape) == pytest.approx(np.swapaxes(sums, 1, 2), abs=0.01)
    out = np.zeros((4, *planes.shape[2:]), "f")
    modulation._modulate(planes, waves, out)
    changes = (planes[1, 1:] - planes[::2, 1:])[inner]
    for made, detail in zip(out, (across, down, *changes), strict=True):
        assert picture_of(made, shape) == pytest.approx((waves * detail).sum(0), abs=1e-2)
