"""What more would buy: damage against budget, and one more crew of each skill. Each point is a plan."""

from dataclasses import replace
from typing import Any

import pandas as pd

from remplan.reliability.planning.cells import frame_of
from remplan.reliability.planning.holds import place_holds
from remplan.reliability.planning.outcomes import Forecast, spending
from remplan.reliability.planning.problem import Crew, ScheduleProblem, Slots
from remplan.reliability.planning.solve import SafetyStop, solve_from
from remplan.reliability.planning.staffing import name_crews

BUDGET_CURVE = (
    "budget:number spending:number expected_damage:number days_late:count unscheduled:count saving:number"
)
CREW_WORTH = "skill saving:number days_late_saved:count"
_SHARES = (0.0, 0.1, 0.25, 0.5, 0.75, 0.9)


def _replan(problem: ScheduleProblem, known: list[Slots], expired: SafetyStop) -> Slots:
    model, held = place_holds(problem)
    return name_crews(model, solve_from(model, held, known, expired).layout())


def budget_curve(
    problem: ScheduleProblem, plan: Slots, forecast: Forecast, expired: SafetyStop
) -> pd.DataFrame:
    """Plans for yearly budgets from what is already committed up to what all the work needs."""
    years = range(problem.period.start.year, problem.period.end.year + 1)

    def need(slots: Slots) -> float:
        paid = spending(problem, slots)
        return max(paid.get(year, 0.0) + problem.spent.get(year, 0.0) for year in years)

    unlimited = _replan(replace(problem, budgets={}), [plan], expired) if problem.budgets else plan
    firm = {job.id for job in problem.jobs if job.hold and job.hold.why != "frozen"}
    least, most = need({id_: slot for id_, slot in plan.items() if id_ in firm}), need(unlimited)
    points = {most: unlimited}
    own = {left + problem.spent.get(year, 0.0) for year, left in problem.budgets.items()}
    if len(own) == 1 and len(problem.budgets) == len(years):
        points[own.pop()] = plan
    known = [plan]
    for budget in sorted({least + share * (most - least) for share in _SHARES} - points.keys()):
        limited = replace(problem, budgets={year: budget - problem.spent.get(year, 0.0) for year in years})
        points[budget] = _replan(limited, known, expired)
        known = [plan, points[budget]]
    rows = (forecast.outcome(problem, points[budget]) | {"budget": budget} for budget in sorted(points))
    return frame_of(rows, BUDGET_CURVE)


def crew_worth(
    problem: ScheduleProblem, plan: Slots, forecast: Forecast, expired: SafetyStop
) -> pd.DataFrame:
    """For each skill that a crew has or a job needs, the gain from one more crew that goes to any site."""
    named = sorted(filter(None, {crew.skill for crew in problem.crews} | {job.skill for job in problem.jobs}))
    skills: list[str | None] = list({skill.casefold(): skill for skill in named}.values())
    if not all(crew.skill for crew in problem.crews):
        skills.append(None)
    # The same further search without the crew, so that its gain is not put down to the crew.
    control = _replan(problem, [plan], expired)
    base = forecast.outcome(problem, control)
    name = "+" * (1 + max(len(crew.id) for crew in problem.crews))
    rows: list[dict[str, Any]] = []
    for skill in skills:
        larger = replace(problem, crews=(*problem.crews, Crew(name, skill)))
        outcome = forecast.outcome(larger, _replan(larger, [control], expired))
        late = sum(base[days] - outcome[days] for days in ("urgent_days_late", "days_late"))
        saving = base["expected_damage"] - outcome["expected_damage"]
        rows.append({"skill": skill, "saving": saving, "days_late_saved": late})
    return frame_of(rows, CREW_WORTH)
