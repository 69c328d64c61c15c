"""How the whole picture moved between two frames, from the motion of its blocks."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup.analysis import SMALLEST_SIDE
from vidup.analysis.motion import Motion
from vidup.analysis.neighbours import in_scene
from vidup.analysis.padded import BLOCK, STRIDE
from vidup.base.ramp import ramp
from vidup.jit import kernel
from vidup.picture.frames import Frame

SHAKES = 0.001  # of the picture's height: a jolt that shows
_FEWEST_BLOCKS = 20  # with detail, that move alike
_FAINTEST, _PLAIN = 6, 30  # of detail, in squared levels
_CLEAR_MOVE = 0.4  # pixels
_STANDING = 0.12, 0.2  # shares of the picture. A date or a subtitle covers less.
_NEAR_THE_RIM, _FEWEST_AT_THE_RIM = 0.1, 3  # a share of the width; blocks
_BAR = 24  # levels, which a black bar never exceeds
_FIELD_RATE = 40  # frames a second; at higher rates a hand moves too little from one frame to the next

Move = NDArray  # down and across, as shares of the height; and clockwise, in radians


class Camera(NamedTuple):
    move: Move
    doubt: float  # from 0 to 1: that it is a figure which moves so, before a camera that stands still


def camera_move(frame: Frame, step: int) -> Camera | None:
    """The move to a neighbour in its scene. None if too little of the picture has detail and moves as one."""
    if min(frame.size) < SMALLEST_SIDE:
        return None
    luma, motion = frame.luma[: frame.size.height - frame.torn_rows], frame.motion[step]
    detail = np.zeros(motion.shape[:2], np.float32)
    _measure_detail(luma, frame.gain, detail)
    # A wall's faint detail must count as much as a figure's, so it only has to stand out from the noise.
    is_known = detail > _FAINTEST + 4 * frame.traits.noise**2
    if is_known.sum() < min(_FEWEST_BLOCKS, detail.size / 5):
        return None
    weights = _towards_the_rim(detail.shape) * (0.05 * is_known + detail**2 / (detail**2 + _PLAIN**2))
    down, across = _of_the_background(motion, is_known)
    down, across, turn, agreeing = _fit(motion, weights, down, across, *frame.size.shape)
    if agreeing < 0.25 * weights.sum():
        return None
    move = np.array([down / frame.size.height, across / frame.size.height, turn])
    return Camera(move, _doubt(frame, motion, is_known, move))


def displacement(move: Move, shape: tuple[int, ...], rows: NDArray, columns: NDArray) -> NDArray:
    """How far the move takes these pixels: (down or across, ...)."""
    y, x = rows - shape[0] / 2, columns - shape[1] / 2
    return np.array(np.broadcast_arrays(move[0] * shape[0] + move[2] * x, move[1] * shape[0] - move[2] * y))


@lru_cache(4)
def _towards_the_rim(shape: tuple[int, ...]) -> NDArray[np.float32]:
    """A weight for each block. A subject is mostly in the middle and below, and the background around."""
    down, across = np.linspace(-1, 0, shape[0])[:, None], np.linspace(-1, 1, shape[1])
    return np.asarray(0.3 + np.maximum(down**2, across**2), np.float32)


def _of_the_background(motion: Motion, is_known: NDArray) -> list[float]:
    """Of the usual motions of the whole, the top and the sides: the one that most of the rim shares."""
    rows, columns = np.nonzero(is_known)
    vectors, weights = motion[is_known], _towards_the_rim(is_known.shape)[is_known]
    top, left, right = (each <= np.quantile(each, 0.15) for each in (rows, columns, -columns))
    guesses = np.array([np.median(each, 0) for each in (vectors, vectors[top], vectors[left | right])])
    tolerances = 1 + 0.01 * np.square(guesses).sum(1, keepdims=True)
    support = (weights / (1 + np.square(vectors - guesses[:, None]).sum(2) / tolerances)).sum(1)
    return list(guesses[support.argmax()].tolist())


def _doubt(frame: Frame, motion: Motion, is_known: NDArray, move: Move) -> float:
    """A camera's move leaves little standing still, and reaches to two of the top and the sides."""
    rows, columns = STRIDE * np.array(np.nonzero(is_known))
    vectors, wanted = motion[is_known].T, displacement(move, frame.size.shape, rows, columns)
    own, due, miss = (np.hypot(*each) for each in (vectors, wanted, vectors - wanted))
    stands = (due > _CLEAR_MOVE) & (own < np.minimum(due / 3, _CLEAR_MOVE))
    follows = miss < 0.5 + due / 3
    lit_rows, lit_columns = (np.flatnonzero(each * frame.gain > _BAR) for each in _brightest(frame.luma))
    if not (len(lit_rows) and len(lit_columns)):
        return 0.0
    near = STRIDE + _NEAR_THE_RIM * np.ptp(lit_columns)
    distances = rows - lit_rows[0], columns - lit_columns[0], lit_columns[-1] - columns
    reached = sum((follows & (each < near)).sum() >= _FEWEST_AT_THE_RIM for each in distances)
    return 1.0 if reached < 2 else ramp(stands.sum() / is_known[1:-1, 1:-1].size, *_STANDING)


