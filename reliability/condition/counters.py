"""Cumulative counters that reset, roll over or glitch, as totals that only rise.

A fall that stays is a new meter or a rollover: the total carries on, adding the new reading. A fall that
returns, or a lone spike, is a glitch and is left out, unless work was done on the item and the meter could
have counted its way back from there. A lasting jump far past the clock is a new meter too. The recent pace is
that of the last year of readings.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from remplan.reliability.condition.arrays import Floats, Ints, date_of, ratio, runs
from remplan.reliability.condition.doubts import Doubts
from remplan.reliability.frozen import frozen
from remplan.reliability.messages import say
from remplan.reliability.units import YEAR_DAYS

# A date without a time may hide up to a day.
SLACK_HOURS = 24.0
# A step is abnormal at this many times the usual pace.
ABNORMAL = 3.0


@frozen
class Counter:
    """One counter of every item. Item i's readings are ``days`` and ``totals`` in ``[starts[i]:stops[i]]``.

    By item: total (at the last reading), day (of that reading) and pace (a day).
    """

    days: Floats
    totals: Floats
    starts: Ints
    stops: Ints
    total: Floats
    day: Floats
    pace: Floats

    def readings(self, item: int) -> tuple[Floats, Floats]:
        """One item's days and totals."""
        rows = slice(self.starts[item], self.stops[item])
        return self.days[rows], self.totals[rows]

    def baseline(self, reset: Floats) -> Floats:
        """Each item's total on the day of its reset; 0 where it has none.

        Before the first reading it is run back at the recent pace, and without a pace it is 0.
        """
        base = np.zeros(len(reset))
        for item in np.flatnonzero(~np.isnan(reset) & (self.stops > self.starts)).tolist():
            days, totals = self.readings(item)
            run_back = np.fmax(0, totals[0] - self.pace[item] * (days[0] - reset[item]))
            base[item] = np.interp(reset[item], np.floor(days), totals, left=run_back)
        return base


def read_counter(
    rows: pd.DataFrame, column: str, born: Floats, replaced: Floats, work: pd.DataFrame, doubts: Doubts
) -> Counter:
    """Clean one column of the numbered counter readings, which are sorted by item and day.

    ``work`` has the item and day of all finished work.
    """
    rows = rows.loc[rows[column].notna(), ["item", "day", column]]
    item, days, raw = (rows[name].to_numpy() for name in rows.columns)
    totals = raw.copy()
    starts, stops = _bounds(item, len(born))
    odd = (np.diff(raw) < 0) | (_leaps(days, raw) & (column == "hours"))
    worked_on, work_days = work["item"].to_numpy(), work["day"].to_numpy()
    for index in np.unique(item[1:][odd & (np.diff(item) == 0)]).tolist():
        own = slice(starts[index], stops[index])
        totals[own], restarts = carry_on(
            days[own], raw[own], hours=column == "hours", worked=work_days[worked_on == index]
        )
        for row in own.start + np.flatnonzero(np.isnan(totals[own]))[-1:]:
            message = say(
                "condition.counter_glitch", counter=column, date=date_of(days[row]), value=float(raw[row])
            )
            doubts.add("counters", index, message)
        # A fall up to the first reading after a replacement needs no explaining.
        for row in [own.start + row for row in restarts[-1:] if not days[own][row - 1] < replaced[index] + 1]:
            doubts.add(
                "counters", index, say("condition.counter_restarted", counter=column, date=date_of(days[row]))
            )
    item, days, raw, totals = (values[~np.isnan(totals)] for values in (item, days, raw, totals))
    starts, stops = _bounds(item, len(born))
    if column == "hours":
        _doubt_clock(item, days, totals, np.where(np.isnan(replaced), born, np.nan), doubts)

    seen = np.flatnonzero(stops > starts)
    first, last = starts[seen], stops[seen] - 1
    order = item * 1e6 + days
    year_ago = np.maximum(first, np.searchsorted(order, order[last] - YEAR_DAYS, "right") - 1)
    total, day, pace = (np.full(len(born), np.nan) for _ in range(3))
    total[seen], day[seen] = totals[last], np.floor(days[last])
    span = days[last] - days[year_ago]
    pace[seen] = ratio(totals[last] - totals[year_ago], np.where(span >= 1, span, 0))
    pace = np.where(np.isnan(pace) & np.isnan(replaced), ratio(total, day - born), pace)
    counter = Counter(
        days, totals, starts, stops, total, day, np.minimum(pace, 24) if column == "hours" else pace
    )

    for index in np.flatnonzero(~np.isnan(replaced) & (stops > starts)).tolist():
        own = slice(starts[index], stops[index])
        totals[own] = _since_replacement(
            days[own], totals[own], raw[own], replaced[index], counter.pace[index], column == "hours"
        )
    total[seen] = totals[last]
    return counter


