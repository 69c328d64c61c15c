"""The gain over ffmpeg's bwdif and Lanczos, on masters that are halved and damaged as real sources are.

python -m benchmarks.restoration [--masters FOLDER] [KIND...]
"""

import argparse
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import av
import numpy as np
from numpy.typing import NDArray

import vidup
from benchmarks.faults import Fault, spoil
from benchmarks.footage import ffmpeg
from benchmarks.protocol import DATA
from vidup.media.pixels import planes_of
from vidup.quality.metrics import psnr

MPEG2 = "mpeg2video -g 15 -bf 2 -q:v"
INNER = np.s_[3:-3, 4:-4, 4:-4]  # frames, rows, columns
# Colour as on VHS: blotchy, smeared along the lines, three pixels late and a line low.
BLEEDING = (
    "format=yuv444p,noise=c1s=24:c1f=t:c2s=24:c2f=t,gblur=sigma=4:sigmaV=1:steps=4:planes=6,"
    "chromashift=cbh=3:crh=3:cbv=1:crv=1,format=yuv422p"
)
# ffmpeg gets whichever of these does best on each kind, which no user could know beforehand.
CHAINS = [
    "null",
    "hqdn3d=2:2:3:3",
    "unsharp=3:3:0.3",
    "hqdn3d=2:2:3:3,unsharp=5:5:0.4",
    "hqdn3d=4:3:6:4,unsharp=5:5:0.7",
    "hqdn3d=7:5:9:7,unsharp=7:3:1",
    "hqdn3d=2:2:3:3,unsharp=5:5:-0.5",
]

Converter = Callable[[Path, Path], object]


class Damage(NamedTuple):
    encoder: str = "ffv1"
    softness: tuple[float, float] | None = None  # σ across and down, in source pixels
    filters: str = "null"  # at the source's size
    interlaced: bool = False
    faults: tuple[Fault, ...] = ()  # of tape or film, before `filters`
    earlier: "Damage | None" = None  # of the file that this one is a copy of; its filters may change the size


KINDS = {
    "sharp": Damage(),
    "dvd": Damage(f"{MPEG2} 4", (0.55, 0.55), "noise=alls=3:allf=t"),
    "tv": Damage(f"{MPEG2} 5", (0.55, 0.55), "noise=alls=3:allf=t", interlaced=True),
    "camcorder": Damage("mpeg2video -g 1 -q:v 3", (0.7, 0.6), "noise=alls=7:allf=t", interlaced=True),
    "tape": Damage("ffv1", (1.2, 0.5), "noise=alls=14:allf=t,gblur=sigma=0.6:sigmaV=0.01", interlaced=True),
    "fields": Damage(interlaced=True),
    "web": Damage("libx264 -crf 27"),
    "haloed": Damage(f"{MPEG2} 4", (0.4, 0.4), "unsharp=5:5:1.2"),
    "bled": Damage("ffv1", (1.0, 0.5), f"noise=c0s=6:c0f=t,{BLEEDING}", interlaced=True),
    "ripped": Damage(
        "libx264 -crf 23",
        filters="scale=iw/1.25:ih,unsharp=5:5:0.4",
        earlier=Damage(f"{MPEG2} 6", (0.5, 0.5), "scale=iw*1.25:ih,noise=c0s=8:c0f=t"),
    ),
    "uploaded": Damage(
        "libvpx-vp9 -crf 30 -b:v 0",
        filters="yadif=send_field:tff",
        earlier=Damage(f"{MPEG2} 4", (0.8, 0.5), "noise=c0s=16:c0f=t,gblur=0.9:sigmaV=0.01", interlaced=True),
    ),
    "enlarged": Damage(
        "libx264 -crf 20",
        filters="scale=iw*1.6:ih*1.5",
        earlier=Damage("flv -q:v 7", (0.4, 0.4), "scale=iw/1.6:ih/1.5"),
    ),
}


def scale(factor: float, kernel: str) -> str:
    return f"scale=iw*{factor}:ih*{factor}:flags={kernel}+accurate_rnd:in_h_chr_pos=0:out_h_chr_pos=0"


