"""The one reader gives the clean file's numbers, or says why it cannot."""

import datetime

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from t90.errors import InputError
from t90.files import layout
from t90.files.columns import Column
from t90.files.decoding import read_bytes
from t90.files.numbers import parse_number
from t90.files.tables import read_table

COLUMNS = (
    Column("time_s", ("timestamp",), "s"),
    Column("resistance_ohm", ("r",), "ohm"),
    Column("temperature_C", ("t",), "C"),
)
CLEAN = "temperature_C,resistance_ohm\n-38.8344,21.563901\n29.7646,28.561074\n"


@pytest.fixture
def read(tmp_path):
    def run(content, encoding="utf-8", **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode(encoding) if isinstance(content, str) else content)
        return read_table(path, COLUMNS, **options)

    return run


def assert_clean(table):
    assert table.numbers("temperature_C") == pytest.approx([-38.8344, 29.7646], abs=1e-9)
    assert table.numbers("resistance_ohm") == pytest.approx([21.563901, 28.561074], abs=1e-9)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings(read, encoding):
    assert_clean(read(CLEAN.replace("temperature_C", "t / °C").replace("\n", "\r\n"), encoding))


@pytest.mark.parametrize(
    "text",
    [
        "T (°C);R (Ω)\n-38,8344;21,563901\n29,7646;28,561074\n",
        "t / °C\tR [ohm]\n−38,8344\t21,563 901\n29,7646\t28,561 074\n",
        "Certificate 12, page 1\n\nTEMPERATURE_C RESISTANCE_OHM\n-38.8344 21.563901\n\n29.7646 28.561074\n",
        'sep=,\n"t (°C)","R"\n"-38,8344","21,563901"\n"29,7646","28,561074"\n',
        "T (K),R (mΩ)\n234.3156,21563.9010\n302.9146,28561.0740\n",
        "t (°F),R\n-37.90192,21.563901 ohm\n85.57628,2.8561074E+001\n",
        "t,R\n°C,Ω\n-38.8344,21.563901\nt,R\n29.7646,28.561074\n",
    ],
)
def test_forms_that_people_save(read, text):
    assert_clean(read(text))


def test_columns_can_be_named_where_there_is_no_header(read):
    assert_clean(read("1;-38,8344;21,563901\n2;29,7646;28,561074\n", names="-,temperature_C,resistance_ohm"))


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    start = datetime.datetime(2026, 3, 4, 23, 59, 58)
    later = start + datetime.timedelta(seconds=4)
    for row in (
        ["Title"],
        [],
        ["timestamp", "t (°C)", "R"],
        [start, -38.8344, 21.563901],
        [later, 29.7646, 28.561074],
    ):
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    table = read_table(tmp_path / "book.xlsx", COLUMNS)
    assert_clean(table)
    assert list(table.seconds("time_s")) == [0, 4]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("2026-03-04T23:59:30Z", "2026-03-05T01:00:30+01:00"),
        ("31.03.2026 23:59:30", "01.04.2026 00:00:30"),
        ("3/31/2026 11:59:30 PM", "4/1/2026 12:00:30 AM"),
        ("4 Mar 2026 23:59:30", "5 Mar 2026 00:00:30"),
        ("23:59:30", "00:00:30"),
    ],
)
def test_times_across_midnight(read, first, second):
    assert list(read(f"timestamp;R\n{first};1.5\n{second};1.5\n").seconds("time_s")) == [0, 60]


def test_a_day_and_month_that_could_be_swapped_are_not_guessed_in_silence(read):
    table = read("timestamp;R\n03/04/2026 23:59:30;1.5\n04/04/2026 00:00:30;1.5\n")
    assert list(table.seconds("time_s")) == [0, 60]
    assert "day first" in table.warnings[0]


def test_a_log_skips_and_counts_bad_readings_which_a_table_refuses(read):
    table = read("R\n25.5\nOPEN\n9.91E37\n25.6\n", log=True)
    assert table.readings("resistance_ohm")[[0, 3]].tolist() == [25.5, 25.6]
    assert "2 of 4" in table.warnings[0]
    with pytest.raises(InputError, match="row 3: resistance_ohm 'OPEN' is not a number"):
        table.numbers("resistance_ohm")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "is empty"),
        ("t,R\n", "no rows"),
        ("1.5,2.5\n", "--columns"),
        ("t,R\n29,7646,28,561074\n", "4 cells for 2 columns"),
        ("t,R (furlong)\n1,2\n", "unit in the heading"),
        ("R,resistance_ohm\n1,2\n", "Rename one"),
        ("t;R\n1;25.5\n2;25,140\n", "decimal mark or a thousands separator"),
        ('t,R\n1,"25.5\n2,25.6\n', "never closed"),
        (b"\xd0\xcf\x11\xe0", "xls"),
        (b"PK\x03\x04 broken", "not a readable xlsx"),
        (b"t,R\n\x00\x01\x02\x03\n1,2 and some more text\n", "not text"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(read, content, words):
    with pytest.raises(InputError, match=words):
        read(content).numbers("resistance_ohm")


def test_limits_and_missing_files(read, tmp_path, monkeypatch):
    read(CLEAN)
    with pytest.raises(InputError, match="larger than the limit"):
        read_bytes(tmp_path / "table.csv", max_bytes=10)
    with pytest.raises(InputError, match="no such file"):
        read_bytes(tmp_path / "absent.csv")
    monkeypatch.setattr(layout, "MAX_ROWS", 2)
    with pytest.raises(InputError, match="limit of 2 rows"):
        read(CLEAN)


@given(st.floats(-1e9, 1e9), st.sampled_from(".,"))
def test_any_float_is_read_back_with_either_decimal_mark(value, mark):
    assert parse_number(repr(value).replace(".", mark), mark) == (value, "")
