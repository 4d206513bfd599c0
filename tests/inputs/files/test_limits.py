import gzip
import io
import subprocess
import sys
import zipfile

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.inputs.files.test_kinds import TEXT, zipped
from tests.inputs.samples import refused, write
from ucsim.inputs import faults, read_series

UNDER_A_CAP = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
from ucsim.errors import InputError
from ucsim.inputs import read_series
for path in sys.argv[1:]:
    try:
        print(len(read_series(path, gaps="fill")))
    except InputError as error:
        print(error)
"""


def zip_that_declares(size):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("xl/workbook.xml", "")
        archive.infolist()[0].file_size = size
    return buffer.getvalue()


def workbook_with_a_far_corner():
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(buffer)
    return buffer.getvalue()


def parquet_of_nothing(rows):
    buffer = io.BytesIO()
    pq.write_table(pa.table({name: pa.nulls(rows // 4) for name in "abcd"}), buffer)
    return buffer.getvalue()


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap is Linux's")
def test_past_each_limit_a_file_is_refused_within_2_gb(tmp_path):
    cases = {
        "file bytes": b"",
        "unpacked bytes, which is 512 MiB": gzip.compress(bytes(2**20)) * 4000,
        "unpacked bytes": zip_that_declares(2**30),
        "cells, which is 30,000,000": workbook_with_a_far_corner(),
        "cells, which": parquet_of_nothing(faults.MAX_CELLS + 4),
        "cells": TEXT + "," * 10_000 + "\n" + "1,2\n" * 4000,
        "columns": "1," * 30_000,
        "lines": "\n" * 20_000_000,
        "longer than the limit": "1" * 2**21,
        "intervals": "time,x\n1990-01-01 00:00,1\n1990-01-01 00:01,1\n2090-01-01 00:00,1\n",
    }
    paths = [write(tmp_path, content, f"{i}.csv") for i, content in enumerate(cases.values())]
    with paths[0].open("wb") as sparse:
        sparse.truncate(5 * 2**30)
    command = [sys.executable, "-c", UNDER_A_CAP, write(tmp_path, TEXT), *paths]
    ordinary, *said = subprocess.check_output(command, text=True).splitlines()
    assert ordinary == "96"
    for message, limit in zip(said, cases, strict=True):
        assert "limit" in message and limit in message


def test_archives_may_not_nest_without_end(tmp_path):
    content = TEXT
    for _ in range(4):
        content = zipped({"a.zip": content})
    assert "archives within archives" in refused(read_series, write(tmp_path, content))


def test_limits_hold_for_all_members_together(tmp_path, monkeypatch):
    monkeypatch.setattr(faults, "MAX_UNPACKED_BYTES", 2 * len(TEXT))
    members = {name: gzip.compress(TEXT.encode()) for name in "abc"}
    assert "unpacked bytes" in refused(read_series, write(tmp_path, zipped(members)))
