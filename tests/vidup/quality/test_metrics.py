import numpy as np
import pytest
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

from vidup.media import vmaf
from vidup.quality import metrics

random = np.random.default_rng(0)
TRUTH = np.kron(random.integers(30, 220, (16, 20)), np.ones((4, 4))).astype(np.uint8)
NOISY = np.clip(TRUTH + random.normal(0, 9, TRUTH.shape), 0, 255).astype(np.uint8)


def test_psnr_and_ssim_agree_with_scikit_image():
    assert metrics.psnr(NOISY, TRUTH) == pytest.approx(peak_signal_noise_ratio(TRUTH, NOISY))
    theirs = structural_similarity(TRUTH, NOISY, gaussian_weights=True, use_sample_covariance=False)
    assert metrics.ssim(NOISY, TRUTH) == pytest.approx(theirs, abs=1e-9)


def test_large_errors_are_those_above_ten():
    assert (
        metrics.large_error_percent(np.array([0, 10, 11, 30], np.uint8), np.array([20, 0, 0, 30], np.uint8))
        == 50
    )


@pytest.mark.skipif(not vmaf.is_available(), reason="this PyAV lacks libvmaf")
def test_vmaf_is_near_100_for_the_truth_and_falls_with_lost_contrast():
    assert vmaf.vmaf([TRUTH] * 2, [TRUTH] * 2) > 97
    assert vmaf.vmaf([NOISY // 2 + 64] * 2, [TRUTH] * 2) < 60
