"""Each way of saving one table gives that table, or a message that names the way out."""

import datetime
import gzip
import sys
import zipfile
from types import SimpleNamespace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sica.tables.files import limits, workbook
from sica.tables.files.numbers import parse_number
from sica.tables.reading import read_table

NAMES = ["rain", "sales", "heat"]
VALUES = [
    [0.5, 1200.25, -3.0],
    [1.75, 980.5, 4.5],
    [0.0, 15300.0, -0.125],
    [2.25, 47.0, 8.0],
    [3.5, 2210.75, 1.5],
    [0.25, 640.0, -7.25],
]
HEAD = "rain,sales,heat\n"
BODY = "".join(",".join(map(str, row)) + "\n" for row in VALUES)
CLEAN = HEAD + BODY
ROWS = CLEAN.splitlines()
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
FRAME = pd.DataFrame(VALUES, columns=NAMES)


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "table"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, **options)

    return read


def assert_clean(table, names=NAMES):
    assert list(table.frame.columns) == names
    assert table.frame.to_numpy().tolist() == VALUES


def spelled(spell, delimiter=","):
    rows = [NAMES, *([spell(value) for value in row] for row in VALUES)]
    return "".join(delimiter.join(row) + "\n" for row in rows)


def with_column(name, cells):
    return "".join(f"{cell},{row}\n" for cell, row in zip([name, *cells], ROWS, strict=True))


def inserted(line, text):
    return "\n".join([*ROWS[: line - 1], text, *ROWS[line - 1 :]]) + "\n"


SAME = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "utf-16 big-endian": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "excel unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "cr": CLEAN.replace("\n", "\r"),
    "no final newline": CLEAN.rstrip(),
    "dos end mark": CLEAN + "\x1a",
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", " "),
    "aligned": FRAME.to_string(index=False),
    "pipes": "".join(f"| {row.replace(',', ' | ')} |\n" for row in ROWS),
    "ruled header": inserted(2, "----,-----,----"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": EUROPEAN,
    "decimal commas with tabs": EUROPEAN.replace(";", "\t"),
    "decimal commas with spaces": EUROPEAN.replace(";", " "),
    "quoted decimal commas": spelled(lambda v: f'"{v}"'.replace(".", ",")),
    "sep line": "sep=;\n" + EUROPEAN,
    "quoted": spelled(lambda v: f'"{v}"'),
    "padded": CLEAN.replace(",", " , "),
    "no-break spaces": spelled(lambda v: f"{v}\xa0"),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "trailing delimiter in the data only": HEAD + BODY.replace("\n", ",\n"),
    "empty margin": "".join(f",{row}\n" for row in ROWS),
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n,,\n  \n"),
    "thousands commas": spelled(lambda v: f'"{v:,}"'),
    "thousands points": spelled(lambda v: f"{v:_}".replace(".", ",").replace("_", "."), ";"),
    "thousands spaces": spelled(lambda v: f"{v:_}".replace("_", "\u202f")),
    "exponents": spelled(lambda v: f"{v:.8E}"),
    "minus sign": CLEAN.replace("-", "\u2212"),
    "brackets": spelled(lambda v: f"({-v})" if v < 0 else str(v)),
    "trailing minus": spelled(lambda v: f"{-v}-" if v < 0 else str(v)),
    "currency": spelled(lambda v: f"${v}"),
    "full-width digits": CLEAN.translate({code: code + 0xFEE0 for code in range(48, 58)}),
    "numpy header": "# " + CLEAN.replace(",", " "),
}


@pytest.mark.parametrize("kind", SAME)
def test_same_table_and_nothing_to_say(read, kind):
    table = read(SAME[kind])
    assert_clean(table)
    assert table.notes == []


