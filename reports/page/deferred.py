"""Work that is put off, and the choices that a diagnosis should settle first."""

import pandas as pd

from remplan.reports.page.blocks import Block, Cell, Head
from remplan.reports.page.context import Page, Row
from remplan.reports.page.tables import Column, Columns
from remplan.reports.views import deferred_work, flagged, mending


def deferred_blocks(page: Page) -> list[Block]:
    """Empty where nothing is deferred or in doubt."""
    return [*_deferred(page), *_doubtful(page)]


def _deferred(page: Page) -> list[Block]:
    words, make, deferred = page.words, Columns(page), deferred_work(page.plan)
    if deferred.empty:
        return []

    def best_year(row: Row) -> Cell:
        if row["best_year"] is None:
            return Cell(words("page.deferred.never", years=page.plan.economics.horizon_years), css="soft")
        other = words.term("kind", row["best_kind"]) if row["best_kind"] not in (None, row["kind"]) else ""
        return Cell(f"{row['best_year']:.0f}", other, order=row["best_year"])

    columns = [
        make.item(),
        make.its(),
        make.term(words("column.kind"), "kind", "kind"),
        make.text(words("column.why_deferred"), "reason", "wide"),
        Column(Head(words("column.best_year"), css="date"), best_year),
        make.net_benefit(),
        make.money(words("column.remaining_risk"), "remaining_risk", page.a_year),
    ]
    lead = words("page.deferred.lead", count=len(deferred), risk=page.sum(deferred["remaining_risk"].sum()))
    return [Block(lead=lead, table=make.table(deferred, columns, sortable=True))]


def _doubtful(page: Page) -> list[Block]:
    words, make, economics = page.words, Columns(page), page.plan.economics
    jobs = pd.concat(
        [frame[flagged(frame, "diagnose_first")] for frame in (economics.jobs, economics.deferred)]
    )
    if jobs.empty:
        return []
    jobs = jobs.merge(mending(page.plan)[["equipment", "when"]], on="equipment")
    columns = [
        make.item(),
        make.its(),
        make.term(words("column.kind"), "kind", "kind"),
        make.net_benefit(),
        make.text(words("page.column.repair_start"), "when", "date"),
    ]
    table = make.table(jobs, columns, css="dense")
    return [Block(words("page.doubtful.title"), words("page.doubtful.lead"), table=table, anchor="doubtful")]
