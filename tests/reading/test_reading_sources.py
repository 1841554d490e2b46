"""Tables of counts under any names, the layouts of known sources, and file formats."""

import datetime
import io
import struct
import sys

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest

import belated
from belated import DataError
from support.reading import (
    as_file,
    by_onset,
    days,
    increments,
    line_list,
    read_noting,
    read_quietly,
    snapshot_table,
    weekly,
)

CASES = line_list(daily=12)
EXPECTED = belated.read(CASES, 30, by="region").counts
SNAPSHOTS = snapshot_table(CASES, days(np.arange(42, 50)))
WEEKLY = snapshot_table(weekly(line_list(dates=98)), days(np.arange(26, 98, 7)))


def by_region(table):
    latest = table[table.as_of == table.as_of.max()]
    return latest.groupby("region").cases.sum().tolist()


def totals(triangle):
    return triangle.reported.sum(axis=1).tolist()


@pytest.mark.parametrize("name", ["deaths", "weekly_cases", "No. of deaths", "počet", "病例", "x"])
def test_the_one_numeric_column_of_a_table_of_counts_is_used(name):
    table = increments(CASES, name).assign(age="0-4", state_id=7, year=2024)
    table["kraj"] = table.region.map({"a": 11, "b": 12})
    table["obyvatel"] = table.region.map({"a": 5000, "b": 7000})
    table["id"] = range(len(table))
    for each in (table, table.drop(columns="region"), table.assign(share=table[name] / 7)):
        triangle = read_quietly(as_file(each), 30)
        np.testing.assert_array_equal(triangle.counts[0], EXPECTED.sum(axis=0))
        assert f'"{name}" was taken for the counts' in repr(triangle)
    assert belated.read(table, 30, count=False).account["used"] == len(table)


@pytest.mark.parametrize("name", ["hosp_7day", "case", "icu_patient_no"])
def test_so_is_one_whose_name_suggests_a_label(name):
    assert read_quietly(increments(CASES, name), 30).account["used"] == len(CASES)
    assert read_quietly(CASES.assign(**{name: 3}), 30).account["used"] == len(CASES)


def test_snapshots_under_unknown_names_are_running_totals():
    table = SNAPSHOTS.set_axis(["tila", "alue", "pvm", "tapaukset"], axis=1)
    assert totals(read_quietly(table, 30, by="alue")) == by_region(SNAPSHOTS)


def test_several_measures_are_asked_about():
    table = increments(CASES, "positivi")
    both = table.assign(decessi=np.random.default_rng(0).poisson(2, len(table)))
    with pytest.raises(DataError, match=r'could be in "positivi", "decessi".*--count'):
        belated.read(both)
    for column, names in (("indicator", ["x", "y"]), ("kind", ["cases", "deaths"])):
        stacked = pd.concat([increments(CASES).assign(**{column: name}) for name in names])
        with pytest.raises(DataError, match=f'"{column}" holds several measures.*--where'):
            belated.read(stacked)
        assert read_quietly(stacked, 30, where={column: names[1]}).account["used"] == len(CASES)
    with pytest.raises(DataError, match='no row has "z" in "kind"'):
        belated.read(stacked, where={"kind": "z"})


@pytest.mark.parametrize("daily", [2, 12, 100])
def test_a_line_lists_numbers_are_no_counts(daily):
    for seed in range(5):
        cases, rng = line_list(seed, daily=daily), np.random.default_rng(seed)
        columns = {"věk": 90, "postnummer": 9000, "dávky": 4, "hospitalizace": 2}
        numbers = {name: rng.integers(0, most, len(cases)) for name, most in columns.items()}
        for chosen in (numbers, {"dávky": numbers["dávky"]}):
            table = cases.assign(**chosen, teplota=rng.normal(38, 1, len(cases)).round(1))
            assert read_quietly(table, 30).account["given"] == len(cases)


def test_increments_of_a_percentage_are_refused():
    table = SNAPSHOTS.assign(cases=SNAPSHOTS.cases / 7).rename(columns={"cases": "percent_cli"})
    with pytest.raises(DataError, match="looks like a percentage"):
        belated.read(table, by="region", cumulative=False)


def test_a_later_date_of_unknown_meaning_is_asked_about():
    table = CASES.rename(columns={"report": "notified"})
    later = table.notified + pd.Timedelta(days=2)
    with pytest.raises(DataError, match=r'could be "notified", "date_saisie".*--report'):
        belated.read(table.assign(date_saisie=later), reference="onset")
    assert read_quietly(table.assign(discharge_date=later), reference="onset").now == days(49)


