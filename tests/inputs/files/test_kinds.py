"""One series in every kind of file, each under a name that says nothing or lies."""

import bz2
import gzip
import io
import zipfile

import pandas as pd
import pytest
import xarray as xr

from tests.inputs.samples import assert_same, lines, noted, plain, refused, truth, write
from ucsim.inputs import read_series

SERIES = truth("2024-01-30", 4) * 13
TEXT = plain(SERIES)
FRAME = pd.DataFrame({"time": SERIES.index.tz_localize(None), "price": SERIES.to_numpy()})


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def workbook(sheets, **options):
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer, engine="openpyxl") as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name, index=False, **options)
    return buffer.getvalue()


def spelled(spell, delimiter=","):
    return lines(
        f"time{delimiter}price", (f"{t:%F %R}{delimiter}{spell(v)}" for t, v in SERIES.items())
    )


def german(value):
    return f"{value:,.2f}".translate(str.maketrans(",.", ".,"))


KINDS = {
    "tabs": lambda: TEXT.replace(",", "\t"),
    "bars": lambda: TEXT.replace(",", " | "),
    "spaces": lambda: TEXT.replace(",", " "),
    "spaces, date and time apart": lambda: TEXT.replace("time,", "date time ").replace(",", " "),
    "aligned": lambda: TEXT.replace("price", "spot price").replace(",", "    "),
    "byte-order mark": lambda: TEXT.encode("utf-8-sig"),
    "utf-16": lambda: TEXT.encode("utf-16"),
    "utf-16 without mark": lambda: TEXT.encode("utf-16-be"),
    "windows": lambda: TEXT.replace("price", "Prix €").replace("\n", "\r\n").encode("cp1252"),
    "old mac": lambda: TEXT.replace("\n", "\r"),
    "empty rows": lambda: TEXT.replace("\n", "\n\n,\n"),
    "titles": lambda: f"Prices, hourly\nSource,Somewhere\nExported,2024-05-01\n\n{TEXT}",
    "footers": lambda: f"{TEXT}\nTotal,12345.5\n(c) Somebody, 2024\n".replace("y, 2", "y 2"),
    "comments": lambda: (
        "# made by hand\n" + TEXT.replace("\n2024-02-01 00", "\n# new month\n2024-02-01 00")
    ),
    "commented header": lambda: "# " + TEXT,
    "units row": lambda: TEXT.replace("price\n", "price\nUTC,EUR/MWh\n"),
    "repeated header": lambda: plain(SERIES[:30]) + plain(SERIES[30:]),
    "lines saved as cells": lambda: "".join(f'"{line}"\n' for line in TEXT.splitlines()),
    "no header": lambda: TEXT.removeprefix("time,price\n"),
    "delimiter hint": lambda: "sep=;\n" + TEXT.replace(",", ";"),
    "newest first": lambda: plain(SERIES[::-1]),
    "decimal commas": lambda: spelled(german, ";"),
    "quoted decimal commas": lambda: spelled(lambda v: f'"{german(v)}"'),
    "thousands": lambda: spelled(lambda v: f'"{v:,.2f}"'),
    "thin spaces": lambda: spelled(lambda v: german(v).replace(".", "\u202f") + " €", ";"),
    "accounting": lambda: spelled(lambda v: f'"${v:,.2f} "' if v > 0 else f"(${-v})"),
    "pandas frame": FRAME.to_csv,
    "pandas series": SERIES.to_csv,
    "gzip": lambda: gzip.compress(TEXT.encode()),
    "bzip2": lambda: bz2.compress(TEXT.encode()),
    "zip": lambda: zipped({"a.csv": TEXT, "__MACOSX/._a.csv": b"\0\5", "README.txt": "Hello"}),
    "zip of zips": lambda: zipped({"b": zipped({"x": plain(SERIES[:9])}), "a": plain(SERIES[9:])}),
    "workbook": lambda: workbook(
        {"Notes": pd.DataFrame({"a": ["b"]}), "Data": FRAME}, startrow=3, startcol=2
    ),
    "a sheet a month": lambda: workbook({"Feb": FRAME[48:][["price", "time"]], "Jan": FRAME[:48]}),
    "zipped workbook": lambda: zipped({"a.xlsx": workbook({"Data": FRAME})}),
    "parquet": FRAME.to_parquet,
    "parquet with index": SERIES.to_frame("price").to_parquet,
}


