"""A long list of intervals for decision is summed by type."""

from dataclasses import replace

from remplan.reliability.columns import frame_of
from remplan.reliability.messages import say
from remplan.reliability.upkeep.result import Decision
from remplan.reports.page.context import Page
from remplan.reports.page.decisions import decision_blocks
from remplan.templates.words import Words
from tests.page.plans import case_plan


def tables(plan, rows):
    rest = {"reason": say("lifetime.interval_no_law")}
    names = ("equipment", "kind", "fixed_years", "computed_years")
    decisions = frame_of((dict(zip(names, row, strict=True)) | rest for row in rows), Decision)
    page = Page(replace(plan, upkeep=replace(plan.upkeep, decisions=decisions)), Words("en"))
    return [[[cell.text for cell in line.cells] for line in own.table.lines] for own in decision_blocks(page)]


def test_a_long_list_is_summed_by_type_and_a_short_one_is_not():
    plan = case_plan("rbts-bus2")
    of_type = plan.fleet.groupby("type")["equipment"].agg(list)
    lines, transformers = of_type["overhead_line"][:20], of_type["transformer"][:6]
    rows = [
        (tag, "overhaul", 12, years) for tag, years in zip(lines, [None, None, *range(13, 31)], strict=True)
    ]
    rows += [(tag, "routine", 4, None) for tag in transformers]
    by_type, by_item = tables(plan, rows)
    assert by_type == [
        ["overhead line", "overhaul", "20", "12", "13–30", "2"],
        ["transformer", "routine repair", "6", "4", "—", "6"],
    ]
    assert (len(by_item), [len(table) for table in tables(plan, rows[:25])]) == (25, [25])
