"""The part of a card on the item's job: when it is, whom it affects, and why it pays."""

from remplan.reliability.economics.result import Deferred, JobWorth, Weighed
from remplan.reliability.planning.result import DatedJob, UnscheduledJob
from remplan.reliability.work_kinds import MENDING
from remplan.reports.outage_effects import outage_effects
from remplan.reports.page.blocks import Block, Cell, Head, Line, Table
from remplan.reports.page.context import Page, Row
from remplan.reports.worth import worth_notes, worth_terms


def outcome(page: Page, job: Row) -> str:
    """A row of ``views.mending`` in a few words, for a folded card."""
    when = page.words.show(job["when"])
    if job["start"] is None or job["required"] or job["net_benefit"] is None:
        return when
    return page.words("page.card.gains", when=when, sum=page.sum(job["net_benefit"]))


def work_facts(page: Page, jobs: list[DatedJob], left_out: list[UnscheduledJob]) -> list[tuple[str, Cell]]:
    """The job that mends the item, and whom it affects; or why it does not fit."""
    words, title = page.words, page.words("page.card.work")
    job = next((job for job in jobs if job["kind"] in MENDING), None)
    if job is None:
        stopped = [words.show(job["reason"]) for job in left_out if job["kind"] in MENDING][:1]
        return [(title, Cell(words("page.does_not_fit"), reason, "alarm")) for reason in stopped]
    dates = " – ".join(dict.fromkeys(map(words.date, (job["start"], job["end"]))))
    what = (
        words.term("kind", job["kind"]),
        job["part"] and words.term("part", job["part"]),
        page.crew(job["crew"]),
        page.sum(job["work_cost"], page.plan.currency),
        words("page.live") if job["live_work"] else None,
    )
    facts = [(title, Cell(dates, ", ".join(filter(None, what))))]
    if job["deadline"] is not None:
        late = words("page.late_by", days=job["days_late"]) if job["days_late"] else ""
        facts.append(
            (words("column.deadline"), Cell(words.date(job["deadline"]), late, "late" if late else ""))
        )
    return facts + [(words.show(effect), Cell(words.show(whom))) for effect, whom in outage_effects(job, 3)]


def worth_blocks(page: Page, jobs: list[JobWorth], deferred: list[Deferred]) -> list[Block]:
    """The sum behind the item's first job, and behind one that is deferred."""
    words = page.words
    return [
        *(_worth(page, job, words("page.card.worth"), required=job["required"]) for job in jobs[:1]),
        *(_worth(page, job, words("column.why_deferred"), words.show(job["reason"])) for job in deferred),
    ]


def _worth(page: Page, job: Weighed, title: str, lead: str = "", *, required: bool = False) -> Block:
    words, terms = page.words, worth_terms(job, page.plan)
    lines = [
        Line([Cell(words.show(name)), Cell(words.money(value))], "total" if count == len(terms) else "")
        for count, (name, value) in enumerate(terms, 1)
    ]
    table = Table(
        [Head(words.term("kind", job["kind"])), Head(page.unit, css="number")], lines, css="compact"
    )
    note = " ".join(map(words.show, worth_notes(job, page.plan, required=required)))
    return Block(title, lead, table=table, note=note)
