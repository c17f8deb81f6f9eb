"""Why each scheduled job pays, and why the rest waits."""

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from remplan.reliability.columns import dtypes_of, frame_of, rows_of
from remplan.reliability.condition.arrays import Ints, days_of, numbers, positions
from remplan.reliability.economics.demands import CHOICES, SMALL, WAIT
from remplan.reliability.economics.doubt import chances, failures_saved
from remplan.reliability.economics.options import Appraisal, first_mending
from remplan.reliability.economics.programme import Programme
from remplan.reliability.economics.result import Deferred, JobWorth, Weighed
from remplan.reliability.messages import Message, say
from remplan.reliability.network.result import Supply
from remplan.reliability.planning.result import Schedule
from remplan.reliability.work_kinds import MENDING

# The scheduler's rules that keep out work which would pay.
_WOULD_PAY = ("budget", "crew", "window", "blackout", "crews_busy", "reserve", "delay", "held")
# A gain under this share of the work's cost is not worth a reader's regret.
_TRIFLE = 0.05


class _Waiting(Weighed):
    """rule, rule_reason: the scheduler's, if it was offered the job.

    forced: the later job is required. wanted: a later job would be done if money were no limit.
    """

    rule: str | None
    rule_reason: Message
    forced: bool
    wanted: bool


def weigh_jobs(appraisal: Appraisal, schedule: Schedule) -> pd.DataFrame:
    """``Economics.jobs``. Urgent and recurring work is not weighed."""
    jobs, horizon = schedule.jobs, appraisal.least.costs.horizon
    required = jobs["required"].astype(bool)
    jobs = jobs[
        jobs["kind"].isin(MENDING) & ~(required & (jobs["urgent"].astype(bool) | jobs["due"].notna()))
    ]
    cases = _with_options(jobs.drop(columns="gain"), appraisal)
    cases = cases.assign(
        outage_cost=cases["added_outage_cost"].fillna(cases["outage_damage"]),
        delay=horizon.share_of_period(days_of(cases["end"])) * horizon.lengths[0],
    )
    return _weighed(appraisal, cases)[list(dtypes_of(JobWorth))]


def weigh_deferred(
    appraisal: Appraisal, schedule: Schedule, supply: Supply, programme: Programme, unit: str | Message
) -> pd.DataFrame:
    """``Economics.deferred``: listed items that are not mended, and work that would pay but does not fit."""
    fleet, horizon, demands = appraisal.fleet, appraisal.least.costs.horizon, appraisal.least.costs.demands
    tried = schedule.deferred[["equipment", "kind", "outage_cost", "rule", "reason"]]
    tried = tried.rename(columns={"reason": "rule_reason"})
    would_pay = tried[tried["rule"].isin(_WOULD_PAY)]
    repairs = fleet[["equipment"]][appraisal.listed].assign(
        kind="repair", alone=appraisal.outages.alone("repair", horizon.years[0])[appraisal.listed]
    )
    cases = pd.concat([would_pay, repairs.merge(tried, how="left")]).drop_duplicates("equipment")
    for taken in (schedule.jobs, schedule.unscheduled):
        cases = cases[~cases["equipment"].isin(taken.loc[taken["kind"].isin(MENDING), "equipment"])]
    cases = _with_options(cases, appraisal)
    rows, choice = positions(cases["equipment"], fleet), _choices(cases)
    # The scheduler's outage is net of the routine repair that the job would cover, and so is the work.
    covers = demands.coverable[rows] & (demands.small[0, -1, rows] > 0) & cases["rule"].isin(_WOULD_PAY)
    cases = cases.assign(
        outage_cost=cases["outage_cost"].fillna(cases["alone"]).clip(lower=0),
        work_cost=appraisal.work_costs[-len(CHOICES) :][choice, rows],
        covered_cost=appraisal.work_costs[SMALL - 1, rows] * covers,
        delay=0.0,
    )
    # The best year is the programme's, which keeps to the budgets.
    year, later = first_mending(programme.choices[:, rows], horizon)
    required_year, required = first_mending(programme.needs[:, rows], horizon)
    avoided = numbers(supply.items, "avoided_damage")
    weighed = _weighed(appraisal, cases).assign(
        wanted=lambda own: own["best_year"].notna(),
        best_year=year,
        best_kind=_kinds(later),
        forced=(required_year == year) & (required == later),
        remaining_risk=lambda own: own["yearly_saving"] if appraisal.basis == "no_scheme" else avoided[rows],
        listed=appraisal.listed[rows],
    )
    weighed = weighed[weighed["listed"] | (weighed["net_benefit"] > _TRIFLE * weighed["work_cost"])]
    causes = [_cause(row, appraisal, unit) for row in rows_of(weighed, _Waiting)]
    worded = frame_of(({"cause": cause, "reason": reason} for cause, reason in causes), Deferred)
    weighed = weighed.reset_index(drop=True).assign(cause=worded["cause"], reason=worded["reason"])
    order = weighed.sort_values(["best_year", "remaining_risk", "equipment"], ascending=[True, False, True])
    return order[list(dtypes_of(Deferred))].reset_index(drop=True)


