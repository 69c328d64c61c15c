"""An image is read through whichever of its two directories is sound."""

import pytest

from tests.discs import SECTOR, run
from tests.udf import image_with_udf_alone
from vidup.errors import VidupError
from vidup.jobs.batch.discs import is_disc_image
from vidup.media.disc.files import files_in_image


def on_disk(film):
    return {path.name: path.read_bytes() for path in (film.folder / "VIDEO_TS").iterdir()}


def in_image(path, data):
    path.write_bytes(data)
    return {name: file.read(0, file.size) for name, file in files_in_image(path).items()}


def test_no_one_blank_sector_of_the_directories_loses_a_file(film, tmp_path):
    data, files = film.image.read_bytes(), on_disk(film)
    used = [at for at in range(0, data.index(b"DVDVIDEO-VMG"), SECTOR) if any(data[at : at + SECTOR])]
    assert len(used) > 30
    for at in used:
        assert in_image(tmp_path / "in.iso", data[:at] + bytes(SECTOR) + data[at + SECTOR :]) == files, at


def test_genisoimages_udf_is_enough(film, tmp_path):
    assert in_image(tmp_path / "in.iso", film.image.read_bytes().replace(b"CD001", bytes(5))) == on_disk(film)


@pytest.mark.parametrize("has_metadata_partition", [False, True])
def test_an_image_with_udf_alone(film, tmp_path, has_metadata_partition):
    data = image_with_udf_alone(on_disk(film), has_metadata_partition)
    assert in_image(path := tmp_path / "in.img", data) == on_disk(film)
    assert is_disc_image(path)
    assert in_image(path, data[: 32 * SECTOR] + bytes(3 * SECTOR) + data[35 * SECTOR :]) == on_disk(film)


def test_each_type_of_extent_is_read_as_what_it_is(tmp_path):
    data = bytes(range(1, 256)) * 40
    for listed, expected in (
        ("continued", {"VTS_01_1.VOB": data}),
        ("unrecorded", {"VTS_01_1.VOB": bytes(2 * SECTOR) + data[2 * SECTOR :]}),
        ("endless", {}),
    ):
        image = image_with_udf_alone({"VTS_01_1.VOB": data}, listed=listed)
        assert in_image(tmp_path / "in.iso", image) == expected, listed


def test_an_image_of_mkudffs_is_read_and_holds_no_disc(tmp_path):
    run("mkudffs", "--media-type=dvd", "--new-file", path := tmp_path / "in.iso", "600")
    assert files_in_image(path) == {}


def test_an_image_with_neither_directory_sound_is_refused(film, tmp_path):
    data = film.image.read_bytes()
    end = data.index(b"DVDVIDEO-VMG")
    with pytest.raises(VidupError, match=r"directory of the image .* is damaged"):
        in_image(tmp_path / "in.iso", data[: 257 * SECTOR].ljust(end, b"\0") + data[end:])
