"""``remplan diff``."""

from typing import Annotated

import typer
from rich import box
from rich.table import Table

from remplan.flows.cli.common import DEFAULT_DB, ConfigOption, DbOption, LangOption, begin, console
from remplan.flows.stored_run import earlier_run, name_of, stored_plan
from remplan.reliability.messages import InputError, Problem, say
from remplan.reliability.planning.replanning.diff import compare_plans
from remplan.reports.views import change_of, damage_unit
from remplan.sql.store.runs import get_run
from remplan.sql.store.store import open_store


def diff(
    a: Annotated[int | None, typer.Argument()] = None,
    b: Annotated[int | None, typer.Argument()] = None,
    db: DbOption = DEFAULT_DB,
    config: ConfigOption = None,
    lang: LangOption = None,
) -> None:
    """Show what is new, moved or dropped between two runs, and why."""
    _, words = begin(config, lang)
    with open_store(db) as store:
        newer = get_run(store, b)
        older = earlier_run(store, newer.number) if a is None else get_run(store, a)
        if older is None:
            raise InputError([Problem(say("runs.only_one"))])
        old, new = stored_plan(store, older), stored_plan(store, newer)
    console.print(words("runs.compared", old=name_of(older), new=name_of(newer)))
    before, after = (plan.supply.system.expected_damage for plan in (old, new))
    console.print(words("runs.damage_change", old=before, new=after, unit=damage_unit(new, words)))
    changes = compare_plans(old, new)
    if changes.empty:
        console.print(words("runs.no_changes"))
        return
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for name in ("equipment", "change", "kind", "before", "after", "cause"):
        table.add_column(words(f"column.{name}"), overflow="fold")
    for row in changes.to_dict("records"):
        cells = (
            row["equipment"],
            words.term("change", row["change"]),
            words.term("kind", row["kind"]),
            *change_of(row),
            row["cause"],
        )
        table.add_row(*map(words.show, cells))
    console.print(table)
