"""Series whose every value is known, and the means to write them as publishers do."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pandas as pd
import pytest
from pandas.testing import assert_series_equal

from ucsim.errors import InputError


def truth(first_day, days, zone="UTC", minutes=60):
    """Distinct values on whole local days, so that a row in the wrong place cannot pass."""
    start = datetime.fromisoformat(first_day).replace(tzinfo=ZoneInfo(zone))
    ends = [time.astimezone(UTC) for time in (start, start + timedelta(days=days))]
    index = pd.date_range(*ends, freq=f"{minutes}min", inclusive="left").tz_convert(zone)
    return pd.Series([-5.25 + 1.5 * i for i in range(len(index))], index)


def numbered(series):
    """Each start and value, with its number in its local day, from 1."""
    numbers = series.groupby(series.index.date).cumcount() + 1
    return zip(series.index, numbers, series, strict=True)


def lines(header, rows):
    return "\n".join([header, *rows]) + "\n"


def plain(series, form="%Y-%m-%d %H:%M", header="time,price"):
    return lines(header, (f"{time:{form}},{value}" for time, value in series.items()))


def write(folder, content, name="prices.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def assert_same(read, expected):
    assert str(read.index.tz) == "UTC"
    expected = expected.set_axis(expected.index.tz_convert("UTC").as_unit(read.index.unit))
    assert_series_equal(read, expected, check_names=False, check_freq=False, rtol=1e-12)


def noted(result, text):
    return any(text in note for note in result.attrs["notes"])


def refused(call, *arguments, **options):
    """The message with which a call is refused."""
    with pytest.raises(InputError) as error:
        call(*arguments, **options)
    return str(error.value)
