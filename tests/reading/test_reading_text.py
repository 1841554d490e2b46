"""Files as Windows and spreadsheets save them, and as people type them."""

import gzip
import io
import re
from contextlib import suppress
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import belated
from belated import BelatedWarning, DataError

pytestmark = pytest.mark.filterwarnings("ignore::belated.BelatedWarning")

FIRST = datetime(2024, 2, 25)
ROWS = [
    (FIRST + timedelta(row), FIRST + timedelta(row + delay), region, 1 + 700 * delay + row)
    for row in range(20)
    for delay in range(3)
    for region in ("007", "NA", "Zürich")
]
HEADER = "onset_date,report_date,region,count"


def table_text(date="{:%Y-%m-%d}".format, number=str, separator=",", times=1):
    lines = [separator.join([date(a), date(b), c, number(n)]) for a, b, c, n in ROWS * times]
    return "\n".join([HEADER.replace(",", separator), *lines, ""])


def read_text(text, max_delay=2, **options):
    return belated.read(
        io.BytesIO(text.encode() if isinstance(text, str) else text), max_delay, **options
    )


def assert_reads_right(text, times=1, **options):
    triangle = read_text(text, by="region", **options)
    expected = times * np.add.outer(np.arange(20), [1, 701, 1401])
    np.testing.assert_array_equal(triangle.counts[:, :20], [expected] * 3)
    assert triangle.groups.region.tolist() == ["007", "NA", "Zürich"]
    assert triangle.reference_dates[0] == FIRST
    assert triangle.account["given"] == 3 * expected.sum()


FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "unmarked UTF-16": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "code page": lambda text: text.encode("cp1252"),
    "stray byte": lambda text: text.encode().replace("ü".encode(), b"\xfc", 1),
    "separate accents": lambda text: text.replace("ü", "u\u0308", 7),
    "padding": lambda text: text.replace("NA", "NA\0\0"),
    "Windows lines": lambda text: text.replace("\n", "\r\n") + "\x1a",
    "old Mac lines": lambda text: text.replace("\n", "\r"),
    "semicolons": lambda text: "sep=;\n" + text.replace(",", ";"),
    "titles": lambda text: "Cases, by region,,\nExported:,2024-04-01,,\n,,,\n" + text,
    "units": lambda text: text.replace("\n", "\nyyyy-mm-dd,yyyy-mm-dd,,(n)\n", 1),
    "blank rows": lambda text: "\n" + text.replace("3\n", "3\n\n , ,,\n") + ",,,\n\n",
    "footer": lambda text: text + "Total,,,127890\n\nSource: a registry, provisional\n",
    "code fence": lambda text: f"```csv\n{text}```\n",
    "joined files": lambda text: text.replace("701\n", f"701\n{HEADER}\n"),
    "spaces": lambda text: text.replace(",", " ,\xa0 "),
    "headers": lambda text: text.replace(HEADER, " Onset Date ,REPORT-DATE,Region,Count"),
    "quotes": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    "quotes after spaces": lambda text: re.sub(r",([^,\n]+)", r', "\1"', text),
    "trailing separators": lambda text: text.replace("\n", ",,\n").replace(",,\n", "\n", 1),
    "row names": lambda text: re.sub(r"\n(?=.)", '\n"7",', text),
    "notes": lambda text: text.replace("\n", ',"one, two\nthree"\n'),
}


@pytest.mark.parametrize("times", [1, 15], ids=["small", "large"])
@pytest.mark.parametrize("form", FORMS)
def test_ordinary_files_read_like_clean_ones(form, times):
    assert_reads_right(FORMS[form](table_text(times=times)), times)


@pytest.mark.parametrize("times", [1, 30], ids=["small", "large"])
@pytest.mark.parametrize(
    "written",
    [
        "{0:%Y/%m/%d}",
        "{0:%Y%m%d}",
        "{0.month}/{0.day}/{0.year}",
        "{0:%d/%m/%y}",
        "{0:%y-%m-%d}",
        "{0:%d.%m.%Y %H:%M}",
        "{0:%m/%d/%Y} 11:59:00 PM",
        "{0:%d-%b-%y}",
        "{0:%d%b%Y}:00:00:00",
        "{0:%A, %B %d, %Y}",
        "{0:%a %b %d} 23:30:00 CET {0.year}",
        "{0:%Y-%m-%d}T23:59:59.999-08:00",
        "{0:%Y-%m-%d} 00:00:00 UTC",
        "{0:%Y-%m-%d} 23:59:59",
        "{0:%G-W%V-%u}",
        "{0.year}年{0.month}月{0.day}日",
    ],
)
def test_dates_as_they_are_written(written, times):
    assert_reads_right(table_text(written.format, separator=";", times=times), times)


