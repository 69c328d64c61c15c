"""Which of its two networks a default conversion takes."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

import vidup
from tests.vidup.jobs.runs import Stop, stop_at
from tests.vidup.pipeline.worn import converted, errors, truth, worn, y4m
from vidup.cli.main import main
from vidup.features.haste import haste_for
from vidup.geometry import Geometry, Size
from vidup.picture.frames import Frame, Traits
from vidup.plugin import Hints
from vidup_filters.neural import Neural


def soft(count):
    """As `worn`, but blurred before the noise."""
    random = np.random.default_rng(0)
    return [
        [np.rint(gaussian_filter(plane, 0.9) + random.normal(0, 3, plane.shape)) for plane in frame]
        for frame in truth(count)
    ]


@pytest.mark.parametrize(
    ("depth", "options"), [(8, {"scale": 2}), (10, {"scale": 3}), (8, {"device": "tv", "crisp": 0})]
)
def test_a_soft_source_gets_the_small_network_unless_neural_is_named(tmp_path, depth, options):
    source, clean = y4m(tmp_path / "in.y4m", soft(8), depth), y4m(tmp_path / "clean.y4m", truth(8), depth)
    (default, small), (named, large) = (
        converted(source, **options, **how) for how in ({}, {"method": "neural"})
    )
    assert default.method == named.method == "neural"
    assert (default.report()["small_network_frames"], named.report().get("small_network_frames")) == (8, None)
    luma, *chroma = errors(small, large)
    assert 0.05 < luma < 2 and chroma == [0, 0]
    wanted = converted(clean, **options, restore="off")[1]
    assert errors(small, wanted)[0] < 1.05 * errors(large, wanted)[0]


def test_a_sharp_source_keeps_the_large_network_despite_noise(tmp_path):
    source = y4m(tmp_path / "in.y4m", worn(6))
    results = [
        vidup.convert(source, tmp_path / f"{n}.y4m", **how)
        for n, how in enumerate(({}, {"method": "neural"}))
    ]
    assert results[0].report()["small_network_frames"] == 0
    assert (tmp_path / "0.y4m").read_bytes() == (tmp_path / "1.y4m").read_bytes()


def test_the_command_and_arrays_tell_a_named_method_alike(tmp_path):
    source = y4m(tmp_path / "in.y4m", soft(6))
    for flags, how in ([], {}), (["--method", "neural"], {"method": "neural"}):
        assert main([str(source), str(tmp_path / "a.y4m"), "-y", *flags]) == 0
        vidup.convert(source, tmp_path / "b.y4m", overwrite=True, **how)
        assert (tmp_path / "a.y4m").read_bytes() == (tmp_path / "b.y4m").read_bytes()
    lumas = [np.rint(each).astype(np.uint8) for each in next(zip(*soft(6), strict=True))]
    small, large = (list(vidup.upscale_frames(lumas, scale=2, **how)) for how in ({}, {"method": "neural"}))
    assert not np.array_equal(small, large)


def test_a_job_that_began_with_the_small_network_is_not_finished_by_the_large_one(tmp_path):
    source = y4m(tmp_path / "in.y4m", soft(48))
    with pytest.raises(Stop):
        converted(source, resume=True, progress=stop_at(0.5))
    pixels = converted(source, resume=True, method="neural")[1]
    assert errors(pixels, converted(source, method="neural")[1]).max() == 0


@pytest.mark.parametrize("trait", ["compression", "softness"])
def test_haste_grows_without_a_jump(trait):
    def haste(amount):
        traits = Traits(0, 0, amount / 10, amount / 10) if trait == "softness" else Traits(**{trait: amount})
        return haste_for(Frame((), 1.0, 0, Fraction(0), Fraction(1), traits=traits))

    steps = np.diff(hastes := [haste(amount) for amount in np.arange(0, 12, 0.02)])
    assert (hastes[0], hastes[-1]) == (0, 1)
    assert 0 <= steps.min() <= steps.max() < 0.2


def test_between_the_networks_the_picture_is_their_blend():
    plane = np.random.default_rng(0).uniform(16, 235, (20, 30)).astype(np.float32)
    enlarge = Neural().prepare(Geometry(Size(30, 20), Size(45, 30)))
    large, between, small = (enlarge(plane, Hints(haste=haste)).copy() for haste in (0, 0.25, 1))
    assert np.abs(large - small).mean() > 0.1
    assert between == pytest.approx(0.75 * large + 0.25 * small, abs=1e-3)
    firm, half, all_three = (enlarge(plane, Hints(haste=0.25, crisp=crisp)).copy() for crisp in (1, 0.5, 0.3))
    assert np.array_equal(firm, half)
    assert np.abs(firm - between).mean() > 0.1
    assert all_three == pytest.approx(0.4 * between + 0.6 * firm, abs=1e-3)