def test_hubverse_target_data():
    names = {"onset": "target_end_date", "region": "location", "cases": "observation"}
    table = pd.concat([WEEKLY, WEEKLY.groupby(["as_of", "onset"]).cases.sum().reset_index()])
    table = table.fillna({"region": "US"}).rename(columns=names)
    table = table[table.target_end_date <= table.as_of].assign(target="hosp", weekly_rate=0.5)
    triangle = read_quietly(table, 20)
    assert totals(triangle) == [sum(by_region(WEEKLY)), *by_region(WEEKLY)]
    assert triangle._in_total().tolist() == [True, False, False]
    assert "ends on its date" in repr(triangle)


def test_delphis_weeks_are_mmwr_weeks():
    def number(saturdays):
        return (saturdays - pd.Timedelta(days=3)).dt.strftime("%G%V").astype(int)

    table = pd.DataFrame({"geo_value": WEEKLY.region, "signal": "s", "value": WEEKLY.cases})
    table = table.assign(time_value=number(WEEKLY.onset), issue=number(WEEKLY.as_of), stderr=0.1)
    archive = table.drop(columns="stderr").rename(columns={"issue": "version", "value": "flu"})
    for each in (table, archive):
        triangle = read_quietly(as_file(each), 20)
        assert (totals(triangle), triangle.reference_dates[0]) == (by_region(WEEKLY), days(-1))


def write_snapshots(folder, tables):
    for day, table in tables:
        table.to_csv(folder / f"{day:%Y-%m-%d}-data.csv", index=False)
    return folder


def test_respicasts_rates_are_kept_as_they_are(tmp_path):
    sundays = WEEKLY.onset + pd.Timedelta(days=1)
    table = pd.DataFrame({"target": "ILI", "location": WEEKLY.region, "truth_date": sundays})
    table = table.assign(year_week=sundays.dt.strftime("%G-W%V"), value=WEEKLY.cases + 0.2)
    files = write_snapshots(tmp_path, table.groupby(WEEKLY.as_of + pd.Timedelta(days=6)))
    triangle, raised = read_noting(files, 20)
    latest = table.groupby(["location", "truth_date"]).value.last()
    assert triangle.reported.ravel().tolist() == latest.tolist()
    assert not raised


def test_ukhsas_dashboard(tmp_path):
    table = pd.DataFrame({"metric": "casesByDay", "geography": SNAPSHOTS.region, "sex": "all"})
    table = table.assign(
        year=2024, epiweek=3, date=SNAPSHOTS.onset, metric_value=1.0 * SNAPSHOTS.cases
    )
    triangle = read_quietly(write_snapshots(tmp_path, table.groupby(SNAPSHOTS.as_of)), 30)
    assert totals(triangle) == by_region(SNAPSHOTS)


def rki_file(cases):
    table = increments(cases, "AnzahlFall").assign(NeuerFall=0)
    table = pd.concat([table, table[:4].assign(AnzahlFall=-1, NeuerFall=-1)])
    return table.rename(
        columns={"region": "IdLandkreis", "onset": "Refdatum", "report": "Meldedatum"}
    )


def test_rkis_files(tmp_path):
    np.testing.assert_array_equal(read_quietly(rki_file(CASES), 30).counts[0], EXPECTED.sum(axis=0))
    tables = [(day, rki_file(CASES[CASES.report <= day])) for day in days([47, 48, 49])]
    triangle = read_quietly(write_snapshots(tmp_path, tables), 3)
    assert triangle.reported[0].tolist() == by_onset(CASES.assign(onset=CASES.report), triangle)
    stacked = pd.concat([t.assign(Datenstand=f"{day:%d.%m.%Y}, 00:00 Uhr") for day, t in tables])
    np.testing.assert_array_equal(read_quietly(as_file(stacked), 3).counts, triangle.counts)


def test_a_pivot_table_with_two_header_rows(tmp_path):
    for day, counts in {"2024-01-14": [5, 2], "2024-01-21": [6, 7, 3]}.items():
        rows = [f'"2024-KW0{week}"\t"{count}"' for week, count in enumerate(counts, 1)]
        text = "\n".join(['"Meldejahr und -woche"\t"Krankheit"', '""\t"Influenza"', *rows])
        (tmp_path / f"r_{day}.csv").write_text(text, "utf-16")
    assert read_quietly(tmp_path, 2).reported.tolist() == [[6, 7, 3]]


