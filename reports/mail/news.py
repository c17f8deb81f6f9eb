"""What is new to a reader, and whether that calls for a message."""

from dataclasses import dataclass
from datetime import date, timedelta

import pandas as pd

from remplan.reliability.plan import Plan
from remplan.reliability.planning.replanning.diff import compare_plans
from remplan.reports.mail.settings import When

_WEEKEND_DAYS = 3
_NEAR_DAYS = 30
# That mail has stopped is no longer so when a message arrives.
UNMAILED = {"mail.stopped_since"}


@dataclass(frozen=True)
class News:
    """A plan against the one in the reader's last mail.

    since: that plan's date; None for a first mail. changes: as ``Changes.rows``; None for a first mail.
    turned_critical: tags. reordered: the list of repairs has other items or another order.
    notable: there is more to say than that time has passed.
    """

    since: date | None
    changes: pd.DataFrame | None
    turned_critical: tuple[str, ...]
    reordered: bool
    notable: bool


def news_of(plan: Plan, last: Plan | None) -> News:
    """Compare two plans, both already cut to the reader's sites."""
    if last is None:
        return News(None, None, (), reordered=False, notable=True)
    changes = compare_plans(last, plan)
    now, before = (each.condition.items.query("critical") for each in (plan, last))
    # An item may have been mended and have failed again between two weekly messages.
    anew = now["critical_since"] > pd.Timestamp(last.as_of)
    turned = tuple(now.loc[anew | ~now["equipment"].isin(before["equipment"]), "equipment"])
    reordered = list(plan.priorities["equipment"]) != list(last.priorities["equipment"])
    notable = (
        bool(turned)
        or reordered
        or not (is_remote(changes, plan.as_of) | _slid(changes, (plan.as_of - last.as_of).days)).all()
        or not {notice.key for notice in plan.notices} - UNMAILED <= {notice.key for notice in last.notices}
    )
    return News(last.as_of, changes, turned, reordered, notable)


def is_remote(changes: pd.DataFrame, as_of: date) -> "pd.Series[bool]":
    """The moves of diagnoses and routine repairs that are, and were, more than a month away."""
    horizon = pd.Timestamp(as_of + timedelta(days=_NEAR_DAYS))
    far = (changes["old_start"] > horizon) & (changes["new_start"] > horizon)
    return far & (changes["change"] == "moved") & changes["kind"].isin(["diagnosis", "routine"])


def _slid(changes: pd.DataFrame, days_passed: int) -> "pd.Series[bool]":
    """The jobs that only slid along with today's date, as waiting work does every night."""
    shift = (changes["new_start"] - changes["old_start"]).dt.days
    longest = days_passed + _WEEKEND_DAYS if days_passed > 0 else 0
    return (changes["change"] == "moved") & shift.between(1, longest)


def is_due(when: When, news: News, as_of: date) -> bool:
    """Whether the reader gets this plan. A digest goes with the first run of each week from Monday."""
    if when == "always" or news.since is None or news.turned_critical:
        return True
    if when == "changes":
        return news.notable
    return news.since < as_of - timedelta(days=as_of.weekday())
