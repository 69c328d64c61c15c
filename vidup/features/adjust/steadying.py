"""One steady correction for each scene, from those that its frames call for."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise, starmap
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup.analysis.scenes import scene_around
from vidup.base.quantile import quantile
from vidup.base.sliding import sliding_windows
from vidup.features.adjust.grade import Grade
from vidup.picture.frames import Frame

_CUT_REACH, _FADE_REACH, _HOLD = 3, 12, 36  # frames
STEADYING_REACH = _CUT_REACH + _FADE_REACH + 2 * _HOLD

_TONES = 0.01, 0.3, 0.5, 0.7, 0.9, 0.99  # the quantiles that a fade draws together
_FADE = 0.003  # the share of their contrast that they lose or gain in each frame of the slowest fade
_BRIEF = 0.1  # the share of the frames that may want less than they get, so that a flash changes nothing
_QUORUM = 0.2  # the share of the frames that must have an opinion for it to count in full


class Reading(NamedTuple):
    """What is kept of a frame while its neighbours need it."""

    grade: Grade | None
    luma: NDArray  # a coarse grid, in levels of 255
    tones: NDArray
    starts_scene: bool

    @classmethod
    def of(cls, grade: Grade | None, luma: NDArray, starts_scene: bool) -> "Reading":
        ranked = np.sort(luma, axis=None)
        return cls(grade, luma, ranked[(np.array(_TONES) * len(ranked)).astype(int)], starts_scene)


def steadied(measured: Iterable[tuple[Frame, Reading]]) -> Iterator[tuple[Frame, Grade]]:
    """Only the frames ahead are held, since the readings stand for those behind."""
    waiting: deque[Frame] = deque()

    def readings() -> Iterator[Reading]:
        for frame, reading in measured:
            waiting.append(frame)
            yield reading

    stream: Iterator[Reading] = starmap(_with_true_cut, sliding_windows(readings(), _CUT_REACH, _CUT_REACH))
    for step, reach in (_outside_fades, _FADE_REACH), (_mildest, _HOLD), (_mean, _HOLD):
        stream = _over_scenes(step, stream, reach)
    for reading in stream:
        yield waiting.popleft(), reading.grade or Grade()


def _with_true_cut(window: list[Reading], centre: int) -> Reading:
    """A correction jumps at a cut, so a door that swings into view, or a fast pan, must not pass for one."""
    reading = window[centre]
    if not (reading.starts_scene and centre) or any(each.luma.shape != reading.luma.shape for each in window):
        return reading
    changes = [quantile(abs(after.luma - before.luma), 0.6) for before, after in pairwise(window)]
    change = changes.pop(centre - 1)
    usual = sorted([0, 0, *changes])[-2]  # one of the others may be a cut too
    return reading._replace(starts_scene=change > 1.5 * usual + 2)


def _over_scenes(
    step: Callable[[list[Reading], int], Grade | None], readings: Iterable[Reading], reach: int
) -> Iterator[Reading]:
    for window, centre in sliding_windows(readings, reach, reach):
        scene = scene_around(window, centre)
        yield window[centre]._replace(grade=step(window[scene.start : scene.stop], centre - scene.start))


def _outside_fades(scene: list[Reading], centre: int) -> Grade | None:
    """A frame within a fade has no opinion. It gets the correction of the frames before or after the fade."""
    tones = np.array([each.tones for each in scene])
    contrasts = tones[:, 1:] - tones[:, :1] + 1
    middle = len(scene) // 2
    if middle >= 3:
        # Both halves must agree, which a flash or a sudden change of light does not.
        rates = np.diff(np.log(contrasts[[0, middle, -1]]), axis=0) / middle
        if rates.min() > _FADE or rates.max() < -_FADE:
            return None
    return scene[centre].grade


def _mildest(scene: list[Reading], _: int) -> Grade | None:
    """The darkest frames set black, and the brightest limit the gain. The rest is averaged."""
    grades = np.array([each.grade for each in scene if each.grade])
    if not len(grades):
        return None
    mildest = Grade(*np.sort(grades, axis=0)[int(_BRIEF * len(grades))])
    pooled = Grade(*grades.mean(0))
    gain = min(pooled.gain, mildest.headroom)
    pooled = pooled._replace(black=mildest.black, gain=gain, saturation=mildest.saturation, headroom=1)
    return Grade(*(Grade() + min(len(grades) / len(scene) / _QUORUM, 1) * np.subtract(pooled, Grade())))


def _mean(scene: list[Reading], centre: int) -> Grade:
    """The first and last frames stand in for those beyond the scene, so that a change is as slow there."""
    places = np.clip(np.arange(centre - _HOLD, centre + _HOLD + 1), 0, len(scene) - 1)
    return Grade(*np.array([each.grade or Grade() for each in scene])[places].mean(0).tolist())
