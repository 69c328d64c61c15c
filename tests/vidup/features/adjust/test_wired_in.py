"""The option, the words, and the feature among the others."""

import json

import numpy as np
import pytest
from skimage import color

import vidup
from tests.clips import made
from tests.vidup.effects import written
from tests.vidup.features.adjust.scenes import dark, error, faded, good, lit_by, noise, with_cast
from tests.vidup.pipeline.worn import converted
from vidup.cli.main import main
from vidup.errors import UsageError, VidupError
from vidup.features import read_options
from vidup.features.adjust import Adjust

QUICK = {"method": "bicubic", "deinterlace": "off", "flicker_check": False}


@pytest.fixture
def file_of(tmp_path):
    return lambda picture, count=3: written(tmp_path / "in.y4m", np.array(count * [picture]))


@pytest.mark.parametrize(
    ("given", "spelt"),
    [
        ("Hue=20, AUTO,brightness=0,25", "auto,brightness=0.25,hue=20"),
        ({"auto": True, "warmth": -0.5, "contrast": 1}, "auto,warmth=-0.5"),
        ({"auto": False}, "off"),
        (True, "auto"),
        ("saturation=1", "off"),
    ],
)
def test_it_has_one_spelling(given, spelt):
    assert read_options(adjust=given).features["adjust"] == spelt


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ("brightnes=1", "brightness"),
        ("brightness=20", "from -1 to 1"),
        ("hue", "from -180 to 180"),
        ("hue=nan", "from -180 to 180"),
        ("hue=1,hue=2", "twice"),
        ("auto=0", "stands alone"),
    ],
)
def test_a_wrong_value_is_refused(given, said):
    with pytest.raises(UsageError, match=said):
        read_options(adjust=given)


@pytest.mark.parametrize(
    ("picture", "flaws"),
    [(good(), ()), (faded(good()), ("faded",)), (dark(lit_by(1, 0.8, 0.6)), ("dark", "tinted"))],
    ids=["good", "faded", "dark and tinted"],
)
def test_flaws_are_named_and_left(file_of, picture, flaws):
    result, (luma, _, _) = converted(file_of(picture), **QUICK)
    assert result.source_light == flaws
    assert any("--adjust auto" in note for note in result.notes) == bool(flaws)
    assert Adjust.summary_words(result.report()) == [("Source", flaw) for flaw in flaws]
    assert np.array_equal(luma[0], np.rint(picture[0]))


def test_the_preview_names_them(file_of, tmp_path):
    vidup.convert(file_of(dark(good()), 12), None, preview=tmp_path / "look.html", **QUICK)
    assert "seems dark; --adjust auto corrects that" in (tmp_path / "look.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("picture", "count"), [(good(), 0), (dark(good()), 3)], ids=["good", "dark"])
def test_the_summary_claims_only_what_was_done(file_of, tmp_path, capsys, picture, count):
    names = [str(file_of(picture)), str(tmp_path / "out.y4m"), f"--report={tmp_path / 'report.json'}"]
    assert main([*names, "--method=bicubic", "--deinterlace=off", "--adjust=auto"]) == 0
    said = "".join(capsys.readouterr())
    assert ("adjusted in light" in said, "little or nothing" in said) == (bool(count), not count)
    assert json.loads((tmp_path / "report.json").read_text())["adjusted_frames"] == count


@pytest.mark.parametrize("repair", ["off", "cast"])
def test_a_cast_is_taken_out_once(file_of, repair):
    source = file_of(with_cast(good()), 10)
    result, (_, blue, red) = converted(source, adjust="auto", repair=repair, **QUICK)
    assert [blue.mean(), red.mean()] == pytest.approx(good()[1:].mean((1, 2)), abs=3)
    assert result.repaired == ("cast",) and not any("--repair" in note for note in result.notes)


@pytest.mark.parametrize("layout", ["yuvj422p", "yuv420p10le", "gray", "gbrp"])
def test_every_format_gets_the_same_light(file_of, tmp_path, layout):
    source = made(tmp_path / "in.mkv", "-i", file_of(faded(good())), f"-pix_fmt {layout} -c:v ffv1")
    _, (luma, _, _) = converted(source, adjust="auto", pix_fmt="yuv420p", **QUICK)
    assert np.corrcoef(luma[0].ravel(), good()[0].ravel())[0, 1] > 0.99
    assert luma.min() < 26 and luma.std() > 0.92 * good()[0].std()


def test_arrays_take_a_dict():
    rgb = color.ycbcr2rgb(np.moveaxis(good(), 0, 2)).clip(0, 1)
    (out,) = vidup.upscale_frames([0.45 * rgb], scale=1, method="bicubic", adjust={"auto": True})
    assert error(out, rgb) < 0.03


def test_hdr_is_refused(file_of, tmp_path):
    source = made(tmp_path / "hdr.mkv", "-i", file_of(dark(good())), "-vf setparams=color_trc=smpte2084")
    with pytest.raises(VidupError, match="is HDR"):
        converted(source, adjust="auto", **QUICK)
    assert not any("seems" in note for note in converted(source, **QUICK)[0].notes)


def test_the_flicker_check_takes_no_stretched_change_for_its_own(tmp_path):
    clip = np.array([dark(good(), 0.4 + 0.05 * (n % 2)) for n in range(8)])
    options = QUICK | {"adjust": "auto", "restore": "on", "flicker_check": True}
    result, (luma, _, _) = converted(written(tmp_path / "in.y4m", clip), **options)
    assert luma.mean() > 100 and result.flicker.score < 0.75


def test_restoration_keeps_noise_from_being_stretched(tmp_path):
    clip = np.array(8 * [dark(good())])
    clip[:, 0] += noise(4, clip[:, 0].shape)
    _, (luma, _, _) = converted(written(tmp_path / "in.y4m", clip), adjust="auto", restore="on", **QUICK)
    assert luma.std() > 2 * clip[:, 0].std() * 0.9
    assert np.diff(luma, axis=0).std() < 1.2 * np.diff(clip[:, 0], axis=0).std()
