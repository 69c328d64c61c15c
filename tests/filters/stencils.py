"""What the tests of the least-squares methods have in common."""

import numpy as np

from tests.filters.whole_factor import texture
from vidup.geometry import Geometry, Size
from vidup.plugin import Hints
from vidup.simd import LANES
from vidup.taps import Taps

NEIGHBOURS = [(y, x) for y in (-1, 0, 1) for x in (-1, 0, 1) if y or x]


def geometry_of(source_shape, target_raster):
    return Geometry(Size(*source_shape[::-1]), Size(*target_raster[::-1]))


def enlarged(method, plane, shape, hints=Hints()):  # noqa: B008
    """The enlarger runs on another plane first, which must leave no trace."""
    enlarge = method.prepare(geometry_of(plane.shape, shape))
    enlarge(255 - texture(plane.shape)[::-1].copy(), Hints(9, 9))
    return enlarge(plane, hints).copy()


def shrink_matrices(geometry, kernel):
    """The observation model down the rows and along the columns."""
    back = geometry.reversed()
    return Taps.of(back.rows, kernel).dense(), Taps.of(back.columns, kernel).dense()


def stencil_matrix(weights):
    """C, from a picture with a ring of one pixel to its inside. `weights` maps an offset to a plane."""
    height, width = next(iter(weights.values())).shape
    matrix = np.zeros((height, width, height + 2, width + 2))
    y, x = np.mgrid[:height, :width]
    matrix[y, x, y + 1, x + 1] = -1
    for (dy, dx), plane in weights.items():
        matrix[y, x, y + 1 + dy, x + 1 + dx] = plane
    return matrix.reshape(height * width, -1)


def with_ring(tiling, plane):
    """The part of a tile's plane that a stencil reads."""
    return plane[:, LANES - 1 : LANES + tiling.width + 1]


def check_stencil(module, state, tiling, picture, matrix):
    """The module's stencil, fitted to `picture` (with its ring), must apply CᵀC for this matrix C."""
    plane, out = tiling.planes(2)
    with_ring(tiling, plane)[:] = picture
    module.fit(state, plane)
    energy = module.apply(state, plane, out)
    errors = matrix @ picture.ravel()
    expected = (matrix.T @ errors).reshape(picture.shape)[1:-1, 1:-1]
    np.testing.assert_allclose(tiling.tile_of(out), expected, atol=0.02)
    np.testing.assert_allclose(energy, errors @ errors, rtol=1e-3, atol=1e-3)
