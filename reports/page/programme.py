"""The years ahead: work, spending, failures and condition, with the plan and with required work alone."""

from remplan.reports.page.blocks import Block, Cell, Head, Line, Table
from remplan.reports.page.context import BANDS, Page, rows
from remplan.reports.page.tables import Column, Columns

_WAYS = ("plan", "critical_only")
_COUNTS = ("repairs", "overhauls", "replacements")
_SPENDING = ("spending", "required_spending", "budget", "unfunded")
# These are shown even where they are nothing in every year.
_ALWAYS = ("repairs", "spending", "failures", *BANDS[:-1])


def programme_blocks(page: Page) -> list[Block]:
    """Empty for a run stored without a programme."""
    if page.plan.economics.programme.empty:
        return []
    period = page.plan.schedule.period
    lead = page.words("page.programme.lead", start=period.start, end=period.end)
    return [Block(lead=lead), *(_years(page, way) for way in _WAYS), *_later_jobs(page)]


def _years(page: Page, way: str) -> Block:
    """Both ways have the same lines in the same units, so that they read side by side."""
    words, programme = page.words, page.plan.economics.programme
    years, lines = rows(programme[programme["variant"] == way]), []
    money = words.scale(programme["spending"].max(), page.plan.currency)
    damage = words.scale(programme["damage"].max(), page.unit)
    scales = dict.fromkeys((*_SPENDING, "emergency_cost"), money) | dict.fromkeys(
        ("outage_cost", "damage"), damage
    )
    for name in (*_COUNTS, *_SPENDING, "outage_cost", "failures", "damage", "emergency_cost", *BANDS):
        if name not in _ALWAYS and not programme[name].any():
            continue
        values = [year[name] for year in years]
        if name in scales:
            unit, form = scales[name]
            title, texts = Cell(words(f"column.{name}"), unit), list(map(form, values))
        elif name in BANDS:
            title, texts = Cell(words.term("band", name), css=f"its {name}"), list(map(words.number, values))
        else:
            title = Cell(words("column.expected_failures" if name == "failures" else f"column.{name}"))
            texts = [words.number(value, 1 if name == "failures" else 0) for value in values]
        if name == BANDS[0]:
            lines.append(
                Line([Cell(words("page.programme.bands")), *(Cell("") for _ in years)], "opens soft")
            )
        lines.append(Line([title, *map(Cell, texts)], "opens" if name in ("spending", "failures") else ""))
    heads = [Head(""), *(Head(str(year["year"]), css="number") for year in years)]
    return Block(
        words.term("page.programme.way", way), table=Table(heads, lines, css="dense years"), half=True
    )


def _later_jobs(page: Page) -> list[Block]:
    words, make, jobs = page.words, Columns(page), page.plan.economics.programme_jobs
    jobs = jobs[jobs["year"] > page.plan.schedule.period.end.year]
    if jobs.empty:
        return []
    columns = [
        Column(Head(words("column.year")), lambda row: Cell(str(row["year"]))),
        make.item(),
        make.term(words("column.kind"), "kind", "kind"),
        Column(
            Head(words("column.reason")),
            lambda row: Cell(words("page.required") if row["required"] else words("page.pays")),
        ),
        make.number(words("column.forecast_its"), "its", 2),
        make.money(words("column.work_cost"), "work_cost", page.plan.currency),
    ]
    jobs = jobs.sort_values(["year", "work_cost"], ascending=[True, False], kind="stable")
    return [Block(words("page.programme.later"), table=make.table(jobs, columns, sortable=True, css="dense"))]
