"""Denoises a frame by averaging it with its neighbours along the motion."""

from collections.abc import Sequence
from dataclasses import replace
from math import hypot, sqrt

from vidup.analysis.motion import Motion, for_chroma
from vidup.analysis.neighbours import in_scene
from vidup.analysis.padded import picture_of
from vidup.features.denoise.merge import Merger
from vidup.picture.frames import Frame

_CLEAN, _NOISY = 1.5, 2.5  # between these estimates of the noise, `auto` fades in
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
        neighbours = in_scene(window, centre)
        if not neighbours or strength <= 0 or sigma < _LEAST_SIGMA:
            return frame

        self._begin(frame)
        for step, neighbour in neighbours.items():
            self._add(neighbour, frame.motion.searched_afresh(step), sigma / frame.gain, strength)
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
        for merger, plane in zip(self._mergers, planes, strict=True):
            merger.begin(plane)

    def _add(self, neighbour: Frame, motion: Motion, sigma: float, strength: float) -> None:
        for merger, plane in zip(self._mergers, neighbour.planes, strict=False):
            merger.load(plane)
        luma, *chromas = self._mergers
        luma.trust.fill(strength)
        luma.add(motion, sigma)
        for chroma in chromas:  # follows luma, and trusts the neighbour no more than luma did
            down, across = (-(-full // side) for full, side in zip(luma.shape, chroma.shape, strict=True))
            trust = picture_of(luma.trust, luma.shape)[::down, ::across]
            picture_of(chroma.trust, trust.shape)[:] = trust
            chroma.add(for_chroma(motion, luma.shape, chroma.shape), sigma)
