"""Makes the README's picture from a frame of clean.mp4: python samples/side_by_side.py"""

from pathlib import Path

import av
from PIL import Image, ImageDraw, ImageFont

import vidup

FOLDER = Path(__file__).parent
METHODS = ("lanczos", "general-ar", "neural")
CROPS = ((940, 336, 1240, 526), (310, 370, 610, 530))  # in the 1920x1080 enlargement
LABEL_HEIGHT, GAP = 28, 6


def main() -> None:
    with av.open(str(FOLDER / "clean.mp4")) as container:
        frame = next(container.decode(video=0)).to_ndarray(format="rgb24")
    width, height = CROPS[0][2] - CROPS[0][0], sum(bottom - top for _, top, _, bottom in CROPS)
    sheet = Image.new("RGB", (len(METHODS) * (width + GAP) - GAP, LABEL_HEIGHT + height), "white")
    for place, method in enumerate(METHODS):
        enlarged = Image.fromarray(vidup.upscale(frame, scale=3, method=method))
        left, top = place * (width + GAP), LABEL_HEIGHT
        ImageDraw.Draw(sheet).text((left + 4, 4), method, "black", ImageFont.load_default(17))
        for crop in map(enlarged.crop, CROPS):
            sheet.paste(crop, (left, top))
            top += crop.height
    sheet.save(FOLDER.parent / "docs" / "side-by-side.png", optimize=True)


if __name__ == "__main__":
    main()
