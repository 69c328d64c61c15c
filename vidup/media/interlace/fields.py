"""Work on the two fields of a frame."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from vidup.media.interlace.evidence.blocks import SIDE, narrowed
from vidup.media.interlace.evidence.scanlines import field_steps
from vidup.picture.cropping import untorn
from vidup.picture.frames import Frame, Order

_VISIBLE_STEP = 0.3  # between the fields' brightness, in levels of 255


def first_rows(order: Order | None) -> int:
    """0 if the even rows come first in time, else 1."""
    return int(order == "bff")


def woven(frame: Frame, earlier: Frame, order: Order | None) -> Frame:
    """The first field of `frame` with the second field of `earlier`."""
    result, second = _copy(frame), slice(1 - first_rows(order), None, 2)
    for target, plane in zip(result.planes, earlier.planes, strict=True):
        target[second] = plane[second]
    return result


def rows_exchanged(frame: Frame, first: int) -> Frame:
    """With each two rows exchanged, from row `first` on."""
    result = _copy(frame)
    for target, plane in zip(result.planes, frame.planes, strict=True):
        upper, lower = slice(first, len(plane) - 1, 2), slice(first + 1, None, 2)
        target[upper], target[lower] = plane[lower], plane[upper]
    return result


def exchange_votes(earlier: Frame, later: Frame) -> NDArray:
    """For rows exchanged from 0 and from 1, how many blocks speak for that and how many against.

    Where they are, the rows on each side of a pair's border lie three apart in the scene, and the next ones
    outwards are its true neighbours. A move up or down has that effect too, but not in every weave.
    """
    before, own = (narrowed(untorn(each).luma, 1 / (1 << each.depth - 8)) for each in (earlier, later))
    rows, columns = max(0, len(own) - 4) // SIDE, own.shape[1] // SIDE

    def apart(first: int, distance: int) -> NDArray:
        """In each weave and block."""
        upper, lower = (slice(at, at + rows * SIDE, 2) for at in (first, first + distance))
        steps = np.array([a[upper] - b[lower] for a, b in ((own, own), (own, before), (before, own))])
        squares = np.square(steps[:, :, : columns * SIDE]).reshape(3, rows, SIDE // 2, columns, SIDE)
        return np.asarray(squares.mean(axis=(2, 4)) + 2)

    gains = np.log([apart(first + 1, 1) / apart(first, 3) for first in (0, 1)])
    # Fine stripes gain from both exchanges.
    are_for = (gains.min(axis=1) > 0) & (gains.max(axis=1) > 0.1) & (gains[::-1].mean(axis=1) < 0)
    are_against = (gains.max(axis=1) < 0) & (gains.min(axis=1) < -0.1)
    return np.stack([are_for.sum(axis=(1, 2)), are_against.sum(axis=(1, 2))], axis=1)


def levelled(frame: Frame, neighbours: list[Frame]) -> Frame:
    """Undo a fade that was applied field by field, and so leaves lines in a frame of one moment.

    Any other frame comes back as it is.
    """
    steps = field_steps(frame.luma[:, ::8].mean(axis=1))
    step = float(np.median(steps)) if steps.size else 0.0
    if abs(step) < _VISIBLE_STEP * (1 << frame.depth - 8):
        return frame
    # In a fade, the brightness changes by two such steps from picture to picture.
    changes = [abs(each.luma[:, ::8].mean() - frame.luma[:, ::8].mean()) for each in neighbours]
    if not 0.7 * abs(step) < max(changes, default=0) < 10 * abs(step) or np.mean(steps * step < 0) > 0.2:
        return frame
    result = _copy(frame)
    for plane in result.planes:
        _level(plane, (1 << frame.depth) - 1)
    return result


def has_lost_its_lines(before: Frame, after: Frame) -> bool:
    """Whether levelling removed most of the combing, as it does if a fade was the only cause."""
    had, has = (np.abs(field_steps(each.luma.astype(np.float32))).mean() for each in (before, after))
    return bool(has < had / 2)


def _level(plane: NDArray, peak: int) -> None:
    """Bring the odd rows to the even ones, by the gain and offset that best explain the step between them."""
    samples = plane.astype(np.float32)
    if len(samples) < 3:
        return
    steps = field_steps(samples)
    levels = samples[1:-1].copy()  # of the odd rows, at each step
    levels[1::2] -= steps[1::2]
    centred = levels - levels.mean()
    slope = np.mean(centred * steps) / (np.mean(centred**2) + 1)
    odd = samples[1::2]
    plane[1::2] = np.clip(np.rint(odd + steps.mean() + slope * (odd - levels.mean())), 0, peak)


def _copy(frame: Frame) -> Frame:
    return replace(frame, planes=tuple(plane.copy() for plane in frame.planes))
