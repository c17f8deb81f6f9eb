"""How cells look, formats other than CSV and XLSX, and folders."""

import struct
from datetime import date, time
from pathlib import Path

import pytest
import xlrd
import xlsxwriter

from remplan.intake import limits
from tests.intake.support import FILES, REGISTERS, answered, keys, lines, read, workbook, write
from tests.intake.test_file_forms import repacked

SCORES = [["Оборудование", "Дата", "ИТС"], ["В-1", "10.11.2026", 20], ["В-2", "10.11.2026", 90]]
BOTH = ["В-1 2026-11-10 0.2", "В-2 2026-11-10 0.9"]
CSV = "\n".join(";".join(map(str, row)) for row in SCORES)


def dressed(folder, name, rows, dress):
    with xlsxwriter.Workbook(folder / f"{name}.xlsx", {"default_date_format": "dd.mm.yyyy"}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
        dress(sheet, book.add_format)
    return read(folder, known=REGISTERS)


def outcomes(batch, folder, table):
    return [lines(answered(batch, folder, choice, known=REGISTERS), table) for choice in (0, 1)]


def test_a_score_hidden_by_hand_is_asked_about(tmp_path):
    batch = dressed(tmp_path, "ИТС", SCORES, lambda sheet, _: sheet.set_row(1, options={"hidden": True}))
    assert (keys(batch.faults), outcomes(batch, tmp_path, "its_scores")) == (
        ["ask.hidden_rows"],
        [BOTH[1:], BOTH],
    )


@pytest.mark.parametrize("by_filter", [True, False])
def test_rows_hidden_by_a_filter_or_a_group_are_read_and_named(tmp_path, by_filter):
    def dress(sheet, _):
        sheet.set_row(1, options={"hidden": True, "level": 0 if by_filter else 1})
        if by_filter:
            sheet.autofilter("A1:C3")
            sheet.filter_column("C", "x > 50")

    batch = dressed(tmp_path, "ИТС", SCORES, dress)
    assert (lines(batch, "its_scores"), keys(batch.findings)) == (BOTH, ["folded_read"])


def test_a_struck_tag_voids_its_row_and_a_struck_value_is_asked_about(tmp_path):
    batch = dressed(
        tmp_path, "ИТС", SCORES, lambda s, style: s.write("A3", "В-2", style({"font_strikeout": 1}))
    )
    assert (lines(batch, "its_scores"), keys(batch.findings)) == (BOTH[:1], ["left_out"])
    batch = dressed(tmp_path, "ИТС", SCORES, lambda s, style: s.write("C3", 90, style({"font_strikeout": 1})))
    assert (keys(batch.faults), outcomes(batch, tmp_path, "its_scores")) == (
        ["ask.struck_rows"],
        [BOTH[:1], BOTH],
    )


@pytest.mark.parametrize(
    ("header", "cell", "shown", "expected"),
    [
        ("Стоимость", 900, '#,##0" тыс. руб."', 900_000),
        ("Стоимость", 900_000, '#,##0," тыс. руб."', 900_000),
        ("Стоимость, тыс. руб", 900, '#,##0.00\\ "₽"', 900_000),
        ("Стоимость", 0.9, "0.0\\ \\м\\л\\н", 900_000),
    ],
)
def test_a_unit_in_the_number_format(tmp_path, header, cell, shown, expected):
    rows = [["Оборудование", "Вид", header], ["В-1", "КР"]]
    batch = dressed(
        tmp_path, "работы", rows, lambda s, style: s.write("C2", cell, style({"num_format": shown}))
    )
    assert lines(batch, "jobs") == [f"В-1 overhaul {expected}"]


def test_a_format_against_the_header_is_asked_about(tmp_path):
    rows = [["id", "type", "from_node", "Длина, км"], ["Л", "КЛ", "а"]]
    batch = dressed(
        tmp_path, "equipment", rows, lambda s, style: s.write("D2", 9, style({"num_format": '0" м"'}))
    )
    assert outcomes(batch, tmp_path, "equipment") == [["Л cable а 0.009"], ["Л cable а 9"]]


def test_a_load_merged_down_two_consumers_is_asked_about(tmp_path):
    rows = [["id", "node", "Мощность, кВт"], ["А", "ДНС"], ["Б", "ДНС"]]
    batch = dressed(
        tmp_path, "consumers", rows, lambda sheet, style: sheet.merge_range("C2:C3", 500, style())
    )
    assert outcomes(batch, tmp_path, "consumers") == [["А ДНС 250", "Б ДНС 250"], ["А ДНС 500", "Б ДНС 500"]]


def test_typed_months_and_times(tmp_path):
    def months(sheet, style):
        sheet.write_row(0, 1, [date(2026, 1, 1), date(2026, 2, 1)], style({"num_format": "mmmm yyyy"}))

    rows = [
        ["Оборудование", "Дата", "Время", "Время включения"],
        ["ВЛ-1", date(2025, 2, 3), time(8, 10), time(9, 40)],
    ]
    workbook(tmp_path / "отказы.xlsx", Лист1=rows)
    batch = dressed(tmp_path, "наработка", [["Оборудование"], ["В-1", 700, 650]], months)
    assert batch.tables.until(date(2026, 3, 1)).counters["hours"].tolist() == [700, 1350]
    assert lines(batch, "failures") == ["ВЛ-1 2025-02-03 08:10 1.5"]


def test_sheets_that_name_the_item_the_kind_or_a_plan(tmp_path):
    log = ["Оборудование", "Дата", "Вид"]
    workbook(tmp_path / "ЧР.xlsx", **{"В-1": [["Дата", "Уровень"], ["10.03.2026", 5]]})
    workbook(
        tmp_path / "выполненные работы.xlsx",
        План=[log, ["В-1", "15.06.2026", "КР"]],
        Факт=[log, ["В-1", "20.05.2021", "ТР"]],
        КР=[log[:2], ["В-2", "20.05.2020"]],
    )
    batch = read(tmp_path, known=REGISTERS)
    assert lines(batch, "work_done") == ["В-1 2021-05-20 routine", "В-2 2020-05-20 overhaul"]
    assert lines(batch, "pd_readings") == ["В-1 2026-03-10 5"]


def test_hidden_and_struck_rows_of_an_ods_file(tmp_path):
    def row(cells, attributes="", style=""):
        cell = (
            f'<table:table-cell {style} office:value-type="string"><text:p>{{}}</text:p></table:table-cell>'
        )
        return f"<table:table-row{attributes}>{''.join(map(cell.format, cells))}</table:table-row>"

    def change(name, content):
        if name != "content.xml":
            return name, content
        start = content.decode().partition("<office:automatic-styles")[0].partition("<office:body")[0]
        rows = row(["Оборудование", "Дата", "Вид"]) + row(["В-1", "20.05.2021", "ТР"])
        rows += row(["В-1", "15.06.2026", "КР"], ' table:visibility="collapse"')
        rows += row(["В-2", "15.06.2026", "КР"], style='table:style-name="s"')
        return name, (
            f'{start}<office:automatic-styles><style:style style:name="s" style:family="table-cell">'
            '<style:text-properties style:text-line-through-style="solid"/></style:style>'
            "</office:automatic-styles>"
            f'<office:body><office:spreadsheet><table:table table:name="work_done">{rows}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>"
        )

    batch = read(repacked(FILES / "field.ods", tmp_path / "book.ods", change), known=REGISTERS)
    assert (lines(batch, "work_done"), keys(batch.findings)) == (["В-1 2021-05-20 routine"], ["left_out"] * 2)


def test_an_xls_file_that_cannot_be_checked_says_so(monkeypatch):
    def fail(**_):
        raise xlrd.XLRDError

    monkeypatch.setattr(xlrd, "open_workbook", fail)
    assert "not_scanned" in keys(read(FILES / "formula-error.xls").findings)


HTML = """<!DOCTYPE html><html><head><meta charset="{}"><title>x</title>
<style>.x {{text-decoration: line-through}}
</style></head><body><h1>Оценки</h1><table><tr><th rowspan=2>Оборудование<th rowspan="2">Дата<th>ИТС,<br>%
<tr><th><tr><td>В&#8209;1<td rowspan=3>10.11.2026<td><b>2</b>0&nbsp;<tr class=x><td>ВЛ-1<td>5
<tr><td>В-2<td>90<tr><td colspan=2>Итого<td>110</table></body></html>"""

XML = """<?xml version="1.0" encoding="windows-1251"?>{}
<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"
xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet"><Styles><Style ss:ID="x">
<Font ss:StrikeThrough="1"/></Style>
</Styles><Worksheet ss:Name="ИТС"><Table><Row ss:Index="3"><Cell ss:Index="2">
<Data ss:Type="String">Оборудование
</Data></Cell><Cell><Data ss:Type="String">Дата</Data></Cell><Cell>
<Data ss:Type="String">ИТС</Data></Cell></Row>
<Row><Cell ss:Index="2"><Data ss:Type="String">{}</Data></Cell><Cell ss:MergeDown="2"><Data ss:Type="DateTime"
>2026-11-10T00:00:00.000</Data></Cell><Cell><Data ss:Type="Number">0.2</Data></Cell></Row>
<Row><Cell ss:Index="2" ss:StyleID="x"><Data ss:Type="String">ВЛ-1</Data></Cell></Row>
<Row><Cell ss:Index="2"><Data ss:Type="String">В-2</Data></Cell><Cell ss:Index="4">
<Data ss:Type="Number">0.9</Data>
</Cell></Row></Table></Worksheet></Workbook>"""


def dbf(page, driver):
    fields = [("ОБОРУДОВАН", b"C", 8), ("ДАТА", b"D", 8), ("ИТС", b"N", 5)]
    rows = [" В-1     20261110 0.20", "*ВЛ-1    20261110 0.05", " В-2     20261110 0.90"]
    head = struct.pack("<4BIHH17xB2x", 3, 126, 11, 10, len(rows), 33 + 32 * len(fields), 22, driver)
    head += b"".join(struct.pack("<11sc4xB15x", name.encode(page), kind, size) for name, kind, size in fields)
    return head + b"\r" + "".join(rows).encode(page) + b"\x1a"


FORMATS = {
    "html": HTML.format("windows-1251").encode("cp1251"),
    "html, wrongly declared": HTML.format("utf-8").encode("cp1251"),
    "html in UTF-16": HTML.format("unicode").encode("utf-16"),
    "web archive": b"MIME-Version: 1.0\nContent-Type: text/html\n\n" + HTML.format("utf-8").encode(),
    "xml": XML.format("", "В-1").encode("cp1251"),
    "dbf": dbf("cp866", 0x65),
    "dbf with no code page": dbf("cp1251", 0),
    "dbf, wrongly declared": dbf("cp1251", 0x65),
}


@pytest.mark.parametrize("form", FORMATS)
def test_a_format_is_told_by_its_content(tmp_path, form):
    (tmp_path / "ИТС.xls").write_bytes(FORMATS[form])
    assert lines(read(tmp_path, known=REGISTERS), "its_scores") == BOTH


@pytest.mark.parametrize("form", ["html", "xml", "dbf"])
def test_new_formats_keep_the_limits_and_notice_a_cut(tmp_path, monkeypatch, form):
    (tmp_path / "ИТС.xls").write_bytes(FORMATS[form][:-40])
    assert keys(read(tmp_path, known=REGISTERS).faults) == ["damaged"]
    (tmp_path / "ИТС.xls").write_bytes(FORMATS[form])
    for limit, key in (("COLUMNS", "too_many_cells"), ("ROWS", "too_many_rows")):
        with monkeypatch.context() as patch:
            patch.setattr(limits, limit, 2)
            assert keys(read(tmp_path, known=REGISTERS).faults) == [key]


def test_no_entity_is_expanded(tmp_path):
    write(tmp_path, "ИТС.xml", XML.format('<!DOCTYPE Workbook [<!ENTITY tag "В-1">]>', "&tag;"), "cp1251")
    assert keys(read(tmp_path, known=REGISTERS).faults) == ["entities"]


def test_everything_in_a_folder_is_read_or_named(tmp_path):
    for name in (
        "ИТС/2026/ноябрь.csv",
        "ИТС/архив/2020.csv",
        "Цех 2/ИТС.csv",
        "out/plan.json",
        "out/plan.xlsx",
    ):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        write(tmp_path, name, CSV)
    for name in ("скан.pdf", "выгрузка.zip", "отчёт.htm"):
        write(tmp_path, name, "x")
    batch = read(tmp_path, known=REGISTERS)
    assert (lines(batch, "its_scores"), len(batch.sheets)) == (BOTH, 1)
    named = {Path(finding.message.params["place"]).name for finding in batch.findings}
    assert named == {"архив", "Цех 2", "скан.pdf", "выгрузка.zip", "отчёт.htm"}


def test_struck_and_hidden_rows_and_formats_of_an_xls_file():
    batch = read(FILES / "looks.xls", known=REGISTERS)
    assert lines(batch, "work_done") == ["В-1 2021-05-20 routine"]
    assert lines(batch, "jobs") == ["В-1 overhaul 900000 2027-02-28"]
