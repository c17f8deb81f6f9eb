"""The four figures of a simulated life. They come from plan.json, the mail that arrived and the simulation's
own log, and from none of remplan's code. Each function gives the faults that it finds, in words.
"""

import re
from collections import Counter
from datetime import date
from itertools import groupby, pairwise, permutations, product

from tests.mail.post import text_of
from tests.serve.nights import CREWS, CRITICAL_DAYS, DAY, WATCHER
from tests.serve.plant import ADMINISTRATOR, READER

MENDING = ("repair", "overhaul", "replacement")


def place(job):
    return job["equipment"], job["kind"], job["start"]


def touched(night):
    return {record[0] for record in (*night.scores, *night.work)}


def deadlines(nights):
    """For each night, the critical items and the day by which each must be mended."""
    events = []
    for night in nights:
        events += [(day, 0, tag, score) for tag, day, score in night.scores]
        events += [(day, 1, tag, 1) for tag, kind, day in night.work if kind in MENDING]
        due = {}
        for day, _, tag, score in sorted(events):
            if score > 0.25:
                due.pop(tag, None)
            else:
                due.setdefault(tag, day + DAY * CRITICAL_DAYS)
        yield due


def moves(nights):
    """Each job that left or took a day, with the cause that anyone could see, or None."""
    approved = set()
    for (before, night), urgent in zip(pairwise(nights), list(deadlines(nights))[1:], strict=True):
        old, new = ({place(job): job for job in each.plan["schedule"]} for each in (before, night))
        approved = set(old) if before.approved else approved
        left, came = [old[key] for key in old.keys() - new], [new[key] for key in new.keys() - old]
        pressing = [job for job in came if job["equipment"] in touched(night) or job["equipment"] in urgent]
        longer = (night.day.month, night.day.day) == (10, 1)
        causes = {}
        for job in left:
            tag, kind = job["equipment"], job["kind"]
            own = [each for each in came if each["equipment"] == tag]
            seen = {
                "its own data": tag in touched(night),
                "today's date": job["start"] <= str(night.day),
                "it is urgent": tag in urgent and any(each["start"] < job["start"] for each in own),
                "gave way": any(each["equipment"] != tag and _meet(each, job) for each in pressing),
                "back to its approved day": any(
                    place(each) in approved for each in own if each["kind"] == kind
                ),
                "follows an overdue turn": job["deadline"] is not None
                and _follows_overdue(job, before, night),
            }
            causes[place(job)] = next((cause for cause, holds in seen.items() if holds), None)
        # Required work that has lost its days may take those of optional work.
        lost = {key[:2] for key, cause in causes.items() if cause}
        homeless = [each for each in came if each["required"] and place(each)[:2] in lost]
        for job in left:
            if not (causes[place(job)] or job["required"]) and any(_meet(each, job) for each in homeless):
                causes[place(job)] = "gave way to required work"
        explained = {key[0] for key, cause in causes.items() if cause}
        for job in left:
            # A larger job of the same item that comes for a cause may cover this one.
            covered = job["equipment"] in explained and not any(
                place(each)[:2] == place(job)[:2] for each in came
            )
            yield night.day, place(job), causes[place(job)] or ("its item's other work" if covered else None)
        for job in came:
            if job["equipment"] not in {each["equipment"] for each in left}:
                waited = any(
                    place(job)[:2] == (each["equipment"], each["kind"]) for each in before.plan["unscheduled"]
                )
                seen = {
                    "its own data": job["equipment"] in touched(night),
                    "1 October": longer,
                    "room was freed": waited and bool(left),
                }
                yield night.day, place(job), next((cause for cause, holds in seen.items() if holds), None)


def _meet(one, other):
    return one["start"] <= other["end"] and other["start"] <= one["end"]


def _follows_overdue(job, before, night):
    """While a turn of recurring work is overdue, the next falls due a day later each day."""
    return any(
        place(each)[:2] == place(job)[:2]
        and each["start"] < job["start"]
        and each["deadline"] <= str(night.day)
        for each in before.plan["schedule"]
    )


def moved_with_no_cause(nights):
    return [f"{day}: {job}" for day, job, cause in moves(nights) if cause is None]


def _end(after, days):
    while days:
        after += DAY
        days -= after.weekday() < 5
    return after