@pytest.mark.parametrize("form", ["blank rows", "joined files", "footer"])
def test_timestamps_in_large_files_with_stray_rows(form):
    assert_reads_right(FORMS[form](table_text("{:%Y-%m-%d}T08:30:00".format, times=20)), 20)


def test_serial_numbers_and_foreign_months():
    assert_reads_right(table_text(lambda day: f"{(day - datetime(1899, 12, 30)).days}.75"))
    names = {2: "févr.", 3: "März"}
    assert_reads_right(table_text(lambda day: f"{day.day}. {names[day.month]} 2024"))


@pytest.mark.parametrize(
    ("number", "separator"),
    [
        (lambda n: f'"{n:,}"', ","),
        (lambda n: f"{n:,}".replace(",", "."), ";"),
        (lambda n: f"{n:,}".replace(",", "."), "\t"),
        (lambda n: f"{n:,}".replace(",", "\u202f"), ";"),
        (lambda n: f"{n:,}".replace(",", "'"), ";"),
        (lambda n: f"{n},00", ";"),
        (lambda n: f"{n:.3f}", ","),
        (lambda n: f"{n:E}", ","),
    ],
)
def test_numbers_as_they_are_written(number, separator):
    assert_reads_right(table_text(number=number, separator=separator))


@pytest.mark.parametrize(
    ("week_start", "first"), [(None, "2020-12-28"), ("mmwr", "2020-12-27")], ids=["ISO", "MMWR"]
)
def test_week_labels(week_start, first):
    text = "onset_week,report_week\n2020-W53,2021W01\n202101,2021-02\n"
    triangle = read_text(text, 1, week_start=week_start)
    assert (triangle.step, triangle.reference_dates[0]) == ("week", pd.Timestamp(first))
    assert triangle.counts.tolist() == [[[0, 1], [0, 1], [0, 0]]]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            "03/04/2024,05/04/2024",
            r'"onset" could be day/month.*"03/04/2024" on line 2.*--dayfirst',
        ),
        ("13/04/2024,14/04/2024\n04/13/2024,04/14/2024", "line 2, which is day/month.*line 3"),
        ("2024-02-01,2024-02-02\n\n2024-02-30,2024-03-01", r'"onset" has "2024-02-30" on line 4'),
        ("2024-02-01,2024-02-02\n2024-02,2024-03-01", "line 3, which is a month"),
        ("2024-W52,2024-W53", '"report" has "2024-W53" on line 2.*week_start'),
        ("2024-02-01,2024-02-02,x", "line 2 has 3 fields"),
        ('2024-02-01,"2024-02-02\n2024-02-01,2024-02-03', "line 2 opens a quotation"),
        ("2024-02-05,2024-02-02", "not swapped"),
        ("", "no rows below the header"),
    ],
)
def test_faults_name_their_place_and_fix(tmp_path, rows, message):
    (path := tmp_path / "cases.csv").write_text(f"onset,report\n{rows}\n")
    with pytest.raises(DataError, match=rf"cases\.csv: .*{message}"):
        belated.read(path, 5)


def test_line_numbers_hold_in_large_files():
    text = "A title\n\n" + table_text(times=15).replace("701\n", "701\n\n")
    with pytest.raises(
        DataError, match=f'"<5" on line {text.count(chr(10)) + 1:,}, which is not a'
    ):
        read_text(text + "2024-03-01,2024-03-01,NA,<5\n")


def test_bare_week_numbers_are_weeks_in_every_column():
    triangle = read_text("epiweek,issue,value\n202405,202406,3\n202405,202407,5\n")
    assert (triangle.step, triangle.counts[0, 0].tolist()) == ("week", [0, 3, 2])


def test_the_order_may_be_given_or_shown_by_any_column():
    text = "onset,report\n03/04/2024,04/04/2024\n"
    assert read_text(text, dayfirst=True).reference_dates[0] == datetime(2024, 4, 3)
    assert read_text(text, dayfirst=False).reference_dates[0] == datetime(2024, 3, 4)
    text = "onset,report,date_of_birth\n03/04/2024,04/04/2024,25/12/1980\n"
    assert read_text(text).reference_dates[0] == datetime(2024, 4, 3)


def test_an_unclear_decimal_mark_is_asked_for():
    text = "onset,report,count\n2024-03-01,2024-03-01,2.000\n"
    with pytest.raises(DataError, match=r'"2\.000" on line 2.*--decimal'):
        read_text(text)
    assert [read_text(text, decimal=mark).account["used"] for mark in ".,"] == [2, 2000]
    with pytest.raises(DataError, match=r'"2\.5" on line 2, but counts must be whole'):
        read_text(text.replace(".000", ".5"))


