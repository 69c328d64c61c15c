import numpy as np
import pytest
from scipy import ndimage, signal

from benchmarks import protocol
from benchmarks.paper_tables import set14
from benchmarks.paper_tables import structure_tensor as table
from tests.filters.whole_factor import one_step, texture
from vidup.plugin import Hints
from vidup_filters.lattices import Lattices
from vidup_filters.structure_tensor import KERNELS, StructureTensor
from vidup_filters.structure_tensor.directions import FLAT
from vidup_filters.structure_tensor.interpolation import FIRST, RESTORING, SECOND

SHAPES = [(1, 1), (2, 3), (19, 37), (9, 16)]


def spread(plane):
    doubled = np.zeros(2 * np.array(plane.shape))
    doubled[::2, ::2] = plane
    return doubled


def plain_directions(plane, sigma=0.5, averaging_sigma=1.5, dominance=2):
    cubic = np.array([-1, 0, 9, 16, 9, 0, -1]) / 16
    v = np.pad(ndimage.correlate(spread(plane), np.outer(cubic, cubic), mode="mirror"), 5, "reflect")
    t = np.arange(-1.5, 2)
    h1 = np.exp(-(t**2) / (2 * sigma**2))
    h1, h2 = h1 / h1.sum(), t * h1 / (t * t * h1).sum()
    h3 = np.exp(-(np.arange(-3.5, 4) ** 2) / (2 * averaging_sigma**2))
    gradient = [signal.correlate2d(v, np.outer(*h), "valid") for h in ((h1, h2), (h2, h1))]
    window = np.outer(h3, h3) / h3.sum() ** 2
    tensor = np.array([[signal.correlate2d(a * b, window, "valid") for a in gradient] for b in gradient])
    values, vectors = np.linalg.eigh(tensor.transpose(2, 3, 0, 1))
    small, large = values[..., 0], values[..., 1]
    sector = np.rint(np.degrees(np.arctan2(vectors[..., 1, 1], vectors[..., 0, 1])) / 30).astype(int) % 6
    return np.where((large > dominance * small) & (large - small > FLAT), 1 + sector, 0)


def found_directions(plane, method):
    lattices = Lattices(protocol.size_of(plane))
    lattices[None][:] = plane
    lattices.mirror(None)
    found = method.direction_finder(protocol.size_of(plane))(lattices)[..., : plane.shape[1]]
    return found.transpose(2, 0, 3, 1).reshape(2 * plane.shape[0], -1)


def plain_doubling(plane, directions, weights):
    picture, weights = spread(plane), iter(weights)
    y, x = np.indices(picture.shape) % 2
    for taps, filled in ((RESTORING, y + x == 0), (FIRST, y + x == 2), (SECOND, y + x == 1)):
        padded = np.pad(picture, 4, "reflect")
        pairs = (np.roll(padded, tap, (0, 1)) + np.roll(padded, np.negative(tap), (0, 1)) for tap in taps)
        picture = np.where(
            filled, sum(pair[4:-4, 4:-4] * next(weights)[directions] for pair in pairs), picture
        )
    return picture


def fitted(kernels):
    with np.load(KERNELS) as file:
        return file[kernels]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("settings", [(0.5, 1.5, 2), (0.8, 1.0, 4)])
def test_directions_match_the_eigenvectors(shape, settings):
    plane = texture(shape)
    method = StructureTensor(derivative_sigma=settings[0], averaging_sigma=settings[1], dominance=settings[2])
    assert np.mean(found_directions(plane, method) != plain_directions(plane, *settings)) < 0.002


@pytest.mark.parametrize("sector", range(6))
def test_stripes_get_their_direction(sector):
    y, x = np.mgrid[:20, :20]
    angle = np.radians(30 * sector + 10)
    stripes = 128 + 80 * np.sin(0.7 * (x * np.cos(angle) + y * np.sin(angle)))
    assert (found_directions(stripes, StructureTensor())[12:-12, 12:-12] == 1 + sector).all()


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("kernels", ["antialiased", "decimated"])
def test_doubling_matches_equation_2(shape, kernels):
    plane, method = texture(shape), StructureTensor(kernels=kernels)
    expected = plain_doubling(plane, found_directions(plane, method), fitted(kernels)[0])
    np.testing.assert_allclose(one_step(method, plane), expected, atol=1e-3)


def test_the_papers_kernels_keep_the_source_pixels():
    plane = texture((9, 11))
    np.testing.assert_array_equal(one_step(StructureTensor(kernels="decimated"), plane)[::2, ::2], plane)


@pytest.mark.parametrize("turn", [np.transpose, np.flipud, np.fliplr])
def test_the_kernels_have_the_symmetries_of_the_square(turn):
    def doubled(plane):  # without the last row and column, the co-sited grid is symmetric
        return one_step(StructureTensor(noise=2), np.ascontiguousarray(plane))[12:-13, 12:-13]

    plane = texture((30, 30))
    np.testing.assert_allclose(doubled(turn(plane)), turn(doubled(plane)), atol=1e-3)


def test_hints_choose_calmer_kernels_smoothly_unless_noise_is_set():
    grain = np.random.default_rng(0).normal(128, 5, (24, 24)).astype(np.float32)
    levels = [one_step(StructureTensor(), grain, Hints(noise)).std() for noise in np.arange(0, 8, 0.25)]
    assert levels[-1] < 0.6 * levels[0]
    assert (np.diff(levels) < 0).all() and np.diff(levels).min() > -0.5
    assert one_step(StructureTensor(), grain, Hints(compression=4)).std() < levels[0]
    assert one_step(StructureTensor(noise=0), grain, Hints(5, 4)).std() == levels[0]


def test_it_reaches_the_papers_gains(data):
    for picture, paper in table.PAPER_GAINS.items():
        assert table.gain(picture, StructureTensor(kernels="decimated")) >= paper


def test_its_gain_on_set14(data):
    assert set14.gains(StructureTensor(), 1.5).mean() >= 1.70  # measured: 1.72, and 1.54 with no directions
