"""Where a steady camera would have looked, and how much of the picture's rim that costs."""

from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup.analysis.trend import trend_weights
from vidup.base.ramp import ramp
from vidup.features.shake.camera import SHAKES, Camera, Move, is_held, size_of

MOST_MARGIN = 0.1  # of the width, and of the height
_SECONDS = 0.3  # σ of the smoothing: slower motion is intentional
_MOST_TURN = 0.025  # radians
_UNSEEN = 0.002, 0.004  # margins of a shake so slight that it is not worth resampling the picture
_DOUBT = 0.25, 0.4  # the mean over the frames, with which steadying fades out
_UNKNOWN = 0.6  # the doubt of a frame in which nothing moves as one
_ROOM = 2.4  # the margin, over the RMS of what is needed


class View(NamedTuple):
    """Output and source are related by a move, and a zoom that hides this share of the width and height."""

    move: Move
    margin: float


def shake_at(cameras: Sequence[Camera | None], centre: int, sigma: float) -> Move:
    """How far the frame after `centre` moves is off a smooth path. `sigma` is in frames."""
    moves = [each and each.move for each in cameras]
    known = [move for move in moves if move is not None]
    if len(known) < 4:
        return np.zeros(3)
    usual = np.median(known, 0)
    path = np.vstack([np.zeros(3), np.cumsum([usual if move is None else move for move in moves], 0)])
    # A smooth start or stop of a pan is off the trend too, but has no quick turns.
    moving = np.array([move for move in known if not is_held(move)]).reshape(-1, 3)
    jolts = sorted(map(size_of, moving[2:] - moving[:-2])) or [0.0]
    share = np.interp(jolts[len(jolts) // 2] / 2, (SHAKES / 3, SHAKES * 2 / 3), (0, 1))
    doubts = [each.doubt if each else _UNKNOWN for each in cameras if not (each and is_held(each.move))]
    share *= 1 - ramp(fmean(doubts or [0]), *_DOUBT)
    off = share * (path[centre] - trend_weights(len(path), centre, sigma) @ path)
    off[2] = np.clip(off[2], -_MOST_TURN, _MOST_TURN)
    return np.asarray(off)


def smoothing_for(frame_seconds: float, reach: int) -> float:
    return round(min(max(_SECONDS / max(frame_seconds, 1e-3), 2), reach / 2.2))


def view_for(shakes: Sequence[Move], weights: NDArray, centre: int, aspect: float) -> View:
    """The zoom changes slowly, so a rare hard jolt is undone only as far as the margin allows."""
    down, across, turn = np.abs(shakes).T
    needed = 2 * np.maximum(down + turn * aspect / 2, (across + turn / 2) / aspect)
    margin = min(_ROOM * float(np.sqrt(np.average(needed**2, 0, weights))), MOST_MARGIN)
    used = needed[centre] / (margin + 1e-9)
    share = float(np.interp(margin, _UNSEEN, (0, 1)))
    return View(share * shakes[centre] / (1 + used**8) ** (1 / 8), share * margin)
