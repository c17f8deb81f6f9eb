"""What is new to a reader, and whether that calls for a message."""

from datetime import date, timedelta

import pandas as pd

from remplan.reliability.frozen import frozen
from remplan.reliability.messages import Message
from remplan.reliability.plan import Plan
from remplan.reliability.planning.replanning.diff import compare_plans
from remplan.reports.headlines import warnings
from remplan.reports.mail.settings import When

_NOTABLE_SHARE = 0.25
_NEAR_DAYS = 30
# That mail has stopped is no longer so when a message arrives.
UNMAILED = {"mail.stopped_since"}
_NO_NEWS = UNMAILED | {"replanning.before_approved", "page.time_limit"}


@frozen
class News:
    """A plan against the one in the reader's last mail.

    since: that plan's date; None for a first mail. changes: as ``Changes.rows``; None for a first mail.
    turned_critical: tags. reordered: the list of repairs has other items or another order.
    notable: there is more to say than that time has passed. effects: which imported rows made an item
    critical, or ended that.
    """

    since: date | None
    changes: pd.DataFrame | None
    turned_critical: tuple[str, ...]
    reordered: bool
    notable: bool
    effects: tuple[Message, ...] = ()


def news_of(plan: Plan, last: Plan | None, effects: tuple[Message, ...] = ()) -> News:
    """Compare two plans, both already cut to the reader's sites. effects: of the imports between them."""
    if last is None:
        return News(None, None, (), reordered=False, notable=True)
    changes = compare_plans(last, plan)
    now, before = (each.condition.items.query("critical") for each in (plan, last))
    # An item may have been mended and have failed again between two weekly messages.
    anew = now["critical_since"] > pd.Timestamp(last.as_of)
    turned = tuple(now.loc[anew | ~now["equipment"].isin(before["equipment"]), "equipment"])
    reordered = plan.strategy != last.strategy or _is_reordered(plan.priorities, last.priorities)
    notable = (
        bool(turned)
        or reordered
        or not (is_remote(changes, plan.as_of) | changes["by_date"]).all()
        or not {notice.key for notice in warnings(plan)} - _NO_NEWS
        <= {notice.key for notice in warnings(last)}
    )
    return News(last.as_of, changes, turned, reordered, notable, effects)


def _is_reordered(now: pd.DataFrame, before: pd.DataFrame) -> bool:
    """Whether the list has other items, or one has changed its place for more than a creeping figure."""
    if set(now["equipment"]) != set(before["equipment"]):
        return True
    now, before = now.set_index("equipment"), before.set_index("equipment").loc[now["equipment"]]
    figures = now[["avoided_damage", "risk"]]
    jumped = ((figures - before[figures.columns]).abs() > _NOTABLE_SHARE * figures).any(axis="columns")
    return bool((jumped & (now["rank"] != before["rank"])).any())


def is_remote(changes: pd.DataFrame, as_of: date) -> "pd.Series[bool]":
    """The moves of diagnoses and routine repairs that are, and were, more than a month away."""
    horizon = pd.Timestamp(as_of + timedelta(days=_NEAR_DAYS))
    far = (changes["old_start"] > horizon) & (changes["new_start"] > horizon)
    return far & (changes["change"] == "moved") & changes["kind"].isin(["diagnosis", "routine"])


def is_due(when: When, news: News, as_of: date) -> bool:
    """Whether the reader gets this plan. A digest goes with the first run of each week from Monday."""
    if when == "always" or news.since is None or news.turned_critical:
        return True
    if when == "changes":
        return news.notable
    return news.since < as_of - timedelta(days=as_of.weekday())
