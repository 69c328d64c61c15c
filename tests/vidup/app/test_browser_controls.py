"""The tape's strip, light and colour, motion and sound, each as far as the file that it makes."""

import io
import wave

import numpy as np
import pytest
from PIL import Image

from tests import tapes
from tests.clips import lumas, made, opened, pattern
from tests.vidup.app.running import until
from vidup.features.crisp import FOR_TV

pytestmark = pytest.mark.slow

AS_IT_IS = "window.quick = {'--method': ['bicubic'], '--scale': ['1'], '--preset': ['ultrafast']}"


def test_a_tapes_recordings_are_unticked_joined_divided_named_and_dated(app, shelf, visit):
    blue, snow = ((screen, tapes.SILENCE, 1) for screen in (tapes.BLUE, tapes.SNOW))
    first, second, third, last = ((tapes.PICTURE, tapes.TONE, seconds) for seconds in (1, 1, 1, 2))
    tapes.capture(
        shelf / "tape.mkv", first, blue, second, snow, third, blue, last, coding="-c:v ffv1 -g 1 -c:a flac"
    )
    (tab := visit()).page.evaluate(AS_IT_IS)
    tab.preview("tape.mkv")
    tab.shows("4 recordings, and 3 seconds without a picture")
    tab.expect(tab.page.locator(".clip .length")).to_have_text(["0:01", "0:01", "0:01", "0:02"])
    tab.expect(tab.page.locator(".clip img").first).to_be_visible()
    tab.lists("tape-hd.mp4")

    tab.box("Keep recording 1").uncheck()
    tab.button("Join the next to recording 2").click()
    tab.button("Divide recording 3").click()
    tab.page.get_by_role("slider", name="Where the second part begins").fill("0.6")
    tab.expect(tab.page.locator(".cut[src]")).to_be_visible()
    tab.button("Divide here").click()
    tab.type("Name of recording 4", "Christmas")
    tab.type("Date of recording 4", "1994-12-25")
    tab.lists("tape-02-hd.mp4", "tape-03-hd.mp4", "Christmas.mp4")
    tab.add()
    assert [len(lumas(app.out / name)) for name in app.finish()] == [30, 6, 14]
    with opened(app.out / "Christmas.mp4") as clip:
        assert clip.metadata["creation_time"].startswith("1994-12-25")


def test_crispness_starts_at_the_purposes_own_and_the_picture_follows(app, shelf, visit):
    made(shelf / "a.mkv", pattern(0.12), "-vf gblur=sigma=1,noise=alls=8:allf=t -c:v ffv1")
    (tab := visit()).page.evaluate("window.quick = {'--scale': ['2'], '--preset': ['ultrafast']}")
    tab.preview("a.mkv")
    tab.expect(slider := tab.page.get_by_role("slider", name="Crispness")).to_be_enabled()
    assert float(slider.input_value()) == FOR_TV
    tab.page.get_by_role("radio", name="A computer").check()
    tab.expect(slider).to_have_value("0")

    def finished_picture():
        tab.expect(tab.page.locator("#size")).to_contain_text("B")
        return np.array(Image.open(io.BytesIO(tab.page.locator("#wipe").screenshot())), int)

    faithful = finished_picture()
    with tab.page.expect_response(
        lambda answer: "preview" in answer.url and '"crisp":1' in (answer.request.post_data or "")
    ):
        slider.fill("1")
    until(lambda: np.abs(finished_picture() - faithful)[:, -50:].mean() > 1)
    tab.add()
    assert "--crisp=1" in app.jobs()["a-hd.mkv"]


def colours_after(tab):
    """As they are on the screen, at the right of the line."""
    shot = Image.open(io.BytesIO(tab.page.locator("#wipe").screenshot())).convert("RGB")
    return np.array([shot.getpixel((shot.width * 3 // 4, shot.height * row // 8)) for row in (3, 7)], int)


def test_the_picture_follows_the_light_at_once_and_as_the_file_will_be(app, shelf, visit):
    two_colours = "-f lavfi -i color=0x806050:s=64x48:r=5:d=1,drawbox=y=24:c=0x405070:t=fill"
    made(shelf / "a.mkv", two_colours, "-c:v ffv1")
    (tab := visit()).page.evaluate(AS_IT_IS)
    tab.preview("a.mkv")
    tab.expect(tab.page.locator("#size")).to_contain_text("B")
    plain, picture = colours_after(tab), tab.page.get_by_alt_text("After").get_attribute("src")
    tab.unfold("Light and colour")
    for name, value in (
        ("Brightness", "0.3"),
        ("Contrast", "1.4"),
        ("Saturation", "1.5"),
        ("Warmth", "-0.4"),
        ("Hue", "30"),
    ):
        tab.page.get_by_role("slider", name=name).fill(value)
    tab.expect(tab.page.locator("#command")).to_contain_text("hue=30")
    shown = colours_after(tab)
    assert tab.page.get_by_alt_text("After").get_attribute("src") == picture  # no new one was waited for
    tab.add()
    app.finish()
    with opened(app.out / "a-hd.mp4") as output:
        in_the_file = next(output.decode(video=0)).to_ndarray(format="rgb24")[[18, 42], 48]
    assert np.abs(shown - in_the_file).max() <= 5 < 20 < np.abs(plain - in_the_file).max()


def test_auto_shows_before_its_own_preview_is_made(app, shelf, visit):
    made(
        shelf / "a.mkv", pattern(1, "96x64", 5), "-vf eq=contrast=0.45:saturation=0.5,noise=alls=3 -c:v ffv1"
    )
    (tab := visit()).page.evaluate(AS_IT_IS)
    tab.preview("a.mkv")
    tab.expect(tab.page.locator("#size")).to_contain_text("B")
    tab.unfold("Light and colour")
    with tab.page.expect_response("**/api/preview") as first:
        tab.switch("Auto").check()
    view = first.value.json()
    assert view["step"] == "pictures"
    red = view["picture"]["light"]["curves"][0]
    assert red[40] - red[24] > 1.2 * 16 / 64  # more contrast
    tab.expect(tab.page.locator("#command")).to_contain_text("--adjust auto")


def test_smoother_motion_and_hum_can_be_seen_and_heard_before_and_after(app, shelf, visit):
    humming = (
        f"-f lavfi -i {tapes.HUM}:d=8 -f lavfi -i {tapes.hiss(0.001)}:d=8 -filter_complex amix=normalize=0"
    )
    made(shelf / "a.mkv", pattern(8, "32x32", 12.5), humming, "-c:v ffv1 -c:a flac")
    (tab := visit()).page.evaluate(AS_IT_IS)
    tab.preview("a.mkv")
    for name in "Smoother motion", "The sound hums":
        tab.switch(name).check()
    tab.expect(tab.switch("The sound hisses")).to_be_visible()
    tab.shows("50 frames a second")
    tab.button("See it move").click()

    def loudness(button):
        tab.button(button).click()
        heard = "sounds => sounds.filter(each => !each.muted && each.currentTime).map(each => each.src)"
        (address,) = until(lambda: tab.page.locator("audio").evaluate_all(heard))
        with wave.open(io.BytesIO(app.request("GET", address.removeprefix(app.address)).body)) as sound:
            assert sound.getnframes() / sound.getframerate() == pytest.approx(3, abs=0.05)
            return np.frombuffer(sound.readframes(sound.getnframes()), np.int16).std()

    assert loudness("Hear before") > 5 * loudness("Hear after")
    tab.add()
    assert {"--rate=smooth", "--repair=auto,hum"} <= set(app.jobs()["a-hd.mp4"])
