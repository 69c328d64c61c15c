"""Drawings as a cartoon has them: flat paint inside curved lines of ink."""

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw
from scipy.interpolate import CubicSpline

from training.damaged_pictures import Random, log_uniform

FINER = 3  # it is drawn this much larger, so that its lines come out smooth


def cel(random: Random, size: tuple[int, int]) -> Image.Image:
    """Luma, and how far it covers the ground."""
    image = Image.new("LA", (FINER * size[0], FINER * size[1]))
    draw, ink, pen = ImageDraw.Draw(image), int(random.uniform(16, 70)), FINER * log_uniform(random, 1.2, 5)
    for _ in range(random.integers(3, 9)):
        body, reach = random.uniform(0, image.size), FINER * log_uniform(random, 40, 170)
        paints = random.uniform(50, 235, 3).astype(int).tolist()
        for part in range(random.integers(6, 22)):  # ever smaller, as a face's features are
            centre, radius = body + random.normal(0, reach / 2, 2), reach / (1 + part * random.random())
            outline = _loop(random, centre, radius)
            if part and random.random() < 0.4:
                outline = outline[: random.integers(15, 50)]  # a fold or a hair
            else:
                draw.polygon(outline.ravel().tolist(), (random.choice([*paints, ink]), 255))
            if random.random() < 0.85:  # a shadow has no outline
                width = round(pen * random.uniform(0.6, 1.3))
                draw.line(outline.ravel().tolist(), (ink, 255), width, "curve")
    return image.reduce(FINER)


def _loop(random: Random, centre: NDArray, radius: float) -> NDArray:
    """Points along a smooth, closed curve."""
    count = random.integers(4, 10)
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False) + random.uniform(0, 2 * np.pi)
    knots = np.stack([np.cos(angles), np.sin(angles)], 1) * random.uniform(0.4, 1.2, (count, 1))
    knots = centre + radius * knots * random.uniform(0.5, 1.3, 2)
    curve = CubicSpline(np.arange(count + 1), np.vstack([knots, knots[:1]]), bc_type="periodic")
    return curve(np.linspace(0, count, 90))
