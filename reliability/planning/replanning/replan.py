"""Planning again. Every job keeps its days, and only a cause moves one; the cause is kept with the move."""

from collections.abc import Iterator, Mapping
from datetime import date

import pandas as pd

from remplan.reliability.columns import frame_of
from remplan.reliability.messages import say
from remplan.reliability.planning.problem import Job, ScheduleProblem, Slot
from remplan.reliability.planning.replanning.causes import Causes, made_room, meet
from remplan.reliability.planning.replanning.holding import Holding
from remplan.reliability.planning.replanning.mover import Mover, Search
from remplan.reliability.planning.replanning.moves import Cause, Move, moves_by_job
from remplan.reliability.planning.solver.state import State

# Of the jobs with new data, this many may ask others to give way: those with the most at stake.
_MOST_ASKING = 40
_WAITS_FOR_ROOM = ("budget", "crews_busy", "reserve", "delay")


def replan(
    problem: ScheduleProblem, holding: Holding, methods: Mapping[str, object], search: Search
) -> tuple[State, pd.DataFrame]:
    """The schedule, and ``Schedule.moves``. methods: the settings in force, as a plan stores them."""
    night = _Replanning(problem, holding, methods, search)
    night.keep_places()
    night.place_urgent()
    night.place_loose()
    night.reconsider()
    night.fill_room()
    night.draft.state.forget()
    return night.draft.state, frame_of(night.moves(), Move)