def carry_on(
    days: Floats, values: Floats, *, hours: bool, worked: Floats | None = None
) -> tuple[Floats, list[int]]:
    """One item's running total, NaN at each glitch, and the rows at which the meter started again.

    ``worked``: the days of its finished work.
    """
    steps = ratio(np.diff(values), np.diff(days))
    usual = float(np.median(steps[steps >= 0])) if (steps >= 0).sum() > 1 else np.nan
    totals, restarts = values.copy(), []
    # What the earlier meters had counted, by the row from which it is added.
    carried = np.zeros(len(values))
    for row in (np.flatnonzero(np.diff(values) < 0) + 1).tolist():
        if np.isnan(totals[row]):
            continue
        before = values[row - 1]
        if (
            row > 1
            and not np.isnan(totals[row - 2])
            and _is_spike(days[row - 2 : row + 1], values[row - 2 : row + 1], usual, hours)
        ):
            totals[row - 1] = np.nan
        elif (back := _returns_after(days[row:], values[row:], before, hours)) and not _zeroed_at_work(
            days, values, row, row + back, worked, hours
        ):
            totals[row : row + back] = np.nan
        else:
            gap = days[row] - days[row - 1]
            possible = 24 * gap + SLACK_HOURS if hours else np.fmax(before / 2, ABNORMAL * usual * gap)
            # A reading too high to have been counted since the last is a corrected or preset meter.
            carried[row] = before if values[row] <= possible else before - values[row]
            restarts.append(row)
    for row in (np.flatnonzero(_leaps(days, values)) + 1).tolist() if hours else ():
        if (run := _run_before_new_meter(days, totals, row)) is not None:
            carried[row] = run - (values[row] - values[row - 1])
            restarts.append(row)
    return totals + np.cumsum(carried), sorted(restarts)


def _leaps(days: Floats, hours: Floats) -> NDArray[np.bool_]:
    """For each step, whether it is far more than the clock allows."""
    return np.diff(hours) > ABNORMAL * (24 * np.diff(days) + SLACK_HOURS)


def _run_before_new_meter(days: Floats, hours: Floats, row: int) -> float | None:
    """The hours to count across a leap, at the pace before it; None unless both its sides run soundly."""
    if row < 2 or row + 1 >= len(hours):
        return None
    (before, _, after), gaps = np.diff(hours[row - 2 : row + 2]), np.diff(days[row - 2 : row + 2])
    if not (0 < before <= 24 * gaps[0] + SLACK_HOURS and 0 <= after <= 24 * gaps[2] + SLACK_HOURS):
        return None
    periods = gaps[1] / max(gaps[0], 1 / 24)
    # Months differ in length, and one counts as the last did.
    return float(min(before * (1 if abs(periods - 1) < 0.11 else periods), 24 * gaps[1]))


def _zeroed_at_work(
    days: Floats, values: Floats, row: int, back: int, worked: Floats | None, hours: bool
) -> bool:
    """Whether work was done since the reading before a fall, and the climb ``back`` could be counted."""
    if worked is None or not ((worked >= np.floor(days[row - 1])) & (worked <= days[row])).any():
        return False
    gap = days[back] - days[back - 1]
    pace = (values[row - 1] - values[0]) / max(days[row - 1] - days[0], 1)
    possible = 24 * gap + SLACK_HOURS if hours else ABNORMAL * pace * gap
    return bool(values[row] < values[row - 1] / 2 and values[back] - values[back - 1] <= possible)


def _is_spike(days: Floats, values: Floats, usual: float, hours: bool) -> bool:
    """Whether the middle one of three readings is a lone spike, its neighbours being in order."""
    before, peak, after = values
    if after < before:
        return False
    if hours and peak - before > 24 * (days[1] - days[0]) + SLACK_HOURS:
        return True
    if np.isnan(usual):
        return bool(peak > ABNORMAL * after and before > after / 2)
    return bool(peak - before > ABNORMAL * usual * (days[2] - days[0]))


def _returns_after(days: Floats, values: Floats, before: float, hours: bool) -> int:
    """After how many readings a fall jumps back; 0 if it stays, or if a new meter just counts its way up."""
    back = int(np.argmax(values >= before))
    if back == 0:
        return 0
    jump, gap = values[back] - values[back - 1], days[back] - days[back - 1]
    if back == 1 or (hours and jump > 24 * gap + SLACK_HOURS):
        return back
    climb, time = values[back - 1] - values[0], days[back - 1] - days[0]
    return back if jump * time > ABNORMAL * climb * gap and jump > (before - values[0]) / 2 else 0


def _since_replacement(
    days: Floats, totals: Floats, raw: Floats, replaced: float, pace: float, hours: bool
) -> Floats:
    """The totals less what the old item had counted, whether or not its meter stayed."""
    new = int(np.searchsorted(days, replaced + 1))
    base: float
    if new == len(days):
        base = totals[-1]
    elif new == 0:
        elapsed = days[0] - replaced
        # The first reading is the old meter's only if the new item cannot have counted so much.
        possible = 24 * elapsed + SLACK_HOURS if hours else ABNORMAL * pace * elapsed
        run = np.fmin(pace, 24 if hours else np.inf) * elapsed
        base = totals[0] - run if totals[0] > possible > 0 else 0.0
    elif raw[new] < raw[new - 1]:
        base = totals[new - 1]
    else:
        base = np.interp(replaced, np.floor(days), totals)
    return np.maximum(totals - base, 0)


def _doubt_clock(item: Ints, days: Floats, totals: Floats, born: Floats, doubts: Doubts) -> None:
    """Report more hours than the clock allows, between readings or since commissioning."""
    clock, counted = 24 * np.diff(days, prepend=0), np.diff(totals, prepend=0)
    first = runs(item)[0]
    clock[first], counted[first] = 24 * np.maximum(days[first] - born[item[first]], 0), totals[first]
    rows = np.flatnonzero(counted > clock + SLACK_HOURS)
    for row in rows[runs(item[rows])[1] - 1].tolist():
        message = say(
            "condition.over_clock",
            date=date_of(days[row]),
            hours=float(counted[row]),
            clock=float(clock[row]),
        )
        doubts.add("counters", item[row], message)


def _bounds(item: Ints, size: int) -> tuple[Ints, Ints]:
    edges = np.searchsorted(item, np.arange(size + 1))
    return edges[:-1], edges[1:]
