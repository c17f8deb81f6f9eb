"""The rule that keeps a job out of the schedule."""

from functools import reduce
from operator import or_

from remplan.reliability.messages import Message, say
from remplan.reliability.planning import bits
from remplan.reliability.planning.board import Board
from remplan.reliability.planning.holds import name_blackout
from remplan.reliability.planning.model import OUT, bars, suits
from remplan.reliability.planning.reserves import cut_only_together

_MOST_NAMED = 5


def why_left_out(board: Board, j: int) -> tuple[str, Message]:
    """The first rule that leaves the job no start, by name and in words."""
    model, job, task = board.model, board.model.jobs[j], board.tasks[j]
    problem, period = model.problem, model.problem.period
    crews = [crew for crew in problem.crews if suits(crew, job)]
    if job.hold:
        return "window", say("planning.out_pinned", start=job.hold.start)
    if not crews:
        return "crew", say("planning.out_no_crew", skill=job.skill, site=job.site)
    first = max(job.earliest or period.start, period.start)
    if first > period.end:
        return "window", say("planning.out_too_late", earliest=first)
    if not model.window(job)[1]:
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
    allowed, dear = reduce(or_, task.starts.values()), board.unaffordable(j)
    if not allowed & ~dear:
        year = model.year[allowed.bit_length() - 1]
        left = max(0.0, board.money[year])
        return "budget", say("planning.out_budget", cost=job.work_cost, year=str(year), left=left)
    free = 0
    for pool, starts in task.starts.items():
        free |= starts & ~dear & ~bits.starts_meeting(board.full[pool], task.length)
    if not free:
        names = tuple(crew.id for crew in crews[:_MOST_NAMED])
        return "crews_busy", say("planning.out_crews_busy", days=job.work_days, crews=names)
    return "reserve", _reserve(board, j, bits.lowest(free))


def _reserve(board: Board, j: int, start: int) -> Message:
    model, task = board.model, board.tasks[j]
    days = bits.span(start, start + task.length - 1)
    rest = next(
        (
            rest
            for rest in model.reserves.against[task.zone]
            if reduce(int.__and__, (board.zone_days[zone] for zone in rest), days)
        ),
        (),
    )
    others = {
        model.jobs[other].equipment
        for zone in rest
        for other in model.in_zone[zone]
        if board.start[other] != OUT
    }
    consumers = cut_only_together(model.problem.outages, [model.zones[zone] for zone in (task.zone, *rest)])
    return say(
        "planning.out_reserve",
        others=tuple(sorted(others)[:_MOST_NAMED]),
        consumers=tuple(sorted(consumers)[:_MOST_NAMED]),
    )
