"""What a reader must learn first. The page, the terminal, the workbook and the mail all say it from here."""

from typing import Literal

import pandas as pd

from remplan.reliability.columns import rows_of
from remplan.reliability.economics.result import Verdict, Year
from remplan.reliability.frozen import frozen
from remplan.reliability.messages import Message, say
from remplan.reliability.network.result import Bottleneck, ConsumerSupply
from remplan.reliability.plan import Plan
from remplan.reliability.planning.result import Outcome
from remplan.reliability.work_kinds import KINDS
from remplan.reports.views import damage_unit, few, flagged, once_per_plan, repairs, unit_of, unlisted_repairs
from remplan.templates.words import Words

FIRST = 5
_NAMED = 2
# A gain that is forgone needs no decision below this share of what the scheduled jobs gain.
_TRIFLE = 0.02

Level = Literal["alarm", "warn", "info"]


@frozen
class Point:
    """A statement, what it concerns or how it comes about, and the part of the page that has more."""

    text: Message
    detail: object = None
    anchor: str | None = None
    level: Level = "info"

    def line(self, words: Words) -> str:
        """The statement with its detail, as one line."""
        return words.show(self.text) + (f" ({words.show(self.detail)})" if self.detail else "")


@frozen
class CostTable:
    """``cost_lines`` in words and rounded. Each line starts with its title."""

    header: list[str]
    lines: dict[str, list[str]]


def warnings(plan: Plan) -> tuple[Message, ...]:
    """What to know before trusting any figure."""
    stopped = say("page.time_limit") if plan.schedule.stopped_by_clock else None
    return tuple(filter(None, (*plan.notices, plan.rates.forecast.warning, stopped)))


def answer(plan: Plan) -> Message | None:
    """Whether the plan is worth its cost. A run stored without that has only its own period's figures."""
    outcomes = {row["variant"]: row for row in rows_of(plan.schedule.outcomes, Outcome)}
    if plan.economics.answer or not outcomes or plan.schedule.jobs.empty:
        return plan.economics.answer
    planned = outcomes["plan"]
    outages = planned["interruption"] + planned["exposure"]
    return say(
        "page.answer.period_only",
        avoided=outcomes["no_work"]["expected_damage"] - planned["expected_damage"] + outages,
        outages=outages,
        spending=planned["spending"],
        unit=unit_of(plan),
        currency=plan.currency,
    )


def cost_lines(plan: Plan) -> dict[str, list[float]]:
    """By kind of cost, a sum for each row of ``economics.verdict``. The lines above "total" add up to it."""
    verdict = rows_of(plan.economics.verdict, Verdict)
    lines = {
        "required": [way["required_work"] + way["required_outages"] for way in verdict],
        "required_outages": [way["required_outages"] for way in verdict],
        "required_work": [way["required_work"] for way in verdict],
        "work": [way["work"] for way in verdict],
        "outages": [way["outages"] for way in verdict],
        "failures": [way["failures"] for way in verdict],
        "unsupplied": [way["failures"] for way in verdict],
        "emergency": [way["failures"] for way in verdict],
        "total": [way["total"] for way in verdict],
        "spending": [way["spending"] for way in verdict],
    }
    shown = {
        "money": ("required", "work", "outages", "failures", "total"),
        "energy": ("required_outages", "outages", "unsupplied", "total", "spending"),
        "no_scheme": ("required_work", "work", "emergency", "total"),
    }
    return {name: lines[name] for name in shown[plan.economics.basis] if verdict}


def cost_header(plan: Plan, words: Words, unit: str) -> list[str]:
    """What the sums are, and the ways of working."""
    economics = plan.economics
    title = words("page.costs.title", years=economics.horizon_years, rate=economics.discount_rate, unit=unit)
    names = {"all_listed": "listed_in_budget"} if economics.programme["budget"].notna().any() else {}
    return [title, *(words.term("page.way", names.get(way, way)) for way in economics.verdict["variant"])]


def cost_table(plan: Plan, words: Words) -> CostTable | None:
    """The plan beside the other ways of working, in one unit."""
    if not (lines := cost_lines(plan)):
        return None
    unit, form = words.scale(
        min(plan.economics.verdict["failures"]) or max(lines["total"]), damage_unit(plan, words)
    )
    forms = {"spending": words.rounded}
    return CostTable(
        cost_header(plan, words, unit),
        {
            name: [words(f"page.costs.{name}", currency=plan.currency), *map(forms.get(name, form), sums)]
            for name, sums in lines.items()
        },
    )


@once_per_plan
def facts(plan: Plan) -> list[Point]:
    """The period's work, what is put off, and the damage and failures to expect."""
    jobs, deferred, unit = plan.schedule.jobs, plan.economics.deferred, unit_of(plan)
    counts = jobs["kind"].value_counts()
    kinds = tuple(
        say(f"page.kinds.{kind}", count=int(counts[kind])) for kind in KINDS[::-1] if kind in counts
    )
    work = say("page.fact.work", count=len(jobs), cost=jobs["work_cost"].sum(), currency=plan.currency)
    points = [Point(work if kinds else say("page.schedule.empty"), kinds, "schedule")]
    if len(deferred):
        risk = say("page.fact.risk_stays", risk=deferred["remaining_risk"].sum(), unit=unit)
        points.append(Point(say("page.fact.deferred", count=len(deferred)), risk, "deferred"))
    if plan.has_scheme:
        total, consumers = plan.supply.system.expected_damage, plan.supply.consumers
        detail = say("page.fact.energy") if plan.supply.by_energy else None
        if not detail and total > 0 and len(consumers) > 1:
            (worst,) = rows_of(consumers.nlargest(1, "expected_damage"), ConsumerSupply)
            detail = say(
                "page.fact.worst", consumer=worst["consumer"], share=worst["expected_damage"] / total
            )
        points.append(Point(say("page.fact.at_risk", damage=total, unit=unit), detail, "risk"))
    if plan.rates.forecast.summary:
        years = rows_of(plan.economics.programme, Year)
        planned = [
            say("page.fact.failures", count=year["failures"]) for year in years if year["variant"] == "plan"
        ]
        points.append(Point(plan.rates.forecast.summary, planned[:1], "lifetimes"))
    return points