def test_a_guessed_code_page_is_announced():
    text = table_text().replace("Zürich", "Łódź").encode("cp1250")
    with pytest.warns(BelatedWarning, match="not UTF-8.*--encoding"):
        read_text(text, by="region")
    assert read_text(text, by="region", encoding="cp1250").groups.region.iloc[2] == "Łódź"


@pytest.mark.parametrize(
    "header", ["dReport,dHosp", "Meldedatum,Erkrankungsbeginn", "rep_date,disease_start", "b,a"]
)
def test_columns_are_found_by_name_or_by_order_in_time(header):
    triangle = read_text(f"{header}\n2024-03-03,2024-03-01\n")
    assert triangle.counts[0, 0].tolist() == [0, 0, 1]


def test_unclear_columns_are_asked_for():
    text = "test_date,onset_date,test_report_date,onset_report_date\n"
    text += "2024-03-02,2024-03-01,2024-03-04,2024-03-02\n"
    with pytest.raises(DataError, match=r'could be "test_date", "onset_date".*--reference'):
        read_text(text)
    assert read_text(text, reference="Onset date").counts[0, 0].tolist() == [0, 1, 0]
    with pytest.raises(DataError, match='Did you mean "onset_date"'):
        read_text(text, reference="onst_date")


def test_a_file_without_a_header_loses_no_row_to_it():
    with pytest.raises(DataError, match="no header"):
        read_text(table_text().partition("\n")[2])


def test_workbooks(tmp_path):
    table = pd.DataFrame(ROWS, columns=HEADER.split(","))
    with pd.ExcelWriter(path := tmp_path / "cases.xlsx") as book:
        pd.DataFrame({"About": ["Provisional"]}).to_excel(book, sheet_name="Notes")
        table.to_excel(book, sheet_name="Cases", index=False)
    assert_reads_right(path.read_bytes())
    with pd.ExcelWriter(path, mode="a") as book:
        table[:9].to_excel(book, sheet_name="Draft", index=False)
    with pytest.raises(DataError, match=r'--sheet.*"Cases", "Draft"'):
        belated.read(path)
    assert_reads_right(path.read_bytes(), sheet="cases")


def test_dates_that_a_spreadsheet_half_converted_are_refused():
    onsets = [datetime(2024, day, 3) for day in (10, 11, 12)] + ["13/03/2024"]
    with pytest.raises(DataError, match="swapped their days and months"):
        belated.read(pd.DataFrame({"onset": onsets, "report": datetime(2024, 12, 30)}))


def _samples():
    table = pd.DataFrame(ROWS[:18], columns=HEADER.split(","))
    table.to_excel(workbook := io.BytesIO(), index=False)
    text = table.to_csv(index=False).encode()
    return [
        text,
        text.replace(b"count", b"confirm"),
        text.replace(b"report_date", b"as_of").replace(b",", b";"),
        b"region,week,0w,1w,>1w\nA,2024-W01,5,2,9\nA,2024-W02,4,0,\nA,2024-W03,3,,\n",
        b"region,date,2024-03-01,2024-03-02\nA,2024-03-01,5,7\nA,2024-03-02,,4\n",
        b"region,onset,delay\nA,13/01/2024,2\nB,14/01/2024,0\nA,,3\n",
        gzip.compress(text, mtime=0),
        table.to_parquet(),
        workbook.getvalue(),
    ]


SPLINTERS = [
    b",",
    b";",
    b'"',
    b"\n",
    b"\0",
    b"\xff",
    b"-",
    b"9",
    b"9" * 30,
    b"e9",
    b"NA",
    b"",
    b" ",
]


@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(
    data=st.sampled_from(_samples()),
    edits=st.lists(
        st.tuples(
            st.integers(0, 10**6),
            st.sampled_from([0, 1, 2, 10, 10**6]),
            st.sampled_from(SPLINTERS) | st.binary(max_size=4),
        ),
        max_size=3,
    ),
    by=st.sampled_from([None, "region"]),
    step=st.sampled_from([None, "week", "month"]),
)
def test_damaged_files_give_a_sound_triangle_or_a_data_error(data, edits, by, step):
    for place, length, splinter in edits:
        place %= len(data) + 1
        data = data[:place] + splinter + data[place + length :]
    with suppress(DataError):
        triangle = read_text(data, None, by=by, step=step)
        total, *statuses = triangle.account.values()
        assert total == sum(statuses)
        assert triangle.reported.sum() == statuses[0]
        assert repr(triangle).startswith("Triangle")
