"""The Gaussian weight of both methods, for vectors."""

from vidup import simd
from vidup.jit import inline


@inline
def decay(x: simd.Vector) -> simd.Vector:
    """exp(-x) for x >= 0, to within 1e-5. It stops falling at 2e-9, so products stay clear of denormals."""
    t = simd.minimum(x, 20.0) * (1 / 32)
    root = 1.0 - t * (1.0 - t * (0.5 - t * (1 / 6)))
    for _ in range(5):
        root *= root
    return root
