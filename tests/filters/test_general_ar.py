import numpy as np
import pytest

from benchmarks import protocol
from benchmarks.flicker_tables.sources import against_lanczos
from benchmarks.paper_tables import set14, stills
from benchmarks.paper_tables.general_ar import PAPER_GAINS
from tests.filters.stencils import (
    NEIGHBOURS,
    check_stencil,
    enlarged,
    geometry_of,
    shrink_matrices,
    stencil_matrix,
)
from tests.filters.whole_factor import texture
from vidup import UsageError, taps
from vidup.plugin import Hints
from vidup_filters.general_ar import GeneralAR, models, window
from vidup_filters.general_ar.settings import CROSS, DIAGONAL
from vidup_filters.least_squares.tiles import Tiling
from vidup_filters.linear import Bicubic


def around(pixels, offsets):
    """For each inner pixel of a window, its neighbours at these offsets."""
    end = len(pixels) - 1
    return np.stack([pixels[1 + y : end + y, 1 + x : end + x].ravel() for y, x in offsets], axis=1)


def similarity(pixels, settings):
    """Equations 6 to 8."""
    patches = around(pixels, NEIGHBOURS)
    places = np.mgrid[1 : len(pixels) - 1, 1 : len(pixels) - 1].reshape(2, -1) - len(pixels) // 2
    unlike = ((patches - patches[len(patches) // 2]) ** 2).sum(1)
    return np.exp(-unlike / settings.patch_scale) * np.exp(-(places**2).sum(0) / settings.distance_scale)


def busyness(pixels, flat):
    middle = len(pixels) // 2
    block = pixels[middle - 1 : middle + 2, middle - 1 : middle + 2]
    return np.clip(np.sqrt(((block - block[1, 1]) ** 2).sum() / 8) / flat - 1, 0, 1)


def equation_weight(pixels, settings):
    """The share of the window that resembles its centre, at an eighth of ε₁; 1 for a flat block."""
    strict, nearness = (settings._replace(patch_scale=scale) for scale in (settings.patch_scale / 8, np.inf))
    share = (similarity(pixels, strict) ** 2).sum() / (similarity(pixels, nearness) ** 2).sum()
    return 1 + busyness(pixels, settings.flat) * (share - 1)


def plain_model(picture, offsets, settings):
    """One model's parameters, fitted for each 3x3 block of a picture with a ring, as weighted equations."""
    size, (height, width) = settings.window, np.subtract(picture.shape, 2)
    padded = np.pad(picture.astype(float), size, "edge")[size + 2 - size // 2 :, size + 2 - size // 2 :]
    parameters, weights = np.empty((4, height, width)), np.empty((height, width))
    for y in range(0, height, 3):
        for x in range(0, width, 3):
            pixels = padded[y : y + size, x : x + size]
            rows = similarity(pixels, settings)[:, None] * (
                around(pixels, offsets) - around(pixels, [(0, 0)])
            )
            gram = rows.T @ rows
            ridge = models._RIDGE + models._RIDGE_SHARE * np.trace(gram)
            fitted = np.linalg.solve(gram + ridge * np.eye(4), np.ones(4))
            fitted = 0.25 + busyness(pixels, settings.flat) * (fitted / fitted.sum() - 0.25)
            parameters[:, y : y + 3, x : x + 3] = fitted[:, None, None]
            weights[y : y + 3, x : x + 3] = equation_weight(pixels, settings)
    return np.sqrt(weights.reshape(-1, 1)) * stencil_matrix(dict(zip(offsets, parameters, strict=True)))


@pytest.mark.parametrize("shape", [(14, 53), (9, 16), (1, 2)])
@pytest.mark.parametrize("options", [{}, {"window": 5, "flat": 20}, {"window": 15, "patch_scale": 4000}])
def test_the_models_are_weighted_fits_of_each_block(shape, options):
    settings, geometry = GeneralAR(**options).settings(), geometry_of(shape, shape)
    tiling, picture = Tiling(geometry.rows, geometry.columns), texture(np.add(shape, 2))
    picture[10:] = 90  # a row of blocks that is skipped
    shares = (0.4, DIAGONAL), (0.6, CROSS)
    matrix = np.vstack(
        [np.sqrt(share) * plain_model(picture, offsets, settings) for share, offsets in shares]
    )
    check_stencil(models, models.Models(tiling, settings).state(None, 0, 0), tiling, picture, matrix)


def plain_window(source, start, top, left, settings):
    """Gauss-Newton on equation 11 in the window at this corner. Returns its centre block."""
    size, inner = settings.window, settings.window - 2
    geometry = geometry_of(source.shape, start.shape)
    down, across = shrink_matrices(geometry, taps.BICUBIC)
    rows, columns = (
        [i for i in range(axis.target) if corner + 0.5 <= axis.position(i) <= corner + size - 1.5]
        for axis, corner in ((geometry.reversed().rows, top), (geometry.reversed().columns, left))
    )
    first = start[top : top + size, left : left + size].astype(float)
    weights = similarity(first, settings)

    def residue(unknowns):
        picture = start.astype(float)
        pixels = picture[top : top + size, left : left + size]
        pixels[1:-1, 1:-1] = unknowns[:-8].reshape(inner, inner)
        return np.concatenate(
            [
                np.sqrt(settings.diagonal)
                * weights
                * (unknowns[:-8] - around(pixels, DIAGONAL) @ unknowns[-8:-4]),
                np.sqrt(settings.cross) * weights * (unknowns[:-8] - around(pixels, CROSS) @ unknowns[-4:]),
                np.sqrt(settings.fidelity)
                * (source - down @ picture @ across.T)[np.ix_(rows, columns)].ravel(),
            ]
        )

    unknowns = np.concatenate([first[1:-1, 1:-1].ravel(), np.full(8, 0.25)])
    damping = np.diag([window._PIXEL_DAMPING] * inner**2 + [window._PARAMETER_DAMPING] * 8)
    for _ in range(settings.rounds):
        now = residue(unknowns)  # linear in each single unknown, so a difference is the derivative
        slopes = np.stack([residue(unknowns + unit) - now for unit in np.eye(len(unknowns))], axis=1)
        unknowns -= np.linalg.solve(slopes.T @ slopes + damping, slopes.T @ now)
    moved = busyness(first, settings.flat) * (unknowns[:-8].reshape(inner, inner) - first[1:-1, 1:-1])
    block = slice(inner // 2 - 1, inner // 2 + 2)
    return (first[1:-1, 1:-1] + moved)[block, block]


@pytest.mark.parametrize("options", [{}, {"window": 7, "patch_scale": 3000, "fidelity": 4, "rounds": 3}])
def test_the_window_solver_is_gauss_newton_on_equation_11(options):
    method, source = GeneralAR(solver="window", **options), texture((14, 14))
    start, ours = enlarged(Bicubic(), source, (21, 24)), enlarged(method, source, (21, 24))
    reach = method.settings().window // 2 - 1
    for y, x in (6, 6), (9, 15), (12, 9):
        expected = plain_window(source, start, y - reach, x - reach, method.settings())
        assert np.abs(expected - start[y : y + 3, x : x + 3]).max() > 1
        np.testing.assert_allclose(ours[y : y + 3, x : x + 3], expected, atol=0.02)


@pytest.mark.parametrize(("source", "target"), [((1, 1), (8, 8)), ((2, 3), (3, 4)), ((4, 5), (32, 5))])
def test_the_window_solver_takes_tiny_flat_and_harsh_planes(source, target):
    method = GeneralAR(solver="window", flat=0)
    np.testing.assert_allclose(enlarged(method, np.full(source, 201, np.float32), target), 201, atol=2e-3)
    checkerboard = (np.indices(source).sum(0) % 2 * 255).astype(np.float32)
    assert np.abs(enlarged(method, checkerboard, target)).max() < 1000


@pytest.mark.parametrize("solver", ["frame", "window"])
def test_skipping_fades_in_with_the_contrast(solver):
    plane, levels = texture((12, 12)) - 128, np.arange(0.02, 0.1, 0.0002)
    enlarge = GeneralAR(solver=solver).prepare(geometry_of(plane.shape, (18, 18)))
    pictures = [enlarge(np.float32(level) * plane + 128, Hints()).copy() for level in levels]
    assert np.abs(np.diff(pictures, axis=0)).max() < 0.1  # the source moves by 0.02 a step


def test_an_even_window_is_refused():
    with pytest.raises(UsageError, match="window must be odd"):
        GeneralAR(window=8)


@pytest.mark.parametrize(("case", "least"), PAPER_GAINS.items(), ids=str)
def test_it_reaches_the_papers_gains(data, case, least):
    assert stills.gain(GeneralAR(), *case) >= least


def test_its_gain_on_set14(data):
    assert set14.gains(GeneralAR(), 1.5).mean() >= 2.30  # measured: 2.32, and 2.21 without the weights


def test_the_window_solvers_gain_on_akiyo(data):
    assert stills.gain(GeneralAR(solver="window"), "akiyo", 1.5) >= 1.90  # measured: 1.92


@pytest.mark.parametrize("name", protocol.CLIPS)
def test_compressed_video_is_truer_than_with_lanczos(data, name):
    assert against_lanczos(GeneralAR(), name, "crf23")[0] >= 0.2
