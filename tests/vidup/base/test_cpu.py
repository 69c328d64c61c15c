"""Finding ARM's dot-product instruction. CI also runs the detection on emulated CPUs with and without it."""

from types import SimpleNamespace

import pytest

from vidup.base.kernels import cpu


@pytest.mark.parametrize(
    ("system", "machine", "answer", "expected"),
    [
        ("linux", "aarch64", 0x119FFF, True),  # Cortex-A76
        ("linux", "aarch64", 0x8FF, False),  # Cortex-A72
        ("linux", "x86_64", 0xFFFFFFFF, False),
        ("win32", "ARM64", 1, True),
        ("win32", "ARM64", 0, False),
        ("darwin", "arm64", None, True),
        ("darwin", "x86_64", None, False),
    ],
)
def test_the_system_is_asked(monkeypatch, system, machine, answer, expected):
    library = SimpleNamespace(
        getauxval=lambda key: {16: answer}[key], IsProcessorFeaturePresent=lambda key: {43: answer}[key]
    )
    loaders = {"CDLL": lambda name: library, "WinDLL": lambda name: library}
    monkeypatch.setattr(cpu, "ctypes", SimpleNamespace(c_ulong=int, **loaders))
    monkeypatch.setattr(cpu, "sys", SimpleNamespace(platform=system))
    monkeypatch.setattr(cpu, "platform", SimpleNamespace(machine=lambda: machine))
    assert cpu.has_dot_product() is expected
