"""How well the methods and the denoiser follow a source's damage, at ×1.5."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from benchmarks import protocol
from benchmarks.flicker_tables.stages import denoised, enlarged, hinted
from benchmarks.protocol import CLIPS
from vidup import registry
from vidup.analysis.traits.estimate import estimate_hints
from vidup.picture.frames import Frame
from vidup.plugin import Method

_FIXED_SETTINGS = {
    "general-ar": [{"fidelity": value} for value in (10, 25, 50, 100, 300, 1000)],
    "edge-cls": [{"smoothness": value} for value in (0.001, 0.003, 0.01, 0.03, 0.1)],
}
_truths = cache(protocol.clip)


@cache
def _sources(name: str, condition: str, denoise: bool = False) -> list[Frame]:
    if denoise:
        return denoised(_sources(name, condition))
    return hinted(protocol.degrade(_truths(name), 1.5, condition))


@cache
def _scores(method: Method, name: str, condition: str, denoise: bool = False) -> tuple[float, float]:
    truths = _truths(name)
    pictures = enlarged(method, _sources(name, condition, denoise), protocol.size_of(truths[0]))
    return protocol.mean_psnr(pictures, truths), protocol.flicker(pictures, truths)


def against_lanczos(method: Method, name: str, condition: str, denoise: bool = False) -> tuple[float, float]:
    """PSNR above that of Lanczos without denoising, and flicker as a multiple of its flicker."""
    psnr, flicker = _scores(method, name, condition, denoise)
    plain_psnr, plain_flicker = _scores(registry.create("lanczos"), name, condition)
    return psnr - plain_psnr, flicker / plain_flicker


def _row(label: str, method: Method, condition: str, denoise: bool = False) -> list[str]:
    results = [against_lanczos(method, name, condition, denoise) for name in CLIPS]
    return [label, *(f"{gain:+.2f} / {ratio:.2f}" for gain, ratio in (*results, np.mean(results, 0)))]


def hints() -> Iterator[list]:
    """estimated noise / estimated compression (true RMS error), in levels of 255."""
    yield ["source", *CLIPS]
    for condition in ("clean", "noise2", "noise5", "noise10", "crf18", "crf23", "crf30"):
        row = [condition]
        for name in CLIPS:
            frames, clean = _sources(name, condition), _sources(name, "clean")
            errors = [a.luma.astype(float) - b.luma for a, b in zip(frames, clean, strict=True)]
            noise, compression = np.mean([(f.hints.noise, f.hints.compression) for f in frames], 0)
            row.append(f"{noise:.1f} / {compression:.1f} ({np.sqrt(np.mean(np.square(errors))):.1f})")
        yield row


def defaults() -> Iterator[list]:
    """with default options, dB above Lanczos / flicker over Lanczos's."""
    yield ["method, source", *CLIPS, "mean"]
    for method in _FIXED_SETTINGS:
        for condition in ("clean", "crf23", "noise5"):
            yield _row(f"{method}, {condition}", registry.create(method), condition)


def clean() -> Iterator[list]:
    """on clean material, dB that the default is above the best fixed setting."""
    classics = sorted((protocol.DATA / "stills" / "classic").glob("*.png"))
    sets = {name: protocol.still_set(name) for name in ("set5", "set14")}
    sets["classic"] = [protocol.classic(path.stem) for path in classics]

    def psnr(method: Method, name: str) -> float:
        if name in CLIPS:
            return _scores(method, name, "clean")[0]
        pairs = [(protocol.shrink(truth, 1.5), protocol.size_of(truth)) for truth in sets[name]]
        pictures = [protocol.enlarge(method, small, size, estimate_hints(small)) for small, size in pairs]
        return protocol.mean_psnr(pictures, sets[name])

    yield ["method", *CLIPS, *sets]
    for method, settings in _FIXED_SETTINGS.items():
        fixed = [registry.create(method, setting) for setting in settings]
        best = {name: max(psnr(each, name) for each in fixed) for name in (*CLIPS, *sets)}
        yield [method, *(f"{psnr(registry.create(method), name) - best[name]:+.2f}" for name in best)]


def denoise() -> Iterator[list]:
    """noise5 with --denoise auto, dB above plain Lanczos / flicker over plain Lanczos's."""
    yield ["method", *CLIPS, "mean"]
    for method in ("lanczos", "general-ar", "neural"):
        yield _row(method, registry.create(method), "noise5", denoise=True)


def structure_tensor() -> Iterator[list]:
    """noise5, dB above Lanczos / flicker over Lanczos's."""
    yield ["method", *CLIPS, "mean"]
    for method, settings in (
        ("structure-tensor", {"kernels": "decimated", "noise": 0}),
        ("structure-tensor", {"noise": 0}),
        ("structure-tensor", {}),
        ("neural", {"noise": 0, "compression": 0}),
        ("bicubic", {}),
    ):
        label = " ".join([method, *(f"{key}={value}" for key, value in settings.items())])
        yield _row(label, registry.create(method, settings), "noise5")
