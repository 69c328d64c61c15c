"""What the redrawing network is. Training and inference both build on these definitions.

It works on a restored frame at three sizes, down to a quarter, so that it sees the whole of a ragged edge.
For each pixel it gives a weight for each of twelve differences, and adds their weighted sum:

    the eight pixels around it, the mean of four that lie FAR off, the frame before it was restored,
    the mean of the two neighbouring frames after motion, and how busy the picture is there

All of those are zero in a flat, still picture, so the network can draw no pattern of its own on one.
"""

from typing import NamedTuple

STEPS = (-1, 1)  # the neighbouring frames
FAR = 3  # pixels down and across
AROUND = tuple((down, across) for down in (-1, 0, 1) for across in (-1, 0, 1) if down or across)
# An input is GAIN × d / (1 + |d| / KNEE), so that 8 bits hold faint texture and strong edges alike.
GAIN, KNEE = 3.0, 48.0
# How busy a place is goes from 0 to MOST_BUSY. It is half of that where the differences sum to HALF_BUSY.
MOST_BUSY, HALF_BUSY = 24.0, 12.0


class Shape(NamedTuple):
    inputs: int
    outputs: int
    side: int  # of its window

    @property
    def chains(self) -> int:
        """The fewest equal chains of at most twelve quads. Longer ones would round the weights too much."""
        quads = self.side**2 * self.inputs // 4
        return next(count for count in range(-(-quads // 12), quads + 1) if quads % count == 0)


# Each stack runs at one size. To halve the size, 2x2 pixels become the channels of one. To double it, the
# reverse is done, and those channels join the ones that this size had on the way down.
STACKS = (
    (Shape(8, 16, 3),),
    (Shape(4 * 16, 24, 1), Shape(24, 24, 3)),
    (Shape(4 * 24, 32, 1), Shape(32, 32, 3), Shape(32, 32, 3), Shape(32, 32, 3), Shape(32, 4 * 16, 1)),
    (Shape(24 + 16, 24, 1), Shape(24, 24, 3), Shape(24, 4 * 8, 1)),
    (Shape(16 + 8, 16, 1), Shape(16, 16, 3), Shape(16, len(AROUND) + 4, 1)),
)
SHAPES = tuple(shape for stack in STACKS for shape in stack)
SHRUNK = 4  # pixels to one of the smallest size
APRON = 18  # the pixels that the layers together take off each side
