"""Quality of the neural methods, with the hints of a conversion: `python -m benchmarks.neural`."""

import argparse
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from benchmarks import protocol
from benchmarks.papers import markdown
from benchmarks.protocol import Picture
from vidup import registry, taps
from vidup.analysis.traits.estimate import with_traits
from vidup.geometry import Geometry, Size
from vidup.picture.frames import Frame

METHODS = ("lanczos", "general-ar", "neural-fast", "neural")
STILLS = (
    ("set14", 1.5, "bicubic"),
    ("set14", 2, "bicubic"),
    ("set5", 2, "bicubic"),
    ("set14", 1.5, "area"),
    ("set14", 2, "area"),
    ("set14", 1.1, "bicubic"),
    ("set14", 1.7, "bicubic"),
    ("set14", 3, "bicubic"),
    ("set14", 4, "bicubic"),
)
SHRINKS = {"bicubic": taps.BICUBIC, "area": taps.AREA}
CLIP_RATIO = 1.5


def enlarged(name: str, planes: Sequence[Picture], size: Size) -> list[Picture]:
    """A clip, or a single picture, enlarged with the host's estimates of its damage."""
    enlarge = registry.create(name).prepare(Geometry(protocol.size_of(planes[0]), size))
    frames = (Frame((plane,), 1.0, index, Fraction(index), Fraction(1)) for index, plane in enumerate(planes))
    return [protocol.to_bytes(enlarge(f.luma.astype(np.float32), f.hints)) for f in with_traits(frames)]


def still_psnr(name: str, truths: Sequence[Picture], ratio: float, shrink: str = "bicubic") -> float:
    smalls = [protocol.shrink(truth, ratio, SHRINKS[shrink]) for truth in truths]
    pictures = [enlarged(name, [s], protocol.size_of(t))[0] for s, t in zip(smalls, truths, strict=True)]
    return protocol.mean_psnr(pictures, truths)


def against_lanczos(names: Sequence[str], truths: Sequence[Picture], condition: str) -> np.ndarray:
    """For each method, its PSNR minus Lanczos's and its flicker over Lanczos's."""
    small = protocol.degrade(truths, CLIP_RATIO, condition)
    clips = (enlarged(name, small, protocol.size_of(truths[0])) for name in ("lanczos", *names))
    lanczos, *scores = ((protocol.mean_psnr(clip, truths), protocol.flicker(clip, truths)) for clip in clips)
    return np.array([(psnr - lanczos[0], flicker / lanczos[1]) for psnr, flicker in scores])


def still_rows(names: Sequence[str]) -> Iterator[list[str | float]]:
    sets = {name: protocol.still_set(name) for name in ("set5", "set14")}
    for name, ratio, shrink in STILLS:
        base, *scores = (still_psnr(method, sets[name], ratio, shrink) for method in ("bicubic", *names))
        label = f"{name.title()} ×{ratio}" + (", area" if shrink == "area" else "")
        yield [label, base, *(f"{score:.2f} ({score - base:+.2f})" for score in scores)]


def clip_rows(names: Sequence[str]) -> Iterator[list[str]]:
    clips = {name: protocol.clip(name) for name in protocol.CLIPS}
    for condition in protocol.CONDITIONS:
        scores = {name: against_lanczos(names, truths, condition) for name, truths in clips.items()}
        scores["mean"] = np.mean(list(scores.values()), axis=0)
        for name, pairs in scores.items():
            yield [f"{condition}, {name}", *(f"{gain:+.2f} / {flicker:.3f}" for gain, flicker in pairs)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("methods", nargs="*", metavar="METHOD", help=f"by default {', '.join(METHODS)}")
    names = parser.parse_args().methods or METHODS
    if not protocol.DATA.is_dir():
        parser.error(f"the evaluation data is not at {protocol.DATA}; VIDUP_DATA names its folder")
    print("PSNR in dB, and the gain over bicubic\n")
    print(markdown(["", "bicubic", *names], list(still_rows(names))), flush=True)
    names = [name for name in names if name != "lanczos"]
    print(f"\nClips at ×{CLIP_RATIO}: dB above Lanczos / flicker as a ratio to Lanczos's\n")
    print(markdown(["", *names], list(clip_rows(names))))


if __name__ == "__main__":
    main()
