"""What matters most in a finished plan, at the terminal."""

from rich import box
from rich.table import Table

from remplan.flows.cli.common import console
from remplan.reliability.plan import Plan
from remplan.reports.views import damage_unit, repairs
from remplan.templates.words import Words

MOST_URGENT = 5


def show_plan(plan: Plan, words: Words) -> None:
    """Print the headlines and the most urgent repairs."""
    _show_headlines(plan, words)
    _show_repairs(plan, words)


def _show_headlines(plan: Plan, words: Words) -> None:
    schedule, unit = plan.schedule, damage_unit(plan, words)
    outcomes = schedule.outcomes.set_index("variant")
    console.print()
    for notice in plan.notices:
        console.print(words.show(notice), style="bold yellow")
    console.print(words("run.at_risk", damage=plan.supply.system.expected_damage, unit=unit))
    period, planned = schedule.period, outcomes.loc["plan"]
    console.print(
        words(
            "run.schedule", start=period.start, end=period.end, jobs=len(schedule.jobs), unit=unit,
            with_plan=planned["expected_damage"], interruption=planned["interruption"],
            no_work=outcomes.loc["no_work", "expected_damage"],
        )
    )  # fmt: skip
    if planned["expected_damage"] > outcomes.loc["no_work"]["expected_damage"]:
        console.print(words("run.outages_dearer"), style="yellow")
    warnings = {
        "run.late": int((schedule.jobs["days_late"] > 0).sum()),
        "run.unscheduled": len(schedule.unscheduled),
        "run.rejects": len(plan.rejects),
        "run.findings": len(plan.findings),
    }
    for key, count in warnings.items():
        if count:
            console.print(words(key, count=count), style="yellow")


def _show_repairs(plan: Plan, words: Words) -> None:
    if plan.priorities.empty:
        unassessed = int(plan.condition.items["its"].isna().sum())
        console.print(f"\n{words('run.no_repairs', unassessed=unassessed, items=len(plan.fleet))}\n")
        return
    console.print(f"\n{words('run.most_urgent', count=len(plan.priorities))}", style="bold")
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    table.add_column(words("column.rank"), justify="right")
    table.add_column(words("column.equipment"), overflow="fold")
    table.add_column(words("column.its"), justify="right", no_wrap=True)
    table.add_column(words("run.saves", unit=damage_unit(plan, words)), justify="right", min_width=11)
    table.add_column(words("column.start"), no_wrap=True)
    table.add_column(words("column.reason"), overflow="fold")
    for repair in repairs(plan).head(MOST_URGENT).to_dict("records"):
        cells = (
            repair["rank"],
            repair["equipment"],
            words.number(repair["its"], 2),
            words.money(repair["avoided_damage"]),
            repair["start"],
            repair["reason"],
        )
        table.add_row(*map(words.show, cells))
    console.print(table)
