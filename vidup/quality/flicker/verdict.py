"""The per-frame figures of the temporal-stability check, and the verdict on a whole video."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from vidup.quality.flicker.exposure import Unsteadiness

THRESHOLD = 1.5  # the score at which a frame counts
UNSEEN = 0.75  # added change up to this does not count, and from twice this it counts in full

_CARRIED_HALF = 20.0  # this much carried unsteadiness adds a half to the score
_COMPANY = 1.0  # seconds: one jump is no flicker, so a frame counts only with another this near
_LONGEST_PAUSE = 0.35  # seconds, within one range: a slow pulse stands still at its turning points

Kind = Literal["shimmer", "pumping"]
_ADVICE: dict[Kind, str] = {
    "shimmer": "Shimmer: fine detail trembles. Try --restore on, a lower --sharpness, "
    "the method's default options, or a softer method like lanczos.",
    "pumping": "Pumping: the whole picture's brightness, contrast or sharpness varies. Try fixed options "
    "(--set), a lower --crf, or another method.",
}


@dataclass(frozen=True, slots=True)
class FrameFlicker:
    """The change from the frame before to this one, in levels of 255."""

    index: int
    time: float
    duration: float
    score: float = 0.0  # the larger of shimmer and pumping, plus less than 1 for `carried`
    shimmer: float = 0.0  # local change that the enlargement added
    pumping: float = 0.0  # change of the whole picture that it added
    carried: float = 0.0  # unsteadiness that comes from the source

    def scored(self, shimmer: float, pumping: float, carried: float) -> "FrameFlicker":
        shimmer, pumping, carried = (round(value, 4) for value in (shimmer, pumping, carried))
        added = max(shimmer, pumping)
        score = min(max(2 * (added - UNSEEN), 0), added) + carried / (carried + _CARRIED_HALF)
        return replace(self, score=round(score, 4), shimmer=shimmer, pumping=pumping, carried=carried)


@dataclass(frozen=True, slots=True)
class FlickerRange:
    start: float  # seconds
    end: float
    kind: Kind
    peak: float  # the highest score


@dataclass(frozen=True, slots=True)
class FlickerSummary:
    score: float  # the highest score that two frames within a second reach; flagged from THRESHOLD
    flagged: bool
    ranges: tuple[FlickerRange, ...]
    advice: str
    unsteadiness: Unsteadiness | None = None  # of the exposure; None if no scene is long enough to tell


def summarise(frames: Sequence[FrameFlicker]) -> FlickerSummary:
    """The verdict on a video's frames, which are in order."""
    scores = _repeated_scores(np.array([f.score for f in frames]), np.array([f.time for f in frames]))
    runs: list[list[FrameFlicker]] = []
    for frame in (frames[index] for index in np.flatnonzero(scores >= THRESHOLD).tolist()):
        if not runs or frame.time - (runs[-1][-1].time + runs[-1][-1].duration) > _LONGEST_PAUSE:
            runs.append([])
        runs[-1].append(frame)
    ranges = tuple(map(_range_of, runs))
    kinds = {found.kind for found in ranges}
    advice = " ".join(text for kind, text in _ADVICE.items() if kind in kinds)
    return FlickerSummary(float(scores.max(initial=0)), bool(ranges), ranges, advice)


def _repeated_scores(scores: NDArray, times: NDArray) -> NDArray:
    """Lower each frame's score to the highest of the frames near it, so that a lone jump does not count."""
    company = np.zeros_like(scores)
    for apart in range(1, min(len(scores), 240)):
        near = (times[apart:] - times[:-apart] <= _COMPANY) | (apart == 1)
        if not near.any():
            break
        np.maximum(company[apart:], np.where(near, scores[:-apart], 0), out=company[apart:])
        np.maximum(company[:-apart], np.where(near, scores[apart:], 0), out=company[:-apart])
    return np.minimum(scores, company)


def _range_of(run: Sequence[FrameFlicker]) -> FlickerRange:
    kind: Kind = "pumping" if sum(frame.pumping - frame.shimmer for frame in run) > 0 else "shimmer"
    return FlickerRange(run[0].time, run[-1].time + run[-1].duration, kind, max(f.score for f in run))
