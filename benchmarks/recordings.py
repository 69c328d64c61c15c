"""What finding a tape's recordings costs: CPU time against a default conversion, and memory on four hours.

python -m benchmarks.recordings [time] [memory]
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import vidup
from benchmarks.footage import ffmpeg, footage, measured
from vidup.media.opening import input_named
from vidup.media.read.probe import probe
from vidup.media.tracks.recordings.search import find_recordings

CODINGS = {
    "DV": ("avi", "-c:v dvvideo -pix_fmt yuv411p -c:a pcm_s16le"),
    "FFV1": ("mkv", "-c:v ffv1 -level 3 -g 1 -pix_fmt yuv422p -c:a flac"),
    "MPEG-2": ("ts", "-c:v mpeg2video -b:v 8M -g 15 -bf 2 -c:a mp2"),
    "H.264": ("mp4", "-c:v libx264 -preset veryfast -b:v 4M -c:a aac"),
}
SEARCH = (
    "import sys; from benchmarks.recordings import *; "
    "assert len(find_recordings(probe(input_named(sys.argv[1]))).recordings) == int(sys.argv[2])"
)


def part(path: Path, picture: Path, sound: str, filters: str, seconds: float, coding: str) -> Path:
    inputs = ["-stream_loop", "-1", "-i", str(picture), "-f", "lavfi", "-i", f"{sound}:r=48000"]
    output = ["-vf", filters, *f"-t {seconds} -r 30000/1001 -ac 2 {coding}".split(), str(path)]
    subprocess.run([*ffmpeg(), *inputs, *output], check=True, stderr=subprocess.DEVNULL)
    return path


def parts(folder: Path, ending: str, coding: str, size: str, seconds: float) -> list[Path]:
    """A recording, snow with hiss, and a blue screen."""
    walk, scaled = footage(folder, 46), f"scale={size}"
    kinds = {
        "picture": ("sine=440", f"{scaled},noise=c0s=8:c0f=t"),
        "snow": ("anoisesrc=a=0.3", f"{scaled},lutyuv=128:128:128,noise=c0s=100:c0f=t"),
        "blue": ("anoisesrc=a=0.003", f"{scaled},lutyuv=45:235:110,noise=c0s=4:c0f=t"),
    }
    return [part(folder / f"{name}.{ending}", walk, *kinds[name], seconds, coding) for name in kinds]


def tape(path: Path, pieces: list[Path]) -> Path:
    (listing := path.with_suffix(".txt")).write_text("".join(f"file {each.name}\n" for each in pieces))
    subprocess.run([*ffmpeg(), "-f", "concat", "-i", str(listing), "-c", "copy", str(path)], check=True)
    return path


def cpu_seconds(work, *arguments, **keywords) -> float:
    began = time.process_time()
    work(*arguments, **keywords)
    return time.process_time() - began


def time_taken(folder: Path) -> None:
    """A conversion's figure is in CPU seconds for a second of picture, with all defaults."""
    print("| Tape | Conversion | Search, picture only | A fifth blank, unsplit | A fifth blank, split |")
    for name, (ending, coding) in CODINGS.items():
        picture, snow, blue = parts(folder, ending, coding, "720:480", 4)
        converted = [
            cpu_seconds(vidup.convert, picture, folder / "out.mkv", overwrite=True, duration=seconds)
            for seconds in (0.2, 0.5, 3.5)  # the first loads the kernels, and the second has the fixed costs
        ]
        conversion = (converted[2] - converted[1]) / 3
        plain = probe(input_named(tape(folder / f"plain.{ending}", [picture] * 8)))
        mixed = probe(input_named(tape(folder / f"tape.{ending}", [*[picture] * 12, snow, blue, blue])))
        # A split converts only the four fifths that are picture.
        shares = [
            cpu_seconds(find_recordings, plain) / 32 / conversion,
            cpu_seconds(find_recordings, mixed, is_exact=False) / 48 / conversion,
            cpu_seconds(find_recordings, mixed) / 48 / conversion,
        ]
        print(f"| {name} | {conversion:.1f} s | " + " | ".join(f"{share:.1%}" for share in shares) + " |")


def memory(folder: Path) -> None:
    picture, snow, blue = parts(
        folder, "ts", "-c:v mpeg2video -q:v 20 -g 15 -c:a mp2 -b:a 64k", "176:120", 10
    )
    for count in (2, 48):
        path = tape(folder / "tape.ts", [*[picture] * 28, snow, blue] * count)
        peak = measured([sys.executable, "-c", SEARCH, path, str(count)]).peak_megabytes
        print(f"{5 * count} minutes with {count} recordings: {peak:.0f} MB at most")


PARTS = {"time": time_taken, "memory": memory}

if __name__ == "__main__":
    for wanted in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory() as scratch:
            PARTS[wanted](Path(scratch))
