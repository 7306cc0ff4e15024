"""Spreadsheets, whose cells have types, and the tables that other programs save from them."""

import datetime
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from cases import read, refusal, run, run_within, solved

pytestmark = pytest.mark.usefixtures("own_folder")


def book_of(rows, name="t.xlsx"):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(name)
    return book


def write_cells(rows, calculation=""):
    """With the XML of each cell, as programs other than openpyxl store it."""
    book_of([[0]], "frame.xlsx")
    cells = "".join(f"<x:row>{row}</x:row>" for row in rows)
    with zipfile.ZipFile("frame.xlsx") as frame, zipfile.ZipFile("t.xlsx", "w") as out:
        for name in frame.namelist():
            text = frame.read(name).decode().replace('fullCalcOnLoad="1"', calculation)
            if name.endswith("sheet1.xml"):
                text = f'<x:worksheet xmlns:x="x"><x:sheetData>{cells}</x:sheetData></x:worksheet>'
            out.writestr(name, text)


def number(value):
    return f"<x:c><x:v>{value}</x:v></x:c>"


def formula(stored, kind="n"):
    return f'<x:c t="{kind}"><x:f>A1-1</x:f><x:v>{stored}</x:v></x:c>'


@pytest.mark.parametrize("label", ["#{}", "% {}", "// {}", "run 5 # {}", "sep={}"])
def test_a_sheet_has_no_comments(label):
    book_of([["sample", "a", "y"]] + [[label.format(k), k * k, 7 - k] for k in range(1, 5)])
    assert_array_equal(read("t.xlsx:a,y"), [[k * k, 7 - k] for k in range(1, 5)])


def test_a_text_with_a_comma_changes_no_number():
    book_of([["a", "b"], [1.234, "1,5"], [2.345, "2,5"]])
    assert_array_equal(read("t.xlsx:a"), [1.234, 2.345])
    assert "line 2, column 2: '1,5' is not a number but a text" in refusal("t.xlsx")


def test_placeholders_for_formulas_are_refused_where_they_are_read():
    rows = [number(k) + formula(0) for k in (5, 9, 4)]
    write_cells(rows, 'fullCalcOnLoad="1"')
    assert "never calculated; open the file" in refusal("t.xlsx")
    assert_array_equal(read("t.xlsx:1"), [5, 9, 4])
    write_cells(rows)
    assert_array_equal(read("t.xlsx:2"), [0, 0, 0])


def test_formulas_that_give_nothing_below_the_data_are_no_rows():
    blank = "<x:c/>" + formula("", "str")
    write_cells([number(k) + formula(k - 1) for k in (5, 9, 4)] + 3 * [blank])
    assert_array_equal(read("t.xlsx"), [[5, 4], [9, 8], [4, 3]])


def test_a_hidden_sheet_is_read_only_by_name():
    book = book_of([[1, 2], [3, 4]])
    hidden = book.create_sheet("lists")
    hidden.append([7, 8])
    hidden.sheet_state = "hidden"
    book.save("t.xlsx")
    assert_array_equal(read("t.xlsx"), [[1, 2], [3, 4]])
    assert_array_equal(read("t.xlsx:lists"), [7, 8])


@pytest.mark.parametrize("kind", ["xlsx", "csv"])
def test_dates_and_names_are_no_predictors_but_truths_are(kind, rng):
    a, treated = rng.normal(size=12).round(3), rng.random(12) < 0.5
    rows = [["when", "at", "name", "treated", "a", "y"]]
    for k in range(12):
        day, hour = datetime.date(2024, 1 + k, 28 - k), datetime.time(k, 5)
        name = "7b" if k == 4 else f"sample {k}"
        rows.append([day, hour, name, bool(treated[k]), a[k], 2 * a[k] + 3 * treated[k] + 5])
    book_of(rows)
    Path("t.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    assert_allclose(solved(f"lasso t.{kind} --response y --intercept --lambda 0")[0], [3, 2, 5])


@pytest.mark.parametrize("form", ["{}.2.2024", "2/{}/24", "{} Feb 2024", "2024-02-0{}T10:00:00Z"])
def test_a_column_of_dates_in_any_usual_form_is_left_out(form):
    Path("t.csv").write_text("day,a\n" + "".join(f"{form.format(k)},{k}.5\n" for k in (3, 1, 7)))
    assert_array_equal(read("t.csv"), [3.5, 1.5, 7.5])


def test_a_format_with_letters_in_its_unit_is_no_date():
    book = book_of([["mass"], [1.5], [2.5]])
    for row in (2, 3):
        book.active.cell(row, 1).number_format = '[Red]0.0 "days";0.0\\s'
    book.save("t.xlsx")
    assert_array_equal(read("t.xlsx"), [1.5, 2.5])


def test_a_header_may_be_called_true():
    Path("t.csv").write_text("true,false\n3,4\n5,9\n")
    assert_array_equal(read("t.csv"), [[3, 4], [5, 9]])


def test_an_empty_cell_is_skipped_above_the_header_and_refused_below():
    Path("t.csv").write_text('Scan 4\n""\nsignal\n10\n-4\n')
    assert_array_equal(read("t.csv"), [10, -4])
    Path("t.csv").write_text('signal\n""\n10\n-4\n')
    assert "line 2, column 1: the cell is empty" in refusal("t.csv")


def test_infinity_is_refused_with_its_place_unless_it_is_a_bound():
    Path("t.csv").write_text("a,y\n1,2\ninf,3\n")
    error = run("solve lasso t.csv --response y -o x.npy", code=2).stderr
    assert "t.csv: line 3, column 1 is inf" in error
    x = solved("custom --f box(upper=t.csv:a) --g squared-l2(center=t.csv:y)")[0]
    assert_allclose(x, [1, 3], atol=1e-3)


def test_a_large_sheet_takes_a_few_times_its_numbers(rng):
    values = rng.random((40_000, 25)).round(6)
    write_cells("".join(map(number, row)) for row in values)
    run_within("convert t.xlsx read.npy", megabytes=100)
    assert_array_equal(np.load("read.npy"), values)


def test_a_stray_cell_far_out_is_named_at_once():
    write_cells(50_000 * [number(1)] + [number(1) + '<x:c r="XFD50001"><x:v>2</x:v></x:c>'])
    assert "reaches out to cell XFD50001" in run_within("convert t.xlsx", 100, code=2).stderr
