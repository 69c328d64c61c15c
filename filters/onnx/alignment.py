"""Whether a model keeps the picture that it is given, and where it puts it."""

import numpy as np
from numpy.typing import NDArray

from vidup import VidupError
from vidup.adapter import Grid

_WAVES = 24
_BORDER = 4  # pixels, left out of the comparison
_LEAST_LIKENESS, _CONTRASTS, _MOST_DRIFT = 0.8, (0.7, 1.5), 0.04
_SLACK = {Grid.CENTRED: 0.2, Grid.CO_SITED: 0.08}  # source pixels


def trial_picture(rows: int, columns: int) -> NDArray[np.float32]:
    """Waves that are too coarse for a model to take for noise."""
    random, (y, x) = np.random.default_rng(0), np.ogrid[:rows, :columns]
    waves = zip(random.uniform(0.1, 0.45, _WAVES), *random.uniform(0, 2 * np.pi, (2, _WAVES)), strict=True)
    total = sum(np.sin(pace * (y * np.sin(way) + x * np.cos(way)) + phase) for pace, way, phase in waves)
    return np.clip(0.45 + 0.18 * np.asarray(total) / np.sqrt(_WAVES), 0, 1).astype(np.float32)


def grid_of(name: str, given: NDArray, made: NDArray, factor: int, trim: int) -> Grid:
    """Where the model puts its samples. Raises VidupError if it changes or moves the picture.

    Its result is shrunk back and fitted by the picture and its two slopes, whose weights give the shift.
    """
    shrunk = made.reshape(len(made) // factor, factor, -1, factor).mean((1, 3), dtype=np.float64)
    border = min(_BORDER, min(shrunk.shape) // 4)
    found = _inside(shrunk, border)
    picture, *slopes = (_inside(each, trim + border) for each in (given, *np.gradient(given)))
    terms = np.column_stack([picture, *slopes, np.ones_like(picture)])
    fit = np.linalg.lstsq(terms, found)[0]
    likeness = 1 - np.var(found - terms @ fit) / (np.var(found) + 1e-12)
    contrast, drift = np.std(found) / np.std(picture), np.mean(found) - np.mean(picture)
    if likeness < _LEAST_LIKENESS or fit[0] <= 0 or not _CONTRASTS[0] < contrast < _CONTRASTS[1]:
        raise VidupError(
            f"{name} does not keep the picture that it is given, so it is no model for enlarging;"
            " try another model"
        )
    if abs(drift) > _MOST_DRIFT:
        raise VidupError(
            f"{name} shifts the picture's brightness by {219 * drift:+.0f} levels of 255; try another model"
        )
    shifts = -fit[1:3] / fit[0]
    for grid, expected in (Grid.CENTRED, 0), (Grid.CO_SITED, (1 - factor) / (2 * factor)):
        if np.abs(shifts - expected).max() < _SLACK[grid]:
            return grid
    raise VidupError(
        f"{name} shifts the picture by {np.hypot(*shifts):.1f} pixels, so colour would not fit it;"
        " try another model"
    )


def _inside(plane: NDArray, border: int) -> NDArray:
    return plane[border : len(plane) - border, border : plane.shape[1] - border].ravel()
