"""The plan and the schedules that it is compared with, as the economics prices them."""

from collections.abc import Collection, Sequence

from remplan.reliability.economics.exchange import Variant, VariantName, Work
from remplan.reliability.planning.problem import Job, covered_by
from remplan.reliability.planning.solver import greedy, placing
from remplan.reliability.planning.solver.model import OUT
from remplan.reliability.planning.solver.solve import rearranged
from remplan.reliability.planning.solver.state import State


def variant_of(
    name: VariantName, state: State, before: Sequence[Job], budget: float | None = None
) -> Variant:
    """What a schedule does. ``before``: fixed jobs that end before the period."""
    objective, jobs, slots = state.objective, state.model.jobs, state.slots()
    covered = covered_by(state.model.problem, slots)
    dated = [(job, slots[job.id]) for job in jobs if job.id in slots]
    left_out = [job for job in jobs if job.required and job.id not in slots and job.id not in covered]
    work = [
        Work(job.equipment, job.kind, slot.start, slot.end, job.work_cost, job.required)
        for job, slot in dated
    ]
    work += [Work(job.equipment, job.kind, None, None, job.work_cost, True) for job in left_out]
    work += [
        Work(job.equipment, job.kind, *job.hold[1:], job.work_cost, job.required)
        for job in before
        if job.hold
    ]
    if left_out and state.money:
        state = _with_money_for(state, [state.model.number[job.id] for job in left_out])
        slots = state.slots()
        dated = [(job, slots[job.id]) for job in jobs if job.id in slots]
    owed = sum(objective.dearest_outage(job) for job in left_out if job.id not in slots)
    required, sound_from = [(job, slot) for job, slot in dated if job.required], objective.sound_from(slots)
    whole = sum(objective.outage_cost(dated, sound_from))
    part = whole if len(required) == len(dated) else sum(objective.outage_cost(required, sound_from))
    return Variant(name, tuple(work), whole + owed, min(part, whole) + owed, budget)


def _with_money_for(plan: State, left_out: list[int]) -> State:
    """Required work that waits for money will share outages when it is done, and is priced so."""
    state, model = plan.copy(), plan.model
    state.money = {}
    greedy.fill(state, options=False)
    sharing = {mate for j in left_out for mate in (j, *model.mates(j)) if model.jobs[mate].required}
    return rearranged(state, sharing)


def without_options(plan: State) -> State:
    """The plan less its optional work, with the jobs that were timed for that work placed anew."""
    state, model = plan.copy(), plan.model
    options = [
        j
        for j, job in enumerate(model.jobs)
        if not job.required and state.start[j] != OUT and not _begun(job)
    ]
    mates = {mate for j in options for mate in model.mates(j) if model.jobs[mate].required}
    for j in options:
        state.remove(j)
    greedy.fill(state, options=False)
    return rearranged(state, mates)


def with_every_listed(required: State, plan: State, listed: Collection[str]) -> State:
    """The required work and every listed repair that fits: where the plan has it, else in its best place."""
    state, jobs = required.copy(), required.model.jobs
    repairs = [
        j
        for j, job in enumerate(jobs)
        if not job.required and job.kind == "repair" and job.equipment in listed
    ]
    for j in sorted(repairs, key=lambda j: (plan.start[j] == OUT, -state.objective.dearest_outage(jobs[j]))):
        if state.is_open(j) and not state.model.lacks_first_call(j):
            placing.take_option(
                state, j, placing.near(plan.start[j]) if plan.start[j] != OUT else placing.cheapest
            )
    return state


def _begun(job: Job) -> bool:
    return job.hold is not None and job.hold.why == "started"
