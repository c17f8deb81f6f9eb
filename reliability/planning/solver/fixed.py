"""Places the jobs whose days are fixed. A pin that breaks a rule is refused; a frozen job gives way."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from remplan.reliability.messages import InputError, Message, Problem, say
from remplan.reliability.network.outages import Outages
from remplan.reliability.planning.objective import Objective
from remplan.reliability.planning.problem import Blackout, Job, ScheduleProblem
from remplan.reliability.planning.solver import placing
from remplan.reliability.planning.solver.crews import bars, suits
from remplan.reliability.planning.solver.milp import share_crews
from remplan.reliability.planning.solver.model import OUT, Model
from remplan.reliability.planning.solver.state import Place, State


def place_firm(problem: ScheduleProblem, objective: Objective | None = None) -> State:
    """A state with just the started and pinned jobs."""
    model = Model(problem, objective)
    state, displaced = _place_firm(model)
    if not displaced:
        return state
    jobs = tuple(replace(job, hold=None) if j in displaced else job for j, job in enumerate(problem.jobs))
    return place_firm(replace(problem, jobs=jobs), model.objective)


def place_frozen(state: State) -> None:
    """Add the frozen jobs that the rules allow."""
    tasks = state.tasks
    for j in sorted(_held(state.model, "frozen"), key=lambda j: not tasks[j].job.urgent):
        approved = tasks[j].job.approved
        if tasks[j].fixed != OUT and state.is_open(j):
            placing.put_exactly(
                state, j, Place(tasks[j].fixed, tasks[j].approved_pool, approved.sets if approved else ())
            )
    state.forget()


def lost_only_together(outages: Outages, zones: Collection[int]) -> set[str]:
    """The consumers that lose more to these zones together than to any one of them."""
    apart = [outages.shares(frozenset({zone})) for zone in zones]
    together = outages.shares(frozenset(zones)) if len(zones) > 1 else {}
    return {name for name, share in together.items() if all(share > own.get(name, 0) + 1e-6 for own in apart)}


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


def _held(model: Model, why: str) -> list[int]:
    return [j for j, job in enumerate(model.jobs) if job.hold and job.hold.why == why and model.dates(job)[1]]


def _place_firm(model: Model) -> tuple[State, set[int]]:
    started, pinned = _held(model, "started"), _held(model, "pinned")
    faults = [(j, fault) for j in pinned for fault in _own_faults(model, model.jobs[j])]
    refused = {j for j, _ in faults}
    pins = [j for j in pinned if j not in refused]
    frozen = [j for j in _held(model, "frozen") if model.tasks[j].fixed != OUT]
    pools = share_crews(model, started, pins, frozen) if started or pins else {}
    state, displaced = State(model), set()

    def put(j: int, pool: int) -> None:
        task = model.tasks[j]
        sets = placing.sets_for(state, j, task.fixed, task.job.approved.sets if task.job.approved else ())
        state.put(j, Place(task.fixed, pool, sets))

    for j in started:
        put(j, pools.get(j, next(iter(model.tasks[j].starts))))
    for j in sorted(pins, key=lambda j: j not in pools):
        if clash := _clash(state, j, j in pools, [other for other in pins if other in pools]):
            rivals, fault = clash
            # Work that overruns is nobody's mistake, so the pin gives way instead of stopping the plan.
            if any(model.jobs[rival].overdue for rival in rivals):
                displaced.add(j)
            else:
                faults.append((j, fault))
        else:
            put(j, pools[j])
    faults += _over_budget(model, pins)
    if faults:
        raise InputError(
            Problem(fault, "jobs", model.jobs[j].equipment, column="pinned_start") for j, fault in faults
        )
    state.forget()
    return state, displaced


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


def _clash(state: State, j: int, staffed: bool, pins: list[int]) -> tuple[list[int], Message] | None:
    """The jobs that a pin cannot be done beside, and why."""
    model, job = state.model, state.model.jobs[j]
    days = range(model.tasks[j].fixed, model.tasks[j].fixed + model.tasks[j].length)
    if not staffed:
        rivals = sorted(
            {other for pool in model.tasks[j].starts for day in days for other in state.at[pool][day]}
        )
        others = tuple(name_job(model.jobs[other]) for other in rivals)
        return rivals, say("planning.pin_crews_busy", job=name_job(job), others=others)
    if job.zone is None:
        return None
    outages = model.problem.outages
    for day in days:
        beside = [other for at in state.at for other in at[day]]
        zones = sorted(
            {zone for other in beside if (zone := model.jobs[other].zone) is not None} - {job.zone}
        )
        at_stake = lost_only_together(outages, [*zones, job.zone]) - lost_only_together(outages, zones)
        # The user may pin both feeders of a consumer that another pinned job shuts down anyway.
        for other in pins if at_stake else ():
            zone, start = model.jobs[other].zone, model.tasks[other].fixed
            if zone is not None and start <= day < start + model.tasks[other].length:
                at_stake -= {name for name, share in outages.shares(frozenset({zone})).items() if share >= 1}
        if at_stake:
            clash = outages.clash(job.zone, set(zones)) or zones
            rivals = [other for other in beside if model.jobs[other].zone in clash]
            return rivals, say(
                "planning.pin_reserve", job=name_job(job), consumers=tuple(sorted(at_stake)),
                others=tuple(name_job(model.jobs[other]) for other in rivals), day=model.days[day],
            )  # fmt: skip
    return None


def _over_budget(model: Model, pins: list[int]) -> Iterator[tuple[int, Message]]:
    problem = model.problem
    for year, left in problem.budgets.items():
        paid = [j for j in pins if model.paid_in(j, model.tasks[j].fixed) == year and model.jobs[j].work_cost]
        total, budget = sum(model.jobs[j].work_cost for j in paid), left + problem.spent.get(year, 0.0)
        if paid and total > budget + 1e-6:
            jobs = tuple(name_job(model.jobs[j]) for j in paid)
            yield paid[0], say("planning.pin_budget", jobs=jobs, total=total, budget=budget, year=str(year))
