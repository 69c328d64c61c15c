"""A motion-compensated temporal filter for source frames."""

from vidup.denoise.denoiser import DENOISE_RADIUS, Denoiser

__all__ = ["DENOISE_RADIUS", "Denoiser"]
