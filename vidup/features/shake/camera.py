"""How the whole picture moved between two frames, from the motion of its blocks."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vidup.analysis import SMALLEST_SIDE
from vidup.analysis.motion import Motion
from vidup.analysis.neighbours import in_scene
from vidup.analysis.padded import BLOCK, STRIDE
from vidup.jit import kernel
from vidup.picture.frames import Frame

SHAKES = 0.001  # of the picture's height: a jolt that shows
_FEWEST_BLOCKS = 20  # with detail, that move alike
_FIELD_RATE = 40  # frames a second; at higher rates a hand moves too little from one frame to the next

Move = NDArray  # down and across, as shares of the height; and clockwise, in radians


def camera_move(frame: Frame, step: int) -> Move | None:
    """The move to a neighbour in its scene. None if too little of the picture has detail and moves as one."""
    if min(frame.size) < SMALLEST_SIDE:
        return None
    luma, motion = frame.luma[: frame.size.height - frame.torn_rows], frame.motion[step]
    weights = np.zeros(motion.shape[:2], np.float32)
    _weigh_detail(luma, frame.gain, weights)
    if (weights > 0.3).sum() < min(_FEWEST_BLOCKS, weights.size / 5):
        return None
    down, across = np.median(motion[weights > 0.3], 0).tolist()
    down, across, turn, agreeing = _fit(motion, weights, down, across, *frame.size.shape)
    if agreeing < 0.25 * weights.sum():
        return None
    return np.array([down / frame.size.height, across / frame.size.height, turn])


def is_jolted(window: Sequence[Frame], centre: int, has_wobble: bool) -> bool | None:
    """Whether the frame lies off the straight way between its neighbours. None where that cannot be told."""
    frame, near = window[centre], in_scene(window, centre)
    step = 2 if frame.duration * _FIELD_RATE < 1 else 1
    if not (-step in near and step in near):
        return None
    back, on = camera_move(frame, -step), camera_move(frame, step)
    if back is None or on is None:
        return False  # nothing could be steadied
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
def _weigh_detail(luma: NDArray, gain: float, weights: NDArray) -> None:
    """Weigh each block from 0 to 1. Its motion is known only if it has slopes both ways. The rim gets 0."""
    for row in range(2, (len(luma) - BLOCK) // STRIDE):
        for column in range(2, (luma.shape[1] - BLOCK) // STRIDE):
            yy = xx = xy = np.float32(0)
            for y in range(row * STRIDE - 6, row * STRIDE + 6, 3):
                for x in range(column * STRIDE - 6, column * STRIDE + 6, 3):
                    a, b = np.float32(luma[y, x]), np.float32(luma[y, x + 3])
                    c, d = np.float32(luma[y + 3, x]), np.float32(luma[y + 3, x + 3])
                    down, across = c + d - a - b, b + d - a - c
                    yy, xx, xy = yy + down * down, xx + across * across, xy + down * across
            weaker = (yy * xx - xy * xy) / (yy + xx + 1) * gain * gain / 16
            weights[row, column] = weaker**2 / (weaker**2 + 30**2)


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
