"""What a message about a plan says, as plain strings. The templates only lay them out."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from remplan.reliability.frozen import frozen
from remplan.reliability.plan import Plan
from remplan.reports.headlines import answer, warnings
from remplan.reports.mail.news import UNMAILED, News, is_remote
from remplan.reports.views import change_of, damage_unit, repairs
from remplan.templates.words import Words

MOST_CHANGES = 10
# A longer list of changes goes after the repairs.
FEW_CHANGES = 5
_CHANGE_ORDER = ("critical", "condition", "new", "dropped", "done", "moved")


@frozen
class Change:
    """One line of what changed."""

    equipment: str
    name: str
    what: str
    cause: str
    critical: bool


@frozen
class Repair:
    """One line of the priority list. ``trouble`` is set where the work is late or finds no room.

    deferral: why work that is deferred has no date.
    """

    rank: str
    equipment: str
    name: str
    its: str
    saves: str
    cost: str
    start: str
    trouble: str
    deferral: str
    reason: str
    critical: bool


@frozen
class Content:
    """A message from top to bottom. Each ``*_notes`` follows its list."""

    subject: str
    heading: str
    subheading: str
    notices: list[str]
    verdict: str
    effects: list[str]
    changes_first: bool
    changes_title: str
    changes: list[Change]
    changes_notes: list[str]
    repairs: list[Repair]
    repairs_notes: list[str]
    legend: str
    totals: list[str]
    damage_unit: str
    currency: str


def content_of(
    plan: Plan, news: News, words: Words, *, top: int, sites: tuple[str, ...], number: int | None
) -> Content:
    """The message for a plan that is already cut to the reader's sites."""
    place = ", ".join(filter(None, (plan.title, *sites)))
    heading = words("mail.heading", as_of=plan.as_of)
    if len(news.turned_critical) > 3:
        alarm = words("mail.subject_many_critical", count=len(news.turned_critical))
    else:
        alarm = words("mail.subject_critical", tags=news.turned_critical) if news.turned_critical else ""
    changes, changes_notes = _changes(plan, news, words)
    listed = repairs(plan)
    # Critical items head the list, and are never cut off.
    shown = listed.head(max(top, int(listed["critical"].sum())))
    return Content(
        subject=". ".join(filter(None, (alarm, heading, place))),
        heading=heading,
        subheading=" · ".join(filter(None, (place, words("mail.run", number=str(number)) if number else ""))),
        notices=[words.show(notice) for notice in warnings(plan) if notice.key not in UNMAILED],
        verdict=words("mail.verdict", answer=verdict) if (verdict := answer(plan)) else "",
        effects=_effects(news, words),
        changes_first=len(changes) <= FEW_CHANGES,
        changes_title=words("mail.changes_since", since=news.since) if news.since else "",
        changes=changes,
        changes_notes=changes_notes,
        repairs=[_repair(row, plan, words) for row in shown.to_dict("records")],
        repairs_notes=_repairs_notes(plan, len(shown), words),
        legend=words("mail.legend", critical=plan.condition.band_ends[0]) if len(shown) or changes else "",
        totals=_totals(plan, words),
        damage_unit=damage_unit(plan, words),
        currency=plan.currency,
    )


def _text(words: Words, *values: Any) -> str:
    return ", ".join(words.show(value) for value in values if isinstance(value, tuple) or pd.notna(value))


def _effects(news: News, words: Words) -> list[str]:
    lines = [words.show(effect) for effect in news.effects[-MOST_CHANGES:]]
    more = len(news.effects) - len(lines)
    return lines + ([words("mail.more_effects", count=more)] if more else [])


