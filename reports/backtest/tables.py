"""The back-test's tables, as text."""

from remplan.reliability.columns import rows_of
from remplan.reliability.forecast.backtest import Backtest, Level
from remplan.reports.page.blocks import Cell, Head, Line, Table
from remplan.templates.words import Words


def model_name(model: str, words: Words) -> str:
    """The handbook in words, and any other model as the settings name it."""
    return words("backtest.handbook") if model == "handbook" else f'"{model}"'


def levels_of(result: Backtest, model: str, by: str) -> list[Level]:
    """One model's rows of one kind."""
    levels = result.levels
    return rows_of(levels[(levels["model"] == model) & (levels["by"] == by)], Level)


def level_table(result: Backtest, by: str, words: Words) -> Table:
    """Observed against expected failures. By year, the last line is the total."""
    kinds = (by, "all") if by == "year" else (by,)
    columns = [[row for kind in kinds for row in levels_of(result, model, kind)] for model in result.models]
    names = [model_name(model, words) for model in result.models]
    titles = (words("backtest.observed"), names[0], words("backtest.by_chance"), *names[1:])
    lines = []
    for row, *others in zip(*columns, strict=True):
        name = words.term("page.band" if by == "band" else by, row["name"]) or words("backtest.total")
        outside = "" if row["low"] <= row["observed"] <= row["high"] else " *"
        cells = (
            name,
            words.number(row["observed"], 0),
            words.number(row["expected"], 1),
            f"{words.number(row['low'], 0)}–{words.number(row['high'], 0)}{outside}",
            *(words.number(other["expected"], 1) for other in others),
        )
        lines.append(Line([Cell(cell) for cell in cells], "total" if row["by"] == "all" else ""))
    return Table(
        [Head(words(f"backtest.column.{by}")), *(Head(title, css="number") for title in titles)], lines
    )
