"""What more would buy: more money, one more crew of each skill, one more mobile set. Each point is a plan."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf

from remplan.reliability.planning.analysis.outcomes import DamageOverTime, spending
from remplan.reliability.planning.objective import Objective
from remplan.reliability.planning.problem import Crew, ScheduleProblem, Slots
from remplan.reliability.planning.result import BudgetPoint, CrewWorth, SetWorth
from remplan.reliability.planning.solver import greedy
from remplan.reliability.planning.solver.fixed import place_firm, place_frozen
from remplan.reliability.planning.solver.solve import SafetyStop, solve_from
from remplan.reliability.planning.solver.state import State
from remplan.reliability.sites import name_key

_SHARES = (0.0, 0.1, 0.25, 0.5, 0.75, 0.9)


class WhatIf:
    """Plans for problems like that of a finished plan."""

    def __init__(self, plan: State, expired: SafetyStop) -> None:
        self._plan, self._problem, self._expired = plan, plan.model.problem, expired
        self._slots = plan.slots()
        # The same further search with nothing added, so that its gain is not put down to what is.
        self._control = self._solved(self._problem, [self._slots], plan.cost)

    def _fixed(self, problem: ScheduleProblem, objective: Objective | None = None) -> State:
        fixed = place_firm(problem, objective or self._plan.objective)
        place_frozen(fixed)
        return fixed

    def _solved(self, problem: ScheduleProblem, known: Sequence[Slots], ceiling: float = inf) -> State:
        return solve_from(self._fixed(problem), known, self._expired, ceiling)

    def by_budget(self) -> dict[float, State]:
        """Plans for yearly budgets from what is already committed up to what all the work needs.

        Where the best plan for more money would give up gains to be more punctual, the point keeps them.
        """
        problem = self._problem
        years = range(problem.period.start.year, problem.period.end.year + 1)

        def need(slots: Slots) -> float:
            paid = spending(problem, slots)
            return max(paid.get(year, 0.0) + problem.spent.get(year, 0.0) for year in years)

        unlimited = (
            self._solved(replace(problem, budgets={}), [self._slots]) if problem.budgets else self._plan
        )
        firm = {job.id for job in problem.jobs if job.hold and job.hold.why != "frozen"}
        least, most = (
            need({id_: slot for id_, slot in self._slots.items() if id_ in firm}),
            need(unlimited.slots()),
        )
        known = {most: unlimited}
        own = {left + problem.spent.get(year, 0.0) for year, left in problem.budgets.items()}
        if len(own) == 1 and len(problem.budgets) == len(years):
            known[own.pop()] = self._plan
        points: dict[float, State] = {}
        for budget in sorted({least + share * (most - least) for share in _SHARES} | known.keys()):
            limited = replace(
                problem, budgets={year: budget - problem.spent.get(year, 0.0) for year in years}
            )
            last = list(points.values())[-1:]
            point = known.get(budget) or self._solved(
                limited,
                [self._slots, *(own.slots() for own in last)],
                min([inf, *(own.cost for own in last)]),
            )
            for before in last:
                if point.late > before.late or point.cost > before.cost:
                    point = greedy.as_given(self._fixed(limited), before.slots())
                    greedy.fill(point)
                    point = point if point.late <= before.late and point.cost <= before.cost else before
            points[budget] = point
        return points

    def crew_worth(self) -> list[CrewWorth]:
        """For each skill that a crew has or a job needs, the gain from one more crew for any site."""
        problem, control = self._problem, self._control
        named = {part.strip() for crew in problem.crews if crew.skill for part in crew.skill.split(",")}
        named |= {job.skill for job in problem.jobs if job.skill}
        skills: list[str | None] = list({name_key(skill): skill for skill in sorted(named) if skill}.values())
        if not all(crew.skill for crew in problem.crews):
            skills.append(None)
        name, rows = "+" * (1 + max(len(crew.id) for crew in problem.crews)), []
        for skill in skills:
            larger = self._solved(
                replace(problem, crews=(*problem.crews, Crew(name, skill))), [control.slots()], control.cost
            )
            late = sum(control.days_late) - sum(larger.days_late)
            rows.append(
                CrewWorth(skill=skill, saving=max(0.0, control.cost - larger.cost), days_late_saved=late)
            )
        return rows

    def set_worth(self) -> list[SetWorth]:
        """The gain from one more mobile set; no row where damage has no price to weigh its fuel against."""
        if not self._problem.priced:
            return []
        problem = replace(self._problem, sets=self._problem.sets + 1)
        start = greedy.as_given(self._fixed(problem, Objective(problem)), self._control.slots())
        greedy.settle(start)
        larger = solve_from(self._fixed(problem, start.objective), [start.slots()], self._expired, start.cost)
        carried = sum(bool(place.sets) for place in larger.place)
        used = larger.sets_in_use[0][problem.sets - 1 :]
        saving = max(0.0, self._control.cost - larger.cost) if any(used) else 0.0
        return [SetWorth(sets=problem.sets, saving=saving, jobs_carried=carried)]


def budget_curve(points: dict[float, State], damage: DamageOverTime) -> list[BudgetPoint]:
    """``Schedule.budget_curve``."""
    outcomes = {
        budget: damage.outcome("budget", own.objective, own.slots()) for budget, own in points.items()
    }
    most = max((own.cost for own in points.values()), default=0.0)
    return [
        BudgetPoint(
            budget=budget,
            spending=own["spending"],
            expected_damage=own["expected_damage"],
            days_late=own["days_late"],
            unscheduled=own["unscheduled"],
            saving=most - points[budget].cost,
        )
        for budget, own in outcomes.items()
    ]
