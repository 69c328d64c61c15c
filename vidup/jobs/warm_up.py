"""Compiles the kernels that most previews and jobs need, by converting a few frames of a made-up DVD.

The installer and the app run this, so that a user's first video need not wait.
"""

import sys
from pathlib import Path

from vidup.jobs.convert import convert
from vidup.media.simulate import write_dvd


def warm_up(folder: Path) -> None:
    """It leaves its few small files in `folder`."""
    write_dvd(source := folder / "warm-up.mpg")
    convert(source, folder / "warm-up.mp4", device="tv", scale=2, overwrite=True)
    convert(source, None, preview=folder / "warm-up.html", scale=2, overwrite=True)


if __name__ == "__main__":
    warm_up(Path(sys.argv[1]))
