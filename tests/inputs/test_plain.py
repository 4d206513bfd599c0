import io

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from tests.inputs.samples import noted, refused, write
from ucsim.inputs import read_table

TEXT = """\
name,fuel,capacity_mw,minimum_load,cogeneration,year
Alder 1,gas,1200.5,0.4,False,1999
"Bïrch, unit 2",coal,80.0,0.25,True,2005
Max,gas,45.0,,False,2010
"""
FLEET = pd.read_csv(io.StringIO(TEXT))


def workbook():
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer, engine="openpyxl") as writer:
        FLEET[:1].to_excel(writer, sheet_name="Retired", index=False)
        FLEET.to_excel(writer, sheet_name="Operating", index=False, startrow=2)
        writer.sheets["Operating"]["A1"] = "Generators as of December"
        writer.sheets["Operating"]["A8"] = "NOTES: none"
    return buffer.getvalue()


FORMS = {
    "plain": (lambda: TEXT, 2),
    "windows": (lambda: TEXT.replace("\n", "\r\n").replace("False", "FALSE").encode("cp1252"), 2),
    "mixed encodings": (lambda: "Données\n".encode("cp1252") + TEXT.encode(), 3),
    "decomposed accents": (lambda: TEXT.replace("ï", "i\u0308"), 2),
    "european": (
        lambda: FLEET.to_csv(sep=";", decimal=",", index=False).replace("1200", "1.200"),
        2,
    ),
    "formatted": (lambda: TEXT.replace("1200.5", '"1,200.5 MW"').replace("0.4,", "40%,"), 2),
    "title and total": (
        lambda: f"Fleet,,,,,\nAs of,2024\n\n{TEXT}Total,,1325.5,,,\nSource: us\n",
        5,
    ),
    "workbook": (workbook, 4),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_table_is_the_same_in_every_form_and_keeps_its_row_numbers(tmp_path, form):
    content, first_row = FORMS[form]
    table = read_table(write(tmp_path, content()))
    assert table.index.tolist() == [first_row, first_row + 1, first_row + 2]
    assert_frame_equal(table.reset_index(drop=True), FLEET)


def test_sheets_that_are_not_read_are_named(tmp_path):
    path = write(tmp_path, workbook())
    assert noted(read_table(path), "'Operating' is read, not 'Retired'")
    assert len(read_table(path, sheet="retired")) == 1


@pytest.mark.parametrize("cell", ["big", "1200 kW", "inf", "1.2.3"])
def test_a_cell_that_is_no_number_stays_text_for_the_caller_to_name(tmp_path, cell):
    assert read_table(write(tmp_path, TEXT.replace("1200.5", cell)))["capacity_mw"].tolist() == [
        cell,
        80,
        45,
    ]


def test_a_table_of_one_row_or_of_text_alone(tmp_path):
    assert read_table(write(tmp_path, "name,mw\nA,5\n")).to_dict("index") == {
        2: {"name": "A", "mw": 5}
    }
    assert read_table(write(tmp_path, "Title\na,b,c\nx,y,z\n")).to_dict("index") == {
        3: {"a": "x", "b": "y", "c": "z"}
    }


def test_a_power_curve_without_header(tmp_path):
    table = read_table(write(tmp_path, "3,0\n4,100\n5,250\n"))
    assert table.to_dict("list") == {"column 1": [3, 4, 5], "column 2": [0, 100, 250]}


def test_a_comma_in_a_name_cannot_shift_the_numbers(tmp_path):
    assert "row 3: it has 7 cells where 6" in refused(
        read_table, write(tmp_path, TEXT.replace('"', ""))
    )


def test_two_columns_of_one_name_are_refused(tmp_path):
    assert "two columns are called 'name'" in refused(
        read_table, write(tmp_path, TEXT.replace("fuel", "name"))
    )


def test_a_last_row_cut_short_is_kept_for_the_caller_to_refuse(tmp_path):
    assert read_table(write(tmp_path, "name,fuel,mw\nA,gas,5\nB,gas\n"))["mw"].isna().tolist() == [
        False,
        True,
    ]
