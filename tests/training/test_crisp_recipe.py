import numpy as np
import pytest

from benchmarks.protocol import DATA
from tests.vidup.features.crisp.test_redrawing_kernel import window_of
from tests.vidup.features.restore.scenes import pan, rms
from vidup.analysis.padded import MARGIN
from vidup.features.crisp.model import FAR
from vidup.features.crisp.redrawer import Redrawer

torch = pytest.importorskip("torch")


def test_the_kernel_runs_the_network_that_was_trained(tmp_path):
    from training.crisp.network import Network

    torch.manual_seed(0)
    learner = Network()
    learner.layers[-1].data.normal_(0, 0.05)
    np.savez(tmp_path / "new.npz", **learner.arrays())
    frames, planes = window_of((48, 64))
    made = Redrawer(1, tmp_path / "new.npz")(frames, 1).luma - frames[1].luma
    # The patch starts where the kernel's grid of quarter size does.
    apron = 27
    patch = planes[:, MARGIN - apron - FAR :, MARGIN - apron - FAR :][:, : 104 + 2 * FAR, : 120 + 2 * FAR]
    expected = learner(torch.tensor(patch[None]))[0, apron : apron + 48, apron : apron + 64].detach().numpy()
    assert rms(made - expected) < 0.03 * rms(expected)


@pytest.mark.skipif(not (DATA / "models").exists(), reason="needs the teacher's weights in the data folder")
def test_the_teacher_firms_up_a_soft_picture():
    from training.crisp.teacher import RATIO, Teacher

    (sharp,), (soft,) = (pan(1, softness)[:, 20:68, 80:128] for softness in (0, 0.9))
    taught = Teacher()(soft).reshape(48, RATIO, 48, RATIO).mean((1, 3))
    assert rms(np.diff(taught)) > 1.2 * rms(np.diff(soft.astype(float)))
    assert rms(taught - sharp) < 0.2 * sharp.std()
