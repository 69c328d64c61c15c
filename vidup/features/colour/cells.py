"""The grid on which colour is measured and mended, whatever its layout: a cell for each 2x2 pixels."""

from dataclasses import replace
from fractions import Fraction

from vidup import taps
from vidup.geometry import HALF, Geometry, Siting, Size
from vidup.resample import Resampler

Grid = tuple[Siting, Siting]  # across, down

PIXELS: Grid = Siting(), Siting()
CELLS: Grid = Siting(2, HALF), Siting(2, HALF)


def cell_shape(size: Size, cells: Grid = CELLS) -> tuple[int, int]:
    return cells[1].count(size.height), cells[0].count(size.width)


def regridder(size: Size, source: Grid, target: Grid) -> Resampler:
    """It resamples from one grid to another, in a picture whose luma has this size."""
    return Resampler.between_grids(Geometry(size, size), source, target, taps.LANCZOS)


def moved_back(grid: Grid, across: float, down: float) -> Grid:
    """Where the samples belong, if their colour lies this far to the right of and below its object."""
    return (
        replace(grid[0], offset=grid[0].offset - Fraction(across)),
        replace(grid[1], offset=grid[1].offset - Fraction(down)),
    )
