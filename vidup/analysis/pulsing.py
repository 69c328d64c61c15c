"""The measure of pulsing: exposure that goes up and down from frame to frame.

An `ExposureMeter` takes one picture after another, and gives the `Step` to each from the one before.
`unsteadiness` turns the steps of about a second into one figure, which is a fault above `PULSES`. Both serve
pictures of any size, so a source and its enlargement can be compared.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from vidup import simd, taps
from vidup.geometry import HALF, Axis
from vidup.jit import inline, kernel
from vidup.picture.findings import Finding
from vidup.resample import Resampler
from vidup.simd import LANES
from vidup.taps import Taps

PULSES = 0.006  # an unsteadiness that shows on a plain wall
REGIONS = 4, 5  # down and across; they overlap by half
FLASH = 0.3  # a change of exposure this large is intentional: a flash, a strobe, a lamp

_STRIDE = 5  # cells from one region to the next. Cells are so large that most motion is less than one.
_CELLS = tuple((count + 1) * _STRIDE + 2 for count in REGIONS)
_MEDIAN_REACH = 4  # frames
_BLACK = 4.0  # levels; a darker cell may be a bar
_FEWEST_PULSES = 6
REGIONS_OF_A_PART = 3  # this many regions must pulse, if the whole picture does not
_UNEXPLAINED = 0.02, 0.03  # errors this large mean that light and shadow move over the scene, as under trees


class Step(NamedTuple):
    """How exposure changed from one picture to the next, as natural logarithms: 0.02 is 2% brighter."""

    whole: float
    regions: NDArray[np.float32]
    errors: NDArray[np.float32]  # of the regions, from what a change of exposure leaves unexplained
    is_repeat: bool  # the same picture again


EXPOSURE_STEP = Finding[Step | None]()  # to a frame, before any repair of it; None where it cannot be told


class ExposureMeter:
    """It owns scratch memory and remembers the last picture, so each stream of pictures needs its own."""

    def __init__(self) -> None:
        self._shape: tuple[int, ...] = ()
        self._before: NDArray | None = None

    def __call__(self, luma: NDArray, gain: float, black: float) -> Step | None:
        """`luma` times `gain` is in levels of 255, and so is `black`. None for the first of its size."""
        before = self._before if luma.shape == self._shape else None
        self._before = self.cells(luma, gain, black)
        return None if before is None else step_between(before, self._before)

    def cells(self, luma: NDArray, gain: float, black: float) -> NDArray:
        """Shrink a picture to the cells that `step_between` compares."""
        if luma.shape != self._shape:
            axes = map(Axis.centred, luma.shape, _CELLS)
            self._shape = luma.shape
            self._shrink = Resampler(*(Taps.of(axis, taps.BILINEAR) for axis in axes))
        return self._shrink(luma, gain=gain, offset=-black).copy()


def region_axes(shape: tuple[int, ...]) -> list[Axis]:
    """Where the rows and the columns of a plane lie among the middles of the regions."""
    in_cells = map(Axis.centred, _CELLS, shape)
    return [
        Axis(count, axis.target, (axis.start - HALF) / _STRIDE - 1, axis.step / _STRIDE)
        for count, axis in zip(REGIONS, in_cells, strict=True)
    ]


def step_between(before: NDArray, after: NDArray) -> Step:
    regions, errors = np.empty((2, *REGIONS), np.float32)
    _fit_regions(before, after, regions, errors)
    order = np.argsort(regions, None)
    ranked, weights = regions.ravel()[order], 1 / (errors.ravel()[order] + 0.001) ** 2
    # The weighted mean of the middle half: pulsing in one part is not the whole picture's.
    reached = np.cumsum(weights) / weights.sum()
    middle = np.diff(reached.clip(0.25, 0.75), prepend=0.25)
    return Step(
        float(2 * (ranked * middle).sum()), regions, errors, float(np.abs(after - before).mean()) < 0.05
    )


def unsteadiness(steps: Sequence[Step]) -> float:
    """The usual size of a pulse, as a share of the exposure. The steps are consecutive, and of one scene."""
    whole, parts = pulse_sizes(steps)
    return max(whole, float(np.sort(parts, None)[-REGIONS_OF_A_PART]))


def does_pulse(steps: Sequence[Step]) -> bool | None:
    """None if the steps are too few to tell."""
    if sum(not step.is_repeat for step in steps) <= _FEWEST_PULSES:
        return None
    return unsteadiness(steps) > PULSES


def pulse_sizes(steps: Sequence[Step]) -> tuple[float, NDArray]:
    """The usual pulse of the whole, and of each region against it, less what motion could account for."""
    steps = [step for step in steps if not step.is_repeat]
    if len(steps) <= _FEWEST_PULSES:
        return 0.0, np.zeros(REGIONS)
    changes = np.array([[step.whole, *(step.regions.ravel() - step.whole)] for step in steps])
    each_error = np.array([step.errors.ravel() for step in steps])
    errors = np.sort(each_error, 0)[len(steps) // 2]
    # A drawing is held between its moves, so a region is judged by the steps in which it changes.
    own_errors = np.quantile(each_error, 0.5, 0, weights=np.abs(changes[:, 1:]) + 1e-6, method="inverted_cdf")
    sizes = np.abs(_pulses(np.vstack([0 * changes[:1], changes.cumsum(0)])))
    sizes[sizes[:, 0] > FLASH / 2] = 0
    # A few flashes are no pulsing. The factor makes it σ, where pulses are normally distributed.
    usual = 1.25 * np.sort(sizes, 0)[int(0.6 * len(sizes))]
    proven = np.sqrt(np.maximum(usual**2 - np.append(np.sort(errors)[2], 2 * own_errors) ** 2, 0))
    proven *= np.interp(np.sort(errors)[len(errors) // 2], _UNEXPLAINED, (1, 0))
    return float(proven[0]), proven[1:].reshape(REGIONS)


def _pulses(exposures: NDArray) -> NDArray:
    """The exposures less their running median, which follows a fade or a step of any shape exactly."""
    padded = exposures[np.arange(-_MEDIAN_REACH, len(exposures) + _MEDIAN_REACH).clip(0, len(exposures) - 1)]
    medians = np.sort(sliding_window_view(padded, 2 * _MEDIAN_REACH + 1, 0))[..., _MEDIAN_REACH]
    return np.asarray(exposures - medians)[1:-1]


@kernel
def _fit_regions(before: NDArray, after: NDArray, gains: NDArray, errors: NDArray) -> None:
    """Fit each region's change as gain × level + motion × slope. Cells that fit badly count for little."""
    side = 2 * _STRIDE
    terms = np.zeros((4, side * side + LANES), np.float32)
    for row in range(gains.shape[0]):
        for column in range(gains.shape[1]):
            for cell in range(side * side):
                y, x = 1 + row * _STRIDE + cell // side, 1 + column * _STRIDE + cell % side
                terms[0, cell], terms[1, cell] = (before[y, x] + after[y, x]) / 2, after[y, x] - before[y, x]
                terms[2, cell] = before[y + 1, x] + after[y + 1, x] - before[y - 1, x] - after[y - 1, x]
                terms[3, cell] = before[y, x + 1] + after[y, x + 1] - before[y, x - 1] - after[y, x - 1]
            gain, fall, drift, scatter, known = 0.0, 0.0, 0.0, 1e3, 1.0
            for _ in range(5):
                gain, fall, drift, scatter, known = _refitted(terms, gain, fall, drift, scatter)
            half = min(max(gain / 2, -0.9), 0.9)
            gains[row, column] = np.log((1 + half) / (1 - half))
            errors[row, column] = 3 * scatter / np.sqrt(known)  # neighbouring cells err alike


