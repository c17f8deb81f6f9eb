"""The back-test: its counts, that it knows nothing of the future, and its command."""

import json
from dataclasses import replace
from datetime import date

import pandas as pd
import pytest

from remplan.flows.settings import Settings
from remplan.reliability.forecast.backtest import run_backtest
from tests.diagnostics.build import day, tables_of
from tests.forecast.simulator import Field
from tests.support import AS_OF, CASES, in_process


def backtest(tables, as_of=AS_OF, **rates):
    settings = Settings(rates=rates)
    return run_backtest(tables, settings.types, settings.condition, settings.rates, as_of)


def level(result, model, by="all"):
    return result.levels.query("model == @model and by == @by").set_index("name")


def test_one_year_by_hand():
    items = {f"M{n}": {"type": "motor"} for n in range(9)}
    items |= {"pump": {"type": "pump", "retired": day("2025-03-14")}, "new": {"type": "motor"}}
    items["new"]["commissioned"] = day("2025-06-01")
    failed = {"2024-03-01": "M0", "2024-05-01": "pump", "2025-02-01": "M1", "2025-03-01": "pump"}
    failed |= {"2025-07-01": "new", "2025-12-31": "M2"}
    tables = tables_of(
        items,
        failures=[(tag, day(when)) for when, tag in failed.items()],
        its_scores=[("M1", day("2024-12-31"), 0.5), ("M2", day("2025-01-01"), 0.1)],
    )
    result = backtest(tables, date(2025, 12, 31), log_start=date(2024, 1, 1))
    assert (result.start, result.end) == (date(2025, 1, 1), date(2025, 12, 31))
    handbook = level(result, "handbook").iloc[0]
    assert (handbook.observed, handbook.expected) == (3, pytest.approx(9 * 0.1 + 0.5 * 73 / 365))
    assert level(result, "index", "band")["observed"].to_dict() == {"poor": 1, "not_assessed": 2}
    assert level(result, "index", "band")["expected"]["poor"] == pytest.approx(3 / 29 + 0.6931, abs=1e-3)
    assert result.riskiest_tenth["handbook"] == pytest.approx(1 / 3)


def test_the_fit_is_confirmed_and_later_records_change_no_earlier_year():
    tables = Field("threshold", years=5).tables()
    result = backtest(tables)
    total = level(result, "auto").iloc[0]
    assert total.low <= total.observed <= total.high < level(result, "index").iloc[0].low
    assert result.riskiest_tenth["auto"] > result.riskiest_tenth["handbook"] + 0.05
    scores, cut = tables.its_scores, pd.Timestamp("2024-01-01")
    changed = replace(
        tables,
        its_scores=scores.assign(score=scores["score"].where(scores["date"] < cut, 0.1)),
        failures=tables.failures[(tables.failures["date"] < cut) | (tables.failures.index % 2 == 0)],
    )
    again = level(backtest(changed, date(2024, 12, 31)), "auto", "year")["expected"]
    assert again.to_dict() == level(result, "auto", "year")["expected"][["2023", "2024"]].to_dict()


def test_the_command_from_files_and_from_the_store(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tables = Field(items=12, years=2, failures=1).tables()
    for name in ("equipment", "sources", "consumers", "its_scores", "failures"):
        tables[name].dropna(axis="columns", how="all").to_csv(f"{name}.csv", index=False)
    dates = ("--as-of", AS_OF)
    status, printed = in_process(capsys, "backtest", "--from", ".", *dates, "--out", "files")
    assert status == 0 and "Level:" in printed and "next year" in printed
    assert in_process(capsys, "import", ".")[0] == 0
    assert in_process(capsys, "backtest", *dates, "--out", "store", "--lang", "ru")[0] == 0
    first, second = (
        json.loads((tmp_path / name / "backtest.json").read_bytes()) for name in ("files", "store")
    )
    assert first["models"] == second["models"]
    assert first["models"]["auto"]["observed"] == (tables.failures["date"] >= first["start"]).sum()
    page = (tmp_path / "store" / "backtest.html").read_text(encoding="utf-8")
    assert page.count('class="chart"') == 2 and "Калибровка" in page


def test_with_no_log_it_says_what_to_add(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, printed = in_process(capsys, "backtest", "--from", CASES / "two-defects" / "data")
    assert status == 2 and "Add the failure log" in " ".join(printed.split())
