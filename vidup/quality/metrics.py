"""How near a picture is to the truth. Planes are in levels of 255."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter

_PERFECT_PSNR = 100.0  # stands in for infinity, which JSON cannot hold
_LARGE_ERROR = 10
_SSIM_RADIUS = 5


def psnr(picture: NDArray, truth: NDArray) -> float:
    error = float(np.mean(np.subtract(picture, truth, dtype=np.float64) ** 2))
    return min(10 * math.log10(255**2 / error), _PERFECT_PSNR) if error else _PERFECT_PSNR


def ssim(picture: NDArray, truth: NDArray) -> float:
    """As Wang, Bovik, Sheikh and Simoncelli (2004): an 11x11 Gaussian window, wherever it fits."""
    a, b = picture.astype(np.float64), truth.astype(np.float64)
    inner = (slice(_SSIM_RADIUS, -_SSIM_RADIUS),) * 2

    def local_mean(plane: NDArray) -> NDArray:
        return np.asarray(gaussian_filter(plane, 1.5, radius=_SSIM_RADIUS)[inner])

    mean_a, mean_b = local_mean(a), local_mean(b)
    variances = local_mean(a * a + b * b) - mean_a**2 - mean_b**2
    covariance = local_mean(a * b) - mean_a * mean_b
    dark, flat = (0.01 * 255) ** 2, (0.03 * 255) ** 2
    brightness = (2 * mean_a * mean_b + dark) / (mean_a**2 + mean_b**2 + dark)
    return float(np.mean(brightness * (2 * covariance + flat) / (variances + flat)))


def large_error_percent(picture: NDArray, truth: NDArray) -> float:
    """The irradiance paper's share of pixels that are off by more than 10."""
    return float(np.mean(np.abs(np.subtract(picture, truth, dtype=np.float64)) > _LARGE_ERROR) * 100)
