"""Tables as programs really save them: encodings, separators, numbers, and workbooks."""

import datetime
import gzip
import re
import unicodedata

import pytest

from netflow.io.tables._numerals import parse_numeral
from tests.io.samples import (
    DESTINATIONS,
    SOURCES,
    TABLES,
    as_text,
    as_workbook,
    assert_is_sample,
    changed,
    read,
    refusal,
    rewritten,
    route_rows,
    shifted,
    tableau,
)

both_layouts = pytest.mark.parametrize("rows", [tableau(), route_rows()], ids=["tableau", "list"])


def styled(rows, style):
    return [[cell if isinstance(cell, str) else style(cell) for cell in row] for row in rows]


def grouped(thousands, point):
    return lambda x: f"{x:,}".translate({ord(","): thousands, ord("."): point})


def aligned(rows, justify=str.ljust, gap="  "):
    rows = [list(map(str, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows)]
    return "".join(gap.join(map(justify, row, widths)) + "\n" for row in rows)


@both_layouts
@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be"]
)
def test_unicode_encodings(rows, encoding):
    assert_is_sample(read(as_text(rows, "\t", "\r\n").encode(encoding)))


@pytest.mark.parametrize(
    "encoding, names",
    [
        ("cp1252", ["Lyon", "Genève", "Köln", "São Paulo"]),
        ("cp1250", ["Łódź", "Gdańsk", "Białystok", "Częstochowa"]),
        ("cp1251", ["Москва", "Казань", "Самара", "Новосибирск"]),
        ("cp1253", ["Αθήνα", "Πάτρα", "Λάρισα", "Θεσσαλονίκη"]),
        ("cp932", ["東京", "大阪", "名古屋", "さいたま"]),
        ("gbk", ["北京", "上海", "广州", "深圳"]),
        ("cp949", ["서울", "부산", "인천", "대구"]),
        ("mac_roman", ["Lyon", "Genève", "Köln", "Zürich"]),
    ],
)
def test_legacy_code_pages(encoding, names):
    data = as_text(tableau(destinations=names)).encode(encoding)
    assert_is_sample(read(data, encoding=encoding), destinations=names)
    guessed = read(data)
    assert "--encoding" in guessed.description
    if encoding in ("gbk", "cp949"):
        # A few words of these are as likely in one script as in another.
        names = guessed.arguments["destinations"]
    assert_is_sample(guessed, destinations=names)


