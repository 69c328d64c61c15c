"""Which streaks are dropouts, and whether a tape has any."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup.analysis import SMALLEST_SIDE
from vidup.analysis.judge import log_odds
from vidup.features.dropouts.streaks import SIGN, find_streaks
from vidup.picture.cropping import untorn
from vidup.picture.frames import Frame

WEIGHTS = Path(__file__).with_name("judge.npz")
# The levels by which a streak stands out, and how many of the strongest in a frame are judged.
THOROUGH, _QUICK = (14.0, 48), (32.0, 5)
_LIKELY, _SURE = 0.5, 4.5  # log odds
_ENOUGH_FRAMES = 3
_RIM = 0.06  # of the height. Streaks there prove nothing: lines of data and of blanking come and go.


class Dropouts(NamedTuple):
    spans: NDArray[np.int64]  # as `Streaks` has them
    before: Frame  # the spans point into these two frames
    after: Frame


def count_sure_dropouts(window: Sequence[Frame], centre: int) -> int:
    """Search quickly, for the plainest dropouts only."""
    return int((_judged(window, centre, _QUICK)[1] > _SURE).sum())


def are_proven(counts: Sequence[int]) -> bool:
    """Judge by the sure dropouts in each frame of about a second. A glint may pass for one or two."""
    return sum(map(bool, counts)) >= _ENOUGH_FRAMES


def find_dropouts(window: Sequence[Frame], centre: int, has_some: bool) -> Dropouts:
    """Find all likely dropouts if the tape is proven to have some, and else only the plainest."""
    found, odds = _judged(window, centre, THOROUGH if has_some else _QUICK)
    return found._replace(spans=found.spans[odds > (_LIKELY if has_some else _SURE)])


def _judged(window: Sequence[Frame], centre: int, search: tuple[float, int]) -> tuple[Dropouts, NDArray]:
    frame = window[centre]
    others = [window[at] for at in (centre - 1, centre + 1) if 0 <= at < len(window)]
    others = [each for each in others if each.size == frame.size]
    if not others or min(frame.size) < SMALLEST_SIDE:
        return Dropouts(np.empty((0, 7), np.int64), frame, frame), np.empty(0)
    before, after = others[0], others[-1]
    # Copies only where the rows are padded differently, since the kernel takes planes of one type.
    planes = [untorn(each).luma for each in (frame, before, after)]
    if len({plane.flags.c_contiguous for plane in planes}) > 1:
        planes = list(map(np.ascontiguousarray, planes))
    spans, features = find_streaks(
        planes[0], planes[1], planes[1 if after is before else 2], frame.gain, *search
    )
    if not len(spans):
        return Dropouts(spans, before, after), np.empty(0)
    odds = log_odds(WEIGHTS, features)
    from_edge = np.minimum(spans[:, 0], len(planes[0]) - 1 - spans[:, 0])
    is_ruled_out = (from_edge < 2) | _is_beside_a_likelier(spans, features[:, SIGN], odds)
    most = np.where(is_ruled_out, 0, np.where(from_edge < _RIM * len(planes[0]), _SURE, np.inf))
    return Dropouts(spans, before, after), np.minimum(odds, most)


def _is_beside_a_likelier(spans: NDArray, signs: NDArray, odds: NDArray) -> NDArray:
    """Between an edge and a black dropout, a line of the picture stands out as a white one would."""
    rows, starts, ends = spans.T[:3]
    shared = np.minimum(ends, ends[:, None]) - np.maximum(starts, starts[:, None])
    is_beside = (np.abs(rows - rows[:, None]) <= 4) & (2 * shared > (ends - starts)[:, None])
    return np.asarray((is_beside & (signs != signs[:, None]) & (odds > odds[:, None])).any(1))
