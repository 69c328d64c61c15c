import os
import sys
import tempfile

import numpy as np
import pytest

from vidup.media import vmaf

# On Linux, only bytes that are not UTF-8 make trouble.
NAMES = ["Jürgen 影片", *([os.fsdecode(b"J\xfcrgen")] if sys.platform == "linux" else [])]


@pytest.mark.skipif(not vmaf.is_available(), reason="this PyAV lacks libvmaf")
@pytest.mark.parametrize("name", NAMES, ids=ascii)
def test_the_temporary_folder_may_have_any_name(tmp_path, monkeypatch, name):
    (folder := tmp_path / name).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    picture = np.random.default_rng(0).integers(0, 256, (48, 64), np.uint8)
    assert vmaf.vmaf([picture] * 2, [picture] * 2) > 95