class _Replanning:
    """``why`` holds the cause of each job that has been free to move."""

    def __init__(
        self, problem: ScheduleProblem, holding: Holding, methods: Mapping[str, object], search: Search
    ) -> None:
        self.mover = Mover(problem, search)
        self.draft, self.jobs, self.problem = self.mover.draft, self.mover.jobs, self.mover.problem
        self.holding = holding
        self.causes = Causes(holding, self.problem, methods)
        self.why = dict(self.causes.own)

    def _has_news(self, job: Job) -> bool:
        cause = self.causes.own.get(job.id)
        return bool(cause and not cause.by_date and job.id not in self.causes.added)

    def keep_places(self) -> None:
        """Every job where it was, as far as the rules allow. One whose own terms have changed comes last."""
        firm = self.mover.slots()
        slots = self.mover.in_order_of_claim(
            {job.id: job.approved for job in self.jobs.values() if job.approved and job.id not in firm}
        )
        longer = {
            name
            for name, slot in slots.items()
            if self.mover.end_from(self.jobs[name], slot.start) > slot.end
        }
        for names in (slots.keys() - longer, longer):
            for job in self.mover.put_back({name: slot for name, slot in slots.items() if name in names}):
                self.why[job.id] = self.causes.barred(job, firm)

    def place_urgent(self) -> None:
        """Urgent work displaces any that has not started and is not pinned, rather than be late."""
        mover, before = self.mover, self.mover.slots()
        urgent = [job for job in self.jobs.values() if job.urgent and not mover.firm.slot(job.id)]
        urgent.sort(key=lambda job: (job.deadline or date.max, -job.avoided_damage))
        sooner = Cause(say("replanning.sooner"), self.causes.quiet)
        for job in urgent:
            if self.draft.slot(job.id) or self.draft.is_open(job.id):
                alarming = self.holding.turned_urgent(job)
                if alarming or not self.draft.slot(job.id) or mover.could_be_less_late(job):
                    self._improve(job, self.why.get(job.id, sooner), soonest=alarming)
        if len(urgent) > 1 and any(map(mover.could_be_less_late, urgent)):
            self._place_together(urgent, sooner)
        self._settle_displaced(urgent, before)

    def _settle_displaced(self, urgent: list[Job], before: Mapping[str, Slot]) -> None:
        """Now that urgent work has its days, name who took whose, and find money for what lost its own."""
        after = self.mover.slots()
        came = {
            job.id: after[job.id] for job in urgent if job.id in after and after[job.id] != before.get(job.id)
        }
        for name, slot in before.items():
            job = self.jobs[name]
            if job.urgent or (name in after and after[name].start == slot.start):
                continue
            rivals = [other for other, own in came.items() if meet(own, slot)]
            for other in sorted(rivals, key=lambda other: came[other].crew != slot.crew)[:1]:
                self.why[name] = made_room(self.jobs[other], self.why[name])
            if rivals and self.draft.is_open(name) and self.problem.budgets:
                self._improve(job, self.why[name], stranded=True)
            elif not rivals and name in after:
                self._go_back(job, slot, self.why[name])

    def _improve(self, job: Job, cause: Cause, *, soonest: bool = False, stranded: bool = False) -> None:
        before = self.mover.slots()
        after = self.holding.frozen_until if self.holding.in_force and not job.urgent else date.min
        if self.mover.improve(job, after=after, soonest=soonest, stranded=stranded):
            for name in self._explain(before, cause):
                if self.jobs[name].equipment != job.equipment:
                    self.why[name] = made_room(job, cause)

    def _explain(self, before: Mapping[str, Slot], cause: Cause) -> set[str]:
        """Give this cause to every job whose start is not as before, and name them."""
        old, new = (
            {(name, slot.start) for name, slot in each.items()} for each in (before, self.mover.slots())
        )
        names = {name for name, _ in old ^ new}
        self.why |= dict.fromkeys(sorted(names), cause)
        return names

    def _place_together(self, urgent: list[Job], sooner: Cause) -> None:
        """One urgent job may be less late only if another makes way and displaces something in its turn."""
        mover, before = self.mover, self.mover.slots()
        free = {job.id for job in urgent if job.id in before or self.draft.is_open(job.id)}
        stay = {
            name
            for name in before
            if mover.firm.slot(name) or (mover.is_urgent(self.jobs[name]) and name not in free)
        }
        wanted = {name: slot for name, slot in self.mover.searched(free, stay).items() if name in free}
        mark, late = self.draft.state.mark(), self.draft.score[0]
        others = {name: slot for name, slot in before.items() if name not in free | stay}
        mover.take_out(self.jobs[name] for name in free)
        displaced = mover.displacing(lambda: not mover.put_back(wanted), others, [])
        if displaced is None or self.draft.score[0] >= late:
            self.draft.state.undo(mark)
            return
        # Whatever set the urgent jobs moving is the cause of it all.
        by_date = all(self.why.get(name, sooner).by_date for name in free)
        own = {name: self.why[name] for name in free if name in self.causes.own}
        self._explain(before, Cause(say("replanning.urgent_order"), by_date))
        self.why |= own

    def place_loose(self) -> None:
        """The jobs that are new or have lost their days. Approved days that are free again come first."""
        loose = [job for job in self.jobs.values() if job.id in self.why and self.draft.is_open(job.id)]
        homes = self.holding.homes
        self.mover.put_back({job.id: homes[job.id] for job in loose if job.id in homes and job.required})
        for job in loose:
            for name in job.replaces:
                if self.draft.is_open(name) and name not in self.why and name not in self.holding.rows:
                    self.why[name] = self.why[job.id]
        # Work that had days gets them again before the next year's can take the room.
        waiting = [self.jobs[name] for name in self.why if self.draft.is_open(name)]
        self.mover.place(job for job in waiting if job.id not in self.causes.added)
        # Required work that finds no free days or no money takes them from work with no deadline.
        stranded = [
            job for job in waiting if job.required and not (job.urgent or job.id in self.causes.added)
        ]
        for job in [
            job for job in stranded if self.mover.could_be_less_late(job) and self.draft.is_open(job.id)
        ][:_MOST_ASKING]:
            self._improve(job, self.why[job.id], stranded=True)
        self.mover.place(job for job in waiting if job.id in self.causes.added and self.draft.is_open(job.id))

    def reconsider(self) -> None:
        """New data may be worth a move. A change that bears on all jobs has the whole schedule searched."""
        mover = self.mover
        if self.causes.general:
            before = mover.slots()
            self.mover.search_for([job for job in self.jobs.values() if mover.may_move(job)])
            own = {name: cause for name, cause in self.why.items() if not cause.by_date}
            self._explain(before, Cause(say("replanning.searched", cause=self.causes.general)))
            self.why |= own
            return
        asking = [job for job in self.jobs.values() if self._has_news(job) and not job.urgent]
        asking.sort(
            key=lambda job: (not mover.could_be_less_late(job) or not job.required, -job.avoided_damage)
        )
        for job in asking[:_MOST_ASKING]:
            self._improve(job, self.causes.own[job.id])
        if rest := list(filter(mover.may_move, asking[_MOST_ASKING:])):
            self.mover.search_for(rest)

    def fill_room(self) -> None:
        """Room that has been freed goes to approved work that had left it, then to work that did not fit."""
        for name, home in {} if self.causes.quiet else self.holding.homes.items():
            self._go_back(self.jobs[name], home, Cause(say("replanning.home")))
        rows, before = self.holding.rows, self.mover.slots()
        self.mover.place(
            job
            for name, job in self.jobs.items()
            if self.draft.is_open(name)
            and (
                job.required
                or (self.causes.room_freed and name in rows and rows[name].rule in _WAITS_FOR_ROOM)
            )
        )
        for name in sorted(self.mover.slots().keys() - before):
            key = "planning.cause_fits" if name in rows else "replanning.uncovered"
            fits = say(key, reason=self.jobs[name].reason)
            self.why.setdefault(name, Cause(fits, self.causes.quiet or name not in rows))

    def _go_back(self, job: Job, home: Slot, cause: Cause) -> None:
        before, mark = self.mover.slots(), self.draft.state.mark()
        *late, cost = self.draft.score
        opened = self.mover.take_out([job])
        if self.mover.displacing(lambda: self.draft.try_put(job.id, home), {}, opened) is not None:
            *now_late, now_cost = self.draft.score
            # The objective charges this move too, though it undoes one.
            if (now_late, now_cost) <= (late, cost + self.problem.move_threshold * (1 + 1e-9) + 1e-6):
                self._explain(before, cause)
                return
        self.draft.state.undo(mark)

    def moves(self) -> Iterator[Move]:
        """Tonight's moves, and the earlier ones of the same jobs."""
        earlier, as_of = moves_by_job(self.holding.plan.schedule.moves), self.holding.as_of
        for name, job in self.jobs.items():
            row, slot = self.holding.rows.get(name), self.draft.slot(name)
            start = slot.start if slot else None
            own = earlier[job.equipment, job.kind, row.start] if row else []
            changed = start != row.start if row else bool(slot or (job.required and self.draft.is_open(name)))
            if changed and (cause := self.why.get(name)):
                own = [move for move in own if move["by_date"] != cause.by_date]
                own.append(
                    Move(
                        equipment=job.equipment, kind=job.kind, start=start, day=as_of, cause=cause.message,
                        by_date=cause.by_date,
                    )
                )  # fmt: skip
            yield from (move | {"start": start} for move in own)