@once_per_plan
def first_repairs(plan: Plan) -> pd.DataFrame:
    """Critical and urgent repairs in the order of the list, then those that gain the most."""
    listed = repairs(plan)
    jobs = pd.concat([listed[~listed["deferred"]], unlisted_repairs(plan)], ignore_index=True)
    pressing = flagged(jobs, "critical") | flagged(jobs, "urgent")
    others = jobs[~pressing].sort_values("net_benefit", ascending=False, kind="stable")
    return pd.concat([jobs[pressing], others]).head(FIRST)


def no_repairs(plan: Plan) -> Message:
    """What it means that ``first_repairs`` is empty."""
    items, assessed = len(plan.fleet), int(plan.condition.items["its"].notna().sum())
    if len(plan.priorities):
        return say("page.summary.all_deferred", count=len(plan.priorities))
    if assessed:
        return say("page.summary.no_repairs", assessed=assessed, items=items)
    return say("page.summary.nothing_assessed")


@once_per_plan
def decisions(plan: Plan) -> list[Point]:
    """What needs a decision, the gravest first; then doubts about the data."""
    jobs, left_out, consumers = plan.schedule.jobs, plan.schedule.unscheduled, plan.supply.consumers
    late = jobs[jobs["days_late"] > 0].sort_values("days_late", ascending=False, kind="stable")
    urgent_late, urgent_out = flagged(late, "urgent"), flagged(left_out, "urgent")
    over = consumers[flagged(consumers, "over_longest") | flagged(consumers, "over_annual")]
    deferred, weighed = plan.economics.deferred, plan.economics.jobs
    in_doubt = [frame["equipment"][flagged(frame, "diagnose_first")] for frame in (weighed, deferred)]
    found: list[tuple[str, pd.Series, Level, str]] = [
        ("urgent_left_out", left_out["equipment"][urgent_out], "alarm", "unscheduled"),
        ("urgent_late", late["equipment"][urgent_late], "alarm", "late"),
        (
            "critical",
            plan.priorities["equipment"][flagged(plan.priorities, "critical")],
            "alarm",
            "priorities",
        ),
        ("overdue", jobs["equipment"][flagged(jobs, "overdue")], "warn", "late"),
        ("left_out", left_out["equipment"][~urgent_out], "warn", "unscheduled"),
        ("late", late["equipment"][~urgent_late], "warn", "late"),
        ("do_now", jobs["equipment"][flagged(jobs, "do_now")], "warn", "late"),
        ("over_limit", over["consumer"], "warn", "consumers"),
        ("diagnose_first", pd.concat(in_doubt), "warn", "doubtful"),
    ]
    points = []
    for name, tags, level, anchor in found:
        named = few(tags.unique().tolist(), _NAMED) if name not in ("left_out", "late", "do_now") else None
        points += (
            [Point(say(f"page.alert.{name}", count=len(tags)), named, anchor, level)] if len(tags) else []
        )
    counted: list[tuple[str, int, Level, str]] = [
        ("intervals", plan.upkeep.decisions["equipment"].nunique(), "warn", "intervals"),
        ("rejects", len(plan.rejects), "warn", "rejects"),
        ("unassessed", int(plan.condition.items["its"].isna().sum()), "info", "quality"),
        ("findings", len(plan.findings), "info", "findings"),
    ]
    return [
        *points,
        *_shortages(plan),
        *_bottlenecks(plan),
        *(Point(say(f"page.alert.{name}", count=n), None, at, level) for name, n, level, at in counted if n),
    ]


def _shortages(plan: Plan) -> list[Point]:
    """Work that would pay and finds no money or no room, and required work that no budget covers."""
    deferred, years, points = plan.economics.deferred, plan.economics.programme, []
    for cause in ("budget", "no_room"):
        jobs = deferred[deferred["cause"] == cause]
        if jobs["net_benefit"].sum() > _TRIFLE * plan.economics.jobs["net_benefit"].clip(lower=0).sum():
            text = say(f"page.alert.{cause}", count=len(jobs))
            gain = say("page.alert.gain_lost", gain=jobs["net_benefit"].sum(), unit=unit_of(plan))
            points.append(Point(text, gain, "deferred", "warn"))
    if len(short := years[(years["variant"] == "plan") & (years["unfunded"] > 0)]):
        text = say("page.alert.unfunded", years=tuple(map(str, short["year"])))
        points.append(Point(text, None, "programme", "warn"))
    return points


def _bottlenecks(plan: Plan) -> list[Point]:
    limits = plan.supply.bottlenecks
    return [
        Point(
            say(
                "page.alert.bottlenecks",
                count=len(limits),
                damage=limits["expected_damage"].sum(),
                unit=unit_of(plan),
            ),
            say(
                "page.alert.bottleneck",
                name=worst["equipment"] or worst["source"],
                has=worst["capacity_kw"],
                needs=worst["needed_kw"],
            ),
            "bottlenecks",
            "warn",
        )
        for worst in rows_of(limits.head(1), Bottleneck)
    ]