@pytest.mark.parametrize("kind", KINDS)
def test_kind_is_told_by_content(tmp_path, kind):
    assert_same(read_series(write(tmp_path, KINDS[kind](), "prices.xls")), SERIES)


def test_netcdf_is_in_utc_and_may_have_locations(tmp_path):
    prices = xr.DataArray(
        [SERIES + 1, SERIES], {"bus": [101, 102], "time": FRAME["time"].to_numpy()}, name="price"
    )
    prices.to_netcdf(tmp_path / "prices")
    series = read_series(tmp_path / "prices", location=102, timezone="Asia/Tokyo")
    assert_same(series, SERIES)
    assert series.attrs["timezone"] == "Asia/Tokyo"


def test_parquet_keeps_its_zone(tmp_path):
    expected = truth("2024-11-02", 3, "America/Denver")
    series = read_series(write(tmp_path, expected.to_frame("price").to_parquet()))
    assert_same(series, expected)
    assert series.attrs["timezone"] == "America/Denver"


def test_several_files_may_overlap(tmp_path):
    files = [
        write(tmp_path, plain(SERIES[40:]), "a.csv"),
        write(tmp_path, plain(SERIES[:50]), "b.csv"),
    ]
    for given in (files, tmp_path, tmp_path / "*.csv"):
        series = read_series(given)
        assert_same(series, SERIES)
        assert noted(series, "10 rows that repeat")


def test_a_sheet_for_each_location(tmp_path):
    path = write(tmp_path, workbook({"North": FRAME, "South": FRAME.assign(price=1.0)}))
    assert "'North', 'South'. Name one with `sheet`" in refused(read_series, path)
    assert_same(read_series(path, location="north"), SERIES)
    assert (read_series(path, sheet="South") == 1).all()
    assert "Did you mean 'North'" in refused(read_series, path, sheet="Nort")


def test_another_code_page_can_be_named(tmp_path):
    path = write(tmp_path, TEXT.replace("price", "Цена").encode("cp1251"))
    assert noted(read_series(path), "Windows-1252")
    assert_same(read_series(path, column="цена", encoding="cp1251"), SERIES)
    assert "not readable as klingon" in refused(read_series, path, encoding="klingon")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "no rows of data"),
        (b"time,price\n", "no rows of data"),
        (b"%PDF-1.7\n1 0 obj", "not a kind of file"),
        (b'{"prices": [1, 2]}', "JSON"),
        (b"<!DOCTYPE html><p>Please log in</p>", "web page"),
        (b"version https://git-lfs.example/spec/v1\nsize 12\n", "git lfs pull"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"PAR1 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0 cut short", "damaged"),
        (TEXT.replace("\n2024-01-31 05", '\n"2024-01-31 05'), "row 31: a quotation mark"),
        (TEXT.replace("-48.75", "-48,75"), "row 3: it has 3 cells where 2"),
        (TEXT.replace("-68.25", "about 3"), "row 2, column 'price': 'about 3' is not a number"),
        (TEXT.replace("01-30 02", "01-32 02"), "row 4: '2024-01-32 02:00' is not a date"),
    ],
    ids=lambda value: value if len(value) < 60 and isinstance(value, str) else "",
)
def test_refusals_name_file_place_and_cause(tmp_path, content, message):
    path = write(tmp_path, content)
    said = refused(read_series, path)
    assert said.startswith(str(path)) and message in said


def test_a_missing_file_is_named(tmp_path):
    assert "nothing.csv: no such file" in refused(read_series, tmp_path / "nothing.csv")
