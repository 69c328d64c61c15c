"""The optimal recovery of one lattice of missing pixels (sections 2 and 3).

A missing pixel y has four known neighbours, at ±u and ±v: diagonal for the centres, and along the
axes for the rest. Below, (a, b) is the pixel at y + a u + b v. The weights w of equation 7 add up
to one, so they are a quarter each plus three free numbers t, and a row of that equation is

    pixel - mean of its four neighbours = t · (three contrasts of the four) + error.

The class norm xᵀQx (equation 8) is the least value over t of the squared errors plus ridge |t|².
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.geometry import Size
from vidup.jit import inline, kernel
from vidup.simd import LANES, Vector

from ..lattices import BELOW, CENTRE, KEPT, RIGHT, Lattice, Lattices, Layout

# In the order of recovery, each with its (u, v).
MISSING = {CENTRE: ((1, 1), (1, -1)), RIGHT: ((0, 1), (1, 0)), BELOW: ((0, 1), (1, 0))}

_MOMENTS = 10  # products of two of a row's four numbers
_REACH = 3  # the largest |a| or |b| that is read
_ROOT_HALF = 0.5**0.5


class Near(NamedTuple):
    """The surroundings of a vector of missing pixels."""

    flat: NDArray
    at: int  # the index in `flat` of the kept pixel that the offsets count from
    offsets: NDArray  # by (a, b)


class Recovery:
    """Recovers the missing lattices of `lattices`, one call at a time."""

    def __init__(self, source: Size, radius: int, ridge: float) -> None:
        self.lattices = Lattices(source)
        self._ridge = np.float32(ridge)
        # A tuple, because the compiler knows its length and unrolls the sums over it.
        self._span = tuple(range(2 * radius - 1))
        self._cells = simd.zeros(len(self._span), _MOMENTS, self.lattices.stride)
        self._sums = simd.zeros(_MOMENTS, self.lattices.stride)
        steps = np.moveaxis(np.mgrid[-_REACH : _REACH + 1, -_REACH : _REACH + 1], 0, -1)
        self._offsets = {at: self.lattices.offsets(steps @ axes + at) for at, axes in MISSING.items()}

    def load(self, source: NDArray) -> None:
        self.lattices[KEPT][:] = source
        self.lattices.mirror(KEPT)

    def estimate(self, lattice: Lattice, derivatives: bool) -> None:
        """The first estimate, from the pixel functionals and perhaps the derivative functionals."""
        self._recover(lattice, False, derivatives, False)
        self._adopt(lattice)

    def refine(self, lattice: Lattice) -> None:
        """Estimate each pixel again, with all the other computed pixels as functionals."""
        self._recover(lattice, True, False, False)
        self._adopt(lattice)

    def bound(self, lattice: Lattice, derivatives: bool) -> NDArray[np.float32]:
        """The worst error of `estimate` over the class whose ε is twice the least norm."""
        self._recover(lattice, False, derivatives, True)
        return self.lattices[None]

    def _recover(self, lattice: Lattice, refining: bool, derivatives: bool, bound: bool) -> None:
        picture = self.lattices.flat, self.lattices.layout, self._offsets[lattice], self.lattices.spare
        _recover(*picture, self._span, self._ridge, refining, derivatives, bound, self._cells, self._sums)

    def _adopt(self, lattice: Lattice) -> None:
        self.lattices[lattice][:] = self.lattices[None]
        self.lattices.mirror(lattice)


@inline
def _pixel(near: Near, a: int, b: int) -> Vector:
    return simd.load(near.flat, near.at + near.offsets[_REACH + a, _REACH + b])


@inline
def _row(near: Near, a: int, b: int, spacing: int, value: Vector) -> tuple:
    """The row of equation 7 at (a, b), if that pixel has `value`: three contrasts, and value - mean."""
    ahead, behind = _pixel(near, a + spacing, b), _pixel(near, a - spacing, b)
    left, right = _pixel(near, a, b + spacing), _pixel(near, a, b - spacing)
    along, across = ahead + behind, left + right
    contrasts = 0.5 * (along - across), _ROOT_HALF * (ahead - behind), _ROOT_HALF * (left - right)
    return contrasts[0], contrasts[1], contrasts[2], value - 0.25 * (along + across)


@inline
def _known_row(near: Near, a: int, b: int, spacing: int) -> tuple:
    return _row(near, a, b, spacing, _pixel(near, a, b))


@inline
def _error(row: tuple, t: tuple) -> Vector:
    return row[3] - t[0] * row[0] - t[1] * row[1] - t[2] * row[2]


@inline
def _with_row(m: tuple, row: tuple, weight: float) -> tuple:
    """Add a row to the moments: the upper triangle of [Ψ x]ᵀ[Ψ x], row by row."""
    p, q, r, e = row
    wp, wq, wr = weight * p, weight * q, weight * r
    first = m[0] + wp * p, m[1] + wp * q, m[2] + wp * r, m[3] + wp * e
    rest = m[4] + wq * q, m[5] + wq * r, m[6] + wq * e, m[7] + wr * r, m[8] + wr * e, m[9] + weight * e * e
    return first + rest


@inline
def _cell(near: Near, refining: bool) -> tuple:
    """The moments of the rows around one missing pixel. Four such cells share each known pixel's row."""
    z = simd.splat(0.0)
    moments = (z, z, z, z, z, z, z, z, z, z)
    if refining:
        return _with_known_rows(_with_row(moments, _known_row(near, 0, 0, 1), 1.0), near, 1)
    return _with_known_rows(moments, near, 2)


