"""Paints specks over, from the moved neighbours."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from vidup.analysis.padded import MARGIN, STRIDE, Padded
from vidup.features.dirt.specks import Pictures, Specks
from vidup.jit import kernel
from vidup.picture.frames import Frame

_FEATHER = np.interp(np.hypot(*np.ogrid[-2:3, -2:3]), (1.2, 2.6), (1, 0)).astype(np.float32)


def painted_over(frame: Frame, neighbours: dict[int, Frame], pictures: Pictures, specks: Specks) -> Frame:
    """`neighbours` are those of `pictures`, by their distance in frames."""
    places, cover = covered_pixels(specks, pictures)
    padded = tuple(places + MARGIN)
    change = (pictures.differences[0][padded] + pictures.differences[1][padded]) / (2 * frame.gain)
    planes = [_changed(frame, 0, places, cover * change)]
    spacing = np.array([[each.spacing] for each in frame.siting[::-1]])
    has_chroma = ~(places % spacing).any(0)
    places, cover = places[:, has_chroma], cover[has_chroma]
    blocks, own = tuple((places + STRIDE // 2) // STRIDE), places // spacing
    moved = {
        step: np.rint((places + frame.motion[step][blocks].T) / spacing).astype(int) for step in neighbours
    }
    for place, plane in enumerate(frame.planes[1:3], 1):
        last = np.reshape(plane.shape, (2, 1)) - 1
        behind = [each.planes[place][*moved[step].clip(0, last)] for step, each in neighbours.items()]
        planes.append(_changed(frame, place, own, cover * (np.mean(behind, 0) - plane[*own])))
    return replace(frame, planes=(*planes, *frame.planes[3:]))


def covered_pixels(specks: Specks, pictures: Pictures) -> tuple[NDArray, NDArray]:
    """The specks with a soft rim: (row or column, pixel) in the picture, and each one's cover from 0 to 1."""
    cover = np.zeros_like(pictures.current)
    places = np.empty((2, _FEATHER.size * int(np.diff(specks.runs).sum())), np.int64)
    count = _cover(specks.pixels, specks.runs, cover, places)
    places = places[:, :count] - MARGIN
    places = places[:, ((places >= 0) & (places < np.reshape(pictures.shape, (2, 1)))).all(0)]
    return places, cover[*(places + MARGIN)]


@kernel
def _cover(pixels: NDArray, runs: NDArray, cover: Padded, places: NDArray) -> int:
    count = 0
    for speck in range(len(runs)):
        for pixel in range(runs[speck, 0], runs[speck, 1]):
            for i in range(5):
                for j in range(5):
                    y, x = pixels[pixel, 0] + i - 2, pixels[pixel, 1] + j - 2
                    if cover[y, x] == 0 and _FEATHER[i, j] > 0:
                        places[0, count], places[1, count] = y, x
                        count += 1
                    cover[y, x] = max(cover[y, x], _FEATHER[i, j])
    return count


def _changed(frame: Frame, place: int, places: NDArray, changes: NDArray) -> NDArray:
    plane = frame.planes[place].copy()
    values = (plane[*places] + changes).clip(0, (1 << frame.depth) - 1)
    plane[*places] = values if plane.dtype == np.float32 else np.rint(values)
    return plane