def test_sinan_reports_when_a_case_is_typed_in():
    table = pd.DataFrame({"DT_NOTIFIC": CASES.onset, "DT_SIN_PRI": CASES.onset, "SEM_PRI": 202401})
    table = table.assign(DT_DIGITA=CASES.report, NU_IDADE_N=4030)
    triangle = read_quietly(as_file(table, sep=";", date_format="%d/%m/%Y"), 30)
    np.testing.assert_array_equal(triangle.counts[0], EXPECTED.sum(axis=0))


def test_the_hubs_own_files(shared):
    path = shared / "data" / "hubs" / "covid_time_series.parquet"
    with pytest.raises(DataError, match='"target" holds several measures'):
        belated.read(path)
    table = pd.read_parquet(path).query("target == 'wk inc covid hosp'")
    triangle = read_quietly(path, 100, where={"target": "wk inc covid hosp"})
    latest = table[table.as_of == table.as_of.max()]
    assert totals(triangle) == latest.groupby("location").observation.sum().tolist()
    assert triangle.groups.location[triangle._in_total()].tolist() == ["US"]


def write_dbf(table, path):
    shapefile = pytest.importorskip("shapefile")
    with path.open("wb") as file, shapefile.Writer(dbf=file, encoding="latin-1") as writer:
        for name, kind in zip(table, "DDC", strict=True):
            writer.field(name, kind)
        for onset, report, region in table.itertuples(index=False):
            writer.record(onset.date(), report.date(), region)


def write_readstat(function):
    def write(table, path):
        dates = table.assign(onset=table.onset.dt.date, report=table.report.dt.date)
        if not hasattr(library := pytest.importorskip("pyreadstat"), function):
            pytest.skip(f"this pyreadstat has no {function}")
        getattr(library, function)(dates, str(path))

    return write


def r_object(table):
    """A data frame of two dates and a factor, as R writes it in text."""

    def words(*texts):
        return f"16 {len(texts)} " + " ".join(f"262153 {len(text)} {text}" for text in texts)

    def attribute(name, value):
        return f"1026 1 262153 {len(name)} {name} {value}"

    def vector(kind, values, *attributes):
        return f"{kind + 768} {len(values)} {' '.join(map(str, values))} {' '.join(attributes)} 254"

    columns = [
        vector(14, (table[name] - pd.Timestamp(0)).dt.days, attribute("class", words("Date")))
        for name in ("onset", "report")
    ]
    levels = attribute("levels", words("a", "b")), attribute("class", words("factor"))
    columns.append(vector(13, (table.region == "b") + 1, *levels))
    frame = vector(
        19,
        columns,
        attribute("names", words(*table)),
        attribute("class", words("data.frame")),
        attribute("row.names", f"13 2 NA -{len(table)}"),
    )
    return frame, attribute


def write_r(workspace):
    def write(table, path):
        pytest.importorskip("rdata")
        frame, attribute = r_object(table)
        body = f"{attribute('cases', frame)} 254" if workspace else frame
        text = f"{'RDA2 ' * workspace}A 2 262658 131840 {body} "
        path.write_bytes(text.replace(" ", "\n").encode())

    return write


WRITERS = {
    "Stata": lambda table, path: table.to_stata(path, convert_dates={0: "td"}, write_index=False),
    "Stata 14": lambda table, path: table.to_stata(path, version=118, write_index=False),
    "SPSS": write_readstat("write_sav"),
    "SAS": write_readstat("write_xport"),
    "SAS data set": write_readstat("write_sas7bdat"),
    "R": write_r(False),
    "R workspace": write_r(True),
    "DBF": write_dbf,
}


@pytest.mark.parametrize("kind", WRITERS)
def test_statistical_formats(kind, tmp_path):
    WRITERS[kind](CASES, path := tmp_path / "cases")
    np.testing.assert_array_equal(read_quietly(path, 30, by="region").counts, EXPECTED)
    path.write_bytes(path.read_bytes()[:150])
    with pytest.raises(DataError, match="damaged"):
        belated.read(path)


@pytest.mark.parametrize("kind", ["SPSS", "SAS", "R", "DBF"])
def test_without_the_extra_the_message_names_it(kind, tmp_path, monkeypatch):
    WRITERS[kind](CASES, path := tmp_path / "cases")
    for module in ("pyreadstat", "rdata", "shapefile"):
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(DataError, match=rf"an? {kind} .*pip install 'belated\[formats\]'"):
        belated.read(path)


