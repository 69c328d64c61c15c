"""Makes the README's picture from a worn copy of the DVD sample: python -m samples.side_by_side"""

import tempfile
from dataclasses import replace
from pathlib import Path

import av
from PIL import Image, ImageDraw, ImageFont

import vidup
from samples.make_samples import FOLDER, SAMPLES, cloth, write

WORN = replace(SAMPLES[-1], noise=3, softness=0.65)
METHODS = {"lanczos": "bwdif and Lanczos", "neural": "vidup"}
CROPS = ((940, 335, 1390, 530), (330, 370, 780, 530), (1100, 620, 1550, 740))  # in the 1920x1080 enlargement
LABEL_HEIGHT, GAP = 28, 6


def enlarged(source: Path, method: str) -> Image.Image:
    vidup.convert(
        source, out := source.with_name(f"{method}.y4m"), method, size="1080p", start=0.4, duration=0.02
    )
    with av.open(str(out)) as container:
        return next(container.decode(video=0)).to_image()


def main() -> None:
    width, height = CROPS[0][2] - CROPS[0][0], sum(bottom - top for _, top, _, bottom in CROPS)
    sheet = Image.new("RGB", (len(METHODS) * (width + GAP) - GAP, LABEL_HEIGHT + height), "white")
    with tempfile.TemporaryDirectory() as folder:
        write(WORN, cloth(), Path(folder))
        for place, (method, label) in enumerate(METHODS.items()):
            left, top = place * (width + GAP), LABEL_HEIGHT
            ImageDraw.Draw(sheet).text((left + 4, 4), label, "black", ImageFont.load_default(17))
            for crop in map(enlarged(Path(folder, WORN.name), method).crop, CROPS):
                sheet.paste(crop, (left, top))
                top += crop.height
    sheet.save(FOLDER.parent / "docs" / "side-by-side.png", optimize=True)


if __name__ == "__main__":
    main()
