"""Makes the picture of the page on repair, from damaged copies of a sample: python -m samples.repaired"""

import tempfile
from pathlib import Path

from PIL import Image

import vidup
from benchmarks import faults
from samples.make_samples import FOLDER
from samples.side_by_side import first_picture, sheet_of

# What was done to the sample, the repair, and the part of the 1280x720 enlargement to show.
CASES = (
    ((faults.dropouts, faults.dropouts, faults.wobble), "wobble,dropouts", (600, 50, 1050, 260)),
    ((faults.dirt, faults.dirt, faults.dirt, faults.cast), "all", (60, 100, 510, 310)),
)


def main() -> None:
    columns: dict[str, list[Image.Image]] = {"--repair off": [], "repaired": []}
    with tempfile.TemporaryDirectory() as folder:
        for damage, repair, crop in CASES:
            source = faults.spoil(FOLDER / "clean.mp4", damage, Path(folder, "spoiled.y4m"))
            for crops, asked in zip(columns.values(), ("off", repair), strict=True):
                part = {"start": 1.4, "duration": 0.04, "deinterlace": "off", "overwrite": True}
                vidup.convert(source, out := Path(folder, "out.y4m"), scale=2, repair=asked, **part)
                crops.append(first_picture(out).crop(crop))
    sheet_of(columns).save(FOLDER.parent / "docs" / "repaired.png", optimize=True)


if __name__ == "__main__":
    main()