def _with_options(cases: pd.DataFrame, appraisal: Appraisal) -> pd.DataFrame:
    """An item that is not assessed has no options, and drops out."""
    return cases.merge(appraisal.options[["equipment", "kind", "waiting_cost"]], on=["equipment", "kind"])


def _choices(cases: pd.DataFrame) -> Ints:
    return np.array([*map(CHOICES.index, cases["kind"])], np.int64)


def _kinds(choices: Ints) -> ExtensionArray:
    return pd.array([CHOICES[choice] for choice in choices], "str")


def _weighed(appraisal: Appraisal, cases: pd.DataFrame) -> pd.DataFrame:
    """With the columns of ``Weighed``. A job in place of smaller required work is set against that work."""
    rows, choice = positions(cases["equipment"], appraisal.fleet), _choices(cases)
    least, each = appraisal.least.take(rows), np.arange(len(rows))
    costs, in_money = least.costs, appraisal.basis != "energy"
    need = least.prospect(0, np.zeros_like(rows)).need
    instead = np.where(need < choice, need, WAIT)
    with_job, without = least.choices(choice), least.choices(instead)
    saved = failures_saved(costs, costs.outlook, with_job, without)
    covered = np.fmax(numbers(cases, "covered_cost") * in_money, costs.work[instead, each])
    spared = (least.onward(0, instead) - least.onward(0, choice) - saved).round(2) + covered
    # A job may make the other outages cheaper: by covering due work, or else by mending their reserve.
    outage, eased = np.maximum([[1], [-1]] * numbers(cases, "outage_cost"), 0)
    waiting = numbers(cases, "waiting_cost") * numbers(cases, "delay") * (instead == WAIT)
    margin = spared + eased - waiting - numbers(cases, "work_cost") * in_money - outage
    diagnosis = appraisal.work_costs[0] * in_money + appraisal.outages.alone("diagnosis")
    chance, advised = chances(costs, with_job, without, margin, diagnosis[rows])
    yearly = np.array([least.yearly(option) for option in range(len(CHOICES))])
    best_year, best = first_mending(without, costs.horizon)
    return cases.assign(
        failures_saved=saved - waiting + eased * (covered == 0),
        later_work_saved=spared + eased * (covered > 0),
        outage_cost=outage,
        net_benefit=saved + margin,
        yearly_saving=np.maximum(yearly[instead, each] - yearly[choice, each], 0),
        chance_pays=chance,
        best_year=best_year,
        best_kind=_kinds(best),
        diagnose_first=advised & in_money,
    )


def _cause(row: _Waiting, appraisal: Appraisal, unit: str | Message) -> tuple[str, Message]:
    """Why not now, and what happens instead."""
    waits = row["best_year"] is not None and not row["forced"]
    cause, why = _why_not_now(row, unit, waits=waits, in_money=appraisal.basis != "energy")
    kept_out = cause in ("budget", "no_room")
    if row["best_year"] is None:
        key = "economics.never_fits" if kept_out or row["wanted"] else "economics.never"
        return cause, say(key, why=why, years=len(appraisal.least.costs.horizon))
    key = "economics.best_later" if waits else "economics.required_later"
    reason = say(key, why=why, kind=row["best_kind"], year=str(int(row["best_year"])))
    return "later" if waits and not kept_out else cause, reason


def _why_not_now(row: _Waiting, unit: str | Message, *, waits: bool, in_money: bool) -> tuple[str, Message]:
    gain, work, outage, saving = (
        row["net_benefit"],
        row["work_cost"],
        row["outage_cost"],
        row["yearly_saving"],
    )
    if row["rule"] == "budget" and gain >= 0:
        return "budget", say("economics.no_money", gain=gain, unit=unit)
    if row["rule"] in _WOULD_PAY and gain > _TRIFLE * work * (waits and in_money):
        return "no_room", say("economics.no_room", gain=gain, unit=unit, rule=row["rule_reason"])
    if not in_money:
        return "outage", say("economics.loses_energy", outage=outage, saving=saving, unit=unit)
    if outage > work or 0 < -gain < outage:
        return "outage", say("economics.outage_too_dear", outage=outage, work=work, saving=saving, unit=unit)
    return "work", say("economics.work_too_dear", cost=work + outage, saving=saving, unit=unit)
