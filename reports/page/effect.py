"""What the plan buys: damage over the year, the baselines, the bound, and what more would buy."""

import math
from dataclasses import replace

from remplan.reliability.columns import rows_of
from remplan.reliability.planning.result import DamageLevel, DatedJob, SetWorth
from remplan.reports.outage_effects import outage_effects
from remplan.reports.page.blocks import Block, Cell, Head, Key, Line
from remplan.reports.page.charts import Chart, date_axis, linear_axis, steps
from remplan.reports.page.context import Page, Row
from remplan.reports.page.tables import Column, Columns

_COSTLIEST = 5


def effect_blocks(page: Page) -> list[Block]:
    """A plan with no work or no scheme has only what more money or crews would buy."""
    schedule = page.plan.schedule
    if (schedule.jobs.empty and schedule.unscheduled.empty) or not page.plan.has_scheme:
        return [*_budget_curve(page), *_one_more(page)]
    return [*_damage_curve(page), _variants(page), *_outages(page), *_budget_curve(page), *_one_more(page)]


def _damage_curve(page: Page) -> list[Block]:
    words, schedule = page.words, page.plan.schedule
    points, period = rows_of(schedule.damage_curve, DamageLevel), schedule.period
    if not points:
        return []
    top = max(max(point["with_plan"], point["without_plan"]) for point in points)
    unit, form = page.axis_sums(top, page.a_year)
    chart = Chart(date_axis(period.start, period.end, words, 13), linear_axis(top, form, unit), 1180, 220)
    first, last = period.start.toordinal(), period.end.toordinal()
    days = [min(max(point["date"].toordinal(), first), last) for point in points]
    planned, idle = (
        steps(list(zip(days, schedule.damage_curve[name], strict=True)), last)
        for name in ("with_plan", "without_plan")
    )
    chart.area(idle + planned[::-1], "saved")
    chart.curve(idle, "idle")
    chart.curve(planned, "series-0")
    title = words("page.curve.title")
    lead = words("page.curve.lead", idle=page.sum(idle[-1][1]), planned=page.sum(planned[-1][1]))
    legend = [Key("curve series-0", words("page.curve.with")), Key("curve idle", words("page.curve.without"))]
    return [Block(title, lead, chart.finish(title), legend, note=words("page.curve.note"))]


def _variants(page: Page) -> Block:
    words, make, schedule = page.words, Columns(page), page.plan.schedule
    outcomes = schedule.outcomes
    own = outcomes[outcomes["variant"] == "plan"]
    others = outcomes["variant"] != "plan"
    outcomes = outcomes.assign(
        saving=(outcomes["expected_damage"] - own["expected_damage"].sum()).where(others)
    )
    columns = [
        make.term(words("page.column.variant"), "variant", "page.variant"),
        make.number(words("page.column.jobs"), "jobs", 0),
        make.number(words("page.column.urgent_days_late"), "urgent_days_late", 0),
        make.number(words("page.column.other_days_late"), "days_late", 0),
        make.money(words("column.expected_damage"), "expected_damage", page.unit),
        make.money(words("page.column.interruption"), "interruption", page.unit),
        make.money(words("page.column.exposure"), "exposure", page.unit),
        *([make.money(words("page.column.diesel"), "diesel", page.unit)] if outcomes["diesel"].any() else []),
        make.money(words("page.column.plan_saves"), "saving", page.unit),
        make.money(words("column.work_cost"), "spending", page.plan.currency),
    ]

    def line(row: Row, plain: Line) -> Line:
        return replace(plain, css="chosen") if row["variant"] == "plan" else plain

    notes = [words("page.variants.note")]
    if len(own):
        cost, bound = (
            f"{words.money(value)}\N{NO-BREAK SPACE}{page.unit}"
            for value in (own["cost"].iloc[0], schedule.lower_bound)
        )
        if schedule.gap is None or schedule.gap > 1:
            notes.append(words("page.variants.bound", cost=cost, bound=bound))
        elif schedule.gap < 1e-9:
            notes.append(words("page.variants.best", cost=cost))
        else:
            notes.append(
                words(
                    "page.variants.gap",
                    cost=cost,
                    bound=bound,
                    gap=math.ceil(1000 * schedule.gap - 1e-6) / 1000,
                )
            )
    if schedule.stopped_by_clock:
        notes.append(words("page.variants.stopped"))
    return Block(
        words("page.variants.title"),
        words("page.variants.lead"),
        table=make.table(outcomes, columns, css="variants", line=line),
        note=" ".join(notes),
    )


