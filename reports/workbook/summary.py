"""The page's first screen as sheets, with the verdict and the forecast in real numbers."""

import pandas as pd

from remplan.reliability.columns import rows_of
from remplan.reliability.forecast.result import LoggedYear
from remplan.reliability.messages import say
from remplan.reliability.plan import Plan
from remplan.reports import headlines
from remplan.reports.views import damage_unit
from remplan.reports.workbook.table_sheet import TableSheet
from remplan.templates.words import Words


def summary_sheet(plan: Plan, words: Words) -> TableSheet:
    """A row per statement. Those of the costs have a sum for each way of working."""
    ways: list[str] = plan.economics.verdict["variant"].tolist()
    title, *names = headlines.cost_header(plan, words, damage_unit(plan, words)) if ways else [""]
    said: list[tuple[object, ...]] = [("book.warning", warning) for warning in headlines.warnings(plan)]
    if answer := headlines.answer(plan):
        said.append(("page.summary.worth", answer))
    if lines := headlines.cost_lines(plan):
        said.append(("page.summary.worth", title))
        for name, sums in lines.items():
            said.append(("page.summary.worth", say(f"page.costs.{name}", currency=plan.currency), *sums))
    said += [("page.summary.worth", note) for note in plan.economics.notes]
    said += [("page.summary.period", point.line(words)) for point in headlines.facts(plan)]
    said += [("page.summary.decide", point.line(words)) for point in headlines.decisions(plan)]
    frame = pd.DataFrame([dict(zip(["topic", "statement", *ways], row, strict=False)) for row in said])
    return TableSheet(
        "summary",
        frame.assign(topic=frame["topic"].map(words)),
        " ".join(["topic statement", *(f"{way}:money" for way in ways)]),
        headers=dict(zip(ways, names, strict=True)),
    )


def forecast_sheet(plan: Plan) -> TableSheet:
    """Each logged year's failures, then next year's. It has no rows where the plan has no forecast."""
    forecast = plan.rates.forecast
    years: list[tuple[object, ...]] = [
        (say("page.forecast.logged", **year), year["failures"], None)
        for year in rows_of(forecast.years, LoggedYear)
    ]
    if forecast.summary:
        years.append((say("page.forecast.expected"), forecast.expected, forecast.warning or forecast.summary))
    frame = pd.DataFrame(years, columns=["year", "failure_count", "note"])
    return TableSheet("forecast", frame, "year failure_count:tenths note")