@inline
def _with_known_rows(moments: tuple, near: Near, spacing: int) -> tuple:
    moments = _with_row(moments, _known_row(near, 1, 0, spacing), 0.25)
    moments = _with_row(moments, _known_row(near, -1, 0, spacing), 0.25)
    moments = _with_row(moments, _known_row(near, 0, 1, spacing), 0.25)
    return _with_row(moments, _known_row(near, 0, -1, spacing), 0.25)


@inline
def _across(sums: NDArray, moment: int, x: int, span: tuple) -> Vector:
    total = simd.splat(0.0)
    for step in range(len(span)):
        total += simd.load(sums, (moment, x + step - len(span) // 2))
    return total


@inline
def _window(sums: NDArray, x: int, span: tuple) -> tuple:
    s = sums
    return (
        _across(s, 0, x, span), _across(s, 1, x, span), _across(s, 2, x, span), _across(s, 3, x, span),
        _across(s, 4, x, span), _across(s, 5, x, span), _across(s, 6, x, span), _across(s, 7, x, span),
        _across(s, 8, x, span), _across(s, 9, x, span),
    )  # fmt: skip


@inline
def _solve(m: tuple, ridge: np.float32, p: Vector, q: Vector, r: Vector) -> tuple:
    """(ΨᵀΨ + ridge)⁻¹ (p, q, r), by elimination."""
    # Along a clean edge Ψ loses rank, and the ridge must stay above the rounding of large moments.
    lift = ridge + 1e-5 * (m[0] + m[4] + m[7])
    first = 1 / (m[0] + lift)
    a, b = m[1] * first, m[2] * first
    second, coupling = 1 / (m[4] + lift - a * m[1]), m[5] - a * m[2]
    c = coupling * second
    q = q - a * p
    t2 = (r - b * p - c * q) / (m[7] + lift - b * m[2] - c * coupling)
    t1 = q * second - c * t2
    return p * first - a * t1 - b * t2, t1, t2


@inline
def _tied_row(near: Near, sign: int, change_u: Vector, change_v: Vector) -> tuple:
    """The row of the next missing pixel in the direction of least change, for y = 0.

    A derivative functional ties that pixel to y: they differ as the two known pixels around it do.
    """
    u = _row(near, 2 * sign, 0, 1, _pixel(near, 3 * sign, 0) - _pixel(near, sign, 0))
    v = _row(near, 0, 2 * sign, 1, _pixel(near, 0, 3 * sign) - _pixel(near, 0, sign))
    return (
        simd.where_less(change_v, change_u, v[0], u[0]),
        simd.where_less(change_v, change_u, v[1], u[1]),
        simd.where_less(change_v, change_u, v[2], u[2]),
        simd.where_less(change_v, change_u, v[3], u[3]),
    )


@inline
def _blend(a: tuple, b: tuple, share: float, other_share: float) -> tuple:
    return (
        share * a[0] + other_share * b[0],
        share * a[1] + other_share * b[1],
        share * a[2] + other_share * b[2],
        share * a[3] + other_share * b[3],
    )


@inline
def _least_norm(near: Near, moments: tuple, ridge: np.float32, derivatives: bool, bound: bool) -> Vector:
    """y in the signal of least norm that has the known functionals (equation 3), or its worst error."""
    row, rows_with_y = _row(near, 0, 0, 1, simd.splat(0.0)), 1.0
    if derivatives:
        change_u = abs(_pixel(near, 1, 0) - _pixel(near, -1, 0))
        change_v = abs(_pixel(near, 0, 1) - _pixel(near, 0, -1))
        ahead, behind = _tied_row(near, 1, change_u, change_v), _tied_row(near, -1, change_u, change_v)
        # y is in all three rows, so it can cancel their mean error. Only their two differences, which are
        # free of y, go into the fit of t.
        tied = _blend(ahead, behind, 0.5, 0.5)
        moments = _with_row(moments, _blend(ahead, behind, 1.0, -1.0), 1 / 2)
        moments = _with_row(moments, _blend(row, tied, 1.0, -1.0), 2 / 3)
        row, rows_with_y = _blend(row, tied, 1 / 3, 2 / 3), 3.0
    t = _solve(moments, ridge, moments[3], moments[6], moments[8])
    if not bound:
        return -_error(row, t)
    norm = _error((moments[3], moments[6], moments[8], moments[9]), t)
    leverage = _solve(moments, ridge, row[0], row[1], row[2])
    spread = 1 / rows_with_y + row[0] * leverage[0] + row[1] * leverage[1] + row[2] * leverage[2]
    return simd.sqrt(simd.maximum(norm * spread, 0))


@inline
def _refined(near: Near, moments: tuple, ridge: np.float32) -> Vector:
    """The y of least norm for the fitted w.

    y is in five rows: it is predicted in its own, and helps to predict each of its four neighbours.
    """
    t = _solve(moments, ridge, moments[3], moments[6], moments[8])
    along, across = 0.25 + 0.5 * t[0], 0.25 - 0.5 * t[0]
    ahead, behind = along + _ROOT_HALF * t[1], along - _ROOT_HALF * t[1]
    left, right = across + _ROOT_HALF * t[2], across - _ROOT_HALF * t[2]
    pull = (
        ahead * _error(_known_row(near, -1, 0, 1), t)
        + behind * _error(_known_row(near, 1, 0, 1), t)
        + left * _error(_known_row(near, 0, -1, 1), t)
        + right * _error(_known_row(near, 0, 1, 1), t)
        - _error(_known_row(near, 0, 0, 1), t)
    )
    return _pixel(near, 0, 0) + pull / (1 + ahead * ahead + behind * behind + left * left + right * right)


@kernel
def _recover(
    flat: NDArray,
    layout: Layout,
    offsets: NDArray,
    target: int,
    span: tuple,
    ridge: np.float32,
    refining: bool,
    derivatives: bool,
    bound: bool,
    cells: NDArray,
    sums: NDArray,
) -> None:
    origin, stride, rows, columns = layout
    for row in range(1 - len(span), rows):
        newest = (row + len(span)) % len(span)
        for x in range(0, stride, LANES):
            cell = _cell(Near(flat, origin + (row + len(span) // 2) * stride - LANES + x, offsets), refining)
            for moment in range(_MOMENTS):
                total = cell[moment]
                for age in range(1, len(span)):
                    total += simd.load(cells, ((newest + age) % len(span), moment, x))
                simd.store(cells, (newest, moment, x), cell[moment])
                simd.store(sums, (moment, x), total)
        for x in range(0, columns if row >= 0 else 0, LANES):
            at = origin + row * stride + x
            near, moments = Near(flat, at, offsets), _window(sums, LANES + x, span)
            if refining:
                simd.store(flat, at + target, _refined(near, moments, ridge))
            else:
                simd.store(flat, at + target, _least_norm(near, moments, ridge, derivatives, bound))