NOTED = {
    "title": ("Shop figures\n" + CLEAN, "line 1 above"),
    "padded title": ("Shop figures,,\n,,\n" + CLEAN, "line 1 above"),
    "title with commas": ("Shop, north, spring\n\n" + CLEAN, "line 1 above"),
    "title as wide as the table": ("Shop, north, spring\n" + CLEAN, "line 1 above"),
    "two-level index": (FRAME.set_index([np.arange(6) % 2, np.arange(6) % 3]).to_csv(), "index"),
    "numbers in text": (with_column("k", ["from 123456789 to 987654321 or 55555"] * 6), "text"),
    "lists in text": (with_column("k", ["x;123456789;987654321;55555;x"] * 6), "text"),
    "quotes in text": (with_column("k", ['said "hi'] * 6), "text"),
    "title above semicolons": ("Shop, north, 2024\n" + EUROPEAN, "line 1 above"),
    "title above spaces": ("Figures of our shop\n" + SAME["spaces"], "line 1 above"),
    "metadata": ("Shop,North\nYear,2024\n" + CLEAN, "lines 1, 2 above"),
    "comments": ("# by us, today, here\n" + CLEAN, "line 1 above"),
    "group header": ("weather,,weather\n" + CLEAN, "line 1 above"),
    "units": (inserted(2, "mm,(EUR),°C"), "line 2 above"),
    "dashes for units": (inserted(2, "-,-,-"), "line 2 above"),
    "source line": (CLEAN + "Source: our till\n", "line 8 below"),
    "total": (CLEAN + "Total,20378.5,3.625\n", "line 8 below"),
    "total without a label": (CLEAN + "8.25,20378.5,3.625\n", "line 8, which holds"),
    "header repeated": (inserted(5, ROWS[0]), "line 5 among"),
    "comment in the data": (inserted(5, "# new till"), "line 5 among"),
    "pandas index": (FRAME.set_axis([7, 2, 9, 4, 0, 3]).to_csv(), "unnamed index"),
    "saved index": (with_column("Unnamed: 0", [7, 2, 9, 4, 0, 3]), "unnamed index"),
    "r row names": (HEAD + "".join(f'"{i}",{r}\n' for i, r in enumerate(ROWS[1:])), "index"),
    "printed frame": (FRAME.to_string(), "unnamed index"),
    "row numbers": (with_column("n", range(1, 7)), "(row numbers): 'n'"),
    "sorted row numbers": (with_column("No.", [4, 2, 6, 1, 3, 5]), "(row numbers): 'No.'"),
    "identifiers": (with_column("shop_id", [40, 40, 7, 7, 93, 93]), "(identifiers)"),
    "text": (with_column("town", ['"a, b"', '"c\n\nd"', '5" x', "e;f", "NA", "7"]), "text"),
    "subjects": (with_column("subject", [1, 1, 2, 2, 3, 3]), "(identifiers): 'subject'"),
    "postal codes": (with_column("zip", [52656, 51105, 13503] * 2), "(identifiers): 'zip'"),
    "mostly stars": (with_column("k", ["*"] * 5 + [1.5]), "'k'"),
    "dates": (with_column("when", [f"0{d}.01.2024" for d in range(1, 7)]), "(dates or times)"),
    "packed dates": (with_column("d", range(20240101, 20240701, 100)), "(dates or times)"),
    "serial dates": (with_column("Date", range(45000, 45042, 7)), "(dates or times)"),
    "years": (with_column("year", [2020, 2021] * 3), "(dates or times)"),
    "constant": (with_column("k", [2.5] * 6), "(constant): 'k'"),
    "empty column": (with_column("k", [""] * 6), "(empty): 'k'"),
    "subtotal label": (with_column("k", ["a", "b", "Total", "c", "d", "e"]), "line 4, column 'k'"),
}


@pytest.mark.parametrize("kind", NOTED)
def test_same_table_with_a_note(read, kind):
    content, note = NOTED[kind]
    table = read(content)
    assert_clean(table)
    assert note in " ".join(table.notes)


@pytest.mark.parametrize("name", ["NO", "hour", "day", "acid", "time"])
def test_measurements_with_suspicious_names_stay(read, name):
    assert name in read(with_column(name, [3, 8, 3, 12, 5, 9])).frame


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Größe", "température °C", "coût €"]),
        ("cp1252", ["µg/m³", "año", "owner\u2019s"]),
        ("cp1252", ["°C", "b", "c"]),
        ("cp932", ["身長", "体重", "年齢"]),
        ("cp932", ["気温℃", "ｽｺｱ", "売上(円)"]),
        ("cp932", ["雨", "b", "c"]),
        ("euc_jp", ["気温", "スコア", "売上"]),
        ("iso2022_jp", ["気温", "スコア", "売上"]),
    ],
)
def test_code_pages(read, encoding, names):
    table = read((",".join(names) + "\n" + BODY).encode(encoding))
    assert_clean(table, names)
    assert encoding == "iso2022_jp" or encoding in table.notes[0]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", ["рост", "вес", "возраст"]),
        ("cp1250", ["wysokość", "ciężar", "błąd"]),
        ("gb18030", ["身高", "体重", "年龄"]),
        ("cp949", ["신장", "체중", "나이"]),
        ("mac_roman", ["température", "Größe", "c"]),
    ],
)
def test_other_code_pages_are_not_guessed(read, encoding, names):
    content = (",".join(names) + "\n" + BODY).encode(encoding)
    with pytest.raises(ValueError, match=f"{encoding} gives '{names[0]}.*--encoding"):
        read(content)
    assert_clean(read(content, encoding=encoding), names)