def _outages(page: Page) -> list[Block]:
    """The jobs whose outages cost the most: where a reserve or shorter work would pay."""
    words, make, jobs = page.words, Columns(page), page.plan.schedule.jobs
    jobs = jobs.assign(outage_cost=jobs["outage_cost"].fillna(jobs["outage_damage"]))
    dearest = jobs[jobs["outage_cost"] > 0].nlargest(_COSTLIEST, "outage_cost")
    if dearest.empty:
        return []
    effects = {
        job["job"]: "; ".join(
            f"{words.show(what)}: {words.show(whom)}" for what, whom in outage_effects(job, 2)[:2]
        )
        for job in rows_of(dearest, DatedJob)
    }
    columns = [
        make.item(),
        make.term(words("column.kind"), "kind", "kind"),
        make.date(words("column.start"), "start"),
        Column(Head(words("column.effect")), lambda row: Cell(effects[row["job"]])),
        make.number(words("page.column.out_for"), "outage_hours", 0, words("page.unit.hours")),
        make.money(words("page.column.outage_damage"), "outage_cost", page.unit),
    ]
    table = make.table(dearest, columns, css="dense")
    return [
        Block(words("page.outages.title"), table=table, note=words("page.outages.note"), anchor="outages")
    ]


def _budget_curve(page: Page) -> list[Block]:
    """By the cost over the horizon; for a run stored without that, by the period's damage."""
    words, make, economics = page.words, Columns(page), page.plan.economics
    curve, name = economics.budget_curve, words("page.budget.total", years=economics.horizon_years or 1)
    saving = [make.money(words("page.budget.saving"), "saving", page.unit)]
    if curve.empty:
        curve, name, saving = page.plan.schedule.budget_curve, words("column.expected_damage"), []
        curve = curve.assign(budget=curve["budget"].fillna(curve["spending"]), total=curve["expected_damage"])
    if curve.empty:
        return []
    curve, totals = curve.sort_values("budget"), curve["total"]
    x_unit, x_form = page.axis_sums(curve["budget"].max(), page.plan.currency)
    y_unit, y_form = page.axis_sums(totals.max(), page.unit)
    chart = Chart(
        linear_axis(curve["budget"].max(), x_form, words("page.budget.x", unit=x_unit)),
        linear_axis(max(totals.max(), 1.05 * totals.min()), y_form, f"{name}, {y_unit}", totals.min()),
    )
    points = list(zip(curve["budget"], curve["total"], strict=True))
    chart.curve(points, "series-0")
    chart.dots(points, "series-0")
    columns = [
        make.money(words("page.column.budget"), "budget", page.plan.currency),
        make.money(words("column.work_cost"), "spending", page.plan.currency),
        make.money(name, "total", page.unit),
        *saving,
    ]
    title, table = words("page.budget.title"), make.table(curve, columns, css="dense")
    return [Block(title, figure=chart.finish(title), table=table, note=words("page.budget.note"), half=True)]


def _one_more(page: Page) -> list[Block]:
    """A crew, and a mobile set."""
    sets = [
        Block(
            page.words("page.set_worth.title"),
            page.words(
                "page.set_worth.lead",
                sets=row["sets"],
                saving=page.sum(row["saving"]),
                jobs=row["jobs_carried"],
            ),
            note=page.words("page.set_worth.note"),
            half=True,
        )
        for row in rows_of(page.plan.schedule.set_worth, SetWorth)
    ]
    return [*_crew_worth(page), *sets]


def _crew_worth(page: Page) -> list[Block]:
    words, make, worth = page.words, Columns(page), page.plan.schedule.crew_worth
    if worth.empty:
        return []
    columns = [
        make.text(words("page.column.skill"), "skill"),
        make.money(words("page.column.damage_saved"), "saving", page.unit),
        make.number(words("page.column.days_late_saved"), "days_late_saved", 0),
    ]
    worth = worth.assign(skill=worth["skill"].astype(object).fillna(words("page.any_skill")))
    table = make.table(worth, columns)
    return [Block(words("page.crew_worth.title"), table=table, note=words("page.crew_worth.note"), half=True)]
