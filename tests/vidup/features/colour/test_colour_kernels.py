"""The colour stage's kernels against plain numpy."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from pytest import approx
from scipy import ndimage

from tests.vidup.features.colour.tapes import bled, frames_of, pan, siting_of
from tests.vidup.features.restore.scenes import rms
from vidup import simd
from vidup.analysis.padded import MARGIN, block_counts, copy_into, new_padded, picture_of
from vidup.features.colour import forward, model, weights
from vidup.features.colour.filtering import filter_into, gaussian
from vidup.features.colour.guides import Guides
from vidup.features.colour.model import COLOUR, DETAIL, DIFFERENCES, FITTED, LOST, LUMA, SPREADS
from vidup.geometry import Size
from vidup.network import bars
from vidup.network.layers import rounded_for_chains
from vidup.picture.frames import ColourTraits, Traits

TOLD = ColourTraits(4, 1, 2, 1, 2)
RANDOM = np.random.default_rng(0)


def guides_of(clip, told=TOLD):
    frames, shape = frames_of(clip), clip.shape[2:]
    guides, still = Guides(Size(*shape[::-1]), siting_of(), 1.0, 128), np.zeros((*block_counts(shape), 2))
    guides(frames[1].planes, {-1: (frames[0].planes[1:], still), 2: (frames[2].planes[1:], still)}, told)
    return guides


def plain_outputs(planes, description):
    """The layers as `model` states them, on planes that reach as far beyond the picture as they look."""
    stored = weights.load()
    hidden = (stored["reader0"] @ [*description, 1]).clip(0)
    levels = (stored["reader1"] @ [*hidden, 1])[: 2 * model.WIDTH * len(SPREADS)].reshape(-1, 2, model.WIDTH)
    features = np.dstack([*planes, *planes[FITTED : FITTED + 2] * planes[LOST]])
    features[..., LUMA] -= model.MID_GREY
    features = np.rint(127 * features / (abs(features) + model.KNEES))
    for index, (spread, (log_gains, biases)) in enumerate(zip(SPREADS, levels, strict=True)):
        features = np.rint(features).clip(0, 255) if index else features
        windows = sliding_window_view(features, (3, 2 * spread + 1), axis=(0, 1))[..., ::spread]
        whole, gains = rounded_for_chains(stored[f"weights{index}"])
        sums = np.einsum("yxcij,oijc->yxo", windows, whole.reshape(len(whole), 3, 3, -1), optimize=True)
        features = sums * gains * np.exp(log_gains) + biases
    return np.moveaxis(features * stored["head_units"], 2, 0)


@pytest.mark.parametrize("shape", [(50, 150), (21, 33), (1, 1)])
def test_the_network_matches_the_model(monkeypatch, shape):
    monkeypatch.setattr(bars, "_EVEN", -1)  # a single cell would pass for a blank
    guides = guides_of(bled(pan(3), shift=(2, 1))[..., 100 : 100 + shape[0], : shape[1]])
    (rows, columns), results = guides.shape, simd.zeros(forward.RESULTS, *guides.planes.shape[1:])
    description = model.description(TOLD, Traits(2, 1), siting_of(), False, False)
    layers = weights.network_for(description).layers
    forward.forward(guides.planes, rows, columns, layers, forward.Buffers.of(columns), results)

    def around(planes, down=0, across=0):
        return planes[:, MARGIN - down : MARGIN + rows + down, MARGIN - across : MARGIN + columns + across]

    planes = around(guides.planes)
    colour, detail, fitted = (planes[first : first + 2] for first in (COLOUR, DETAIL, FITTED))
    outputs = plain_outputs(around(guides.planes, len(SPREADS), sum(SPREADS)), description)
    outputs *= np.minimum((abs(colour) + abs(detail)).sum(0) / model.FULLY_COLOURED, 1)
    coarse, fine = (
        outputs[first] * fitted + outputs[first + 1] * colour + outputs[first + 2 : first + 4]
        for first in (model.COARSE, model.FINE)
    )
    differences = planes[DIFFERENCES:LUMA].reshape(-1, 2, rows, columns)
    cleaning = (outputs[: model.OF_DETAIL, None] * differences).sum(0) + outputs[model.OF_DETAIL] * detail
    added = outputs[model.CORRECTION : model.CORRECTION + 2] + coarse * planes[LOST]
    found = around(results) - np.array([*colour, *[0 * colour[0]] * 4, 0 * colour[0] + 1])
    for made, expected in zip(found, [*cleaning, *added, *fine, outputs[model.OWN]], strict=True):
        assert rms(made - expected) < 1e-4 + 0.01 * rms(expected)


@pytest.mark.parametrize("shape", [(20, 45), (1, 1), (3, 64)])
def test_the_filter_is_separable_and_repeats_the_border(shape):
    plane, padded, out = RANDOM.normal(size=shape).astype(np.float32), new_padded(shape), new_padded(shape)
    across, down = gaussian(7), np.float32([1.4, -0.3, 0.1])
    copy_into(padded, plane)
    filter_into(out, padded, shape, across, down)
    for axis, half in enumerate((down, across)):
        plane = ndimage.correlate1d(plane, [*half[:0:-1], *half], axis, mode="nearest")
    assert picture_of(out, shape) == approx(plane, abs=1e-5)
    assert out[0, 0] == approx(plane[0, 0], abs=1e-5)


@pytest.mark.parametrize("shape", [(5, 37), (4, 32), (1, 1)])
def test_each_pixel_gets_its_detail_times_the_factor_of_its_cell(shape):
    out, detail = RANDOM.normal(size=(2, *shape)).astype(np.float32)
    factors = RANDOM.normal(size=new_padded(shape).shape).astype(np.float32)
    by_pixel = factors[MARGIN:, MARGIN:].repeat(2, 0).repeat(2, 1)[: shape[0], : shape[1]]
    expected = out + 4 * by_pixel * detail
    forward.add_detail(out, detail, factors, 4.0)
    assert out == approx(expected, abs=1e-5)


@pytest.mark.parametrize("told", [ColourTraits(), ColourTraits(4, 1, -2.5625, 1.25)])
@pytest.mark.parametrize(
    "siting", [siting_of(), siting_of(location="topleft"), siting_of("yuv422p"), siting_of("yuv411p")]
)
def test_a_neighbour_that_has_only_moved_differs_in_nothing(siting, told):
    before, frame = frames_of(np.array([pan(1)[0, :, 4:, 8:], pan(1)[0, :, :-4, :-8]]), siting)
    guides = Guides(frame.size, siting, 1.0, 128)
    motion = np.full((*block_counts(frame.size.shape), 2), (-4, -8), np.float32)
    guides(frame.planes, {-1: (before.planes[1:], motion)}, told)
    inner = np.array([picture_of(plane, guides.shape)[12:-12, 16:-16] for plane in guides.planes])
    assert abs(inner[DIFFERENCES:LUMA]).max() < 0.01 < 1 < rms(inner[DETAIL])


def test_the_fitted_slope_is_colour_per_level_of_luma_wherever_colour_lay():
    luma = 128 + 400 * ndimage.gaussian_filter(RANDOM.normal(size=(96, 96)), 3)
    clip = np.array([[luma, 128 + 0.4 * (luma - 128), 128 - 0.2 * (luma - 128)]] * 3)
    guides = guides_of(bled(clip, 3, (3, -2), noise=0), ColourTraits(3, 0.75, 3, -2))
    slopes = [np.median(picture_of(guides.planes[FITTED + place], guides.shape)) for place in (0, 1)]
    assert slopes == approx([0.4, -0.2], abs=0.03)
