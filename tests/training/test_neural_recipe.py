import numpy as np
import pytest
from PIL import Image

from vidup.geometry import Geometry, Size
from vidup.plugin import Hints
from vidup_filters.neural import NeuralFast, weights

torch = pytest.importorskip("torch")

from training.neural import __main__ as training  # noqa: E402
from training.neural import batches  # noqa: E402
from training.neural.pictures import Pictures, split  # noqa: E402

RECIPE = training.Recipe((8, 8, 8, 8), rates={0: 2e-2, 50: 0}, polish_from=20)


@pytest.fixture(scope="module")
def pictures(tmp_path_factory):
    path = tmp_path_factory.mktemp("train") / "gb82" / "blocks.png"
    path.parent.mkdir()
    blocks = Image.fromarray(np.random.default_rng(0).integers(256, size=(40, 40), dtype=np.uint8))
    blocks.resize((240, 240), Image.Resampling.NEAREST).rotate(20, Image.Resampling.BICUBIC).save(path)
    return Pictures([path])


@pytest.fixture(scope="module", autouse=True)
def short_run():
    torch.set_num_threads(1)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(training, "CHECKPOINT_EVERY", 30)
        patch.setattr(training, "VALIDATION_BATCHES", 1)
        patch.setattr(training, "WARM_UP", 5)
        yield


@pytest.fixture(scope="module")
def network(pictures, tmp_path_factory):
    return training.train(RECIPE, pictures, pictures, tmp_path_factory.mktemp("run") / "run.pt")


def test_a_resumed_run_ends_with_the_same_weights(network, pictures, tmp_path, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(training, "validation_loss", interrupt)  # called just after the first checkpoint
        training.train(RECIPE, pictures, pictures, tmp_path / "run.pt")
    assert torch.load(tmp_path / "run.pt")["done"] == 30
    resumed = training.train(RECIPE, pictures, pictures, tmp_path / "run.pt").arrays()
    assert all(np.array_equal(resumed[name], values) for name, values in network.arrays().items())


@pytest.mark.parametrize("grid", [2, 3])
def test_the_kernel_runs_the_network_that_was_trained(grid, network, pictures, monkeypatch):
    monkeypatch.setattr(weights, "load", lambda name: network.arrays())
    source, hints = np.rint(pictures.crops(np.random.default_rng(0), 1, 40, 40)), Hints(3, 2)
    expected = network(torch.from_numpy(source), (grid, grid), hints)[0].detach().numpy()
    result = NeuralFast().prepare(Geometry(Size(40, 40), Size(40 * grid, 40 * grid)))(source[0], hints)
    margin = (len(result) - len(expected)) // 2
    assert np.abs(result[margin:-margin, margin:-margin] - expected).mean() < 0.4


def test_every_kind_of_damage_keeps_the_source_on_its_truth(pictures):
    random = np.random.default_rng(0)
    drawn = [batches.draw(pictures, random) for _ in range(40)]
    assert any(batch.hints.compression > 4 for batch in drawn)
    for batch in drawn:
        shrunk = [Image.fromarray(truth).resize((batches.PATCH,) * 2) for truth in batch.truth]
        assert np.corrcoef(np.ravel(shrunk), batch.source.ravel())[0, 1] > 0.9


def test_validation_pictures_are_not_trained_on(data):
    trained, validation = split(data / "train")
    assert validation
    assert not set(trained) & set(validation)
