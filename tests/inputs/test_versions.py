import pytest

from ucsim.errors import InputError
from ucsim.inputs.files.unpack import find_files, versions


@pytest.mark.parametrize("name", ["load/2020.csv", "load", "load/*.csv"])
def test_an_edit_shows_through_a_file_a_folder_and_a_pattern(tmp_path, name):
    file = tmp_path / "load" / "2020.csv"
    file.parent.mkdir()
    file.write_text("1")
    before = versions([tmp_path / name])
    assert versions([tmp_path / name]) == before
    file.write_text("22")
    assert versions([tmp_path / name]) != before


def test_a_missing_file_is_left_to_its_reader(tmp_path):
    assert versions([tmp_path / "absent.csv"]) == ()


def test_the_home_of_an_unknown_user_is_a_missing_file():
    with pytest.raises(InputError, match="no such file"):
        find_files("~no-such-user/prices.csv")
