import shutil
from types import SimpleNamespace

import pytest

from tests.discs import authored, image_of, recording, split, title, with_subtitle


@pytest.fixture(scope="session")
def film(tmp_path_factory):
    """Menus, and three titles. The second is the longest: two recordings, three chapters, two VOB files."""
    home = tmp_path_factory.mktemp("film")
    two_tracks = "-map 0 -map 1 -map 1 -b:a:0 64k -b:a:1 192k"  # the second's packets come first
    menu, trailer, first, second, extra = (
        recording(home / f"{hue}.mpg", seconds, hue, two_tracks)
        for hue, seconds in ((0, 0.3), (60, 0.6), (120, 1.8), (180, 0.9), (240, 0.4))
    )
    with_subtitle(second, 0.2, 0.6)
    tracks = '<audio lang="de"/><audio lang="en" content="comments1"/><subpicture lang="fr"/>'
    feature = f'<pgc><vob file="{first}" chapters="0,0.8"/><vob file="{second}" chapters="0"/></pgc>'
    folder = authored(home / "Film", tracks + title(trailer) + feature, title(extra), menu=menu)
    split(folder / "VIDEO_TS/VTS_01_1.VOB")
    image = image_of(folder, home / "Film.iso")
    return SimpleNamespace(folder=folder, image=image, titles={1: [trailer], 2: [first, second], 3: [extra]})


@pytest.fixture
def copy(film, tmp_path):
    """The film's VIDEO_TS, to alter."""
    return shutil.copytree(film.folder, tmp_path / "Film") / "VIDEO_TS"