def test_no_header(read):
    table = read(BODY)
    assert_clean(table, ["x0", "x1", "x2"])
    assert "no header" in table.notes[0]
    assert len(read("0,0,0\n" + BODY).frame) == 7


@pytest.mark.parametrize("header", ["0,1,2", "2019,2020,2021", "rain,2020,heat", "a,1,2"])
def test_numbers_as_names(read, header):
    assert_clean(read(f"{header}\n{BODY}"), header.split(","))


def test_names_are_tidied(read):
    assert_clean(read('" a  b ","two\nlines",e\u0301\u200b\n' + BODY), ["a b", "two lines", "\xe9"])


def test_a_name_may_start_with_a_hash(read):
    assert_clean(read("# of days,sales,heat\n" + BODY), ["# of days", *NAMES[1:]])


def test_aligned_names_may_hold_spaces(read):
    assert_clean(
        read("rain mm   sales   heat\n" + BODY.replace(",", "  ")), ["rain mm", *NAMES[1:]]
    )


def test_per_cents_are_fractions(read):
    table = read("a,b\n12.5%,1.5\n7 %,2.5\n")
    assert table.frame["a"].tolist() == [0.125, 0.07]
    assert "per cents" in table.notes[0]


AMBIGUOUS = {
    "comma": ("a;b\n1,234;7\n5,678;2\n", "line 2, column 'a'.*--decimal", {"decimal": ","}, 1.234),
    "point": ("a;b\n1.234;7\n5.678;2\n", "--decimal", {"decimal": ","}, 1234),
    "point with tabs": ("a\tb\n1.234\t7\n678\t2\n", "--decimal", {"decimal": "."}, 1.234),
    "two headers": ("p,q,r\n" + CLEAN, "--header-line 1 or", {"header_line": 2}, 0.5),
    "years": ("2019,2020,2021\n5,3,8\n1,9,4\n", "--header-line 1", {"header_line": 1}, 5),
    "counts": ("1,2,3\n5,3,8\n1,9,4\n", "--no-header", {"header_line": 0}, 1),
}


@pytest.mark.parametrize("kind", AMBIGUOUS)
def test_ambiguity_names_the_option_that_settles_it(read, kind):
    content, message, options, first = AMBIGUOUS[kind]
    with pytest.raises(ValueError, match=message):
        read(content)
    assert read(content, **options).frame.iat[0, 0] == first


def test_one_late_cell_settles_the_decimal_mark(read):
    rows = [f"{i % 7 + 1},{i % 900 + 100};{i % 5}" for i in range(500)]
    rows[333] = "0,5;1"
    assert read("a;b\n" + "\n".join(rows)).frame.iat[0, 0] == 1.1


