"""The training stills, split into training and validation pictures, and random crops of them."""

import copy
from pathlib import Path

import numpy as np
from PIL import Image
from scipy.ndimage import gaussian_filter

# Each folder's share of the crops, per pixel of detail. Screenshots are sharper than any video.
FOLDERS = {
    "clic2025": 1.0,
    "gb82": 1.5,
    "gb82_screen": 0.5,
    "peppercarrot": 0.7,
    "skimage": 2.0,
    "unsplash_elementary": 1.0,
    "unsplash_popos": 1.0,
    "wesaturate": 1.5,
}
ZOOMS = (1.0, 0.7, 0.45)  # reduced copies have denser detail and no trace of earlier coding
VALIDATION_EVERY = 12
# Reduced stills are sharper than video. Softening some crops gained 0.2 dB at ×2 on the tuning clips.
SOFT_SHARE, SOFT_SIGMAS = 0.5, (0.4, 0.8)
CELL = 32
SMALLEST = 224  # holds a moving crop at the largest ratio


def split(folder: Path) -> tuple[list[Path], list[Path]]:
    """The training and the validation pictures."""
    paths = [path for name in FOLDERS for path in sorted((folder / name).glob("*.png"))]
    if not paths:
        raise SystemExit(f"no training pictures in {folder}")
    validation = paths[VALIDATION_EVERY // 2 :: VALIDATION_EVERY]
    return [path for path in paths if path not in validation], validation


def _detail(plane: np.ndarray) -> np.ndarray:
    """The RMS Laplacian of each cell, limited so that gravel and foliage do not crowd out edges."""
    p = plane.astype(np.float32)
    laplacian = 4 * p[1:-1, 1:-1] - p[:-2, 1:-1] - p[2:, 1:-1] - p[1:-1, :-2] - p[1:-1, 2:]
    rows, columns = (length // CELL for length in laplacian.shape)
    cells = laplacian[: rows * CELL, : columns * CELL].reshape(rows, CELL, columns, CELL)
    return np.minimum(np.sqrt(np.square(cells).mean((1, 3))), 25) + 0.5


class Pictures:
    """Draws crops, more often where there is detail."""

    def __init__(self, paths: list[Path]) -> None:
        self.planes: list[np.ndarray] = []
        self._softens = False
        centres, shares = [], []
        for path in paths:
            with Image.open(path) as file:
                image = file.convert("L")
            for zoom in ZOOMS:
                size = round(image.width * zoom), round(image.height * zoom)
                if min(size) < SMALLEST:
                    continue
                plane = np.asarray(image.resize(size, Image.Resampling.LANCZOS))
                detail = _detail(plane)
                centres += [(len(self.planes), y * CELL, x * CELL) for y, x in np.ndindex(detail.shape)]
                shares.append(detail.ravel() * FOLDERS[path.parent.name] / zoom)
                self.planes.append(plane)
        self._cells = np.array(centres)
        self._cumulative = np.cumsum(np.concatenate(shares), dtype=np.float64)

    def softened(self) -> "Pictures":
        """The same pictures, with a share of the crops slightly blurred."""
        other = copy.copy(self)
        other._softens = True
        return other

    def crops(self, random: np.random.Generator, count: int, rows: int, columns: int) -> np.ndarray:
        """float32 (count, rows, columns): turned, flipped, and with the contrast lowered or inverted."""
        chosen = self._cells[np.searchsorted(self._cumulative, random.random(count) * self._cumulative[-1])]
        chosen[:, 1:] += random.integers(CELL, size=(count, 2))
        turns = random.integers(2, size=(count, 3))
        crops = np.empty((count, rows, columns), np.float32)
        for crop, (index, y, x), (turn, flip, mirror) in zip(
            crops, chosen.tolist(), turns.tolist(), strict=True
        ):
            plane, y, x = (self.planes[index].T, x, y) if turn else (self.planes[index], y, x)
            top = min(max(y - rows // 2, 0), plane.shape[0] - rows)
            left = min(max(x - columns // 2, 0), plane.shape[1] - columns)
            crop[:] = plane[top : top + rows, left : left + columns][:: 1 - 2 * flip, :: 1 - 2 * mirror]
            if self._softens and random.random() < SOFT_SHARE:
                crop[:] = gaussian_filter(crop, random.uniform(*SOFT_SIGMAS), radius=2)
        gain = random.uniform(0.75, 1, count) * random.choice((1, -1), count, p=(0.85, 0.15))
        crops -= 127.5
        crops *= gain.astype(np.float32)[:, None, None]
        crops += 127.5
        return crops
