import numpy as np
import pytest
from PIL import Image, ImageDraw

from benchmarks import protocol
from benchmarks.neural import against_lanczos, still_psnr
from vidup.errors import UsageError
from vidup.geometry import Geometry, Size
from vidup.plugin import Hints
from vidup_filters.linear import Lanczos
from vidup_filters.neural import Neural, NeuralFast

both = pytest.mark.parametrize("method", [Neural, NeuralFast])


@pytest.fixture(scope="module")
def drawing():
    """Overlapping discs and lines with smooth edges, 240x192."""
    random = np.random.default_rng(0)
    image = Image.new("L", (960, 768), 128)
    pen = ImageDraw.Draw(image)
    for _ in range(25):
        pen.circle(
            random.integers(900, size=2).tolist(), random.integers(20, 150), int(random.integers(30, 220))
        )
        pen.line(random.integers(900, size=4).tolist(), int(random.integers(30, 220)), 10)
    return np.asarray(image.resize((240, 192), Image.Resampling.BICUBIC))


def score(method, small, truth, hints=Hints()):  # noqa: B008
    return protocol.psnr(protocol.enlarge(method, small, protocol.size_of(truth), hints), truth)


@both
@pytest.mark.parametrize(
    "source", [(218, 175), (160, 128), (141, 113), (120, 96), (90, 85), (240, 96), (60, 48)]
)
def test_beats_lanczos_at_any_ratio(method, source, drawing):
    small = np.asarray(Image.fromarray(drawing).resize(source, Image.Resampling.BICUBIC))
    assert score(method(), small, drawing) > score(Lanczos(), small, drawing) + 1


@both
@pytest.mark.parametrize("source", [(48, 38), (30, 24), (24, 192)])
def test_beats_lanczos_by_repetition(method, source, drawing):
    small = np.asarray(Image.fromarray(drawing).resize(source, Image.Resampling.BICUBIC))
    assert score(method(), small, drawing) > score(Lanczos(), small, drawing)


@both
@pytest.mark.parametrize("hints", [Hints(), Hints(5, 0), Hints(0, 4), Hints(50, 50)])
@pytest.mark.parametrize("target", [(21, 9), (31, 13), (42, 18), (56, 20), (190, 81)])
def test_flat_stays_flat(method, hints, target):
    enlarge = method().prepare(Geometry(Size(21, 9), Size(*target)))
    for level in (0, 16, 127.37, 255):
        assert np.abs(enlarge(np.full((9, 21), level, np.float32), hints) - level).max() < 1e-3


@both
@pytest.mark.parametrize(
    ("condition", "hints"), [("noise5", Hints(5, 0)), ("noise25", Hints(25, 0)), ("crf23", Hints(0, 4))]
)
def test_the_right_hint_helps(method, condition, hints, drawing):
    small = protocol.degrade([drawing] * 2, 1.5, condition)[1]
    hinted = score(method(), small, drawing, hints)
    assert hinted > score(method(), small, drawing) + 0.2
    assert hinted > score(Lanczos(), small, drawing) + 0.5


def test_options_override_the_hints(drawing):
    def run(method, hints):
        return protocol.enlarge(method, drawing, Size(360, 288), hints)

    expected = run(NeuralFast(), Hints(6, 2))
    assert np.array_equal(run(NeuralFast.configured({"noise": "6"}), Hints(1, 2)), expected)
    assert np.array_equal(run(NeuralFast(noise=6, compression=2), Hints(0, 9)), expected)
    assert np.array_equal(run(NeuralFast(noise=0, compression=0), Hints(6, 2)), run(NeuralFast(), Hints()))
    assert not np.array_equal(run(NeuralFast(), Hints()), expected)
    with pytest.raises(UsageError, match="noise"):
        Neural(noise=-1)


@both
def test_earlier_frames_leave_no_trace(method, drawing):
    plane = drawing.astype(np.float32)
    enlarge = method().prepare(Geometry(Size(240, 192), Size(408, 326)))
    first = enlarge(plane, Hints(1, 1)).copy()
    enlarge(np.full_like(plane, np.nan), Hints(9, 3))
    assert np.array_equal(enlarge(plane, Hints(1, 1)), first)


def test_a_plane_of_another_size_is_refused():
    with pytest.raises(ValueError, match="expected a plane"):
        Neural().prepare(Geometry(Size(8, 8), Size(12, 12)))(np.zeros((8, 9), np.float32), Hints())


@pytest.mark.parametrize(
    ("name", "floors"), [("neural", (3.0, 2.3, 37.0)), ("neural-fast", (2.6, 1.9, 36.3))]
)
def test_quality_on_the_standard_sets(name, floors, data):
    set14 = protocol.still_set("set14")
    for ratio, floor in zip((1.5, 2), floors, strict=False):
        assert still_psnr(name, set14, ratio) - still_psnr("bicubic", set14, ratio) >= floor
    assert still_psnr(name, protocol.still_set("set5"), 2) >= floors[2]


@pytest.mark.parametrize(("condition", "floor"), [("crf23", 0.5), ("noise5", 0.7)])
def test_quality_on_damaged_clips(condition, floor, data):
    scores = [against_lanczos(["neural"], protocol.clip(name, 8), condition)[0] for name in protocol.CLIPS]
    gain, flicker = np.mean(scores, axis=0)
    assert gain >= floor
    assert flicker <= 1
