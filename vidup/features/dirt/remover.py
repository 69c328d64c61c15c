"""Compares a frame with its moved neighbours, and judges its specks."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.analysis import SMALLEST_SIDE
from vidup.analysis.exposure import match_exposure
from vidup.analysis.judge import log_odds
from vidup.analysis.neighbours import in_scene
from vidup.analysis.padded import PlaneShape, copy_into, new_padded
from vidup.analysis.warp import moved_difference
from vidup.features.dirt.elsewhere import looked_for_elsewhere
from vidup.features.dirt.paint import painted_over
from vidup.features.dirt.proof import Evidence
from vidup.features.dirt.specks import Pictures, Specks, find_specks
from vidup.picture.frames import Frame

WEIGHTS = Path(__file__).with_name("judge.npz")
_WORTH_A_SEARCH, _LIKELY = -2.0, 0.2  # log odds
_UNEXPLAINED = 0.03, 0.1  # shares of the picture. No film is that dirty: the light or the scene has changed.
_FLASH = 1.3  # a frame this much brighter or darker is no guide
_SPECKS_OF_A_LOOK, _SPECKS_TO_MEND = 40, 150  # the strongest of a frame
_REPEAT = 0.5, 1.5  # levels; the mean difference that coding leaves between a frame and its repeat


class DirtRemover:
    """It owns scratch memory, so each thread needs its own."""

    def __init__(self) -> None:
        self._shape: PlaneShape = ()

    def evidence(self, window: Sequence[Frame], centre: int) -> Evidence | None:
        """None where the frame has too few neighbours to tell."""
        if (pictures := self.pictures(window, centre)) is None:
            return None
        return Evidence.of(pictures, *_judged(pictures, window[centre], _SPECKS_OF_A_LOOK))

    def __call__(self, window: Sequence[Frame], centre: int) -> tuple[Frame, Evidence | None]:
        """The frame without its dirt (the same object if it has none), and the evidence for that."""
        frame = window[centre]
        if (pictures := self.pictures(window, centre)) is None:
            return frame, None
        specks, odds = _judged(pictures, frame, _SPECKS_TO_MEND)
        if len(dirt := specks.runs[odds > _LIKELY]):
            neighbours = {step: window[centre + step] for step in pictures.steps}
            frame = painted_over(frame, neighbours, pictures, specks._replace(runs=dirt))
        return frame, Evidence.of(pictures, specks, odds)

    def pictures(self, window: Sequence[Frame], centre: int) -> Pictures | None:
        """The frame and two moved neighbours, or None if it has too few. The returned buffers are reused."""
        frame, near = window[centre], in_scene(window, centre)
        if (steps := _steps(frame, near)) is None or min(frame.size) < SMALLEST_SIDE:
            return None
        if frame.luma.shape != self._shape:
            self._shape = frame.luma.shape
            self._planes = simd.zeros(5, *new_padded(self._shape).shape)
        current, neighbours, differences = self._planes[0], self._planes[1:3], self._planes[3:]
        copy_into(current, frame.luma, frame.gain)
        for step, neighbour, difference in zip(steps, neighbours, differences, strict=True):
            copy_into(neighbour, near[step].luma, frame.gain)
            moved_difference(current, neighbour, frame.motion[step], difference)
            match_exposure(current, neighbour, difference, self._shape)
        motions = np.array([frame.motion[step] / np.float32(step) for step in steps])
        return Pictures(self._shape, current, neighbours, differences, motions, steps)


def _steps(frame: Frame, near: dict[int, Frame]) -> tuple[int, int] | None:
    """Choose the nearest frame on each side, or else two on one. A repeat is no use: it has the same dirt."""
    sample = frame.luma[::9, ::9].astype(np.float32)
    samples, level = {step: each.luma[::9, ::9] for step, each in near.items()}, sample.mean()
    lit_alike = (step for step, each in samples.items() if level / _FLASH <= each.mean() <= level * _FLASH)
    apart = {step: np.abs(samples[step] - sample).mean() * frame.gain for step in lit_alike}
    least = np.clip(max(apart.values(), default=0) / 5, *_REPEAT)
    others = [step for step in (-1, 1, -2, 2) if apart.get(step, 0) > least]
    sides = [[step for step in others if step * sign > 0] for sign in (-1, 1)]
    if all(sides):
        return sides[0][0], sides[1][0]
    return (others[0], others[1]) if len(others) == 2 else None


def _judged(pictures: Pictures, frame: Frame, most: int) -> tuple[Specks, NDArray]:
    """The specks that may be dirt, with the log odds that they are."""
    specks = find_specks(pictures, frame.size.height - frame.torn_rows, most)
    doubt = np.interp(specks.unexplained, _UNEXPLAINED, (0, 8))
    is_worth_it = log_odds(WEIGHTS, specks.features) > _WORTH_A_SEARCH + doubt
    specks = looked_for_elsewhere(pictures, specks, is_worth_it)
    return specks, log_odds(WEIGHTS, specks.features) - doubt