REFUSED = {
    "stray word": (inserted(4, "1,oops,2"), "'oops' at line 4, column 'sales'.*--missing"),
    "stray word after blank lines": ("\n\n" + inserted(4, "1,oops,2"), "line 6, column 'sales'"),
    "stray words in the first row": (inserted(2, "1,oops,bad"), "'oops' at line 2"),
    "stray words after a gap": (inserted(2, "\n1,oops,bad"), "'oops' at line 3"),
    "stray words in the last row": (CLEAN + "oops,bad,1\n", "'oops' at line 8"),
    "stray word and no header": ("1.5,oops,2.5\n" + BODY, "--no-header"),
    "infinity": (inserted(3, "1,inf,2"), "'inf' at line 3"),
    "other decimal mark": (inserted(3, '"1,5",7,2'), "'1,5' at line 3"),
    "stray per cent": (inserted(3, "5%,7,2"), "at line"),
    "tetrad covariances": ("100\na b c\n1.0\n.5 1.0\n.2 .3 1.0\n", "covariance.*each observation"),
    "covariances of two": ("100\na b\n1.0\n.5 1.0\n", "covariance"),
    "correlations": (FRAME.corr().to_csv(), "correlation matrix"),
    "covariances without labels": (FRAME.cov().to_csv(index=False), "covariance"),
    "upper triangle": ("a,b,c\n1,.5,.2\n,1,.3\n,,1\n", "covariance"),
    "short row": (inserted(3, "1,2"), "line 3.*only 2 of 3 fields"),
    "long row": (inserted(3, "1,2,3,4"), "Line 3 has 4 fields"),
    "unquoted decimal commas": (CLEAN.replace(".", ","), "3 names.*6 fields.*decimal comma"),
    "open quote": (inserted(3, '1,"2,3'), "Line 3 opens a quote"),
    "repeated name": ("a,b,a\n" + BODY, "Columns 1, 3 are all named 'a'"),
    "nul": (inserted(3, "1,2\x005,3"), "Line 3 holds a control character"),
    "stray byte": ("é,ö,ü,ß\n".encode() + b"1,2,3,\xeb\n", "Line 2 holds a byte"),
    "one column": ("a\n1.5\n2.5\n0.5\n", "only 'a'"),
    "header only": (HEAD, "no rows of numbers"),
    "empty": ("", "empty"),
    "json": (FRAME.to_json(), "JSON"),
    "gzip": (gzip.compress(CLEAN.encode()), "compressed"),
    "xls": (b"\xd0\xcf\x11\xe0" + bytes(99), "Save it as xlsx"),
    "cut workbook": (b"PK\x03\x04" + bytes(99), "damaged"),
    "too wide": ("1," * 20_000, "more columns than the limit"),
    "too long": ("1,2\n" * 2_000_002, "more rows than the limit"),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_refusals_name_the_cause(read, kind):
    content, message = REFUSED[kind]
    with pytest.raises(ValueError, match=message):
        read(content)


@pytest.mark.parametrize("gap", ["", "NA", "n/a", "#N/A", "NaN", "-", ".", "?", "*", " nUll "])
def test_dropping_rows_is_said(read, gap):
    table = read(inserted(3, f"1,{gap},2"), drop_incomplete=True)
    assert_clean(table)
    assert "Dropped 1 of 7 rows" in table.notes[0]
    table = read(inserted(3, f"1,{gap},2"))
    assert np.argwhere(np.isnan(table.values)).tolist() == [[1, 1]]
    assert "1 missing cell in 1 of 7 rows" in table.notes[0]


@pytest.mark.parametrize(("gaps", "kept"), [(7, True), (8, False)])
def test_a_column_stays_with_up_to_70_per_cent_of_gaps(read, gaps, kept):
    rows = (f"{i * i % 7}.5,{i * i % 5}.5,{'*' if i < gaps else i / 3}\n" for i in range(10))
    assert read("a,b,c\n" + "".join(rows)).left_out == ({} if kept else {"c": "over 70% missing"})


def test_two_words_are_coded(read):
    table = read(with_column("open", ["yes", "no", "NA", " yes", "no", "no"]))
    np.testing.assert_array_equal(table.frame["open"], [1, 0, np.nan, 1, 0, 0])
    assert "'open' with yes = 1" in table.notes[0]


def test_a_code_for_one_column(read):
    content = inserted(3, "7,0,0").replace("rain", "n=1")
    assert np.isnan(read(content, missing="sales=0").values).sum(axis=0).tolist() == [0, 1, 0]
    assert np.isnan(read(content, missing=["n=1=0"]).values).sum(axis=0).tolist() == [1, 0, 0]
    assert np.isnan(read(inserted(3, "7,a=b,0"), missing=["a=b"]).values).sum() == 1
    with pytest.raises(ValueError, match="did you mean 'sales'"):
        read(content, missing=["sale=0"])
    with pytest.raises(TypeError, match="no option 'na_values'"):
        read(content, na_values=[0])


def test_one_refusal_has_every_fault_and_a_call_that_works(read):
    with pytest.raises(ValueError, match="3 problems") as refusal:
        read("p,q,r\n" + inserted(3, "1,oops,2\n1,2"))
    *faults, call = str(refusal.value).splitlines()
    for fault in ("could hold the column names", "'oops'", "only 2 of 3 fields"):
        assert fault in " ".join(faults)
    assert_clean(eval(call, {"sica": SimpleNamespace(read_table=read_table)}))


def test_only_declared_words_count_as_missing(read):
    content = inserted(3, "1,oops,2\n-999,1,2")
    with pytest.raises(ValueError, match="oops"):
        read(content, drop_incomplete=True)
    assert_clean(read(content, drop_incomplete=True, missing=("oops", "-999")))


def test_choosing_columns(read):
    content = with_column('"n, 1"', range(6)).replace("980.5", "oops")
    assert list(read(content, columns=("heat, rain", "n, 1")).frame) == ["heat", "rain", "n, 1"]
    assert list(read(content, exclude=("sales",)).frame) == ["rain", "heat"]
    with pytest.raises(ValueError, match="did you mean 'rain'"):
        read(content, columns=("Rian", "heat"))


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as stream:
        stream.truncate(limits.MOST_BYTES + 1)
    with pytest.raises(ValueError, match="limit of 500 MB"):
        read_table(tmp_path / "huge.csv")


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(st.floats(allow_nan=False, allow_infinity=False))
def test_every_float_survives_either_decimal_mark(value):
    assert parse_number(repr(value), ".").value == value
    assert parse_number(f"{value:_}".replace(".", ",").replace("_", "."), ",").value == value


def save_book(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_workbook_with_a_title_dates_and_numbers_as_text(tmp_path):
    rows = [
        [None, datetime.date(2024, 1, 1 + i), a, str(b).replace(".", ","), c, i % 2 == 0]
        for i, (a, b, c) in enumerate(VALUES)
    ]
    sheet = [["Shop figures"], [], [None, "when", *NAMES, "open"], *rows]
    table = read_table(save_book(tmp_path / "a.xlsx", about=[["By us"]], data=sheet))
    assert table.values.tolist() == [[*row, 1 - i % 2] for i, row in enumerate(VALUES)]
    assert table.left_out == {"when": "dates or times"}


def test_workbook_sheets_and_rows_are_named(tmp_path):
    path = save_book(tmp_path / "a.xlsx", a=[NAMES, *VALUES], b=[NAMES, *VALUES, [], [1, True, 2]])
    with pytest.raises(ValueError, match=r"'a', 'b'.*--sheet"):
        read_table(path)
    assert_clean(read_table(path, sheet="a"))
    with pytest.raises(ValueError, match="'True' at row 9, column 'sales'"):
        read_table(path, sheet="b")


def test_a_sheet_without_a_table_points_to_the_other_sheets(tmp_path):
    rows = [["town", "rain"], *(["Leeds", i] for i in range(5))]
    path = save_book(tmp_path / "a.xlsx", notes=[["By us"], ["In May"]], data=rows)
    with pytest.raises(ValueError, match="another sheet, name that with --sheet"):
        read_table(path)


def test_workbook_that_misstates_its_size(tmp_path):
    path = save_book(tmp_path / "a.xlsx", a=[NAMES, *VALUES])
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as new:
        assert b"A1:C7" in old.read("xl/worksheets/sheet1.xml")
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"A1:C7", b"A1:B3"))
    assert_clean(read_table(tmp_path / "b.xlsx"))


