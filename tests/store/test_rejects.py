"""Rejected rows go out as a workbook and come back corrected, or are dismissed."""

import shutil
from datetime import datetime
from pathlib import Path

import openpyxl

from remplan.flows.ingest.into_store import import_paths
from remplan.flows.ingest.rejects import rejected_rows
from remplan.flows.settings import Settings
from remplan.reports.rejects_workbook import rejects_workbook
from remplan.sql.store import schema
from remplan.templates.words import Words
from tests.store.source import TRIPS, Source, currents
from tests.store.support import write

FILES = {
    "equipment": "id;type;from_node;to_node;Длина, м\nL1;кабелъ;bus;pad;2700\n",
    "its_scores": "equipment;date;score\nM1;10.01.2025;80\n=1+1;10.01.2025;1\nL1;31.02.2025;45\n",
    "trips": "equipment;date;current_ka\nQ1;01.05.2025;3\nQ1;вчера;4\n",
}


def correct(path, changes):
    book, marked = openpyxl.load_workbook(path), set()
    for cell in (cell for sheet in book for row in sheet.iter_rows(min_row=2) for cell in row):
        assert cell.data_type != "f"
        if cell.fill.fgColor.rgb == "FFFFC7CE":
            marked.add(cell.value)
            cell.value = changes.get(cell.value, cell.value)
    book.save(path)
    return marked


def write_out(store, path):
    rows = rejected_rows(store.open_rejects(), Settings().input, Words("en"))
    path.write_bytes(rejects_workbook(rows, Words("en"), {}))
    return path


def test_rows_come_back_corrected_in_the_units_that_they_were_read_in(cli, local):
    shutil.copy(local.file, "remplan.db")
    assert cli("import", write(Path("in"), **FILES), "--skip-bad-rows")[0] == 0
    assert cli("rejects", "--out", "back", "--lang", "ru")[0] == 0
    changes = {"кабелъ": "ВЛ", "=1+1": "Q1", "31.02.2025": "28.02.2025", "вчера": datetime(2025, 5, 1)}
    assert correct("back.xlsx", changes) == set(changes)
    assert cli("rejects", "--out", "back.xlsx")[0] == 2  # It holds corrections.
    status, printed = cli("import", "back.xlsx", "--db", f"sqlite:///{shutil.copy('remplan.db', local.file)}")
    assert status == 0 and "Worth a look" not in printed, printed
    stored = local.read()
    line = stored.tables.equipment.set_index("id").loc["L1"]
    assert (stored.rejects, line["type"], line["length_km"]) == ((), "overhead_line", 2.7)
    assert sorted(stored.tables.its_scores["score"]) == [0.01, 0.45, 0.8]
    assert currents(local) == [3, 4]
    local.undo()
    assert len(local.read().rejects) == 4


def test_a_row_that_is_still_wrong_is_listed_once(local, tmp_path):
    import_paths(local, [write(tmp_path / "in", trips=FILES["trips"])], Settings(), skip_bad_rows=True)
    correct(write_out(local, tmp_path / "back.xlsx"), {"вчера": "завтра"})
    import_paths(local, [tmp_path / "back.xlsx"], Settings(), skip_bad_rows=True)
    assert [each.value for each in local.read().rejects] == ["завтра"]


def test_the_rejects_of_an_older_store_are_written_from_their_cells(local, tmp_path):
    import_paths(
        local, [write(tmp_path / "in", equipment=FILES["equipment"])], Settings(), skip_bad_rows=True
    )
    with local.writing() as connection:
        connection.execute(schema.rejects.update().values(row_values=None, at_fault=None))
    assert correct(write_out(local, tmp_path / "back.xlsx"), {"кабелъ": "cable"}) == {"кабелъ"}
    import_paths(local, [tmp_path / "back.xlsx"], Settings())
    assert (local.read().rejects, local.registers().equipment["length_km"].max()) == ((), 2.7)


def test_a_pulled_row_corrected_by_file_is_neither_rejected_again_nor_removed(local, tmp_path):
    source = Source(tmp_path)
    source.log(("Q1", "2025-01-01", 1), ("Q1", "2025-01-02", 2), ("Q7", "2025-01-03", 3))
    source.pull(local, trips=TRIPS)
    correct(write_out(local, tmp_path / "back.xlsx"), {"Q7": "Q1"})
    import_paths(local, [tmp_path / "back.xlsx"], Settings())
    assert (source.pull(local, trips=TRIPS), local.read().rejects, currents(local)) == ([], (), [1, 2, 3])


def test_dismissed_rows_leave_the_reports_for_good_and_stay_in_the_record(cli, local):
    def run(*arguments):
        return cli(*arguments, "--db", f"sqlite:///{local.file}")

    run("import", write(Path("in"), **FILES), "--skip-bad-rows")
    label = run("rejects")[1].split()[0]
    assert run("rejects", "--dismiss", label, "--dismiss", "9")[0] == 2
    state = local.input_state()
    assert "Rejected rows: 3." in run("rejects", "--dismiss", label)[1]
    assert (len(local.read().rejects), local.input_state()) == (3, state + 1)
    assert "There are no rejected rows" in run("rejects", "--dismiss", "2")[1]
    assert "Nothing new" in run("import", "in", "--skip-bad-rows")[1]
    assert (local.read().rejects, run("imports", "2")[1].count("dismissed on")) == ((), 4)


def test_a_faulty_number_is_corrected_in_the_unit_that_it_was_written_in(local, tmp_path):
    settings = Settings(input={"score_scale": 5})
    files = {
        "equipment": "Реестр, стоимость в тыс. руб.\n"
        "Обозначение;Стоимость ремонта;Длина, м\nL1;12о;900\nM1;300;\n",
        "its_scores": "equipment;date;score\nM1;10.01.2025;4\nL1;10.01.2025;l\nQ9;10.01.2025;3\n",
        "pd_readings": "Оборудование;Дата;Фаза A, пКл;Фаза B, пКл;Фаза C, пКл\n"
        "L9;10.01.2025;1;2;3\nL1;11.01.2025;4;x;6\n",
    }
    import_paths(local, [write(tmp_path / "in", **files)], settings, skip_bad_rows=True)
    correct(write_out(local, tmp_path / "back.xlsx"), {"12о": 120, "l": 1, "Q9": "Q1", "L9": "L1", "x": 5})
    import_paths(local, [tmp_path / "back.xlsx"], settings)
    stored = local.read()
    line = stored.tables.equipment.set_index("id").loc["L1"]
    assert (stored.rejects, line["work_cost"], line["length_km"]) == ((), 120_000, 0.9)
    assert sorted(stored.tables.its_scores["score"]) == [0.2, 0.6, 0.8]
    assert sorted(stored.tables.pd_readings["level"]) == [1, 2, 3, 4, 5, 6]
