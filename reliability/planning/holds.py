"""Places the jobs whose days are fixed. A pin that breaks a rule is refused; a frozen job that does thaws."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from remplan.reliability.messages import InputError, Message, Problem, say
from remplan.reliability.planning import bits, placing
from remplan.reliability.planning.board import Board, Layout
from remplan.reliability.planning.model import OUT, Model, bars, suits
from remplan.reliability.planning.problem import Blackout, Job, ScheduleProblem
from remplan.reliability.planning.reserves import cut_only_together, least_clash

# A job of one rank outweighs all that it could keep from a crew in the next.
_RANK_WEIGHT = 200.0


def place_holds(problem: ScheduleProblem, first_call: Collection[str] = ()) -> tuple[Model, Layout]:
    """The model, and a layout of just its started, pinned and frozen jobs.

    The jobs named in ``first_call`` have just turned critical: frozen jobs in their way thaw.
    """
    model = Model(problem)
    board, thawed = _place(model, first_call)
    if not thawed:
        return model, board.layout()
    jobs = tuple(replace(job, hold=None) if j in thawed else job for j, job in enumerate(problem.jobs))
    return place_holds(replace(problem, jobs=jobs))


def name_job(job: Job) -> Message:
    """A job with fixed days, as a message names it."""
    assert job.hold
    return say(
        "planning.held_job", equipment=job.equipment, kind=job.kind, why=job.hold.why, start=job.hold.start,
        end=job.hold.end,
    )  # fmt: skip


def name_blackout(blackout: Blackout) -> Message:
    """A blackout, as a message names it."""
    if blackout.name:
        return say("planning.named_blackout", name=blackout.name, start=blackout.start, end=blackout.end)
    return say("planning.blackout", start=blackout.start, end=blackout.end)


def _place(model: Model, first_call: Collection[str]) -> tuple[Board, set[int]]:
    held: dict[str, list[int]] = defaultdict(list)
    for j, job in enumerate(model.jobs):
        if job.hold and model.window(job)[1]:
            held[job.hold.why].append(j)
    faults = [(j, fault) for j in held["pinned"] for fault in _own_faults(model, model.jobs[j])]
    refused = {j for j, _ in faults}
    pins = [j for j in held["pinned"] if j not in refused]
    pools = _share_crews(model, held["started"], pins, held["frozen"])
    board, thawed = Board(model), set()
    for j in held["started"]:
        board.put(j, _start(model, j), pools.get(j, next(iter(model.tasks[j].starts))))
    for j in sorted(pins, key=lambda j: j not in pools):
        if clash := _clash(board, j, j in pools, [other for other in pins if other in pools]):
            rivals, fault = clash
            # Work that overruns is nobody's mistake, so the pin gives way instead of stopping the plan.
            if any(model.jobs[rival].overdue for rival in rivals):
                thawed.add(j)
            else:
                faults.append((j, fault))
        else:
            board.put(j, _start(model, j), pools[j])
    faults += _over_budget(model, pins)
    if faults:
        raise InputError(
            Problem(fault, "jobs", model.jobs[j].equipment, column="pinned_start") for j, fault in faults
        )
    for j, job in enumerate(model.jobs):
        if job.id in first_call and not job.hold:
            placing.place(board, j, placing.first)
    for j in sorted(held["frozen"], key=lambda j: not model.tasks[j].urgent):
        free = board.free_starts(j)
        if free and board.keeps_reserve(j, _start(model, j)):
            board.put(j, _start(model, j), pools[j] if pools.get(j) in free else next(iter(free)))
        else:
            thawed.add(j)
    for j, task in enumerate(model.tasks):
        if not task.held and board.start[j] != OUT:
            board.lift(j)
    lost = [
        j
        for j, job in enumerate(model.jobs)
        if job.hold and job.hold.why == "frozen" and board.start[j] == OUT
    ]
    return board, thawed.union(lost)


def _start(model: Model, j: int) -> int:
    return bits.lowest(model.window(model.jobs[j])[1])


def _own_faults(model: Model, job: Job) -> Iterator[Message]:
    """What is wrong with a pin, whatever the other jobs do."""
    assert job.hold
    problem, (_, start, end), name = model.problem, job.hold, name_job(job)
    if not problem.calendar.is_working(start):
        yield say("planning.pin_day_off", job=name, next=problem.calendar.last_day(start, 1))
    if job.earliest and start < job.earliest:
        yield say("planning.pin_too_early", job=name, earliest=job.earliest)
    crews = [crew for crew in problem.crews if suits(crew, job)]
    meeting = [ban for ban in problem.blackouts if ban.start <= end and start <= ban.end]
    bans = [[ban for ban in meeting if bars(ban, job, crew)] for crew in crews]
    if not crews:
        yield say("planning.pin_no_crew", job=name, skill=job.skill, site=job.site)
    elif all(bans):
        names = tuple(map(name_blackout, dict.fromkeys(own[0] for own in bans)))
        yield say("planning.pin_blackout", job=name, blackouts=names)


def _clash(board: Board, j: int, staffed: bool, pins: list[int]) -> tuple[list[int], Message] | None:
    """The jobs that a pin cannot be done beside, and why."""
    model, job = board.model, board.model.jobs[j]
    days = range(_start(model, j), _start(model, j) + model.tasks[j].length)
    if not staffed:
        rivals = sorted(
            {other for pool in model.tasks[j].starts for day in days for other in board.at[pool][day]}
        )
        others = tuple(name_job(model.jobs[other]) for other in rivals)
        return rivals, say("planning.pin_crews_busy", job=name_job(job), others=others)
    if job.zone is None:
        return None
    outages = model.problem.outages
    for day in days:
        beside = [other for at in board.at for other in at[day]]
        zones = sorted(
            {zone for other in beside if (zone := model.jobs[other].zone) is not None} - {job.zone}
        )
        at_stake = cut_only_together(outages, [*zones, job.zone]) - cut_only_together(outages, zones)
        # The user may pin both feeders of a consumer that another pinned job shuts down anyway.
        for other in pins if at_stake else ():
            zone, start = model.jobs[other].zone, _start(model, other)
            if zone is not None and start <= day < start + model.tasks[other].length:
                at_stake -= outages.cut(frozenset({zone}))
        if at_stake:
            clash = least_clash(outages, [*zones, job.zone])
            rivals = [other for other in beside if model.jobs[other].zone in clash]
            return rivals, say(
                "planning.pin_reserve", job=name_job(job), consumers=tuple(sorted(at_stake)),
                others=tuple(name_job(model.jobs[other]) for other in rivals), day=model.days[day],
            )  # fmt: skip
    return None


def _over_budget(model: Model, pins: list[int]) -> Iterator[tuple[int, Message]]:
    problem = model.problem
    for year, left in problem.budgets.items():
        paid = [j for j in pins if model.paid_in(j, OUT) == year and model.tasks[j].price]
        total, budget = sum(model.tasks[j].price for j in paid), left + problem.spent.get(year, 0.0)
        if paid and total > budget + 1e-6:
            jobs = tuple(name_job(model.jobs[j]) for j in paid)
            yield paid[0], say("planning.pin_budget", jobs=jobs, total=total, budget=budget, year=str(year))


def _share_crews(model: Model, *ranks: list[int]) -> dict[int, int]:
    """A pool for as many fixed jobs as can have one, earlier ranks first; the approved pool if possible."""
    options = [
        (j, pool, rank) for rank, jobs in enumerate(ranks) for j in jobs for pool in model.tasks[j].starts
    ]
    if not options:
        return {}
    rows: dict[tuple[int, int], int] = {}
    cells, gains = [], []
    for column, (j, pool, rank) in enumerate(options):
        task, start = model.tasks[j], _start(model, j)
        keys = [(OUT, j), *((pool, day) for day in range(start, start + task.length))]
        cells += [(rows.setdefault(key, len(rows)), column) for key in keys]
        gains.append(_RANK_WEIGHT ** (len(ranks) - rank) + (pool == task.approved_pool))
    matrix = coo_array((np.ones(len(cells)), tuple(np.array(cells).T)))
    limits = LinearConstraint(matrix, ub=[1 if pool == OUT else model.size[pool] for pool, _ in rows])
    chosen = milp(
        -np.array(gains), constraints=limits, integrality=1, bounds=Bounds(0, 1), options={"mip_rel_gap": 0}
    ).x
    return {j: pool for (j, pool, _), share in zip(options, chosen, strict=True) if share > 0.5}
