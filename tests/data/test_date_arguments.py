import datetime

import numpy as np
import pandas as pd
import pytest

from belated._data.date_text import as_dates


@pytest.mark.parametrize(
    "given",
    [
        "2024-03-31",
        "20240331",
        "2024-03-31T23:30:00-05:00",
        "31 March 2024",
        {datetime.date(2024, 3, 31)},
        np.array(["2024-03-31T12"], "M8[h]"),
        pd.DatetimeIndex(["2024-03-31 00:30"], tz="Asia/Tokyo"),
    ],
)
def test_options_take_dates_as_files_do(given):
    assert list(as_dates("breaks", given)) == [pd.Timestamp("2024-03-31")]


@pytest.mark.parametrize(
    "given", ["2024", "2024-01-01T12", "2024-01-01 12", "20240101T1200", "2024-01-01T0030+0100"]
)
def test_options_take_the_iso_forms_that_the_first_release_took(given):
    assert list(as_dates("holidays", [given])) == [pd.Timestamp("2024-01-01")]


@pytest.mark.parametrize("wrong", ["03/04/2024", "soon", 3, None, pd.NaT])
def test_the_value_that_is_no_clear_date_is_named(wrong):
    with pytest.raises(ValueError, match=f"breaks must hold dates, but one is {wrong!r}"):
        as_dates("breaks", ["2024-03-31", wrong])
