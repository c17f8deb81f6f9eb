"""The back-test's page, with its calibration plot and capture curve, and its JSON."""

import json
from pathlib import Path

from markupsafe import Markup

from remplan.reliability.columns import rows_of
from remplan.reliability.forecast.backtest import RISKIEST, Backtest, Capture, Level
from remplan.reliability.messages import Message, OperationError, say
from remplan.reports.backtest.tables import level_table, levels_of, model_name
from remplan.reports.page.blocks import Block, Key
from remplan.reports.page.charts import Chart, linear_axis, log_axis
from remplan.reports.page.write import environment, styles
from remplan.templates.words import Words

REPORTS = ("backtest.html", "backtest.json")
_HEIGHT = 330


def write_backtest(
    result: Backtest, next_year: tuple[Message, ...], title: str, words: Words, folder: Path
) -> None:
    """``next_year`` is the short form of today's forecast, and its warning if any."""
    texts = render_page(result, next_year, title, words), render_json(result, next_year, words)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in zip(REPORTS, texts, strict=True):
            (folder / name).write_text(text, encoding="utf-8")
    except OSError as error:
        raise OperationError(
            say("backtest.cannot_write", folder=str(folder), cause=error.strerror)
        ) from error


def render_page(result: Backtest, next_year: tuple[Message, ...], title: str, words: Words) -> str:
    """One HTML file that needs no network and runs no script."""
    legend = [Key(f"curve series-{n}", model_name(model, words)) for n, model in enumerate(result.models)]
    note = words("backtest.table_note", confidence=result.confidence)
    blocks = [
        Block(
            words(f"backtest.{name}"), words(f"backtest.{name}.lead"), draw(result, words), legend, half=True
        )
        for name, draw in (("calibration", _calibration), ("capture", _capture))
        if result.riskiest_tenth
    ] + [
        Block(
            words(f"backtest.by.{by}"),
            table=level_table(result, by, words),
            note=note * (by == "year"),
            half=True,
        )
        for by in ("year", "band", "type")
    ]
    template = environment().get_template("backtest.html")
    return template.render(
        words=words, result=result, next_year=next_year, title=title, blocks=blocks, styles=styles()
    )


def render_json(result: Backtest, next_year: tuple[Message, ...], words: Words) -> str:
    """Every figure of the page."""
    levels, points = rows_of(result.levels, Level), rows_of(result.capture, Capture)

    def figures(model: str, by: str) -> list[dict[str, object]]:
        hidden = ("model", "by", "name")
        return [
            ({by: row["name"]} if row["name"] else {}) | {k: v for k, v in row.items() if k not in hidden}
            for row in levels
            if (row["model"], row["by"]) == (model, by)
        ]

    models = {
        model: figures(model, "all")[0]
        | {"riskiest_tenth": result.riskiest_tenth.get(model)}
        | {f"by_{by}": figures(model, by) for by in ("year", "type", "band", "risk")}
        | {"capture": [[point["items"], point["failures"]] for point in points if point["model"] == model]}
        for model in result.models
    }
    document = {
        "format": 1,
        "start": result.start.isoformat(),
        "end": result.end.isoformat(),
        "model": result.models[0],
        "confidence": result.confidence,
        "verdict": [words.show(message) for message in result.verdict],
        "next_year": [words.show(message) for message in next_year],
        "findings": [words.show(finding.message) for finding in result.findings],
        "models": models,
    }
    return json.dumps(document, ensure_ascii=False, indent=1, allow_nan=False) + "\n"


def _calibration(result: Backtest, words: Words) -> Markup:
    """Observed against forecast rates. A group with no failures is drawn on the floor."""
    groups = [[row for row in levels_of(result, model, "risk") if row["expected"]] for model in result.models]
    series = [
        [(row["expected"] / row["item_years"], row["observed"] / row["item_years"]) for row in rows]
        for rows in groups
    ]
    rates = [rate for points in series for point in points for rate in point if rate]
    x, y = (
        log_axis(min(rates), max(rates), words.number, words(f"backtest.axis.{name}"))
        for name in ("forecast", "observed")
    )
    chart = Chart(x, y, height=_HEIGHT)
    chart.curve([(x.low, y.low), (x.high, y.high)], "idle")
    for row, (rate, _) in zip(groups[0], series[0], strict=True):
        ends = [(rate, min(end / row["item_years"], y.high)) for end in (row["low"], row["high"])]
        chart.canvas.line(*chart.pixels(ends), css="level series-0")
    for number, points in reversed(list(enumerate(series))):
        chart.curve(points, f"series-{number}")
        chart.dots(points, f"series-{number}")
    return chart.finish(words("backtest.calibration"))


def _capture(result: Backtest, words: Words) -> Markup:
    x, y = (linear_axis(1, words.percent, words(f"backtest.axis.{name}")) for name in ("items", "failures"))
    chart, points = Chart(x, y, height=_HEIGHT), rows_of(result.capture, Capture)
    chart.curve([(0, 0), (1, 1)], "idle")
    chart.moment(RISKIEST, words("backtest.tenth", share=result.riskiest_tenth[result.models[0]]))
    for number, model in reversed(list(enumerate(result.models))):
        chart.curve(
            [(row["items"], row["failures"]) for row in points if row["model"] == model], f"series-{number}"
        )
    return chart.finish(words("backtest.capture"))
