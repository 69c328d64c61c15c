"""The cache of machine code, as separate runs of a small plugin meet it."""

import gc
import json
import logging
import os
import platform
import subprocess
import sys

import pytest

from vidup import jit
from vidup.base import words
from vidup.base.kernels import compiling
from vidup.base.kernels.sources import sources_digest

RUN = """
import json
from plug.main import scaled
print(json.dumps([scaled(2), sum(scaled.stats.cache_hits.values())]))
"""
OTHER_SIGNATURE = """
from numba.core.caching import Cache
load = Cache._load_overload
Cache._load_overload = lambda self, signature, context, new=None: load(self, signature, context)
"""
KERNEL = (
    "from vidup.jit import kernel\nfrom . import helper\n@kernel\ndef scaled(x): return helper.times(x)\n"
)
HELPER = "from vidup.jit import inline\nfrom .gain import GAIN\n@inline\ndef times(x): return x * GAIN\n"


class Plugin:
    def __init__(self, folder):
        self.package, self.cache = folder / "plug", folder / "cache"
        self.package.mkdir()
        for name, text in {"__init__": "", "main": KERNEL, "helper": HELPER, "gain": "GAIN = 3"}.items():
            self.write(name, text)

    def write(self, name, text):
        (self.package / f"{name}.py").write_text(text)

    def files(self):
        return [path for path in self.cache.rglob("*") if path.is_file()]

    def run(self, prelude="", **variables):
        """The kernel's answer, and whether it came from the cache."""
        environment = os.environ | {"NUMBA_CACHE_DIR": str(self.cache), "PYTHONDONTWRITEBYTECODE": "1"}
        printed = subprocess.check_output(
            [sys.executable, "-c", prelude + RUN], cwd=self.package.parent, env=environment | variables
        )
        answer, hits = json.loads(printed)
        return answer, bool(hits)


@pytest.fixture
def plugin(tmp_path):
    return Plugin(tmp_path)


@pytest.mark.slow
def test_only_a_change_in_what_it_imports_renews_a_kernel(plugin):
    assert plugin.run() == (6, False)
    plugin.write("other", KERNEL)
    assert plugin.run() == (6, True)
    plugin.write("gain", "GAIN = 4")
    assert plugin.run() == (8, False)
    assert len(plugin.files()) == 1


@pytest.mark.slow
def test_a_damaged_or_unwritable_cache_is_only_a_miss(plugin):
    plugin.run()
    (file,) = plugin.files()
    good = file.read_bytes()
    for damaged in (b"", good[:500] + bytes(100) + good[600:]):
        file.write_bytes(damaged)
        assert plugin.run() == (6, False)
    assert plugin.run() == (6, True)
    file.unlink()
    file.mkdir()
    assert plugin.run() == (6, False)
    assert not plugin.files()


@pytest.mark.slow
@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="the other CPU is x86")
def test_two_cpus_share_a_cache(plugin):
    older = {"NUMBA_CPU_NAME": "x86-64", "NUMBA_CPU_FEATURES": "+sse2"}
    assert [plugin.run(**cpu)[1] for cpu in ({}, older, {}, older)] == [False, False, True, True]


@pytest.mark.slow
def test_another_numba_gets_the_public_cache(plugin):
    assert plugin.run(OTHER_SIGNATURE) == (6, False)
    (index,) = (path for path in plugin.files() if path.suffix == ".nbi")
    assert plugin.run(OTHER_SIGNATURE) == (6, True)
    index.write_bytes(b"")
    assert plugin.run(OTHER_SIGNATURE) == (6, False)
    plugin.write("gain", "GAIN = 4")
    assert plugin.run(OTHER_SIGNATURE) == (8, False)


@pytest.mark.parametrize(
    "statement",
    [
        "import {}.parts.used",
        "import os, {}.parts.used as alias",
        "from {}.parts import used",
        "from .parts import (\n    absent,  # why\n    used as alias,\n)",
        "from .parts.used import *",
        "try:\n    from . import parts\nfinally:\n    pass",
    ],
)
def test_every_form_of_import_is_followed(tmp_path, monkeypatch, statement):
    digests = []
    for version in "01":
        package = f"{tmp_path.name}_{version}"
        (parts := tmp_path / package / "parts").mkdir(parents=True)
        monkeypatch.setitem(sys.modules, package, type("Package", (), {"__path__": [parts.parent]}))
        (parts / "__init__.py").write_text("from ..parts.used import A" * statement.startswith("try"))
        (parts / "used.py").write_text(f"A = {version}")
        # Both versions of the main module must read alike.
        (parts.parent / "main.py").write_text("\n".join(statement.format(package[:-1] + v) for v in "01"))
        digests.append(sources_digest(f"{package}.main"))
    assert digests[0] != digests[1]


def test_compiling_gets_two_lines_at_most_and_leaves_the_collector_on(monkeypatch, caplog):
    monkeypatch.setattr(compiling, "_LONG_WAIT", 0)
    for name in ("has_compiled", "_has_reassured"):
        monkeypatch.setattr(compiling.watcher, name, False)
    monkeypatch.setattr(compiling.watcher, "at_first_compile", None)
    monkeypatch.setattr(jit, "attach_cache", lambda dispatcher: None)
    first, second = jit.inline(lambda x: x + 1), jit.inline(lambda x: x * 2)
    with caplog.at_level(logging.INFO, "vidup"):
        assert jit.kernel(lambda x: second(first(x)))(1) == 4
    assert caplog.messages == [words.COMPILING, words.STILL_COMPILING]
    assert gc.isenabled()
