"""The schedule's quality and speed on synthetic problems: python -m benchmarks.schedule

Times are processor seconds. Each case runs in a process of its own, so that its peak memory is its own.
"""

import time
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from datetime import timedelta
from multiprocessing import get_context
from random import Random

import numpy as np
import pandas as pd
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from benchmarks.diagnostics import peak_gb
from remplan.flows.demo.field import AS_OF, SETTINGS, demo_field
from remplan.flows.settings import Settings
from remplan.flows.stages import compute_plan
from remplan.reliability.planning.check import check_schedule
from remplan.reliability.planning.objective import Objective
from remplan.reliability.tables import Tables
from tests.planning.synthetic import a_year_of_repairs, planned

MILP_SECONDS = 30
# Larger programs take minutes to solve in whole numbers, so their linear bound stands in: a stricter test.
LARGEST_MILP = 40


def milp_of(problem, *, whole):
    """The least waiting cost with no job late: the optimum, or with ``whole`` off its linear bound.

    It is a time-indexed program written from the problem's data alone, without the scheduler's model.
    """
    days = problem.calendar.between(problem.period.start, problem.period.end)
    crews = defaultdict(int)
    for crew in problem.crews:
        crews[crew.skill, crew.site] += 1
    limits, cells, costs = {}, [], []
    for job in problem.jobs:
        bans = [ban for ban in problem.blackouts if ban.equipment == job.equipment]
        shared = [((job.skill, job.site), crews[job.skill, job.site])]
        shared += [(load.name, len(load.branches) - 1) for load in problem.outages.loads[job.zone]]
        if job.deadline is None:
            cells.append((limits.setdefault(((job.id,), 1), len(limits)), len(costs)))
            costs.append(
                job.avoided_damage / 365 * ((problem.left_out_until - problem.period.start).days + 1)
            )
        for first, (start, end) in enumerate(zip(days, days[job.work_days - 1 :], strict=False)):
            barred = any(ban.start <= end and start <= ban.end for ban in bans)
            if barred or start < job.earliest or end > (job.deadline or end):
                continue
            rows = [((job.id,), 1)]
            rows += [((name, first + n), most) for name, most in shared for n in range(job.work_days)]
            cells += [(limits.setdefault(row, len(limits)), len(costs)) for row in rows]
            costs.append(job.avoided_damage / 365 * ((end - problem.period.start).days + 1))
    matrix = coo_array((np.ones(len(cells)), tuple(np.array(cells).T)))
    result = milp(
        costs,
        constraints=LinearConstraint(
            matrix, [len(key) == 1 for key, _ in limits], [most for _, most in limits]
        ),
        integrality=whole,
        bounds=Bounds(0, 1),
        options={"time_limit": MILP_SECONDS, "mip_rel_gap": 0.0001},
    )
    return result.fun if result.success else None


def measure(seed, size):
    problem = a_year_of_repairs(seed, size)
    began = time.process_time()
    solution, slots = planned(problem)
    breaches = check_schedule(problem, slots)
    seconds, cost = time.process_time() - began, Objective(problem).evaluate(slots)
    assert not breaches
    text = (
        f"{size:5} jobs, {len(problem.crews):2} crews, seed {seed}: {sum(cost.aim[:2])} days late, "
        f"{size - len(slots)} left out, {cost.total / solution.bound - 1:.2%} above its own bound"
    )
    if size > 300:
        return f"{text} (target 2%), {seconds:.1f} s (target 60), {peak_gb():.2f} GB (target 2)"
    text += f", {seconds:.1f} s (target 10), {peak_gb():.2f} GB"
    whole = size <= LARGEST_MILP
    if (least := milp_of(problem, whole=whole)) is None:
        return f"{text}; the MILP was not solved in {MILP_SECONDS} s, but its optimum is not below that bound"
    name = "MILP optimum" if whole else "MILP's linear bound"
    return f"{text}; {cost.total / least - 1:.2%} above the {name} (target 1%)"


def demo(year):
    seconds = {}

    def timed(name, stage):
        def run(*arguments, **options):
            began = time.process_time()
            result = stage(*arguments, **options)
            seconds[name] = time.process_time() - began
            return result

        return run

    schedule = compute_plan(demo_field(), Settings.model_validate(SETTINGS), AS_OF, year, run=timed).schedule
    outcomes = schedule.outcomes.set_index("variant")
    own = outcomes.loc["plan"]
    lines = [
        f"Demo field from {schedule.period.start}: {len(schedule.jobs)} jobs in {seconds['schedule']:.1f} s, "
        f"{peak_gb():.2f} GB, "
        f"{schedule.gap:.2%} above its bound, expected damage {own['expected_damage']:,.0f}"
    ]
    for variant, other in outcomes.drop("plan").iterrows():
        saved = other - own
        lines.append(
            f"  saving over {variant}: {saved['expected_damage']:,.0f} of damage "
            f"({saved['expected_damage'] / other['expected_damage']:.1%}), {saved['urgent_days_late']:.0f} "
            f"urgent and {saved['days_late']:.0f} other days late"
        )
    return "\n".join(lines)


