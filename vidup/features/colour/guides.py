"""Makes the planes that the colour network sees and sums. `model` names them."""

from collections.abc import Callable, Mapping, Sequence
from math import hypot

import numpy as np
from numpy.typing import NDArray

from vidup import simd
from vidup.analysis.motion import Motion, for_chroma
from vidup.analysis.neighbours import STEPS
from vidup.analysis.padded import Padded, fill_margin, new_padded, picture_of
from vidup.analysis.warp import moved_difference
from vidup.features.colour.cells import CELLS, PIXELS, Grid, cell_shape, moved_back, regridder
from vidup.features.colour.filtering import Half, filter_into, gaussian
from vidup.features.colour.model import (
    COLOUR,
    DETAIL,
    DIFFERENCES,
    EVIDENCE,
    FITTED,
    KEPT,
    LOST,
    LUMA,
    PLANES,
)
from vidup.geometry import Size
from vidup.picture.frames import ColourTraits
from vidup.picture.quantise import rescale

Neighbours = Mapping[int, tuple[Sequence[NDArray], Motion]]  # chroma and motion, by the distance in frames

_SAMPLING_BLUR = 0.4  # σ of the blur that subsampling amounts to, in samples
_FAINT = 1.0  # the power of luma's detail, below which a slope is not believed


class Guides:
    """For frames of one size and layout, in levels of 255. `neutral` is the code of no colour."""

    def __init__(self, size: Size, siting: Grid, gain: float, neutral: int) -> None:
        self.shape, self._size, self._siting = cell_shape(size), size, siting
        self._gain, self._offset = gain, -neutral * gain
        self.planes = simd.zeros(PLANES, *new_padded(self.shape).shape)
        self._differences = dict(zip(STEPS, np.split(self.planes[DIFFERENCES:LUMA], len(STEPS)), strict=True))
        self._scratch = simd.zeros(2, *self.planes.shape[1:])
        # At luma's size: the detail that cells cannot hold, of luma and, if it is finer than they, of colour.
        self.fine_luma = np.empty(size.shape, np.float32)
        self.is_finer = any(each.spacing == 1 for each in siting)
        self.fine_colour = np.zeros((2, *size.shape), np.float32)
        self.to_pixels, self._luma_to_cells = regridder(size, CELLS, PIXELS), regridder(size, PIXELS, CELLS)
        self._shift: tuple[float, float] | None = None

    def __call__(self, planes: Sequence[NDArray], neighbours: Neighbours, traits: ColourTraits) -> None:
        self._undo_shift(traits.shift_across, traits.shift_down)
        self._load(self.planes[LUMA], planes[0], self._luma_to_cells, 0)
        self.to_pixels(picture_of(self.planes[LUMA], self.shape), self.fine_luma)
        luma = planes[0] if self._gain == 1 else planes[0] * np.float32(self._gain)
        np.subtract(luma, self.fine_luma, out=self.fine_luma)
        for place, plane in enumerate(planes[1:3]):
            cells = self._load(self.planes[COLOUR + place], plane, self._to_cells, self._offset)
            if self.is_finer:
                self._own_to_pixels(plane, self.fine_colour[place], gain=self._gain, offset=self._offset)
                self.fine_colour[place] -= self.to_pixels(cells)
        self._compare(neighbours)
        self._fit_slopes(traits)

    def _undo_shift(self, across: float, down: float) -> None:
        if self._shift != (across, down):
            self._shift, grid = (across, down), moved_back(self._siting, across, down)
            self._to_cells = regridder(self._size, grid, CELLS)
            if self.is_finer:
                self._own_to_pixels = regridder(self._size, grid, PIXELS)
            # 4:2:0 is spaced as the cells are, so the warp that moves a neighbour can regrid it too.
            is_alike = all(each.spacing == 2 for each in grid)
            self._neighbour_to_cells: Callable = rescale if is_alike else self._to_cells
            offsets = [(cell.offset - own.offset) / 2 for cell, own in zip(CELLS, grid, strict=True)]
            self._left_to_warp = np.array(offsets[::-1] if is_alike else (0, 0), np.float32)

    def _load(self, padded: Padded, plane: NDArray, to_cells: Callable, offset: float) -> NDArray:
        cells = to_cells(plane, picture_of(padded, self.shape), gain=self._gain, offset=offset)
        fill_margin(padded, self.shape)
        return cells

    def _compare(self, neighbours: Neighbours) -> None:
        """A missing neighbour is replaced by the one as far off on the other side, or else by the frame."""
        pairs = self._differences
        # The motions are prepared all at once, since each warp pushes numpy's code out of the cache.
        motions = [
            for_chroma(of_luma, self._size.shape, self.shape) + self._left_to_warp
            for _, of_luma in neighbours.values()
        ]
        for (step, (chroma, _)), motion in zip(neighbours.items(), motions, strict=True):
            for place, plane in enumerate(chroma):
                self._load(self._scratch[0], plane, self._neighbour_to_cells, self._offset)
                moved_difference(self.planes[COLOUR + place], self._scratch[0], motion, pairs[step][place])
        for step in pairs.keys() - neighbours.keys():
            pairs[step][:] = pairs[-step] if -step in neighbours else 0

    def _fit_slopes(self, traits: ColourTraits) -> None:
        """Bleed luma as colour was bled, and regress colour's detail on what is left of luma's."""
        planes, (bled, product) = self.planes, self._scratch
        sigmas = [
            hypot(bleed, _SAMPLING_BLUR * siting.spacing) / 2
            for bleed, siting in zip((traits.bleed_across, traits.bleed_down), self._siting, strict=True)
        ]
        bleeding = [gaussian(sigma) for sigma in sigmas]
        smoothing = [gaussian(0.8 + 0.6 * sigma) for sigma in sigmas]
        nearby = [gaussian(1.0 + 0.8 * sigma) for sigma in sigmas]
        filter_into(bled, planes[LUMA], self.shape, *bleeding)
        np.subtract(planes[LUMA], bled, out=planes[LOST])
        self._detail(planes[KEPT], bled, smoothing)
        power = planes[EVIDENCE]
        filter_into(power, np.square(planes[KEPT], out=product), self.shape, *nearby)
        power += _FAINT
        for place in 0, 1:
            detail, fitted = planes[DETAIL + place], planes[FITTED + place]
            self._detail(detail, planes[COLOUR + place], smoothing)
            filter_into(fitted, np.multiply(detail, planes[KEPT], out=product), self.shape, *nearby)
            fitted /= power
        np.sqrt(power, out=power)

    def _detail(self, out: Padded, plane: Padded, smoothing: list[Half]) -> None:
        filter_into(out, plane, self.shape, *smoothing)
        np.subtract(plane, out, out=out)