def workbook(rows, path, merged=(), **properties):
    book = openpyxl.Workbook()
    for name, value in properties.items():
        setattr(book, name, value)
    for row in rows:
        book.active.append(list(row))
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(path)
    return path


def test_merged_cells_are_filled(tmp_path):
    first, second = datetime.date(2024, 3, 1), datetime.date(2024, 3, 2)
    rows = [["Cases by district"], ["district", "onset", "report", "count"]]
    rows += [[7, first, first, 2], [None, None, second, 3], [8, first, second, 4]]
    path = workbook(rows, tmp_path / "a.xlsx", ["A1:D1", "A3:A4", "B3:B4"])
    assert read_quietly(path, 1, by="district").counts[:, 0].tolist() == [[2, 3], [0, 4]]
    with pytest.raises(DataError, match='"count" has cells that are merged'):
        belated.read(workbook(rows, path, ["D3:D4"]))


@pytest.mark.parametrize("cell", [datetime.date(2024, 3, 1), 43890], ids=["date", "serial"])
def test_dates_that_count_from_1904(cell, tmp_path):
    rows = [["onset_date", "report_date"], [cell, cell]]
    path = workbook(rows, tmp_path / "a.xlsx", epoch=datetime.datetime(1904, 1, 1))
    assert belated.read(path, 1).now == pd.Timestamp("2024-03-01")


def old_workbook(headers, numbers, from_1904):
    """An .xls file with one sheet: BIFF8 records in a compound file of ten sectors."""

    def record(kind, form="", *values):
        body = struct.pack(f"<{form}", *values)
        return struct.pack("<HH", kind, len(body)) + body

    def book(sheet_at):
        name = record(0x85, "IHBB1s", sheet_at, 0, 1, 0, b"A")
        return record(0x809, "HH12x", 0x600, 5) + record(0x22, "H", from_1904) + name + record(0xA)

    stream = book(len(book(0))) + record(0x809, "HH12x", 0x600, 0x10)
    for column, text in enumerate(headers):
        stream += record(0x204, f"4HB{len(text)}s", 0, column, 0, len(text), 0, text.encode())
    for (row, column), number in np.ndenumerate(numbers):
        stream += record(0x203, "3Hd", row + 1, column, 1, number)

    def entry(name, kind, child, first, size):
        text = name.encode("utf-16-le")
        return struct.pack(
            "<64sHBB3i36xiQ", text, len(text) + 2, kind, 1, -1, -1, child, first, size
        )

    magic = bytes.fromhex("d0cf11e0a1b11ae1")
    header = struct.pack(
        "<8s16x5H10x9i", magic, 62, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, -2, 0, -2, 0, 0
    )
    sectors = struct.pack("<10i", -3, -2, *range(3, 10), -2)
    folder = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, 4096)
    parts = [header.ljust(512, b"\xff"), sectors.ljust(512, b"\xff"), folder.ljust(512, b"\0")]
    return io.BytesIO(b"".join(parts) + (stream + record(0xA)).ljust(4096, b"\0"))


@pytest.mark.parametrize(("from_1904", "serial"), [(True, 43890), (False, 45352)])
def test_the_date_system_of_an_old_workbook(from_1904, serial):
    # The cell in row 34 and column 2 begins with the same bytes as the mark of 1904.
    headers = ["onset_date", "report_date", "count"]
    triangle = belated.read(old_workbook(headers, [[serial, serial, 2]] * 40, from_1904), 1)
    assert (triangle.now, triangle.account["used"]) == (pd.Timestamp("2024-03-01"), 80)


@pytest.mark.parametrize("table", [CASES, increments(CASES)], ids=["cases", "counts"])
def test_unused_columns_may_hold_anything(table):
    odd = {
        "tags": [[1, 2]],
        "address": [{"street": "x"}],
        "scan": [b"\xff\0"],
        "seen_at_time": [datetime.time(9, 30)],
        "stay": [datetime.timedelta(3)],
        "nothing": [None],
        "id": [[3]],
    }
    frame = table.assign(**{name: value * len(table) for name, value in odd.items()})
    cells = pa.Table.from_pandas(frame)
    cells = cells.append_column(
        "map", pa.array([[("a", 1)]] * len(table), pa.map_(pa.string(), pa.int8()))
    )
    for source in (frame, cells):
        np.testing.assert_array_equal(read_quietly(source, 30, by="region").counts, EXPECTED)