def _changes(plan: Plan, news: News, words: Words) -> tuple[list[Change], list[str]]:
    if news.changes is None:
        return [], []
    pushed = news.changes["by_date"]
    remote = is_remote(news.changes, plan.as_of) & ~pushed
    rows = news.changes[~remote & ~pushed].to_dict("records")
    named = {row["equipment"] for row in rows if row["change"] == "critical"}
    state = plan.condition.items.set_index("equipment")
    rows += [
        {"equipment": tag, "change": "critical", "kind": None, "old_its": None}
        | {"new_its": state.at[tag, "its"], "cause": state.at[tag, "reason"]}
        for tag in news.turned_critical
        if tag not in named
    ]
    order = {change: place for place, change in enumerate(_CHANGE_ORDER)}
    rank = dict(zip(plan.priorities["equipment"], plan.priorities["rank"], strict=True))
    rows.sort(
        key=lambda row: (order.get(row["change"], len(order)), rank.get(row["equipment"], len(rank) + 1))
    )
    shown = rows[: max(MOST_CHANGES, sum(row["change"] == "critical" for row in rows))]
    names = dict(zip(plan.fleet["equipment"], plan.fleet["name"], strict=True))
    changes = [
        Change(
            equipment=row["equipment"],
            name=_text(words, names.get(row["equipment"])),
            what=_what_changed(row, words),
            cause=_text(words, row["cause"]),
            critical=row["change"] == "critical",
        )
        for row in shown
    ]
    counts = {
        "mail.more_changes": len(rows) - len(shown),
        "mail.remote_moves": int(remote.sum()),
        "mail.pushed": int(pushed.sum()),
    }
    notes = [words(key, count=count) for key, count in counts.items() if count]
    if not changes and (news.reordered or not notes):
        notes.insert(0, words("mail.reordered" if news.reordered else "mail.no_changes"))
    return changes, notes


def _what_changed(row: Mapping[Any, Any], words: Words) -> str:
    of_condition = pd.isna(row["kind"])
    known = [value for value in change_of(row) if pd.notna(value)]
    if of_condition:
        scores = [words.number(value, 2) for value in change_of(row)]
        figures = words("mail.its", its=" → ".join(scores[1:] if pd.isna(row["old_its"]) else scores))
    else:
        dates = " → ".join(map(words.show, known))
        if dates and row["change"] in ("done", "dropped"):
            dates = words("mail.was_planned", date=dates)
        figures = ", ".join(filter(None, (words.term("kind", row["kind"]), dates)))
    return f"{words.term('mail.change', row['change'])}: {figures}"


def _repair(row: Mapping[Any, Any], plan: Plan, words: Words) -> Repair:
    why, jobs = _text(words, row["no_date"]), plan.schedule.jobs
    trouble = "" if row["deferred"] else why
    if row["days_late"] > 0:
        own = jobs[(jobs["equipment"] == row["equipment"]) & (jobs["start"] == row["start"])]
        trouble = words("mail.late", deadline=own["deadline"].min())
    return Repair(
        rank=str(row["rank"]),
        equipment=row["equipment"],
        name=_text(words, row["name"], row["site"]),
        its=words.number(row["its"], 2),
        saves=words.money(row["avoided_damage"]),
        cost=words.money(row["work_cost"]),
        start=words.show(row["when"]),
        trouble=trouble,
        deferral=why if row["deferred"] else "",
        reason=words.show(row["reason"]),
        critical=bool(row["critical"]),
    )


def _repairs_notes(plan: Plan, shown: int, words: Words) -> list[str]:
    if not shown:
        return [words("mail.no_repairs")]
    return [words("mail.listed", shown=shown, count=len(plan.priorities), strategy=plan.strategy)]


def _totals(plan: Plan, words: Words) -> list[str]:
    schedule, period = plan.schedule, plan.schedule.period
    lines = [words("mail.jobs", start=period.start, end=period.end, jobs=len(schedule.jobs))]
    if len(plan.supply.consumers):
        damage = plan.supply.system.expected_damage
        lines.insert(0, words("mail.at_risk", damage=damage, unit=damage_unit(plan, words)))
    counts = {
        "mail.deferred_count": len(plan.economics.deferred),
        "mail.unscheduled": len(schedule.unscheduled),
        "mail.unassessed": int(plan.condition.items["its"].isna().sum()),
        "mail.rejects": len(plan.rejects),
    }
    return lines + [words(key, count=count) for key, count in counts.items() if count]
