"""What the restoring stage mends, and what it must leave alone."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from benchmarks.protocol import to_bytes
from tests.vidup.features.restore.scenes import analysed, noisy, pan, restored, rms
from training.repair.faults import _add_particles
from vidup.features.restore.restorer import Restorer
from vidup.media.simulate import through_bwdif, through_codec, woven
from vidup.picture.frames import Traits
from vidup.plugin import Hints

TRUTH = pan()
Y, X = np.indices(TRUTH.shape[1:])


def mpeg2(planes, step="4"):
    return through_codec(planes, "mpeg2video", {"qmin": step, "qmax": step, "bf": "2"})


def haloed(planes):
    return to_bytes(2.2 * planes - 1.2 * ndimage.gaussian_filter(planes.astype(float), (0, 1, 1)))


@pytest.mark.parametrize(
    ("source", "interlaced", "share"),
    [
        (lambda: noisy(TRUTH, 6), False, 0.5),
        (lambda: pan(softness=0.65), False, 0.55),
        (lambda: haloed(TRUTH), False, 0.55),
        (lambda: mpeg2(TRUTH, "8"), False, 0.95),
        (lambda: through_bwdif(woven(TRUTH, 0), 0), True, 0.7),
    ],
    ids=["noise", "softness", "halo", "compression", "fields"],
)
def test_each_kind_of_damage_shrinks_in_every_frame(source, interlaced, share):
    planes = source()
    before, after = planes - TRUTH.astype(float), restored(analysed(planes, interlaced=interlaced)) - TRUTH
    assert rms(after) < share * rms(before)
    assert all(rms(left) < rms(had) for left, had in zip(after, before, strict=True))


def test_a_still_is_restored_too():
    planes = noisy(pan(1, 0.6), 4)
    assert rms(restored(analysed(planes)) - TRUTH[:1]) < 0.75 * rms(planes - TRUTH[:1].astype(float))


def test_a_clean_sharp_source_is_not_touched():
    frames = analysed(TRUTH)
    assert Restorer()(frames, 3) is frames[3]


def test_the_strength_rises_without_a_jump():
    frames, restore = analysed(pan(5, 0.5)), Restorer()
    results = [
        restore([replace(frame, traits=Traits(0, 0, told, told), hints=Hints()) for frame in frames], 2).luma
        for told in np.arange(0, 0.6, 0.01)
    ]
    assert max(map(rms, np.diff(np.array(results, float), axis=0))) < 0.12 * rms(results[-1] - results[0])


def test_a_camera_s_slight_halo_is_kept():
    frames = analysed(noisy(pan(5), 3))
    none, slight, plain = (
        Restorer()([frame.with_traits(Traits(3, halo=halo)) for frame in frames], 2).luma
        for halo in (0, 0.3, 0.8)
    )
    assert np.array_equal(none, slight) and rms(np.diff(plain)) < 0.95 * rms(np.diff(none))


def test_the_method_is_told_that_the_noise_has_gone_and_most_compression_has_not():
    frames = [frame.with_traits(Traits(noise=3, compression=4)) for frame in analysed(pan(5))]
    assert Restorer()(frames, 2).hints == Hints(noise=0, compression=3)


def test_sharpness_scales_the_deblurring_alone():
    frames = analysed(noisy(pan(5, 0.65), 3))
    results = [restored(frames, sharpness)[2] for sharpness in (0, 0.5, 1, 2)]
    edges = [rms(ndimage.laplace(result)) for result in results]
    assert edges == sorted(edges) and edges[2] > 1.3 * edges[0]
    assert rms(results[0] - pan(5, 0.65)[2]) < 1.8


@pytest.mark.parametrize("real_rows", [None, 0, 1])
def test_a_flat_picture_stays_exactly_flat(real_rows):
    frames = analysed(np.full((5, 21, 40), 77, np.uint8))
    told = [replace(frame, traits=Traits(5, 3, 0.8, 0.6, 0.3), real_rows=real_rows) for frame in frames]
    assert restored(told) == pytest.approx(77, abs=2e-3)


def test_nothing_comes_across_a_cut():
    frames = analysed(noisy(np.concatenate([255 - TRUTH[:3, ::-1], TRUTH[3:]]), 5))
    assert np.array_equal(Restorer()(frames, 3).luma, Restorer()(frames[3:], 0).luma)


def test_faint_steady_texture_keeps_its_contrast_under_grain():
    texture = ndimage.gaussian_filter(np.random.default_rng(3).normal(size=X.shape), 1.2)
    texture *= 3 / texture.std()
    kept = restored(analysed(noisy(np.array([120 + texture] * 7), 5)))[3] - 120
    assert np.mean(kept * texture) / np.mean(texture**2) > 0.8


def test_still_lettering_stops_trembling():
    letters = (abs(Y - 90) < 24) & (abs(X - 110) < 80) & ((Y % 5 == 0) | (X % 9 < 2))
    fields = through_bwdif(woven(noisy(np.where(letters, 225, pan(12) // 2), 2), 0), 0)
    before, after = (
        rms(np.diff(each[3:-3], axis=0)[:, letters])
        for each in (fields.astype(float), restored(analysed(fields, interlaced=True)))
    )
    assert after < min(before / 3, 8)


def test_sparks_in_interlaced_video_keep_their_light():
    ground, kept = pan(12, step=(1, 1)) / np.float32(2), []
    for seed in range(3):
        scene = ground.copy()
        _add_particles(np.random.default_rng(seed), scene, "sparks")
        fields, light = through_bwdif(woven(noisy(scene, 3), 0), 0), scene - ground
        made = restored(analysed(fields, interlaced=True))
        kept.append(np.sum((made - ground) * light) / np.sum((fields - ground) * light))
    assert np.mean(kept) > 0.96


@pytest.mark.parametrize("gain", [1, 1 / 4])
def test_a_frame_keeps_its_mean(gain):
    planes = (noisy(pan(5, softness=1), 6)[..., :203] / gain).astype(np.uint8 if gain == 1 else np.uint16)
    changes = restored(analysed(planes, gain)) - planes
    assert rms(changes) > 3 and np.abs(changes.mean((1, 2))).max() < 0.001


def test_a_deep_source_keeps_its_depth():
    ramp = 60 + X / 50
    planes = np.rint(256 * (ramp + np.random.default_rng(0).normal(0, 0.1, (5, *X.shape)))).astype(np.uint16)
    told = [replace(frame, traits=Traits(2, 1, 0.5, 0.5)) for frame in analysed(planes, 1 / 256)]
    assert rms(restored(told)[2] / 256 - ramp) < 0.15  # rounding to 8 bits would leave 0.29


@pytest.mark.parametrize("shape", [(1, 1), (3, 2), (1, 70), (40, 40), (41, 131)])
def test_any_size_works(shape):
    frames = analysed(noisy(np.full((3, *shape), 100), 5), interlaced=True)
    assert rms(Restorer()(frames, 1).luma - 100) < 12
