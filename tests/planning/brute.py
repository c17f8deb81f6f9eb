"""Exhaustive search, with only the checker and the objective as the manual words it, day by day."""

from dataclasses import replace
from datetime import date, timedelta
from itertools import combinations, groupby, pairwise

from remplan.reliability.planning.check import check_schedule
from remplan.reliability.planning.problem import Slot


def every_schedule(problem):
    """All valid schedules, with any jobs left out, any mobile sets, and one choice of crews for each."""
    days = problem.calendar.between(problem.period.start, problem.period.end)
    partial = [{}]
    for count, job in enumerate(problem.jobs, 1):
        so_far = replace(problem, jobs=problem.jobs[:count])
        cut = sorted(problem.outages.shares({job.zone})) if job.zone is not None else []
        slots = [
            slot
            for first, last in zip(days, days[job.work_days - 1 :], strict=False)
            for crew in problem.crews
            for size in range(problem.sets + 1)
            for sets in combinations(cut, size)
            if not check_schedule(
                replace(problem, jobs=(job,)), {job.id: (slot := Slot(first, last, crew.id, sets))}
            )
        ]
        grown = (old | {job.id: slot} for old in partial for slot in slots)
        partial += [new for new in grown if not check_schedule(so_far, new)]
    distinct = {
        tuple((id_, slot.start, slot.sets) for id_, slot in slots.items()): slots for slots in partial
    }
    return [slots for slots in distinct.values() if _no_hidden_clash(problem, slots)]


def _no_hidden_clash(problem, slots):
    """The solver never relies on a further job that cuts the consumer anyway."""
    return all(
        not check_schedule(problem, {id_: slots[id_] for id_ in some})
        for size in range(2, len(slots) if len(problem.crews) > 2 else 0)
        for some in combinations(slots, size)
    )


def aim_of(problem, slots):
    """Urgent days late, other days late, dropped requests, and the cost."""
    jobs, late, dropped, cost = {job.id: job for job in problem.jobs}, [0, 0], 0, 0.0
    dated = [(jobs[id_], slot) for id_, slot in slots.items()]
    price = {job.id: job.work_cost * (job.kind != "diagnosis") for job in problem.jobs}
    covered = {
        id_ for job, slot in dated for id_ in job.replaces if slot.end <= (jobs[id_].deadline or date.max)
    }
    for item in {job.equipment for job in problem.jobs}:
        options = [job for job in problem.jobs if job.equipment == item and job.gain is not None]
        cost += max([0, *(job.gain + sum(map(price.get, job.replaces)) for job in options)])
    for job in problem.jobs:
        slot = slots.get(job.id)
        cost += problem.move_threshold * bool(job.approved and (not slot or slot.start != job.approved.start))
        if job.id in covered:
            cost -= price[job.id]
        elif slot or job.gain is None:
            end = slot.end if slot else date(problem.period.end.year + 1, 12, 31)
            late[not job.urgent] += max(0, (end - (job.deadline or end)).days)
            cost += job.avoided_damage / 365 * ((end - problem.period.start).days + 1) - (job.gain or 0)
            cost += 0 if slot else _dearest(problem, job)
            dropped += not slot and job.requested and not job.deadline
    return *late, dropped, cost + _outages(problem, dated)


def _dearest(problem, job):
    days = problem.calendar.between(problem.period.start, problem.period.end)
    spans = [Slot(a, b, "") for a, b in zip(days, days[job.work_days - 1 :], strict=False)]
    plain = replace(problem, stoppages=())
    return max(_outages(plain, [(replace(job, mends=False), slot)]) for slot in spans)


def _days(problem, job, slot):
    """The hours that a job's zone is out, by date."""
    dates = [slot.start + timedelta(days=n) for n in range((slot.end - slot.start).days + 1)]
    if job.kind in ("overhaul", "replacement"):
        return dict.fromkeys(dates, 24)
    return dict.fromkeys(filter(problem.calendar.is_working, dates), problem.shift_hours)


def _unbroken(hours):
    """Outages as lists of dates: each shift alone, and whole days in a row together."""
    whole = sorted(day for day, own in hours.items() if own == 24)
    runs = [
        [day for _, day in run]
        for _, run in groupby(enumerate(whole), lambda own: own[1].toordinal() - own[0])
    ]
    return runs + [[day] for day, own in hours.items() if own < 24]


def _longest(problem, dated):
    hours = {}
    for job, slot in dated:
        for day, own in _days(problem, job, slot).items():
            hours[day] = max(own, hours.get(day, 0))
    return hours


def _outages(problem, dated):
    outages, cost = problem.outages, 0.0
    dated = [(job, slot) for job, slot in dated if job.zone is not None]
    mended = {job.equipment: slot.end for job, slot in dated if job.mends}

    def stopped(name, day):
        return any(stop.consumer == name and stop.start <= day <= stop.end for stop in problem.stoppages)

    for name, load in outages.named.items():
        levels = sorted({0, *(load.lost({job.zone}) for job, _ in dated)})
        for below, level in pairwise(levels):
            cutting = [(job, slot) for job, slot in dated if load.lost({job.zone}) >= level]
            cut, carried = (
                {
                    day: hours
                    for day, hours in _longest(
                        problem, [own for own in cutting if (name in own[1].sets) == has_set]
                    ).items()
                    if not stopped(name, day)
                }
                for has_set in (False, True)
            )
            carried = {day: hours for day, hours in carried.items() if hours > cut.get(day, 0)}
            own = sum(outages.damage(name, sum(map(cut.get, days))) for days in _unbroken(cut))
            own += len(_unbroken(carried)) * outages.damage(name, 0)
            cost += (level - below) * (
                own + sum(carried.values()) * load.load_kw * outages.diesel.cost_per_kwh
            )
        booked = _longest(problem, [own for own in dated if name in own[1].sets])
        working = problem.calendar.between(problem.period.start, problem.period.end)
        cost += outages.diesel.deployment_cost * sum(
            has for has, _ in groupby(day in booked for day in working)
        )
    for zone in {job.zone for job, _ in dated}:
        hours = _longest(problem, [own for own in dated if own[0].zone == zone])
        at_risk = {name: outages.named[name].loss_per_hour for name in outages.unreserved(zone)}
        for days in _unbroken(hours):
            for partner, damage in outages.exposure(zone, sum(map(hours.get, days))).items():
                now, sound = problem.failure_rates.get(partner, (0, 0))
                for day in days:
                    idle = sum(loss for name, loss in at_risk.items() if stopped(name, day)) / (
                        sum(at_risk.values()) or 1
                    )
                    cost += (
                        (sound if day > mended.get(partner, date.max) else now)
                        * hours[day]
                        / 8760
                        * damage
                        * (1 - idle)
                    )
    return cost