def make_source(master: Path, damage: Damage, source: Path) -> None:
    filters, encoding = [scale(0.5, "bicubic"), damage.filters], f"-threads 1 -c:v {damage.encoder}"
    if damage.earlier:
        make_source(master, damage.earlier, first := source.with_name("earlier.mkv"))
        master, filters = first, [damage.filters, "setsar=1"]
    if damage.softness:
        filters.insert(0, "gblur=steps=6:sigma={}:sigmaV={}".format(*(2 * each for each in damage.softness)))
    if damage.faults:
        *shrinking, later = filters
        small = source.with_name("small.y4m")
        subprocess.run([*ffmpeg(), "-i", master, "-vf", ",".join(shrinking), small], check=True)
        master, filters = spoil(small, damage.faults, source.with_name("spoiled.y4m")), [later]
    if damage.interlaced:
        filters.append("interlace=scan=tff:lowpass=off")
        encoding += " -flags +ildct+ilme -top 1 -field_order tt"
    subprocess.run([*ffmpeg(), "-i", master, "-vf", ",".join(filters), *encoding.split(), source], check=True)


def luma_and_colour(path: Path) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """Colour has Cb above Cr."""
    with av.open(str(path)) as container:
        frames = [planes_of(image) for image in container.decode(video=0)]
    colour = np.array([np.vstack(each[1:]) for each in frames], np.float32)
    return np.array([each[0] for each in frames], np.float32)[INNER], colour[INNER[0]]


def by_ffmpeg(chain: str, damage: Damage, source: Path, out: Path) -> None:
    filters = ["bwdif=mode=send_field:parity=tff"] * damage.interlaced + [chain, scale(2, "lanczos")]
    filters.append("format=yuv420p")
    subprocess.run(
        [*ffmpeg(), "-i", source, "-vsync", "passthrough", "-vf", ",".join(filters), out], check=True
    )


def converters(damage: Damage) -> dict[str, Converter]:
    ours = partial(vidup.convert, scale=2, pix_fmt="yuv420p", overwrite=True)
    return {
        "vidup": ours,
        "off": partial(ours, restore="off"),
        "general-ar": partial(ours, method="general-ar", restore="on"),
    } | {chain: partial(by_ffmpeg, chain, damage) for chain in CHAINS}


def scores(
    master: Path, damage: Damage, converters: Iterable[Converter]
) -> Iterator[tuple[float, float, float]]:
    """Each converter's PSNR of luma and of colour, and its true flicker."""
    truth, true_colour = luma_and_colour(master)
    with tempfile.TemporaryDirectory() as folder:
        make_source(master, damage, source := Path(folder, "source.mkv"))
        for convert in converters:
            convert(source, out := Path(folder, "out.y4m"))
            result, colour = luma_and_colour(out)
            yield (
                np.mean(list(map(psnr, result, truth))),
                np.mean(list(map(psnr, colour, true_colour))),
                np.sqrt(np.mean(np.diff(result - truth, axis=0) ** 2)),
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", help=f"of {', '.join(KINDS)} (default: all)")
    parser.add_argument(
        "--masters", type=Path, default=DATA / "masters", help="a folder of lossless MKV files"
    )
    asked = parser.parse_args()
    masters = sorted(asked.masters.glob("*.mkv")) or parser.error(f"no MKV file in {asked.masters}")
    print("| Source | vidup | Worst clip | Flicker | Not restored | `general-ar`, restored | ffmpeg's best |")
    print("|---|" + "---:|" * 6)
    of_colour = ["", "| Colour | vidup | Worst clip | Not restored | ffmpeg's best |", "|---|" + "---:|" * 4]
    for kind in asked.kinds or KINDS:
        tried = converters(KINDS[kind])
        found = np.array([list(scores(master, KINDS[kind], tried.values())) for master in masters]).T
        quality, colour, flicker = (dict(zip(tried, figures, strict=True)) for figures in found)
        gains = {name: each - quality["null"] for name, each in quality.items()}
        ours, steadiness = gains["vidup"], np.mean(flicker["vidup"] / flicker["null"])
        others = gains["off"].mean(), gains["general-ar"].mean(), max(gains[chain].mean() for chain in CHAINS)
        cells = [kind, f"{ours.mean():+.2f}", f"{ours.min():+.2f}", f"{steadiness:.2f}"]
        print("|", " | ".join([*cells, *(f"{gain:+.2f}" for gain in others)]), "|", flush=True)
        gains = {name: each - colour["null"] for name, each in colour.items()}
        ours, best = gains["vidup"], max(gains[chain].mean() for chain in CHAINS)
        cells = [f"{gain:+.2f}" for gain in (ours.mean(), ours.min(), gains["off"].mean(), best)]
        of_colour.append(f"| {kind} | {' | '.join(cells)} |")
    print(*of_colour, sep="\n")


if __name__ == "__main__":
    main()