def test_workbook_limit_counts_unpacked_bytes(tmp_path, monkeypatch):
    path = save_book(tmp_path / "a.xlsx", a=[NAMES, *VALUES])
    monkeypatch.setattr(workbook, "MOST_UNPACKED_XLSX_BYTES", path.stat().st_size)
    with pytest.raises(ValueError, match=r"limit.*as CSV"):
        read_table(path)


def test_parquet(tmp_path, monkeypatch):
    pytest.importorskip("pyarrow")
    frame = FRAME.assign(when=pd.date_range("2024", periods=6), town=pd.Categorical(list("abcabc")))
    frame.assign(tags=[[1, 2]] * 6).set_axis([7, 2, 9, 4, 0, 3]).to_parquet(tmp_path / "a.parquet")
    assert_clean(read_table(tmp_path / "a.parquet"))
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(ValueError, match="`parquet` extra"):
        read_table(tmp_path / "a.parquet")


def test_a_raw_beijing_file_gives_its_measurements(shared):
    path = shared / "data/beijing" / "PRSA_Data_Tiantan_20130301-20170228.csv"
    table = read_table(path, drop_incomplete=True)
    others = ["No", "year", "month", "day", "hour", "wd", "station"]
    assert list(table.left_out) == others
    np.testing.assert_allclose(table.frame, pd.read_csv(path).drop(columns=others).dropna())
