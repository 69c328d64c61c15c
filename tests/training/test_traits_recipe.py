import numpy as np
import pytest
from skimage import data as pictures

from benchmarks import protocol
from tests.vidup.features.restore.scenes import noisy, pan
from training.damaged_pictures import COLUMNS, ROWS, damage
from training.traits.examples import LABEL, Examples
from vidup.analysis.traits import refinement
from vidup.analysis.traits.blocks import read_blocks
from vidup.analysis.traits.patches import Patches
from vidup.analysis.traits.spectra import GRID_OFFSETS, block_spectra


@pytest.mark.parametrize("condition", ["crf28", "noise4"])
def test_the_kernels_run_the_network_that_was_trained(condition):
    torch = pytest.importorskip("torch")
    from training.traits.blocks import WEIGHTS, Network

    (plane,) = protocol.degrade([pictures.camera()[100:, 100:][:ROWS, :COLUMNS]], 1, condition)
    network = Network()
    network.layers.load_state_dict({name: torch.tensor(value) for name, value in np.load(WEIGHTS).items()})
    grids = [block_spectra(plane, 1.0, offset) for offset in GRID_OFFSETS]
    magnitudes = np.array([grid.magnitudes.swapaxes(1, 2).reshape(-1, 64) for grid in grids])
    usable = (grids[0].usable * grids[1].usable).ravel()
    *amounts, evidence = (
        x.item() for x in network(torch.tensor(magnitudes[None]), torch.tensor(usable[None]))
    )
    expected = [*2 * np.expm1(np.maximum(amounts, 0)), evidence]
    assert read_blocks(plane, 1.0)[:3] == pytest.approx(expected, abs=2e-3)


def test_the_refiner_runs_the_network_that_was_trained(tmp_path):
    torch = pytest.importorskip("torch")
    from training.traits.refinement import Network, draw

    torch.manual_seed(0)
    learner = Network()
    learner.dense[-1].data *= 10
    np.savez(tmp_path / "new.npz", **learner.arrays())
    batch = draw(Examples(noisy(pan(2), 4)[None], np.zeros(1, LABEL)), np.random.default_rng(0))
    sample = Patches(batch.channels[0].numpy(), batch.contrasts[0].numpy())
    found = refinement.Network(tmp_path / "new.npz")(sample, batch.readings[0].numpy())
    assert found == pytest.approx(learner(batch)[0].detach().numpy(), abs=0.03)


def test_labels_split_the_error_into_noise_and_the_rest():
    noise, other = np.random.default_rng(0).normal(size=(2, 200, 200))
    assert damage(100 + 3 * noise + 4 * other, np.full_like(noise, 100), 3 * noise) == pytest.approx(
        (3, 4), 0.02
    )
