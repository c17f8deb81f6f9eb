"""The forecast beside the log, and the warning where they disagree.

The forecast is compared with the log's latest years, over the items that the log watched, allowing for a
fleet that has grown or shrunk. They disagree if chance would give such a gap less than once in a hundred
times, and the gap is worth a mention. Years that differ more than Poisson counts do widen the allowance.

Where the law is fitted and the scores have changed, like is compared with like: the log's years are set
against what the law gives at the scores of those years. A large change is warned of all the same.
"""

from datetime import timedelta

import numpy as np
import pandas as pd

from remplan.reliability.columns import frame_of
from remplan.reliability.condition.arrays import Flags, Floats, day_of, numbers
from remplan.reliability.distributions import (
    poisson_at_least,
    poisson_at_most,
)
from remplan.reliability.forecast.result import Forecast, LoggedYear
from remplan.reliability.lifetime.history import WatchedLives
from remplan.reliability.messages import Message, say
from remplan.reliability.units import YEAR_DAYS

YEARS_SHOWN = 10
# A log begins at its first entry, so its first year counts as whole if it lacks no more than this.
GRACE_DAYS = 30
# The comparison goes back at least this many years, and on until it holds this many failures.
RECENT_YEARS, RECENT_FAILURES = 3, 50
BY_CHANCE, WORTH_A_MENTION = 0.01, 1.25
# A change of scores is mentioned from the first ratio, and excuses a gap up to the second.
NOTABLE, EXCUSED = 1.1, 1.5
# With no log, condition may not multiply the total of so many items by more than this unremarked.
FLEET_ITEMS, DOUBLED = 30, 2.0
# The summary parts the covered equipment from the rest if that has more than this share of the failures.
UNCOVERED_SHARE = 0.1


def set_against_log(
    items: pd.DataFrame,
    fleet: pd.DataFrame,
    history: WatchedLives,
    model: str,
    assumptions: tuple[Message, ...],
) -> Forecast:
    """``items`` is ``Rates.items``, and ``model`` the setting in force."""
    rate = numbers(items, "failure_rate")
    covered = fleet["equipment"].isin(history.lives.loc[history.lives["ongoing"], "equipment"]).to_numpy()
    expected, on_covered = float(rate.sum()), float(rate[covered].sum())
    years = _years(history)
    counts = years["failures"].tolist()
    low, high = (min(counts), max(counts)) if counts else (None, None)

    if history.lives.empty:
        logged = say("forecast.log.none")
    elif not counts:
        logged = say("forecast.log.short", count=int(history.failures["first"].sum()), start=history.start)
    else:
        logged = say("forecast.log.steady" if low == high else "forecast.log.range", low=low, high=high)
    summary = say("forecast.summary", expected=_rounded(expected), logged=logged)
    if covered.any() and on_covered < (1 - UNCOVERED_SHARE) * expected:
        values = {"expected": _rounded(expected), "covered": _rounded(on_covered), "logged": logged}
        summary = say("forecast.summary_of_part", **values)
    at_recent = rate * numbers(items, "recent_factor")
    change = on_covered / at_recent[covered].sum() if on_covered else 1.0
    if change > NOTABLE and high is not None and on_covered > high:
        summary = say("forecast.summary_worsened", summary=summary, recent=_rounded(float(at_recent.sum())))
    remedy = say("forecast.remedy.auto" if model == "auto" else "forecast.remedy.set", model=model)
    warning = _against_log(rate * covered, fleet, history, numbers(years, "failures"), remedy)
    if warning and 1 / EXCUSED < change < EXCUSED:
        warning = (
            _against_log(at_recent * covered, fleet, history, numbers(years, "failures"), remedy) and warning
        )
    warning = warning or _doubled(items, ~covered, model)
    return Forecast(expected, on_covered, low, high, years, summary, warning, assumptions)


def _rounded(failures: float) -> float:
    return round(failures) if failures >= 10 else float(f"{failures:.2g}")


def _years(history: WatchedLives) -> pd.DataFrame:
    rows: list[LoggedYear] = []
    if history.start and history.end and not history.lives.empty:
        days = numbers(history.failures[history.failures["first"]], "day")
        for back in reversed(
            range(min(((history.end - history.start).days + GRACE_DAYS) // YEAR_DAYS, YEARS_SHOWN))
        ):
            end = history.end - timedelta(days=back * YEAR_DAYS)
            count = int(((days > day_of(end) - YEAR_DAYS) & (days <= day_of(end))).sum())
            rows.append({"start": end - timedelta(days=YEAR_DAYS - 1), "end": end, "failures": count})
    return frame_of(rows, LoggedYear)


def _against_log(
    rate: Floats, fleet: pd.DataFrame, history: WatchedLives, yearly: Floats, remedy: Message
) -> Message | None:
    if not rate.any() or history.end is None:
        return None
    lives, days = history.lives, numbers(history.failures[history.failures["first"]], "day")
    ago = np.sort(day_of(history.end) - days)
    back = max(RECENT_YEARS, ago[min(RECENT_FAILURES, len(ago)) - 1] // YEAR_DAYS + 1) * YEAR_DAYS
    back = back if len(ago) >= RECENT_FAILURES else np.inf
    watched = np.maximum(lives["until"] - np.maximum(lives["since"], day_of(history.end) - back), 0)
    # The years that each type was watched, counted in fleets of today's size.
    size = (lives["size"] * lives["ongoing"]).groupby(lives["type"]).sum()
    years = (lives["size"] * watched / YEAR_DAYS).groupby(lives["type"]).sum() / size.where(size > 0)
    due, seen = float(rate @ fleet["type"].map(years).fillna(0).to_numpy(float)), int((ago < back).sum())
    # Successive years are compared, so that a trend does not pass for scatter.
    scatter = max(np.mean(np.diff(yearly) ** 2) / 2 / max(yearly.mean(), 1), 1) if len(yearly) > 3 else 1
    count, mean = seen / scatter, due / scatter
    chance = 2 * min(poisson_at_least(count, mean), poisson_at_most(count, mean))
    if not (due > 0 and chance < BY_CHANCE) or 1 / WORTH_A_MENTION < seen / due < WORTH_A_MENTION:
        return None
    return say(
        "forecast.disagrees.high" if due > seen else "forecast.disagrees.low",
        expected=_rounded(float(rate.sum())),
        logged=_rounded(float(rate.sum()) * seen / due),
        remedy=remedy,
    )


def _doubled(items: pd.DataFrame, unlogged: Flags, model: str) -> Message | None:
    rows = items[unlogged]
    plain = float((rows["initial_failure_rate"] * rows["ageing_factor"]).sum())
    expected = float(rows["failure_rate"].sum())
    # A corner that the log leaves out is worth a warning only if it sways the whole.
    sways = expected - plain > UNCOVERED_SHARE * 2 * items["failure_rate"].sum()
    if len(rows) < FLEET_ITEMS or expected <= DOUBLED * plain or not sways:
        return None
    by_index = model == "index" or (rows["law"] == "index").mean() > 0.5
    advice = say("forecast.remedy.index" if by_index else "forecast.remedy.steepness", model=model)
    return say("forecast.doubled", plain=_rounded(plain), expected=_rounded(expected), remedy=advice)