@inline
def _refitted(terms: NDArray, gain: float, fall: float, drift: float, scatter: float) -> tuple:
    """Weighted least squares. The sums are named by their factors: level, change, slope down and across."""
    ll = ld = la = lc = dd = da = dc = aa = ac = cc = count = simd.splat(0.0)
    for cell in range(0, terms.shape[1] - LANES, LANES):
        level, change = simd.load(terms, (0, cell)), simd.load(terms, (1, cell))
        down, across = simd.load(terms, (2, cell)), simd.load(terms, (3, cell))
        miss = (change - gain * level - fall * down - drift * across) / scatter
        weight = simd.where_less(level, _BLACK, 0.0, 1 / (1 + miss * miss))
        wl, wd, wa = weight * level, weight * down, weight * across
        ll, ld, la, lc = ll + wl * level, ld + wl * down, la + wl * across, lc + wl * change
        dd, da, dc = dd + wd * down, da + wd * across, dc + wd * change
        aa, ac, cc, count = aa + wa * across, ac + wa * change, cc + weight * change * change, count + weight
    total, least = simd.total, 10.0  # so that nothing is found in black, and no motion in a flat region
    ld, la, lc, da, dc, ac = total(ld), total(la), total(lc), total(da), total(dc), total(ac)
    aa = total(aa) + least
    # Gaussian elimination, of the two motions first.
    dd, ld, dc_left = total(dd) + least - da * da / aa, ld - la * da / aa, dc - da * ac / aa
    known = max(total(ll) - la * la / aa - ld * ld / dd, 0.0) + least
    gain = (lc - la * ac / aa - ld * dc_left / dd) / known
    fall = (dc_left - ld * gain) / dd
    drift = (ac - la * gain - da * fall) / aa
    left = max(total(cc) - gain * lc - fall * dc - drift * ac, 0.0)
    return gain, fall, drift, np.sqrt(left / (total(count) + 1e-3)) + 0.1, known
