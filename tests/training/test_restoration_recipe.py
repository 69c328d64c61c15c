import numpy as np
import pytest

from vidup.features.restore import weights


def test_each_step_goes_on_from_the_weights_of_those_before():
    torch = pytest.importorskip("torch")
    from training.restoration import for_copies, together

    own, added = (
        {name: values[part] for name, values in weights.load().items()} for part in (np.s_[:12], np.s_[12:])
    )
    terms = torch.rand(2, 24, generator=torch.Generator().manual_seed(0))
    for learner, start in (for_copies.Network(own), own), (together.Network(own, added), weights.load()):
        expected = np.tensordot(terms[:, : len(start["filter"])], start["weights1"], 1)
        assert learner.mixed(terms)["weights1"].detach().numpy() == pytest.approx(expected, abs=1e-5)
    learner.layers[1].data += 0.1
    shipped = np.tensordot(terms, learner.arrays()["weights1"], 1)
    assert learner.mixed(terms)["weights1"].detach().numpy() == pytest.approx(shipped, abs=1e-4)
