"""No command replaces a file without `-y`, and each refuses before it does any work."""

import shutil
from pathlib import Path

import pytest

FAST = "--method bicubic --scale 1 --deinterlace off -t 0.1"


@pytest.mark.parametrize(
    ("command", "taken"),
    [
        (f"in.mp4 out.y4m {FAST}", "out.y4m"),
        (f"in.mp4 out.y4m {FAST} --report r.json", "r.json"),
        (f"in.mp4 {FAST} --preview look.html", "look.html"),
        (f"in.mp4 {FAST} --preview look.mp4", "look.mp4"),
        ("compare in.mp4 --methods bicubic --report r.json", "r.json"),
        ("flicker in.mp4 in.mp4 --report r.json", "r.json"),
    ],
)
def test_a_file_is_replaced_only_with_permission(vidup, clip, command, taken):
    shutil.copy(clip, "in.mp4")
    Path(taken).write_bytes(b"the user's")
    status, _, lines = vidup(*command.split())
    assert (status, f"{taken} exists; use -y" in lines[-1]) == (1, True)
    assert Path(taken).read_bytes() == b"the user's"
    assert {path.name for path in Path().iterdir()} == {"in.mp4", taken}
    assert vidup(*command.split(), "-y")[0] == 0
    assert Path(taken).read_bytes() != b"the user's"
