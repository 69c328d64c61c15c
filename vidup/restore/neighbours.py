"""Chooses a frame's neighbours, and lines them up with it."""

from collections.abc import Sequence

from numpy.typing import NDArray

from vidup import simd
from vidup.analysis.motion import Motion, Pyramid, find_motion, find_motion_twice_as_far
from vidup.analysis.padded import Padded, PlaneShape, fill_margin, new_padded, picture_of
from vidup.analysis.scenes import scene_around
from vidup.picture.frames import Frame
from vidup.picture.quantise import rescale
from vidup.restore.model import STEPS, Rows
from vidup.restore.warp import moved_difference


def in_scene(window: Sequence[Frame], centre: int) -> dict[int, Frame]:
    """The neighbours by their distance in frames, without those beyond a cut or a change of format."""
    scene = scene_around([frame.starts_scene for frame in window], centre)
    alike = {
        step
        for step in STEPS
        if centre + step in scene and _layout(window[centre + step]) == _layout(window[centre])
    }
    return {step: window[centre + step] for step in STEPS if step in alike and step // abs(step) in alike}


def _layout(frame: Frame) -> tuple:
    return frame.gain, [plane.shape for plane in frame.planes]


def made_up_rows(frame: Frame, neighbours: dict[int, Frame]) -> Rows:
    if frame.real_rows is None:
        return Rows.NONE
    nearest = (neighbours[step].real_rows for step in (-1, 1) if step in neighbours)
    return Rows.ALTERNATING if 1 - frame.real_rows in nearest else Rows.SAME


def load_levels(plane: NDArray, gain: float, padded: Padded) -> None:
    rescale(plane, picture_of(padded, plane.shape), gain)
    fill_margin(padded, plane.shape)


class Aligner:
    """Holds a frame's luma and its neighbours' as padded planes, in levels of 255.

    A missing neighbour is replaced by the one as far off on the other side, or else by the frame itself.
    """

    def __init__(self, shape: PlaneShape) -> None:
        self.shape, self.current = shape, new_padded(shape)
        # In the order of STEPS: each neighbour as it is, and moved with the current frame subtracted.
        self.unmoved, self.differences = simd.zeros(2, len(STEPS), *self.current.shape)
        self._own = Pyramid(self.current, shape)
        self._nearest = {step: Pyramid(self.unmoved[STEPS.index(step)], shape) for step in (-1, 1)}

    def __call__(self, frame: Frame, neighbours: dict[int, Frame]) -> dict[int, Motion]:
        """Fill the planes, and return the motion to each neighbour."""
        load_levels(frame.luma, frame.gain, self.current)
        self._own.update()
        motions: dict[int, Motion] = {}
        for step in sorted(neighbours, key=abs):
            unmoved, difference = self.unmoved[STEPS.index(step)], self.differences[STEPS.index(step)]
            load_levels(neighbours[step].luma, frame.gain, unmoved)
            if step in self._nearest:
                self._nearest[step].update()
                motions[step] = find_motion(self._own, self._nearest[step])
            else:
                motions[step] = find_motion_twice_as_far(self.current, unmoved, motions[step // 2])
            moved_difference(self.current, unmoved, motions[step], difference)
        for place, step in enumerate(STEPS):
            if step not in neighbours:
                other = STEPS.index(-step)
                self.unmoved[place] = self.unmoved[other] if -step in neighbours else self.current
                self.differences[place] = self.differences[other] if -step in neighbours else 0
        return motions