def meshed_grid(seed, stations):
    """A ring of high-voltage lines, and at each station transformers and two feeders that a tie joins.

    With an even seed, transformers and cables are rated, some too low to stand in for each other.
    """
    chance, equipment, consumers = Random(seed), [], []

    def add(type_, a, b=None, **cells):
        skill = "lines" if "length_km" in cells else "substations"
        tag = f"{type_} {len(equipment)}"
        equipment.append({"id": tag, "type": type_, "from_node": a, "to_node": b, "skill": skill, **cells})

    def between(switch, type_, a, b, tie=False, **cells):
        ends = f"n{len(equipment)}a", f"n{len(equipment)}b"
        add(switch, a, ends[0])
        rating = {"transformer": (2500, 6300), "cable": (1500, 4000)}.get(type_) if seed % 2 == 0 else None
        add(type_, *ends, capacity_kw=rating and chance.randint(*rating), **cells)
        add(switch, ends[1], b, normally_open=tie)

    for n in range(stations):
        between(
            "breaker", "overhead_line", f"H{n}", f"H{(n + 1) % stations}", length_km=chance.uniform(5, 30)
        )
        add("busbar", f"H{n}")
        add("busbar", f"M{n}")
        for _ in range(chance.choice((1, 2, 2))):
            between("breaker", "transformer", f"H{n}", f"M{n}")
        nodes = [f"M{n}", *(f"F{n}.{k}" for k in range(chance.randint(3, 6))), f"M{n}"]
        for k in range(1, len(nodes)):
            switch = "breaker" if k in (1, len(nodes) - 1) else "disconnector"
            between(
                switch, "cable", *nodes[k - 1 : k + 1], k == len(nodes) // 2, length_km=chance.uniform(0.3, 3)
            )
        for node in nodes[1:-1]:
            price = chance.choice((60, 60, 150, 400))
            consumers.append(
                {"id": f"C {node}", "node": node, "load_kw": chance.randint(100, 900), "cost_per_kwh": price}
            )
    rows = {
        "equipment": equipment,
        "sources": [{"node": "H0"}, {"node": f"H{stations // 2}"}],
        "consumers": consumers,
        "crews": [
            {"id": f"{skill} {n}", "skill": skill} for skill in ("lines", "substations") for n in (1, 2)
        ],
        "its_scores": [
            {
                "equipment": item["id"],
                "date": AS_OF - timedelta(days=chance.randint(1, 25)),
                "score": chance.betavariate(9, 2),
            }
            for item in equipment
        ],
        "work_done": [
            {
                "equipment": item["id"],
                "date": AS_OF - timedelta(days=chance.randint(30, 6000)),
                "kind": "overhaul",
            }
            for item in equipment
        ],
    }
    return Tables.of(**{name: pd.DataFrame(table) for name, table in rows.items()})


def meshed(seed, stations):
    tables, gaps = meshed_grid(seed, stations), []

    def spent(name, **settings):
        schedule = compute_plan(tables, Settings(schedule=settings), AS_OF, AS_OF.year + 1).schedule
        gaps.append(f"{name}: {len(schedule.jobs)} jobs, gap {schedule.gap:.1%}")
        return schedule.jobs.groupby("required")["work_cost"].sum()

    cost = spent("by benefit")
    spent("a third of the money for work by choice", budget=cost.get(True, 0) + cost.get(False, 0) / 3)
    spent("all listed", select="all")
    return f"Meshed grid of {len(tables.equipment)} items, seed {seed}: {'; '.join(gaps)} (target 5%)"


def main():
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for year in (None, AS_OF.year + 1):
            print(pool.submit(demo, year).result(), flush=True)
        for seed, stations in ((1, 3), (2, 4), (3, 6), (4, 10)):
            print(pool.submit(meshed, seed, stations).result(), flush=True)
        for seed, size in ((1, 40), (1, 100), (1, 300), (1, 3000)):
            print(pool.submit(measure, seed, size).result(), flush=True)


if __name__ == "__main__":
    main()
