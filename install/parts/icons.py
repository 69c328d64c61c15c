"""The icon that starts the app, in each system's way."""

import ctypes
import os
import plistlib
import re
import shlex
import struct
import sys
import uuid
from pathlib import Path

_PICTURE = Path(__file__).with_name("icon.png")  # 256 pixels square
_ABOUT = "Turn DVDs, tapes and other old video into HD files"
_START_MENU, _DESKTOP = 0x02, 0x10  # Windows's numbers for these folders
_SHELL_LINK, _LINK_INTERFACE, _FILE_INTERFACE = (
    uuid.UUID(f"{number:08x}-0000-0000-c000-000000000046").bytes_le for number in (0x21401, 0x214F9, 0x10B)
)


def make(program: Path, folder: Path) -> str:
    """`folder` takes the picture. Returns where the icon is, in words."""
    return {"win32": on_windows, "darwin": on_macos}.get(sys.platform, on_linux)(program, folder)


def linux_data_folder() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share")


def on_linux(program: Path, folder: Path) -> str:
    (picture := folder / "icon.png").write_bytes(_PICTURE.read_bytes())
    quoted = re.sub(r'["`$\\]', r"\\\g<0>", str(program)).replace("%", "%%")
    entry = {
        "Type": "Application",
        "Name": "vidup",
        "Comment": _ABOUT,
        "Exec": f'"{quoted}" %f',
        "Icon": str(picture),
        "Categories": "AudioVideo;Video;",
    }
    lines = [f"{key}={value}\n".replace("\\", "\\\\") for key, value in entry.items()]
    (menu := linux_data_folder() / "applications").mkdir(parents=True, exist_ok=True)
    (menu / "vidup.desktop").write_text("".join(["[Desktop Entry]\n", *lines]), encoding="utf-8")
    return "the menu of your applications"


def on_macos(program: Path, folder: Path) -> str:
    contents, picture = Path.home() / "Applications" / "vidup.app" / "Contents", _PICTURE.read_bytes()
    for name in "MacOS", "Resources":
        (contents / name).mkdir(parents=True, exist_ok=True)
    about = {
        "CFBundleName": "vidup",
        "CFBundleIdentifier": "local.vidup",
        "CFBundlePackageType": "APPL",
        "CFBundleExecutable": "vidup",
        "CFBundleIconFile": "vidup.icns",
    }
    (contents / "Info.plist").write_bytes(plistlib.dumps(about))
    header = struct.pack(">4sI4sI", b"icns", len(picture) + 16, b"ic08", len(picture) + 8)
    (contents / "Resources" / "vidup.icns").write_bytes(header + picture)
    # The script ends at once, since macOS would not start it again while it runs.
    script = contents / "MacOS" / "vidup"
    script.write_text(f"#!/bin/sh\nnohup {shlex.quote(str(program))} >/dev/null 2>&1 &\n", encoding="utf-8")
    script.chmod(0o755)
    return "Applications in your home folder"


def on_windows(program: Path, folder: Path) -> str:
    picture = _PICTURE.read_bytes()
    header = struct.pack("<3H4B2H2I", 0, 1, 1, 0, 0, 0, 0, 1, 32, len(picture), 22)
    (icon := folder / "vidup.ico").write_bytes(header + picture)
    for place in _START_MENU, _DESKTOP:
        found = ctypes.create_unicode_buffer(260)
        ctypes.oledll.shell32.SHGetFolderPathW(None, place, None, 0, found)
        _shortcut(Path(found.value, "vidup.lnk"), program, icon)
    return "the Start menu or the desktop"


def _shortcut(path: Path, program: Path, icon: Path) -> None:
    """By Windows's own IShellLinkW, since its script hosts are often switched off. Methods go by number."""

    def call(instance: ctypes.c_void_p, number: int, *arguments: object) -> None:
        table = ctypes.cast(instance, ctypes.POINTER(ctypes.POINTER(ctypes.c_void_p)))[0]
        kinds = (ctypes.c_wchar_p if isinstance(each, str) else ctypes.c_void_p for each in arguments)
        ctypes.WINFUNCTYPE(ctypes.HRESULT, ctypes.c_void_p, *kinds)(table[number])(instance, *arguments)

    query_interface, save, set_description, set_icon, set_path, in_this_process = 0, 6, 7, 17, 20, 1
    link, file = ctypes.c_void_p(), ctypes.c_void_p()
    ctypes.oledll.ole32.CoInitialize(None)
    ctypes.oledll.ole32.CoCreateInstance(
        _SHELL_LINK, None, in_this_process, _LINK_INTERFACE, ctypes.byref(link)
    )
    call(link, set_path, str(program))
    call(link, set_description, _ABOUT)
    call(link, set_icon, str(icon), 0)
    call(link, query_interface, _FILE_INTERFACE, ctypes.byref(file))
    call(file, save, str(path), 1)
