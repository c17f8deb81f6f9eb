"""Why a job is not in the schedule: the rule that keeps it out, or what it would lose."""

from functools import reduce
from operator import and_
from typing import NamedTuple

from remplan.reliability.messages import Message, say
from remplan.reliability.planning import bits
from remplan.reliability.planning.result import Rule
from remplan.reliability.planning.solver import placing
from remplan.reliability.planning.solver.constraints import crews_busy, free_starts, over_budget
from remplan.reliability.planning.solver.crews import bars, suits
from remplan.reliability.planning.solver.fixed import lost_only_together, name_blackout
from remplan.reliability.planning.solver.model import OUT
from remplan.reliability.planning.solver.state import Place, State

_MOST_NAMED = 5


def why_left_out(state: State, j: int) -> tuple[Rule, Message]:
    """The first rule that leaves the job no start, by name and in words."""
    model, job, task = state.model, state.model.jobs[j], state.tasks[j]
    problem, period = model.problem, model.problem.period
    crews = [crew for crew in problem.crews if suits(crew, job)]
    if job.hold and job.hold.why != "frozen":
        return "window", say("planning.out_pinned", start=job.hold.start)
    if not crews:
        return "crew", say("planning.out_no_crew", skill=job.skill, site=job.site)
    first = max(job.first_start, period.start)
    if first > period.end:
        return "window", say("planning.out_too_late", earliest=first)
    if not model.dates(job)[1]:
        return "window", say("planning.out_no_window", days=job.work_days, first=first, last=period.end)
    if not task.starts:
        bans = [
            name_blackout(ban)
            for ban in problem.blackouts
            if ban.end >= first and any(bars(ban, job, crew) for crew in crews)
        ]
        return "blackout", say(
            "planning.out_blackout", days=job.work_days, blackouts=tuple(bans[:_MOST_NAMED])
        )
    allowed, dear = task.window, over_budget(state, j)
    if not allowed & ~dear:
        year = model.days[allowed.bit_length() - 1].year
        left = max(0.0, state.money[year])
        return "budget", say("planning.out_budget", cost=job.work_cost, year=str(year), left=left)
    free = 0
    for pool, starts in task.starts.items():
        free |= starts & ~dear & ~crews_busy(state, j, pool)
    names = tuple(crew.id for crew in crews[:_MOST_NAMED])
    if not free:
        key = (
            "planning.out_crews_rationed"
            if any(crew.availability < 1 for crew in crews)
            else "planning.out_crews_busy"
        )
        return "crews_busy", say(key, days=job.work_days, crews=names)
    if free_starts(state, j) or job.zone is None:
        return "crews_busy", say("planning.out_best_days_taken", crews=names)
    return "reserve", _reserve(state, j, bits.lowest(free))


def _reserve(state: State, j: int, start: int) -> Message:
    model, task = state.model, state.tasks[j]
    assert task.zone is not None
    days = bits.span(start, start + task.length - 1)
    known = [*((zone,) for zone in model.rivals[task.zone]), *model.clashes[task.zone]]
    rest = next((rest for rest in known if reduce(and_, (state.zone_days[zone] for zone in rest), days)), ())
    others = {model.jobs[other].equipment for zone in rest for other in state.in_zone[zone]}
    consumers = lost_only_together(model.problem.outages, (task.zone, *rest))
    return say(
        "planning.out_reserve",
        others=tuple(sorted(others)[:_MOST_NAMED]),
        consumers=tuple(sorted(consumers)[:_MOST_NAMED]),
    )


class Deferral(NamedTuple):
    """An undated option: what it would gain, and add to the outages, on its best days; and what stops it."""

    task: int
    net_gain: float
    outage_cost: float
    rule: Rule
    reason: Message


def why_deferred(state: State, j: int) -> Deferral:
    """Weigh an option on its best days as if crews and money were free, and then ask what keeps it out."""
    task, model = state.tasks[j], state.model
    gain, outage, delay = task.charges.gain, state.objective.dearest_outage(task.job), 0.0
    if task.window:
        concerned, mark = [j, *model.replaces[j]], state.mark()
        own = sum(map(state.own_cost, concerned))
        for other in model.replaces[j]:
            state.remove(other)
        start = placing.cheapest(state, j, task.window)
        state.undo(mark)
        state.put(j, Place(start, next(iter(task.starts)), placing.sets_for(state, j, start)))
        outage = state.cost - mark.score[1] - (sum(map(state.own_cost, concerned)) - own)
        gain += sum(
            state.tasks[other].charges.work_cost for other in concerned if state.covered_by[other] == j
        )
        delay = task.charges.daily * (model.offset[start + task.length - 1] + 1)
        state.undo(mark)
    net = gain - outage - delay
    if gain <= 0:
        return Deferral(j, net, outage, "no_gain", say("planning.out_no_gain"))
    if gain <= outage:
        return Deferral(j, net, outage, "outage", say("planning.out_outage", outage=outage, gain=gain))
    if net <= 0:
        return Deferral(j, net, outage, "delay", say("planning.out_delay"))
    if model.lacks_first_call(j):
        return Deferral(j, net, outage, "budget", say("planning.out_first_call"))
    if task.job.was_deferred and free_starts(state, j):
        return Deferral(j, net, outage, "held", say("planning.out_held"))
    return Deferral(j, net, outage, *why_left_out(state, j))


def deferrals(state: State) -> list[Deferral]:
    """For each item that has options and is not mended, the best of them."""
    jobs, best = state.model.jobs, dict[str, Deferral]()
    mended = {
        job.equipment for j, job in enumerate(jobs) if job.mends and (job.required or state.start[j] != OUT)
    }
    for j, job in enumerate(jobs):
        if not job.required and job.equipment not in mended:
            own = why_deferred(state, j)
            if job.equipment not in best or own.net_gain > best[job.equipment].net_gain:
                best[job.equipment] = own
    return sorted(best.values(), key=lambda own: -own.net_gain)