def test_damaged_text_is_refused():
    data = as_text(route_rows()).encode()
    assert "line 12" in refusal(data[: data.rindex("ń".encode()) + 1])
    assert "not text" in refusal(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR")
    assert "unknown" in refusal(data, encoding="klingon")
    assert "empty" in refusal(" \n")


@both_layouts
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("separator", ",;\t|")
def test_separators_and_line_ends(rows, separator, end):
    assert_is_sample(read(as_text(rows, separator, end).removesuffix(end)))


@both_layouts
@pytest.mark.parametrize(
    "style",
    [
        grouped(",", "."),
        grouped(".", ","),
        grouped("", ","),
        grouped(" ", ","),
        grouped("\xa0", ","),
        grouped("\u202f", ","),
        grouped("'", "."),
        lambda x: f"${x:,.2f}",
        lambda x: f" £ {x} ",
        lambda x: grouped(".", ",")(x) + "\xa0€",
        lambda x: f"CHF {x}",
        lambda x: f"{x:.3E}",
        lambda x: f"'{x}",
        lambda x: f"{x:.3f}",
    ],
)
def test_styles_of_numbers(rows, style):
    for separator in ",;\t":
        assert_is_sample(read(as_text(styled(rows, style), separator)))


@pytest.mark.parametrize(
    "text, values",
    [
        ("1,23,456.5", {".": 123456.5}),
        ("(4.50)", {".": -4.5}),
        ("-$3", {".": -3, ",": -3}),
        ("4,5-", {",": -4.5}),
        ("−7", {".": -7, ",": -7}),
        ("１２", {".": 12, ",": 12}),
        ("12.5 %", {".": 0.125}),
        (".5", {".": 0.5}),
        ("5.", {".": 5}),
        ("0,125", {",": 0.125}),
        ("1.250", {".": 1.25, ",": 1250}),
        *(
            (text, None)
            for text in ("1,2,3", "1 2", "4.5.6", "--4", "(4", "1_0", "0x1f", "5 kg", "$-")
        ),
    ],
)
def test_numerals(text, values):
    numeral = parse_numeral(text)
    assert (numeral and numeral.values) == values


def test_an_ambiguous_number_is_refused_unless_something_settles_it():
    whole = tableau([[4, 6, 9, 7]] * 3)
    for written, separator in (("1,100", ";"), ("1.100", "\t")):
        text = as_text(changed(whole, 3, 5, written), separator)
        assert all(word in refusal(text) for word in ("cell F4", "1.1 or 1100", "--decimal"))
        marks = ["point", "comma"][:: 1 if "," in written else -1]
        assert [read(text, decimal=mark).arguments["supply"][2] for mark in marks] == [1100, 1.1]
    for written, separator in (("1.100", ";"), ("1,100", "\t")):
        text = as_text(changed(whole, 3, 5, written), separator)
        assert read(text).arguments["supply"][2] == 1100
        assert "--decimal" in refusal(text.replace("100", "125"))
    assert read(changed(whole, 3, 5, "1,100")).arguments["supply"][2] == 1100
    assert read(changed(whole, 3, 5, "1.100")).arguments["supply"][2] == 1.1


def test_a_table_has_one_decimal_mark_and_one_currency():
    assert "decimal mark differs" in refusal(changed(tableau(), 2, 2, "3,25"))
    assert "decimal mark differs" in refusal(changed(tableau(), 1, 1, "4,5"))
    assert "--decimal is comma" in refusal(tableau(), decimal="comma")
    assert "currency differs" in refusal(changed(changed(tableau(), 1, 1, "$4"), 2, 1, "7 €"))
    assert "point" in refusal(tableau(), decimal="dot")


@both_layouts
def test_spaces_padding_and_other_dressing(rows):
    text = as_text(rows)
    spaced = [[f" {cell}\xa0" for cell in row] for row in rows]
    markdown = aligned(rows, gap=" | ").splitlines()
    forms = [
        text.replace(",", " , "),
        as_text(spaced),
        as_text(shifted([[*row, "", ""] for row in rows], 2, 2) + [[]] * 3),
        "sep=;\n" + as_text(rows, ";"),
        "# exported, 3 May\n" + text + "\x1a",
        re.sub(r"[^,\n]+", r'"\g<0>"', text),
        text.replace("North plant", '"North\nplant"').replace("River plant", "River  plant", 1),
        unicodedata.normalize("NFD", text),
        "".join(f"| {line} |\n" for line in [markdown[0], "--- | ---", *markdown[1:]]),
        gzip.compress(text.encode()),
    ]
    for form in forms:
        assert_is_sample(read(form))


@both_layouts
@pytest.mark.parametrize("justify", [str.ljust, str.rjust])
def test_text_aligned_with_spaces(rows, justify):
    assert_is_sample(read(aligned(rows, justify)))
    assert_is_sample(read(f"Rates for week 12\n\n{aligned(rows, justify)}\nPrices as of 3 May\n"))
    assert_is_sample(read(aligned(styled(rows, grouped(" ", ",")), justify)))
    assert_is_sample(read(aligned(styled(rows, grouped(",", ".")), justify)))


@pytest.mark.parametrize("justify", [str.ljust, str.rjust])
def test_empty_cells_in_aligned_text_are_told_by_position(justify):
    assert_is_sample(read(aligned(tableau(gap=""), justify)))
    assert_is_sample(read(aligned(tableau(supply="", demand=""), justify)))
    numbered = ["Plant 1", "Plant 2", "Plant 3"], ["Shop 1", "Shop 2", "Shop 3", "Shop 4"]
    rows = tableau(sources=numbered[0], destinations=numbered[1], gap="")
    assert_is_sample(read(aligned(rows, justify)), *numbered)


@pytest.mark.parametrize("name", ["s{}", "plant {}"])
def test_long_aligned_text(name):
    rows = [
        ["", "a", "b", "supply"],
        *([name.format(i), i, 2 * i, 5] for i in range(40)),
        ["demand", 3, 4, ""],
    ]
    for table in (rows, changed(rows, 20, 1, "")):
        found, expected = (read(x).arguments for x in ("Rates\n" + aligned(table), table))
        assert found["sources"] == expected["sources"]
        assert found["cost"].tolist() == expected["cost"].tolist()


@pytest.mark.parametrize("title", ["# last row: demand", "Costs with supply and demand"])
def test_a_title_is_not_a_heading_though_its_words_fit_the_columns(title):
    assert_is_sample(read(f"{title}\n" + (TABLES / "tableau-bare.txt").read_text()), None, None)


@pytest.mark.parametrize("columns", [[0, 1, 5], range(6)])
@pytest.mark.parametrize("row", [1, 2, 3])
def test_a_mistyped_line_of_aligned_text_is_not_taken_for_a_note(row, columns):
    rows = changed(tableau(sources="abc"), row, 5, "12o")
    refusal(aligned([[cells[at] for at in columns] for cells in rows]))


def test_text_parted_by_single_spaces():
    def spaced(rows):
        return "\n".join(" ".join(map(str, row)).strip() for row in rows)

    assert_is_sample(read(spaced(tableau())))
    assert_is_sample(read(spaced(tableau(sources=[f'"{name}"' for name in SOURCES]))))
    assert_is_sample(read(spaced([row[1:] for row in tableau()[1:]])), None, None)
    assert "line 2 has" in refusal(spaced(tableau(sources="abc", gap="")))
    # A heading that fits no columns is a title.
    rows = tableau(destinations=["Rio de Janeiro", *DESTINATIONS[1:]])
    assert_is_sample(read(spaced(rows)), SOURCES, None)


def with_stored_value(xml, value, kind="n"):
    return re.sub(
        r"(<c r=\"\w+\")[^>]*(><f>.*?</f>)<v ?(/>|></v>)", rf'\1 t="{kind}"\2<v>{value}</v>', xml
    )


def test_formulas_give_their_stored_values():
    data = as_workbook(changed(tableau(), 1, 2, "=2*3"))
    assert_is_sample(read(rewritten(data, lambda xml: with_stored_value(xml, 6))))
    for unstored in (data, rewritten(data, lambda xml: with_stored_value(xml, 0))):
        assert "cell C2 is a formula with no stored value" in refusal(unstored)
    calculated = rewritten(
        data, lambda xml: with_stored_value(xml, 0).replace("fullCalcOnLoad", "iterate")
    )
    assert read(calculated).arguments["cost"][0, 1] == 0
    empty = as_workbook(changed(tableau(), 1, 4, '=""'))
    assert_is_sample(read(rewritten(empty, lambda xml: with_stored_value(xml, "", "str"))))


def test_formulas_outside_the_data_need_no_value():
    assert_is_sample(read(as_workbook([*tableau(total="=SUM(F2:F4)"), [], ["Cost", "=B2*2"]])))


@pytest.mark.parametrize(
    "value, words",
    [(datetime.date(2024, 5, 4), "a date"), ("#DIV/0!", "the error"), (True, "TRUE")],
)
def test_cells_that_are_not_numbers(value, words):
    message = refusal(as_workbook(changed(tableau(), 1, 1, value)))
    assert 'sheet "Sheet1", cell B2' in message and words in message


def test_choosing_among_sheets():
    book = {"Read me": [["Rates for 2024"]], "May": tableau([[1] * 4] * 3), "June": tableau()}
    data = as_workbook(book)
    assert all(word in refusal(data) for word in ('"May"', '"June"', "--sheet"))
    assert_is_sample(read(data, sheet="june"))
    assert_is_sample(read(data, sheet=3))
    assert "Read me, May, June" in refusal(data, sheet="July")
    assert "not a workbook" in refusal(tableau(), sheet="June")
    assert_is_sample(
        read(as_workbook(book, lambda book: setattr(book["May"], "sheet_state", "hidden")))
    )


def test_merged_cells():
    rows = changed(changed(route_rows(), 2, 0, ""), 3, 0, "")
    assert_is_sample(read(as_workbook(rows, lambda book: book.active.merge_cells("A2:A4"))))
    data = as_workbook(changed(tableau(), 2, 2, ""), lambda book: book.active.merge_cells("B3:C3"))
    assert read(data).arguments["cost"][1].tolist() == [7, 7, 5, 8]


def test_a_wrong_extent_and_a_far_stray_cell_do_no_harm():
    data = as_workbook(tableau())
    for extent in ("A1:A1", "A1:XFD1048576"):
        assert_is_sample(read(rewritten(data, lambda xml, x=extent: xml.replace("A1:F5", x))))
    assert_is_sample(read(as_workbook(tableau(), lambda book: book.active.cell(9000, 16384, "?"))))


def test_what_is_not_an_xlsx_workbook():
    assert "damaged" in refusal(as_workbook(tableau())[:900])
    assert ".xls" in refusal(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1")
