"""Each fault is found, named and mended in a whole conversion, and no other with it."""

from collections import Counter

import numpy as np
import pytest
from skimage.registration import phase_cross_correlation

import vidup
from benchmarks import faults
from tests.vidup.features.repair.footage import FAULTS, OF_TAPE, on_tape, pan, repaired, written
from tests.vidup.pipeline.worn import converted, errors
from vidup.base.notes import Notes
from vidup.features import read_options
from vidup.features.dirt import Dirt
from vidup.features.dirt.proof import Evidence, is_proven
from vidup.features.feature import feature_of
from vidup.features.repair import Faults
from vidup.pipeline.plan import make_plan
from vidup.results.tally import Tally

BOTH_DEPTHS = [8, pytest.param(10, marks=pytest.mark.slow)]  # `test_effects` holds the two depths together
# The share of each plane's error that may be left. None is a plane that the fault spares.
LEFT = {
    "wobble": (0.7, 0.9, 0.9),
    "dropouts": (0.45, None, None),
    "dirt": (0.45, 0.75, 0.75),
    "pulsing": (0.45, 0.8, 0.8),
    "cast": (None, 0.45, 0.45),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_named_with_its_option_and_left_alone(tmp_path, fault):
    clip = faults.with_faults(on_tape(pan(32)) if fault in OF_TAPE else pan(32), [FAULTS[fault]])
    result, pixels = repaired(tmp_path, clip, "auto", fault in OF_TAPE)
    assert (result.source_faults, result.repaired) == ((fault,), ())
    assert sum(f"; --repair {fault} " in note for note in result.notes) == 1
    assert result.report()["source_faults"] == [fault]
    assert errors(pixels, repaired(tmp_path, clip, "off", fault in OF_TAPE)[1]).max() == 0


@pytest.mark.parametrize("depth", BOTH_DEPTHS)
@pytest.mark.parametrize("fault", LEFT)
def test_a_fault_is_mended_on_every_plane_that_has_it(tmp_path, fault, depth):
    clip, how = faults.with_faults(pan(), [FAULTS[fault]]), (fault in OF_TAPE, depth)
    wanted, left_in = (repaired(tmp_path, each, "off", *how)[1] for each in (pan(), clip))
    result, pixels = repaired(tmp_path, clip, fault, *how)
    assert result.repaired == (fault,)
    for after, before, share in zip(
        errors(pixels, wanted), errors(left_in, wanted), LEFT[fault], strict=True
    ):
        assert after < (share * before if share else 0.3)


def steps_of(plane):
    inner = (plane - plane.mean((1, 2), keepdims=True)) * np.outer(*map(np.hanning, plane.shape[1:]))
    pairs = zip(inner[1:], inner, strict=False)
    return np.array(
        [phase_cross_correlation(*pair, upsample_factor=20, normalization=None)[0] for pair in pairs]
    )


@pytest.mark.parametrize("depth", BOTH_DEPTHS)
def test_shake_goes_and_the_pan_stays(tmp_path, depth):
    clip = faults.with_faults(pan(32), [faults.shake])
    result, pixels = repaired(tmp_path, clip, "shake", depth=depth, flicker_check=True)
    margin = result.report()["shake_margin"]
    assert result.repaired == ("shake",) and 0.02 < margin["mean"] <= margin["most"] <= 0.1
    assert any(note.startswith("steadying cut off") for note in result.notes)
    for plane, spoiled, spacing in zip(pixels, np.moveaxis(clip, 1, 0), (1, 2, 2), strict=True):
        steps = spacing * steps_of(plane)
        assert steps.std(0).max() < 0.25 * steps_of(spoiled).std(0).min()
        assert steps.mean(0) * (1 - margin["mean"]) == pytest.approx((-0.25, -1), abs=0.15)
    assert not result.flicker.flagged


def test_pulsing_in_one_part_of_the_picture_is_evened_out(tmp_path):
    clip, pulses = pan(), np.random.default_rng(0).normal(0, 0.06, (24, 1, 1))
    clip[:, 0] = 16 + (clip[:, 0] - 16) * (1 + pulses * np.interp(np.arange(192), (0, 110), (1, 0)))
    result, (luma, *_) = repaired(tmp_path, clip, "pulsing")
    before, after = ((each - pan()[:, 0])[..., :60].mean((1, 2)) for each in (clip[:, 0], luma))
    assert result.repaired == ("pulsing",) and np.diff(after).std() < 0.35 * np.diff(before).std()


def test_repeats_of_a_pulsing_picture_stay_alike(tmp_path):
    clip = faults.with_faults(pan(20) * np.linspace(0.7, 1, 20).reshape(-1, 1, 1, 1), [faults.pulsing])
    source = written(tmp_path / "in.y4m", clip.repeat(2, 0), noise=0)
    result, (luma, *_) = converted(source, method="bicubic", repair="pulsing")
    assert result.repaired == ("pulsing",) and np.abs(luma[::2] - luma[1::2]).mean() < 0.4


def test_each_scene_loses_its_own_cast(tmp_path):
    clean = np.concatenate([pan(12), pan(12)[:, :, ::-1]])
    clip = clean + np.repeat([[0, -7, 9], [0, 8, -6]], 12, 0)[..., None, None]
    _, (_, *chroma) = repaired(tmp_path, clip, "cast")
    left = np.mean(chroma, (2, 3)).T - clean[:, 1:].mean((2, 3))
    assert np.abs(left).max() < 4 and max(np.ptp(part, 0).max() for part in (left[:12], left[12:])) < 0.6


def test_dirt_on_repeated_frames_goes(tmp_path):
    clip = faults.with_faults(pan(12, 2.0), [faults.dirt]).repeat(2, 0)
    source = written(tmp_path / "in.y4m", clip, noise=0.3)
    assert vidup.convert(source, tmp_path / "out.y4m", "bicubic", scale=1, repair="dirt").repaired == (
        "dirt",
    )


def test_a_detailed_picture_has_its_dropouts_filled_too(tmp_path):
    """Hundreds of its own streaks stand out as much as a faint dropout."""
    clean = pan(8)
    clean[:, 0, :64] += np.random.default_rng(0).choice([-20, 0, 20], (8, 64, 16)).repeat(12, 2)
    clip = clean.copy()
    for luma, row, start in zip(clip[:, 0], [80, 104] * 4, [10, 70, 130, 10] * 2, strict=True):
        luma[row, start : start + 50] = 235
    _, (luma, *_) = repaired(tmp_path, clip, "dropouts")
    assert np.abs(luma - clean[:, 0])[:, 72:].max() < 60


def test_the_line_between_an_edge_and_a_dropout_stays(tmp_path):
    clean = pan(8, 0.0)
    clean[:, 0, :60], clean[:, 0, 60:80] = 70, 205
    clip = clean.copy()
    for luma, start in zip(clip[:, 0], [10, 70, 130, 70] * 2, strict=True):
        luma[62:64, start : start + 45] = 20
    _, (luma, *_) = repaired(tmp_path, clip, "dropouts")
    assert np.abs(luma - clean[:, 0]).max() < 25


def test_the_option_to_give_keeps_what_is_mended_already(tmp_path):
    clip = faults.with_faults(pan(32), [faults.pulsing, faults.cast])
    notes = repaired(tmp_path, clip, "cast,dirt")[0].notes
    assert "the exposure pulses; --repair dirt,pulsing,cast evens it out" in notes
    assert "found little or no dirt to repair" in notes


@pytest.mark.parametrize(
    ("given", "mending"),
    [
        ("Cast, DIRT", ["dirt", "cast"]),
        (["shake"], ["shake"]),
        ("all", [*FAULTS, "hum", "hiss"]),
        (True, [*FAULTS, "hum", "hiss"]),
        (False, []),
        ("shake,auto", ["wobble", "dropouts", "shake"]),
        ("auto", ["wobble", "dropouts"]),
    ],
    ids=str,
)
def test_what_repair_takes(tmp_path, given, mending):
    source = written(tmp_path / "in.y4m", pan(2))
    plan = make_plan(str(source), "out.mkv", read_options(repair=given), Notes())
    assert list(feature_of(Faults, plan.features).mending) == mending


@pytest.mark.parametrize(
    ("given", "words"), [("dust", "dust"), ("off,dirt", "cannot be off"), ("", "repair")]
)
def test_a_wrong_repair_is_refused(given, words):
    with pytest.raises(vidup.UsageError, match=words):
        read_options(repair=given)


def test_a_fault_in_a_short_stretch_is_reported_if_it_is_mended():
    marks = Counter({(Dirt.seen, True): 3, (Dirt.seen, False): 500})
    assert not Dirt.is_found(marks)
    marks[Dirt.mended, True] = 20
    fields = Faults(("dirt",), ("dirt",)).report_fields(Tally(503, marks=marks), notes := Notes())
    assert fields == {"source_faults": ("dirt",), "repaired": ("dirt",)}
    assert not any("found little" in note for note in notes.choices)


@pytest.mark.parametrize(
    ("places", "sure", "is_dirty"),
    [([10, 60, 110], 1, True), ([10, 60], 1, False), ([10, 14, 18, 12], 1, False), ([10, 60, 110], 9, False)],
    ids=["dirt", "two glints", "a mouth", "a busy drawing"],
)
def test_dirt_is_proven_by_specks_in_several_calm_places(places, sure, is_dirty):
    assert is_proven([Evidence(sure, np.array([[50, across]])) for across in places]) == is_dirty