def avoidable_urgent_days(nights):
    """One entry for each day of lateness in critical repairs that another order or crew would avoid."""
    faults = []
    for night, due in zip(nights, deadlines(nights), strict=True):
        free, waiting, late = dict.fromkeys(CREWS, night.day), [], 0
        jobs = night.plan["schedule"]
        for job in jobs:
            if job["start"] <= str(night.day):
                free[job["crew"]] = max(free[job["crew"]], date.fromisoformat(job["end"]))
        for tag, deadline in due.items():
            job = next((each for each in jobs if each["equipment"] == tag and each["kind"] in MENDING), None)
            if job is None:
                faults.append(f"{night.day}: {tag} is critical and has no date")
            elif job["start"] > str(night.day):
                waiting.append((job["work_days"], deadline))
                late += max(0, (date.fromisoformat(job["end"]) - deadline).days)
        least = min(
            _days_late(order, crews, dict(free))
            for order in permutations(waiting)
            for crews in product(CREWS, repeat=len(waiting))
        )
        faults += [f"{night.day}: {late} days late, {least} are enough"] * (late - least)
    return faults


def _days_late(jobs, crews, free):
    late = 0
    for (days, deadline), crew in zip(jobs, crews, strict=True):
        free[crew] = _end(free[crew], days)
        late += max(0, (free[crew] - deadline).days)
    return late


def letters(nights, address):
    """The messages that an address got, each with the place of the night that it is about."""
    return [
        (int(re.search(r"run (\d+)", text_of(message))[1]) - 1, message)
        for night in nights
        for to, message in night.mail
        if to == address
    ]


def has_news(before, night):
    """Whether anything happened but for a day passing."""
    turning = (night.day.month, night.day.day) in ((10, 1), (1, 1))
    return bool(night.scores or night.work or turning or (night.source_down and not before.source_down))


def mails_with_no_news(nights):
    runs = [run for run, _ in letters(nights, WATCHER)]
    return [
        str(nights[run].day)
        for last, run in pairwise(runs)
        if not any(has_news(*pair) for pair in pairwise(nights[last : run + 1]))
    ]


def lost_or_twice(nights):
    everything = [message for night in nights for _, message in night.mail]
    faults = [
        f"{name} twice"
        for name, count in Counter(each["Message-ID"] for each in everything).items()
        if count > 1
    ]
    for address in (READER, WATCHER):
        runs = [run for run, _ in letters(nights, address)]
        faults += [
            f"{address}: run {run} twice or out of order" for last, run in pairwise(runs) if run <= last
        ]
    got = {run for run, _ in letters(nights, READER)}
    faults += [
        f"no mail on {night.day}"
        for run, night in enumerate(nights)
        if not night.mail_down and run not in got
    ]
    return faults + _lost_alarms(nights) + _lost_data(nights) + _lost_alerts(nights)


def _lost_alarms(nights):
    """An item that turns critical is in the subject on the first night that mail goes, if it still is so."""
    faults, told, subjects = [], set(), {run: each["Subject"] for run, each in letters(nights, WATCHER)}
    for run, (night, due) in enumerate(zip(nights, deadlines(nights), strict=True)):
        if not night.mail_down:
            named = set(re.findall(r"L\d+", subjects.get(run, "")))
            faults += [f"{night.day}: no word of {tag}" for tag in due.keys() - told - named if run]
            told = set(due)
    return faults


def _lost_data(nights):
    """A new score is in that night's plan, and work with a deadline goes only when something is recorded."""
    faults = []
    for before, night in pairwise(nights):
        its = {item["id"]: item["its"] for item in night.plan["equipment"]}
        mended = {
            tag
            for each in nights
            for tag, _, day in each.work
            if each.day <= night.day and day > night.day - 14 * DAY
        }
        latest = {tag: score for tag, _, score in night.scores if tag not in mended}
        faults += [
            f"{night.day}: score of {tag}" for tag, score in latest.items() if abs(its[tag] - score) > 1e-9
        ]
        listed = {job["equipment"] for job in (*night.plan["schedule"], *night.plan["unscheduled"])}
        kinds = {
            (job["equipment"], job["kind"]) for job in (*night.plan["schedule"], *night.plan["unscheduled"])
        }
        larger = {tag for tag, kind in kinds if kind in MENDING}
        faults += [
            f"{night.day}: {place(job)} has gone"
            for job in before.plan["schedule"]
            if job["deadline"]
            and job["deadline"] < str(night.day + 60 * DAY)
            and job["equipment"] not in touched(night) | larger
            and (job["equipment"] not in listed or (job["kind"] == "routine" and place(job)[:2] not in kinds))
        ]
    return faults


def _lost_alerts(nights):
    """The administrator hears of each outage of the source once, and once of its end."""
    subjects = [each["Subject"] for night in nights for to, each in night.mail if to == ADMINISTRATOR]
    heard = ["cannot be read" in subject for subject in subjects if "database" in subject]
    turns = [down for down, _ in groupby(night.source_down for night in nights)][1:]
    return [] if heard == turns else [f"outages of the source {turns}, alerts {heard}"]


FIGURES = {
    "jobs moved with no cause": moved_with_no_cause,
    "urgent days late that could have been avoided": avoidable_urgent_days,
    "mails with no news": mails_with_no_news,
    "lost or sent twice": lost_or_twice,
}
