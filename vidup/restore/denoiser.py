"""Denoises a frame by averaging it with its neighbours along the motion."""

from collections.abc import Sequence
from dataclasses import replace
from math import hypot, sqrt

import numpy as np

from vidup.analysis.motion import Motion, Pyramid, find_motion
from vidup.analysis.padded import block_counts, picture_of
from vidup.picture.frames import Frame
from vidup.restore.merge import Merger

DENOISE_RADIUS = 2  # the frames on each side that a frame is averaged with

_CLEAN, _NOISY = 1.5, 2.5  # between these estimates of the noise, `auto` fades in
# A neighbour fades out as motion leaves this share of the picture's variance unexplained. On the tuning
# clips that share is under 0.1 within a shot, and 0.3 or more across a cut.
_SAME_SCENE, _OTHER_SCENE = 0.2, 0.3
_LEAST_SIGMA = 0.01


class Denoiser:
    """Removes noise of `sigma` levels of 255, or with None as much as each frame's hints say.

    It owns scratch memory, so each thread needs its own.
    """

    def __init__(self, sigma: float | None) -> None:
        self._sigma = sigma
        self._shapes: list[tuple[int, ...]] = []

    def __call__(self, window: Sequence[Frame], centre: int) -> Frame:
        """`window[centre]` with float32 luma and chroma, or that very frame if there is nothing to do."""
        frame = window[centre]
        sigma, strength = self._sigma_and_strength(frame)
        near = [*window[max(centre - DENOISE_RADIUS, 0) : centre], *window[centre + 1 :][:DENOISE_RADIUS]]
        neighbours = [other for other in near if _layout(other) == _layout(frame)]
        if not neighbours or strength <= 0 or sigma < _LEAST_SIGMA:
            return frame

        self._begin(frame)
        for neighbour in neighbours:
            self._add(neighbour, sigma / frame.gain, strength)
        planes, noise_left = zip(*(merger.finish() for merger in self._mergers), strict=True)
        hints = replace(frame.hints, noise=frame.hints.noise * sqrt(noise_left[0]))
        return replace(frame, planes=(*planes, *frame.planes[len(planes) :]), hints=hints)

    def _sigma_and_strength(self, frame: Frame) -> tuple[float, float]:
        if self._sigma is not None:
            return self._sigma, 1.0
        strength = min((frame.hints.noise - _CLEAN) / (_NOISY - _CLEAN), 1.0)
        return hypot(frame.hints.noise, frame.hints.compression), strength

    def _begin(self, frame: Frame) -> None:
        planes = frame.planes[: 3 if len(frame.planes) >= 3 else 1]
        shapes = [plane.shape for plane in planes]
        if shapes != self._shapes:
            self._shapes, self._mergers = shapes, [Merger(shape) for shape in shapes]
            luma = self._mergers[0]
            self._pyramids = Pyramid(luma.current, luma.shape), Pyramid(luma.neighbour, luma.shape)
        for merger, plane in zip(self._mergers, planes, strict=True):
            merger.begin(plane)
        self._pyramids[0].update()
        self._variance = float(frame.luma[::5, ::5].var())

    def _add(self, neighbour: Frame, sigma: float, strength: float) -> None:
        for merger, plane in zip(self._mergers, neighbour.planes, strict=False):
            merger.load(plane)
        self._pyramids[1].update()
        motion, mismatch = find_motion(*self._pyramids)
        noise = 3 * sigma**2  # two frames' worth, and a margin
        unexplained = (mismatch - noise) / (self._variance + noise)
        luma, *chromas = self._mergers
        luma.trust.fill(np.interp(unexplained, (_SAME_SCENE, _OTHER_SCENE), (strength, 0)))
        luma.add(motion, sigma)
        for chroma in chromas:  # follows luma, and trusts the neighbour no more than luma did
            down, across = (-(-full // side) for full, side in zip(luma.shape, chroma.shape, strict=True))
            trust = picture_of(luma.trust, luma.shape)[::down, ::across]
            picture_of(chroma.trust, trust.shape)[:] = trust
            chroma.add(_subsampled(motion, down, across, chroma.shape), sigma)


def _layout(frame: Frame) -> tuple:
    return frame.gain, [plane.shape for plane in frame.planes]


def _subsampled(motion: Motion, down: int, across: int, shape: tuple[int, ...]) -> Motion:
    rows, columns = block_counts(shape)
    picked = motion.take(np.arange(rows) * down, 0, mode="clip").take(
        np.arange(columns) * across, 1, mode="clip"
    )
    return (picked / (down, across)).astype(np.float32)
