"""Lines a frame's neighbours up with it, for the restoring network."""

from vidup import simd
from vidup.analysis.exposure import match_exposure
from vidup.analysis.neighbours import STEPS
from vidup.analysis.padded import PlaneShape, copy_into, new_padded
from vidup.analysis.warp import moved_difference
from vidup.features.restore.model import Rows
from vidup.picture.frames import Frame


def made_up_rows(frame: Frame, neighbours: dict[int, Frame]) -> Rows:
    if frame.real_rows is None:
        return Rows.NONE
    nearest = (neighbours[step].real_rows for step in (-1, 1) if step in neighbours)
    return Rows.ALTERNATING if 1 - frame.real_rows in nearest else Rows.SAME


class Aligner:
    """Holds a frame's luma and its neighbours' as padded planes, in levels of 255.

    A missing neighbour is replaced by the one as far off on the other side, or else by the frame itself.
    """

    def __init__(self, shape: PlaneShape, steps: tuple[int, ...] = STEPS) -> None:
        self.shape, self.current, self._steps = shape, new_padded(shape), steps
        # In the order of `steps`: each neighbour as it is, and moved with the current frame subtracted.
        self.unmoved, self.differences = simd.zeros(2, len(steps), *self.current.shape)

    def __call__(self, frame: Frame, neighbours: dict[int, Frame]) -> None:
        copy_into(self.current, frame.luma, frame.gain)
        for step, neighbour in neighbours.items():
            place = self._steps.index(step)
            unmoved, difference = self.unmoved[place], self.differences[place]
            copy_into(unmoved, neighbour.luma, frame.gain)
            moved_difference(self.current, unmoved, frame.motion.quick(step), difference)
            match_exposure(self.current, unmoved, difference, self.shape)
        for place, step in enumerate(self._steps):
            if step not in neighbours:
                other = self._steps.index(-step)
                self.unmoved[place] = self.unmoved[other] if -step in neighbours else self.current
                self.differences[place] = self.differences[other] if -step in neighbours else 0