def _brightest(luma: NDArray) -> tuple[NDArray, NDArray]:
    """In each row, and in each column."""
    return luma[:, ::8].max(1), luma[::8].max(0)


def is_jolted(window: Sequence[Frame], centre: int, has_wobble: bool) -> bool | None:
    """Whether the frame lies off the straight way between its neighbours. None where that cannot be told."""
    frame, near = window[centre], in_scene(window, centre)
    step = 2 if frame.duration * _FIELD_RATE < 1 else 1
    if not (-step in near and step in near):
        return None
    before, after = camera_move(frame, -step), camera_move(frame, step)
    if before is None or after is None or max(before.doubt, after.doubt) > 0.5:
        return False  # nothing could be steadied
    back, on = before.move, after.move
    if is_held(back) != is_held(on):
        return None
    if has_wobble:  # which moves the picture sideways too
        back[1:] = on[1:] = 0
    # In a fast pan, a frame that was shot a little early is no shake.
    return size_of(back + on) / 2 > SHAKES + 0.1 * size_of(on - back) / 2


def is_held(move: Move) -> bool:
    """True if the camera did not move. In a pan that is a repeated frame, whose jerk is no shake."""
    return size_of(move) < SHAKES / 20


def size_of(move: Move) -> float:
    """About how far the move takes a point halfway to a corner."""
    return float(np.sqrt(move[0] ** 2 + move[1] ** 2 + (0.4 * move[2]) ** 2))


@kernel
def _measure_detail(luma: NDArray, gain: float, detail: NDArray) -> None:
    """The power of each block's weaker slope, since its motion shows only if it has two. The rim gets 0."""
    for row in range(1, (len(luma) - BLOCK // 2) // STRIDE + 1):
        for column in range(1, (luma.shape[1] - BLOCK // 2) // STRIDE + 1):
            yy = xx = xy = np.float32(0)
            for y in range(row * STRIDE - 6, row * STRIDE + 6, 3):
                for x in range(column * STRIDE - 6, column * STRIDE + 6, 3):
                    a, b = np.float32(luma[y, x]), np.float32(luma[y, x + 3])
                    c, d = np.float32(luma[y + 3, x]), np.float32(luma[y + 3, x + 3])
                    down, across = c + d - a - b, b + d - a - c
                    yy, xx, xy = yy + down * down, xx + across * across, xy + down * across
            detail[row, column] = (yy * xx - xy * xy) / (yy + xx + 1) * gain * gain / 16


@kernel
def _fit(motion: Motion, weights: NDArray, down: float, across: float, rows: int, columns: int) -> tuple:
    """Fit a shift, a turn and a zoom about the middle. In each round, blocks that move apart count less."""
    turn = zoom = total = 0.0
    for tolerance in (3.0, 2.0, 1.0, 0.7, 0.5, 0.5):
        total = 1e-6
        sy = sx = sv = su = spread = turning = zooming = 0.0
        for row in range(len(motion)):
            for column in range(motion.shape[1]):
                y, x = row * STRIDE - rows / 2, column * STRIDE - columns / 2
                v, u = motion[row, column, 0], motion[row, column, 1]
                miss = (v - down - turn * x - zoom * y) ** 2 + (u - across + turn * y - zoom * x) ** 2
                w = weights[row, column] / (1 + miss / (tolerance**2 + 0.01 * (down**2 + across**2)))
                total, sy, sx, sv, su = total + w, sy + w * y, sx + w * x, sv + w * v, su + w * u
                spread, turning = spread + w * (y * y + x * x), turning + w * (v * x - u * y)
                zooming += w * (v * y + u * x)
        spread += 1e3 * total - (sy * sy + sx * sx) / total  # detail in one corner alone proves no turn
        turn = (turning - (sv * sx - su * sy) / total) / spread
        zoom = (zooming - (sv * sy + su * sx) / total) / spread
        down, across = (sv - turn * sx - zoom * sy) / total, (su + turn * sy - zoom * sx) / total
    return down, across, turn, total
