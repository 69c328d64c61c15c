"""Turning a picture upright, as its display matrix asks."""

import struct
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from vidup.geometry import Size
from vidup.picture.cropping import Box
from vidup.picture.frames import Frame
from vidup.picture.sizing import Raster


@dataclass(frozen=True)
class Orientation:
    """First the transposition, then the flips."""

    transpose: bool = False
    flip_across: bool = False
    flip_down: bool = False

    @classmethod
    def of(cls, display_matrix: bytes) -> tuple["Orientation", bool]:
        """The nearest of the eight orientations, and whether it is exact.

        The matrix sends the stored point (p, q) to (a·p + c·q, b·p + d·q).
        """
        a, b, _, c, d = struct.unpack_from("=5i", display_matrix)
        straight, crossed = abs(a) + abs(d), abs(b) + abs(c)
        exact = min(straight, crossed) * 100 <= max(straight, crossed)
        return cls(True, c < 0, b < 0) if crossed > straight else cls(False, a < 0, d < 0), exact

    def of_raster(self, raster: Raster) -> Raster:
        return Raster(Size(*raster.size.shape), 1 / raster.pixel_aspect) if self.transpose else raster

    def of_box(self, box: Box, stored: Size) -> Box:
        """Where a part of the stored picture lies in the upright one."""
        if self.transpose:
            box, stored = Box(box.height, box.width, box.top, box.left), Size(stored.height, stored.width)
        return box._replace(
            left=stored.width - box.width - box.left if self.flip_across else box.left,
            top=stored.height - box.height - box.top if self.flip_down else box.top,
        )

    def of_frame(self, frame: Frame) -> Frame:
        if self == Orientation():
            return frame
        raster = self.of_raster(Raster(frame.size, frame.pixel_aspect))
        across, down = reversed(frame.siting) if self.transpose else frame.siting
        siting = (
            across.mirrored(raster.size.width) if self.flip_across else across,
            down.mirrored(raster.size.height) if self.flip_down else down,
        )
        planes = tuple(self._of_plane(plane) for plane in frame.planes)
        real_rows = None if self.transpose else frame.real_rows
        if real_rows is not None and self.flip_down:
            real_rows = (raster.size.height - 1 - real_rows) % 2
        return replace(
            frame,
            planes=planes,
            siting=siting,
            pixel_aspect=raster.pixel_aspect,
            real_rows=real_rows,
            origin=None,
        )

    def _of_plane(self, plane: NDArray) -> NDArray:
        turned = plane.T if self.transpose else plane
        return np.array(turned[:: -1 if self.flip_down else 1, :: -1 if self.flip_across else 1], order="C")
